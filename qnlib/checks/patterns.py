"""Find a rule by which a function's results differ from the right ones, on every input."""

import math
import operator
from typing import Any

from .compare import Precision, difference, leaves, misfit, ordinal
from .exercise import Case
from .slips import are_numbers, disorder, fits, slip

#: Ways in which a result can be out by one of the arguments.
BY_ARGUMENT = {
    operator.mul: "Each result is `{}` times the right one.",
    operator.truediv: "Each result is the right one divided by `{}`.",
    operator.add: "Each result is too large by exactly `{}`.",
    operator.sub: "Each result is too small by exactly `{}`.",
}


def pattern(got: list[Any], right: list[Any], cases: list[Case], precision: Precision) -> str:
    """`got` and `right` hold a result for each case. Empty if there is no simple rule."""
    wrong = [(g, r) for g, r in zip(got, right) if difference(g, r, precision)]
    if not any(misfit(g, r) for g, r in wrong):
        found = _in_the_numbers(got, right, cases, precision)
        found = found or _in_one_part(got, right, cases, precision)
        if found:
            return found
    if len(wrong) < 2:
        return ""
    reasons = {disorder(g, r, precision) for g, r in wrong}
    if len(reasons) == 1 and "" not in reasons:
        return reasons.pop()
    if all(isinstance(g, list) and not isinstance(r, list | dict) for g, r in wrong):
        return "It returns several values, where the task asks for one."
    if all(isinstance(r, list) and len(r) > 1 and are_numbers([g]) for g, r in wrong):
        return "It returns one number, where the task asks for several."
    if all(g is None for g, _ in wrong):
        return "For some inputs it returns nothing. Does every path end in a `return`?"
    return ""


def _in_the_numbers(got: list[Any], right: list[Any], cases: list[Case], how: Precision) -> str:
    gs, ws = leaves(got), leaves(right)
    if len(gs) != len(ws) or not are_numbers(gs + ws) or len(set(ws) - {0}) < 3:
        return ""
    if not all(map(math.isfinite, gs + ws)):
        return ""
    if found := slip(gs, ws, how):
        return f"On every input: {found[0].lower()}{found[1:]}".replace(
            "this is", "the result is", 1
        )
    for name in (name for name in cases[0] if are_numbers([case.get(name) for case in cases])):
        varies = len({case[name] for case in cases}) > 1
        arguments = [case[name] for case, r in zip(cases, right) for _ in leaves(r)]
        for change, diagnosis in BY_ARGUMENT.items():
            defined = change is not operator.truediv or all(arguments)
            if varies and defined and fits(gs, list(map(change, ws, arguments)), float, how):
                return diagnosis.format(name)
    g, w = max(zip(gs, ws), key=lambda pair: abs(pair[1]))
    if abs(g / w - 1) > 0.01 and g and fits(gs, ws, lambda x: x * g / w, how):
        return f"Each result is {g / w:.3g} times the right one. Look for a constant factor."
    if all(math.isclose(a - b, g - w, rel_tol=1e-6) for a, b in zip(gs, ws)):
        word = "large" if g > w else "small"
        return f"Each result is too {word} by {abs(g - w):.3g}."
    if all(abs(a - b) <= 0.002 * abs(b) + 1e-4 * abs(w) for a, b in zip(gs, ws)):
        return (
            "Each result is near the right one, but not exact. Look for an approximation, or for "
            "a sum or an iteration that stops too soon."
        )
    return ""


def _in_one_part(got: list[Any], right: list[Any], cases: list[Case], how: Precision) -> str:
    """For a function that returns a pair, say: whether one of the two is always right."""
    if all(isinstance(r, dict) and set(r) == set(right[0]) for r in right):
        names = {key: repr(key) for key in right[0]}
    elif all(isinstance(r, list) and len(r) == 2 for r in right):
        names = {k: f"the {ordinal(k)} value" for k in range(2)}
    else:
        return ""
    columns = {key: ([g[key] for g in got], [r[key] for r in right]) for key in names}
    faulty = [key for key, pair in columns.items() if difference(*pair, how)]
    if len(faulty) != 1 or len(names) < 2:
        return ""
    rule = _in_the_numbers(*columns[faulty[0]], cases, how)
    return f"Only {names[faulty[0]]} is ever wrong. {rule}".strip()
