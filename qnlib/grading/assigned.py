"""Which sheets the class was set, where the instructor has not said."""

import re
from collections import defaultdict
from collections.abc import Collection

from ..checks.verdict import BLANK
from .owners import Marked
from .senders import Sender


def _senders(results: list[Marked]) -> dict[str, set[Sender]]:
    """Who attempted each sheet. Blank and worked sheets count only if there is nothing else."""
    graded = [(file, result) for file, result in results if "sheet" in result]
    tried = [(f, r) for f, r in graded if any(e["status"] != BLANK for e in r["exercises"])]
    own = [(file, result) for file, result in tried if not result["copied"]]
    senders = defaultdict(set)
    for file, result in own or tried or graded:
        senders[result["sheet"]].add(file.sender)
    return senders


def commonest(results: list[Marked]) -> list[str]:
    """The sheets that more than half as many attempted as the commonest."""
    senders = _senders(results)
    most = max(map(len, senders.values()), default=0)
    return sorted(sheet for sheet, people in senders.items() if 2 * len(people) > most)


def for_column(
    results: list[Marked], title: str, own_sheets: Collection[str]
) -> tuple[list[str], str]:
    """The one sheet that a gradebook's column is for; or the commonest, and a question."""
    handed_in = {result["sheet"] for _, result in results if "sheet" in result}
    senders, likely = _senders(results), commonest(results)
    numbers = re.search(
        r"(?i)\b(?:sheet|chapter)s?\W*(\d+)(.*\d)?", re.sub(r" ?[(\[<].*", "", title)
    )
    if len(own := handed_in.intersection(own_sheets)) == 1:
        return list(own), ""
    if numbers and not numbers[2]:
        titled = [sheet for sheet in handed_in if sheet.startswith(f"{int(numbers[1]):02}_")]
        if titled and titled[0] in senders:
            return titled, ""
        doubt = f"The column is {title!r}, but nobody has answered that sheet."
    else:
        leaders = set().union(*(senders[sheet] for sheet in likely))
        rivals = [
            sheet
            for sheet, people in senders.items()
            if people & leaders or 4 * len(people) > len(leaders)
        ]
        if len(rivals) <= 1:
            return likely, ""
        doubt = "The class handed in several sheets."
    counts = ", ".join(f"{sheet} from {len(people)}" for sheet, people in sorted(senders.items()))
    return likely, f"{doubt} There is {counts}. Say which counts with --sheet, once for each."
