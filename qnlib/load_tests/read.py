"""`read_load_test`: tell what kind of file it is, read it, and check it against Little's law."""

import csv
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _validate as valid
from .. import spreadsheet
from .._lists import entries, is_list
from ..errors import ModelError, warn
from ..spreadsheet import Spreadsheet, Text, words
from . import columns as table
from . import logs, reports
from .measurements import LoadTest


def read_load_test(
    source: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    users: Any = None,
) -> LoadTest:
    """Read a load test from a path, an open file, a DataFrame, or a list of these.

    A table has a row for each run. It needs columns for `users` and `throughput` (or `requests`
    and `duration`), and may have `response time`, `think time` and, for each station, `NAME
    utilization`. Units go in the heading or the cells, as in "response time (ms)", "throughput
    (1/h)" or "40%". Station names are put in lower case.

    It also reads Locust's `_stats_history.csv` and `_stats.csv`, JMeter's CSV log and its summary
    and aggregate reports, k6's CSV output and its summary as text or JSON, and what pgbench and
    sysbench print. In a log, a run is a stretch of 5 seconds or more with one number of users,
    less its first fifth. The result shows how each column was understood.

    Parameters
    ----------
    columns : {the file's heading: the heading to read it as, or None to leave it out}.
    decimal, encoding : the decimal mark and the code page, for a file that leaves them in doubt.
    users : the number of users in each file, for a tool's summary that does not give it.

    Examples
    --------
    >>> import io
    >>> read_load_test(io.StringIO("Users;Throughput;CPU\\n5;2,5;25%\\n10;5;50%")).demands()
    {'cpu': 0.1}
    """
    if decimal not in (None, ".", ","):
        raise ModelError(f'decimal is {decimal!r}; give "." or ",".')
    renamed = {words(str(theirs)): ours or "" for theirs, ours in (columns or {}).items()}
    sources = [source] if _is_table(source) or not is_list(source) else entries(source)
    counts = entries(users) if is_list(users) else [users] * len(sources)
    if len(counts) != len(sources) or not sources:
        raise ModelError(f"There are {len(sources)} files and {len(counts)} numbers of users.")
    tests = []
    for one, count in zip(sources, counts):
        file = _as_text(one) if _is_table(one) else spreadsheet.load(one, encoding)
        given = None if count is None else valid.count(count, "users", least=1)
        tests.append(reports.read(file) or _from_table(file, renamed, decimal, given))
    test = _joined(tests)
    _check_littles_law(test)
    return test


def _is_table(source: Any) -> bool:
    return isinstance(source, Mapping) or hasattr(source, "to_csv")


def _as_text(source: Any) -> Text:
    """A DataFrame, or a dictionary of columns, as the CSV file that it would make."""
    if hasattr(source, "to_csv"):
        return Text("The table", source.to_csv(index=any(source.index.names)))
    cells = {h: entries(c) if is_list(c) else [c] for h, c in source.items()}
    if len({len(column) for column in cells.values()}) > 1:
        lengths = {heading: len(column) for heading, column in cells.items()}
        raise ModelError(f"The columns must be of one length; the lengths are {lengths}.")
    text = io.StringIO()
    csv.writer(text).writerows([list(cells), *zip(*cells.values())])
    return Text("The table", text.getvalue())


def _find_table(file: Text, renamed: table.Renamed) -> Spreadsheet:
    def is_header(cells: list[str]) -> bool:
        return bool(logs.tool_of(cells)) or table.is_header(cells, renamed)

    wanted = "columns 'users' and 'throughput' (give other names with columns=)"
    is_delimited = any(mark in file.content for mark in ";\t|") or file.content.count(",") > 1
    return spreadsheet.table(file, is_header, wanted, ",;\t|" if is_delimited else ", ")


def _from_table(
    file: Text, renamed: table.Renamed, decimal: str | None, users: int | None
) -> LoadTest:
    sheet = _find_table(file, renamed)
    if not sheet.rows:
        raise sheet.fault(sheet.header, "there are no measurements below the header.")
    if logs.tool_of(sheet.headings):
        return logs.read(sheet)
    if unknown := set(renamed) - set(map(words, sheet.headings)):
        warn(f"{file.name} has no column {unknown.pop()!r}; its headings are {sheet.headings}.")
    return table.Reader(sheet, renamed, decimal).load_test(users)


def _joined(tests: list[LoadTest]) -> LoadTest:
    first = tests[0]
    if any(list(test.table().columns) != list(first.table().columns) for test in tests):
        raise ModelError("The files do not all measure the same things; read them one by one.")

    def join(name: str) -> Any:
        arrays = [getattr(test, name) for test in tests]
        return None if arrays[0] is None else np.concatenate(arrays)

    busy = {
        name: np.concatenate([t.utilization[name] for t in tests]) for name in first.utilization
    }
    users, throughput, response, think = map(
        join, ("users", "throughput", "response_time", "think_time")
    )
    readings = {heading: text for test in tests for heading, text in test.readings.items()}
    return LoadTest(users, throughput, response, think, busy, first.ignored, readings)


def _check_littles_law(test: LoadTest) -> None:
    """N = X (R + Z). Where only one of the times is known, N is at least X times that."""
    times = [time for time in (test.response_time, test.think_time) if time is not None]
    ran = (test.users > 0) & (test.throughput > 0)
    if not times or not ran.any():
        return
    users, implied = test.users[ran], (test.throughput * sum(times))[ran]
    share = np.median(implied / users)
    if share > table.SLACK or (len(times) == 2 and share < 0.75):
        k = abs(implied / users - share).argmin()
        warn(
            f"By Little's law, the throughput and the times of the run with {users[k]} users "
            f"account for {implied[k]:.3g} users. Check the units, and that all the columns count "
            "the same kind of request."
        )
