"""The data files and helper modules that a notebook needs beside it."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath

from ..errors import ModelError

MOST_BYTES, MOST_FILES = 50_000_000, 2000

Readers = Mapping[str, Callable[[], bytes]]


def beside(folder: Path) -> Readers:
    """The files in a folder and two levels below it, by their paths from it."""
    found = {}
    for pattern in "*", "*/*", "*/*/*":
        for path in folder.glob(pattern):
            parts = path.relative_to(folder).parts
            if not any(part.startswith((".", "__pycache__")) for part in parts) and path.is_file():
                found["/".join(parts)] = path.read_bytes
            if len(found) > MOST_FILES:
                return found
    return found


def needed(text: str, files: Readers) -> dict[str, bytes]:
    """The files that `text` names or imports, and those that their code names in turn."""
    found, texts = dict[str, bytes](), [text]
    while texts:
        text = texts.pop()
        for name in sorted(set(files) - set(found)):
            if _is_named(PurePosixPath(name), text):
                try:
                    content = files[name]()
                except (ModelError, OSError):
                    continue  # the code that reads it will say so
                if len(content) + sum(map(len, found.values())) <= MOST_BYTES:
                    found[name] = content
                    texts += [content.decode(errors="replace")] if name.endswith(".py") else []
    return found


def _patterns(text: str, suffix: str) -> list[str]:
    """The names with a gap in them, as in f"day{n}.csv" or glob("*.csv"), with a * for each gap."""
    if suffix not in text:
        return []
    names = re.findall(rf"[\"'`](?:\./)?([^\"'`\s]*{re.escape(suffix)})[\"'`]", text)
    patterns = [re.sub(r"(\{[^}]*\}|%\d*[ds]|\*)+", "*", name) for name in names]
    return [pattern for pattern in patterns if "*" in pattern]


def _is_named(path: PurePosixPath, text: str) -> bool:
    if path.suffix == ".ipynb":
        return False
    if path.suffix not in ("", ".py") and any(map(path.match, _patterns(text, path.suffix))):
        return True
    top = path.parts[0].removesuffix(".py")
    if top not in text:
        return False
    lead = r"(^|[;:])\s*(from|import)\s+([\w., ]+,\s*)?|%run\s+"
    imported = rf"(?m)({lead}){re.escape(top)}\b"
    if path.suffix == ".py" and re.search(imported, text):
        return True
    # A path may be put together from its parts, as in Path("data") / "log.csv".
    return all(re.search(rf"(?<![\w.-]){re.escape(part)}(?![\w-])", text) for part in path.parts)
