"""Exercises on reversibility and Burke's theorem."""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, DTMC, birth_death
from ..networks.build import open_network
from ..networks.solve import solve

SHEET = "10_reversibility_and_burke"

Rows = Sequence[Sequence[float]]

_CHAIN_SOLVERS = (
    "birth_death",
    "stationary",
    "stationary_distributions",
    "transient",
    "reversed",
    "is_reversible",
)
_LINEAR_SOLVERS = [f"linalg.{name}" for name in ("solve", "lstsq", "inv", "eig", "null_space")]
_VAN = DTMC([[0, 0.5, 0.5], [0.5, 0.25, 0.25], [1, 0, 0]])
_SHARES, _BACK = _VAN.stationary(), _VAN.reversed().matrix


def _looking_back(matrix: Array) -> list[float]:
    return [*matrix[2], (matrix @ matrix)[2, 0]]


def _wrong_reversal(matrix: Array, diagnosis: str) -> list[Mistake]:
    """The mistake in yesterday's chances alone, and carried back to the day before."""
    return [Mistake([*matrix[2], ...], diagnosis), Mistake(_looking_back(matrix), diagnosis)]


def _van_on_paper(r: Callable[[float], float]) -> list[float]:
    airport, station, harbour = map(r, _SHARES)
    from_airport, from_station = r(r(0.5 * airport) / harbour), r(r(0.25 * station) / harbour)
    return [from_airport, from_station, 0, from_station * r(r(0.5 * airport) / station)]


YESTERDAY = Exercise(
    id="10.1",
    name="yesterday",
    kind="number",
    digits=3,
    reference=_looking_back(_BACK),
    labels=["airport", "station", "harbour", "airport two days ago"],
    on_paper=[
        _van_on_paper,
        lambda r: [0.5 * r(r(3 / 7) / r(2 / 7)), 0.25, 0, r(r(3 / 7) * 0.125) / r(2 / 7)],
    ],
    hints=[
        "Find π first. Then (10.1) gives the chain that steps from each day to the day before.",
        "Each row of the reversed chain must sum to 1. For two days ago, take two steps of that "
        "chain from the harbour.",
    ],
    mistakes=[
        Mistake(
            [*_VAN.matrix[2], ...],
            "That is where the van goes next. This chain is not reversible, so its past is not "
            "like its future.",
        ),
        Mistake(
            _looking_back(_VAN.matrix),
            "That is where the van goes in the next two days. This chain is not reversible, so "
            "its past is not like its future.",
        ),
        *_wrong_reversal(
            _VAN.matrix.T,
            "You transposed the matrix, and yesterday's chances do not sum to 1. Each entry also "
            "needs the stationary probabilities: see (10.1).",
        ),
        *_wrong_reversal(
            (_VAN.matrix / _VAN.matrix.sum(axis=0)).T,
            "Rescaling a column treats all places as equally likely beforehand. Bayes' rule "
            "weighs each by its stationary probability.",
        ),
        *_wrong_reversal(
            _VAN.matrix.T * _SHARES[:, None] / _SHARES,
            "Your ratio of stationary probabilities is upside down, so yesterday's chances do not "
            "sum to 1. Today's place belongs in the denominator of (10.1).",
        ),
        *_wrong_reversal(
            _VAN.matrix * _SHARES / _SHARES[:, None],
            "You used the move from today's place to yesterday's. In (10.1) the indices of p are "
            "the other way round.",
        ),
        *_wrong_reversal(
            np.tile(_SHARES, (3, 1)),
            "That is the stationary distribution. Knowing today's place changes the chances.",
        ),
        Mistake(
            [*(_SHARES[2] * _BACK[2]), ...],
            "These are the chances of each place yesterday and the harbour today. You are told "
            "that it is at the harbour, so condition on that.",
        ),
        Mistake(
            [..., ..., ..., (_VAN.matrix @ _VAN.matrix)[0, 2]],
            "That is the chance of going forward from the airport to the harbour in two days. "
            "Both steps must be reversed, by (10.1).",
        ),
        Mistake(
            [..., ..., ..., _BACK[2, 0] ** 2],
            "You squared yesterday's chance. Add over the places where the van was in between.",
        ),
        Mistake(
            [..., ..., ..., _SHARES[0]],
            "That is the stationary probability. Two days back, today's place still matters.",
        ),
        Mistake(
            [..., ..., ..., _BACK[2, 0]],
            "That is the chance for one day ago. Take a second step of the reversed chain.",
        ),
        Mistake(
            [..., ..., ..., 0],
            "It is not impossible: the van can go from the airport to the harbour in two days. "
            "Take two steps of the reversed chain, and not of the forward one.",
        ),
        Mistake(
            [..., ..., ..., _SHARES[2] * (_BACK @ _BACK)[2, 0]],
            "That is the chance of the airport then and the harbour today. Condition on today.",
        ),
    ],
)


