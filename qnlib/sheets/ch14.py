"""Exercises on mean value analysis."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import closed_network
from ..networks.single_class import throughput_curve
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "14_mean_value_analysis"


def _solved(demands: Any, population: int, think_time: float, method: str = "auto") -> Any:
    net = closed_network(service_time=list(demands), population=population, think_time=think_time)
    return solve(net, method)


def _by_hand(population: int, think_time: float) -> dict[str, float]:
    result = _solved([1, 3], population, think_time)
    return {"throughput": result.system_throughput, "at_disk": result.mean_number[1]}


BY_HAND = Exercise(
    id="14.1",
    name="two_users",
    kind="number",
    digits=3,
    reference=_by_hand(2, 6),
    hints=[
        "Solve for one user first: the residence times are then just the demands.",
        "X(1) = 1/(6 + 4), so Q(1) = (0.1, 0.3). These are what the second user finds.",
    ],
    mistakes=[
        Mistake(_by_hand(2, 0), "You left the think time out of the cycle: X = n/(Z + R)."),
        Mistake(_by_hand(1, 6), "That is the answer for one user. Take one more step."),
        Mistake(
            {"throughput": 2 / 10}, "Two users sometimes meet, so each cycle takes more than 10 s."
        ),
        Mistake(
            {"throughput": 2 / (6 + 1 * 1.25 + 3 * 1.75)},
            "Your first step left out the think time. One user is thinking 60% of the time.",
        ),
    ],
)


def _systems(rng: np.random.Generator) -> Iterator[Case]:
    yield {"service_times": [1.0, 2.0], "visits": [3.0, 0.5], "population": 2, "think_time": 4.0}
    yield {"service_times": [0.5], "visits": [2.0], "population": 1, "think_time": 0.0}
    for size in 2, 3, 5:
        times, visits = rng.uniform(0.1, 3, (2, size)).round(2).tolist()
        n, z = int(rng.integers(3, 30)), round(rng.uniform(5, 40), 1)
        yield {"service_times": times, "visits": visits, "population": n, "think_time": z}


def _per_visit(times: Any, visits: Any, population: int, think_time: float) -> Any:
    return _solved(np.multiply(times, visits), population, think_time).response_time / visits


PER_VISIT = Exercise(
    id="14.2",
    name="time_per_visit",
    kind="algorithm",
    points=2,
    reference=_per_visit,
    inputs=_systems,
    forbid=SOLVERS,
    hints=[
        "Climb from n = 1 to N, keeping the mean numbers from the step before.",
        "At each step R = S × (1 + Q), then X = n/(Z + Σ V × R), then Q = X × V × R. Return the "
        "last R.",
    ],
    mistakes=[
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, z) * v,
            "These are residence times, the totals over all visits. Divide by the visits.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, np.ones(len(s)), n, z),
            "You ignored the visits. The cycle time and the mean numbers both need V × R.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, 0),
            "The think time is missing from the cycle: X = n/(Z + Σ V × R).",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n + 1, z),
            "You used Q(N) where the arrival theorem has Q(N − 1): an arrival never finds itself.",
        ),
    ],
)


def _response(demands: Any, population: int, think_time: float) -> float:
    return float(_solved(demands, population, think_time).system_response_time)


def _workloads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 3.0], "population": 2, "think_time": 6.0}
    yield {"demands": [2.0], "population": 1, "think_time": 0.0}
    for size in 2, 3, 4:
        n, z = int(rng.integers(3, 30)), round(rng.uniform(2, 20), 1)
        yield {
            "demands": rng.uniform(0.1, 2, size).round(2).tolist(),
            "population": n,
            "think_time": z,
        }


REPAIR = Exercise(
    id="14.3",
    name="system_response",
    kind="flaw",
    points=2,
    reference=_response,
    inputs=_workloads,
    forbid=SOLVERS,
    hints=[
        "Try one user, whose response time must be the sum of the demands. Then vary the think "
        "time.",
        "The think time is never used. And when the loop ends, which population does `queue` "
        "describe?",
    ],
    mistakes=[
        Untouched(
            lambda d, n, z: _response(d, n + 1, 0),
            "Both flaws are still there. Try it on one user.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n + 1, z),
            "The cycle is right now, but the last line still uses Q(N), where an arrival finds Q(N "
            "− 1).",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, 0),
            "The arrival theorem is right now, but the throughput still ignores the think time.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, z) + z,
            "That is the whole cycle. The response time does not include the thinking.",
        ),
    ],
)


def _library(**changes: Any) -> Any:
    net = closed_network(
        service_time=[[0.01, 0.03], [0.2, 0.03]],
        visits=[[4, 3], [1, 10]],
        population=[25, 2],
        think_time=[8, 0],
        discipline=["ps", "fcfs"],
    )
    return net.replace(**changes)


CATALOGUE = Exercise(
    id="14.4",
    name="catalogue",
    kind="model",
    points=2,
    reference=_library(),
    any_unit=True,
    hints=[
        "service_time and visits are [class][station]; population and think_time have one entry "
        "for each class.",
        'The readers\' visits are [4, 3]. The processor needs discipline "ps", since its times '
        "differ by class.",
    ],
    mistakes=[
        Mistake(_library(think_time=8), "The indexers never pause: give think_time=[8, 0]."),
        Mistake(_library(think_time=0), "The readers' think time is missing."),
        Mistake(
            _library(visits=[[4, 1], [3, 10]]),
            "Your visits are transposed; write [class][station].",
        ),
        Mistake(_library(visits=1), "The times are per visit, so the model needs the visits too."),
    ],
)


def _most_users(demands: Any, servers: Any = 1) -> int:
    net = closed_network(service_time=demands, servers=servers, population=400, think_time=10)
    return int(np.sum(np.arange(1, 401) / throughput_curve(net)[1:] - 10 <= 0.5))


_UPGRADES = {
    "processor": _most_users([0.12, 0.1], [2, 1]),
    "disk": _most_users([0.12, 0.025]),
    "tuning": _most_users([0.09, 0.075]),
}
_BEST = max(_UPGRADES, key=_UPGRADES.__getitem__)

UPGRADE = Exercise(
    id="14.5",
    name="upgrade",
    kind="decision",
    points=2,
    reference={"choice": _BEST, "users": _UPGRADES[_BEST]},
    hints=[
        "For each design, find R(N) = N/X(N) − Z for N = 1, 2, ..., and see where it passes 0.5 s.",
        "qn.throughput_curve(net) gives X(0), X(1), ..., X(N) at once. A second processor is "
        "servers=[2, 1].",
    ],
    mistakes=[
        Mistake(
            {"choice": "processor"},
            "The processor is the bottleneck, but the disk is close behind and takes over at once.",
        ),
        Mistake(
            {"choice": "disk"}, "A faster disk leaves the bottleneck, the processor, as it was."
        ),
        Mistake(
            {"users": math.floor(10.5 / 0.09)},
            "That is where the asymptote crosses the target. Queues push the true curve above it.",
        ),
        Mistake(
            {"users": _UPGRADES[_BEST] + 1}, "That is the first population that misses the target."
        ),
    ],
)


def _two_classes(demands: Any, populations: Any, think_times: Any, method: str = "auto") -> Any:
    net = closed_network(
        service_time=demands, population=populations, think_time=think_times, discipline="ps"
    )
    return solve(net, method).system_throughput


def _apart(demands: Any, populations: Any, think_times: Any) -> list[float]:
    return [_solved(*one).system_throughput for one in zip(demands, populations, think_times)]


def _mixes(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [[1.0, 2.0], [3.0, 1.0]], "populations": [1, 1], "think_times": [2.0, 0.0]}
    yield {"demands": [[1.0], [2.0]], "populations": [3, 0], "think_times": [1.0, 1.0]}
    for size, most in (2, 5), (3, 8), (4, 25):
        yield {
            "demands": rng.uniform(0.1, 2, (2, size)).round(2).tolist(),
            "populations": rng.integers(most - 3, most, 2).tolist(),
            "think_times": rng.uniform(0, 10, 2).round(1).tolist(),
        }


TWO_CLASSES = Exercise(
    id="14.6",
    name="two_class_throughputs",
    kind="algorithm",
    points=3,
    reference=_two_classes,
    inputs=_mixes,
    forbid=SOLVERS,
    hints=[
        "Keep a dictionary from each population (n1, n2) to the mean numbers at the stations, both "
        "classes together. Two nested loops reach the points in a usable order.",
        "At (n1, n2), class 1 finds queue[n1 - 1, n2] and class 2 finds queue[n1, n2 - 1]. Skip a "
        "class with no jobs, and add up X × residence over the classes.",
    ],
    mistakes=[
        Mistake(_apart, "Your classes never meet. An arrival waits for the jobs of both classes."),
        Mistake(
            lambda d, n, z: _two_classes(d, n, [0, 0]),
            "Each class's think time belongs in its own cycle: X = n/(Z + Σ residence).",
        ),
        Mistake(
            lambda d, n, z: _two_classes(d, n, z, "schweitzer"),
            "That is Schweitzer's approximation. The exact answer needs the whole lattice.",
        ),
    ],
)

EXERCISES = [BY_HAND, PER_VISIT, REPAIR, CATALOGUE, UPGRADE, TWO_CLASSES]
