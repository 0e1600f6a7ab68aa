"""Buzen's convolution algorithm, for any number of chains.

Adding a station of fixed speed turns the constants g into g'(n) = g(n) + Σᵣ D(r) g'(n − 1ᵣ).
A station whose speed varies up to L jobs takes L such passes, nested as in Horner's rule.
Every term is positive, so no digits are lost; each number carries its own power of two.
"""

import functools
import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln, xlogy

from .._compile import HotLoop
from .._validate import Array
from .closed import ClosedProblem

MAX_POINTS = 2e7
MAX_STEPS = 2e9


#: A number is kept as a pair (value, power), meaning value × BASE^power, so it cannot overflow.
BASE = 2.0**200


def _add_job(g: Array, source: Array, d: Array, present: Array, strides: Array, out: Array) -> None:
    """out(n) = g(n) + Σᵣ D(r) source(n − 1ᵣ), for pairs. `source` may be `out` itself."""
    for n in range(len(g)):
        total, power = g[n, 0], g[n, 1]
        for r in range(len(strides)):
            if present[r, n]:
                term, its_power = d[r] * source[n - strides[r], 0], source[n - strides[r], 1]
                if its_power == power:
                    total += term
                elif term > 0 and (its_power > power or total == 0):
                    total = term + total * math.ldexp(1.0, int(200 * min(power - its_power, 0)))
                    power = its_power
                elif term > 0:
                    total += math.ldexp(term, int(200 * (its_power - power)))
        while total > BASE:
            total, power = total / BASE, power + 1
        while 0 < total < 1 / BASE:
            total, power = total * BASE, power - 1
        out[n, 0], out[n, 1] = total, power


def _pairs(logs: Array) -> Array:
    power = np.where(np.isfinite(logs), np.round(logs / math.log(BASE)), 0)
    return np.column_stack([np.exp(logs - power * math.log(BASE)), power])


def _logs(pairs: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(pairs[..., 0]) + pairs[..., 1] * math.log(BASE)


def _quotient(top: Array, bottom: Array) -> Array:
    powers = (200 * (top[..., 1] - bottom[..., 1])).astype(int)
    return np.ldexp(top[..., 0] / bottom[..., 0], powers)


add_job = HotLoop(_add_job)


def require_size(problem: ClosedProblem) -> None:
    problem.require_size("convolution's memory", problem.points, MAX_POINTS)
    passes = sum(map(len, problem.speeds)) + len(problem.speeds)
    varying = [len(problem.speeds[m]) for m in problem.load_dependent]
    work = problem.points * len(problem.population) * (passes + len(varying) * sum(varying))
    problem.require_size("convolution", work, MAX_STEPS)


class Convolution:
    """The normalizing constants of a closed problem, at every population up to its own."""

    def __init__(self, problem: ClosedProblem) -> None:
        require_size(problem)
        self.problem, self.strides = problem, problem.strides
        self.lattice = np.indices(problem.shape, np.int32).reshape(len(problem.shape), -1)
        self.present = self.lattice > 0
        # Each chain gets its own unit of time, so the numbers stay near 1 in any units.
        pace = problem.think / problem.population
        self.unit = np.maximum(problem.scaled_demands.max(axis=1, initial=0), pace)
        self.demands = problem.demands / self.unit[:, None]

    def _log_powers(self, x: Array) -> Array:
        """log Πᵣ x(r)^n(r)/n(r)! at each point of the lattice."""
        axes = (
            xlogy(n, value) - gammaln(n + 1)
            for n, value in zip(map(np.arange, self.problem.shape), x)
        )
        return functools.reduce(np.add.outer, axes).ravel()

    def _pass(self, g: Array, source: Array | None, demands: Array) -> Array:
        out = np.empty_like(g)
        source = out if source is None else source
        add_job(g, source, demands, self.present, self.strides, out, work=4 * self.present.size)
        return out

    def _add_stations(self, g: Array, stations: Iterable[int]) -> Array:
        for m in stations:
            *early, final = self.problem.speeds[m]
            grown = self._pass(g, None, self.demands[:, m] / final)
            for speed in reversed(early):
                grown = self._pass(g, grown, self.demands[:, m] / speed)
            g = grown
        return g

    @functools.cached_property
    def _thinking(self) -> Array:
        return _pairs(self._log_powers(self.problem.think / self.unit))

    @functools.cached_property
    def _fixed_part(self) -> Array:
        fixed = set(range(self.demands.shape[1])) - set(self.problem.load_dependent)
        return self._add_stations(self._thinking, sorted(fixed))

    @functools.cached_property
    def _g(self) -> Array:
        return self._add_stations(self._fixed_part, self.problem.load_dependent)

    def log_constants(self) -> Array:
        """log G at each point of the flattened lattice, in the network's own unit of time."""
        return _logs(self._g) + np.log(self.unit) @ self.lattice

    def throughput_curve(self) -> Array:
        """X(n) = G(n − 1)/G(n) for n = 1..N, for one chain."""
        return _quotient(self._g[:-1], self._g[1:]) / self.unit[0]

    def _occupancy(self, own: Array, rest: Array) -> Array:
        """P(a part holds each population) = its weight × G(the rest, with the other jobs)/G."""
        logs = own + _logs(rest)[::-1]
        p = np.exp(logs - logs.max())
        return p / p.sum()

    def at_station(self, m: int) -> Array:
        """The chance that station m holds each population of the lattice."""
        varying, speeds = self.problem.load_dependent, self.problem.speeds[m]
        if m in varying:
            rest = self._add_stations(self._fixed_part, (k for k in varying if k != m))
        else:
            others = (k for k in range(self.demands.shape[1]) if k != m)
            rest = self._add_stations(self._thinking, others)
        jobs = np.arange(1, self.problem.population.sum() + 1)
        orders = np.cumsum([0, *np.log(jobs / speeds[np.minimum(jobs, len(speeds)) - 1])])
        own = self._log_powers(self.demands[:, m]) + orders[self.lattice.sum(axis=0)]
        return self._occupancy(own, rest)

    def at_delay(self, demands: Array) -> Array:
        """The same for a delay station, whose `demands` are part of the problem's think time."""
        elsewhere = self._log_powers(np.maximum(self.problem.think - demands, 0) / self.unit)
        rest = self._add_stations(_pairs(elsewhere), range(self.demands.shape[1]))
        return self._occupancy(self._log_powers(demands / self.unit), rest)

    def means(self) -> tuple[Array, Array]:
        """The throughput [chain] and the mean numbers [chain][station]."""
        one_fewer, total = -1 - self.strides, self._g[-1]
        numbers, varying = np.empty_like(self.demands), self.problem.load_dependent
        for m, speeds in enumerate(self.problem.speeds):
            if m in varying:
                numbers[:, m] = self.lattice @ self.at_station(m)
            else:  # Q(r, m) = D(r, m) G⁺(N − 1ᵣ)/G(N), where G⁺ counts the station twice
                twice = self._add_stations(self._g, [m])[one_fewer]
                numbers[:, m] = self.demands[:, m] / speeds[0] * _quotient(twice, total)
        return _quotient(self._g[one_fewer], total) / self.unit, numbers
