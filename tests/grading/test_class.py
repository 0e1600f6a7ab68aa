"""From a platform's download to its upload."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest

import qnlib as qn
from qnlib.cli import main
from qnlib.cli.workbook import course
from qnlib.grading.collect import Sender
from qnlib.grading.roster import Roster

FORGOT_Z = "two_users = {'throughput': 4 / 13, 'at_disk': 21 / 13}"
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Essay (5),Sheet 14 (6),Current Score
    Points Possible,,,,,10.00,24.00,(read only)
"Ångström, Zoë",101,s1,za,A,7.00,,70
"Smith, Ann",102,s2,as1,A,8.00,,80
"Smith, Ann",103,s3,as2,A,9.00,,90
"Lee, Bo",104,s4,bl,A,,3.00,0
"Wu, Di",105,s5,dw,A,,,0
"""


def test_canvas(tmp_path, sheet, grade, read_csv, capsys):
    folder, book = tmp_path / "in", tmp_path / "book.csv"
    book.write_text(CANVAS, encoding="utf-8")
    sheet().save(folder / "angstromzoe_101_1_13_closed_networks_and_buzen.ipynb")
    sheet(solved=False).save(folder / "angstromzoe_101_2_first try.ipynb")
    sheet().answer(1, FORGOT_Z).save(folder / "smithann_LATE_102_3_hw.ipynb")
    sheet(solved=False).answer(1, FORGOT_Z).save(folder / "smithann_103_4_hw.ipynb")
    (folder / "wudi_105_5_hw.ipynb").write_bytes(sheet().bytes()[:900])
    sheet().save(folder / "stranger_999_6_hw.ipynb")
    assert (
        main(["grade", str(folder), "--out", str(tmp_path / "out"), "--gradebook", str(book)]) == 1
    )
    assert "--column" in capsys.readouterr().err
    rows = {
        row["student"]: row for row in grade(folder, "--gradebook", book, "--column", "sheet 14")
    }
    assert {name: (row["score"], row["status"][:23]) for name, row in rows.items()} == {
        "Ångström, Zoë": ("12", "graded; best of 2 files"),
        "Smith, Ann (102)": ("11", "graded; late"),
        "Smith, Ann (103)": ("0", "graded"),
        "Lee, Bo": ("0", "missing"),
        "Wu, Di": ("0", "unreadable: wudi_105_5_"),
        "stranger": ("12", "graded; not on the rost"),
    }
    assert {(row["sheet"], row["max_score"]) for row in rows.values()} == {(sheet.name, "12")}
    assert "not uploaded: no single row in the gradebook" in capsys.readouterr().out
    others = "Essay (5)", "Current Score"
    expected = [{k: v for k, v in row.items() if k not in others} for row in read_csv(book)]
    for row, mark in zip(expected[1:], ["24.00", "22.00", "0.00"]):
        row["Sheet 14 (6)"] = mark
    assert read_csv(tmp_path / "out" / "upload.csv") == expected
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert re.search("<td>14.1</td><td>2</td><td>[^<]*think time", report)
    assert report.index("<td>14.1 Two steps") < report.index("<td>14.2 Time per visit")
    assert len(read_csv(tmp_path / "out" / "scores.csv")) == 4 * 6


@pytest.mark.parametrize(
    ("header", "person", "delimiter", "encoding", "maximum", "mark"),
    [
        (
            "Identifier,Full name,Status,Grade,Maximum Grade,Changed,Feedback comments",
            "Participant ",
            ",",
            "utf-8-sig",
            "100.00",
            "91.67",
        ),
        (
            "ID;Vollständiger Name;Status;Bewertung;Bestwertung;Geändert;Feedback als Kommentar",
            "Teilnehmer/in",
            ";",
            "cp1252",
            "6,00",
            "5,50",
        ),
    ],
    ids=["English", "German"],
)
def test_moodle(
    header, person, delimiter, encoding, maximum, mark, tmp_path, sheet, grade, read_csv
):
    lines = [
        delimiter.join([f"{person}{i}", name, "x", "", maximum, "-", ""])
        for i, name in [(7, "Zoë Å"), (8, "Bo Lee")]
    ]
    (tmp_path / "book.csv").write_text("\n".join([header, *lines]), encoding=encoding)
    sheet().answer(1, FORGOT_Z).save(tmp_path / "in" / "Zoe A_7_assignsubmission_file" / "x.ipynb")
    rows = grade(tmp_path / "in", "--gradebook", tmp_path / "book.csv")
    assert [(row["student"], row["status"]) for row in rows] == [
        ("Bo Lee", "missing"),
        ("Zoë Å", "graded"),
    ]
    zoe, bo = (
        list(r.values())
        for r in read_csv(tmp_path / "out" / "upload.csv", encoding, delimiter=delimiter)
    )
    assert (zoe[1], zoe[3], bo[3]) == ("Zoë Å", mark, "")
    assert "think time" in zoe[-1]


