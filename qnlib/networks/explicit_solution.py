"""Read a network's measures off the stationary distribution of its explicit chain."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._validate import Array
from ..errors import ModelError
from ..markov.kinds import CTMC
from .advice import advising
from .conditions import NO_OVERTAKING
from .explicit import ExplicitChain, State
from .model import Network, structure_of
from .result import NetworkResult, per_server, ratio, shaped, waiting
from .routing import shortfall


def network_chain(net: Network) -> CTMC:
    """The Markov chain of a closed network, or of an open one whose stations have capacities.

    Where counts tell the whole story (one class, exponential times) a state's label is the tuple
    of counts at the stations. Otherwise it holds, for each station and then for the thinking
    jobs, a tuple of (step of the route, stage of service) pairs, with stage −1 for waiting.

    >>> import qnlib as qn
    >>> network_chain(qn.closed_network(service_time=[1, 2], population=2)).states
    ((0, 2), (1, 1), (2, 0))
    """
    with advising(net, "ctmc"):
        chain = ExplicitChain(structure_of(net))
        generator = chain.explore()
    counts: list[Hashable] = [tuple(map(len, state[:-1])) for state in chain.states]
    return CTMC(generator, states=counts if len(set(counts)) == len(counts) else chain.states)


@dataclass(frozen=True, eq=False)
class _Enumerated:
    counts: Array  # [state][class][station]
    pi: Array
    at_least: int  # the length of a marginal

    def marginal(self, m: int) -> Array:
        return np.bincount(self.counts[:, :, m].sum(axis=1), self.pi, self.at_least)

    def probability(self, counts: Array) -> float:
        return float(self.pi[(self.counts == counts).all(axis=(1, 2))].sum())

    def total(self) -> Array:
        return np.bincount(self.counts.sum(axis=(1, 2)), self.pi)


@dataclass(frozen=True, eq=False)
class _Flows:
    """Long-run averages for each step of an explicit chain."""

    busy: Array  # servers
    done: Array  # completions per unit time
    lost: Array
    refused: Array  # [chain]: arrivals per unit time that are lost before their first visit


def solve_explicitly(network: Network) -> NetworkResult:
    net = structure_of(network)
    chain = ExplicitChain(net)
    outcomes = CTMC(chain.explore()).stationary_distributions()
    pi, counts = outcomes.mean(axis=0), _counts(chain)
    number = np.tensordot(pi, counts, 1)
    if not np.allclose(np.tensordot(outcomes, counts, 1), number, rtol=1e-9, atol=1e-12):
        raise ModelError(NO_OVERTAKING)
    flows, real = _flows(chain, pi), chain.real_steps

    def by_pair(per_step: Array) -> Array:
        total = np.zeros_like(net.demands)
        np.add.at(total, (net.paths.job_class, net.paths.station), per_step[:real])
        return total

    chains = len(net.chains)
    started = net.rates + np.bincount(chain.chain[real:], flows.done[real:], chains)
    finished = np.bincount(chain.chain[:real], flows.done[:real] * net.paths.finish, chains)
    residence = ratio(number, (started - flows.refused)[net.traffic.chain, None])
    response = ratio(number, by_pair(flows.done))
    measures = shaped(
        network,
        utilization=per_server(net, by_pair(flows.busy)),
        throughput=by_pair(flows.done),
        mean_number=number,
        response_time=response,
        waiting_time=waiting(net, response),
        residence_time=residence,
        loss_rate=by_pair(flows.lost),
        system_throughput=finished + started * shortfall(net.paths.entry),
        system_response_time=net.members @ residence.sum(axis=1),
    )
    states = _Enumerated(counts, pi, net.population.sum() + 1)
    return NetworkResult(**measures, method="ctmc", _states=states)


def _counts(chain: ExplicitChain) -> Array:
    """[state][class][station]: the jobs present."""
    counts = np.zeros((len(chain.states), *chain.net.demands.shape), np.int32)
    for state, count in zip(chain.states, counts):
        for m, queue in enumerate(state[: chain.think_station]):
            for step, _ in queue:
                count[chain.job_class[step], m] += 1
    return counts


def _flows(chain: ExplicitChain, pi: Array) -> _Flows:
    net, stations = chain.net, np.array(chain.station)
    busy, done, lost, time_full = np.zeros((4, len(stations)))
    for state, p in zip(chain.states, pi):
        full = _full(chain, state)
        time_full += p * full
        for m, queue in enumerate(state):
            for i, _, finish in chain.stage_rates(m, queue):
                step = queue[i][0]
                busy[step] += p * min(len(queue), chain.servers[m]) / chain.in_service(m, queue)
                done[step] += p * finish
                if full.any():  # a job that returns to its own station has just made room
                    lost += np.where(full & (stations != m), p * finish * chain.onward[step], 0)
    lost += (net.rates @ chain.first) * time_full
    # A job that gets through a visit of no time has been admitted, whatever happens to it next.
    refused = net.rates * (chain.entry @ np.where(chain.instant, 0, time_full))
    entered = (done @ chain.moves + net.rates @ chain.entry) @ chain.through
    return _Flows(busy, np.where(chain.instant, entered, done), lost, refused)


def _full(chain: ExplicitChain, state: State) -> Array:
    """For each step, whether its station has no room."""
    return np.array([len(state[m]) >= chain.capacity[m] for m in chain.station])
