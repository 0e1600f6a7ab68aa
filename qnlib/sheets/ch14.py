"""Exercises on mean value analysis."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import closed_network
from ..networks.result import NetworkResult
from ..networks.single_class import throughput_curve
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "14_mean_value_analysis"


def _solved(demands: Any, population: int, think_time: float) -> NetworkResult:
    net = closed_network(service_time=list(demands), population=population, think_time=think_time)
    return solve(net)


def _by_hand(population: int, think_time: float) -> dict[str, float]:
    result = _solved([1, 3], population, think_time)
    return {"throughput": result.system_throughput, "at_disk": result.mean_number[1]}


def _second_step(found: Any, think_time: float = 6, users: int = 2) -> dict[str, float]:
    """The step for two users, if an arrival finds these mean numbers at the stations."""
    residence = np.array([1, 3]) * (1 + np.array(found))
    throughput = users / (think_time + residence.sum())
    return {"throughput": throughput, "at_disk": throughput * residence[1]}


_ALONE, _PAIR = _solved([1, 3], 1, 6), _solved([1, 3], 2, 6)

BY_HAND = Exercise(
    id="14.1",
    name="two_users",
    kind="number",
    digits=3,
    reference=_by_hand(2, 6),
    on_paper=[
        lambda r: {"throughput": r(2 / 11), "at_disk": r(2 / 11) * 3.9},
        lambda r: {"at_disk": 2 - r(6 * r(2 / 11)) - r(1.1 * r(2 / 11))},
    ],
    hints=[
        "Solve for one user first: the residence times are then just the demands.",
        "One user's cycle includes the thinking. Little's law gives that user's mean number at "
        "each station, and these are what the second user finds on arriving.",
    ],
    mistakes=[
        *(
            Mistake(answer, diagnosis)
            for step, diagnosis in [
                (_by_hand(2, 0), "You left the think time out of the cycle: X = n/(Z + R)."),
                (_by_hand(1, 6), "That is the answer for one user. Take one more step."),
                (_by_hand(3, 6), "That is the answer for three users: one step too many."),
                (
                    _second_step([0, 0]),
                    "That has no waiting. Two users sometimes meet, so a cycle takes over 10 s.",
                ),
                (
                    _second_step([1 / 4, 3 / 4]),
                    "Your first step left out the think time. A lone user is often thinking.",
                ),
                (
                    _second_step(_ALONE.mean_number, think_time=0),
                    "Your second step left out the think time. Every cycle includes it.",
                ),
                (
                    _second_step(_ALONE.mean_number, users=1),
                    "That counts the requests of one of the two users. X = n/(Z + R).",
                ),
            ]
            for answer in (step, {"throughput": step["throughput"]})
        ),
        Mistake(
            {"at_disk": _PAIR.utilization[1]},
            "X × D is the disk's utilization. The mean number includes those who wait.",
        ),
        Mistake(
            {"at_disk": _PAIR.response_time[1]},
            "That is the residence time at the disk. Little's law turns it into a number.",
        ),
        Mistake(
            {"at_disk": _ALONE.mean_number[1]},
            "That is the mean number with one user, which is what the second finds. Finish the "
            "second step.",
        ),
        Mistake({"at_disk": _PAIR.mean_number[0]}, "That is the mean number at the processor."),
        Mistake(
            {"at_disk": _PAIR.mean_number.sum()},
            "That is the mean number at both stations. Use the disk's residence time alone.",
        ),
        Mistake(
            {"at_disk": _PAIR.mean_number[1] - _PAIR.utilization[1]},
            "That is the mean number waiting. The request in service is at the disk too.",
        ),
        Mistake(
            {"at_disk": 2 * _PAIR.mean_number[1] / _PAIR.mean_number.sum()},
            "You placed both users at the stations. For part of the time they are thinking.",
        ),
    ],
)


def _per_visit(times: Any, visits: Any, population: int, think_time: float) -> Array:
    return _solved(np.multiply(times, visits), population, think_time).response_time / visits


def _climb(times: Any, population: int, queue: Callable[[int, Array], Array]) -> Array:
    """The times per visit, where `queue(n, response)` stands for Little's law at step n."""
    response = np.array(times)
    for n in range(1, population):
        response = times * (1 + queue(n, response))
    return response


