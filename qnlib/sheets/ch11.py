"""Exercises on Jackson networks."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import open_network
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "11_jackson_networks"

Numbers = Sequence[float]
Rows = Sequence[Numbers]

_LIBRARY = (*SOLVERS, "open_network", "mm1", "mmc", "mg1", "birth_death", "stationary")


def _flows(arrivals: ArrayLike, routing: ArrayLike) -> Array:
    into = np.transpose(routing)
    return np.linalg.solve(np.eye(len(into)) - into, np.array(arrivals, dtype=float))


def _untransposed_flows(arrivals: ArrayLike, routing: ArrayLike) -> Array:
    return _flows(arrivals, np.transpose(routing))


_JOURNAL = np.array([[0, 0.5, 0], [0.4, 0, 0.6], [0, 0, 0.25]])
_WEEKLY = _flows([6, 0, 1], _JOURNAL)
_REFEREED = 0.6 * _WEEKLY[1]


def _after_the_editor(editor: float) -> list[float]:
    return [editor, editor / 2, (1 + 0.6 * editor / 2) / 0.75]


WEEKLY = Exercise(
    id="11.1",
    name="weekly",
    kind="number",
    digits=3,
    reference=_WEEKLY,
    labels=["editor", "referee", "proofreading desk"],
    on_paper=[lambda r: [r(6 / 0.8), r(3 / 0.8), r(1 + 0.6 * r(3 / 0.8)) * r(1 / 0.75)]],
    hints=[
        "Write one equation for each station: its flow is what comes from outside plus what comes "
        "from every station, itself included.",
        "The equations of the editor and the referee can be solved on their own. The desk's flow "
        "is on both sides of the third equation.",
    ],
    mistakes=[
        Mistake(
            _flows([6, 0, 1], np.triu(_JOURNAL, 1)),
            "You counted first visits only. Manuscripts that come back are flow too.",
        ),
        Mistake(
            _after_the_editor(6),
            "You left out the manuscripts that the referee sends back to the editor.",
        ),
        Mistake(
            _after_the_editor(6 + 0.4 * 3),
            "You let a manuscript come back to the editor only once. It can do so again and again.",
        ),
        Mistake(
            _after_the_editor(6 / (1 - 0.4)),
            "You send 40% of the editor's flow back to the editor. It is 40% of the referee's.",
        ),
        Mistake(
            _flows([6, 0, 1], [[0, 0.5, 0], [0.6, 0, 0.4], [0, 0, 0.25]]),
            "The referee's two shares are swapped. The smaller one goes back to the editor.",
        ),
        Mistake(
            _untransposed_flows([6, 0, 1], _JOURNAL),
            "You added over where manuscripts go. A station's flow adds over where they come from.",
        ),
        Mistake(
            _WEEKLY / 7,
            "These are the visits that one manuscript makes. A flow is in manuscripts a week.",
        ),
        Mistake(
            [..., ..., 1 + _REFEREED],
            "The proofreading desk also receives a quarter of its own flow.",
        ),
        Mistake(
            [..., ..., _REFEREED / 0.75],
            "You left out the manuscripts that come to the desk from outside.",
        ),
        Mistake(
            [..., ..., 1 + _REFEREED / 0.75],
            "Manuscripts that come to the desk from outside may be read again too.",
        ),
        Mistake(
            [..., ..., (1 + _REFEREED) * 1.25],
            "You let a manuscript be read again only once. A quarter of all readings are repeated.",
        ),
        Mistake(
            [..., ..., (1 + _REFEREED) / 0.25],
            "Your desk reads three quarters again. That is the share that it is done with.",
        ),
        Mistake(
            [..., ..., (1 + _WEEKLY[1]) / 0.75],
            "You send the referee's whole flow to the desk. Some of it goes back to the editor.",
        ),
    ],
)

_PASSING, _SERVICE = np.array([[0, 0.25], [0.5, 0]]), np.array([0.1, 0.25])
_DESKS = solve(open_network(arrivals=[3, 1], service_time=_SERVICE, routing=_PASSING))
_VISIT, _LOADS = _DESKS.response_time, _DESKS.utilization
_EMPTY = _DESKS.probability([0, 0])


def _until_closed(visit_times: Array) -> Array:
    """Equation (11.8): the mean time to go, from each desk."""
    return np.linalg.solve(np.eye(2) - _PASSING, visit_times)


def _desks_from(flows: Array, service: Array = _SERVICE) -> dict[str, float]:
    loads = flows * service
    return {
        "overall": np.sum(loads / (1 - loads)) / 4,
        "direct": _until_closed(service / (1 - loads))[1],
        "one": np.prod(1 - loads) * loads.sum(),
    }


def _wrong_desks(answer: dict[str, float], diagnosis: str) -> list[Mistake]:
    """The mistake in all the parts, and in each alone."""
    alone = [Mistake({key: value}, diagnosis) for key, value in answer.items()]
    return [Mistake(answer, diagnosis), *alone]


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
    on_paper=[
        lambda r: {
            "overall": r(r(2 / 3) + 1) / 4,
            "direct": r(0.5 + r(0.5 * r(1 / 6))) / 0.875,
            "one": r(0.3 * 0.4) + r(0.3 * 0.5),
        },
        lambda r: {
            "overall": r(1 / 6) + 0.5 * 0.5,
            "direct": 0.5 + 0.5 * r(r(r(1 / 6) + 0.125) / 0.875),
        },
    ],
    hints=[
        "Find the flows, then each desk's load, mean number and time per visit.",
        "Use (11.7) for all the tickets and (11.8) for the direct ones. In which states is "
        "exactly one ticket open?",
    ],
    mistakes=[
        *_wrong_desks(
            _desks_from(np.array([3, 1])),
            "You took the outside rates for the flows. Each desk also gets tickets from the "
            "other: solve (11.1) first.",
        ),
        *_wrong_desks(
            _desks_from(_untransposed_flows([3, 1], _PASSING)),
            "Your flows add over where tickets go. In (11.1) they add over where they come from.",
        ),
        *_wrong_desks(
            _desks_from(np.array([3 + 0.5 * 1, 1 + 0.25 * 3])),
            "Your flows let a ticket be passed on only once. In (11.1) the whole flow of a desk "
            "is passed on in part.",
        ),
        Mistake(
            {"overall": _DESKS.mean_number.sum() / _DESKS.throughput.sum()},
            "You divided by the sum of the flows, which gives the time of one visit. Little's law "
            "for the whole network takes the rate from outside.",
        ),
        Mistake(
            {"overall": _VISIT.sum()},
            "That is one visit to each desk, or the time from the specialist. Average over all "
            "the tickets, by (11.7).",
        ),
        Mistake(
            {"overall": _desks_from(_DESKS.throughput, 1 / _SERVICE)["overall"]},
            "A negative time means a load above 1. You took 0.1 and 0.25 for rates; they are "
            "times, so the load is flow × time.",
        ),
        Mistake(
            {"overall": _DESKS.mean_number.sum()},
            "That is the mean number of open tickets. Little's law turns it into a time.",
        ),
        Mistake(
            {"overall": _DESKS.mean_number.sum() / 3},
            "You divided by the front desk's outside rate. Tickets enter at the specialist too.",
        ),
        Mistake(
            {"overall": _until_closed(_VISIT).mean()},
            "That gives the two kinds of ticket equal weight, or counts one visit to the "
            "specialist alone. Use (11.7).",
        ),
        Mistake(
            {"overall": _until_closed(_VISIT)[0]},
            "That is the time for tickets that start at the front desk, or the plain mean of the "
            "two visit times. Average over all the tickets, by (11.7).",
        ),
        Mistake(
            {"overall": _LOADS.sum() / 4}, "That is the time in service alone. Tickets also wait."
        ),
        Mistake(
            {"direct": _VISIT[1]},
            "That is the first visit alone. Half of these tickets go on to the front desk.",
        ),
        Mistake(
            {"direct": _VISIT[1] + 0.5 * _VISIT[0]},
            "You stop after the front desk, which may pass the ticket back again. Use (11.8).",
        ),
        Mistake(
            {"direct": _VISIT[1] + 0.5 * _DESKS.system_response_time},
            "A ticket that is passed on starts again at the front desk, so its time to go is not "
            "the mean over all tickets. Use (11.8).",
        ),
        Mistake(
            {"direct": _until_closed(_VISIT)[0]},
            "That is the time for tickets that start at the front desk.",
        ),
        Mistake(
            {"direct": _flows(_VISIT, _PASSING)[1]},
            "You transposed the routing. In (11.8) times add over where a ticket goes next.",
        ),
        Mistake(
            {"direct": _until_closed(_SERVICE)[1]},
            "That is the time in service alone. Each visit includes a wait.",
        ),
        Mistake(
            {"one": _DESKS.probability([1, 1])},
            "That is one ticket at each desk, which makes two in all.",
        ),
        Mistake({"one": _EMPTY}, "That is the chance that no ticket is open."),
        *(
            Mistake(
                {"one": _DESKS.probability(state)},
                "That is one of the states with one ticket. It may be at either desk.",
            )
            for state in ([1, 0], [0, 1])
        ),
        Mistake(
            {"one": np.sum(_LOADS * (1 - _LOADS))},
            "You added each desk's chance of holding one ticket. The other desk must be empty.",
        ),
        Mistake(
            {"one": _LOADS @ (1 - _LOADS[::-1])},
            "That is the chance that exactly one desk is busy. It may hold several tickets.",
        ),
        Mistake({"one": 1 - _EMPTY}, "That is the chance of at least one ticket, not exactly one."),
        Mistake(
            {"one": _EMPTY * (1 + _LOADS.sum())},
            "That is the chance of at most one ticket, not exactly one.",
        ),
    ],
)

_CLINIC = open_network(
    arrival_rate=0.1,
    service_time=[5, 15, 40],
    routing=[[0, 0.9, 0], [0, 0, 0.3], [0, 1, 0]],
    servers=[1, 3, math.inf],
    names=["triage", "doctors", "tests"],
)

CLINIC = Exercise(
    id="11.3",
    name="clinic",
    kind="model",
    points=2,
    reference=_CLINIC,
    any_unit=True,
    hints=[
        "Waiting for a result is a station too. How many servers does it have?",
        "A number of servers may be math.inf. Each routing row says where patients go next, and "
        "whatever it lacks of 1 is the chance of going home.",
    ],
    mistakes=[
        Mistake(
            _CLINIC.replace(service_rate=[5, 15, 40]),
            "5, 15 and 40 are times; you gave them as rates.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0, 0.9, 0], [0, 0, 0.3], [0, 0, 0]]),
            "Your patients go home after their test. They must see a doctor again.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0, 0.9, 0], [0, 0, 0.3], [1, 0, 0]]),
            "After a test, patients go back to the doctors, not to triage.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0, 1, 0], [0, 0, 0.3], [0, 1, 0]]),
            "Your triage sends nobody home. What a row lacks of 1 is the chance of leaving.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0, 0.1, 0], [0, 0, 0.3], [0, 1, 0]]),
            "Your triage sends one in ten to the doctors. That is the share who go home.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0.1, 0.9, 0], [0, 0, 0.3], [0, 1, 0]]),
            "Your triage sends one in ten back to its own queue. Those who go home leave the "
            "network, so a row may sum to less than 1.",
        ),
        Mistake(
            _CLINIC.replace(routing=[[0, 0.9, 0], [0, 0, 0.7], [0, 1, 0]]),
            "Your doctors send 70% for a test. That is the share who go home.",
        ),
        Mistake(
            _CLINIC.replace(service_time=[5, 15 / 3, 40], servers=[1, 1, math.inf]),
            "Three doctors are not one doctor who is three times as fast. Use servers=.",
        ),
        Mistake(
            _CLINIC.replace(servers=[1, 3, 1]),
            "Your samples are tested one at a time. Any number can be tested at once.",
        ),
        Mistake(
            _CLINIC.replace(servers=1),
            "Each of your stations has one server. Give servers= a number for each.",
        ),
        Mistake(
            _CLINIC.replace(arrival_rate=None, arrivals=[0.1, 0.1, 0.1]),
            "Your patients come from outside to every station. They all start at triage.",
        ),
    ],
)

#: The weights of 0, 1, 2, ... jobs at a station, from its offered load and its servers.
Weights = Callable[[float, int], Array]

_JOBS = np.arange(1, 300)


def _weights(offered: float, servers: int) -> Array:
    return np.append(1, np.cumprod(offered / np.minimum(_JOBS, servers)))


def _flawed_weights(offered: float, servers: int) -> Array:
    return np.append(1, offered**_JOBS / np.minimum(_JOBS, servers))


def _weights_by_the_last_speed(offered: float, servers: int) -> Array:
    return np.append(1, (offered / np.minimum(_JOBS, servers)) ** _JOBS)


def _weights_stopping_at_c(offered: float, servers: int) -> Array:
    return np.append(1, np.cumprod(offered / np.where(servers >= _JOBS, _JOBS, 1)))


def _product_form(flows: Callable[..., Array], weights: Weights) -> Callable[..., float]:
    """A function for the probability of a state, made from its two steps."""

    def probability(
        arrivals: Numbers, routing: Rows, times: Numbers, servers: list[int], state: list[int]
    ) -> float:
        stations = map(weights, flows(arrivals, routing) * times, servers)
        return math.prod(station[n] / station.sum() for station, n in zip(stations, state))

    return probability


def _state_probability(
    arrivals: Numbers, routing: Rows, times: Numbers, servers: list[int], state: list[int]
) -> float:
    net = open_network(arrivals=arrivals, routing=routing, service_time=times, servers=servers)
    return solve(net).probability(state)


def _random_traffic(rng: np.random.Generator, size: int) -> Case:
    return {
        "arrivals": rng.uniform(0.5, 2, size).round(2).tolist(),
        "routing": rng.uniform(0.02, 0.9 / size, (size, size)).round(2).tolist(),
    }


def _states(rng: np.random.Generator) -> Iterator[Case]:
    names = "arrivals", "routing", "service_times", "servers", "state"
    ring = [[0, 1, 0], [0, 0.25, 0.5], [0.5, 0, 0]]
    for values in (
        ([2, 1], [[0, 0.25], [0.5, 0]], [0.1, 0.4], [1, 2], [1, 3]),
        ([1], [[0.5]], [0.25], [1], [0]),
        ([2], [[0]], [0.4], [1], [20]),
        ([4], [[0]], [1], [5], [2]),
        ([1.5, 0], [[0, 1], [0, 0]], [0.5, 1.5], [1, 3], [0, 4]),
        ([1, 0, 0.5], ring, [1.25, 0.25, 0.75], [4, 1, 2], [6, 2, 0]),
    ):
        yield dict(zip(names, values))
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
        "Print the flows for a tandem: does the second station get any? Then work out by hand "
        "the divisor for four jobs at three servers.",
    ],
    situations={
        "there are several stations": lambda a, p, s, servers, state: len(a) > 1,
        "a station has several servers": lambda a, p, s, servers, state: max(servers) > 1,
        "a station has more than two servers": lambda a, p, s, servers, state: max(servers) > 2,
        "a station is empty": lambda a, p, s, servers, state: 0 in state,
    },
    mistakes=[
        Untouched(
            _product_form(_untransposed_flows, _flawed_weights),
            "Both flaws are still there. Begin by testing the flows on a tandem.",
        ),
        Mistake(
            _product_form(_flows, _flawed_weights),
            "The flows are right now, but weight k still divides by min(k, c) alone. Look at the "
            "whole divisor in (11.5).",
        ),
        Mistake(
            _product_form(_untransposed_flows, _weights),
            "The weights are right now, but your flows add over where jobs go. In (11.1) they add "
            "over where jobs come from.",
        ),
        Mistake(
            _product_form(lambda arrivals, routing: np.array(arrivals), _weights),
            "You take the outside rates for the flows. Jobs also come from other stations.",
        ),
        *(
            Mistake(_product_form(flows, weights), f"{diagnosis}{more}")
            for weights, diagnosis in (
                (
                    lambda offered, servers: _weights(offered, len(_JOBS)),
                    "You divide by k!, which gives every job a server. The speed stops growing "
                    "at c.",
                ),
                (
                    lambda offered, servers: _weights(offered / servers, 1),
                    "You treat c servers as one that is c times as fast. With fewer than c jobs, "
                    "some are idle.",
                ),
                (
                    _weights_by_the_last_speed,
                    "You divide by min(k, c) to the power k. Each factor in (11.5) is the speed "
                    "with its own number of jobs.",
                ),
                (
                    _weights_stopping_at_c,
                    "Your divisor stops growing at c!. In (11.5) every further job brings a "
                    "factor too.",
                ),
            )
            for flows, more in (
                (_flows, ""),
                (_untransposed_flows, " The flaw in the flows is still there as well."),
            )
        ),
    ],
)


def _minutes(times: Numbers, fail: float, testers: int = 1) -> float:
    line = open_network(
        arrival_rate=4 / 60, service_time=times, routing=[[0, 1], [fail, 0]], servers=[1, testers]
    )
    return solve(line).system_response_time


_CHANGES = {
    "assembly": _minutes([6, 7], 0.4),
    "tester": _minutes([8, 7], 0.4, testers=2),
    "care": _minutes([9, 7], 0.15),
}
_BEST = min(_CHANGES, key=_CHANGES.__getitem__)


def _by_demands(r: Callable[[float], float]) -> dict[str, float]:
    demands = [r(time * r(1 / 0.85)) for time in (9, 7)]
    return {"minutes": sum(r(demand / (1 - r(r(4 / 60) * demand))) for demand in demands)}


def _by_loads(r: Callable[[float], float]) -> dict[str, float]:
    loads = [r(r(r(4 / 60) / 0.85) * time) for time in (9, 7)]
    return {"minutes": sum(r(load / (1 - load)) for load in loads) / r(4 / 60)}


def _by_hourly_rates(r: Callable[[float], float]) -> dict[str, float]:
    hours = sum(r(1 / (r(60 / time) - r(4 / 0.85))) for time in (9, 7))
    return {"minutes": 60 * r(hours / 0.85)}


CHANGE = Exercise(
    id="11.5",
    name="change",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "minutes": _CHANGES[_BEST]},
    on_paper=[_by_demands, _by_loads, _by_hourly_rates],
    hints=[
        "The chance of failing sets the number of visits to both stations.",
        "Make one network for each change, with the rate and the times in one unit. A failed "
        "board goes from the test back to assembly.",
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
        *(
            Mistake(
                {"choice": name, "minutes": minutes},
                "That is the time after this change, but another gives less. Work out all three.",
            )
            for name, minutes in _CHANGES.items()
            if name != _BEST
        ),
        *(
            Mistake(
                {"choice": name, "minutes": minutes},
                "That time leaves out the boards that fail. They add to the flow at both "
                "stations, so compare the three again.",
            )
            for name, minutes in (
                ("assembly", _minutes([6, 7], 0)),
                ("tester", _minutes([8, 7], 0, testers=2)),
                ("care", _minutes([9, 7], 0)),
            )
        ),
        Mistake(
            {"choice": "assembly", "minutes": _CHANGES["assembly"] * (1 - 0.4)},
            "That is one trip round the loop. Some boards make several, and the number of trips "
            "is not the same under each change.",
        ),
        Mistake(
            {"minutes": _CHANGES[_BEST] * (1 - 0.15)},
            "That is one trip round the loop. Some boards make several.",
        ),
        Mistake({"minutes": _CHANGES[_BEST] / 60}, "That is in hours."),
        Mistake(
            {"minutes": _CHANGES[_BEST] * 4 / 60},
            "That is the mean number of boards. Little's law turns it into a time.",
        ),
        Mistake(
            {"minutes": _CHANGES[_BEST] * (1 - 0.15) / 2},
            "You divided by the sum of the flows, which gives the time of one visit. See (11.7).",
        ),
        Mistake(
            {"minutes": _minutes([8, 7], 0.15)},
            "That lowers the failures and keeps assembly at 8 minutes. No change does both.",
        ),
        Mistake(
            {"minutes": _minutes([9 * 1.15, 7 * 1.15], 0)},
            "You let a board fail only once. It may fail again and again.",
        ),
        Mistake(
            {"minutes": _minutes([9, 7 / 0.85], 0)},
            "Your failed boards are only tested again. They are assembled again first.",
        ),
        Mistake({"minutes": (9 + 7) / 0.85}, "That is the time in service. Boards also wait."),
        Mistake(
            {"minutes": _CHANGES[_BEST] - (9 + 7) / 0.85},
            "That is the time spent waiting. Add the time in service.",
        ),
        Mistake({"minutes": _minutes([8, 7], 0.4)}, "That is the time before any change."),
    ],
)

_MOST_JOBS = 1000


def _total(loads: Numbers) -> Array:
    """The chances of 0, 1, 2, ... jobs in all."""
    total = np.ones(1)
    for load in loads:
        total = np.convolve(total, (1 - load) * load ** np.arange(_MOST_JOBS))[:_MOST_JOBS]
    return total


def _at_least(loads: Numbers) -> Array:
    return np.cumsum(_total(loads)[::-1])[::-1]


def _shared_room(loads: Numbers, risk: float) -> int:
    # The margin keeps rounding in the long sum from deciding an exact tie.
    return int(np.argmax(_at_least(loads) <= risk * (1 + 1e-12)))


def _gaussian_quantile(loads: Numbers, risk: float) -> float:
    rho = np.array(loads)
    bell = NormalDist(np.sum(rho / (1 - rho)), math.sqrt(np.sum(rho / (1 - rho) ** 2)))
    return bell.inv_cdf(1 - risk)


def _one_queue_with_the_same_mean(loads: Numbers, risk: float) -> int:
    mean = sum(load / (1 - load) for load in loads)
    return math.ceil(math.log(risk) / math.log(mean / (1 + mean)))


def _loads(rng: np.random.Generator) -> Iterator[Case]:
    yield {"loads": [0.5, 0.5, 0.5, 0.5], "risk": 0.001}
    yield {"loads": [0.5], "risk": 0.1}
    yield {"loads": [0.5], "risk": 0.25}
    yield {"loads": [0.1, 0.2], "risk": 0.3}
    yield {"loads": [0.3, 0.9, 0.6], "risk": 1e-5}
    yield {"loads": [0.9, 0.85], "risk": 0.6}
    yield {"loads": [0.9] * 9, "risk": 1e-10}
    # Here one station holds nearly all the jobs, so its own distribution must be long enough.
    yield {"loads": [0.9], "risk": 1e-10}
    yield {"loads": [0.2, 0.9, 0.5], "risk": 1e-10}
    for size, risk in (2, 1e-6), (3, 1e-4):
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
        "Each count is geometric, and np.convolve gives the distribution of a sum. Which entries "
        "of the result make up the chance of K or more? Test on one station, with (11.9).",
    ],
    situations={
        "there is one station": lambda loads, risk: len(loads) == 1,
        "there are several stations": lambda loads, risk: len(loads) > 1,
        "two stations have the same load": lambda loads, risk: len(set(loads)) < len(loads),
        "the loads differ": lambda loads, risk: len(set(loads)) > 1,
        **{
            f"the answer is above {size}, so your lists may be too short": (
                lambda loads, risk, size=size: _shared_room(loads, risk) > size
            )
            for size in (50, 100, 200)
        },
    },
    mistakes=[
        *(
            Mistake(
                lambda loads, risk, half=half: math.ceil(_gaussian_quantile(loads, risk) + half),
                "That is the Gaussian's answer. The true tail is heavier, so find the exact "
                "distribution.",
            )
            for half in (0, 0.5)
        ),
        Mistake(
            lambda loads, risk: _shared_room(loads, risk) - 1,
            "One too few: you bounded the chance of more than K, not of K or more.",
        ),
        Mistake(
            lambda loads, risk: _shared_room(loads, risk) + 1,
            "One too many: K − 1 already meets the risk. Check which entries you add up.",
        ),
        Mistake(
            lambda loads, risk: _shared_room(loads, risk * (1 - 1e-9)),
            "You ask for a chance strictly below the risk. A chance equal to it is allowed.",
        ),
        Mistake(
            lambda loads, risk: sum(_shared_room([load], risk) for load in loads),
            "That gives each station a buffer of its own. A shared one can be much smaller.",
        ),
        Mistake(
            lambda loads, risk: _shared_room([max(loads)], risk),
            "That is room for the busiest station alone. The others hold jobs too.",
        ),
        Mistake(
            lambda loads, risk: _shared_room([math.prod(loads)], risk),
            "You multiply the stations' tails, which is the chance that every one holds K or "
            "more. It is their total that counts.",
        ),
        Mistake(
            lambda loads, risk: _shared_room([sum(loads) / len(loads)] * len(loads), risk),
            "You give every station the mean load. The busiest matter far more than the others.",
        ),
        Mistake(
            _one_queue_with_the_same_mean,
            "You treat the total as one geometric count. A sum of several has another shape.",
        ),
        Mistake(
            lambda loads, risk: int(np.argmax(_total(loads) <= risk)),
            "You compare the chance of exactly K with the risk. It should be that of K or more.",
        ),
        Mistake(
            lambda loads, risk: _shared_room(loads, 1 - risk),
            "You use the wrong tail. The risk is the chance of K or more, not of fewer.",
        ),
    ],
)


def _exits(routing: Rows) -> Array:
    return 1 - np.sum(routing, axis=1)


def _reversing(flows: Array, routing: Rows) -> dict[str, Array]:
    turned = np.transpose(routing) * flows / flows[:, None]
    return {"arrivals": flows * _exits(routing), "routing": turned}


def _backward(arrivals: Numbers, routing: Rows) -> dict[str, Array]:
    return _reversing(_flows(arrivals, routing), routing)


#: One part of the backward network, from the outside rates, the routing and the flows.
Rule = Callable[[Numbers, Rows, Array], ArrayLike]


def _with_wrong(**rules: Rule) -> Callable[[Numbers, Rows], dict[str, ArrayLike]]:
    """A function that is right, but for the parts that these rules give."""

    def backward(arrivals: Numbers, routing: Rows) -> dict[str, ArrayLike]:
        flows = _flows(arrivals, routing)
        wrong = {part: rule(arrivals, routing, flows) for part, rule in rules.items()}
        return {**_reversing(flows, routing), **wrong}

    return backward


def _traffic(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrivals": [2, 1], "routing": [[0, 0.4], [0.5, 0]]}
    yield {"arrivals": [1.5], "routing": [[0.25]]}
    yield {"arrivals": [3, 0, 0], "routing": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]}
    yield {"arrivals": [6, 0, 1], "routing": _JOURNAL.tolist()}
    yield {"arrivals": [0, 0.5], "routing": [[0, 1], [0.96875, 0]]}
    for size in 2, 3, 4:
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
        "A routing probability is one stream's share of the flow through the station that it "
        "leaves. In the backward film, which station does the stream from j to i leave?",
    ],
    situations={
        "there is one station": lambda a, p: len(a) == 1,
        "there are several stations": lambda a, p: len(a) > 1,
        "a station sends jobs back to itself": lambda a, p: np.diagonal(p).any(),
        "a station has no arrivals from outside": lambda a, p: 0 in a,
    },
    mistakes=[
        Mistake(
            _with_wrong(routing=lambda a, p, x: np.transpose(p)),
            "The transpose turns the arrows round, but it is their flows that must be kept, not "
            "their probabilities.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: a),
            "You kept the outside rates. Backward, jobs enter where they really left.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: a, routing=lambda a, p, x: np.transpose(p)),
            "You only transposed the routing. Backward, jobs enter where they really left, and "
            "each arrow keeps its flow, not its probability.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: a[::-1], routing=lambda a, p, x: np.transpose(p)),
            "Reversing the list and transposing the routing suits a tandem only. In general "
            "each stream must keep its rate, so find the flows first.",
        ),
        Mistake(
            _with_wrong(routing=lambda a, p, x: np.transpose(p) * x[:, None] / x),
            "Your ratio of the two flows is upside down. Divide by the flow of the station that "
            "the backward arrow leaves.",
        ),
        Mistake(
            _with_wrong(routing=lambda a, p, x: np.array(p) * x[:, None] / x),
            "Your routing is the transpose of what is needed. Row i says where jobs go from i.",
        ),
        Mistake(
            _with_wrong(routing=lambda a, p, x: np.array(p) * x / x[:, None]),
            "Your arrows still point forward. The backward move from i to j is the real move "
            "from j to i.",
        ),
        Mistake(
            _with_wrong(routing=lambda a, p, x: np.transpose(p) * x),
            "Your routing holds the rates of the streams. It should hold probabilities.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: x),
            "Your arrivals are the whole flows. Only the part that left the network comes from "
            "outside in the backward film.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: _exits(p)),
            "Your arrivals are the chances of leaving. They should be the rates of leaving.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: a * _exits(p)),
            "You apply the chance of leaving to the outside rate. It applies to the whole flow.",
        ),
        Mistake(
            _with_wrong(arrivals=lambda a, p, x: x * (1 - np.sum(p, axis=0))),
            "You find the chance of leaving from a column of the routing. It is what a row lacks "
            "of 1.",
        ),
        Mistake(
            lambda a, p: _reversing(_untransposed_flows(a, p), p),
            "Your flows add over where jobs go. In (11.1) they add over where jobs come from.",
        ),
        Mistake(
            lambda a, p: _reversing(np.array(a, dtype=float), p),
            "You take the outside rates for the flows. Solve the traffic equations first.",
        ),
    ],
)

EXERCISES = [WEEKLY, DESKS, CLINIC, REPAIR, CHANGE, SHARED, BACKWARD]
