"""Exercises on the M/G/1 queue."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import DTMC
from ..queues.general import mg1
from ..queues.result import QueueResult

SHEET = "09_mg1"

_DESK = mg1(arrival_rate=0.2, service_time=3, scv=(4 / 3) ** 2)


def _hold(second_moment: float) -> float:
    return 0.2 * second_moment / (2 * (1 - 0.6))


def _wrong_wait(wait: float, diagnosis: str) -> list[Mistake]:
    """The mistake alone, and carried into the mean number by Little's law."""
    carried = {"wait": wait, "number": 0.2 * (wait + 3)}
    return [Mistake({"wait": wait}, diagnosis), Mistake(carried, diagnosis)]


DESK = Exercise(
    id="9.1",
    name="desk",
    kind="number",
    digits=3,
    reference={"wait": _DESK.waiting_time, "number": _DESK.mean_number},
    on_paper=[
        lambda r: {
            "wait": r((1 + r(r(4 / 3) ** 2)) / 2) * 1.5 * 3,
            "number": 0.6 + r(0.36 * (1 + r(r(4 / 3) ** 2))) / 0.8,
        },
        lambda r: {
            "wait": 60 * r(12 * r(0.05**2 + r(r(4 / 60) ** 2)) / 0.8),
            "number": 12 * r(r(6.25 / 60) + 0.05),
        },
    ],
    hints=[
        "Put the arrival rate in calls a minute, and find the second moment of a call's length.",
        "The second moment comes from the variance and the mean. Use (9.6), and then Little's "
        "law on the whole time that a caller is present.",
    ],
    mistakes=[
        *_wrong_wait(
            _hold(4**2),
            "You used the variance. The second moment is the variance plus the squared mean.",
        ),
        *_wrong_wait(
            _hold(2 * 3**2),
            "That is the M/M/1 wait, which needs the standard deviation to equal the mean.",
        ),
        *_wrong_wait(
            _hold(3**2 * (1 + 4 / 3)),
            "4/3 is the coefficient of variation. The formula takes its square.",
        ),
        *_wrong_wait(
            _hold(3**2),
            "That is the wait if every call takes exactly 3 minutes. The second moment includes "
            "the variance.",
        ),
        *_wrong_wait(_hold(4 + 3**2), "You took 4 for the variance. It is the standard deviation."),
        *_wrong_wait(
            _hold((3 + 4) ** 2),
            "You squared the sum of the mean and the standard deviation. Square each separately.",
        ),
        *_wrong_wait(
            _hold(3**2 * (1 + (3 / 4) ** 2)),
            "Your SCV is upside down. It is the variance over the squared mean.",
        ),
        *_wrong_wait(
            2 * _DESK.waiting_time, "That is twice the wait. Look at the denominator of (9.6)."
        ),
        *_wrong_wait(
            0.4 * _DESK.waiting_time,
            "That is the mean residual service (9.4). A caller also waits for those in the queue.",
        ),
        *_wrong_wait(_DESK.response_time, "That includes the call itself, not just the hold."),
        *_wrong_wait(
            12 * 25 / (2 * (1 - 12 * 3)),
            "A negative wait means a load above 1. The rate is per hour, but the times are in "
            "minutes.",
        ),
        Mistake(
            {"number": _DESK.mean_queue},
            "That counts the callers on hold. Add the mean number talking.",
        ),
        Mistake(
            {"number": _DESK.mean_queue + 1},
            "You added a whole caller for the adviser, who is not always busy.",
        ),
        Mistake({"number": 0.6}, "That is the mean number talking. Add those on hold."),
        Mistake(
            {"number": 0.6 / (1 - 0.6)},
            "ρ/(1 − ρ) holds for exponential service. Use Little's law, or (9.7).",
        ),
        Mistake(
            {"number": _DESK.response_time},
            "That is the mean time present. Little's law turns it into a number of callers.",
        ),
    ],
)

_GAPS = np.array([5.0, 5.0, 20.0])
_FOUND = _GAPS @ _GAPS / _GAPS.sum()


