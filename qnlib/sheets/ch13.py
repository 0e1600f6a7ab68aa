"""Exercises on closed networks and Buzen's algorithm."""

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

SHEET = "13_closed_networks_and_buzen"


def _constants(demands: Any, population: int) -> Array:
    g = np.eye(1, population + 1)[0]
    for demand in demands:
        for n in range(1, population + 1):
            g[n] += demand * g[n - 1]
    return g


def _demand_on_the_left(first: float, *others: float) -> Array:
    """Buzen's table for three jobs, with each demand multiplying the wrong neighbour."""
    g = _constants([first], 3)
    for demand in others:
        for n in range(1, 4):
            g[n] = demand * g[n] + g[n - 1]
    return g


_DEMANDS = np.array([2.0, 1.0, 3.0])

BY_HAND = Exercise(
    id="13.1",
    name="constants",
    kind="number",
    digits=3,
    reference=_constants(_DEMANDS, 3),
    labels=["G(0)", "G(1)", "G(2)", "G(3)"],
    on_paper=[lambda r: [r(g) for g in _constants(_DEMANDS, 3)]],
    hints=[
        "Make a table with rows n = 0..3 and a column for each station. The top row is all ones.",
        "The first column holds the powers of the first demand. Fill each later column from the "
        "top by (13.3), and check that G(1) is the sum of the demands.",
    ],
    mistakes=[
        Mistake(
            _constants([1, 1, 1], 3),
            "These count the states. In (13.3) the entry above is multiplied by the demand.",
        ),
        Mistake(
            _constants([2, 1, 1], 3),
            "These would be the constants if the third demand were 1. In (13.3) the entry above "
            "is multiplied by the demand of its column.",
        ),
        Mistake(
            _constants(_DEMANDS[:2], 3),
            "These are the constants of the first two stations. Add a column for the third.",
        ),
        Mistake(
            _constants(_DEMANDS, 4)[1:],
            "Your list starts at G(1). It should start with the network that has no jobs.",
        ),
        Mistake(
            [0.0, *_constants(_DEMANDS, 3)[1:]],
            "With no jobs there is still one state, the empty one. Its weight is an empty product.",
        ),
        Mistake(
            _demand_on_the_left(*_DEMANDS),
            "You multiplied the entry to the left by the demand. (13.3) multiplies the one above.",
        ),
        Mistake(
            np.poly(-_DEMANDS),
            "These allow at most one job at each station. In (13.3) the demand multiplies the "
            "entry above in the same column, not in the column before.",
        ),
        Mistake(
            _constants(_DEMANDS / _DEMANDS.max(), 3),
            "These are the constants for demands divided by the largest. Use them as they are.",
        ),
        Mistake(
            _constants(1 / _DEMANDS, 3),
            "You used the reciprocals of the demands. They are times already, not rates.",
        ),
        Mistake(
            1 / _constants(_DEMANDS, 3),
            "These are 1/G. In this book G is the sum of the weights, by which they are divided.",
        ),
        Mistake(
            _DEMANDS.sum() ** np.arange(4),
            "(D₁ + D₂ + D₃)ⁿ counts a state once for every order of its jobs. G counts it once.",
        ),
        Mistake(
            [1.0, *(np.sum(_DEMANDS**n) for n in range(1, 4))],
            "These count only the states with all jobs at one station. They can also be spread.",
        ),
    ],
)

_G = _constants([0.5, 1.5, 2], 4)
_X = _G[3] / _G[4]


def _at_least(k: int, demand: float = 2) -> float:
    return demand**k * _G[4 - k] / _G[4]


