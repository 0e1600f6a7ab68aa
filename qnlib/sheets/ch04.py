"""Exercises on the Poisson process and the exponential distribution."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..distributions.moments import Moments, random_sum
from ..distributions.phase import Coxian, Hyperexponential, Hypoexponential

SHEET = "04_poisson_and_exponential"

_VEHICLES = 50 + 30
_LORRIES = _VEHICLES / 4

BRIDGE = Exercise(
    id="4.1",
    name="bridge",
    kind="number",
    points=2,
    digits=3,
    reference={
        "two_lorries": special.pdtrc(1, _LORRIES * 6 / 60),
        "quiet": math.exp(-_LORRIES * 3 / 60),
        "vehicles": 30 + _VEHICLES - _LORRIES,
    },
    hints=[
        "Merge the two directions, then split off the lorries. Keep rates and times in one unit.",
        "Lorries are Poisson at 1/3 a minute. 'At least two' is 1 minus the chances of 0 and 1. "
        "The other vehicles are independent of the lorries, by (4.4).",
    ],
    mistakes=[
        Mistake(
            {"two_lorries": special.pdtrc(2, 2)},
            "That is the chance of more than two lorries. Exactly two counts as well.",
        ),
        Mistake(
            {"two_lorries": special.pdtr(2, 2) - special.pdtr(1, 2)},
            "That is the chance of exactly two lorries. Three or more count as well.",
        ),
        Mistake(
            {"quiet": math.exp(-_LORRIES * 8 / 60)},
            "That is the chance of 8 quiet minutes. The first 5 are given, and the gap has no "
            "memory of them.",
        ),
        Mistake(
            {"vehicles": 30 * 4.0},
            "Many lorries do not mean many cars. The branches of a random split are independent.",
        ),
        Mistake(
            {"vehicles": float(_VEHICLES)},
            "The other vehicles keep their usual mean, but the lorries are known to be 30.",
        ),
    ],
)

_FIRST = 1 / (1 / 3 + 1 / 7)

MIRRORS = Exercise(
    id="4.2",
    name="mirrors",
    kind="number",
    points=2,
    digits=3,
    reference={"slow_wins": _FIRST / 7, "first": _FIRST, "both": 3 + 7 - _FIRST},
    hints=[
        "Turn the means into rates, and read (4.6) for both the winner and the time.",
        "After the first delivery the other mirror starts afresh. Add its mean, weighted by the "
        "chance that it is the one left.",
    ],
    mistakes=[
        Mistake(
            {"slow_wins": 7 / (3 + 7)}, "A runner wins in proportion to its rate, not to its mean."
        ),
        Mistake(
            {"first": 7.0},
            "7 is its mean over all requests. It wins only when it is unusually quick, and the "
            "length of a race is independent of its winner.",
        ),
        Mistake(
            {"both": 7.0},
            "The mean of the maximum exceeds the larger mean: sometimes the quick mirror is last.",
        ),
        Mistake({"both": 3.0 + 7}, "The mirrors work at the same time, not one after the other."),
        Mistake(
            {"both": _FIRST + (3 + 7) / 2},
            "The two mirrors are not equally likely to be the one that is left.",
        ),
    ],
)


WORKSHOP = Exercise(
    id="4.3",
    name="repair_time",
    kind="model",
    points=2,
    reference=Coxian(means=[10, 30, 45], onward=[0.6, 1 / 3]),
    tolerance=1e-3,
    hints=[
        "Draw the stages, and mark where a laptop can leave. Which of the four diagrams is it?",
        "qn.Coxian takes the three means, and for each of the first two stages the chance of "
        "going on from it. Write a third as 1 / 3.",
    ],
    mistakes=[
        Mistake(
            Coxian(means=[10, 30, 45], onward=[0.4, 1 / 3]),
            "40% is the chance of leaving after the inspection; onward wants that of going on.",
        ),
        Mistake(
            Coxian(means=[10, 30, 45], onward=[0.6, 0.6 / 3]),
            "0.2 is the share of all laptops that reach the last stage. onward wants the share "
            "of those that were repaired.",
        ),
        Mistake(
            Hyperexponential(probabilities=[0.4, 0.4, 0.2], means=[10, 40, 85]),
            "The mean is right, but an inspection followed by a repair is two stages, and their "
            "sum is not exponential.",
        ),
        Mistake(Hypoexponential(means=[10, 30, 45]), "Not every laptop goes through every stage."),
    ],
)


def _work(
    rate: float, duration: float, shares: Any, means: Any, *, mixed: bool = True, count: bool = True
) -> tuple[float, float]:
    job, jobs = Hyperexponential(probabilities=shares, means=means), rate * duration
    variance = job.variance if mixed else float(np.dot(shares, np.square(means)))
    total = random_sum(count=Moments(jobs, jobs * count), term=Moments(job.mean, variance))
    return total.mean, total.variance


def _workloads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rate": 2.0, "duration": 5.0, "shares": [0.5, 0.5], "means": [1.0, 3.0]}
    yield {"rate": 1.0, "duration": 1.0, "shares": [1.0], "means": [2.0]}
    for kinds in 2, 3, 4:
        yield {
            "rate": round(rng.uniform(0.5, 5), 2),
            "duration": int(rng.integers(2, 60)),
            "shares": ((1 + rng.multinomial(20 - kinds, [1 / kinds] * kinds)) / 20).tolist(),
            "means": rng.uniform(0.5, 12, kinds).round(2).tolist(),
        }


WORK = Exercise(
    id="4.4",
    name="work_moments",
    kind="flaw",
    points=2,
    reference=_work,
    inputs=_workloads,
    forbid=["random_sum"],
    hints=[
        "Compare the variance of one job with (4.10), and the last line with (4.11).",
        "An exponential of mean s has second moment 2s². Average those, and subtract the squared "
        "mean. Then recall that a Poisson count has a variance too.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _work(*a, mixed=False, count=False),
            "Both flaws are still there. Start with a single kind of job, and use (4.11).",
        ),
        Mistake(
            lambda *a: _work(*a, mixed=False),
            "The random count is allowed for now. But the variance of a mixture is not the average "
            "of the variances: average the second moments.",
        ),
        Mistake(
            lambda *a: _work(*a, count=False),
            "One job's variance is right now. But the number of jobs varies too, which adds "
            "Var N × E[Y]².",
        ),
    ],
)

_LATE = {
    "steady": special.pdtr(2, 10 * 3 / 6),
    "plain": math.exp(-10 / 5),
    "erratic": 0.9 * math.exp(-10 / 2) + 0.1 * math.exp(-10 / 50),
}
_BEST = min(_LATE, key=_LATE.__getitem__)

SUPPLIER = Exercise(
    id="4.5",
    name="supplier",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "late": _LATE[_BEST]},
    hints=[
        "You need each tail at 10 days. The tail of a mixture is the mixture of the tails.",
        "Each Erlang stage has mean 2, so 5 would end in 10 days on average. The order is late if "
        "that Poisson count is 0, 1 or 2.",
    ],
    mistakes=[
        Mistake(
            {"choice": "plain"},
            "It has the smallest mean, but the question is about a tail. Work out all three.",
        ),
        Mistake(
            {"choice": "steady"},
            "It has the smallest SCV, but a large SCV can come from a few very long times. Work "
            "out all three tails.",
        ),
        Mistake(
            {"late": 0.1 * math.exp(-10 / 50)},
            "You counted only the slow branch. An order in the quick branch can be late too.",
        ),
        Mistake(
            {"late": math.exp(-10 / (0.9 * 2 + 0.1 * 50))},
            "A mixture of exponentials is not an exponential with the average mean. Average the "
            "two tails.",
        ),
    ],
)


def _spares(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    return int(np.argmax(special.pdtrc(np.arange(400), parts * voyage / mean_life) <= risk))


def _binomial_spares(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    fails = 1 - math.exp(-voyage / mean_life)
    return int(np.argmax(special.bdtrc(np.arange(parts + 1), parts, fails) <= risk))


def _voyages(rng: np.random.Generator) -> Iterator[Case]:
    yield {"parts": 4, "mean_life": 100.0, "voyage": 50.0, "risk": 0.01}
    yield {"parts": 1, "mean_life": 1000.0, "voyage": 10.0, "risk": 0.05}
    yield {"parts": 50, "mean_life": 30.0, "voyage": 60.0, "risk": 0.001}
    for risk in 0.1, 0.01, 0.001:
        yield {
            "parts": int(rng.integers(3, 30)),
            "mean_life": int(rng.integers(60, 300)),
            "voyage": int(rng.integers(30, 120)),
            "risk": risk,
        }


SPARES = Exercise(
    id="4.6",
    name="spares_needed",
    kind="algorithm",
    points=2,
    reference=_spares,
    inputs=_voyages,
    hints=[
        "What kind of process do the failures of all the pumps together form, and at what rate?",
        "The number of failures is Poisson with mean parts × voyage / mean_life. Find the smallest "
        "k for which the chance of more than k is at most the risk.",
    ],
    mistakes=[
        Mistake(
            lambda *a: _spares(*a) + 1,
            "One too many. Using the last spare is no shortage; only a further failure is.",
        ),
        Mistake(
            _binomial_spares,
            "You let each pump fail at most once. Its replacement can fail too, so the count is "
            "Poisson and not binomial.",
        ),
        Mistake(
            lambda parts, life, voyage, risk: math.ceil(parts * voyage / life),
            "That covers the mean number of failures, which is often exceeded. Use the tail.",
        ),
        Mistake(
            lambda _, *a: _spares(1, *a),
            "That is enough for one pump. All of them are running, so their failure rates add.",
        ),
        Mistake(
            lambda parts, *a: parts * _spares(1, *a),
            "You gave each pump spares of its own. They share one store: merge their failures.",
        ),
    ],
)


def _quorum(means: Any, needed: int) -> float:
    """Inclusion and exclusion, over the minimum of each group of replicas."""
    left = len(means) - needed + 1
    return math.fsum(
        (-1) ** (size - left) * math.comb(size - 1, left - 1) / sum(1 / m for m in group)
        for size in range(left, len(means) + 1)
        for group in itertools.combinations(means, size)
    )


def _fastest_first(means: Any, needed: int) -> float:
    rates = sorted((1 / m for m in means), reverse=True)
    return sum(1 / sum(rates[k:]) for k in range(needed))


def _replicas(rng: np.random.Generator) -> Iterator[Case]:
    yield {"means": [1.0, 1.0, 10.0], "needed": 2}
    yield {"means": [2.0, 2.0], "needed": 2}
    yield {"means": [3.0], "needed": 1}
    yield {"means": [1.0, 2.0], "needed": 0}
    for size, needed in (3, 1), (4, 4), (5, 3), (6, 4):
        yield {"means": rng.uniform(1, 9, size).round(2).tolist(), "needed": needed}


QUORUM = Exercise(
    id="4.7",
    name="quorum_time",
    kind="algorithm",
    points=3,
    reference=_quorum,
    inputs=_replicas,
    hints=[
        "How long does the first answer take, who gives it, and what problem is left afterwards?",
        "Use recursion: 1/(total rate), plus the sum over i of (rate i / total rate) times the "
        "answer without replica i and with one answer fewer needed.",
    ],
    mistakes=[
        Mistake(
            lambda means, needed: [0.0, *sorted(means)][needed],
            "You sorted the means, but the replicas do not always answer in that order, nor at "
            "their mean times.",
        ),
        Mistake(
            _fastest_first,
            "You assumed that the fastest replica wins every race. Weight each possible winner by "
            "its share of the rate.",
        ),
        Mistake(
            lambda means, needed: needed / sum(1 / m for m in means),
            "A replica that has answered leaves the race, so each later race is slower.",
        ),
    ],
)

EXERCISES = [BRIDGE, MIRRORS, WORKSHOP, WORK, SUPPLIER, SPARES, QUORUM]
