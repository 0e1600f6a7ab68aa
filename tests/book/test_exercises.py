"""Every exercise of the book, against its worked sheet, its blank sheet and its known mistakes."""

import contextlib
import functools
import io
import shutil
from pathlib import Path

import pytest

from qnlib.checks.judge import BLANK, CORRECT, WRONG, Judge
from qnlib.checks.observe import observe
from qnlib.cli import main
from qnlib.grading.notebooks import checked_ids, is_code, parse
from qnlib.grading.release import blank_sheet
from qnlib.study.catalog import book_sheets

ROOT = Path(__file__).parents[2]
SHEETS = book_sheets()
EVERY = [pytest.param(s, e, id=f"{s}-{e.id}") for s, sheet in SHEETS.items() for e in sheet]


def read(folder, sheet):
    return parse((ROOT / folder / f"{sheet}.ipynb").read_bytes())


@functools.cache
def answers(folder, sheet):
    """Run a sheet's code, but not its checks."""
    namespace = {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in read(folder, sheet)["cells"]:
            if is_code(cell) and not checked_ids(cell):
                exec(cell["source"], namespace)
    return namespace


def verdict(judge, answer, forbid=()):
    return judge.verdict(observe(answer, judge.cases, forbid))


@pytest.mark.parametrize(("sheet", "exercise"), EVERY)
def test_exercise(sheet, exercise):
    for seed in range(6 if exercise.inputs else 1):
        judge = Judge(exercise, seed)
        solved = verdict(judge, answers("solutions", sheet)[exercise.name], exercise.forbid)
        assert solved.status == CORRECT, (seed, solved)
        assert verdict(judge, answers("exercises", sheet)[exercise.name]).status == BLANK
        for mistake in exercise.mistakes:
            answer = mistake.answer
            if isinstance(answer, dict):
                answer = exercise.reference | answer
            found = verdict(judge, answer)
            assert (found.status, found.diagnosis) == (WRONG, mistake.diagnosis), seed
        for constant in [0, 1, 0.5, True, "a", [], *(judge.right if exercise.inputs else [])]:
            answer = (lambda *_, c=constant: c) if exercise.inputs else constant
            assert verdict(judge, answer).status == WRONG, (seed, constant)
    if exercise.inputs:
        assert repr(exercise._cases(1)) != repr(exercise._cases(2)), "inputs must vary by seed"
    assert len(exercise.hints) >= 2
    assert exercise.mistakes


@pytest.mark.parametrize("sheet", SHEETS)
def test_sheet(sheet):
    exercises, worked = SHEETS[sheet], read("solutions", sheet)
    assert len(exercises) >= 6
    assert len({e.kind for e in exercises}) >= 4
    assert len({e.name for e in exercises}) == len(exercises)
    assert [i for cell in worked["cells"] for i in checked_ids(cell)] == [e.id for e in exercises]
    text = "\n".join(cell["source"] for cell in worked["cells"])
    assert text.count("BEGIN MARK SCHEME") == len(exercises), "each solution explains itself"
    for e in exercises:
        heading = next(line for line in text.splitlines() if line.startswith(f"## {e.id} "))
        assert f"({e.points:g} point" in heading
        assert f'qn.check("{e.id}", {e.name})' in text


@pytest.mark.parametrize("sheet", SHEETS)
def test_the_blank_sheet_is_not_stale(sheet):
    def essence(notebook):
        return [(c["id"], c["source"], c["metadata"]) for c in notebook["cells"]]

    released = blank_sheet(read("solutions", sheet), ROOT)
    assert essence(read("exercises", sheet)) == essence(released), "run: python run.py refresh"


def test_every_chapter_has_both_sheets():
    for folder in "notebooks", "solutions", "exercises":
        assert sorted(path.stem for path in (ROOT / folder).glob("*.ipynb")) == list(SHEETS)


def test_the_grader_gives_every_worked_sheet_full_marks_and_every_blank_none(tmp_path):
    for folder in "solutions", "exercises":
        shutil.copytree(ROOT / folder, tmp_path / "in" / f"from {folder}")
    assert main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "out"), "--seed", "7"]) == 0
    rows = (tmp_path / "out" / "grades.csv").read_text().splitlines()[1:]
    totals = {sheet: sum(e.points for e in exercises) for sheet, exercises in SHEETS.items()}
    blank = [f"from exercises,{sheet},0,{total},graded" for sheet, total in totals.items()]
    assert rows == blank + [f"from solutions,{s},{t},{t},graded" for s, t in totals.items()]