FROM_G = Exercise(
    id="13.2",
    name="readings",
    kind="number",
    points=2,
    digits=3,
    reference={
        "throughput": _X,
        "utilization": 1.5 * _X,
        "exactly_two": _at_least(2) - _at_least(3),
    },
    on_paper=[
        lambda r: {
            "throughput": _G[3] / r(_G[4]),
            "utilization": 1.5 * r(_G[3] / r(_G[4])),
            "exactly_two": r(_at_least(2)) - r(_at_least(3)),
        },
        lambda r: {"exactly_two": 4 * r(_G[2] / _G[4]) - 8 * r(_G[1] / _G[4])},
        lambda r: {"exactly_two": 4 * (_G[2] - 2 * _G[1]) / r(_G[4])},
        lambda r: {"exactly_two": 4 * (r(_G[2]) - 2 * _G[1]) / r(_G[4])},
        lambda r: {"exactly_two": r(4 * r(r(_G[2]) / r(_G[4]))) - r(8 * r(_G[1] / r(_G[4])))},
    ],
    hints=[
        "All three come from the tail formula (13.4) and from (13.5).",
        "U = X × D. Exactly two jobs means at least two, but not at least three.",
    ],
    mistakes=[
        Mistake({"throughput": 1 / _X}, "G(N)/G(N − 1) is the time between cycles, not a rate."),
        Mistake(
            {"throughput": 1 / _X, "utilization": 1.5 / _X},
            "Your ratio of constants is upside down. A utilization above 1 is the warning.",
        ),
        Mistake(
            {"throughput": _G[2] / _G[3]},
            "That is the throughput with three jobs. The list of constants starts at G(0).",
        ),
        Mistake(
            {"throughput": _G[2] / _G[3], "utilization": 1.5 * _G[2] / _G[3]},
            "That is the network with three jobs. The list of constants starts at G(0).",
        ),
        Mistake(
            {"throughput": 1 / 2},
            "1/Dmax is only a bound, reached if the bottleneck is never idle. Use (13.5).",
        ),
        Mistake(
            {"throughput": 4 * _X},
            "The ratio in (13.5) already counts the cycles of all the jobs. Do not multiply by N.",
        ),
        Mistake(
            {"utilization": 1.5}, "1.5 is the demand, a relative load. (13.5) makes it a fraction."
        ),
        Mistake(
            {"utilization": 1.5 / 2},
            "D/Dmax is the utilization only when the bottleneck is never idle, which needs more "
            "jobs.",
        ),
        Mistake({"utilization": 2 * _X}, "That is the third station's utilization."),
        Mistake({"utilization": 0.5 * _X}, "That is the first station's utilization."),
        Mistake({"utilization": _X / 1.5}, "You divided by the demand. It is a time, not a rate."),
        Mistake(
            {"utilization": 1.5 / 4},
            "That is the station's share of the total demand, or its utilization with one job.",
        ),
        Mistake(
            {"exactly_two": _at_least(2)},
            "That is the chance of at least two jobs, which includes three and four.",
        ),
        Mistake(
            {"exactly_two": _at_least(1) - _at_least(2)},
            "That is the chance of exactly one job. (13.4) gives k or more, not more than k.",
        ),
        Mistake(
            {"exactly_two": _at_least(2, 1.5) - _at_least(3, 1.5)},
            "That is the chance for the second station. The task asks about the third.",
        ),
        Mistake(
            {"exactly_two": (1 - 2 * _X) * (2 * _X) ** 2},
            "(1 − U)U² holds for an open M/M/1 queue. In a closed network, use (13.4).",
        ),
        Mistake(
            {"exactly_two": 2**2 / _G[4]},
            "That has the third station's factor alone. The other two jobs have a weight too.",
        ),
        Mistake(
            {"exactly_two": 2**2 * (_G[2] - _G[1]) / _G[4]},
            "You used the same power of the demand in both tails. In (13.4) the power is k.",
        ),
    ],
)

_POOL = closed_network(
    service_time=[2, 5, 30],
    routing=[[0, 0.7, 0.3], [0.8, 0, 0.2], [1, 0, 0]],
    servers=[1, 1, 2],
    population=6,
    names=["processor", "cache", "database"],
)

