"""Exercises on Markov chains in continuous time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, birth_death
from ..queues.markovian import mm1

SHEET = "05_markov_chains"


def _generator(rates: Any) -> Any:
    return np.array(rates, dtype=float) - np.diag(np.sum(rates, axis=1))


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
    ],
)


def _shares(births: Any, deaths: Any) -> Any:
    return birth_death(birth_rates=births, death_rates=deaths).stationary()


STALL = Exercise(
    id="5.2",
    name="stall",
    kind="number",
    points=2,
    digits=3,
    reference=_shares([12, 6, 3], [6, 9, 9]),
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
    ],
)

_DOWN = ["none", "A", "B", "both"]


def _pumps(mend_a: float = 1 / 0.5, mend_b: float = 1 / 2, both: Any = None) -> CTMC:
    rates = [[0, 0.1, 0.3, 0], [mend_a, 0, 0, 0.3], [mend_b, 0, 0, 0.1], both or [0, 0, mend_a, 0]]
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
        Mistake(_pumps(0.5, 2), "Half a day and 2 days are mean times. A generator holds rates."),
        Mistake(
            _pumps(both=[0, 0.5, 2, 0]),
            "You mend both pumps at once, but there is only one fitter.",
        ),
        Mistake(
            _pumps(both=[0, 2, 0, 0]),
            "The states name the pumps that are down. Mending A in 'both' leads to 'B'.",
        ),
        Mistake(_pumps(both=[0, 0.5, 0, 0]), "When both are down, the fitter works on A."),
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
    ],
)


def _rates(rng: np.random.Generator, size: int) -> Any:
    return rng.uniform(0.1, 2, (size, size)).round(2) * (1 - np.eye(size))


def _chains(rng: np.random.Generator) -> Iterator[Case]:
    yield {"rates": [[0, 1], [3, 0]]}
    yield {"rates": [[0, 1, 0], [0, 0, 2], [4, 0, 0]]}
    for size in 3, 4, 6:
        yield {"rates": _rates(rng, size).tolist()}


REPAIR = Exercise(
    id="5.5",
    name="time_shares",
    kind="flaw",
    points=2,
    reference=lambda rates: CTMC(_generator(rates)).stationary(),
    inputs=_chains,
    forbid=["stationary", "stationary_distributions", "transient"],
    hints=[
        "Write out by hand the equations that it builds for the rates [[0, 1], [3, 0]].",
        "Which sum belongs on the diagonal of a generator? And is the balance equation of a state "
        "a row of the generator, or a column?",
    ],
    mistakes=[
        Untouched(
            lambda rates: CTMC(_generator(np.transpose(rates))).stationary(),
            "Both flaws are still there: this solves the chain with its arrows reversed.",
        ),
        Mistake(
            lambda rates: np.full(len(rates), 1 / len(rates)),
            "One flaw is left, and it makes all the shares equal. The diagonal needs the row sums, "
            "and the generator must then be transposed.",
        ),
        Mistake(
            lambda rates: CTMC(_generator(rates)).embedded().stationary(),
            "These are the shares of visits. Each must be weighted by the mean holding time.",
        ),
    ],
)


def _chance_by(generator: Any, start: int, target: int, t: float) -> float:
    trapped = np.array(generator, dtype=float)
    trapped[target] = 0
    return float(CTMC(trapped).transient(start, t)[target])


def _journeys(rng: np.random.Generator) -> Iterator[Case]:
    yield {"generator": [[-1, 1, 0], [2, -3, 1], [0, 4, -4]], "start": 0, "target": 2, "t": 2.0}
    yield {"generator": [[-1, 1], [3, -3]], "start": 0, "target": 1, "t": 0.5}
    yield {"generator": [[-1, 1], [3, -3]], "start": 1, "target": 1, "t": 2.0}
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
    tolerance=1e-5,
    hints=[
        "Change the chain, so that its state at time t says whether the target was reached.",
        "Make the target a state that is never left, and then use (5.5).",
    ],
    mistakes=[
        Mistake(
            lambda generator, start, target, t: CTMC(generator).transient(start, t)[target],
            "That is the chance of being there at time t. It misses the paths that came and left.",
        ),
        Mistake(
            lambda generator, start, target, t: 1 - math.exp(-generator[start][target] * t),
            "You used only the direct arrow, but the chain can wander through other states first.",
        ),
        Mistake(
            lambda generator, start, target, t: math.exp(generator[start][target] * t),
            "np.exp works entry by entry. The matrix exponential is scipy.linalg.expm.",
        ),
    ],
)


def _staged(rate: float, time: float, stages: int, capacity: int) -> CTMC:
    def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], float]]:
        jobs, done = state
        if jobs < capacity:
            yield (jobs + 1, done), rate
        if jobs:
            yield (jobs, done + 1) if done + 1 < stages else (jobs - 1, 0), stages / time

    return CTMC.from_transitions(moves, (0, 0))


def _mean(rate: float, time: float, stages: int, capacity: int, *, of_stages: bool = False) -> Any:
    chain = _staged(rate, time, stages, capacity)
    jobs, done = np.transpose(chain.states)
    return chain.stationary() @ (jobs * stages - done if of_stages else jobs)


def _queues(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 0.5, "service_time": 1.0, "stages": 2, "capacity": 2}
    yield {"arrival_rate": 1.0, "service_time": 2.0, "stages": 3, "capacity": 1}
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
    hints=[
        "Add the stage in progress to the state. List the states, fill a generator, and solve it.",
        "Or let the state be the number of stages left to do. An arrival that finds room adds "
        "`stages`, one ends at rate stages / service_time, and jobs = ceil(state / stages).",
    ],
    mistakes=[
        Mistake(
            lambda rate, time, stages, capacity: _mean(rate, time * stages, stages, capacity),
            "You gave each stage the whole service time. A stage has rate stages / service_time.",
        ),
        Mistake(
            lambda rate, time, _, k: (
                mm1(arrival_rate=rate, service_time=time, capacity=k).mean_number
            ),
            "That is the answer for exponential service. The stages must be part of the state.",
        ),
        Mistake(
            lambda *a: _mean(*a, of_stages=True),
            "That is the mean number of stages left. Convert each state to jobs before averaging.",
        ),
        Mistake(
            lambda *a: _mean(*a, of_stages=True) / a[2],
            "A job that is partly served is still a whole job. Round up in each state.",
        ),
    ],
)

EXERCISES = [RADIO, STALL, PUMPS, LINK, REPAIR, FIRST_VISIT, STAGES]
