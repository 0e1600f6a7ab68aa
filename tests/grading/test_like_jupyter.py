"""What earns a tick in a real kernel earns the mark; and a loss to anything else is explained."""

import json
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import qnlib as qn
from qnlib.study.notebooks import saved_checks

RIGHT = '{"throughput": 0.182, "at_disk": 0.709}'
CHECK = 'qn.check("14.1", two_users)'
#: The cells that stand in place of 14.1's answer and its check.
ODD = {
    "other name": [f"mine = {RIGHT}", 'qn.check("14.1", mine)'],
    "inside the call": [f"qn.check('14.1', {RIGHT})"],
    "by keyword": [f"from qnlib import check\ncheck(answer={RIGHT}, exercise_id='14.1')"],
    "id in a variable": [
        f"for key, value in {{'14.1': {RIGHT}}}.items():\n    qn.check(key, value)"
    ],
    "inside a function": [f"def go():\n    qn.check('14.1', {RIGHT})\ngo()"],
    "await": [f"import asyncio\ntwo_users = await asyncio.sleep(0, {RIGHT})", CHECK],
    "helper": ["from helpers import two_users", CHECK],
    "package": ["from mytools.more import two_users", CHECK],
    "data": ["two_users = np.loadtxt('data/numbers.txt')", CHECK],
    "writefile": [f"%%writefile made.py\nx = {RIGHT}", "from made import x as two_users", CHECK],
    "run": ["%run helpers.py", CHECK],
    "timed": [f"%%time\ntwo_users = {RIGHT}\n{CHECK}"],
    "underscore": [RIGHT, "two_users = _", CHECK],
    "two back": [RIGHT, "1", "two_users = __", CHECK],
    "pool": [
        "import multiprocessing\ndef same(x):\n    return x\n"
        f"with multiprocessing.Pool(2) as pool:\n    two_users, = pool.map(same, [{RIGHT}])",
        CHECK,
    ],
    "cached by numba": [
        "import numba\n@numba.njit(cache=True)\ndef pair():\n    return 0.182, 0.709",
        "two_users = pair()",
        CHECK,
    ],
    "formatted name": ["n = 'numb'\ntwo_users = np.loadtxt(f'data/{n}ers.txt')", CHECK],
    "future": [f"from __future__ import annotations\ntwo_users: Unknown = {RIGHT}", CHECK],
    "dataclass": [
        "import dataclasses\n@dataclasses.dataclass\nclass A:\n    throughput: float\n"
        "    at_disk: float\ntwo_users = A(0.182, 0.709)",
        CHECK,
    ],
    "generator": ["two_users = (x for x in (0.182, 0.709))", CHECK],
    "changed afterward": [f"two_users = {RIGHT}", CHECK, "two_users.clear()"],
    "tick and then a trial": [f"two_users = {RIGHT}", CHECK, "qn.check('14.1', (1, 2))"],
    "second try": ["two_users = (1, 2)", CHECK, f"two_users = {RIGHT}", CHECK],
    "error elsewhere": ["1 / 0", f"two_users = {RIGHT}", CHECK],
    "wrong": ["two_users = (0.182, 0.9)", CHECK],
    "right and then overwritten": [f"two_users = {RIGHT}", "two_users = (1, 2)", CHECK],
    "commented out": [f"# two_users = {RIGHT}\ntwo_users = ...", CHECK],
}


def with_cells(sheet, sources):
    s = sheet(solved=False)
    at = s.at("answer-14-1")
    del s.cells[at : at + 2]
    for source in reversed(sources):
        s.insert(at, source)
    return s