POOL = Exercise(
    id="13.3",
    name="pool",
    kind="model",
    points=2,
    reference=_POOL,
    any_unit=True,
    hints=[
        "The jobs are the threads. Write one routing row for each station; each must sum to 1.",
        "A row says where a thread goes next, and there are two ways into the database. Give the "
        "servers as a list, one entry for each station.",
    ],
    mistakes=[
        Mistake(
            _POOL.replace(service_rate=[2, 5, 30]), "2, 5 and 30 are times; you gave them as rates."
        ),
        Mistake(_POOL.replace(servers=1), "Your database works on only one query at a time."),
        Mistake(
            _POOL.replace(servers=[6, 1, 2]),
            "The six threads are the jobs. They share one processor.",
        ),
        Mistake(
            _POOL.replace(routing=[[0, 0.7, 0.3], [1, 0, 0], [1, 0, 0]]),
            "Your cache never misses. Some visits to it must go on to the database.",
        ),
        Mistake(
            _POOL.replace(routing=[[0, 0.7, 0.3], [0.2, 0, 0.8], [1, 0, 0]]),
            "Your cache misses four times in five. The hits and the misses are swapped.",
        ),
        Mistake(
            _POOL.replace(routing=[[0, 0.3, 0.7], [0.8, 0, 0.2], [1, 0, 0]]),
            "The processor's two probabilities are swapped. Most threads ask the cache first.",
        ),
        Mistake(
            _POOL.replace(service_time=[2, 5, 15], servers=1),
            "One server of twice the speed is not two servers: a lone query still takes 30 ms.",
        ),
        Mistake(
            _POOL.replace(service_time=[2, 5, 15]),
            "You gave the database two servers and also halved its time. Each query takes 30 ms.",
        ),
    ],
)


def _mean_numbers(demands: Any, population: int) -> Array:
    return solve(closed_network(service_time=demands, population=population)).mean_number


def _tails(demands: Any, population: int, unit: float) -> Array:
    """Pr(at least k jobs) as [k][station], worked with the demands divided by `unit`."""
    scaled = np.array(demands) / unit
    g = _constants(scaled, population)
    return np.array([scaled**k * g[population - k] / g[population] for k in range(population + 1)])


def _half_scaled(demands: Any, population: int) -> Array:
    g = _constants(np.array(demands) / max(demands), population)
    powers = np.array(demands, dtype=float) ** np.arange(1, population + 1)[:, None]
    return g[-2::-1] @ powers / g[-1] if population else np.zeros(len(demands))


def _networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 2.0], "population": 2}
    yield {"demands": [3.0], "population": 4}
    yield {"demands": [0.5, 1.5], "population": 1}
    yield {"demands": [1.0, 2.0, 3.0], "population": 0}
    yield {"demands": [3, 2, 3], "population": 5}
    yield {"demands": [900.0, 1200.0, 1150.0], "population": 300}
    yield {"demands": [0.002, 0.001, 0.002], "population": 300}
    yield {"demands": [0.5, 9.0, 2.0, 8.5, 4.0], "population": 300}
    yield {"demands": [2, 1], "population": 3}
    yield {"demands": [1.5, 1.5], "population": 3}
    yield {"demands": [0.001, 0.002], "population": 300}
    # The bottleneck, far above the rest, may be anywhere in the list.
    yield {"demands": [20.0, 1.0], "population": 300}
    yield {"demands": [1.0, 1.0, 20.0, 1.0, 1.0], "population": 300}
    yield {"demands": [1.02, 1.0, 1.01, 1.03, 20.0], "population": 300}
    for size in 3, 4, 5, 5:
        yield {
            "demands": rng.uniform(0.2, 3, size).round(2).tolist(),
            "population": int(rng.integers(3, 12)),
        }


