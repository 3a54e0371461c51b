"""A user's slip is told early, with the advice that fits it."""

import os
import re
import shlex
import sys

import pytest

from constraints import InputError, Market, Spec
from solvers import solve
from verify import verify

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


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("check lists.csv seats.csv", "'seats.csv'.* give --students FILE --schools FILE.$"),
        ("verify town.llp worst.txt", "goes in --result FILE"),
        ("solve town.llp --given Ada not North", "'not'. Put quotes"),
        ("check town.llp --mechanism=ttc", "no option --mechanism. It is for llp solve, llp verify.$"),
        ("solve town.llp --mechanims ttc", "No such option"),
        ("solve town.llp --mechanism", "requires an argument"),
        *((f"solve town.llp --given '{text}'", r"Write forbid\(Ada, North\)") for text in ("Ada not North", "Ada")),
        ("solve town.llp --given 'forbid(Mary Jo, North)'", "needs quotes"),
        ("solve short.llp --unranked-last schools", "With unranked-last, all whom a list leaves out are tied"),
        ("solve tied.llp --mechanism ttc", "Top trading cycles needs strict lists.* by as-written"),
        ("verify --students lists.csv --schools seats.csv --mechanism boston", "Boston mechanism needs strict.*2027.$"),
    ],
)
def test_a_slip_on_the_command_line(line, advice, run):
    ran = run(line)
    assert ran.code == 2 and re.search(advice, ran.err)


@pytest.mark.parametrize("call", [solve, lambda *given, **options: verify(*given, {}, **options)])
def test_a_mechanism_offers_no_rule_that_keeps_ties(call):
    with pytest.raises(InputError, match="needs strict lists"):
        call(Market({"a": ["X"], "b": ["X"]}, {"X": ["*"]}), mechanism="ttc")


def test_several_partners_bring_up_places(run, write):
    write("r.csv", "student,school\nAda,North\nAda,South\n")
    assert "as in --places 2" in run("verify town.llp --result r.csv").out
    assert "--places" not in run("verify town.llp --result r.csv --places 2").out
    assert "--places" not in run("verify town.llp --result worst.txt").out


def test_a_place_that_was_given_and_is_not_kept_is_named(run):
    told = run("verify town.llp --result worst.txt --given 'married(Ada, South)'").out
    assert told.splitlines()[1].startswith("  Ada is not with South, though that is given by married(Ada, South)")
    market = Market({"a": ["X"], "b": ["Y"]}, {"X": ["a"], "Y": ["b"]})
    assert "given" not in str(verify(Spec(market, given="married(a, X)"), {"a": "X"}))


def test_a_trade_is_not_offered_as_if_there_were_no_constraints(run):
    bound = run("verify town.llp --result worst.txt -c 'not single(Ben)' -c 'forbid(Ada, South)'").out
    assert "Leaving the constraints aside, it is not efficient" in bound
    assert bound.endswith("But that would break forbid(Ada, South)\n")
    assert "break" not in run("verify town.llp --result worst.txt --any -c 'not single(Ben)'").out
    assert "Leaving the start aside" in run("verify town.llp --result worst.txt --start 2,2").out
