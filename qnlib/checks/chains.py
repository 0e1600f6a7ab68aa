"""How a student's Markov chain differs from the story's."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from .._validate import Array
from ..markov.chain import Chain
from ..markov.kinds import CTMC
from .quantities import agree, in_the_best_unit, mismatch, number

#: A probability typed to three figures, or found as 1 minus two such, is within this.
TYPED_PROBABILITY = 0.0015


def chain_differences(got: Chain, story: Chain, any_unit: bool) -> list[str]:
    if len(got) != len(story):
        return [
            f"Your chain has {len(got)} states, which is too "
            f"{'many' if len(got) > len(story) else 'few'}. Which situations can really occur?"
        ]
    order = _order(got.states, story.states)
    mine = sparse.csr_array(got.matrix).toarray()[np.ix_(order, order)]
    theirs = sparse.csr_array(story.matrix).toarray()
    if not isinstance(story, CTMC):
        return _probabilities(mine, theirs, story.states)
    pace = np.trace(theirs) / np.trace(mine) if np.trace(mine) else math.nan
    return in_the_best_unit(lambda unit: _rates(mine, theirs / unit, story.states), any_unit, pace)


def _order(labels: tuple[Any, ...], wanted: tuple[Any, ...]) -> list[int]:
    """Where each of the story's states is: by its label if the labels agree, else by position."""
    for reading in repr, _letters:
        mine, theirs = list(map(reading, labels)), list(map(reading, wanted))
        if len(set(theirs)) == len(theirs) and sorted(mine) == sorted(theirs):
            return [mine.index(label) for label in theirs]
    return list(range(len(labels)))


def _letters(label: Any) -> str:
    """The same for "AB", "{B, A}" and ("a", "b")."""
    return "".join(sorted(re.findall(r"[^\W_]", str(label).casefold())))


def _rates(mine: Array, theirs: Array, states: tuple[Any, ...]) -> list[str]:
    found = []
    for i, j in np.ndindex(mine.shape):
        if i != j:
            found += _move("rate", states[i], states[j], mine.item(i, j), theirs.item(i, j))
    return found


def _probabilities(mine: Array, theirs: Array, states: tuple[Any, ...]) -> list[str]:
    found = []
    for i, j in np.ndindex(mine.shape):
        got, wanted = mine.item(i, j), theirs.item(i, j)
        if agree(got, wanted) and abs(got - wanted) > TYPED_PROBABILITY:
            found.append(
                f"The probability from {states[i]!r} to {states[j]!r} is {number(got)} in your "
                f"model, which is a little too {'high' if got > wanted else 'low'}."
            )
        else:
            found += _move("probability", states[i], states[j], got, wanted)
    return found


def _move(kind: str, source: Any, target: Any, got: float, wanted: float) -> list[str]:
    if wanted and not got:
        return [f"Your chain cannot go from {source!r} to {target!r}, but the story's can."]
    return mismatch(f"The {kind} from {source!r} to {target!r}", got, wanted)
