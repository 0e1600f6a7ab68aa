"""What one pass of convolution says about a closed network of one class, at every population."""

from collections.abc import Iterable

import numpy as np

from .._lists import entries, is_list
from .._validate import Array
from ..errors import ModelError
from .advice import advising
from .bcmp import ProductForm
from .build import closed_network
from .model import Network, structure_of

#: The logarithm of the largest float, roughly.
LARGEST_LOG = 708


def _form(net: Network, asked: str) -> ProductForm:
    structure = structure_of(net)
    if structure.by_class or structure.traffic.is_open.any():
        raise ModelError(f"{asked} is for closed networks of one class; use solve(net).")
    with advising(net, "convolution"):
        return ProductForm(net)


def normalizing_constants(net: Network, *, log: bool = False) -> Array:
    """G(0), G(1), ..., G(N), with the service demands as the loads; or their natural logarithms.

    >>> net = closed_network(service_time=[1, 1, 2, 2], population=4)
    >>> normalizing_constants(net).round().tolist()
    [1.0, 6.0, 23.0, 72.0, 201.0]
    """
    form = _form(net, "normalizing_constants")
    logs = form.convolution.log_constants() if net.population else np.zeros(1)
    overflowing = np.flatnonzero(abs(logs) > LARGEST_LOG)
    if overflowing.size and not log:
        n = overflowing[0]
        raise ModelError(
            f"G({n}) is about 1e{logs[n] / np.log(10):.0f}, beyond floating point; ask for "
            "log=True."
        )
    return logs if log else np.exp(logs)


def throughput_curve(net: Network) -> Array:
    """The system throughput X(n) = G(n − 1)/G(n) for n = 0, 1, ..., N, with X(0) = 0.

    >>> throughput_curve(closed_network(service_time=[1, 1], population=3)).round(3).tolist()
    [0.0, 0.5, 0.667, 0.75]
    """
    form = _form(net, "throughput_curve")
    return np.append(0.0, form.convolution.throughput_curve() if net.population else [])


def flow_equivalent(
    net: Network, stations: Iterable[int | str], *, name: str = "Subnetwork"
) -> Network:
    """The network with `stations` replaced by one load-dependent station, placed last.

    With n jobs inside, that station completes work at the throughput the subnetwork has when
    closed on itself with n jobs. The other stations cannot tell the difference, at this
    population or any smaller one.

    >>> small = flow_equivalent(closed_network(service_time=[3, 1, 1], population=3), [1, 2])
    >>> small.names
    ('Station 1', 'Subnetwork')
    """
    structure = _form(net, "flow_equivalent").net
    inside = sorted({net.index(m) for m in entries(stations)}) if is_list(stations) else []
    if not net.demands[inside].any():
        raise ModelError(f"stations is {stations!r}; list at least one station that does work.")

    def part(kept: list[int]) -> dict:
        return {
            "service_time": [structure.service[0][m] for m in kept],
            "visits": [net.visits[m] for m in kept],
            "servers": [net.servers[m] for m in kept],
            "discipline": [net.discipline[m] for m in kept],
            "names": [net.names[m] for m in kept],
            "speedup": {
                k: structure.speedup[m]
                for k, m in enumerate(kept)
                if structure.speedup[m] is not None
            },
        }

    x = throughput_curve(closed_network(**part(inside), population=max(net.population, 1)))
    rest = part([m for m in range(len(net.names)) if m not in inside])
    new = {"service_time": 1 / x[1], "visits": 1, "servers": 1, "discipline": "ps", "names": name}
    for argument, value in new.items():
        rest[argument].append(value)
    rest["speedup"][name] = x[1:] / x[1]
    return closed_network(**rest, population=net.population, think_time=structure.think[0])
