"""Exercises on discrete-time chains and paging."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..applications.paging import page_fault_rate, page_faults, paging_chain
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import DTMC

SHEET = "07_paging"

_CHAIN_SOLVERS = ("absorption", "stationary", "stationary_distributions", "transient")
_LINK = np.array([[0.7, 0.2, 0.1], [0.4, 0.4, 0.2], [0, 0.5, 0.5]])

FORECAST = Exercise(
    id="7.1",
    name="forecast",
    kind="number",
    reference=DTMC(_LINK).transient(2, 2),
    hints=[
        "Where can the link be after one second? Condition on that, as in (7.1).",
        "Multiply the row vector (0, 0.5, 0.5) by P: half of row 2 plus half of row 3.",
    ],
    mistakes=[
        Mistake(_LINK[2], "That is the distribution after one second. Take another step."),
        Mistake(
            _LINK[2] ** 2,
            "You squared each entry, which leaves out most of the paths. P² is a matrix product.",
        ),
        Mistake(
            (_LINK @ _LINK)[:, 2],
            "That is a column of P², the chances of ending bad from each start. You need the row.",
        ),
    ],
)

_BETA = [0.6, 0.3, 0.1]
_LRU = paging_chain(popularity=_BETA, frames=2)
_PI = dict(zip(_LRU.states, _LRU.stationary()))

BY_HAND = Exercise(
    id="7.2",
    name="by_hand",
    kind="number",
    points=2,
    digits=3,
    reference={
        "list_ba": _PI[1, 0],
        "c_resident": sum(p for memory, p in _PI.items() if 2 in memory),
        "fault_rate": page_fault_rate(popularity=_BETA, frames=2),
    },
    hints=[
        "Find the probabilities of all six lists from (7.4), and check that they sum to 1.",
        "C is in four of the lists. For the fault rate, weight each list by the popularity of "
        "the page that it lacks.",
    ],
    mistakes=[
        Mistake(
            {"list_ba": _PI[0, 1]},
            "That is the list AB. The denominator is 1 minus the popularity of the page in front.",
        ),
        Mistake(
            {"list_ba": _BETA[1] * _BETA[0]},
            "That is the chance that the last two references were A and then B. B may also have "
            "been repeated any number of times, which divides it by 1 − 0.3.",
        ),
        Mistake(
            {"c_resident": _BETA[2]},
            "That is the chance that C is in front. It is also in memory when it is second.",
        ),
        Mistake(
            {"fault_rate": page_fault_rate(popularity=_BETA, frames=2, policy="fifo")},
            "That is FIFO's fault rate. Under LRU the two orders of a pair have different weights.",
        ),
    ],
)


def _evicting(shares: Any) -> DTMC:
    """The chain on AB, AC and BC in which a fault leads from i to j with chance shares[i][j]."""
    missing = np.array([0.2, 0.3, 0.5])
    return DTMC(np.diag(1 - missing) + missing[:, None] * np.array(shares))


_HALVES = (1 - np.eye(3)) / 2

COIN = Exercise(
    id="7.3",
    name="coin",
    kind="model",
    points=2,
    reference=_evicting(_HALVES),
    hints=[
        "In each state, which reference is a fault, and what are the two things that can follow?",
        "From {A, B} a reference to C, with probability 0.2, leads to {A, C} or {B, C} equally "
        "often. The other references leave the state as it is.",
    ],
    mistakes=[
        Mistake(
            DTMC(_HALVES),
            "Your chain takes a step for each fault. A hit is a step too, on the diagonal.",
        ),
        Mistake(
            _evicting([[0, 1, 0], [1, 0, 0], [1, 0, 0]]),
            "You always evict the less popular page. The coin evicts either with probability 1/2.",
        ),
    ],
)


def _count(references: Any, frames: int, policy: str = "lru") -> int:
    if frames == 0:
        return len(references)
    return int(page_faults(references, frames=frames, policy=policy).sum())


def _strings(rng: np.random.Generator) -> Iterator[Case]:
    yield {"references": list("ABACA"), "frames": 2}
    yield {"references": list("AAB"), "frames": 1}
    yield {"references": [], "frames": 3}
    for frames in 2, 3, 4:
        yield {"references": rng.choice(list("AAABBCDEF"), 60).tolist(), "frames": frames}


REPAIR = Exercise(
    id="7.4",
    name="count_faults",
    kind="flaw",
    points=2,
    reference=_count,
    inputs=_strings,
    forbid=("page_faults",),
    hints=[
        "Follow the list by hand for A, B, A, C, A with two frames. What should it be each time?",
        "A hit must move its page to the front. And the list may be as long as `frames`.",
    ],
    mistakes=[
        Untouched(
            lambda references, frames: _count(references, frames - 1, "fifo"),
            "Both flaws are still there. Start with how many pages the list ever keeps.",
        ),
        Mistake(
            lambda references, frames: _count(references, frames, "fifo"),
            "All the frames are used now, but this is FIFO: a hit does not refresh its page.",
        ),
        Mistake(
            lambda references, frames: _count(references, frames - 1),
            "This is LRU now, but with one frame too few. Evict only when the list is too long.",
        ),
    ],
)


def _mean_steps(matrix: Any, start: int, target: int) -> float:
    stopped = np.array(matrix, dtype=float)
    stopped[target] = np.eye(len(matrix))[target]
    return 1 + DTMC(stopped).absorption(matrix[start]).mean_time


def _random_rows(rng: np.random.Generator, rows: int, columns: int) -> Any:
    """Rows of positive multiples of 0.05 that sum to 1."""
    return (1 + rng.multinomial(20 - columns, np.full(columns, 1 / columns), rows)) / 20


def _journeys(rng: np.random.Generator) -> Iterator[Case]:
    yield {"matrix": [[0.8, 0.2], [0.3, 0.7]], "start": 0, "target": 1}
    yield {"matrix": [[0.8, 0.2], [0.3, 0.7]], "start": 1, "target": 1}
    yield {"matrix": [[0, 1, 0], [0, 0, 1], [1, 0, 0]], "start": 1, "target": 0}
    for size in 3, 4, 6:
        start, target = rng.integers(size, size=2).tolist()
        yield {"matrix": _random_rows(rng, size, size).tolist(), "start": start, "target": target}


PASSAGE = Exercise(
    id="7.5",
    name="mean_steps",
    kind="algorithm",
    points=3,
    reference=_mean_steps,
    inputs=_journeys,
    forbid=_CHAIN_SOLVERS,
    hints=[
        "Condition on the first step, as in (7.7). It costs 1, and what follows depends on whether "
        "it reached the target.",
        "Set the target's column of P to zero, and solve (I − P)τ = 1 with np.linalg.solve.",
    ],
    mistakes=[
        Mistake(
            lambda p, i, j: 0 if i == j else _mean_steps(p, i, j),
            "From the target itself you return 0. At least one step is taken: condition on it.",
        ),
        Mistake(
            lambda p, i, j: _mean_steps(p, i, j) - 1,
            "You are one short. The step that enters the target counts too.",
        ),
        Mistake(
            lambda p, i, j: _mean_steps(p, j, j),
            "1/π is the mean time from the target back to itself. Other starts take other times.",
        ),
    ],
)


def _fault_rate(frames: int, policy: str) -> float:
    popularity = [0.45, 0.25, 0.15, 0.07, 0.05, 0.03]
    return page_fault_rate(popularity=popularity, frames=frames, policy=policy)


_TIMES = {
    "frame": 1 + 199 * _fault_rate(4, "fifo"),
    "lru": 1.5 + 199 * _fault_rate(3, "lru"),
    "popular": 1 + 199 * _fault_rate(3, "popular"),
}
_BEST = min(_TIMES, key=_TIMES.__getitem__)

CHANGE = Exercise(
    id="7.6",
    name="change",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "time": _TIMES[_BEST]},
    hints=[
        "Find each design's fault rate F with qn.page_fault_rate, and treat time as a reward.",
        "The mean time is (1 − F) × 1 + F × 200, and 0.5 more for LRU.",
    ],
    mistakes=[
        Mistake(
            {"choice": "popular"},
            "That is the best rule for three frames, but compare it with four. Remember that it "
            "can fix only two pages in place, since the third frame must take all the others.",
        ),
        Mistake({"choice": "lru"}, "LRU improves on FIFO, but the least of the three changes."),
        Mistake(
            {"time": 200 * _fault_rate(4, "fifo")},
            "That is the time spent on faults. The hits take 1 µs each as well.",
        ),
    ],
)


def _long_run(matrix: Any, start: int) -> Any:
    chain = DTMC(matrix)
    entered = chain.absorption(start).probability
    chances = [entered[states].sum() for states in chain.closed_classes()]
    return chances @ chain.stationary_distributions()


def _awkward_chains(rng: np.random.Generator) -> Iterator[Case]:
    yield {"matrix": [[0.8, 0.2], [0.3, 0.7]], "start": 0}
    yield {"matrix": [[0, 1, 0], [0, 0, 1], [1, 0, 0]], "start": 0}
    yield {"matrix": [[1, 0, 0], [0.1, 0.6, 0.3], [0, 0, 1]], "start": 1}
    for period in 2, 3, 4:
        matrix = np.zeros((4 + period, 4 + period))
        matrix[:2] = _random_rows(rng, 2, 4 + period)
        matrix[2:4, 2:4] = _random_rows(rng, 2, 2)
        matrix[4:, 4:] = np.roll(np.eye(period), 1, axis=1)
        yield {"matrix": matrix.tolist(), "start": int(rng.integers(2))}


LONG_RUN = Exercise(
    id="7.7",
    name="long_run",
    kind="algorithm",
    points=3,
    reference=_long_run,
    inputs=_awkward_chains,
    forbid=_CHAIN_SOLVERS,
    hints=[
        "A high power of P copes with traps but not with periods. What removed the ring's period "
        "without changing its long-run fractions?",
        "Stay put with probability 1/2 at every step: raise (I + P)/2 to a power such as 2**16.",
    ],
    mistakes=[
        Mistake(
            lambda p, i: np.linalg.matrix_power(np.array(p, dtype=float), 1000)[i],
            "A row of a high power of P is the distribution at one late step. In a periodic chain "
            "that keeps moving, and is not the fraction of steps.",
        ),
        Mistake(
            lambda p, i: DTMC(p).stationary_distributions().mean(axis=0),
            "That is stationary, but it weights the closed classes equally. Each must be weighted "
            "by the chance of reaching it from the start.",
        ),
    ],
)

EXERCISES = [FORECAST, BY_HAND, COIN, REPAIR, PASSAGE, CHANGE, LONG_RUN]
