"""An explorer: one function of some controls, shown live in Jupyter and tabulated for the site."""

import dis
import inspect
import os
import types
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import ModelError
from ..tables import Table, Tabular
from .controls import Control
from .plot import Plot, spec_of
from .summary import fingerprint, on_scale


@dataclass(frozen=True)
class Frame:
    """What one setting shows: charts side by side, a sentence, and tables."""

    plots: list[dict[str, Any]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    sentence: str = ""

    def table_html(self) -> str:
        return "".join(table._repr_html_() for table in self.tables)


class Scene:
    """A function with its controls, and the frame that it shows `first`."""

    def __init__(
        self, function: Callable[..., Any], alt: str, controls: dict[str, Control]
    ) -> None:
        self.function, self.alt, self.controls = function, alt, controls
        self.labels = [c.label or name.replace("_", " ") for name, c in controls.items()]
        self.first = self.frame([control.start for control in controls.values()])

    def frame(self, positions: Sequence[int]) -> Frame:
        setting = {name: c.values[i] for (name, c), i in zip(self.controls.items(), positions)}
        try:
            result = self.function(**setting)
        except ModelError as error:
            return Frame(sentence=f"No answer at this setting. {error}")
        parts = list(result) if isinstance(result, tuple | list) else [result]
        plots = [spec_of(part) for part in parts if isinstance(part, Plot)]
        tables = [
            p.table() if isinstance(p, Tabular) else p
            for p in parts
            if isinstance(p, Table | Tabular)
        ]
        words = [part for part in parts if isinstance(part, str)]
        if len(plots) + len(tables) + len(words) < len(parts) or len(plots) > 2:
            raise ModelError(
                f"An explorer's function returned {result!r}; return a Plot, a Table, a sentence, "
                "or a tuple of them with at most two plots."
            )
        return Frame(plots, tables, " ".join([*(p["note"] for p in plots), *words]).strip())

    @property
    def setting(self) -> str:
        """Where the controls start."""
        starts = (control.captions[control.start] for control in self.controls.values())
        return "; ".join(f"{label} = {start}" for label, start in zip(self.labels, starts))

    def __repr__(self) -> str:
        frame = self.first
        drawn = [
            on_scale(layer["y"], plot["y"]["log"])
            for plot in frame.plots
            for layer in plot["layers"]
        ]
        options = [control.captions for control in self.controls.values()]
        data = fingerprint([frame.plots, drawn, frame.tables, frame.sentence, options])
        return f"<Explorer: {self.alt} [{self.setting}; data {data}]>"


class Explorer:
    """Made by `explore`; shows itself as the last line of a cell."""

    def __init__(
        self, function: Callable[..., Any], alt: str, controls: dict[str, Control]
    ) -> None:
        self._scene = Scene(function, alt, controls)

    def __repr__(self) -> str:
        return repr(self._scene)

    def _repr_mimebundle_(self, **_: Any) -> Any:
        if os.environ.get("QNLIB_STATIC") == "1":
            from .tabulate import static_html

            return {"text/html": static_html(self._scene)}
        from .live import live_output

        return live_output(self._scene)


def explore(function: Callable[..., Any], /, *, alt: str = "", **controls: Control) -> Explorer:
    """Put a `Slider` or a `Choice` on each named argument of `function`, and show its result.

    The function returns a `Plot`, a `Table`, a sentence, or a tuple of them. Where it raises a
    `ModelError`, the message is shown. It may use modules and other functions, but no variable
    of the notebook: a later cell could change that, and the picture with it.

    >>> import qnlib as qn
    >>> def delay(load):
    ...     return f"R = {qn.mm1(arrival_rate=load, service_time=1).response_time}."
    >>> explorer = explore(delay, load=qn.Slider(0, 1.2, 0.1, value=0.5), alt="M/M/1's delay")
    """
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise ModelError(f"{name} is {control!r}; give a Slider or a Choice.")
    try:
        inspect.signature(function).bind(**controls)
    except TypeError as error:
        raise ModelError(f"The controls do not fit the function's arguments: {error}.") from None
    if name := next(_variables(function, getattr(function, "__globals__", {}), set()), ""):
        raise ModelError(
            f"The explorer's function uses the notebook variable {name!r}, which a later cell "
            f"could change. Define it inside the function, or add the argument {name}={name}."
        )
    return Explorer(function, alt, controls)


def _variables(function: Any, namespace: dict[str, Any], seen: set[Any]) -> Iterator[str]:
    """The global data that a function reads, itself or through others defined beside it."""
    if getattr(function, "__globals__", None) is not namespace or function in seen:
        return
    seen.add(function)
    codes = [function.__code__]
    for code in codes:
        codes += [c for c in code.co_consts if isinstance(c, types.CodeType)]
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_GLOBAL" and step.argval in namespace:
                value = namespace[step.argval]
                if not (callable(value) or isinstance(value, types.ModuleType)):
                    yield step.argval
                yield from _variables(value, namespace, seen)
