"""Exercises on capacity planning."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import closed_network
from ..networks.model import Network
from ..networks.single_class import throughput_curve

SHEET = "17_capacity_planning"

_X = 1800 / 60

ONE_RUN = Exercise(
    id="17.1",
    name="reading",
    kind="number",
    points=2,
    digits=3,
    reference={"cpu_demand": 8 * 0.6 / _X, "think_time": 150 / _X - 0.25, "ceiling": _X / 0.6},
    hints=[
        "Convert to seconds first. Then use the utilization law and the response time law.",
        "X is 30 a second, D = cU/X, and Z = N/X − R. Each station's ceiling is c/D.",
    ],
    mistakes=[
        Mistake(
            {"cpu_demand": 0.6 / _X},
            "60% is the average over 8 cores, so 4.8 cores are busy. D = cU/X.",
        ),
        Mistake(
            {"cpu_demand": 8 * 0.6 / 1800}, "That is in minutes. The throughput is 30 a second."
        ),
        Mistake({"think_time": 150 / _X}, "N/X is the whole cycle. Subtract the response time."),
        Mistake(
            {"ceiling": _X / (8 * 0.6)},
            "1/D is the ceiling of one core, and is below what was measured. There are 8.",
        ),
        Mistake({"ceiling": _X / 0.45}, "That is the disk's ceiling. The cores fill up sooner."),
    ],
)

_CYCLING = {"A": 12.1 * 4.13, "B": 24.0 * 4.16, "C": 35.5 * 4.22, "D": 38.1 * 4.25}
_SHARE = {run: _CYCLING[run] / n for run, n in zip("ABCD", (50, 100, 150, 200))}
_FAULTY = min(_SHARE, key=_SHARE.__getitem__)

AUDIT = Exercise(
    id="17.2",
    name="audit",
    kind="decision",
    points=2,
    digits=3,
    reference={"run": _FAULTY, "users": _CYCLING[_FAULTY]},
    hints=[
        "One law ties together all four of N, X, R and Z. Try it on every run.",
        "X(Z + R) counts the users who are thinking or waiting for the server. Compare it with N.",
    ],
    mistakes=[
        Mistake({"run": "C"}, "In run C, X(Z + R) is within 1% of the 150 users claimed."),
        Mistake({"users": 38.1 * 4}, "XZ counts the thinkers. Add the XR who await an answer."),
        Mistake({"users": 38.1 * 0.25}, "XR counts only the users who await an answer."),
        Mistake({"users": 200 - _CYCLING["D"]}, "That is the number of users who went missing."),
    ],
)


def _line(throughput: Any, utilization: Any, servers: int) -> list[float]:
    slope, background = np.polyfit(throughput, utilization, 1)
    return [servers * slope, background]


def _through_origin(throughput: Any, utilization: Any, servers: int) -> list[float]:
    return [servers * np.dot(throughput, utilization) / np.dot(throughput, throughput), 0.0]


def _end_points(x: Any, u: Any, servers: int) -> list[float]:
    return _line([x[0], x[-1]], [u[0], u[-1]], servers)


def _monitors(rng: np.random.Generator) -> Iterator[Case]:
    yield {"throughput": [10.0, 20.0, 40.0], "utilization": [0.2, 0.33, 0.5], "servers": 2}
    yield {"throughput": [1.0, 3.0], "utilization": [0.3, 0.7], "servers": 1}
    for runs in 4, 7:
        x = np.cumsum(rng.uniform(3, 12, runs)).round(1)
        u = rng.uniform(0.05, 0.2) + 0.7 * x / x[-1] + rng.uniform(-0.02, 0.02, runs)
        servers = int(rng.integers(2, 9))
        yield {"throughput": x.tolist(), "utilization": u.round(3).tolist(), "servers": servers}


BACKGROUND = Exercise(
    id="17.3",
    name="fit_station",
    kind="algorithm",
    points=2,
    reference=_line,
    inputs=_monitors,
    hints=[
        "Differentiate the sum of squared misses with respect to each of the two unknowns.",
        "One equation says that the line passes through the point (mean X, mean U). Measure X and "
        "U from that point, and (17.1) gives the demand.",
    ],
    mistakes=[
        Mistake(
            _through_origin,
            "Your line goes through the origin, so it charges the background work to the requests.",
        ),
        Mistake(lambda x, u, _: _line(x, u, 1), "The slope is D/c. Multiply it by the servers."),
        Mistake(_end_points, "Your line joins the first and last runs. Least squares uses all."),
    ],
)


def _shop(**changes: Any) -> Network:
    x = np.array([585, 1158, 1710]) / 60
    busy = np.array([[0.195, 0.386, 0.570], [0.244, 0.483, 0.713]])
    net = closed_network(
        service_time=[6, 1] * (busy @ x) / (x @ x), servers=[6, 1], think_time=4, population=150
    )
    return net.replace(**changes)


_DEMANDS = _shop().demands

SHOP = Exercise(
    id="17.4",
    name="shop",
    kind="model",
    points=2,
    tolerance=0.01,
    reference=_shop(),
    hints=[
        "qn.read_load_test(io.StringIO(text)) reads the table, and its .network makes a model.",
        "Give .network the servers and the think time, and then replace the population.",
    ],
    mistakes=[
        Mistake(_shop(population=120), "That is the largest run of the test. We want 150 users."),
        Mistake(
            _shop(service_time=_DEMANDS / [6, 1], servers=1),
            "You modelled the six workers as one fast server. Say that there are six.",
        ),
        Mistake(
            _shop(service_time=_DEMANDS / [6, 1]),
            "The workers' demand is six times too small: the utilization is that of each of six.",
        ),
        Mistake(_shop(think_time=0), "Your users never think. Give the think time of 4 seconds."),
    ],
)


def _response_times(demands: Any, servers: Any, think_time: float, users: int) -> Any:
    net = closed_network(
        service_time=demands, servers=servers, think_time=think_time, population=users
    )
    return np.arange(1, users + 1) / throughput_curve(net)[1:] - think_time


def _most_users(demands: Any, servers: Any, think_time: float, target: float) -> int:
    return int(np.sum(_response_times(demands, servers, think_time, 1000) <= target))


def _as_fast_servers(demands: Any, servers: Any, think_time: float, target: float) -> int:
    return _most_users(np.divide(demands, servers), 1, think_time, target)


def _sites(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [0.4, 0.05], "servers": [4, 1], "think_time": 5.0, "target": 0.6}
    yield {"demands": [0.8], "servers": [8], "think_time": 2.0, "target": 0.5}
    for size in 2, 3, 4:
        demands = rng.uniform(0.08, 0.4, size).round(3)
        yield {
            "demands": demands.tolist(),
            "servers": rng.integers(1, 5, size).tolist(),
            "think_time": round(rng.uniform(3, 10), 1),
            "target": round(demands.sum() * rng.uniform(1.3, 3), 2),
        }


REPAIR = Exercise(
    id="17.5",
    name="most_users",
    kind="flaw",
    points=2,
    reference=_most_users,
    inputs=_sites,
    hints=[
        "What response time does this model give a single user? And does the n that is returned "
        "meet the target?",
        "Pass the demands as they are, with servers=servers. The loop finds the first failure.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _as_fast_servers(*a) + 1,
            "Both flaws are still there. A lone request should take the sum of the demands.",
        ),
        Mistake(
            _as_fast_servers,
            "The count is right now, but c servers are still one server c times as fast. That has "
            "the right ceiling, and too short a response time.",
        ),
        Mistake(
            lambda *a: _most_users(*a) + 1,
            "The model is right now, but you return the first population that misses the target.",
        ),
    ],
)


def _cheapest(demands: Any, prices: Any, think_time: float, users: int, target: float) -> float:
    plans = itertools.product(range(1, 7), repeat=len(demands))
    return next(
        float(np.dot(plan, prices))
        for plan in sorted(plans, key=lambda plan: np.dot(plan, prices))
        if _response_times(np.multiply(demands, 1.1), plan, think_time, users)[-1] <= target
    )


def _ceilings_only(demands: Any, prices: Any, think_time: float, users: int, target: float) -> Any:
    return np.ceil(1.1 * np.array(demands) * users / (think_time + target)) @ prices


def _orders(rng: np.random.Generator) -> Iterator[Case]:
    load = {"think_time": 5.0, "users": 100}
    yield {"demands": [0.14, 0.045], "prices": [2, 7], **load, "target": 0.35}
    yield {"demands": [0.1], "prices": [3], **load, "target": 0.5}
    for size in 2, 3, 3:
        demands = rng.uniform(0.03, 0.14, size).round(3)
        yield {
            "demands": demands.tolist(),
            "prices": rng.integers(1, 10, size).tolist(),
            **load,
            "target": round(demands.sum() * rng.uniform(1.3, 2), 3),
        }


CHEAPEST = Exercise(
    id="17.6",
    name="lowest_cost",
    kind="algorithm",
    points=3,
    reference=_cheapest,
    inputs=_orders,
    hints=[
        "There are at most 216 designs, so you can solve them all.",
        "itertools.product(range(1, 7), repeat=len(demands)) lists them. Multiply the demands by "
        "1.1, and keep the lowest cost among the designs that meet the target.",
    ],
    mistakes=[
        Mistake(
            lambda d, *rest: _cheapest(np.divide(d, 1.1), *rest),
            "Your design has no safety margin. It must pass with every demand 10% larger.",
        ),
        Mistake(
            _ceilings_only,
            "Your design only clears the ceilings (17.2). Queues form below them; solve the model.",
        ),
    ],
)


def _pooled(limit: int, users: int = 140, think_time: float = 2) -> float:
    n = np.arange(1, limit + 1)
    speeds = n / (1 + 0.05 * (n - 1) + 0.004 * n * (n - 1))
    net = closed_network(
        service_time=[0.1], speedup={0: speeds}, think_time=think_time, population=users
    )
    return float(throughput_curve(net)[-1])


_POOLS = {"small": _pooled(5), "medium": _pooled(15), "large": _pooled(100)}
_BEST = max(_POOLS, key=_POOLS.__getitem__)

POOL = Exercise(
    id="17.7",
    name="pool",
    kind="decision",
    points=3,
    digits=3,
    reference={"choice": _BEST, "throughput": _POOLS[_BEST]},
    hints=[
        "The pool limits the queries inside the database. All 140 users are still in the model.",
        "For a pool of m, give speedup the list α(1), ..., α(m); its last entry holds beyond m.",
    ],
    mistakes=[
        Mistake(
            {"choice": "large"},
            "A large pool lets the database go far past the peak (17.4), where it slows down.",
        ),
        Mistake({"choice": "small"}, "Five queries at once leave speed unused; see (17.4)."),
        Mistake(
            {"throughput": _pooled(15, think_time=0)},
            "That is the database's ceiling. Users think, so the pool is not always full.",
        ),
        Mistake(
            {"throughput": _pooled(15, users=15)},
            "You cut the population to the size of the pool. Cut the list of speeds instead.",
        ),
    ],
)

EXERCISES = [ONE_RUN, AUDIT, BACKGROUND, SHOP, REPAIR, CHEAPEST, POOL]
