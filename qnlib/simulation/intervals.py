"""Confidence intervals from one long run, by batch means.

Every measure is a ratio of two sums, such as area over time. The run is cut into short batches,
which are merged into a few long ones that are nearly independent. If even the short ones are
nearly independent, the long ones can be trusted.
"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from .. import _validate as valid
from .._lists import Values
from .._validate import Array
from ..errors import ModelError
from ..networks.result import ratio

SHORT_BATCHES, LONG_BATCHES = 128, 16

#: Past this correlation between neighbouring short batches, the long ones are suspect too.
MAX_CORRELATION = 0.4


def estimate(top: Array, bottom: Array) -> tuple[Array, Array, bool]:
    """Σtop/Σbottom over the first axis, its 95% half-width, and whether to trust that."""
    top, bottom = np.broadcast_arrays(top, bottom)
    value = ratio(top.sum(axis=0), bottom.sum(axis=0))
    if len(top) < SHORT_BATCHES:
        return value, np.full(value.shape, np.inf), False
    residual = top - value * bottom
    residual[abs(residual) < 1e-9 * abs(top)] = 0  # rounding, where a measure is constant
    merged = residual.reshape(LONG_BATCHES, -1, *value.shape).sum(axis=1)
    error = ratio(merged.std(axis=0, ddof=1) * np.sqrt(LONG_BATCHES), bottom.sum(axis=0))
    correlation = ratio((residual[1:] * residual[:-1]).sum(axis=0), (residual**2).sum(axis=0))
    return (
        value,
        stdtrit(LONG_BATCHES - 1, 0.975) * error,
        bool(correlation.max() < MAX_CORRELATION),
    )


def mean_and_half_width(samples: Values, axis: int = 0) -> tuple[Any, Any]:
    """The mean of independent estimates, and the half-width of its 95% confidence interval.

    That is t × s/√n, with Student's t for n − 1 degrees of freedom. The n estimates lie along
    `axis`.

    >>> [round(x, 3) for x in mean_and_half_width([1, 2, 3])]
    [2.0, 2.484]
    """
    values = valid.points(samples, "samples")
    n = values.shape[axis] if values.ndim else 1
    if n < 2:
        raise ModelError(f"An interval needs at least two estimates, and samples has {n}.")
    half_width = stdtrit(n - 1, 0.975) * values.std(axis=axis, ddof=1) / np.sqrt(n)
    return valid.plain(values.mean(axis=axis)), valid.plain(half_width)
