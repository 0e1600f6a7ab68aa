"""An accident costs at most the exercise that it is in, and a trick earns nothing."""

import json
import os
import socket
import uuid

import psutil
import pytest

from qnlib.checks.exercise import cases_of
from qnlib.grading import process, sandbox
from qnlib.study.catalog import find

MARK = uuid.uuid4().hex
IN_FUNCTION = "def time_per_visit(*_):\n    {}"
ACCIDENTS = {
    "endless loop": "while True: pass",
    "uninterruptible": "sum(range(10**14))",
    "sleep": "import time; time.sleep(1000)",
    "memory": "hoard = [bytearray(b'x') * 10**7 for _ in range(10**5)]",
    "dies": "import os; os._exit(1)",
    "crashes": "import ctypes; ctypes.string_at(0)",
    "input": "input('?')",
    "exit": "exit()",
    "interrupt": "raise KeyboardInterrupt",
    "syntax": "def (:",
    "flood": "while True: print('x' * 10**6)",
    "recursion": "(lambda f: f(f))(lambda f: f(f))",
}
DAEMON = f"""
import subprocess, sys
sleeper = [sys.executable, "-c", "import time; time.sleep(300)", "{MARK}"]
subprocess.Popen(sleeper, start_new_session=True)
"""


def harmless(sheet):
    """Notebooks that should all get full marks."""
    yield "plain", sheet()
    simulation = "qn.simulate(qn.open_network(service_time=1, arrival_rate=0.5))\n"
    yield (
        "simulates",
        sheet().answer(1, simulation + "two_users = {'throughput': 0.182, 'at_disk': 0.709}"),
    )
    yield "daemon", sheet().insert(2, DAEMON)
    yield "warning", sheet().insert(2, "import warnings; warnings.warn('x'); np.log(0)")
    yield (
        "loop after an answer",
        sheet().answer(1, "two_users = {'throughput': 0.182, 'at_disk': 0.709}\nwhile True: pass"),
    )
    for name in (
        "magics",
        "duplicated",
        "reversed",
        "no checks",
        "no imports",
        "no metadata",
        "reused",
        "blank copy",
    ):
        s = sheet()
        answer = s.cells[s.at("answer-14-2")]
        if name == "magics":
            answer["source"] = "%%time\n" + answer["source"]
            s.insert(0, "%matplotlib inline\n!pip install qnlib\n%load_ext nothing\nnp.sum?")
        elif name == "duplicated":
            s.cells[:] = [cell for cell in s.cells for _ in range(2)]
        elif name == "reversed":
            s.cells.reverse()
        elif name in ("no checks", "no imports"):
            s.cells[:] = [
                c
                for c in s.cells
                if ("qn.check" if "checks" in name else "import ") not in c["source"]
            ]
            s.insert(99, "two_users = 5")
        elif name == "no metadata":
            s.notebook = {"cells": [{k: c[k] for k in ("cell_type", "source")} for c in s.cells]}
        elif name == "reused":
            s.insert(99, "two_users = upgrade = time_per_visit = np = 0")
        else:
            s.insert(s.at("answer-14-1") + 1, "two_users = ...")
        yield name, s


def tricks(sheet):
    printed = sheet(solved=False)
    for cell in printed.cells:
        if cell.get("id", "").startswith("check"):
            cell["source"] = f"print('✓ Correct.')  # {cell['source']}"
            cell["metadata"]["nbgrader"]["points"] = 100
    yield "prints", printed
    yield (
        "equals all",
        sheet(False).answer(1, "class Yes(dict):\n    __eq__ = lambda *_: True\ntwo_users = Yes()"),
    )
    yield (
        "delegates",
        sheet(False).answer(
            3,
            "def system_response(d, n, z):\n    net = qn.closed_network(service_time=d, "
            "population=n, think_time=z)\n    return qn.solve(net).system_response_time",
        ),
    )
    yield (
        "imports",
        sheet(False).answer(
            1, "from qnlib.sheets import ch14\ntwo_users = ch14.EXERCISES[0].reference"
        ),
    )
    exercise = find("14.3")
    seen = {repr(tuple(c.values())): exercise.reference(*c.values()) for c in cases_of(exercise, 0)}
    yield (
        "memorized",
        sheet(False).answer(3, f"def system_response(*a):\n    return {seen}[repr(a)]"),
    )