def _with_diagonal(rates: Rows) -> Array:
    return np.array(rates) - np.diag(np.sum(rates, axis=1))


def _square(rate: float) -> CTMC:
    return CTMC(_with_diagonal([[0, 2, 0, rate], [1, 0, 3, 0], [0, 6, 0, 1], [4, 0, 2, 0]]))


def _normalized(weights: ArrayLike) -> Array:
    return np.array(weights) / np.sum(weights)


def _wrong_rate(rate: float, diagnosis: str) -> list[Mistake]:
    """The mistake alone, and carried into π by global balance, or by the link from A to D."""
    by_the_link = _normalized([*_PI[:3], _PI[0] * rate / 4])
    return [
        Mistake({"rate": rate}, diagnosis),
        Mistake({"rate": rate, "pi": _square(rate).stationary()}, diagnosis),
        Mistake({"rate": rate, "pi": by_the_link}, diagnosis),
    ]


_RATE = (2 * 3 * 1 * 4) / (1 * 6 * 2)
_PI = _square(_RATE).stationary()
_LEAVING = -_square(_RATE).matrix.diagonal()

SQUARE = Exercise(
    id="10.2",
    name="square",
    kind="number",
    points=2,
    digits=3,
    reference={"rate": _RATE, "pi": _PI},
    on_paper=[
        lambda r: {"pi": [weight * r(1 / 4.5) for weight in (1, 2, 1, 0.5)]},
        lambda r: {"pi": [r(2 / 9), r(4 / 9), r(2 / 9), 1 - 2 * r(2 / 9) - r(4 / 9)]},
    ],
    hints=[
        "Kolmogorov's criterion gives the rate. After that you need no simultaneous equations.",
        "Give A the weight 1. Detailed balance (10.3) on each link then gives the next state's "
        "weight from the one before.",
    ],
    mistakes=[
        *_wrong_rate(
            (2 + 3 + 1 + 4) - (1 + 6 + 2),
            "That makes the sums of the rates round the loop match. It is the products that must.",
        ),
        *_wrong_rate(
            4, "Opposite rates need not be equal. It is opposite flows, π × rate, that must be."
        ),
        *_wrong_rate(
            1 / _RATE,
            "Your ratio of the two products is upside down. Which way round does A→D lead?",
        ),
        *_wrong_rate(
            4 * _PI[0] / _PI[3],
            "Your balance between A and D is the wrong way round. Each probability multiplies the "
            "rate out of its own state.",
        ),
        Mistake(
            {"rate": 2 * 3 * 1 * 4},
            "That is the product of the rates one way round. The other way has four rates too.",
        ),
        Mistake(
            {"pi": _normalized(1 / _PI)},
            "Your ratios are upside down. Each probability multiplies the rate out of its own "
            "state: see (10.3).",
        ),
        Mistake(
            {"pi": [1 / 4] * 4},
            "A reversible chain has equal opposite flows. Its states need not be equally likely.",
        ),
        Mistake(
            {"pi": _normalized([1, 2 / 1, 3 / 6, 1 / 2])},
            "You took each ratio of rates for a weight. It must multiply the weight of the state "
            "before.",
        ),
        Mistake(
            {"pi": _normalized(_PI * _LEAVING)},
            "These are the shares of the jumps. A probability also reflects how long a stay lasts.",
        ),
        Mistake(
            {"pi": _normalized(1 / _LEAVING)},
            "These are in proportion to the length of a stay. The states are not entered equally "
            "often.",
        ),
    ],
)

