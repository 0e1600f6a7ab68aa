"""No mark reaches a gradebook on a guess, and nothing that a person entered is overwritten."""

import json
import shutil
import zipfile

import nbformat
import pytest

from qnlib.study.catalog import course

WRONG = "two_users = (0.182, 5)"
WORKSHEET = "Identifier,Full name,Status,{}Grade,Maximum Grade,Grade can be changed,"
WORKSHEET += "Last modified (submission),Last modified (grade),Feedback comments\n"


def canvas(*marks, title="Sheet 14 (6)", maximum="24.00"):
    """Students a, b, c, ... with ids from 101."""
    rows = [f'"{c}, X",{101 + k},{c},A,{mark}' for k, (c, mark) in enumerate(zip("abcdef", marks))]
    header = f"Student,ID,SIS Login ID,Section,{title}"
    return "\n".join([header, f"    Points Possible,,,,{maximum}", *rows])


def hand_in(folder, notebooks):
    for k, notebook in enumerate(notebooks):
        notebook.save(folder / "in" / f"{'abcdef'[k]}x_{101 + k}_{900 + k}_hw.ipynb")


def marks(rows):
    return [list(row.values())[-1] for row in rows[1:]]


def moodle(*people, status="Submitted for grading"):
    rows = (f"Participant {n},{name},{status},,100.00,Yes,-,-," for n, name in people)
    return WORKSHEET.format("") + "\n".join(rows)


def test_what_a_person_entered_is_kept_and_reported(tmp_path, sheet, upload):
    hand_in(tmp_path, [sheet()] * 5)
    book = canvas("EX", "9.00", "N/A", "24.00", "")
    rows, status = upload(book)
    assert marks(rows) == ["EX", "9.00", "N/A", "24.00", "24.00"]
    assert "holds 9.00, which is kept, and this run gives 24.00" in status["b, X"]
    assert "holds EX" in status["a, X"]
    assert status["d, X"] == status["e, X"] == "graded"
    assert marks(upload(book, "--overwrite")[0]) == ["EX", "24.00", "N/A", "24.00", "24.00"]


def test_a_regrade_replaces_only_our_own_marks(tmp_path, sheet, upload):
    hand_in(tmp_path, [sheet().answer(1, WRONG)] * 3)
    assert marks(upload(canvas("", "", "22.00"))[0]) == ["22.00"] * 3
    hand_in(tmp_path, [sheet()] * 3)
    rows, status = upload(canvas("22.00", "23.00", "22.00"))
    assert marks(rows) == ["24.00", "23.00", "22.00"]
    assert "22.00 is replaced by 24.00" in status["a, X"]


@pytest.mark.parametrize("same_folder", [True, False])
def test_a_moodle_regrade_keeps_mark_and_comment_together(same_folder, tmp_path, sheet, upload):
    files = [
        tmp_path / "in" / f"{n}_{k}_assignsubmission_file" / "x.ipynb"
        for k, n in enumerate("AB", 1)
    ]
    for file in files:
        sheet().answer(1, WRONG).save(file)
    upload(moodle((1, "A"), (2, "B")))
    header, a, b = (tmp_path / "out" / "upload.csv").read_text("utf-8").splitlines()
    if not same_folder:
        shutil.rmtree(tmp_path / "out")
    for file in files:
        sheet().save(file)
    (a, b), status = upload("\n".join([header, a, b.replace("[qnlib", "See me. [qnlib")]))
    assert (a["Grade"], a["Feedback comments"][:13]) == ("100.00", "Mark: 100.00.")
    assert "14.1 Two steps by hand: 1 of 1." in a["Feedback comments"]
    assert "See me." in b["Feedback comments"]
    assert status["B"] != "graded"


def test_moodle_teams_get_their_teams_mark(tmp_path, sheet, upload):
    sheet().save(tmp_path / "in" / "Team Red_13_assignsubmission_file" / "x.ipynb")
    sheet().answer(1, WRONG).save(
        tmp_path / "in" / "Team Blue_14_assignsubmission_file" / "x.ipynb"
    )
    teams = {11: "Team_Red", 12: "Team_Red", 13: "Team Blue", 14: "Team Blue", 15: "Team Green"}
    lines = (f"Participant {n},P{n}x,Submitted,{team},,12.00,Yes,-,-," for n, team in teams.items())
    rows, _ = upload(WORKSHEET.format("Group,") + "\n".join(lines))
    assert [row["Grade"] for row in rows] == ["12.00", "12.00", "11.00", "11.00", ""]
    assert sorted(zipfile.ZipFile(tmp_path / "out" / "feedback.zip").namelist()) == [
        "Team Blue_14_assignsubmission_file/feedback.html",
        "Team Red_13_assignsubmission_file/feedback.html",
    ]


