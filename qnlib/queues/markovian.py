"""Queues with exponential service: each is a birth-death chain, solved in logarithms."""

import math
from functools import partial

import numpy as np
from scipy import special

from .. import _validate as valid
from .._validate import Array
from ..distributions.moments import Time, service_distribution
from ..distributions.phase import is_exponential
from ..errors import ModelError, TooLargeError, UnstableError
from .result import QueueResult

MAX_STATES = 10_000_000


def mm1(
    *,
    arrival_rate: float,
    service_time: Time | None = None,
    service_rate: float | None = None,
    capacity: float | None = None,
    waiting_room: float | None = None,
) -> QueueResult:
    """The M/M/1 queue: P(n) = (1 − ρ)ρⁿ with ρ = λS. See `mmc` for the arguments.

    >>> round(mm1(arrival_rate=3, service_rate=4).response_time, 9)
    1.0
    """
    return mmc(
        arrival_rate=arrival_rate,
        service_time=service_time,
        service_rate=service_rate,
        capacity=capacity,
        waiting_room=waiting_room,
    )


def mmc(
    *,
    arrival_rate: float,
    service_time: Time | None = None,
    service_rate: float | None = None,
    servers: float = 1,
    capacity: float | None = None,
    waiting_room: float | None = None,
) -> QueueResult:
    """M/M/c and M/M/c/K; `waiting_room=0` gives Erlang's loss system, `servers=math.inf` M/M/∞.

    `capacity` counts every job present, and `waiting_room` only those not in service.

    >>> round(mmc(arrival_rate=1.5, service_time=1, servers=2, capacity=5).prob_block, 7)
    0.0851138
    """
    rate = valid.number(arrival_rate, "arrival_rate")
    s = _exponential_mean(service_time, service_rate)
    c = valid.limit(servers, "servers")
    if capacity is not None and waiting_room is not None:
        raise ModelError("Give capacity= (all jobs present) or waiting_room=, not both.")
    room = c + valid.limit(waiting_room, "waiting_room", least=0)
    k = min(valid.limit(capacity, "capacity"), room)
    if k < c < math.inf:
        raise ModelError(
            f"capacity is {k} but there are {c} servers. Capacity counts the jobs in service "
            f"too; for {k} places to wait, write waiting_room={k}."
        )
    name = f"M/M/{c}".replace("inf", "∞")
    if k < math.inf:
        return _finite(f"{name}/{k}", np.full(_size(k) + 1, rate), s, c)
    return _unlimited_servers(rate, s) if c == math.inf else _erlang_c(name, rate, s, int(c))


def finite_source(
    *,
    population: int,
    think_time: float,
    service_time: Time | None = None,
    service_rate: float | None = None,
    servers: float = 1,
) -> QueueResult:
    """The machine-repair queue: each of `population` sources thinks, then asks for service.

    With n jobs at the queue, requests arrive at rate (N − n)/Z.

    >>> round(finite_source(population=2, think_time=1, service_time=1).utilization, 9)
    0.8
    """
    n = _size(valid.count(population, "population"))
    z = valid.number(think_time, "think_time", positive=True)
    c = valid.limit(servers, "servers")
    s = _exponential_mean(service_time, service_rate)
    return _finite(f"M/M/{c} with {n} sources", np.arange(n, -1, -1) / z, s, c)


def _exponential_mean(service_time: Time | None, service_rate: float | None) -> float:
    service = service_distribution(service_time, service_rate)
    if service.mean and not is_exponential(service):
        raise ModelError(f"service_time is {service}, not exponential; use mg1 or simulate.")
    return service.mean


def _size(states: float) -> int:
    if states > MAX_STATES:
        raise TooLargeError(
            f"The queue has {states:,} states and the limit is {MAX_STATES:,}; treat so large a "
            "number as unlimited (math.inf)."
        )
    return int(states)


def _weights(births: Array, s: float, c: float) -> Array:
    """π(n)/max π for n = 0..len(births), from the cuts π(n) λ(n) = π(n + 1) min(n + 1, c)/S."""
    with np.errstate(divide="ignore"):
        steps = np.log(births * s / np.minimum(np.arange(1, len(births) + 1), c))
    # The steps only fall, so summing outward from the mode keeps the likely states exact.
    mode = int(np.sum(steps > 0))
    below = -np.cumsum(steps[:mode][::-1])[::-1]
    return np.exp(np.concatenate([below, [0.0], np.cumsum(steps[mode:])]))


