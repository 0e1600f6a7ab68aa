"""The instructor's commands: release and grade."""

import argparse
import json
import os
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._extras import needs
from ..errors import ModelError
from ..grading.files import write_atomically
from ..grading.release import annotate, blank_sheet
from ..study import notebooks
from ..study.catalog import book_sheets, course, from_file, sheet_of


def _at_least(least: float, kind: type) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        if not least <= kind(text) < float("inf"):
            raise argparse.ArgumentTypeError(f"{text} is out of range; give {least} or more")
        return kind(text)

    return number


def add_commands(commands: Any) -> None:
    summary = "make the students' version of a worked sheet"
    parser = commands.add_parser("release", help=summary, description=summary.capitalize())
    parser.set_defaults(run=release)
    add = parser.add_argument
    add("sheet", metavar="SHEET", help="your worked notebook, or the number of one of the book's")
    add("--out", type=Path, default=Path("release"), metavar="DIR", help="default: release")
    add("--gradescope", action="store_true", help="also write an autograder zip")

    summary = "grade a class's notebooks"
    parser = commands.add_parser("grade", help=summary, description=summary.capitalize())
    parser.set_defaults(run=grade)
    add = parser.add_argument
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a folder or a zip")
    add("--out", type=Path, required=True, metavar="DIR", help="where the results go")
    add("--roster", type=Path, metavar="CSV", help="the class list, to show who handed in nothing")
    add("--gradebook", type=Path, metavar="CSV", help="a Canvas or Moodle download to fill in")
    add("--column", metavar="NAME", help="the gradebook's column, if it has several assignments")
    add("--encoding", metavar="NAME", help="the code page of those files, if it is not UTF-8")
    add(
        "--sheet",
        action="append",
        default=[],
        metavar="NAME",
        help="an assigned sheet; by default, those that most handed in",
    )
    add(
        "--exercises",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="your own definitions",
    )
    add("--seed", type=_at_least(0, int), help="fixes the hidden inputs; default: a secret one")
    add(
        "--jobs",
        type=_at_least(1, int),
        default=min(os.cpu_count() or 1, 8),
        help="default: a job a core, up to 8",
    )
    add(
        "--timeout",
        type=_at_least(0.1, float),
        default=30,
        metavar="SECONDS",
        help="per cell; default: 30",
    )
    add(
        "--memory",
        type=_at_least(100, int),
        default=2000,
        metavar="MB",
        help="per submission; default: 2000",
    )


def _sheet_named(name: str, sheets: dict[str, Any]) -> str:
    for sheet in sheets:
        if name == sheet or (name.isdigit() and sheet.startswith(f"{int(name):02}_")):
            return sheet
    raise ModelError(f"There is no sheet or file {name!r}; the sheets are {', '.join(sheets)}.")


def release(options: argparse.Namespace) -> int:
    path, book = Path(options.sheet), book_sheets()
    if not path.is_file():
        path = course() / "solutions" / f"{_sheet_named(options.sheet, book)}.ipynb"
    target = options.out / path.name
    if target.resolve() == path.resolve():
        raise ModelError(f"That would overwrite the worked sheet {path}; choose another --out.")
    try:
        worked = notebooks.parse(path.read_bytes())
    except ModelError as error:
        raise ModelError(f"{path} cannot be used: {error}.") from None
    exercises = annotate(worked, path.parent)
    prefix = sheet_of(exercises[0].id)
    definitions = None if prefix.isdigit() else path.parent / f"{prefix}.py"
    name = prefix if definitions else _sheet_named(prefix, book)
    defined = from_file(definitions) if definitions else book[name]
    if sorted(e.id for e in defined) != sorted(e.id for e in exercises):
        raise ModelError(f"{path} must check exactly {', '.join(e.id for e in defined)}.")
    with needs("grade"):
        from ..grading.batch import full_marks_or_faults
        from ..grading.gradescope import write_autograder
    if faults := full_marks_or_faults(worked["cells"], defined):
        raise ModelError(
            "\n  ".join([f"{path} does not earn full marks, so it is not released:", *faults])
        )
    if target.exists() and b"BEGIN SOLUTION" in target.read_bytes():
        raise ModelError(f"{target} is a worked sheet, and would be lost; choose another --out.")
    text = json.dumps(blank_sheet(worked, path.parent), indent=1, ensure_ascii=False)
    write_atomically(target, f"{text}\n".encode())
    print(
        f"Wrote {target}: {len(exercises)} exercises, {sum(e.points for e in exercises):g} points."
    )
    if options.gradescope:
        archive = options.out / f"{path.stem}-autograder.zip"
        write_autograder(archive, name, definitions)
        print(f"Wrote {archive}. It holds the answers: upload it to Gradescope, not to students.")
    return 0


def grade(options: argparse.Namespace) -> int:
    with needs("grade"):
        from tqdm import tqdm

        from ..grading import batch, collect, gradebook, process, records, reports, roster, sandbox
    out, sheets = options.out, book_sheets() | {p.stem: from_file(p) for p in options.exercises}
    assigned = sorted({_sheet_named(name, sheets) for name in options.sheet})
    lists = [roster.Roster(p, options.encoding) for p in (options.roster, options.gradebook) if p]
    book = gradebook.Gradebook(lists[-1], options.column) if options.gradebook else None
    if out.resolve() == options.submissions.resolve():
        raise ModelError(
            "--out is the folder of submissions; give the results a folder of their own."
        )
    for given in filter(None, (options.roster, options.gradebook)):
        if given.resolve() in [
            (out / n).resolve() for n in ("grades.csv", "scores.csv", "upload.csv")
        ]:
            raise ModelError(f"The results would overwrite {given}; choose another --out.")
    notices = [found.doubt for found in lists if found.doubt]
    if obstacle := sandbox.obstacle():
        notices.append(
            f"No sandbox: {obstacle}. Students' code runs under time and memory limits, but it can "
            "use the network, and read and change your files."
        )
    for notice in notices:
        print(notice, file=sys.stderr, flush=True)

    with collect.collect(options.submissions, sheets, skip=out) as files:
        inputs = {p.resolve() for p in (options.roster, options.gradebook, *options.exercises) if p}
        files = [f for f in files if (options.submissions / f.path).resolve() not in inputs]
        limits, seed = (
            process.Limits(options.timeout, options.memory),
            batch.choose_seed(out, options.seed),
        )
        work = batch.Batch(
            sheets, seed, limits, out / ".cache", options.exercises, [options.submissions, out]
        )
        results = list(tqdm(work.run(files, options.jobs), "Grading", len(files), unit="file"))

    assigned = assigned or records.assigned_sheets(results)
    rows = records.build_records(results, sheets, assigned, lists[0] if lists else None)
    unplaced = []
    if book:
        total = sum(e.points for sheet in assigned for e in sheets[sheet])
        unplaced = book.fill(rows, assigned, total, out / "upload.csv")
    reports.write_reports(out, rows, [*notices, *unplaced, f"Hidden inputs from seed {seed}."])
    for line in [f"{r.student}: {r.status}" for r in rows if r.status != "graded"] + unplaced:
        print("".join(c if c.isprintable() else " " for c in line))
    states = Counter(r.state.partition(":")[0] for r in rows)
    reused = sum("sheet" in result for _, result in results) - work.marked
    print(
        f"{', '.join(f'{n} {state}' for state, n in sorted(states.items()))}; {work.marked} run "
        f"now, {reused} unchanged."
    )
    print(
        f"Open {out / 'report.html'}."
        + (f" Upload {out / 'upload.csv'}, which counts {', '.join(assigned)}." if book else "")
    )
    return 0
