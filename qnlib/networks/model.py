"""The network that a user builds, changes and passes to `solve` and `simulate`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._validate import Array, frozen
from ..errors import ModelError
from ..tables import Drawable, Table
from .structure import Structure, find


class Recipe(NamedTuple):
    """The call that built a network."""

    builder: Callable[..., "Network"]
    arguments: dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class Network(Drawable):
    """A queueing network. Make one with `open_network`, `closed_network` or `mixed_network`.

    A *chain* is a set of classes that jobs switch among; without class switching each class is
    its own chain. Populations, arrival rates and system measures are per chain. Wherever a
    station is asked for, give its name or its index from 0.
    """

    _structure: Structure
    _recipe: Recipe

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the stations."""
        return self._structure.names

    @property
    def class_names(self) -> tuple[str, ...]:
        """The names of the classes."""
        return self._structure.class_names

    @property
    def servers(self) -> Array:
        """The number of servers at each station; inf for a delay station."""
        return self._structure.servers

    @property
    def discipline(self) -> tuple[str, ...]:
        """The order in which each station serves."""
        return self._structure.discipline

    @property
    def capacity(self) -> Array:
        """The most jobs that each station holds; inf if there is no limit."""
        return self._structure.capacity

    @property
    def service_time(self) -> Array:
        """The mean service time per visit."""
        return self._structure.shaped(self._structure.means)

    @property
    def visits(self) -> Array:
        """The mean visits per cycle (closed) or per arriving job (open)."""
        return self._structure.shaped(self._structure.traffic.visits)

    @property
    def demands(self) -> Array:
        """The service demands, visits × service time."""
        return self._structure.shaped(self._structure.demands)

    @property
    def population(self) -> Any:
        """The number of jobs in each closed chain; 0 for an open one."""
        jobs = self._structure.population
        return frozen(jobs, int) if self._structure.by_class else int(jobs[0])

    @property
    def think_time(self) -> Any:
        """The mean time away from all stations, once per cycle."""
        return self._structure.shaped([think.mean for think in self._structure.think])

    @property
    def arrival_rate(self) -> Any:
        """The rate at which jobs come from outside; 0 for a closed chain."""
        return self._structure.shaped(self._structure.rates)

    @property
    def chains(self) -> tuple[tuple[int, ...], ...]:
        """The indices of the classes in each chain."""
        return self._structure.chains

    def replace(self, **changes: Any) -> "Network":
        """The network built again with some arguments changed. None removes an argument.

        >>> import qnlib as qn
        >>> net = qn.closed_network(service_time=[1, 2], population=3)
        >>> net.replace(population=8).population
        8
        """
        builder, kept = self._recipe.builder, dict(self._recipe.arguments)
        for spellings in ALTERNATIVES:  # giving one of them puts the others aside
            if any(changes.get(name) is not None for name in spellings):
                kept.update(dict.fromkeys(spellings))
        return builder(**{k: v for k, v in (kept | changes).items() if v is not None})

    def index(self, station: int | str) -> int:
        """The position of a station that is given by name or by index."""
        return find(station, self.names, "station")

    def table(self) -> Table:
        net = self._structure
        pairs, columns = net.pairs(), net.label_columns()
        columns["servers"] = [net.servers[m] for _, m in pairs]
        columns["discipline"] = [net.kind(m) for _, m in pairs]
        if np.isfinite(net.capacity).any():
            columns["capacity"] = [net.capacity[m] for _, m in pairs]
        values = {"service time": net.means, "visits": net.traffic.visits, "demand": net.demands}
        for heading, array in values.items():
            columns[heading] = [array[pair] for pair in pairs]
        return Table(columns, title=net.title())


ALTERNATIVES = (("service_time", "service_rate"), ("arrivals", "arrival_rate", "interarrival_time"))


def structure_of(network: Network) -> Structure:
    """What a network is made of. This is also the check that the user gave a network."""
    if not isinstance(network, Network):
        raise ModelError(
            f"Expected a network and got {type(network).__name__}; build one with open_network, "
            "closed_network or mixed_network."
        )
    return network._structure  # noqa: SLF001 - the library's one way in


def recipe_of(network: Network) -> Recipe:
    return network._recipe  # noqa: SLF001
