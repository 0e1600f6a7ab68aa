"""Mark many files side by side, keeping each result so that a rerun does only what is new."""

import hashlib
import json
import queue
import secrets
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from ..checks.exercise import Exercise
from ..checks.judge import Judge
from ..errors import ModelError
from ..study import notebooks
from .collect import File
from .files import write_atomically
from .marking import mark, recognise
from .process import Launcher, Limits
from .sandbox import PACKAGE

Result = dict[str, Any]

FORMAT = 1


def choose_seed(out: Path, given: int | None) -> int:
    """The seed given, or the one that this folder was graded with, or a new secret one."""
    record = out / "run.json"
    try:
        earlier = json.loads(record.read_bytes()) if record.exists() else {"format": FORMAT}
        newer, kept = earlier["format"] > FORMAT, earlier.get("seed")
    except (ValueError, TypeError, KeyError):
        raise ModelError(f"{record} is not qnlib's, or is damaged; choose another --out.") from None
    if newer:
        raise ModelError(f"{out} was written by a newer qnlib; upgrade, or choose another --out.")
    seed = next(s for s in (given, kept, secrets.randbelow(10**9)) if s is not None)
    write_atomically(record, json.dumps({"format": FORMAT, "seed": seed}).encode())
    return seed


class Batch:
    """`definitions` are the instructor's files; `hidden` is what students' code must not see."""

    def __init__(
        self,
        sheets: Mapping[str, list[Exercise]],
        seed: int,
        limits: Limits,
        cache: Path,
        definitions: list[Path],
        hidden: list[Path],
    ) -> None:
        self.sheets, self.seed, self.limits, self.cache = sheets, seed, limits, cache
        self.hidden = [path.resolve() for path in hidden + definitions]
        self.rules = hashlib.sha256(repr((seed, limits, list(sheets))).encode())
        for path in [*sorted(PACKAGE.rglob("*.py")), *definitions]:
            self.rules.update(path.read_bytes())
        self.judges: dict[str, list[Judge]] = {}
        self.lock = threading.Lock()
        self.marked = 0

    def _judges(self, sheet: str) -> list[Judge]:
        with self.lock:
            if sheet not in self.judges:  # `check` uses seed 0, which students have seen
                self.judges[sheet] = [
                    Judge(exercise, self.seed + 1) for exercise in self.sheets[sheet]
                ]
            self.marked += 1
            return self.judges[sheet]

    def _one(self, file: File, idle: "queue.SimpleQueue[Launcher]") -> Result:
        try:
            content = file.read()
            cells = notebooks.parse(content)["cells"]
        except ModelError as error:
            return {"unreadable": str(error)}
        sheet = recognise(cells, self.sheets)
        if sheet is None:
            return {"unreadable": "it is not a known sheet (for your own, give --exercises)"}
        key = self.rules.copy()
        key.update(f"{file.sender}\n".encode() + content)
        stored = self.cache / f"{key.hexdigest()}.json"
        try:
            return json.loads(stored.read_bytes())
        except (OSError, ValueError):
            judges, launcher = self._judges(sheet), idle.get()
        try:
            result = {"sheet": sheet, **mark(cells, judges, launcher)}
        finally:
            idle.put(launcher)
        write_atomically(stored, json.dumps(result).encode())
        return result

    def run(self, files: list[File], jobs: int) -> Iterator[tuple[File, Result]]:
        """Each file with its result, as they finish."""
        stop, idle = threading.Event(), queue.SimpleQueue[Launcher]()
        launchers = [Launcher(self.limits, self.hidden, stop) for _ in range(min(jobs, len(files)))]
        for launcher in launchers:
            idle.put(launcher)
        pool = ThreadPoolExecutor(jobs)
        try:
            pending = {pool.submit(self._one, file, idle): file for file in files}
            for future in as_completed(pending):
                yield pending[future], future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
            for launcher in launchers:
                launcher.close()


def full_marks_or_faults(cells: list[notebooks.Cell], exercises: list[Exercise]) -> list[str]:
    """What keeps an instructor's own worked sheet from full marks; empty if nothing does."""
    launcher = Launcher(Limits(seconds=120, megabytes=4000), [], threading.Event())
    try:
        result = mark(cells, [Judge(exercise, seed=1) for exercise in exercises], launcher)
    finally:
        launcher.close()
    return [f"{e['id']}: {e['message']}" for e in result["exercises"] if not e["score"]]
