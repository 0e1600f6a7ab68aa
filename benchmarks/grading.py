"""`qnlib grade` beside nbgrader, on the same sheets and one core each; and a class of 300."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import qnlib as qn

from .peers import ROOT

SHEET = "14_mean_value_analysis.ipynb"


def _hand_in(course: Path, students: int) -> None:
    """Student k leaves exercise k mod 7 blank, so that the marks differ."""
    blank = {c["id"]: c for c in json.loads((ROOT / "exercises" / SHEET).read_bytes())["cells"]}
    for k in range(students):
        notebook = json.loads((ROOT / "solutions" / SHEET).read_bytes())
        notebook["cells"] = [
            blank[c["id"]] if c["id"] == f"answer-14-{k % 7}" else c for c in notebook["cells"]
        ]
        for folder in ["source"] * (k == 0) + [f"submitted/s{k:03}"]:
            (course / folder / "ps").mkdir(parents=True)
            (course / folder / "ps" / SHEET).write_text(json.dumps(notebook))


def _timed(course: Path, *words: str, one_core: bool = False) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its children together."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", *words],
        cwd=course,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    if one_core and hasattr(process, "cpu_affinity"):
        process.cpu_affinity(process.cpu_affinity()[:1])
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
            )
        time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed.")
    return time.perf_counter() - began, peak / 1e6


def run() -> qn.Table:
    from nbgrader.api import Gradebook

    rows = []
    for students, compare in (30, True), (30, False), (300, False):
        with tempfile.TemporaryDirectory() as folder:
            course = Path(folder)
            _hand_in(course, students)
            jobs = 1 if compare else os.cpu_count()
            cost = _timed(
                course,
                "qnlib",
                "grade",
                "submitted",
                "--out=out",
                f"--jobs={jobs}",
                one_core=compare,
            )
            rows.append(("qnlib", jobs, students, *cost, students / cost[0]))
            if compare:
                _timed(course, "nbgrader", "generate_assignment", "ps")
                cost = _timed(course, "nbgrader", "autograde", "ps", one_core=True)
                rows.append(("nbgrader", 1, students, *cost, students / cost[0]))
                with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
                    theirs = {s.student_id: s.score for s in book.assignment_submissions("ps")}
                lines = [
                    line.split(",")
                    for line in (course / "out" / "grades.csv").read_text().splitlines()[1:]
                ]
                if {line[0]: float(line[2]) for line in lines} != theirs:
                    sys.exit("qnlib and nbgrader gave different marks.")
    title = f"Grading: {rows[0][-1] / rows[1][-1]:.1f} times nbgrader's rate, same marks"
    headings = "grader", "cores", "submissions", "time (s)", "peak (MB)", "a second"
    return qn.Table(dict(zip(headings, zip(*rows))), title=title, digits=3)
