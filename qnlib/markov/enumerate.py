"""Find a chain's states by following its transitions from a start."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from scipy import sparse

from .. import _validate as valid
from ..errors import ModelError, TooLargeError

Moves = Mapping[Any, float] | Iterable[tuple[Any, float]]

MAX_STATES = 1_000_000


def enumerate_states(
    transitions: Callable[[Any], Moves], starts: list[Any], limit: int
) -> tuple[list[Any], Any]:
    """The reachable states, sorted if they can be, and the sparse matrix of weights among them."""
    unfit = [start for start in starts if not isinstance(start, Hashable)]
    if unfit:
        raise ModelError(f"start is {unfit[0]!r}; a state must be a number, a string or a tuple.")
    states = list(dict.fromkeys(starts))
    index = {state: i for i, state in enumerate(states)}
    rows, columns, weights = [], [], []
    for i, state in enumerate(states):  # the list grows while we walk it
        moves = transitions(state)
        for target, weight in moves.items() if isinstance(moves, Mapping) else moves:
            if not (isinstance(weight, float | int) and 0 <= weight < math.inf):
                weight = valid.number(weight, f"The move from {state!r} to {target!r}")
            if weight == 0:
                continue
            if not isinstance(target, Hashable):
                raise ModelError(f"State {state!r} moves to {target!r}; make states tuples.")
            if target not in index:
                index[target] = len(states)
                states.append(target)
            rows.append(i)
            columns.append(index[target])
            weights.append(weight)
        if len(states) > limit:
            raise TooLargeError(
                f"The chain has more than {limit:,} states, {states[-1]!r} among them; bound the "
                "states (give each queue a capacity), or simulate."
            )
    matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(states),) * 2, dtype=float)
    try:
        order = sorted(range(len(states)), key=lambda i: states[i])
    except TypeError:  # labels of mixed kinds stay in the order they were found
        return states, matrix
    return [states[i] for i in order], matrix[order][:, order]
