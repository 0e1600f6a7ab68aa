"""The package carries the course, however it is installed."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from tools.browser import running_lab

ROOT = Path(__file__).parents[1]
SHEET = "14_mean_value_analysis.ipynb"
CHAPTERS = len(list(ROOT.glob("notebooks/*.ipynb")))


def run(*words, **options):
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)


def succeed(*words, **options):
    done = run(*words, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    succeed(
        sys.executable, "-m", "uv", "build", "--out-dir", folder, ROOT
    )  # the wheel, from the sdist
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    shutil.unpack_archive(sdist, folder / "unpacked")
    (repository,) = (folder / "unpacked").iterdir()
    author = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in ["init"], ["add", "."], [*author, "commit", "-m", "test"]:
        succeed("git", *step, cwd=repository)
    return {"wheel": wheel.as_uri(), "sdist": sdist.as_uri(), "git": f"git+{repository.as_uri()}"}


def install(folder, requirement):
    uv, scripts = (
        [sys.executable, "-m", "uv"],
        folder / "env" / ("Scripts" if os.name == "nt" else "bin"),
    )
    succeed(*uv, "venv", "--python", sys.executable, folder / "env")
    succeed(
        *uv,
        "pip",
        "install",
        "--python",
        folder / "env",
        "-c",
        ROOT / "requirements.txt",
        requirement,
    )
    return scripts


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_lab_and_grade_work_outside_the_checkout(kind, sources, tmp_path):
    qnlib = install(tmp_path, f"qnlib[lab,grade] @ {sources[kind]}") / "qnlib"
    with running_lab(tmp_path, [qnlib]) as lab:
        listing = f"{lab['url']}api/contents/notebooks?token={lab['token']}"
        with urllib.request.urlopen(listing) as reply:
            assert len(json.load(reply)["content"]) == CHAPTERS
    succeed(qnlib, "init", "--solutions", cwd=tmp_path)
    succeed(qnlib, "grade", f"my-workbook/solutions/{SHEET}", "--out", "out", cwd=tmp_path)
    assert (
        ',12,12,"graded; this is the worked sheet' in (tmp_path / "out" / "grades.csv").read_text()
    )


def test_the_library_alone_needs_only_numpy_and_scipy(sources, tmp_path):
    scripts = install(tmp_path, f"qnlib @ {sources['wheel']}")
    assert sorted(p.name.split("-")[0] for p in tmp_path.glob("env/**/*.dist-info")) == [
        "numpy",
        "qnlib",
        "scipy",
    ]
    code = "import qnlib as q; n = q.closed_network(service_time=[1, 1], population=3)\n"
    code += "print(q.solve(n).system_throughput, q.simulate(n, 500).completions); q.draw(n)"
    done = run(scripts / "python", "-c", code, cwd=tmp_path)
    assert done.stdout == "0.75 500\n"
    assert "'plot' extra" in done.stderr
    for command in ["lab"], ["grade", ".", "--out", "x"]:
        refused = run(scripts / "qnlib", *command, cwd=tmp_path)
        assert f"'{command[0]}' extra" in refused.stderr and '"nbformat>=' in refused.stderr
        assert '"numba>=' in refused.stderr and "qnlib[" not in refused.stderr
        assert "Traceback" not in refused.stderr


def test_a_notebook_opened_without_qnlib_says_how_to_install_it(tmp_path):
    firsts = set()
    for path in [
        *ROOT.glob("notebooks/*.ipynb"),
        *ROOT.glob("exercises/*.ipynb"),
        *ROOT.glob("solutions/*.ipynb"),
    ]:
        cells = json.loads(path.read_bytes())["cells"]
        firsts.add("".join(next(c["source"] for c in cells if c["cell_type"] == "code")))
    for code in firsts:
        assert (
            "python run.py lab" in run(sys.executable, "-I", "-S", "-c", code, cwd=tmp_path).stderr
        )
