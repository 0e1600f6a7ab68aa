"""From a worked sheet to the students' blank one.

In a worked sheet, code between `### BEGIN SOLUTION` and `### END SOLUTION` is the answer, and
text between `<!-- BEGIN MARK SCHEME -->` and `<!-- END MARK SCHEME -->` explains it. These are
nbgrader's markers, and `annotate` adds its metadata, so nbgrader takes either sheet as it is. A
block of code in a task, between `<!-- BEGIN STARTER -->` and `<!-- END STARTER -->`, moves into
the blank sheet's answer cell.
"""

import copy
import functools
import re
from pathlib import Path
from typing import Any

from ..checks.exercise import Exercise
from ..errors import ModelError
from ..study import catalog
from ..study.notebooks import Cell, checked_ids, is_code

Notebook = dict[str, Any]

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
STARTER = re.compile(
    r"<!-- BEGIN STARTER -->\s*```\w*\n(?P<code>.*?)\n```\s*<!-- END STARTER -->", re.S
)


def _cut(source: str, marker: str, replacement: Any) -> str:
    """Replace each marked region by `replacement(indentation)`, a list of lines."""
    kept: list[str] = []
    inside = False
    for line in source.split("\n"):
        begins, ends = (bool(re.search(rf"{word}\s+{marker}", line)) for word in ("BEGIN", "END"))
        if (begins and inside) or (ends and not inside):
            raise ModelError(f"The marker {line.strip()!r} is out of place; pair BEGIN with END.")
        if begins:
            kept += replacement(line[: len(line) - len(line.lstrip())])
        elif not inside:
            kept.append(line)
        inside = begins or (inside and not ends)
    if inside:
        raise ModelError(f"BEGIN {marker} has no END {marker} in the cell {source[:60]!r}.")
    return "\n".join(kept).strip("\n")


def _pairs(notebook: Notebook, folder: Path) -> list[tuple[Exercise, Cell, Cell]]:
    """Each exercise, with the cell that answers it and the one that checks it."""
    pairs, answer = list[tuple[Exercise, Cell, Cell]](), None
    for cell in notebook["cells"]:
        ids = checked_ids(cell)
        if is_code(cell) and re.search(r"BEGIN\s+SOLUTION", cell["source"]):
            if answer is not None or ids:
                raise ModelError(
                    "Give each exercise one solution cell, and then a cell that checks it."
                )
            answer = cell
        for exercise_id in ids:
            exercise = catalog.find(exercise_id, folder)
            if exercise is None:
                file = folder / f"{catalog.sheet_of(exercise_id)}.py"
                raise ModelError(f"Exercise {exercise_id} is not defined; put it in {file}.")
            if answer is None or any(exercise.id == done.id for done, _, _ in pairs):
                raise ModelError(
                    f"Check {exercise_id} once, after a cell marked ### BEGIN SOLUTION."
                )
            pairs.append((exercise, answer, cell))
            answer = None
    if answer is not None or not pairs:
        raise ModelError(
            'Each ### BEGIN SOLUTION cell needs a later cell with qn.check("id", answer).'
        )
    return pairs


def annotate(notebook: Notebook, folder: Path) -> list[Exercise]:
    """Give a worked sheet nbgrader's metadata, in place; return its exercises."""

    def mark(cell: Cell, grade_id: str, **flags: Any) -> None:
        plain = {"grade": False, "locked": False, "solution": False, "task": False}
        cell["id"] = grade_id
        cell["metadata"]["nbgrader"] = plain | flags | {"grade_id": grade_id, "schema_version": 3}

    pairs = _pairs(notebook, folder)
    for k, cell in enumerate(notebook["cells"]):
        cell["id"] = f"cell-{k}"
        if re.search(r"BEGIN\s+MARK SCHEME", cell["source"]):
            mark(cell, f"explanation-{k}", task=True, locked=True, points=0)
    for exercise, answer, check in pairs:
        slug = exercise.id.replace(".", "-")
        mark(answer, f"answer-{slug}", solution=True)
        mark(check, f"check-{slug}", grade=True, locked=True, points=exercise.points)
    notebook["metadata"], notebook["nbformat"], notebook["nbformat_minor"] = (
        {"kernelspec": KERNEL},
        4,
        5,
    )
    return [exercise for exercise, _, _ in pairs]


def _stub(exercise: Exercise, task: str, indent: str) -> list[str]:
    """What stands in place of an answer. It shows a dictionary's keys if the task names them."""
    if indent:
        return [f"{indent}...  # your code"]
    is_dictionary = isinstance(exercise.reference, dict) and exercise.measure is None
    keys = [f'"{key}"' for key in exercise.reference] if is_dictionary else []
    if keys and all(key in task for key in keys):
        return [f"{exercise.name} = {{", *(f"    {key}: ...," for key in keys), "}"]
    return [f"{exercise.name} = ...  # your answer"]


def blank_sheet(worked: Notebook, folder: Path) -> Notebook:
    """The sheet without its answers, explanations and outputs."""
    sheet = copy.deepcopy(worked)
    annotate(sheet, folder)
    for exercise, answer, _ in _pairs(sheet, folder):
        position = [cell["id"] for cell in sheet["cells"]].index(answer["id"])
        task = sheet["cells"][max(position - 1, 0)]
        if starter := STARTER.search(task["source"]):
            answer["source"] = starter["code"]
            task["source"] = task["source"].replace(starter[0], "").strip()
        else:
            stub = functools.partial(_stub, exercise, task["source"])
            answer["source"] = _cut(answer["source"], "SOLUTION", stub)
    for cell in sheet["cells"]:
        for marker in "MARK SCHEME", "HIDDEN TESTS":
            cell["source"] = _cut(cell["source"], marker, lambda _: [])
        if is_code(cell):
            cell["outputs"], cell["execution_count"] = [], None
        else:
            cell["source"] = _cut(cell["source"], "SOLUTION", lambda _: ["*Your answer.*"])
    sheet["cells"] = [cell for cell in sheet["cells"] if cell["source"].strip()]
    return sheet