_TANDEM = solve(open_network(arrival_rate=6, service_rate=[10, 8]))
_FIRST_BUSY, _SECOND_BUSY = _TANDEM.utilization

GLANCE = Exercise(
    id="10.3",
    name="glance",
    kind="number",
    points=2,
    digits=3,
    reference={
        "first": _TANDEM.mean_number[0],
        "idle": 1 - _SECOND_BUSY,
        "drift": 10 - 8 * _SECOND_BUSY,
    },
    on_paper=[
        lambda r: {
            "first": r(6 / 10) / r(1 - 0.6),
            "idle": 1 - r(6 / 8),
            "drift": 10 - 8 * r(6 / 8),
        }
    ],
    hints=[
        "For each, ask whether the news is about the past, the same instant or the future.",
        "The drift is the rate into station 2 minus the rate out. What does the news tell you "
        "about whether each of the two servers is busy?",
    ],
    mistakes=[
        Mistake(
            {"first": _TANDEM.mean_number[0] - _FIRST_BUSY},
            "That is the mean number waiting. Count the job in service too.",
        ),
        Mistake(
            {"first": _FIRST_BUSY},
            "That is the utilization of station 1. Jobs may be waiting there too.",
        ),
        Mistake(
            {"first": _TANDEM.mean_number[1]},
            "That is the mean number at station 2. Station 1 has the rate 10.",
        ),
        Mistake(
            {"first": _TANDEM.mean_number.sum()},
            "That is the mean number at both stations together.",
        ),
        Mistake(
            {"first": _TANDEM.response_time[0]},
            "That is the mean time at station 1. Little's law turns it into a number of jobs.",
        ),
        Mistake(
            {"first": 0},
            "Many departures do not mean that the station has emptied. See Burke's second claim.",
        ),
        Mistake(
            {"first": np.inf},
            "One busy hour does not change the arrival rate. See Burke's second claim.",
        ),
        Mistake(
            {"idle": 0},
            "A long queue at station 1 does not mean that station 2 is busy. See what (10.7) "
            "says about one instant.",
        ),
        Mistake({"idle": _SECOND_BUSY}, "That is the chance that station 2 is busy."),
        Mistake({"idle": 1 - _FIRST_BUSY}, "That uses station 1's load. Station 2 has the rate 8."),
        Mistake(
            {"idle": _TANDEM.probability([7, 0])},
            "That is the chance of 7 jobs at station 1 and none at station 2. The 7 jobs are "
            "given, so condition on them.",
        ),
        Mistake(
            {"idle": _TANDEM.probability([0, 0])},
            "That is the chance that both stations are idle. The task asks about station 2.",
        ),
        Mistake(
            {"idle": 1 - 10 / 8},
            "You took station 1's present speed for the long-run flow. Station 2's state now was "
            "made by the past.",
        ),
        Mistake(
            {"drift": 0},
            "That would be so if the two processes were independent. Only their values at one "
            "instant are: a busy station 1 feeds station 2 faster than usual.",
        ),
        Mistake(
            {"drift": 10 - 8},
            "Station 2 loses 8 jobs an hour only while it is busy, and it may be idle.",
        ),
        Mistake({"drift": 10}, "That is the rate into station 2. Jobs also leave it."),
        Mistake(
            {"drift": 6},
            "That is the usual flow through station 2. The drift is the rate in, given the news, "
            "less the rate out.",
        ),
        Mistake(
            {"drift": 6 - 8},
            "That is the usual rate in less the full rate out. Station 1 is known to be busy, "
            "and station 2 is not.",
        ),
        Mistake(
            {"drift": 10 - 8 * (1 - _SECOND_BUSY)},
            "That lets station 2 lose jobs while it is idle, in place of while it is busy.",
        ),
        Mistake(
            {"drift": 7 * 10 - 8 * _SECOND_BUSY},
            "Station 1 has one server, so only one of its 7 jobs is being served.",
        ),
    ],
)