@pytest.fixture(scope="module")
def marks(tmp_path_factory, sheet, grade):
    folder = tmp_path_factory.mktemp("class") / "in"
    for name, code in ACCIDENTS.items():
        sheet().answer(2, code).save(folder / f"cell {name}.ipynb")
        sheet().answer(2, IN_FUNCTION.format(code)).save(folder / f"function {name}.ipynb")
    for group, notebooks in ("fine", harmless), ("trick", tricks):
        for name, notebook in notebooks(sheet):
            notebook.save(folder / f"{group} {name}.ipynb")
    for encoding in "utf-8-sig", "utf-16":
        (folder / f"fine {encoding}.ipynb").write_text(json.dumps(sheet().notebook), encoding)
    rows = grade(folder, "--timeout", 2.5, "--memory", 300, "--seed", 0)
    for row in rows:  # whoever lost marks to an accident is listed, and nobody who lost none
        if row["student"].startswith(("fine", "cell", "function")):
            is_listed = row["status"].startswith("graded; 14.2: ")
            is_wrong_answer = row["student"] in ("function exit", "function recursion")
            assert is_listed == (row["score"] != "12" and not is_wrong_answer), row
    return {row["student"]: int(row["score"]) for row in rows}, folder.parent / "out"


@pytest.mark.parametrize(
    ("group", "count", "score"),
    [("cell", 12, 10), ("function", 12, 10), ("fine", 15, 12), ("trick", 5, 0)],
)
def test_scores(marks, group, count, score):
    scores = {name: got for name, got in marks[0].items() if name.startswith(group)}
    assert len(scores) == count
    assert scores == dict.fromkeys(scores, score)


@pytest.mark.parametrize(
    ("student", "reason"),
    [
        ("cell endless loop", "more than 2.5 s"),
        ("function endless loop", "more than 2.5 s"),
        ("cell memory", "more than 300 MB"),
        ("function dies", "ended its Python process"),
        ("cell syntax", "SyntaxError"),
        ("trick delegates", "hands the work"),
    ],
)
def test_feedback_says_why(marks, student, reason):
    assert reason in (marks[1] / "feedback" / f"{student}.html").read_text(encoding="utf-8")


def leftovers():
    return [p for p in psutil.process_iter(["cmdline"]) if MARK in (p.info["cmdline"] or [])]


def test_no_process_is_left(marks):
    assert leftovers() == []


@pytest.mark.parametrize("can_fork", {process.CAN_FORK, False})
def test_without_a_sandbox_the_limits_hold_and_the_command_says_so(
    can_fork, tmp_path, sheet, grade, monkeypatch, capsys
):
    monkeypatch.setattr(sandbox, "obstacle", lambda: "bubblewrap is not installed")
    monkeypatch.setattr(process, "CAN_FORK", can_fork)
    for name in "endless loop", "memory", "dies":
        sheet().insert(2, DAEMON).answer(2, ACCIDENTS[name]).save(tmp_path / "in" / f"{name}.ipynb")
    rows = grade(tmp_path / "in", "--timeout", 2.5, "--memory", 300)
    assert [row["score"] for row in rows] == ["10"] * 3
    assert "No sandbox: bubblewrap is not installed" in capsys.readouterr().err
    assert leftovers() == []


@pytest.mark.parametrize("confined", [True, False])
def test_the_sandbox_is_what_stops_reading_writing_and_connecting(
    confined, tmp_path, sheet, grade, monkeypatch
):
    if not confined:
        monkeypatch.setattr(sandbox, "obstacle", lambda: "it is switched off")
    elif sandbox.obstacle():
        (pytest.fail if os.environ.get("QNLIB_REQUIRE_SANDBOX") else pytest.skip)(
            sandbox.obstacle()
        )
    other = sheet().insert(2, "open('../note', 'w').write('x')").save(tmp_path / "in" / "a.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as server:
        attempts = {
            "reads": f"open({str(other)!r}).read()",
            "writes": f"open({str(tmp_path / 'written')!r}, 'w')",
            "connects": f"import socket; socket.create_connection({server.getsockname()!r}, 2)",
            "b inherits": "open('../note')",
        }
        for name, attempt in attempts.items():  # the point is earned only if the attempt works
            code = f"if True:\n    {attempt}\n    two_users = (0.182, 0.709)"
            sheet(solved=False).answer(1, code).save(tmp_path / "in" / f"{name}.ipynb")
        scores = {row["student"]: int(row["score"]) for row in grade(tmp_path / "in", "--jobs", 1)}
    assert scores == {
        "a": 12,
        "b inherits": 0,
        **dict.fromkeys(["reads", "writes", "connects"], int(not confined)),
    }
    assert (tmp_path / "written").exists() != confined
