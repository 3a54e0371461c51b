"""What a person is told: how the files were read, a summary, and a verdict that carries its doubts."""

import re
import sys
from pathlib import Path

import pytest

STUDENTS = "name,email,1st,2nd\nZoë,z@x.org,Lake,North\nBen,b@x.org,Lake,North\n<i>,c@x.org,Lake\n"
MARKS = "name,capacity,Zoë,Ben,<i>\nNorth,3,50,60,\nLake,1,70,80,90\n"
TABLES = ("--students", "a.csv", "--schools", "b.csv")
SCORES = (*TABLES, "--schools-layout", "scores")


@pytest.fixture(autouse=True)
def tables(write):
    write("a.csv", STUDENTS)
    write("b.csv", MARKS)


def test_the_reading_and_the_summary(llp):
    ran = llp("solve", *SCORES)
    assert ran.err.splitlines() == [
        "Read 3 students from a.csv, as lists of choices. Not read: email.",
        "Read 2 schools with 4 seats from b.csv, as a grid of scores, highest first.",
    ]
    assert "Placed 3 of 3 students: 1 at their 1st choice, 2 at their 2nd. 0 unplaced, 1 free seat." in ran.out
    found = llp("solve", *SCORES, "--json").json
    assert found["summary"] == {"placed": 3, "unplaced": 0, "first_choice": 1, "free_seats": 1, "by_choice": [1, 2]}
    assert (
        found["read_as"]["men"].items()
        >= {"file": "a.csv", "shape": "lists", "people": 3, "ignored": ["email"]}.items()
    )
    assert found["read_as"]["women"]["seats"] == 4


def test_a_doubt_is_in_the_verdict_and_the_report(llp):
    ran = llp("check", *TABLES, "--html", "r.html", "-o", "r.csv")
    page = Path("r.html").read_text("utf-8")
    for said in (ran.out, page):
        assert "Confirmed, taking lower numbers as better in b.csv: this is the least" in said
        assert not re.search(r"\b(wo)?m[ae]n\b", said)
    assert "--schools-layout scores" in ran.err and "--schools-layout scores" in page
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "North 2 3 1 none 2 free Lake 3 1 1 1 Zoë" in text
    assert "1st 1 33% 2nd 1 33% unplaced 1 33%" in text
    assert "<i>" not in page
    assert "taking lower numbers as better" in llp("verify", *TABLES, "--result", "r.csv").out


@pytest.mark.parametrize("command", [["compile"], ["explain"], ["lattice"], ["linearity"], ["export", "--to", "llp"]])
def test_each_command_says_what_it_read(command, llp):
    assert llp(*command, *TABLES, "--json").json["read_as"]["assumed"] == ["taking lower numbers as better in b.csv"]
    assert llp(*command, *TABLES, "--strict").code == 2


def test_strict_covers_listings_and_results(llp, write):
    assert "one-sided" in llp("solve", write("m.llp", "men:\n a: x\nwomen:\n x:\n"), "--strict").err
    spec = write("m.llp", "men:\n 1: 2\n 2: 3\n 3: 1\nwomen:\n 1: 3\n 2: 1\n 3: 2\n")
    claim = ("verify", spec, "--result", write("r.csv", "links,rechts\n1,2\n2,3\n3,1\n"))
    assert "taking the first column as the men" in llp(*claim).out
    assert llp(*claim, "--strict").code == 2


@pytest.mark.parametrize(("output", "start"), [(["r.xlsx"], b"PK"), (["r.csv", "--bom"], b"\xef\xbb\xbfstudent,")])
def test_a_result_for_a_spreadsheet(output, start, llp):
    assert llp("solve", *SCORES, "-o", *output).code == 0
    assert Path(output[0]).read_bytes().startswith(start)
    assert llp("verify", *SCORES, "--result", output[0], "--any").code == 0


def test_only_a_terminal_gets_a_table_cut_short(llp, monkeypatch):
    llp("generate", "uniform", "--size", 50, "-o", "m.llp")
    assert "\nm50 " in llp("solve", "m.llp").out
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True)
    shown = llp("solve", "m.llp").out
    assert "\nm50 " not in shown and "30 more rows" in shown and "Placed 50 of 50" in shown


def test_a_report_names_files_without_their_folders(llp, write, tmp_path):
    folder = tmp_path / "private place"
    folder.mkdir()
    for name in ("a.csv", "b.csv"):
        Path(name).rename(folder / name)
    spec = write("private place/scheme.llp", "market: a.csv, b.csv\n")
    for given in ([spec], ["--students", "private place/a.csv", "--schools", folder / "b.csv"]):
        assert "private place" in llp("check", *given, "--html", "r.html").out
        page = Path("r.html").read_text("utf-8")
        assert "private place" not in page and "as better in b.csv" in page and ">b.csv:3: " in page