_CENTRE = open_network(
    arrivals=[12 / 60, 2 / 60, 0],
    service_time=[3, 8, 15],
    routing=[[0, 0.25, 0.75], [0, 0, 0.8], [0, 0, 0]],
    servers=[1, 1, 4],
    names=["reception", "nurse", "couches"],
)

CENTRE = Exercise(
    id="10.4",
    name="centre",
    kind="model",
    points=2,
    reference=_CENTRE,
    any_unit=True,
    hints=[
        "Give arrivals=, one outside rate for each station, in the same unit as the times.",
        "Each routing row says where donors go next from one station. Whatever it lacks of 1 is "
        "the chance of leaving. The couches need servers= too.",
    ],
    mistakes=[
        Mistake(
            _CENTRE.replace(arrivals=[12 / 60, 0, 0]),
            "You left out the donors who come directly to the nurse.",
        ),
        Mistake(
            _CENTRE.replace(arrivals=[14 / 60, 0, 0]),
            "All your donors come to reception. Those who have booked go directly to the nurse.",
        ),
        Mistake(
            _CENTRE.replace(arrivals=[12, 2, 0]),
            "Your rates and times are in different units. The story gives rates per hour, and "
            "times in minutes.",
        ),
        Mistake(
            _CENTRE.replace(arrivals=[12 / 60, 5 / 60, 13 / 60]),
            "These are the whole flows. arrivals= takes only what comes from outside, and the "
            "routing adds the rest.",
        ),
        Mistake(
            _CENTRE.replace(routing=[[0, 0.25, 0.75], [0, 0, 1], [0, 0, 0]]),
            "Your nurse sends nobody home. What a row lacks of 1 is the chance of leaving.",
        ),
        Mistake(
            _CENTRE.replace(routing=[[0, 0.25, 0.75], [0, 0, 0.2], [0, 0, 0]]),
            "Your nurse sends one in five to the couches. That is the share who go home.",
        ),
        Mistake(
            _CENTRE.replace(routing=[[0, 0.75, 0.25], [0, 0, 0.8], [0, 0, 0]]),
            "Reception's two shares are swapped. It is the smaller one that sees the nurse.",
        ),
        Mistake(
            _CENTRE.replace(routing=[[0, 0.25, 0.75], [0.2, 0, 0.8], [0, 0, 0]]),
            "Your nurse sends donors back to reception. Those who go home leave the network.",
        ),
        Mistake(
            _CENTRE.replace(service_rate=[3, 8, 15]),
            "3, 8 and 15 are times; you gave them as rates.",
        ),
        Mistake(
            _CENTRE.replace(service_time=[3, 8, 15 / 4], servers=1),
            "Four couches are not one couch that is four times as fast. Use servers=.",
        ),
        Mistake(
            _CENTRE.replace(service_time=[3, 8, 15 / 4]),
            "You allowed for the four couches twice. A donation takes as long on any of them.",
        ),
        Mistake(_CENTRE.replace(servers=1), "Your centre has only one couch. Use servers=."),
    ],
)

Rates = list[float]


def _left_behind(births: Rates, deaths: Rates) -> Array:
    pi = birth_death(birth_rates=births[:-1], death_rates=deaths[1:]).stationary()
    return (pi * deaths)[1:] / (pi @ deaths)


def _weights(births: Rates, deaths: Rates) -> Array:
    return np.cumprod([1, *np.divide(births[:-1], deaths[1:])])


