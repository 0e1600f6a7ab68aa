"""Run a notebook the same way every time, and store it without what varies between runs."""

import os
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from qnlib.grading.worked import KERNEL

ROOT = Path(__file__).resolve().parent.parent
WIDGET = "application/vnd.jupyter.widget-view+json"


class NotebookError(Exception):
    """A notebook failed, or wrote a warning."""


def execute(notebook: Any, path: Path, **environment: str) -> Any:
    """Run all cells in the folder of `path`. A warning counts as a failure."""
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=300,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
        extra_arguments=["--log-level=ERROR"],
    )
    try:
        client.execute(env=os.environ | {"QNLIB_PROGRESS": "0"} | environment)
    except Exception as error:
        raise NotebookError(f"{path.relative_to(ROOT)}: {error}") from None
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            raise NotebookError(f"{path.relative_to(ROOT)} wrote a warning:\n{output.text}")
        # A stored widget is dead; without it, Jupyter shows the still picture.
        output.get("data", {}).pop(WIDGET, None)
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    )
    return notebook


def select(folder: str, names: list[str]) -> list[Path]:
    """The notebooks in `folder` whose names start with one of `names`; all, if there are none."""
    prefixes = tuple(n.zfill(2) if n.isdigit() else Path(n).stem for n in names) or ("",)
    return [
        path for path in sorted((ROOT / folder).glob("*.ipynb")) if path.name.startswith(prefixes)
    ]
