"""A product-form network taken apart into its open and closed parts, and put together again."""

import functools
import math

import numpy as np
from scipy.special import gammaln, xlogy

from .._validate import Array
from ..errors import TooLargeError
from .approximate import Solver
from .closed import ClosedProblem
from .conditions import open_load, require_product_form, require_stable
from .convolution import Convolution
from .jackson import MAX_TERMS, Station
from .model import Network, structure_of
from .result import NetworkResult, per_server, ratio, shaped, waiting


class ProductForm:
    """The stations of a BCMP network, the problem its closed chains pose, and its probabilities."""

    def __init__(self, network: Network) -> None:
        net = structure_of(network)
        require_product_form(net)
        load = open_load(net)
        require_stable(net, load)
        self.network, self.net = network, net
        self.demands = net.members @ net.demands  # [chain][station]
        self.closed = net.population > 0
        jobs = net.population @ (self.demands > 0)
        self.stations = list(map(self._station, range(len(load)), load.tolist(), jobs.tolist()))
        self.queues = [m for m, s in enumerate(self.stations) if s.speeds is not None]
        self.delays = [m for m, s in enumerate(self.stations) if s.speeds is None]
        self.think = np.array([z.mean for z in net.think])
        demands = self.demands[self.closed]
        self.problem = ClosedProblem(
            demands[:, self.queues],
            net.population[self.closed],
            self.think[self.closed] + demands[:, self.delays].sum(axis=1),
            [self.stations[m].closed_speeds for m in self.queues],
        )

    def _station(self, m: int, load: float, jobs: int) -> Station:
        servers, speeds = self.net.servers[m], self.net.speedup[m]
        if speeds is None and servers < math.inf and (load or servers < jobs or servers == 1):
            if servers > MAX_TERMS:
                raise TooLargeError(
                    f"{self.net.place(m)} has {servers:g} servers and the limit is "
                    f"{MAX_TERMS:,}; make it a delay station with servers=math.inf."
                )
            speeds = np.arange(1.0, servers + 1)
        return Station(speeds, load, jobs)

    @functools.cached_property
    def convolution(self) -> Convolution:
        return Convolution(self.problem)

    def _closed_at(self, m: int) -> tuple[Array, Array]:
        """P(k closed jobs at station m), and [chain][k] each chain's mean number jointly with k."""
        jobs = self.stations[m].closed_jobs
        by_chain = np.zeros((len(self.closed), jobs + 1))
        if not jobs:
            return np.ones(1), by_chain
        if m in self.delays:
            p = self.convolution.at_delay(self.demands[self.closed, m])
        else:
            p = self.convolution.at_station(self.queues.index(m))
        k = self.convolution.lattice.sum(axis=0)
        by_chain[self.closed] = [
            np.bincount(k, n * p)[: jobs + 1] for n in self.convolution.lattice
        ]
        return np.bincount(k, p)[: jobs + 1], by_chain

    def result(self, solver: Solver, method: str, exact: bool) -> NetworkResult:
        net, chain = self.net, self.net.traffic.chain
        x, numbers = net.rates.copy(), np.zeros_like(self.demands)
        if self.closed.any():
            x[self.closed], numbers[np.ix_(np.flatnonzero(self.closed).tolist(), self.queues)] = (
                solver(self.problem)
            )
        # The stretch of a visit, response time over service time, is the same for a whole chain.
        stretch = ratio(numbers, x[:, None] * self.demands)
        if net.traffic.is_open.any():
            for m in self.queues:
                stretch[net.traffic.is_open, m] = self._open_stretch(m, numbers[:, m].sum(), exact)
        stretch[np.ix_(np.flatnonzero(self.closed | net.traffic.is_open).tolist(), self.delays)] = 1
        response = np.where(net.demands > 0, net.means * stretch[chain], 0.0)
        throughput = x[chain, None] * net.traffic.visits
        busy = throughput * net.means
        for m in self.queues:
            if net.speedup[m] is not None:
                busy[:, m] = net.demands[:, m] * ratio(self._busy(m), self.demands[:, m])[chain]
        residence = net.traffic.visits * response
        measures = shaped(
            self.network,
            utilization=per_server(net, busy),
            throughput=throughput,
            mean_number=throughput * response,
            response_time=response,
            waiting_time=waiting(net, response),
            residence_time=residence,
            loss_rate=np.zeros_like(busy),
            system_throughput=x,
            system_response_time=net.members @ residence.sum(axis=1),
        )
        return NetworkResult(**measures, method=method, _states=self if exact else None)

    def _open_stretch(self, m: int, closed_mean: float, exact: bool) -> float:
        """E[(k + 1)/speed(k + 1)] over the closed jobs k that an open job finds."""
        station = self.stations[m]
        speeds = station.closed_speeds
        if len(speeds) == 1 or not exact:
            return 1 / speeds[0] + closed_mean / speeds[-1]
        p = self._closed_at(m)[0]
        jobs = np.arange(1, len(p) + 1)
        return float(p @ (jobs / station.closed_speed(jobs)))

    def _busy(self, m: int) -> Array:
        """The busy fraction of a station with a speedup, split by each chain's share of jobs."""
        station, (p, by_chain) = self.stations[m], self._closed_at(m)
        jobs = np.arange(len(p))
        if station.load == 0:
            return ratio(by_chain, jobs).sum(axis=1)
        given = [station.total_given(k) for k in range(len(p))]
        per_job = [ratio(q, np.arange(len(q))).sum() for q in given]  # E[1/n; n > 0 | k]
        open_share = p @ [q[1:].sum() - k * share for k, q, share in zip(jobs, given, per_job)]
        return by_chain @ per_job + open_share * self.net.rates * self.demands[:, m] / station.load

    def marginal(self, m: int) -> Array:
        station, p = self.stations[m], self._closed_at(m)[0]
        if station.load == 0:
            return np.pad(p, (0, self.net.population.sum() + 1 - len(p)))
        total = np.zeros(0)
        for k in np.flatnonzero(p > 1e-20).tolist():
            part = p[k] * station.total_given(k)
            total = np.pad(total, (0, max(len(part) - len(total), 0)))
            total[: len(part)] += part
        return _trimmed(total)

    def total(self) -> Array:
        from scipy.signal import convolve

        marginals = map(self.marginal, range(len(self.stations)))
        return functools.reduce(lambda a, b: _trimmed(np.maximum(convolve(a, b), 0)), marginals)

    def probability(self, counts: Array) -> float:
        net, is_open = self.net, self.net.traffic.is_open
        thinking = np.where(is_open, 0, net.population - net.members @ counts.sum(axis=1))
        if (thinking < 0).any():
            return 0.0
        loads = net.demands * np.where(is_open, net.rates, 1)[net.traffic.chain, None]
        log_p = (xlogy(counts, loads) - gammaln(counts + 1)).sum()
        log_p += (xlogy(thinking, self.think) - gammaln(thinking + 1)).sum()
        for station, n in zip(self.stations, counts.sum(axis=0)):
            log_p += gammaln(n + 1) - station.log_speed_product(n) - station.log_f(0)
        return math.exp(log_p - (self.convolution.log_constants()[-1] if self.closed.any() else 0))


def _trimmed(p: Array) -> Array:
    """Without the far tail that together holds less than 1e-15."""
    return p[: np.count_nonzero(np.cumsum(p[::-1]) >= 1e-15)]
