"""Exercises on closed systems, bottlenecks and bounds."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..laws import asymptotic_bounds, response_time_law, saturation_number
from ..networks.build import closed_network, open_network
from .common import SOLVERS

SHEET = "02_bottlenecks"

_X = 7200 / 3600
_DEMANDS = np.array([0.5, 0.8, 0.7]) / _X

MONITOR = Exercise(
    id="2.1",
    name="monitor",
    kind="number",
    points=2,
    digits=3,
    reference={
        "response_time": response_time_law(population=30, throughput=_X, think_time=12),
        "ceiling": 1 / _DEMANDS.max(),
        "saturation": saturation_number(demands=_DEMANDS, think_time=12),
    },
    hints=[
        "Find the throughput per second. Then (2.1) gives R, and (2.6) gives the demands.",
        "Each demand is U/X. The ceiling is 1/Dmax, and N* = (Z + D)/Dmax with D their sum.",
    ],
    mistakes=[
        Mistake({"response_time": 30 / _X}, "N/X is a whole cycle. Take away the think time."),
        Mistake(
            {"response_time": _DEMANDS.sum()},
            "That is the total demand, the response time with no waiting. Use R = N/X − Z.",
        ),
        Mistake(
            {"ceiling": 1 / _DEMANDS.sum()},
            "The stations work at the same time on different jobs. Only the largest demand "
            "limits the throughput, not their sum.",
        ),
        Mistake({"ceiling": 1 / 0.8}, "0.8 is a utilization. Divide it by X to get the demand."),
        Mistake(
            {"saturation": 1 + 12 / _DEMANDS.max()},
            "That is the rough 1 + Z/Dmax, which ignores the time spent at the other stations.",
        ),
    ],
)

_LOOP = np.array([[0, 1, 0], [0, 0.2, 0.8], [2 / 3, 1 / 3, 0]])


def _visits(routing: Any) -> Any:
    return closed_network(service_time=1, routing=routing, population=1).visits


VISITS = Exercise(
    id="2.2",
    name="visits",
    kind="number",
    points=2,
    digits=4,
    reference=_visits(_LOOP),
    hints=[
        "For each station, write: its visits = the visits that flow into it. Set V₁ = 1.",
        "Only the checker feeds the dispatcher, so V₁ = (2/3) V₃. Only the worker feeds the "
        "checker.",
    ],
    mistakes=[
        Mistake(
            np.ones(3),
            "All ones solves V = PV for any routing. You need V = VP: add up what flows into "
            "each station, down a column of P.",
        ),
        Mistake(
            _visits([[0, 1, 0], [0, 0, 1], _LOOP[2]]),
            "You left out the worker's loop to itself. Each repeat is another visit.",
        ),
        Mistake(
            _visits(_LOOP) * [1, 1.2 * 0.8, 1],
            "You allowed one repeat at the worker, but a repeated job can be repeated again.",
        ),
        *(
            Mistake(
                _visits(_LOOP) / scale,
                "The proportions are right. Scale them so that the dispatcher has 1.",
            )
            for scale in (_visits(_LOOP).sum(), *_visits(_LOOP)[1:], 1 / 8)
        ),
    ],
)

_OFFICE = closed_network(
    service_time=[240 / 300, 0.05], visits=[1, 9000 / 300], population=12, think_time=12 / 0.5 - 4
)

OFFICE = Exercise(
    id="2.3",
    name="office",
    kind="model",
    points=2,
    reference=_OFFICE,
    hints=[
        "The think time is not given, but the response time law contains it.",
        "Z = N/X − R. Give the processor one visit, as long as its busy time per request, and "
        "the disk its operations per request.",
    ],
    mistakes=[
        Mistake(_OFFICE.replace(think_time=0), "The designers think. Find Z from (2.1)."),
        Mistake(
            _OFFICE.replace(think_time=12 / 0.5),
            "N/X is the whole cycle. The think time is what is left after the response.",
        ),
        Mistake(
            _OFFICE.replace(visits=[1, 1]),
            "A request visits the disk many times: 9,000 operations served 300 requests.",
        ),
        Mistake(
            _OFFICE.replace(service_time=[240 / 600, 0.05]),
            "240/600 is the processor's utilization. Its demand is the busy time per request.",
        ),
    ],
)


def _ceiling(routing: Any, service_times: Any) -> float:
    net = open_network(arrival_rate=1, service_time=service_times, routing=routing)
    return float(1 / net.demands.max())


def _flawed_ceiling(routing: Any, times: Any, *, transposed: bool, slowest: bool) -> float:
    identity, matrix = np.eye(len(routing)), np.array(routing)
    demands = np.linalg.solve(identity - (matrix.T if transposed else matrix), identity[0]) * times
    return float(1 / demands[np.argmax(times if slowest else demands)])


def _routings(rng: np.random.Generator) -> Iterator[Case]:
    yield {"routing": [[0, 0.8], [0.5, 0.25]], "service_times": [1.0, 2.0]}
    yield {"routing": [[0.5, 0.1], [0.5, 0]], "service_times": [1.0, 3.0]}
    yield {"routing": [[0.75]], "service_times": [2.0]}
    for size in 3, 4, 5:
        yield {
            "routing": rng.uniform(0.02, 0.95 / size, (size, size)).round(2).tolist(),
            "service_times": (rng.uniform(0.5, 2, size) * np.arange(1, size + 1)).round(2).tolist(),
        }


CEILING = Exercise(
    id="2.4",
    name="ceiling",
    kind="flaw",
    points=3,
    reference=_ceiling,
    inputs=_routings,
    forbid=(*SOLVERS, "open_network"),
    hints=[
        "Try the function on the chapter's workbench, whose visits are 4/3, 2/3 and 1/3.",
        "Equation (2.5) needs the transpose of the routing. And what defines the bottleneck?",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_ceiling(*a, transposed=False, slowest=True),
            "Both flaws are still there. Print the visits, and check them against (2.5) by hand.",
        ),
        Mistake(
            lambda *a: _flawed_ceiling(*a, transposed=True, slowest=True),
            "The visits are right now. But the slowest server need not be the bottleneck: "
            "compare visits × service time.",
        ),
        Mistake(
            lambda *a: _flawed_ceiling(*a, transposed=False, slowest=False),
            "You compare demands now, but the visits solve V = b + PV. They must solve V = b + VP.",
        ),
    ],
)


def _user_limits(demands: Any, think_time: float, target: float) -> list[int]:
    bounds = asymptotic_bounds(demands=demands, population=range(1, 300), think_time=think_time)
    worst, best = bounds.response_time_upper, bounds.response_time_lower
    return [int(np.sum(worst <= target)), int(np.sum(best <= target))]


def _targets(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 7.0}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 2.5}
    yield {"demands": [2.0], "think_time": 0.0, "target": 5.0}
    for size in 2, 3, 5:
        yield {
            "demands": rng.uniform(0.2, 1, size).tolist(),
            "think_time": int(rng.integers(5, 30)),
            "target": int(rng.integers(5, 15)),
        }


LIMITS = Exercise(
    id="2.5",
    name="user_limits",
    kind="algorithm",
    points=3,
    reference=_user_limits,
    inputs=_targets,
    forbid=(*SOLVERS, "asymptotic_bounds", "balanced_bounds"),
    hints=[
        "A guarantee comes from the upper bound on R, and an impossibility from the lower bounds.",
        "Solve ND ≤ target and N Dmax − Z ≤ target for N, and round down. What if D > target?",
    ],
    mistakes=[
        Mistake(
            lambda d, z, t: [math.floor(t / sum(d)), math.floor((t + z) / max(d))],
            "There are two lower bounds. If the total demand exceeds the target, even one user "
            "misses it.",
        ),
        Mistake(
            lambda d, z, t: [math.floor(t / sum(d)), math.floor(t / max(d)) * (t >= sum(d))],
            "You left out the think time. The bottleneck's line is N Dmax − Z.",
        ),
        Mistake(
            lambda *a: _user_limits(*a)[::-1],
            "The order is reversed. The guaranteed population, the smaller one, comes first.",
        ),
    ],
)


def _least_response(*demands: float) -> float:
    bounds = asymptotic_bounds(demands=demands, population=100, think_time=5)
    return float(bounds.response_time_lower)


_PROPOSALS = {
    "slow disk": _least_response(0.09, 12 * 0.01, 2 * 0.04 / 4),
    "fast disk": _least_response(0.09, 12 * 0.01 / 2, 2 * 0.04),
    "cache": _least_response(0.09 + 0.02, 6 * 0.01, 1 * 0.04),
}
_BEST = min(_PROPOSALS, key=_PROPOSALS.__getitem__)

PROPOSAL = Exercise(
    id="2.6",
    name="proposal",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "response_time": _PROPOSALS[_BEST]},
    hints=[
        "Write down the three demands under each proposal.",
        "For each, find the largest demand afresh, and then max(D, N Dmax − Z).",
    ],
    mistakes=[
        Mistake(
            {"choice": "slow disk"},
            "The slowest server is not the bottleneck here. Multiply by the visits.",
        ),
        Mistake(
            {"choice": "cache"},
            "The cache relieves both disks, but look at what it does to the largest demand.",
        ),
        Mistake(
            {"response_time": _least_response(12 * 0.01 / 2)},
            "That is the new disk's own line. The bottleneck has moved to another station.",
        ),
        Mistake(
            {"response_time": _PROPOSALS[_BEST] + 5},
            "N Dmax is the whole cycle. Take away the think time.",
        ),
    ],
)

_FAST = 20 * 0.03 / (0.01 + 0.03)
_SHARED = [0.1, 0.01 * _FAST, 0.03 * (20 - _FAST)]

SPLIT = Exercise(
    id="2.7",
    name="split",
    kind="number",
    points=2,
    digits=3,
    reference={"fast_visits": _FAST, "ceiling": 1 / max(_SHARED), "lone_response": sum(_SHARED)},
    hints=[
        "Write each disk's demand in terms of the accesses v that go to the fast one.",
        "The larger of the two demands is least when they are equal. A lone user never waits.",
    ],
    mistakes=[
        Mistake(
            {"fast_visits": 20},
            "That minimizes the total demand, but the ceiling depends on the largest. An idle "
            "slow disk could be taking some of the load.",
        ),
        Mistake({"fast_visits": 20 / 2}, "Balance the demands, not the visits."),
        Mistake({"lone_response": sum(_SHARED[1:])}, "The request needs the processor as well."),
    ],
)

EXERCISES = [MONITOR, VISITS, OFFICE, CEILING, LIMITS, PROPOSAL, SPLIT]
