"""Exercises on ALOHA."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._validate import Array
from ..applications.aloha import SlottedAloha, aloha_throughput, slotted_aloha
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..markov.kinds import DTMC

SHEET = "08_aloha"


def _aloha(nodes: int, arrival_rate: float, retry: float) -> SlottedAloha:
    return slotted_aloha(nodes=nodes, arrival_rate=arrival_rate, retry_probability=retry)


def _rate_for(nodes: int, new: float) -> float:
    """The arrival rate at which a free node sends with probability `new`."""
    return -nodes * math.log(1 - new)


def _pure(probability: float) -> float:
    return aloha_throughput(nodes=8, probability=probability, slotted=False)


_SLOTTED, _IDLE = aloha_throughput(nodes=8, probability=0.1), 0.9**8
_BEST_SLOTTED = aloha_throughput(nodes=8, probability=1 / 8)


def _wrong_throughput(slotted: float, diagnosis: str) -> list[Mistake]:
    """The mistake alone, and carried into the collisions."""
    carried = {"slotted": slotted, "collisions": 1 - _IDLE - slotted}
    return [Mistake({"slotted": slotted}, diagnosis), Mistake(carried, diagnosis)]


def _rough_by_logarithms(r: Callable[[float], float]) -> dict[str, float]:
    logarithm = r(math.log(0.9))
    slotted, idle = r(0.8 * r(math.exp(r(7 * logarithm)))), r(math.exp(r(8 * logarithm)))
    return {
        "slotted": slotted,
        "collisions": 1 - slotted - idle,
        "best_pure": 0.5 * r(math.exp(r(15 * r(math.log(r(15 / 16)))))),
    }


ROUGH = Exercise(
    id="8.1",
    name="rough",
    kind="number",
    digits=3,
    reference={"slotted": _SLOTTED, "collisions": 1 - _SLOTTED - _IDLE, "best_pure": _pure(1 / 16)},
    on_paper=[
        lambda r: {
            "slotted": 0.8 * r(0.9**7),
            "collisions": 1 - r(0.8 * r(0.9**7)) - r(0.9**8),
            "best_pure": 0.5 * r(r(15 / 16) ** 15),
        },
        lambda r: {"collisions": 1 - r(0.9**7) * (0.8 + 0.9)},
        _rough_by_logarithms,
    ],
    hints=[
        "Use (8.1) and (8.2). A slot is idle, a success or a collision.",
        "A slot is idle when all eight are silent. The best p for pure ALOHA comes from the "
        "derivative of (8.2).",
    ],
    mistakes=[
        *_wrong_throughput(_SLOTTED / 8, "That is one node's throughput. Any of 8 can succeed."),
        *_wrong_throughput(
            0.8 * math.exp(-0.8),
            "G exp(−G) is the limit for many nodes. With eight, use the binomial formula (8.1).",
        ),
        *_wrong_throughput(
            0.8 * _IDLE, "You ask all eight nodes to be silent. The one that sends is not."
        ),
        Mistake(
            {"slotted": 0.8 * math.exp(-0.8), "collisions": 1 - 1.8 * math.exp(-0.8)},
            "You took the number of senders to be Poisson, which is the limit for many nodes. "
            "With eight it is binomial.",
        ),
        Mistake({"slotted": 0.8}, "That is the mean number of attempts. Some of them collide."),
        Mistake(
            {"slotted": 1 - _IDLE},
            "That is the chance that at least one node sends. A success needs exactly one.",
        ),
        Mistake(
            {"slotted": _BEST_SLOTTED},
            "That is the most that slotted ALOHA can carry. These nodes send with p = 0.1.",
        ),
        Mistake({"slotted": _pure(0.1)}, "That is (8.2), for pure ALOHA. With slots, use (8.1)."),
        Mistake({"collisions": 1 - _SLOTTED}, "You have counted the idle slots as collisions."),
        Mistake({"collisions": 1 - _IDLE}, "You have counted the successes as collisions."),
        Mistake({"collisions": _IDLE}, "That is the fraction of slots in which nobody sends."),
        Mistake(
            {"collisions": math.comb(8, 2) * 0.1**2 * 0.9**6},
            "That is the chance of exactly two senders. Three or more collide too.",
        ),
        Mistake(
            {"collisions": 0.8 - _SLOTTED},
            "That is the mean number of packets lost in a slot. One collision loses several.",
        ),
        Mistake(
            {"collisions": 1 - 0.9**7},
            "That is the fraction of packets that collide. The task asks for a fraction of slots.",
        ),
        Mistake(
            {"collisions": 1 - 1.8 * math.exp(-0.8)},
            "That takes the number of senders to be Poisson. With eight nodes it is binomial.",
        ),
        Mistake(
            {"best_pure": 1 / (2 * math.e)},
            "1/(2e) is the limit for many nodes. Put N = 8 and the best p into (8.2).",
        ),
        Mistake(
            {"best_pure": _pure(1 / 8)},
            "p = 1/N is best with slots. Without them the vulnerable period is longer.",
        ),
        Mistake(
            {"best_pure": _pure(0.1)},
            "That is pure ALOHA at p = 0.1. Choose the p that makes (8.2) largest.",
        ),
        *(
            Mistake(
                {"best_pure": 8 / 15 * silent**14},
                "You used the exponent 2N − 2. In (8.2) a node's own previous packet counts too.",
            )
            for silent in (14 / 15, round(14 / 15, 3))
        ),
        Mistake({"best_pure": 1 / 16}, "That is a probability of sending. Put it into (8.2)."),
        Mistake({"best_pure": _BEST_SLOTTED}, "That is the best with slots. Use (8.2) instead."),
        Mistake(
            {"best_pure": _BEST_SLOTTED / 2},
            "Half of the best slotted throughput is only the limit for many nodes. Use (8.2).",
        ),
        Mistake(
            {"best_pure": aloha_throughput(nodes=8, probability=1 / 16)},
            "That has the exponent of slotted ALOHA. Without slots, more silences are needed.",
        ),
    ],
)


def _row(new: Sequence[float], retries: Sequence[float]) -> list[float]:
    """Equation (8.4) at a backlog of 2, from the chances of 0, 1 and 2 of each kind of packet."""
    (a0, a1, a2), (r0, r1, _) = new, retries
    return [0.0, a0 * r1, a1 * r0 + a0 * (1 - r1), a1 * (1 - r0), a2]


def _binomial(nodes: int, chance: float) -> list[float]:
    return [math.comb(nodes, k) * chance**k * (1 - chance) ** (nodes - k) for k in range(3)]


_NEW, _RETRIES = _binomial(2, 0.1), _binomial(2, 0.3)
(_A0, _A1, _A2), (_R0, _R1, _R2) = _NEW, _RETRIES
_ROW = _aloha(4, _rate_for(4, 0.1), 0.3).chain.matrix[2]


def _moved(chance: float, source: int, target: int) -> Array:
    """The right row, but with some probability given to the wrong backlog."""
    return _ROW + chance * (np.eye(5)[target] - np.eye(5)[source])


def _only(backlog: int, chance: float) -> list[object]:
    """A row of which just one entry is known."""
    return [chance if n == backlog else ... for n in range(5)]


ROW = Exercise(
    id="8.2",
    name="row",
    kind="number",
    points=2,
    digits=3,
    reference=_ROW,
    labels=[f"backlog {n}" for n in range(5)],
    on_paper=[
        lambda r: [0, r(_A0 * _R1), r(_A1 * _R0) + r(_A0 * (1 - _R1)), r(_A1 * (1 - _R0)), _A2],
        lambda r: [0, _ROW[1], 1 - r(_ROW[1]) - r(_ROW[3]) - _A2, _ROW[3], _A2],
    ],
    hints=[
        "Find the chances of 0, 1 and 2 new packets, and of 0, 1 and 2 retries. Then decide what "
        "each combination does to the backlog.",
        "Only the two free nodes can send new packets, so both counts are binomial with two "
        "trials. Put them into (8.4), and check that the row sums to 1.",
    ],
    mistakes=[
        Mistake(
            _moved(_A1 * _R0, 2, 3),
            "A new packet that has the slot to itself succeeds, and does not join the backlog.",
        ),
        Mistake(
            _moved(_A1 * _R0, 2, 1),
            "A new packet that succeeds was never in the backlog, so the backlog does not fall.",
        ),
        Mistake(
            _moved((1 - _A0) * _R1, 2, 1),
            "A single retry gets through only if no new packet is sent.",
        ),
        Mistake(
            _moved(_A0 * _R2, 2, 1),
            "The backlog falls only with exactly one retry. Two retries collide with each other.",
        ),
        Mistake(
            _moved(_A0 * _R2, 2, 0),
            "Two retries in one slot collide. The backlog can never fall by two.",
        ),
        Mistake(
            _moved(_A0 * _R2, 2, 4),
            "When two retries collide the backlog stays as it is: they were counted already.",
        ),
        Mistake(
            _moved(_A1 * _R2, 3, 2),
            "A new packet joins the backlog if it meets any retry, and there may be two.",
        ),
        Mistake(
            _row(_RETRIES, _NEW),
            "The two probabilities have changed places. Backlogged nodes send with 0.3.",
        ),
        Mistake(
            _row(_binomial(4, 0.1), _RETRIES),
            "You let all four nodes send new packets. Only the two free nodes can.",
        ),
        *(
            Mistake(
                _row(new, retries),
                "Exactly one of two nodes can send in two ways. The binomial coefficient is lost.",
            )
            for new, retries in (
                ([_A0, _A1 / 2, _A2], [_R0, _R1 / 2, _R2]),
                ([_A0, _A1 / 2, _A2], _RETRIES),
                (_NEW, [_R0, _R1 / 2, _R2]),
            )
        ),
        Mistake(_only(1, _R1), "That is the chance of one retry. The free nodes must be silent."),
        Mistake(
            _only(1, _A0 * _R1 / 2),
            "That is the chance that one particular node gets through. Either of two can.",
        ),
        Mistake(
            _only(1, _binomial(4, 0.1)[0] * _R1),
            "That asks four free nodes to be silent. Only two are free.",
        ),
        Mistake(
            _only(2, _A0 * _R0 + _A1 * _R0),
            "The backlog also stays as it is when the two retries collide with each other.",
        ),
        Mistake(
            _only(2, _A0 * (1 - _R1)),
            "The backlog also stays as it is when a new packet has the slot to itself.",
        ),
        Mistake(
            _only(2, _A0 * _R0),
            "That is the idle slot alone. Two other events leave the backlog as it is.",
        ),
        Mistake(
            _only(3, _A1),
            "That is the chance of one new packet. It joins the backlog only if it collides.",
        ),
        Mistake(
            _only(3, _A1 * _R1),
            "That is one new packet with exactly one retry. It collides with two retries as well.",
        ),
        Mistake(
            _only(4, _A2 * (1 - _R0)),
            "Two new packets collide with each other, even if there is no retry.",
        ),
        Mistake(
            _only(4, _A2 * _R0),
            "Two new packets join the backlog whether or not there are retries.",
        ),
    ],
)

#: A way to find the throughput from the nodes, the arrival rate, the model and the mean backlog.
Throughput = Callable[[int, float, SlottedAloha, float], float]


def _carried(nodes: int, rate: float, aloha: SlottedAloha, backlog: float) -> float:
    return aloha.throughput


def _offered(nodes: int, rate: float, aloha: SlottedAloha, backlog: float) -> float:
    return rate


def _accepted(nodes: int, rate: float, aloha: SlottedAloha, backlog: float) -> float:
    return (nodes - backlog) * aloha.new_probability


def _every_state(pi: Array) -> float:
    return float(np.arange(len(pi)) @ pi)


def _all_but_the_last(pi: Array) -> float:
    return _every_state(pi[:-1])


def _measuring(
    mean: Callable[[Array], float], throughput: Throughput
) -> Callable[[int, float, float], list[float]]:
    """A function for the backlog and the delay, made from a way to find each of its two parts."""

    def measures(nodes: int, arrival_rate: float, retry: float) -> list[float]:
        aloha = _aloha(nodes, arrival_rate, retry)
        backlog = mean(aloha.chain.stationary())
        return [backlog, backlog / throughput(nodes, arrival_rate, aloha, backlog)]

    return measures


_measures = _measuring(_every_state, _carried)


def _rough_success(aloha: SlottedAloha) -> Array:
    return aloha.attempt_rate * np.exp(-aloha.attempt_rate)


def _small_networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"nodes": 2, "arrival_rate": 0.5, "retry": 0.5}
    yield {"nodes": 3, "arrival_rate": 1.5, "retry": 0.25}
    yield {"nodes": 10, "arrival_rate": 0.3, "retry": 0.2}
    yield {"nodes": 10, "arrival_rate": 0.3, "retry": 0.6}
    yield {"nodes": 12, "arrival_rate": 0.1, "retry": 0.05}
    for nodes in 3, 6, 12:
        rate, retry = rng.uniform(0.2, 0.5, 2).round(2).tolist()
        yield {"nodes": nodes, "arrival_rate": rate, "retry": retry}


REPAIR = Exercise(
    id="8.3",
    name="backlog_and_delay",
    kind="flaw",
    points=2,
    reference=_measures,
    inputs=_small_networks,
    labels=["backlog", "delay"],
    forbid=("mean_backlog", "throughput", "delay"),
    hints=[
        "How many states has the chain? And how many packets a slot really enter the system?",
        "Compare each of the last two lines with (8.6). Which nodes can accept a new packet?",
    ],
    situations={"the network is often jammed": lambda m, rate, retry: m * retry > 3},
    mistakes=[
        Untouched(
            _measuring(_all_but_the_last, _offered),
            "Both flaws are still there. Start with the states that the sum covers.",
        ),
        Mistake(
            _measuring(_all_but_the_last, _carried),
            "You divide by the throughput now, but the backlog's sum still leaves out a state.",
        ),
        Mistake(
            _measuring(_all_but_the_last, _accepted),
            "Your sum leaves out the state in which every node is stuck. That spoils the backlog, "
            "and the throughput that you find from it.",
        ),
        Mistake(
            _measuring(
                _all_but_the_last,
                lambda m, rate, aloha, q: float(aloha.chain.stationary()[:-1] @ aloha.success[:-1]),
            ),
            "Both of your sums leave out the state in which every node is stuck.",
        ),
        Mistake(
            _measuring(_every_state, _offered),
            "The backlog is right. But some offered packets are discarded, so λ is not the rate "
            "that Little's law needs.",
        ),
        *(
            Mistake(
                _measuring(lambda pi: _every_state(pi) + 1, throughput),
                "Your backlog is too large by exactly 1. The states are 0 to m, not 1 to m + 1.",
            )
            for throughput in (_carried, _accepted, _offered)
        ),
        Mistake(
            _measuring(_every_state, lambda m, rate, aloha, q: (m - q) * rate / m),
            "The backlog is right. But a free node sends with probability qₐ, which is a little "
            "less than λ/m: a second packet in one slot is discarded.",
        ),
        Mistake(
            _measuring(_every_state, lambda m, rate, aloha, q: m * aloha.new_probability),
            "The backlog is right. But your throughput lets all m nodes accept packets, and "
            "backlogged nodes cannot.",
        ),
        Mistake(
            _measuring(
                _every_state, lambda m, rate, aloha, q: rate * (1 - aloha.chain.stationary()[-1])
            ),
            "The backlog is right. But packets are discarded at every backlogged node, and not "
            "only when all the nodes are backlogged.",
        ),
        Mistake(
            _measuring(
                _every_state,
                lambda m, rate, aloha, q: float(aloha.chain.stationary() @ _rough_success(aloha)),
            ),
            "The backlog is right. But G exp(−G) is only an approximation to the chance of a "
            "success: see (8.5).",
        ),
        Mistake(
            _measuring(
                _every_state,
                lambda m, rate, aloha, q: float(aloha.chain.stationary() @ aloha.attempt_rate),
            ),
            "The backlog is right. But you divide by the rate of attempts, and many of those fail.",
        ),
        Mistake(
            _measuring(_every_state, lambda m, rate, aloha, q: 1 / aloha.throughput),
            "You multiply the backlog by the throughput. Little's law is Q = X × W.",
        ),
        *(
            Mistake(
                lambda *network, extra=extra: np.add(_measures(*network), [0, extra]),
                "You add time for sending the packet. The delay of (8.6) is only the time spent "
                "backlogged.",
            )
            for extra in (1, 1.5)
        ),
    ],
)


def _capturing(chances: Sequence[float], lands: Sequence[int] = (1, 1, 1)) -> DTMC:
    """In state n, a collision is captured with `chances[n]`, and the backlog is then `lands[n]`."""
    matrix = _aloha(2, _rate_for(2, 0.2), 0.6).chain.matrix.copy()
    for n, both_send in enumerate([0.2 * 0.2, 0.2 * 0.6, 0.6 * 0.6]):
        matrix[n, 2] -= both_send * chances[n]
        matrix[n, lands[n]] += both_send * chances[n]
    return DTMC(matrix, states=[0, 1, 2])


CAPTURE = Exercise(
    id="8.4",
    name="capture",
    kind="model",
    points=2,
    reference=_capturing([0.3] * 3),
    hints=[
        "For each state, list the four combinations of who sends. Only 'both' is new.",
        "Start from the matrix of plain ALOHA. When both send and one packet is decoded, how "
        "many nodes are backlogged afterward? Does that depend on the state before?",
    ],
    mistakes=[
        Mistake(
            _capturing([0] * 3), "That is plain ALOHA, in which every collision loses both packets."
        ),
        Mistake(
            _capturing([0.7] * 3), "0.3 is the chance of decoding a packet, and 0.7 of losing both."
        ),
        Mistake(
            _capturing([0.6] * 3),
            "You gave each of the two packets a chance of 0.3. That is their chance together.",
        ),
        Mistake(
            _capturing([0.15] * 3),
            "You halved the chance of a capture. Either packet may be the one that is decoded.",
        ),
        Mistake(
            _capturing([0, 0.3, 0.3]),
            "Your receiver never captures when the backlog is 0. Two new packets can be captured "
            "too.",
        ),
        Mistake(
            _capturing([0.3, 0, 0.3]),
            "Your receiver never captures when a new packet meets a retry, at a backlog of 1.",
        ),
        Mistake(
            _capturing([0.3, 0.3, 0]),
            "Your receiver never captures when two retries meet, at a backlog of 2.",
        ),
        Mistake(
            _capturing([0, 0, 0.3]),
            "Your receiver captures only when two retries meet. It does so whenever both send.",
        ),
        Mistake(
            _capturing([0.3] * 3, lands=[0, 0, 0]),
            "Your capture frees both nodes. Only one packet is decoded.",
        ),
        *(
            Mistake(
                _capturing([0.3] * 3, lands=lands),
                "In your chain a capture can leave nobody backlogged. The node whose packet is "
                "not decoded is backlogged, even if that packet was new.",
            )
            for lands in ([0, 0, 1], [0, 1, 1], [1, 0, 1])
        ),
    ],
)


def _each_node(
    share: Callable[[float, Array], float],
) -> Callable[[Sequence[float]], list[float]]:
    """A function that gives each node the `share` of its own probability and the others'."""
    return lambda chances: [share(p, np.delete(chances, i)) for i, p in enumerate(chances)]


