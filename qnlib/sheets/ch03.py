"""Exercises on discrete probability."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtr, bdtrc, pdtrc

from ..checks.exercise import Case, Exercise, Mistake, Untouched

SHEET = "03_discrete_probability"

_CLEAN, _USABLE = bdtr([0, 1], 72, 0.01)

WORD = Exercise(
    id="3.1",
    name="word",
    kind="number",
    points=2,
    digits=3,
    reference={"clean": _CLEAN, "usable": _USABLE, "repaired": 1 - _CLEAN / _USABLE},
    hints=[
        "The number of wrong bits is binomial. You need its terms for 0 and for 1.",
        "Usable is the sum of those two terms. The last answer is one term's share of that sum.",
    ],
    mistakes=[
        Mistake(
            {"clean": 1 - 0.01},
            "That is the chance for one bit. All 72 must be right: (1 − ε) to the power L.",
        ),
        Mistake(
            {"clean": 1 - 72 * 0.01},
            "1 − Lε treats errors as exclusive, but a word can have several. Multiply the "
            "chances that each bit is right.",
        ),
        Mistake(
            {"usable": _CLEAN + (_USABLE - _CLEAN) / 72},
            "You counted one pattern with a single error. The wrong bit can be any of the 72.",
        ),
        Mistake(
            {"repaired": _USABLE - _CLEAN},
            "That is the share of all words. Given that a word is usable, divide by Pr(usable).",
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
    hints=[
        "Use total probability (3.3), then Bayes' rule (3.4). What does a loss say of the route?",
        "For the last part, use (3.3) again, with each route's probability given the first loss.",
    ],
    mistakes=[
        Mistake({"first_lost": _LOSS.mean()}, "Weight each route by how often it is used."),
        Mistake(
            {"third_route": _LOSS[2]},
            "That is the chance of a loss given the route. You need the route given a loss.",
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
    hints=[
        "T = 1 + 6F. List the values that T can take. How many failures make a packet late?",
        "A late packet has failed at least three times. After the third, it starts afresh.",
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
            "The packet starts afresh when its third failure is over, at 18 slots, not at 15.",
        ),
        Mistake(
            {"mean_if_late": 1 + 3 * 6},
            "That is the least delay of a late packet. Its fourth attempt may fail too.",
        ),
    ],
)


def _idle_servers(shares: Any, jobs: int) -> float:
    return float(np.sum((1 - np.array(shares)) ** jobs))


def _farms(rng: np.random.Generator) -> Iterator[Case]:
    yield {"shares": [0.5, 0.5], "jobs": 2}
    yield {"shares": [0.5, 0.25, 0.25], "jobs": 3}
    yield {"shares": [0.25, 0.75], "jobs": 0}
    yield {"shares": [1.0], "jobs": 4}
    for size, jobs in (4, 6), (10, 10), (30, 100):
        yield {"shares": rng.dirichlet(np.ones(size)).tolist(), "jobs": jobs}


IDLE = Exercise(
    id="3.4",
    name="idle_servers",
    kind="algorithm",
    points=2,
    reference=_idle_servers,
    inputs=_farms,
    hints=[
        "Write the count as a sum of indicators, and use linearity.",
        "What is the probability that all the jobs miss server i? Add that up over the servers.",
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
    ],
)


def _mean_delay(
    bits: int, error: float, window: int, *, one_bit: bool = False, attempts: bool = False
) -> float:
    """The options put back the flaws: a no-error term for one bit, and attempts for failures."""
    p = bdtr(2, bits, error) + one_bit * ((1 - error) - (1 - error) ** bits)
    return float(1 + window * (1 if attempts else 1 - p) / p)


def _links(rng: np.random.Generator) -> Iterator[Case]:
    yield {"bits": 4, "error": 0.5, "window": 3}
    yield {"bits": 100, "error": 0.0, "window": 5}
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
    hints=[
        "Print p for the buoy's link. Then ask what the delay should be when error is 0.",
        "Compare the first term with (3.1), and the last line with (3.9).",
    ],
    mistakes=[
        Untouched(
            lambda *a: _mean_delay(*a, one_bit=True, attempts=True),
            "Both flaws are still there. Start with a perfect link, whose delay must be 1.",
        ),
        Mistake(
            lambda *a: _mean_delay(*a, one_bit=True),
            "The last line is right now. But 1 − ε is the chance that one bit is right, and the "
            "no-error term needs all L of them.",
        ),
        Mistake(
            lambda *a: _mean_delay(*a, attempts=True),
            "p is right now. But 1/p counts attempts, and only the failures cost a window.",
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
    hints=[
        "How many servers must be down to stop each design? The number down is binomial.",
        "Add the terms of (3.2) for 2 and 3 down out of three, and for 3, 4 and 5 out of five.",
    ],
    mistakes=[
        Mistake(
            {"choice": "five"},
            "Five would win if one survivor were enough. Here any three failures stop them, and "
            "there are ten ways to choose the three.",
        ),
        Mistake(
            {"choice": "one"},
            "It is the best server, but a cluster survives a failure. Work out all three.",
        ),
        Mistake(
            {"down": 0.03**3},
            "That is the chance that all three are down. Two are enough to stop the cluster.",
        ),
        Mistake(
            {"down": 3 * 0.03**2 * 0.97},
            "That is exactly two down. Add the chance that all three are.",
        ),
    ],
)


def _buffer_size(rate: float, window: int, risk: float) -> int:
    return int(np.argmax(pdtrc(np.arange(1000), rate * window) <= risk))


def _senders(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rate": 0.2, "window": 10, "risk": 0.001}
    yield {"rate": 0.01, "window": 2, "risk": 0.05}
    yield {"rate": 0.5, "window": 400, "risk": 0.001}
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
    hints=[
        "Add up the terms of (3.11) from k = 0 until what is left over is at most the risk.",
        "The mean is a = rate × window. To avoid overflow, start from exp(−a) and get each term "
        "from the one before by multiplying by a/k.",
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
    ],
)

EXERCISES = [WORD, ROUTE, UNLUCKY, IDLE, REPAIR, CLUSTER, BUFFER]
