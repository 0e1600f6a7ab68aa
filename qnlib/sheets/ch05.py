"""Exercises on Markov chains in continuous time."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, birth_death
from ..queues.markovian import mm1

SHEET = "05_markov_chains"


def _generator(rates: ArrayLike) -> Array:
    matrix = np.array(rates, dtype=float)
    return matrix - np.diag(matrix.sum(axis=1))


def _normalized(weights: ArrayLike) -> Array:
    values = np.array(weights, dtype=float)
    return values / values.sum()


_RADIO = CTMC(_generator([[0, 1, 0], [6, 0, 2], [4, 1, 0]]))
_TIME, _VISITS = _RADIO.stationary(), _RADIO.embedded().stationary()

RADIO = Exercise(
    id="5.1",
    name="radio",
    kind="number",
    points=2,
    digits=3,
    reference={
        "listen_time": -1 / _RADIO.matrix[1, 1],
        "then_sleeps": _RADIO.embedded().matrix[2, 0],
        "asleep": _TIME[0],
        "sends": 5 * _TIME[2],
    },
    on_paper=[
        lambda r: {
            "listen_time": r(1 / 8),
            "then_sleeps": r(4 / 5),
            "asleep": 7.6 * r(1 / 9),
            "sends": 5 * r(0.4 * r(1 / 9)),
        },
        lambda r: {
            "asleep": 1 / r(1 + r(1 / 7.6) + r(0.4 / 7.6)),
            "sends": 2 * r(r(_TIME[0]) / 7.6),
        },
        lambda r: {"sends": 5 * (1 - r(_TIME[0]) - r(_TIME[1]))},
    ],
    hints=[
        "The first two come from one row each, by (5.3). The others need the balance equations.",
        "Balance 'sending' and then 'asleep', to get both in terms of 'listening'. The number of "
        "spells per second is a flow: a probability times a rate.",
    ],
    mistakes=[
        Mistake({"listen_time": 8.0}, "8 is the rate of leaving. The mean time is its reciprocal."),
        Mistake(
            {"listen_time": 1 / 6 + 1 / 2},
            "The two ways out race each other: add their rates, not their mean times.",
        ),
        Mistake(
            {"then_sleeps": 4.0}, "4 is a rate. Divide it by the total rate of leaving the state."
        ),
        Mistake(
            {"asleep": _VISITS[0]},
            "That is the share of visits. A spell of sleep lasts much longer than the others.",
        ),
        Mistake(
            {"asleep": 1 / 3},
            "Equal shares solve Qπ = 0 for every generator. Balance is πQ = 0: use the columns.",
        ),
        Mistake(
            {"sends": _TIME[2]},
            "That is the fraction of time spent sending. Multiply by the rate at which spells end.",
        ),
        Mistake(
            {"listen_time": 1 / 6},
            "That allows only the way out to sleep. A spell of listening ends by either of two "
            "arrows.",
        ),
        Mistake(
            {"listen_time": 1 / 2},
            "That comes from a rate of 2, which is not the total rate of leaving. Add up the "
            "arrows out of 'listening', along its row.",
        ),
        Mistake(
            {"listen_time": _TIME[1]},
            "That is the fraction of time spent listening. The length of one spell comes from "
            "(5.3).",
        ),
        Mistake(
            {"then_sleeps": 6 / 8},
            "That is the chance of sleep after listening. Sending is the third row.",
        ),
        Mistake(
            {"then_sleeps": 4 / (4 + 6)},
            "You divided by the rates into sleep, or by the whole row with its diagonal. Divide "
            "by the total rate of leaving 'sending'.",
        ),
        Mistake(
            {"asleep": _normalized([1, 1 / 8, 1 / 5])[0]},
            "You compared one spell in each state, but the states are not entered equally often. "
            "Solve the balance equations.",
        ),
        Mistake(
            {"asleep": _TIME[0] / _TIME[1]},
            "That is a weight, relative to 'listening'. Divide it by the sum of the three weights.",
        ),
        Mistake(
            {"asleep": 1 / 3, "sends": 5 / 3},
            "Equal shares solve Qπ = 0 for every generator. The balance equations are πQ = 0.",
        ),
        Mistake(
            {"asleep": _VISITS[0], "sends": _VISITS[2]},
            "These are shares of the visits, from the jump chain. They leave out how long each "
            "visit lasts.",
        ),
        Mistake(
            {"asleep": _VISITS[0], "sends": 5 * _VISITS[2]},
            "You used shares of the visits as shares of time. A spell of sleep lasts much longer "
            "than the others.",
        ),
        Mistake(
            {"sends": _VISITS[2]},
            "That is the share of all spells that are spells of sending. The task asks for a "
            "number per second.",
        ),
        Mistake(
            {"sends": 5.0},
            "That is the rate at which a spell ends while the radio is sending. It sends only "
            "part of the time.",
        ),
        Mistake(
            {"sends": 2.0},
            "That is the rate at which sending starts while the radio is listening. It listens "
            "only part of the time.",
        ),
        Mistake(
            {"sends": _TIME[2] / 5},
            "You multiplied by the mean length of a spell. A flow is a probability times a rate.",
        ),
        Mistake(
            {"sends": 2 * _TIME[2]},
            "You multiplied the chance of sending by the rate into it. A flow uses the "
            "probability of the state that the arrow leaves.",
        ),
        Mistake(
            {"sends": 4 * _TIME[2]},
            "That counts only the spells that end in sleep. Some end in listening.",
        ),
    ],
)


def _shares(births: list[float], deaths: list[float]) -> Array:
    return birth_death(birth_rates=births, death_rates=deaths).stationary()


def _shares_on_paper(r: Callable[[float], float]) -> list[float]:
    second = r(2 * r(6 / 9))
    weights = [1, 2, second, r(second * r(3 / 9))]
    empty = r(1 / r(sum(weights)))
    return [weight * empty for weight in weights]


def _shares_in_turn(r: Callable[[float], float]) -> list[float]:
    """Each share from the one before, once the first is known."""
    shares = [_shares_on_paper(r)[0]]
    for ratio in 12 / 6, 6 / 9, 3 / 9:
        shares.append(r(shares[-1] * r(ratio)))
    return shares


STALL = Exercise(
    id="5.2",
    name="stall",
    kind="number",
    points=2,
    digits=3,
    reference=_shares([12, 6, 3], [6, 9, 9]),
    labels=["π0", "π1", "π2", "π3"],
    on_paper=[
        _shares_on_paper,
        _shares_in_turn,
        lambda r: [r(weight) / r(43 / 9) for weight in (1, 2, 4 / 3, 4 / 9)],
    ],
    hints=[
        "Draw the four states, and put on each arrow the rate in the state that it leaves.",
        "The first cut is 12 π₀ = 6 π₁. Give state 0 weight 1, work along, and divide by the sum.",
    ],
    mistakes=[
        Mistake(
            _shares([12, 6, 3], [6, 6, 9]),
            "The cut between 1 and 2 is crossed downward at the rate of state 2, which is 9.",
        ),
        Mistake(
            _shares([12, 12, 12], [6, 9, 9]),
            "Not everyone stops. Multiply the rate of passers-by by the chance of stopping.",
        ),
        Mistake(
            _shares([6, 9, 9], [12, 6, 3]),
            "Your ratios are upside down: π(n + 1) is π(n) times the rate up over the rate down.",
        ),
        Mistake(
            np.cumprod([1, 12 / 6, 6 / 9, 3 / 9]),
            "These are the right weights. Divide them by their sum.",
        ),
        Mistake(
            _shares([12, 6, 3], [6, 6, 6]),
            "Your cook never hurries. The rate down is higher when there are two or more "
            "customers.",
        ),
        Mistake(
            _shares([12, 6, 3], [9, 9, 9]),
            "Your cook always hurries. With one customer the rate down is lower.",
        ),
        Mistake(
            _shares([12, 6, 3], [6, 18, 27]),
            "You multiplied the rate by the number of customers. There is one cook, and 9 an hour "
            "is the whole rate.",
        ),
        Mistake(
            _shares([12, 6, 3], [6, 15, 15]), "The cook hurries to 9 an hour, not by 9 an hour."
        ),
        Mistake(
            _shares([12, 12, 12], [6, 6, 6]),
            "That is a plain M/M/1 queue with room for 3. Here the rates up and down both depend "
            "on the state.",
        ),
        Mistake(
            _shares([12, 6, 6 / 4], [6, 9, 9]),
            "Each chance of stopping applies to all 12 passers-by, not to those left by the one "
            "before.",
        ),
        Mistake(
            _normalized(np.cumprod([1, 6 / 6, 3 / 9, 0])),
            "Your rates up are one state early. An arrow up uses the chance of stopping in the "
            "state that it leaves.",
        ),
        Mistake(
            _normalized([1, 12 / 6, 6 / 9, 3 / 9]),
            "Each ratio compares a state with the one before, not with state 0. Multiply them "
            "along, as in (5.8).",
        ),
        Mistake(
            _normalized([1, 1 / 2, 1 / 4, 0]),
            "These are the chances of stopping, scaled. The shares of time also depend on the "
            "rates: use (5.8).",
        ),
    ],
)

_DOWN = ["none", "A", "B", "both"]


def _pumps(
    fail: tuple[float, float] = (0.1, 0.3),
    mend: tuple[float, float] = (1 / 0.5, 1 / 2),
    changed: dict[tuple[str, str], float] | None = None,
) -> CTMC:
    """The rates are A's and then B's. `changed` sets the rates of single arrows."""
    arrows = {
        ("none", "A"): fail[0],
        ("none", "B"): fail[1],
        ("A", "both"): fail[1],
        ("B", "both"): fail[0],
        ("A", "none"): mend[0],
        ("B", "none"): mend[1],
        ("both", "B"): mend[0],
    } | (changed or {})
    rates = [[arrows.get((source, target), 0) for target in _DOWN] for source in _DOWN]
    return CTMC(_generator(rates), states=_DOWN)


PUMPS = Exercise(
    id="5.3",
    name="pumps",
    kind="model",
    points=2,
    reference=_pumps(),
    hints=[
        "In each state, ask which pumps can fail and which is being mended. Use rates, not times.",
        "There are seven arrows, and only one leaves 'both'. Fill the diagonal so that each row "
        "sums to 0, and pass the four names as states=[...].",
    ],
    mistakes=[
        Mistake(
            _pumps(mend=(0.5, 2)),
            "Your A is mended at rate 0.5 and your B at rate 2. Half a day and 2 days are mean "
            "times, and a generator holds rates.",
        ),
        Mistake(
            _pumps(fail=(1 / 0.1, 1 / 0.3)),
            "0.1 and 0.3 a day are rates already. Only the mending is given as times.",
        ),
        Mistake(
            _pumps(fail=(0.3, 0.1)),
            "The failure rates are swapped. State 'A' means that A is down.",
        ),
        Mistake(
            _pumps(changed={("both", "A"): 0.5}),
            "You mend both pumps at once, but there is only one fitter.",
        ),
        Mistake(
            _pumps(changed={("both", "B"): 0, ("both", "A"): 2}),
            "The states name the pumps that are down. Which is still down once A is mended in "
            "'both'?",
        ),
        Mistake(
            _pumps(changed={("both", "B"): 0, ("both", "A"): 0.5}),
            "When both are down, the fitter works on A.",
        ),
        Mistake(
            _pumps(changed={("both", "B"): 0, ("both", "none"): 2}),
            "One repair mends one pump, so 'both' cannot lead straight to 'none'.",
        ),
        Mistake(
            _pumps(changed={("both", "B"): 1, ("both", "A"): 0.25}),
            "Your fitter shares the time between the pumps. When both are down, A gets all of it.",
        ),
        Mistake(
            _pumps(changed={("A", "both"): 0.1, ("B", "both"): 0.3}),
            "The rates into 'both' are swapped. It is the pump that still runs that can fail.",
        ),
        Mistake(
            _pumps(changed={("A", "both"): 0.4, ("B", "both"): 0.4}),
            "A pump that is down cannot fail. Only one failure rate leads into 'both' from each "
            "side.",
        ),
        Mistake(
            _pumps(changed={("A", "both"): 0, ("B", "both"): 0}),
            "Your chain never reaches 'both'. One pump can fail while the other is being mended.",
        ),
        Mistake(
            _pumps(changed={("none", "both"): 0.1 * 0.3}),
            "In continuous time two pumps never fail at the same instant. Each arrow is one event.",
        ),
    ],
)


def _up(up: float, down: float, start: int = 1) -> float:
    return float(birth_death(birth_rates=[1 / up], death_rates=[1 / down]).transient(start, 2)[0])


_LINKS = {"microwave": _up(100, 5), "cellular": _up(5, 0.8), "satellite": _up(1, 0.25)}
_BEST = max(_LINKS, key=_LINKS.__getitem__)

LINK = Exercise(
    id="5.4",
    name="link",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "up": _LINKS[_BEST]},
    on_paper=[
        lambda r: {"up": r(1.25 / 1.45) * r(1 - r(math.exp(-2.9)))},
        lambda r: {"up": 1 - r(r(0.2 / 1.45) + r(r(1.25 / 1.45) * r(math.exp(-2.9))))},
    ],
    hints=[
        "Each link is the two-state chain of (5.10). The table gives times, and you need rates.",
        "Start with π₁(0) = 1, since the link is down, and find 1 − π₁(2).",
    ],
    mistakes=[
        Mistake(
            {"choice": "microwave"},
            "It is best in the steady state, but 2 hours is too soon for it to forget its start.",
        ),
        Mistake(
            {"choice": "satellite"},
            "It is the quickest to come back, but it may well have failed again by then.",
        ),
        Mistake({"up": 5 / (5 + 0.8)}, "That is the steady state. Some of the transient remains."),
        Mistake({"up": _up(5, 0.8, start=0)}, "You started the link up. The storm has it down."),
        Mistake(
            {"up": 1 - math.exp(-2 / 0.8)},
            "That is the chance of a repair within 2 hours. The link can also fail again.",
        ),
        Mistake(
            {"choice": "microwave", "up": 100 / (100 + 5)},
            "That is this link's steady state, which it is far from reaching in 2 hours. Use "
            "(5.10), with rates that are the reciprocals of the times.",
        ),
        Mistake(
            {"choice": "microwave", "up": _up(100, 5, start=0)},
            "You started the links up. The storm has brought them all down.",
        ),
        Mistake(
            {"choice": "microwave", "up": _LINKS["microwave"]},
            "That is this link's chance, but it is not the highest. Work out the other two.",
        ),
        Mistake(
            {"choice": "microwave", "up": 1 - _LINKS["microwave"]},
            "That is the chance of being down. In (5.10), state 1 is the broken one.",
        ),
        Mistake(
            {"choice": "satellite", "up": _LINKS["satellite"]},
            "That is this link's chance, but another is a little higher. Work out all three by "
            "(5.10), whose exponent has the sum of both rates.",
        ),
        Mistake(
            {"choice": "satellite", "up": 1 - math.exp(-2 / 0.25)},
            "That is the chance that it comes back within 2 hours. It may have failed again by "
            "then.",
        ),
        Mistake(
            {"choice": "satellite", "up": _up(1 / 1, 1 / 0.25)},
            "You used the mean times as rates. Each rate is the reciprocal of a time.",
        ),
        Mistake(
            {"choice": "satellite", "up": _up(0.25, 1)},
            "That is about the chance that this link is down. Check which rate is failure and "
            "which is repair.",
        ),
        Mistake(
            {"up": 5 / 5.8 * (1 - math.exp(-2 / 0.8))},
            "Your exponent has only the repair rate. In (5.10) it has the sum of both rates.",
        ),
        Mistake(
            {"up": 5 / 5.8 * (1 - math.exp(-2 / 5.8))},
            "You added the two mean times, and took the reciprocal. In (5.10) the two rates add.",
        ),
        Mistake(
            {"up": 5 / 5.8 * (1 - math.exp(-1.45))},
            "That is the chance after one hour. The exponent of (5.10) has the time in it.",
        ),
        Mistake(
            {"up": 1 - math.exp(-2 * 1.45)},
            "That is how far the link has moved toward its steady state, in which it is not "
            "always up.",
        ),
        Mistake(
            {"up": _up(0.8, 5)},
            "The two rates are swapped. A spell up ends in a failure, and a spell down in a "
            "repair.",
        ),
    ],
)


def _rates(rng: np.random.Generator, size: int) -> Any:
    return rng.uniform(0.1, 2, (size, size)).round(2) * (1 - np.eye(size))


def _chains(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rates": [[0, 1], [3, 0]]}
    yield {"rates": [[0, 1, 0], [0, 0, 2], [4, 0, 0]]}
    yield {"rates": [[0, 0.5, 1.5], [2.5, 0, 0], [0.25, 3, 0]]}
    yield {"rates": [[0, 2, 0], [1, 0, 1], [0, 2, 0]]}
    yield {"rates": [[0, 1, 0], [2, 0, 0.001], [0, 0.002, 0]]}
    yield {"rates": (np.eye(6, k=1) + 2 * np.eye(6, k=-1) + 0.5 * np.eye(6, k=-5)).tolist()}
    for size in 3, 4, 6:
        yield {"rates": _rates(rng, size).tolist()}


def _first_row_replaced(equations: Array) -> Array:
    return np.vstack([np.ones(len(equations)), equations[1:]])


def _solved(equations: Array) -> Array:
    """The solution when the right-hand side is 1 for the first equation and 0 for the rest."""
    return np.linalg.solve(equations, np.eye(len(equations))[0])


REPAIR = Exercise(
    id="5.5",
    name="time_shares",
    kind="flaw",
    points=2,
    reference=lambda rates: CTMC(_generator(rates)).stationary(),
    inputs=_chains,
    forbid=["stationary", "stationary_distributions", "transient", "embedded", "birth_death"],
    situations={
        "there are more than two states": lambda rates: len(rates) > 2,
        "some states have no arrow between them": lambda rates: (
            np.count_nonzero(rates) < len(rates) * (len(rates) - 1)
        ),
        "the chain settles very slowly": lambda rates: any(
            0 < rate < 0.01 for rate in np.ravel(rates)
        ),
    },
    hints=[
        "Write out by hand the equations that it builds for the rates [[0, 1], [3, 0]].",
        "Which sum belongs on the diagonal of a generator? And is the balance equation of a state "
        "a row of the generator, or a column?",
    ],
    mistakes=[
        Untouched(
            lambda rates: CTMC(_generator(np.transpose(rates))).stationary(),
            "Like the flawed code, this solves the chain with its arrows reversed. Write out its "
            "equations for two states.",
        ),
        Mistake(
            lambda rates: np.full(len(rates), 1 / len(rates)),
            "Your shares are all equal, as happens when just one flaw is mended. Check both the "
            "sums on the diagonal, and whether each equation is a row or a column of Q.",
        ),
        Mistake(
            lambda rates: CTMC(_generator(rates)).embedded().stationary(),
            "These are the shares of visits. Each must be weighted by the mean holding time.",
        ),
        Mistake(
            lambda rates: _solved(_first_row_replaced(_generator(rates)).T),
            "The ones have ended up in a column of the equations. They stand for 'the shares add "
            "up to 1', so they must fill a row of the matrix that you solve.",
        ),
        Mistake(
            lambda rates: _solved(_first_row_replaced(_generator(np.transpose(rates)).T).T),
            "You transposed after putting in the ones, so they are no longer an equation. The "
            "diagonal also still has the wrong sums.",
        ),
        Mistake(
            lambda rates: _solved(
                _first_row_replaced(np.transpose(rates) + np.diag(np.sum(rates, axis=1)))
            ),
            "Your diagonal has the wrong sign. Each row of a generator adds up to 0.",
        ),
        Mistake(
            lambda rates: _solved(_first_row_replaced(np.transpose(rates))),
            "Your equations have no diagonal, so they count the flow into each state but not the "
            "flow out.",
        ),
        Mistake(
            lambda rates: _normalized(1 / np.sum(rates, axis=1)),
            "You compared the mean holding times, but the states are not entered equally often.",
        ),
        Mistake(
            lambda rates: _normalized(np.sum(rates, axis=0)),
            "You compared the rates into the states. A flow is a rate times the probability of "
            "the state that it leaves: solve (5.6).",
        ),
        Mistake(
            lambda rates: _normalized(np.sum(rates, axis=0) / np.sum(rates, axis=1)),
            "Rate in over rate out leaves out how likely each neighbour is. The equations (5.6) "
            "must be solved together.",
        ),
    ],
)


Rows = list[list[float]]
Chance = Callable[[Rows, int, int, float], float]


def _trapped(generator: Rows, state: int) -> Array:
    trapped = np.array(generator, dtype=float)
    trapped[state] = 0
    return trapped


def _chance_by(generator: Rows, start: int, target: int, t: float) -> float:
    return float(CTMC(_trapped(generator, target)).transient(start, t)[target])


def _only_diagonal_cleared(generator: Rows, start: int, target: int, t: float) -> float:
    changed = np.array(generator, dtype=float)
    changed[target, target] = 0
    return float(expm(changed * t)[start, target])


def _one_on_the_diagonal(generator: Rows, start: int, target: int, t: float) -> float:
    changed = _trapped(generator, target)
    changed[target, target] = 1
    return float(expm(changed * t)[start, target])


def _either_start(chance: Chance, diagnosis: str) -> list[Mistake]:
    """A mistake, without and with a line that answers 1 if the start is the target."""

    def guarded(generator: Rows, start: int, target: int, t: float) -> float:
        return 1.0 if start == target else chance(generator, start, target, t)

    return [Mistake(chance, diagnosis), Mistake(guarded, diagnosis)]


def _journeys(rng: np.random.Generator) -> Iterator[Case]:
    pair, line = [[-1, 1], [3, -3]], [[-1, 1, 0], [2, -3, 1], [0, 4, -4]]
    fork = [[-2, 0.5, 1.5], [1, -1, 0], [0, 0, 0]]
    lively = [[-10, 10, 0], [9.9, -10, 0.1], [0, 5, -5]]
    stages = [[-1, 1, 0], [0, -1, 1], [0, 0, 0]]  # it has too few eigenvectors to be diagonalized
    ring = [[-2, 2, 0, 0], [0, -2, 2, 0], [0, 0, -2, 2], [2, 0, 0, -2]]
    yield {"generator": pair, "start": 0, "target": 1, "t": 0.5}
    yield {"generator": pair, "start": 1, "target": 1, "t": 2.0}
    yield {"generator": pair, "start": 1, "target": 0, "t": 0.0}
    yield {"generator": line, "start": 0, "target": 2, "t": 2.0}
    yield {"generator": line, "start": 1, "target": 0, "t": 0.5}
    yield {"generator": line, "start": 2, "target": 0, "t": 0.75}
    yield {"generator": line, "start": 2, "target": 1, "t": 0.25}
    yield {"generator": fork, "start": 0, "target": 1, "t": 1.5}
    yield {"generator": fork, "start": 2, "target": 0, "t": 1.5}
    yield {"generator": lively, "start": 0, "target": 2, "t": 10.0}
    yield {"generator": pair, "start": 0, "target": 0, "t": 0.0}
    yield {"generator": fork, "start": 2, "target": 2, "t": 1.0}
    yield {"generator": stages, "start": 0, "target": 2, "t": 1.0}
    yield {"generator": ring, "start": 1, "target": 0, "t": 1.25}
    for size in 3, 4, 5:
        start, target = rng.permutation(size)[:2].tolist()
        generator, t = _generator(_rates(rng, size)).round(2), round(rng.uniform(0.3, 2), 2)
        yield {"generator": generator.tolist(), "start": start, "target": target, "t": t}


FIRST_VISIT = Exercise(
    id="5.6",
    name="chance_by",
    kind="algorithm",
    points=3,
    reference=_chance_by,
    inputs=_journeys,
    tolerance=1e-3,  # integrating the forward equations numerically is a right method
    situations={
        "the chain starts in the target": lambda q, start, target, t: start == target,
        "t is 0": lambda q, start, target, t: t == 0,
        "the chain starts in a state that it never leaves": lambda q, start, target, t: (
            q[start][start] == 0
        ),
        "the chain has a state that it never leaves": lambda q, start, target, t: (
            not all(np.diag(q))
        ),
        "several states have the same rate of leaving": lambda q, start, target, t: (
            len(set(np.diag(q))) < len(q)
        ),
        "the chain makes very many jumps by time t": lambda q, start, target, t: (
            -q[start][start] * t > 50
        ),
        "the target is not the last state": lambda q, start, target, t: target < len(q) - 1,
        "the start is not state 0": lambda q, start, target, t: start > 0,
    },
    hints=[
        "Change the chain, so that its state at time t says whether the target was reached.",
        "What happens after the first visit does not matter. Which arrows could you remove, so "
        "that (5.5) still shows that visit at time t?",
    ],
    mistakes=[
        *_either_start(
            lambda q, start, target, t: expm(np.multiply(q, t))[start, target],
            "That is the chance of being there at time t. It misses the paths that came and left.",
        ),
        *_either_start(
            lambda q, start, target, t: 1 - math.exp(-q[start][target] * t),
            "You used only the direct arrow, but the chain can wander through other states first.",
        ),
        *_either_start(
            lambda q, start, target, t: 1 - math.exp(q[start][start] * t),
            "That is the chance of having left the start. The first jump may lead somewhere else.",
        ),
        *_either_start(
            lambda q, start, target, t: math.exp(q[start][target] * t),
            "np.exp works entry by entry. The matrix exponential is scipy.linalg.expm.",
        ),
        *_either_start(
            _only_diagonal_cleared,
            "You cleared the target's diagonal entry, but its arrows out are still there, so the "
            "matrix is no generator.",
        ),
        *_either_start(
            _one_on_the_diagonal,
            "A 1 on the diagonal belongs to a matrix of probabilities. Each row of a generator "
            "adds up to 0.",
        ),
        Mistake(
            lambda q, start, target, t: float(start == target),
            "In your calculation the chain never gets from the start to the target. Row i of a "
            "generator holds the arrows out of state i, and entry [i, j] of its exponential is "
            "for going from i to j.",
        ),
        Mistake(
            lambda q, start, target, t: _chance_by(q, start, target, 1),
            "Your result does not depend on t. In (5.5) the generator is multiplied by the time.",
        ),
        Mistake(
            lambda q, start, target, t: _chance_by(q, target, start, t),
            "The start and the target have changed places.",
        ),
    ],
)


State = tuple[int, int]  # the jobs present, and the stages done by the one in service


def _staged(rate: float, time: float, stages: int, capacity: int) -> CTMC:
    def moves(state: State) -> Iterator[tuple[State, float]]:
        jobs, done = state
        if jobs < capacity:
            yield (jobs + 1, done), rate
        if jobs:
            yield (jobs, done + 1) if done + 1 < stages else (jobs - 1, 0), stages / time

    return CTMC.from_transitions(moves, (0, 0))


def _average(count: Callable[[int, int, int], float]) -> Callable[..., float]:
    """The steady-state mean of `count(jobs, done, stages)`, as a function of the queue."""

    def mean(rate: float, time: float, stages: int, capacity: int) -> float:
        chain = _staged(rate, time, stages, capacity)
        counts = [count(jobs, done, stages) for jobs, done in chain.states]
        return float(chain.stationary() @ counts)

    return mean


_mean = _average(lambda jobs, done, stages: jobs)


def _restarting(rate: float, time: float, stages: int, capacity: int) -> float:
    """The mean if every job that gets in sent the one in service back to its first stage."""

    def moves(state: State) -> Iterator[tuple[State, float]]:
        jobs, done = state
        if jobs < capacity:
            yield (jobs + 1, 0), rate
        if jobs:
            yield (jobs, done + 1) if done + 1 < stages else (jobs - 1, 0), stages / time

    chain = CTMC.from_transitions(moves, (0, 0))
    return float(chain.stationary() @ [jobs for jobs, _ in chain.states])


def _unlimited(rate: float, time: float, stages: int, capacity: int) -> float:
    load = rate * time
    return load + load**2 * (1 + 1 / stages) / (2 * (1 - load))


def _queues(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 0.5, "service_time": 1.0, "stages": 2, "capacity": 2}
    yield {"arrival_rate": 1.0, "service_time": 2.0, "stages": 3, "capacity": 1}
    yield {"arrival_rate": 0.8, "service_time": 0.5, "stages": 1, "capacity": 3}
    yield {"arrival_rate": 0.5, "service_time": 2.0, "stages": 3, "capacity": 4}
    yield {"arrival_rate": 2.0, "service_time": 1.5, "stages": 4, "capacity": 5}
    yield {"arrival_rate": 1.25, "service_time": 0.75, "stages": 5, "capacity": 12}
    yield {"arrival_rate": 1.0, "service_time": 1.0, "stages": 1, "capacity": 4}
    yield {"arrival_rate": 3.0, "service_time": 0.5, "stages": 1, "capacity": 6}
    yield {"arrival_rate": 0.25, "service_time": 4.0, "stages": 1, "capacity": 1}
    for stages in 1, 3, 5:
        yield {
            "arrival_rate": round(rng.uniform(0.4, 1.2), 2),
            "service_time": round(rng.uniform(0.6, 1.4), 2),
            "stages": stages,
            "capacity": int(rng.integers(3, 12)),
        }


STAGES = Exercise(
    id="5.7",
    name="mean_jobs",
    kind="algorithm",
    points=3,
    reference=_mean,
    inputs=_queues,
    situations={
        "there is only one stage": lambda rate, time, stages, k: stages == 1,
        "there is more than one stage": lambda rate, time, stages, k: stages > 1,
        "there is no room to wait": lambda rate, time, stages, k: k == 1,
        "there is room to wait": lambda rate, time, stages, k: k > 1,
        "the load is 1 or more": lambda rate, time, stages, k: rate * time >= 1,
        "the load is exactly 1": lambda rate, time, stages, k: rate * time == 1,
    },
    hints=[
        "Add the stage in progress to the state. List the states, fill a generator, and solve it.",
        "From each state there are at most two arrows: an arrival, and the end of a stage. How "
        "long is one stage, and what happens when the last one ends? The empty system needs only "
        "one state.",
    ],
    mistakes=[
        Mistake(
            lambda rate, time, stages, capacity: _mean(rate, time * stages, stages, capacity),
            "You gave each stage the whole service time. The stages share it between them.",
        ),
        Mistake(
            lambda rate, time, _, k: (
                mm1(arrival_rate=rate, service_time=time, capacity=k).mean_number
            ),
            "That is the answer for exponential service. The stages must be part of the state.",
        ),
        Mistake(
            _average(lambda jobs, done, stages: jobs * stages - done),
            "That is the mean number of stages left. Convert each state to jobs before averaging.",
        ),
        Mistake(
            _average(lambda jobs, done, stages: jobs - done / stages),
            "A job that is partly served is still a whole job. Round up in each state.",
        ),
        Mistake(
            _average(lambda jobs, done, stages: (jobs * stages - done) // stages),
            "You round the stages left down to whole jobs, which loses a job that is partly "
            "served.",
        ),
        Mistake(
            _average(lambda jobs, done, stages: max(jobs - 1, 0)),
            "That is the mean number waiting. The job in service is present too.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, time, stages, k + 1),
            "You have room for one job too many. The capacity counts the one in service.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, time, stages, k - 1),
            "You have room for one job too few. The number present runs from 0 to the capacity "
            "itself.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, 1 / time, stages, k),
            "You used service_time as a rate. It is the mean time of all the stages together.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, stages**2 / time, stages, k),
            "You put the mean time of a stage into the generator, which holds rates.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, time * stages**2, stages, k),
            "Your stages are too slow. With more stages each is shorter, so its rate is higher.",
        ),
        Mistake(
            lambda rate, time, stages, k: _mean(rate, time / stages, 1, k),
            "In your chain a job leaves after one stage. It must go through all of them.",
        ),
        Mistake(
            _restarting,
            "In your chain an arrival sends the job in service back to its first stage. It should "
            "keep its place.",
        ),
        Mistake(
            _unlimited,
            "That is a formula for a queue with unlimited room. Here jobs are lost, so build the "
            "chain and solve it.",
        ),
    ],
)

EXERCISES = [RADIO, STALL, PUMPS, LINK, REPAIR, FIRST_VISIT, STAGES]
