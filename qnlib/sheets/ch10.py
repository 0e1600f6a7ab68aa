"""Exercises on reversibility and Burke's theorem."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, DTMC, birth_death
from ..networks.build import open_network
from ..networks.solve import solve

SHEET = "10_reversibility_and_burke"

_CHAINS = ("CTMC", "DTMC", "birth_death")
_VAN = DTMC([[0, 0.5, 0.5], [0.5, 0.25, 0.25], [1, 0, 0]])


def _looking_back(matrix: Any) -> list[float]:
    return [*matrix[2], (matrix @ matrix)[2, 0]]


YESTERDAY = Exercise(
    id="10.1",
    name="yesterday",
    kind="number",
    digits=3,
    reference=_looking_back(_VAN.reversed().matrix),
    hints=[
        "Find π first. Then (10.1) gives the chain that steps from each day to the day before.",
        "π is proportional to (3, 2, 2). For two days ago, take two steps of the reversed chain.",
    ],
    mistakes=[
        Mistake(
            _looking_back(_VAN.matrix),
            "That is where the van goes next. This chain is not reversible, so its past is not "
            "like its future.",
        ),
        Mistake(
            _looking_back(_VAN.matrix.T),
            "You transposed the matrix, and yesterday's chances do not sum to 1. Each entry needs "
            "the factor π(j)/π(i).",
        ),
        Mistake(
            _looking_back((_VAN.matrix / _VAN.matrix.sum(axis=0)).T),
            "Rescaling a column treats all places as equally likely beforehand. Bayes' rule "
            "weighs each by its stationary probability.",
        ),
    ],
)


def _with_diagonal(rates: Any) -> Any:
    return np.array(rates) - np.diag(np.sum(rates, axis=1))


def _square(rate: float) -> CTMC:
    return CTMC(_with_diagonal([[0, 2, 0, rate], [1, 0, 3, 0], [0, 6, 0, 1], [4, 0, 2, 0]]))


_RATE = (2 * 3 * 1 * 4) / (1 * 6 * 2)
_PI = _square(_RATE).stationary()

SQUARE = Exercise(
    id="10.2",
    name="square",
    kind="number",
    points=2,
    digits=3,
    reference={"rate": _RATE, "pi": _PI},
    hints=[
        "Kolmogorov's criterion gives the rate. After that you need no simultaneous equations.",
        "Give A the weight 1. Then weight(B) = weight(A) × rate(A→B)/rate(B→A), and so on.",
    ],
    mistakes=[
        Mistake(
            {"rate": (2 + 3 + 1 + 4) - (1 + 6 + 2)},
            "You matched the sums of the rates round the loop. It is the products that must match.",
        ),
        Mistake(
            {"rate": _square(0).matrix[3, 0]},
            "Opposite rates need not be equal. It is opposite flows, π × rate, that must be.",
        ),
        Mistake(
            {"pi": (1 / _PI) / (1 / _PI).sum()},
            "Your ratios are upside down. Each probability multiplies the rate out of its own "
            "state: π(A) × 2 = π(B) × 1.",
        ),
    ],
)

_TANDEM = solve(open_network(arrival_rate=6, service_rate=[10, 8]))

GLANCE = Exercise(
    id="10.3",
    name="glance",
    kind="number",
    points=2,
    digits=3,
    reference={
        "first": _TANDEM.mean_number[0],
        "idle": 1 - _TANDEM.utilization[1],
        "drift": 10 - 8 * _TANDEM.utilization[1],
    },
    hints=[
        "For each, ask whether the news is about the past, the same instant or the future.",
        "The drift is the rate into station 2 minus the rate out. Station 1 is known to be busy; "
        "station 2 is busy with its usual probability.",
    ],
    mistakes=[
        Mistake(
            {"drift": 0},
            "That would be so if the two processes were independent. Only their values at one "
            "instant are: a busy station 1 feeds station 2 faster than usual.",
        ),
        Mistake(
            {"drift": 10 - 8},
            "Station 2 loses 8 jobs an hour only while it is busy, and it may be idle.",
        ),
        Mistake(
            {"idle": 0},
            "A long queue at station 1 does not mean that station 2 is busy. At one instant the "
            "two counts are independent.",
        ),
        Mistake(
            {"first": _TANDEM.mean_number[0] - _TANDEM.utilization[0]},
            "That is the mean number waiting. Count the job in service too.",
        ),
    ],
)


def _centre(**changes: Any) -> Any:
    routing = [[0, 0.25, 0.75], [0, 0, 0.8], [0, 0, 0]]
    net = open_network(
        arrivals=[12 / 60, 2 / 60, 0], service_time=[3, 8, 15], routing=routing, servers=[1, 1, 4]
    )
    return net.replace(**changes)


CENTRE = Exercise(
    id="10.4",
    name="centre",
    kind="model",
    points=2,
    reference=_centre(),
    any_unit=True,
    hints=[
        "Give arrivals=, one outside rate for each station, in the same unit as the times.",
        "What a routing row lacks of 1 leaves, so the nurse's row is [0, 0, 0.8].",
    ],
    mistakes=[
        Mistake(
            _centre(arrivals=[12 / 60, 0, 0]),
            "You left out the donors who come directly to the nurse.",
        ),
        Mistake(
            _centre(routing=[[0, 0.25, 0.75], [0, 0, 1], [0, 0, 0]]),
            "Your nurse sends nobody home. That row should sum to 0.8.",
        ),
        Mistake(_centre(service_rate=[3, 8, 15]), "3, 8 and 15 are times; you gave them as rates."),
        Mistake(
            _centre(service_time=[3, 8, 15 / 4], servers=1),
            "Four couches are not one couch that is four times as fast. Use servers=.",
        ),
    ],
)


def _left_behind(births: Any, deaths: Any) -> Any:
    pi = birth_death(birth_rates=births[:-1], death_rates=deaths[1:]).stationary()
    return (pi * deaths)[1:] / (pi @ deaths)


def _flawed(births: Any, deaths: Any, *, cut: bool, by_flow: bool) -> Any:
    up = np.array(births[:-1] if cut else births[1:])
    weights = np.cumprod([1, *(up / deaths[1:])])
    seen = weights[1:] * deaths[1:] if by_flow else weights[1:]
    return seen / seen.sum()


def _rates(rng: np.random.Generator) -> Iterator[Case]:
    yield {"births": [3.0, 2.0, 1.0, 0.0], "deaths": [0.0, 1.0, 2.0, 2.0]}
    yield {"births": [1.0, 1.0, 0.0], "deaths": [0.0, 2.0, 2.0]}
    for size in 3, 4, 7:
        up, down = rng.uniform(0.5, 3, (2, size)).round(2).tolist()
        yield {"births": [*up, 0.0], "deaths": [0.0, *down]}


LEFT_BEHIND = Exercise(
    id="10.5",
    name="left_behind",
    kind="flaw",
    points=2,
    reference=_left_behind,
    inputs=_rates,
    forbid=_CHAINS,
    hints=[
        "Compare the loop with (10.5). Then ask how often a departure leaves n jobs behind.",
        "Such departures are the flow from state n + 1 to state n. Divide each flow by their sum.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed(*a, cut=False, by_flow=False),
            "Both flaws are still there. Begin with the indices in the cut.",
        ),
        Mistake(
            lambda *a: _flawed(*a, cut=False, by_flow=True),
            "You weigh by flow now, but the cut is still wrong. It is π(n) λ(n) = π(n + 1) μ(n + "
            "1): each rate belongs to the state that it leaves.",
        ),
        Mistake(
            lambda *a: _flawed(*a, cut=True, by_flow=False),
            "The cut is right now, but these are shares of time. Departures come faster from "
            "states with a higher death rate, so weigh each state by that rate.",
        ),
    ],
)


def _parcels(trained: int) -> Any:
    rates = np.array([11.8, 4.8, 2]) + np.eye(3)[trained]
    routing = [[0, 0.4, 0.1], [0, 0, 0], [0, 0, 0]]
    return solve(open_network(arrival_rate=10, service_rate=rates, routing=routing))


_TRAINED = {name: _parcels(i) for i, name in enumerate(["sort", "repack", "inspect"])}
_BEST = min(_TRAINED, key=lambda name: _TRAINED[name].system_response_time)

TRAINING = Exercise(
    id="10.6",
    name="training",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "minutes": 60 * _TRAINED[_BEST].system_response_time},
    hints=[
        "Each station is an M/M/1 queue whose arrivals do not depend on the others' speeds.",
        "The flows are 10, 4 and 1. Add up the mean numbers X/(μ − X), and use Little's law.",
    ],
    mistakes=[
        Mistake(
            {"choice": "sort"},
            "The desk is the busiest, but one more an hour is a small change there. Compare the "
            "fall in the mean number at each station.",
        ),
        Mistake(
            {"choice": "inspect"},
            "The table is the slowest, but few parcels are ever there. Compare the fall in the "
            "mean number at each station.",
        ),
        Mistake(
            {"minutes": 60 * _TRAINED[_BEST].response_time.sum()},
            "You added the three response times as if for a tandem. Not every parcel visits every "
            "station.",
        ),
        Mistake({"minutes": _TRAINED[_BEST].system_response_time}, "That is in hours."),
    ],
)

_NO = "not reversible"


def _by_detailed_balance(generator: Any) -> Any:
    chain = CTMC(generator)
    return chain.stationary() if chain.is_reversible() else _NO


def _if_pattern(generator: Any, pattern: Any) -> Any:
    return CTMC(generator).stationary() if np.array_equal(pattern, pattern.T) else _NO


def _generators(rng: np.random.Generator) -> Iterator[Case]:
    yield {"generator": [[-1, 1], [3, -3]]}
    yield {"generator": [[-3, 2, 1], [1, -3, 2], [2, 1, -3]]}
    yield {"generator": [[-1, 1, 0], [0, -2, 2], [3, 0, -3]]}
    yield {"generator": [[-1, 0, 1], [0, -2, 2], [3, 1, -4]]}
    for size, spoiled in (4, False), (5, True), (6, False), (7, True):
        order = rng.permutation(size)
        links = np.zeros((size, size), dtype=int)
        links[order, np.roll(order, 1)] = rng.integers(1, 5, size)
        rates = (links + links.T) * rng.integers(1, 7, size)
        rates[order[1], order[0]] *= 1 + spoiled
        yield {"generator": _with_diagonal(rates).tolist()}


BY_HOPE = Exercise(
    id="10.7",
    name="by_detailed_balance",
    kind="algorithm",
    points=3,
    reference=_by_detailed_balance,
    inputs=_generators,
    forbid=_CHAINS,
    hints=[
        "Keep a list of the states reached so far, beginning with state 0 at weight 1.",
        "A new neighbour j of a reached state i gets weight(i) × q(i, j)/q(j, i). At the end, "
        "test whether the matrix of flows equals its transpose.",
    ],
    mistakes=[
        Mistake(
            lambda q: _if_pattern(q, np.array(q)),
            "You ask for equal opposite rates. Reversibility asks for equal opposite flows.",
        ),
        Mistake(
            lambda q: _if_pattern(q, np.array(q) > 0),
            "An opposite for every arrow is needed, but is not enough. Test the flows too.",
        ),
        Mistake(
            lambda q: CTMC(q).stationary(),
            "Every chain here has a stationary distribution, but not all are reversible. Test "
            "detailed balance before you return it.",
        ),
    ],
)

EXERCISES = [YESTERDAY, SQUARE, GLANCE, CENTRE, LEFT_BEHIND, TRAINING, BY_HOPE]
