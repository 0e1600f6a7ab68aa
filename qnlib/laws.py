"""Operational laws and the bounds that follow from them. None assumes any distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _validate as valid
from ._lists import Values, entries, flattened, is_list, matched
from .errors import ModelError
from .tables import Table, Tabular


def _read(value: Any, what: str) -> Any:
    return valid.numbers(value, what) if is_list(value) else valid.number(value, what)


def _product_law(law: str, **terms: Any) -> Any:
    """Solve first = second × third for the one term that is None."""
    missing = [name for name, value in terms.items() if value is None]
    if len(missing) != 1:
        raise ModelError(f"{law} needs exactly two of {', '.join(terms)}, and finds the third.")
    first, second = (name for name in terms if name not in missing)
    a, b = _read(terms[first], first), _read(matched(terms[second], terms[first], second), second)
    if np.ndim(a) and np.ndim(b) and np.size(a) != np.size(b):
        raise ModelError(f"{first} has {np.size(a)} values and {second} {np.size(b)}; match them.")
    if missing[0] == next(iter(terms)):
        return a * b
    if np.any(b == 0):
        raise ModelError(f"{second} is 0, so {law} cannot give {missing[0]}; measure for longer.")
    return a / b


def littles_law(
    *,
    mean_number: Values | None = None,
    throughput: Values | None = None,
    response_time: Values | None = None,
) -> Any:
    """Q = X R: give any two, as numbers or lists, and get the third.

    >>> littles_law(mean_number=12, throughput=4)
    3.0
    """
    return _product_law(
        "Little's law", mean_number=mean_number, throughput=throughput, response_time=response_time
    )


def utilization_law(
    *,
    utilization: Values | None = None,
    throughput: Values | None = None,
    service_time: Values | None = None,
    servers: int = 1,
) -> Any:
    """U = X S / c: give any two of U, X and S, and get the third.

    With the system's throughput as X, the time S is the service demand.

    >>> utilization_law(utilization=0.75, throughput=6, servers=2)
    0.25
    """
    c = valid.count(servers, "servers", least=1)
    found = _product_law(
        "The utilization law",
        utilization=utilization,
        throughput=throughput,
        service_time=service_time,
    )
    used = found / c if utilization is None else _read(utilization, "utilization")
    if np.any(used > 1 + valid.ROUNDING):
        raise ModelError(
            f"The utilization is {np.max(used):g}, but it cannot pass 1. Give it as a fraction, "
            "and give the rate of completions, not of offered work, as the throughput."
        )
    return used if utilization is None else found * c


def forced_flow_law(
    *,
    throughput: Values | None = None,
    visits: Values | None = None,
    system_throughput: Values | None = None,
) -> Any:
    """Xᵢ = Vᵢ X: give any two and get the third.

    >>> forced_flow_law(visits=[3, 1], system_throughput=4).tolist()
    [12.0, 4.0]
    """
    return _product_law(
        "The forced flow law",
        throughput=throughput,
        visits=visits,
        system_throughput=system_throughput,
    )


def response_time_law(*, population: float, throughput: float, think_time: float = 0) -> float:
    """R = N/X − Z, the response time of a closed interactive system.

    >>> response_time_law(population=40, throughput=2, think_time=15)
    5.0
    """
    cycle = valid.number(population, "population") / valid.number(
        throughput, "throughput", positive=True
    )
    z = valid.number(think_time, "think_time")
    if z > cycle * (1 + valid.ROUNDING):
        raise ModelError(
            f"think_time is {z:g}, longer than the whole cycle N/X = {cycle:g}; check that the "
            "throughput and the think time use the same unit."
        )
    return max(cycle - z, 0.0)


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Tabular):
    """Limits on a closed system's throughput and response time, at each population asked for."""

    population: Any
    throughput_lower: Any
    throughput_upper: Any
    response_time_lower: Any
    response_time_upper: Any

    def table(self) -> Table:
        return Table({k.replace("_", " "): np.atleast_1d(v) for k, v in vars(self).items()})


def _demands(demands: Values, think_time: float) -> tuple[valid.Array, float]:
    d = valid.numbers(demands, "demands")
    if not d.any():
        raise ModelError("Every demand is 0; at least one station must take some time.")
    return d[d > 0], valid.number(think_time, "think_time")


def _populations(population: Any) -> Any:
    if is_list(population):
        return np.array(
            [valid.count(n, "population", least=1) for n in entries(flattened(population))]
        )
    return valid.count(population, "population", least=1)


def _bounds(n: Any, z: float, peak: float, fastest: Any, slowest: Any) -> Bounds:
    """Bounds from a least and a greatest response time, and the bottleneck's ceiling."""
    fastest = np.maximum(fastest, n * peak - z)
    values = n / (slowest + z), n / (fastest + z), fastest, slowest
    return Bounds(n, *map(valid.plain, values))


def asymptotic_bounds(*, demands: Values, population: Values, think_time: float = 0) -> Bounds:
    """N/(ND + Z) ≤ X ≤ min(N/(D + Z), 1/Dmax) for single-server stations, where D = ΣDᵢ.

    `population` is one number or a list.

    >>> asymptotic_bounds(demands=[0.25, 0.1], population=50).throughput_upper
    4.0
    """
    (d, z), n = _demands(demands, think_time), _populations(population)
    return _bounds(n, z, d.max(), d.sum(), n * d.sum())


def balanced_bounds(*, demands: Values, population: Values, think_time: float = 0) -> Bounds:
    """Tighter bounds for product-form networks of single servers, from two balanced networks.

    D + (N − 1) Davg/(1 + Z/D) ≤ R ≤ D + (N − 1) Dmax/(1 + Z/(ND)), with the bottleneck's limit.

    >>> b = balanced_bounds(demands=[1, 1], population=3)
    >>> b.throughput_lower, b.throughput_upper
    (0.75, 0.75)
    """
    (d, z), n = _demands(demands, think_time), _populations(population)
    total = d.sum()
    fastest = total + (n - 1) * d.mean() / (1 + z / total)
    slowest = total + (n - 1) * d.max() / (1 + z / (n * total))
    return _bounds(n, z, d.max(), fastest, slowest)


def saturation_number(*, demands: Values, think_time: float = 0) -> float:
    """N* = (Z + ΣD)/Dmax, the population at which the two asymptotes cross.

    >>> saturation_number(demands=[0.5, 0.25], think_time=10)
    21.5
    """
    d, z = _demands(demands, think_time)
    return float((z + d.sum()) / d.max())