def _finite(name: str, offered: Array, s: float, c: float) -> QueueResult:
    """A queue that is offered jobs at rate offered[n] with n present, and is full at the end."""
    p = _weights(offered[:-1], s, c)
    p /= p.sum()
    n = np.arange(len(p))
    admitted = p[:-1] * offered[:-1]
    throughput = float(admitted.sum())
    ahead = admitted[int(min(c, len(p))) :] / (throughput or 1)  # [j]: waits for j + 1 departures
    queue = float(p @ np.maximum(n - c, 0))
    wait = queue / throughput if throughput else 0.0
    return QueueResult(
        model=name,
        utilization=throughput * s / (c if c < math.inf else 1),
        throughput=throughput,
        mean_number=float(p @ n),
        mean_queue=queue,
        response_time=wait + s,
        waiting_time=wait,
        prob_wait=float(ahead.sum()),
        prob_block=float(p[-1] * offered[-1] / (p @ offered)) if offered[-1] else 0.0,
        _pmf=partial(_listed_pmf, p, 0.0),
        _response_tail=partial(_finite_response_tail, ahead, s, c),
        _waiting_tail=partial(_finite_waiting_tail, ahead, s, c),
    )


def _listed_pmf(p: Array, ratio: float, n: Array) -> Array:
    """The probabilities `p`, and beyond them a geometric tail with this ratio."""
    last = len(p) - 1
    return p[np.minimum(n, last)] * ratio ** np.maximum(n - last, 0)


def _finite_waiting_tail(ahead: Array, s: float, c: float, t: float) -> float:
    if not ahead.any():
        return 0.0
    return float(ahead @ special.gammaincc(np.arange(1, len(ahead) + 1), c * t / s))


def _finite_response_tail(ahead: Array, s: float, c: float, t: float) -> float:
    if s == 0:
        return 0.0
    waiting = _finite_waiting_tail(ahead, s, c, t)
    served = ahead @ _in_service(np.arange(1, len(ahead) + 1), c, t / s) if ahead.any() else 0.0
    never_waited = (1 - ahead.sum()) * math.exp(-t / s)
    return float(waiting + served + never_waited)


def _in_service(k: Array, c: float, t: float) -> Array:
    """The chance that a job which waited for k departures is in service at t, when S = 1."""
    x = (c - 1) * t
    early, late = k[k > x], k[k <= x]  # one quantity, in the form that cannot overflow
    poisson = np.exp(special.xlogy(early, c * t) - c * t - special.gammaln(early + 1))
    growth = np.exp(late * math.log(c / max(c - 1, 1)) - t)
    return np.concatenate(
        [growth * special.gammainc(late, x), poisson * special.hyp1f1(1, early + 1, x)]
    )


def _erlang_c(name: str, rate: float, s: float, c: int) -> QueueResult:
    load = rate * s
    if load >= c * (1 - 1e-14):
        raise UnstableError(
            f"The offered load arrival_rate × service_time is {load:g}, which {c} server(s) cannot "
            f"carry, so the queue grows for ever. It needs at least {max(int(load), c) + 1} "
            "servers, or a finite capacity."
        )
    rho = load / c
    p = _weights(np.full(_size(c), rate), s, c)
    p /= p[:-1].sum() + p[-1] / (1 - rho)  # beyond c jobs the tail is geometric
    waits = float(p[-1] / (1 - rho))
    wait = waits * s / (c - load)
    return QueueResult(
        model=name,
        utilization=rho,
        throughput=rate,
        mean_number=rate * (wait + s),
        mean_queue=rate * wait,
        response_time=wait + s,
        waiting_time=wait,
        prob_wait=waits,
        prob_block=0.0,
        _pmf=partial(_listed_pmf, p, rho),
        _response_tail=partial(_erlang_response_tail, waits, s, c - load),
        _waiting_tail=partial(_exponential_tail, waits, s / (c - load)),
    )


def _exponential_tail(chance: float, mean: float, t: float) -> float:
    """P(T > t) for a time that is exponential with this `chance`, and otherwise 0."""
    return chance * math.exp(-t / mean) if mean else 0.0


def _erlang_response_tail(waits: float, s: float, drain: float, t: float) -> float:
    """`drain` is c − λS, the servers to spare."""
    if s == 0:
        return 0.0
    x = t / s
    # exprel keeps the case drain = 1, where the two exponentials coincide, finite.
    overlap = drain * x * math.exp(-min(drain, 1) * x) * special.exprel(-abs(drain - 1) * x)
    return float((1 - waits) * math.exp(-x) + waits * (math.exp(-drain * x) + overlap))


def _poisson_pmf(mean: float, n: Array) -> Array:
    return np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1))


def _unlimited_servers(rate: float, s: float) -> QueueResult:
    load = rate * s
    return QueueResult(
        model="M/M/∞",
        utilization=load,
        throughput=rate,
        mean_number=load,
        mean_queue=0.0,
        response_time=s,
        waiting_time=0.0,
        prob_wait=0.0,
        prob_block=0.0,
        _pmf=partial(_poisson_pmf, load),
        _response_tail=partial(_exponential_tail, 1.0, s),
        _waiting_tail=partial(_exponential_tail, 0.0, 0.0),
    )
