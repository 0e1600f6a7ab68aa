"""`check` and `hint`, as a student meets them."""

import os
from collections.abc import Sequence
from typing import Any

from .. import _validate as valid
from ..checks.exercise import Exercise
from ..checks.judge import Judge
from ..checks.observe import observe
from ..checks.verdict import BLANK, CORRECT, MARKS, WRONG, Verdict
from ..display import palette
from .boxes import fold, in_notebook, markup, prose, say
from .catalog import find
from .tally import CHECKED

#: How long a function may take on all its inputs together. The grader allows three times this.
SECONDS = 10
COLORS = {CORRECT: palette.RIGHT, WRONG: palette.WRONG, BLANK: palette.GRAY}


def check(exercise_id: str, answer: Any) -> None:
    """Say whether `answer` solves the exercise, and if it does not, what went wrong.

    A part that is left as `...` is skipped, so that parts can be checked one at a time. A wrong
    answer does not stop the notebook, except under nbgrader, where it must.

    >>> check("13.1", [1, 6, 25, 90])
    ✓ 13.1: Correct.
    """
    exercise, by_nbgrader = find(exercise_id), "NBGRADER_EXECUTION" in os.environ
    if exercise is None:
        note = f"{exercise_id} cannot be checked here: its definition is with your instructor."
        if by_nbgrader:
            raise AssertionError(note)
        return say(MARKS[BLANK], [note], palette.GRAY)
    judge = Judge(exercise)
    verdict = judge.verdict(observe(answer, judge.cases, exercise.forbid, SECONDS))
    CHECKED[exercise.id] = verdict.status
    lines = _lines(exercise, verdict)
    if by_nbgrader and verdict.status != CORRECT:
        raise AssertionError(" ".join(lines))
    if verdict.status == CORRECT:
        folded = fold("Why", prose(exercise.why)) if exercise.why else ""
    else:
        folded = _folded_hints(exercise.hints)
        if verdict.status == WRONG and exercise.hints and not in_notebook():
            lines.append(f'For a hint, run `qn.hint("{exercise.id}")`.')
    # An answer that is right as far as it goes gets no red cross.
    statuses = {part.status for part in verdict.parts}
    look = BLANK if BLANK in statuses and WRONG not in statuses else verdict.status
    record = {"exercise": exercise.id, "status": verdict.status}
    say(f"{MARKS[look]} {exercise.id}:", lines, COLORS[look], folded, record)


def _lines(exercise: Exercise, verdict: Verdict) -> list[str]:
    if verdict.status == CORRECT:
        return [f"Correct. {verdict.message}".strip()]
    if verdict.status == WRONG:
        first, *others = verdict.lines()
        return [f"Not yet. {first}", *others]
    if verdict.diagnosis:
        return [
            "not repaired yet. Edit the cell above, run it, and then run this one again.",
            *verdict.lines(),
        ]
    ending = " (A function without `return` looks blank too.)" if exercise.inputs else ""
    return [
        "not answered yet. Once you have typed an answer, run its cell (Shift+Enter), and then run "
        f"this one again.{ending}"
    ]


def _folded_hints(hints: Sequence[str]) -> str:
    """Each hint lies inside the one before, so that they unfold in order."""
    folded = ""
    for k in reversed(range(len(hints))):
        folded = fold("Another hint" if k else "Hint", markup(hints[k]) + folded)
    return folded


def hint(exercise_id: str, level: int = 1) -> None:
    """Show the exercise's first hint, or a more telling one at a higher `level`."""
    exercise, level = find(exercise_id), valid.count(level, "level", least=1)
    if exercise is None or not exercise.hints:
        return say(MARKS[BLANK], [f"There are no hints here for {exercise_id}."], palette.GRAY)
    level = min(level, len(exercise.hints))
    lines = [exercise.hints[level - 1]]
    if level < len(exercise.hints):
        lines.append(f'For more, run `qn.hint("{exercise.id}", {level + 1})`.')
    say(f"Hint {level} for {exercise.id}:", lines, palette.COLORS[0])
