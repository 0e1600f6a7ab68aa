"""From marked files to one record for each student and sheet, with nobody left out."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..checks.exercise import Exercise
from ..checks.verdict import BLANK
from .batch import Result
from .collect import File, Sender
from .roster import Roster, Student


@dataclass
class Record:
    """A row of grades.csv. `status` starts with "graded", "unreadable" or "missing"."""

    student: str
    sheet: str
    max_score: float | None
    state: str
    notes: list[str] = field(default_factory=list)
    senders: list[Sender] = field(default_factory=list)
    file: str = ""
    exercises: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def score(self) -> float:
        return sum(exercise["score"] for exercise in self.exercises)

    @property
    def status(self) -> str:
        return "; ".join([self.state, *self.notes])


def assigned_sheets(results: list[tuple[File, Result]]) -> list[str]:
    """The sheets that the class was set: not those that a stray few sent, or that came blank."""
    graded = [(file, result) for file, result in results if "sheet" in result]
    tried = [(f, r) for f, r in graded if any(e["status"] != BLANK for e in r["exercises"])]
    pairs = {(file.sender, result["sheet"]) for file, result in tried or graded}
    counts = Counter(sheet for _, sheet in pairs)
    return sorted(sheet for sheet, n in counts.items() if 2 * n > max(counts.values()))


def _labels(people: list[Student | Sender]) -> dict[Student | Sender, str]:
    """A different name for everyone: namesakes get their ids."""
    counts, taken, labels = Counter(person.name for person in people), set[str](), {}
    for person in people:
        label = (
            person.name
            if counts[person.name] == 1 or not person.id
            else f"{person.name} ({person.id})"
        )
        while label in taken:
            label += " (another)"
        taken.add(label)
        labels[person] = label
    return labels


def build_records(
    results: list[tuple[File, Result]],
    sheets: Mapping[str, list[Exercise]],
    assigned: list[str],
    roster: Roster | None,
) -> list[Record]:
    handed: dict[Student | Sender, list[tuple[File, Result]]] = (
        {s: [] for s in roster.students} if roster else {}
    )
    remarks: dict[Student | Sender, list[str]] = defaultdict(list)
    for file, result in sorted(results, key=lambda pair: pair[0].path):
        found = roster.candidates(file.sender) if roster else []
        person = found[0] if len(found) == 1 else file.sender
        if roster and len(found) != 1:
            remarks[person] = [
                f"matches {len(found)} students on the roster" if found else "not on the roster"
            ]
        handed.setdefault(person, []).append((file, result))
    totals = {sheet: sum(e.points for e in exercises) for sheet, exercises in sheets.items()}
    records = []
    for person, label in _labels(list(handed)).items():
        own = _own_records(
            label, handed[person], totals, assigned, expected=isinstance(person, Student)
        )
        for record in own:
            record.notes += remarks[person]
            record.senders = [file.sender for file, _ in handed[person]]
        records += own
    return sorted(records, key=lambda r: (r.student.casefold(), r.sheet))


def _own_records(
    label: str,
    files: list[tuple[File, Result]],
    totals: Mapping[str, float],
    assigned: list[str],
    expected: bool,
) -> list[Record]:
    records = []
    for sheet in sorted({result["sheet"] for _, result in files if "sheet" in result}):
        versions = [(file, result) for file, result in files if result.get("sheet") == sheet]
        file, best = max(
            versions, key=lambda v: (sum(e["score"] for e in v[1]["exercises"]), not v[0].late)
        )
        notes = ["late"] * file.late + ["not an assigned sheet"] * (sheet not in assigned)
        if len(versions) > 1:
            others = ", ".join(other.path for other, _ in versions if other is not file)
            notes.append(f"best of {len(versions)} files: kept {file.path}, set aside {others}")
        records.append(
            Record(
                label,
                sheet,
                totals[sheet],
                "graded",
                notes,
                [],
                file.path,
                best["exercises"],
                best["problems"],
            )
        )
    lacking = [sheet for sheet in assigned if sheet not in [r.sheet for r in records]]
    unread = [
        f"{file.path}: {result['unreadable']}" for file, result in files if "unreadable" in result
    ]
    reasons = "; ".join(unread[:5] + [f"and {len(unread) - 5} more"] * (len(unread) > 5))
    if unread and (lacking or not records):
        sheet = lacking.pop() if len(lacking) == 1 else ""
        records.append(Record(label, sheet, totals.get(sheet), f"unreadable: {reasons}"))
    elif unread:
        records[0].notes.append(f"not graded: {reasons}")
    if expected:
        for sheet in lacking or [""] * (not records):
            records.append(Record(label, sheet, totals.get(sheet), "missing"))
    return records
