"""Exercises on Markovian queues."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, birth_death
from ..queues.markovian import finite_source, mm1, mmc
from ..queues.result import QueueResult
from .common import SOLVERS

SHEET = "06_markovian_queues"

_QUEUES = ("mm1", "mmc", "finite_source", *SOLVERS)
_SERVER = mm1(arrival_rate=35 / 1000, service_time=20)

PROMISE = Exercise(
    id="6.1",
    name="promise",
    kind="number",
    points=2,
    digits=3,
    reference={
        "mean": _SERVER.response_time,
        "percentile": _SERVER.response_time_quantile(0.99),
        "max_rate": 50 - math.log(100) / 0.5,
    },
    hints=[
        "Find the service rate per second. By (6.3), the response time is exponential.",
        "Its rate is μ − λ. Set exp(−(μ − λ)t) = 0.01, and solve first for t and then for λ.",
    ],
    mistakes=[
        Mistake({"mean": _SERVER.waiting_time}, "That is the wait. Add the service time."),
        Mistake({"mean": _SERVER.response_time / 1000}, "That is in seconds; give it in ms."),
        Mistake(
            {"percentile": 20 * math.log(100)},
            "That is the percentile of the service time. The response time has a larger mean.",
        ),
        Mistake(
            {"max_rate": 50 - 1 / 0.5},
            "At that rate the mean is 500 ms, and 37% of requests take longer.",
        ),
    ],
)

_WASH = mmc(arrival_rate=12 / 60, service_time=9, servers=2, waiting_room=2)

CAR_WASH = Exercise(
    id="6.2",
    name="wash",
    kind="number",
    points=2,
    digits=3,
    reference={
        "blocked": _WASH.prob_block,
        "utilization": _WASH.utilization,
        "response_time": _WASH.response_time,
    },
    hints=[
        "How many cars can be present? Each step up multiplies the weight by a/min(n, 2).",
        "The states are 0 to 4, and a = 1.8. Get the throughput first, and use it in both the "
        "utilization law and Little's law, as in (6.7).",
    ],
    mistakes=[
        Mistake(
            {
                "blocked": mmc(
                    arrival_rate=12 / 60, service_time=9, servers=2, capacity=2
                ).prob_block
            },
            "You took 2 for the capacity. It is the waiting room; K also counts cars in service.",
        ),
        Mistake(
            {"utilization": 12 / 60 * 9 / 2},
            "λ/(cμ) is the offered load per machine. In a finite queue it is not the utilization, "
            "because blocked cars bring no work.",
        ),
        Mistake(
            {"utilization": 1 - _WASH.pmf(0)},
            "That is the chance that some machine is busy. With one car, the other is idle.",
        ),
        Mistake(
            {"response_time": _WASH.mean_number / (12 / 60)},
            "Little's law takes the throughput, not the offered rate.",
        ),
    ],
)


def _office(death_rate: Callable[[int], float], lines: int = 6) -> CTMC:
    deaths = [death_rate(n) for n in range(1, lines + 1)]
    return birth_death(birth_rates=[40] * lines, death_rates=deaths)


def _patient(n: int) -> float:
    return 12 * min(n, 3)


def _impatient(n: int) -> float:
    return _patient(n) + 30 * max(n - 3, 0)


OFFICE = Exercise(
    id="6.3",
    name="office",
    kind="model",
    points=2,
    reference=_office(_impatient),
    hints=[
        "With n lines in use, how many callers are talking, and how many are on hold?",
        "Each has its own exponential clock, and the rates add. death_rates lists the total for "
        "n = 1 to 6, and birth_rates has six entries too.",
    ],
    mistakes=[
        Mistake(_office(_patient), "Nobody hangs up in your model. That frees a line too."),
        Mistake(
            _office(lambda n: _patient(n) + 30 * (n > 3)),
            "Every caller on hold may hang up, so that rate grows with their number.",
        ),
        Mistake(
            _office(lambda n: _patient(n) + 30 * n),
            "Only callers on hold give up. Those who are talking to a clerk do not.",
        ),
        Mistake(
            _office(lambda n: 36 + 30 * max(n - 3, 0)),
            "With fewer than 3 callers, some clerks are idle and finish nothing.",
        ),
        Mistake(_office(_impatient, 9), "The 6 lines include those of the callers being served."),
    ],
)

_POOL = mmc(arrival_rate=1.3, service_rate=1, servers=2)
_DESIGNS = {
    "separate": mm1(arrival_rate=1.3 / 2, service_rate=1).response_time,
    "pooled": _POOL.response_time,
    "fast": mm1(arrival_rate=1.3, service_rate=1.8).response_time,
}
_BEST = min(_DESIGNS, key=_DESIGNS.__getitem__)

DESIGN = Exercise(
    id="6.4",
    name="design",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _BEST, "response_time": _DESIGNS[_BEST]},
    hints=[
        "Name each design in Kendall's notation. What does a coin do to a Poisson stream?",
        "Compare M/M/1 at half the arrival rate, M/M/2, and M/M/1 with service rate 1.8.",
    ],
    mistakes=[
        Mistake(
            {"choice": "fast"},
            "One fast server is sure to win only at the same total rate, and this one has less.",
        ),
        Mistake(
            {"choice": "separate"},
            "Separate queues let one server idle while the other has a line. Give each half of "
            "the arrivals, and compare.",
        ),
        Mistake({"response_time": _POOL.waiting_time}, "That is the wait. Add the service time."),
        Mistake(
            {"response_time": mm1(arrival_rate=1.3, service_rate=2).response_time},
            "Two servers of rate 1 are not one of rate 2: a lone job is served at rate 1.",
        ),
    ],
)


def _cpu(jobs: int, ratio: float = 3 / 4) -> float:
    return mm1(arrival_rate=ratio, service_time=1, capacity=jobs).utilization


_ENOUGH = next(jobs for jobs in itertools.count(1) if _cpu(jobs) >= 0.72)

MEMORY = Exercise(
    id="6.5",
    name="memory",
    kind="number",
    points=2,
    digits=3,
    reference={"cpu": _cpu(3), "throughput": _cpu(3) / 0.06, "limit": 3 / 4, "jobs": _ENOUGH},
    hints=[
        "Use (6.14), with ρ the CPU's demand over the disk's.",
        "The throughput is the CPU's utilization over the CPU time of a whole job. For the last "
        "part, try N = 4, 5, ... in turn.",
    ],
    mistakes=[
        Mistake({"cpu": _cpu(3, 4 / 3)}, "That is the disk's utilization: your ρ is upside down."),
        Mistake({"cpu": _cpu(2)}, "With N jobs there are N + 1 states, so the power is N + 1."),
        Mistake({"throughput": _cpu(3) / 0.003}, "That counts rounds. A job needs 20 of them."),
        Mistake({"limit": 1.0}, "Only the bottleneck approaches 1, and here that is the disk."),
        Mistake({"jobs": _ENOUGH + 1}, "That is the exponent N + 1. One job fewer is enough."),
    ],
)


def _must_wait(machines: int, fitters: int, uptime: float, repair: float) -> float:
    shop = finite_source(
        population=machines, think_time=uptime, service_time=repair, servers=fitters
    )
    return shop.prob_wait


def _flawed_wait(
    machines: int, fitters: int, uptime: float, repair: float, *, idle: bool, arrivals: bool
) -> float:
    running = np.arange(machines, -1, -1)
    working = np.minimum(np.arange(1, machines + 1), fitters) if idle else fitters
    weights = np.cumprod([1, *(running[:-1] * repair / uptime / working)])
    weights *= running if arrivals else 1
    return float(weights[fitters:].sum() / weights.sum())


def _shops(rng: np.random.Generator) -> Iterator[Case]:
    yield {"machines": 4, "fitters": 2, "uptime": 3.0, "repair": 1.0}
    yield {"machines": 2, "fitters": 1, "uptime": 1.0, "repair": 1.0}
    yield {"machines": 3, "fitters": 3, "uptime": 2.0, "repair": 1.0}
    for fitters in 1, 2, 4:
        yield {
            "machines": int(rng.integers(6, 20)),
            "fitters": fitters,
            "uptime": round(rng.uniform(10, 40), 1),
            "repair": round(rng.uniform(1, 5), 1),
        }


REPAIR = Exercise(
    id="6.6",
    name="must_wait",
    kind="flaw",
    points=2,
    reference=_must_wait,
    inputs=_shops,
    forbid=_QUEUES,
    hints=[
        "Draw the chain for 4 machines and 2 fitters. Then ask whether PASTA applies.",
        "The rate down from state n + 1 is min(n + 1, fitters)/repair. And by (6.2), breakdowns "
        "see state n in proportion to (machines − n) times its probability.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_wait(*a, idle=False, arrivals=False),
            "Both flaws are still there. With a fitter for every machine the answer should be 0.",
        ),
        Mistake(
            lambda *a: _flawed_wait(*a, idle=True, arrivals=False),
            "The chain is right now, but this is a fraction of time. Breakdowns are not Poisson, "
            "so weight each state by its arrival rate.",
        ),
        Mistake(
            lambda *a: _flawed_wait(*a, idle=False, arrivals=True),
            "The weighting is right now, but all your fitters work even when one machine is down.",
        ),
    ],
)


def _staffing(answered: Callable[[QueueResult, float], float]) -> Callable[..., int]:
    """The search for the fewest agents, given a way to work out the share answered in time."""

    def search(rate: float, time: float, within: float, share: float) -> int:
        agents = math.floor(rate * time) + 1
        while answered(mmc(arrival_rate=rate, service_time=time, servers=agents), within) < share:
            agents += 1
        return agents

    return search


def _centres(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 2.0, "service_time": 4.0, "within": 1.0, "share": 0.8}
    yield {"arrival_rate": 0.1, "service_time": 1.0, "within": 0.5, "share": 0.8}
    yield {"arrival_rate": 5.0, "service_time": 3.0, "within": 0.25, "share": 0.9}
    for low, high in (1, 10), (20, 60), (300, 400):
        yield {
            "arrival_rate": round(rng.uniform(low, high), 1),
            "service_time": int(rng.integers(8, 20)) / 4,
            "within": round(rng.uniform(0.1, 0.5), 2),
            "share": round(rng.uniform(0.8, 0.95), 2),
        }


STAFFING = Exercise(
    id="6.7",
    name="agents_needed",
    kind="algorithm",
    points=3,
    reference=_staffing(QueueResult.waiting_time_cdf),
    inputs=_centres,
    forbid=_QUEUES,
    hints=[
        "Add agents one at a time, and test the tail (6.6) once they exceed the offered load.",
        "Powers and factorials overflow. Carry Erlang B along by (6.10), and turn it into the "
        "probability of waiting for each number of agents.",
    ],
    mistakes=[
        Mistake(
            _staffing(lambda queue, within: 1 - queue.prob_wait),
            "You asked that the share not wait at all. A wait shorter than `within` is fine too.",
        ),
        Mistake(
            _staffing(lambda queue, t: 1 - (1 - queue.waiting_time_cdf(t)) / queue.prob_wait),
            "You applied the target to the callers who wait. Multiply the tail by the chance of "
            "waiting, since the rest are answered at once.",
        ),
        Mistake(
            lambda rate, time, within, share: math.floor(rate * time) + 1,
            "That is the fewest agents for a stable queue, which may still have very long waits.",
        ),
    ],
)

EXERCISES = [PROMISE, CAR_WASH, OFFICE, DESIGN, MEMORY, REPAIR, STAFFING]
