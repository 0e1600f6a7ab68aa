import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import qnlib as qn
from qnlib.simulation import events

MM1 = qn.open_network(service_time=[1], arrival_rate=0.7)
FEEDBACK = qn.open_network(
    service_time=[0.1, 0.07, 0.03, 0.075],
    arrivals=[2, 1, 0.5, 0.3],
    routing=[[0, 1, 0, 0], [0.2, 0, 0.5, 0.3], [0, 0, 0, 0.6], [0.4, 0, 0, 0]],
)
WIDE, NARROW = qn.fit_two_moments(mean=1, scv=4), qn.Erlang(stages=2, mean=0.6)
TWO = dict(
    service_time=[[WIDE, 0.5], [NARROW, 0.9]],
    population=[2, 2],
    visits=[1, 1],
    think_time=[0.3, 0.1],
)
CASES = {
    "jackson": (FEEDBACK, "auto"),
    "servers": (
        qn.closed_network(
            service_time=[1, 3, 2],
            servers=[1, 3, math.inf],
            visits=[2, 0.5, 1],
            population=9,
            think_time=2,
        ),
        "auto",
    ),
    "skipped": (
        qn.closed_network(service_time=[1, 0, 2], visits=[0.3, 0.5, 0.2], population=3),
        "auto",
    ),
    "open skipped": (
        qn.open_network(service_time=[1, 2], visits=[0.3, 0.2], arrival_rate=1),
        "auto",
    ),
    "mixed": (
        qn.mixed_network(
            service_time=[[qn.Deterministic(0.5), 0.2], [stats.gamma(2), 1]],
            population=[0, 3],
            arrival_rate=[0.8, 0],
            discipline=["ps", "lcfs-pr"],
            speedup={0: [1, 1.5, 1.7]},
        ),
        "auto",
    ),
    "routes": (
        qn.open_network(
            service_time=0.8, routes=[[0, 1, 0], [1]], arrival_rate=[0.3, 0.4], names=["a", "b"]
        ),
        "auto",
    ),
    "switching": (
        qn.closed_network(
            service_time=[[1, 2], [0.5, 0.1]],
            routing={
                (0, 0): [[0, 0.5], [1, 0]],
                (0, 1): [[0, 0.5], [0, 0]],
                (1, 0): [[1, 0], [0, 0]],
                (1, 1): [[0, 0], [1, 0]],
            },
            population=[3, 0],
            discipline="ps",
        ),
        "auto",
    ),
    "losses": (
        qn.open_network(
            service_time=[NARROW, 1],
            arrival_rate=1.5,
            routing=[[0.1, 0.8], [0.2, 0]],
            capacity=[3, 2],
        ),
        "ctmc",
    ),
    **{
        f"{rule} on {c}": (qn.closed_network(**TWO, discipline=rule, servers=[c, 1]), "ctmc")
        for rule in ("fcfs", "ps", "lcfs-pr", "priority")
        for c in (1, 2)
    },
}
MEASURES = [
    "utilization",
    "throughput",
    "mean_number",
    "response_time",
    "residence_time",
    "loss_rate",
]
MEASURES += ["system_throughput", "system_response_time"]


@pytest.mark.parametrize("case", CASES)
def test_every_measure_matches_the_exact_answer(case):
    net, method = CASES[case]
    exact, s = qn.solve(net, method), qn.simulate(net, 1_000_000, seed=1)
    assert s.reliable
    for measure in MEASURES:
        value, half = getattr(exact, measure), getattr(s.half_width, measure)
        assert np.all(abs(getattr(s, measure) - value) <= 2.2 * half + 1e-9), measure
        assert np.all(half <= 0.05 * value + 1e-9), measure
    assert s.marginal(0)[:3] == approx(exact.marginal(0)[:3], abs=0.01)


@pytest.mark.parametrize(
    "net", [MM1, FEEDBACK, CASES["servers"][0]], ids=["M/M/1", "open", "closed"]
)
def test_the_intervals_cover_about_95_percent(net):
    exact, runs = qn.solve(net), [qn.simulate(net, 50_000, seed=seed) for seed in range(400)]
    for measure in "utilization", "mean_number", "system_response_time", "system_throughput":
        hits = [
            abs(getattr(s, measure) - getattr(exact, measure)) <= getattr(s.half_width, measure)
            for s in runs
        ]
        print(measure, np.mean(hits))
        assert 0.92 <= np.mean(hits) <= 0.98, measure


def test_a_run_that_is_too_short_says_so():
    short = qn.simulate(MM1.replace(arrival_rate=0.98), 5000, seed=1)
    assert not short.reliable
    assert "too short" in repr(short)
    assert qn.simulate(MM1, 10, seed=1).half_width.system_throughput == math.inf


