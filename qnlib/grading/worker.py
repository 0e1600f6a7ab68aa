"""The student's side: run cells and try answers on request. It holds no reference answer.

Requests come as pickles, from the trusted side. Replies go back as lines of JSON, which is all
that the trusted side will read.
"""

import ast
import contextlib
import json
import linecache
import math
import os
import pickle
import sys
from typing import Any, BinaryIO

import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import qnlib

from ..checks.observe import describe, observe


class _Shell(InteractiveShell):
    """Understands magics, but installs nothing and lets no failing magic spoil its cell."""

    def run_line_magic(self, magic_name: str, line: str, _stack_depth: int = 1) -> Any:
        if magic_name in ("time", "precision", "run"):
            with contextlib.suppress(Exception):
                return super().run_line_magic(magic_name, line, _stack_depth + 1)
        return None

    def system(self, cmd: str) -> None:
        return None


def prepare() -> InteractiveShell:
    """A shell with the usual imports made, so that a deleted first cell costs nothing."""
    shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.user_ns.update(np=np, math=math, qn=qnlib, exit=sys.exit, quit=sys.exit)
    vars(qnlib).update(dict.fromkeys(("check", "hint", "progress"), lambda *_, **__: None))
    sys.modules["qnlib.sheets"] = None  # type: ignore[assignment]
    return shell


def _run(
    shell: InteractiveShell, label: str, source: str, stop_at: int | None, say: Any
) -> dict[str, Any]:
    """Run a cell one statement at a time, so that a fatal one can be left out next time."""
    try:
        code = shell.transform_cell(source)
        linecache.cache[label] = len(code), None, code.splitlines(keepends=True), label
        for k, statement in enumerate(ast.parse(code, label).body[:stop_at]):
            say({"at": k})
            exec(compile(ast.Module([statement], []), label, "exec"), shell.user_ns)
    except BaseException as error:
        return {"error": describe(error)}
    return {}


def serve(shell: InteractiveShell, requests: BinaryIO, replies: BinaryIO) -> None:
    dumps, load, pid = json.dumps, pickle.load, os.getpid()

    def say(message: dict[str, Any]) -> None:
        if os.getpid() != pid:  # the student's code forked
            os._exit(0)
        replies.write(dumps(message).encode() + b"\n")
        replies.flush()

    with open(os.devnull, "r+b") as nowhere:
        for descriptor in 0, 1, 2:
            os.dup2(nowhere.fileno(), descriptor)
    say({"done": {}})
    while True:
        kind, *details = load(requests)
        if kind == "run":
            label, source, stop_at = details
            say({"done": _run(shell, label, source, stop_at, say)})
        else:
            name, cases, forbid = details
            say({"done": observe(shell.user_ns.get(name), cases, forbid)})


if __name__ == "__main__":  # where there is no fork, each submission starts an interpreter
    serve(prepare(), os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
