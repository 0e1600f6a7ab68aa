"""Read a notebook file, however it was saved, and find the exercises that it checks."""

import contextlib
import json
import re
from typing import Any

from ..checks.verdict import BLANK, CORRECT, WRONG
from ..errors import ModelError

Cell = dict[str, Any]

CHECK = re.compile(r"""\bcheck\(\s*(?:exercise_id\s*=\s*)?["'](\w+\.\d+)["']""")


def parse(content: bytes) -> dict[str, Any]:
    """The notebook, with every cell's source as one string. Metadata may be missing."""
    if not content.strip():
        raise ModelError("the file is empty")
    try:
        try:
            notebook = json.loads(content)  # this detects UTF-8, -16 and -32 and their marks
        except UnicodeDecodeError:
            # Saved in a code page. Only comments and prose can differ, so any reading will do.
            notebook = json.loads(content.decode("cp1252", errors="replace"))
    except (ValueError, RecursionError) as error:
        kinds = {b"%PDF": "a PDF", b"PK": "an archive", b"<": "a web page"}
        kind = next((k for start, k in kinds.items() if content.lstrip().startswith(start)), None)
        reason = (
            f"it is {kind}, not a notebook" if kind else f"it is not a whole notebook ({error})"
        )
        raise ModelError(reason) from None
    cells = notebook.get("cells") if isinstance(notebook, dict) else None
    if not isinstance(cells, list):
        raise ModelError("it has no list of cells, so it is not a notebook of format 4")
    notebook["cells"] = [cell for cell in cells if isinstance(cell, dict)]
    for cell in notebook["cells"]:
        source = cell.get("source") or ""
        cell["source"] = "".join(map(str, source)) if isinstance(source, list) else str(source)
        if not isinstance(cell.get("metadata"), dict):
            cell["metadata"] = {}
    return notebook


def is_code(cell: Cell) -> bool:
    return cell.get("cell_type") == "code"


def checked_ids(cell: Cell) -> list[str]:
    """The exercises that a cell calls `check` on."""
    return CHECK.findall(cell["source"]) if is_code(cell) else []


def saved_checks(cell: Cell) -> dict[str, str]:
    """The status that `check` gave each exercise in a cell's stored output."""
    found = {}
    outputs = cell.get("outputs")
    for output in outputs if isinstance(outputs, list) else []:
        with contextlib.suppress(KeyError, TypeError):
            record = output["metadata"]["qnlib"]
            if record["status"] in (CORRECT, WRONG, BLANK):
                found[str(record["exercise"])] = record["status"]
    return found


def heading_above(cells: list[Cell], k: int) -> str:
    """The last heading before cell k, without its points."""
    for cell in reversed(cells[:k]):
        headings = [] if is_code(cell) else re.findall(r"(?m)^#{1,6} +(.+)", cell["source"])
        headings = [heading for heading in headings if not re.match("BEGIN|END", heading)]
        if headings:
            return re.sub(r" *\(\S+ points?\)", "", headings[-1]).strip()[:80]
    return ""


def cell_name(cells: list[Cell], k: int) -> str:
    """Cell k as its owner would find it: by how it starts, and by the heading above it."""
    lines = [line.strip() for line in cells[k]["source"].splitlines()]
    start = next((line for line in lines if line and not re.search("BEGIN|END", line)), "")
    start = start if len(start) <= 40 else f"{start[:39]}…"
    heading = heading_above(cells, k)
    return f"the cell that starts `{start}`" + (f" under “{heading}”" if heading else "")
