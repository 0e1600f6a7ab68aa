"""Exercises on Markovian queues."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import CTMC, birth_death
from ..queues.markovian import finite_source, mm1, mmc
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
    on_paper=[
        lambda r: {
            "mean": 20 / r(1 - 0.7),
            "percentile": r(20 / 0.3) * r(math.log(100)),
            "max_rate": 50 - r(r(math.log(100)) / 0.5),
        },
        lambda r: {
            "mean": 1000 * r(0.7 / 0.3) / 35,
            "percentile": r(math.log(100)) * r(1000 * r(0.7 / 0.3) / 35),
            "max_rate": 50 * r(1 - r(20 / r(500 / r(math.log(100))))),
        },
    ],
    hints=[
        "Find the service rate per second. By (6.3), the response time is exponential.",
        "Set the tail in (6.3) equal to the share of requests that may be slower. Solve first for "
        "t, and then, with t given, for λ.",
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
        Mistake(
            {"mean": 20}, "That is the service time. A request also waits for those ahead of it."
        ),
        Mistake(
            {"mean": _SERVER.mean_number},
            "That is the mean number present. Little's law turns it into a time.",
        ),
        Mistake(
            {"mean": 20 / 0.7},
            "That is S/ρ, the mean time between arrivals. In (6.1) the divisor is 1 − ρ.",
        ),
        Mistake(
            {"mean": _SERVER.waiting_time, "percentile": _SERVER.waiting_time * math.log(100)},
            "You worked with the mean wait. A response time includes the service.",
        ),
        Mistake(
            {
                "mean": _SERVER.response_time / 1000,
                "percentile": _SERVER.response_time_quantile(0.99) / 1000,
            },
            "These are in seconds; give them in ms.",
        ),
        Mistake(
            {"percentile": _SERVER.waiting_time_quantile(0.99)},
            "That is the percentile of the wait. A response time includes the service: use (6.3).",
        ),
        Mistake(
            {"percentile": 0.99 * _SERVER.response_time},
            "That is 99% of the mean. A percentile comes from the tail, (6.3).",
        ),
        Mistake(
            {"percentile": _SERVER.response_time_quantile(0.01)},
            "That is the time that 99% of requests exceed. Only 1% may be slower.",
        ),
        Mistake(
            {"percentile": _SERVER.response_time * math.log10(100)},
            "That is twice the mean, as a logarithm to base 10 gives. The tail (6.3) needs the "
            "natural logarithm.",
        ),
        Mistake(
            {
                "percentile": _SERVER.response_time * math.log10(100),
                "max_rate": 50 - math.log10(100) / 0.5,
            },
            "You took logarithms to base 10. The tail (6.3) needs the natural logarithm.",
        ),
        Mistake(
            {"percentile": _SERVER.response_time * (1 + 2.326)},
            "That is the percentile of a normal distribution. The response time is exponential, "
            "with a much longer tail.",
        ),
        Mistake(
            {"max_rate": math.log(100) / 0.5},
            "That is the spare rate, μ − λ, that the promise needs. Solve for λ.",
        ),
        Mistake(
            {"max_rate": 50 + math.log(100) / 0.5},
            "That is more than the server can do at all. Check the sign of the logarithm.",
        ),
        Mistake(
            {"max_rate": 50 - math.log(100) * 0.5},
            "You multiplied by the 0.5 seconds. Solve the exponent of (6.3) for μ − λ again.",
        ),
        Mistake(
            {"max_rate": 0.99 * 50},
            "That keeps the server 99% busy. The 99% is a share of the requests: use the tail "
            "(6.3).",
        ),
        Mistake(
            {"max_rate": 50},
            "That is all that the server can do, or nearly, and the queue would be huge. Check "
            "that the tail is set to 1%, and that the 500 ms are in seconds.",
        ),
    ],
)

_WASH = mmc(arrival_rate=12 / 60, service_time=9, servers=2, waiting_room=2)


def _wash(servers: int, capacity: int, service_time: float = 9) -> dict[str, float]:
    queue = mmc(arrival_rate=12 / 60, service_time=service_time, servers=servers, capacity=capacity)
    return {
        "blocked": queue.prob_block,
        "utilization": queue.utilization,
        "response_time": queue.response_time,
    }


def _wash_from_weights(r: Callable[[float], float]) -> dict[str, float]:
    weights = [1, 1.8, 1.62, r(1.62 * 0.9), r(r(1.62 * 0.9) * 0.9)]
    total = r(sum(weights))
    blocked = r(weights[4] / total)
    present = r(r(sum(n * weight for n, weight in enumerate(weights))) / total)
    throughput = r(12 / 60 * r(1 - blocked))
    return {
        "blocked": blocked,
        "utilization": throughput * 9 / 2,
        "response_time": present / throughput,
    }


def _wash_from_shares(r: Callable[[float], float]) -> dict[str, float]:
    empty = r(_WASH.pmf(0))
    shares = [r(empty * weight) for weight in (1, 1.8, 1.62, 1.458, 1.3122)]
    present = r(sum(n * share for n, share in enumerate(shares)))
    return {
        "blocked": shares[4],
        "utilization": 1 - shares[0] - shares[1] / 2,
        "response_time": 60 * r(present / r(12 * (1 - shares[4]))),
    }


def _wash_from_rates(r: Callable[[float], float]) -> dict[str, float]:
    service_rate = r(1 / 9)
    load = r(12 / 60 / service_rate)
    weights = [1.0, load]
    for _ in range(3):
        weights.append(r(weights[-1] * r(load / 2)))
    total = r(sum(weights))
    shares = [r(weight / total) for weight in weights]
    present = r(sum(n * share for n, share in enumerate(shares)))
    throughput = r(12 / 60 * r(1 - shares[4]))
    return {
        "blocked": shares[4],
        "utilization": throughput / (2 * service_rate),
        "response_time": present / throughput,
    }


CAR_WASH = Exercise(
    id="6.2",
    name="wash",
    kind="number",
    points=2,
    digits=3,
    reference=_wash(servers=2, capacity=4),
    on_paper=[_wash_from_weights, _wash_from_shares, _wash_from_rates],
    hints=[
        "How many cars can be present? Each step up multiplies the weight by a/min(n, 2).",
        "The states are 0 to 4, and a = 1.8. Get the throughput first, and use it in both the "
        "utilization law and Little's law, as in (6.7).",
    ],
    mistakes=[
        Mistake(
            {"blocked": _wash(servers=2, capacity=2)["blocked"]},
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
        Mistake(
            _wash(servers=2, capacity=2),
            "These are for a car wash with no waiting space. K counts the cars in service and "
            "those that wait.",
        ),
        Mistake(
            _wash(servers=2, capacity=3),
            "Your chain has one state too few. Count the cars that can be present, and remember "
            "state 0.",
        ),
        Mistake(
            _wash(servers=2, capacity=5),
            "Your chain has one state too many. Count the cars that can be present.",
        ),
        Mistake(
            _wash(servers=2, capacity=6),
            "You gave each machine two waiting places. There are two in all.",
        ),
        Mistake(
            _wash(servers=1, capacity=4),
            "These are for one machine. With two or more cars present, the rate down is twice as "
            "high.",
        ),
        Mistake(
            _wash(servers=1, capacity=4, service_time=9 / 2),
            "Two machines are not one that is twice as fast: a lone car is washed by only one.",
        ),
        Mistake(
            {"blocked": _wash(servers=1, capacity=4, service_time=9 / 2)["blocked"]},
            "That is (6.8), which holds for one server. With two, the first step up has a "
            "different ratio.",
        ),
        Mistake(
            {"blocked": _wash(servers=4, capacity=4)["blocked"]},
            "Your weights are aⁿ/n! all the way, as if four cars could be washed at once. See "
            "(6.4).",
        ),
        Mistake(
            {"blocked": 1 - _WASH.pmf(0) - _WASH.pmf(1)},
            "That is the chance that both machines are busy. A car drives on only if the waiting "
            "space is full too.",
        ),
        Mistake(
            {"blocked": _WASH.pmf(4) / _WASH.pmf(0)},
            "That is the weight of the full state. Divide it by the sum of the weights.",
        ),
        Mistake(
            {"blocked": _WASH.pmf(0)},
            "That is the chance that the car wash is empty. Cars drive on when it is full.",
        ),
        Mistake(
            {"utilization": 2 * _WASH.utilization},
            "That is the mean number of busy machines. A utilization is per machine.",
        ),
        Mistake(
            {"utilization": 1 - _WASH.prob_block},
            "That is the share of cars that get in. Use it to find the throughput, and then see "
            "(6.7).",
        ),
        Mistake(
            {"utilization": 1 - _WASH.pmf(0) - _WASH.pmf(1)},
            "That is the chance that both machines are busy. With one car present, one of them "
            "works too.",
        ),
        Mistake(
            {"utilization": 12 / 60 * 9 / 2, "response_time": _WASH.mean_number / (12 / 60)},
            "You used the offered rate in both laws. They take the throughput, and some cars "
            "drive on.",
        ),
        Mistake({"response_time": _WASH.waiting_time}, "That is the wait. Add the wash itself."),
        Mistake({"response_time": 9}, "That is the wash alone. Some cars wait first."),
        Mistake(
            {"response_time": _WASH.mean_number},
            "That is the mean number of cars present. Little's law turns it into a time.",
        ),
        Mistake(
            {"response_time": mmc(arrival_rate=12 / 60, service_time=9, servers=2).response_time},
            "That is for unlimited waiting space. Here the queue never has more than 2 cars "
            "waiting.",
        ),
    ],
)


def _office(death_rate: Callable[[int], float], lines: int = 6, calls: float = 40) -> CTMC:
    deaths = [death_rate(n) for n in range(1, lines + 1)]
    return birth_death(birth_rates=[calls] * lines, death_rates=deaths)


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
        Mistake(
            _office(_impatient, 5),
            "You have one line too few. The number in use runs from 0 to 6, so each list has six "
            "rates.",
        ),
        Mistake(
            _office(_impatient, 7),
            "You have one line too many. The seven states have only six steps between them.",
        ),
        Mistake(
            _office(_impatient, 3),
            "Your chain stops when the clerks are busy. Callers on hold use lines too.",
        ),
        Mistake(
            _office(lambda n: 5 * min(n, 3) + 2 * max(n - 3, 0)),
            "5 and 2 minutes are mean times. Turn each into a rate per hour.",
        ),
        Mistake(
            _office(lambda n: _impatient(n) / 60),
            "Your rates down are per minute, but the calls are per hour.",
        ),
        Mistake(
            _office(lambda n: _impatient(n) / 60, calls=40 / 60),
            "Your rates are all per minute. The task asks for rates per hour.",
        ),
        Mistake(
            _office(lambda n: _patient(n) + max(n - 3, 0) / 2),
            "Your callers hang up at a rate per minute, but the other rates are per hour.",
        ),
        Mistake(
            _office(lambda n: 12 * n),
            "In your model a caller on hold leaves at the rate of a conversation. Only 3 can "
            "talk, and the rest have their own rate of giving up.",
        ),
        Mistake(
            _office(lambda n: 12 * n + 30 * max(n - 3, 0)),
            "You let every caller finish a conversation, but only 3 can be talking.",
        ),
        Mistake(
            _office(lambda n: 12 + 30 * max(n - 3, 0)),
            "You have one conversation at a time. Each busy clerk adds to the rate.",
        ),
        Mistake(
            _office(lambda n: _patient(n) if n <= 3 else 30 * (n - 3)),
            "While callers are on hold, your conversations never end. The two kinds of rate add.",
        ),
        Mistake(
            _office(lambda n: _impatient(n - 1)),
            "Your rates down are one state late. The first entry of death_rates is for one line "
            "in use, not for none.",
        ),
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
    on_paper=[
        lambda r: {"response_time": 1 / r(1 - r(0.65**2))},
        lambda r: {"response_time": 1 + r(r(0.845 / 0.35) / r(2.3 + r(0.845 / 0.35))) / 0.7},
        lambda r: {"response_time": r(1.3 + r(r(_POOL.prob_wait) * r(0.65 / 0.35))) / 1.3},
    ],
    hints=[
        "Name each design in Kendall's notation. What does a coin do to a Poisson stream?",
        "Compare M/M/1 at half the arrival rate, M/M/2, and M/M/1 with service rate 1.8.",
    ],
    mistakes=[
        Mistake(
            {"choice": "fast"},
            "One fast server is sure to win only at the same total rate, and this one has less. "
            "Work out all three.",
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
        Mistake(
            {"choice": "fast", "response_time": _DESIGNS["fast"]},
            "That is the fast server's time, but it is not the least. Its total rate is lower "
            "than that of the other designs: work them out too.",
        ),
        Mistake(
            {"choice": "fast", "response_time": 1 / 1.8},
            "That is its service time. A response time includes the wait.",
        ),
        Mistake(
            {"choice": "fast", "response_time": _DESIGNS["fast"] - 1 / 1.8},
            "That is its wait. Compare the response times, which include the service.",
        ),
        Mistake(
            {"choice": "fast", "response_time": 1 / (2 - 1.3)},
            "You gave the fast server a rate of 2. It has only 1.8.",
        ),
        Mistake(
            {"choice": "fast", "response_time": 1.3 * _DESIGNS["fast"]},
            "That is its mean number of jobs. Little's law turns it into a time, to compare with "
            "the others.",
        ),
        Mistake(
            {"choice": "separate", "response_time": _DESIGNS["separate"]},
            "That is the time with separate queues, where one server can idle while the other has "
            "a line. Work out the other two.",
        ),
        Mistake(
            {"choice": "separate", "response_time": _DESIGNS["separate"] / 2},
            "That is half the time of one queue. A job joins one of the two, and the other server "
            "cannot help it.",
        ),
        Mistake(
            {"choice": "separate", "response_time": _DESIGNS["separate"] - 1},
            "That is the wait, or the mean number, at one queue. Compare the response times of "
            "all three designs.",
        ),
        Mistake(
            {"response_time": _POOL.mean_number},
            "That is the mean number of jobs. Little's law turns it into a time.",
        ),
        Mistake({"response_time": 1.0}, "That is the service time. Some jobs wait first."),
        Mistake(
            {"response_time": _POOL.prob_wait},
            "That is the chance of waiting. (6.6) turns it into a mean wait, and the service "
            "comes after that.",
        ),
        Mistake(
            {"response_time": 1 + _POOL.prob_wait},
            "You added the chance of waiting to the service time. Turn it into a mean wait first, "
            "by (6.6).",
        ),
        Mistake(
            {"response_time": 1 + _POOL.prob_wait / (1 - 0.65)},
            "Your line is cleared by one server. In (6.6) the divisor is the spare rate of both "
            "together.",
        ),
        Mistake(
            {"response_time": 1 + 0.65 / (2 - 1.3)},
            "You took ρ as the chance of waiting, which holds only for one server. Use (6.5).",
        ),
        Mistake(
            {"response_time": 1 + 0.65**2 / (2 - 1.3)},
            "You took ρ² as the chance of waiting, but the servers are not busy independently. "
            "Use (6.5).",
        ),
    ],
)


def _cpu(jobs: int, ratio: float = 3 / 4) -> float:
    return mm1(arrival_rate=ratio, service_time=1, capacity=jobs).utilization


def _memory_from_the_disk(r: Callable[[float], float]) -> dict[str, float]:
    """The state is the number at the disk, so the CPU is idle in the last one."""
    ratio = r(4 / 3)
    weights = [r(ratio**n) for n in range(4)]
    cpu = r(1 - r(weights[3] / r(sum(weights))))
    return {"cpu": cpu, "throughput": cpu / 0.06, "limit": 1 / ratio}


def _memory_in_turn(r: Callable[[float], float]) -> dict[str, float]:
    """Each share from the one before, and then the sum of those in which the CPU works."""
    shares = [r(1 - _cpu(3))]
    for _ in range(3):
        shares.append(r(shares[-1] * 0.75))
    cpu = r(sum(shares[1:]))
    return {"cpu": cpu, "throughput": cpu / 0.06}


_ENOUGH = next(jobs for jobs in itertools.count(1) if _cpu(jobs) >= 0.72)

MEMORY = Exercise(
    id="6.5",
    name="memory",
    kind="number",
    points=2,
    digits=3,
    reference={"cpu": _cpu(3), "throughput": _cpu(3) / 0.06, "limit": 3 / 4, "jobs": _ENOUGH},
    on_paper=[
        lambda r: {
            "cpu": r(0.75 - r(0.75**4)) / r(1 - r(0.75**4)),
            "throughput": r(r(0.75 - r(0.75**4)) / r(1 - r(0.75**4))) / 0.06,
            "limit": r(3 / 4),
        },
        lambda r: {
            "cpu": 1 - r(1 / r(1.75 + r(0.75**2) + r(0.75**3))),
            "throughput": r(r(_cpu(3)) / 0.003) / 20,
        },
        _memory_from_the_disk,
        _memory_in_turn,
    ],
    hints=[
        "Use (6.14), with ρ the CPU's demand over the disk's.",
        "The throughput is the CPU's utilization over the CPU time of a whole job. For the last "
        "part, try N = 4, 5, ... in turn.",
    ],
    mistakes=[
        Mistake({"cpu": _cpu(3, 4 / 3)}, "That is the disk's utilization: your ρ is upside down."),
        Mistake(
            {"cpu": _cpu(2)},
            "That is the utilization with 2 jobs. With N jobs there are N + 1 states, so the "
            "power is N + 1.",
        ),
        Mistake({"throughput": _cpu(3) / 0.003}, "That counts rounds. A job needs 20 of them."),
        Mistake({"limit": 1.0}, "Only the bottleneck approaches 1, and here that is the disk."),
        Mistake(
            {"jobs": _ENOUGH + 1},
            "That many jobs are enough, but they are not the fewest. Did you solve (6.14) for its "
            "exponent, N + 1, and not for N?",
        ),
        Mistake(
            {"cpu": _cpu(3, 4 / 3), "throughput": _cpu(3, 4 / 3) / 0.06},
            "You used the disk's utilization as the CPU's: your ρ is upside down.",
        ),
        Mistake(
            {
                "cpu": _cpu(3, 4 / 3),
                "throughput": _cpu(3, 4 / 3) / 0.06,
                "limit": 1.0,
                "jobs": next(jobs for jobs in itertools.count(1) if _cpu(jobs, 4 / 3) >= 0.72),
            },
            "Your ρ is upside down throughout, which makes the CPU the bottleneck. It is the "
            "CPU's demand over the disk's.",
        ),
        Mistake(
            {"cpu": _cpu(2), "throughput": _cpu(2) / 0.06},
            "These are for 2 jobs. In (6.14) the power is N + 1, not N.",
        ),
        Mistake(
            {"cpu": _cpu(4)},
            "That is the utilization with 4 jobs. Three jobs make the states 0 to 3.",
        ),
        Mistake(
            {"cpu": _cpu(4), "throughput": _cpu(4) / 0.06},
            "These are for 4 jobs. Three jobs make the states 0 to 3.",
        ),
        Mistake(
            {"cpu": _cpu(1)},
            "That is the CPU's share of one round, its utilization with a single job. With more "
            "jobs, the CPU and the disk can work at once.",
        ),
        Mistake(
            {"cpu": 3 / 4}, "That is ρ. With only 3 jobs the utilization is lower: use (6.14)."
        ),
        Mistake(
            {"cpu": 3 / 4, "throughput": 3 / 4 / 0.06},
            "These would need the disk to be busy all the time. With only 3 jobs it is not: use "
            "(6.14).",
        ),
        Mistake(
            {"throughput": _cpu(3) / 0.08},
            "You divided the CPU's utilization by the disk's demand. Take both from the same "
            "station.",
        ),
        Mistake(
            {"throughput": _cpu(3) / 0.14},
            "You divided by a job's time at both stations. The CPU's utilization goes with the "
            "CPU's demand.",
        ),
        Mistake(
            {"throughput": 1 / 0.08},
            "That is the ceiling, with the disk always busy. With 3 jobs it is sometimes idle.",
        ),
        Mistake(
            {"throughput": 1 / 0.06},
            "That would need the CPU to be busy all the time. Use its utilization.",
        ),
        Mistake(
            {"throughput": 1 / 0.14},
            "That is the throughput of a single job. With three, the CPU and the disk can work at "
            "once.",
        ),
        Mistake(
            {"throughput": 3 / 0.14},
            "That lets three jobs run with no waiting, but they queue for each other. Use the "
            "CPU's utilization.",
        ),
        Mistake(
            {"limit": 3 / 7},
            "That is the utilization with a single job. With many, the bottleneck is always busy: "
            "how much work does it pass to the CPU?",
        ),
        Mistake({"limit": 4 / 3}, "A utilization cannot exceed 1. Your ρ is upside down."),
        Mistake(
            {"jobs": _ENOUGH - 1},
            "With that many the CPU is still a little under 72% busy. Check it in (6.14), and do "
            "not round down.",
        ),
        Mistake(
            {"jobs": math.log((0.75 - 0.72) / (1 - 0.72), 0.75) - 1},
            "That is where (6.14) crosses 72%. The number of jobs must be a whole number.",
        ),
    ],
)


def _must_wait(machines: int, fitters: int, uptime: float, repair: float) -> float:
    shop = finite_source(
        population=machines, think_time=uptime, service_time=repair, servers=fitters
    )
    return shop.prob_wait


Shop = tuple[int, int, float, float]  # machines, fitters, uptime and repair


def _weights(shop: Shop, working: Callable[[int, int], int] = min) -> Array:
    """A weight for each number down, when `working(down, fitters)` fitters are at work."""
    machines, fitters, uptime, repair = shop
    steps = [(machines - n) * repair / uptime / working(n + 1, fitters) for n in range(machines)]
    return np.cumprod([1.0, *steps])


def _all_working(down: int, fitters: int) -> int:
    return fitters


def _found(weights: Array) -> Array:
    """The weights as breakdowns see them: in proportion to the machines that still run."""
    return weights * np.arange(len(weights))[::-1]


def _waiting_share(weights: Callable[[Shop], Array], shift: int = 0) -> Callable[..., float]:
    """The share of the `weights` that lies in the states from fitters + `shift` upward."""

    def share(machines: int, fitters: int, uptime: float, repair: float) -> float:
        found = weights((machines, fitters, uptime, repair))
        return float(found[fitters + shift :].sum() / found.sum())

    return share


def _over_time(machines: int, fitters: int, uptime: float, repair: float) -> float:
    weights = _weights((machines, fitters, uptime, repair))
    return float(_found(weights)[fitters:].sum() / weights.sum())


def _shops(rng: np.random.Generator) -> Iterator[Case]:
    yield {"machines": 2, "fitters": 1, "uptime": 1.0, "repair": 1.0}
    yield {"machines": 1, "fitters": 1, "uptime": 2.0, "repair": 1.0}
    yield {"machines": 3, "fitters": 3, "uptime": 2.0, "repair": 1.0}
    yield {"machines": 4, "fitters": 2, "uptime": 3.0, "repair": 1.0}
    yield {"machines": 5, "fitters": 3, "uptime": 1.5, "repair": 2.5}
    yield {"machines": 20, "fitters": 4, "uptime": 12.5, "repair": 2.0}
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
    situations={
        "there is more than one fitter": lambda machines, fitters, *times: fitters > 1,
        "there is a fitter for every machine": lambda machines, fitters, *times: (
            fitters == machines
        ),
        "there is only one machine": lambda machines, fitters, *times: machines == 1,
    },
    hints=[
        "Draw the chain for 4 machines and 2 fitters. Then ask whether PASTA applies.",
        "How many fitters are at work when one machine is down? And are breakdowns equally "
        "frequent in every state? See (6.2).",
    ],
    mistakes=[
        Untouched(
            _waiting_share(lambda shop: _weights(shop, _all_working)),
            "Both flaws are still there. With a fitter for every machine the answer should be 0.",
        ),
        Mistake(
            _waiting_share(_weights),
            "The chain is right now, but this is a fraction of time. Breakdowns are not Poisson, "
            "so weight each state by its arrival rate.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop, _all_working))),
            "The weighting is right now, but all your fitters work even when one machine is down.",
        ),
        Mistake(
            _waiting_share(_weights, shift=1),
            "That is the fraction of time that some machine is waiting. The task asks what a "
            "breakdown finds: see (6.2).",
        ),
        Mistake(
            _waiting_share(lambda shop: _weights(shop, _all_working), shift=1),
            "The states that you summed at first were no flaw. Ask how many fitters work in each "
            "state, and how often breakdowns come in it.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop)), shift=1),
            "You left out a state. A breakdown waits if it finds every fitter busy, even with "
            "nobody else waiting.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop)), shift=-1),
            "You counted a state too many. A breakdown that finds one fitter free does not wait.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop, lambda down, fitters: down))),
            "In your chain every broken machine is being mended. No more can be than there are "
            "fitters.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop, max))),
            "You took the larger of the machines down and the fitters. Each repair needs one of "
            "each.",
        ),
        Mistake(
            _waiting_share(
                lambda shop: _found(
                    _weights(shop, lambda down, fitters: min(max(down - 1, 1), fitters))
                )
            ),
            "Your fitters are counted one state too low. The step between n and n + 1 is crossed "
            "downward at the rate of state n + 1.",
        ),
        Mistake(
            _waiting_share(lambda shop: _found(_weights(shop, lambda down, fitters: 1))),
            "Only one of your fitters ever works. With several machines down, several are mended "
            "at once.",
        ),
        Mistake(
            _waiting_share(lambda shop: _weights(shop) * np.arange(shop[0] + 1)),
            "You weighted each state by the machines that are down. It is those still running "
            "that can break.",
        ),
        Mistake(
            _over_time,
            "You weighted the numerator by the machines that run, but not the denominator. See "
            "(6.2).",
        ),
        Mistake(
            lambda *shop: _over_time(*shop) / shop[0],
            "You divided by the breakdowns of a shop in which every machine runs. In (6.2) the "
            "denominator is weighted just as the numerator is.",
        ),
    ],
)


def _agents_needed(rate: float, time: float, within: float, share: float) -> int:
    for agents in itertools.count(math.floor(rate * time) + 1):
        queue = mmc(arrival_rate=rate, service_time=time, servers=agents)
        if queue.waiting_time_cdf(within) >= share:
            break
    return agents


class _Team(NamedTuple):
    """A stable number of agents, with its Erlang B and C, and the agents to spare."""

    agents: int
    blocked: float
    waits: float
    spare: float


def _teams(load: float) -> Iterator[_Team]:
    blocked = 1.0
    for agents in itertools.count(1):
        blocked = load * blocked / (agents + load * blocked)
        if agents > load:
            waits = blocked / (1 - load / agents * (1 - blocked))
            yield _Team(agents, blocked, waits, agents - load)


def _staffing(late: Callable[[_Team, float, float], float]) -> Callable[..., int]:
    """The search for the fewest agents, if `late(team, time, within)` is the share too late."""

    def search(rate: float, time: float, within: float, share: float) -> int:
        teams = _teams(rate * time)
        return next(team.agents for team in teams if late(team, time, within) <= 1 - share)

    return search


def _mean_wait_within(rate: float, time: float, within: float, share: float) -> int:
    teams = _teams(rate * time)
    return next(team.agents for team in teams if team.waits * time / team.spare <= within)


def _centres(rng: np.random.Generator) -> Iterator[Case]:
    yield {"arrival_rate": 0.1, "service_time": 1.0, "within": 0.5, "share": 0.8}
    yield {"arrival_rate": 0.5, "service_time": 1.0, "within": 0.1, "share": 0.52}
    yield {"arrival_rate": 0.5, "service_time": 1.0, "within": 0.1, "share": 0.53}
    yield {"arrival_rate": 1.0, "service_time": 2.0, "within": 3.0, "share": 0.75}
    yield {"arrival_rate": 1.0, "service_time": 2.5, "within": 10.0, "share": 0.8}
    yield {"arrival_rate": 12.0, "service_time": 0.25, "within": 0.05, "share": 0.999}
    yield {"arrival_rate": 2.0, "service_time": 4.0, "within": 1.0, "share": 0.8}
    yield {"arrival_rate": 5.0, "service_time": 3.0, "within": 0.25, "share": 0.9}
    yield {"arrival_rate": 65.0, "service_time": 2.5, "within": 0.02, "share": 0.6}
    yield {"arrival_rate": 500.0, "service_time": 4.0, "within": 0.05, "share": 0.9}
    # The answer can be just above the load, or far above it.
    yield {"arrival_rate": 2.9, "service_time": 1.0, "within": 30.0, "share": 0.8}
    yield {"arrival_rate": 60.3, "service_time": 2.5, "within": 20.0, "share": 0.8}
    yield {"arrival_rate": 0.5, "service_time": 1.0, "within": 0.01, "share": 0.99999}
    yield {"arrival_rate": 2000.0, "service_time": 1.0, "within": 0.001, "share": 0.99999}
    for low, high in (1, 10), (20, 60), (100, 200):
        yield {
            "arrival_rate": round(rng.uniform(low, high), 1),
            "service_time": int(rng.integers(8, 20)) / 4,
            "within": round(rng.uniform(0.1, 0.5), 2),
            "share": round(rng.uniform(0.8, 0.95), 2),
        }


def _is_strict(rate: float, time: float, within: float, share: float) -> bool:
    return share > 0.99


STAFFING = Exercise(
    id="6.7",
    name="agents_needed",
    kind="algorithm",
    points=3,
    reference=_agents_needed,
    inputs=_centres,
    forbid=_QUEUES,
    situations={
        "the offered load is in the hundreds or more": lambda rate, time, *target: (
            rate * time > 100
        ),
        "the offered load is above 700": lambda rate, time, *target: rate * time > 700,
        "the offered load is a whole number": lambda rate, time, *target: rate * time % 1 == 0,
        "nearly every caller must be answered in time, which takes many spare agents": _is_strict,
        "one agent is enough": lambda *a: _agents_needed(*a) == 1,
        "the smallest stable team is enough": lambda rate, time, *target: (
            _agents_needed(rate, time, *target) <= rate * time + 1
        ),
    },
    hints=[
        "Add agents one at a time, and test the tail (6.6) once they exceed the offered load.",
        "Powers and factorials overflow. Carry Erlang B along by (6.10), and turn it into the "
        "probability of waiting for each number of agents.",
    ],
    mistakes=[
        Mistake(
            _staffing(lambda team, time, t: team.waits),
            "You asked that the share not wait at all. A wait shorter than `within` is fine too.",
        ),
        Mistake(
            _staffing(lambda team, time, t: math.exp(-team.spare * t / time)),
            "You applied the target to the callers who wait. Multiply the tail by the chance of "
            "waiting, since the rest are answered at once.",
        ),
        Mistake(
            _staffing(lambda team, time, t: team.blocked * math.exp(-team.spare * t / time)),
            "You used Erlang B as the chance of waiting. It is for callers who are lost: convert "
            "it by (6.10).",
        ),
        Mistake(
            _staffing(lambda team, time, t: team.blocked),
            "That sizes a system in which callers are lost, by Erlang B. Here they wait: use the "
            "tail (6.6).",
        ),
        Mistake(
            _staffing(lambda team, time, t: team.waits * math.exp(-team.spare * t)),
            "Your exponent has c − a, a number of agents. In (6.6) it is a rate, so the service "
            "time must come into it.",
        ),
        Mistake(
            _staffing(lambda team, time, t: team.waits * math.exp(-team.spare * t * time)),
            "Your exponent is multiplied by the service time. In (6.6), μ is its reciprocal.",
        ),
        Mistake(
            _staffing(
                lambda team, time, t: team.waits * math.exp(-team.spare / team.agents * t / time)
            ),
            "Your exponent has μ(1 − ρ), as for one server. All the agents clear the line: see "
            "(6.6).",
        ),
        Mistake(
            _staffing(
                lambda team, time, t: (
                    (1 - team.spare / team.agents) * math.exp(-team.spare * t / time)
                )
            ),
            "You took ρ as the chance of waiting, which holds only for one server. Use (6.10).",
        ),
        Mistake(
            _mean_wait_within,
            "You keep the mean wait under `within`. The target is about a share of the callers: "
            "use the tail (6.6).",
        ),
        Mistake(
            lambda rate, time, within, share: _agents_needed(rate, time, within, 1 - share),
            "You let a fraction `share` wait too long. That is the fraction who must be answered "
            "in time.",
        ),
        Mistake(
            lambda rate, time, within, share: math.floor(rate * time) + 1,
            "That is the fewest agents for a stable queue, which may still have very long waits.",
        ),
        Mistake(
            lambda *a: _agents_needed(*a) + 1,
            "One agent too many. Do you add one more after the target is met?",
        ),
        Mistake(
            lambda rate, time, *target: max(
                _agents_needed(rate, time, *target), math.ceil(rate * time) + 1
            ),
            "Your search starts too high. The first whole number above the load is already stable.",
        ),
        Mistake(
            lambda rate, time, *target: max(
                _agents_needed(rate, time, *target), round(rate * time) + 1
            ),
            "Your search starts too high when the load rounds up. The first whole number above "
            "the load is already stable.",
        ),
    ],
)

EXERCISES = [PROMISE, CAR_WASH, OFFICE, DESIGN, MEMORY, REPAIR, STAFFING]
