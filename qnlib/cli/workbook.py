"""A student's working folder: filling it, and reading how far they have got."""

import hashlib
import itertools
import json
import os
from pathlib import Path

from ..errors import ModelError
from ..grading.files import write_atomically
from ..study.catalog import course
from ..study.tally import RECORD, saved, summary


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
    statuses, problems = saved(folder)
    table, total = summary(statuses)
    return "\n".join([repr(table), "", total, "Only what you have saved is counted.", *problems])
