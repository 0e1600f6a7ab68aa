"""Where a platform's gradebook keeps an assignment's marks, and what they are out of."""

import re

from ..errors import ModelError
from ..spreadsheet import decimal_mark, to_number, words
from .lateness import Receipt
from .roster import Roster, Student

#: What follows an assignment's name in its heading. The group, if there is one, is the maximum.
ASSIGNMENTS = {
    "Canvas": r"\s*\(\d+\)()$",
    "Blackboard": r"\s*\[Total Pts: ([^\] ]*) (?:Score|Percentage|Letter)?[^\]]*\].*$",
    "Brightspace": r" Points Grade(?:\s*<.*?MaxPoints:([\d.,]+).*>)?$",
}


class Gradebook:
    """It is examined at once, so that a mistake shows before any grading.

    Attributes
    ----------
    column, comments : where the marks and the comments go. Only Moodle has comments.
    kept : the columns to upload. A platform reads every assignment's, so the others are left out.
    decimal : the decimal mark that the file uses.
    """

    def __init__(self, roster: Roster, column: str | None, out_of: float | None) -> None:
        self.roster, self.sheet, self.platform = roster, roster.sheet, roster.platform
        self.comments: int | None = None
        self.kept = list(range(len(self.sheet.headings)))
        if self.platform == "Moodle":
            stated = self._read_worksheet(column)
        elif self.platform:
            stated = self._read_assignments(column)
        else:
            raise ModelError(
                f"{self.sheet.name} is not a Canvas gradebook (Student, ID, ..., Section), a "
                "Moodle grading worksheet, or a Blackboard or Brightspace gradebook; for a plain "
                "class list use --roster."
            )
        self.title = self.sheet.headings[self.column]
        samples = [stated, *(student.row[self.column] for student in roster.students)]
        self.decimal = next(filter(None, map(decimal_mark, filter(_is_number, samples))), ".")
        self.maximum = out_of or self._maximum(stated)

    def _maximum(self, stated: str) -> float:
        maximum = to_number(stated, self.decimal) if _is_number(stated) else 0
        if maximum <= 0:
            raise ModelError(
                f"{self.sheet.name} does not say what {self.title!r} is out of. Set the "
                f"assignment's points in {self.platform} and download it again, or give --out-of."
            )
        return maximum

    def _choose(self, wanted: str | None, columns: list[int], ending: str = "$") -> int:
        titles = {k: self.sheet.headings[k] for k in columns}
        names = {k: re.sub(ending, "", title) for k, title in titles.items()}
        found = [k for k in columns if wanted is None or wanted in (titles[k], names[k])]
        found = found or [
            k for k in columns if words(wanted or "") in map(words, (titles[k], names[k]))
        ]
        if len(found) != 1:
            raise ModelError(
                f"Say which column of {self.sheet.name} to fill with --column; the choices are "
                f"{list(titles.values())}."
            )
        return found[0]

    def _read_assignments(self, wanted: str | None) -> str:
        """Find the column among the other assignments', and return its maximum as written."""
        headings, ending = self.sheet.headings, ASSIGNMENTS[self.platform]
        totals = r"(Current|Final|Override) (Score|Points|Grade)|\[Total Pts: up to"
        columns = [
            k for k, h in enumerate(headings) if re.search(ending, h) and not re.search(totals, h)
        ]
        self.column = self._choose(wanted, columns, ending)
        roles = "name", "first", "last", "alias"
        identity = sorted(k for role in roles for k in self.roster.columns(role))
        if self.platform == "Canvas":
            self.kept = [*range(list(map(words, headings)).index("section") + 1), self.column]
            possible = [row for row in self.sheet.rows if "points possible" in words(row[0])]
            return possible[0][self.column] if possible else ""
        ends = [k for k, h in enumerate(headings) if words(h) == "end of line indicator"]
        self.kept = [*identity, self.column, *ends]
        return re.findall(ending, headings[self.column])[0]

    def _read_worksheet(self, wanted: str | None) -> str:
        """Headings are translated, but the maximum is one number throughout, after the grade."""
        sheet, headings = self.sheet, list(map(words, self.sheet.headings))
        if "scale" in headings:
            raise ModelError(
                f"{sheet.name} grades on a scale of words. Give the assignment a maximum in "
                "points, or use the file as --roster and enter the grades from grades.csv."
            )
        constant = [
            k
            for k in self.kept[2:]
            if len({row[k] for row in sheet.rows}) == 1
            and _is_number(sheet.rows[0][k])
            and all(_is_number(row[k - 1] or "0") for row in sheet.rows)
        ]
        maxima = [k for k in self.kept if headings[k] == "maximum grade"] or constant[-1:]
        self.column = (
            maxima[0] - 1 if maxima and wanted is None else self._choose(wanted, self.kept)
        )
        if re.search(r"feedback|[ck]omm?ent|opmerking|retroaliment", headings[-1]):
            self.comments = self.kept[-1]
        stated = {row[maxima[0]] for row in sheet.rows} if maxima else {""}
        return stated.pop() if len(stated) == 1 else ""

    def receipt(self, student: Student) -> Receipt | None:
        """What a Moodle worksheet says of a student's submission."""
        if self.platform != "Moodle":
            return None
        headings, row = list(map(words, self.sheet.headings)), student.row
        named = [k for k, h in enumerate(headings) if re.fullmatch("stat(us|ut|o)|estado", h)]
        # In another language it is the one before the grade that is made of several pieces.
        pieced = [
            k for k in range(2, self.column) if " - " in row[k] and k not in self.roster.teams
        ]
        submitted = [k for k, h in enumerate(headings) if h == "last modified submission"]
        status = (named or pieced)[-1:]
        return Receipt(row[status[0]] if status else "", row[submitted[0]] if submitted else "")

    def is_locked(self, student: Student) -> bool:
        headings = list(map(words, self.sheet.headings))
        columns = [k for k, heading in enumerate(headings) if heading == "grade can be changed"]
        return any(student.row[k] == "No" for k in columns)

    def number(self, text: str) -> float | None:
        return to_number(text, self.decimal) if _is_number(text) else None


def _is_number(text: str) -> bool:
    try:
        to_number(text, ".")
    except ValueError:
        return False
    return True