_shares = _each_node(lambda p, others: p * np.prod(1 - others))


def _senders(rng: np.random.Generator) -> Iterator[Case]:
    yield {"probabilities": [0.5, 0.2]}
    yield {"probabilities": [0.7]}
    yield {"probabilities": [0.25, 0.25, 0.1]}
    yield {"probabilities": [0.1, 0.0, 0.6]}
    yield {"probabilities": [1.0, 0.25, 0.0]}
    yield {"probabilities": [1.0, 0.5, 1.0]}
    yield {"probabilities": [0.3, 0.05, 0.2, 0.1, 0.45, 0.15, 0.02, 0.25]}
    for nodes in 3, 5, 8:
        yield {"probabilities": rng.uniform(0.02, 0.5, nodes).round(3).tolist()}


SHARES = Exercise(
    id="8.5",
    name="shares",
    kind="algorithm",
    points=2,
    reference=_shares,
    inputs=_senders,
    hints=[
        "What must each of the nodes do for node i to succeed?",
        "The nodes decide independently, so the chances multiply. Try your idea on one node, on "
        "two equal nodes, and on a node that always sends.",
    ],
    situations={
        "there is one node": lambda chances: len(chances) == 1,
        "there are more than two nodes": lambda chances: len(chances) > 2,
        "a node always sends": lambda chances: 1 in chances,
        "a node never sends": lambda chances: 0 in chances,
        "two nodes have the same probability": lambda chances: len(set(chances)) < len(chances),
    },
    mistakes=[
        Mistake(
            _each_node(lambda p, others: p * (1 - p) * np.prod(1 - others)),
            "Your product asks the sender to be silent too.",
        ),
        Mistake(
            _each_node(lambda p, others: p * (1 - p) ** len(others)),
            "The other nodes keep silent with their own probabilities, not with the sender's.",
        ),
        Mistake(
            _each_node(lambda p, others: p * (1 - p) * np.prod(1 - others) / (1 - p)),
            "You divide by the sender's chance of silence, which is 0 for a node that always "
            "sends. Find a way that needs no division.",
        ),
        Mistake(
            _each_node(lambda p, others: p * np.prod(1 - others) if p < 1 else 0.0),
            "You give nothing to a node that always sends. It succeeds whenever the others are "
            "silent.",
        ),
        Mistake(
            _each_node(lambda p, others: p * np.prod(1 - others[others != p])),
            "You leave out every node that has the sender's probability. Tell the nodes apart by "
            "position, not by value.",
        ),
        Mistake(
            _each_node(lambda p, others: np.prod(1 - others)),
            "That is the chance that the others are silent. The node itself must also send.",
        ),
        Mistake(
            _each_node(lambda p, others: p * np.prod(others)),
            "You multiply by the others' chances of sending. A success needs them to be silent.",
        ),
        Mistake(
            _each_node(lambda p, others: p * (1 - np.sum(others))),
            "You add the others' chances of sending, but several can send at once. They are "
            "independent, so use a product.",
        ),
        Mistake(
            _each_node(lambda p, others: p * (1 - np.prod(others))),
            "That lets a node succeed unless all the others send. One other is enough to spoil it.",
        ),
        *(
            Mistake(
                _each_node(share),
                "The exponential is an approximation for many timid nodes. Use each node's exact "
                "chance of silence.",
            )
            for share in (
                lambda p, others: p * math.exp(-np.sum(others)),
                lambda p, others: p * math.exp(-p - np.sum(others)),
            )
        ),
        Mistake(
            lambda chances: np.divide(_shares(chances), sum(_shares(chances))),
            "These are fractions of all the successes. The task asks for successes per slot.",
        ),
        Mistake(
            lambda chances: sum(_shares(chances)),
            "That is the throughput of the whole channel. Return a list, with one for each node.",
        ),
    ],
)


