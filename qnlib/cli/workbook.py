"""A student's working folder: filling it, and reading how far they have got."""

import hashlib
import itertools
import json
import os
from pathlib import Path

from ..checks.judge import CORRECT, WRONG
from ..errors import ModelError
from ..grading.files import write_atomically
from ..grading.notebooks import parse
from ..study.catalog import book_sheets
from ..tables import Table

RECORD = ".qnlib.json"


def course() -> Path:
    """Where the course's files are: inside an installed package, or around a checkout's."""
    package = Path(__file__).parent.parent
    return package / "course" if (package / "course").is_dir() else package.parent


def _course_files(solutions: bool) -> dict[str, bytes]:
    root = course()
    welcome = (root / "book" / "welcome.md").read_bytes().replace(b"](../", b"](")
    files = {"welcome.md": welcome.replace(b"](notation", b"](book/notation")}
    patterns = ["book/notation.md", "notebooks/*.ipynb", "exercises/*.ipynb"]
    for pattern in patterns + ["solutions/*.ipynb"] * solutions:
        files |= {
            p.relative_to(root).as_posix(): p.read_bytes() for p in sorted(root.glob(pattern))
        }
    return files


def _versions_given(folder: Path) -> dict[str, str]:
    """For each file, a hash of the version that this folder last got from us."""
    try:
        return dict(json.loads((folder / RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}  # at worst, a file is offered once more


def copy_course(folder: Path, solutions: bool = False) -> list[str]:
    """Copy what `folder` lacks, put new versions beside old ones, and say what was done."""
    if folder.exists() and not folder.is_dir():
        raise ModelError(f"{folder} is a file; give a folder, or a name that is not yet taken.")
    files, given = _course_files(solutions), _versions_given(folder)
    copied, offers = 0, []
    for name, content in files.items():
        target, version = folder / name, hashlib.sha256(content).hexdigest()
        if not os.path.lexists(target):
            write_atomically(target, content)
            copied += 1
        elif given.get(name) != version and not (
            target.is_file() and target.read_bytes() == content
        ):
            spare = (
                target.with_stem(f"{target.stem}.new{k if k > 1 else ''}")
                for k in itertools.count(1)
            )
            beside = next(path for path in spare if not os.path.lexists(path))
            write_atomically(beside, content)
            offers.append(
                f"The course's {name} has changed. Yours is kept; the new one is {beside.name}."
            )
        given[name] = version
    write_atomically(folder / RECORD, json.dumps({"format": 1, "files": given}, indent=1).encode())
    return [
        f"{folder}: {copied} files copied, {len(files) - copied} already there and left as they "
        "are.",
        *offers,
    ]


def progress(folder: Path) -> str:
    """What the saved notebooks' `check` cells last said, sheet by sheet."""
    if not folder.is_dir():
        raise ModelError(f"There is no folder {folder}; start one with `qnlib lab`, or name yours.")
    solved, tried, problems = set[str](), set[str](), []
    for path in sorted(folder.rglob("*.ipynb")):
        if any(
            part.startswith(".") or part == "solutions" for part in path.relative_to(folder).parts
        ):
            continue
        try:
            cells = parse(path.read_bytes())["cells"]
        except (ModelError, OSError) as error:
            problems.append(f"Skipped {path}: {error}.")
            continue
        for output in (output for cell in cells for output in cell.get("outputs") or []):
            record = output.get("metadata", {}).get("qnlib", {})
            if record.get("status") in (CORRECT, WRONG):
                (solved if record["status"] == CORRECT else tried).add(record["exercise"])
    sheets = book_sheets()
    marks = dict.fromkeys(tried, "✗") | dict.fromkeys(solved, "✓")
    table = Table(
        {
            "sheet": sheets,
            "exercises": [
                " ".join(marks.get(e.id, "·") for e in sheet) for sheet in sheets.values()
            ],
            "points": [
                f"{sum(e.points for e in s if e.id in solved):g}/{sum(e.points for e in s):g}"
                for s in sheets.values()
            ],
        }
    )
    every = [e.id for sheet in sheets.values() for e in sheet]
    total = f"{len(solved.intersection(every))} of {len(every)} solved, as last checked and saved"
    return "\n".join(
        [repr(table), f"\n{total} (✓ solved, ✗ not yet right, · not answered).", *problems]
    )