def test_an_id_with_another_name_is_not_trusted(tmp_path, sheet, upload, decide):
    sheet().save(tmp_path / "in" / "Bo Lee_1_assignsubmission_file" / "x.ipynb")
    sheet().save(tmp_path / "in" / "Participant_3_assignsubmission_file" / "x.ipynb")
    book = moodle((1, "Ann Wu"), (2, "Bo Lee"), (3, "Cy Young"))
    rows, status = upload(book)
    assert [row["Grade"] for row in rows] == ["", "", "100.00"]
    assert "id 1 is Ann Wu" in status["Bo Lee (1)"]
    decide("Bo Lee (1),belongs to,Participant 2")
    assert [row["Grade"] for row in upload(book)[0]] == ["", "100.00", "100.00"]


def test_canvas_groups_need_a_list_of_teams(tmp_path, sheet, upload, decide):
    sheet().save(tmp_path / "in" / "projectgroup1_101_900_hw.ipynb")
    sheet().answer(1, WRONG).save(tmp_path / "in" / "dx_104_901_hw.ipynb")
    rows, status = upload(canvas("", "", "", ""))
    assert marks(rows) == ["", "", "", "22.00"]
    assert "--teams" in status["projectgroup1"]
    teams = "login_id,group_name\na,Project Group 1\nb,Project Group 1\nc,Two\nd,Two\n"
    (tmp_path / "teams.csv").write_text(teams)
    decide("b,total,6,,Took no part.")
    rows, _ = upload(canvas("", "", "", ""), "--teams", tmp_path / "teams.csv")
    assert marks(rows) == ["24.00", "12.00", "22.00", "22.00"]
    archive = zipfile.ZipFile(tmp_path / "out" / "feedback.zip")
    feedback = archive.read("projectgroup1_101_900_hw.ipynb").decode()
    nbformat.validate(nbformat.reads(feedback, 4))
    assert "12 of 12 points" in feedback and "no part" not in feedback


def test_only_the_sheet_that_is_meant_counts(tmp_path, sheet, upload, refusal):
    first = json.loads((course() / "exercises" / "01_operational_laws.ipynb").read_bytes())
    next(c for c in first["cells"] if c["id"] == "answer-1-3")["source"] = "ward = (57, 0.579)"
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "ax_101_900_work.zip", "w") as archive:
        archive.writestr("exercises/01.ipynb", json.dumps(first))
        archive.writestr("exercises/14.ipynb", sheet().answer(1, WRONG).bytes())
        archive.write(sheet.worked, "solutions/14.ipynb")
        archive.write(course() / "notebooks" / sheet.worked.name, "notebooks/14.ipynb")
    rows, status = upload(canvas(""))
    assert marks(rows) == ["22.00"]
    assert "solutions/14.ipynb (the worked sheet)" in status["a, X"]
    assert "--sheet" in refusal(canvas("", title="Homework 3 (6)"))
    assert "nobody has answered" in refusal(canvas("", title="Sheet 2 (6)"))
    assert marks(upload(canvas("", title="Homework 3 (6)"), "--sheet", 1)[0]) == ["3.20"]


def test_the_worked_sheet_and_the_chapter_are_pointed_out(tmp_path, sheet, upload):
    hand_in(tmp_path, [sheet()])
    shutil.copy(sheet.worked, tmp_path / "in" / "bx_102_901_hw.ipynb")
    shutil.copy(course() / "notebooks" / sheet.worked.name, tmp_path / "in" / "cx_103_902_hw.ipynb")
    rows, status = upload(canvas("", "", ""))
    assert marks(rows) == ["24.00", "", ""]
    assert "this is the worked sheet" in status["b, X"]
    assert "chapter 14 itself" in status["c, X"]


@pytest.mark.parametrize("maximum", ["", "0.00"])
def test_a_maximum_that_is_not_known_is_asked_for(maximum, tmp_path, sheet, upload, refusal):
    hand_in(tmp_path, [sheet()])
    assert "--out-of" in refusal(canvas("", maximum=maximum))
    assert marks(upload(canvas("", maximum=maximum), "--out-of", 5)[0]) == ["5.00"]


def test_moodle_in_german_with_a_whole_maximum_and_on_a_scale(tmp_path, sheet, upload, refusal):
    sheet().answer(1, WRONG).save(tmp_path / "in" / "Ann Wu_1_assignsubmission_file" / "x.ipynb")
    text = "ID,Vollständiger Name,Status,Bewertung,Bestwertung,Geändert,Feedback als Kommentar\n"
    text += "Teilnehmer/in1,Ann Wu,Zur Bewertung abgegeben - 1 Tag 3 Stunden zu spät,,100,-,"
    rows, status = upload(text, "--late-penalty", 10)
    assert (rows[0]["Bewertung"], status["Ann Wu"]) == (
        "71.67",
        "graded; late by 1.12 days, which costs 2.4 points",
    )
    (tmp_path / "out" / "upload.csv").unlink()
    scale = moodle((1, "Ann Wu")).replace("Maximum Grade", "Scale").replace("100.00", '"No\nYes"')
    assert "scale" in refusal(scale)


