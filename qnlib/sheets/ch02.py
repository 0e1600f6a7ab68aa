"""Exercises on closed systems, bottlenecks and bounds."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._validate import Array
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
    on_paper=[
        lambda r: {
            "response_time": 30 / r(_X) - 12,
            "ceiling": 1 / r(0.8 / _X),
            "saturation": r(12 + 2 / _X) / r(0.8 / _X),
        },
        lambda r: {"ceiling": _X * r(1 / 0.8), "saturation": r(12 + 2 / _X) * r(_X / 0.8)},
    ],
    hints=[
        "Find the throughput per second. Then (2.1) gives R, and (2.6) gives the demands.",
        "Each demand is U/X. Which of the three sets the ceiling? Then use (2.8).",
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
        Mistake(
            {"response_time": 30 / _X + 12},
            "You added the think time. N/X is a whole cycle, and already contains it.",
        ),
        Mistake(
            {"response_time": 30 * _X - 12},
            "You multiplied by the throughput. In (2.1), N is divided by it.",
        ),
        Mistake(
            {"response_time": 30 / 7200 - 12},
            "A time cannot be negative. The think time is in seconds, so X must be per second.",
        ),
        Mistake(
            {"response_time": 1 / _X},
            "That is the time between completions. Many agents share that throughput: see (2.1).",
        ),
        Mistake(
            {"ceiling": _X},
            "That is the throughput now, when no station is busy all the time. It can still grow.",
        ),
        Mistake(
            {"ceiling": 30 / (12 + _DEMANDS.sum())},
            "N/(Z + D) is a bound for these 30 agents. With any number of agents, only the "
            "bottleneck sets a limit.",
        ),
        Mistake(
            {"ceiling": 1 / _DEMANDS[0]},
            "That is the processor's limit. A busier station reaches its own limit sooner.",
        ),
        Mistake(
            {"ceiling": 1 / _DEMANDS[2]},
            "That is the second disk's limit. A busier station reaches its own limit sooner.",
        ),
        Mistake({"ceiling": 1 / (0.8 * _X)}, "You multiplied U by X. By (2.6), U = X × D."),
        Mistake(
            {
                "ceiling": 1 / (0.8 * _X),
                "saturation": saturation_number(demands=_DEMANDS * _X**2, think_time=12),
            },
            "Your demands are U × X. By (2.6), U = X × D.",
        ),
        Mistake(
            {
                "ceiling": 1 / 0.8,
                "saturation": saturation_number(demands=_DEMANDS * _X, think_time=12),
            },
            "You used the utilizations as demands. Divide each by X first.",
        ),
        Mistake(
            {"ceiling": 1 / _DEMANDS[0], "saturation": (12 + _DEMANDS.sum()) / _DEMANDS[0]},
            "You took the processor for the bottleneck, but it has the smallest demand.",
        ),
        Mistake(
            {"saturation": saturation_number(demands=_DEMANDS * _X, think_time=12)},
            "You put utilizations into (2.8). It takes demands, which are times.",
        ),
        Mistake(
            {"saturation": 12 / _DEMANDS.max()},
            "That is Z/Dmax, or the present number of agents. In (2.8) a cycle with no waiting "
            "has the total demand in it, as well as the think time.",
        ),
        Mistake(
            {"saturation": 30 / _X / _DEMANDS.max()},
            "You used the measured response time, which includes waiting. (2.8) takes the total "
            "demand.",
        ),
        Mistake(
            {"saturation": (12 + _DEMANDS.sum()) / _DEMANDS.sum()},
            "You divided by the total demand. In (2.8) the divisor is the largest demand.",
        ),
        Mistake(
            {"saturation": _DEMANDS.sum() / _DEMANDS.max()},
            "That is D/Dmax. You left the think time out of (2.8).",
        ),
        Mistake(
            {"saturation": (12 + _DEMANDS.sum()) * _DEMANDS.max()},
            "You multiplied by the largest demand. (2.8) divides by it.",
        ),
    ],
)

_LOOP = np.array([[0, 1, 0], [0, 0.2, 0.8], [2 / 3, 1 / 3, 0]])


def _visits(routing: ArrayLike) -> Array:
    return closed_network(service_time=1, routing=np.array(routing), population=1).visits


VISITS = Exercise(
    id="2.2",
    name="visits",
    kind="number",
    points=2,
    digits=4,
    reference=_visits(_LOOP),
    labels=["dispatcher", "worker", "checker"],
    on_paper=[
        lambda r: [1, r(1 / r(2 / 3)) / 0.8, 1 / r(2 / 3)],
        lambda r: [1, 1 / r(0.8 - r(0.8 * r(1 / 3))), 0.8 * r(1 / r(0.8 - r(0.8 * r(1 / 3))))],
    ],
    hints=[
        "For each station, write: its visits = the visits that flow into it. Set V₁ = 1.",
        "Start with the dispatcher's equation, which has one unknown. Which other station is fed "
        "by only one arrow?",
    ],
    mistakes=[
        Mistake(
            np.ones(3),
            "Equal counts leave out the jobs that are sent back. They solve V = PV, but you need "
            "V = VP: add up what flows into each station.",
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
        Mistake(
            _visits([_LOOP[0], _LOOP[1], [1 / 3, 2 / 3, 0]]),
            "The checker's two shares are swapped. The third goes back to the worker.",
        ),
        Mistake(
            _visits([_LOOP[0], [0, 0.8, 0.2], _LOOP[2]]),
            "The worker's two shares are swapped. It is the 20% that it sends back to itself.",
        ),
        Mistake(
            _visits([_LOOP[0], _LOOP[1], [1, 0, 0]]),
            "You left out the jobs that the checker returns to the worker.",
        ),
        Mistake(
            [1, 1, 0.8],
            "You followed a job once round. Each job that is sent back makes further visits: "
            "write a balance equation for each station.",
        ),
        Mistake(
            [1, 0.8 / (2 / 3), 1 / (2 / 3)],
            "The checker gets only part of the worker's output, so the worker must have more "
            "visits than the checker, not fewer.",
        ),
        Mistake(
            [1, 2 / 3 / 0.8, 2 / 3],
            "The dispatcher gets only part of the checker's output, so the checker must have more "
            "visits than the dispatcher, not fewer.",
        ),
        Mistake(
            [1, _visits(_LOOP)[1], _visits(_LOOP)[1]],
            "Not all of the worker's output goes to the checker.",
        ),
    ],
)

_OFFICE = closed_network(
    service_time=[240 / 300, 0.05],
    visits=[1, 9000 / 300],
    population=12,
    think_time=12 / 0.5 - 4,
    names=["processor", "disk"],
)

OFFICE = Exercise(
    id="2.3",
    name="office",
    kind="model",
    points=2,
    reference=_OFFICE,
    any_distribution=["processor", "disk", "thinking"],
    hints=[
        "The think time is not given, but the response time law contains it.",
        "Find X per second, and then Z from (2.1). Only each station's demand matters: how long "
        "is it busy for each request completed?",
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
        Mistake(
            _OFFICE.replace(think_time=4),
            "4 seconds is the response time. The think time is the rest of the cycle: see (2.1).",
        ),
        Mistake(
            _OFFICE.replace(think_time=12 / 0.5 + 4),
            "You added the response time to N/X, which is the whole cycle and already contains it.",
        ),
        Mistake(
            _OFFICE.replace(think_time=12 * 0.5 - 4),
            "Your think time is N × X − R, or 1/X. Solve (2.1) for Z again.",
        ),
        Mistake(
            _OFFICE.replace(think_time=12 / 0.5 - _OFFICE.demands.sum()),
            "You took only the demands from the cycle. The response time includes waiting too.",
        ),
        Mistake(
            _OFFICE.replace(visits=[1, 9000 / 600]),
            "You counted the disk's work per second. A demand is per request completed.",
        ),
        Mistake(
            _OFFICE.replace(service_time=[240 / 600, 0.05], visits=[1, 9000 / 600]),
            "Your demands are the utilizations. Divide each busy time by the requests completed, "
            "not by the length of the window.",
        ),
        Mistake(
            _OFFICE.replace(visits=[1, 9000]),
            "9,000 operations is the total for the window. A visit count is per request.",
        ),
        Mistake(
            _OFFICE.replace(service_time=_OFFICE.demands),
            "The disk's visits are counted twice. Give visits and the time of one visit, or else "
            "one visit that lasts the whole demand.",
        ),
        Mistake(
            _OFFICE.replace(service_time=[240 / 300, 50]),
            "The disk's 50 is in milliseconds, and the model must be in seconds.",
        ),
    ],
)


def _ceiling(routing: Any, service_times: Any) -> float:
    net = open_network(arrival_rate=1, service_time=service_times, routing=routing)
    return float(1 / net.demands.max())


def _solved_visits(routing: ArrayLike) -> Array:
    """V = b + VP, for jobs that enter at the first station."""
    identity = np.eye(len(np.asarray(routing)))
    return np.linalg.solve(identity - np.transpose(routing), identity[0])


def _untransposed_visits(routing: ArrayLike) -> Array:
    return _solved_visits(np.transpose(routing))


def _ceiling_of_slowest(visits: Array, times: list[float]) -> float:
    return float(1 / (visits * times)[np.argmax(times)])


def _ceiling_of_most_visited(visits: Array, times: list[float]) -> float:
    return float(1 / (visits * times)[np.argmax(visits)])


def _entering_everywhere(routing: ArrayLike, times: list[float]) -> float:
    visits = np.linalg.solve(np.eye(len(times)) - np.transpose(routing), np.ones(len(times)))
    return float(1 / max(visits * times))


def _routings(rng: np.random.Generator) -> Iterator[Case]:
    yield {"routing": [[0.75]], "service_times": [2.0]}
    yield {"routing": [[0, 0.8], [0.5, 0.25]], "service_times": [1.0, 2.0]}
    yield {"routing": [[0.5, 0.1], [0.5, 0]], "service_times": [1.0, 3.0]}
    yield {"routing": [[0, 1], [0, 0]], "service_times": [2, 3]}
    yield {"routing": [[0, 1], [0, 0.99]], "service_times": [0.5, 0.02]}
    yield {"routing": [[0, 0.7, 0.1], [0.9, 0, 0], [1, 0, 0]], "service_times": [0.1, 0.4, 0.9]}
    yield {"routing": [[0, 0.5, 0.5], [0, 0, 1], [0, 0.5, 0]], "service_times": [2.5, 1.5, 1.5]}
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
    forbid=(*SOLVERS, "open_network", "closed_network", "mixed_network"),
    situations={
        "there is only one station": lambda routing, times: len(times) == 1,
        "there are more than two stations": lambda routing, times: len(times) > 2,
        "the service times are whole numbers, of type int": lambda routing, times: isinstance(
            times[0], int
        ),
        "a job visits one station very many times": lambda routing, times: (
            max(_solved_visits(routing)) > 50
        ),
        "the bottleneck is not the first station": lambda routing, times: (
            np.argmax(_solved_visits(routing) * times) > 0
        ),
    },
    hints=[
        "Try the function on the chapter's workbench, whose visits are 4/3, 2/3 and 1/3.",
        "Do the visits into a station come from a row of the routing, or from a column? And what "
        "defines the bottleneck?",
    ],
    mistakes=[
        Untouched(
            lambda p, times: _ceiling_of_slowest(_untransposed_visits(p), times),
            "Both flaws are still there. Print the visits, and check them against (2.5) by hand.",
        ),
        Mistake(
            lambda p, times: _ceiling_of_slowest(_solved_visits(p), times),
            "The visits are right now. But the slowest server need not be the bottleneck: see "
            "(2.6).",
        ),
        Mistake(
            lambda p, times: 1 / max(_untransposed_visits(p) * times),
            "You compare demands now, but the visits solve V = b + PV. They must solve V = b + VP.",
        ),
        Mistake(
            lambda p, times: _ceiling_of_most_visited(_solved_visits(p), times),
            "The visits are right now. But the most visited station need not be the bottleneck, "
            "since its visits may be short: see (2.6).",
        ),
        Mistake(
            lambda p, times: _ceiling_of_most_visited(_untransposed_visits(p), times),
            "The most visited station need not be the bottleneck: see (2.6). Your visits also "
            "still solve V = b + PV, which is not (2.5).",
        ),
        Mistake(
            lambda p, times: 1 / sum(_solved_visits(p) * times),
            "You added the demands. The stations work at the same time, so the network saturates "
            "as soon as any one of them does.",
        ),
        Mistake(
            lambda p, times: 1 / min(_solved_visits(p) * times),
            "You chose the station that saturates last. The first to saturate sets the limit.",
        ),
        Mistake(
            lambda p, times: 1 / max(times),
            "You left out the visits. A station may see each job several times, or only a few "
            "jobs.",
        ),
        Mistake(
            lambda p, times: 1 / max(_solved_visits(p)),
            "You left out the service times. A station's load depends on how long its visits are.",
        ),
        Mistake(
            lambda p, times: 1 / max(_solved_visits(p) / times),
            "You divided the visits by the service times. They are times, not rates: see (2.6).",
        ),
        Mistake(
            lambda p, times: _ceiling(p, times) * sum(_solved_visits(p)),
            "You scaled the visits to add up to 1. They are counts per job, and need no scaling.",
        ),
        Mistake(
            lambda p, times: _ceiling(p, times) * _solved_visits(p)[0],
            "You gave the first station one visit. A job that comes back to it makes more.",
        ),
        Mistake(
            _entering_everywhere,
            "You let jobs enter at every station. In (2.5), b says where they enter: only at the "
            "first.",
        ),
    ],
)


def _user_limits(demands: list[float], think_time: float, target: float) -> list[int]:
    bounds = asymptotic_bounds(demands=demands, population=range(1, 502), think_time=think_time)
    worst, best = bounds.response_time_upper, bounds.response_time_lower
    return [int(np.sum(worst <= target)), int(np.sum(best <= target))]


def _crossings(demands: list[float], think_time: float, target: float) -> list[float]:
    """The populations at which the lines N D and N Dmax − Z reach the target."""
    return [target / sum(demands), (target + think_time) / max(demands)]


def _rounded_by(rounding: Callable[[float], float]) -> Callable[..., list[float]]:
    def limits(demands: list[float], think_time: float, target: float) -> list[float]:
        if target < sum(demands):
            return [0, 0]
        return [rounding(n) for n in _crossings(demands, think_time, target)]

    return limits


def _strictly_below(demands: list[float], think_time: float, target: float) -> list[int]:
    if target <= sum(demands):
        return [0, 0]
    return [math.ceil(n) - 1 for n in _crossings(demands, think_time, target)]


def _thinking_in_both(demands: list[float], think_time: float, target: float) -> list[int]:
    if target < sum(demands):
        return [0, 0]
    return _user_limits(demands, 0, target + think_time)


def _targets(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [2.0], "think_time": 0.0, "target": 5.0}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 7.0}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 2.5}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 1.5}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 3.0}
    yield {"demands": [1.0, 2.0], "think_time": 10.0, "target": 6.0}
    yield {"demands": [0.5, 0.75, 0.25], "think_time": 2.5, "target": 4.25}
    yield {"demands": [0.3, 0.3, 0.1], "think_time": 4.0, "target": 2.7}
    yield {"demands": [0.125, 0.0625], "think_time": 60.0, "target": 2.5}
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
    labels=["guaranteed", "possible"],
    situations={
        "even one user misses the target": lambda d, z, t: t < sum(d),
        "the target equals the total demand": lambda d, z, t: t == sum(d),
        "a bound is exactly equal to the target": lambda d, z, t: any(
            n.is_integer() for n in _crossings(d, z, t)
        ),
        "there is no think time": lambda d, z, t: z == 0,
        "hundreds of users are possible": lambda d, z, t: _user_limits(d, z, t)[1] >= 200,
    },
    hints=[
        "A guarantee comes from the upper bound on R, and an impossibility from the lower bounds.",
        "Sketch the three lines of (2.7) against N, and draw the target across them. Where does "
        "it cross each? Try a very low target too.",
    ],
    mistakes=[
        Mistake(
            lambda *a: [math.floor(n) for n in _crossings(*a)],
            "There are two lower bounds. If the total demand exceeds the target, even one user "
            "misses it.",
        ),
        Mistake(
            lambda d, z, t: [math.floor(n) for n in _crossings(d, z, t)] if t >= max(d) else [0, 0],
            "A lone user needs the total demand, not only the largest. Compare the target with "
            "that.",
        ),
        Mistake(
            lambda d, z, t: _user_limits(d, 0, t),
            "You left out the think time. The bottleneck's line is N Dmax − Z.",
        ),
        Mistake(
            lambda d, z, t: [math.floor(n) for n in _crossings(d, 0, t)],
            "You left out the think time, which is part of the bottleneck's line in (2.7). The "
            "other lower bound there is missing too.",
        ),
        Mistake(
            lambda *a: _user_limits(*a)[::-1],
            "The order is reversed. The guaranteed population, the smaller one, comes first.",
        ),
        Mistake(
            _strictly_below,
            'You refuse a bound that is exactly equal to the target. The task says "at or below".',
        ),
        Mistake(
            _rounded_by(math.ceil),
            "You round up, but at that population the bound has already passed the target.",
        ),
        Mistake(
            _rounded_by(round),
            "You round to the nearest number. Where that rounds up, the bound has passed the "
            "target.",
        ),
        Mistake(
            _rounded_by(float),
            "These are the points where the lines cross the target. A population is a whole "
            "number.",
        ),
        Mistake(
            _rounded_by(lambda n: math.floor(n) + 1),
            "These are the first populations that fail. The task asks for the last that do not.",
        ),
        Mistake(
            _thinking_in_both,
            "You put the think time into the upper bound. In (2.7) that bound has none: at worst, "
            "nobody is thinking.",
        ),
        Mistake(
            lambda d, z, t: _user_limits([sum(d)], z, t),
            "Your second number uses the total demand. The sloping lower bound depends on the "
            "bottleneck alone.",
        ),
        Mistake(
            lambda d, z, t: (
                [math.floor(n) for n in _crossings([max(d)], z, t)] if t >= sum(d) else [0, 0]
            ),
            "Your guarantee uses the largest demand. At worst a job waits for all the others at "
            "every station: see the upper bound in (2.7).",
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
    on_paper=[
        lambda r: {"response_time": r(100 * 0.09) - 5},
        lambda r: {"response_time": 100 / r(1 / 0.09) - 5},
    ],
    hints=[
        "Write down the three demands under each proposal.",
        "For each, find the largest demand afresh, and then max(D, N Dmax − Z).",
    ],
    mistakes=[
        Mistake(
            {"choice": "slow disk"},
            "The slowest server need not be the bottleneck. Compare the demands: visits × service "
            "time.",
        ),
        Mistake(
            {"choice": "slow disk", "response_time": _PROPOSALS["slow disk"]},
            "That is this proposal's bound, but it is no lower than with no change at all. Work "
            "out the other two.",
        ),
        Mistake(
            {"choice": "cache"},
            "The cache relieves both disks, but it also adds to the processor's demand. Which "
            "demand is then the largest?",
        ),
        Mistake(
            {"choice": "cache", "response_time": _PROPOSALS["cache"]},
            "That is the cache's bound, but another proposal has a lower one. Work out all three.",
        ),
        Mistake(
            {"choice": "cache", "response_time": 0.11 + 0.06 + 0.04},
            "The cache has the least total demand, but that is only one of the two lower bounds. "
            "With 100 users the other is much larger.",
        ),
        Mistake(
            {"choice": "cache", "response_time": 100 * (0.11 + 0.06 + 0.04)},
            "N × D is the upper bound. The task compares the lower bounds.",
        ),
        Mistake(
            {"choice": "cache", "response_time": 100 * (0.11 + 0.06 + 0.04) - 5},
            "You multiplied N by the total demand. The lower bound takes the largest demand.",
        ),
        Mistake(
            {"choice": "cache", "response_time": _least_response(6 * 0.01)},
            "You looked only at the disks. The processor can be the bottleneck too.",
        ),
        Mistake(
            {"choice": "cache", "response_time": _PROPOSALS["cache"] + 5},
            "N Dmax is the whole cycle, with the think time. And the cache's largest demand is "
            "not the least of the three.",
        ),
        Mistake(
            {"response_time": _least_response(12 * 0.01 / 2)},
            "That is the line of a station that is no longer the bottleneck. Find the largest "
            "demand again after the change.",
        ),
        Mistake(
            {"response_time": _least_response(2 * 0.04)},
            "That is the slow disk's line. The processor has a demand too.",
        ),
        Mistake(
            {"response_time": _least_response(12 * 0.01)},
            "That is the bound before any change. Find the demands again under the proposal.",
        ),
        Mistake(
            {"response_time": _PROPOSALS[_BEST] + 5},
            "N Dmax is the whole cycle. Take away the think time.",
        ),
        Mistake(
            {"response_time": 0.09 + 0.06 + 0.08},
            "That is a total demand, the bound for light load. With 100 users the other lower "
            "bound is larger.",
        ),
        Mistake(
            {"response_time": 100 * (0.09 + 0.06 + 0.08)},
            "N × D is the upper bound. The task asks for the lower one.",
        ),
        Mistake(
            {"response_time": 100 * (0.09 + 0.06 + 0.08) - 5},
            "You multiplied N by the total demand. The lower bound takes the largest demand.",
        ),
    ],
)

_FAST = 20 * 0.03 / (0.01 + 0.03)
_SHARED = [0.1, 0.01 * _FAST, 0.03 * (20 - _FAST)]


def _division(fast_visits: float) -> dict[str, float]:
    demands = [0.1, 0.01 * fast_visits, 0.03 * (20 - fast_visits)]
    return {"fast_visits": fast_visits, "ceiling": 1 / max(demands), "lone_response": sum(demands)}


SPLIT = Exercise(
    id="2.7",
    name="split",
    kind="number",
    points=2,
    digits=3,
    reference=_division(_FAST),
    on_paper=[
        lambda r: _division(r(0.6 / 0.04)),
        lambda r: _division(20 * 100 / r(100 + r(1 / 0.03))),
    ],
    hints=[
        "Write each disk's demand in terms of the accesses v that go to the fast one.",
        "The larger of the two demands is least when they are equal. A lone user never waits.",
    ],
    mistakes=[
        Mistake(
            _division(20),
            "Using only the fast disk gives the least total demand, but the ceiling depends on "
            "the largest. The idle slow disk could be taking some of the load.",
        ),
        Mistake(
            {"fast_visits": 20},
            "That leaves the slow disk idle, when it could be taking some of the load.",
        ),
        Mistake(
            _division(20 / 2),
            "With equal visits the slow disk has much the larger demand. Balance the two disks' "
            "demands.",
        ),
        Mistake({"fast_visits": 20 / 2}, "Balance the two disks' demands, not their visits."),
        Mistake(
            _division(20 - _FAST),
            "You gave more of the accesses to the slow disk. It is the fast one that can take "
            "more.",
        ),
        Mistake(
            {"fast_visits": 20 - _FAST},
            "This leaves most of the accesses to the slow disk. Which disk does your unknown "
            "count?",
        ),
        Mistake(
            {"fast_visits": _FAST / 20},
            "That is a share of the accesses. The task asks for their number per request.",
        ),
        Mistake(
            {"ceiling": 1 / _SHARED[0]},
            "That is the processor's limit. Compare its demand with those of the disks.",
        ),
        Mistake(
            {"ceiling": 1 / sum(_SHARED)},
            "You used the total demand. The stations work at the same time, so only the largest "
            "counts.",
        ),
        Mistake(
            {"ceiling": 1 / sum(_SHARED[1:])},
            "This needs a station with the demand of both disks together. Each disk is a station "
            "of its own.",
        ),
        Mistake(
            {"ceiling": 2 / max(_SHARED)},
            "You added the limits of the two disks, but every request needs both.",
        ),
        Mistake(
            {"lone_response": sum(_SHARED[1:])},
            "That is too short for the best division. Add up the demands of all three stations, "
            "with the processor.",
        ),
        Mistake(
            {"lone_response": sum(_SHARED[:2])},
            "You counted one disk. A lone request uses the disks one after the other, not both at "
            "once.",
        ),
        Mistake(
            {"lone_response": max(_SHARED)},
            "That is one station's demand. A lone request spends time at all three.",
        ),
    ],
)

EXERCISES = [MONITOR, VISITS, OFFICE, CEILING, LIMITS, PROPOSAL, SPLIT]
