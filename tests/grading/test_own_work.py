"""An instructor's own sheet, outside the repository; and the same marks elsewhere."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import qnlib as qn
from qnlib.cli import main

HERE = Path(__file__).parent
SECRET = "service_time / (1 - arrival_rate * service_time)"
CELLS = [
    new_code_cell("import qnlib as qn"),
    new_code_cell("### BEGIN SOLUTION\nutilization = 0.667\n### END SOLUTION"),
    new_code_cell('qn.check("hw1.1", utilization)'),
    new_code_cell("### BEGIN HIDDEN TESTS\nassert utilization == 0.667\n### END HIDDEN TESTS"),
    new_markdown_cell("<!-- BEGIN MARK SCHEME -->\nTwo thirds.\n<!-- END MARK SCHEME -->"),
    new_code_cell(
        "def response_time(arrival_rate, service_time):\n    ### BEGIN SOLUTION\n    return "
        f"{SECRET}\n    ### END SOLUTION"
    ),
    new_code_cell('qn.check("hw1.2", response_time)'),
]


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(HERE / "own_course" / "hw1.py", tmp_path)
    nbformat.write(new_notebook(cells=CELLS), tmp_path / "hw1.ipynb")
    return tmp_path


def answered(course, target):
    """The released sheet with the first exercise wrong and the second right."""
    text = (course / "release" / "hw1.ipynb").read_text()
    target.parent.mkdir(parents=True)
    target.write_text(
        text.replace("...  # your answer", "1.5").replace("...  # your code", f"return {SECRET}")
    )


def test_release_and_grade(course, grade, capsys):
    assert main(["release", "hw1.ipynb"]) == 0
    released = (course / "release" / "hw1.ipynb").read_text()
    nbformat.validate(nbformat.reads(released, 4))
    assert not any(secret in released for secret in (SECRET, "0.667", "Two thirds"))
    answered(course, course / "in" / "ann" / "x.ipynb")
    (row,) = grade(course / "in", "--exercises", "hw1.py")
    assert list(row.values()) == ["ann", "hw1", "3", "4", "graded"]
    qn.check("hw1.1", 1.5)
    assert "wrong way round" in capsys.readouterr().out
    os.chdir("release")
    qn.check("hw1.1", 1.5)
    assert "with your instructor" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("0.667", "0.6", [], "does not earn full marks"),
        ("### END SOLUTION", "", [], "has no END"),
        ("hw1.2", "hw1.9", [], "no exercise 'hw1.9'"),
        ("", "", ["--out", "."], "would overwrite"),
    ],
)
def test_a_faulty_sheet_is_not_released(course, old, new, options, message, capsys):
    text = (course / "hw1.ipynb").read_text().replace(old, new)
    (course / "hw1.ipynb").write_text(text)
    assert main(["release", "hw1.ipynb", *options]) == 1
    assert message in capsys.readouterr().err
    assert not (course / "release").exists()
    assert (course / "hw1.ipynb").read_text() == text


@pytest.mark.skipif(os.name == "nt", reason="Gradescope's scripts are for bash")
def test_the_gradescope_entry_script(course):
    assert main(["release", "hw1.ipynb", "--gradescope"]) == 0
    root = course / "autograder"
    with zipfile.ZipFile(course / "release" / "hw1-autograder.zip") as archive:
        archive.extractall(root / "source")
    answered(course, root / "submission" / "anything.ipynb")
    subprocess.run(["bash", "-n", root / "source" / "setup.sh"], check=True)
    environment = os.environ | {"AUTOGRADER_DIR": str(root), "QNLIB_PYTHON": sys.executable}
    subprocess.run(["bash", root / "source" / "run_autograder"], env=environment, check=True)
    first, second = json.loads((root / "results" / "results.json").read_text())["tests"]
    assert (first["name"], first["score"], first["visibility"]) == ("Exercise hw1.1", 0, "visible")
    assert "wrong way round" in first["output"]
    assert (second["score"], second["max_score"]) == (3, 3)


def test_nbgrader_gives_the_same_marks(tmp_path, sheet, grade, read_csv):
    from nbgrader.api import Gradebook

    def nbgrader(*words):
        subprocess.run([sys.executable, "-m", "nbgrader", *words], cwd=course, check=True)

    course, file = tmp_path / "course", f"ps/{sheet.name}.ipynb"
    (course / "source" / "ps").mkdir(parents=True)
    shutil.copy(sheet.worked, course / "source" / file)
    nbgrader("generate_assignment", "ps")
    assert "**Why.**" not in (course / "release" / file).read_text(encoding="utf-8")
    partly = sheet().answer(1, "two_users = 3").answer(6, "def two_class_throughputs(*_): ...")
    partly.answer(
        3,
        partly.cells[partly.at("answer-14-3")]["source"].replace("return", "np.log(0)\n    return"),
    )
    for name, notebook in {"all": sheet(), "none": sheet(solved=False), "some": partly}.items():
        notebook.save(course / "submitted" / name / file)
    nbgrader("autograde", "ps")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        theirs = {s.student_id: (s.score, s.max_score) for s in book.assignment_submissions("ps")}
    ours = {row["student"]: (float(row["score"]), float(row["max_score"])) for row in grade(course)}
    assert ours == theirs == {"all": (12, 12), "none": (0, 12), "some": (8, 12)}
