"""Exercises on the Poisson process and the exponential distribution."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..distributions.moments import Moments, random_sum
from ..distributions.phase import Coxian, Exponential, Hyperexponential, Hypoexponential

SHEET = "04_poisson_and_exponential"

_VEHICLES = 50 + 30
_LORRIES = _VEHICLES / 4


def _chances(per_hour: float) -> dict[str, float]:
    """The first two answers, if lorries come at this rate."""
    return {
        "two_lorries": special.pdtrc(1, per_hour * 6 / 60),
        "quiet": math.exp(-per_hour * 3 / 60),
    }


BRIDGE = Exercise(
    id="4.1",
    name="bridge",
    kind="number",
    points=2,
    digits=3,
    reference={
        **_chances(_LORRIES),
        "vehicles": 30 + _VEHICLES - _LORRIES,
    },
    on_paper=[
        lambda r: _chances(60 * r(1 / 3)),
        lambda r: {"two_lorries": 1 - r(math.exp(-2)) - r(2 * r(math.exp(-2)))},
        lambda r: {
            "quiet": r(math.exp(-r(8 / 3))) / r(math.exp(-r(5 / 3))),
            "vehicles": 30 + r(80 * 0.75),
        },
        lambda r: {"quiet": r(math.exp(-r(8 * r(1 / 3)))) / r(math.exp(-r(5 * r(1 / 3))))},
        lambda r: {"quiet": r(math.exp(-r(20 * r(8 / 60)))) / r(math.exp(-r(20 * r(5 / 60))))},
    ],
    hints=[
        "Merge the two directions, then split off the lorries. Keep rates and times in one unit.",
        "'At least two' is 1 minus two terms of (4.1). For the rest, what does (4.3) say about "
        "the past, and (4.4) about the vehicles that are not lorries?",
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
        Mistake(
            _chances(_VEHICLES), "You used the rate of all vehicles. Only one in four is a lorry."
        ),
        Mistake(
            _chances(50 / 4),
            "You counted only the lorries from the north. Merge the two directions.",
        ),
        Mistake(
            _chances(_LORRIES * 60),
            "You multiplied a rate per hour by a time in minutes. Put both in one unit.",
        ),
        Mistake(
            {"two_lorries": _chances(_VEHICLES)["two_lorries"]},
            "That is the chance of at least two vehicles of any kind. Split off the lorries first.",
        ),
        Mistake(
            {"two_lorries": special.pdtrc(0, 2)},
            "That is the chance of at least one lorry. Take away the chance of exactly one as "
            "well.",
        ),
        Mistake(
            {"two_lorries": special.pdtr(2, 2)},
            "That is the chance of at most two lorries. The task asks for at least two.",
        ),
        Mistake(
            {"two_lorries": 1 - 2 * math.exp(-2)},
            "You took only one term from 1. Both no lorry and one lorry fall short of two.",
        ),
        Mistake(
            {"quiet": _chances(_VEHICLES)["quiet"]},
            "That is the chance of no vehicle of any kind. Split off the lorries first.",
        ),
        Mistake(
            {"quiet": math.exp(-_LORRIES * 5 / 60)},
            "That is the chance of the 5 quiet minutes, which are given. The question is about "
            "the next 3.",
        ),
        Mistake(
            {"quiet": math.exp(-_LORRIES * 2 / 60)},
            "That is the chance of 2 quiet minutes. The 3 minutes come after the 5, and are not "
            "part of them.",
        ),
        Mistake(
            {"vehicles": _VEHICLES - _LORRIES},
            "That is the mean number of other vehicles. The 30 lorries count too.",
        ),
        Mistake(
            {"vehicles": 30 + _VEHICLES},
            "You added the 30 lorries to the usual total, which already has lorries in it.",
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
    on_paper=[
        lambda r: {
            "slow_wins": r(1 / 7) / r(r(1 / 3) + r(1 / 7)),
            "first": 1 / r(r(1 / 3) + r(1 / 7)),
            "both": 10 - r(1 / r(r(1 / 3) + r(1 / 7))),
        },
        lambda r: {"both": r(_FIRST) + (3 * r(1 / 7) + 7 * r(1 / 3)) / r(r(1 / 3) + r(1 / 7))},
    ],
    hints=[
        "Turn the means into rates, and read (4.6) for both the winner and the time.",
        "After the first delivery the other mirror starts afresh. Add its mean, weighted by the "
        "chance that it is the one left.",
    ],
    mistakes=[
        Mistake(
            {"slow_wins": 7 / (3 + 7)},
            "That is the quicker mirror's chance. A mirror wins in proportion to its rate, not to "
            "its mean.",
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
        Mistake(
            {"slow_wins": 7 / (3 + 7), "first": 1 / (3 + 7), "both": 1 / 3 + 1 / 7 - 1 / (3 + 7)},
            "You used 3 and 7 as rates. They are mean times, and each rate is a reciprocal.",
        ),
        Mistake(
            {"slow_wins": 3 / 7},
            "That is the ratio of the two rates. A chance of winning is a share of their sum.",
        ),
        Mistake(
            {"slow_wins": 1 / 2},
            "Having no memory does not make the race fair. The mirror with the higher rate wins "
            "more often.",
        ),
        Mistake(
            {"first": 3.0},
            "That is the quicker mirror's mean. The first of two deliveries comes sooner than "
            "either would alone.",
        ),
        Mistake(
            {"first": 1 / (3 + 7)},
            "You added the means as if they were rates. Turn each into a rate first.",
        ),
        Mistake(
            {"first": (3 + 7) / 2},
            "That is the average of the means. The first of two deliveries comes sooner than "
            "either would alone: see (4.6).",
        ),
        Mistake(
            {"first": (3 + 7) / 2 / 2, "both": (3 + 7) / 2 * (1 / 2 + 1)},
            "(4.7) holds only for equal means, and you cannot average them first. Use (4.6).",
        ),
        Mistake(
            {"first": _FIRST * _FIRST / 7},
            "You multiplied by the chance that the slower mirror wins. That it wins is given.",
        ),
        Mistake(
            {"first": 1 / _FIRST},
            "That is the total rate of the race. The mean time is its reciprocal.",
        ),
        Mistake(
            {"both": _FIRST + 7},
            "You assumed that the slower mirror is always the one left. Sometimes it wins.",
        ),
        Mistake(
            {"both": _FIRST + 3},
            "You assumed that the quicker mirror is always the one left. That the slower wins is "
            "given only in the second part.",
        ),
        Mistake(
            {"both": _FIRST + _FIRST / 3 * 3 + _FIRST / 7 * 7},
            "You weighted each mean by the chance that its mirror wins. It is the loser that is "
            "left.",
        ),
        Mistake(
            {"both": 3 + 7 - 2 * _FIRST},
            "That is the time from the first delivery to the second. Add the time to the first.",
        ),
        Mistake(
            {"both": (3 + 7) / 2},
            "That is the average of the means. The later delivery takes longer than either would "
            "alone.",
        ),
    ],
)


WORKSHOP = Exercise(
    id="4.3",
    name="repair_time",
    kind="model",
    points=2,
    reference=Coxian(means=[10, 30, 45], onward=[0.6, 1 / 3]),
    hints=[
        "Draw the stages, and mark where a laptop can leave. Which of the four diagrams is it?",
        "The stages come in a row, with a way out after each. Look up that distribution in the "
        "chapter: it takes the chance of going on from each stage but the last.",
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
        Mistake(
            Coxian(means=[10, 30, 45], onward=[0.6, 2 / 3]),
            "Two thirds is the chance of leaving after the repair; onward wants that of going on.",
        ),
        Mistake(
            Coxian(means=[10, 30, 45], onward=[0.4, 2 / 3]),
            "You gave the chances of leaving after each stage; onward wants those of going on.",
        ),
        Mistake(
            Coxian(means=[1 / 10, 1 / 30, 1 / 45], onward=[0.6, 1 / 3]),
            "Your stages have their rates as their means. Give the mean times, in minutes.",
        ),
        Mistake(
            Coxian(means=[10, 40, 85], onward=[0.6, 1 / 3]),
            "Your means are running totals. Each stage takes only its own time.",
        ),
        Mistake(
            Hyperexponential(probabilities=[0.4, 0.4, 0.2], means=[10, 30, 45]),
            "In your model a laptop has just one of the three stages. A repaired laptop was "
            "inspected first.",
        ),
        Mistake(
            Hypoexponential(means=[10, 0.6 * 30, 0.2 * 45]),
            "The mean is right, but a stage that is sometimes skipped is not a shorter stage that "
            "always happens.",
        ),
        Mistake(
            Exponential(mean=10 + 0.6 * 30 + 0.2 * 45),
            "The mean is right, but a time built from these stages is not exponential. Keep the "
            "stages.",
        ),
    ],
)


def _work(rate: float, duration: float, shares: list[float], means: list[float]) -> list[float]:
    job, jobs = Hyperexponential(probabilities=shares, means=means), rate * duration
    total = random_sum(count=Moments(jobs, jobs), term=Moments(job.mean, job.variance))
    return [total.mean, total.variance]


def _with_variance(formula: Callable[[float, float, float], float]) -> Callable[..., list[float]]:
    """`formula` takes the mean number of jobs, their mean, and the average of means[i]²."""

    def work(rate: float, duration: float, shares: list[float], means: list[float]) -> list[float]:
        jobs, mean = rate * duration, float(np.dot(shares, means))
        square = float(np.dot(shares, np.square(means)))
        return [jobs * mean, formula(jobs, mean, square)]

    return work


def _workloads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rate": 1.0, "duration": 1.0, "shares": [1.0], "means": [2.0]}
    yield {"rate": 2.0, "duration": 5.0, "shares": [0.5, 0.5], "means": [1.0, 3.0]}
    yield {"rate": 0.3, "duration": 2.5, "shares": [0.25, 0.75], "means": [4.0, 0.5]}
    yield {"rate": 1.5, "duration": 7.0, "shares": [0.2, 0.5, 0.3], "means": [2.5, 0.4, 2.5]}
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
    labels=["mean", "variance"],
    situations={
        "there are several kinds of job": lambda rate, t, shares, means: len(shares) > 1,
        "the kinds have unequal shares": lambda rate, t, shares, means: len(set(shares)) > 1,
        "the mean number of jobs is not a whole number": lambda rate, t, shares, means: (
            rate * t % 1 > 0
        ),
    },
    hints=[
        "Compare the variance of one job with (4.10), and the last line with (4.11).",
        "In a mixture, is it the variances that average, or the second moments? And is the number "
        "of jobs fixed?",
    ],
    mistakes=[
        Untouched(
            _with_variance(lambda jobs, mean, square: jobs * square),
            "This gives the same results as the flawed code. Start with a single kind of job: "
            "what is its second moment, and what does (4.11) make of it?",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (square + mean**2)),
            "This is right for one kind of job. But the variance of a mixture is not the average "
            "of the variances: average the second moments.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (2 * square - mean**2)),
            "That is the variance for a fixed number of jobs. Their number varies too: see (4.11).",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (2 * square + mean**2)),
            "You used a job's second moment as its variance, so the squared mean is counted twice.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (square - mean**2)),
            "That is the spread of the kinds' means alone. Each exponential time varies too, by "
            "(4.10), and so does the number of jobs.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * 2 * mean**2),
            "You treated a job's time as one exponential. A mixture varies more: see (4.10).",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * mean**2),
            "That is only one of the two terms of (4.11). Both the number of jobs and their "
            "lengths vary.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (2 * square - mean**2 + mean)),
            "In the second term of (4.11), the mean of a job is squared.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (2 * square - mean)),
            "A variance is the second moment less the square of the mean. You subtract the mean "
            "itself, and leave out a term of (4.11).",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs * (2 * square - mean + mean**2)),
            "A variance is the second moment less the square of the mean, not less the mean "
            "itself.",
        ),
        Mistake(
            _with_variance(
                lambda jobs, mean, square: jobs * (2 * square - mean**2) + (jobs * mean) ** 2
            ),
            "You took the variance of the count to be its mean squared, as for an exponential. "
            "The count is Poisson.",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: jobs**2 * (2 * square - mean**2)),
            "You scaled one job's time by the number of jobs. A sum of independent times varies "
            "less: see (4.11).",
        ),
        Mistake(
            _with_variance(lambda jobs, mean, square: math.sqrt(jobs * 2 * square)),
            "Your second value is the standard deviation. The task asks for the variance.",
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
    on_paper=[lambda r: {"late": r(0.9 * r(math.exp(-5))) + r(0.1 * r(math.exp(-0.2)))}],
    hints=[
        "You need each tail at 10 days. The tail of a mixture is the mixture of the tails.",
        "How many Erlang stages would end in 10 days, on average? That count is Poisson. For "
        "which of its values is the order not yet finished?",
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
        Mistake(
            {"choice": "plain", "late": _LATE["plain"]},
            "That is this supplier's chance, but it is not the least. The smallest mean need not "
            "give the smallest tail: work out the other two.",
        ),
        Mistake(
            {"choice": "plain", "late": math.exp(-10 * 5)},
            "That is far too small. The 5 is a mean in days, not a rate.",
        ),
        Mistake(
            {"choice": "steady", "late": _LATE["steady"]},
            "That is this supplier's chance, but it is not the least. Work out the other two, and "
            "remember that the tail of a mixture is the mixture of the tails.",
        ),
        Mistake(
            {"choice": "steady", "late": special.pdtr(1, 5)},
            "You left out a term. An order with two of its three stages done is still late.",
        ),
        Mistake(
            {"choice": "steady", "late": special.pdtr(2, 5) - special.pdtr(1, 5)},
            "That is the chance that exactly two stages have ended. With fewer, the order is late "
            "too.",
        ),
        Mistake(
            {"choice": "steady", "late": special.pdtr(0, 5)},
            "That is the chance that the first stage alone takes over 10 days. There are three "
            "stages.",
        ),
        Mistake(
            {"choice": "steady", "late": special.pdtr(3, 5)},
            "You added a term too many. An order with three stages done has arrived.",
        ),
        Mistake(
            {"choice": "steady", "late": math.exp(-10 / 6)},
            "You treated the Erlang time as one exponential. Count the stages that end in 10 days.",
        ),
        Mistake(
            {"late": 0.9 * math.exp(-10 / 2)},
            "You counted only the quick branch. Most of the late orders are in the slow one.",
        ),
        Mistake(
            {"late": 0.1},
            "That is the share of orders in the slow branch. Some of them are in time, and some "
            "quick ones are late.",
        ),
        Mistake(
            {"late": 0.1 * math.exp(-10 / 2) + 0.9 * math.exp(-10 / 50)},
            "The shares are swapped: 90% of the orders have the mean of 2 days.",
        ),
        Mistake(
            {"late": (math.exp(-10 / 2) + math.exp(-10 / 50)) / 2},
            "You averaged the two tails equally. Weight each by its share of the orders.",
        ),
        Mistake(
            {"late": math.exp(-10 / 2) + math.exp(-10 / 50)},
            "You added the two tails. Weight each by its share of the orders.",
        ),
    ],
)


_COUNTS = np.arange(600)


def _spares(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    return int(np.argmax(special.pdtrc(_COUNTS, parts * voyage / mean_life) <= risk))


def _first_rare_count(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    terms = np.diff(special.pdtr(_COUNTS, parts * voyage / mean_life), prepend=0)
    return int(np.argmax(terms <= risk))


def _normal_spares(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    mean = parts * voyage / mean_life
    return math.ceil(mean + special.ndtri(1 - risk) * math.sqrt(mean))


def _binomial_spares(parts: int, mean_life: float, voyage: float, risk: float) -> int:
    fails = 1 - math.exp(-voyage / mean_life)
    return int(np.argmax(special.bdtrc(np.arange(parts + 1), parts, fails) <= risk))


def _voyages(rng: np.random.Generator) -> Iterator[Case]:
    yield {"parts": 4, "mean_life": 100.0, "voyage": 50.0, "risk": 0.01}
    yield {"parts": 1, "mean_life": 1000.0, "voyage": 10.0, "risk": 0.05}
    yield {"parts": 2, "mean_life": 50.0, "voyage": 7.5, "risk": 0.05}
    yield {"parts": 3, "mean_life": 12.5, "voyage": 20.0, "risk": 1e-6}
    yield {"parts": 10, "mean_life": 20.0, "voyage": 45.0, "risk": 0.75}
    yield {"parts": 50, "mean_life": 30.0, "voyage": 60.0, "risk": 0.001}
    # The answer can be many times the mean, and many deviations above or below it.
    yield {"parts": 1, "mean_life": 500.0, "voyage": 1.0, "risk": 1e-6}
    yield {"parts": 2, "mean_life": 40.0, "voyage": 1.0, "risk": 1e-6}
    yield {"parts": 20, "mean_life": 10.0, "voyage": 50.0, "risk": 1e-6}
    yield {"parts": 20, "mean_life": 10.0, "voyage": 50.0, "risk": 0.999999}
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
    situations={
        "no spares are needed": lambda parts, life, voyage, risk: (
            _spares(parts, life, voyage, risk) == 0
        ),
        "there is more than one pump": lambda parts, life, voyage, risk: parts > 1,
        "about 100 failures are expected": lambda parts, life, voyage, risk: (
            parts * voyage / life > 90
        ),
        "the risk is above a half": lambda parts, life, voyage, risk: risk > 0.5,
        "the risk is tiny, so the answer is far above the mean": lambda parts, life, voyage, risk: (
            risk < 1e-5
        ),
    },
    hints=[
        "What kind of process do the failures of all the pumps together form, and at what rate?",
        "The number of failures in the voyage follows (4.1). What is its mean? With k spares, "
        "which numbers of failures leave the ship short?",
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
        Mistake(
            lambda *a: _spares(*a) - 1,
            "One too few. With this many, the chance of a shortage is still above the risk.",
        ),
        Mistake(
            lambda *a: max(_spares(*a) - 1, 0),
            "One too few, wherever any are needed. Check the chance of a shortage at the number "
            "that you return.",
        ),
        Mistake(
            lambda parts, life, voyage, risk: _spares(parts, life, voyage, 1 - risk),
            "You compare the risk with the chance that the spares are enough. It limits the "
            "chance that they are not.",
        ),
        Mistake(
            lambda parts, life, voyage, risk: _spares(parts, voyage, life, risk),
            "Your mean number of failures is upside down in the two times. A longer life must "
            "give fewer failures.",
        ),
        Mistake(
            lambda parts, life, voyage, risk: _spares(parts, life, 1, risk),
            "You used the rate of failures as their mean number. The length of the voyage matters "
            "too.",
        ),
        Mistake(
            lambda parts, *a: max(_spares(parts, *a) - parts, 0),
            "You counted the running pumps as spares. Every failure takes one from the store.",
        ),
        Mistake(
            lambda parts, *a: _spares(parts, *a) + parts,
            "That is all the pumps on board. The task asks only for the spares.",
        ),
        Mistake(
            _first_rare_count,
            "You compare the risk with the chance of exactly k failures. It limits the whole "
            "tail: the chance of more than k.",
        ),
        Mistake(
            _normal_spares,
            "That is the normal approximation, which is poor far out in a Poisson tail. Add up "
            "the terms of (4.1).",
        ),
    ],
)


def _quorum(means: list[float], needed: int) -> float:
    """Inclusion and exclusion, over the minimum of each group of replicas."""
    left = len(means) - needed + 1
    return math.fsum(
        (-1) ** (size - left) * math.comb(size - 1, left - 1) / sum(1 / m for m in group)
        for size in range(left, len(means) + 1)
        for group in itertools.combinations(means, size)
    )


def _in_order(means: list[float], needed: int) -> float:
    """The mean time if each race were won by the first replica that is left in the list."""
    rates = [1 / mean for mean in means]
    return sum(1 / sum(rates[k:]) for k in range(needed))


def _races(means: list[float], needed: int, weight: Callable[[float], float]) -> float:
    """The mean time if a replica won each race in proportion to the `weight` of its mean."""
    if needed == 0:
        return 0.0
    weights = [weight(mean) for mean in means]
    rests = [_races(means[:i] + means[i + 1 :], needed - 1, weight) for i in range(len(means))]
    return 1 / sum(1 / mean for mean in means) + float(np.dot(weights, rests)) / sum(weights)


def _replicas(rng: np.random.Generator) -> Iterator[Case]:
    yield {"means": [3.0], "needed": 1}
    yield {"means": [2.0, 2.0], "needed": 2}
    yield {"means": [1.0, 2.0], "needed": 0}
    yield {"means": [1.0, 1.0, 10.0], "needed": 2}
    yield {"means": [4.0, 0.5, 2.5], "needed": 1}
    yield {"means": [4.0, 0.5, 2.5], "needed": 3}
    yield {"means": [3.0, 1.5, 8.0, 1.5, 0.75, 5.0], "needed": 4}
    yield {"means": [3.0, 1.0, 8.0, 2.0, 6.0, 5.0], "needed": 6}
    for size, needed in (3, 1), (4, 4), (5, 3), (6, 4):
        yield {"means": rng.uniform(1, 9, size).round(2).tolist(), "needed": needed}


QUORUM = Exercise(
    id="4.7",
    name="quorum_time",
    kind="algorithm",
    points=3,
    reference=_quorum,
    inputs=_replicas,
    tolerance=1e-4,  # a numerical integral of the tail is a right method
    situations={
        "no answer is needed": lambda means, needed: needed == 0,
        "more than one answer is needed": lambda means, needed: needed > 1,
        "more than two answers are needed": lambda means, needed: needed > 2,
        "every replica must answer": lambda means, needed: needed == len(means),
        "two replicas have the same mean": lambda means, needed: len(set(means)) < len(means),
    },
    hints=[
        "How long does the first answer take, who gives it, and what problem is left afterwards?",
        "Work out two answers from three replicas by hand, with a branch for each possible first "
        "winner. Each branch ends in a smaller problem of the same kind.",
    ],
    mistakes=[
        Mistake(
            lambda means, needed: [0.0, *sorted(means)][needed],
            "You sorted the means, but the replicas do not always answer in that order, nor at "
            "their mean times.",
        ),
        Mistake(
            lambda means, needed: _in_order(sorted(means), needed),
            "You assumed that the fastest replica wins every race. Weight each possible winner by "
            "its share of the rate.",
        ),
        Mistake(
            lambda means, needed: needed / sum(1 / m for m in means),
            "A replica that has answered leaves the race, so each later race is slower.",
        ),
        Mistake(
            lambda means, needed: sorted(means)[needed - 1],
            "You picked one of the means, but the replicas answer at random times, and in any "
            "order. Think of a race, as in (4.6).",
        ),
        Mistake(
            lambda means, needed: sum(sorted(means)[:needed]),
            "You added the replicas' means, but they all work at the same time. Think of a race, "
            "as in (4.6).",
        ),
        Mistake(
            _in_order,
            "You let the replicas answer in the order of the list. Any of them can win each race.",
        ),
        Mistake(
            lambda means, needed: _in_order(sorted(means, reverse=True), needed),
            "You let the slowest replica win every race. Any of them can win, as (4.6) says.",
        ),
        Mistake(
            lambda means, needed: _races(means, needed, lambda mean: mean),
            "You weighted the winners by their means. A replica wins in proportion to its rate.",
        ),
        Mistake(
            lambda means, needed: _races(means, needed, lambda mean: 1),
            "You gave every replica the same chance of winning. A quicker one wins more often: "
            "see (4.6).",
        ),
        Mistake(
            lambda means, needed: _in_order([sum(means) / len(means)] * len(means), needed),
            "You gave every replica the average mean. (4.7) holds only if the means really are "
            "equal.",
        ),
        Mistake(
            lambda means, needed: _in_order(
                [len(means) / sum(1 / m for m in means)] * len(means), needed
            ),
            "You gave every replica the average rate. But the quick ones tend to answer first, "
            "and leave the slow ones.",
        ),
        Mistake(
            lambda means, needed: _quorum([1 / mean for mean in means], needed),
            "You used the means as rates. A rate is the reciprocal of a mean.",
        ),
        Mistake(
            lambda means, needed: _quorum(means, min(needed, 1)),
            "That is the time to the first answer. The write goes on until enough have come.",
        ),
        Mistake(
            lambda means, needed: _quorum(means, len(means) if needed else 0),
            "That is the time until every replica has answered. Only `needed` of them must.",
        ),
        Mistake(
            lambda means, needed: _quorum(sorted(means)[:needed], needed),
            "You wait for the replicas with the smallest means. An answer from a slower one "
            "counts too.",
        ),
    ],
)

EXERCISES = [BRIDGE, MIRRORS, WORKSHOP, WORK, SUPPLIER, SPARES, QUORUM]
