"""The measures of a single queue."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _validate as valid
from .._lists import Values, unlabelled
from .._validate import Array
from ..errors import ModelError
from ..tables import Table, Tabular

Tail = Callable[[float], float]


@dataclass(frozen=True, repr=False, eq=False)
class QueueResult(Tabular):
    """The steady state of one queue. Times are in the unit of the service time.

    Attributes
    ----------
    model : the queue in Kendall's notation.
    utilization : the busy fraction of one server; with unlimited servers, the mean number busy.
    throughput : completions per unit time.
    mean_number, mean_queue : the mean number present, and the mean number waiting.
    response_time, waiting_time : means over the admitted jobs, with and without service.
    prob_wait : the chance that an admitted job has to wait.
    prob_block : the chance that an arrival is turned away.
    """

    model: str
    utilization: float
    throughput: float
    mean_number: float
    mean_queue: float
    response_time: float
    waiting_time: float
    prob_wait: float
    prob_block: float
    _pmf: Callable[[Array], Array]
    _response_tail: Tail | None = None
    _waiting_tail: Tail | None = None

    def pmf(self, n: Values) -> Any:
        """The fraction of time with exactly `n` jobs present; `n` may be a list."""
        counts = np.asarray(unlabelled(n))
        if counts.dtype.kind not in "iuf" or not np.all(np.isfinite(counts)) or np.any(counts % 1):
            raise ModelError(f"n is {n!r}; give a whole number of jobs, or a list of them.")
        inside = self._pmf(np.maximum(counts, 0).astype(int))
        return valid.plain(np.where(counts >= 0, inside, 0.0))

    def response_time_cdf(self, t: Values) -> Any:
        """The chance that an admitted job is gone within `t`, under FCFS."""
        return _cdf(self._known(self._response_tail), t)

    def waiting_time_cdf(self, t: Values) -> Any:
        """The chance that an admitted job starts service within `t`, under FCFS."""
        return _cdf(self._known(self._waiting_tail), t)

    def response_time_quantile(self, q: float) -> float:
        """The response time that a fraction `q` of jobs beat: 0.95 for the 95th percentile."""
        return _quantile(self._known(self._response_tail), q, self.response_time)

    def waiting_time_quantile(self, q: float) -> float:
        """The waiting time that a fraction `q` of jobs do not exceed."""
        return _quantile(self._known(self._waiting_tail), q, self.waiting_time)

    def _known(self, tail: Tail | None) -> Tail:
        if tail is None:
            raise ModelError(
                f"qnlib has no formula for the distribution of times in {self.model}; build it "
                "with open_network and use simulate(...).response_time_quantile(q)."
            )
        return tail

    def table(self) -> Table:
        measures = {k: v for k, v in vars(self).items() if k != "model" and k[0] != "_"}
        return Table({"measure": measures, "value": measures.values()}, title=self.model)


def _cdf(tail: Tail, t: Values) -> Any:
    def one(x: float) -> float:
        if x < 0:
            return 0.0
        return 1.0 if x == np.inf else 1 - tail(valid.number(x, "t"))

    return valid.plain(np.vectorize(one, otypes=[float])(valid.points(t, "t")))


def _quantile(tail: Tail, q: float, mean: float) -> float:
    from scipy.optimize import brentq

    beyond = 1 - valid.probability(q, "q")
    if mean == 0 or tail(0) <= beyond:
        return 0.0
    if beyond == 0:
        return np.inf
    high = mean
    while tail(high) > beyond:
        high *= 2
    return float(brentq(lambda t: tail(t) - beyond, 0, high, xtol=1e-14 * high))
