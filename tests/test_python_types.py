"""Anything array-like goes in, and everything that comes out pickles and makes a DataFrame."""

import collections
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from pytest import approx
from scipy import sparse

import qnlib as qn

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "error::UserWarning")
NAMES, ROUTING = ["cpu", "disk"], [[0, 0.5], [0.25, 0]]
LISTS = {
    "series": pd.Series,
    "labelled": lambda v: pd.Series(v, index=NAMES),
    "filtered": lambda v: pd.Series(v, index=[7, 3]),
    "column": lambda v: pd.DataFrame({"x": v}),
    "matrix": np.matrix,
    "dict": lambda v: dict(zip(NAMES, v)),
    "view": lambda v: dict(zip(NAMES, v)).values(),
    "deque": collections.deque,
}
CALLS = [
    lambda L: qn.littles_law(throughput=L([1, 2]), response_time=L([3, 4])),
    lambda L: qn.utilization_law(utilization=L([0.1, 0.2]), throughput=2),
    lambda L: qn.asymptotic_bounds(demands=L([1, 2]), population=L([1, 5])).throughput_upper,
    lambda L: qn.mg1_priority(arrival_rate=L([0.1, 0.2]), service_time=L([1, 2])).waiting_time,
    lambda L: qn.mm1(arrival_rate=1, service_rate=2).pmf(L([0, 1])),
    lambda L: qn.mm1(arrival_rate=1, service_rate=2).response_time_cdf(L([1, 2])),
    lambda L: qn.Hyperexponential(probabilities=L([0.4, 0.6]), means=L([1, 2])).cdf(L([1, 2])),
    lambda L: qn.birth_death(birth_rates=[1, 2], death_rates=[3, 4]).transient(0, L([1, 2])),
    lambda L: qn.network_delay(flows=L([1, 2]), capacities=L([3, 4]), packet_rate=1),
    lambda L: qn.page_fault_rate(popularity=L([0.3, 0.7]), frames=1),
    lambda L: qn.aloha_throughput(nodes=3, probability=L([0.1, 0.2])),
    lambda L: qn.solve(
        qn.closed_network(service_time=L([1, 2]), visits=L([3, 1]), servers=L([1, 2]), population=3)
    ).probability(L([2, 1])),
]


@pytest.mark.parametrize("kind", LISTS)
def test_whatever_is_array_like_serves_as_a_list(kind):
    for call in CALLS:
        assert np.ravel(call(LISTS[kind])) == approx(np.ravel(call(list)))


FRAME = pd.DataFrame(ROUTING, index=NAMES, columns=NAMES)


@pytest.mark.parametrize(
    "routing",
    [
        np.matrix(ROUTING),
        pd.DataFrame(ROUTING),
        FRAME,
        FRAME.iloc[::-1],
        FRAME.iloc[:, ::-1],
        {"disk": {"cpu": 0.25}, "cpu": {"disk": 0.5}},
        sparse.csr_array(ROUTING),
    ],
)
def test_labels_become_names_and_are_matched_up(routing):
    arrivals = pd.Series({"disk": 3, "cpu": 2})
    net = qn.open_network(service_rate={"cpu": 8, "disk": 10}, routing=routing, arrivals=arrivals)
    assert net.names == ("cpu", "disk")
    assert qn.solve(net).mean_number == approx([11 / 17, 16 / 19])
    assert net.replace(servers={"disk": 2}).servers.tolist() == [1, 2]


def test_a_frame_names_the_classes_too():
    times = pd.DataFrame([[1, 2], [3, 4]], index=["web", "batch"], columns=NAMES)
    net = qn.closed_network(service_time=times, population={"batch": 1, "web": 5}, discipline="ps")
    assert (net.class_names, net.population.tolist()) == (("web", "batch"), [5, 1])
    frame = qn.solve(net).to_frame()
    assert frame.loc[("batch", "disk"), "waiting_time"] == qn.solve(net).response_time[1, 1] - 4


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(qn.ModelError, match="In servers: There is no station 'dsk'"):
        qn.closed_network(service_time={"cpu": 1, "disk": 2}, servers={"dsk": 2}, population=1)
    with pytest.raises(qn.ModelError, match="visits has no entry for 'disk'"):
        qn.closed_network(service_time={"cpu": 1, "disk": 2}, visits={"cpu": 2}, population=1)
    with pytest.raises(qn.ModelError, match="has the labels"):
        qn.littles_law(throughput={"a": 1}, response_time={"b": 1})
    assert qn.littles_law(throughput=dict(a=1, b=2), response_time=dict(b=5, a=3)).tolist() == [
        3,
        10,
    ]


def test_a_chain_takes_its_states_from_labels():
    frame = pd.DataFrame([[0.5, 0.5], [0.875, 0.125]], index=["up", "down"], columns=["down", "up"])
    for matrix in frame, frame.to_dict("index"):
        chain = qn.DTMC(matrix)
        assert (chain.states, chain.stationary().tolist()) == (("up", "down"), [0.2, 0.8])
        assert chain.transient(pd.Series({"down": 1.0}), 1).tolist() == [0.125, 0.875]


