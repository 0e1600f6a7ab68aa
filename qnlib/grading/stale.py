"""Notice when work changes after a person has given it a mark."""

import hashlib
from typing import Any

from ..study.notebooks import Cell, parse
from .records import Record

#: For each student: the work as last seen, what was entered for it, and whether that was stale.
Memory = dict[str, Any]


def watch(record: Record, work: list[Cell], entered: Any, memory: Memory, what: str) -> None:
    """Keep a mark out of the gradebook from the time the work changes until the entry does.

    `entered` is all that a person has written about this work, and is empty if that has no mark.
    """
    gist = hashlib.sha256(repr([cell["source"] for cell in work]).encode()).hexdigest()[:12]
    entry = repr(entered)
    was_for, was_entry, was_stale = memory.get(record.student, (gist, entry, False))
    is_stale = bool(entered) and (was_for != gist or (was_stale and was_entry == entry))
    memory[record.student] = gist, entry, is_stale
    if is_stale:
        record.obstacles.append(
            f"{what} has changed since it was marked by hand; look again, and then change that "
            "mark or its comment in by_hand.csv"
        )


def watch_overrides(records: list[Record], memory: dict[str, Memory]) -> None:
    """The same for exercises and totals that were overridden. `memory` is by sheet."""
    for record in records:
        entered: list[Any] = [(i.id, i.score, i.comment) for i in record.items if i.is_overridden]
        if record.override is not None:
            entered = [record.override, record.remarks[-2:]]
        own = memory.setdefault(record.sheet, {})
        if record.student in own and own[record.student][1] != repr(entered):
            del own[record.student]  # a new override is for the work as it is now
        if entered:
            work = parse(record.file.read())["cells"] if record.file else []
            watch(record, work, entered, own, "the notebook")