def _first_rise(drift: Array) -> int:
    """The first n with drift[n − 1] < 0 < drift[n], or 0 if there is none."""
    return next((n for n in range(1, len(drift)) if drift[n - 1] < 0 < drift[n]), 0)


def _one_sends(nodes: Array | int, chance: float) -> Array:
    return np.multiply(nodes, chance) * (1 - chance) ** np.subtract(nodes, 1)


def _terms(nodes: int, arrival_rate: float, retry: float) -> tuple[Array, Array, Array]:
    """For each backlog: the mean new packets, and the chances a₁r₀ and a₀r₁ of a success."""
    new, backlog = -math.expm1(-arrival_rate / nodes), np.arange(nodes + 1)
    free = nodes - backlog
    lone_new = _one_sends(free, new) * (1 - retry) ** backlog
    lone_retry = _one_sends(backlog, retry) * (1 - new) ** free
    return free * new, lone_new, lone_retry


def _drift(nodes: int, arrival_rate: float, retry: float) -> Array:
    arriving, lone_new, lone_retry = _terms(nodes, arrival_rate, retry)
    return arriving - lone_new - lone_retry


def _tipping(nodes: int, arrival_rate: float, retry: float) -> int:
    return _first_rise(_drift(nodes, arrival_rate, retry))