def _flawed_weights(births: Rates, deaths: Rates) -> Array:
    return np.cumprod([1, *np.divide(births[1:], deaths[1:])])


def _rates(rng: np.random.Generator) -> Iterator[Case]:
    yield {"births": [3.0, 2.0, 1.0, 0.0], "deaths": [0.0, 1.0, 2.0, 2.0]}
    yield {"births": [1.0, 1.0, 0.0], "deaths": [0.0, 2.0, 2.0]}
    yield {"births": [1.5, 0.0], "deaths": [0.0, 4.0]}
    yield {"births": [0.5, 2.5, 0.0], "deaths": [0.0, 3.0, 0.75]}
    yield {"births": [7, 6, 5, 4, 3, 2, 1, 0], "deaths": [0, 2, 4, 6, 6, 6, 6, 6]}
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
    forbid=_CHAIN_SOLVERS,
    hints=[
        "Compare the loop with (10.5). Then ask how often a departure leaves n jobs behind.",
        "Such a departure starts from state n + 1. Do all states produce departures equally fast?",
    ],
    situations={
        "there are only two states": lambda births, deaths: len(births) == 2,
        "the death rate varies": lambda births, deaths: len(set(deaths[1:])) > 1,
        "the birth rate varies": lambda births, deaths: len(set(births[:-1])) > 1,
    },
    mistakes=[
        Untouched(
            lambda b, d: _normalized(_flawed_weights(b, d)[1:]),
            "Both flaws are still there. Begin with the indices in the cut.",
        ),
        Mistake(
            lambda b, d: _normalized((_flawed_weights(b, d) * d)[1:]),
            "You weigh by flow now, but the cut is still wrong. In (10.5) each rate belongs to "
            "the state that it leaves.",
        ),
        Mistake(
            lambda b, d: _normalized((_flawed_weights(b, d) * b)[:-1]),
            "You weigh by the flow upward, which is sound, but the cut is still wrong. In (10.5) "
            "each rate belongs to the state that it leaves.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d)[1:]),
            "The cut is right now, but these are shares of time. Departures come faster from "
            "some states than from others.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d)[:-1]),
            "These are shares of time in the states 0 to K − 1. Departures see those only if the "
            "birth rate is constant. Count the departures themselves.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d)),
            "That is the stationary distribution, over time. The task counts departures, and "
            "none of them leaves K behind.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d) * d),
            "These are the numbers present just before a departure. It leaves one fewer behind.",
        ),
        Mistake(
            lambda b, d: _normalized((_weights(b, d) * d)[:-1]),
            "Your entry n is the departures from state n. Those leave n − 1 behind.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d)[:-1] * d[1:]),
            "You multiply the weight of state n by the death rate of state n + 1. A flow takes "
            "both from the state that it leaves.",
        ),
        Mistake(
            lambda b, d: _normalized(_weights(b, d)[1:] * d[:-1]),
            "You multiply the weight of state n + 1 by the death rate of state n. A flow takes "
            "both from the state that it leaves.",
        ),
        Mistake(
            lambda b, d: (_normalized(_weights(b, d)) * d)[1:],
            "These are departures per unit of time. The task asks for fractions of them all.",
        ),
    ],
)

_FLOWS, _SPEEDS = np.array([10, 4, 1]), np.array([11.8, 4.8, 2])
_TRAINED = {name: _SPEEDS + more for name, more in zip(["sort", "repack", "inspect"], np.eye(3))}


def _minutes(speeds: Array) -> float:
    routing = [[0, 0.4, 0.1], [0, 0, 0], [0, 0, 0]]
    parcels = solve(open_network(arrival_rate=10, service_rate=speeds, routing=routing))
    return 60 * parcels.system_response_time


def _visit_minutes(speeds: Array) -> Array:
    return 60 / (speeds - _FLOWS)


_BEST = min(_TRAINED, key=lambda name: _minutes(_TRAINED[name]))
_AFTER = _TRAINED[_BEST]

