"""Window flow control as a closed network."""

from .. import _validate as valid
from .._lists import Values, unlabelled
from ..distributions.moments import Times
from ..networks.build import closed_network
from ..networks.model import Network, structure_of


def window_network(
    *,
    window: int,
    hops: int,
    arrival_rate: float,
    service_time: Times | None = None,
    service_rate: Values | None = None,
) -> Network:
    """A virtual circuit in which at most `window` packets are unacknowledged.

    The jobs are the window's permits. Unused ones queue at the last station, "Source", which
    serves them at the rate at which packets are offered. Acknowledgements take no time.

    >>> window_network(window=4, hops=2, arrival_rate=5, service_rate=10).names
    ('Hop 1', 'Hop 2', 'Source')
    """
    names = [f"Hop {i + 1}" for i in range(valid.count(hops, "hops", least=1))]
    circuit = closed_network(
        service_time=unlabelled(service_time),
        service_rate=unlabelled(service_rate),
        population=valid.count(window, "window"),
        names=names,
    )
    source = 1 / valid.number(arrival_rate, "arrival_rate", positive=True)
    return circuit.replace(
        service_time=[*structure_of(circuit).service[0], source], names=[*names, "Source"]
    )
