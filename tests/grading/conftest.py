import csv
import json
import re
from pathlib import Path

import pytest

from qnlib.cli import main
from qnlib.study.notebooks import parse

ROOT = Path(__file__).parents[2]


class Sheet:
    """Chapter 14's sheet as a student might hand it in. Its points are 1, 2, 2, 2, 2, 3."""

    name = "14_mean_value_analysis"
    worked = ROOT / "solutions" / f"{name}.ipynb"

    def __init__(self, solved=True):
        self.notebook = parse((ROOT / "exercises" / f"{self.name}.ipynb").read_bytes())
        self.cells = self.notebook["cells"]
        for cell in parse(self.worked.read_bytes())["cells"] if solved else []:
            if cell["id"].startswith("answer-"):
                source = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", cell["source"])
                self.cells[self.at(cell["id"])]["source"] = source

    def at(self, cell_id):
        return [cell.get("id") for cell in self.cells].index(cell_id)

    def answer(self, number, source):
        self.cells[self.at(f"answer-14-{number}")]["source"] = source
        return self

    def insert(self, position, source):
        self.cells.insert(
            position,
            dict(cell_type="code", source=source, metadata={}, outputs=[], execution_count=None),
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


@pytest.fixture
def upload(tmp_path, grade, read_csv):
    """Grade tmp_path/in into a gradebook with this text: upload.csv's rows, and each status."""

    def run(text, *options):
        (tmp_path / "book.csv").write_text(text, encoding="utf-8")
        rows = grade(tmp_path / "in", "--gradebook", tmp_path / "book.csv", *options)
        return read_csv(tmp_path / "out" / "upload.csv"), {r["student"]: r["status"] for r in rows}

    return run


@pytest.fixture
def refusal(tmp_path, capsys):
    """The message with which `qnlib grade` stops, having left nothing to upload."""

    def run(text, *options):
        (tmp_path / "book.csv").write_text(text, encoding="utf-8")
        words = [tmp_path / "in", "--out", tmp_path / "out", "--gradebook", tmp_path / "book.csv"]
        assert main(["grade", *map(str, [*words, *options])]) == 1
        assert not (tmp_path / "out" / "upload.csv").exists()
        return capsys.readouterr().err

    return run


@pytest.fixture
def decide(tmp_path):
    """Add rows to by_hand.csv."""

    def add(*rows):
        path = tmp_path / "out" / "by_hand.csv"
        path.parent.mkdir(exist_ok=True)
        before = (
            path.read_text("utf-8-sig") if path.exists() else "student,item,value,out_of,comment\n"
        )
        path.write_text(before + "\n".join(rows) + "\n", encoding="utf-8")

    return add