@pytest.mark.parametrize("sender", ["Jose Garcia", "garciajose", "GARCÍA, JOSÉ", "jg7", "4711"])
def test_a_plain_roster_matches_by_name_login_or_number(sender, tmp_path):
    text = "Class list\n\n First Name ;LAST NAME;E-mail;Student ID\n"
    text += "José;García;jg7@example.org;4711.0\nИван;Петров;;4712\n"
    (tmp_path / "r.csv").write_text(text, encoding="utf-16")
    roster = Roster(tmp_path / "r.csv", None)
    assert [s.name for s in roster.candidates(Sender(sender))] == ["José García"]
    assert [s.name for s in roster.candidates(Sender("петров иван"))] == ["Иван Петров"]
    assert roster.candidates(Sender("Maria Garcia")) == []


def test_a_roster_in_another_code_page_asks_for_it(tmp_path):
    (tmp_path / "r.csv").write_text("name\nAnn\nИван\n", encoding="cp1251")
    with pytest.raises(qn.ModelError, match="line 3.*--encoding"):
        Roster(tmp_path / "r.csv", None)
    (tmp_path / "damaged.csv").write_bytes("name\nZoë Müller\n".encode() + b"Ann\xff\n")
    with pytest.raises(qn.ModelError, match="line 3: this is not utf-8"):
        Roster(tmp_path / "damaged.csv", None)
    assert Roster(tmp_path / "r.csv", "cp1251").students[1].name == "Иван"


def test_students_text_stays_text_and_strays_get_rows(tmp_path, sheet, grade):
    folder = tmp_path / "in"
    sheet().answer(1, "raise ValueError('<script>alert(1)</script>')").save(
        folder / "=1+1" / "a.ipynb"
    )
    sheet().save(folder / "李明.ipynb.txt")
    (folder / "pdf.pdf").write_bytes(b"%PDF-1.4")
    (folder / "other.ipynb").write_text('{"cells": []}')
    rows = {row["student"]: row["status"] for row in grade(folder)}
    assert rows["'=1+1"].startswith("graded; 14.1: ")
    assert rows["李明"] == "graded"
    assert "is a PDF" in rows["pdf"]
    assert "not a known sheet" in rows["other"]
    page = (tmp_path / "out" / "feedback" / "=1+1.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page


def test_a_rerun_does_only_what_changed(tmp_path, sheet, grade, capsys):
    for name in "abc":
        sheet().save(tmp_path / "in" / f"{name}.ipynb")
    grade(tmp_path / "in")
    sheet(solved=False).save(tmp_path / "in" / "b.ipynb")
    (tmp_path / "in" / "c.ipynb").unlink()
    assert [row["score"] for row in grade(tmp_path / "in")] == ["12", "0"]
    assert "1 run now, 1 unchanged" in capsys.readouterr().out
    assert sorted(page.name for page in (tmp_path / "out" / "feedback").iterdir()) == [
        "a.html",
        "b.html",
    ]
    grade(tmp_path / "in", "--seed", 5)
    assert "2 run now" in capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupted_run_resumes(tmp_path, sheet, grade, capsys):
    sheet().save(tmp_path / "in" / "a.ipynb")
    sheet().insert(2, "while True: pass").save(tmp_path / "in" / "b.ipynb")
    code = "import signal as s, sys, qnlib.cli as c; s.signal(2, s.default_int_handler)"
    code += "; sys.exit(c.main())"
    with subprocess.Popen(
        [sys.executable, "-c", code, "grade", "in", "--out", "out", "--jobs", "1"], cwd=tmp_path
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("out/.cache/*.json")):
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        assert run.wait(15) == 130
    sheet().save(tmp_path / "in" / "b.ipynb")
    assert [row["score"] for row in grade(tmp_path / "in")] == ["12", "12"]
    assert "1 run now, 1 unchanged" in capsys.readouterr().out


def test_blank_sheets_that_come_along_are_not_taken_as_assigned(tmp_path, sheet, grade):
    sheet().save(tmp_path / "in" / "ann" / "a.ipynb")
    shutil.copy(
        course() / "exercises" / "13_closed_networks_and_buzen.ipynb", tmp_path / "in" / "ann"
    )
    assert [row["status"] for row in grade(tmp_path / "in")] == [
        "graded; not an assigned sheet",
        "graded",
    ]
