"""Try a student's answer and report, as plain data, what it did. Nothing here knows the truth."""

import contextlib
import copy
import inspect
import io
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .deadline import TooSlow, deadline
from .exercise import Case
from .plain import encode

#: "results" has a {"value": ...}, {"error": ...} or {"stopped": ...} for each input that was tried.
Observation = dict[str, Any]

_PACKAGE = str(Path(__file__).parent.parent)
MOST_PRINTED = 2000
#: Watching for forbidden calls slows a function, so inputs that start later than this go unwatched.
WATCHED_SECONDS = 1


def describe(error: BaseException) -> str:
    """An exception in one line, with the student's own line of code and no library stack."""
    frames = traceback.extract_tb(error.__traceback__)
    libraries = (_PACKAGE, sys.prefix, sys.base_prefix)
    own = [f.line for f in frames if f.line and not f.filename.startswith(libraries)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.text:  # it would give the name of no real file
        message, own = error.msg, [error.text.strip()]
    text = f"{type(error).__name__}: {message}".removesuffix(": ")
    return text[:500] + (f" (at `{own[-1][:200]}`)" if own else "")


def observe(
    answer: Any,
    cases: list[Case] | None,
    forbid: Sequence[str],
    seconds: float | None = None,
    starting: Callable[[int], None] = lambda _: None,
) -> Observation:
    """The value of `answer`, or what it returns for each case and which forbidden calls it made.

    All the cases together may take `seconds`. `starting` is told the number of each as it begins.
    """
    if cases is None:
        return {"results": [_attempt(lambda: answer)], "calls": []}
    if not callable(answer):
        return {"results": [], "calls": [], "instead": _attempt(lambda: answer)}
    calls, results, printed = set[str](), list[dict[str, Any]](), _Limited()

    watch_until = time.monotonic() + WATCHED_SECONDS

    def call(case: Case) -> Any:
        by_name = _needs_names(answer, case)
        with _watching(forbid if time.monotonic() < watch_until else (), calls):
            return answer(**case) if by_name else answer(*case.values())

    try:
        with contextlib.redirect_stdout(printed), deadline(seconds):
            for k, case in enumerate(cases):
                starting(k)
                results.append(_attempt(call, copy.deepcopy(case)))
    except TooSlow:
        if len(results) < len(cases):
            results.append({"stopped": f"ran for more than {seconds:g} s"})
    print(printed.getvalue(), end="")  # a student may be printing in order to find a fault
    return {
        "results": results,
        "calls": sorted(calls.intersection(forbid)),
        "printed": bool(printed.getvalue()),
    }


class _Limited(io.StringIO):
    """Keeps only the start of what is printed."""

    def write(self, text: str) -> int:
        room = MOST_PRINTED - self.tell()
        if room > 0:
            super().write(text if len(text) < room else f"{text[:room]}…\n")
        return len(text)


def _needs_names(function: Callable[..., Any], case: Case) -> bool:
    """Whether some of the function's arguments can be given only by keyword."""
    with contextlib.suppress(TypeError, ValueError):
        parameters = inspect.signature(function).parameters.values()
        return any(p.kind is p.KEYWORD_ONLY and p.name in case for p in parameters)
    return False


@contextlib.contextmanager
def _watching(forbid: Sequence[str], calls: set[str]) -> Iterator[None]:
    """Add to `calls` each function that is called and has the name of one in `forbid`."""
    names = {name.rpartition(".")[2] for name in forbid}

    def watch(frame: Any, event: str, _: Any) -> None:
        code = frame.f_code
        if event == "call" and code.co_name in names:
            is_ours = code.co_filename.startswith(_PACKAGE)
            calls.add(
                code.co_name if is_ours else f"{Path(code.co_filename).parent.name}.{code.co_name}"
            )

    previous = sys.getprofile()
    sys.setprofile(watch if forbid else previous)
    try:
        yield
    finally:
        sys.setprofile(previous)


def _attempt(function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(action="ignore"):  # nbgrader fails a cell that warns
            return {"value": encode(function(*arguments))}
    except NotImplementedError as error:
        # nbgrader's stub raises it bare; input() in a batch run raises a subclass.
        return {"value": None} if type(error) is NotImplementedError else {"error": describe(error)}
    except (Exception, SystemExit) as error:
        return {"error": describe(error)}
