"""Tables that print as text and show as HTML, and the mixins by which models show themselves."""

import dataclasses
import html
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from typing import Any, ClassVar

import numpy as np

from ._extras import needs
from ._lists import is_pandas, matched
from .errors import ModelError

PLAIN_SIGNS = str.maketrans(
    {"λ": "lambda", "μ": "u", "∞": "inf", "±": "+/-", "−": "-", "✓": "+", "✗": "x", "·": "."}
)


def format_value(value: Any, digits: int = 6) -> str:
    """A number to `digits` significant figures; anything else as text."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        # Rounding twice keeps a last-bit difference from tipping a tie such as 0.125.
        x = float(f"{value:.12g}") + 0.0
        whole = 10**digits <= abs(x) < 1e9
        return f"{x:.0f}" if whole else f"{x:.{digits}g}".replace("inf", "∞")
    if isinstance(value, tuple | list | np.ndarray):
        return "(" + ", ".join(format_value(v, digits) for v in value) + ")"
    return str(value)


def printable(text: str) -> str:
    """The text, with plainer signs if standard output cannot take it, as under code page 1252."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(PLAIN_SIGNS).encode(encoding, "backslashreplace").decode(encoding)
    return text


class Table:
    """Columns of values under their headings, with numbers to `digits` significant figures.

    >>> Table({"station": ["CPU", "disk"], "utilization": [0.25, 2 / 3]}, digits=3)
    station  utilization
    CPU             0.25
    disk           0.667
    """

    def __init__(
        self, columns: Mapping[str, Iterable[Any]], *, title: str = "", digits: int = 6
    ) -> None:
        first = next(filter(is_pandas, columns.values()), None)
        self.columns = {
            str(heading): list(matched(values, first, heading) if is_pandas(values) else values)
            for heading, values in columns.items()
        }
        self.title = title
        self.digits = digits
        lengths = {heading: len(values) for heading, values in self.columns.items()}
        if len(set(lengths.values())) != 1:
            raise ModelError(f"A table needs columns of one length; the lengths are {lengths}.")

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame. The columns of text at its left become the index."""
        with needs("frames"):
            import pandas as pd

        def is_text(heading: str) -> bool:
            return all(isinstance(value, str) for value in self.columns[heading])

        frame, index = pd.DataFrame(self.columns), list(takewhile(is_text, self.columns))
        return frame.set_index(index) if 0 < len(index) < len(self.columns) else frame

    def _cells(self) -> list[list[str]]:
        rows = zip(*self.columns.values())
        return [list(self.columns), *([format_value(v, self.digits) for v in r] for r in rows)]

    def __repr__(self) -> str:
        cells = [list(map(printable, row)) for row in self._cells()]
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in cells
        ]
        return "\n".join([printable(self.title), *lines] if self.title else lines)

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            sides = ["left"] + ["right"] * len(cells)
            inner = "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides)
            )
            return f"<tr>{inner}</tr>\n"

        head, *body = self._cells()
        title = f'<p class="qn-table-title">{html.escape(self.title)}</p>' if self.title else ""
        return (
            f'<div class="qn-table">{title}<table style="margin-left:0">\n'
            f"<thead>{row(head, 'th')}</thead>\n"
            f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table></div>"
        )


class HasFrame:
    """A result that can be had as a DataFrame. By default each of its fields is a column."""

    def _numbers(self) -> Table:
        names = [field.name for field in dataclasses.fields(self)]  # type: ignore[arg-type]
        arrays = np.broadcast_arrays(*(np.atleast_1d(getattr(self, name)) for name in names))
        return Table(dict(zip(names, arrays)))

    def to_frame(self) -> Any:
        """The numbers as a pandas DataFrame, with any names as its index. This needs pandas."""
        return self._numbers().to_frame()


class Tabular(HasFrame):
    """Something that prints, and shows in a notebook, as its `table()`."""

    def table(self) -> Table:
        """The contents as a `Table`."""
        raise NotImplementedError

    def _numbers(self) -> Table:
        return self.table()

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str | None:
        return self.table()._repr_html_()


class Drawable(Tabular):
    """Something that prints as its table, and shows in a notebook as a diagram if it can."""

    #: Set by the package's top level, so that models need not import the drawing code.
    _diagram: ClassVar[Callable[[Any], Any]]

    def _repr_mimebundle_(self, **_: Any) -> Any:
        return Drawable._diagram(self) or {"text/html": self.table()._repr_html_()}

    def _repr_html_(self) -> None:
        return None