def _wrong_gap(gap: float, diagnosis: str) -> list[Mistake]:
    """The mistake alone, and carried into the wait."""
    return [Mistake({"gap": gap}, diagnosis), Mistake({"gap": gap, "wait": gap / 2}, diagnosis)]


BUSES = Exercise(
    id="9.2",
    name="stop",
    kind="number",
    points=2,
    digits=3,
    reference={"gap": _FOUND, "wait": _FOUND / 2, "over_four": (_GAPS - 4).sum() / _GAPS.sum()},
    on_paper=[
        lambda r: {
            "gap": r(2 * 5 * r(1 / 6)) + r(20 * r(2 / 3)),
            "wait": r(2 * 2.5 * r(1 / 6)) + r(10 * r(2 / 3)),
            "over_four": r(2 * 0.2 * r(1 / 6)) + r(0.8 * r(2 / 3)),
        },
        lambda r: {"gap": r(5 * r(1 / 3)) + r(20 * r(2 / 3))},
    ],
    hints=[
        "Draw the time until the next bus over one cycle of 30 minutes.",
        "You come in a gap with probability proportional to its length. For the last part, count "
        "the minutes in which the sawtooth is above 4.",
    ],
    mistakes=[
        *_wrong_gap(
            _GAPS.mean(),
            "That is the mean over gaps. A random moment is more likely to fall in a long one.",
        ),
        *_wrong_gap(
            (5 + 20) / 2,
            "You gave the two lengths equal weight. Weight each by its share of the 30 minutes.",
        ),
        *_wrong_gap(
            (5**2 + 20**2) / (5 + 20), "You counted one short gap in a cycle. There are two."
        ),
        *_wrong_gap(_GAPS.max(), "That is the long gap. Sometimes you come in a short one."),
        *_wrong_gap(
            np.mean(_GAPS**2),
            "That is the second moment of the gaps, in minutes squared. Compare it with (9.5).",
        ),
        Mistake(
            {"wait": _GAPS.mean() / 2},
            "Half of the mean gap holds only for equal gaps. Think of the gap that you come in.",
        ),
        Mistake(
            {"wait": _FOUND}, "That is a whole gap. You come partway through it, not at its start."
        ),
        Mistake(
            {"wait": _GAPS.mean()},
            "That would be the wait if the buses were a Poisson stream, or if you always came in "
            "the long gap. Find the mean height of the sawtooth.",
        ),
        Mistake(
            {"over_four": (1 - 4 / _GAPS).mean()},
            "That comes from giving the three gaps equal weight, or from counting the waits below "
            "4 minutes. Count the minutes of the 30 in which the wait is above 4.",
        ),
        Mistake(
            {"over_four": (20 - 4) / 30},
            "That counts the long gap only. Early in a short gap you also wait more than 4.",
        ),
        Mistake(
            {"over_four": (20 - 4) / 20},
            "That is the chance if you come in the long gap. You may come in a short one.",
        ),
        Mistake(
            {"over_four": 20 / 30},
            "That is the chance of coming in the long gap. Your wait is only the rest of a gap.",
        ),
        Mistake(
            {"over_four": (1 + 16) / 30}, "That counts one short gap in a cycle. There are two."
        ),
        Mistake(
            {"over_four": (1 + 16) / 25}, "That is for gaps of 5 and 20. A cycle has three gaps."
        ),
        Mistake(
            {"over_four": 1 - 4 / _FOUND},
            "You treated every gap as if it had the mean length. Take the gaps one by one.",
        ),
        Mistake(
            {"over_four": math.exp(-4 / _GAPS.mean())},
            "That is for a Poisson stream of buses. These keep to a timetable.",
        ),
        Mistake(
            {"over_four": 1.0},
            "Every gap is longer than 4 minutes, but you wait only for the rest of one.",
        ),
    ],
)

Log = list[float]


def _response(arrival_rate: float, log: Log) -> float:
    mean = float(np.mean(log))
    queue = mg1(arrival_rate=arrival_rate, service_time=mean, scv=float(np.var(log)) / mean**2)
    return queue.response_time