@pytest.mark.parametrize(
    ("build", "advice"),
    [
        (
            lambda **k: qn.open_network(
                service_rate=[8, 10], routing=ROUTING, arrival_rate=[2, 3], **k
            ),
            "arrivals=",
        ),
        (lambda **k: qn.closed_network(service_time=[1, 2], population=[3, 0], **k), "the total"),
        (lambda **k: qn.closed_network(service_time=[[1], [2]], population=3, **k), "a flat list"),
    ],
)
def test_a_list_that_may_not_mean_classes_gets_a_warning(build, advice):
    with pytest.warns(UserWarning, match=advice) as caught:
        build()
    assert caught[0].filename == __file__
    assert build(class_names=["a", "b"]).class_names == ("a", "b")


def results():
    closed = qn.closed_network(service_time=[1, 2], servers=[1, 2], population=3)
    lossy = qn.open_network(service_time=[qn.Erlang(stages=2, mean=1)], arrival_rate=1, capacity=3)
    run = qn.simulate(lossy, 1000, seed=1, trace=True)
    aloha = qn.slotted_aloha(nodes=3, arrival_rate=0.2, retry_probability=0.3)
    test = qn.read_load_test({"users": [1, 2, 4], "tps": [6, 10, 12]})
    return [
        *(qn.solve(closed, method) for method in ("mva", "convolution", "ctmc", "linearizer")),
        qn.solve(qn.open_network(service_time=[0.5], arrival_rate=1)),
        *(run, run.half_width, run.trace, run.trace.visits(0)),
        *(qn.mmc(arrival_rate=1, service_time=1, servers=c) for c in (2, np.inf)),
        qn.mm1(arrival_rate=1, service_time=1, capacity=3),
        qn.finite_source(population=2, think_time=1, service_time=1),
        qn.mg1(arrival_rate=0.1, service_time=scipy.stats.gamma(2)),
        qn.mg1_priority(arrival_rate=[0.1, 0.2], service_time=1),
        qn.balanced_bounds(demands=[1, 2], population=[1, 2]),
        qn.random_sum(count=2, term=1),
        *(aloha, aloha.chain, aloha.simulate(9, 1), aloha.chain.absorption(0)),
        *(test, test.scalability()),
    ]


def test_every_result_pickles_and_gives_a_frame_of_numbers():
    for result in results():
        frame, copy = result.to_frame(), pickle.loads(pickle.dumps(result))
        assert frame.size and all(dtype.kind in "iuf" for dtype in frame.dtypes)
        assert copy.to_frame().equals(frame)
        if isinstance(result, qn.QueueResult):
            assert copy.pmf(1) == result.pmf(1)


def test_a_model_pickles_after_use():
    time = qn.Coxian(means=[1, 2], onward=[0.5])
    below = time.cdf(1)
    net = pickle.loads(pickle.dumps(qn.closed_network(service_time=[time, 1], population=2)))
    assert net.replace(population=1).demands.tolist() == [2, 1]
    assert pickle.loads(pickle.dumps(time)).cdf(1) == below


def test_printing_under_a_windows_code_page():
    code = (
        "import qnlib as qn; print(qn.open_network(service_time=1, arrival_rate=1, servers=1e999))"
    )
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert b"lambda = 1" in printed and b"inf" in printed


@pytest.mark.parametrize(
    "work",
    [
        lambda: qn.open_network(
            service_time=1, arrival_rate=1, routing=sparse.eye_array(40_000, k=1)
        ),
        lambda: qn.simulate(qn.open_network(service_time=0.5, arrival_rate=1), 10**11, trace=True),
        lambda: qn.simulate(qn.closed_network(service_time=1, population=10**10)),
        lambda: qn.Exponential(mean=1).sample(10**13),
        lambda: qn.DTMC([[1]]).sample_path(0, 10**13),
        lambda: qn.slotted_aloha(nodes=2, arrival_rate=0.1, retry_probability=0.5).simulate(10**13),
    ],
)
def test_the_refusal_comes_before_the_allocation(work):
    with pytest.raises(qn.TooLargeError):
        work()


def test_row_numbers_in_another_order_are_matched_up():
    table = pd.DataFrame({"s": [0.1, 0.3, 0.2], "v": [1, 2, 3], "name": list("abc")})
    ordered = table.sort_values("s")
    for names in table.name, ordered.name:
        net = qn.closed_network(service_time=ordered.s, visits=table.v, names=names, population=3)
        assert dict(zip(net.names, net.demands)) == approx({"a": 0.1, "b": 0.6, "c": 0.6})
    net = qn.closed_network(service_time=ordered.s, names=list(ordered.name), population=3)
    assert (net.names, net.demands.tolist()) == (("a", "c", "b"), [0.1, 0.2, 0.3])
    assert qn.littles_law(throughput=table.v, response_time=ordered.s) == approx([0.1, 0.6, 0.6])
    assert qn.Table({"v": table.v, "s": ordered.s}).columns["s"] == [0.1, 0.3, 0.2]
    p = pd.DataFrame([[0.9, 0.1], [0.5, 0.5]])
    for matrix in p[[1, 0]], p.iloc[::-1]:
        assert qn.DTMC(matrix).stationary() == approx([5 / 6, 1 / 6])
        assert qn.closed_network(service_time=1, routing=matrix, population=1).visits[1] == approx(
            0.2
        )


def test_labels_that_count_jobs_give_the_order():
    chain = qn.birth_death(birth_rates={1: 2, 0: 1}, death_rates={1: 3, 2: 4})
    assert chain.stationary() == approx([6 / 9, 2 / 9, 1 / 9])
    with pytest.raises(qn.ModelError, match="no gaps"):
        qn.closed_network(service_time=1, population=4, speedup={0: {1: 1, 2: 1.8, 4: 3}})
