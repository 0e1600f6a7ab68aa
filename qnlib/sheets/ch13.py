"""Exercises on closed networks and Buzen's algorithm."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..applications.window import window_network
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import closed_network
from ..networks.single_class import normalizing_constants, throughput_curve
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "13_closed_networks_and_buzen"


def _constants(demands: Any, population: int, servers: Any = 1) -> Any:
    net = closed_network(service_time=list(demands), population=population, servers=servers)
    return normalizing_constants(net)


BY_HAND = Exercise(
    id="13.1",
    name="constants",
    kind="number",
    reference=_constants([2, 1, 3], 3),
    hints=[
        "Make a table with rows n = 0..3 and a column for each station. The top row is all ones.",
        "The first column is 1, 2, 4, 8. Each later entry is its left neighbour plus that "
        "station's demand times the entry above it.",
    ],
    mistakes=[
        Mistake(
            _constants([1, 1, 1], 3),
            "These count the states. The entry above must be multiplied by the station's demand: "
            "g(n, m) = g(n, m − 1) + D × g(n − 1, m).",
        ),
        Mistake(
            _constants([2, 1, 1], 3),
            "The first column is right, but after it you dropped the demand. In the last column "
            "the entry above counts three times.",
        ),
        Mistake(
            1 / _constants([2, 1, 3], 3),
            "These are 1/G. In this book G is the sum of the weights, by which they are divided.",
        ),
        Mistake(
            6 ** np.arange(4),
            "(D₁ + D₂ + D₃)ⁿ counts a state once for every order of its jobs. G counts it once.",
        ),
    ],
)

_G = _constants([0.5, 1.5, 2], 4)

FROM_G = Exercise(
    id="13.2",
    name="readings",
    kind="number",
    points=2,
    digits=3,
    reference={
        "throughput": _G[3] / _G[4],
        "utilization": 1.5 * _G[3] / _G[4],
        "exactly_two": (2**2 * _G[2] - 2**3 * _G[1]) / _G[4],
    },
    hints=[
        "All three come from the tail formula (13.4) and from X = G(N − 1)/G(N).",
        "U = X × D. Exactly two jobs means at least two, but not at least three.",
    ],
    mistakes=[
        Mistake(
            {"throughput": _G[4] / _G[3]}, "G(N)/G(N − 1) is the time between cycles; invert it."
        ),
        Mistake(
            {"utilization": 1.5},
            "1.5 is the demand, a relative load. Multiply it by the throughput.",
        ),
        Mistake(
            {"utilization": 1.5 / 2},
            "D/Dmax is the utilization only when the bottleneck is never idle, which needs more "
            "jobs.",
        ),
        Mistake(
            {"exactly_two": 2**2 * _G[2] / _G[4]},
            "That is the chance of at least two jobs. Subtract the chance of at least three.",
        ),
    ],
)


def _pool(**changes: Any) -> Any:
    routing = [[0, 0.7, 0.3], [0.8, 0, 0.2], [1, 0, 0]]
    net = closed_network(service_time=[2, 5, 30], routing=routing, servers=[1, 1, 2], population=6)
    return net.replace(**changes)


POOL = Exercise(
    id="13.3",
    name="pool",
    kind="model",
    points=2,
    reference=_pool(),
    any_unit=True,
    hints=[
        "The jobs are the threads. Write one routing row for each station; each must sum to 1.",
        "The cache's row is [0.8, 0, 0.2]. Give the servers as a list, one entry for each station.",
    ],
    mistakes=[
        Mistake(_pool(service_rate=[2, 5, 30]), "2, 5 and 30 are times; you gave them as rates."),
        Mistake(_pool(servers=1), "The database works on two queries at once: give it 2 servers."),
        Mistake(
            _pool(routing=[[0, 0.7, 0.3], [1, 0, 0], [1, 0, 0]]),
            "Your cache never misses. One visit in five must go on to the database.",
        ),
        Mistake(
            _pool(service_time=[2, 5, 15], servers=1),
            "One server of twice the speed is not two servers: a lone query still takes 30 ms.",
        ),
    ],
)


def _mean_numbers(demands: Any, population: int) -> Any:
    return solve(closed_network(service_time=demands, population=population)).mean_number


def _tail_sums(demands: Any, population: int, *, first: int = 1, scale: bool = True) -> Any:
    d = np.array(demands, dtype=float) / (max(demands) if scale else 1)
    g = np.eye(1, population + 1)[0]
    for demand in d:
        for n in range(1, population + 1):
            g[n] += demand * g[n - 1]
    tails = (d**k * g[population - k] / g[population] for k in range(first, population + 1))
    return sum(tails, np.zeros(len(d)))


def _networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 2.0], "population": 2}
    yield {"demands": [3.0], "population": 4}
    yield {"demands": [1.0, 2.0, 3.0], "population": 0}
    for size in 3, 5:
        yield {
            "demands": rng.uniform(0.2, 3, size).round(2).tolist(),
            "population": int(rng.integers(3, 12)),
        }
    yield {"demands": rng.uniform(200, 900, 3).round().tolist(), "population": 300}
    yield {"demands": rng.uniform(0.001, 0.005, 3).round(4).tolist(), "population": 300}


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
        "Divide all demands by the largest before you start, and use those same scaled demands in "
        "both steps. Mean numbers have no unit, so nothing needs scaling back.",
    ],
    mistakes=[
        Mistake(
            lambda d, n: _tail_sums(d, n, first=0),
            "Every mean is too large by 1. The tails start at k = 1; the one for k = 0 is certain.",
        ),
        Mistake(
            lambda d, n: _tail_sums(d, n, scale=False),
            "Your formula is right, but G left the range of floating point. Scale the demands.",
        ),
        Mistake(
            lambda d, n: n * np.array(d) / sum(d),
            "Jobs divide in proportion to demand only at delay stations. Queues favour the "
            "bottleneck.",
        ),
    ],
)


def _last_marginal(demands: Any, servers: Any, population: int) -> Any:
    return solve(
        closed_network(service_time=demands, servers=servers, population=population)
    ).marginal(len(demands) - 1)


def _flawed_marginal(demands: Any, servers: Any, n: int, *, product: bool, others: bool) -> Any:
    g, k = np.eye(1, n + 1)[0], np.arange(n + 1)
    for demand, c in zip(demands, servers):
        speeds = np.clip(k, 1, c)
        f = float(demand) ** k / (np.cumprod(speeds) if product else speeds)
        before, g = g, np.convolve(g, f)[: n + 1]
    return f * (before if others else g)[::-1] / g[n]


def _with_servers(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [1.0, 2.0], "servers": [1, 2], "population": 3}
    yield {"demands": [2.0], "servers": [3], "population": 2}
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
    reference=_last_marginal,
    inputs=_with_servers,
    forbid=SOLVERS,
    hints=[
        "Compare the factor f with (13.7). Then ask which stations hold the other N − k jobs.",
        "f(k) must divide by min(1, c) × min(2, c) × ... × min(k, c). And the marginal needs the "
        "column g from before the last station was added.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_marginal(*a, product=False, others=False),
            "Both flaws are still there. Start from the fact that the result does not sum to 1.",
        ),
        Mistake(
            lambda *a: _flawed_marginal(*a, product=False, others=True),
            "It sums to 1 now, but the factor still divides by the last speed min(k, c) alone. It "
            "must divide by the product of all the speeds up to k.",
        ),
        Mistake(
            lambda *a: _flawed_marginal(*a, product=True, others=False),
            "The factor is right now. But the other N − k jobs are at the other stations, so "
            "their weight is g(N − k, M − 1), not G(N − k).",
        ),
    ],
)


def _output(**changes: Any) -> float:
    routing = [[0.6, 0.3, 0.1], [0.5, 0, 0.5], [0.4, 0.6, 0]]
    net = closed_network(service_rate=[0.8, 0.6, 0.3], routing=routing, population=4)
    return float(solve(net.replace(**changes)).system_throughput)


_OFFERS = {
    "pallets": _output(population=6),
    "mill": _output(service_rate=[1.1, 0.6, 0.3]),
    "grinder": _output(servers=[1, 1, 2]),
}
_BEST = max(_OFFERS, key=_OFFERS.__getitem__)

PURCHASE = Exercise(
    id="13.6",
    name="purchase",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "output": _OFFERS[_BEST]},
    hints=[
        "Build the cell with four pallets, and use net.replace(...) to try each offer in turn.",
        "The three changes are population=6, service_rate=[1.1, 0.6, 0.3] and servers=[1, 1, 2].",
    ],
    mistakes=[
        Mistake(
            {"choice": "mill"},
            "The mill is the bottleneck, but only just: speed it up and the grinder takes over. "
            "Solve all three designs.",
        ),
        Mistake(
            {"choice": "pallets"},
            "More pallets help, but one of the machines helps more. Solve all three designs.",
        ),
        Mistake(
            {"output": _output(service_rate=[0.8, 0.6, 0.6])},
            "You doubled the grinder's speed. A second grinder helps only when two pallets are "
            "there.",
        ),
    ],
)


def _smallest_window(hop_times: Any, arrival_rate: float, loss: float) -> int:
    circuit = window_network(
        window=200, hops=len(hop_times), arrival_rate=arrival_rate, service_time=hop_times
    )
    return int(np.argmax(throughput_curve(circuit) >= (1 - loss) * arrival_rate))


def _without_source(hop_times: Any, arrival_rate: float, loss: float) -> int:
    curve = throughput_curve(closed_network(service_time=hop_times, population=200))
    return int(np.argmax(curve >= (1 - loss) * arrival_rate))


def _circuits(rng: np.random.Generator) -> Iterator[Case]:
    yield {"hop_times": [1.0, 1.0, 1.0], "arrival_rate": 0.5, "loss": 0.1}
    yield {"hop_times": [0.1], "arrival_rate": 0.2, "loss": 0.05}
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
        "The circuit carries X(N) of the λ packets offered, so it turns away a fraction 1 − "
        "X(N)/λ.",
        "Add the source as a station with demand 1/λ. Then try N = 1, 2, ... until X(N) ≥ (1 − "
        "loss) λ.",
    ],
    mistakes=[
        Mistake(
            _without_source,
            "You left out the source, so your circuit always has a packet ready to send.",
        ),
        Mistake(
            lambda *a: _smallest_window(*a) - 1,
            "Your window is one too small: it is the last that misses the target. Check whether "
            "your list of throughputs starts at N = 0 or N = 1.",
        ),
        Mistake(
            lambda times, rate, loss: math.ceil((1 - loss) * rate * sum(times)),
            "Rate × transmission time is the mean number being sent. The window must also cover "
            "queueing, and the moments when more than the mean are on their way.",
        ),
    ],
)

EXERCISES = [BY_HAND, FROM_G, POOL, MEANS, REPAIR, PURCHASE, WINDOW]