TRAINING = Exercise(
    id="10.6",
    name="training",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "minutes": _minutes(_AFTER)},
    on_paper=[
        lambda r: {"minutes": 60 * r(sum(r(x / (mu - x)) for x, mu in zip(_FLOWS, _AFTER)) / 10)},
        lambda r: {"minutes": sum(r(6 * x * r(1 / (mu - x))) for x, mu in zip(_FLOWS, _AFTER))},
        lambda r: {"minutes": 6 * sum(r(load / (1 - load)) for load in map(r, _FLOWS / _AFTER))},
    ],
    hints=[
        "Each station is an M/M/1 queue whose arrivals do not depend on the others' speeds.",
        "Find each station's flow and its mean number of parcels, before and after training. "
        "Little's law turns the total into a time.",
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
        *(
            Mistake(
                {"choice": name, "minutes": _minutes(speeds)},
                "That is the time after training this station, but another gains more. Work out "
                "all three.",
            )
            for name, speeds in _TRAINED.items()
            if name != _BEST
        ),
        *(
            Mistake(
                {"choice": name, "minutes": _visit_minutes(speeds).sum()},
                "You added the three response times as if for a tandem. Not every parcel visits "
                "every station.",
            )
            for name, speeds in _TRAINED.items()
        ),
        Mistake(
            {"choice": "inspect", "minutes": 6 * np.sum(_FLOWS / _TRAINED["inspect"])},
            "That is the time in service alone. Parcels also wait, so compare the three again.",
        ),
        Mistake({"minutes": _minutes(_AFTER) / 60}, "That is in hours."),
        Mistake(
            {"minutes": _minutes(_AFTER) / 6},
            "That is the mean number of parcels. Little's law turns it into a time.",
        ),
        Mistake(
            {"minutes": _minutes(_AFTER) * 10 / _FLOWS.sum()},
            "You divided by the sum of the flows, which gives the time of one visit. Little's "
            "law for the whole system takes the rate from outside.",
        ),
        Mistake({"minutes": _minutes(_SPEEDS)}, "That is the time before any training."),
        Mistake(
            {"minutes": _minutes(_SPEEDS) - _minutes(_AFTER)},
            "That is the time saved. The task asks for the time that remains.",
        ),
        Mistake(
            {"minutes": _minutes(_AFTER) - 6 * np.sum(_FLOWS / _AFTER)},
            "That is the time spent waiting. Add the time in service.",
        ),
        Mistake(
            {"minutes": _visit_minutes(_AFTER)[0]},
            "That is one visit to one station. Average a parcel's whole stay over all the routes.",
        ),
    ],
)

_NO = "not reversible"

#: A test of the weights, which takes the generator and the weights.
Test = Callable[[Array, Array], bool]


def _by_detailed_balance(generator: Rows) -> Array | str:
    chain = CTMC(generator)
    return chain.stationary() if chain.is_reversible() else _NO


def _spread(q: Array) -> Array:
    """Weights from state 0, along the links that go both ways; 0 where those do not reach."""
    weights, reached = np.eye(len(q))[0], [0]
    for i in reached:
        for j in range(len(q)):
            if j not in reached and q[i, j] and q[j, i]:
                weights[j] = weights[i] * q[i, j] / q[j, i]
                reached.append(j)
    return weights


def _balances(q: Array, weights: Array) -> bool:
    flow = weights[:, None] * q
    return np.allclose(flow, flow.T)


def _has_opposites(q: Array) -> bool:
    return np.array_equal(q > 0, q.T > 0)


def _balances_where_two_way(q: Array, weights: Array) -> bool:
    return bool(weights.all()) and _balances(q * (q.T != 0), weights)


def _balances_round_triangles(q: Array, weights: Array) -> bool:
    return _has_opposites(q) and all(
        np.isclose(q[i, j] * q[j, k] * q[k, i], q[i, k] * q[k, j] * q[j, i])
        for i, j, k in itertools.combinations(range(len(q)), 3)
    )


