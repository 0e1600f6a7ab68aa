"""Exercises on BCMP networks."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..distributions.general import Deterministic
from ..distributions.phase import Coxian
from ..networks.build import closed_network, mixed_network, open_network
from ..networks.solve import solve
from ..queues.general import mg1
from .common import SOLVERS

SHEET = "15_bcmp_networks"


def _mix(**station: Any) -> Any:
    return solve(open_network(arrival_rate=[3, 0.5], service_time=[[0.1], [0.8]], **station))


_SHARED, _DELAY = _mix(discipline="ps"), _mix(servers=math.inf)

COUNTS = Exercise(
    id="15.1",
    name="mix",
    kind="number",
    points=2,
    digits=3,
    reference={
        "shared": _SHARED.probability([[2], [2]]),
        "delay": _DELAY.probability([[2], [2]]),
        "exports": _SHARED.mean_number[1, 0],
    },
    hints=[
        "Find each class's load, and then use (15.8) and (15.9).",
        "The loads are 0.3 and 0.4. Two jobs of each class can stand in 4!/(2! 2!) orders.",
    ],
    mistakes=[
        Mistake(
            {"shared": _SHARED.probability([[2], [2]]) / math.comb(4, 2)},
            "That is the chance of one particular row. Multiply by the number of orders.",
        ),
        Mistake(
            {"delay": _DELAY.probability([[2], [2]]) * math.factorial(4)},
            "At a delay station the speeds 1 × 2 × 3 × 4 cancel the 4!.",
        ),
        Mistake(
            {"exports": 0.4 / (1 - 0.4)},
            "Exports share the server with the lookups: divide by 1 minus the total load.",
        ),
        Mistake(
            {"exports": _SHARED.mean_number.sum() * 0.5 / 3.5},
            "The jobs present divide in proportion to the loads, not to the arrival rates.",
        ),
    ],
)

_FIRST, _SECOND = 0.2 * 1, 0.2 * 0.25 * 8  # the loads on the two stages
_IDLE = 1 - _FIRST - _SECOND

STAGES = Exercise(
    id="15.2",
    name="stack",
    kind="number",
    points=2,
    digits=3,
    reference={"second": _SECOND / (_FIRST + _SECOND), "row": _IDLE * _FIRST * _SECOND**2},
    hints=[
        "Use the weights (15.2), before the stages are added up. The empty row has chance 1 − ρ.",
        "A stage's load is the arrival rate × the chance of reaching it × its mean.",
    ],
    mistakes=[
        Mistake(
            {"second": 0.25},
            "A quarter of the jobs reach stage 2, but they stay there eight times as long.",
        ),
        Mistake(
            {"second": _SECOND},
            "That is a fraction of all time. Divide by the fraction for which the server is busy.",
        ),
        Mistake(
            {"row": 3 * _IDLE * _FIRST * _SECOND**2},
            "The order is given, so there is only one row to count.",
        ),
        Mistake(
            {"row": _FIRST * _SECOND**2},
            "That is the row's weight. Multiply it by the chance of an empty station.",
        ),
    ],
)

_WAIT = (5 * 0.04**2 + 0.25 * 2**2) / (2 * (1 - 0.7))
_AVERAGED = mg1(arrival_rate=5.25, service_time=Deterministic(0.7 / 5.25)).waiting_time

MISUSE = Exercise(
    id="15.3",
    name="label_time",
    kind="number",
    points=2,
    digits=3,
    reference={"fcfs": 0.04 + _WAIT, "ps": 0.04 / (1 - 0.7)},
    hints=[
        "Only one of the two is a BCMP station. The other is an M/G/1 queue.",
        "Under FCFS every job waits Σ λ E[S²] / (2(1 − ρ)) on average. A constant time has "
        "E[S²] = S².",
    ],
    mistakes=[
        Mistake(
            {"fcfs": 0.04 / (1 - 0.7)},
            "S/(1 − ρ) comes from the product form, which an FCFS station has only if all "
            "classes have the same exponential service. Use Pollaczek–Khinchine.",
        ),
        Mistake({"fcfs": 0.04 + 2 * _WAIT}, "These times are constant, so E[S²] is S², not 2S²."),
        Mistake(
            {"fcfs": 0.04 + _AVERAGED},
            "Averaging the classes into one constant time hides the variance between them.",
        ),
        Mistake({"ps": 0.04 / (1 - 0.2)}, "Labels share with posters too: ρ is the total load."),
    ],
)


def _orders(retry: float = 0.2, again: float = 0, **changes: Any) -> Any:
    net = open_network(
        arrivals=[[2, 0], [0, 0]],
        service_time=[[0.2, 0.25], [0.5, 0.25]],
        routing={
            (0, 0): [[0, 1], [0, 0]],
            (0, 1): [[0, 0], [retry, 0]],
            (1, 1): [[0, 1], [again, 0]],
        },
        discipline=["ps", "fcfs"],
    )
    return net.replace(**changes)


SWITCHING = Exercise(
    id="15.4",
    name="payments",
    kind="model",
    points=2,
    reference=_orders(),
    any_unit=True,
    hints=[
        "Give routing as {(old class, new class): matrix}, and arrivals as [class][station].",
        "Three matrices are needed. The one from first to repeat is [[0, 0], [0.2, 0]], and a "
        "repeat's row for the ledger is all zeros.",
    ],
    mistakes=[
        Mistake(_orders(again=0.2), "A repeat is never sent back: it leaves after the ledger."),
        Mistake(
            _orders(service_time=[[0.2, 0.25], [0.2, 0.25]]),
            "A repeat needs 0.5 s at the checker. Give each class its own row of times.",
        ),
        Mistake(_orders(retry=0.8), "One payment in five is sent back, and the other four leave."),
    ],
)


def _state_probability(demands: Any, servers: Any, counts: Any) -> float:
    net = closed_network(
        service_time=demands, servers=servers, population=np.sum(counts, axis=1), discipline="ps"
    )
    return solve(net).probability(counts)


def _flawed_probability(demands: Any, servers: Any, counts: Any, *, flaw: str) -> float:
    def weight(state: Any) -> float:
        total = 1.0
        for loads, c, here in zip(np.transpose(demands), servers, np.transpose(state)):
            n = int(here.sum())
            orders = math.factorial(n) / math.prod(map(math.factorial, here))
            speeds = [min(k, c) for k in range(1, n + 1)]
            total *= np.prod(loads**here) * (1 if flaw == "orders" else orders)
            total /= math.factorial(n) if flaw == "factorial" else 1
            total /= math.prod(speeds[-1:] if flaw == "speeds" else speeds)
        return total

    if flaw == "sum":
        return weight(counts)
    sizes = np.sum(counts, axis=1)
    states = (np.column_stack([first, sizes - first]) for first in np.ndindex(*(sizes + 1)))
    return weight(counts) / sum(map(weight, states))


def _states(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [[1.0, 2.0], [3.0, 1.0]], "servers": [1, 1], "counts": [[1, 0], [1, 1]]}
    yield {"demands": [[1.0, 2.0]], "servers": [2, 1], "counts": [[3, 1]]}
    yield {"demands": [[1.0, 2.0], [3.0, 1.0]], "servers": [1, 3], "counts": [[0, 2], [0, 0]]}
    for classes in 2, 3, 3:
        yield {
            "demands": rng.uniform(0.5, 3, (classes, 2)).round(2).tolist(),
            "servers": rng.integers(1, 4, 2).tolist(),
            "counts": (rng.integers(0, 3, (classes, 2)) + np.array([1, 0])).tolist(),
        }


JOINT = Exercise(
    id="15.5",
    name="state_probability",
    kind="algorithm",
    points=3,
    reference=_state_probability,
    inputs=_states,
    forbid=SOLVERS,
    hints=[
        "Write the factor f of (15.7) for one station. A state's weight is the product of two.",
        "The row sums of counts are the populations. For G, let each class have from 0 to all of "
        "its jobs at the first station (itertools.product), and the rest at the second.",
    ],
    mistakes=[
        Mistake(
            lambda *a: _flawed_probability(*a, flaw="orders"),
            "You counted each mix of classes once. It can stand in n!/(n₁! n₂! ...) orders.",
        ),
        Mistake(
            lambda *a: _flawed_probability(*a, flaw="factorial"),
            "The n! is missing from the factor. Only at a delay station do the speeds cancel it.",
        ),
        Mistake(
            lambda *a: _flawed_probability(*a, flaw="speeds"),
            "Divide by the product of all the speeds α(1) ... α(n), not by the last alone.",
        ),
        Mistake(
            lambda *a: _flawed_probability(*a, flaw="sum"),
            "That is the weight. Divide it by G, the sum over all states with these populations.",
        ),
    ],
)


def _open_time(closed: Any, population: int, demands: Any, rate: float) -> float:
    net = mixed_network(
        service_time=[closed, demands],
        population=[population, 0],
        arrival_rate=[0, rate],
        discipline="ps",
    )
    return float(solve(net).system_response_time[1])


def _flawed_time(
    closed: Any, n: int, demands: Any, rate: float, *, slowed: bool, fewer: int
) -> float:
    free = 1 - rate * np.array(demands)
    times = np.array(closed) / (free if slowed else 1)
    queue = solve(closed_network(service_time=times, population=max(n - fewer, 0))).mean_number
    return float(np.sum(demands * (1 + queue) / free))


def _mixtures(rng: np.random.Generator) -> Iterator[Case]:
    def case(closed: Any, population: int, demands: Any, rate: float) -> Case:
        names = "closed_demands", "population", "open_demands", "arrival_rate"
        return dict(zip(names, (closed, population, demands, rate)))

    yield case([1.0, 2.0], 2, [0.6, 0.1], 1.0)
    yield case([1.0, 2.0], 0, [0.6, 0.1], 1.0)
    for size in 2, 3, 5:
        closed, demands = rng.uniform(0.1, 1, (2, size)).round(2).tolist()
        yield case(closed, int(rng.integers(1, 9)), demands, round(rng.uniform(0.3, 0.9), 2))


REPAIR = Exercise(
    id="15.6",
    name="open_time",
    kind="flaw",
    points=2,
    reference=_open_time,
    inputs=_mixtures,
    forbid=SOLVERS,
    hints=[
        "Each kind of job affects the other. Check both directions against (15.11).",
        "The closed demands must be divided by 1 − ρ. And an open job is not one of the N, so "
        "no job is removed from what it finds.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_time(*a, slowed=False, fewer=1),
            "Both flaws are still there. With one closed job, does the open job notice it?",
        ),
        Mistake(
            lambda *a: _flawed_time(*a, slowed=True, fewer=1),
            "The closed jobs are slowed now. But an open arrival finds all N of them, not N − 1.",
        ),
        Mistake(
            lambda *a: _flawed_time(*a, slowed=False, fewer=0),
            "The population is right now. But the closed jobs get only 1 − ρ of each server.",
        ),
    ],
)


def _response(discipline: str, scale: float, method: str = "ctmc") -> float:
    service = Coxian(means=[0.5 * scale, 8 * scale], onward=[1 / 16])
    net = closed_network(
        service_time=[service, 0.4], population=6, think_time=6, discipline=[discipline, "fcfs"]
    )
    return float(solve(net, method).system_response_time)


_OFFERS = {"faster": _response("fcfs", 0.85), "sharing": _response("ps", 1.05)}
_BEST = min(_OFFERS, key=_OFFERS.__getitem__)

UPGRADE = Exercise(
    id="15.7",
    name="upgrade",
    kind="decision",
    points=3,
    digits=3,
    reference={"choice": _BEST, **_OFFERS},
    hints=[
        "Only one of the offers has a product form. The other is small enough for its chain.",
        'Scale both means of the qn.Coxian, and use qn.solve(net, method="ctmc").',
    ],
    mistakes=[
        Mistake(
            {"faster": _response("ps", 0.85, "auto")},
            "You gave the FCFS engine a product form, using only its mean. Its service is not "
            'exponential, so the variance counts: use the Coxian and method="ctmc".',
        ),
        Mistake(
            {"sharing": _response("ps", 1)}, "Sharing is not free: it makes each stage 5% longer."
        ),
        Mistake(
            {"choice": "faster"},
            "The faster engine has the smaller mean, but short queries still wait behind long "
            "ones. Solve both.",
        ),
    ],
)

EXERCISES = [COUNTS, STAGES, MISUSE, SWITCHING, JOINT, REPAIR, UPGRADE]
