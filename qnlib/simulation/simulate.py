"""Run a simulation: warm up, measure in batches, report."""

import os
from collections.abc import Iterable

import numpy as np

from .. import _validate as valid
from .._validate import Seed
from ..errors import warn
from ..networks.conditions import dependence_on_the_start
from ..networks.model import Network, structure_of
from ..networks.result import Measures, per_server, shaped
from . import conditions
from .engine import Batch, Engine
from .intervals import SHORT_BATCHES, estimate
from .result import SimulationResult
from .state import EVENT
from .trace import Trace


def simulate(
    net: Network,
    completions: int = 100_000,
    seed: Seed = None,
    *,
    warmup: int | None = None,
    trace: bool = False,
    keep_size: bool = False,
    check_stability: bool = True,
    progress: bool = True,
) -> SimulationResult:
    """Estimate a network's steady state by following its jobs. It needs no product form.

    At one instant, every service that is due ends first, and waiting jobs take the free servers.
    Then the jobs that are moving arrive, in random order. A visit that takes no time needs no room.

    Parameters
    ----------
    completions : how many visits to measure, over all stations together.
    seed : an integer that makes the run repeatable. Networks that differ only in their numbers
        then draw the same random values for the same purposes.
    warmup : visits to discard first; by default a tenth of `completions`. Open stations start
        empty, and closed jobs start by thinking.
    trace : keep every event, in `.trace`. This alone makes memory grow with the run.
    keep_size : a job keeps its first service time, relative to the mean, for its whole stay,
        as a packet keeps its length.
    check_stability : False lets an overloaded network run, to watch its queues grow.
    progress : show a bar once a run has taken two seconds. Ctrl-C stops a run at any time.

    Examples
    --------
    >>> import qnlib as qn
    >>> s = simulate(qn.open_network(service_time=[1], arrival_rate=0.5), 200_000, seed=1)
    >>> round(s.system_response_time, 1)
    2.0
    """
    structure = structure_of(net)
    total = valid.count(completions, "completions", least=1)
    warm = total // 10 if warmup is None else valid.count(warmup, "warmup")
    conditions.require_feasible(structure, total + warm, trace)
    if check_stability:
        conditions.require_stable_so_far(structure)
    if doubt := dependence_on_the_start(structure):
        warn(f"This run is not a steady state. {doubt}")
    engine = Engine(structure, seed, total + warm, trace, keep_size)
    warming = _split(warm, SHORT_BATCHES // 10) if warm else []
    measured = _split(total, SHORT_BATCHES if total >= SHORT_BATCHES else 1)
    batches = []
    for k, size in enumerate(_with_bar(warming + measured, progress)):
        if k == len(warming):
            engine.begin_measuring()
        batches.append(engine.batch(size))
    engine.finish()
    result = _report(net, engine, batches[len(warming) :], is_steady=not doubt)
    if check_stability and not result.reliable and np.isfinite(net.capacity).any():
        present = engine.state.nodes["present"][: len(net.names)]
        conditions.require_no_pile_up(structure, present, total)
    return result


def _split(total: int, parts: int) -> list[int]:
    return [(total + k) // parts for k in range(parts)]


def _with_bar(sizes: list[int], wanted: bool) -> Iterable[int]:
    # QNLIB_PROGRESS=0 keeps bars, which depend on the machine's speed, out of stored outputs.
    if not wanted or sum(sizes) < 500_000 or os.environ.get("QNLIB_PROGRESS") == "0":
        return sizes
    try:
        from tqdm import tqdm
    except ImportError:
        return sizes
    return tqdm(sizes, desc="Simulating", unit="batch", delay=2, leave=False)


def _report(
    network: Network, engine: Engine, batches: list[Batch], is_steady: bool
) -> SimulationResult:
    net = engine.net
    time, pairs, chains = map(np.array, zip(*batches))
    span = time[:, None, None]
    ratios = {
        "utilization": (per_server(net, pairs["busy"]), span),
        "throughput": (pairs["done"], span),
        "mean_number": (pairs["area"], span),
        "response_time": (pairs["time"], pairs["done"]),
        "waiting_time": (pairs["waited"], pairs["done"]),
        "residence_time": (pairs["time"], chains["ended"][:, net.traffic.chain, None]),
        "loss_rate": (pairs["lost"], span),
        "system_throughput": (chains["finished"], time[:, None]),
        "system_response_time": (chains["time"], chains["ended"]),
    }
    values, widths, trusted = zip(*(estimate(*pair) for pair in ratios.values()))
    # A wait that is nearly always 0 has no say: it is the response time less the service.
    is_trusted = all(ok for name, ok in zip(ratios, trusted) if name != "waiting_time")
    # Little's law holds unless jobs were there that the run never saw finish.
    area, stays = pairs["area"].sum(axis=0), pairs["time"].sum(axis=0)
    is_trusted = is_trusted and bool(np.all(area <= 1.5 * stays + 1e-9 * time.sum()))
    measures = dict(zip(ratios, values))
    unseen = (area > 1e-9 * time.sum()) & (pairs["done"].sum(axis=0) == 0)
    for name in "response_time", "waiting_time", "residence_time":
        measures[name][unseen] = np.nan
    measures["system_response_time"][
        (net.members @ unseen).any(axis=1) & ~chains["ended"].any(axis=0)
    ] = np.nan
    events = np.concatenate([np.zeros(0, EVENT), *engine.events])
    return SimulationResult(
        **shaped(network, **measures),
        half_width=Measures(**shaped(network, **dict(zip(ratios, widths)))),
        reliable=is_steady and is_trusted,
        completions=int(pairs["done"].sum()),
        duration=float(time.sum()),
        _levels=engine.state.levels,
        _response_times=engine.response_times,
        _trace=Trace(network, events) if engine.state.run["tracing"][0] else None,
    )
