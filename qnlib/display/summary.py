"""A short fingerprint of what a picture shows.

Notebook tests compare text and skip images, so each picture's text form carries this. It moves
when a value moves in about its sixth digit, and not when machines differ in the last.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np


def _digest(values: Any) -> str:
    x = np.asarray(values, dtype=float).ravel()
    finite = np.where(np.isfinite(x), x, 0)
    # Irrational weights make order matter, and keep round data away from rounding boundaries.
    weights = 1 + np.arange(1, len(x) + 1) * 0.6180339887498949 % 1
    peak = abs(finite).max(initial=0)
    size = weights @ abs(finite / peak) if peak > 1e-12 else 0
    signed = f"{size * peak:.6e} {weights @ (finite / peak) / size + 3:.6f}" if size else "0"
    return f"{len(x)} {np.isfinite(x).sum()} {signed}"


def _describe(item: Any) -> Iterator[str]:
    if isinstance(item, dict):
        for pair in item.items():
            yield from _describe(pair)
    elif isinstance(item, list | tuple):
        for part in item:
            yield from _describe(part)
    else:
        yield _digest(item) if isinstance(item, np.ndarray | float) else str(item)


def fingerprint(data: Any) -> str:
    """Eight hex digits for nested lists, dictionaries, arrays and text."""
    return hashlib.sha256("\n".join(_describe(data)).encode()).hexdigest()[:8]


def figure_data(fig: Any) -> list[Any]:
    """The numbers and words that were drawn, without what layout adds to them."""
    found: list[Any] = [text.get_text() for text in fig.texts]
    for ax in fig.axes:
        legend = ax.get_legend()
        texts = [*ax.texts, *(legend.get_texts() if legend else [])]
        found += [ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left"), ax.get_title()]
        found += [text.get_text() for text in texts]
        shapes = [line.get_xydata() for line in ax.lines]
        for patch in ax.patches:
            if hasattr(patch, "_posA_posB"):  # an arrow's public path depends on the layout
                shapes.append(patch._posA_posB or patch._path_original.vertices)  # noqa: SLF001
            else:
                shapes.append(patch.get_patch_transform().transform(patch.get_path().vertices))
        for collection in ax.collections:
            shapes += [collection.get_offsets(), *(p.vertices for p in collection.get_paths())]
        for shape in shapes:
            points: Any = np.ma.filled(np.ma.asarray(shape, dtype=float), np.nan)
            x, y = points.reshape(-1, 2).T
            found += [on_scale(x, ax.get_xscale() == "log"), on_scale(y, ax.get_yscale() == "log")]
        colours = (artist.get_array() for artist in [*ax.images, *ax.collections])
        found += [np.ma.filled(c.astype(float), np.nan) for c in colours if c is not None]
    return found


def on_scale(values: Any, log: bool) -> Any:
    """The values as the axis places them, so that small ones count on a logarithmic axis."""
    return np.log(np.where(values > 0, values, np.nan)) if log else values
