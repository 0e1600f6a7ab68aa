"""Pack an autograder for Gradescope, and be its entry point."""

import importlib.metadata
import io
import json
import secrets
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from ..study.catalog import book_sheets, from_file
from .batch import Batch
from .collect import collect
from .files import write_atomically
from .process import Limits
from .sandbox import PACKAGE

NEEDED = ("numpy", "scipy", "numba", "matplotlib", "ipywidgets", "ipython", "psutil")

SETUP = """#!/usr/bin/env bash
set -euo pipefail
source=$(cd "$(dirname "$0")" && pwd)
python=python3
if ! python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))'; then
    apt-get update
    if python3 -c 'import sys; sys.exit(sys.version_info >= (3, 11))'; then python=python3.11; fi
    apt-get install -y "$python" "$python-venv"
fi
"$python" -m venv "$source/venv"
"$source/venv/bin/python" -m pip install --quiet -r "$source/requirements.txt"
"""

RUN = """#!/usr/bin/env bash
set -euo pipefail
root=${AUTOGRADER_DIR:-/autograder}
cd "$root/source"
exec "${QNLIB_PYTHON:-venv/bin/python}" -m qnlib.grading.gradescope "$root"
"""


def write_autograder(target: Path, sheet: str, definitions: Path | None) -> None:
    """A zip that carries this qnlib, and the instructor's `definitions` if the sheet is theirs."""
    series = {name: importlib.metadata.version(name).split(".") for name in NEEDED}
    settings = {"sheet": sheet, "seed": secrets.randbelow(10**9), "timeout": 30, "memory": 2000}
    files = {
        "setup.sh": SETUP.encode(),
        "run_autograder": RUN.encode(),
        # Newer minor versions may need a newer Python than Gradescope's, so these are ceilings.
        "requirements.txt": "".join(
            f"{n}<{v[0]}.{int(v[1]) + 1}\n" for n, v in series.items()
        ).encode(),
        "settings.json": json.dumps(settings, indent=1).encode(),
    }
    files |= {
        path.relative_to(PACKAGE.parent).as_posix(): path.read_bytes()
        for path in PACKAGE.rglob("*.py")
    }
    if definitions:
        files[f"exercises/{definitions.name}"] = definitions.read_bytes()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = (
                3,
                (0o100755 if data[:2] == b"#!" else 0o100644) << 16,
            )
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    write_atomically(target, content.getvalue())


def results(root: Path) -> dict[str, Any]:
    """Gradescope's results for the files in root/submission; the best one counts."""
    settings = json.loads((root / "source" / "settings.json").read_bytes())
    own = sorted((root / "source" / "exercises").glob("*.py"))
    sheet = settings["sheet"]
    sheets = {sheet: from_file(own[0]) if own else book_sheets()[sheet]}
    limits = Limits(settings["timeout"], settings["memory"])
    with (
        tempfile.TemporaryDirectory() as cache,
        collect(root / "submission", sheets, root / "results") as files,
    ):
        marked = list(
            Batch(sheets, settings["seed"], limits, Path(cache), own, [root]).run(files, jobs=1)
        )
    graded = [result for _, result in marked if "sheet" in result]
    if not graded:
        reasons = "\n".join(
            f"{file.path}: {result['unreadable'].partition(' (for')[0]}" for file, result in marked
        )
        return {
            "score": 0,
            "output": f"Hand in the notebook {sheet}.ipynb.\n{reasons}",
            "output_format": "text",
        }
    best = max(graded, key=lambda result: sum(e["score"] for e in result["exercises"]))
    tests = [
        {
            "name": f"Exercise {e['id']}",
            "score": e["score"],
            "max_score": e["max_score"],
            # Students may resubmit, so the expected answer for a hidden input is left out.
            "output": f"{e['message'].partition(' Expected ')[0]}\n{e['diagnosis']}".strip(),
            "output_format": "text",
            "visibility": "visible",
        }
        for e in best["exercises"]
    ]
    return {"tests": tests, "output": "\n".join(best["problems"]), "output_format": "text"}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write_atomically(
        folder / "results" / "results.json", json.dumps(results(folder), indent=1).encode()
    )
