"""The closed part of a product-form network, as the algorithms for it want to see it."""

import math
from dataclasses import dataclass

import numpy as np

from .._validate import Array
from ..errors import TooLargeError


@dataclass(frozen=True, eq=False)
class ClosedProblem:
    """Chains with jobs in them, and queueing stations only: delays are part of `think`."""

    demands: Array  # [chain][station]
    population: Array  # [chain]
    think: Array  # [chain]
    speeds: list[Array]  # [station]: a(1), a(2), ..., the last one for ever

    @property
    def shape(self) -> tuple[int, ...]:
        """The lattice of all populations from nothing up to `population`."""
        return tuple(int(n) + 1 for n in self.population)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def strides(self) -> Array:
        """How far back in the flattened lattice lies the point with one job fewer of a chain."""
        return np.array([math.prod(self.shape[r + 1 :]) for r in range(len(self.shape))])

    @property
    def load_dependent(self) -> list[int]:
        return [m for m, speeds in enumerate(self.speeds) if len(speeds) > 1]

    @property
    def scaled_demands(self) -> Array:
        """The demands at each station's final speed."""
        return self.demands / np.array([speeds[-1] for speeds in self.speeds])

    def require_size(self, method: str, work: float, limit: float) -> None:
        if work > limit:
            raise TooLargeError(
                f"Populations {self.population.tolist()} are too many for {method}: the job's "
                f"size is {work:.2g} and the limit is {limit:.2g}."
            )
