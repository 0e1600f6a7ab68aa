"""Exercises on simulation. Every random number is an input, so each answer is deterministic."""

import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..checks.exercise import Case, Exercise, Mistake, Untouched

SHEET = "16_simulation"


def _half_width(results: Any, *, student: bool = True, ddof: int = 1) -> float:
    m = len(results)
    factor = stdtrit(m - 1, 0.975) if student else 1.96
    return float(factor * np.std(results, ddof=ddof) / math.sqrt(m))


def _waits(gaps: Any, services: Any, *, floor: float = 0, lag: int = 1) -> list[float]:
    waits = [0.0]
    for k in range(1, len(gaps)):
        waits.append(max(floor, waits[-1] + services[k - lag] - gaps[k]))
    return waits


_GAPS, _SERVICES = [2, 1, 3, 8, 1, 2], [5, 2, 1, 4, 3, 6]

BY_HAND = Exercise(
    id="16.1",
    name="waits",
    kind="number",
    reference=_waits(_GAPS, _SERVICES),
    hints=[
        "The first lorry finds the gate idle, so its own gap does not matter.",
        "Each wait is the previous wait, plus the previous lorry's service, minus this lorry's "
        "gap, or 0 if that is negative.",
    ],
    mistakes=[
        Mistake(
            _waits(_GAPS, _SERVICES, floor=-math.inf),
            "A wait cannot be negative. Idle time is lost, and the next lorry starts from 0.",
        ),
        Mistake(
            _waits(_GAPS, _SERVICES, lag=0),
            "A lorry waits for the service of the one before it, and not for its own.",
        ),
        Mistake(
            _waits([0, *_GAPS[:-1]], _SERVICES),
            "Your gaps are one place out. Subtract the gap before the lorry that is arriving.",
        ),
        Mistake(
            np.add(_waits(_GAPS, _SERVICES), _SERVICES),
            "These are response times. A wait ends when the service begins.",
        ),
    ],
)

_RUNS = [11.2, 14.6, 12.1, 9.8, 13.3]
_HALF = _half_width(_RUNS)

INTERVAL = Exercise(
    id="16.2",
    name="precision",
    kind="number",
    points=2,
    digits=2,
    reference={"half_width": _HALF, "length": 10 * (_HALF / 0.5) ** 2},
    hints=[
        "Use (16.4) with m = 5. The chapter lists Student's factor for five results.",
        "The sample variance divides by 4, and the factor is 2.776. To divide a half-width by f, "
        "make the runs f² times as long.",
    ],
    mistakes=[
        Mistake(
            {"half_width": _half_width(_RUNS, student=False)},
            "1.96 is for a known σ. With σ estimated from five results, use Student's factor.",
        ),
        Mistake(
            {"half_width": _half_width(_RUNS, ddof=0)},
            "The sample variance divides by m − 1, and not by m.",
        ),
        Mistake(
            {"half_width": _HALF * math.sqrt(len(_RUNS))},
            "That describes the spread of single runs. Divide by √m for that of their average.",
        ),
        Mistake(
            {"length": 10 * _HALF / 0.5},
            "The half-width shrinks as the square root of the length, so square the ratio.",
        ),
    ],
)


def _weibull(uniforms: Any, scale: float, shape: float) -> Any:
    return scale * (-np.log1p(-np.array(uniforms))) ** (1 / shape)


def _uniforms(rng: np.random.Generator) -> Iterator[Case]:
    yield {"uniforms": [0.1, 0.5, 0.9], "scale": 3.0, "shape": 2.0}
    yield {"uniforms": [0.25], "scale": 2.0, "shape": 1.0}
    for size in 4, 8:
        yield {
            "uniforms": rng.uniform(0.01, 0.99, size).round(3).tolist(),
            "scale": round(rng.uniform(0.5, 9), 1),
            "shape": round(rng.uniform(0.4, 3), 1),
        }


