import csv
import json
from pathlib import Path

import pytest

from qnlib.cli import main
from qnlib.study.notebooks import parse

ROOT = Path(__file__).parents[2]


class Sheet:
    """Chapter 14's sheet as a student might hand it in. Its points are 1, 2, 2, 2, 2, 3."""

    name = "14_mean_value_analysis"

    def __init__(self, solved=True):
        folder = "solutions" if solved else "exercises"
        self.notebook = parse((ROOT / folder / f"{self.name}.ipynb").read_bytes())
        self.cells = self.notebook["cells"]

    def at(self, cell_id):
        return [cell.get("id") for cell in self.cells].index(cell_id)

    def answer(self, number, source):
        self.cells[self.at(f"answer-14-{number}")]["source"] = source
        return self

    def insert(self, position, source):
        self.cells.insert(
            position, {"cell_type": "code", "source": source, "metadata": {}, "outputs": []}
        )
        return self

    def bytes(self):
        return json.dumps(self.notebook).encode()

    def save(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.bytes())
        return path


@pytest.fixture(scope="session")
def sheet():
    return Sheet


@pytest.fixture(scope="session")
def read_csv():
    def read(path, encoding="utf-8-sig", **options):
        with path.open(encoding=encoding, newline="") as file:
            return list(csv.DictReader(file, **options))

    return read


@pytest.fixture(scope="session")
def grade(read_csv):
    """Run `qnlib grade`, into `out` beside the submissions, and return the rows of grades.csv."""

    def run(submissions, *options):
        out = submissions.parent / "out"
        assert main(["grade", str(submissions), "--out", str(out), *map(str, options)]) == 0
        return read_csv(out / "grades.csv")

    return run