def _second_moment(log: Log) -> float:
    return float(np.mean(np.square(log)))


def _spare(rate: float, log: Log) -> float:
    return 1 - rate * float(np.mean(log))


def _using(moment: Callable[..., float]) -> Callable[[float, Log], float]:
    """Equation (9.6) plus the service, with this `moment` of the log for the second moment."""
    return lambda rate, log: rate * moment(log) / (2 * _spare(rate, log)) + float(np.mean(log))


def _stretching(moment: Callable[..., float]) -> Callable[[float, Log], float]:
    """The same, but with the service divided by 1 − ρ too."""
    return lambda rate, log: (rate * moment(log) / 2 + float(np.mean(log))) / _spare(rate, log)


def _logs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 0.8, "log": [1.0, 1.0, 1.0]}
    yield {"arrival_rate": 0.25, "log": [1.0, 1.0, 4.0]}
    yield {"arrival_rate": 0.2, "log": [2.5]}
    yield {"arrival_rate": 1.5, "log": [0.75, 0.1, 1.25, 0.3]}
    yield {"arrival_rate": 0.2, "log": [2, 2, 2, 22, 2, 2, 2, 2, 2, 2] * 4}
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
        "Compare the residual with (9.4). Then ask which part of a response time grows with the "
        "load under FCFS, and which does not.",
    ],
    situations={
        "the log has one entry": lambda rate, log: len(log) == 1,
        "the times are all equal": lambda rate, log: len(set(log)) == 1,
        "the times are not all equal": lambda rate, log: len(set(log)) > 1,
    },
    mistakes=[
        Untouched(
            _stretching(np.var),
            "Both flaws are still there. Start by comparing the residual with (9.4).",
        ),
        Mistake(
            _using(np.var),
            "The last line is right now. But (9.4) needs the second moment, which is not the "
            "variance.",
        ),
        Mistake(
            _stretching(_second_moment),
            "The residual is right now. But a job's own service is not divided by 1 − ρ.",
        ),
        Mistake(
            lambda rate, log: _response(rate, log) - np.mean(log),
            "That is the wait. The response time includes the service.",
        ),
        Mistake(
            _using(lambda log: np.mean(log) ** 2),
            "You use the square of the mean. The second moment is the mean of the squares.",
        ),
        Mistake(
            _stretching(lambda log: np.mean(log) ** 2),
            "You use the square of the mean for the second moment, and a job's own service is "
            "still divided by 1 − ρ.",
        ),
        Mistake(
            _using(lambda log: float(np.var(log, ddof=1) + np.mean(log) ** 2)),
            "Your variance divides by n − 1. Each logged time is equally likely, so the log is "
            "the whole distribution and not a sample of it.",
        ),
        Mistake(
            _using(lambda log: float(np.var(log) + np.mean(log))),
            "You add the mean to the variance, but they have different units. Look again at how "
            "the second moment is made.",
        ),
        Mistake(
            _using(lambda log: 2 * _second_moment(log)),
            "Your wait is twice too long. The area of a triangle has a factor of one half.",
        ),
        Mistake(
            _using(lambda log: np.sum(np.square(log))),
            "You use the sum of the squares. A moment is a mean.",
        ),
        Mistake(
            lambda rate, log: rate * _second_moment(log) / 2 + np.mean(log),
            "Your job waits only for the residual. It also waits for the queue: see (9.6).",
        ),
        Mistake(
            lambda rate, log: np.mean(log) / _spare(rate, log),
            "That is the response time of M/M/1, or of processor sharing. Under FCFS the spread "
            "of the log matters.",
        ),
    ],
)


def _poisson(mean: float, size: int) -> Array:
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(size)])


def _jumps(arrivals: Array, waiting: Sequence[int]) -> Array:
    """Row n has the chances a₀, a₁, ... from column `waiting[n]` on, as far as they fit."""
    size = len(arrivals)
    return np.array([np.append(np.zeros(jobs), arrivals[: size - jobs]) for jobs in waiting])


