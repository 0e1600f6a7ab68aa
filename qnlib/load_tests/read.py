"""`read_load_test`: tell what kind of file it is, read it, and check it against Little's law."""

import csv
import io
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _validate as valid
from .. import spreadsheet
from .._lists import Values, entries, is_list
from .._validate import Array
from ..errors import ModelError, warn
from ..spreadsheet import Spreadsheet, Text, words
from . import columns as table
from . import logs, reports
from .measurements import LoadTest, counted


def read_load_test(
    source: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    users: Values | None = None,
) -> LoadTest:
    """Read a load test from a path, an open file, a DataFrame, or a list of these.

    A table has a row for each run. It needs columns for `users` and `throughput` (or `requests`
    and `duration`), and may have `response time`, `think time` and, for each station, `NAME
    utilization`. Units go in the heading or the cells, as in "response time (ms)", "throughput
    (1/h)" or "40%". Station names are put in lower case. A percentage counts as a utilization if
    its heading names a device or says "busy", or if it rises in proportion to the throughput; but
    never if it stays level as the throughput grows. Naming it in `columns` overrules that.

    It also reads Locust's `_stats_history.csv` and `_stats.csv`, JMeter's CSV log and its summary
    and aggregate reports, k6's CSV output and its summary as text or JSON, and what pgbench and
    sysbench print. In a log, a run is a stretch of 5 seconds or more with one number of users,
    less its first fifth. The result shows how each column was understood.

    Parameters
    ----------
    columns : {the file's heading: the heading to read it as, or None to leave it out}.
    decimal, encoding : the decimal mark and the code page, for a file that leaves them in doubt.
    users : the number of users in each run, where the files do not give it, or give it wrongly.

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
    if not sources:
        raise ModelError("The list of files is empty; give at least one.")
    tests = []
    for one, given in zip(sources, _users_by_file(users, len(sources))):
        file = _as_text(one) if _is_table(one) else spreadsheet.load(one, encoding)
        test = reports.read(file) or _from_table(file, renamed, decimal, given)
        tests.append(
            test if given is None else replace(test, users=counted(given, len(test.users)))
        )
    test = _joined(tests)
    _check_littles_law(test)
    return test


def _users_by_file(users: Values | None, files: int) -> list[Array | None]:
    if users is None:
        return [None] * files
    listed = entries(users) if is_list(users) else [users] * files
    counts = np.array([valid.count(n, "users", least=1) for n in listed])
    return [counts] if files == 1 else [count[None] for count in counted(counts, files)]


def _is_table(source: Any) -> bool:
    return isinstance(source, Mapping) or hasattr(source, "select_dtypes")


def _as_text(source: Any) -> Text:
    """A DataFrame, or a dictionary of columns, as the CSV file that it would make."""
    if not isinstance(source, Mapping):
        times = source.select_dtypes("timedelta").map(lambda time: f"{time.total_seconds()} s")
        source = source.assign(**times)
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
    file: Text, renamed: table.Renamed, decimal: str | None, users: Array | None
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
