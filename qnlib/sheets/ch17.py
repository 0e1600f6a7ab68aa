"""Exercises on capacity planning."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._validate import Array
from ..checks.exercise import Case, Exercise, Mistake, Untouched
from ..networks.build import closed_network
from ..networks.single_class import throughput_curve

SHEET = "17_capacity_planning"

_X = 1800 / 60
_CPU, _DISK = 8 * 0.6 / _X, 0.45 / _X

ONE_RUN = Exercise(
    id="17.1",
    name="reading",
    kind="number",
    points=2,
    digits=3,
    reference={"cpu_demand": _CPU, "think_time": 150 / _X - 0.25, "ceiling": 8 / _CPU},
    on_paper=[
        lambda r: {
            "cpu_demand": 8 * 0.6 * r(1 / 30),
            "think_time": 150 * r(1 / 30) - 0.25,
            "ceiling": 30 * r(1 / 0.6),
        },
        lambda r: {
            "cpu_demand": 60 * r(8 * 0.6 / 1800),
            "think_time": 60 * r(150 / 1800) - 0.25,
            "ceiling": 8 / r(8 * 0.6 / 1800) / 60,
        },
    ],
    hints=[
        "Convert to seconds first. Then use the utilization law and the response time law.",
        "How many cores are busy on average? For the ceiling, ask how far the throughput can grow "
        "before each station is 100% busy.",
    ],
    mistakes=[
        Mistake(
            {"cpu_demand": _CPU / 8},
            "That is the demand if there were one core. 60% is the average over all 8.",
        ),
        Mistake(
            {"cpu_demand": _CPU / 8, "ceiling": 8 / (_CPU / 8)},
            "Your demand counts the busy time of only one core. 60% is the average over all 8.",
        ),
        Mistake(
            {"cpu_demand": _CPU / 60},
            "That is in minutes. Turn the throughput into requests a second.",
        ),
        Mistake({"cpu_demand": 8 / _X}, "That takes the cores to be busy all the time."),
        Mistake({"cpu_demand": _DISK}, "That is the disk's demand."),
        Mistake(
            {"cpu_demand": 0.25},
            "That is the response time, which includes waiting and the disk. Use the utilization.",
        ),
        Mistake(
            {"cpu_demand": 0.6 * 0.25},
            "A utilization is a share of the clock time, not of the response time. Use the "
            "utilization law.",
        ),
        Mistake({"think_time": 150 / _X}, "N/X is the whole cycle, of thinking and of waiting."),
        Mistake(
            {"think_time": 150 / _X + 0.25},
            "You added the response time to N/X. It is a part of that cycle.",
        ),
        Mistake(
            {"think_time": 150 / 1800 - 0.25},
            "You subtracted seconds from minutes. Turn the throughput into requests a second.",
        ),
        Mistake({"think_time": 150 / _X - 250}, "You subtracted milliseconds from seconds."),
        Mistake(
            {"think_time": 150 / _X - _CPU},
            "You took only the processor time from the cycle. A user waits for the whole response.",
        ),
        Mistake(
            {"ceiling": 1 / _CPU},
            "1/D is the ceiling of one core, and is below what was measured. There are 8.",
        ),
        Mistake({"ceiling": 1 / _DISK}, "That is the disk's ceiling. The lowest ceiling counts."),
        Mistake({"ceiling": _X}, "That is today's throughput, and no station is full yet."),
        Mistake(
            {"ceiling": 8 / (_CPU + _DISK)},
            "You added the two demands. The stations work at once, so each has its own ceiling.",
        ),
        Mistake(
            {"ceiling": 150 / (150 / _X - 0.25)},
            "N/Z is the most that these 150 users can ask for. The server's limit is another.",
        ),
    ],
)

_CLAIMED = {"A": 50, "B": 100, "C": 150, "D": 200}
_MEASURED = {"A": (12.1, 0.13), "B": (24.0, 0.16), "C": (35.5, 0.22), "D": (38.1, 0.25)}
_CYCLING = {run: x * (4 + response) for run, (x, response) in _MEASURED.items()}
_FAULTY = min(_CYCLING, key=lambda run: _CYCLING[run] / _CLAIMED[run])
_SOUND = [run for run in _CYCLING if run != _FAULTY]

AUDIT = Exercise(
    id="17.2",
    name="audit",
    kind="decision",
    points=2,
    digits=3,
    reference={"run": _FAULTY, "users": _CYCLING[_FAULTY]},
    on_paper=[
        lambda r: {"users": r(38.1 * 4) + r(38.1 * 0.25)},
        lambda r: {"users": 200 * r(38.1 / r(200 / 4.25))},
    ],
    hints=[
        "One law ties together all four of N, X, R and Z. Try it on every run.",
        "Apply Little's law to the users who are pausing, and to those who await an answer. Do "
        "they add up to the number claimed?",
    ],
    mistakes=[
        *(
            Mistake({"run": run}, f"Run {run} obeys the response time law to within 1%.")
            for run in _SOUND
        ),
        *(
            Mistake(
                {"run": run, "users": _CYCLING[run]},
                f"That is within 1% of the users that run {run} claims, so none were stuck.",
            )
            for run in _SOUND
        ),
        Mistake(
            {"users": 38.1 * 4}, "XZ counts the users who are pausing. Others await an answer."
        ),
        Mistake({"users": 38.1 * 0.25}, "XR counts only the users who await an answer."),
        Mistake(
            {"users": 38.1 * (4 - 0.25)},
            "You subtracted the response time from the pause. A cycle has both.",
        ),
        Mistake(
            {"users": _CLAIMED[_FAULTY] - _CYCLING[_FAULTY]},
            "That is the number of users who were stuck. The task asks for the others.",
        ),
        Mistake(
            {"users": _CLAIMED[_FAULTY]},
            "That is a number that the table claims. Find the true one from X, R and Z.",
        ),
        Mistake({"users": 38.1 * (4 + 250)}, "You added milliseconds to seconds."),
        Mistake({"users": 38.1 * (4 + 2.5)}, "250 ms is not 2.5 seconds."),
    ],
)


def _slope(x: Any, u: Any) -> float:
    """Of the best line through the origin."""
    return np.dot(x, u) / np.dot(x, x)


def _centred_slope(x: Any, u: Any) -> float:
    return _slope(x - np.mean(x), u - np.mean(u))


def _through_means(slope: float, x: Any, u: Any, servers: int) -> list[float]:
    """D and U0 for the line with this slope that passes through the point of the means."""
    return [servers * slope, np.mean(u) - slope * np.mean(x)]


def _line(x: Any, u: Any, servers: int) -> list[float]:
    return _through_means(_centred_slope(x, u), x, u, servers)


def _monitors(rng: np.random.Generator) -> Iterator[Case]:
    yield {"throughput": [1.0, 3.0], "utilization": [0.3, 0.7], "servers": 1}
    yield {"throughput": [10.0, 20.0, 40.0], "utilization": [0.2, 0.33, 0.5], "servers": 2}
    yield {"throughput": [12, 0, 5, 12], "utilization": [0.8, 0.25, 0.4, 0.68], "servers": 4}
    yield {"throughput": [10.0, 10.0, 20.0], "utilization": [0.25, 0.35, 0.5], "servers": 1}
    yield {"throughput": [0.0, 4.0, 10.0], "utilization": [0.1, 0.35, 0.6], "servers": 3}
    yield {"throughput": [30.0, 10.0, 20.0], "utilization": [0.7, 0.3, 0.56], "servers": 2}
    yield {"throughput": [2, 5, 9], "utilization": [0.3, 0.42, 0.7], "servers": 1}
    # With little background work, errors of measurement can put the best U0 below 0.
    yield {"throughput": [10.0, 20.0, 40.0], "utilization": [0.17, 0.39, 0.81], "servers": 2}
    for runs in 4, 7:
        x = np.cumsum(rng.uniform(3, 12, runs)).round(1)
        u = rng.uniform(0.15, 0.25) + 0.7 * x / x[-1] + rng.uniform(-0.02, 0.02, runs)
        servers = int(rng.integers(2, 9))
        yield {"throughput": x.tolist(), "utilization": u.round(3).tolist(), "servers": servers}


BACKGROUND = Exercise(
    id="17.3",
    name="fit_station",
    kind="algorithm",
    points=2,
    tolerance=2e-3,
    reference=_line,
    labels=["D", "U0"],
    inputs=_monitors,
    hints=[
        "Differentiate the sum of squared misses with respect to each of the two unknowns.",
        "One equation says that the line passes through the point (mean X, mean U). Use it to "
        "remove U0 from the other, and compare what is left with (17.1).",
    ],
    situations={
        "there are more than two runs": lambda x, u, servers: len(x) > 2,
        "a run has no requests": lambda x, u, servers: 0 in x,
        "two runs have the same throughput": lambda x, u, servers: len(set(x)) < len(x),
        "the runs are not in order of throughput": lambda x, u, servers: x != sorted(x),
        "the throughputs are integers": lambda x, u, servers: isinstance(x[0], int),
        "the best line has U0 below 0": lambda x, u, servers: _line(x, u, servers)[1] < 0,
    },
    mistakes=[
        Mistake(
            lambda x, u, c: [c * _slope(x, u), 0.0],
            "Your line goes through the origin, so it charges the background work to the requests.",
        ),
        Mistake(
            lambda x, u, c: _through_means(_slope(x, u), x, u, c),
            "Your D is that of (17.1), which assumes no background. Fit both unknowns together.",
        ),
        Mistake(lambda x, u, c: _line(x, u, 1), "You return the slope as D, but the slope is D/c."),
        Mistake(
            lambda x, u, c: np.divide(_line(x, u, 1), [c, 1]),
            "You divided the slope by the servers. The slope is D/c already.",
        ),
        Mistake(
            lambda x, u, c: _line(x, np.multiply(u, c), 1),
            "Your U0 is the mean number of busy servers. It should be a fraction, like U.",
        ),
        Mistake(
            lambda x, u, c: _through_means(c * _centred_slope(x, u), x, u, 1),
            "You found U0 with D as the slope of the line. The slope is D/c.",
        ),
        Mistake(
            lambda x, u, c: _line([x[0], x[-1]], [u[0], u[-1]], c),
            "Your line joins the first and last runs. Least squares uses all of them.",
        ),
        Mistake(
            lambda x, u, c: _through_means(1 / _centred_slope(u, x), x, u, c),
            "You minimized the misses in X. The task asks for the misses in U.",
        ),
        Mistake(
            lambda x, u, c: _through_means(np.cov(x, u)[0, 1] / np.var(x), x, u, c),
            "Your covariance divides by m − 1, and your variance by m, as np.cov and np.var do. "
            "They must agree.",
        ),
        Mistake(
            lambda x, u, c: np.maximum(_line(x, u, c), 0),
            "You raise a negative U0 to 0, and the line is then no longer the best. Return the "
            "pair that least squares gives.",
        ),
        Mistake(
            lambda x, u, c: _line(x, u, c)[::-1], "The two values are swapped: return D first."
        ),
    ],
)

_RATES = np.array([585, 1158, 1710]) / 60
_UTILIZATIONS = np.array([[0.195, 0.386, 0.570], [0.244, 0.483, 0.713]])
_DEMANDS = np.array([6, 1]) * [_slope(_RATES, u) for u in _UTILIZATIONS]
_SHOP = closed_network(
    service_time=_DEMANDS, servers=[6, 1], think_time=4, population=150, names=["workers", "store"]
)

SHOP = Exercise(
    id="17.4",
    name="shop",
    kind="model",
    points=2,
    reference=_SHOP,
    any_distribution=["workers", "store", "thinking"],
    hints=[
        "qn.read_load_test(io.StringIO(text)) reads the table, and its .network makes a model.",
        "Three facts are in the task and not in the file. Two are arguments of .network, and "
        ".replace can set the third.",
    ],
    mistakes=[
        Mistake(
            _SHOP.replace(population=120), "That is the largest run of the test. We want 150 users."
        ),
        Mistake(
            _SHOP.replace(service_time=_DEMANDS / [6, 1], servers=1),
            "You modelled the six workers as one fast server. Say that there are six.",
        ),
        Mistake(
            _SHOP.replace(service_time=_DEMANDS / [6, 1]),
            "The workers' demand is six times too small: the utilization is that of each of six.",
        ),
        Mistake(
            _SHOP.replace(servers=1),
            "One server has the demand of all six workers. Say how many servers there are.",
        ),
        Mistake(
            _SHOP.replace(service_time=_DEMANDS / 60),
            "Your demands are in minutes, since the file's throughput is per minute.",
        ),
        Mistake(
            _SHOP.replace(service_time=_DEMANDS * 6 / [6, 1], servers=6),
            "You gave the store six servers too. There is only one.",
        ),
        Mistake(_SHOP.replace(think_time=0), "Your users never think. The task gives their pause."),
    ],
)


def _response_times(demands: Any, servers: Any, think_time: float, users: int = 1000) -> Array:
    """For 1, 2, ... users."""
    net = closed_network(
        service_time=demands, servers=servers, think_time=think_time, population=users
    )
    return np.arange(1, users + 1) / throughput_curve(net)[1:] - think_time


def _most_users(demands: Any, servers: Any, think_time: float, target: float) -> int:
    return int(np.sum(_response_times(demands, servers, think_time) <= target))


def _as_fast_servers(demands: Any, servers: Any, think_time: float, target: float) -> int:
    return _most_users(np.divide(demands, servers), 1, think_time, target)


def _sites(rng: np.random.Generator) -> Iterator[Case]:
    yield {"demands": [0.8], "servers": [8], "think_time": 2.0, "target": 0.5}
    yield {"demands": [0.4, 0.05], "servers": [4, 1], "think_time": 5.0, "target": 0.6}
    yield {"demands": [1.0], "servers": [1], "think_time": 1.0, "target": 1.0}
    yield {"demands": [0.3, 0.5, 0.1], "servers": [2, 3, 1], "think_time": 0.0, "target": 2.05}
    yield {"demands": [0.01], "servers": [1], "think_time": 9.0, "target": 0.995}
    for size in 2, 3, 4:
        demands = rng.uniform(0.15, 0.4, size).round(3)
        yield {
            "demands": demands.tolist(),
            "servers": rng.integers(1, 5, size).tolist(),
            "think_time": round(rng.uniform(3, 6), 1),
            "target": round(float(demands.sum()) * rng.uniform(1.3, 2), 2),
        }


REPAIR = Exercise(
    id="17.5",
    name="most_users",
    kind="flaw",
    points=2,
    reference=_most_users,
    inputs=_sites,
    hints=[
        "What response time does this model give a single user? And does the n that is returned "
        "meet the target?",
        "A lone request cannot use more than one server. `qn.closed_network` has an argument for "
        "the servers. Then ask what the loop has found at the moment when it returns.",
    ],
    situations={
        "even one user is too many": lambda *site: _most_users(*site) == 0,
        "the answer is 999, the largest allowed": lambda *site: _most_users(*site) == 999,
        "a station has several servers": lambda demands, servers, *_: max(servers) > 1,
    },
    mistakes=[
        Untouched(
            lambda *site: _as_fast_servers(*site) + 1,
            "Both flaws are still there. A lone request should take the sum of the demands.",
        ),
        Mistake(
            _as_fast_servers,
            "The count is right now, but c servers are still one server c times as fast. That has "
            "the right ceiling, and too short a response time.",
        ),
        Mistake(
            lambda *site: _most_users(*site) + 1,
            "The model is right now, but you return the first population that misses the target.",
        ),
        Mistake(
            lambda d, c, z, target: _most_users(np.divide(d, c), c, z, target),
            "You give the servers, and still divide the demands by them. They count twice.",
        ),
        Mistake(
            lambda d, c, z, target: _most_users(d, 1, z, target),
            "Every station of yours has one server. The model must be told how many there are.",
        ),
        Mistake(
            lambda d, c, z, target: _most_users(np.multiply(d, c), c, z, target),
            "You multiplied the demands by the servers. A request uses only one of them.",
        ),
        Mistake(
            lambda d, c, z, target: int(np.sum(_response_times(d, c, z) < target)),
            "A response time that equals the target is allowed: 'at most'.",
        ),
        Mistake(
            lambda d, c, z, target: _most_users(d, c, z, target - z),
            "You compare the whole cycle with the target. Subtracting the think time was no flaw.",
        ),
        Mistake(
            lambda d, c, z, target: _most_users(d, c, 0, target),
            "Your users never think, so all of them are at the stations.",
        ),
    ],
)

#: The number of servers at each station.
Design = tuple[int, ...]


@functools.lru_cache(maxsize=4096)
def _response(demands: tuple[float, ...], design: Design, think_time: float, users: int) -> float:
    return _response_times(demands, design, think_time, users)[-1]


class _Order(NamedTuple):
    """The arguments of `lowest_cost`, and the ways to search among its designs."""

    demands: list[float]
    prices: list[float]
    think_time: float
    users: int
    target: float

    def designs(self) -> list[Design]:
        return list(itertools.product(range(1, 7), repeat=len(self.demands)))

    def cost(self, design: Design) -> float:
        return float(np.dot(design, self.prices))

    def response(self, design: Design, margin: float = 1.1) -> float:
        demands = tuple(margin * demand for demand in self.demands)
        return _response(demands, design, self.think_time, self.users)

    def passes(self, design: Design) -> bool:
        return self.response(design) <= self.target

    def passes_as_fast_servers(self, design: Design) -> bool:
        demands = tuple(1.1 * demand / c for demand, c in zip(self.demands, design))
        return _response(demands, (1,) * len(design), self.think_time, self.users) <= self.target

    def clears_ceilings(self, design: Design) -> bool:
        needed = self.users / (self.think_time + self.target)
        return all(c / (1.1 * demand) > needed for demand, c in zip(self.demands, design))

    def first(self, designs: list[Design], test: Callable[[Design], bool]) -> float | None:
        return next((self.cost(design) for design in designs if test(design)), None)

    def cheapest(self, test: Callable[[Design], bool]) -> float | None:
        return self.first(sorted(self.designs(), key=self.cost), test)

    def greedy(self, merit: Callable[[Design, int], float]) -> float:
        """Add one server at a time, at the station with the most merit."""
        design = (1,) * len(self.demands)
        while not self.passes(design):
            stations = [i for i, servers in enumerate(design) if servers < 6]
            design = _one_more(design, max(stations, key=functools.partial(merit, design)))
        return self.cost(design)

    def load(self, design: Design, i: int) -> float:
        return self.demands[i] / design[i]

    def gain(self, design: Design, i: int) -> float:
        return self.response(design) - self.response(_one_more(design, i))

    def gain_for_price(self, design: Design, i: int) -> float:
        return self.gain(design, i) / self.prices[i]


def _one_more(design: Design, i: int) -> Design:
    return (*design[:i], design[i] + 1, *design[i + 1 :])


def _of_order(search: Callable[[_Order], float | None]) -> Callable[..., float | None]:
    return lambda *arguments: search(_Order(*arguments))


def _orders(rng: np.random.Generator) -> Iterator[Case]:
    def case(*values: Any) -> Case:
        return dict(zip(_Order._fields, values))

    yield case([0.1], [3], 5.0, 100, 0.5)
    yield case([10.0], [2.5], 5.0, 1, 11.0)
    yield case([0.08, 0.04], [1, 10], 5.0, 100, 0.31)
    yield case([0.04, 0.08], [10, 1], 5.0, 100, 0.31)
    yield case([0.14, 0.045], [2, 7], 5.0, 100, 0.35)
    yield case([0.24, 0.035], [1, 10], 5.0, 100, 0.45)
    yield case([0.5, 0.3], [1.5, 2.25], 2.0, 12, 1.1)
    yield case([0.06, 0.1, 0.12], [4, 5, 9], 5.0, 100, 0.48)
    for size in 2, 3:
        demands = rng.uniform(0.03, 0.14, size).round(3)
        target = round(float(demands.sum()) * rng.uniform(1.3, 2), 3)
        yield case(demands.tolist(), rng.integers(1, 10, size).tolist(), 5.0, 100, target)


CHEAPEST = Exercise(
    id="17.6",
    name="lowest_cost",
    kind="algorithm",
    points=3,
    reference=_of_order(lambda order: order.cheapest(order.passes)),
    inputs=_orders,
    hints=[
        "There are at most 216 designs, so you can solve them all.",
        "itertools.product lists the designs. Solve each with the larger demands. In what order "
        "must you try them, if you want to stop at the first that passes?",
    ],
    situations={
        "there is only one station": lambda demands, *_: len(demands) == 1,
        "the number of stations is not 2": lambda demands, *_: len(demands) != 2,
        "the number of stations is not 3": lambda demands, *_: len(demands) != 3,
        "a price is not a whole number": lambda demands, prices, *_: any(p % 1 for p in prices),
    },
    mistakes=[
        Mistake(
            _of_order(lambda o: o.cheapest(lambda design: o.response(design, 1) <= o.target)),
            "Your design has no safety margin. It must pass with every demand 10% larger.",
        ),
        Mistake(
            _of_order(lambda o: o.cheapest(lambda design: 1.1 * o.response(design, 1) <= o.target)),
            "Your margin is on the response time. Put it on the demands: near a ceiling, 10% more "
            "demand costs far more than 10% more time.",
        ),
        Mistake(
            _of_order(lambda o: o.cheapest(lambda design: o.response(design) < o.target)),
            "A response time that equals the target is allowed: 'at most'.",
        ),
        Mistake(
            _of_order(lambda o: o.cheapest(o.clears_ceilings)),
            "Your design only clears the ceilings (17.2). Queues form below them; solve the model.",
        ),
        Mistake(
            _of_order(lambda o: o.cheapest(o.passes_as_fast_servers)),
            "You treat c servers as one that is c times as fast, which gives too short a time.",
        ),
        Mistake(
            _of_order(lambda o: o.cheapest(lambda design: max(design) < 6 and o.passes(design))),
            "You never try six servers at a station. Check where your range ends.",
        ),
        Mistake(
            _of_order(lambda o: o.first(o.designs(), o.passes)),
            "You return the first design that works. One that comes later may cost less.",
        ),
        Mistake(
            _of_order(lambda o: o.first(sorted(o.designs(), key=sum), o.passes)),
            "That is the cost of a design with the fewest servers. More of the cheap ones may "
            "cost less.",
        ),
        Mistake(
            _of_order(lambda o: o.greedy(o.load)),
            "Adding each server at the bottleneck ignores the prices, and can miss the cheapest "
            "design.",
        ),
        Mistake(
            _of_order(lambda o: o.greedy(o.gain_for_price)),
            "Adding the best server for the money, one at a time, can miss the cheapest design. "
            "There are few enough to try them all.",
        ),
    ],
)


def _speeds(limit: int, coherency: float = 0.004) -> Array:
    n = np.arange(1, limit + 1)
    return n / (1 + 0.05 * (n - 1) + coherency * n * (n - 1))


def _throughput(speeds: Array, users: int = 140, think_time: float = 2) -> float:
    net = closed_network(
        service_time=[0.1], speedup={0: speeds}, think_time=think_time, population=users
    )
    return float(throughput_curve(net)[-1])


_SIZES = {"small": 5, "medium": 15, "large": 100}
_POOLS = {name: _throughput(_speeds(size)) for name, size in _SIZES.items()}
_BEST = max(_POOLS, key=_POOLS.__getitem__)
_BEST_SPEEDS = _speeds(_SIZES[_BEST])

POOL = Exercise(
    id="17.7",
    name="pool",
    kind="decision",
    points=3,
    digits=3,
    reference={"choice": _BEST, "throughput": _POOLS[_BEST]},
    on_paper=[lambda r: {"throughput": 140 / (2 + r(140 / _POOLS[_BEST] - 2))}],
    hints=[
        "The pool limits the queries inside the database. All 140 users are still in the model.",
        "For a pool of m, give speedup the list α(1), ..., α(m); its last entry holds beyond m.",
    ],
    mistakes=[
        Mistake(
            {"choice": "large"},
            "A large pool lets the database go far past the peak (17.4), where it slows down.",
        ),
        Mistake(
            {"choice": "large", "throughput": _POOLS["large"]},
            "That is the large pool's throughput, but another pool does better. Solve all three.",
        ),
        Mistake({"choice": "small"}, "Five queries at once leave speed unused; see (17.4)."),
        Mistake(
            {"choice": "small", "throughput": _POOLS["small"]},
            "That is the small pool's throughput, but another pool does better. Solve all three.",
        ),
        *(
            Mistake(answer, diagnosis)
            for throughput, diagnosis in [
                (
                    _throughput(np.arange(1.0, 101)),
                    "That is the throughput if queries never slow each other. Give the database "
                    "the speeds (17.3).",
                ),
                (
                    _throughput(_speeds(100, coherency=0)),
                    "That is the throughput without γ, when the speed never falls. See (17.3).",
                ),
            ]
            for answer in (
                {"choice": "large", "throughput": throughput},
                {"throughput": throughput},
            )
        ),
        Mistake(
            {"choice": "large", "throughput": _throughput(_speeds(100), users=100)},
            "You cut the population to the size of the pool. Cut the list of speeds instead.",
        ),
        Mistake(
            {"throughput": _throughput(_BEST_SPEEDS, users=len(_BEST_SPEEDS))},
            "That is for as many users as connections. All 140 users stay in the model.",
        ),
        Mistake(
            {"throughput": _throughput(_BEST_SPEEDS, think_time=0)},
            "That is the database's ceiling. Users think, so the pool is not always full.",
        ),
        Mistake(
            {"throughput": _BEST_SPEEDS[-1]},
            "That is the greatest speed α, which is a ratio. Solve the model for its throughput.",
        ),
        Mistake(
            {"throughput": 140 / 2},
            "N/Z would need answers that take no time. Solve the model.",
        ),
    ],
)

EXERCISES = [ONE_RUN, AUDIT, BACKGROUND, SHOP, REPAIR, CHEAPEST, POOL]
