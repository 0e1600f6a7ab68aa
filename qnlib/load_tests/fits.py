"""How well a model's predictions meet a load test, and the universal scalability fit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _validate as valid
from .._lists import is_list
from .._validate import Array
from ..errors import ModelError
from ..tables import Table, Tabular, format_value


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """A model beside the measurements.

    Attributes
    ----------
    users : an entry for each run.
    measured, predicted : {"throughput": array}, and "response time" if that was measured.
    """

    users: Array
    measured: dict[str, Array]
    predicted: dict[str, Array]

    @property
    def errors(self) -> dict[str, float]:
        """For each measure, the largest error as a fraction of the measured value."""
        return {
            name: float(np.max(abs(self.predicted[name][v > 0] / v[v > 0] - 1), initial=0))
            for name, v in self.measured.items()
        }

    def _verdict(self) -> str:
        errors = " and ".join(f"{error:.1%} in {name}" for name, error in self.errors.items())
        return f"The largest error is {errors}."

    def table(self) -> Table:
        columns = {"users": self.users}
        for name, values in self.measured.items():
            columns |= {f"{name} measured": values, f"{name} predicted": self.predicted[name]}
        return Table(columns, title=self._verdict(), digits=4)


def _speed(users: Any, contention: float, coherency: float) -> Any:
    return users / (1 + contention * (users - 1) + coherency * users * (users - 1))


@dataclass(frozen=True, repr=False, eq=False)
class ScalabilityFit(Comparison):
    """X(N) = X(1) N / (1 + contention (N − 1) + coherency N (N − 1)), fitted by least squares.

    `single_user_throughput` is the fitted X(1).
    """

    single_user_throughput: float
    contention: float
    coherency: float

    def throughput(self, users: Any) -> Any:
        """The fitted throughput for one number of users, or for each of several."""
        n = valid.numbers(users, "users") if is_list(users) else valid.number(users, "users")
        return self.single_user_throughput * _speed(n, self.contention, self.coherency)

    @property
    def peak_users(self) -> float:
        """Where the throughput is greatest; infinite if it never falls."""
        if not self.coherency:
            return math.inf
        return max(math.sqrt((1 - self.contention) / self.coherency), 1.0)

    @property
    def peak_throughput(self) -> float:
        """The greatest throughput, or the ceiling that it climbs toward."""
        if self.coherency:
            return float(self.throughput(self.peak_users))
        return self.single_user_throughput / self.contention if self.contention else math.inf

    def _verdict(self) -> str:
        x1, contention, coherency, users, peak = (
            format_value(value, 3)
            for value in (
                *(self.single_user_throughput, self.contention, self.coherency),
                *(self.peak_users, self.peak_throughput),
            )
        )
        said = f"X(1) = {x1}, contention {contention}, coherency {coherency}: "
        if self.coherency:
            said += f"the throughput peaks at {peak}, with {users} users"
        else:
            said += f"the throughput climbs toward {peak}" if self.contention else "no limit shows"
        if self.peak_users > self.users.max():
            said += ", but no run went that far" if self.contention or self.coherency else ""
        if len(set(self.users)) == 3:
            said += ". Three populations fix the three parameters, and so cannot test them"
        return f"{said}. {super()._verdict()}"


def fit_scalability(users: Array, throughput: Array) -> ScalabilityFit:
    from scipy.optimize import least_squares

    if len(set(users)) < 3:
        raise ModelError(
            f"The fit has three parameters, and there are runs at only {len(set(users))} "
            "populations; measure at three or more."
        )
    n, most = users.astype(float), float(users.max())

    def unpacked(scaled: Array) -> tuple[float, float, float]:
        """The search is over numbers near 1. For each pair of them, the best X(1) is explicit."""
        contention, coherency = scaled[0] / most, scaled[1] / most**2
        speed = _speed(n, contention, coherency)
        return float(speed @ throughput / (speed @ speed)), float(contention), float(coherency)

    def misses(scaled: Array) -> Array:
        x1, contention, coherency = unpacked(scaled)
        return (x1 * _speed(n, contention, coherency) - throughput) / throughput.max()

    starts = [(a, b) for a in (0.1, most / 2) for b in (0.01, 10)]
    bounds, tight = ([0, 0], [most, np.inf]), dict.fromkeys(("ftol", "xtol", "gtol"), 1e-14)
    best = min(
        (least_squares(misses, s, bounds=bounds, **tight) for s in starts), key=lambda r: r.cost
    )
    x1, contention, coherency = unpacked(np.where(best.x < 1e-5, 0, best.x))
    predicted = {"throughput": x1 * _speed(n, contention, coherency)}
    return ScalabilityFit(users, {"throughput": throughput}, predicted, x1, contention, coherency)
