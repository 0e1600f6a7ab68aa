"""The M/G/1 queue: Pollaczek-Khinchine, processor sharing, feedback and priorities."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _validate as valid
from .._lists import Values, entries, flattened, is_list, matched
from .._validate import Array
from ..distributions.base import Distribution, arrival_tail
from ..distributions.moments import (
    Time,
    Times,
    as_distribution,
    fit_two_moments,
    service_distribution,
)
from ..distributions.phase import is_exponential
from ..errors import ModelError, TooLargeError, UnstableError, warn
from ..tables import Table, Tabular
from .result import QueueResult

MAX_PMF = 20_000


def mg1(
    *,
    arrival_rate: float,
    service_time: Time | None = None,
    service_rate: float | None = None,
    scv: float | None = None,
    discipline: str = "fcfs",
    feedback: float = 0.0,
) -> QueueResult:
    """The M/G/1 queue. Under FCFS, W = λE[S²]/(2(1 − ρ)) = ρS(1 + scv)/(2(1 − ρ)).

    Give a distribution as `service_time`, or a mean and its `scv`. Under "ps" and "lcfs-pr"
    only the mean matters, and the waiting time is the response time less the service. With
    `feedback`, a served job rejoins the queue with that probability, and the times are totals
    over all its passes. `prob_wait` is the chance that an arrival finds the server busy.

    >>> round(mg1(arrival_rate=0.8, service_time=1, scv=0).mean_number, 9)
    2.4
    """
    rate = valid.number(arrival_rate, "arrival_rate")
    service = service_distribution(service_time, service_rate)
    again = valid.probability(feedback, "feedback")
    if again == 1:
        raise ModelError("feedback is 1, so no job ever leaves; give a probability below 1.")
    if discipline not in ("fcfs", "ps", "lcfs-pr"):
        raise ModelError(f'discipline is {discipline!r}; choose "fcfs", "ps" or "lcfs-pr".')
    if scv is not None and (isinstance(service_time, Distribution) or hasattr(service_time, "rvs")):
        raise ModelError("A distribution has its own SCV; give scv= only with a mean.")
    variability = service.scv if scv is None else valid.number(scv, "scv", infinite=True)
    work = service.mean / (1 - again)
    rho = _stable(rate * work)
    # The passes add up to one longer service, and their order cannot change the number present.
    work_scv = again + (1 - again) * variability if discipline == "fcfs" else 1.0
    wait = rho * work * (1 + work_scv) / (2 * (1 - rho)) if rho else 0.0

    is_geometric = discipline != "fcfs" or rho == 0 or (scv is None and is_exponential(service))
    pmf = partial(_geometric, rho) if is_geometric else partial(_pmf, rate, service, scv, again)
    return QueueResult(
        model=f"M/G/1 {discipline.upper()}",
        utilization=rho,
        throughput=rate,
        mean_number=rate * (wait + work),
        mean_queue=rate * wait,
        response_time=wait + work,
        waiting_time=wait,
        prob_wait=rho,
        prob_block=0.0,
        _pmf=pmf,
    )


def _geometric(rho: float, n: Array) -> Array:
    return (1 - rho) * rho**n


def _pmf(rate: float, service: Distribution, scv: float | None, again: float, n: Array) -> Array:
    shape = service if scv is None else _stand_in(service.mean, scv)
    return _embedded_pmf(rate, shape, again, int(n.max(initial=0)))[n]


def _stable(rho: float) -> float:
    if rho >= 1 - 1e-14:
        raise UnstableError(
            f"The load is {rho:g}, which one server cannot carry, so the queue grows for ever. "
            "Lower the arrival rate or the service time until the load is below 1."
        )
    return rho


def _stand_in(mean: float, scv: float) -> Distribution:
    if scv not in (0, 1):
        warn(
            f"A mean and scv={scv:g} do not fix the pmf; this is the pmf for fit_two_moments. "
            "Give a distribution as service_time to choose the shape yourself."
        )
    return fit_two_moments(mean=mean, scv=scv)


def _embedded_pmf(rate: float, service: Distribution, again: float, top: int) -> Array:
    """π(0..top) at departures, from the cut between n − 1 and n. Nothing is subtracted."""
    if top > MAX_PMF:
        raise TooLargeError(f"n is {top:,} and the limit is {MAX_PMF:,}; use simulate instead.")
    tail = arrival_tail(service, rate, top + 1)  # P(more than k arrivals in one service)
    if again:
        one_pass, exactly = tail.copy(), -np.diff(tail, prepend=1.0)
        for k in range(top + 1):  # now in a whole job, which is one pass and maybe a job more
            earlier = exactly[1 : k + 1] @ tail[:k][::-1]
            tail[k] = (one_pass[k] + again * earlier) / (1 - again * exactly[0])
    p = np.zeros(top + 1)
    p[0] = 1 - rate * service.mean / (1 - again)
    for n in range(1, top + 1):
        upward = p[0] * tail[n - 1] + p[1:n] @ tail[1:n][::-1]
        p[n] = upward / (1 - tail[0])
    return p


@dataclass(frozen=True, repr=False, eq=False)
class PriorityResult(Tabular):
    """The measures of each class at a priority queue, the most urgent class first."""

    utilization: Array
    mean_number: Array
    response_time: Array
    waiting_time: Array

    def table(self) -> Table:
        columns = {name.replace("_", " "): values for name, values in vars(self).items()}
        classes = range(1, len(self.utilization) + 1)
        return Table({"class": classes, **columns}, title="M/G/1 with priorities")


def mg1_priority(
    *, arrival_rate: Values, service_time: Times | None = None, service_rate: Values | None = None
) -> PriorityResult:
    """M/G/1 with non-preemptive priorities; every argument is a list, most urgent class first.

    W(k) = Σλᵢ E[Sᵢ²] / (2(1 − σ(k − 1))(1 − σ(k))), where σ(k) is the load of classes 1 to k.

    >>> mg1_priority(arrival_rate=[0.25, 0.25], service_time=1).waiting_time.round(3).tolist()
    [0.667, 1.333]
    """
    rates = valid.numbers(arrival_rate, "arrival_rate")
    name = valid.one_of(service_time=service_time, service_rate=service_rate)
    given: Any = service_time if name == "service_time" else service_rate
    given = (
        entries(flattened(matched(given, arrival_rate, name)))
        if is_list(given)
        else [given] * len(rates)
    )
    if len(given) != len(rates):
        raise ModelError(
            f"{name} has {len(given)} entries for {len(rates)} classes; give one each."
        )
    if name == "service_rate":
        given = list(1 / valid.numbers(given, name, positive=True))
    services = [as_distribution(s, f"{name}[{k}]") for k, s in enumerate(given)]
    means = np.array([s.mean for s in services])
    through = np.cumsum(rates * means)
    _stable(through[-1])
    residual = sum(rate * s.second_moment / 2 for rate, s in zip(rates, services) if rate)
    wait = residual / ((1 - through) * (1 - through + rates * means))
    number = np.array([rate * t if rate else 0.0 for rate, t in zip(rates, wait + means)])
    return PriorityResult(rates * means, number, wait + means, wait)
