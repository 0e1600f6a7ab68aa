"""Bring a student's copy of a notebook up to a new edition, without losing anything of theirs.

A cell is the course's own if its text is one that the course has handed out in that file.
"""

import functools
import hashlib
import json
from collections.abc import Collection
from pathlib import Path

from ..errors import ModelError
from ..study.notebooks import Cell, parse


def _gist(cell: Cell) -> str:
    return hashlib.sha256(ascii(cell["source"].strip()).encode()).hexdigest()[:10]


def gists(content: bytes) -> set[str]:
    """A short hash of each cell's text; none if this is no notebook."""
    try:
        return set(map(_gist, parse(content)["cells"]))
    except ModelError:
        return set()


@functools.cache
def first_edition() -> dict[str, list[str]]:
    """The gists of the first edition's files, which its working folders did not record."""
    listed = json.loads(Path(__file__).with_name("first_edition.json").read_bytes())
    return {name: text.split() for name, text in listed.items()}


def upgraded(theirs: bytes, new: bytes, known: Collection[str]) -> bytes | None:
    """The new edition with the student's work in it, or None if that cannot be done safely."""
    try:
        old, fresh = parse(theirs), parse(new)
    except ModelError:
        return None

    def is_theirs(cell: Cell) -> bool:
        return bool(cell["source"].strip()) and _gist(cell) not in known

    anchors = [cell["id"] for cell in fresh["cells"] if _is_anchor(cell)]
    if not any(map(is_theirs, old["cells"])):
        return new  # it was at most read and run
    if not anchors or anchors != [cell["id"] for cell in old["cells"] if _is_anchor(cell)]:
        return None
    cells = []
    for before, after in zip(_stretches(old["cells"]), _stretches(fresh["cells"])):
        is_same = [_gist(c) for c in before] == [_gist(c) for c in after]  # its outputs stay
        cells += before if is_same or any(map(is_theirs, before)) else after
    _make_ids_differ(cells)
    return json.dumps(old | {"cells": cells}, indent=1).encode() + b"\n"


def _is_anchor(cell: Cell) -> bool:
    return str(cell.get("id")).startswith(("answer-", "check-"))


def _stretches(cells: list[Cell]) -> list[list[Cell]]:
    """A sheet, cut so that each answer and each check stands alone."""
    stretches: list[list[Cell]] = [[]]
    for cell in cells:
        if _is_anchor(cell):
            stretches += [[cell], []]
        else:
            stretches[-1].append(cell)
    return stretches


def _make_ids_differ(cells: list[Cell]) -> None:
    taken = set()
    for k, cell in enumerate(cells):
        if cell.get("id") in taken or "id" not in cell:
            cell["id"] = f"kept-{k}-{_gist(cell)}"
        taken.add(cell["id"])