def _systems(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(("service_times", "visits", "population", "think_time"), values))

    yield case([0.5], [2.0], 1, 0.0)
    yield case([1.0, 2.0], [3.0, 0.5], 2, 4.0)
    yield case([2, 1, 3], [1, 4, 2], 3, 0)
    yield case([0.2, 0.7], [1.0, 1.0], 5, 1.5)
    yield case([0.02, 0.05, 0.01], [6.0, 2.5, 4.0], 100, 11.5)
    for size in 2, 3, 5:
        times, visits = rng.uniform(0.1, 3, (2, size)).round(2).tolist()
        yield case(times, visits, int(rng.integers(3, 30)), round(rng.uniform(5, 40), 1))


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
        "Follow (14.2). The arrival theorem is about one visit, and Little's law about a whole "
        "cycle. So which of the three lines need the visits, and which the think time?",
    ],
    situations={
        "there is one job": lambda times, visits, n, z: n == 1,
        "there is more than one job": lambda times, visits, n, z: n > 1,
        "there is a think time": lambda times, visits, n, z: z > 0,
        "the visits are not all 1": lambda times, visits, n, z: set(visits) != {1},
        "the inputs are integers": lambda times, visits, n, z: isinstance(z, int),
    },
    mistakes=[
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, z) * v,
            "These are residence times, the totals over all visits. The task asks for one visit.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, z) / v,
            "You divided by the visits once too often. Made from service times, R is already the "
            "time of one visit.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, np.ones(len(s)), n, z),
            "You ignored the visits. The cycle time and the mean numbers both need them.",
        ),
        Mistake(
            lambda s, v, n, z: _climb(s, n, lambda k, r: k / (z + r @ v) * r),
            "The visits are missing from the mean numbers. A station's throughput is X × V.",
        ),
        Mistake(
            lambda s, v, n, z: _climb(s, n, lambda k, r: k / (z + r.sum()) * r * v),
            "The visits are missing from the cycle time. A cycle has V visits to each station.",
        ),
        Mistake(
            lambda s, v, n, z: _climb(s, n, lambda k, r: n / (z + r @ v) * r * v),
            "Every step of yours uses the whole population. Step n has only n jobs.",
        ),
        Mistake(
            lambda s, v, n, z: _climb(s, n, lambda k, r: 1 / (z + r @ v) * r * v),
            "Your throughput is that of a single job. At step n there are n of them.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, 0),
            "The think time is missing from the cycle, so all the jobs are at the stations.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n + 1, z),
            "These are the times with one job more. An arrival finds Q(N − 1), never itself.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, max(n - 1, 1), z),
            "These are the times with one job fewer. Check where your range starts and ends.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, z) - s,
            "These are waiting times. A response time includes the job's own service.",
        ),
        Mistake(
            lambda s, v, n, z: _per_visit(s, v, n, z) @ v,
            "That is the response time of the whole system. Give one time for each station.",
        ),
    ],
)


def _response(demands: Any, population: int, think_time: float) -> float:
    return float(_solved(demands, population, think_time).system_response_time)


