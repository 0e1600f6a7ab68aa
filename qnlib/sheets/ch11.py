"""Exercises on Jackson networks."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import open_network
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "11_jackson_networks"

_LIBRARY = (*SOLVERS, "open_network", "mm1", "mmc")


def _flows(arrivals: Any, routing: Any) -> Any:
    return np.linalg.solve(np.eye(len(routing)) - np.transpose(routing), arrivals)


_JOURNAL = np.array([[0, 0.5, 0], [0.4, 0, 0.6], [0, 0, 0.25]])

WEEKLY = Exercise(
    id="11.1",
    name="weekly",
    kind="number",
    digits=3,
    reference=_flows([6, 0, 1], _JOURNAL),
    hints=[
        "Write one equation for each station: its flow is what comes from outside plus what comes "
        "from every station, itself included.",
        "X₁ = 6 + 0.4 X₂ and X₂ = 0.5 X₁ can be solved on their own. X₃ is on both sides of the "
        "third equation.",
    ],
    mistakes=[
        Mistake(
            _flows([6, 0, 1], np.triu(_JOURNAL, 1)),
            "You counted first visits only. Manuscripts that come back are flow too.",
        ),
        Mistake(
            _flows([6, 0, 1], _JOURNAL - np.diag(_JOURNAL.diagonal())),
            "The first two are right. The proofreading desk also receives a quarter of its own "
            "flow.",
        ),
        Mistake(
            _flows([6, 0, 1], _JOURNAL.T),
            "You added over where manuscripts go. A station's flow adds over where they come from.",
        ),
    ],
)

_DESKS = solve(
    open_network(arrivals=[3, 1], service_time=[0.1, 0.25], routing=[[0, 0.25], [0.5, 0]])
)
_RATES_FOR_TIMES = _DESKS.throughput / [0.1, 0.25]

DESKS = Exercise(
    id="11.2",
    name="desks",
    kind="number",
    points=2,
    digits=3,
    reference={
        "overall": _DESKS.system_response_time,
        "direct": _DESKS.response_time_from(1),
        "one": _DESKS.total_distribution()[1],
    },
    hints=[
        "Find the flows, then each desk's load, mean number and time per visit.",
        "The flows are 4 and 2. Use (11.7) and (11.8), and add the states (1, 0) and (0, 1).",
    ],
    mistakes=[
        Mistake(
            {"overall": _DESKS.mean_number.sum() / _DESKS.throughput.sum()},
            "You divided by the sum of the flows, which gives the time of one visit. Tickets "
            "enter the network at the outside rate, 4 an hour.",
        ),
        Mistake(
            {"overall": _DESKS.response_time.sum()},
            "You added one visit to each desk. Weigh each by its mean number of visits.",
        ),
        Mistake(
            {"overall": np.sum(_RATES_FOR_TIMES / (1 - _RATES_FOR_TIMES)) / 4},
            "A negative time means a load above 1. You took 0.1 and 0.25 for rates; they are "
            "times, so the load is flow × time.",
        ),
        Mistake(
            {"direct": _DESKS.response_time[1]},
            "That is the first visit alone. Half of these tickets go on to the front desk.",
        ),
        Mistake(
            {"one": _DESKS.probability([1, 1])},
            "That is one ticket at each desk. One in all is the state (1, 0) or (0, 1).",
        ),
    ],
)


def _clinic(**changes: Any) -> Any:
    routing = [[0, 0.9, 0], [0, 0, 0.3], [0, 1, 0]]
    net = open_network(
        arrival_rate=0.1, service_time=[5, 15, 40], routing=routing, servers=[1, 3, math.inf]
    )
    return net.replace(**changes)


CLINIC = Exercise(
    id="11.3",
    name="clinic",
    kind="model",
    points=2,
    reference=_clinic(),
    any_unit=True,
    hints=[
        "Waiting for a result is a station too. How many servers does it have?",
        "Use servers=[1, 3, math.inf]. The last routing row sends everyone back to the doctors.",
    ],
    mistakes=[
        Mistake(
            _clinic(service_rate=[5, 15, 40]), "5, 15 and 40 are times; you gave them as rates."
        ),
        Mistake(
            _clinic(routing=[[0, 0.9, 0], [0, 0, 0.3], [0, 0, 0]]),
            "Your patients go home after their test. They must see a doctor again.",
        ),
        Mistake(
            _clinic(routing=[[0, 0.9, 0], [0, 0, 0.3], [1, 0, 0]]),
            "After a test, patients go back to the doctors, not to triage.",
        ),
        Mistake(
            _clinic(routing=[[0, 1, 0], [0, 0, 0.3], [0, 1, 0]]),
            "Triage sends one patient in ten home, so its row sums to 0.9.",
        ),
        Mistake(
            _clinic(service_time=[5, 15 / 3, 40], servers=[1, 1, math.inf]),
            "Three doctors are not one doctor who is three times as fast. Use servers=.",
        ),
    ],
)


def _state_probability(arrivals: Any, routing: Any, times: Any, servers: Any, state: Any) -> float:
    net = open_network(arrivals=arrivals, routing=routing, service_time=times, servers=servers)
    return solve(net).probability(state)


def _flawed(case: tuple[Any, ...], *, transpose: bool, product: bool) -> float:
    arrivals, routing, times, servers, state = case
    offered = _flows(arrivals, routing if transpose else np.transpose(routing)) * times
    answer, k = 1.0, np.arange(1, 300)
    for a, c, n in zip(offered, servers, state):
        speeds = np.minimum(k, c)
        weights = np.append(1, np.cumprod(a / speeds) if product else a**k / speeds)
        answer *= weights[n] / weights.sum()
    return answer


def _random_traffic(rng: np.random.Generator, size: int) -> Case:
    return {
        "arrivals": rng.uniform(0.5, 2, size).round(2).tolist(),
        "routing": rng.uniform(0.02, 0.9 / size, (size, size)).round(2).tolist(),
    }


def _states(rng: np.random.Generator) -> Iterator[Case]:
    yield {
        "arrivals": [2, 1],
        "routing": [[0, 0.25], [0.5, 0]],
        "service_times": [0.1, 0.4],
        "servers": [1, 2],
        "state": [1, 3],
    }
    yield {
        "arrivals": [1],
        "routing": [[0.5]],
        "service_times": [0.25],
        "servers": [1],
        "state": [0],
    }
    for size in 2, 3, 4:
        traffic, servers = _random_traffic(rng, size), rng.integers(1, 4, size)
        times = rng.uniform(0.3, 0.75, size) * servers / _flows(**traffic)
        yield traffic | {
            "service_times": times.round(3).tolist(),
            "servers": servers.tolist(),
            "state": rng.integers(0, 4, size).tolist(),
        }


REPAIR = Exercise(
    id="11.4",
    name="state_probability",
    kind="flaw",
    points=2,
    reference=_state_probability,
    inputs=_states,
    forbid=_LIBRARY,
    hints=[
        "Compare the first line with (11.1), and the weights with (11.5).",
        "The flows need the transpose of the routing. Weight k must divide by min(1, c) × min(2, "
        "c) × ... × min(k, c).",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed(a, transpose=False, product=False),
            "Both flaws are still there. Begin by testing the flows on a tandem.",
        ),
        Mistake(
            lambda *a: _flawed(a, transpose=True, product=False),
            "The flows are right now, but weight k still divides by min(k, c) alone. It must "
            "divide by the product of all the speeds up to k.",
        ),
        Mistake(
            lambda *a: _flawed(a, transpose=False, product=True),
            "The weights are right now, but the flows solve X = λ + PX. They must solve X = λ + "
            "XP.",
        ),
    ],
)


def _boards(times: Any, fail: float, servers: Any = 1) -> Any:
    routing = [[0, 1], [fail, 0]]
    return solve(
        open_network(arrival_rate=4 / 60, service_time=times, routing=routing, servers=servers)
    )


_CHANGES = {
    "assembly": _boards([6, 7], 0.4),
    "tester": _boards([8, 7], 0.4, [1, 2]),
    "care": _boards([9, 7], 0.15),
}
_BEST = min(_CHANGES, key=lambda name: _CHANGES[name].system_response_time)

CHANGE = Exercise(
    id="11.5",
    name="change",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "minutes": _CHANGES[_BEST].system_response_time},
    hints=[
        "The chance of failing sets the number of visits to both stations.",
        "The routing is [[0, 1], [fail, 0]], and the arrival rate is 4/60 a minute.",
    ],
    mistakes=[
        Mistake(
            {"choice": "assembly"},
            "That helps the bottleneck, but the tester is close behind. Compare both demands "
            "under each change.",
        ),
        Mistake(
            {"choice": "tester"},
            "Most of the time is spent at assembly, which a second tester does not help.",
        ),
        Mistake(
            {"minutes": _CHANGES[_BEST].response_time.sum()},
            "That is one trip round the loop. Some boards make several.",
        ),
        Mistake({"minutes": _CHANGES[_BEST].system_response_time / 60}, "That is in hours."),
    ],
)


def _shared_room(loads: Any, risk: float) -> int:
    total = solve(open_network(arrival_rate=1, service_time=loads)).total_distribution()
    return int(np.argmax(np.cumsum(total[::-1])[::-1] <= risk))


def _gaussian_room(loads: Any, risk: float) -> int:
    rho = np.array(loads)
    bell = NormalDist(np.sum(rho / (1 - rho)), math.sqrt(np.sum(rho / (1 - rho) ** 2)))
    return math.ceil(bell.inv_cdf(1 - risk) + 0.5)


def _loads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"loads": [0.5, 0.5, 0.5, 0.5], "risk": 0.001}
    yield {"loads": [0.5], "risk": 0.1}
    for size, risk in (2, 0.01), (5, 1e-4), (9, 1e-6):
        yield {"loads": rng.uniform(0.2, 0.9, size).round(3).tolist(), "risk": risk}


SHARED = Exercise(
    id="11.6",
    name="shared_room",
    kind="algorithm",
    points=3,
    reference=_shared_room,
    inputs=_loads,
    forbid=_LIBRARY,
    hints=[
        "Get the exact distribution of the total, one station at a time.",
        "Convolve the geometric distributions. The chance of K or more is 1 minus the sum of the "
        "entries 0 to K − 1.",
    ],
    mistakes=[
        Mistake(
            _gaussian_room, "That is the Gaussian's answer. The true tail is heavier; convolve."
        ),
        Mistake(
            lambda *a: _shared_room(*a) - 1,
            "One too few: you bounded the chance of more than K, not of K or more.",
        ),
        Mistake(
            lambda loads, risk: sum(_shared_room([load], risk) for load in loads),
            "That gives each station a buffer of its own. A shared one can be much smaller.",
        ),
        Mistake(
            lambda loads, risk: _shared_room([max(loads)], risk),
            "That is room for the busiest station alone. The others hold jobs too.",
        ),
    ],
)


def _backward(arrivals: Any, routing: Any) -> dict[str, Any]:
    flows, forward = _flows(arrivals, routing), np.array(routing)
    return {
        "arrivals": flows - forward.sum(axis=1) * flows,
        "routing": forward.T * flows / flows[:, None],
    }


def _traffic(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrivals": [2, 1], "routing": [[0, 0.4], [0.5, 0]]}
    yield {"arrivals": [3, 0, 0], "routing": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]}
    for size in 1, 3, 4:
        yield _random_traffic(rng, size)


BACKWARD = Exercise(
    id="11.7",
    name="backward_network",
    kind="algorithm",
    points=3,
    reference=_backward,
    inputs=_traffic,
    forbid=_LIBRARY,
    hints=[
        "Find the rate of every stream, exits included. Backward, each has the same rate.",
        "The stream from j to i has rate X(j) p(j, i). Backward, it is that share of X(i).",
    ],
    mistakes=[
        Mistake(
            lambda a, p: _backward(a, p) | {"routing": np.transpose(p)},
            "The transpose turns the arrows round, but it is their flows that must be kept. "
            "Multiply entry (i, j) by X(j)/X(i).",
        ),
        Mistake(
            lambda a, p: _backward(a, p) | {"arrivals": a},
            "Backward, jobs enter where they really left, at the rates at which they left.",
        ),
    ],
)

EXERCISES = [WEEKLY, DESKS, CLINIC, REPAIR, CHANGE, SHARED, BACKWARD]
