"""Each format reads to the same market, and what is ambiguous or wrong is said to be."""

import json
import os
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from constraints import (
    InputError,
    InputWarning,
    Market,
    Spec,
    dumps,
    forbid,
    load,
    load_tables,
    loads,
    man,
    save,
    woman,
)
from constraints.formats.files import write_file
from constraints.spec import posed
from solvers import solve
from tests import cases

PLAIN = Market({"m1": ["w2", "w1"], "m2": ["w1", "w2"]}, {"w1": ["m1", "m2"], "w2": ["m2", "m1"]})
SEATS = Market(
    {"m1": ["w2", "w1"], "m2": ["w1"], "m3": ["w1"]}, {"w1": ["m3", "m1", "m2"], "w2": ["m1"]}, {"w1": 2, "w2": 0}
)
AWKWARD = ["<b>", "=SUM(A1)", 'a|b"', "O'Neil", "a, b", "a#b", "men", "-", "'=x", "3.0", "a\\", "(x y)", "李 四", "a;b"]


@pytest.mark.parametrize(
    ("text", "market"),
    [
        ("men:\nm1: w2 w1\nm2: w1, w2 # note\nwomen:\nw1: m1 m2\nw2: m2 m1", PLAIN),
        ("2\n1 2 1\n2 1 2\n1 1 2\n2 2 1\n\nnotes: 1 2 3\n", PLAIN),
        ("2 2\n1: 2 1\n2: 1 2\n1: 1 2\n2: 2 1\n", PLAIN),
        ("0\n2\n2\n1 (2) (1)\n2 (1) (2)\n1 (1) (2)\n2 (2) (1)\n", PLAIN),
        ("3 2\n1: 2 1\n2: 1\n3: 1\n1: 2: 3 1 2\n2: 0: 1\n", SEATS),
        ("3 2\n1 2 1\n2 1\n3 1\n1 2 3 1 2\n2 0 1\n", SEATS),
        ("side,name,1,2\nman,m1,w2,w1\nwoman,w1,m1,m2\nman,m2,w1,w2\nwoman,w2,m2,m1\n", PLAIN),
        (json.dumps({"men": dict(SEATS.men), "women": dict(SEATS.women), "capacities": SEATS.capacities}), SEATS),
    ],
)
def test_a_format_is_known_by_its_content(text, market):
    assert loads(text).market == market


@pytest.mark.parametrize(
    ("men", "women"),
    [
        ("name,choice 1,choice 2\nm1,w2,w1\nm2,w1\nm3,w1,\n", "name,capacity,a,b,c\nw1,2,m3,m1,m2\nw2,0,m1\n"),
        ("m1\tw2\tw1\nm2\tw1\nm3\tw1\n", "school\t1st\t2nd\t3rd\tseats\nw1\tm3\tm1\tm2\t2\nw2\tm1\t\t\t0\n"),
        (",w1,w2\nm1,2,1\nm2,1,\nm3,1,\n", "name,capacity,m1,m2,m3\nw1,2,2,3,1\nw2,0,1,,\n"),
        ('name,choices\nm1,"w2, w1"\nm2,w1\nm3,w1\n', "name,capacity,choices\nw1,2,m3 m1 m2\nw2,0,m1\n"),
    ],
)
def test_tables_of_lists_and_grids_of_ranks(men, women, write):
    assert load_tables(write("a.csv", men), write("b.csv", women)).market == SEATS


def test_a_workbook_with_a_sheet_for_each_side(tmp_path):
    book = Workbook()
    book.active.title = "Students"
    for row in [["Choices for autumn"], [], ["name", "choice 1", "choice 2"], *([m, *r] for m, r in SEATS.men.items())]:
        book.active.append(row)
    schools = book.create_sheet("Schools")
    for row in [["name", "capacity"], ["w1", 2.0, "m3", "m1", "m2"], ["w2", 0, "m1"]]:
        schools.append(row)
    book.save(file := tmp_path / "both.xlsx")
    assert load(file).market == load_tables(file, file).market == SEATS
    assert load(file).market.words == ("students", "schools")


@pytest.mark.filterwarnings("ignore:.*there are no")
@given(st.integers(0, 10**6), st.sampled_from(["llp", "json", "csv", "tsv", "glasgow", "hospitals"]))
def test_what_is_written_reads_back(seed, format):
    spec = cases.spec_of(cases.case(seed, "arbitrary"))
    spec = spec if format in ("llp", "json") else Spec(spec.market)
    assert loads(dumps(spec, format)) == spec


@pytest.mark.parametrize("ending", ["llp", "json", "csv", "tsv", "xlsx"])
def test_awkward_names_survive(ending, tmp_path):
    market = Market(dict.fromkeys(AWKWARD, AWKWARD), dict.fromkeys(AWKWARD, AWKWARD[::-1]), {"<b>": 2})
    spec = Spec(market, [forbid(man(name), woman(name)) for name in AWKWARD] if ending in ("llp", "json") else [])
    save(spec, file := tmp_path / f"market.{ending}")
    assert load(file) == spec