def test_canvas_with_split_names_and_rows_about_posting(tmp_path, sheet, upload):
    sheet().save(tmp_path / "in" / "ngstrmzo_101_900_hw.ipynb")
    text = "LastName;FirstName;ID;SIS Login ID;Section;Notes;Sheet 14 (6);Current Score (2026)\n"
    text += ";;;;;;Manual Posting;\n    Points Possible;;;;;;10,00;(read only)\n"
    upload(text + "Ångström;Zoë;101;za;A;quiet;;70,00\n")
    assert (tmp_path / "out" / "upload.csv").read_text("utf-8").splitlines() == [
        "LastName;FirstName;ID;SIS Login ID;Section;Sheet 14 (6)",
        ";;;;;Manual Posting",
        "    Points Possible;;;;;10,00",
        "Ångström;Zoë;101;za;A;10,00",
    ]


def test_blackboard(tmp_path, sheet, upload):
    for login, day, notebook in (
        ("a_wu", "01", sheet().answer(1, WRONG)),
        ("a_wu", "04", sheet()),
        ("wu", "02", sheet()),
    ):
        start = f"Sheet_14_{login}_attempt_2027-03-{day}-12-00-00"
        notebook.save(tmp_path / "in" / f"{start}_my hw.ipynb")
        (tmp_path / "in" / f"{start}.txt").write_text(f"Name: Someone Wu ({login})\n")
    text = '"Last Name","First Name","Username","Essay [Total Pts: 5 Score] |8",'
    text += '"Sheet 14 [Total Pts: 12 Score] |9"\nWu,Ann,a_wu,4,Needs Grading\nWu,Bo,wu,3,\n'
    rows, _ = upload(text, "--column", "Sheet 14", "--due", "2027-03-01", "--late-penalty", 25)
    assert [list(row.values()) for row in rows] == [
        ["Wu", "Ann", "a_wu", "11.00"],  # the attempt that was on time is worth more
        ["Wu", "Bo", "wu", "9.00"],
    ]


def test_brightspace_has_only_names_so_namesakes_are_left(tmp_path, sheet, upload):
    for start in "11-5 - Ann Wu", "12-5 - Bo Lee", "13-5 - Bo Lee", "14-5 - cy7 Cy-Jo Young":
        sheet().save(tmp_path / "in" / f"{start} - Mar 1, 2027 305 PM" / "hw.ipynb")
    (tmp_path / "in" / "index.html").write_text("<html>")
    text = "OrgDefinedId,Username,Last Name,First Name,Sheet 14 Points Grade <Numeric MaxPoints:6>,"
    text += "End-of-Line Indicator\n#1,#aw,Wu,Ann,,#\n#2,#bl,Lee,Bo,,#\n#3,#cy7,Young,Cy-Jo,,#\n"
    rows, status = upload(text, "--due", "2027-03-01 15:00")
    assert [list(row.values())[4:] for row in rows] == [["6.00", "#"], ["", "#"], ["6.00", "#"]]
    assert status["Ann Wu"] == "graded; late by 4.02 minutes"
    assert "two senders of this name" in status["Bo Lee (12)"]
    assert len(status) == 5


def test_lateness_comes_from_the_platform_or_from_a_person(tmp_path, sheet, upload, decide):
    for name in "ax_101_900", "bx_LATE_102_901", "cx_LATE_103_902", "dx_LATE_104_903":
        sheet().save(tmp_path / "in" / f"{name}_hw.ipynb")
    decide("c,days late,1.5", "d,days late,1.5", "d,extension,2", "e,excused,yes")
    rows, status = upload(canvas("", "", "", "", ""), "--late-penalty", 10)
    assert marks(rows) == ["24.00", "", "19.20", "24.00", "EX"]
    assert "give 'days late'" in status["b, X"]


def test_moodles_own_lateness_and_locks(tmp_path, sheet, upload):
    for k, name in enumerate("ABC", 1):
        sheet().save(tmp_path / "in" / f"{name}_{k}_assignsubmission_file" / "x.ipynb")
    text = moodle((1, "A"), status="Submitted for grading - 2 days 3 hours late")
    text += '\nParticipant 2,B,"Submitted - Extension granted until: Monday, 1 March 2027, 5:00 PM"'
    text += ",,100.00,Yes,-,-,\nParticipant 3,C,Submitted,,100.00,No,-,-,"
    rows, status = upload(text)
    assert [row["Grade"] for row in rows] == ["100.00", "100.00", ""]
    assert list(status.values())[:2] == ["graded; late by 2.12 days", "graded"]
    assert "locked" in status["C"]
    assert [row["Grade"] for row in upload(text, "--late-penalty", 5)[0]] == ["85.00", "100.00", ""]


