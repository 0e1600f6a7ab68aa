"""List what was handed in, in a learning platform's download or a plain folder.

Archives are read in place and never unpacked, so nothing in one can land on the disk.
"""

import contextlib
import functools
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import ModelError
from .senders import BLACKBOARD, Download, Origin, Parts, Sender

MAX_FILE, MAX_ARCHIVE, MAX_MEMBERS = 50_000_000, 4_000_000_000, 100_000

NBGRADER_OWN = ("source", "release", "autograded", "feedback", "gradebook.db", "nbgrader_config.py")

Read = Callable[[], bytes]  # raises ModelError with the reason


@dataclass(frozen=True, eq=False)
class File:
    """`path` is where the file lies in the download."""

    origin: Origin
    path: str
    read: Read

    @property
    def sender(self) -> Sender:
        return self.origin.sender

    @property
    def late(self) -> bool:
        return self.origin.late


def _junk(parts: Parts) -> bool:
    system = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
    return any(part.startswith(".") or part in system for part in parts)


def _limited(opener: Callable[[], Any]) -> bytes:
    try:
        with opener() as file:
            content = file.read(MAX_FILE + 1)
    except (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ModelError(f"it cannot be opened ({error})") from None
    if len(content) > MAX_FILE:
        raise ModelError(f"it is larger than {MAX_FILE // 10**6} MB")
    return content


def _refuse(reason: str) -> bytes:
    raise ModelError(reason)


def _members(archive: zipfile.ZipFile) -> list[tuple[Parts, zipfile.ZipInfo]]:
    entries = archive.infolist()
    if len(entries) > MAX_MEMBERS or sum(entry.file_size for entry in entries) > MAX_ARCHIVE:
        raise ModelError(
            f"the archive unpacks to more than {MAX_ARCHIVE // 10**9} GB or {MAX_MEMBERS:,} files"
        )
    found = []
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        if not entry.flag_bits & 0x800:  # many tools write UTF-8 names without saying so
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        if ".." in parts or re.match(r"/|[A-Za-z]:", name):
            raise ModelError(f"the archive's entry {name!r} points outside its folder")
        if not name.endswith("/") and not _junk(parts):
            found.append((parts, entry))
    return found


def _open_archive(source: Path | io.BytesIO) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise ModelError("it is not a whole zip archive") from None


def _inside(read: Callable[[], bytes]) -> list[tuple[Parts, Callable[[], bytes]]]:
    """The files in a student's own zip. It is opened again for each, to keep memory flat."""

    def member(entry: zipfile.ZipInfo) -> bytes:
        return _limited(lambda: _open_archive(io.BytesIO(read())).open(entry))

    try:
        members = _members(_open_archive(io.BytesIO(read())))
        if sum(entry.file_size for _, entry in members) > 4 * MAX_FILE:
            raise ModelError(f"the archive unpacks to more than {4 * MAX_FILE // 10**6} MB")
    except ModelError as error:
        return [((), functools.partial(_refuse, str(error)))]
    empty = [((), functools.partial(_refuse, "the archive is empty"))]
    return [(parts, functools.partial(member, entry)) for parts, entry in members] or list(empty)


def _walk(
    root: Path, skip: Path, stack: contextlib.ExitStack
) -> Iterator[tuple[Parts, Callable[[], bytes]]]:
    if root.is_file() and (root.suffix.lower() == ".zip" or zipfile.is_zipfile(root)):
        try:
            archive = stack.enter_context(_open_archive(root))
            members = _members(archive)
        except ModelError as error:
            raise ModelError(f"{root} is refused: {error}.") from None
        for parts, entry in members:
            yield parts, functools.partial(_limited, functools.partial(archive.open, entry))
        return
    for path in [root] if root.is_file() else sorted(root.rglob("*")):
        parts = path.relative_to(root).parts or (root.name,)
        if _junk(parts) or (skip != root and path.is_relative_to(skip)):
            continue
        if path.is_symlink() and not path.resolve().is_relative_to(root):
            yield parts, functools.partial(_refuse, "it is a link to somewhere else")
        elif path.is_file():
            yield parts, functools.partial(_limited, functools.partial(path.open, "rb"))
        elif path.is_dir() and len(parts) == 1 and not any(path.iterdir()):
            yield (*parts, ""), functools.partial(_refuse, "the folder is empty")


def _readable(part: str) -> str:
    return unicodedata.normalize("NFC", part.encode(errors="replace").decode())


@contextlib.contextmanager
def collect(root: Path, sheets: Collection[str], skip: Path) -> Iterator[list[File]]:
    """Every file under `root` but those in `skip`. `sheets` are names that are not students'."""
    if not root.exists():
        raise ModelError(f"There is no {root}; give a folder or a zip of submissions.")
    with contextlib.ExitStack() as stack:
        found = [
            (tuple(map(_readable, p)), read)
            for p, read in _walk(root.resolve(), skip.resolve(), stack)
        ]
        if any("submitted" in parts[:1] for parts, _ in found):  # a whole nbgrader course
            found = [(parts, read) for parts, read in found if parts[0] not in NBGRADER_OWN]
        if not found:
            raise ModelError(f"{root} holds no files; give a folder or a zip of submissions.")
        yield _files(found, sheets, ())


def _files(found: list[tuple[Parts, Read]], sheets: Collection[str], above: Parts) -> list[File]:
    """The students' files, with their own zips opened and the platform's records read."""
    download = Download([parts for parts, _ in found], sheets, _logins(found))
    stamps = {p[:-1]: _stamp(read) for p, read in found if p[-1] == "timestamp.txt"}
    origins = [download.origin(parts) for parts, _ in found]
    has_index = any(origin.sender.platform == "Brightspace" for origin in origins)
    with_work = {o.sender for o, (parts, _) in zip(origins, found) if not _is_receipt(parts)}
    files = []
    for origin, (parts, read) in zip(origins, found):
        is_index = has_index and parts[-1] == "index.html" and not origin.sender.platform
        is_spare_receipt = _is_receipt(parts) and origin.sender in with_work
        if is_index or is_spare_receipt or parts[-1] == "timestamp.txt":
            continue
        origin = replace(origin, time=origin.time or stamps.get(parts[:-1]))
        if _is_receipt(parts):
            read = functools.partial(_refuse, "it is Blackboard's receipt, with no file attached")
        if not parts[-1].lower().endswith(".zip"):
            files.append(File(origin, "/".join(above + parts), read))
            continue
        inside = [(tuple(map(_readable, inner)), content) for inner, content in _inside(read)]
        paths = [inner for inner, _ in inside if inner]
        nested = Download(paths, sheets, {}) if paths and not origin.sender.platform else None
        is_loose = not above and len(parts) == download.depth + 1
        if (
            nested
            and is_loose
            and len({o.sender for o in map(nested.platform_origin, paths) if o}) > 1
        ):
            files += _files(inside, sheets, parts)  # a platform's download, still zipped
            continue
        for inner, content in inside:
            own = replace(origin, name=origin.name[:-1] + inner if inner else origin.name)
            files.append(File(own, "/".join(above + parts + inner), content))
    return files


def _is_receipt(parts: Parts) -> bool:
    found = BLACKBOARD.fullmatch(parts[-1])
    return bool(found and not found["file"])


def _logins(found: list[tuple[Parts, Read]]) -> dict[str, str]:
    """A Blackboard receipt starts with "Name: Ann Lee (alee)"."""
    logins = {}
    for parts, read in found:
        with contextlib.suppress(ModelError):
            first = read().decode(errors="replace").partition("\n")[0] if _is_receipt(parts) else ""
            lead, login = parts[-1].partition("_attempt_")[0], re.search(r"\(([^()]+)\)\s*$", first)
            if login and lead.endswith(f"_{login[1]}"):
                logins[lead] = login[1]
    return logins


def _stamp(read: Read) -> datetime | None:
    """The time in nbgrader's timestamp.txt, such as 2026-02-02 14:58:23.948203 UTC."""
    try:
        return datetime.fromisoformat(re.sub(r" ?UTC$", "+00:00", read().decode().strip()))
    except ValueError:
        return None


def beside(file: File, others: list[File]) -> dict[str, Read]:
    """Those of the same sender's files that lay beside or below `file`, by their paths from it."""
    folder, found = file.origin.name[:-1], {}
    # A file from the same attempt comes last, and so is the one that stays.
    for other in sorted(others, key=lambda other: other.origin.time == file.origin.time):
        if other is not file and other.origin.name[: len(folder)] == folder:
            name = "/".join(other.origin.name[len(folder) :])
            found[name] = other.read
            if other.sender.platform == "Canvas":  # it numbers a name that was uploaded before
                found.setdefault(re.sub(r"-\d+(\.\w+)$", r"\1", name), other.read)
    return found