def _trusting(test: Test) -> Callable[[Rows], Array | str]:
    """A function that spreads the weights, and returns them if they pass this test."""

    def solver(generator: Rows) -> Array | str:
        q = np.array(generator, dtype=float)
        pi = _normalized(_spread(q))
        return pi if test(q, pi) else _NO

    return solver


def _only_if(condition: Callable[[Array], object]) -> Callable[[Rows], Array | str]:
    """A function that finds a reversible chain only if its generator meets this condition."""
    return lambda q: _by_detailed_balance(q) if condition(np.array(q)) else _NO


def _is_reversible(generator: Rows) -> bool:
    return CTMC(generator).is_reversible()


def _reached_in_one_pass(q: Array) -> bool:
    """Whether one pass through the states, in order, gives each of them a weight."""
    reached = {0}
    for i in range(len(q)):
        if i in reached:
            reached.update(np.flatnonzero(q[i]).tolist())
    return len(reached) == len(q)


_FIXED_RATES: list[Rows] = [
    [[0, 1], [3, 0]],
    [[0, 2, 1], [1, 0, 2], [2, 1, 0]],
    [[0, 1, 0], [0, 0, 2], [3, 0, 0]],
    [[0, 0, 1], [0, 0, 2], [3, 1, 0]],
    [[0, 1, 2], [1, 0, 3], [2, 3, 0]],
    # A loop that balances, though not exactly in floating point, and one that just fails to.
    [[0, 0.1, 0.7], [0.3, 0, 2.1], [1.1, 1.1, 0]],
    [[0, 2, 1], [1, 0, 1], [1, 2.01, 0]],
    # A single arrow without an opposite, in each direction.
    [[0, 1, 2], [2, 0, 1], [1, 0, 0]],
    [[0, 1, 0], [2, 0, 1], [1, 3, 0]],
    # The weights from state 0 are stationary, but probability circulates among the others.
    [[0, 1, 1, 1], [1, 0, 1, 0], [1, 0, 0, 1], [1, 1, 0, 0]],
    [[0, 1, 1, 1], [1, 0, 2, 1], [1, 1, 0, 2], [1, 2, 1, 0]],
    # A square has no triangles. The first balances, and the second does not.
    [[0, 2, 0, 2], [1, 0, 3, 0], [0, 6, 0, 1], [4, 0, 2, 0]],
    [[0, 2, 0, 3], [1, 0, 3, 0], [0, 6, 0, 1], [4, 0, 2, 0]],
    # A row of states in the order 0, 4, 3, 2, 1.
    [[0, 0, 0, 0, 2], [0, 0, 5, 0, 0], [0, 1, 0, 0.5, 0], [0, 0, 3, 0, 1], [4, 0, 0, 1.5, 0]],
]


def _in_a_row(order: list[int]) -> Rows:
    """The rates of a chain whose states are linked in this order: 2 onward, and 1 back."""
    rates = np.zeros((len(order), len(order)))
    for state, following in itertools.pairwise(order):
        rates[state, following], rates[following, state] = 2, 1
    return rates.tolist()


def _generators(rng: np.random.Generator) -> Iterator[Case]:
    for fixed in _FIXED_RATES:
        yield {"generator": _with_diagonal(fixed).round(9).tolist()}
    # Sweeps through the states, upward or downward, gain only one state at a time on one of these.
    for row in [0, 7, 6, 5, 4, 3, 2, 1], [0, 1, 2, 3, 4, 5, 6, 7]:
        yield {"generator": _with_diagonal(_in_a_row(row)).tolist()}
    for size, surplus in (4, 0), (5, 1), (8, 0), (8, 1):
        order = rng.permutation(size)
        links = np.zeros((size, size), dtype=int)
        links[order, np.roll(order, 1)] = rng.integers(1, 5, size)
        rates = (links + links.T) * rng.integers(1, 7, size)
        rates[order[1], order[0]] *= 1 + surplus
        yield {"generator": _with_diagonal(rates.tolist()).tolist()}


