"""Exercises on capacity allocation and routing."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._validate import Array
from ..applications.links import allocate_capacity, network_delay, split_flow
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import open_network

SHEET = "12_capacity_allocation"
DESIGNERS = ("allocate_capacity", "network_delay", "split_flow", "route_flows")
#: An optimum found numerically is good to about this relative error.
OPTIMUM = 5e-3


def _shares(weights: Array) -> Array:
    return weights / weights.sum()


_SENT = np.array([4.0, 12.0, 9.0])
_FLOWS = np.cumsum(_SENT)
_ENTERING = _SENT.sum() / 8  # packets a millisecond


def _design(rule: str = "optimal", flows: Array = _FLOWS) -> dict[str, Any]:
    capacities = allocate_capacity(flows=flows, total=78, rule=rule)
    delay = network_delay(flows=flows, capacities=capacities, packet_rate=_ENTERING)
    return {"capacities": capacities, "delay": delay}


_BEST = _design()["capacities"]
_PACKETS = _design()["delay"] * _ENTERING
_LINK_DELAYS = 8 / (_BEST - _FLOWS)

BY_HAND = Exercise(
    id="12.1",
    name="design",
    kind="number",
    points=2,
    digits=3,
    reference=_design(),
    on_paper=[
        lambda r: {
            "capacities": [flow + 33 * r(flow**0.5 / 11) for flow in (4, 16, 25)],
            "delay": r(11**2 / 33) / r(25 / 8),
        },
        lambda r: {"delay": r(r(4 / 6) + r(16 / 12) + r(25 / 15)) / r(25 / 8)},
        lambda r: {"delay": (4 * r(8 / 6) + 16 * r(8 / 12) + 25 * r(8 / 15)) / 25},
    ],
    hints=[
        "First find the flow on each link, by adding up the routes that use it.",
        "Give each link its flow, and share the rest as in (12.4). In the delay, λ counts each "
        "packet once, where it enters. How many packets a millisecond make 1 Mb/s?",
    ],
    mistakes=[
        Mistake(
            {"capacities": 78 * _shares(np.sqrt(_FLOWS))},
            "You shared the whole budget by square roots. Give each link its flow first.",
        ),
        Mistake(
            {"capacities": _BEST - _FLOWS},
            "These are the spare capacities. Each link needs its flow as well.",
        ),
        *(
            Mistake(answer, diagnosis)
            for design, diagnosis in [
                (
                    _design("proportional"),
                    "That makes the loads equal, which does not give the least delay. See (12.4).",
                ),
                (
                    _design("equal"),
                    "That gives each link the same spare capacity. A busier link deserves more.",
                ),
                (
                    _design(flows=_SENT),
                    "You took what each site sends as its link's flow. A link also carries the "
                    "traffic of the sites before it.",
                ),
            ]
            for answer in (design, {"capacities": design["capacities"]})
        ),
        Mistake(
            {"delay": _PACKETS / (_FLOWS.sum() / 8)},
            "You divided by the sum of the links' packet rates, which gives the delay of one hop. "
            "Divide by the rate at which packets enter the network.",
        ),
        Mistake(
            {"delay": _PACKETS / _SENT.sum()},
            "This is 8 times too small. λ counts packets, and 1,000 bytes are 8,000 bits.",
        ),
        Mistake(
            {"delay": _PACKETS / _FLOWS.sum()},
            "You divided by the sum of the links' flows. λ is in packets, not bits, and counts "
            "each packet only where it enters.",
        ),
        Mistake(
            {"delay": _PACKETS},
            "That is the mean number of packets in the network. Little's law turns it into a time.",
        ),
        Mistake(
            {"delay": _LINK_DELAYS.sum()},
            "That is the delay of a packet from A, which crosses every link. Others cross fewer.",
        ),
        Mistake(
            {"delay": _LINK_DELAYS.mean()},
            "That is the plain average of the links' delays. Weight each by the fraction of the "
            "packets that cross it, as (12.2) does.",
        ),
    ],
)

_STREAMS, _SPEEDS = np.array([2, 1, 3]), np.array([8, 5, 10])
_RING = open_network(
    arrival_rate=_STREAMS / 4,
    routes=[[0, 1], [1, 2], [2, 0]],
    service_time=4 / _SPEEDS,
    names=["link from A to B", "link from B to C", "link from C to A"],
    class_names=["A to C", "B to A", "C to B"],
)

RING = Exercise(
    id="12.2",
    name="ring",
    kind="model",
    points=2,
    reference=_RING,
    hints=[
        "The stations are the links. Give routes= a list of link indices for each class.",
        "Find a packet's length in kilobits; 1 Mb/s is one kilobit a millisecond. That turns each "
        "stream into packets a millisecond, and each capacity into a time for one packet.",
    ],
    mistakes=[
        Mistake(
            _RING.replace(routes=[[0], [1], [2]]),
            "Each stream crosses two links, since the ring runs one way only.",
        ),
        Mistake(
            _RING.replace(routes=[[2], [0], [1]]),
            "Each of your streams crosses one link backwards. The ring runs one way only.",
        ),
        Mistake(
            _RING.replace(routes=[[0, 1, 2], [1, 2, 0], [2, 0, 1]]),
            "Your packets go all the way round. A route lists the links crossed, not the sites.",
        ),
        Mistake(
            _RING.replace(routes=[[0, 2], [1, 0], [2, 1]]),
            "Your routes name the two end sites. A route lists the links that are crossed.",
        ),
        Mistake(
            _RING.replace(service_time=0.5 / _SPEEDS),
            "Your links are eight times too fast. Lengths are in bytes and capacities in bits.",
        ),
        Mistake(
            _RING.replace(arrival_rate=_STREAMS / 0.5, service_time=0.5 / _SPEEDS),
            "Your packets are eight times too short. Lengths are in bytes, and speeds in bits.",
        ),
        Mistake(
            _RING.replace(arrival_rate=_STREAMS),
            "Your arrival rates are in Mb/s. The jobs are packets, so count packets a millisecond.",
        ),
        Mistake(
            _RING.replace(arrival_rate=_STREAMS, service_time=1 / _SPEEDS),
            "Your jobs are single kilobits. Use the length of a packet, in rates and times alike.",
        ),
    ],
)


class _Links(NamedTuple):
    """The arguments of `packet_delay`, and the quantities that can be made from them."""

    flows: Array
    capacities: Array
    travel: Array
    packet_bits: float
    packet_rate: float

    @property
    def queued(self) -> float:
        return np.sum(self.flows / (self.capacities - self.flows))

    @property
    def in_flight(self) -> float:
        return np.sum(self.flows * self.travel) / self.packet_bits

    @property
    def hop_rate(self) -> float:
        return self.flows.sum() / self.packet_bits


def _of_links(formula: Callable[[_Links], float]) -> Callable[..., float]:
    def delay(flows: Any, capacities: Any, travel: Any, bits: float, rate: float) -> float:
        return formula(_Links(np.array(flows), np.array(capacities), np.array(travel), bits, rate))

    return delay


def _links(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(_Links._fields, values))

    yield case([1000.0], [2000.0], [0.0], 100, 10.0)
    yield case([1000.0, 3000.0], [2000.0, 4000.0], [0.5, 0.1], 100, 30.0)
    yield case([1500, 900], [4000, 1300], [0, 0], 200, 8.5)
    yield case([2500.0, 0.0, 750.0], [3200.0, 500.0, 2000.0], [0.02, 0.3, 0.15], 400, 6.5)
    for size in 3, 4, 6:
        flows = rng.uniform(1000, 9000, size).round()
        capacities = (flows * rng.uniform(1.2, 3, size)).round()
        travel = rng.uniform(0, 0.2, size).round(3)
        rate = float(flows.max()) / 200
        yield case(flows.tolist(), capacities.tolist(), travel.tolist(), 200, rate)


REPAIR = Exercise(
    id="12.3",
    name="packet_delay",
    kind="flaw",
    points=2,
    reference=_of_links(lambda net: (net.queued + net.in_flight) / net.packet_rate),
    inputs=_links,
    forbid=DESIGNERS,
    hints=[
        "Apply Little's law to the whole network. What is in it, and how fast do packets enter?",
        "Packets are either queued or in flight. Little's law on one wire gives the number in "
        "flight there. And how often does the present divisor count a packet that makes two hops?",
    ],
    situations={
        "there is a propagation delay": lambda flows, c, travel, bits, rate: any(travel),
        "there are several links": lambda flows, c, travel, bits, rate: len(flows) > 1,
        "a link carries nothing": lambda flows, c, travel, bits, rate: 0 in flows,
    },
    mistakes=[
        Untouched(
            _of_links(lambda net: net.queued / net.hop_rate + net.travel.sum()),
            "Both flaws are still there. Start by asking why packet_rate is never used.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.packet_rate + net.travel.sum()),
            "The divisor is right now. But you charge every packet for the travel on every link, "
            "and not every packet crosses every link.",
        ),
        Mistake(
            _of_links(lambda net: (net.queued + net.in_flight) / net.hop_rate),
            "The travel times are weighted now. But your divisor counts a packet once for each "
            "link, so you have the delay of one hop.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.hop_rate + net.in_flight / net.packet_rate),
            "The travel is right now. But the queued packets are still divided by a rate that "
            "counts a packet once for each link.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.packet_rate + net.in_flight / net.hop_rate),
            "Your weights for the travel times add up to 1, which gives the travel of one hop. "
            "A packet may make several hops.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.packet_rate + net.travel.mean()),
            "You averaged the travel times equally. Links that carry more packets count for more.",
        ),
        Mistake(
            _of_links(lambda net: (net.queued + net.travel.sum()) / net.packet_rate),
            "You added times to numbers of packets. Turn each travel time into a number in flight.",
        ),
        Mistake(
            _of_links(lambda net: (net.queued + net.flows @ net.travel) / net.packet_rate),
            "Flow × travel time is the number of bits in flight. The sum needs packets.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.packet_rate + net.in_flight),
            "The packets in flight are a number, not a time. Little's law applies to them too.",
        ),
        Mistake(
            _of_links(lambda net: net.queued / net.packet_rate),
            "The propagation is missing altogether. Compare (12.2) with (12.3).",
        ),
    ],
)


def _priced(flows: Any, prices: Any, budget: float) -> Array:
    """Measured in money, every link has the same price, and the plain rule applies."""
    return allocate_capacity(flows=np.multiply(flows, prices), total=budget) / prices


def _left(flows: Any, prices: Any, budget: float) -> float:
    return budget - np.dot(flows, prices)


def _spend(flows: Any, prices: Any, budget: float, weights: Any) -> Array:
    """Spend the whole budget, on spare capacities in proportion to the weights."""
    return flows + _left(flows, prices, budget) * np.array(weights) / np.dot(weights, prices)


def _tariffs(rng: np.random.Generator) -> Iterator[Case]:
    yield {"flows": [3.0], "prices": [2.0], "budget": 10.0}
    yield {"flows": [1.0, 9.0], "prices": [1.0, 1.0], "budget": 18.0}
    yield {"flows": [1.0, 4.0], "prices": [4.0, 1.0], "budget": 16.0}
    yield {"flows": [5, 2, 3], "prices": [2, 1, 3], "budget": 30}
    yield {"flows": [2.5, 0.8, 6.0], "prices": [0.5, 3.2, 1.5], "budget": 17.5}
    for size in 3, 6:
        flows, prices = rng.uniform(1, 6, (2, size)).round(1)
        budget = round(float(flows @ prices * rng.uniform(1.2, 1.5)), 1)
        yield {"flows": flows.tolist(), "prices": prices.tolist(), "budget": budget}


PRICES = Exercise(
    id="12.4",
    name="priced",
    kind="algorithm",
    points=3,
    tolerance=OPTIMUM,
    reference=_priced,
    inputs=_tariffs,
    forbid=DESIGNERS,
    hints=[
        "At the optimum, one more unit of money must do the same good on every link.",
        "One more unit of capacity gains flow/spare². What does one more unit of money gain? "
        "Making that equal fixes the spare capacities up to a factor, and the budget fixes that.",
    ],
    situations={
        "the links have different prices": lambda flows, prices, _: len(set(prices)) > 1,
        "a price is not 1": lambda flows, prices, _: set(prices) != {1},
        "the inputs are integers": lambda flows, prices, budget: isinstance(budget, int),
    },
    mistakes=[
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(f)),
            "You meet the budget, but ignore the prices in sharing it. Expensive links should get "
            "less to spare.",
        ),
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(np.multiply(f, p))),
            "√(flow × price) is the rule for the spare money, and you used it for the capacity.",
        ),
        Mistake(
            lambda f, p, b: _spend(f, p, b, np.sqrt(f) / p),
            "You shared the spare money by √flow. The price also changes how much money a link "
            "deserves: compare the gains from one more unit of money.",
        ),
        Mistake(
            lambda f, p, b: _spend(f, p, b, f),
            "That makes the loads equal. It is the gains from more money that must be equal.",
        ),
        Mistake(
            lambda f, p, b: allocate_capacity(flows=f, total=b),
            "That is (12.4) itself, which takes every price to be 1.",
        ),
        Mistake(
            lambda f, p, b: _priced(f, p, b) - f,
            "These are the spare capacities. Each link needs its flow as well.",
        ),
        Mistake(
            lambda f, p, b: _priced(f, p, b) * p,
            "These are the sums of money spent on the links. The task asks for capacities.",
        ),
        Mistake(
            lambda f, p, b: f + _left(f, p, b) * _shares(np.sqrt(np.divide(f, p))),
            "Your spare capacities add up to the money that is left. It is their cost that must.",
        ),
        Mistake(
            lambda f, p, b: f + _left(f, p, b) * _shares(np.sqrt(np.multiply(f, p))),
            "You added each link's spare money to its flow. How much capacity does that money buy?",
        ),
        Mistake(
            lambda f, p, b: f + _left(f, p, b) * _shares(np.sqrt(f)),
            "You paid for the flows, but then shared what is left as if every price were 1.",
        ),
        Mistake(
            lambda f, p, b: _priced(f, p, b + np.dot(f, p) - sum(f)),
            "You took the flows themselves from the budget. Take away what they cost.",
        ),
    ],
)


def _split(flow: float, capacities: Any) -> Array:
    return split_flow(flow=flow, capacities=capacities)


def _all_used(flow: float, capacities: Any) -> Array:
    return capacities - (sum(capacities) - flow) * _shares(np.sqrt(capacities))


def _dropping_once(flow: float, capacities: Any) -> Array:
    return _all_used(flow, np.where(_all_used(flow, capacities) < 0, 0, capacities))


def _equal_spare(flow: float, capacities: Any) -> Array:
    fastest_first = np.sort(capacities)[::-1]
    spare = max((np.cumsum(fastest_first) - flow) / np.arange(1, len(capacities) + 1))
    return np.maximum(np.array(capacities) - spare, 0)


def _bundles(rng: np.random.Generator) -> Iterator[Case]:
    yield {"flow": 2.0, "capacities": [5.0]}
    yield {"flow": 8.0, "capacities": [9.0, 4.0]}
    yield {"flow": 1.0, "capacities": [4.0, 9.0]}
    yield {"flow": 3.5, "capacities": [1.0, 16.0, 9.0]}
    yield {"flow": 11, "capacities": [5, 8, 5]}
    yield {"flow": 1.5, "capacities": [2.5, 2.5]}
    yield {"flow": 2.5, "capacities": [0.5, 7.5, 0.5, 7.5]}
    yield {"flow": 7, "capacities": [6, 1, 10]}
    yield {"flow": 9, "capacities": [7, 5]}
    yield {"flow": 1.6, "capacities": [1.2, 0.2, 1.5]}
    yield {"flow": 6.0, "capacities": [6.0, 1.0, 10.0, 3.0, 1.5, 8.0]}
    yield {"flow": 2.0, "capacities": [9.0, 18.0, 25.0, 22.0, 1.0, 23.0]}  # three passes
    for used, unused in (4, 0), (3, 2), (2, 3):
        # Every link in use keeps √C spare, so those with C well below 1 are well out of use.
        fast, slow = rng.uniform(2.5, 8, used).round(1), rng.uniform(0.2, 0.7, unused).round(1)
        flow = round(float(np.sum(fast - np.sqrt(fast))), 1)
        yield {"flow": flow, "capacities": rng.permutation([*fast, *slow]).tolist()}


SPLIT = Exercise(
    id="12.5",
    name="best_split",
    kind="algorithm",
    points=3,
    tolerance=OPTIMUM,
    reference=_split,
    inputs=_bundles,
    forbid=DESIGNERS,
    hints=[
        "Start from (12.9) with every link in use, and look at the signs.",
        "A link whose flow comes out negative should not be in the sums of (12.9). Try a flow of "
        "3.5 on capacities 1, 16 and 9 by hand: is one correction enough?",
    ],
    situations={
        "some link is best left unused": lambda flow, c: min(_split(flow, c)) == 0,
        "several links are best left unused": lambda flow, c: sum(_split(flow, c) == 0) > 1,
        "two links have the same capacity": lambda flow, c: len(set(c)) < len(c),
        "the inputs are integers": lambda flow, c: isinstance(flow, int),
        "there is only one link": lambda flow, c: len(c) == 1,
    },
    mistakes=[
        Mistake(_all_used, "A link cannot carry a negative flow. Such a link must be left out."),
        Mistake(
            lambda f, c: np.maximum(_all_used(f, c), 0),
            "Setting negative flows to 0 leaves too much on the others: add up your flows.",
        ),
        Mistake(
            lambda f, c: f * _shares(np.maximum(_all_used(f, c), 0)),
            "You set negative flows to 0 and scaled the rest down. Their marginal lengths (12.8) "
            "are then no longer equal.",
        ),
        Mistake(
            _dropping_once,
            "You drop links only once. Sharing again can make another link's flow negative.",
        ),
        Mistake(
            lambda f, c: np.maximum(_dropping_once(f, c), 0),
            "You share again only once, and then set negative flows to 0. Add up your flows.",
        ),
        Mistake(
            lambda f, c: f * _shares(np.array(c)),
            "That makes the loads equal. It is the marginal lengths (12.8) that must be equal.",
        ),
        Mistake(
            lambda f, c: [f / len(c)] * len(c),
            "You give every link the same flow. A faster link should carry more; see (12.9).",
        ),
        Mistake(
            lambda f, c: f * _shares(np.sqrt(c)),
            "You shared the flow by square roots. In (12.9) it is the spare capacity that is.",
        ),
        Mistake(
            _equal_spare,
            "That makes the delays on the links equal, as selfish packets would. For the least "
            "mean delay the marginal lengths (12.8) must be equal.",
        ),
        Mistake(
            lambda f, c: _split(f, sorted(c, reverse=True)),
            "Your flows are sorted, largest first. Return them in the order of the capacities.",
        ),
        Mistake(
            lambda f, c: _split(f, sorted(c)),
            "Your flows are sorted, smallest first. Return them in the order of the capacities.",
        ),
        Mistake(
            lambda f, c: [share for share in _split(f, c) if share > 0],
            "The unused links are missing from your list. Give each a flow of 0, in its place.",
        ),
    ],
)

_UNEVEN = np.array([1.0, 8.0, 27.0])
_SPARE = 64 - _UNEVEN.sum()


def _by_power(power: float) -> dict[str, Any]:
    spare = _SPARE * _shares(_UNEVEN**power)
    return {"capacities": _UNEVEN + spare, "longest": max(_UNEVEN / spare)}


_BALANCED = _by_power(2 / 3)
_QUEUES = _UNEVEN / (_BALANCED["capacities"] - _UNEVEN)

NORM = Exercise(
    id="12.6",
    name="balanced",
    kind="number",
    points=2,
    digits=3,
    reference=_BALANCED | {"limit": _by_power(1)["longest"]},
    on_paper=[
        lambda r: {
            "capacities": [flow + 28 * r(flow ** (2 / 3) / 14) for flow in (1, 8, 27)],
            "longest": 27 / r(28 * r(9 / 14)),
            "limit": r(36 / 64) / (1 - r(36 / 64)),
        },
        lambda r: {"limit": 27 / (r(27 * r(64 / 36)) - 27)},
    ],
    hints=[
        "By (12.7), the spare capacity is shared by a power of the flows that depends on k.",
        "The power is k/(k + 1). For the limit: while one queue is longer than another, moving "
        "some capacity shortens the longest. When does that stop?",
    ],
    mistakes=[
        *(
            Mistake(answer, diagnosis)
            for power, diagnosis in [
                (1 / 2, "That is the square-root rule, for k = 1. Find the power in (12.7)."),
                (1, "That is the proportional design, for k = ∞. Find the power in (12.7)."),
                (1 / 3, "You shared by the power 1/(k + 1) of the flows. Look again at (12.7)."),
                (3 / 2, "You shared by the power (k + 1)/k of the flows, which is upside down."),
                (2, "You shared by the power k of the flows. Find the power in (12.7)."),
            ]
            for answer in (_by_power(power), {"capacities": _by_power(power)["capacities"]})
        ),
        Mistake(
            {"capacities": 64 * _shares(_UNEVEN ** (2 / 3))},
            "You shared out the whole budget. Give each link its flow first, and share the rest.",
        ),
        Mistake(
            {"capacities": _BALANCED["capacities"] - _UNEVEN},
            "These are the spare capacities. Each link needs its flow as well.",
        ),
        Mistake(
            {"longest": max(_UNEVEN / _BALANCED["capacities"])},
            "That is the largest load, I/C. The mean number at a link is given by (12.1).",
        ),
        Mistake({"longest": _QUEUES.sum()}, "That is the total at all three links, not at one."),
        Mistake({"longest": _QUEUES.min()}, "That is the shortest queue. Work out all three."),
        Mistake(
            {"longest": np.linalg.norm(_QUEUES)},
            "That is the 2-norm of the three queues. The task asks for the largest of them.",
        ),
        Mistake(
            {"limit": _by_power(0)["longest"]},
            "Equal spare capacity makes the delays equal, but not the queues.",
        ),
        Mistake(
            {"limit": _UNEVEN.sum() / 64},
            "That is the load when all the loads are equal. Turn it into a mean number by (12.1).",
        ),
        Mistake(
            {"limit": _QUEUES.max()},
            "That is the longest queue for k = 2. A larger k shortens it further.",
        ),
        Mistake(
            {"limit": _QUEUES.mean()},
            "No design on this budget makes every queue that short. Moving capacity does not keep "
            "the total of the queues the same.",
        ),
    ],
)

_CARRIED, _BUILT = np.array([1.0, 6.0, 40.0]), np.array([2.0, 9.0, 48.0])


def _delay(capacities: Array) -> float:
    return network_delay(flows=_CARRIED, capacities=capacities, packet_rate=4)


def _afresh(total: float = 63, rule: str = "optimal") -> float:
    return _delay(allocate_capacity(flows=_CARRIED, total=total, rule=rule))


_OFFERS = {
    name: _delay(_BUILT + extra)
    for name, extra in zip(["access", "regional", "core"], 4 * np.eye(3))
}
_CHOICE = min(_OFFERS, key=_OFFERS.__getitem__)
_UPGRADED, _IDEAL = _OFFERS[_CHOICE], _afresh()
_PER_FLOW = 4 / _CARRIED.sum()

UPGRADE = Exercise(
    id="12.7",
    name="upgrade",
    kind="decision",
    points=2,
    digits=3,
    reference={"choice": _CHOICE, "delay": _UPGRADED, "ideal": _IDEAL},
    on_paper=[
        lambda r: {
            "delay": r(1 + 2 + r(40 / 12)) / 4,
            "ideal": r(r(1 + r(6**0.5) + r(40**0.5)) ** 2) / (4 * 16),
        },
        lambda r: {
            "ideal": sum(
                r(flow / (r(flow + 16 * r(flow**0.5 / np.sqrt(_CARRIED).sum())) - flow))
                for flow in _CARRIED
            )
            / 4
        },
    ],
    hints=[
        "A marginal gain is the gain from a very small step, and 4 Mb/s is not small.",
        "Work out I/(C − I) before and after for each link. For the ideal, use (12.4).",
    ],
    mistakes=[
        Mistake(
            {"choice": "access"},
            "The access link gains most from a very small step, but it holds only one packet, so "
            "it cannot save more than that. Compare the whole steps.",
        ),
        Mistake(
            {"choice": "access", "delay": _OFFERS["access"]},
            "That is the delay with the access link upgraded, but another upgrade does better. "
            "The largest marginal gain need not win a large step.",
        ),
        Mistake(
            {"choice": "regional"},
            "Another link saves more. Work out the packets at each link before and after.",
        ),
        Mistake(
            {"choice": "regional", "delay": _OFFERS["regional"]},
            "That is the delay with the regional link upgraded, but another upgrade does better.",
        ),
        Mistake({"delay": _delay(_BUILT)}, "That is the delay before the upgrade."),
        Mistake(
            {"delay": _delay(_BUILT) - _UPGRADED},
            "That is the time saved. The task asks for the delay that remains.",
        ),
        Mistake({"delay": _delay(_BUILT + 4)}, "You added 4 Mb/s to every link, not just to one."),
        *(
            Mistake(answer, diagnosis)
            for factor, diagnosis in [
                (4, "That is the mean number of packets. Little's law turns it into a time."),
                (_PER_FLOW, "You divided by the sum of the flows. λ is the packets that enter."),
            ]
            for answer in (
                {"delay": factor * _UPGRADED, "ideal": factor * _IDEAL},
                {"delay": factor * _UPGRADED},
                {"ideal": factor * _IDEAL},
            )
        ),
        Mistake(
            {"ideal": _afresh(total=_BUILT.sum())},
            "You divided only the old capacity. The extra 4 Mb/s is in the budget too.",
        ),
        Mistake(
            {"ideal": _afresh(rule="proportional")},
            "That is the delay with equal loads, or with equal spare capacities. (12.4) is better.",
        ),
        Mistake(
            {"ideal": _IDEAL * (63 - _CARRIED.sum()) / 63},
            "You divided by the whole budget. (12.4) divides by what is spare after the flows.",
        ),
    ],
)

EXERCISES = [BY_HAND, RING, REPAIR, PRICES, SPLIT, NORM, UPGRADE]
