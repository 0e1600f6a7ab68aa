"""A network described by how it behaves, without the freedom in how it was written."""

import math
from dataclasses import dataclass

import numpy as np

from .._validate import Array
from ..distributions.base import Distribution
from ..distributions.phase import Exponential
from ..networks.structure import Structure
from .quantities import agree, same_shape

#: How many jobs at an open station are enough to tell two patterns of speed apart.
CROWD = 200


@dataclass(frozen=True)
class Station:
    speeds: Array  # with 1, 2, ... jobs present, as a multiple of the speed with one
    servers: float
    capacity: float
    discipline: str
    order_matters: bool  # false where every discipline without priorities behaves alike


@dataclass(frozen=True)
class Jobs:
    """One class of jobs, or several that the story does not tell apart. Arrays are by station."""

    population: int
    thinking: list[Distribution]
    think_time: float
    arrivals: Array  # rates from outside; with no routing, only their total means anything
    visits: Array
    passes_through: Array  # whether jobs are sent there only to spend no time
    service_time: Array
    services: list[list[Distribution]]

    @property
    def demands(self) -> Array:
        return self.visits * self.service_time


@dataclass(frozen=True)
class Behaviour:
    """`moves[kind, station, kind, station]` is the routing, if the model states one."""

    stations: list[Station]
    kinds: list[Jobs]
    moves: Array | None


def most_present(net: Structure, m: int) -> int:
    """The most jobs that station m can ever hold, or else a crowd."""
    visitors = (net.members @ net.demands)[:, m] > 0
    if net.traffic.is_open[visitors].any():
        return int(min(net.capacity[m], CROWD))
    return max(int(net.population[visitors].sum()), 1)


def is_delay(net: Structure, m: int) -> bool:
    """Whether no job ever waits at station m."""
    crowd = np.arange(1, most_present(net, m) + 1)
    return bool(np.allclose(net.speed(m, crowd), crowd * net.speed(m, 1)))


def describe(
    net: Structure, stations: list[int], kinds: list[list[int]], thinking: list[int]
) -> Behaviour:
    """The given stations in that order, with each list of classes pooled as one kind of job.

    The time at the delay stations in `thinking` counts as think time.
    """
    weights = _weights(net)
    described = [_jobs(net, weights, classes, stations, thinking) for classes in kinds]
    moves = _moves(net, weights, stations, kinds) if net.traffic.paths else None
    return Behaviour([_station(net, m) for m in stations], described, moves)


def _weights(net: Structure) -> Array:
    """How much each chain counts when classes are pooled."""
    weights = np.where(net.traffic.is_open, net.rates, net.population)
    return weights + 1e-300  # a chain without jobs still has service times to compare


def _station(net: Structure, m: int) -> Station:
    used = [row[m] for c, row in enumerate(net.service) if net.demands[c, m]]
    memoryless = all(
        agree(service.mean, used[0].mean) and same_shape(service, Exponential(mean=1))
        for service in used
    )
    discipline = net.discipline[m]
    matters = discipline == "priority" and len(used) > 1
    matters |= discipline in ("fcfs", "priority") and not memoryless
    speeds = net.speed(m, np.arange(1, most_present(net, m) + 1)) / net.speed(m, 1)
    return Station(
        speeds, net.servers[m], net.capacity[m], discipline, matters and not is_delay(net, m)
    )


def _jobs(
    net: Structure, weights: Array, classes: list[int], stations: list[int], thinking: list[int]
) -> Jobs:
    chain = net.traffic.chain
    chains = sorted(set(chain[classes]))
    share = weights[chain[classes]] / weights[chains].sum()
    visits = share @ (net.traffic.visits[classes] * (net.means[classes] > 0))
    demands = share @ net.demands[classes]
    alone = np.array([net.speed(m, 1) for m in range(len(net.names))])
    service_time = np.divide(demands, visits * alone, out=np.zeros(len(visits)), where=visits > 0)
    think_time = np.average([net.think[k].mean for k in chains], weights=weights[chains])
    pauses = [net.think[k] for k in chains]
    pauses += [net.service[c][m] for c in classes for m in thinking if net.demands[c, m]]
    think_time += demands[thinking].sum()
    if net.traffic.paths and visits[thinking].sum():
        # A routing counts cycles at its first station, and the story counts them by thinking.
        cycles = visits[thinking].sum()
        visits, think_time = visits / cycles, think_time / cycles
    return Jobs(
        population=int(net.population[chains].sum()),
        thinking=[pause for pause in pauses if pause.mean],
        think_time=float(think_time),
        arrivals=_arrivals(net)[classes].sum(axis=0)[stations],
        visits=visits[stations],
        passes_through=((net.traffic.visits[classes].sum(axis=0) > 0) & (visits == 0))[stations],
        service_time=service_time[stations],
        services=[[net.service[c][m] for c in classes if net.demands[c, m]] for m in stations],
    )


def _arrivals(net: Structure) -> Array:
    """The rates from outside, [class][station]."""
    paths, rates = net.paths, np.zeros(net.means.shape)
    np.add.at(rates, (paths.job_class, paths.station), net.rates @ paths.entry)
    return rates


def _moves(net: Structure, weights: Array, stations: list[int], kinds: list[list[int]]) -> Array:
    """The share of each station's output that goes to each other, by kind of job."""
    paths = net.paths
    steps = len(paths.station)
    flow = np.linalg.solve(np.eye(steps) - paths.moves.T, weights @ paths.entry)
    is_closed = ~net.traffic.is_open[net.traffic.chain[paths.job_class]]
    restarts = (paths.finish * is_closed)[:, None] * paths.entry[net.traffic.chain[paths.job_class]]
    member = np.array(
        [
            np.isin(paths.job_class, classes) & (paths.station == m)
            for classes in kinds
            for m in stations
        ]
    )
    between = member @ (flow[:, None] * (paths.moves + restarts)) @ member.T
    output = (member @ flow)[:, None]
    shares = np.divide(between, output, out=np.full(between.shape, math.nan), where=output > 0)
    return shares.reshape(len(kinds), len(stations), len(kinds), len(stations))