def test_quantiles():
    s, q = qn.simulate(MM1, 2_000_000, seed=2), qn.mm1(arrival_rate=0.7, service_time=1)
    for level in 0.5, 0.95:
        assert s.response_time_quantile(level) == approx(q.response_time_quantile(level), rel=0.02)
    assert s.response_time_quantile(0.9, 0) == approx(s.response_time_quantile(0.9))


def test_regular_arrivals_do_not_see_time_averages():
    net = qn.open_network(service_time=[1], interarrival_time=qn.Deterministic(2))
    s, sigma = qn.simulate(net, 500_000, seed=1), 0.203188  # the root of σ = exp(-2(1 - σ))
    assert s.arrival_marginal(0)[0] == approx(1 - sigma, abs=0.005)
    assert s.marginal(0)[0] == approx(0.5, abs=0.005)


def test_the_trace_follows_lindleys_recursion():
    s = qn.simulate(MM1, 30_000, seed=3, warmup=0, trace=True)
    v = s.trace.visits(0)
    assert v.start[1:] == approx(np.maximum(v.arrival[1:], v.departure[:-1]))
    assert s.trace.response_times() == approx(v.departure - v.arrival)
    assert s.trace.response_times().mean() == approx(s.system_response_time)
    times, number = s.trace.path(0)
    assert np.diff(times) @ number[:-1] / s.duration == approx(s.mean_number[0])
    assert s.system_response_time == qn.simulate(MM1, 30_000, seed=3, warmup=0).system_response_time


def test_the_trace_of_a_closed_network_has_its_cycles():
    s = qn.simulate(CASES["lcfs-pr on 1"][0], 5000, seed=3, warmup=0, trace=True)
    a, b = s.trace.visits(0), s.trace.visits(1)
    assert len(a.job) + len(b.job) == 5000
    assert len(set(a.job)) == len(a.job)
    assert len(s.trace.response_times()) == len(b.job)


def test_a_packet_can_keep_its_length():
    net = qn.open_network(service_time=[1, 0.5], arrival_rate=0.5)
    trace = qn.simulate(net, 200, seed=1, trace=True, keep_size=True).trace
    first, second = (v.departure[:90] - v.start[:90] for v in map(trace.visits, (0, 1)))
    assert second == approx(first / 2)


def test_designs_share_random_numbers():
    a, b = (qn.simulate(MM1.replace(service_time=[s]), 500, seed=4, trace=True) for s in (1, 0.5))
    assert a.trace.arrivals(0)[:400].tolist() == b.trace.arrivals(0)[:400].tolist()
    assert qn.simulate(MM1, 500, seed=5).duration != a.duration


def test_the_loop_gives_the_same_run_without_numba(monkeypatch):
    net = CASES["mixed"][0]
    compiled = qn.simulate(net, 3000, seed=1)
    assert events.advance.compiled is not events.advance.function
    monkeypatch.setattr(events.advance, "compiled", events.advance.function)
    assert qn.simulate(net, 3000, seed=1).mean_number == approx(compiled.mean_number, rel=1e-9)


def test_memory_does_not_grow_with_the_run():
    def peak(completions):
        tracemalloc.start()
        qn.simulate(FEEDBACK, completions, seed=1)
        result = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    qn.simulate(FEEDBACK, 1000)
    assert peak(30_000_000) < 1.2 * peak(10_000_000)


def test_overload():
    net = MM1.replace(arrival_rate=2)
    with pytest.raises(qn.UnstableError, match="3 servers"):
        qn.simulate(net)
    assert qn.simulate(net, seed=1, check_stability=False).throughput[0] == approx(1, rel=0.02)
    thinned = qn.open_network(service_time=[1, 0.6], arrival_rate=2, capacity=[2, math.inf])
    assert qn.simulate(thinned, seed=1).throughput[1] == approx(6 / 7, rel=0.02)
    with pytest.raises(qn.UnstableError, match="Station 2"):
        qn.simulate(thinned.replace(service_time=[1, 3]), seed=1)
    with pytest.raises(qn.ModelError, match="No job"):
        qn.simulate(MM1.replace(arrival_rate=0))


def test_the_trace_has_losses_only_when_the_station_is_full():
    s = qn.simulate(MM1.replace(capacity=2), 2000, seed=1, warmup=0, trace=True)
    lost, (times, number) = s.trace.losses(0), s.trace.path(0)
    assert len(lost) == approx(s.loss_rate[0] * s.duration)
    assert set(number[np.searchsorted(times, lost) - 1]) == {2}
