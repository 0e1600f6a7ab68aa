"""How late a file is, by the platform's own times, and what that costs."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from .collect import File
from .senders import parse_time

DAY = 86_400
#: The starts of the words that Moodle has for units of time, in several languages.
UNITS = {
    "year|jahr|an|año|jaar": 365 * DAY,
    "day|tag|jour|día|dia|dag|giorn": DAY,
    "hour|stunde|heure|hora|uur|uren|or[ae]": 3600,
    "min": 60,
    "se[ckg]": 1,
}
MOODLE_TIMES = "%A, %d %B %Y, %I:%M %p", "%A, %B %d, %Y, %I:%M %p", "%A, %d %B %Y, %H:%M"


@dataclass(frozen=True)
class Receipt:
    """What a Moodle worksheet says of a submission, in its own words."""

    status: str  # such as "Submitted for grading - 2 days 3 hours late - Graded"
    modified: str

    @property
    def days_late(self) -> float | None:
        """None if it is late by an amount in a language that is not known."""
        for piece in self.status.split(" - "):
            amounts = re.findall(r"(\d+)\s*([^\W\d]+)", piece)
            if amounts and not re.search(r"\d{4}", piece):  # a year is from an extension's date
                units = [_seconds_in(word) for _, word in amounts]
                seconds = sum(int(number) * unit for (number, _), unit in zip(amounts, units))
                return seconds / DAY if all(units) else None
        return 0

    @property
    def time(self) -> datetime | None:
        """Only an English worksheet gives it readably."""
        return parse_time(self.modified, *MOODLE_TIMES)

    @property
    def extension(self) -> str:
        """The student's own deadline as it is written, if they have one."""
        dated = [piece for piece in self.status.split(" - ") if re.search(r"\d{4}", piece)]
        return dated[0].partition(": ")[2] or dated[0] if dated else ""


def _seconds_in(word: str) -> int:
    return next((seconds for start, seconds in UNITS.items() if re.match(start, word, re.I)), 0)


@dataclass(frozen=True)
class Policy:
    """`percent` of the maximum is taken off for each day that has begun since the deadline."""

    percent: float = 0
    due: datetime | None = None

    def days_late(self, file: File, receipt: Receipt | None) -> float | None:
        """0 if the file was on time, and None if that or the delay is not known."""
        time = file.origin.time or (receipt.time if receipt else None)
        if self.due is not None and time is not None:
            deadlines = [self.due]
            if receipt and receipt.extension:
                extended = parse_time(receipt.extension, *MOODLE_TIMES)
                if extended is None:
                    return None
                deadlines.append(extended.replace(second=59))
            return max(min(_seconds_between(due, time) for due in deadlines), 0) / DAY
        if receipt is not None and self.due is None:
            return receipt.days_late
        return 0 if "Canvas" in file.sender.platform and not file.late else None

    def cost(self, days: float) -> float:
        """The fraction of the maximum that is lost."""
        return min(math.ceil(days - 1e-9) * self.percent / 100, 1)


def _seconds_between(due: datetime, time: datetime) -> float:
    """A platform's time with no zone is read on the deadline's clock."""
    if time.tzinfo is None:
        due = due.replace(tzinfo=None)
    elif due.tzinfo is None:
        due = due.astimezone()
    return (time - due).total_seconds()