def _after_a_departure(size: int) -> list[int]:
    """For each state, the jobs that are waiting when the next service starts."""
    return [max(n - 1, 0) for n in range(size)]


def _capped(jumps: Array) -> DTMC:
    """The chain in which every jump beyond the last state ends there."""
    rest = np.maximum(1 - jumps[:, :-1].sum(axis=1), 0)
    return DTMC(np.column_stack([jumps[:, :-1], rest]), states=range(len(jumps)))


def _embedded(arrivals: Array) -> DTMC:
    """The chain at departures, from a₀, a₁, ..., with one state for each of them."""
    return _capped(_jumps(arrivals, _after_a_departure(len(arrivals))))


def _rescaled(arrivals: Array) -> DTMC:
    """The chain in which the jumps beyond the last state are wrongly dropped."""
    jumps = _jumps(arrivals, _after_a_departure(len(arrivals)))
    return DTMC(jumps / jumps.sum(axis=1, keepdims=True))


def _mixed(size: int) -> Array:
    return 0.75 * _poisson(0.5, size) + 0.25 * _poisson(1.5, size)


def _geometric(mean: float) -> Array:
    """The chances of 0, 1 and 2 arrivals during an exponential service."""
    return (mean / (1 + mean)) ** np.arange(3) / (1 + mean)


BUFFER = Exercise(
    id="9.4",
    name="embedded",
    kind="model",
    points=2,
    reference=_embedded(_mixed(3)),
    hints=[
        "How many jobs can a departure leave behind? Find a₀ and a₁ from (9.2), by conditioning "
        "on the length of the service.",
        "The departing job had one of the places. Cut the chapter's matrix down to the states "
        "that remain, and decide where a jump beyond the last one ends.",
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
        Mistake(
            _embedded(0.25 * _poisson(0.5, 3) + 0.75 * _poisson(1.5, 3)),
            "The weights are swapped. It is the short service that has probability 0.75.",
        ),
        Mistake(
            _embedded(0.5 * _poisson(0.5, 3) + 0.5 * _poisson(1.5, 3)),
            "You gave the two lengths equal weight. Short services are three times as common.",
        ),
        Mistake(
            _embedded(0.75 * _poisson(1, 3) + 0.25 * _poisson(3, 3)),
            "Your Poisson means are the service times. The mean number of arrivals in a service "
            "depends on the arrival rate too.",
        ),
        Mistake(
            _embedded(_poisson(0.5, 3)),
            "These are the arrivals in one second. Some services take three.",
        ),
        *(
            Mistake(
                _embedded(arrivals),
                "Your service times are exponential. Each is exactly 1 or exactly 3 seconds.",
            )
            for arrivals in (_geometric(0.75), 0.75 * _geometric(0.5) + 0.25 * _geometric(1.5))
        ),
        Mistake(
            _rescaled(_mixed(3)),
            "You rescaled each row to sum to 1. When too many jobs come, the surplus is lost, so "
            "all of that probability belongs to one state.",
        ),
        Mistake(
            _capped(_jumps(_mixed(3), [0, 1, 2])),
            "Your number of jobs never falls. Each step ends with a departure: see (9.1).",
        ),
        Mistake(
            _capped(_jumps(_mixed(3), [0, 0, 0])),
            "Your last row is like the others. From there one job is still waiting when the next "
            "departs: see (9.1).",
        ),
    ],
)

Numbers = Sequence[float] | Array


def _residual(rates: Numbers, means: Numbers, scvs: Numbers) -> float:
    return sum(rate * mean**2 * (1 + scv) / 2 for rate, mean, scv in zip(rates, means, scvs))


def _loads_ahead(rank: Numbers, rates: Numbers, means: Numbers) -> tuple[Array, Array]:
    """For each class, the load ahead of it, without and with its own. A low rank goes first."""
    order, loads = np.argsort(rank, kind="stable"), np.multiply(rates, means)
    through = np.cumsum(loads[order])[np.argsort(order)]
    return through - loads, through


