"""Response times are counted in bins 1% wide, from exp(-14) to exp(14) times a typical time."""

import math
from dataclasses import dataclass

import numpy as np

from .._compile import HotLoop
from .._validate import Array

BINS, BINS_PER_E = 2800, 100


def _count(counts: Array, histograms: Array, logs: Array) -> None:
    for k in range(len(logs)):
        position = min(max(logs[k] * BINS_PER_E + BINS // 2, 0.0), BINS - 1.0)
        counts[histograms[k], np.uint32(position)] += 1


count = HotLoop(_count)


@dataclass(frozen=True, eq=False)
class Histograms:
    """`counts[histogram][bin]`, and for each histogram 1 over its typical time."""

    counts: Array
    scales: Array

    def add(self, histograms: Array, relative_times: Array) -> None:
        """Count many times at once, which is far quicker than a logarithm at each event."""
        with np.errstate(divide="ignore"):
            count(self.counts, histograms, np.log(relative_times), work=math.inf)

    def quantile(self, histogram: int, q: float) -> float:
        counts = self.counts[histogram].astype(float)
        below = np.cumsum(counts)
        wanted = max(q * below[-1], 1e-9)
        k = int(np.searchsorted(below, wanted))
        position = k + 1 - (below[k] - wanted) / counts[k]
        time = np.exp((position - BINS // 2) / BINS_PER_E) / self.scales[histogram]
        return float(time) if k else 0.0
