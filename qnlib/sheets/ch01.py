"""Exercises on single stations and the operational laws."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..laws import littles_law, utilization_law
from ..networks.build import open_network

SHEET = "01_operational_laws"

_SERVED, _OFFERED, _CALL = 126 / 120, 150 / 120, 294 / 126
_BUSY = utilization_law(throughput=_SERVED, service_time=_CALL, servers=3)

HELP_LINE = Exercise(
    id="1.1",
    name="help_line",
    kind="number",
    points=2,
    digits=3,
    reference={
        "utilization": _BUSY,
        "response_time": littles_law(mean_number=4.2, throughput=_SERVED),
        "on_hold": 4.2 - 3 * _BUSY,
    },
    on_paper=[
        lambda r: {
            "utilization": r(r(126 / 120) * r(294 / 126)) / 3,
            "response_time": 4.2 / r(126 / 120),
            "on_hold": 4.2 - 3 * r(294 / 360),
        },
        lambda r: {"on_hold": r(126 / 120) * r(4.2 / r(126 / 120) - r(294 / 126))},
    ],
    hints=[
        "Pick out T, C and B, and find the throughput first. Which callers count toward it?",
        "U = B/(cT) and R = Q/X. Those on hold are those connected, less the mean number talking.",
    ],
    mistakes=[
        Mistake(
            {"utilization": 3 * _BUSY},
            "That is the mean number of busy agents. A utilization is per server, and at most 1.",
        ),
        Mistake(
            {"utilization": _OFFERED * _CALL / 3},
            "That is the offered load per agent. Callers who got a busy tone kept nobody busy.",
        ),
        Mistake(
            {"response_time": 4.2 / _OFFERED},
            "You divided by the offered rate. Little's law takes the throughput: 126 calls got in.",
        ),
        Mistake(
            {"utilization": _SERVED / 3},
            "That is the throughput per agent. A utilization is busy time over time available.",
        ),
        Mistake(
            {"response_time": _CALL},
            "That is the time spent talking. A caller is also connected while on hold.",
        ),
        Mistake(
            {"response_time": 4.2 * _SERVED},
            "You multiplied by the throughput. Little's law is Q = X × R, so divide.",
        ),
        Mistake(
            {"response_time": 4.2 / _SERVED - _CALL},
            "That is the time on hold. A caller is also connected while talking.",
        ),
        Mistake(
            {"on_hold": 3 * _BUSY},
            "That is the mean number talking. Those on hold are the rest of the connected callers.",
        ),
        Mistake(
            {"on_hold": 4.2 / _SERVED - _CALL},
            "That is the mean time on hold. Little's law turns it into a number of callers.",
        ),
        Mistake(
            {"utilization": _OFFERED * _CALL / 3, "on_hold": 4.2 - _OFFERED * _CALL},
            "You counted all 150 callers as work, but those who got a busy tone kept nobody busy.",
        ),
        Mistake(
            {"on_hold": 4.2 - _BUSY},
            "You subtracted one agent's utilization. The mean number talking is c × U.",
        ),
        Mistake(
            {"on_hold": 4.2 - 3},
            "The agents are not all busy all the time. Subtract the mean number who are.",
        ),
    ],
)

LIMITS = Exercise(
    id="1.2",
    name="limits",
    kind="number",
    points=2,
    digits=3,
    reference={
        "quiet_response": 12.0,
        "rush_throughput": 60 * 3 / 12,
        "rush_response": littles_law(mean_number=3 + 5, throughput=3 / 12),
    },
    on_paper=[
        lambda r: {"rush_throughput": 60 * 3 * r(1 / 12), "rush_response": 8 / r(3 * r(1 / 12))},
        lambda r: {"rush_response": 60 * r(8 / 15)},
    ],
    hints=[
        "Picture the shop at each extreme. How many cars are in it, and how many ramps are busy?",
        "In the rush every ramp and every parking place is taken. Use R = Q/X, with X per minute.",
    ],
    mistakes=[
        Mistake(
            {"quiet_response": 0},
            "The waiting time tends to 0. The response time includes the service, which remains.",
        ),
        Mistake({"quiet_response": 12 / 3}, "A lone car uses one ramp; the others cannot help it."),
        Mistake({"rush_throughput": 3 / 12}, "That is per minute. The task asks for cars an hour."),
        Mistake(
            {"rush_response": 5 * 12 / 3},
            "You took K = 5, which gives the waiting time. K counts the cars on the ramps too.",
        ),
        Mistake({"rush_throughput": 60 / 12}, "That is one ramp's work. All three are busy."),
        Mistake(
            {"rush_throughput": 8 * 60 / 12},
            "Only the cars on the ramps are being served. Parking adds nothing to the throughput.",
        ),
        Mistake(
            {"rush_throughput": math.inf},
            "The arrivals grow without limit, but the ramps can finish only so many cars.",
        ),
        Mistake(
            {"rush_response": math.inf},
            "The queue cannot grow for ever: a driver who finds the shop full goes elsewhere.",
        ),
        Mistake({"rush_response": 12}, "That is the service alone. In the rush every car waits."),
        Mistake(
            {"rush_response": 5 * 12 + 12},
            "The five cars ahead do not take 12 minutes each: three ramps work on them at once.",
        ),
        Mistake(
            {"rush_response": 8 * 12},
            "K × S is the limit for one server. Three ramps clear the shop three times as fast.",
        ),
    ],
)

_BEDS = littles_law(throughput=[15 * 0.8, 15 * 0.2], response_time=[2, 11])

WARD = Exercise(
    id="1.3",
    name="ward",
    kind="number",
    points=2,
    digits=3,
    reference={"beds": _BEDS.sum(), "long_share": _BEDS[1] / _BEDS.sum()},
    on_paper=[lambda r: {"beds": 15 * r(0.8 * 2 + 0.2 * 11), "long_share": 1 - r(24 / 57)}],
    hints=[
        "The box in Little's law may hold just one kind of patient.",
        "Long-stay patients arrive at 3 a day and the others at 12. Find Q for each kind.",
    ],
    mistakes=[
        Mistake(
            {"beds": 15 * (2 + 11) / 2},
            "You averaged 2 and 11 days equally, but short stays are four times as common.",
        ),
        Mistake(
            {"beds": 0.8 * 2 + 0.2 * 11},
            "That is the mean stay in days. Little's law turns it into a number of patients.",
        ),
        Mistake(
            {"beds": 15 * (0.2 * 2 + 0.8 * 11), "long_share": 0.8 * 11 / (0.2 * 2 + 0.8 * 11)},
            "The shares are swapped: it is the short stays that are four in five.",
        ),
        Mistake(
            {"beds": 15 * (2 + 11)},
            "You let both kinds arrive at 15 a day. They share that rate between them.",
        ),
        Mistake(
            {"long_share": _BEDS[1]},
            "That is the number of their beds. Give it as a fraction of all the occupied beds.",
        ),
        Mistake(
            {"long_share": _BEDS[1] / _BEDS[0]},
            "You divided by the short-stay beds. Divide by all the occupied beds.",
        ),
        Mistake(
            {"long_share": 1 / 5},
            "That is their share of the admissions. Each one holds a bed for much longer.",
        ),
        Mistake(
            {"long_share": 11 / (2 + 11)},
            "That compares one stay of each kind. Multiply each by the rate of such patients.",
        ),
    ],
)


_DEPOT = open_network(
    arrival_rate=1 / 8, service_time=[60 / 5], servers=2, capacity=2 + 3, names=["depot"]
)

DEPOT = Exercise(
    id="1.4",
    name="depot",
    kind="model",
    reference=_DEPOT,
    hints=[
        "You need arrival_rate, service_time, servers and capacity. Which facts are rates?",
        "The arrival rate is per minute and the service time is in minutes. The capacity counts "
        "every lorry at the depot, at a dock or not.",
    ],
    mistakes=[
        Mistake(
            _DEPOT.replace(capacity=3),
            "3 is the waiting room. The capacity also counts the lorries at the two docks.",
        ),
        Mistake(
            _DEPOT.replace(service_time=[5]),
            "5 an hour is a rate. How many minutes does one loading take?",
        ),
        Mistake(
            _DEPOT.replace(arrival_rate=8),
            "8 minutes is the time between arrivals. The rate is its reciprocal.",
        ),
        Mistake(_DEPOT.replace(servers=1), "There are two docks: give servers=2."),
    ],
)

AUDIT = Exercise(
    id="1.5",
    name="audit",
    kind="decision",
    points=2,
    digits=3,
    reference={
        "choice": "images",
        "response_time": littles_law(mean_number=12, throughput=80 * (1 - 0.25)),
    },
    on_paper=[lambda r: {"response_time": 12 * r(1 / 60)}],
    hints=[
        "Which of the remarks did the proof of Little's law depend on?",
        "None of them. Find each service's throughput, and compare Q/X with what it reports.",
    ],
    mistakes=[
        Mistake(
            {"choice": "search"},
            "Little's law does not need first come, first served. Test this row with it.",
        ),
        Mistake(
            {"choice": "mail"},
            "Little's law does not need a server that works whenever it can. Test this row.",
        ),
        Mistake(
            {"choice": "login"},
            "Little's law takes the throughput, not the offered rate, and the number of servers "
            "plays no part. Test this row again with the logins that get in.",
        ),
        Mistake(
            {"response_time": 12 / 80},
            "That divides by the offered rate. Rejected requests never enter the box.",
        ),
        Mistake(
            {"choice": "login", "response_time": 9 / 50},
            "You divided by the offered rate, but a tenth of the logins never get in. Test every "
            "row again with its throughput.",
        ),
        Mistake(
            {"response_time": 12 / (80 * 0.25)},
            "You divided by the rate of rejections. The throughput is the other 75%.",
        ),
    ],
)


def _mean_present(arrivals: Any, departures: Any, start: float, end: float) -> float:
    overlaps = (min(d, end) - max(a, start) for a, d in zip(arrivals, departures))
    return sum(max(overlap, 0) for overlap in overlaps) / (end - start)


def _logs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrivals": [1, 2], "departures": [6, 3], "start": 0, "end": 10}
    yield {"arrivals": [0, 3, 7], "departures": [4, 5, 12], "start": 2, "end": 10}
    yield {"arrivals": [0, 1, 9], "departures": [2, 20, 11], "start": 4, "end": 8}
    yield {"arrivals": [], "departures": [], "start": 0, "end": 5}
    yield {"arrivals": [0.5, 2.25], "departures": [2.5, 3.1], "start": 1.5, "end": 4}
    yield {"arrivals": [2, 2, 5], "departures": [5, 7, 7], "start": 2, "end": 7}
    yield {"arrivals": [0], "departures": [5], "start": 2, "end": 5}
    yield {"arrivals": [2], "departures": [8], "start": 2, "end": 5}
    yield {"arrivals": [0, 5], "departures": [2, 8], "start": 2, "end": 5}
    yield {"arrivals": [1, 1], "departures": [3, 3], "start": 0, "end": 4}
    yield {"arrivals": [9, 1], "departures": [10, 3], "start": 0, "end": 4}
    yield {"arrivals": [5, 0, 3], "departures": [7, 1, 6], "start": 2, "end": 8}
    for size in 6, 12, 40:
        arrivals = np.sort(rng.uniform(0, 50, size)).round(2)
        yield {
            "arrivals": arrivals.tolist(),
            "departures": (arrivals + rng.uniform(1, 15, size)).round(2).tolist(),
            "start": int(rng.integers(5, 15)),
            "end": int(rng.integers(30, 45)),
        }


WINDOW = Exercise(
    id="1.6",
    name="mean_present",
    kind="algorithm",
    points=3,
    reference=_mean_present,
    inputs=_logs,
    hints=[
        "You need an area divided by a length of time. Which way of cutting the area is easier?",
        "Cut it by job. Sketch one stay that crosses an edge of the window and one that misses "
        "it: how much of each belongs to the area?",
    ],
    situations={
        "the log is empty": lambda a, d, start, end: not a,
        "the window does not start at 0": lambda a, d, start, end: start > 0,
        "a job lies wholly outside the window": lambda a, d, start, end: any(
            y <= start or x >= end for x, y in zip(a, d)
        ),
        "a job spans the whole window": lambda a, d, start, end: any(
            x < start and y > end for x, y in zip(a, d)
        ),
        "a job is already there when the window opens": lambda a, d, start, end: any(
            x < start < y for x, y in zip(a, d)
        ),
        "a job is still there when the window closes": lambda a, d, start, end: any(
            x < end < y for x, y in zip(a, d)
        ),
        "a job comes or goes exactly at an edge of the window": lambda a, d, start, end: (
            start in a + d or end in a + d
        ),
        "two jobs have the same arrival and the same departure": lambda a, d, start, end: (
            len(set(zip(a, d))) < len(a)
        ),
        "the log is not in order of arrival": lambda a, d, start, end: a != sorted(a),
        "a time is not a whole number": lambda a, d, start, end: any(t % 1 for t in a + d),
    },
    mistakes=[
        Mistake(
            lambda a, d, start, end: (sum(d) - sum(a)) / (end - start),
            "You counted every stay in full. Only the part inside the window belongs to its area.",
        ),
        Mistake(
            lambda a, d, start, end: (
                sum(y - x for x, y in zip(a, d) if start <= x and y <= end) / (end - start)
            ),
            "You left out the jobs that cross an edge of the window. They count while inside it.",
        ),
        Mistake(
            lambda a, d, start, end: (
                sum(min(y, end) - max(x, start) for x, y in zip(a, d)) / (end - start)
            ),
            "A job wholly outside the window adds a negative time to your sum. It should add 0.",
        ),
        Mistake(
            lambda a, d, start, end: _mean_present(a, d, start, end) * (end - start) / end,
            "The area is right, but the length of the window is end − start.",
        ),
        Mistake(
            lambda a, d, start, end: _mean_present(a, d, start, end) * (end - start),
            "That is the area. A time average divides it by the length of the window.",
        ),
        Mistake(
            lambda a, d, start, end: _mean_present(a, d, start, end) * (end - start) / len(a),
            "You divided the area by the number of jobs, which gives a time for each job. A time "
            "average divides by the length of the window.",
        ),
        Mistake(
            lambda a, d, start, end: (
                sum(y - x for x, y in zip(a, d) if x < end and y > start) / (end - start)
            ),
            "You count the whole stay of each job that touches the window. Count only the part "
            "inside it.",
        ),
    ],
)


def _stays(arrivals: Any, wash_time: float, places: int, *, whole: bool = False) -> list[float]:
    """With `whole`, a wash in progress is wrongly counted in full."""
    departures: list[float] = []
    stays = []
    for now in arrivals:
        ahead = [d for d in departures if d > now]
        if len(ahead) <= places:
            wait = len(ahead) * wash_time if whole else max(ahead, default=now) - now
            stays.append(wait + wash_time)
            departures.append(now + stays[-1])
    return stays


def _mornings(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrivals": [0, 2, 3, 4, 21], "wash_time": 5, "places": 2}
    yield {"arrivals": [0, 1, 6], "wash_time": 4, "places": 0}
    yield {"arrivals": [0, 4, 5, 8], "wash_time": 4, "places": 0}
    yield {"arrivals": [0.5, 1, 3, 3.25, 9], "wash_time": 2.5, "places": 1}
    for places in 1, 2, 4:
        arrivals = np.sort(rng.uniform(0, 40, 12)).tolist()
        yield {"arrivals": arrivals, "wash_time": int(rng.integers(4, 8)), "places": places}


REPAIR = Exercise(
    id="1.7",
    name="stays",
    kind="flaw",
    points=3,
    reference=_stays,
    inputs=_mornings,
    hints=[
        "Try two cases by hand: no waiting places, and a car that comes just before a wash ends.",
        "Does `found` count the car in the bay? And when does a waiting car's wash really start?",
    ],
    situations={
        "there are no waiting places": lambda a, time, places: places == 0,
        "a car comes just as another leaves": lambda a, time, places: any(x + time in a for x in a),
    },
    mistakes=[
        Untouched(
            lambda a, time, places: _stays(a, time, places - 1, whole=True),
            "Both flaws are still there. Start by asking what should happen when places is 0.",
        ),
        Mistake(
            lambda a, time, places: _stays(a, time, places, whole=True),
            "The right cars are let in at first, but (n + 1) service times needs memoryless "
            "service. Here the wash in progress is partly done.",
        ),
        Mistake(
            lambda a, time, places: _stays(a, time, places - 1),
            "The timing is right now, but you turn cars away too soon. The capacity is the "
            "waiting places plus the bay.",
        ),
        Mistake(
            lambda a, time, places: [stay - time for stay in _stays(a, time, places)],
            "These are the waiting times. A response time includes the wash.",
        ),
        Mistake(
            lambda a, time, places: _stays(a, time, places + 1),
            "The timing is right, but you let in one car too many. There is only one bay.",
        ),
    ],
)

EXERCISES = [HELP_LINE, LIMITS, WARD, DEPOT, AUDIT, WINDOW, REPAIR]
