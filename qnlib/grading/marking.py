"""Mark one notebook: tell which sheet it is, run it, and judge each answer.

An answer is looked at where the notebook checks it, which is what the student saw, or, if that
cell is gone, where it is defined. If it is not right there, it gets one more look after the
whole notebook has run. So moved and copied cells, and names used again, cost nothing.
"""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..checks.exercise import Exercise
from ..checks.judge import Judge
from ..checks.verdict import BLANK, CORRECT, WRONG, Verdict
from ..study.notebooks import Cell, checked_ids, is_code
from .process import Fatal, Launcher, Worker

#: A notebook that kills its process this many times is marked on what was seen until then.
MAX_RESTARTS = 40

SLOW_TO_LOAD = {
    "simulator": r"\.simulate\(",
    "scipy.stats": r"scipy|\.(cdf|pdf|quantile)\(",
    "matplotlib.pyplot": r"matplotlib|qn\.(Plot|figure|draw|explore)",
}


def recognise(cells: list[Cell], sheets: Mapping[str, list[Exercise]]) -> str | None:
    """The sheet whose checks, headings and answer names the notebook has most of."""
    code = "\n".join(cell["source"] for cell in cells if is_code(cell))
    prose = "\n".join(cell["source"] for cell in cells if not is_code(cell))
    checks = {i for cell in cells for i in checked_ids(cell)}
    headings = set(re.findall(r"(?m)^#+ +(\w+\.\d+)\b", prose))
    names = {a or b for a, b in re.findall(r"(?m)^(?:def +(\w+)|(\w+) *=)", code)}

    def evidence(sheet: str) -> float:
        found = sum(
            2 * (e.id in checks) + (e.id in headings) + (e.name in names) for e in sheets[sheet]
        )
        return found if found >= min(3, len(sheets[sheet])) else 0

    best = max(sheets, key=evidence)
    return best if evidence(best) else None


@dataclass
class _Marking:
    """What is known so far. It outlives the process, which may have to be started again."""

    cells: list[Cell]
    judges: list[Judge]
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)  # answers whose own section is behind us
    looked: set[tuple[int, str]] = field(default_factory=set)
    hopeless: set[str] = field(default_factory=set)  # answers that killed the process
    cut: dict[int, int] = field(default_factory=dict)  # cell: the statement that was fatal
    errors: dict[int, str] = field(default_factory=dict)

    def attempt(self, worker: Worker) -> None:
        for k, cell in enumerate(self.cells):
            self._run(worker, k)
            checks, coming = (
                checked_ids(cell),
                [i for c in self.cells[k + 1 : k + 2] for i in checked_ids(c)],
            )
            here = [
                j for j in self.judges if _mentions(cell, j.exercise) or j.exercise.id in checks
            ]
            for judge in here:
                key = judge.exercise.id
                if key in checks or not (key in self.settled or key in coming):
                    self._look(worker, judge, k, last_chance=False)
            if here:
                answered = {
                    key for key, verdict in self.verdicts.items() if verdict.status != BLANK
                }
                self.settled |= answered - ({j.exercise.id for j in here} - set(checks))
        for k in [k for k, error in sorted(self.errors.items()) if "NameError" in error]:
            self._run(worker, k)  # what it needed may have been defined further down
        for judge in self.judges:
            self._look(worker, judge, len(self.cells), last_chance=True)

    def _run(self, worker: Worker, k: int) -> None:
        try:
            reply = worker.ask("run", f"cell {k + 1}", self.cells[k]["source"], self.cut.get(k))
        except Fatal as fatal:
            self.cut[k] = max(min(fatal.statement, self.cut.get(k, 10**9) - 1), 0)
            self.errors[k] = f"{fatal}, and was stopped"
            raise
        if "error" in reply:
            self.errors[k] = f"stopped with {str(reply['error'])[:800]}"
        elif k not in self.cut:
            self.errors.pop(k, None)

    def _look(self, worker: Worker, judge: Judge, k: int, last_chance: bool) -> None:
        exercise, before = judge.exercise, self.verdicts.get(judge.exercise.id)
        done = before is not None and (before.status == CORRECT or exercise.id in self.hopeless)
        if (k, exercise.id) in self.looked or (last_chance and done):
            return
        self.looked.add((k, exercise.id))
        fatal = None
        try:
            verdict = _judged(
                judge, worker.ask("observe", exercise.name, judge.cases, exercise.forbid)
            )
        except Fatal as error:
            fatal, verdict = error, Verdict(WRONG, f"{exercise.name} {error}, and was stopped.")
            self.hopeless.add(exercise.id)
        replaces = verdict.status == CORRECT if last_chance else verdict.status != BLANK
        if before is None or before.status == BLANK or replaces:
            self.verdicts[exercise.id] = verdict
        if fatal:
            raise fatal

    def outcome(self, exercise: Exercise) -> dict[str, Any]:
        verdict = self.verdicts.get(exercise.id, Verdict(WRONG, "The notebook never got this far."))
        failed = [
            k
            for k in self.errors
            if _mentions(self.cells[k], exercise) and not checked_ids(self.cells[k])
        ]
        if verdict.status == BLANK and failed:
            verdict = Verdict(WRONG, f"Code cell {failed[0] + 1} {self.errors[failed[0]]}.")
        score = exercise.points if verdict.status == CORRECT else 0
        told = dataclasses.replace(verdict, diagnosis="", expected="").lines()
        return {
            "id": exercise.id,
            "score": score,
            "max_score": exercise.points,
            "status": verdict.status,
            "message": " ".join(told)
            + (f" Expected {verdict.expected}." if verdict.expected else ""),
            "diagnosis": " ".join(verdict.diagnoses),
        }


def _mentions(cell: Cell, exercise: Exercise) -> bool:
    return bool(re.search(rf"(?<![\w.]){exercise.name}\b", cell["source"]))


def _judged(judge: Judge, seen: dict[str, Any]) -> Verdict:
    try:
        return judge.verdict(seen)
    except Exception:  # the student's process can send anything
        return Verdict(WRONG, f"{judge.exercise.name} gave something that could not be read.")


def mark(cells: list[Cell], judges: list[Judge], launcher: Launcher) -> dict[str, Any]:
    """The outcome of each exercise, and what went wrong in cells, as plain data."""
    marking = _Marking([cell for cell in cells if is_code(cell)], judges)
    code = "\n".join(cell["source"] for cell in marking.cells)
    needs = [need for need, sign in SLOW_TO_LOAD.items() if re.search(sign, code)]
    for _ in range(MAX_RESTARTS):
        with launcher.worker(needs) as worker:
            try:
                marking.attempt(worker)
            except Fatal:
                continue
        break
    problems = [f"Code cell {k + 1} {error}." for k, error in sorted(marking.errors.items())]
    return {
        "exercises": [marking.outcome(judge.exercise) for judge in judges],
        "problems": problems[:20],
    }