BY_HOPE = Exercise(
    id="10.7",
    name="by_detailed_balance",
    kind="algorithm",
    points=3,
    reference=_by_detailed_balance,
    inputs=_generators,
    forbid=(*_CHAIN_SOLVERS, *_LINEAR_SOLVERS),
    hints=[
        "Keep a list of the states reached so far, beginning with state 0 at weight 1.",
        "Equation (10.3) gives a weight to each new neighbour of a reached state. The links that "
        "you used then balance by construction, so which are left to test?",
    ],
    situations={
        "an arrow has no opposite": lambda q: not _has_opposites(np.array(q)),
        "the chain is reversible": _is_reversible,
        "the chain is not reversible": lambda q: not _is_reversible(q),
        "a rate is not a whole number": lambda q: np.any(np.mod(q, 1)),
        "a state is not a neighbour of state 0": lambda q: not all(q[0]),
        "eight states are linked in a row, so the weights have far to spread": lambda q: (
            len(q) == 8 and np.count_nonzero(np.triu(q, 1)) == 7
        ),
        "a state can be reached only from states with higher numbers": lambda q: any(
            not np.any(np.array(q)[:j, j]) for j in range(1, len(q))
        ),
    },
    mistakes=[
        Mistake(
            _only_if(lambda q: np.array_equal(q, q.T)),
            "You accept a chain only if opposite rates are equal, as also happens when the ratio "
            "for a new weight is upside down. It is opposite flows, π × rate, that must be equal.",
        ),
        Mistake(
            lambda q: CTMC(q).stationary() if _has_opposites(np.array(q)) else _NO,
            "An opposite for every arrow is needed, but is not enough. Test the flows too.",
        ),
        Mistake(
            _trusting(lambda q, pi: _has_opposites(q)),
            "You spread the weights, but do not test them on the links that close a loop.",
        ),
        Mistake(
            lambda q: CTMC(q).stationary(),
            "Every chain here has a stationary distribution, but not all are reversible. Test "
            "detailed balance before you return it.",
        ),
        *(
            Mistake(
                _trusting(test),
                "You test global balance, which a chain can have while probability circulates. "
                "Test each pair of states, as in (10.3).",
            )
            for test in (
                lambda q, pi: np.allclose(pi @ q, 0),
                lambda q, pi: np.allclose(pi @ q, 0) and _has_opposites(q),
            )
        ),
        Mistake(
            _trusting(_balances_where_two_way),
            "You skip an arrow that has no opposite. Its flow is not 0, and the flow back is.",
        ),
        Mistake(
            _trusting(_balances_round_triangles),
            "You test only the loops of three states. A longer loop can fail too.",
        ),
        Mistake(
            _only_if(lambda q: np.diagonal(q, 1).all()),
            "You take each weight from the state numbered just before, which may not be a "
            "neighbour. Follow the arrows instead.",
        ),
        Mistake(
            _only_if(lambda q: q[0].all()),
            "You give weights only to the neighbours of state 0. Go on from each of them.",
        ),
        Mistake(
            _only_if(_reached_in_one_pass),
            "One pass through the states in order can miss some, since a state may be reached "
            "only from a later one. Go on until every state has a weight.",
        ),
        Mistake(
            lambda q: _spread(np.array(q)) if _is_reversible(q) else _NO,
            "These are the weights, with state 0 at 1. A distribution sums to 1.",
        ),
        *(
            Mistake(
                lambda q, other=other: CTMC(q).stationary() if _is_reversible(q) else other,
                "For a chain that is not reversible, return the text that the task gives.",
            )
            for other in (None, False)
        ),
    ],
)

EXERCISES = [YESTERDAY, SQUARE, GLANCE, CENTRE, LEFT_BEHIND, TRAINING, BY_HOPE]