VARIATES = Exercise(
    id="16.3",
    name="weibull",
    kind="algorithm",
    points=2,
    reference=_weibull,
    inputs=_uniforms,
    hints=[
        "You are given the tail. The cdf is 1 minus it; solve F(t) = u for t.",
        "Take logarithms: (t/scale)^shape = −ln(1 − u). Undo the power first, and then the scale.",
    ],
    mistakes=[
        Mistake(
            lambda u, a, b: _weibull(1 - np.array(u), a, b),
            "You solved tail = u. That has the right distribution, but the task asks for "
            "F(t) = u, so that a larger u gives a longer time.",
        ),
        Mistake(
            lambda u, a, b: _weibull(u, a, 1 / b),
            "To undo a power of shape, raise to the power 1/shape.",
        ),
        Mistake(
            lambda u, a, b: 1 - np.exp(-((np.array(u) / a) ** b)),
            "You computed F(u). The transform goes the other way, from a height to a time.",
        ),
    ],
)


def _steady(
    waits: Any, warmup: int, batches: int, *, dealt: bool = False, student: bool = True
) -> list[float]:
    kept = np.array(waits[warmup:])
    table = kept.reshape(-1, batches).T if dealt else kept.reshape(batches, -1)
    return [float(kept.mean()), _half_width(table.mean(axis=1), student=student)]


def _outputs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"waits": [0.0, 1.0, 4.0, 5.0, 7.0, 8.0, 3.0, 1.0], "warmup": 2, "batches": 3}
    for warmup, batches, size in (0, 4, 10), (30, 10, 20), (100, 16, 50):
        jobs = warmup + batches * size
        waits = _waits(rng.exponential(2.5, jobs), rng.exponential(2, jobs))
        yield {"waits": np.round(waits, 2).tolist(), "warmup": warmup, "batches": batches}


REPAIR = Exercise(
    id="16.4",
    name="steady_mean",
    kind="flaw",
    points=2,
    tolerance=1e-4,
    reference=_steady,
    inputs=_outputs,
    hints=[
        "Which waits end up together in a batch? And how many results is σ estimated from?",
        "A batch must be a stretch of consecutive waits. The factor is "
        "stats.t.ppf(0.975, batches − 1).",
    ],
    mistakes=[
        Untouched(
            lambda *a: _steady(*a, dealt=True, student=False),
            "Both flaws are still there. Write out which waits are in the first batch.",
        ),
        Mistake(
            lambda *a: _steady(*a, dealt=True),
            "The factor is right now. But the waits are still dealt out like cards, so every "
            "batch has a share of every wave, and the batch means agree far too well.",
        ),
        Mistake(
            lambda *a: _steady(*a, student=False),
            "The batches are right now. With so few results, 1.96 must give way to Student's t.",
        ),
        Mistake(
            lambda w, skip, _: _steady(w, skip, len(w) - skip),
            "You took the waits as independent results. They are correlated; keep the batches.",
        ),
    ],
)

_OLD = np.array([21.4, 30.2, 17.9, 26.5, 35.1, 23.3])
_NEW = np.array([20.1, 27.9, 17.2, 24.9, 32.4, 22.0])
_PAIRED = _half_width(_OLD - _NEW)
_SAVING = float(np.mean(_OLD - _NEW))

PAIRS = Exercise(
    id="16.5",
    name="verdict",
    kind="decision",
    points=2,
    digits=2,
    reference={
        "choice": "buy" if _SAVING - _PAIRED > 0.5 else "undecided",
        "half_width": _PAIRED,
    },
    hints=[
        "The two results for one seed are not independent. What is independent from seed to seed?",
        "Subtract within each seed, and apply (16.4) to the six differences.",
    ],
    mistakes=[
        Mistake(
            {"choice": "undecided"},
            "The two designs' own intervals overlap, but they share their luck. Make one interval "
            "from the six differences.",
        ),
        Mistake(
            {"half_width": math.hypot(_half_width(_OLD), _half_width(_NEW))},
            "Variances add only for independent results. These have a large covariance.",
        ),
        Mistake(
            {"half_width": _half_width(_OLD - _NEW, student=False)},
            "With six differences, use Student's factor for 5 degrees of freedom.",
        ),
    ],
)


