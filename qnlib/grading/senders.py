"""Tell from a file's path who handed it in, and when."""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

Parts = tuple[str, ...]

# Moodle's id is a participant's or a group's; its default group has none.
MOODLE = re.compile(r"(?P<name>.*?)(_(?P<id>\d+))?_assignsubmission_[a-z]+(_(?P<file>.*))?")
CANVAS = re.compile(
    r"(?P<name>\w*?)(?P<late>_(?i:late))?_(?P<id>[1-9]\d*)_"
    r"((?P<attachment>[1-9]\d*)_(?P<file>.+)|(text|link)\.html)"
)
ANONYMOUS = re.compile(r"(?P<late>LATE_)?anon_(?P<id>[^_]+)_(\d+_)?(?P<file>.+)")
BLACKBOARD = re.compile(r"(?P<lead>.+_.+?)_attempt_(?P<time>\d{4}(-\d\d){5})(_(?P<file>.+)|\.txt)")
BRIGHTSPACE = re.compile(
    r"(?P<id>\d+)-\d+ ?- (?P<name>.+?) ?- (?P<time>[^-]*\d{4}[^-]*?)( - (?P<file>.+))?"
)
COURSE_FOLDERS = {"exercises", "notebooks", "book", "solutions"}


@dataclass(frozen=True)
class Sender:
    """Who a file came from, as far as its path says. `id` is the platform's."""

    name: str
    platform: str = ""
    id: str = ""


@dataclass(frozen=True)
class Origin:
    """`name` is the file's path as its sender had it, and `handle` what the platform called it."""

    sender: Sender
    name: Parts
    handle: str = ""
    late: bool = False
    time: datetime | None = None


class Download:
    """All the paths together, which say more about their layout than any one does.

    `sheets` are names that are not students'. `logins` has the login that each of Blackboard's
    receipts gives, by the start of its file name.
    """

    def __init__(self, paths: list[Parts], sheets: Collection[str], logins: Mapping[str, str]):
        self.sheets, self.logins = sheets, logins
        self.depth = _wrappers(paths, sheets)
        self.canvas_folders = _canvas_folders(paths)
        leads = {found["lead"] for p in paths if (found := BLACKBOARD.fullmatch(p[-1]))}
        self.assignment = os.path.commonprefix(sorted(leads)).rpartition("_")[0]

    def origin(self, parts: Parts) -> Origin:
        if found := self.platform_origin(parts):
            return found
        if "submitted" in parts[:-2]:
            k = parts.index("submitted") + 1
            return Origin(Sender(parts[k]), parts[k + 1 :])
        if len(parts) > self.depth + 1:
            return Origin(Sender(parts[self.depth]), parts[self.depth + 1 :])
        name = _loose_name(parts[-1], self.sheets) or os.path.splitext(parts[-1])[0]
        return Origin(Sender(name), parts[-1:])

    def platform_origin(self, parts: Parts) -> Origin | None:
        for k, part in enumerate(parts):
            if found := MOODLE.fullmatch(part):
                sender = Sender(found["name"], "Moodle", found["id"] or "")
                handle = f"{part.partition('_assignsubmission_')[0]}_assignsubmission_file"
                return Origin(sender, _rest(found, parts[k + 1 :]), handle)
            if found := BRIGHTSPACE.fullmatch(part):
                sender = Sender(found["name"], "Brightspace", found["id"])
                time = _brightspace_time(found["time"])
                return Origin(sender, _rest(found, parts[k + 1 :]), time=time)
        file = parts[-1]
        if "submitted" in parts[:-2]:
            return None
        if found := BLACKBOARD.fullmatch(file):
            login = self.logins.get(found["lead"], found["lead"][len(self.assignment) + 1 :])
            time = parse_time(found["time"], "%Y-%m-%d-%H-%M-%S")
            return Origin(Sender(login, "Blackboard", login), _rest(found, ()), time=time)
        if found := ANONYMOUS.fullmatch(file):
            sender = Sender(f"anon_{found['id']}", "anonymous Canvas", found["id"])
            return Origin(sender, _rest(found, ()), late=bool(found["late"]))
        if parts[:-1] in self.canvas_folders and (found := CANVAS.fullmatch(file)):
            sender = Sender(found["name"] or found["id"], "Canvas", found["id"])
            return Origin(sender, _rest(found, ()), file, late=bool(found["late"]))
        return None


def _rest(found: re.Match[str], below: Parts) -> Parts:
    return ((found["file"], *below) if found["file"] else below) or (found[0],)


def _canvas_folders(paths: list[Parts]) -> set[Parts]:
    """The folders that hold a Canvas download. A student's own file name can look like one."""
    people: dict[Parts, set[tuple[str, str]]] = defaultdict(set)
    for path in paths:
        if found := CANVAS.fullmatch(path[-1]):
            people[path[:-1]].add((found["name"], found["id"]))
    is_alone = len({path[:-1] for path in paths if path[-1].endswith(".ipynb")}) <= 1
    return {
        folder
        for folder, pairs in people.items()
        if len({number for _, number in pairs}) == len(pairs)  # an id has one name
        and (is_alone or not folder or len({name for name, _ in pairs}) > 1)
    }


def _brightspace_time(text: str) -> datetime | None:
    """From such as "Sep 2, 2026 305 PM", in which the hour has lost its colon."""
    text = re.sub(r"\b(\d{1,2})[:_]?(\d\d) ?([AP]M)$", r"\1:\2 \3", " ".join(text.split()))
    days = "%b %d, %Y", "%B %d, %Y", "%d %b, %Y", "%d %B, %Y", "%d %B %Y"
    return parse_time(text, *(f"{day} %I:%M %p" for day in days))


def parse_time(text: str, *patterns: str) -> datetime | None:
    for pattern in patterns:
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, pattern)
    return None


def _loose_name(file: str, sheets: Collection[str]) -> str:
    """A student's name from a file's, or "" if it is only the name of a sheet."""
    name = re.sub(r"(?i)(\.ipynb)?\.\w{1,5}$", "", file)
    name = re.sub(r"( ?\(\d+\)|-Copy\d+| - Copy| copy)+$", "", name)
    for sheet in sheets:
        name = re.sub(rf"(?i)(?<![^\W_]){re.escape(sheet)}(?![^\W_])", "", name)
    return name.strip(" _-")


def _wrappers(paths: list[Parts], sheets: Collection[str]) -> int:
    """How many leading folders hold the whole class, and so name no student."""
    depth = 0
    while len({p[depth] for p in paths}) == 1 and all(len(p) > depth + 1 for p in paths):
        below = {p[depth + 1] for p in paths if len(p) > depth + 2} - COURSE_FOLDERS
        loose = {
            _loose_name(p[-1], sheets)
            for p in paths
            if len(p) == depth + 2 and p[-1].endswith(".ipynb")
        }
        if len(below | loose - {""}) < 2:
            deeper = _wrappers([p[depth + 1 :] for p in paths], sheets)
            return depth + 1 + deeper if deeper else depth
        depth += 1
    return depth
