"""The solvers and the simulator beside LINE, Octave's queueing package and Ciw."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import qnlib as qn

from . import peers
from .problems import CLASSES, LONG, OPEN, best_time, tandem

Timing = Callable[[], tuple[float, Any]]


def _solving(method: str, **model: Any) -> Timing:
    net = qn.closed_network(**model)
    return lambda: best_time(lambda: qn.solve(net, method).system_throughput)


def _convolving() -> tuple[float, Any]:
    """We are timed on every measure; the peer finds only log G, so that is what is compared."""
    net = qn.closed_network(service_time=LONG, population=10_000)
    return best_time(lambda: qn.solve(net, "convolution"))[0], qn.normalizing_constants(
        net, log=True
    )[-1]


def _stationary() -> tuple[float, Any]:
    generator = tandem(316)
    return best_time(lambda: qn.CTMC(generator).stationary()[:5], 8)


def _simulating(job: str, completions: int = 5_000_000) -> Timing:
    arrivals, times, routing = OPEN[job]
    net = qn.open_network(service_time=times, arrivals=arrivals, routing=routing)

    def timing() -> tuple[float, Any]:
        seconds, result = best_time(lambda: qn.simulate(net, completions, seed=1, warmup=0))
        return seconds / completions, result.mean_number.sum()

    return timing


def run() -> qn.Table:
    farm: dict[str, Any] = dict(
        service_time=[0.01, 0.08, 0.32], servers=[1, 8, 32], think_time=4, population=500
    )
    exact, noisy = 1e-9, 0.1
    cases: list[tuple[str, str, Timing, list[str], float]] = [
        (
            "MVA, 4 classes of 20",
            "classes",
            _solving("mva", service_time=CLASSES, population=[20] * 4, discipline="ps"),
            ["LINE", "Octave"],
            exact,
        ),
        (
            "MVA, N = 10,000",
            "long",
            _solving("mva", service_time=LONG, population=10_000),
            ["LINE", "Octave"],
            exact,
        ),
        ("Convolution, N = 10,000", "convolution", _convolving, ["LINE"], exact),
        ("1, 8 and 32 servers", "servers", _solving("auto", **farm), ["Octave"], exact),
        ("Stationary, 99,856 states", "stationary", _stationary, ["LINE"], exact),
        ("M/M/1, a completion", "mm1", _simulating("mm1"), ["LINE", "Ciw"], noisy),
        (
            "Feedback, a completion",
            "feedback",
            _simulating("feedback"),
            ["LINE", "Ciw"],
            noisy,
        ),
        (
            "Import",
            "import",
            lambda: peers.import_time(sys.executable, "qnlib"),
            ["LINE"],
            exact,
        ),
    ]
    rows: list[tuple] = []
    for title, job, timing, rivals, tolerance in cases:
        ours, answer = timing()
        if job == "servers":  # the peer is known to fail here, so check against extended precision
            checked = qn.solve(qn.closed_network(**farm), "mva").system_throughput
            if abs(answer / checked - 1) > exact:
                sys.exit(f"{title}: qnlib gives {answer}, and {checked} with more digits.")
        for peer in rivals:
            try:
                theirs, other = peers.measure(peer, job)
            except peers.Skipped as reason:
                print(f"Skipped {peer} on {title}: {reason}", flush=True)
                rows.append((title, ours, peer, None, None, "skipped"))
                continue
            agree = np.allclose(answer, other, rtol=tolerance, atol=0)
            if not agree and job != "servers":
                sys.exit(f"{title}: qnlib gives {answer} and {peer} gives {other}.")
            verdict = "agree" if agree else f"peer gives {other[0]:.4g}"
            rows.append((title, ours, peer, theirs, theirs / ours, verdict))
    headings = "work", "qnlib (s)", "peer", "peer (s)", "ratio", "answers"
    return qn.Table(dict(zip(headings, zip(*rows))), title="Solvers and simulator", digits=3)