MEANS = Exercise(
    id="13.4",
    name="mean_numbers",
    kind="algorithm",
    points=3,
    reference=_mean_numbers,
    inputs=_networks,
    forbid=SOLVERS,
    hints=[
        "Find G(0), ..., G(N) by Buzen's recursion, then add up the tails as in (13.6).",
        "Mean numbers do not depend on the unit of time. Which unit keeps the 300th power of "
        "every demand from overflowing, and that of the bottleneck from vanishing?",
    ],
    situations={
        "the population is 0": lambda demands, population: population == 0,
        "the population is large, so that G can leave the range of floats": (
            lambda demands, population: population > 100
        ),
        "the population is large and every demand is tiny, so that G can shrink to 0": (
            lambda demands, population: population > 100 and max(demands) < 0.01
        ),
        "the population is large and one demand is many times another, so that G can overflow": (
            lambda demands, population: population > 100 and max(demands) > 10 * min(demands)
        ),
        "two demands are equal": lambda demands, population: len(set(demands)) < len(demands),
        "the demands are integers": lambda demands, population: isinstance(demands[0], int),
        "there is only one station": lambda demands, population: len(demands) == 1,
    },
    mistakes=[
        Mistake(
            lambda d, n: _mean_numbers(d, n) + 1,
            "Every mean is too large by 1. The tail for k = 0 is certain, and is not in (13.6).",
        ),
        Mistake(
            lambda d, n: _tails(d, n, max(d))[1:-1].sum(axis=0),
            "Your sum of tails stops one short. A station can hold all N jobs.",
        ),
        Mistake(
            lambda d, n: _tails(d, n, 1)[1:].sum(axis=0),
            "It works for a few jobs, but with many G leaves the range of floating point. Change "
            "the unit of the demands.",
        ),
        Mistake(
            lambda d, n: _tails(d, n, min(d))[1:].sum(axis=0),
            "G still overflows when one demand is many times another. After scaling, how large "
            "can the 300th power of a demand be?",
        ),
        Mistake(
            lambda d, n: _tails(d, n, max(1, *d))[1:].sum(axis=0),
            "Large demands work, but with tiny ones G shrinks to 0. They need a new unit too.",
        ),
        Mistake(
            _half_scaled,
            "You scaled the demands for G, but not in the powers of (13.6). Both need one unit.",
        ),
        Mistake(
            lambda d, n: _mean_numbers(d, n) * max(d),
            "You scaled the result back by the largest demand. A number of jobs has no unit.",
        ),
        Mistake(
            lambda d, n: _mean_numbers(d, max(n - 1, 0)),
            "These are the means for one job fewer. The constants must run from G(0) to G(N).",
        ),
        Mistake(
            lambda d, n: _tails(d, n, max(d))[1:2].sum(axis=0),
            "These are the utilizations, the first tail alone. A mean is the sum of all the tails.",
        ),
        Mistake(
            lambda d, n: np.arange(n + 1) @ _tails(d, n, max(d)),
            "You multiplied each tail by k. That is for the chance of exactly k, and (13.4) is the "
            "chance of at least k.",
        ),
        Mistake(
            lambda d, n: n * np.array(d) / sum(d),
            "Jobs divide in proportion to demand only at delay stations. Queues favour the "
            "bottleneck.",
        ),
    ],
)

#: What D to the power k is divided by, given k and the number of servers.
Divisor = Callable[[int, int], float]


def _all_speeds(k: int, servers: int) -> float:
    return math.prod(min(j, servers) for j in range(1, k + 1))


def _last_speed(k: int, servers: int) -> float:
    return max(min(k, servers), 1)


def _columns(demands: Any, servers: Any, n: int, divisor: Divisor) -> tuple[Array, Array, Array]:
    """The last station's factor, and the columns of the table before and after it is added."""
    g = np.eye(1, n + 1)[0]
    for demand, c in zip(demands, servers):
        factor = np.array([demand**k / divisor(k, c) for k in range(n + 1)])
        before, g = g, np.convolve(g, factor)[: n + 1]
    return factor, before, g


def _marginal(demands: Any, servers: Any, n: int, divisor: Divisor = _all_speeds) -> Array:
    factor, before, after = _columns(demands, servers, n, divisor)
    return factor * before[::-1] / after[n]


def _from_last_column(demands: Any, servers: Any, n: int, divisor: Divisor = _all_speeds) -> Array:
    factor, _, after = _columns(demands, servers, n, divisor)
    return factor * after[::-1] / after[n]


def _from_earlier_column(demands: Any, servers: Any, n: int) -> Array:
    factor, before, _ = _columns(demands, servers, n, _all_speeds)
    return factor * before[::-1] / before[n]


