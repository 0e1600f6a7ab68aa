"""Read a column of numbers, each of which may carry its own unit, as in "96.5 ms" or "40%"."""

import re
from dataclasses import dataclass

import numpy as np

from .. import spreadsheet
from .._validate import Array
from ..spreadsheet import Row, Spreadsheet
from .headings import Meaning, multiple_in, seconds_in

WITH_UNIT = re.compile(r"(?P<number>.*?[\d.])\s*(?P<unit>%|[^\W\d]*\s*/\s*[^\W\d]+|[^\W\d][^\d]*)?")
RATE = re.compile(r"[kKMG]? ?((?P<short>(?i:[trq]ps|iops))|[^\W\d]* ?(/| per ) ?(?P<per>\w+))?")


def split(cell: str) -> tuple[str, str]:
    """A cell's number and its unit, without emphasis, a sign for "about", or a margin of error."""
    text = re.sub(r"\s*(±|\+/-)\s*[\d.,]+", "", cell.strip("*'~≈ "))
    found = WITH_UNIT.fullmatch(text)
    return (found["number"], found["unit"] or "") if found else (text, "")


def proven_mark(sheet: Spreadsheet, columns: list[int]) -> str | None:
    """The decimal mark that these columns show the file to use, if they agree on one."""
    numbers = (split(row[k])[0] for row in sheet.rows for k in columns)
    marks = {spreadsheet.decimal_mark(text) for text in numbers} - {None}
    return marks.pop() if len(marks) == 1 else None


@dataclass(frozen=True)
class Cells:
    """`decimal` is the decimal mark, if that is known."""

    sheet: Spreadsheet
    decimal: str | None

    def units(self, k: int) -> list[str]:
        return [split(row[k])[1] for row in self.sheet.rows]

    def numbers(self, k: int) -> Array:
        """Column k without its units."""
        return np.array([self._number(row, k) for row in self.sheet.rows])

    def times(self, k: int, unit: str) -> Array:
        """The seconds in each cell's unit of time, or else in the heading's `unit`."""
        scales = []
        for row, own in zip(self.sheet.rows, self.units(k)):
            scales.append(seconds_in(own.casefold() or unit or "s"))
            if scales[-1] is None:
                what = self.describe(row, k) if own else repr(self.sheet.headings[k])
                problem = f"the unit of {what} is unknown; use ms, s, min or h."
                raise self.sheet.fault(row if own else self.sheet.header, problem)
        return np.array(scales)

    def rates(self, k: int, meaning: Meaning) -> Array:
        """Column k per second. A cell's own unit may be such as "k", "/min" or "Kops/s"."""
        rates = self.numbers(k)
        for place, (row, own) in enumerate(zip(self.sheet.rows, self.units(k))):
            found = RATE.fullmatch(own)
            per = found and (found["per"] or found["short"] and "s" or meaning.unit or "s")
            seconds = seconds_in(per.casefold()) if per else None
            if seconds is None:
                what = self.describe(row, k) if own else repr(self.sheet.headings[k])
                problem = f"the unit of {what} is not that of a rate; use 1/s, 1/min or 1/h."
                raise self.sheet.fault(row if own else self.sheet.header, problem)
            rates[place] *= (multiple_in(own) if own else meaning.multiple) / seconds
        return rates

    def describe(self, row: Row, k: int) -> str:
        return f"{row[k]!r} under {self.sheet.headings[k]!r}"

    def _number(self, row: Row, k: int) -> float:
        sheet, text = self.sheet, split(row[k])[0]
        if not text:
            problem = f"there is no value under {sheet.headings[k]!r}"
            raise sheet.fault(row, f"{problem}; fill it in, or delete the row.")
        # With commas between the cells, a point in a number is a decimal point.
        mark = self.decimal or ("." if sheet.delimiter != ";" and "," not in text else None)
        try:
            value = spreadsheet.to_number(text, mark)
        except ValueError as error:
            raise sheet.fault(row, f"{self.describe(row, k)} {error}.") from None
        if not 0 <= value < np.inf:
            raise sheet.fault(row, f"{self.describe(row, k)} must be a number, 0 or more.")
        return value