def _waits(rank: Numbers, rates: Numbers, means: Numbers, scvs: Numbers) -> Array:
    ahead, through = _loads_ahead(rank, rates, means)
    return _residual(rates, means, scvs) / ((1 - ahead) * (1 - through))


def _overall(rank: Numbers, rates: Numbers, means: Numbers, scvs: Numbers) -> float:
    return float(np.average(_waits(rank, rates, means, scvs), weights=rates))


def _least_wait(rates: Numbers, means: Numbers, scvs: Numbers) -> float:
    """The shortest mean service goes first."""
    return _overall(means, rates, means, scvs)


def _dividing_by(divisor: Callable[[Array, Array], Array]) -> Callable[..., float]:
    """A function with the best order, and this denominator of the two loads in (9.9)."""

    def least_wait(rates: Numbers, means: Numbers, scvs: Numbers) -> float:
        waits = _residual(rates, means, scvs) / divisor(*_loads_ahead(means, rates, means))
        return float(np.average(waits, weights=rates))

    return least_wait


def _residual_parts(rates: Numbers, means: Numbers, scvs: Numbers) -> Array:
    """Each class's part of W₀."""
    return np.multiply(rates, np.square(means)) * np.add(1, scvs) / 2


def _seeing(residuals: Array, rates: Numbers, means: Numbers) -> float:
    """The mean wait in the best order, if each class had its own W₀."""
    ahead, through = _loads_ahead(means, rates, means)
    return float(np.average(residuals / ((1 - ahead) * (1 - through)), weights=rates))


def _without_later_residuals(rates: Numbers, means: Numbers, scvs: Numbers) -> float:
    order = np.argsort(means)
    so_far = np.cumsum(_residual_parts(rates, means, scvs)[order])
    return _seeing(so_far[np.argsort(order)], rates, means)


