"""The Markov chain of a small network, state by state. It needs no product form.

A job is a pair (step, stage): where it is on its path, and which exponential stage of its
service it is in. A state holds a tuple of jobs for each station, those in service first.
"""

import functools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._validate import Array
from ..distributions.phase import Stages, stages_of
from ..errors import ModelError, TooLargeError, UnsuitableError
from ..markov.enumerate import enumerate_states
from ..markov.kinds import generator
from .conditions import chain_obstacle, starvation
from .routing import shortfall
from .structure import Structure

MAX_STATES = 100_000
WAITING = -1  # the stage of a job whose service has not begun
NO_STAGES = Stages(np.ones(1), np.zeros(1), np.zeros(1))

Job = tuple[int, int]
Queue = tuple[Job, ...]
State = tuple[Queue, ...]


class ExplicitChain:
    """The states and generator of a network. Thinking is one more station, after the others."""

    def __init__(self, net: Structure) -> None:
        if reason := chain_obstacle(net):
            raise UnsuitableError(f"{reason}.")
        if reason := starvation(net):
            raise ModelError(reason)
        self.net, self.think_station = net, len(net.names)
        self.servers = [*net.servers, math.inf]
        self.capacity = [*net.capacity, math.inf]
        rules = ["ps" if net.kind(m) == "delay" else d for m, d in enumerate(net.discipline)]
        self.discipline = [*rules, "ps"]
        self._list_steps()
        self._skip_instant_steps()
        self._check_size()
        self.states: list[State] = []

    def explore(self) -> Any:
        """List the `states`, and return the generator."""
        try:
            self.states, rates = enumerate_states(self._transitions, self._starts(), MAX_STATES)
        except TooLargeError:
            raise TooLargeError(f"The chain has more than {MAX_STATES:,} states.") from None
        return generator(rates)

    def _list_steps(self) -> None:
        """The paths' steps, and one more for each closed chain: its think time."""
        net, paths = self.net, self.net.paths
        closed = np.flatnonzero(~net.traffic.is_open)
        self.real_steps = real = len(paths.station)
        self.station = [*paths.station.tolist(), *[self.think_station] * len(closed)]
        self.chain = [*net.traffic.chain[paths.job_class].tolist(), *closed.tolist()]
        self.job_class = [*paths.job_class.tolist(), *[0] * len(closed)]
        times = [*net.step_times, *(net.think[k] for k in closed)]
        self.instant = np.array([time.mean == 0 for time in times])
        self.stages = [stages_of(time) if time.mean else NO_STAGES for time in times]
        self.moves = np.zeros((len(times), len(times)))
        self.moves[:real, :real], self.moves[real:, :real] = paths.moves, paths.entry[closed]
        ends = shortfall(self.moves)
        for step, k in enumerate(closed, start=real):
            self.moves[:, step] = np.where(np.array(self.chain) == k, ends, 0)
        self.entry = np.pad(paths.entry, ((0, 0), (0, len(closed))))

    def _skip_instant_steps(self) -> None:
        """`onward` and `first` look through the steps that take no time, to the next that does."""
        net = self.net
        idle = ~net.traffic.is_open[self.chain] & (net.population[self.chain] == 0)
        skipped = np.where((self.instant & ~idle)[:, None], self.moves, 0)
        self.through = np.linalg.inv(np.eye(len(self.moves)) - skipped)
        self.through[abs(self.through) < 1e-15] = 0
        self.onward = np.where(self.instant, 0, self.moves @ self.through)
        self.first = np.where(self.instant, 0, self.entry @ self.through)

    def _check_size(self) -> None:
        """Refuse at once, on a lower bound for the logarithm of the number of states."""
        steps = np.flatnonzero(~self.instant).tolist()
        by_population = 0.0
        for k, jobs in enumerate(self.net.population):
            mine = [s for s in steps if self.chain[s] == k]
            places = sum(len(self.stages[s].means) if self._shared(s) else 1 for s in mine)
            by_population += _log_multisets(jobs, max(places, 1))
        by_capacity = by_order = 0.0
        for m in range(self.think_station):
            here = [s for s in steps if self.station[s] == m]
            if any(self.net.rates[self.chain[s]] for s in here):
                by_capacity += math.log(self.capacity[m] + 1)
            by_order = max(by_order, self._log_orders(m, here))
        least = max(by_population, by_capacity, by_order)
        if least > math.log(MAX_STATES):
            raise TooLargeError(
                f"The chain has at least 10^{least / math.log(10):.1f} states and the limit is "
                f"{MAX_STATES:,}."
            )

    def _log_orders(self, m: int, steps: list[int]) -> float:
        """The logarithm of the number of orders in which unlike jobs can wait at station m."""
        if self.discipline[m] not in ("fcfs", "lcfs-pr"):
            return 0.0
        open_steps = [s for s in steps if self.net.rates[self.chain[s]]]
        if len(open_steps) > 1:
            return (self.capacity[m] - self.servers[m]) * math.log(len(open_steps))
        jobs = [self.net.population[k] for k in {self.chain[s] for s in steps}]
        waiting = [max(n - self.servers[m] + 1, 0) for n in jobs]
        return math.lgamma(sum(waiting) + 1) - sum(math.lgamma(n + 1) for n in waiting)

    def _shared(self, step: int) -> bool:
        return self.discipline[self.station[step]] in ("ps", "lcfs-pr")

    def _starts(self) -> list[State]:
        """Starting states: one for each order of the jobs, where they may never overtake."""
        population, timed = self.net.population, np.flatnonzero(~self.instant).tolist()
        steps = [[s for s in timed if self.chain[s] == k] for k in range(len(population))]
        jobs = [steps[k][0] for k, n in enumerate(population) for _ in range(n)]
        lineups = [jobs]
        for m in range(self.think_station):
            here = {self.chain[s]: s for s in timed if self.station[s] == m}
            mixing = [here[self.chain[s]] for s in jobs if self.chain[s] in here]
            if self.discipline[m] in ("fcfs", "lcfs-pr") and self.servers[m] == 1:
                others = [s for s in jobs if self.chain[s] not in here]
                lineups += [[*order, *others] for order in _orders(Counter(mixing))]
        starts = []
        for lineup in lineups:
            state: State = ((),) * len(self.servers)
            for step in lineup:
                state = next(self._arrive(state, step))[0]
            starts.append(state)
        return starts

    def in_service(self, m: int, queue: Queue) -> int:
        return len(queue) if self.discipline[m] == "ps" else int(min(len(queue), self.servers[m]))

    def stage_rates(self, m: int, queue: Queue) -> Iterator[tuple[int, float, float]]:
        """For each job in service: its position, and its rates of moving on and of finishing."""
        served = self.in_service(m, queue)
        for i, (step, stage) in enumerate(queue[:served]):
            speed = len(queue) if m == self.think_station else self.net.speed(m, len(queue))
            _, means, onward = self.stages[step]
            rate = speed / served / means[stage]
            yield i, rate * onward[stage], rate * (1 - onward[stage])

    def _settle(self, m: int, queue: Queue) -> list[tuple[Queue, float]]:
        """Start whoever now has a server, and forget any order that no longer matters."""
        served = self.in_service(m, queue)
        for i, (step, stage) in enumerate(queue[:served]):
            if stage == WAITING:
                return [
                    (settled, p * q)
                    for first, p in enumerate(self.stages[step].start)
                    if p
                    for settled, q in self._settle(m, (*queue[:i], (step, first), *queue[i + 1 :]))
                ]
        if self.discipline[m] == "lcfs-pr":
            return [(queue, 1.0)]
        waiting = queue[served:]
        if self.discipline[m] == "priority":
            waiting = tuple(sorted(waiting, key=lambda job: self.job_class[job[0]]))
        return [((*sorted(queue[:served]), *waiting), 1.0)]

    def _with(self, state: State, m: int, queue: Queue) -> Iterator[tuple[State, float]]:
        for settled, p in self._settle(m, queue):
            yield (*state[:m], settled, *state[m + 1 :]), p

    def _arrive(self, state: State, step: int) -> Iterator[tuple[State, float]]:
        m, job = self.station[step], (step, WAITING)
        if len(state[m]) >= self.capacity[m]:
            return iter([(state, 1.0)])
        return self._with(
            state, m, (job, *state[m]) if self.discipline[m] == "lcfs-pr" else (*state[m], job)
        )

    def _route(self, state: State, choices: Array, rate: float) -> Iterator[tuple[State, float]]:
        for step in choices.nonzero()[0].tolist():
            for after, p in self._arrive(state, step):
                yield after, rate * choices[step] * p

    @functools.cached_property
    def _leaves(self) -> Array:
        return shortfall(self.onward)

    def _transitions(self, state: State) -> Iterator[tuple[State, float]]:
        for k in self.net.rates.nonzero()[0]:
            yield from self._route(state, self.first[k], self.net.rates[k])
        for m, queue in enumerate(state):
            for i, advance, finish in self.stage_rates(m, queue):
                step, stage = queue[i]
                if advance:
                    moved = (*queue[:i], (step, stage + 1), *queue[i + 1 :])
                    yield from ((s, advance * p) for s, p in self._with(state, m, moved))
                for left, p in self._with(state, m, queue[:i] + queue[i + 1 :]) if finish else ():
                    yield left, finish * p * self._leaves[step]
                    yield from self._route(left, self.onward[step], finish * p)


def _log_multisets(jobs: int, places: int) -> float:
    return math.lgamma(jobs + places) - math.lgamma(jobs + 1) - math.lgamma(places)


def _orders(left: Counter[int]) -> Iterator[tuple[int, ...]]:
    """Every distinct order of a multiset."""
    if len(left) < 2:
        yield tuple(left.elements())
        return
    for item in left:
        yield from ((item, *rest) for rest in _orders(left - Counter([item])))
