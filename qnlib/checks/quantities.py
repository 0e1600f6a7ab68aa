"""Compare the quantities of a student's model with the story's, and say how they differ."""

import functools
import math
from collections.abc import Callable
from typing import Any

from ..distributions.base import Distribution
from ..distributions.phase import Exponential
from ..tables import format_value
from .compare import Precision
from .slips import UNIT_FACTORS, fits, unit_slip

#: A parameter typed to three figures is out by up to 0.5%, and a product of two by twice that.
TYPED = Precision(None, 0.0101)
#: How many of the student's units of time may make one of the story's.
UNITS = [1, *UNIT_FACTORS, *(1 / factor for factor in UNIT_FACTORS)]


def agree(got: float, wanted: float) -> bool:
    return abs(got - wanted) <= TYPED.tolerance * abs(wanted) + 1e-12 or got == wanted


def number(value: float) -> str:
    return format_value(float(value), 4)


def mismatch(subject: str, got: float, wanted: float) -> list[str]:
    """One sentence if they differ, which leaves the right value to be found."""
    if agree(got, wanted):
        return []
    said = f"{subject} is {number(got)} in your model"
    if wanted == 0:
        return [f"{said}, but the story has none."]
    if got and fits([got], [wanted], lambda w: 1 / w, TYPED):
        return [f"{said}, which is the reciprocal of the story's. Is it a rate or a time?"]
    slip = unit_slip([got], [wanted], TYPED) if got and math.isfinite(wanted) else ""
    if slip:
        return [f"{said}. {slip}"]
    return [f"{said}, which is too {'high' if got > wanted else 'low'}."]


def in_the_best_unit(
    compare: Callable[[float], list[str]], any_unit: bool, guess: float
) -> list[str]:
    """The differences, where `compare(k)` gives them with the story's times multiplied by k.

    `guess` is a factor that the model itself suggests, which need not be one between units.
    """
    found = compare(1)
    if found and any_unit:
        found = min(map(compare, UNITS), key=len)
    if not found or not 0 < guess < math.inf or compare(guess):
        return found
    factor, size = (guess, "slowly") if guess > 1 else (1 / guess, "fast")
    factor = next((unit for unit in UNITS if agree(factor, unit)), factor)
    advice = "Check the units." if any_unit else "Use the unit of time that the task asks for."
    return [
        f"Your model has the right shape, but everything in it happens {number(factor)} times "
        f"too {size}. {advice}"
    ]


def same_shape(got: Distribution, wanted: Distribution) -> bool:
    """Whether two distributions differ in nothing but their mean."""
    if isinstance(got, Exponential) and isinstance(wanted, Exponential):
        return True
    if not (got.mean and wanted.mean):
        return True
    if not math.isclose(got.scv, wanted.scv, rel_tol=0.02):  # quicker than the quantiles
        return False
    return all(math.isclose(*pair, rel_tol=0.004) for pair in zip(_shape(got), _shape(wanted)))


@functools.lru_cache(maxsize=64)
def _shape(distribution: Distribution) -> list[float]:
    levels = 0.05, 0.25, 0.5, 0.75, 0.95, 0.995
    return [distribution.quantile(level) / distribution.mean for level in levels]


def family(distribution: Any) -> str:
    name = type(distribution).__name__
    return "a distribution from SciPy" if name == "FromScipy" else name


def distribution_differences(got: Distribution, wanted: Distribution, any_unit: bool) -> list[str]:
    if same_shape(got, wanted):
        return in_the_best_unit(
            lambda unit: mismatch("The mean", got.mean, wanted.mean * unit),
            any_unit,
            guess=math.nan,
        )
    found = mismatch("The mean", got.mean, wanted.mean) + mismatch("The SCV", got.scv, wanted.scv)
    return found or [
        "The mean and the SCV are right, but the shape is not: two moments do not fix a "
        "distribution. Follow the story's stages."
    ]
