"""What a student waits for: a chapter to run, and a picture to follow its slider."""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

import qnlib as qn
from qnlib.grading.worked import KERNEL
from tools.browser import chromium, find_chromium, reveal, run_all, running_lab
from tools.execute import execute, select

BASELINE = """
import ipywidgets, matplotlib.pyplot as plt, numpy as np

@ipywidgets.interact(k=(1, 20))
def curve(k=10):
    fig, ax = plt.subplots(figsize=(7.4, 3.6))
    ax.plot(np.arange(100), np.arange(100) / (k + np.arange(100)), label="throughput")
    ax.set(xlabel="jobs", ylabel="jobs a second")
    ax.legend()
    plt.show()
"""

# From the key's arrival until the cell shows something new, with its picture decoded.
MOVE = """(cell, key) => new Promise(resolve => {
    const images = () => [...cell.querySelectorAll(".jp-OutputArea img")];
    const view = () => images().filter(i => i.offsetParent).map(i => i.src).join()
        || [...cell.querySelectorAll(".widget-html")].map(e => e.textContent).join();
    const before = view(), began = performance.now(), handle = cell.querySelector(".noUi-handle");
    const look = async () => {
        if (performance.now() - began > 5000) return resolve(null);
        if (!view() || view() === before) return setTimeout(look, 2);
        await Promise.allSettled(images().map(i => i.decode()));
        resolve(performance.now() - began);
    };
    if (handle) {
        if (handle.ariaValueNow === handle.ariaValueMax) key = "ArrowLeft";
        if (handle.ariaValueNow === handle.ariaValueMin) key = "ArrowRight";
        handle.dispatchEvent(new KeyboardEvent("keydown", {key}));
    } else {
        const menu = cell.querySelector("select");
        menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
        menu.dispatchEvent(new Event("change", {bubbles: true}));
    }
    look();
})"""


def chapters() -> qn.Table:
    seconds = {}
    for path in select("notebooks", []):
        began = time.perf_counter()
        execute(nbformat.read(path, as_version=4), path)
        seconds[path.stem] = time.perf_counter() - began
    return qn.Table(
        {"chapter": seconds, "time (s)": seconds.values()},
        title="Run All, with the kernel's start",
        digits=3,
    )


def _delays(page: Any, lab: dict[str, Any], path: str) -> Iterator[tuple[float, bool]]:
    """For each explorer of a notebook: the median delay in ms, and whether it draws a picture."""
    cells = nbformat.read(lab["folder"] / path, as_version=4).cells
    run_all(page, lab, path)
    for source in (
        c.source
        for c in cells
        if c.cell_type == "code" and ("qn.explore(" in c.source or "interact(" in c.source)
    ):
        cell = reveal(page, source)
        cell.locator(".noUi-handle, select").first.wait_for()
        delays = []
        for key in ["ArrowRight", "ArrowLeft"] * 4:
            page.wait_for_timeout(250)
            delays.append(cell.evaluate(MOVE, key) or float("inf"))
        yield statistics.median(delays[1:]), cell.locator(".jp-OutputArea img").first.is_visible()
    page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def sliders() -> qn.Table | str:
    if not find_chromium():
        return "Skipped the sliders: Chromium was not found."
    home, rows = Path(tempfile.mkdtemp()), []
    with running_lab(home, quiet=True) as lab, chromium() as browser:
        nbformat.write(
            nbformat.v4.new_notebook(
                cells=[nbformat.v4.new_code_cell(BASELINE)], metadata={"kernelspec": KERNEL}
            ),
            lab["folder"] / "baseline.ipynb",
        )
        for path in ["baseline.ipynb", *(f"notebooks/{p.name}" for p in select("notebooks", []))]:
            page = browser.new_page(viewport={"width": 1280, "height": 1000})
            page.set_default_timeout(120_000)
            for k, (delay, drawn) in enumerate(_delays(page, lab, path), 1):
                rows.append((Path(path).stem, k, "plot" if drawn else "table", delay))
            page.close()
            print(f"Timed {path}", file=sys.stderr, flush=True)
    shutil.rmtree(home, ignore_errors=True)
    delays = [row[3] for row in rows[1:]]
    title = (
        f"Sliders: median {statistics.median(delays):.0f} ms, worst {max(delays):.0f} ms; "
        f"{sum(d < 100 for d in delays)} of {len(delays)} are under 100 ms"
    )
    return qn.Table(
        dict(zip(("notebook", "explorer", "shows", "delay (ms)"), zip(*rows))),
        title=title,
        digits=3,
    )
