"""Files in the formats of real tools, written here from runs whose truth is known."""

import io
import json

import pytest
from pytest import approx

import qnlib as qn

pytestmark = pytest.mark.filterwarnings("error")
#: Users, requests a second, and milliseconds; the first and the last are points on a ramp.
STAGES = [(1, 3, 50, 1), (4, 10, 100, 20), (16, 20, 600, 20), (9, 5, 50, 1)]
SECONDS = [stage[:3] for stage in STAGES for _ in range(stage[3])]


def locust():
    yield (
        "Timestamp,User Count,Type,Name,Requests/s,Failures/s,50%,95%,Total Request Count,"
        "Total Failure Count,Total Average Response Time"
    )
    yield "1700000000,0,,Aggregated,0.0,0.0,N/A,N/A,0,0,0.0"
    count = total = 0
    for second, (users, rate, time) in enumerate(SECONDS, start=1700000001):
        count, total = count + rate, total + rate * time
        yield f"{second},{users},GET,/,1,0,9,9,1,0,9"
        yield f"{second},{users},,Aggregated,1,0,9,9,{count},0,{total / count}"


def jmeter():
    yield "timeStamp,elapsed,label,responseCode,responseMessage,success,grpThreads,allThreads,Idle"
    for second, (users, rate, time) in enumerate(SECONDS, start=1700000000):
        for k in range(rate):
            start = 1000 * second + 1000 * k // rate - time
            yield f"{start},{time},Home,200,OK,true,1,{users},1"
            yield f"{start},1,Home-0,302,Found,true,1,{users},1"
            yield f'{start},{time},All,200,"Number of samples in transaction : 1",true,1,{users},0'


def k6():
    yield "metric_name,timestamp,metric_value,check,error"
    for second, (users, rate, time) in enumerate(SECONDS, start=1700000000):
        yield f"vus,{second},{users}.000000,,"
        yield from [f"http_reqs,{second},1.0,,", f"http_req_duration,{second},{time}.0,,"] * rate


@pytest.mark.parametrize("tool", [locust, jmeter, k6])
def test_a_log_gives_its_steady_stretches(tool):
    test = qn.read_load_test(io.StringIO("\n".join(tool())))
    assert test.users.tolist() == [4, 16]
    assert test.throughput == approx([10, 20], rel=1e-3)
    assert test.response_time == approx([0.1, 0.6])
    assert test.utilization == {}


def test_a_short_locust_history_is_read_row_by_row():
    text = (
        "Timestamp,User Count,Type,Name,Requests/s,Failures/s,50%,95%\n1,0,,Aggregated,0,0,N/A,N/A"
    )
    test = qn.read_load_test(io.StringIO(f"{text}\n2,5,,Aggregated,40,0,12,30"))
    assert (test.users.tolist(), test.throughput.tolist(), test.utilization) == ([5], [40], {})


def test_failed_requests_are_pointed_out():
    with pytest.warns(UserWarning, match="100% of the requests failed"):
        qn.read_load_test(io.StringIO("\n".join(jmeter()).replace("true", "false")))


REPORTS = {
    "pgbench": "number of clients: {n}\nnumber of threads: 1\nlatency average = {ms} ms\n"
    "tps = {x} (without initial connection time)\n - latency average = 1.0 ms\n",
    "old pgbench": "number of clients: {n}\nlatency average: {ms} ms\n"
    "tps = 190.0 (including connections establishing)\n"
    "tps = {x} (excluding connections establishing)\n",
    "sysbench": "Number of threads: {n}\n  total time:   10.0000s\n  total number of events: {x}0\n"
    "Latency (ms):\n  avg: 0.00\n  sum: {n}0000.00\n",
    "k6": "  http_req_duration....: avg={ms}ms min=1ms\n  http_reqs....: 99  {x}/s\n"
    "  iteration_duration...: avg={ms}ms\n  iterations...: 99  {x}/s\n"
    "  vus......: 1  min=1  max={n}\n  vus_max..: 50 min=50 max=50\n",
}


@pytest.mark.parametrize("tool", REPORTS)
def test_reports_one_after_another_or_in_several_files(tool):
    runs = [REPORTS[tool].format(n=n, x=x, ms=ms) for n, x, ms in ((2, 100, 20), (8, 200, 40))]
    for source in io.StringIO("".join(runs)), list(map(io.StringIO, runs)):
        test = qn.read_load_test(source)
        assert (test.users.tolist(), test.throughput.tolist()) == ([2, 8], [100, 200])
        assert test.response_time == approx([0.02, 0.04])


def test_a_run_that_did_not_finish_is_named():
    text = REPORTS["pgbench"].format(n=1, x=1, ms=1) + "number of clients: 2\n"
    with pytest.raises(qn.ModelError, match="run 2 of pgbench"):
        qn.read_load_test(io.StringIO(text))


@pytest.mark.parametrize("wrap", [lambda values: values, lambda values: {"values": values}])
def test_k6s_summary_as_json(wrap):
    metrics = {"vus": {"max": 4}, "http_reqs": {"rate": 80}, "http_req_duration": {"avg": 50}}
    text = json.dumps({"metrics": {name: wrap(values) for name, values in metrics.items()}})
    test = qn.read_load_test(io.StringIO(text))
    assert (test.users[0], test.throughput[0], test.response_time[0]) == (4, 80, 0.05)


def test_a_summary_without_users_needs_them_given():
    text = "Type,Name,Request Count,Failure Count,Average Response Time,Requests/s,50%\n"
    text += "GET,/,5,0,9,1,9\n,Aggregated,50,0,40,20,9"
    with pytest.raises(qn.ModelError, match="give users="):
        qn.read_load_test(io.StringIO(text))
    test = qn.read_load_test([io.StringIO(text), io.StringIO(text)], users=[3, 5])
    assert (test.users.tolist(), test.response_time.tolist()) == ([3, 5], [0.04, 0.04])
    assert (
        qn.read_load_test(io.StringIO(text + "\n,Aggregated,5,0,4,2,9"), users=[3, 5]).users[1] == 5
    )


def test_the_threads_of_several_load_generators_add_up():
    lines = [f"{10**12 + 100 * k},50,h{k % 2}:1099-Users 1-1,4" for k in range(200)]
    test = qn.read_load_test(
        io.StringIO("\n".join(["timeStamp,elapsed,threadName,allThreads", *lines]))
    )
    assert (test.users.tolist(), test.throughput[0]) == ([8], approx(10))