def _classes(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rates": [0.02, 0.18], "means": [22.0, 2.0], "scvs": [0.0, 0.0]}
    yield {"rates": [0.5], "means": [1.0], "scvs": [1.0]}
    yield {"rates": [0.05, 0.6], "means": [3.0, 1.0], "scvs": [0.0, 9.0]}
    yield {"rates": [0.1, 0.3], "means": [0.5, 2.0], "scvs": [0.5, 2.0]}
    yield {"rates": [0.1, 0.125, 0.125], "means": [4.0, 1.5, 1.5], "scvs": [1.0, 0.25, 0.25]}
    yield {"rates": [0.1, 0.1], "means": [1.0, 2.0], "scvs": [0.0, 0.0]}
    yield {"rates": [0.1, 0.2], "means": [3.0, 0.5], "scvs": [2.0, 0.5]}
    yield {"rates": [0.2, 0.1], "means": [2.0, 2.0], "scvs": [0.5, 3.0]}
    yield {"rates": [0.3, 0.1, 0.05], "means": [0.5, 2.0, 6.0], "scvs": [2.0, 1.0, 0.5]}
    yield {"rates": [0.1, 0.05, 0.3], "means": [2.0, 5.0, 1.25], "scvs": [3.0, 0.0, 0.5]}
    yield {
        "rates": [0.04, 0.3, 0.02, 0.5, 0.1],
        "means": [3.0, 0.75, 8.0, 0.25, 2.5],
        "scvs": [1.0, 4.0, 0.0, 0.5, 2.0],
    }
    for size in 2, 3, 4:
        means = rng.choice(np.arange(10, 100), size, replace=False) / 20
        rates = (rng.uniform(0.3, 0.9, size) / size / means).round(5)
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
        "The end of the section on priorities says which class to favour. All the classes share "
        "one W₀, and a class with more jobs counts for more in the average.",
    ],
    situations={
        "there is one class": lambda r, m, c: len(r) == 1,
        "there is more than one class": lambda r, m, c: len(r) > 1,
        "there are more than two classes": lambda r, m, c: len(r) > 2,
        "two classes have the same mean": lambda r, m, c: len(set(m)) < len(m),
        "a class has an SCV of 0": lambda r, m, c: 0 in c,
        "the classes are not given in the best order": lambda r, m, c: any(
            first > second for first, second in itertools.pairwise(m)
        ),
    },
    mistakes=[
        Mistake(
            lambda r, m, c: _overall(range(len(r)), r, m, c),
            "You kept the classes in the order given. Choose the order that is best.",
        ),
        Mistake(
            lambda r, m, c: _overall(np.multiply(r, m), r, m, c),
            "You ranked by load. What counts is how much work each job brings.",
        ),
        Mistake(
            lambda r, m, c: _overall(np.negative(m), r, m, c),
            "Your order makes the mean wait as large as possible.",
        ),
        *(
            Mistake(
                lambda r, m, c, sign=sign: _overall(np.multiply(sign, r), r, m, c),
                "You ranked by arrival rate. What counts is how much work each job brings.",
            )
            for sign in (1, -1)
        ),
        *(
            Mistake(
                lambda r, m, c, power=power: _overall(np.power(m, power) * np.add(1, c), r, m, c),
                "Your ranking depends on the SCVs. They affect only W₀, which is the same in "
                "every order.",
            )
            for power in (1, 2)
        ),
        Mistake(
            lambda r, m, c: _waits(m, r, m, c).mean(),
            "You averaged over classes. To average over jobs, weight each class by its rate.",
        ),
        Mistake(
            lambda r, m, c: _residual(r, m, c) / (1 - np.dot(r, m)),
            "That is the wait under FCFS. It is also what you get by weighting the classes by "
            "load, in any order. Use (9.9), and average over jobs.",
        ),
        Mistake(
            lambda r, m, c: _least_wait(r, m, c) * sum(r),
            "That is the mean number waiting. An average over jobs divides by the total rate.",
        ),
        Mistake(
            lambda r, m, c: _least_wait(r, m, c) + np.average(m, weights=r),
            "That is the mean response time. The wait ends when the service starts.",
        ),
        Mistake(
            lambda r, m, c: _least_wait(r, m, np.subtract(c, 1)),
            "Your W₀ uses the variance. It needs the second moment: see (9.5).",
        ),
        Mistake(
            lambda r, m, c: _least_wait(r, m, np.square(c)),
            "You square the SCVs. They are squared already.",
        ),
        *(
            Mistake(
                lambda r, m, c, scv=scv: _least_wait(r, m, [scv] * len(c)),
                "Your result ignores the SCVs. They enter through the second moments in W₀.",
            )
            for scv in (0, 1)
        ),
        Mistake(
            lambda r, m, c: _least_wait(r, m, [1 if scv == 0 else scv for scv in c]),
            "You treat an SCV of 0 as 1. It is not a missing value: that service time is constant.",
        ),
        Mistake(
            lambda r, m, c: 2 * _least_wait(r, m, c),
            "Every result is twice too large. Look for the half in (9.4).",
        ),
        Mistake(
            lambda r, m, c: _seeing(_residual_parts(r, m, c), r, m),
            "You give each class its own W₀. The job found in service may be of any class.",
        ),
        Mistake(
            _without_later_residuals,
            "Your W₀ leaves out the less urgent classes. Their service is never interrupted, so "
            "an urgent job may have to wait for it.",
        ),
        Mistake(
            _dividing_by(lambda ahead, through: 1 - through),
            "One factor of (9.9) is missing. Urgent jobs that come during a wait overtake.",
        ),
        Mistake(
            _dividing_by(lambda ahead, through: (1 - through) ** 2),
            "Both factors in your denominator include the class's own load. In (9.9) one does not.",
        ),
        Mistake(
            _dividing_by(lambda ahead, through: (1 - ahead) * (1 - through + ahead)),
            "You use the class's own load where (9.9) has σ, which includes the classes ahead.",
        ),
    ],
)

#: For each offer: the mean time of a test, its SCV, and the chance that it must be repeated.
_OFFERS = {"faster": (1.08, 3, 0.25), "surer": (1.2, 3, 0.1), "steadier": (1.2, 0, 0.25)}


