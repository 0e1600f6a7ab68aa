import io

import pytest
from pytest import approx

import qnlib as qn

CLEAN = """\
users,throughput,response time,cpu utilization,disk utilization
10,4.5,0.222,0.09,0.425
20,9,0.222,0.18,0.85
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": f"Prüfstand – März\n{CLEAN}".encode("cp1252"),
    "cyrillic title": f"Нагрузка\n{CLEAN}".encode("cp1251"),
    "semicolons": f"sep=;\n{EUROPEAN}".encode(),
    "quoted commas": (
        '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"'
    ).encode(),
    "title": f"Users, throughput\n\n{CLEAN}".encode(),
    "blank rows": CLEAN.replace("\n", ",\r\n,,,\r\n\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "case": CLEAN.upper().replace(",", " ,\u00a0").encode(),
    "percent": CLEAN.replace("0.425", "42.5%").replace("0.85", "85 %").encode(),
    "units": b"VUs,Throughput (req/min),Avg_Response_Time_ms,CPU %,diskUtil (%)\n"
    b"10,270,222,9,42.5\n20,540,222,18,85",
}


@pytest.mark.parametrize("form", SAME)
def test_files_as_people_save_them(form, tmp_path):
    (tmp_path / "t.csv").write_bytes(SAME[form])
    test = qn.read_load_test(tmp_path / "t.csv")
    assert repr(test.table()) == repr(qn.read_load_test(io.StringIO(CLEAN)).table())
    assert test.utilization["disk"] == approx([0.425, 0.85])


def test_from_measurements_to_a_model():
    test = qn.read_load_test(io.StringIO(CLEAN))
    assert test.demands({"CPU": 4}) == approx({"cpu": 0.08, "disk": 0.85 / 9})
    assert test.select(test.users < 15).network().population == 10
    assert test.network().think_time == approx(2, abs=1e-3)
    assert test.network(think_time=7).names == ("cpu", "disk")


def test_a_station_may_have_a_name_like_memory():
    test = qn.read_load_test(io.StringIO("users,tps,memcached %,memory %\n1,2,10,80"))
    assert (test.demands(), test.ignored) == ({"memcached": 0.05}, ("memory %",))


def test_other_columns_are_named_or_listed():
    text = "Nutzer;Durchsatz;errors %;latency (p95)\n1;1.234;0;7\n"
    names = {"nutzer": "users", "Durchsatz": "throughput (1/h)"}
    test = qn.read_load_test(io.StringIO(text), columns=names, decimal=",")
    assert (test.throughput[0], test.ignored) == (
        approx(1234 / 3600),
        ("errors %", "latency (p95)"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("users;throughput\n1;1,234\n", "line 2: '1,234'.*decimal="),
        ("users,throughput\n1,2,5\n", "line 2: there are 3 values under 2"),
        ("users,throughput\n\n1,n/a\n", "line 3: 'n/a'.*not a number"),
        ("users,throughput\n1,\n", "line 2: there is no value"),
        ("users,throughput\n1.5,2\n", "whole number"),
        ("users,throughput,cpu util\n1,2,85\n", r"line 2.*put \(%\)"),
        ("users,throughput (1/fortnight)\n1,2\n", "line 1: the unit"),
        ("users,throughput,tps\n1,2,3\n", "two columns"),
        ('users,throughput,note\n1,2,"open\n3,4,x\n', "line 2: a quotation mark"),
        ("a,b\n1,2\n", "no header row"),
        ("users,throughput\n", "no measurements"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_doubtful_files_name_the_line_and_the_cause(text, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.read_load_test(io.BytesIO(text.encode()))
