"""Exact MVA with load-dependent stations, in as many digits as it takes.

The recursion needs the chance that a station is empty, and gets it as one minus the rest. Near
saturation that subtraction loses digits at every step, so ordinary floating point gives
nonsense. Here the run is repeated with twice the digits until two runs agree.
"""

import decimal
from decimal import Decimal

import numpy as np

from .._validate import Array
from .closed import ClosedProblem

MAX_WORK = 1e9  # steps × digits, with more than 300 digits counted at their higher cost


def mva_load_dependent(problem: ClosedProblem) -> tuple[Array, Array]:
    """The throughput [chain] and the mean numbers [chain][station]."""
    steps = problem.points * len(problem.population) * sum(map(len, problem.speeds))
    digits, previous = 100, None
    while True:
        work = steps * digits * max(digits / 300, 1)
        problem.require_size("load-dependent MVA", work, MAX_WORK)
        with decimal.localcontext(decimal.Context(prec=digits, traps=[])):
            throughput, numbers = _climb(problem)
        if previous is not None and np.allclose(numbers, previous, rtol=1e-13, atol=0):
            return throughput, numbers
        digits, previous = 2 * digits, numbers


def _climb(problem: ClosedProblem) -> tuple[Array, Array]:
    exact = np.vectorize(Decimal, otypes=[object])
    demands, think = exact(problem.demands), exact(problem.think)
    speeds = [exact(a) for a in problem.speeds]
    # For each population and station: the mean number, and P(j jobs) while the speed varies.
    known = {0: [(Decimal(0), exact(np.eye(1, len(a))[0])) for a in speeds]}
    strides, throughput = problem.strides.tolist(), exact(np.zeros(len(demands)))
    lattice = enumerate(np.ndindex(problem.shape))
    next(lattice)
    for here, n in lattice:
        residence = demands * 0
        present = [r for r in range(len(n)) if n[r]]
        for r in present:
            for m, (a, (mean, p)) in enumerate(zip(speeds, known[here - strides[r]])):
                slowed = sum((j + 1) * (a[-1] / a[j] - 1) * p[j] for j in range(len(a) - 1))
                residence[r, m] = demands[r, m] / a[-1] * (1 + mean + slowed)
            throughput[r] = n[r] / (think[r] + residence[r].sum())
        known[here] = []
        for m, a in enumerate(speeds):
            loads = {r: throughput[r] * demands[r, m] for r in present}
            p = a * 0
            for r, load in loads.items():
                p[1:] += load / a[:-1] * known[here - strides[r]][m][1][:-1]
            p[0] = 1 - (sum(loads.values()) + ((a[-1] - a[:-1]) * p[1:]).sum()) / a[-1]
            known[here].append((throughput @ residence[:, m], p))
        known.pop(here - strides[0], None)
    return throughput.astype(float), (throughput[:, None] * residence).astype(float)
