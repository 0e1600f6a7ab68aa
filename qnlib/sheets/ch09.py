"""Exercises on the M/G/1 queue."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..distributions.moments import fit_two_moments
from ..markov.kinds import DTMC
from ..queues.general import mg1, mg1_priority
from ..queues.result import QueueResult

SHEET = "09_mg1"


def _desk(scv: float) -> QueueResult:
    return mg1(arrival_rate=0.2, service_time=3, scv=scv)


_DESK = _desk((4 / 3) ** 2)

DESK = Exercise(
    id="9.1",
    name="desk",
    kind="number",
    digits=3,
    reference={"wait": _DESK.waiting_time, "number": _DESK.mean_number},
    hints=[
        "Put the arrival rate in calls a minute, and find the second moment of a call's length.",
        "The second moment is 4² + 3². Use (9.6), and then Little's law on the wait plus the call.",
    ],
    mistakes=[
        Mistake(
            {"wait": 0.2 * 4**2 / (2 * (1 - 0.6))},
            "You used the variance. The second moment is the variance plus the squared mean.",
        ),
        Mistake(
            {"wait": _desk(1).waiting_time},
            "That is the M/M/1 wait, which needs the standard deviation to equal the mean.",
        ),
        Mistake(
            {"wait": _desk(4 / 3).waiting_time},
            "4/3 is the coefficient of variation. The formula takes its square.",
        ),
        Mistake({"wait": _DESK.response_time}, "That includes the call itself, not just the hold."),
        Mistake(
            {"number": _DESK.mean_queue},
            "That counts the callers on hold. Add the mean number talking, which is ρ.",
        ),
    ],
)

_GAPS = np.array([5.0, 5.0, 20.0])
_FOUND = _GAPS @ _GAPS / _GAPS.sum()

BUSES = Exercise(
    id="9.2",
    name="stop",
    kind="number",
    points=2,
    digits=3,
    reference={"gap": _FOUND, "wait": _FOUND / 2, "over_four": (_GAPS - 4).sum() / _GAPS.sum()},
    hints=[
        "Draw the time until the next bus over one cycle of 30 minutes.",
        "You come in a gap with probability proportional to its length. For the last part, count "
        "the minutes in which the sawtooth is above 4.",
    ],
    mistakes=[
        Mistake(
            {"gap": _GAPS.mean()},
            "That is the mean over gaps. A random moment is more likely to fall in a long one.",
        ),
        Mistake(
            {"wait": _GAPS.mean() / 2},
            "Half of the mean gap is right only for equal gaps. Take half of the gap you come in.",
        ),
        Mistake(
            {"over_four": (1 - 4 / _GAPS).mean()},
            "You gave the three gaps equal weight. Weight each by its share of the 30 minutes.",
        ),
    ],
)


def _response(arrival_rate: float, log: Any) -> float:
    mean = np.mean(log)
    queue = mg1(arrival_rate=arrival_rate, service_time=mean, scv=np.var(log) / mean**2)
    return queue.response_time


def _flawed_response(rate: float, log: Any, *, variance: bool, stretched: bool) -> float:
    spare = 1 - rate * np.mean(log)
    moment = np.var(log) if variance else np.mean(np.square(log))
    return float(rate * moment / (2 * spare) + np.mean(log) / (spare if stretched else 1))


def _logs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 0.8, "log": [1.0, 1.0, 1.0]}
    yield {"arrival_rate": 0.25, "log": [1.0, 1.0, 4.0]}
    for size in 5, 12, 40:
        log = (0.1 + rng.lognormal(0, 1, size)).round(2)
        yield {"arrival_rate": round(rng.uniform(0.3, 0.9) / log.mean(), 3), "log": log.tolist()}


REPAIR = Exercise(
    id="9.3",
    name="predict_response",
    kind="flaw",
    points=2,
    reference=_response,
    inputs=_logs,
    forbid=("mg1", "mg1_priority"),
    hints=[
        "Try a log of equal times. What residual does the function find, and what should it find?",
        "The residual needs the mean of the squared times. Then R = W₀/(1 − ρ) + S.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_response(*a, variance=True, stretched=True),
            "Both flaws are still there. Start by comparing the residual with (9.4).",
        ),
        Mistake(
            lambda *a: _flawed_response(*a, variance=True, stretched=False),
            "The last line is right now. But the second moment is not the variance: it is the "
            "mean of the squares.",
        ),
        Mistake(
            lambda *a: _flawed_response(*a, variance=False, stretched=True),
            "The residual is right now. But a job's own service is not divided by 1 − ρ.",
        ),
        Mistake(
            lambda rate, log: _response(rate, log) - np.mean(log),
            "That is the wait. The response time includes the service.",
        ),
    ],
)


def _poisson(mean: float, size: int) -> Any:
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(size)])


def _embedded(arrivals: Any) -> DTMC:
    """The chain at departures, from a₀, a₁, ..., with one state for each of them."""
    size = len(arrivals)
    matrix = np.zeros((size, size))
    for n in range(size):
        waiting = max(n - 1, 0)
        matrix[n, waiting:-1] = arrivals[: size - 1 - waiting]
        matrix[n, -1] = 1 - matrix[n].sum()
    return DTMC(matrix)


def _mixed(size: int) -> Any:
    return 0.75 * _poisson(0.5, size) + 0.25 * _poisson(1.5, size)


BUFFER = Exercise(
    id="9.4",
    name="embedded",
    kind="model",
    points=2,
    reference=_embedded(_mixed(3)),
    hints=[
        "How many jobs can a departure leave behind? Find a₀ and a₁ from (9.2), by conditioning "
        "on the length of the service.",
        "The states are 0, 1 and 2, and a₀ = 0.75 exp(−0.5) + 0.25 exp(−1.5). The last column "
        "takes whatever makes its row sum to 1.",
    ],
    mistakes=[
        Mistake(
            _embedded(_mixed(4)),
            "A departure cannot leave three behind, since the departing job had one of the places.",
        ),
        Mistake(
            _embedded(_poisson(0.75, 3)),
            "You gave every service the mean length. Average the Poisson probabilities for the two "
            "lengths instead.",
        ),
    ],
)


def _waits(order: Any, rates: Any, means: Any, scvs: Any) -> Any:
    services = [fit_two_moments(mean=means[r], scv=scvs[r]) for r in order]
    ranked = mg1_priority(arrival_rate=[rates[r] for r in order], service_time=services)
    return ranked.waiting_time[np.argsort(order)]


def _overall(order: Any, rates: Any, means: Any, scvs: Any) -> float:
    return float(np.average(_waits(order, rates, means, scvs), weights=rates))


def _least_wait(rates: Any, means: Any, scvs: Any) -> float:
    orders = itertools.permutations(range(len(rates)))
    return min(_overall(order, rates, means, scvs) for order in orders)


def _classes(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rates": [0.02, 0.18], "means": [22.0, 2.0], "scvs": [0.0, 0.0]}
    yield {"rates": [0.5], "means": [1.0], "scvs": [1.0]}
    yield {"rates": [0.05, 0.6], "means": [3.0, 1.0], "scvs": [0.0, 4.0]}
    for size in 2, 3, 4:
        means = rng.uniform(0.5, 5, size).round(2)
        rates = (rng.uniform(0.3, 0.9, size) / size / means).round(3)
        scvs = rng.choice([0, 0.5, 1, 3], size)
        yield {"rates": rates.tolist(), "means": means.tolist(), "scvs": scvs.tolist()}


ORDER = Exercise(
    id="9.5",
    name="least_wait",
    kind="algorithm",
    points=3,
    reference=_least_wait,
    inputs=_classes,
    forbid=("mg1_priority",),
    hints=[
        "Rank the classes, find each one's wait from (9.9), and average over jobs.",
        "Put the shortest mean service first. W₀ sums λ S² (1 + C²)/2 over all classes, and the "
        "overall mean weights each class by its arrival rate.",
    ],
    mistakes=[
        Mistake(
            lambda r, m, c: _overall(range(len(r)), r, m, c),
            "You kept the classes in the order given. Choose the order that is best.",
        ),
        Mistake(
            lambda r, m, c: _overall(np.argsort(np.multiply(r, m)), r, m, c),
            "You ranked by load. What counts is the work per job, the mean service time.",
        ),
        Mistake(
            lambda r, m, c: _waits(np.argsort(m), r, m, c).mean(),
            "You averaged over classes. To average over jobs, weight each class by its rate.",
        ),
    ],
)


def _rig(mean: float = 1.2, scv: float = 3, again: float = 0.25) -> float:
    return mg1(arrival_rate=0.5, service_time=mean, scv=scv, feedback=again).response_time


_RIGS = {"faster": _rig(mean=1.08), "surer": _rig(again=0.1), "steadier": _rig(scv=0)}
_BEST = min(_RIGS, key=_RIGS.__getitem__)

UPGRADE = Exercise(
    id="9.6",
    name="upgrade",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "response": _RIGS[_BEST]},
    hints=[
        "Treat all of a board's tests as one service, by (9.10), and work out all three offers.",
        "qn.mg1 takes service_time, scv and feedback, and its response_time covers all the passes.",
    ],
    mistakes=[
        Mistake(
            {"choice": "surer"},
            "That lowers the load the most, but the wait has a factor for variability too.",
        ),
        Mistake({"choice": "faster"}, "That helps the least of the three. Work out the others."),
        Mistake(
            {"response": _rig(mean=1.2 / 0.75, scv=0, again=0)},
            "Each test is constant, but their number is not. The total has an SCV of p, by (9.10).",
        ),
        Mistake({"response": _rig(scv=0, again=0)}, "You left out the repeated tests."),
    ],
)


def _left_behind(load: float, capacity: int) -> Any:
    return _embedded(_poisson(load, capacity)).stationary()


def _lost(load: float, capacity: int) -> float:
    return float(1 - 1 / (load + _left_behind(load, capacity)[0]))


def _buffers(rng: np.random.Generator) -> Iterator[Case]:
    yield {"load": 0.8, "capacity": 2}
    yield {"load": 0.5, "capacity": 1}
    yield {"load": 1.0, "capacity": 4}
    for capacity in 3, 5, 8:
        yield {"load": round(rng.uniform(0.7, 1.5), 2), "capacity": capacity}


LOSSES = Exercise(
    id="9.7",
    name="lost_fraction",
    kind="algorithm",
    points=3,
    reference=_lost,
    inputs=_buffers,
    hints=[
        "The chain has states 0 to capacity − 1. After a departure, how long is it until the next "
        "if jobs remain, and how long if none does?",
        "The mean time between departures is S + π₀/λ. That is 1/X, and 1 − X/λ is lost.",
    ],
    mistakes=[
        Mistake(
            lambda load, capacity: _left_behind(load, capacity)[-1],
            "That is the chance that a departure leaves capacity − 1 jobs. Lost jobs never depart, "
            "so find the throughput instead.",
        ),
        Mistake(
            lambda load, capacity: _lost(load, capacity + 1),
            "Your queue has one place too many. A departure leaves at most capacity − 1 jobs.",
        ),
        Mistake(
            lambda load, capacity: 1 - (1 - _left_behind(load, capacity)[0]) / load,
            "With losses, π₀ at departures is not the fraction of time that the server is idle.",
        ),
        Mistake(
            lambda load, capacity: load**capacity / sum(load**n for n in range(capacity + 1)),
            "That is the loss with exponential service. Constant service needs the embedded chain.",
        ),
    ],
)

EXERCISES = [DESK, BUSES, REPAIR, BUFFER, ORDER, UPGRADE, LOSSES]
