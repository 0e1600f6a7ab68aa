"""Exercises on BCMP networks."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..distributions.phase import Coxian
from ..networks.build import closed_network, mixed_network, open_network
from ..networks.model import Network
from ..networks.result import NetworkResult
from ..networks.solve import solve
from .common import SOLVERS

SHEET = "15_bcmp_networks"

_LOOKUPS, _EXPORTS = 3 * 0.1, 0.5 * 0.8  # the loads
_LOAD = _LOOKUPS + _EXPORTS
_ROW = _LOOKUPS**2 * _EXPORTS**2  # the weight of two jobs of each class, in one order
_ORDERS = math.comb(4, 2)
_SHARED, _DELAY = (1 - _LOAD) * _ORDERS * _ROW, math.exp(-_LOAD) * _ROW / (2 * 2)
_FCFS_WAIT = (3 * 0.1**2 + 0.5 * 0.8**2 * (1 + 6)) / (2 * (1 - _LOAD))

COUNTS = Exercise(
    id="15.1",
    name="mix",
    kind="number",
    points=2,
    digits=3,
    reference={"shared": _SHARED, "delay": _DELAY, "exports": _EXPORTS / (1 - _LOAD)},
    on_paper=[
        lambda r: {
            "shared": 0.3 * r(6 * 0.3**2 * 0.4**2),
            "delay": r(math.exp(-0.7)) * r(0.3**2 / 2) * r(0.4**2 / 2),
            "exports": 0.5 * r(0.8 / 0.3),
        },
        lambda r: {
            "shared": r(0.3 * 0.7**4) * r(6 * r(3 / 7) ** 2 * r(4 / 7) ** 2),
            "delay": r(r(math.exp(-0.3)) * 0.3**2 / 2) * r(r(math.exp(-0.4)) * 0.4**2 / 2),
            "exports": r(0.7 / 0.3) * r(4 / 7),
        },
    ],
    hints=[
        "Find each class's load, and then use (15.8) and (15.9).",
        "Only the loads matter, and not the SCVs. At the PS server, in how many orders can two "
        "jobs of each class stand?",
    ],
    mistakes=[
        Mistake(
            {"shared": _SHARED / _ORDERS},
            "That is the chance of one particular row. Multiply by the number of orders.",
        ),
        Mistake(
            {"shared": _SHARED / (1 - _LOAD)},
            "That is the state's weight. Multiply it by the chance of an empty station.",
        ),
        Mistake(
            {"shared": (1 - _LOAD) * math.factorial(4) * _ROW},
            "4! counts the orders of four different jobs. Jobs of one class are not told apart.",
        ),
        Mistake(
            {"shared": (1 - _LOAD) * _ROW / (2 * 2)},
            "The n! is missing from (15.8). Only at a delay station does it cancel.",
        ),
        Mistake(
            {"shared": (1 - _LOOKUPS) * (1 - _EXPORTS) * _ROW},
            "That gives each class a server of its own. They share one, so they are not "
            "independent.",
        ),
        Mistake(
            {"shared": (1 - _LOAD) * _LOAD**4},
            "That is the chance of four jobs of any classes. Only some of those are two of each.",
        ),
        Mistake(
            {"delay": _DELAY * math.factorial(4)},
            "At a delay station the speeds 1 × 2 × 3 × 4 cancel the 4!.",
        ),
        Mistake(
            {"delay": _ROW / (2 * 2)},
            "That is the state's weight. Multiply it by the chance of an empty station.",
        ),
        Mistake(
            {"delay": (1 - _LOAD) * _ROW / (2 * 2)},
            "1 − ρ is the chance that a single server is idle. A delay station has its own "
            "constant in (15.8).",
        ),
        Mistake(
            {"delay": math.exp(-_LOAD) * _ROW},
            "The factorials are missing. At a delay station each class's count is Poisson.",
        ),
        Mistake(
            {"delay": math.exp(-_LOAD) * _LOAD**4 / math.factorial(4)},
            "That is the chance of four jobs of any classes. Only some of those are two of each.",
        ),
        Mistake(
            {"exports": _EXPORTS / (1 - _EXPORTS)},
            "That is for exports alone. They share the server with the lookups.",
        ),
        Mistake(
            {"exports": _LOAD / (1 - _LOAD) * 0.5 / 3.5},
            "The jobs present divide in proportion to the loads, not to the arrival rates.",
        ),
        Mistake({"exports": _LOAD / (1 - _LOAD)}, "That counts the jobs of both classes."),
        Mistake({"exports": _LOOKUPS / (1 - _LOAD)}, "That is the mean number of lookups."),
        Mistake(
            {"exports": _EXPORTS},
            "That is the exports' load, or their mean number if nobody shares. See (15.9).",
        ),
        Mistake(
            {"exports": 0.8 / (1 - _LOAD)},
            "That is an export's response time. Little's law turns it into a number.",
        ),
        Mistake(
            {"exports": 0.5 * (0.8 + _FCFS_WAIT)},
            "Pollaczek–Khinchine is for FCFS. Under PS the SCVs play no part.",
        ),
    ],
)


def _stack(first: float, second: float) -> dict[str, float]:
    """From the loads on the two stages."""
    return {"second": second / (first + second), "row": (1 - first - second) * first * second**2}


_FIRST, _SECOND = 0.2 * 1, 0.2 * 0.25 * 8
_BUSY = _FIRST + _SECOND
_STACK = _stack(_FIRST, _SECOND)

STAGES = Exercise(
    id="15.2",
    name="stack",
    kind="number",
    points=2,
    digits=3,
    reference=_STACK,
    on_paper=[
        lambda r: {"second": 1 - r(1 / 3), "row": r(0.4 * 0.6**3) * r(1 / 3) * r(r(2 / 3) ** 2)}
    ],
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
            "That is a fraction of all time. The task asks for a fraction of the busy time.",
        ),
        Mistake(
            {"second": 8 / (1 + 8)},
            "That compares the two means. Only one job in four has a second stage.",
        ),
        Mistake(
            {"second": 0.25 / (1 + 0.25)},
            "That is the second stage's share of the stages begun. Weight each by its mean.",
        ),
        Mistake(
            _stack(0.75 * _FIRST, _SECOND),
            "You gave a first stage to only three jobs in four. Every job has one.",
        ),
        Mistake(
            {"second": _stack(0.75 * _FIRST, _SECOND)["second"]},
            "The first stage's load is too small here. Every job has a first stage.",
        ),
        Mistake(
            {"row": 3 * _STACK["row"]}, "The order is given, so there is only one row to count."
        ),
        Mistake(
            {"row": _FIRST * _SECOND**2},
            "That is the row's weight. Multiply it by the chance of an empty station.",
        ),
        Mistake(
            {"row": _BUSY * _FIRST * _SECOND**2},
            "You multiplied the weight by ρ. The constant is the chance of an empty station.",
        ),
        Mistake(
            {"row": _FIRST * _SECOND**2 / _BUSY**3},
            "That is the chance of these stages, given three jobs. The three jobs are not given.",
        ),
        Mistake(
            {"row": (1 - _BUSY) * _BUSY**3},
            "That is the chance of three jobs in any stages. The task names the stage of each.",
        ),
        Mistake(
            {"row": (1 - _BUSY) * _FIRST**2 * _SECOND},
            "That is what two jobs in the first stage would give, or a division by 2!. A row's "
            "weight has one load for each job, and no factorial.",
        ),
        Mistake(
            {"row": (1 - _BUSY) * _BUSY**3 * 0.75 * 0.25**2},
            "You took a quarter of the jobs present to be in stage 2. Long stages are seen more "
            "often: use the loads of (15.2).",
        ),
    ],
)

_SQUARES = 5 * 0.04**2 + 0.25 * 2**2  # Σ λ E[S²]
_PRINTING = 5 * 0.04 + 0.25 * 2
_MEAN_JOB = _PRINTING / (5 + 0.25)
_WAIT = _SQUARES / (2 * (1 - _PRINTING))

MISUSE = Exercise(
    id="15.3",
    name="label_time",
    kind="number",
    points=2,
    digits=3,
    reference={"fcfs": 0.04 + _WAIT, "ps": 0.04 / (1 - _PRINTING)},
    on_paper=[
        lambda r: {"fcfs": 0.04 + r(r(_SQUARES) / (2 * 0.3)), "ps": 0.04 * r(1 / 0.3)},
        lambda r: {
            "fcfs": 0.04 + 5.25 * r(r(5 / 5.25) * 0.04**2 + r(0.25 / 5.25) * 2**2) / (2 * 0.3)
        },
        lambda r: {
            "fcfs": 0.04 + 5.25 * r(_SQUARES / 5.25) / (2 * (1 - r(5.25 * r(_MEAN_JOB)))),
            "ps": 0.04 / (1 - r(5.25 * r(_MEAN_JOB))),
        },
    ],
    hints=[
        "Only one of the two is a BCMP station. The other is an M/G/1 queue.",
        "Under FCFS both classes wait equally long. Pollaczek–Khinchine needs the second moment "
        "of a job drawn from both streams together.",
    ],
    mistakes=[
        Mistake(
            {"fcfs": 0.04 / (1 - _PRINTING)},
            "S/(1 − ρ) comes from the product form, which an FCFS station has only if all "
            "classes have the same exponential service. Use Pollaczek–Khinchine.",
        ),
        Mistake(
            {"fcfs": 0.04 + 2 * _WAIT},
            "Your wait is twice too long. A constant time has E[S²] = S², not 2S², and "
            "Pollaczek–Khinchine divides by 2.",
        ),
        Mistake(
            {"fcfs": 0.04 + _PRINTING * _MEAN_JOB / (2 * (1 - _PRINTING))},
            "Averaging the classes into one constant time hides the variance between them.",
        ),
        Mistake({"fcfs": _WAIT}, "That is the wait. A response time includes the label's service."),
        Mistake(
            {"fcfs": _MEAN_JOB + _WAIT},
            "That is the mean over labels and posters. Add a label's own service to the wait.",
        ),
        Mistake({"fcfs": 2 + _WAIT}, "That is the response time of a poster."),
        Mistake(
            {"fcfs": 0.04 + _SQUARES / 2},
            "That waits only for the job in service. The jobs in the queue come first too.",
        ),
        Mistake(
            {"fcfs": 0.04 + _SQUARES / (2 * (1 - 0.2))},
            "You divided by 1 minus the labels' load. A label also waits for posters in the queue.",
        ),
        Mistake(
            {"fcfs": 0.04 + 5 * 0.04**2 / (2 * (1 - 0.2))},
            "That is for labels alone. Under FCFS a label waits for any poster ahead of it.",
        ),
        Mistake({"ps": 0.04 / (1 - 0.2)}, "Labels share with posters too: ρ is the total load."),
        Mistake(
            {"ps": _MEAN_JOB / (1 - _PRINTING)},
            "That is the mean over labels and posters. By (15.9) each class has its own time.",
        ),
        Mistake({"ps": 2 / (1 - _PRINTING)}, "That is the response time of a poster."),
        Mistake(
            {"ps": 0.2 / (1 - _PRINTING)},
            "That is the mean number of labels. Little's law turns it into a time.",
        ),
        Mistake(
            {"ps": 0.04 / (1 - _PRINTING) - 0.04},
            "That is only the time lost to sharing. A response time includes the service.",
        ),
    ],
)


def _payments(retry: float = 0.2, again: float = 0, **changes: Any) -> Network:
    net = open_network(
        arrivals=[[2, 0], [0, 0]],
        service_time=[[0.2, 0.25], [0.5, 0.25]],
        routing={
            (0, 0): [[0, 1], [0, 0]],
            (0, 1): [[0, 0], [retry, 0]],
            (1, 1): [[0, 1], [again, 0]],
        },
        discipline=["ps", "fcfs"],
        names=["checker", "ledger"],
        class_names=["first pass", "repeat"],
    )
    return net.replace(**changes)


SWITCHING = Exercise(
    id="15.4",
    name="payments",
    kind="model",
    points=2,
    reference=_payments(),
    any_unit=True,
    any_distribution=["checker"],
    hints=[
        "Give routing as {(old class, new class): matrix}, and arrivals as [class][station].",
        "Three matrices are needed: one within each class, and one for the move at which a "
        "payment changes class. A job leaves with whatever probability its rows do not use.",
    ],
    mistakes=[
        Mistake(_payments(again=0.2), "A repeat is never sent back: it leaves after the ledger."),
        Mistake(
            _payments(service_time=[[0.2, 0.25], [0.2, 0.25]]),
            "A repeat needs longer at the checker. Give each class its own row of times.",
        ),
        Mistake(
            _payments(retry=0.8), "One payment in five is sent back, and the other four leave."
        ),
        Mistake(
            _payments(retry=0, arrivals=[[2, 0], [0.4, 0]]),
            "Your repeats come from outside. The loads agree, but in the story a repeat is a "
            "payment that changes class after the ledger.",
        ),
        Mistake(
            _payments(arrivals=[[2, 0], [0.4, 0]]),
            "Your repeats are counted twice: the routing makes them, and more come from outside.",
        ),
        Mistake(
            _payments(discipline="fcfs"),
            "Your checker is FCFS, which is the default. The story's is PS, and that matters when "
            "the classes differ.",
        ),
        Mistake(
            _payments(service_time=[[0.2, 0.5], [0.25, 0.25]]),
            "Your service times are transposed; write [class][station].",
        ),
    ],
)

#: A station's factor, from each class's demand there, its servers, and each class's jobs there.
Factor = Callable[[Sequence[float], int, Sequence[int]], float]


def _powers(demands: Sequence[float], here: Sequence[int]) -> float:
    return math.prod(demand**n for demand, n in zip(demands, here))


def _orders(here: Sequence[int]) -> float:
    return math.factorial(sum(here)) / math.prod(map(math.factorial, here))


def _speeds(servers: int, jobs: int) -> int:
    return math.prod(min(k, servers) for k in range(1, jobs + 1))


def _factor(demands: Sequence[float], servers: int, here: Sequence[int]) -> float:
    return _orders(here) * _powers(demands, here) / _speeds(servers, sum(here))


def _weight(demands: Any, servers: Any, counts: Any, factor: Factor = _factor) -> float:
    return math.prod(map(factor, zip(*demands), servers, zip(*counts)))


def _probability_by(factor: Factor) -> Callable[..., float]:
    def probability(demands: Any, servers: Any, counts: Any) -> float:
        splits = [[(k, sum(row) - k) for k in range(sum(row) + 1)] for row in counts]
        weights = (_weight(demands, servers, state, factor) for state in itertools.product(*splits))
        return _weight(demands, servers, counts, factor) / sum(weights)

    return probability


def _states(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [[1.0, 2.0], [3.0, 1.0]], "servers": [1, 1], "counts": [[1, 0], [1, 1]]}
    yield {"demands": [[1.0, 2.0]], "servers": [2, 1], "counts": [[3, 1]]}
    yield {"demands": [[1.0, 2.0], [3.0, 1.0]], "servers": [1, 3], "counts": [[0, 2], [0, 0]]}
    yield {"demands": [[2, 1], [1, 4]], "servers": [3, 2], "counts": [[2, 1], [2, 2]]}
    yield {
        "demands": [[0.5, 1.2], [2.5, 0.8], [1.5, 1.1]],
        "servers": [2, 4],
        "counts": [[2, 3], [4, 1], [3, 2]],
    }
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
    reference=_probability_by(_factor),
    inputs=_states,
    forbid=SOLVERS,
    hints=[
        "Write the factor f of (15.7) for one station. A state's weight is the product of two.",
        "The row sums of counts are the populations, and the counts at the first station fix the "
        "state. itertools.product can list all those that G must add up.",
    ],
    situations={
        "a class has no jobs": lambda demands, servers, counts: not all(map(sum, counts)),
        "a station has several servers": lambda demands, servers, counts: max(servers) > 1,
        "there are several classes": lambda demands, servers, counts: len(counts) > 1,
        "the number of classes is not 2": lambda demands, servers, counts: len(counts) != 2,
        "there are more than two classes": lambda demands, servers, counts: len(counts) > 2,
    },
    mistakes=[
        Mistake(
            _probability_by(lambda d, c, here: _powers(d, here) / _speeds(c, sum(here))),
            "You counted each mix of classes once. It can stand in several orders; see (15.7).",
        ),
        Mistake(
            _probability_by(lambda d, c, here: _factor(d, c, here) / math.factorial(sum(here))),
            "The n! is missing from the factor. Only at a delay station do the speeds cancel it.",
        ),
        Mistake(
            _probability_by(lambda d, c, here: _factor(d, sum(here), here)),
            "That is the factor of a delay station. Here the speed stops growing at c.",
        ),
        Mistake(
            _probability_by(
                lambda d, c, here: _factor(d, c, here) * math.prod(map(math.factorial, here))
            ),
            "Each class's own factorial is missing. Jobs of one class are not told apart.",
        ),
        Mistake(
            _probability_by(lambda d, c, here: _factor(d, 1, here)),
            "You ignored the servers. The factor (15.7) divides by the station's speeds.",
        ),
        Mistake(
            _probability_by(lambda d, c, here: _factor(d, 1, here) / max(min(sum(here), c), 1)),
            "Divide by the product of all the speeds α(1) ... α(n), not by the last alone.",
        ),
        Mistake(
            _probability_by(
                lambda d, c, here: _factor(d, 1, here) / min(sum(here), c) ** sum(here)
            ),
            "You divide by the last speed n times. (15.7) has each of α(1), ..., α(n) once.",
        ),
        Mistake(
            _probability_by(lambda d, c, here: _factor(d, 1, here) / c ** sum(here)),
            "That is one server, c times as fast. With fewer than c jobs the speed is lower.",
        ),
        Mistake(
            _probability_by(
                lambda d, c, here: _factor(d, 1, here) / math.prod(_speeds(c, n) for n in here)
            ),
            "You take the speeds class by class. The speed depends on all the jobs at the station.",
        ),
        Mistake(
            _weight,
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


def _free(demands: Any, rate: float) -> Array:
    return 1 - rate * np.array(demands)


def _alone(closed: Any, population: int) -> Array:
    """The mean numbers of the closed jobs, with no open class."""
    return solve(closed_network(service_time=closed, population=max(population, 0))).mean_number


def _time_among(queue: Array, demands: Any, rate: float) -> float:
    """The response time of an open job that finds these numbers of closed ones."""
    return float(np.sum(demands * (1 + queue) / _free(demands, rate)))


def _mixtures(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(("closed_demands", "population", "open_demands", "arrival_rate"), values))

    yield case([2.0], 1, [0.5], 1.0)
    yield case([1.0, 2.0], 2, [0.6, 0.1], 1.0)
    yield case([1.0, 2.0], 0, [0.6, 0.1], 1.0)
    yield case([0.3, 0.2, 0.5], 20, [0.15, 0.22, 0.05], 3.5)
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
        "How much of each server is left for the closed jobs? And an arrival sees the network "
        "without itself: is an open job one of the N?",
    ],
    situations={
        "there are no closed jobs": lambda closed, n, demands, rate: n == 0,
        "there are closed jobs": lambda closed, n, demands, rate: n > 0,
        "closed jobs move among several stations": lambda closed, n, demands, rate: (
            n > 0 and len(closed) > 1
        ),
    },
    mistakes=[
        Untouched(
            lambda c, n, d, rate: _time_among(_alone(c, n - 1), d, rate),
            "Both flaws are still there. With one closed job, does the open job notice it?",
        ),
        Mistake(
            lambda c, n, d, rate: _open_time(c, max(n - 1, 0), d, rate),
            "The closed jobs are slowed now. But your open arrival finds one of them missing, and "
            "it is not one of them.",
        ),
        Mistake(
            lambda c, n, d, rate: _time_among(_alone(c, n), d, rate),
            "The population is right now. But your closed jobs move as if the open ones took "
            "nothing from the servers.",
        ),
        Mistake(
            lambda c, n, d, rate: _open_time(c, n + 1, d, rate),
            "Your open arrival finds one closed job too many. Check where the range ends.",
        ),
        Mistake(
            lambda c, n, d, rate: _time_among(_alone(c * _free(d, rate), n), d, rate),
            "You multiplied the closed demands by 1 − ρ, which shortens them. The open load slows "
            "the closed jobs down.",
        ),
        Mistake(
            lambda c, n, d, rate: _time_among(_alone(c / _free(d, rate) ** 2, n), d, rate),
            "You slow the closed jobs twice. Their demands are divided by 1 − ρ only once.",
        ),
        Mistake(
            lambda c, n, d, rate: _time_among(_alone(c, n) / _free(d, rate), d, rate),
            "You enlarged the closed queues, but they must still add up to N. It is the demands "
            "that the open load stretches.",
        ),
        Mistake(
            lambda c, n, d, rate: d @ (1 + _alone(c / _free(d, rate), n)),
            "Your open jobs no longer slow each other. In (15.11) both kinds feel the open load.",
        ),
        Mistake(
            lambda c, n, d, rate: _time_among(np.zeros(len(d)), d, rate),
            "Your open jobs never meet the closed ones, which share the same servers.",
        ),
    ],
)


def _analysts(discipline: str, first: float, second: float) -> NetworkResult:
    """With the engine's two stages multiplied by `first` and `second`."""
    engine = Coxian(means=[0.5 * first, 8 * second], onward=[1 / 16])
    net = closed_network(
        service_time=[engine, 0.4], population=6, think_time=6, discipline=[discipline, "fcfs"]
    )
    return solve(net, "ctmc" if discipline == "fcfs" else "auto")