def _rig(mean: float, scv: float, again: float) -> QueueResult:
    return mg1(arrival_rate=0.5, service_time=mean, scv=scv, feedback=again)


_RIGS = {name: _rig(*offer) for name, offer in _OFFERS.items()}
_BEST = min(_RIGS, key=lambda name: _RIGS[name].response_time)
_OTHERS = [name for name in _RIGS if name != _BEST]

UPGRADE = Exercise(
    id="9.6",
    name="upgrade",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "response": _RIGS[_BEST].response_time},
    on_paper=[
        lambda r: {"response": 1.6 + r(1.25 / 2) * r(0.8 / 0.2) * 1.6},
        lambda r: {
            "response": r(1.2 * r(1 / 0.75)) * (1 + 0.625 * r(1 / r(1 - 0.6 * r(1 / 0.75)) - 1))
        },
    ],
    hints=[
        "Treat all of a board's tests as one service, by (9.10), and work out all three offers.",
        "For each offer find S′, ρ′ and the SCV of the total, and put them into (9.6). Or read "
        "help(qn.mg1), which can take feedback.",
    ],
    mistakes=[
        Mistake(
            {"choice": "surer"},
            "That lowers the load the most, but (9.6) has other factors too. Work out all three.",
        ),
        Mistake({"choice": "faster"}, "That helps, but another offer helps more. Try all three."),
        *(
            Mistake(
                {"choice": name, "response": _RIGS[name].response_time},
                "That is the time with this offer, but another gives less. Work out all three.",
            )
            for name in _OTHERS
        ),
        *(
            Mistake(
                {"choice": name, "response": _rig(mean, 1, again).response_time},
                "You treated the tests as exponential. Their SCV matters, by (9.6).",
            )
            for name, (mean, _, again) in _OFFERS.items()
        ),
        Mistake(
            {"choice": "surer", "response": _rig(1.2 / 0.9, 3, 0).response_time},
            "You kept the SCV of one test for the total of a board's tests. Use (9.10), and work "
            "out all three offers again.",
        ),
        Mistake(
            {"response": _rig(1.2 / 0.75, 0, 0).response_time},
            "That treats a board's total test time as constant, or the repeats as a Poisson "
            "stream. The number of tests is random: see (9.10).",
        ),
        Mistake({"response": _rig(1.2, 0, 0).response_time}, "You left out the repeated tests."),
        Mistake(
            {"response": _RIGS[_BEST].waiting_time},
            "That is the time spent waiting. Add the time of all of a board's tests.",
        ),
        Mistake(
            {"response": _RIGS[_BEST].waiting_time + 1.2},
            "You added one test to the wait. A board needs more than one on average.",
        ),
        Mistake(
            {"response": _RIGS[_BEST].mean_number},
            "That is the mean number of boards. Little's law turns it into a time.",
        ),
        Mistake(
            {"response": _RIGS[_BEST].response_time * 0.75},
            "That is the time for one pass. A board may make several.",
        ),
        Mistake(
            {"response": mg1(arrival_rate=0.5 / 0.75, service_time=1.2, scv=0).response_time},
            "That is one pass, with the repeats taken for a Poisson stream. Treat all of a "
            "board's tests as one service, by (9.10).",
        ),
        Mistake(
            {"response": _rig(1.2, 3, 0.25).response_time},
            "That is the time today. Give the time after the improvement.",
        ),
    ],
)


def _left_behind(load: float, capacity: int) -> Array:
    return _embedded(_poisson(load, capacity)).stationary()


def _loss_from(empty: float, load: float) -> float:
    """The fraction lost, from the chance that a departure leaves the queue empty."""
    return 1 - 1 / (load + empty)


def _lost(load: float, capacity: int) -> float:
    return _loss_from(_left_behind(load, capacity)[0], load)


