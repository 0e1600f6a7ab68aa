"""Write upload.csv: the instructor's gradebook with the new marks, and with theirs left alone."""

import contextlib
import csv
import hashlib
import html
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from .files import csv_text, write_atomically
from .gradebook import Gradebook
from .records import Record
from .roster import Roster, Student, key

NAME = "upload.csv"
#: Blackboard's words for a cell that has no mark yet.
NO_MARK = re.compile(r"(?i)(needs (grading|marking)|in progress)?")


class Upload:
    """`memory` has the marks and comments that earlier runs wrote, by column and student's id.

    A cell that holds one of those is ours to change. Any other is a person's, unless `overwrite`.
    """

    def __init__(self, book: Gradebook, memory: dict[str, Any], overwrite: bool) -> None:
        self.book, self.overwrite = book, overwrite
        self.earlier: dict[str, list[list[str]]] = memory.setdefault(book.title, {})

    def adopt(self, out: Path, encoding: str | None) -> None:
        """Take as ours what format 1, which had no memory, wrote into this folder."""
        with contextlib.suppress(OSError, ValueError, KeyError):
            with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
                rows = list(csv.DictReader(file))
            graded = {key(row["student"]) for row in rows if row["status"].startswith("graded")}
            old = Roster(out / NAME, encoding)
            column = old.sheet.headings.index(self.book.title)
            for student in old.students:
                comment = student.row[self.book.comments] if self.book.comments else ""
                if {key(student.name), key(student.name + student.id)} & graded:
                    is_ours = comment.startswith("Exercise ")
                    self.earlier[student.id] = [[student.row[column], _gist(comment) * is_ours]]

    def write(self, records: list[Record], total: float, target: Path) -> int:
        """Fill in the marks out of `total`, noting on each record what is not; count them."""
        by_student: dict[Student, list[Record]] = defaultdict(list)
        for record in records:
            if record.owner.student in self.book.roster.students:
                by_student[record.owner.student].append(record)
            elif record.state == "graded":
                record.notes.append(
                    "not uploaded: no single row in the gradebook; say whose it is with a row "
                    "'belongs to' in by_hand.csv"
                )
        changes = {
            student.row.line: self._cells(student, own, total)
            for student, own in by_student.items()
        }
        sheet, lines = self.book.sheet, []
        for row in sheet.header, *sheet.rows:
            cells = dict(enumerate(row.raw)) | changes.get(row.line, {})
            cells[0] = row.text[: len(row.text) - len(row.text.lstrip(" "))] + cells[0]
            lines.append([cells.get(k, "") for k in self.book.kept])
        text = csv_text(lines, sheet.delimiter)
        write_atomically(target, text.encode(sheet.encoding, errors="replace"))
        return sum(map(bool, changes.values()))

    def _cells(self, student: Student, own: list[Record], total: float) -> dict[int, str]:
        """The student's new cells, by column."""
        book, notes = self.book, own[0].notes
        mark, obstacle = self._mark(own, total)
        cell = student.row[book.column]
        comment = student.row[book.comments] if book.comments else ""
        is_ours = self._is_ours(student, cell, comment)
        is_same = cell == mark or (
            book.number(cell) is not None and book.number(cell) == book.number(mark)
        )
        may_replace = is_ours or (self.overwrite and book.number(cell) is not None)
        if mark and book.is_locked(student) and not is_same:
            obstacle = "the grade is locked in Moodle"
        elif mark and not (NO_MARK.fullmatch(cell) or is_same or may_replace):
            remedy = "; give --overwrite to replace it" if book.number(cell) is not None else ""
            obstacle = (
                f"the gradebook holds {cell}, which is kept, and this run gives {mark}{remedy}"
            )
        if obstacle:
            stale = (
                f"; the gradebook still holds the earlier {cell}" if is_ours and not mark else ""
            )
            notes.append(f"not uploaded: {obstacle}{stale}")
        if obstacle or not mark:
            return {}
        if not NO_MARK.fullmatch(cell) and not is_same:
            notes.append(f"the gradebook's {cell} is replaced by {mark}")
        cells, ours = {book.column: mark}, self.earlier.setdefault(student.id, [])
        text = _comment(own, mark)
        if book.comments and (not comment or self._wrote(student, comment)):
            cells[book.comments] = text
        elif book.comments and not is_same and cell:
            notes.append("its comment is a person's and is kept, so see that it fits the new mark")
        # A person's mark does not become ours by agreeing with us.
        if (NO_MARK.fullmatch(cell) or may_replace) and [mark, _gist(text)] not in ours:
            ours.append([mark, _gist(text)])
        return cells

    def _mark(self, own: list[Record], total: float) -> tuple[str, str]:
        """The text for the cell, or else what stands in its way, if that needs saying."""
        if any(record.excused for record in own):
            if self.book.platform == "Canvas":
                return "EX", ""
            return "", f"excuse them in {self.book.platform} itself"
        if not any(record.has_mark for record in own):
            return "", ""
        obstacles = [reason for record in own for reason in record.obstacles]
        if obstacles:
            return "", ", and ".join(dict.fromkeys(obstacles))
        value = self.book.maximum * sum(record.score for record in own) / total
        return f"{value:.2f}".replace(".", self.book.decimal), ""

    def _is_ours(self, student: Student, cell: str, comment: str) -> bool:
        """Whether the mark in the gradebook is one that we wrote, perhaps with fewer decimals."""
        ours = self.earlier.get(student.id, [])
        for k, (mark, _) in reversed(list(enumerate(ours))):
            if self._shows(cell, mark):
                del ours[:k]  # if an older one comes back, a person has put it there
                return True
        signed = SIGNED.fullmatch(_text(comment))
        return bool(signed and _is_signed(comment) and self._shows(cell, signed["mark"]))

    def _shows(self, cell: str, mark: str) -> bool:
        shown, exact = self.book.number(cell), self.book.number(mark)
        if shown is None or exact is None:
            return cell == mark
        places = len(cell.partition(self.book.decimal)[2])
        return abs(shown - exact) <= 0.5000001 * 10.0**-places

    def _wrote(self, student: Student, comment: str) -> bool:
        gists = [gist for _, gist in self.earlier.get(student.id, [])]
        return _is_signed(comment) or _gist(comment) in gists


#: Our comments end in a checksum, by which a later run knows that nobody has added to them.
SIGNED = re.compile(r"(?P<text>Mark: (?P<mark>[\d.,]+)\. .*) \[qnlib (?P<gist>\w+)\]", re.S)


def _text(comment: str) -> str:
    """A comment as it was before Moodle's editor made HTML of it."""
    return html.unescape(re.sub(r"</?(p|br|div|span)\b[^>]*>", " ", comment)).strip()


def _gist(comment: str) -> str:
    return hashlib.sha256(re.sub(r"[^a-zA-Z0-9]", "", _text(comment)).encode()).hexdigest()[:6]


def _is_signed(comment: str) -> bool:
    signed = SIGNED.fullmatch(_text(comment))
    return bool(signed and _gist(signed["text"]) == signed["gist"])


def _comment(records: list[Record], mark: str) -> str:
    """Moodle shows this as HTML, so it is escaped, and none of the student's text goes in."""
    lines = [f"Mark: {mark}."]
    for record in records:
        for item in (item for item in record.items if item.score is not None):
            lines.append(f"{item.heading}: {item.score:g} of {item.max_score:g}.")
            lines += [*item.diagnoses, item.comment]
        lines += record.remarks
    text = html.escape(" ".join(filter(None, lines)), quote=False)
    return f"{text} [qnlib {_gist(text)}]"