def _normalized(weights: Array) -> Array:
    return weights / weights.sum()


def _with_servers(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 2.0], "servers": [1, 1], "population": 2}
    yield {"demands": [1.0, 2.0], "servers": [1, 2], "population": 3}
    yield {"demands": [2.0], "servers": [3], "population": 2}
    yield {"demands": [1.0, 2.0], "servers": [2, 1], "population": 0}
    yield {"demands": [2.5, 0.5], "servers": [3, 1], "population": 5}
    yield {"demands": [0.6, 2.4, 1.5, 3.5], "servers": [1, 2, 12, 4], "population": 10}
    for size in 2, 3, 4:
        demands, servers = rng.uniform(0.5, 3, size).round(2), rng.integers(1, 5, size)
        yield {
            "demands": demands.tolist(),
            "servers": servers.tolist(),
            "population": int(rng.integers(4, 9)),
        }


REPAIR = Exercise(
    id="13.5",
    name="last_marginal",
    kind="flaw",
    points=2,
    reference=_marginal,
    inputs=_with_servers,
    forbid=SOLVERS,
    hints=[
        "Compare the factor f with (13.7). Then ask which stations hold the other N − k jobs.",
        "Work out f(3) for two servers, by (13.7) and by the code. And does the last line's g "
        "allow some of the other N − k jobs to be at the last station too?",
    ],
    situations={
        "there is only one station": lambda demands, servers, n: len(demands) == 1,
        "the population is 0": lambda demands, servers, n: n == 0,
        "a station has several servers, and there are more than two jobs": (
            lambda demands, servers, n: max(servers) > 1 and n > 2
        ),
        "a station before the last has several servers": (
            lambda demands, servers, n: max(servers[:-1], default=1) > 1 and n > 1
        ),
    },
    mistakes=[
        Untouched(
            lambda d, c, n: _from_last_column(d, c, n, _last_speed),
            "Both flaws are still there. Start from the fact that the result does not sum to 1.",
        ),
        Mistake(
            lambda d, c, n: _marginal(d, c, n, _last_speed),
            "It sums to 1 now, but the factor still divides by the last speed alone. See (13.7).",
        ),
        Mistake(
            _from_last_column,
            "The factor is right now. But the other N − k jobs must be at the other stations, and "
            "G(N − k) lets them be at the last one too.",
        ),
        Mistake(
            lambda d, c, n: _normalized(_from_last_column(d, c, n)),
            "Dividing by the sum only hides a flaw. G(N − k) lets the other jobs be at the last "
            "station too.",
        ),
        Mistake(
            lambda d, c, n: _normalized(_from_last_column(d, c, n, _last_speed)),
            "Dividing by the sum hides the flaws, and mends neither. Compare f with (13.7), and "
            "ask where the other N − k jobs are.",
        ),
        Mistake(
            _from_earlier_column,
            "You divide by the constant of the other stations. A probability divides by that of "
            "the whole network.",
        ),
        Mistake(
            lambda d, c, n: _marginal(d, c, n, lambda k, c: math.factorial(k)),
            "Dividing by k! gives every job a server. The speed stops growing at c.",
        ),
        Mistake(
            lambda d, c, n: _marginal(d, c, n, lambda k, c: math.factorial(min(k, c))),
            "Your product of speeds stops at c jobs. Each further job brings a speed of its own.",
        ),
        Mistake(
            lambda d, c, n: _marginal(d, c, n, lambda k, c: min(k, c) ** k),
            "You divide by the last speed k times. (13.7) has each of α(1), ..., α(k) once.",
        ),
        Mistake(
            lambda d, c, n: _marginal(d, c, n, lambda k, c: c**k),
            "That is one server, c times as fast. With fewer than c jobs some servers are idle.",
        ),
    ],
)

_CELL = closed_network(
    service_rate=[0.8, 0.6, 0.3],
    routing=[[0.6, 0.3, 0.1], [0.5, 0, 0.5], [0.4, 0.6, 0]],
    population=4,
)


def _cell(**changes: Any) -> NetworkResult:
    return solve(_CELL.replace(**changes))


