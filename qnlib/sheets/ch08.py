"""Exercises on ALOHA."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..applications.aloha import SlottedAloha, aloha_throughput, slotted_aloha
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import DTMC

SHEET = "08_aloha"


def _aloha(nodes: int, arrival_rate: float, retry: float) -> SlottedAloha:
    return slotted_aloha(nodes=nodes, arrival_rate=arrival_rate, retry_probability=retry)


_SLOTTED = aloha_throughput(nodes=8, probability=0.1)

ROUGH = Exercise(
    id="8.1",
    name="rough",
    kind="number",
    digits=3,
    reference={
        "slotted": _SLOTTED,
        "collisions": 1 - _SLOTTED - 0.9**8,
        "best_pure": aloha_throughput(nodes=8, probability=1 / 16, slotted=False),
    },
    hints=[
        "Use (8.1) and (8.2). A slot is idle, a success or a collision.",
        "A slot is idle with probability 0.9⁸. Pure ALOHA does best at p = 1/(2N).",
    ],
    mistakes=[
        Mistake({"slotted": _SLOTTED / 8}, "That is one node's throughput. Any of 8 can succeed."),
        Mistake(
            {"slotted": 0.8 * math.exp(-0.8)},
            "G exp(−G) is the limit for many nodes. With eight, use the binomial formula (8.1).",
        ),
        Mistake({"collisions": 1 - _SLOTTED}, "You have counted the idle slots as collisions."),
        Mistake(
            {"best_pure": 1 / (2 * math.e)},
            "1/(2e) is the limit for many nodes. Put N = 8 and the best p into (8.2).",
        ),
        Mistake(
            {"best_pure": aloha_throughput(nodes=8, probability=1 / 8, slotted=False)},
            "p = 1/N is best with slots. A vulnerable period twice as long calls for half of that.",
        ),
        Mistake(
            {"best_pure": 8 / 15 * (14 / 15) ** 14},
            "You used the exponent 2N − 2. In (8.2) a node's own previous packet counts too.",
        ),
    ],
)

_ROW = _aloha(4, -4 * math.log(0.9), 0.3).chain.matrix[2]


def _moved(chance: float, source: int, target: int) -> Any:
    """The right row, but with some probability given to the wrong backlog."""
    return _ROW + chance * (np.eye(5)[target] - np.eye(5)[source])


ROW = Exercise(
    id="8.2",
    name="row",
    kind="number",
    points=2,
    digits=3,
    reference=_ROW,
    hints=[
        "Find the chances of 0, 1 and 2 new packets, and of 0, 1 and 2 retries. Then decide what "
        "each combination does to the backlog.",
        "There are only two free nodes, so a = 0.81, 0.18, 0.01; r = 0.49, 0.42, 0.09. Use (8.4).",
    ],
    mistakes=[
        Mistake(
            _moved(0.18 * 0.49, 2, 3),
            "A new packet that has the slot to itself succeeds, and does not join the backlog.",
        ),
        Mistake(
            _moved(0.19 * 0.42, 2, 1),
            "A single retry gets through only if no new packet is sent. Multiply r₁ by a₀.",
        ),
        Mistake(
            _moved(0.81 * 0.09, 2, 1),
            "The backlog falls only with exactly one retry. Two retries collide with each other.",
        ),
        Mistake(
            _moved(0.81 * 0.09, 2, 4),
            "When two retries collide the backlog stays as it is: they were counted already.",
        ),
    ],
)


def _measures(*network: Any, last_state: bool = True, carried: bool = True) -> list[float]:
    aloha = _aloha(*network)
    terms = np.arange(len(aloha.chain)) * aloha.chain.stationary()
    backlog = terms.sum() if last_state else terms[:-1].sum()
    return [backlog, backlog / (aloha.throughput if carried else network[1])]


def _short_sum_in_both(nodes: int, arrival_rate: float, retry: float) -> list[float]:
    backlog = _measures(nodes, arrival_rate, retry, last_state=False)[0]
    return [backlog, backlog / ((nodes - backlog) * -math.expm1(-arrival_rate / nodes))]


def _small_networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"nodes": 2, "arrival_rate": 0.5, "retry": 0.5}
    yield {"nodes": 10, "arrival_rate": 0.3, "retry": 0.6}
    for nodes in 3, 6, 12:
        rate, retry = rng.uniform(0.2, 0.5, 2).round(2).tolist()
        yield {"nodes": nodes, "arrival_rate": rate, "retry": retry}


REPAIR = Exercise(
    id="8.3",
    name="backlog_and_delay",
    kind="flaw",
    points=2,
    reference=_measures,
    inputs=_small_networks,
    forbid=("mean_backlog", "throughput", "delay"),
    hints=[
        "How many states has the chain? And how many packets a slot really enter the system?",
        "Sum over n = 0 to nodes inclusive. Divide by the throughput, which is (m − Q) × qₐ.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _measures(*a, last_state=False, carried=False),
            "Both flaws are still there. Start with the states that the sum covers.",
        ),
        Mistake(
            lambda *a: _measures(*a, last_state=False),
            "The throughput is right, but the backlog's sum runs from 0 to m, and yours to m − 1.",
        ),
        Mistake(
            _short_sum_in_both,
            "The formulas are right, but the sum leaves out state m, where every node is stuck.",
        ),
        Mistake(
            lambda *a: _measures(*a, carried=False),
            "The backlog is right. But some offered packets are discarded, so Little's law needs "
            "the throughput in place of λ.",
        ),
        Mistake(
            lambda *a: (_measures(*a)[0] + 1) * np.array([1, 1 / _aloha(*a).throughput]),
            "Your backlog is too large by exactly 1. The states are 0 to m, not 1 to m + 1.",
        ),
    ],
)


def _capturing(chances: Any) -> DTMC:
    """Two nodes whose collisions leave one backlogged, not two, with each state's given chance."""
    plain = _aloha(2, -2 * math.log(0.8), 0.6).chain.matrix
    saved = np.array([0.2 * 0.2, 0.2 * 0.6, 0.6 * 0.6]) * chances
    return DTMC(plain + np.outer(saved, [0, 1, -1]))