def test_no_cell_starts_a_formula():
    text = dumps(Market({"=SUM(A1)": ["@x", "+1", "-1"]}, {"@x": ["=SUM(A1)"], "+1": [], "-1": []}), "csv")
    assert not [cell for line in text.splitlines() for cell in line.split(",") if cell[:1] in set("=+-@")]


def test_a_format_that_loses_something_says_so():
    with pytest.warns(InputWarning, match="leaves out the constraints and names"):
        dumps(Spec(Market({"a": ["x"]}, {"x": ["a"]}), ["single(a)"]), "glasgow")


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("2\n1 (1 2)\n2 1 2\n1 1 2\n2 1 2\n", 2, "list of m1 has a tie"),
        ("men:\n a: (x y)\nwomen:\n x: a\n y: a\n", 2, "list of a has a tie"),
        ('{"men": {\n"a": [["x", "y"]]},\n"women": {"x": [], "y": []}}', 2, "list of a has a tie"),
        ("2 1\n1 1\n2 1\n1 2\n", 4, "--format"),
        ("men:\n a: x\n a: x\nwomen:\n x: a\n", 3, "already has a list, on line 2"),
        ("men:\n a: x, x\nwomen:\n x: a\n", 2, "lists x twice"),
        ("men:\n a: Bae\nwomen:\n Bea: a\n", 2, "Did you mean Bea?"),
        ("men:\n a: ANN\nwomen:\n Ann: a\n ann: a\n", 2, "could be Ann or ann"),
        ("men:\n a: x\nwomen:\n x: a\nconstraints:\n regret(a) <= (1 +\n  regret(b))\n", 7, "unknown name: b"),
        ("men:\n a: x\nwomen:\n x: a\ncapacities:\n x: 1.000\n", 6, "ambiguous"),
        ("men:\n a: x\nwomen:\n x: a\nconstrants:\n single(a)\n", 6, "expected a name, a colon"),
        ('{"men": {"a": [],\n"a": []}, "women": {}}', 2, "duplicate entry"),
        ("3\n1 1\n", 1, "promises 6 lists"),
        ("# llp format 4\nmen:\nwomen:\n", 1, "Upgrade"),
        ("market: nowhere.llp\n", 1, "there is no file"),
    ],
)
def test_a_fault_names_its_file_and_line(text, line, said, write):
    file = write("market.txt", text)
    with pytest.raises(InputError) as raised:
        posed(load(file))
    assert f"{file}:{line}" in str(raised.value)
    assert said in str(raised.value)


def test_format_settles_an_ambiguous_file():
    assert loads("2 1\n1 1\n2 1\n1 2\n", format="hospitals").market.capacities == {"w1": 2}
    assert loads("2 1\n1 1\n2 1\n1 2\n", format="glasgow").market.women["w1"] == ("m2",)


def test_a_tie_in_a_table_is_read_and_needs_a_rule(write):
    tied = Market({"m1": [["w1", "w2"]]}, {"w1": ["m1"], "w2": ["m1"]})
    grid = load_tables(write("a.csv", ",w1,w2\nm1,1,1\n"), write("b.csv", ",m1\nw1,1\nw2,1\n"), men_layout="ranks")
    for spec in (grid, load(write("a.csv", "side,name,1\nman,m1,w1/w2\nwoman,w1,m1\nwoman,w2,m1\n"))):
        assert spec.market == tied
        with pytest.raises(InputError, match=r"a.csv:2.*list of m1 has a tie"):
            solve(spec)


def test_faults_come_together_up_to_a_cap():
    with pytest.raises(InputError, match="3 errors"):
        loads("men:\n a: p\n b: q\nwomen:\n x: a\nconstraints:\n single(r)\n")
    with pytest.raises(InputError, match="20 errors; there are more"):
        loads("men:\n" + "".join(f" a{i}: nobody\n" for i in range(100)) + "women:\n")


def test_a_market_line_takes_only_the_market(write):
    write("inner.llp", dumps(Spec(SEATS, ["single(m1)"])))
    outer = write("outer.llp", "market: inner.llp\nconstraints:\n single(m2)\n")
    with pytest.warns(InputWarning, match="leaves out"):
        assert load(outer) == Spec(SEATS, ["single(m2)"])
    with pytest.raises(InputError, match="circle"):
        load(write("inner.llp", "market: outer.llp\n"))


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    file = write("result.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        write_file(file, "new")
    assert file.read_text() == "old"
    assert os.listdir(file.parent) == ["result.csv"]


def test_clean_files_raise_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert all(loads(dumps(SEATS, format)).market == SEATS for format in ("llp", "json", "csv", "glasgow"))


def test_a_table_cannot_say_that_no_woman_lists_anyone():
    with pytest.warns(InputWarning, match="as if each took all who list her"):
        dumps(Market({"Al": ["Di"]}, {"Di": []}), "csv")
