"""An explorer as ipywidgets, with a still picture for viewers that have no kernel."""

import html
from typing import Any

from .._extras import needs
from .controls import Control, Slider
from .explorer import Frame, Scene
from .figures import PIXELS_PER_INCH, WIDTH
from .render import Canvas

with needs("plot"):
    import ipywidgets as widgets

INVITATION = "Run this cell to get the controls."


def _input(control: Control, label: str) -> Any:
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(
        options=control.captions,
        index=control.start,
        description=label,
        style={"description_width": "21em"},
        layout={"width": "48em" if kind is widgets.SelectionSlider else "41em", "max_width": "98%"},
    )


def build(scene: Scene) -> Any:
    """The controls, above one image that is redrawn in place."""
    inputs = list(map(_input, scene.controls.values(), scene.labels))
    size = {"width": f"{WIDTH * PIXELS_PER_INCH:.0f}px", "max_width": "100%", "margin": "0"}
    image, words = widgets.Image(format="jpeg", layout=size), widgets.HTML()
    canvas = Canvas()
    canvas.figure.set_dpi(1.5 * PIXELS_PER_INCH)

    def show(frame: Frame) -> None:
        if frame.plots:
            image.value = canvas.redraw(frame.plots)
        image.layout.display = None if frame.plots else "none"
        words.value = (
            f'<div class="jp-RenderedHTMLCommon" style="line-height:1.5;max-width:{size["width"]}">'
            f'<p role="status">{html.escape(frame.sentence)}</p>{frame.table_html()}</div>'
        )

    def moved(_: Any) -> None:
        try:
            show(scene.frame([widget.index for widget in inputs]))
        except Exception as error:  # Jupyter would hide it in its log, and keep the old picture
            show(Frame(sentence=f"The explorer's function failed: {type(error).__name__}: {error}"))

    for widget in inputs:
        widget.observe(moved, names="index")
    show(scene.first)
    return widgets.VBox([*inputs, image, words])


def live_output(scene: Scene) -> tuple[dict[str, Any], dict[str, Any]]:
    first, metadata = scene.first, dict[str, Any]()
    words = f"{first.sentence} Shown at: {scene.setting}. {INVITATION}".strip()
    if first.plots:
        still, metadata = Canvas().draw(first.plots, scene.alt, footer=words)._repr_mimebundle_()
    else:
        still = {"text/html": f"{first.table_html()}<p>{html.escape(words)}</p>"}
    return still | build(scene)._repr_mimebundle_() | {"text/plain": repr(scene)}, metadata