def _tipping_by_the_hump(nodes: int, arrival_rate: float, retry: float) -> int:
    arriving, _, _ = _terms(nodes, arrival_rate, retry)
    attempts = arriving + np.arange(nodes + 1) * retry
    return _first_rise(arriving - attempts * np.exp(-attempts))


def _tipping_with(drift: Callable[..., Array]) -> Callable[[int, float, float], int]:
    """A function whose `drift` is made from the arrival rate and the three `_terms`."""
    return lambda m, rate, retry: _first_rise(drift(rate, *_terms(m, rate, retry)))


def _large_networks(rng: np.random.Generator) -> Iterator[Case]:
    yield {"nodes": 4, "arrival_rate": 0.2, "retry": 0.9}
    yield {"nodes": 4, "arrival_rate": 2.0, "retry": 0.05}
    yield {"nodes": 5, "arrival_rate": 0.3, "retry": 0.9}
    yield {"nodes": 10, "arrival_rate": 0.36, "retry": 0.5}
    yield {"nodes": 10, "arrival_rate": 0.3, "retry": 0.2}
    yield {"nodes": 20, "arrival_rate": 0.2, "retry": 0.35}
    yield {"nodes": 20, "arrival_rate": 0.36, "retry": 0.25}
    yield {"nodes": 100, "arrival_rate": 0.3, "retry": 0.1}
    yield {"nodes": 100, "arrival_rate": 0.3, "retry": 0.06}
    yield {"nodes": 100, "arrival_rate": 0.3, "retry": 0.05}
    yield {"nodes": 100, "arrival_rate": 0.6, "retry": 0.1}
    yield {"nodes": 200, "arrival_rate": 0.05, "retry": 0.04}
    for nodes in 40, 80, 200:
        rate, retry = rng.uniform(0.15, 0.3), rng.uniform(7, 12) / nodes
        yield {"nodes": nodes, "arrival_rate": round(rate, 3), "retry": round(retry, 3)}


