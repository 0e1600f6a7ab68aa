"""What a column's heading says that it holds."""

import re
from dataclasses import dataclass

from ..spreadsheet import words

USERS, THROUGHPUT, RESPONSE, THINK = "users", "throughput", "response time", "think time"
COUNT, DURATION = "number of requests", "length of the run"

_WORK = r"req(uest)?s?|transactions?|trans|txn?s?|ops|operations|queries|jobs|events|iterations"
_MEAN = r"mean|average|avg"
#: For each role, the headings that can mean nothing else, and then those that give way to them.
NAMES = {
    USERS: (
        r"(number of |num |no |n )?(concurrent |virtual |active )?"
        r"(v? ?users?|v ?us?|clients?|threads?|concurrency|population)( count| level)?",
        r"(number of |num |concurrent )?(n|load|connections|conns|workers|terminals|sessions)",
    ),
    THROUGHPUT: (
        rf"(({_MEAN}|total) )?(throughput|[trq]p[smh]|iops|(request|transaction) rate)",
        r"x|rate",
    ),
    RESPONSE: (
        rf"(({_MEAN}) )?(response( time)?|resp time|latency|http req duration)( ({_MEAN}))?",
        rf"(({_MEAN}) )?(r|rt|lat|resp|time per request)( ({_MEAN}))?|({_MEAN})( time)?",
    ),
    THINK: (rf"(({_MEAN}) )?think( time)?", r"(mean )?z"),
    COUNT: (rf"(total |number of |num |completed )?(http )?({_WORK}|samples)( count)?", "count"),
    DURATION: (r"(test |run |total )?(duration|elapsed( time)?)|run ?time|total time", "time"),
}
STATISTIC = re.compile(
    r"\b(p ?\d+|\d\d+(th)?|max(imum)?|minimum|med(ian)?|std|st?d ?dev|stdev|sd|dev(iation)?"
    r"|var(iance)?|percentile|pct|tail|peak|err(ors?)?|fail\w*)\b"
)
SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
SECONDS |= {"us": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6, "ns": 1e-9, "milli": 1e-3}
SECONDS |= {"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}


@dataclass(frozen=True)
class Meaning:
    """`unit` is a unit of time as it was written, or empty. A throughput is per that unit."""

    role: str
    unit: str = ""
    is_certain: bool = True
    multiple: float = 1  # as in "thousands a second"


def seconds_in(unit: str) -> float | None:
    return SECONDS.get(unit) or (SECONDS.get(unit.removesuffix("s")) if len(unit) > 2 else None)


def multiple_in(unit: str) -> float:
    """1000 for such as "Kops/s", "k req/s" or "x1000"."""
    counted = r"\s?(?i:ops|req\w*|[trq]ps|iops|tx|i?B)?(?![^\W\d])"
    thousands = rf"[kK]{counted}|[x×] ?1,?000\b|(?i:thousand)"
    for pattern, multiple in (
        (thousands, 1e3),
        (rf"M{counted}|(?i:million)", 1e6),
        (f"G{counted}", 1e9),
    ):
        if re.search(rf"(?<![^\W\d])(?<!/)({pattern})", unit):
            return multiple
    return 1


def meaning(heading: str) -> Meaning | None:
    """None for a heading that names none of the roles, or a statistic other than the mean."""
    text, outside = words(heading), words(re.split(r"[(\[]", heading)[0])
    if "%" in text or STATISTIC.search(text):
        return None
    for role, patterns in NAMES.items():
        for pattern in patterns:
            found = re.fullmatch(rf"(?P<name>{pattern})(?P<rest> .*)?", outside)
            if found and _is_unit(found["rest"] or ""):
                unit = _unit(text.removeprefix(found["name"]).split(), found["name"])
                is_data = re.search(r"\b([kmg]i? ?b|bytes)\b", text)
                multiple = 1 if is_data else multiple_in(heading)
                if role == COUNT and seconds_in(unit):  # requests per second
                    return Meaning(THROUGHPUT, unit, True, multiple)
                return Meaning(role, unit, pattern == patterns[0] and not is_data, multiple)
    return None


def _is_unit(rest: str) -> bool:
    """Whether the words after a name can all be its unit, as in "in ms" or "req per sec"."""
    filler = rf"in|per|1|[trq]p[smh]|{_WORK}|{_MEAN}"
    *lead, last = rest.split() or ["in"]
    if seconds_in(last):
        return len(lead) < 4 and ("per" in lead or all(re.fullmatch(filler, w) for w in lead))
    return all(re.fullmatch(filler, word) for word in [*lead, last])


def _unit(rest: list[str], name: str) -> str:
    no_unit = rf"{_MEAN}|k|x?1000|thousands?|millions?"
    last = next((word for word in reversed(rest) if not re.fullmatch(no_unit, word)), "")
    if short := re.search(r"\b[km]?[trq]p([smh])$", last or name):  # as in tpm
        return {"s": "s", "m": "min", "h": "h"}[short[1]]
    return last