def _lost(gaps: Any, services: Any, servers: int, capacity: int, *, ghosts: bool = False) -> Any:
    free, leaving, lost = [0.0] * servers, list[float](), []
    for job, (now, service) in enumerate(zip(np.cumsum(gaps), services)):
        leaving = [t for t in leaving if t > now]
        full = len(leaving) >= capacity
        if full:
            lost.append(job)
        if ghosts or not full:
            leaving.append(max(now, heapq.heappop(free)) + service)
            heapq.heappush(free, leaving[-1])
    return lost


def _yards(rng: np.random.Generator) -> Iterator[Case]:
    gaps, services = [1.0] * 7, [3.5, 2.2, 4.1, 1.3, 2.6, 1.2, 1.4]
    yield {"gaps": gaps, "services": services, "servers": 1, "capacity": 2}
    yield {"gaps": gaps, "services": services, "servers": 2, "capacity": 2}
    for servers, capacity in (1, 3), (2, 4), (3, 5):
        yield {
            "gaps": rng.exponential(1, 60).tolist(),
            "services": rng.exponential(1.5 * servers, 60).tolist(),
            "servers": servers,
            "capacity": capacity,
        }


LOSSES = Exercise(
    id="16.6",
    name="turned_away",
    kind="algorithm",
    points=3,
    reference=_lost,
    inputs=_yards,
    forbid=("simulate",),
    hints=[
        "Start from the chapter's event loop. How many jobs are present when one arrives?",
        "The number present is len(line) + servers − idle. A job that is turned away joins no "
        "line, but the next arrival must still be scheduled.",
    ],
    mistakes=[
        Mistake(
            lambda g, s, c, k: _lost(g, s, c, k + c),
            "You counted only the jobs that are waiting. The capacity includes those in service.",
        ),
        Mistake(
            lambda *a: _lost(*a, ghosts=True),
            "A job that is turned away must not join the line, or it causes further losses.",
        ),
        Mistake(
            lambda *a: _lost(*a)[:1],
            "Your run stops at the first loss. Schedule the next arrival in either case.",
        ),
    ],
)


def _exits(gaps: Any, first: Any, second: Any, room: int, *, holds: bool = True) -> list[float]:
    exits, gate_free = list[float](), 0.0
    for k, now in enumerate(np.cumsum(gaps)):
        done = max(now, gate_free) + first[k]
        moved = max(done, exits[k - room] if k >= room else 0)
        gate_free = moved if holds else done
        exits.append(float(max(moved, exits[-1] if k else 0) + second[k]))
    return exits


def _lines(rng: np.random.Generator) -> Iterator[Case]:
    yield {"gaps": [1.0] * 4, "gate": [1.0, 1.0, 4.0, 1.0], "scanner": [5.0, 1, 1, 1], "room": 1}
    yield {"gaps": [2.0], "gate": [1.0], "scanner": [3.0], "room": 2}
    for room in 1, 2, 3:
        gaps, gate, scanner = rng.exponential(2, (3, 40)).round(2).tolist()
        yield {"gaps": gaps, "gate": gate, "scanner": scanner, "room": room}


BLOCKING = Exercise(
    id="16.7",
    name="exit_times",
    kind="algorithm",
    points=3,
    reference=_exits,
    inputs=_lines,
    forbid=("simulate",),
    hints=[
        "Lorries never overtake, so no calendar is needed. For each in turn, find when it starts "
        "at the gate, when it leaves the gate, and when it leaves the scanner.",
        "Lorry k can leave the gate only once lorry k − room has left the scanner. Lorry k + 1 "
        "can start only once lorry k has left the gate.",
    ],
    mistakes=[
        Mistake(
            lambda *a: _exits(*a, holds=False),
            "Your gate starts on the next lorry while the last is still stuck in it. That is the "
            "same as unlimited room.",
        ),
        Mistake(
            lambda g, a, b, room: _exits(g, a, b, room + 1),
            "Your scanner holds one lorry too many. The room includes the lorry being scanned.",
        ),
    ],
)

EXERCISES = [BY_HAND, INTERVAL, VARIATES, REPAIR, PAIRS, LOSSES, BLOCKING]
