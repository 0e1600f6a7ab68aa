"""Chains in discrete time and in continuous time."""

import bisect
import functools
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from .. import _validate as valid
from .._lists import Values, entries, flattened, in_number_order, is_list
from .._validate import Array, Seed
from ..errors import ModelError, TooLargeError
from .chain import Chain
from .enumerate import MAX_STATES, Moves, enumerate_states

#: The most matrix entries that one transient calculation on a large chain may pass over.
MAX_WORK = 1e11


class DTMC(Chain):
    """A discrete-time Markov chain, from its transition matrix P (dense or SciPy sparse).

    >>> DTMC([[0.5, 0.5], [0.125, 0.875]], states=["up", "down"]).stationary().tolist()
    [0.2, 0.8]
    """

    _row_sum = 1
    _remedy = "each row must hold probabilities that sum to 1."

    @classmethod
    def from_transitions(cls, transitions: Callable[[Any], Moves], start: Hashable) -> "DTMC":
        """The chain on every state that can be reached from `start`.

        `transitions(state)` gives (next state, probability) pairs or a dictionary of them; pairs
        with the same next state add up. Past 2,000 states the matrix is sparse.

        >>> DTMC.from_transitions(lambda n: {(n + 1) % 3: 1}, start=0).period()
        3
        """
        states, matrix = enumerate_states(transitions, [start], MAX_STATES)
        return cls(_compact(matrix), states=states)

    def transient(self, initial: Any, t: Values) -> Array:
        """The distribution after `t` steps, π(0)Pᵗ; for a list of steps, one row for each."""
        return _evolve(self._initial(initial), t, valid.count, self._advance)

    def _advance(self, p: Array, steps: int) -> Array:
        if len(self) <= 2000 and steps > 4 * len(self):
            power = sparse.csr_array(self.matrix).toarray()
            while steps:
                p = p @ power if steps % 2 else p
                power, steps = _squared(power), steps // 2
            return p
        _affordable(steps, self._moves.nnz)
        for _ in range(steps):
            p = p @ self.matrix
        return p

    def period(self, state: Hashable | None = None) -> int:
        """The greatest common divisor of the steps in which `state` can recur (0 if it cannot).

        With no state: the period of the whole chain, the least common multiple over its closed
        classes, so that 1 means that the distribution converges from any start.
        """
        from scipy.sparse.csgraph import shortest_path

        if state is None:
            return int(np.lcm.reduce([self.period(self.states[c[0]]) for c in self._classes[1]]))
        rows = next(c for c in self._classes[0] if self.index(state) in c)
        inside = sparse.csr_array(self.matrix)[rows][:, rows] > 0
        depth = shortest_path(inside, unweighted=True, indices=0).astype(int)
        source, target = inside.nonzero()
        return int(np.gcd.reduce(depth[source] + 1 - depth[target]))

    def sample_path(self, initial: Any, steps: int, seed: Seed = None) -> list[Any]:
        """One random run: the labels of the states at steps 0 to `steps`."""
        rng = valid.generator(seed)
        walk = _walker(self.matrix)
        path = [int(rng.choice(len(self), p=self._initial(initial)))]
        count = valid.count(steps, "steps")
        valid.require_memory(56 * count, f"A path of {count:,} steps", "take fewer")
        for u in rng.random(count).tolist():
            path.append(walk(path[-1], u))
        return [self.states[i] for i in path]


