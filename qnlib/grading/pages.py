"""Build HTML in which everything but our own markup stays text."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from ..display.palette import COLORS
from .files import writing

GENERATOR = '<meta name="generator" content="qnlib">'
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; margin: 2em auto; padding: 0 1em; max-width: 52em;
  overflow-wrap: anywhere }}
body:has(.answers) {{ max-width: 110em }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; padding: .25em .7em .25em 0; border-bottom: 1px solid #8884;
  vertical-align: top }}
th, td:first-child {{ overflow-wrap: normal }}
h2 {{ margin-top: 1.6em }}
p {{ margin: .4em 0 }}
pre {{ white-space: pre-wrap; margin: .4em 0 }}
pre.prose {{ font: inherit }}
img {{ max-width: 100%; background: white }}
.bar {{ display: inline-block; height: .8em; margin-right: .5em; background: {COLORS[0]} }}
.scheme {{ position: sticky; top: 0; background: Canvas; max-height: 35vh; overflow: auto;
  display: flex; gap: 2em; border-bottom: 2px solid #8888; padding-bottom: .5em }}
.scheme > * {{ flex: 1 }}
.answers {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(min(22em, 100%), 1fr));
  gap: 1em; margin-top: 1em }}
.answers > * {{ border: 1px solid #8888; border-radius: 6px; padding: .6em .9em }}
h3 {{ margin: .6em 0 .3em }}
"""


class Html(str):
    """Markup of our own. Every other string is escaped on its way into a page."""


def tag(name: str, *content: Any, **attributes: str) -> Html:
    inner = "".join(part if isinstance(part, Html) else escape(str(part)) for part in content)
    extras = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{extras}>" if name == "img" else f"<{name}{extras}>{inner}</{name}>")


def with_code(text: str) -> Html:
    """Text in which what stands between backticks is set as code."""
    return Html(re.sub("`([^`]+)`", r"<code>\1</code>", escape(text)))


def table(headings: list[str], rows: Iterable[Iterable[Any]]) -> Html:
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("tr", *(tag("th", heading) for heading in headings)), *body)


def page(title: str, parts: Iterable[Html]) -> Iterator[str]:
    yield (
        f'<!doctype html><html lang="en"><meta charset="utf-8">{GENERATOR}'
        '<meta name="viewport" content="width=device-width">'
        '<meta name="color-scheme" content="light dark">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"{tag('title', title)}<style>{STYLE}</style><main>{tag('h1', title)}"
    )
    yield from parts
    yield "</main></html>\n"


def write_page(path: Path, title: str, parts: Iterable[Html]) -> None:
    """Part by part, so that a page with 300 plots is never all in memory."""
    with writing(path) as file:
        for piece in page(title, parts):
            file.write(piece.encode(errors="replace"))


def remove_ours(folder: Path, but: Iterable[str]) -> None:
    """Delete the pages that an earlier run wrote here, and that this one has no use for."""
    for name in {path.name for path in folder.glob("*.html")} - set(but):
        with (folder / name).open("rb") as file:
            is_ours = GENERATOR.encode() in file.read(500)
        if is_ours:
            (folder / name).unlink()


def file_names(students: Iterable[str]) -> dict[str, str]:
    """File names that are safe, and distinct even where case is ignored."""
    safe = {s: re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", s)[:60].strip(". ") for s in students}
    counts = Counter(name.casefold() for name in safe.values())
    for student, name in safe.items():
        reserved = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)?", name)
        if counts[name.casefold()] > 1 or reserved:
            safe[student] = f"{name}-{hashlib.sha256(student.encode()).hexdigest()[:6]}"
    return {student: f"{name}.html" for student, name in safe.items()}
