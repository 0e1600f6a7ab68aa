"""Read the reports that pgbench, sysbench and k6 print at the end of a run.

A file may hold several, one after another.
"""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import ModelError, warn
from ..spreadsheet import Text
from .headings import RESPONSE, THROUGHPUT, USERS, seconds_in
from .measurements import LoadTest

NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]?\d+)?)"

#: Users, throughput and response time. The last is None if the report does not give it.
Run = tuple[float, float, float | None]


def _find(pattern: str, report: str) -> float | None:
    found = re.search(pattern.replace("#", NUMBER), report)
    return float(found[1]) if found else None


def _need(pattern: str, report: str, what: str) -> float:
    value = _find(pattern, report)
    if value is None:
        raise ValueError(f"has no {what}")
    return value


def _pgbench(report: str) -> Run:
    steady = _find(r"(?m)^\s*tps = # \((?:without|excluding)", report)
    throughput = steady or _need(r"(?m)^\s*tps = #", report, "line 'tps ='")
    overall = _find(r"(?m)^\s*tps = # \(including", report)
    if overall and overall < 0.8 * throughput:  # as with -C, where each transaction connects
        warn(
            f"pgbench gives {throughput:g} tps without connecting, which is used, "
            f"and {overall:g} with it."
        )
    latency = _find(r"(?m)^\s*latency average ?[=:] # ms", report)
    return _need("clients: #", report, "clients"), throughput, latency and latency / 1000


def _sysbench(report: str) -> Run:
    events = _need(r"total number of events:\s*#", report, "total number of events")
    seconds = _need(r"(?:total time|time elapsed):\s*#s", report, "total time")
    # The sum of the latencies has more figures than their mean, which may be printed as 0.00.
    in_ms = _find(r"\bsum:\s*#", report)
    total = in_ms / 1000 if in_ms else _find(r"taken by event execution:\s*#", report)
    mean = total / events if total and events else None
    return _need("threads: #", report, "threads"), events / seconds, mean


def _k6_mean(metric: str, report: str) -> float | None:
    """In seconds, from such as "avg=1m3.5s"."""
    found = re.search(rf"\b{metric}\.*: +avg=(\S+)", report)
    if not found:
        return None
    pieces = re.findall(rf"{NUMBER}([^\d.]+)", found[1].casefold())
    return sum(float(n) * (seconds_in("min" if u == "m" else u) or 0) for n, u in pieces)


def _k6(report: str) -> Run:
    users = _find(r"\bvus\.+:.*max=#", report) or _find(r"# max VUs", report)
    if users is None:
        raise ValueError("has no line 'vus'")
    cycles = _find(r"\biterations\.*: +\S+ +#/s", report)
    requests = _find(r"\bhttp_reqs\.*: +\S+ +#/s", report)
    times = _k6_mean("iteration_duration", report), _k6_mean("http_req_duration", report)
    return _k6_run(users, cycles, requests, *times)


def _k6_json(metrics: dict[str, Any]) -> Run:
    def get(metric: str, statistic: str, scale: float = 1) -> float | None:
        values = metrics.get(metric, {})
        value = values.get("values", values).get(statistic)
        return None if value is None else float(value) * scale

    users = get("vus", "max") or get("vus_max", "max")
    if users is None:
        raise ValueError("has no metric 'vus'")
    times = get("iteration_duration", "avg", 1e-3), get("http_req_duration", "avg", 1e-3)
    return _k6_run(users, get("iterations", "rate"), get("http_reqs", "rate"), *times)


def _k6_run(
    users: float,
    cycles: float | None,
    requests: float | None,
    cycle_time: float | None,
    request_time: float | None,
) -> Run:
    if cycles and cycle_time and cycles * cycle_time < 0.8 * users:
        warn(
            f"k6 ran up to {users:g} users, but only {cycles * cycle_time:.3g} on average, so its "
            "summary is not of one steady load. Read the file from `k6 run --out csv=FILE` instead."
        )
    if requests:
        return users, requests, request_time
    if cycles:
        return users, cycles, cycle_time
    raise ValueError("has neither http_reqs nor iterations")


#: For each tool: where a run's report starts, its reader, and what gives each measure.
TOOLS: dict[str, tuple[str, Callable[[str], Run], tuple[str, str, str]]] = {
    "pgbench": (
        r"number of clients: \d",
        _pgbench,
        ("number of clients", "tps", "latency average"),
    ),
    "sysbench": (
        r"Number of threads: \d",
        _sysbench,
        ("Number of threads", "events / total time", "sum of latencies / events"),
    ),
    "k6": (
        r"\b(?:http_req|iteration)_duration\.+: +avg=",
        _k6,
        ("vus", "http_reqs, or else iterations", "their mean duration"),
    ),
}


def _reports(tool: str, text: str) -> list[str]:
    starts = [found.start() for found in re.finditer(TOOLS[tool][0], text)]
    if tool == "k6":  # it has both durations, in this order, unless it made no requests
        starts = [
            found.start() for found in re.finditer(r"\bhttp_req_duration\.+:", text)
        ] or starts
    return [text[start:end] for start, end in zip(starts, [*starts[1:], len(text)])]


def read(file: Text) -> LoadTest | None:
    """None if the file is no tool's report."""
    text = re.sub(r"\x1b\[[\d;]*m", "", file.content)  # a terminal's colours
    tool = next((name for name, (start, _, _) in TOOLS.items() if re.search(start, text)), "")
    runs: list[Run] = []
    try:
        if tool:
            for report in _reports(tool, text):
                runs.append(TOOLS[tool][1](report))
        elif re.match(r'\s*\{(?s:.*)"metrics"\s*:\s*\{', text):
            tool, runs = "k6", [_k6_json(json.loads(text)["metrics"])]
        else:
            return None
    except (ValueError, KeyError, ZeroDivisionError) as error:
        raise ModelError(
            f"{file.name}: run {len(runs) + 1} of {tool or 'k6'} cannot be read, as its report "
            f"{error}. Did it finish? Run it again, or delete its part of the file."
        ) from None
    users, throughput, times = zip(*runs)
    sources = (f"{tool}: {source}" for source in TOOLS[tool][2])
    readings = dict(zip(sources, (USERS, THROUGHPUT, RESPONSE)))
    response = None if None in times else np.array(times)
    return LoadTest(np.array(users, int), np.array(throughput), response, None, {}, (), readings)
