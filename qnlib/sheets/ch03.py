"""Exercises on discrete probability."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import bdtr, bdtrc, ndtri, pdtr, pdtrc

from ..checks.exercise import Case, Exercise, Mistake, Untouched

SHEET = "03_discrete_probability"

_CLEAN, _USABLE = bdtr([0, 1], 72, 0.01)
_ONE_ERROR = _USABLE - _CLEAN


def _word(clean: float, one_error: float) -> dict[str, float]:
    usable = clean + one_error
    return {"clean": clean, "usable": usable, "repaired": one_error / usable}


def _word_by_logarithms(r: Callable[[float], float]) -> dict[str, float]:
    logarithm = r(math.log(0.99))
    clean, others_right = r(math.exp(r(72 * logarithm))), r(math.exp(r(71 * logarithm)))
    return _word(clean, r(0.72 * others_right))


WORD = Exercise(
    id="3.1",
    name="word",
    kind="number",
    points=2,
    digits=3,
    reference=_word(_CLEAN, _ONE_ERROR),
    on_paper=[
        lambda r: _word(r(0.99**72), r(0.72 * r(0.99**71))),
        _word_by_logarithms,
        lambda r: {"repaired": r(_ONE_ERROR) / r(_USABLE)},
        lambda r: {"repaired": 1 - r(r(_CLEAN) / r(_USABLE))},
    ],
    hints=[
        "The number of wrong bits is binomial. You need its terms for 0 and for 1.",
        "Usable is the sum of those two terms. The last answer is one term's share of that sum.",
    ],
    mistakes=[
        Mistake(
            {"clean": 1 - 0.01},
            "That is the chance for one bit. All 72 must be right: see (3.1).",
        ),
        Mistake(
            {"clean": 1 - 72 * 0.01},
            "1 − Lε treats errors as exclusive, but a word can have several. Multiply the "
            "chances that each bit is right.",
        ),
        Mistake(
            {"usable": _CLEAN + _ONE_ERROR / 72},
            "You counted one pattern with a single error. The wrong bit can be any of the 72.",
        ),
        Mistake(
            {"repaired": _ONE_ERROR},
            "That is the share of all words. Given that a word is usable, divide by Pr(usable).",
        ),
        Mistake(
            _word(math.exp(-0.72), 0.72 * math.exp(-0.72)),
            "These come from the Poisson approximation. The number of wrong bits is binomial, and "
            "72 bits are too few to hide the difference: use (3.2).",
        ),
        Mistake(
            {"clean": math.exp(-0.72)},
            "That is the Poisson approximation. Use the exact binomial term, (3.1).",
        ),
        Mistake(
            {"clean": 0.01**72},
            "That is far too small. 0.01 is the chance that a bit is wrong, and here every bit is "
            "right.",
        ),
        Mistake(
            _word(_CLEAN, _ONE_ERROR / 72),
            "Your term for one error counts one pattern. The wrong bit can be any of the 72.",
        ),
        Mistake(
            _word(_CLEAN, 0.72 * _CLEAN),
            "In your term for one error, 72 bits are right. If one is wrong, how many are right?",
        ),
        Mistake(
            _word(_CLEAN, 0.72),
            "72 × 0.01 is the mean number of errors. For exactly one, the other bits must be "
            "right.",
        ),
        Mistake({"usable": _ONE_ERROR}, "That is exactly one error. A clean word is usable too."),
        Mistake(
            {"usable": bdtr(2, 72, 0.01)}, "You allowed two wrong bits. The code repairs only one."
        ),
        Mistake(
            {"repaired": 0.72 / (1 + 0.72)},
            "This comes from a Poisson approximation, or from a wrong power in the term for one "
            "error. Check both terms against (3.2).",
        ),
        Mistake(
            {"repaired": _ONE_ERROR / _CLEAN},
            "You divided by the chance of a clean word. The condition is that the word is usable.",
        ),
        Mistake(
            {"repaired": _ONE_ERROR / (1 - _CLEAN)},
            "That is the chance of a repair given some error. The condition is that the word is "
            "usable.",
        ),
        Mistake(
            {"repaired": (1 - _CLEAN) / _USABLE},
            "Your numerator counts every word with errors. It must count only those that are also "
            "usable.",
        ),
        Mistake(
            {"repaired": _CLEAN / _USABLE},
            "That is the share of usable words that needed no repair.",
        ),
    ],
)

_SHARES, _LOSS = np.array([0.6, 0.3, 0.1]), np.array([0.01, 0.05, 0.3])
_LOST = _SHARES @ _LOSS
_GIVEN_LOSS = _SHARES * _LOSS / _LOST

ROUTE = Exercise(
    id="3.2",
    name="route",
    kind="number",
    points=2,
    digits=3,
    reference={
        "first_lost": _LOST,
        "third_route": _GIVEN_LOSS[2],
        "second_lost": _GIVEN_LOSS @ _LOSS,
    },
    on_paper=[
        lambda r: {
            "first_lost": r(_LOST),
            "third_route": 0.03 / r(_LOST),
            "second_lost": r(_SHARES @ _LOSS**2) / r(_LOST),
        },
        lambda r: {
            "second_lost": sum(r(r(share) * loss) for share, loss in zip(_GIVEN_LOSS, _LOSS))
        },
    ],
    hints=[
        "Use total probability (3.3), then Bayes' rule (3.4). What does a loss say of the route?",
        "For the last part, use (3.3) again, with each route's probability given the first loss.",
    ],
    mistakes=[
        Mistake({"first_lost": _LOSS.mean()}, "Weight each route by how often it is used."),
        Mistake(
            {"third_route": _LOSS[2]},
            "That is the chance of a loss given the third route. You need the route given a loss.",
        ),
        Mistake(
            {"third_route": _LOSS[2] / _LOSS.sum()},
            "You treated the routes as equally likely beforehand. The third is rarely given.",
        ),
        Mistake(
            {"second_lost": _LOST},
            "The losses are independent only once the route is known. The first loss makes a "
            "bad route more likely.",
        ),
        Mistake(
            {"second_lost": _SHARES @ _LOSS**2},
            "That is the chance that both are lost. Divide by the chance that the first is.",
        ),
        Mistake(
            {"first_lost": _LOSS.sum()},
            "You added the three chances of loss. Weight each by how often its route is used.",
        ),
        Mistake(
            {
                "first_lost": _LOSS.mean(),
                "third_route": _LOSS[2] / _LOSS.sum(),
                "second_lost": _LOSS @ _LOSS / _LOSS.sum(),
            },
            "You treated the three routes as equally likely. The task gives each a probability.",
        ),
        Mistake(
            {"third_route": _SHARES[2]},
            "That is the chance before anything is known. A loss is evidence about the route: use "
            "(3.4).",
        ),
        Mistake(
            {"third_route": _SHARES[2] * _LOSS[2]},
            "That is the chance of the third route and a loss. Divide by the chance of the "
            "condition.",
        ),
        Mistake(
            {"third_route": _LOSS[2] / _LOST},
            "A probability cannot exceed 1. The numerator of (3.4) also has the chance of the "
            "route.",
        ),
        Mistake(
            {"third_route": _GIVEN_LOSS[0]},
            "That is the chance of the first route, given the loss.",
        ),
        Mistake(
            {"third_route": _GIVEN_LOSS[1]},
            "That is the chance of the second route, given the loss.",
        ),
        Mistake(
            {"second_lost": _LOST**2},
            "That is the chance of two independent losses. The first loss is given, and it makes "
            "a bad route more likely.",
        ),
        Mistake(
            {"second_lost": _LOSS[2]},
            "That takes the third route as certain. After one loss the other two are still "
            "possible.",
        ),
        Mistake(
            {"second_lost": _GIVEN_LOSS[2] * _LOSS[2]},
            "That is the third route's term alone. The packet may be lost on the other routes too.",
        ),
    ],
)

_MEAN, _VARIANCE = 1 + 6 * 0.2 / 0.8, 6**2 * 0.2 / 0.8**2

UNLUCKY = Exercise(
    id="3.3",
    name="unlucky",
    kind="number",
    points=2,
    digits=3,
    reference={
        "mean": _MEAN,
        "deviation": math.sqrt(_VARIANCE),
        "late": 0.2**3,
        "mean_if_late": 3 * 6 + _MEAN,
    },
    on_paper=[
        lambda r: {
            "mean": 1 + 6 * r(0.2 / 0.8),
            "deviation": math.sqrt(r(36 * r(0.2 / 0.64))),
            "late": 1 - r(0.8 + 0.16 + 0.032),
            "mean_if_late": 18 + r(_MEAN),
        },
        lambda r: {"deviation": r(6 * r(math.sqrt(0.2))) / 0.8},
        lambda r: {"deviation": 6 * r(math.sqrt(r(0.2 / 0.64)))},
    ],
    hints=[
        "T = 1 + 6F. List the values that T can take. How many failures make a packet late?",
        "Use (3.9) for the first two. Once a packet has failed often enough to be late, how much "
        "time has passed, and what does (3.10) say about the rest?",
    ],
    mistakes=[
        Mistake(
            {"mean": 1 + 6 / 0.8},
            "1/p is the mean number of attempts. Only the failures cost a window, and they are "
            "geometric from zero, with mean q/p.",
        ),
        Mistake({"deviation": _VARIANCE}, "That is the variance. Take its square root."),
        Mistake(
            {"deviation": math.sqrt(_VARIANCE / 6)},
            "Multiplying F by 6 multiplies its variance by 36, not by 6.",
        ),
        Mistake(
            {"late": 0.2**3 * 0.8},
            "That is exactly three failures. Four or more also make the packet late.",
        ),
        Mistake({"late": 0.2**2}, "Two failures give a delay of 13, which is not late."),
        Mistake(
            {"mean_if_late": 15 + _MEAN},
            "A late packet starts afresh when an attempt's whole window is over, which is not at "
            "15 slots. List the values that T can take.",
        ),
        Mistake(
            {"mean_if_late": 1 + 3 * 6},
            "That is the least delay of a late packet. Its fourth attempt may fail too.",
        ),
        Mistake(
            {"mean": 1 + 6 / 0.8, "mean_if_late": 3 * 6 + 1 + 6 / 0.8},
            "You charged a window for every attempt. Only the failures cost one: see (3.9).",
        ),
        Mistake(
            {"mean": _MEAN - 1},
            "That is the time lost to failures. The attempt that succeeds takes a slot too.",
        ),
        Mistake(
            {"mean": _MEAN - 1, "mean_if_late": 3 * 6 + _MEAN - 1},
            "You counted only the failures. The attempt that succeeds takes a slot too.",
        ),
        Mistake(
            {"mean": 6 / 0.8},
            "You charged a window for every attempt. The one that succeeds takes a single slot.",
        ),
        Mistake(
            {"mean": 1 / 0.8},
            "That is the mean number of attempts. Each failure costs a whole window.",
        ),
        Mistake(
            {"mean": 1 + 6 * 0.2},
            "You allowed at most one failure. A packet that is sent again can fail again.",
        ),
        Mistake({"mean": 1 + 6 * 0.8 / 0.2}, "You swapped p and q. 0.8 is the chance of success."),
        Mistake(
            {
                "mean": 1 + 6 * 0.8 / 0.2,
                "deviation": 6 * math.sqrt(0.8) / 0.2,
                "late": 0.8**3,
                "mean_if_late": 3 * 6 + 1 + 6 * 0.8 / 0.2,
            },
            "You swapped p and q throughout. 0.8 is the chance of success.",
        ),
        Mistake(
            {"deviation": 6 * math.sqrt(0.8) / 0.2},
            "You swapped p and q in the variance. 0.8 is the chance of success.",
        ),
        Mistake(
            {"deviation": math.sqrt(_VARIANCE) / 6},
            "That is the deviation of the number of failures. Each failure costs a window of "
            "slots.",
        ),
        Mistake(
            {"deviation": 6 * math.sqrt(0.2 / 0.8)},
            "You divided the variance by p. In (3.9) it is divided by p².",
        ),
        Mistake(
            {"deviation": 1 + math.sqrt(_VARIANCE)},
            "The slot of the last attempt is a constant, and adds nothing to the spread.",
        ),
        Mistake({"late": 0.2**4}, "That is four failures or more. Work out the delay after three."),
        Mistake(
            {"late": 0.2**15},
            "That is 15 failures. The limit is 15 slots, and each failure uses a whole window.",
        ),
        Mistake(
            {"late": 0.2 ** (14 / 6)},
            "The number of failures is a whole number. Which is the least that makes a packet "
            "late?",
        ),
        Mistake(
            {"late": 0.2**2, "mean_if_late": 2 * 6 + _MEAN},
            "You count a packet as late after two failures, but its delay may then be only 13.",
        ),
        Mistake(
            {"late": 0.2**4, "mean_if_late": 4 * 6 + _MEAN},
            "You count a packet as late only after four failures. Work out the delay after three.",
        ),
        Mistake(
            {"mean_if_late": _MEAN},
            "That is the mean of what remains after the failures. Add the time that they have "
            "used.",
        ),
        Mistake(
            {"mean_if_late": 1 + 3 * 6 + _MEAN},
            "You counted the slot of the successful attempt twice. It is already in the mean "
            "delay.",
        ),
        Mistake(
            {"mean_if_late": 0.2**3 * (3 * 6 + _MEAN)},
            "That is the late packets' part of the overall mean. Divide by the chance of being "
            "late.",
        ),
    ],
)


def _idle_servers(shares: list[float], jobs: int) -> float:
    return float(np.sum((1 - np.array(shares)) ** jobs))


def _farms(rng: np.random.Generator) -> Iterator[Case]:
    yield {"shares": [0.5, 0.5], "jobs": 2}
    yield {"shares": [0.5, 0.25, 0.25], "jobs": 3}
    yield {"shares": [0.25, 0.75], "jobs": 0}
    yield {"shares": [1.0], "jobs": 4}
    yield {"shares": [0.0, 1.0], "jobs": 0}
    yield {"shares": [1.0], "jobs": 0}
    yield {"shares": [1.0, 0.0], "jobs": 3}
    yield {"shares": [0.25, 0.0, 0.75], "jobs": 5}
    yield {"shares": [0.1, 0.4, 0.2, 0.3], "jobs": 1}
    yield {"shares": [1 / 64] * 28 + [1 / 16, 1 / 2], "jobs": 100}
    for size, jobs in (4, 6), (10, 10), (30, 100):
        yield {"shares": rng.dirichlet(np.ones(size)).tolist(), "jobs": jobs}


IDLE = Exercise(
    id="3.4",
    name="idle_servers",
    kind="algorithm",
    points=2,
    reference=_idle_servers,
    inputs=_farms,
    situations={
        "there are no jobs": lambda shares, jobs: jobs == 0,
        "there is only one server": lambda shares, jobs: len(shares) == 1,
        "a server's share is 0": lambda shares, jobs: 0 in shares,
        "a server's share is 1": lambda shares, jobs: 1 in shares,
        "a share is 1 and there are no jobs": lambda shares, jobs: 1 in shares and jobs == 0,
        "two servers have the same share": lambda shares, jobs: len(set(shares)) < len(shares),
        "there are more jobs than servers": lambda shares, jobs: jobs > len(shares),
    },
    hints=[
        "Write the count as a sum of indicators, and use linearity.",
        "Take one server. What is the chance that one job misses it, and then that all of them do?",
    ],
    mistakes=[
        Mistake(
            lambda shares, jobs: len(shares) - _idle_servers(shares, jobs),
            "That is the expected number of servers that do receive a job.",
        ),
        Mistake(
            lambda shares, jobs: len(shares) * (1 - 1 / len(shares)) ** jobs,
            "You assumed equal shares. Each server has its own chance of being missed.",
        ),
        Mistake(
            lambda shares, jobs: sum(1 - share**jobs for share in shares),
            "1 − shareⁿ is the chance that a server does not get every job. For it to get none, "
            "each job must miss it.",
        ),
        Mistake(
            lambda shares, jobs: sum(math.exp(-jobs * share) for share in shares),
            "That is the Poisson approximation. The number of jobs is fixed, so the number that a "
            "server gets is binomial.",
        ),
        Mistake(
            lambda shares, jobs: sum(share**jobs for share in shares),
            "shareⁿ is the chance that a server gets every job. You need the chance that it gets "
            "none.",
        ),
        Mistake(
            lambda shares, jobs: math.prod((1 - share) ** jobs for share in shares),
            "You multiplied the servers' chances. The mean of a count is the sum of its "
            "indicators' means.",
        ),
        Mistake(
            lambda shares, jobs: _idle_servers(shares, jobs) / len(shares),
            "That is the expected fraction of servers that are idle. The task asks for their "
            "number.",
        ),
        Mistake(
            lambda shares, jobs: sum(share * (1 - share) ** jobs for share in shares),
            "You weighted each server by its share. An idle server counts as one, whatever its "
            "share.",
        ),
        Mistake(
            lambda shares, jobs: sum(max(1 - jobs * share, 0) for share in shares),
            "jobs × share is a server's mean number of jobs, not its chance of getting one. Each "
            "job misses it independently.",
        ),
        Mistake(
            lambda shares, jobs: sum(1 - jobs * share for share in shares),
            "jobs × share is a mean number of jobs, not a probability, and can exceed 1. Each job "
            "misses a server independently.",
        ),
        Mistake(
            lambda shares, jobs: sum((1 - share) * jobs for share in shares),
            "You multiplied by the number of jobs. The chance that independent events all happen "
            "is a power, written ** in Python.",
        ),
        Mistake(
            lambda shares, jobs: _idle_servers(shares, len(shares)),
            "Your power is the number of servers. It is each of the jobs that must miss the "
            "server.",
        ),
        Mistake(
            lambda shares, jobs: round(_idle_servers(shares, jobs)),
            "You rounded the result. The mean of a count need not be a whole number.",
        ),
        Mistake(
            lambda shares, jobs: _idle_servers([share for share in shares if share < 1], jobs),
            "You never count a server whose share is 1. With no jobs, it is idle too.",
        ),
        Mistake(
            lambda shares, jobs: _idle_servers([share for share in shares if share > 0], jobs),
            "You never count a server whose share is 0. It is certain to be idle.",
        ),
    ],
)


def _survives(bits: int, error: float) -> float:
    return float(bdtr(2, bits, error))


def _with_first_term(term: float, bits: int, error: float) -> float:
    """The chance of survival, with `term` in place of the chance of no errors."""
    return term + _survives(bits, error) - (1 - error) ** bits


def _delay(p: float, window: int) -> float:
    return 1 + window * (1 - p) / p


def _mean_delay(bits: int, error: float, window: int) -> float:
    return _delay(_survives(bits, error), window)


def _links(rng: np.random.Generator) -> Iterator[Case]:
    yield {"bits": 4, "error": 0.5, "window": 3}
    yield {"bits": 100, "error": 0.0, "window": 5}
    yield {"bits": 3, "error": 0.25, "window": 1}
    yield {"bits": 20, "error": 0.1, "window": 8}
    yield {"bits": 1500, "error": 0.002, "window": 12}
    for bits in 200, 1000, 1500:
        error = round(rng.uniform(0.001, 0.004), 4)
        yield {"bits": bits, "error": error, "window": int(rng.integers(2, 20))}


REPAIR = Exercise(
    id="3.5",
    name="mean_delay",
    kind="flaw",
    points=3,
    reference=_mean_delay,
    inputs=_links,
    situations={
        "the link makes no errors": lambda bits, error, window: error == 0,
        "the packet has more than 170 bits": lambda bits, error, window: bits > 170,
        "the window is longer than one slot": lambda bits, error, window: window > 1,
    },
    hints=[
        "Print p for the buoy's link. Then ask what the delay should be when error is 0.",
        "Compare the first term with (3.1), and the last line with (3.9).",
    ],
    mistakes=[
        Untouched(
            lambda bits, e, n: 1 + n / _with_first_term(1 - e, bits, e),
            "Both flaws are still there. Start with a perfect link, whose delay must be 1.",
        ),
        Mistake(
            lambda bits, e, n: _delay(_with_first_term(1 - e, bits, e), n),
            "The last line is right now. But 1 − ε is the chance that one bit is right, and the "
            "no-error term needs all L of them.",
        ),
        Mistake(
            lambda bits, e, n: 1 + n / _survives(bits, e),
            "p is right now. But 1/p counts attempts, and only the failures cost a window.",
        ),
        Mistake(
            lambda bits, e, n: n / _survives(bits, e),
            "You charge a window for every attempt. The one that succeeds takes a single slot.",
        ),
        Mistake(
            lambda bits, e, n: n / _with_first_term(1 - e, bits, e),
            "The slot that you removed was no flaw. Compare the first term of p with (3.1), and "
            "ask which attempts cost a window.",
        ),
        Mistake(
            lambda bits, e, n: _mean_delay(bits, e, n) - 1,
            "That is the time lost to failures. The attempt that succeeds takes a slot too.",
        ),
        Mistake(
            lambda bits, e, n: 1 + n * (1 - _survives(bits, e)),
            "You allow at most one failure. A packet that is sent again can fail again.",
        ),
        Mistake(
            lambda bits, e, n: _delay(1 - _survives(bits, e), n),
            "You swapped success and failure. p is the chance that the packet gets through.",
        ),
        Mistake(
            lambda bits, e, n: _mean_delay(bits, e, n - 1),
            "Each failure costs one slot too few. By (3.7) it costs the whole window.",
        ),
        Mistake(
            lambda bits, e, n: 1 + (n - 1) / _survives(bits, e),
            "You took the 1 from the window. It is the number of attempts that is one too many.",
        ),
        Mistake(
            lambda bits, e, n: 1 / _survives(bits, e),
            "That is the mean number of attempts. Each failure costs a whole window.",
        ),
        Mistake(
            lambda bits, e, n: _delay(_with_first_term(1 - bits * e, bits, e), n),
            "1 − Lε only approximates the chance of no errors, and can be negative. See (3.1).",
        ),
        Mistake(
            lambda bits, e, n: _delay(_with_first_term(1 - e**bits, bits, e), n),
            "Your first term is the chance that not every bit is wrong. It must be the chance "
            "that none is.",
        ),
        Mistake(
            lambda bits, e, n: _delay(pdtr(2, bits * e), n),
            "Your p comes from the Poisson approximation. The number of wrong bits is binomial: "
            "keep (3.2).",
        ),
        Mistake(
            lambda bits, e, n: _delay(bdtr(1, bits, e), n),
            "Your code repairs only one error. The term for two belongs in p as well.",
        ),
        Mistake(
            lambda bits, e, n: _delay((1 - e) ** bits, n),
            "Your p is the chance of no errors at all. Packets with one or two get through as "
            "well.",
        ),
    ],
)

_DOWN = {
    name: float(bdtrc(servers // 2, servers, down))
    for name, servers, down in [("one", 1, 0.004), ("three", 3, 0.03), ("five", 5, 0.08)]
}
_BEST = min(_DOWN, key=_DOWN.__getitem__)

CLUSTER = Exercise(
    id="3.6",
    name="cluster",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "down": _DOWN[_BEST]},
    on_paper=[
        lambda r: {"down": r(3 * r(0.03**2 * 0.97)) + 0.03**3},
        lambda r: {"down": r(3 * 0.03**2) - r(2 * 0.03**3)},
    ],
    hints=[
        "How many servers must be down to stop each design? The number down is binomial.",
        "A design stops when half or more of its servers are down. Add the terms of (3.2) for "
        "every such number.",
    ],
    mistakes=[
        Mistake(
            {"choice": "five"},
            "Five would win if one survivor were enough. Here any three failures stop them, and "
            "there are ten ways to choose the three.",
        ),
        Mistake(
            {"choice": "one"},
            "It is the best single server, but a cluster survives a failure. Work out all three.",
        ),
        Mistake(
            {"down": 0.03**3},
            "That is the chance that all three are down. Two are enough to stop the cluster.",
        ),
        Mistake(
            {"down": 3 * 0.03**2 * 0.97},
            "That is exactly two down. Add the chance that all three are.",
        ),
        Mistake(
            {"choice": "one", "down": _DOWN["one"]},
            "That is the single server's chance, but another design does better. A cluster goes "
            "on working while most of its servers are up.",
        ),
        Mistake(
            {"choice": "five", "down": _DOWN["five"]},
            "That is the chance for five servers, but it is not the least. Work out the other two.",
        ),
        Mistake(
            {"choice": "five", "down": 0.08**5},
            "That is the chance that all five are down. The cluster stops as soon as it loses its "
            "majority.",
        ),
        Mistake(
            {"choice": "five", "down": bdtrc(3, 5, 0.08)},
            "You let five servers work with only two up. That is not more than half.",
        ),
        Mistake(
            {"choice": "five", "down": 0.08**3},
            "That is the chance that three named servers are down. Any three will stop the "
            "cluster: use (3.2).",
        ),
        Mistake(
            {"choice": "five", "down": sum(0.08**k * 0.92 ** (5 - k) for k in (3, 4, 5))},
            "You left out the binomial coefficients, which count the ways to choose the failed "
            "servers.",
        ),
        Mistake(
            {"choice": "five", "down": 10 * 0.08**3 * 0.92**2},
            "That is exactly three down, and more than three also stop the cluster. Then compare "
            "all the designs.",
        ),
        Mistake(
            {"down": 1 - round(0.97**3, 3) - round(3 * 0.97**2 * 0.03, 4)},
            "Rounded terms taken from 1 give this, because the subtraction loses most of their "
            "figures. Keep more figures, or add up the cases in which the cluster is down.",
        ),
        Mistake(
            {"down": 0.03**2},
            "That is the chance that two named servers are down. Count the ways to choose them, "
            "as in (3.2).",
        ),
        Mistake(
            {"down": 0.03**2 * 0.97},
            "That is one pattern of failures. Count the ways to choose the failed servers, and "
            "let all of them fail too.",
        ),
        Mistake(
            {"down": 3 * 0.03**2},
            "Adding up the three pairs counts the case with all three down more than once. Use "
            "the terms of (3.2), which do not overlap.",
        ),
        Mistake(
            {"down": 3 * 0.03**2 + 0.03**3},
            "For exactly two down, the third server must be up. That factor is missing: see (3.2).",
        ),
        Mistake(
            {"down": bdtrc(0, 3, 0.03)},
            "That is the chance that any server is down. The cluster survives while it has a "
            "majority.",
        ),
    ],
)


_COUNTS = np.arange(1000)


def _buffer_size(rate: float, window: int, risk: float) -> int:
    return int(np.argmax(pdtrc(_COUNTS, rate * window) <= risk))


def _first_rare_count(mean: float, risk: float, start: int) -> int:
    """The first count from `start` whose own probability is at most the risk."""
    terms = np.diff(pdtr(_COUNTS, mean), prepend=0)
    return start + int(np.argmax(terms[start:] <= risk))


def _normal_size(rate: float, window: int, risk: float) -> int:
    mean = rate * window
    return math.ceil(mean + ndtri(1 - risk) * math.sqrt(mean))


def _senders(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rate": 0.2, "window": 10, "risk": 0.001}
    yield {"rate": 0.01, "window": 2, "risk": 0.05}
    yield {"rate": 0.1, "window": 3, "risk": 0.05}
    yield {"rate": 0.35, "window": 7, "risk": 1e-6}
    yield {"rate": 0.8, "window": 25, "risk": 0.75}
    yield {"rate": 0.5, "window": 400, "risk": 0.001}
    yield {"rate": 0.75, "window": 400, "risk": 0.0001}
    # The answer can be many times the mean, and many deviations above or below it.
    yield {"rate": 0.002, "window": 1, "risk": 1e-6}
    yield {"rate": 0.01, "window": 5, "risk": 1e-6}
    yield {"rate": 0.5, "window": 600, "risk": 1e-6}
    yield {"rate": 0.5, "window": 600, "risk": 0.999999}
    for risk in 0.1, 0.01, 0.0001:
        rate = round(rng.uniform(0.1, 0.9), 3)
        yield {"rate": rate, "window": int(rng.integers(5, 60)), "risk": risk}


BUFFER = Exercise(
    id="3.7",
    name="buffer_size",
    kind="algorithm",
    points=3,
    reference=_buffer_size,
    inputs=_senders,
    situations={
        "no places are needed": lambda rate, window, risk: _buffer_size(rate, window, risk) == 0,
        "the mean number of arrivals is in the hundreds": lambda rate, window, risk: (
            rate * window >= 100
        ),
        "the risk is so high that fewer places than the mean will do": lambda rate, window, risk: (
            risk > 0.5
        ),
        "the risk is tiny, so the answer is far above the mean": lambda rate, window, risk: (
            risk < 1e-5
        ),
        "the mean number of arrivals is not a whole number": lambda rate, window, risk: (
            rate * window % 1 > 0
        ),
    },
    hints=[
        "Add up the terms of (3.11) from k = 0 until what is left over is at most the risk.",
        "What is the mean for the whole window? Powers and factorials of that size overflow, so "
        "look at the ratio of one term of (3.11) to the one before.",
    ],
    mistakes=[
        Mistake(
            lambda *a: _buffer_size(*a) + 1,
            "One place too many. A buffer of k places holds k packets, and overflows only with "
            "more than k.",
        ),
        Mistake(
            lambda rate, _, risk: _buffer_size(rate, 1, risk),
            "You sized the buffer for one slot. The mean for the window is rate × window.",
        ),
        Mistake(
            lambda rate, window, _: math.ceil(rate * window),
            "That is room for the mean number, which is often exceeded. Use the cdf.",
        ),
        Mistake(
            lambda *a: _buffer_size(*a) - 1,
            "One place too few. With this many, the chance of overflow is still above the risk.",
        ),
        Mistake(
            lambda *a: max(_buffer_size(*a) - 1, 0),
            "One place too few, wherever any are needed. Check the chance of overflow at the "
            "number that you return.",
        ),
        Mistake(
            lambda rate, window, risk: _buffer_size(rate, window, 1 - risk),
            "You compare the risk with the chance that the packets fit. It limits the chance that "
            "they do not.",
        ),
        Mistake(
            lambda rate, window, risk: _buffer_size(rate, window, risk / 2),
            "You allow only half the risk. Only too many arrivals do harm, so there is just one "
            "tail.",
        ),
        Mistake(
            lambda rate, window, risk: _first_rare_count(rate * window, risk, 0),
            "You compare the risk with the chance of exactly k packets. It limits the whole tail: "
            "the chance of more than k.",
        ),
        Mistake(
            lambda rate, window, risk: _first_rare_count(rate * window, risk, int(rate * window)),
            "You stop at the first small term beyond the mean. The risk limits the sum of all the "
            "terms that remain.",
        ),
        Mistake(
            _normal_size,
            "That is the normal approximation, which is poor far out in a Poisson tail. Add up "
            "the terms of (3.11).",
        ),
        Mistake(
            lambda rate, window, risk: int(
                np.argmax(bdtrc(_COUNTS[: window + 1], window, rate) <= risk)
            ),
            "You allow at most one packet in a slot, which makes the count binomial. It is "
            "Poisson.",
        ),
        Mistake(
            lambda rate, window, risk: window * _buffer_size(rate, 1, risk),
            "You sized each slot by itself, and added. Busy slots and quiet ones even out: use "
            "the Poisson count of the whole window.",
        ),
    ],
)

EXERCISES = [WORD, ROUTE, UNLUCKY, IDLE, REPAIR, CLUSTER, BUFFER]