TIPPING = Exercise(
    id="8.6",
    name="tipping_point",
    kind="algorithm",
    points=3,
    reference=_tipping,
    inputs=_large_networks,
    forbid=("slotted_aloha",),
    hints=[
        "Write the drift (8.7) as a function of n, and scan n = 1 to m.",
        "Take s(n) from (8.5), with m − n free nodes, and qₐ as the chapter defines it. Print "
        "the drift for one network: which of its changes of sign do you want?",
    ],
    situations={
        "there is no tipping point": lambda *network: not _tipping(*network),
        "there is a tipping point": lambda *network: _tipping(*network) > 0,
        "the tipping point is just below m": lambda m, *rest: _tipping(m, *rest) == m - 1,
    },
    mistakes=[
        Mistake(
            lambda *network: _first_rise(-_drift(*network)),
            "That is the first stable point, where the drift turns downward. Check the drift's "
            "sign, which is new packets minus successes, and look for the turn upward.",
        ),
        Mistake(
            _tipping_by_the_hump,
            "You used G exp(−G), which is only an approximation. Use the exact s(n) of (8.5).",
        ),
        Mistake(
            lambda *network: max(_tipping(*network) - 1, 0),
            "That is the last backlog with negative drift. The task asks for the next one.",
        ),
        Mistake(
            lambda *network: _tipping(*network) + 1 if _tipping(*network) else 0,
            "You are one too high. Return the first backlog at which the drift is positive again.",
        ),
        Mistake(
            lambda m, rate, retry: _tipping(m, _rate_for(m, rate / m), retry),
            "You took λ/m for qₐ. That is a mean number of packets, and qₐ is the chance of at "
            "least one.",
        ),
        Mistake(
            _tipping_with(lambda rate, arriving, new, old: rate - new - old),
            "Your drift has λ new packets at every backlog. Only free nodes bring new packets.",
        ),
        Mistake(
            _tipping_with(lambda rate, arriving, new, old: arriving[0] - new - old),
            "Your drift lets all m nodes bring new packets. Only the free nodes can.",
        ),
        Mistake(
            _tipping_with(lambda rate, arriving, new, old: arriving - old),
            "You count only the successes of retries. A new packet can succeed too: see (8.5).",
        ),
        Mistake(
            _tipping_with(lambda rate, arriving, new, old: arriving - new),
            "You count only the successes of new packets. A retry can succeed too: see (8.5).",
        ),
        Mistake(
            lambda *network: next((n for n, d in enumerate(_drift(*network)) if n and d > 0), 0),
            "You return the first backlog above 0 with positive drift. The drift must also be "
            "negative just before it.",
        ),
        Mistake(
            lambda *network: _tipping(*network) or None,
            "Where there is no tipping point you return nothing. The task asks for 0.",
        ),
    ],
)

