"""How far an answer can drift when its intermediates are rounded, as they are on paper."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from .compare import Worked, rounded
from .exercise import Working
from .plain import plain

TRIALS = 64


def results(workings: Sequence[Working], digits: int) -> Iterator[Any]:
    """What each working gives with every intermediate rounded, and with various ones rounded."""
    rng = random.Random(0)

    def sometimes(value: float) -> float:
        return rounded(value, digits) if rng.random() < 0.5 else value

    for working in workings:
        yield plain(working(lambda value: rounded(value, digits)))
        for _ in range(TRIALS):
            yield plain(working(sometimes))


def widened(right: Any, found: list[Any]) -> Any:
    """The right answer, with each number knowing the range that `found` has for it."""
    if isinstance(right, dict):
        return {k: widened(v, [f[k] for f in found if k in f]) for k, v in right.items()}
    if isinstance(right, list):
        return [widened(value, [f[k] for f in found]) for k, value in enumerate(right)]
    if not isinstance(right, float):
        return right
    number = Worked(right)
    number.low, number.high = min([right, *found]), max([right, *found])
    return number