def _response(discipline: str, scale: float) -> float:
    return float(_analysts(discipline, scale, scale).system_response_time)


_FASTER, _SHARING = _analysts("fcfs", 0.85, 0.85), _analysts("ps", 1.05, 1.05)
_RESULTS = {"faster": _FASTER, "sharing": _SHARING}
_OFFERS = {name: result.system_response_time for name, result in _RESULTS.items()}
_BEST = min(_OFFERS, key=_OFFERS.__getitem__)

UPGRADE = Exercise(
    id="15.7",
    name="upgrade",
    kind="decision",
    points=3,
    digits=3,
    reference={"choice": _BEST, **_OFFERS},
    on_paper=[
        lambda r: {name: 6 / r(found.system_throughput) - 6 for name, found in _RESULTS.items()},
        lambda r: {name: sum(map(r, found.response_time)) for name, found in _RESULTS.items()},
    ],
    hints=[
        "Only one of the offers has a product form. The other is small enough for its chain.",
        'Describe the engine by a qn.Coxian, and use qn.solve(net, method="ctmc"). Each offer '
        "scales both of its means.",
    ],
    mistakes=[
        *(
            Mistake(answer, diagnosis)
            for wrong, diagnosis in [
                (
                    {"faster": _response("ps", 0.85)},
                    "You gave the FCFS engine a product form, using only its mean. Its service is "
                    "not exponential, so the variance counts: solve the chain.",
                ),
                (
                    {"sharing": _response("fcfs", 1.05)},
                    "That is the slower engine under FCFS. Give the offer its own discipline.",
                ),
            ]
            for answer in (wrong, {"choice": "faster", **wrong})
        ),
        Mistake(
            {"choice": "faster"},
            "The faster engine has the smaller mean service time, but the variance counts too. "
            "Compare the two response times.",
        ),
        Mistake(
            {"sharing": _response("ps", 1)}, "Sharing is not free: it makes each stage 5% longer."
        ),
        Mistake(
            {"sharing": _analysts("ps", 1.05, 1).system_response_time},
            "You made only one stage longer. The overhead applies to both.",
        ),
        Mistake(
            {"faster": _response("fcfs", 1)},
            "That is the old engine. The offer shortens its times.",
        ),
        Mistake(
            {"faster": _response("fcfs", 1 / 1.15)},
            "That is 15% more speed. The offer is 15% less time, which is a little better.",
        ),
        Mistake(
            {"faster": _analysts("fcfs", 0.85, 1).system_response_time},
            "You made only the first stage shorter. The offer shortens both.",
        ),
        Mistake(
            {name: time + 6 for name, time in _OFFERS.items()},
            "That is the whole cycle. The response time does not include the thinking.",
        ),
        Mistake(
            {name: result.response_time[0] for name, result in _RESULTS.items()},
            "That is the time at the engine. A query visits the disk as well.",
        ),
    ],
)

EXERCISES = [COUNTS, STAGES, MISUSE, SWITCHING, JOINT, REPAIR, UPGRADE]