_SLOTS_A_DAY = 20 * 86_400
_SETTINGS = (0.07, 0.08, 0.09, 0.1)


def _days(retry: float, jammed: int = 45, arrival_rate: float = 0.32) -> float:
    matrix = _aloha(60, arrival_rate, retry).chain.matrix.copy()
    matrix[jammed:] = np.eye(61)[jammed:]
    return DTMC(matrix).absorption(0).mean_time / _SLOTS_A_DAY


def _most_eager(days: dict[float, float]) -> dict[str, float]:
    retry = max(retry for retry in days if days[retry] > 7)
    return {"retry": retry, "days": days[retry]}


_DAYS = {retry: _days(retry) for retry in _SETTINGS}
_EAGER = _most_eager(_DAYS)["retry"]
_TOO_EAGER = [retry for retry in _SETTINGS if retry > _EAGER]


def _misreading(factor: float) -> dict[str, float]:
    """The answer of someone whose times are all too large by this factor."""
    return _most_eager({retry: factor * days for retry, days in _DAYS.items()})


SETTING = Exercise(
    id="8.7",
    name="setting",
    kind="decision",
    points=3,
    digits=3,
    reference=_most_eager(_DAYS),
    on_paper=[
        lambda r: {"days": r(_DAYS[_EAGER] * _SLOTS_A_DAY) / r(_SLOTS_A_DAY)},
        lambda r: {"days": r(r(_DAYS[_EAGER] * 86_400) / 3600) / 24},
    ],
    hints=[
        "Make the backlogs from 45 upward absorbing, and find the mean time to absorption from 0.",
        "Solve the first-step equations on the transient states alone, for each setting. They "
        "give slots, so work out how many slots make a day.",
    ],
    mistakes=[
        *(
            Mistake(
                {"retry": retry},
                "That setting does not last a week on average. Check which states are absorbing, "
                "and the number of slots in a day.",
            )
            for retry in _TOO_EAGER
        ),
        *(
            Mistake(
                {"retry": retry, "days": _DAYS[retry]},
                "That is the mean time for this setting, but it is less than a week.",
            )
            for retry in _TOO_EAGER
        ),
        Mistake(_misreading(20), "You took a slot for a second. There are 20 slots in a second."),
        Mistake(_misreading(24), "That time is in hours. Compare it with a week in days."),
        Mistake(_misreading(86_400), "That time is in seconds. Compare it with a week in days."),
        Mistake(
            _misreading(_SLOTS_A_DAY), "That time is in slots. Compare it with a week in days."
        ),
        Mistake(
            _most_eager({retry: _days(retry, jammed=60) for retry in _SETTINGS}),
            "That is the time until all 60 nodes are backlogged. The owner's limit is 45.",
        ),
        Mistake(
            {"days": _days(_EAGER, jammed=46)},
            "You wait for more than 45 nodes. A backlog of 45 already counts.",
        ),
        Mistake(
            {"days": _days(_EAGER, jammed=44)},
            "You stop at a backlog of 44. The states below 45 are 45 in number, counting 0.",
        ),
        Mistake(
            {"days": _days(_EAGER, arrival_rate=_rate_for(60, 0.32 / 60))},
            "You took λ/m for qₐ. It is a little less, and the time to jam is very sensitive.",
        ),
        Mistake({"days": 20 * _DAYS[_EAGER]}, "You took a slot for a second; there are 20 in one."),
        Mistake({"days": _DAYS[_EAGER] / 7}, "That is in weeks. The task asks for days."),
        Mistake(
            {"days": _DAYS[_EAGER] * _SLOTS_A_DAY}, "That is in slots. The task asks for days."
        ),
    ],
)

EXERCISES = [ROUGH, ROW, REPAIR, CAPTURE, SHARES, TIPPING, SETTING]
