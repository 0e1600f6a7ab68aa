"""The marked regions of a worked sheet, which hold what students must not see.

These are nbgrader's: `BEGIN SOLUTION` to `END SOLUTION`, and likewise `MARK SCHEME` and
`HIDDEN TESTS`, each marker on a line of its own.
"""

import re
from collections.abc import Callable, Iterator

from ..errors import ModelError

SOLUTION, MARK_SCHEME, HIDDEN_TESTS = "SOLUTION", "MARK SCHEME", "HIDDEN TESTS"


def _is_marker(line: str, edge: str, kind: str) -> bool:
    """In capitals it may stand anywhere in its line; alone on it, it may be typed loosely."""
    loosely = r"[\W_]*".join(["", edge, *kind.removesuffix("S").split()]) + r"S?[\W_]*"
    return bool(re.search(rf"{edge}\s+{kind}", line) or re.fullmatch(loosely, line, re.I))


def has(source: str, kind: str) -> bool:
    return any(_is_marker(line, "BEGIN", kind) for line in source.splitlines())


def _lines(source: str, kind: str) -> Iterator[tuple[str, str]]:
    """Each line with its place: "outside", "begin" or "inside". The END lines are dropped."""
    inside = False
    for line in re.split(r"\r\n|\r|\n", source):
        begins, ends = _is_marker(line, "BEGIN", kind), _is_marker(line, "END", kind)
        if (begins and inside) or (ends and not inside):
            raise ModelError(f"The marker {line.strip()!r} is out of place; pair BEGIN with END.")
        if not ends:
            yield "begin" if begins else "inside" if inside else "outside", line
        inside = begins or (inside and not ends)
    if inside:
        raise ModelError(f"BEGIN {kind} has no END {kind} in the cell {source[:60]!r}.")


def cut(source: str, kind: str, stub: Callable[[str], list[str]] = lambda _: []) -> str:
    """Replace each region by `stub(indentation)`, a list of lines."""
    kept = []
    for place, line in _lines(source, kind):
        if place == "begin":
            kept += stub(line[: len(line) - len(line.lstrip())])
        elif place == "outside":
            kept.append(line)
    return "\n".join(kept).strip("\n")


def content(source: str, kind: str) -> str:
    """What the regions of this kind hold."""
    return "\n".join(line for place, line in _lines(source, kind) if place == "inside").strip("\n")
