"""Paging when each reference picks a page independently. Pages are numbered from 0."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .. import _validate as valid
from .._lists import Values, entries, flattened, is_list
from .._validate import Array
from ..errors import ModelError, TooLargeError
from ..markov.kinds import DTMC

POLICIES = ("lru", "fifo", "popular")
MAX_STATES = 10_000

Memory = tuple[Any, ...]


def _after(memory: Memory, page: Hashable, frames: int, policy: str) -> Memory:
    """The list of resident pages, next to be evicted last, after a reference to `page`."""
    if policy == "fifo" and page in memory:
        return memory
    return (page, *(p for p in memory if p != page))[:frames]


def _policy(policy: str, allowed: tuple[str, ...] = POLICIES) -> str:
    if policy not in allowed:
        raise ModelError(f"policy is {policy!r}; choose from {allowed}.")
    return policy


def paging_chain(*, popularity: Values, frames: int, policy: str = "lru") -> DTMC:
    """The chain on the ordered lists of resident pages, the next to be evicted last.

    `popularity[i]` is the chance that a reference is to page i. `policy` is "lru", "fifo", or
    "popular", which keeps the frames − 1 most popular pages and lets the rest share one frame.

    >>> paging_chain(popularity=[0.5, 0.3, 0.2], frames=2).states
    ((0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1))
    """
    beta, policy = valid.probabilities(popularity, "popularity"), _policy(policy)
    ranked = [page for page in np.argsort(-beta, kind="stable").tolist() if beta[page] > 0]
    size = min(valid.count(frames, "frames", least=1), len(ranked))
    if policy != "popular" and math.perm(len(ranked), size) > MAX_STATES:
        raise TooLargeError(
            f"{len(ranked)} pages in {size} frames make more than {MAX_STATES:,} states; "
            "count the faults of a random reference string with page_faults."
        )

    def moves(memory: Memory) -> list[tuple[Memory, float]]:
        if policy == "popular":
            return [(memory if p in memory else (*memory[:-1], p), beta[p]) for p in ranked]
        return [(_after(memory, p, size, policy), beta[p]) for p in ranked]

    return DTMC.from_transitions(moves, start=tuple(ranked[:size]))


def page_fault_rate(*, popularity: Values, frames: int, policy: str = "lru") -> float:
    """The long-run fraction of references that miss: Σ π(list) × P(the page is not in it).

    >>> round(page_fault_rate(popularity=[0.5, 0.3, 0.2], frames=2, policy="fifo"), 6)
    0.290323
    """
    chain = paging_chain(popularity=popularity, frames=frames, policy=policy)
    beta = valid.probabilities(popularity, "popularity")
    return float(chain.stationary() @ [np.delete(beta, memory).sum() for memory in chain.states])


def page_faults(references: Iterable[Hashable], *, frames: int, policy: str = "lru") -> Array:
    """For each reference in turn, whether it faults, starting from empty frames.

    >>> page_faults("ABACB", frames=2).tolist()
    [True, True, False, True, True]
    """
    size, policy = valid.count(frames, "frames", least=1), _policy(policy, ("lru", "fifo"))
    memory: Memory = ()
    faults = []
    for page in entries(flattened(references)) if is_list(references) else references:
        faults.append(page not in memory)
        memory = _after(memory, page, size, policy)
    return np.array(faults, dtype=bool)