def _lost_with_a_late_start(load: float, capacity: int) -> float:
    """As if the job that ends an idle spell stayed behind after its own service."""
    waiting = [min(1, capacity - 1), *_after_a_departure(capacity)[1:]]
    return _loss_from(_capped(_jumps(_poisson(load, capacity), waiting)).stationary()[0], load)


def _buffers(rng: np.random.Generator) -> Iterator[Case]:
    yield {"load": 0.8, "capacity": 2}
    yield {"load": 0.5, "capacity": 1}
    yield {"load": 3.0, "capacity": 3}
    yield {"load": 0.25, "capacity": 3}
    yield {"load": 1.0, "capacity": 4}
    yield {"load": 0.95, "capacity": 12}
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
        "Which states can a departure leave? After a departure, how long is it until the next "
        "if jobs remain, and how long if none does?",
        "Average those two times with the chain's stationary distribution, taking S = 1. One "
        "over the result is the throughput, and whatever else was offered is lost.",
    ],
    situations={
        "the capacity is 1": lambda load, capacity: capacity == 1,
        "the capacity is above 1": lambda load, capacity: capacity > 1,
        "the capacity is above 2": lambda load, capacity: capacity > 2,
        "the load is exactly 1": lambda load, capacity: load == 1,
        "the load is 1 or more": lambda load, capacity: load >= 1,
    },
    mistakes=[
        Mistake(
            lambda load, capacity: _left_behind(load, capacity)[-1],
            "That is the chance that a departure leaves capacity − 1 jobs. Lost jobs never depart, "
            "so find the throughput instead.",
        ),
        Mistake(
            lambda load, capacity: _left_behind(load, capacity + 1)[-1],
            "Your chain has a state for a full queue, but a departure never leaves it full. The "
            "loss cannot be read from the chain: find the throughput.",
        ),
        Mistake(
            lambda load, capacity: _lost(load, capacity + 1),
            "Your queue has one place too many. The capacity counts the job in service, and a "
            "departing job frees its place.",
        ),
        Mistake(
            lambda load, capacity: _lost(load, max(capacity - 1, 1)),
            "Your queue has one place too few. The chain's states begin at 0.",
        ),
        Mistake(
            lambda load, capacity: 1 - (1 - _left_behind(load, capacity)[0]) / load,
            "With losses, π₀ at departures is not the fraction of time that the server is idle.",
        ),
        Mistake(
            lambda load, capacity: load**capacity / sum(load**n for n in range(capacity + 1)),
            "That is the loss with exponential service. Constant service needs the embedded chain.",
        ),
        Mistake(
            lambda load, capacity: 1 - _lost(load, capacity),
            "That is the fraction accepted. The task asks for the fraction lost.",
        ),
        Mistake(
            lambda load, capacity: load * _lost(load, capacity),
            "That is the number lost in one service time. Give it as a fraction of the arrivals.",
        ),
        Mistake(
            lambda load, capacity: 1 - load * (1 - _lost(load, capacity)),
            "That is the fraction of time that the server is idle. Compare the throughput with "
            "the arrival rate, not with the service rate.",
        ),
        Mistake(
            lambda load, capacity: 1 - 1 / (load * (1 + _left_behind(load, capacity)[0])),
            "Your idle spell lasts one service time. It lasts until the next arrival.",
        ),
        Mistake(
            lambda load, capacity: max(1 - 1 / load, 0),
            "That is the loss if the server were never idle while work is lost. With little "
            "room, it is sometimes idle and sometimes full.",
        ),
        Mistake(
            lambda load, capacity: _loss_from(
                _rescaled(_poisson(load, capacity)).stationary()[0], load
            ),
            "You rescaled each row to sum to 1. When too many jobs come, the surplus is lost, so "
            "all of that probability belongs to one state.",
        ),
        Mistake(
            _lost_with_a_late_start,
            "Look at the row for an empty queue. The job that ends the idle spell is the next to "
            "depart, so it is not left behind: see (9.1).",
        ),
    ],
)

EXERCISES = [DESK, BUSES, REPAIR, BUFFER, ORDER, UPGRADE, LOSSES]