def test_nbgraders_timestamps_and_names_that_look_like_canvas(tmp_path, sheet, grade):
    for name, day in ("mina", 1), ("theo", 3):
        folder = tmp_path / "in" / "submitted" / name / "ps"
        sheet().save(folder / "sheet_01_2026_v2.ipynb")
        (folder / "timestamp.txt").write_text(f"2027-03-0{day} 10:00:00.123456 UTC")
    rows = grade(tmp_path / "in", "--due", "2027-03-02T12:00+00:00", "--late-penalty", 50)
    assert [(r["student"], r["score"], r["status"][:12]) for r in rows] == [
        ("mina", "12", "graded"),
        ("theo", "6", "graded; late"),
    ]


def test_partial_credit_is_given_only_when_asked_for(tmp_path, sheet, grade):
    sheet().answer(1, WRONG).save(tmp_path / "in" / "a.ipynb")
    assert grade(tmp_path / "in")[0]["score"] == "11"
    assert grade(tmp_path / "in", "--partial")[0]["score"] == "11.5"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nobody,total,3", "fits 0 students"),
        ("a,14.1,2", "from 0 to 1"),
        ("a,14.9,1", "not known"),
        ("a,extension,soon", "not a number of days"),
        ("a,total,3\na,total,4", "another row"),
    ],
)
def test_a_faulty_decision_stops_the_upload(row, message, tmp_path, sheet, refusal, decide):
    hand_in(tmp_path, [sheet()])
    decide(row)
    assert message in refusal(canvas(""))
    assert row in (tmp_path / "out" / "by_hand.csv").read_text()


@pytest.mark.parametrize("none", ["-", "N/A", "No group", "0"])
def test_students_without_a_team_do_not_form_one(none, tmp_path, sheet, upload):
    hand_in(tmp_path, [sheet(), sheet().answer(1, WRONG)])
    (tmp_path / "teams.csv").write_text(f"login,team\na,{none}\nb,{none}\nc,{none}\n")
    rows, _ = upload(canvas("", "", ""), "--teams", tmp_path / "teams.csv")
    assert marks(rows) == ["24.00", "22.00", ""]


@pytest.mark.parametrize("row", ["a,14.2,0,,Copied.", "a,total,10,,Copied."])
def test_an_override_is_held_back_once_the_notebook_changes(row, tmp_path, sheet, upload, decide):
    hand_in(tmp_path, [sheet()])
    decide(row)
    assert marks(upload(canvas(""))[0]) == ["20.00"]
    hand_in(tmp_path, [sheet().insert(1, "# now my own work")])
    for _ in range(2):
        rows, status = upload(canvas(""))
        assert marks(rows) == [""] and "has changed since it was marked" in status["a, X"]
    file = tmp_path / "out" / "by_hand.csv"
    file.write_text(file.read_text().replace("Copied.", "Still copied."))
    assert marks(upload(canvas(""))[0]) == ["20.00"]


def test_a_deadline_allows_for_moodles_extensions(tmp_path, sheet, upload):
    lines = []
    for n, until in enumerate(["Friday, 5 March 2027", "Wednesday, 3 March 2027", "5. März 2027"]):
        sheet().save(tmp_path / "in" / f"P{n}x_{n + 1}_assignsubmission_file" / "x.ipynb")
        status = f"Submitted for grading - Extension granted until: {until}, 5:00 PM"
        lines.append(
            f'Participant {n + 1},P{n}x,"{status}",,100.00,Yes,"Thursday, 4 March 2027, 4:00 PM",-,'
        )
    book = WORKSHEET.format("") + "\n".join(lines)
    rows, _ = upload(book, "--due", "2027-03-01 17:00", "--late-penalty", "10")
    assert [row["Grade"] for row in rows] == ["100.00", "90.00", ""]


def test_blackboard_logins_that_differ_only_in_punctuation(tmp_path, sheet, upload):
    for login, work in ("alee", sheet()), ("a_lee", sheet().answer(1, WRONG)):
        work.save(tmp_path / "in" / f"HW_{login}_attempt_2027-03-01-10-00-00_hw.ipynb")
    (tmp_path / "in" / "HW_bo_attempt_2027-03-01-10-00-00.txt").write_text("Name: Bo X (bo)")
    book = "Last Name,First Name,Username,HW [Total Pts: 12 Score] |1\n"
    rows, status = upload(book + "Lee,Ann,alee,\nLee,Al,a_lee,\nX,Bo,bo,")
    assert [list(row.values())[-1] for row in rows] == ["12.00", "11.00", ""]
    assert "no file attached" in status["Bo X"]
