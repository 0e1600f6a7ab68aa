"""The spreadsheets, the students' feedback pages and the class report."""

import hashlib
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..checks.verdict import BLANK, CORRECT
from ..display.palette import COLORS, GRAY, RIGHT, WRONG, callout
from .files import write_atomically, write_csv
from .records import Record

GENERATOR = '<meta name="generator" content="qnlib">'
STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:52em;margin:2em auto;padding:0 1em;"
    "overflow-wrap:anywhere}table{border-collapse:collapse;width:100%}th,td{text-align:left;"
    "padding:.25em .7em .25em 0;border-bottom:1px solid #8884;vertical-align:top}"
    "th,td:first-child{overflow-wrap:normal}h2{margin-top:1.6em}p{margin:.4em 0}"
    f".bar{{display:inline-block;height:.8em;margin-right:.5em;background:{COLORS[0]}}}"
)


class _Html(str):
    """Markup of our own. Every other string is escaped on its way into a page."""


def _tag(name: str, *content: Any, **attributes: str) -> _Html:
    inner = "".join(part if isinstance(part, _Html) else escape(str(part)) for part in content)
    extras = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return _Html(f"<{name}{extras}>{inner}</{name}>")


def _table(headings: list[str], rows: Iterable[Iterable[Any]]) -> _Html:
    body = (_tag("tr", *(_tag("td", cell) for cell in row)) for row in rows)
    return _tag("table", _tag("tr", *(_tag("th", heading) for heading in headings)), *body)


def _bar(fraction: float, text: str) -> _Html:
    return _tag("span", _tag("span", class_="bar", style=f"width:{14 * fraction:.1f}em"), text)


def _write_page(path: Path, title: str, parts: list[_Html]) -> None:
    head = (
        f'<!doctype html><html lang="en"><meta charset="utf-8">{GENERATOR}'
        '<meta name="viewport" content="width=device-width"><meta name="color-scheme" '
        'content="light dark">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; style-src '
        "'unsafe-inline'\">"
    )
    body = _tag("main", _tag("h1", title), *parts)
    page = f"{head}{_tag('title', title)}<style>{STYLE}</style>{body}</html>\n"
    write_atomically(path, page.encode(errors="replace"))


def _feedback(record: Record) -> list[_Html]:
    if record.state != "graded":
        return [
            _tag("h2", record.sheet or "Your submission"),
            _tag("p", f"Not graded ({record.state})."),
        ]
    parts = [
        _tag("h2", f"{record.sheet}: {record.score:g} of {record.max_score:g} points"),
        _tag("p", f"From {record.file}"),
    ]
    for e in record.exercises:
        mark, color = {CORRECT: ("✓", RIGHT), BLANK: ("○", GRAY)}.get(e["status"], ("✗", WRONG))
        lead = _tag("strong", f"{mark} {e['id']}: {e['score']:g} of {e['max_score']:g}. ")
        text = "Not answered." if e["status"] == BLANK else e["message"]
        why = [_tag("p", e["diagnosis"])] if e["diagnosis"] else []
        parts.append(_tag("div", _tag("p", lead, text), *why, style=callout(color)))
    if record.problems:
        parts += [
            _tag("h3", "Cells that did not finish"),
            _tag("ul", *(_tag("li", p) for p in record.problems)),
        ]
    return parts


def _page_names(students: Iterable[str]) -> dict[str, str]:
    """File names that are safe, and distinct even where case is ignored."""
    safe = {s: re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", s)[:60].strip(". ") for s in students}
    counts = Counter(name.casefold() for name in safe.values())
    for student, name in safe.items():
        reserved = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)?", name)
        if counts[name.casefold()] > 1 or reserved:
            safe[student] = f"{name}-{hashlib.sha256(student.encode()).hexdigest()[:6]}"
    return {student: f"{name}.html" for student, name in safe.items()}


def _sheet_summary(sheet: str, records: list[Record]) -> list[_Html]:
    scores, size, most = [r.score for r in records], len(records), records[0].max_score or 1
    tenths = Counter(min(int(10 * score / most + 1e-9), 9) for score in scores)
    by_exercise = sorted(
        zip(*(r.exercises for r in records)), key=lambda es: sum(e["status"] == CORRECT for e in es)
    )
    hardest = []
    for outcomes in by_exercise:
        counts = Counter(e["status"] for e in outcomes)
        share = counts[CORRECT] / size
        hardest.append(
            [outcomes[0]["id"], _bar(share, f"{share:.0%}"), counts["wrong"], counts[BLANK]]
        )
    mistakes = Counter(
        (e["id"], e["diagnosis"]) for r in records for e in r.exercises if e["diagnosis"]
    )
    bands = (
        [
            f"{10 * k}–{10 * k + 9 + (k == 9)}%",
            _bar(tenths[k] / max(tenths.values()), str(tenths[k])),
        ]
        for k in reversed(range(10))
    )
    return [
        _tag("h2", sheet),
        _tag(
            "p",
            f"{size} graded. Mean {statistics.mean(scores):.1f}, median "
            f"{statistics.median(scores):g}, out of {most:g}.",
        ),
        _tag("h3", "Scores"),
        _table(["Score", "Students"], bands),
        _tag("h3", "Exercises, hardest first"),
        _table(["Exercise", "Right", "Wrong", "Blank"], hardest),
        _tag("h3", "Commonest diagnosed mistakes"),
        _table(
            ["Exercise", "Students", "Diagnosis"],
            ([i, n, text] for (i, text), n in mistakes.most_common(12)),
        )
        if mistakes
        else _tag("p", "No answer matched a known mistake."),
    ]


def write_reports(out: Path, records: list[Record], notices: list[str]) -> None:
    grades = ([r.student, r.sheet, r.score, r.max_score, r.status] for r in records)
    write_csv(out / "grades.csv", [["student", "sheet", "score", "max_score", "status"], *grades])
    details = ["score", "max_score", "status", "diagnosis"]
    scores = (
        [r.student, r.sheet, e["id"], *(e[k] for k in details)]
        for r in records
        for e in r.exercises
    )
    write_csv(out / "scores.csv", [["student", "sheet", "exercise", *details], *scores])

    by_student, by_sheet = defaultdict(list), defaultdict(list)
    for record in records:
        by_student[record.student].append(record)
        if record.state == "graded":
            by_sheet[record.sheet].append(record)
    pages = _page_names(by_student)
    for old in (out / "feedback").glob("*.html"):  # ours, for someone who is no longer listed
        if old.name not in pages.values() and GENERATOR.encode() in old.read_bytes():
            old.unlink()
    for student, own in by_student.items():
        parts = [part for record in own for part in _feedback(record)]
        _write_page(out / "feedback" / pages[student], f"Feedback for {student}", parts)

    def link(record: Record) -> _Html:
        return _tag("a", record.student, href=f"feedback/{quote(pages[record.student])}")

    parts = [_tag("p", notice) for notice in notices]
    if unusual := [r for r in records if r.status != "graded"]:
        parts += [
            _tag("h2", "To look at"),
            _table(["Student", "What happened"], ([link(r), r.status] for r in unusual)),
        ]
    for sheet in sorted(by_sheet):
        parts += _sheet_summary(sheet, by_sheet[sheet])
    everyone = ([link(r), r.sheet, f"{r.score:g}"] for r in records)
    _write_page(
        out / "report.html",
        "Class report",
        [*parts, _tag("h2", "Everyone"), _table(["Student", "Sheet", "Score"], everyone)],
    )