CAPTURE = Exercise(
    id="8.4",
    name="capture",
    kind="model",
    points=2,
    reference=_capturing(0.3),
    hints=[
        "For each state, list the four combinations of who sends. Only 'both' is new.",
        "Both send with probability 0.04, 0.12 or 0.36. The backlog is then 1 with probability "
        "0.3, and 2 otherwise, whatever it was before.",
    ],
    mistakes=[
        Mistake(_capturing(0), "That is plain ALOHA, in which every collision loses both packets."),
        Mistake(_capturing(0.7), "0.3 is the chance of decoding a packet, and 0.7 of losing both."),
        Mistake(
            _capturing([0, 0.3, 0.3]),
            "Two new packets can be captured too, which takes the backlog from 0 to 1.",
        ),
    ],
)


def _shares(probabilities: Any) -> Any:
    p = np.array(probabilities)
    return np.where(np.eye(len(p), dtype=bool), p, 1 - p).prod(axis=1)


def _senders(rng: np.random.Generator) -> Iterator[Case]:
    yield {"probabilities": [0.5, 0.2]}
    yield {"probabilities": [0.7]}
    yield {"probabilities": [1.0, 0.25, 0.0]}
    for nodes in 3, 5, 8:
        yield {"probabilities": rng.uniform(0.02, 0.5, nodes).round(2).tolist()}


SHARES = Exercise(
    id="8.5",
    name="shares",
    kind="algorithm",
    points=2,
    reference=_shares,
    inputs=_senders,
    hints=[
        "What must each of the nodes do for node i to succeed?",
        "Multiply p[i] by the product of 1 − p[j] over every j but i. Do not divide by 1 − p[i].",
    ],
    mistakes=[
        Mistake(
            lambda p: np.array(p) * np.prod(1 - np.array(p)),
            "Your product asks the sender to be silent too. Leave its own factor out.",
        ),
        Mistake(
            lambda p: np.array(p) * (1 - np.array(p)) ** (len(p) - 1),
            "The other nodes keep silent with their own probabilities, not with the sender's.",
        ),
    ],
)


