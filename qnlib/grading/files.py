"""Write results so that an interruption leaves no half file, and students' text stays text."""

import contextlib
import csv
import io
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO


@contextlib.contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".part-{uuid.uuid4().hex}")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with writing(path) as file:
        file.write(content)


def as_text(value: Any) -> str:
    """A cell that no spreadsheet will take for a formula."""
    if not isinstance(value, str):
        return "" if value is None else f"{value:g}"
    return (
        f"'{value}"
        if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")
        else value
    )


def csv_text(rows: Iterable[Iterable[str]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """In UTF-8; with a byte-order mark if Excel would need one to show the names."""
    text = csv_text(map(as_text, row) for row in rows)
    write_atomically(
        path, text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
    )