def _workloads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [2.0], "population": 1, "think_time": 0.0}
    yield {"demands": [1.0, 3.0], "population": 2, "think_time": 6.0}
    yield {"demands": [2, 1, 2], "population": 4, "think_time": 0}
    yield {"demands": [0.12, 0.05, 0.1], "population": 100, "think_time": 10.5}
    for size in 2, 3, 4:
        yield {
            "demands": rng.uniform(0.1, 2, size).round(2).tolist(),
            "population": int(rng.integers(3, 30)),
            "think_time": round(rng.uniform(2, 20), 1),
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
    situations={
        "there is one job": lambda demands, n, z: n == 1,
        "there is a think time": lambda demands, n, z: z > 0,
    },
    mistakes=[
        Untouched(
            lambda d, n, z: _response(d, n + 1, 0),
            "Both flaws are still there. Try it on one user.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n + 1, z),
            "The cycle is right now, but this is the response time with one job more. An arrival "
            "never finds itself.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, 0),
            "The arrival theorem is right now, but the throughput still ignores the think time.",
        ),
        Mistake(
            lambda d, n, z: _response(d, max(n - 1, 1), z),
            "This is the response time with one job fewer. Did you take the arriving job away "
            "twice, in the loop and in the last line?",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, z) + z,
            "That is the whole cycle. The response time does not include the thinking.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, z) - z,
            "You subtracted the think time from the residence times, which never included it.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, 0) - z,
            "Subtracting the think time at the end does not shorten the queues. It belongs in the "
            "cycle, at every step.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n + 1, 0) - z,
            "Subtracting the think time at the end mends neither flaw. Try it on one user.",
        ),
        Mistake(
            lambda d, n, z: _response(d, n, z * len(d)),
            "You added the think time once for each station. A cycle has it only once.",
        ),
    ],
)

_LIBRARY = closed_network(
    service_time=[[0.01, 0.03], [0.2, 0.03]],
    visits=[[4, 3], [1, 10]],
    population=[25, 2],
    think_time=[8, 0],
    discipline=["ps", "fcfs"],
    names=["processor", "disk"],
    class_names=["readers", "indexers"],
)

CATALOGUE = Exercise(
    id="14.4",
    name="catalogue",
    kind="model",
    points=2,
    reference=_LIBRARY,
    any_unit=True,
    hints=[
        "service_time and visits are [class][station]; population and think_time have one entry "
        "for each class.",
        "Give the time of one visit, and the visits apart from it. discipline takes one entry for "
        'each station, such as "ps" or "fcfs".',
    ],
    mistakes=[
        Mistake(
            _LIBRARY.replace(think_time=8),
            "Your indexers think too, but they never pause. Give each class its own think time.",
        ),
        Mistake(_LIBRARY.replace(think_time=0), "The readers' think time is missing."),
        Mistake(
            _LIBRARY.replace(visits=[[4, 1], [3, 10]]),
            "Your visits are transposed; write [class][station].",
        ),
        Mistake(
            _LIBRARY.replace(service_time=[[0.01, 0.2], [0.03, 0.03]], visits=[[4, 1], [3, 10]]),
            "Your tables have a row for each station. They need a row for each class.",
        ),
        Mistake(
            _LIBRARY.replace(visits=1),
            "The times are per visit, so the model needs the visits too.",
        ),
        Mistake(
            _LIBRARY.replace(service_time=_LIBRARY.demands),
            "You gave demands as the service times, and the visits as well, so they count twice.",
        ),
        Mistake(
            _LIBRARY.replace(discipline="fcfs"),
            "Your processor serves in order of arrival, which is the default. The story's shares "
            "its time, and that matters when the classes differ.",
        ),
    ],
)


def _most_users(demands: Any, servers: Any = 1) -> int:
    net = closed_network(service_time=demands, servers=servers, population=400, think_time=10)
    return int(np.sum(np.arange(1, 401) / throughput_curve(net)[1:] - 10 <= 0.5))


