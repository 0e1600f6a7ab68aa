"""`check` and `hint`, as a student meets them."""

import html
import os
import re
import sys
from typing import Any

from .. import _validate as valid
from ..checks import judge
from ..checks.observe import observe
from ..display.palette import COLORS, GRAY, RIGHT, WRONG, callout
from .catalog import find

LOOKS = {
    judge.CORRECT: ("✓", "Correct.", RIGHT),
    judge.WRONG: ("✗", "Not yet.", WRONG),
    judge.BLANK: ("○", "", GRAY),
}


def check(exercise_id: str, answer: Any) -> None:
    """Say whether `answer` solves the exercise, and if it does not, what went wrong.

    A wrong answer does not stop the notebook, except under nbgrader, where it must.

    >>> check("13.1", ...)
    ○ 13.1: not answered yet.
    """
    exercise, by_nbgrader = find(exercise_id), "NBGRADER_EXECUTION" in os.environ
    if exercise is None:
        note = f"{exercise_id} cannot be checked here: its definition is with your instructor."
        if by_nbgrader:
            raise AssertionError(note)
        return _say("○", [note], GRAY)
    referee = judge.Judge(exercise)
    verdict = referee.verdict(observe(answer, referee.cases, exercise.forbid))
    mark, headline, color = LOOKS[verdict.status]
    lines = [" ".join(filter(None, [headline, verdict.message])), verdict.diagnosis]
    if verdict.status == judge.WRONG and exercise.hints and not verdict.diagnosis:
        lines.append(f'For a hint, run `qn.hint("{exercise.id}")`.')
    if by_nbgrader and verdict.status != judge.CORRECT:
        raise AssertionError(" ".join(lines))
    _say(
        f"{mark} {exercise.id}:", lines, color, {"exercise": exercise.id, "status": verdict.status}
    )


def hint(exercise_id: str, level: int = 1) -> None:
    """Show the exercise's first hint, or a more telling one at a higher `level`."""
    exercise, level = find(exercise_id), valid.count(level, "level", least=1)
    if exercise is None or not exercise.hints:
        return _say("○", [f"There are no hints here for {exercise_id}."], GRAY)
    level = min(level, len(exercise.hints))
    more = f'For more, run `qn.hint("{exercise.id}", {level + 1})`.' * (level < len(exercise.hints))
    _say(f"Hint {level} for {exercise.id}:", [exercise.hints[level - 1], more], COLORS[0])


def _say(lead: str, lines: list[str], color: str, record: dict[str, str] | None = None) -> None:
    """Show a message. `record` is saved with the notebook, for `qnlib progress` to read."""
    text = "\n".join(filter(None, lines))
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return print(lead, text)
    from IPython.display import display

    body = re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(text)).replace("\n", "<br>")
    box = (
        f'<div class="qn-verdict" style="{callout(color)}"><b>{html.escape(lead)}</b> {body}</div>'
    )
    display(
        {"text/plain": f"{lead} {text}", "text/html": box},
        raw=True,
        metadata={"qnlib": record} if record else {},
    )