class CTMC(Chain):
    """A continuous-time Markov chain, from its generator Q (dense or SciPy sparse).

    >>> CTMC([[-1, 1], [3, -3]]).stationary().tolist()
    [0.75, 0.25]
    """

    _row_sum = 0
    _remedy = (
        "off the diagonal a generator holds rates that are 0 or more, and the diagonal makes "
        "each row sum to 0."
    )

    @classmethod
    def from_transitions(cls, transitions: Callable[[Any], Moves], start: Hashable) -> "CTMC":
        """The chain on every state that can be reached from `start`.

        `transitions(state)` gives (next state, rate) pairs or a dictionary of them; pairs with
        the same next state add up. Past 2,000 states the matrix is sparse.

        >>> CTMC.from_transitions(lambda n: [(min(n + 1, 2), 1), (0, 5)], start=0).states
        (0, 1, 2)
        """
        states, rates = enumerate_states(transitions, [start], MAX_STATES)
        return cls(generator(rates), states=states)

    def transient(self, initial: Any, t: Values) -> Array:
        """The distribution at time `t`, π(0) exp(Qt); for a list of times, one row for each."""
        return _evolve(self._initial(initial), t, valid.number, self._advance)

    def _advance(self, p: Array, time: float) -> Array:
        from scipy.linalg import expm
        from scipy.sparse.linalg import expm_multiply

        jumps = time * abs(self.matrix.diagonal()).max()
        if len(self) <= 50 or (len(self) <= 2000 and jumps > 10 * len(self)):
            halvings = int(np.log2(max(jumps, 1)))
            power = expm(sparse.csr_array(self.matrix).toarray() * (time / 2.0**halvings))
            for _ in range(halvings):
                power = _squared(power)
            return np.maximum(p @ power, 0)
        _affordable(jumps, self._moves.nnz)
        return np.maximum(expm_multiply(sparse.csr_array(self.matrix).T * time, p), 0)

    def embedded(self) -> DTMC:
        """The chain of jumps: P(i, j) = q(i, j)/q(i). A state that is never left stays put."""
        leaving = self._moves.sum(axis=1)
        stuck = (leaving == 0).astype(float)
        jumps = sparse.diags_array(1 / (leaving + stuck)) @ self._moves
        return self._like(DTMC, jumps + sparse.diags_array(stuck))

    def sample_path(self, initial: Any, time: float, seed: Seed = None) -> tuple[Array, list[Any]]:
        """One random run up to `time`: when each state was entered, and its label."""
        rng, end = valid.generator(seed), valid.number(time, "time")
        leaving, walk = self._moves.sum(axis=1), _walker(self._moves)
        times, path = [0.0], [int(rng.choice(len(self), p=self._initial(initial)))]
        while leaving[path[-1]]:
            now = times[-1] + rng.exponential(1 / leaving[path[-1]])
            if now > end:
                break
            times.append(now)
            path.append(walk(path[-1], rng.random()))
        return np.array(times), [self.states[i] for i in path]


def birth_death(*, birth_rates: Values, death_rates: Values) -> CTMC:
    """The chain on 0..K that goes n → n + 1 at `birth_rates[n]` and back at `death_rates[n]`.

    >>> birth_death(birth_rates=[1, 1], death_rates=[1, 2]).stationary().tolist()
    [0.4, 0.4, 0.2]
    """
    up = valid.numbers(in_number_order(birth_rates, "birth_rates"), "birth_rates")
    down = valid.numbers(in_number_order(death_rates, "death_rates"), "death_rates")
    if len(up) != len(down):
        raise ModelError(
            f"Got {len(up)} birth rates and {len(down)} death rates. Give one of each for every "
            "pair of neighbouring states: death_rates[0] is the rate from state 1 to state 0."
        )
    return CTMC(generator(sparse.diags_array([up, down], offsets=[1, -1], format="csr")))


def generator(rates: Any) -> Any:
    """The generator with these sparse rates between different states."""
    moves = rates - sparse.diags_array(rates.diagonal())
    return _compact(moves - sparse.diags_array(moves.sum(axis=1)))


def _compact(matrix: Any) -> Any:
    return matrix.toarray() if matrix.shape[0] <= 2000 else matrix


def _squared(power: Array) -> Array:
    """The square of a transition matrix, without the drift in row sums that rounding brings."""
    square = power @ power
    return square / square.sum(axis=1, keepdims=True)


def _affordable(steps: float, entries: int) -> None:
    if steps * max(entries, 5000) > MAX_WORK:
        raise TooLargeError(
            f"Reaching that time takes about {steps:.3g} steps of a large chain; for the long run "
            "use stationary()."
        )


def _evolve(p: Array, t: Any, read: Callable[..., Any], advance: Callable[..., Array]) -> Array:
    times = [read(x, "t") for x in (entries(flattened(t)) if is_list(t) else [t])]
    result, now = np.empty((len(times), len(p))), 0
    for k in np.argsort(times):
        p = advance(p, times[k] - now)
        result[k], now = p, times[k]
    return result if is_list(t) else result[0]


def _walker(weights: Any) -> Callable[[int, float], int]:
    """A function that turns a state and a uniform random number into the next state."""
    rows = sparse.csr_array(weights)

    @functools.cache
    def choices(i: int) -> tuple[list[int], list[float]]:
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        cumulative = np.cumsum(rows.data[span])
        return rows.indices[span].tolist(), (cumulative[:-1] / cumulative[-1]).tolist()

    def walk(i: int, u: float) -> int:
        targets, cumulative = choices(i)
        return targets[bisect.bisect(cumulative, u)]

    return walk