_TODAY = np.array([0.12, 0.1])
_TUNED = 0.75 * _TODAY
_UPGRADES = {
    "processor": _most_users(_TODAY, [2, 1]),
    "disk": _most_users(_TODAY / [1, 4]),
    "tuning": _most_users(_TUNED),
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
        "qn.throughput_curve(net) gives X(0), X(1), ..., X(N) at once. A second processor changes "
        "`servers`, and not the demand.",
    ],
    mistakes=[
        Mistake(
            {"choice": "processor"},
            "The processor is the bottleneck, but the disk is close behind and takes over at once.",
        ),
        Mistake(
            {"choice": "processor", "users": _UPGRADES["processor"]},
            "That is what a second processor allows, but another change allows more.",
        ),
        Mistake(
            {"choice": "processor", "users": _most_users(_TODAY / [2, 1])},
            "That is for one processor of twice the speed, which two processors are not. Give "
            "`servers`, and compare all three changes.",
        ),
        Mistake(
            {"choice": "disk"}, "A faster disk leaves the bottleneck, the processor, as it was."
        ),
        Mistake(
            {"choice": "disk", "users": _UPGRADES["disk"]},
            "That is what the faster disk allows, but another change allows more.",
        ),
        Mistake(
            {"users": math.floor(10.5 / _TUNED.max())},
            "That is where an asymptote crosses the target. Queues push the true curve above it.",
        ),
        *(
            Mistake(
                {"users": whole((10 + _TUNED.sum()) / _TUNED.max())},
                "That is the saturation number N*, which takes no account of the target.",
            )
            for whole in (math.floor, math.ceil)
        ),
        Mistake(
            {"users": _UPGRADES[_BEST] + 1}, "That is the first population that misses the target."
        ),
        Mistake(
            {"users": _UPGRADES[_BEST] - 1},
            "That many users meet the target, but they are not the most. Check whether your list "
            "starts at N = 0 or N = 1.",
        ),
        Mistake(
            {"users": _most_users(_TODAY / 4)},
            "That is for demands cut to a quarter. The task cuts them by a quarter.",
        ),
        Mistake(
            {"users": _most_users(_TODAY / 1.25)},
            "That is what demands divided by 1.25 allow. A cut by a quarter takes away more.",
        ),
        Mistake({"users": _most_users(_TODAY)}, "That is what the system allows with no change."),
    ],
)

Point = tuple[int, int]


def _two_classes(demands: Any, populations: Any, think_times: Any, method: str = "auto") -> Array:
    net = closed_network(
        service_time=demands, population=populations, think_time=think_times, discipline="ps"
    )
    return solve(net, method).system_throughput


def _apart(demands: Any, populations: Any, think_times: Any) -> list[float]:
    return [_solved(*one).system_throughput for one in zip(demands, populations, think_times)]


def _without_itself(n: Point, r: int) -> Point:
    return (n[0] - 1, n[1]) if r == 0 else (n[0], n[1] - 1)


def _without_one_of_each(n: Point, _: int) -> Point:
    return max(n[0] - 1, 0), max(n[1] - 1, 0)


def _lattice(
    demands: Any,
    populations: Any,
    think_times: Any,
    seen: Callable[[Point, int], Point] = _without_itself,
    jobs: Callable[[Point, int], int] = lambda n, r: n[r],
    combine: Callable[[list[Array]], Any] = sum,
) -> list[float]:
    """MVA for two classes, with three of its rules open to change.

    At the point n, class r finds the queues of the point `seen(n, r)`, and has `jobs(n, r)` jobs.
    `combine` makes the mean numbers of the classes into one queue.
    """

    @functools.cache
    def step(n: Point) -> tuple[list[float], Array]:
        throughputs, queues = [0.0, 0.0], [np.zeros(len(demands[0]))]
        for r in (r for r in (0, 1) if n[r]):
            residence = demands[r] * (1 + step(seen(n, r))[1])
            throughputs[r] = jobs(n, r) / (think_times[r] + residence.sum())
            queues.append(throughputs[r] * residence)
        return throughputs, combine(queues)

    return step(tuple(populations))[0]