def _crossing(*network: Any, upward: bool = True, exact: bool = True) -> int:
    aloha = _aloha(*network)
    rough = aloha.attempt_rate * np.exp(-aloha.attempt_rate)
    drift = aloha.drift if exact else aloha.drift + aloha.success - rough
    signed = drift if upward else -drift
    found = np.flatnonzero((signed[:-1] < 0) & (signed[1:] > 0))
    return int(found[0]) + 1 if len(found) else 0


def _large_networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"nodes": 100, "arrival_rate": 0.3, "retry": 0.1}
    yield {"nodes": 10, "arrival_rate": 0.3, "retry": 0.2}
    yield {"nodes": 100, "arrival_rate": 0.3, "retry": 0.06}
    yield {"nodes": 20, "arrival_rate": 0.2, "retry": 0.35}
    for nodes in 40, 80, 200:
        rate, retry = rng.uniform(0.15, 0.3), rng.uniform(7, 12) / nodes
        yield {"nodes": nodes, "arrival_rate": round(rate, 3), "retry": round(retry, 3)}


TIPPING = Exercise(
    id="8.6",
    name="tipping_point",
    kind="algorithm",
    points=3,
    reference=_crossing,
    inputs=_large_networks,
    forbid=("slotted_aloha",),
    hints=[
        "Write the drift (8.7) as a function of n, and scan n = 1 to m.",
        "d(n) = (m − n) qₐ − (a₁r₀ + a₀r₁), with qₐ = 1 − exp(−λ/m). Look for negative, then "
        "positive.",
    ],
    mistakes=[
        Mistake(
            lambda *a: _crossing(*a, upward=False),
            "That is the working point, where the drift turns downward. Check the drift's sign, "
            "which is new packets minus successes, and look for the turn upward.",
        ),
        Mistake(
            lambda *a: _crossing(*a, exact=False),
            "You used G exp(−G), which is only an approximation. Use the exact s(n) of (8.5).",
        ),
        Mistake(
            lambda *a: max(_crossing(*a) - 1, 0),
            "That is the last backlog with negative drift. The task asks for the next one.",
        ),
    ],
)


def _days(retry: float, jammed: int = 45) -> float:
    matrix = _aloha(60, 0.32, retry).chain.matrix.copy()
    matrix[jammed:] = np.eye(61)[jammed:]
    return DTMC(matrix).absorption(0).mean_time / (20 * 86_400)


_SETTINGS = (0.07, 0.08, 0.09, 0.1)
_EAGER = max(retry for retry in _SETTINGS if _days(retry) > 7)

SETTING = Exercise(
    id="8.7",
    name="setting",
    kind="decision",
    points=3,
    digits=3,
    reference={"retry": _EAGER, "days": _days(_EAGER)},
    hints=[
        "Make the backlogs from 45 upward absorbing, and find the mean time to absorption from 0.",
        "Solve (I − P)τ = 1 on the first 45 rows and columns of the chain's matrix. A day has "
        "20 × 86,400 slots.",
    ],
    mistakes=[
        *(
            Mistake(
                {"retry": retry},
                "That setting lasts less than a week on average. Check the slots in a day.",
            )
            for retry in _SETTINGS
            if retry > _EAGER
        ),
        Mistake(
            {"days": _days(_EAGER, 46)},
            "A backlog of 45 already counts, so the transient states are 0 to 44.",
        ),
        Mistake({"days": 20 * _days(_EAGER)}, "You took a slot for a second; there are 20 in one."),
    ],
)

EXERCISES = [ROUGH, ROW, REPAIR, CAPTURE, SHARES, TIPPING, SETTING]
