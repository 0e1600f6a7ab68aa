"""Answers as students give them: right in unusual ways, and plausibly wrong."""

import contextlib
import functools
import io
import tomllib
import warnings
from pathlib import Path

import pytest

from qnlib.checks.judge import Judge
from qnlib.checks.observe import observe
from qnlib.checks.verdict import CORRECT
from qnlib.study.catalog import find

FILES = sorted((Path(__file__).parent / "answers").glob("*.toml"))
ANSWERS = [answer for file in FILES for answer in tomllib.loads(file.read_text("utf-8"))["answer"]]
IMPORTS = "import itertools, math\nimport numpy as np\nimport qnlib as qn\n"


@functools.cache
def verdict(exercise_id, code):
    exercise, namespace = find(exercise_id), {}
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        exec(IMPORTS + code, namespace)
    judge = Judge(exercise)
    return judge.verdict(observe(namespace[exercise.name], judge.cases, exercise.forbid, 30))


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: answer["id"])
def test_the_verdict_is_right(answer):
    found = verdict(answer["id"], answer["code"])
    assert (found.status == CORRECT) == answer["right"], (answer["note"], found.lines())


def test_three_wrong_answers_in_four_get_a_diagnosis():
    wrong = [verdict(answer["id"], answer["code"]) for answer in ANSWERS if not answer["right"]]
    assert sum(bool(found.diagnoses) for found in wrong) >= 0.75 * len(wrong) > 100
