import json
import re

import numpy as np
import pytest

import qnlib as qn
from qnlib.display.live import build
from qnlib.display.render import Canvas
from qnlib.display.tabulate import static_html

OUTSIDE = 2


def queue(load, log):
    q = qn.mm1(arrival_rate=load, service_time=1)
    plot = qn.Plot("n", "p", ylog=log, note=f"Q = {q.mean_number:.3g} </script>")
    plot.bars(range(5), q.pmf(range(5))).points([1], [0.2], "seen", half_width=0.5)
    return plot.line([0, 1, 2], [0.5, np.inf, 0]), q


def explorer():
    return qn.explore(
        queue, load=qn.Slider(0.5, 1, 0.25), log=qn.Choice({"no": False, "yes": True})
    )


def test_the_live_controls_redraw_and_explain():
    slider, menu, image, words = build(explorer()._scene).children
    pictures = {bytes(image.value)}
    for control in slider, menu:
        control.index = 1
        pictures.add(bytes(image.value))
    assert len(pictures) == 3
    assert "Q = 3 &lt;/script&gt;" in words.value
    assert "<td" in words.value
    slider.index = 2
    assert "No answer at this setting" in words.value
    assert "at least 2 servers" in words.value
    assert image.layout.display == "none"


def test_the_site_gets_every_setting_as_strict_json():
    text = re.search(r"json\">(.*?)</script>", static_html(explorer()._scene))[1]
    data = json.loads(text, parse_constant=pytest.fail)
    sentences = [data["pool"][k]["sentence"][:9] for k in data["frames"]]
    assert sentences == ["Q = 1 </s"] * 2 + ["Q = 3 </s"] * 2 + ["No answer"] * 2


def test_a_bug_is_shown_live_and_stops_the_site():
    faulty = qn.explore(lambda k: str(1 / (1 - k)), k=qn.Slider(0, 1))
    slider, _, words = build(faulty._scene).children
    slider.index = 1
    assert "ZeroDivisionError" in words.value
    with pytest.raises(ZeroDivisionError):
        static_html(faulty._scene)


def helper():
    return [OUTSIDE for _ in "x"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qn.explore(lambda k: str(helper()), k=qn.Slider(0, 1)), "variable 'OUTSIDE'"),
        (lambda: qn.explore(queue, load=qn.Slider(0, 1)), "'log'"),
        (lambda: qn.explore(queue, load=(0, 1), log=True), "Slider or a Choice"),
        (lambda: qn.explore(lambda k: k, k=qn.Slider(0, 1)), "return a Plot"),
        (lambda: qn.Slider(0, 1, 0.25, value=0.3), "not among"),
        (lambda: qn.Plot("x", "y").line([1, 2], [1, 2, 3]), "one length"),
        (lambda: qn.quiz("?", {"a": "why", "b": "why"}, answer="c"), "not among"),
        (lambda: qn.quiz("?", {"a": "why", "b": ""}, answer="a"), "why it is"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(qn.ModelError, match=message):
        make()


@pytest.mark.parametrize("ylim", [(0, 9), None])
def test_a_redraw_leaves_nothing_of_the_picture_before(ylim):
    def specs(k):
        return [
            qn.Plot("x", "y", ylim=ylim).line([0, 1], [1, k], f"k = {k}").bars([1], [k])._spec()
        ]

    used = Canvas()
    used.redraw(specs(8))
    assert used.redraw(specs(3)) == Canvas().redraw(specs(3)) != Canvas().redraw(specs(8))
