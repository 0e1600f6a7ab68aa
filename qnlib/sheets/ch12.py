"""Exercises on capacity allocation and routing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..applications.links import allocate_capacity, network_delay, split_flow
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import open_network

SHEET = "12_capacity_allocation"
DESIGNERS = ("allocate_capacity", "network_delay", "split_flow", "route_flows")

_FLOWS = np.array([4.0, 16.0, 25.0])
_BEST = allocate_capacity(flows=_FLOWS, total=78)


def _delay(capacities: Any, packet_rate: float) -> float:
    return network_delay(flows=_FLOWS, capacities=capacities, packet_rate=packet_rate)


BY_HAND = Exercise(
    id="12.1",
    name="design",
    kind="number",
    points=2,
    digits=3,
    reference={"capacities": _BEST, "delay": _delay(_BEST, 25 / 8)},
    hints=[
        "First find the flow on each link, by adding up the routes that use it.",
        "The flows are 4, 16 and 25. For the delay, count each packet once: 25 Mb/s enter, and "
        "1 Mb/s is 1/8 of a packet per millisecond.",
    ],
    mistakes=[
        Mistake(
            {"capacities": 78 * np.sqrt(_FLOWS) / np.sqrt(_FLOWS).sum()},
            "You shared the whole budget by square roots. Give each link its flow first.",
        ),
        Mistake(
            {"capacities": allocate_capacity(flows=_FLOWS, total=78, rule="proportional")},
            "That makes the loads equal. The spare capacity should follow the square roots.",
        ),
        Mistake(
            {"delay": _delay(_BEST, _FLOWS.sum() / 8)},
            "You divided by the sum of the links' packet rates, which gives the delay per link. "
            "Divide by the rate at which packets enter the network.",
        ),
        Mistake({"delay": _delay(_BEST, 25)}, "λ counts packets, not kilobits or bytes."),
    ],
)


def _ring(**changes: Any) -> Any:
    net = open_network(
        arrival_rate=[0.5, 0.25, 0.75],
        routes=[[0, 1], [1, 2], [2, 0]],
        service_time=4 / np.array([8, 5, 10]),
    )
    return net.replace(**changes)


RING = Exercise(
    id="12.2",
    name="ring",
    kind="model",
    points=2,
    reference=_ring(),
    hints=[
        "The stations are the links. Give routes= a list of link indices for each class.",
        "A packet is 4 kilobits, so 2 Mb/s is 0.5 packets a millisecond, and a link of 8 Mb/s "
        "takes 0.5 ms. The route from C to B is [2, 0].",
    ],
    mistakes=[
        Mistake(
            _ring(routes=[[0], [1], [2]]),
            "Each stream crosses two links, since the ring runs one way only.",
        ),
        Mistake(
            _ring(service_time=0.5 / np.array([8, 5, 10])),
            "Your links are eight times too fast. Lengths are in bytes and capacities in bits.",
        ),
    ],
)


def _full_delay(flows: Any, capacities: Any, travel: Any, bits: float, rate: float) -> float:
    return network_delay(
        flows=flows,
        capacities=capacities,
        packet_rate=rate,
        propagation_time=travel,
        packet_bits=bits,
    )


def _flawed_delay(*given: Any, outside: bool, weighted: bool) -> float:
    flows, capacities, travel, bits, rate = map(np.array, given)
    divisor = rate if outside else flows.sum() / bits
    on_the_way = flows @ travel / bits / divisor if weighted else travel.sum()
    return float(np.sum(flows / (capacities - flows)) / divisor + on_the_way)


def _links(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(("flows", "capacities", "travel", "packet_bits", "packet_rate"), values))

    yield case([1000.0, 3000.0], [2000.0, 4000.0], [0.5, 0.1], 100, 30.0)
    yield case([1000.0], [2000.0], [0.0], 100, 10.0)
    for size in 3, 4, 6:
        flows = rng.uniform(1000, 9000, size).round()
        capacities = (flows * rng.uniform(1.2, 3, size)).round()
        travel = rng.uniform(0, 0.2, size).round(3)
        yield case(flows.tolist(), capacities.tolist(), travel.tolist(), 200, max(flows) / 200)


REPAIR = Exercise(
    id="12.3",
    name="packet_delay",
    kind="flaw",
    points=2,
    reference=_full_delay,
    inputs=_links,
    forbid=DESIGNERS,
    hints=[
        "Apply Little's law to the whole network. What is in it, and how fast do packets enter?",
        "A link has flow/packet_bits × travel packets in flight. Add those to the queued ones, "
        "and divide everything by packet_rate.",
    ],
    mistakes=[
        Untouched(
            lambda *a: _flawed_delay(*a, outside=False, weighted=False),
            "Both flaws are still there. Start by asking why packet_rate is never used.",
        ),
        Mistake(
            lambda *a: _flawed_delay(*a, outside=True, weighted=False),
            "The divisor is right now. But not every packet crosses every link, so weight each "
            "travel time by the fraction that do.",
        ),
        Mistake(
            lambda *a: _flawed_delay(*a, outside=False, weighted=True),
            "The travel times are weighted now. But your divisor counts a packet once for each "
            "link, so you have the delay of one hop.",
        ),
    ],
)


def _priced(flows: Any, prices: Any, budget: float) -> Any:
    """Measured in money, every link has the same price, and the plain rule applies."""
    return allocate_capacity(flows=np.multiply(flows, prices), total=budget) / prices


def _spend(flows: Any, prices: Any, budget: float, weights: Any) -> Any:
    return flows + (budget - np.dot(flows, prices)) * weights / np.dot(weights, prices)


def _tariffs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"flows": [1.0, 4.0], "prices": [4.0, 1.0], "budget": 16.0}
    yield {"flows": [1.0, 9.0], "prices": [1.0, 1.0], "budget": 18.0}
    yield {"flows": [3.0], "prices": [2.0], "budget": 10.0}
    for size in 3, 6:
        flows, prices = rng.uniform(0.5, 9, (2, size)).round(1)
        budget = round(float(flows @ prices * rng.uniform(1.2, 2)), 1)
        yield {"flows": flows.tolist(), "prices": prices.tolist(), "budget": budget}


PRICES = Exercise(
    id="12.4",
    name="priced",
    kind="algorithm",
    points=3,
    reference=_priced,
    inputs=_tariffs,
    forbid=DESIGNERS,
    hints=[
        "At the optimum, one more unit of money must do the same good on every link.",
        "Make flow/(price × spare²) equal on all links. Then scale the spare capacities so that "
        "they cost just what is left after paying for the flows.",
    ],
    mistakes=[
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(f)),
            "You meet the budget, but ignore the prices in sharing it. Dear links should get "
            "less to spare.",
        ),
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(np.multiply(f, p))),
            "√(flow × price) shares out the spare money. Divide by the price to get capacity.",
        ),
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(f) / p),
            "The price belongs under the square root too: the gain falls as 1/spare².",
        ),
    ],
)


def _split(flow: float, capacities: Any) -> Any:
    return split_flow(flow=flow, capacities=capacities)


def _all_used(flow: float, capacities: Any, power: float) -> Any:
    weights = np.power(capacities, power)
    return capacities - (sum(capacities) - flow) * weights / weights.sum()


def _bundles(rng: np.random.Generator) -> Iterator[Case]:
    yield {"flow": 8.0, "capacities": [9.0, 4.0]}
    yield {"flow": 1.0, "capacities": [4.0, 9.0]}
    yield {"flow": 3.5, "capacities": [1.0, 16.0, 9.0]}
    yield {"flow": 2.0, "capacities": [5.0]}
    for load in 0.1, 0.3, 0.8:
        capacities = rng.uniform(1, 30, 5).round(1)
        yield {"flow": round(load * float(capacities.sum()), 1), "capacities": capacities.tolist()}


SPLIT = Exercise(
    id="12.5",
    name="best_split",
    kind="algorithm",
    points=3,
    reference=_split,
    inputs=_bundles,
    forbid=DESIGNERS,
    hints=[
        "Start from (12.9) with every link in use, and look at the signs.",
        "Drop the links whose flow is negative and apply (12.9) to the rest. That can make "
        "another flow negative, so repeat until none is.",
    ],
    mistakes=[
        Mistake(
            lambda f, c: _all_used(f, c, 0.5),
            "A link cannot carry a negative flow. Leave it out and share again.",
        ),
        Mistake(
            lambda f, c: np.maximum(_all_used(f, c, 0.5), 0),
            "Setting negative flows to 0 leaves too much on the others. Share again among them.",
        ),
        Mistake(
            lambda f, c: _all_used(f, c, 1),
            "That makes the loads equal. It is the marginal lengths C/(C − I)² that must be.",
        ),
    ],
)


def _scores(k: float) -> dict[str, Any]:
    flows = np.array([1.0, 8.0, 27.0])
    spare = allocate_capacity(flows=flows, total=64, k=k) - flows
    return {"capacities": flows + spare, "longest": max(flows / spare)}


NORM = Exercise(
    id="12.6",
    name="balanced",
    kind="number",
    points=2,
    digits=3,
    reference=_scores(2) | {"limit": _scores(np.inf)["longest"]},
    hints=[
        "By (12.7), k = 2 shares the spare capacity by the power 2/3 of the flows.",
        "The shares are as 1 : 4 : 9. No design has a shorter longest queue than the one that "
        "makes all the queues equal.",
    ],
    mistakes=[
        Mistake(
            {"capacities": _scores(1)["capacities"]},
            "That is the square-root rule, for k = 1. The power is k/(k + 1).",
        ),
        Mistake({"longest": 27 / 45}, "That is the largest load. A queue is I/(C − I)."),
        Mistake(
            {"limit": 27 / (28 / 3)},
            "Equal spare capacity makes the delays equal. Equal queues need equal loads.",
        ),
    ],
)

_CARRIED, _BUILT = np.array([1.0, 6.0, 40.0]), np.array([2.0, 9.0, 48.0])


def _upgraded(link: int, amount: float = 4) -> float:
    capacities = _BUILT + amount * np.eye(3)[link]
    return network_delay(flows=_CARRIED, capacities=capacities, packet_rate=4)


_OFFERS = {name: _upgraded(link) for link, name in enumerate(["access", "regional", "core"])}
_CHOICE = min(_OFFERS, key=_OFFERS.__getitem__)
_REDESIGNED = allocate_capacity(flows=_CARRIED, total=_BUILT.sum() + 4)

UPGRADE = Exercise(
    id="12.7",
    name="upgrade",
    kind="decision",
    points=2,
    digits=3,
    reference={
        "choice": _CHOICE,
        "delay": _OFFERS[_CHOICE],
        "ideal": network_delay(flows=_CARRIED, capacities=_REDESIGNED, packet_rate=4),
    },
    hints=[
        "A marginal gain is the gain from a very small step, and 4 Mb/s is not small.",
        "Work out I/(C − I) before and after for each link. For the ideal, use (12.4) with "
        "16 Mb/s to spare.",
    ],
    mistakes=[
        Mistake(
            {"choice": "access"},
            "The access link has the largest marginal gain, but it holds only one packet, so "
            "it cannot save more than that. Compare the whole steps.",
        ),
        Mistake({"choice": "regional"}, "It saves 1.14 packets, and another link saves more."),
        Mistake(
            {"delay": _OFFERS[_CHOICE] * 40 / _CARRIED.sum()},
            "Divide by the 4 packets a millisecond that enter, not by the sum over the links.",
        ),
    ],
)

EXERCISES = [BY_HAND, RING, REPAIR, PRICES, SPLIT, NORM, UPGRADE]