def _mixes(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(("demands", "populations", "think_times"), values))

    yield case([[1.0, 2.0], [3.0, 1.0]], [1, 1], [2.0, 0.0])
    yield case([[1.0], [2.0]], [3, 0], [1.0, 1.0])
    yield case([[1.0, 2.0], [3.0, 1.0]], [0, 2], [0.0, 4.0])
    yield case([[1.0, 2.0], [3.0, 1.0]], [0, 0], [2.0, 1.0])
    yield case([[2, 0, 1], [1, 3, 2]], [2, 3], [0, 5])
    yield case([[0.4, 1.3, 0.7], [1.1, 0.2, 0.9]], [5, 2], [3.5, 1.2])
    # Recursion that keeps no results would need more than 10**17 calls here.
    yield case([[0.5, 0.25, 1.0], [0.75, 1.5, 0.25]], [30, 30], [20.0, 35.0])
    for size in 2, 3, 4:
        demands = rng.uniform(0.1, 2, (2, size)).round(2).tolist()
        yield case(demands, rng.integers(2, 7, 2).tolist(), rng.uniform(0, 10, 2).round(1).tolist())


TWO_CLASSES = Exercise(
    id="14.6",
    name="two_class_throughputs",
    kind="algorithm",
    points=3,
    reference=_two_classes,
    labels=["X1", "X2"],
    inputs=_mixes,
    forbid=SOLVERS,
    hints=[
        "Keep a dictionary from each population (n1, n2) to the mean numbers at the stations, so "
        "that no point is worked out twice.",
        "By (14.4), an arrival finds the jobs of both classes, in the network with one fewer of "
        "its own class. In what order do two nested loops have both neighbours of a point ready?",
    ],
    situations={
        "a class has no jobs": lambda demands, populations, _: 0 in populations,
        "neither class has any jobs": lambda demands, populations, _: not any(populations),
        "both classes have jobs": lambda demands, populations, _: all(populations),
        "the number of stations is not 2": lambda demands, populations, _: len(demands[0]) != 2,
        "the inputs are integers": lambda demands, populations, _: isinstance(demands[0][0], int),
    },
    mistakes=[
        Mistake(_apart, "Your classes never meet. An arrival finds the jobs of both classes."),
        Mistake(
            lambda d, n, z: _two_classes(d, n, [0, 0]),
            "The think times are missing. Each belongs in the cycle of its own class.",
        ),
        Mistake(
            lambda d, n, z: _two_classes(d, n, [z[0], z[0]]),
            "Both classes get the first think time. Each has its own.",
        ),
        Mistake(
            lambda d, n, z: _two_classes(d, n, [sum(z), sum(z)]),
            "Both classes get the sum of the think times. Each has its own.",
        ),
        Mistake(
            lambda d, n, z: _two_classes(d, n, z, "schweitzer"),
            "That is Schweitzer's approximation. The exact answer needs the whole lattice.",
        ),
        Mistake(
            lambda d, n, z: _two_classes(d, [max(jobs - 1, 0) for jobs in n], z),
            "These are the throughputs with one job fewer in each class. Check where your ranges "
            "end.",
        ),
        Mistake(
            lambda d, n, z: _lattice(d, n, z, seen=_without_one_of_each),
            "Your arrival finds one job fewer in both classes. Only the job itself is missing.",
        ),
        Mistake(
            lambda d, n, z: _lattice(d, n, z, jobs=lambda point, _: sum(point)),
            "Each throughput counts the jobs of both classes. A class's cycle has only its own.",
        ),
        Mistake(
            lambda d, n, z: _lattice(d, n, z, jobs=lambda _, r: n[r]),
            "Every point of your lattice uses the full populations. Use those of the point.",
        ),
        Mistake(
            lambda d, n, z: _lattice(d, n, z, combine=lambda queues: queues[-1]),
            "The second class's mean numbers replace those of the first. A queue holds both.",
        ),
    ],
)

EXERCISES = [BY_HAND, PER_VISIT, REPAIR, CATALOGUE, UPGRADE, TWO_CLASSES]
