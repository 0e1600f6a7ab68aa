"""What a simulation measured, and how sure it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _validate as valid
from .._validate import Array
from ..errors import ModelError
from ..networks.result import Measures, measure_columns, with_class_axis
from ..networks.structure import find
from ..tables import Table, format_value
from .histograms import Histograms
from .trace import Trace


@dataclass(frozen=True, repr=False, eq=False)
class SimulationResult(Measures):
    """What `simulate` returns: the `Measures`, as estimates.

    Attributes
    ----------
    half_width : the same measures again, as half-widths of 95% confidence intervals.
    reliable : False if the run is too short for its intervals to be trusted. A time is nan
        where jobs were present, and none of them finished.
    completions, duration : the visits completed, and the time that passed, after the warm-up.
    """

    half_width: Measures
    reliable: bool
    completions: int
    duration: float
    _levels: Array
    _response_times: Histograms  # for each class at each station, for thinking, and for each chain
    _trace: Trace | None
    method: str = "simulation"

    @property
    def trace(self) -> Trace:
        """Every event of the run."""
        if self._trace is None:
            raise ModelError("This run kept no trace; ask for one with simulate(net, trace=True).")
        return self._trace

    def marginal(self, station: int | str) -> Array:
        """The fraction of time with n jobs at the station, for n = 0, 1, ..."""
        return self._fractions("time", station)

    def arrival_marginal(self, station: int | str) -> Array:
        """The fraction of arrivals, lost ones included, that found n jobs at the station."""
        return self._fractions("found", station)

    def _fractions(self, field: str, station: int | str) -> Array:
        m = self.network.index(station)
        counts = self._levels[field][:, m]
        if not counts.any():
            remedy = "run for longer" if self._net.demands[:, m].any() else "none ever stays there"
            raise ModelError(f"No job came to {self._net.place(m)}; {remedy}.")
        size = max(np.flatnonzero(counts)[-1], self._net.population.sum()) + 1
        return counts[:size] / counts.sum()

    def response_time_quantile(
        self, q: float, station: int | str | None = None, job_class: int | str | None = None
    ) -> float:
        """The time that a fraction `q` of jobs beat, through the network or at `station`.

        Times are counted in bins 1% wide, so the answer is within 1% of the run's own quantile.
        """
        net = self._net
        if job_class is None and len(net.class_names) > 1:
            raise ModelError(f"Say which class with job_class=, one of {net.class_names}.")
        c = find(job_class or 0, net.class_names, "class")
        if station is None:
            histogram = net.means.size + 1 + net.traffic.chain[c]
        else:
            histogram = c * len(net.names) + self.network.index(station)
        if not self._response_times.counts[histogram].any():
            visits = net.traffic.visits[c]
            never = station is not None and not visits[self.network.index(station)]
            remedy = "none ever goes there" if never else "run for longer"
            raise ModelError(f"No such job finished in this run; {remedy}.")
        return self._response_times.quantile(histogram, valid.probability(q, "q"))

    def _heading(self) -> str:
        doubt = "" if self.reliable else " (too short to trust the intervals)"
        return f"Simulated for {self.completions:,} completions{doubt}"

    def _numbers(self) -> Table:
        widths = measure_columns(self.half_width, suffix="_half_width")
        return Table(super()._numbers().columns | widths)

    def _cell(self, measure: str, index: Any) -> str:
        value, half = (
            super()._cell(measure, index),
            with_class_axis(self.half_width, measure)[index],
        )
        if not 1e-9 * value < half < np.inf:
            return format_value(value, 4) + (" ± ∞" if half == np.inf else "")
        places = max(1 - int(np.floor(np.log10(half))), 0)
        return f"{value:.{places}f} ± {half:.{places}f}"
