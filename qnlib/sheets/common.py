"""What the exercises of several chapters share."""

from typing import Any

from ..networks.model import Network
from ..networks.solve import solve

#: Every call that solves a network, for exercises that ask the student to do so.
SOLVERS = ("solve", "normalizing_constants", "throughput_curve", "network_chain", "simulate")


def behaviour(net: Network) -> dict[str, Any]:
    """What a network does. Models that differ only in how they were written agree on this."""
    result = solve(net)
    return {"utilization": result.utilization, "mean number": result.mean_number}