_OFFERS = {
    "pallets": _cell(population=6).system_throughput,
    "mill": _cell(service_rate=[1.1, 0.6, 0.3]).system_throughput,
    "grinder": _cell(servers=[1, 1, 2]).system_throughput,
}
_BEST = max(_OFFERS, key=_OFFERS.__getitem__)
_TWO_GRINDERS = _cell(servers=[1, 1, 2])

PURCHASE = Exercise(
    id="13.6",
    name="purchase",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "output": _OFFERS[_BEST]},
    on_paper=[lambda r: {"output": 0.8 * r(_OFFERS[_BEST] / 0.8)}],
    hints=[
        "Build the cell with four pallets, and use net.replace(...) to try each offer in turn.",
        "Each offer changes one of population, service_rate and servers. Start each from the "
        "cell as it is today, and compare the throughputs of the mill.",
    ],
    mistakes=[
        Mistake(
            {"choice": "mill"},
            "The mill is the bottleneck, but only just, and with four pallets no machine is "
            "saturated. Solve all three designs.",
        ),
        Mistake(
            {"choice": "mill", "output": _OFFERS["mill"]},
            "That is the new mill's output, but another offer gives more. Solve all three, and "
            "start each from the cell with four pallets.",
        ),
        Mistake(
            {"choice": "mill", "output": 1 / max(_CELL.demands[1:])},
            "That is the bound from the next bottleneck, which needs very many pallets. Solve "
            "each design exactly.",
        ),
        Mistake(
            {"choice": "pallets"},
            "More pallets help, but another offer helps more. Solve all three designs.",
        ),
        Mistake(
            {"choice": "pallets", "output": _OFFERS["pallets"]},
            "That is the output with six pallets, but another offer gives more. Solve all three, "
            "and start each from the cell with four pallets.",
        ),
        Mistake(
            {"output": _cell(service_rate=[0.8, 0.6, 0.6]).system_throughput},
            "That is the output with one grinder of twice the speed. A second machine helps only "
            "when two pallets are there.",
        ),
        Mistake({"output": _cell().system_throughput}, "That is the output before any purchase."),
        Mistake(
            {"output": _TWO_GRINDERS.throughput.sum()},
            "That counts the operations of every machine. The output is the mill's alone.",
        ),
        Mistake(
            {"output": _TWO_GRINDERS.throughput[2]},
            "That counts grinding operations. The output is the throughput of the mill.",
        ),
        Mistake(
            {"output": _TWO_GRINDERS.utilization[0]},
            "That is the mill's utilization. The output is its operations a minute.",
        ),
        Mistake(
            {"output": _cell(servers=[1, 1, 2], population=2).system_throughput},
            "That is for the two pallets of the chapter. The cell now has four.",
        ),
        Mistake(
            {"output": _cell(servers=[1, 1, 2], population=6).system_throughput},
            "That needs two of the offers together. Start each from the cell with four pallets.",
        ),
    ],
)


def _carried(demands: Any, think_time: float = 0) -> Array:
    """The throughput for each window from 0 to 200."""
    return throughput_curve(
        closed_network(service_time=demands, think_time=think_time, population=200)
    )


def _lost(hop_times: Any, arrival_rate: float) -> Array:
    return 1 - _carried([*hop_times, 1 / arrival_rate]) / arrival_rate


def _first(is_enough: Array) -> int | None:
    return int(np.argmax(is_enough)) if is_enough.any() else None


def _smallest_window(hop_times: Any, arrival_rate: float, loss: float) -> int:
    return int(np.argmax(_lost(hop_times, arrival_rate) <= loss))