def add_files(folder):
    files = {
        "helpers.py": "from mytools.more import two_users",
        "mytools/more.py": f"two_users = {RIGHT}",
        "data/numbers.txt": "0.182 0.709",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_real_kernel_and_the_grader_agree(tmp_path, sheet, grade):
    add_files(tmp_path / "kernel")
    cells = [nbformat.v4.new_code_cell("import numpy as np\nimport qnlib as qn")]
    for name, sources in ODD.items():
        with_cells(sheet, sources).save(tmp_path / "in" / name / "sheet.ipynb")
        add_files(tmp_path / "in" / name)
        for source in ["two_users = mine = None", *sources]:
            cells.append(nbformat.v4.new_code_cell(source, metadata={"owner": name}))
    resources = {"metadata": {"path": str(tmp_path / "kernel")}}
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(notebook, allow_errors=True, resources=resources).execute()
    ticked = {c.metadata.owner for c in notebook.cells if "correct" in saved_checks(c).values()}
    assert len(ticked) == len(ODD) - 3
    rows = grade(tmp_path / "in")
    assert {row["student"] for row in rows if row["score"] == "1"} == ticked
    assert [row["status"] for row in rows if "14.1" in row["status"]] == []


@pytest.mark.parametrize("above", ["import a_library_that_is_missing", "name = input()", "1 / 0"])
def test_one_failing_statement_does_not_cost_the_next(above, tmp_path, sheet, grade):
    sheet().answer(1, f"{above}\ntwo_users = {RIGHT}").save(tmp_path / "in" / "a.ipynb")
    assert [(row["score"], row["status"]) for row in grade(tmp_path / "in")] == [("12", "graded")]


def test_a_helper_is_found_among_a_platforms_renamed_files(tmp_path, sheet, grade):
    for notebook, helper in (
        ("annlee_7_70_hw.ipynb", "annlee_7_71_helpers-1.py"),
        ("Bo_8_assignsubmission_file_hw.ipynb", "Bo_8_assignsubmission_file_helpers.py"),
    ):
        sheet().answer(1, "from helpers import two_users").save(tmp_path / "in" / notebook)
        (tmp_path / "in" / helper).write_text(f"two_users = {RIGHT}")
    sheet().answer(1, "from helpers import two_users").save(tmp_path / "in" / "cy_9_90_hw.ipynb")
    ann, bo, cy = grade(tmp_path / "in")
    assert [(row["score"], row["status"]) for row in (ann, bo)] == [("12", "graded")] * 2
    assert (cy["score"], "hand in the module" in cy["status"]) == ("11", True)


def test_every_loss_to_anything_but_a_wrong_answer_is_listed(tmp_path, sheet, grade):
    ticked = sheet().answer(1, "two_users = (1, 2)")
    record = {"qnlib": {"exercise": "14.1", "status": "correct"}}
    ticked.cells[ticked.at("check-14-1")]["outputs"] = [{"metadata": record}]
    as_text = sheet()
    as_text.cells[as_text.at("answer-14-1")]["cell_type"] = "markdown"
    slow = "def time_per_visit(*_):\n    while True: pass"
    search = "for x in range(170, 190):\n    qn.check('14.1', (x / 1000, 0.709))"
    cases = {
        "shows a tick that the rerun cannot confirm": ticked,
        f"s Python 3.{sys.version_info[1]}": sheet().answer(1, f"two_users = {RIGHT} ?? 1"),
        "longer --timeout": sheet().answer(2, slow),
        "Make it a code cell": as_text,
        "another name": sheet().answer(1, f"answer = {RIGHT}"),
        "has no network": sheet().answer(1, "two_users = np.loadtxt('/home/me/x.txt')"),
        "different answers are tried": sheet().answer(1, search),
        "replace input()": sheet().answer(1, "two_users = eval(input())"),
    }
    for k, notebook in enumerate(cases.values()):
        notebook.save(tmp_path / "in" / f"s{k}.ipynb")
    sheet().answer(1, "two_users = (1, 2)").save(tmp_path / "in" / "wrong.ipynb")
    *rows, wrong = grade(tmp_path / "in", "--timeout", 2.5)
    report = (tmp_path / "out" / "report.html").read_text("utf-8").partition("To look at")[2]
    assert wrong["status"] == "graded"
    for (cause, _), row in zip(cases.items(), rows, strict=True):
        page = (tmp_path / "out" / "feedback" / f"{row['student']}.html").read_text("utf-8")
        assert float(row["score"]) < 12
        assert cause in row["status"] and cause in report and cause in page
    assert "under “14.1 Two steps by hand”" in rows[5]["status"]


def test_a_student_can_rehearse(tmp_path, sheet, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    add_files(tmp_path)
    notebook = sheet().answer(1, "from helpers import two_users").answer(5, "upgrade = gone")
    notebook.save(tmp_path / "mine.ipynb")
    qn.rehearse("mine.ipynb")
    out = capsys.readouterr().out
    assert "earns 10 of 12 points" in out
    assert "✗ 14.5" in out and "name 'gone' is not defined" in out
    assert "It uses helpers.py, mytools/more.py" in out
    secret = {"cells": [{"cell_type": "code", "source": "import nothing\nqn.check('hw9.1', 1)"}]}
    (tmp_path / "hw9.ipynb").write_text(json.dumps(secret))
    qn.rehearse("hw9.ipynb")
    assert "these cells failed" in capsys.readouterr().out
    with pytest.raises(qn.ModelError, match="No such file"):
        qn.rehearse("other.ipynb")


def test_saved_outputs_and_pylab_are_there_as_in_jupyter(tmp_path, sheet, grade):
    notebook = with_cells(sheet, ["%pylab inline", "0.182", "two_users = array([Out[7], 0.709])"])
    next(cell for cell in notebook.cells if cell["source"] == "0.182")["execution_count"] = 7
    notebook.save(tmp_path / "in" / "a.ipynb")
    assert grade(tmp_path / "in")[0]["score"] == "1"


def test_answers_that_may_lie_elsewhere_are_listed(tmp_path, sheet, grade):
    in_prose = sheet().answer(1, "two_users = ...")
    text = {"cell_type": "markdown", "id": "a1b2", "metadata": {}, "source": "X = 0.182"}
    in_prose.cells.insert(in_prose.at("check-14-1") + 1, text)
    in_prose.save(tmp_path / "in" / "a" / "hw.ipynb")
    sheet(solved=False).save(tmp_path / "in" / "b" / "hw.ipynb")
    (tmp_path / "in" / "b" / "answers.py").write_text(f"two_users = {RIGHT}")
    downstream = sheet().answer(1, "two_users = data").insert(1, "data = open('x.txt').read()")
    downstream.save(tmp_path / "in" / "c" / "hw.ipynb")
    a, b, c = (row["status"] for row in grade(tmp_path / "in"))
    assert "14.1: It is blank, but a text cell was added" in a
    assert "no exercise is answered" in b and "answers.py" in b and "text cell" not in b
    assert "FileNotFoundError" in c
