"""A multiple-choice question in plain HTML, which works the same with or without a kernel."""

import hashlib
import html
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..errors import ModelError
from .palette import COLORS, RIGHT, WRONG, callout

OPTION = (
    "cursor:pointer;padding:0.35em 0.7em;margin:0.35em 0;border:1px solid #8A94A0;border-radius:5px"
)


@dataclass(frozen=True, repr=False, eq=False)
class Quiz:
    """Made by `quiz`; shows itself as the last line of a cell."""

    question: str
    options: dict[str, str]
    answer: str

    def __repr__(self) -> str:
        return "\n".join([f"Quiz: {self.question}", *(f"  - {option}" for option in self.options)])

    def _repr_html_(self) -> str:
        group = "qn-" + hashlib.sha256(self.question.encode()).hexdigest()[:8]
        items = []
        for option, reason in self.options.items():
            color, verdict = (RIGHT, "✓ Right.") if option == self.answer else (WRONG, "✗ Not so.")
            items.append(
                f'<details name="{group}"><summary style="{OPTION}">{html.escape(option)}</summary>'
                f'<div style="{callout(color)}"><strong>{verdict}</strong> {html.escape(reason)}'
                "</div></details>\n"
            )
        return (
            f'<div class="qn-quiz" style="{callout(COLORS[0])}"><p><strong>Your turn.</strong> '
            f"{html.escape(self.question)}</p>\n{''.join(items)}</div>"
        )


def _from_the_book(name: str) -> Quiz:
    """The book keeps its quizzes apart, since many viewers would show a cell's code, and answer."""
    chapter = re.fullmatch(r"(\d+)[a-z]", name)
    file = Path(__file__).with_name("quiz_bank") / f"{int(chapter[1]) if chapter else 0:02}.toml"
    found = tomllib.loads(file.read_text("utf-8")).get(name) if file.exists() else None
    if found is None:
        raise ModelError(f"The book has no quiz {name!r}; for one of your own, give its options.")
    return quiz(**found)


def quiz(
    question: str, options: Mapping[str, str] | None = None, *, answer: str | None = None
) -> Quiz:
    """Ask a question. `options` maps each option to the reason shown when it is picked.

    A name alone, such as "6a", gives one of the book's.

    >>> quiz("Can utilization pass 1?", {"Yes": "It cannot.", "No": "It is a share."}, answer="No")
    Quiz: Can utilization pass 1?
      - Yes
      - No
    """
    if options is None:
        return _from_the_book(str(question))
    if not isinstance(options, Mapping) or len(options) < 2 or not all(options.values()):
        raise ModelError("Give at least two options, as {option: why it is right or wrong}.")
    if answer not in options:
        raise ModelError(f"answer is {answer!r}, which is not among the options {list(options)}.")
    return Quiz(question, {str(k): str(v) for k, v in options.items()}, str(answer))
