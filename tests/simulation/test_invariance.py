"""Random networks, with fixed times, zero times and finite buffers in the mix.

Neither the stations' order nor the unit of time may matter, and the methods must agree.
"""

import contextlib
import math

import numpy as np
import pytest
from pytest import approx

import qnlib as qn

D = qn.Deterministic
MEASURES = "throughput", "mean_number", "response_time", "loss_rate"
FAMILIES = {"fixed": D, "exponential": float, "stages": lambda m: qn.Erlang(stages=2, mean=m)}


def random_network(seed, families, order=(0, 1, 2), unit=1.0):
    """Times are small whole multiples of `unit`, so that events often coincide."""
    rng, order = np.random.default_rng(seed), list(order)
    means, kinds = [1, *rng.choice([0, 1, 1, 2], 2)], rng.choice(families, 3)
    times = [FAMILIES[kind](unit * mean) if mean else 0 for kind, mean in zip(kinds, means)]
    onward = rng.choice([0.5, 1])
    routing = np.array([[0, onward, 1 - onward], [0, 0, 1], [rng.choice([0, 0.3]), 0, 0]])
    stations = {
        "service_time": np.array(times, dtype=object),
        "servers": rng.choice([1, 1, 2], 3),
        "discipline": rng.choice(["fcfs", "fcfs", "ps", "lcfs-pr"], 3),
    }
    if seed % 3 == 0:
        routing[2, 0], build, load = 1, qn.closed_network, {"population": 3}
    else:
        stations["capacity"] = stations["servers"] + rng.choice([0, 1, 2], 3)
        stations["arrivals"] = np.array([0.8, 0, rng.choice([0, 0.2])]) / unit
        build, load = qn.open_network, {}
    arguments = {name: values[order] for name, values in stations.items()}
    return build(**arguments, **load, routing=routing[np.ix_(order, order)])


def assert_agree(run, other, order=(0, 1, 2), unit=1.0):
    """Within three half-widths of each, which is over six standard errors."""
    for name in MEASURES:
        scale = {"mean_number": 1, "response_time": 1 / unit}.get(name, unit)
        mine, theirs = getattr(run, name)[list(order)], getattr(other, name) * scale
        noise = getattr(run.half_width, name)[list(order)]
        if hasattr(other, "half_width"):
            noise = noise + getattr(other.half_width, name) * scale
        assert np.all(abs(mine - theirs) <= 3 * noise + 2e-3), name


@pytest.mark.parametrize("seed", range(30))
def test_the_order_of_stations_and_the_unit_of_time_do_not_matter(seed):
    families = ["fixed", "fixed", "fixed", "exponential"]
    run = qn.simulate(random_network(seed, families), 200_000, seed)
    for order, unit in ((2, 1, 0), 1.0), ((0, 1, 2), 0.1), ((1, 2, 0), 7 / 3600):
        other = qn.simulate(random_network(seed, families, order, unit), 200_000, seed + 100)
        assert_agree(run, other, order, unit)


@pytest.mark.parametrize("seed", range(30))
def test_formula_chain_and_simulation_agree(seed):
    net = random_network(seed, ["exponential", "exponential", "stages"])
    chain = qn.solve(net, "ctmc")
    assert_agree(qn.simulate(net, 200_000, seed), chain)
    with contextlib.suppress(qn.NotProductFormError):
        formula = qn.solve(net)
        assert formula.waiting_time == approx(chain.waiting_time, abs=1e-9)
        assert formula.throughput == approx(chain.throughput)


def test_a_job_that_leaves_makes_room_for_one_that_comes():
    net = qn.open_network(service_time=[D(1), D(1)], arrival_rate=0.8, capacity=[math.inf, 1])
    run = qn.simulate(net, seed=1)
    assert (run.system_throughput, run.loss_rate[1]) == (approx(0.8, rel=0.03), 0)


def test_clockwork_at_full_load_is_steady():
    run = qn.simulate(qn.open_network(service_time=[D(0.1)], interarrival_time=D(0.1)), seed=1)
    assert (run.utilization[0], run.waiting_time[0]) == approx((1, 0), abs=1e-6)


def test_a_job_lost_after_a_visit_of_no_time_counts_alike_in_chain_and_simulation():
    net = qn.open_network(service_time=[0, 1], arrival_rate=1, capacity=[1, 1])
    exact = qn.solve(net, "ctmc").system_response_time
    assert qn.simulate(net, seed=1).system_response_time == approx(exact, rel=0.05)


def test_jobs_that_starve_are_pointed_out_by_every_method():
    net = qn.closed_network(service_time=[[1], [1]], population=[1, 1], discipline="lcfs-pr")
    with pytest.warns(UserWarning, match="never served"):
        qn.solve(net)
    with pytest.warns(UserWarning, match="never served"):
        assert not qn.simulate(net, seed=1).reliable
    with pytest.raises(qn.ModelError, match="never served"):
        qn.solve(net, "ctmc")


def test_jobs_in_lockstep_are_pointed_out():
    net = qn.closed_network(service_time=[D(1), D(1)], population=2, discipline="ps")
    for method in qn.solve, qn.simulate:
        with pytest.warns(UserWarning, match="Nothing in this network is random"):
            method(net)


def test_a_class_that_is_never_served_has_no_response_time():
    net = qn.closed_network(service_time=[[1]] * 2, population=[2, 1], discipline="priority")
    run = qn.simulate(net, seed=1)
    assert np.isnan([run.response_time[1, 0], run.system_response_time[1]]).all()
    assert not run.reliable
