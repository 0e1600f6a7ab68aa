"""When one method refuses a network, find out which others would not, and say so."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..errors import ModelError, NotProductFormError, TooLargeError, UnsuitableError
from . import convolution, mva
from .bcmp import ProductForm
from .conditions import (
    dependence_on_the_start,
    has_product_form,
    most_simulated,
    open_load,
    require_stable,
)
from .explicit import ExplicitChain
from .model import Network, structure_of


@contextlib.contextmanager
def advising(network: Network, tried: str) -> Iterator[None]:
    """Add the ways that are left to any refusal by the method that is `tried` inside."""
    try:
        yield
    except (NotProductFormError, TooLargeError, UnsuitableError) as error:
        net = structure_of(network)
        if np.isinf(net.capacity).all():
            require_stable(net, open_load(net))  # or else no method would do
        ways = _methods(network, tried)
        if net.population.sum() <= most_simulated(net):
            ways.append("simulate(net)")
        raise type(error)(f"{error} Use {', or '.join(ways) or 'a smaller model'}.") from None


def _passes(check: Callable[[Any], object], argument: Any) -> bool:
    try:
        check(argument)
    except ModelError:
        return False
    return True


def _methods(network: Network, tried: str) -> list[str]:
    net = structure_of(network)
    if not has_product_form(net):
        has_chain = _passes(ExplicitChain, net) and not dependence_on_the_start(net)
        return ['solve(net, method="ctmc")'] if has_chain and tried != "ctmc" else []
    if not _passes(ProductForm, network):
        return []
    form = ProductForm(network)
    exact = convolution if form.problem.load_dependent else mva
    if not form.closed.any() or _passes(exact.require_size, form.problem):
        return ["solve(net), which is exact"]
    if all(speedup is None for speedup in net.speedup):
        return ['an approximation, with method="linearizer" or "schweitzer"']
    return []
