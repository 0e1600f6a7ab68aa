"""Each student's feedback: as a page, and in a zip that Canvas or Moodle hands out."""

import io
import json
import zipfile
from collections import defaultdict
from pathlib import Path

from ..checks.verdict import BLANK, CORRECT, MARKS, WRONG
from ..display import palette
from ..study.notebooks import Cell
from .files import writing
from .pages import Html, file_names, page, remove_ours, tag, with_code, write_page
from .records import MARKED, UNMARKED, Item, Record
from .senders import Origin

ZIP = "feedback.zip"
COLORS = {CORRECT: palette.RIGHT, WRONG: palette.WRONG, MARKED: palette.COLORS[0]}


def item_lines(item: Item, with_expected: bool = True) -> list[str]:
    lines = ["Not answered."] if item.status == BLANK else list(item.lines)
    lines += [f"Expected {item.expected}."] if item.expected and with_expected else []
    if item.cause:  # it may quote a line that is already there
        lines = [line for line in lines if line not in item.cause] + [item.cause]
    return lines + ([f"Your instructor says: {item.comment}"] if item.comment else [])


def _item(item: Item) -> Html:
    score = (
        "not marked yet" if item.status == UNMARKED else f"{item.score:.3g} of {item.max_score:g}"
    )
    lead = tag("strong", f"{MARKS.get(item.status, '✎')} {item.heading}: {score}")
    lines = (tag("p", with_code(line)) for line in item_lines(item))
    color = COLORS.get(item.status, palette.GRAY)
    return tag("div", tag("p", lead), *lines, style=palette.callout(color))


def _parts(record: Record) -> list[Html]:
    heading = record.sheet or "Your submission"
    if record.has_mark and not record.excused:
        is_complete = record.override is not None or all(i.score is not None for i in record.items)
        heading += f": {record.score:.4g} of {record.max_score:g} points"
        heading += "" if is_complete else " so far"
    lines = [f"From {record.file.path}" if record.file else f"Not graded ({record.state})."]
    lines += ["You are excused from this sheet."] if record.excused else record.remarks
    parts = [tag("h2", heading), *(tag("p", line) for line in lines), *map(_item, record.items)]
    if record.problems:
        problems = (tag("li", with_code(problem)) for problem in record.problems)
        parts += [tag("h3", "Cells that did not finish"), tag("ul", *problems)]
    return parts


def write_pages(out: Path, records: list[Record]) -> dict[str, str]:
    """Write a page for each student, and return its file name by their label."""
    by_student: dict[str, list[Html]] = defaultdict(list)
    for record in records:
        by_student[record.student] += _parts(record)
    names = file_names(by_student)
    remove_ours(out / "feedback", but=names.values())
    for student, parts in by_student.items():
        write_page(out / "feedback" / names[student], f"Feedback for {student}", parts)
    return names


def write_zip(out: Path, records: list[Record]) -> str:
    """Pack the finished feedback under the download's own names; say for which platform."""
    by_origin: dict[Origin, list[Record]] = defaultdict(list)
    for record in records:
        file = record.file or next((file for file, _ in record.owner.files), None)
        if file and file.origin.handle and not record.obstacles and not record.owner.doubt:
            by_origin[Origin(file.sender, (), file.origin.handle)].append(record)
    (out / ZIP).unlink(missing_ok=True)
    if not by_origin:
        return ""
    with (
        writing(out / ZIP) as target,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for origin, own in by_origin.items():
            archive.writestr(*_entry(origin, own))
    return " and ".join(sorted({origin.sender.platform for origin in by_origin}))


def _entry(origin: Origin, records: list[Record]) -> tuple[str, bytes]:
    if len({record.student for record in records}) > 1:
        # A team shares one file, so it gets nothing that was said to a single member.
        records = [record.shared for record in records if record.shared]
        records = list({record.sheet: record for record in records}.values())
    parts = [part for record in records for part in _parts(record)]
    html = "".join(page("Feedback", parts)).encode(errors="replace")
    if origin.sender.platform == "Moodle":
        return f"{origin.handle}/feedback.html", html
    # Canvas shows the file under the name of the student's own, so it must be of the same kind.
    if origin.handle.lower().endswith(".zip"):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as inner:
            inner.writestr("feedback.html", html)
        return origin.handle, content.getvalue()
    if ".ipynb" not in origin.handle.lower():
        return origin.handle, html
    output = {"output_type": "display_data", "metadata": {}, "data": {"text/html": "".join(parts)}}
    cell: Cell = {"cell_type": "code", "source": "", "metadata": {}, "execution_count": None}
    notebook = {
        "cells": [cell | {"outputs": [output]}],
        "metadata": {},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    return origin.handle, json.dumps(notebook).encode()
