"""Exact mean value analysis, for any number of chains and stations of fixed speed.

An arriving job of chain r finds what the network holds, on average, with one job of r fewer:

    R(r, m) = D(r, m) (1 + Q(m | n − 1ᵣ))    X(r) = n(r)/(Z(r) + Σₘ R(r, m))    Q(m | n) = Σᵣ X R
"""

import numpy as np

from .._compile import HotLoop
from .._validate import Array
from .closed import ClosedProblem

MAX_STEPS = 2e9
MAX_STORED = 2e8


def _climb(problem: tuple, n: Array, queue: Array, residence: Array, throughput: Array) -> None:
    """Visit every population in turn. `queue` is a ring that holds the rows still needed."""
    demands, think, population, strides, points = problem
    chains, stations = demands.shape
    here = 0
    for _ in range(1, points):
        r = chains - 1
        while n[r] == population[r]:  # count up like an odometer
            n[r] = 0
            r -= 1
        n[r] += 1
        here = here + 1 if here + 1 < len(queue) else 0
        now = queue[here]
        now[:] = 0.0
        for r in range(chains):
            if n[r] > 0:
                found, time, demand = queue[here - strides[r]], residence[r], demands[r]
                cycle = think[r]
                for m in range(stations):
                    time[m] = demand[m] * (1 + found[m])
                    cycle += time[m]
                x = throughput[r] = n[r] / cycle
                for m in range(stations):
                    now[m] += x * time[m]


climb = HotLoop(_climb, reorder=True)


def require_size(problem: ClosedProblem) -> float:
    """The number of steps, unless it is too many."""
    work = problem.points * max(problem.demands.size, 1)
    problem.require_size("MVA", work, MAX_STEPS)
    stored = (problem.strides[0] + 1) * problem.demands.shape[1]
    problem.require_size("MVA's memory", stored, MAX_STORED)
    return work


def mva(problem: ClosedProblem) -> tuple[Array, Array]:
    """The throughput [chain] and the mean numbers [chain][station]."""
    demands = np.ascontiguousarray(problem.scaled_demands)
    work, rows = require_size(problem), problem.strides[0] + 1
    n, throughput = np.zeros_like(problem.population), np.zeros(len(demands))
    queue, residence = np.zeros((rows, demands.shape[1])), np.zeros_like(demands)
    fixed = demands, problem.think, problem.population, problem.strides, problem.points
    climb(fixed, n, queue, residence, throughput, work=3 * work)
    return throughput, throughput[:, None] * residence
