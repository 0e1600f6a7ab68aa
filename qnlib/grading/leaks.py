"""Look for answers that are still to be read in a blank sheet, or in the files that go with it."""

import math
import re
from collections.abc import Iterator, Mapping

from ..checks.compare import leaves
from ..checks.exercise import Exercise
from ..checks.plain import plain
from ..study.notebooks import Cell, cell_name, is_code
from . import markers
from .markers import SOLUTION

#: Less code than this may well occur twice by chance.
SHORTEST_CODE = 14
SECRET_TAG = re.compile(r"(?i)solution|answer|instructor|teacher|rubric|remove|hid(e|den)|private")
NEAR_MARKER = re.compile(
    r"MARK\w* BY HAND|(?i:^[\W_]*(begin|start|end)[\W_]+(\w+[\W_]+)?"
    r"(solution|answer|scheme|rubric|test)s?[\W_]*$)"
)


def _squeezed(text: str) -> str:
    return re.sub(r"\s+", "", text)


def leaks(
    answers: list[tuple[Exercise, Cell, Cell]], blank: list[Cell], files: Mapping[str, bytes]
) -> Iterator[str]:
    """A sentence for each place that repeats a worked answer's code, or one of its numbers."""
    places = {cell_name(blank, k): cell["source"] for k, cell in enumerate(blank)}
    modules = {n: text.decode(errors="replace") for n, text in files.items() if n.endswith(".py")}
    for exercise, answer, _ in answers:
        code = _squeezed(markers.content(answer["source"], SOLUTION) or answer["source"])
        for place, text in (places | modules).items():
            if len(code) >= SHORTEST_CODE and code in _squeezed(text):
                yield f"The worked answer to {exercise.id} stands again in {place}."
            elif number := _telling_number(exercise, text):
                yield f"{number}, which is in the answer to {exercise.id}, stands in {place}."
    for k, cell in enumerate(blank):
        for sign in _meant_to_hide(cell):
            yield f"{sign[:60]!r}, in {cell_name(blank, k)}, is not a marker that is known."


def _meant_to_hide(cell: Cell) -> Iterator[str]:
    """Tags, comments and lines that look as if they were to keep something from students."""
    tags = cell["metadata"].get("tags")
    yield from filter(SECRET_TAG.search, map(str, tags if isinstance(tags, list) else []))
    if not is_code(cell):  # a comment does not show in Jupyter, but is in the file
        yield from re.findall(r"(?s)<!--.*?-->", cell["source"])
    for line in cell["source"].splitlines():
        is_comment = is_code(cell) and re.search(r"#.*(\bSOLUTION\b|(?i:by hand\W+\d))", line)
        if (is_comment or NEAR_MARKER.search(line)) and "<!--" not in line:
            yield line.strip()


def _telling_number(exercise: Exercise, text: str) -> str:
    """A number in the text, of three figures or more, that is one of the answer's."""
    if exercise.inputs is not None:
        return ""
    right = [v for v in leaves(plain(exercise.reference)) if isinstance(v, float)]
    for written in re.findall(r"(?<![\w.])\d*\.\d+(?![\w.]*\d)", text):
        figures, places = len(written.replace(".", "").strip("0")), len(written.partition(".")[2])
        is_right = (math.isclose(float(written), v, abs_tol=0.51 * 10.0**-places) for v in right)
        if figures >= 3 and any(is_right):
            return written
    return ""