def _circuits(rng: np.random.Generator) -> Iterator[Case]:
    yield {"hop_times": [0.1], "arrival_rate": 0.2, "loss": 0.05}
    yield {"hop_times": [1.0, 1.0, 1.0], "arrival_rate": 0.5, "loss": 0.1}
    yield {"hop_times": [1.0], "arrival_rate": 1.0, "loss": 0.5}
    yield {"hop_times": [0.1, 0.35, 0.2], "arrival_rate": 2.5, "loss": 0.02}
    yield {"hop_times": [1.0, 0.5], "arrival_rate": 1.25, "loss": 0.22}
    yield {"hop_times": [1.0], "arrival_rate": 1.0, "loss": 0.00499}
    # A lightly used circuit needs fewer permits than it has hops.
    yield {"hop_times": [0.01] * 4, "arrival_rate": 1.0, "loss": 0.1}
    yield {"hop_times": [0.02, 0.05, 0.01, 0.04, 0.03, 0.02], "arrival_rate": 2.0, "loss": 0.02}
    for hops in 2, 4, 6:
        times = rng.uniform(0.3, 1, hops).round(3).tolist()
        yield {"hop_times": times, "arrival_rate": round(rng.uniform(0.5, 0.85), 3), "loss": 0.01}


WINDOW = Exercise(
    id="13.7",
    name="smallest_window",
    kind="algorithm",
    points=3,
    reference=_smallest_window,
    inputs=_circuits,
    hints=[
        "If the circuit carries X(N) of the λ packets offered, what fraction does it turn away?",
        "The jobs are the permits, and the unused ones wait at the source, which is one more "
        "station. One call of qn.throughput_curve gives X for every window.",
    ],
    situations={
        "the answer is 1": lambda times, rate, loss: _smallest_window(times, rate, loss) == 1,
        "the answer is 200, the largest allowed": lambda times, rate, loss: (
            _smallest_window(times, rate, loss) == 200
        ),
        "the answer is less than the number of hops": lambda times, rate, loss: (
            _smallest_window(times, rate, loss) < len(times)
        ),
        "the hops have different times": lambda times, rate, loss: len(set(times)) > 1,
        "more is offered than the slowest hop can carry": (
            lambda times, rate, loss: rate * max(times) > 1
        ),
    },
    mistakes=[
        Mistake(
            lambda times, rate, loss: _first(1 - _carried(times) / rate <= loss),
            "You left out the source, so your circuit always has a packet ready to send.",
        ),
        Mistake(
            lambda times, rate, loss: _first(1 - _carried(times, 1 / rate) / rate <= loss),
            "Your source is a think time, so each unused permit brings packets of its own. It is "
            "one server: packets come at the same rate however many permits wait.",
        ),
        Mistake(
            lambda times, rate, loss: _first(1 - _carried([*times, rate]) / rate <= loss),
            "You gave the source the arrival rate as its service time. That needs a time.",
        ),
        Mistake(
            lambda *circuit: _smallest_window(*circuit) - 1,
            "Your window is one too small: it is the last that misses the target. Check whether "
            "your list of throughputs starts at N = 0 or N = 1.",
        ),
        Mistake(
            lambda *circuit: _smallest_window(*circuit) + 1,
            "Your window is one too large. Check whether your list of throughputs starts at "
            "N = 0 or N = 1, and when your counter goes up.",
        ),
        Mistake(
            lambda times, rate, loss: _first(_lost(times, rate) < loss),
            "A window that turns away exactly the fraction `loss` is good enough: 'at most'.",
        ),
        Mistake(
            lambda times, rate, loss: _first(rate * _lost(times, rate) <= loss),
            "λ − X is the rate of lost packets. The target is a fraction of those offered.",
        ),
        Mistake(
            lambda times, rate, loss: _smallest_window(times, rate, 1 - loss),
            "You compare `loss` with the fraction that is carried. It is the fraction turned away.",
        ),
        Mistake(
            lambda times, rate, loss: _first(_lost([sum(times)], rate) <= loss),
            "You merged the hops into one server. Each is a station, and they all work at once.",
        ),
        Mistake(
            lambda times, rate, loss: math.ceil((1 - loss) * rate * sum(times)),
            "Rate × transmission time is the mean number being sent. The window must also cover "
            "queueing, and the moments when more than the mean are on their way.",
        ),
    ],
)

EXERCISES = [BY_HAND, FROM_G, POOL, MEANS, REPAIR, PURCHASE, WINDOW]
