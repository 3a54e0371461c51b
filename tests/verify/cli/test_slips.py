"""A user's slip is told early, with the advice that fits it."""

import os
import shlex
import sys

import pytest

TOWN = "students:\n Ada: South, North\n Ben: North, South\nschools:\n North: Ada, Ben\n South: Ben, Ada\n"


@pytest.fixture
def run(llp, write):
    write("town.llp", TOWN)
    write("tied.llp", TOWN.replace("Ada, Ben", "(Ada, Ben)"))
    write("short.llp", TOWN.replace(" Ada, Ben", "").replace(" Ben, Ada", " Ada").replace("North, South", "North"))
    write("seats.csv", "school,capacity\nNorth,1\nSouth,1\n")
    write("lists.csv", "student,choice 1\nAda,North\nBen,North\n")
    write("worst.txt", "Ada: North\nBen: South\n")
    return lambda line: llp(*shlex.split(line))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve absent.llp -o nowhere/r.csv", "nowhere/r.csv: cannot write this file: no such file"),
        ("solve absent.llp --certificate specs", "specs: cannot write this file: is a directory"),
        ("check absent.llp --html town.llp/r.html", "cannot write this file: not a directory"),
        ("lattice absent.llp --draw nowhere/l.svg", "cannot write this file"),
        ("generate absent --size 2 -o nowhere/m.llp", "cannot write this file"),
        ("lemmas absent -o town.llp/in/here", "cannot write this file: not a directory"),
        ("lemmas absent -o new/folder", "unknown lemma"),
        ("solve absent.llp -o r.csv", "cannot read this file"),
        *((f"{command} absent -o r.xlsx", "`excel` extra") for command in ("solve", "check", "generate --size 2")),
        ("explain absent.llp --all -o r.xlsx", "`excel` extra"),
        ("export absent.llp --to xlsx -o r", "`excel` extra"),
    ],
)
def test_a_fault_of_the_output_is_told_before_the_input_is_read(line, cause, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    before, ran = set(os.listdir()), run(line)
    assert ran.code == 2 and cause in ran.err
    assert set(os.listdir()) <= before | {".hypothesis"}
