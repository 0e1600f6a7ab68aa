"""An explorer for a page with no kernel: every setting, computed now and stored as JSON."""

import html
import itertools
import json
import math
from typing import Any

import numpy as np

from ..errors import TooLargeError
from .controls import Slider
from .explorer import Scene

MAX_SETTINGS = 1500


class _Pool:
    """Stores each distinct list or dictionary once, and stands {"@": index} in for it."""

    def __init__(self) -> None:
        self.index: dict[str, int] = {}

    def add(self, item: Any) -> Any:
        if isinstance(item, np.ndarray):
            packed: Any = [_short(x) for x in item.tolist()]
        elif isinstance(item, dict):
            packed = {key: self.add(value) for key, value in item.items()}
        elif isinstance(item, list):
            packed = [self.add(value) for value in item]
        else:
            return _short(item) if isinstance(item, float) else item
        text = json.dumps(packed, separators=(",", ":"), ensure_ascii=False)
        return {"@": self.index.setdefault(text, len(self.index))}


def _short(x: float) -> float | None:
    rounded = float(f"{x:.5g}")
    return (
        None
        if not math.isfinite(x)
        else int(rounded)
        if rounded % 1 == 0 and abs(x) < 1e9
        else rounded
    )


def static_html(scene: Scene) -> str:
    """The markup that book/_static/explorer.js brings to life."""
    controls = list(scene.controls.values())
    settings = math.prod(len(control.values) for control in controls)
    if settings > MAX_SETTINGS:
        raise TooLargeError(
            f"The explorer has {settings:,} settings and a page may hold {MAX_SETTINGS:,}; give "
            "its sliders larger steps."
        )
    pool, frames = _Pool(), []
    for positions in itertools.product(*(range(len(control.values)) for control in controls)):
        frame = scene.frame(positions)
        shown = {"plots": frame.plots, "tables": frame.table_html(), "sentence": frame.sentence}
        frames.append(pool.add(shown)["@"])
    described = [
        {"label": label, "captions": c.captions, "start": c.start, "slider": isinstance(c, Slider)}
        for label, c in zip(scene.labels, controls)
    ]
    data = (
        f'{{"controls":{json.dumps(described)},"frames":{frames},"pool":[{",".join(pool.index)}]}}'
    )
    safe = data.replace("<", "\\u003c")
    return (
        f'<div class="qn-explorer" role="group" aria-label="{html.escape(scene.alt)}">'
        f'<script type="application/json">{safe}</script>'
        f"<noscript>{html.escape(scene.alt)} The controls need JavaScript.</noscript></div>"
    )
