"""`llp read` accounts for everything, and the scheme that it saves gives the same market with nothing detected."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, load, load_tables
from constraints.formats.detection.attempt import Attempt
from tests import saving
from tests.constraints.formats.test_workbooks import as_xlsx
from tests.small_school import HIS, MEANT, SCHOOLS, SEATS, STUDENTS, with_column

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

TABLES = ("--students", "a.csv", "--schools", "b.csv")


@pytest.fixture
def saved(llp, monkeypatch):
    def saved(*arguments, to="scheme.llp"):
        ran = llp("read", *arguments, "-o", to)
        assert ran.code == 0, ran.err
        with monkeypatch.context() as patch:
            patch.delattr(Attempt, "run")
            return load(to)

    return saved


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_a_market_in_any_shape_is_saved_whole(saved, write, seed):
    meant, his, hers = saving.case(seed)
    files = [write(f"{side}.{each.ending}", each.text) for side, each in (("a", his), ("b", hers))]
    seats = write("c.json", json.dumps(dict.fromkeys(meant.women, 1) | meant.capacities))
    options = [
        "--men-layout",
        his.layout,
        "--women-layout",
        hers.layout,
        *["--capacities", seats] * (not hers.holds_seats),
    ]
    assert saved("--men", files[0], "--women", files[1], *options).market == meant


@pytest.mark.parametrize(
    "title", ["a; b", 'say "x"', "#1", "a, b", "1..2", "3", "@1", "a + b", "student", "x" * 400, ""]
)
def test_any_title_can_be_stated(title, saved, write):
    write(
        "a.csv",
        "".join(
            f'"{cell}",{row}\n'
            for cell, row in zip([title.replace('"', '""'), 11, 12, 13], STUDENTS.splitlines(), strict=True)
        ),
    )
    write("b.csv", SCHOOLS)
    assert saved(*TABLES, "--students-layout", "name=@2").market == MEANT


def test_a_scheme_keeps_the_options_the_encoding_and_the_rest_of_its_spec(saved, write, tmp_path):
    write("a, #1.csv", with_column("gpa", "132").replace("Ben", "René").encode("cp1252"))
    write("c.csv", SEATS)
    text = 'market: "a, #1.csv"\ncapacities: c.csv\nties: super\ngroups:\n old: Ada\nconstraints:\n all(not single(s) for s in old)\n'
    (tmp_path / "next").mkdir()
    spec = saved(
        write("m.llp", text), "--priority", "gpa", "--ties", "lottery:3", "-c", "regret(Cy) <= 2", to="next/s.llp"
    )
    assert spec == load("m.llp", priority="gpa").under("lottery:3").adding("regret(Cy) <= 2")
    assert (spec.read_as.warnings, spec.market.words) == ((), ("students", "schools"))
    assert '"../a, #1.csv"' in Path("next/s.llp").read_text("utf-8")
    assert load("next/s.llp", priority="student").market.women["Lake"] == ("Ada", "Cy", "René")


def test_one_file_for_both_sides_is_saved(saved, write, llp, tmp_path):
    sheets = {
        "students": [[name, *row] for name, row in HIS.items()],
        "schools": [["North", "Ada", "Ben"], ["Lake", "Cy", "Ben", "Ada"]],
    }
    as_xlsx(tmp_path / "m.xlsx", sheets | {"seats": [["North", 2], ["Lake", 1]]})
    llp("export", "m.xlsx", "--to", "csv", "-o", "m.csv")
    write("m.txt", "North Lake\nAda 2,1 1,3\nBen 1,2 2,2\nCy -,- 1,1\n")
    for arguments in (["m.xlsx"], ["m.csv"], ["m.txt", "--format", "pairs", "--capacities", write("c.csv", SEATS)]):
        assert saved(*arguments).market == MEANT


def test_a_scheme_follows_its_files_or_says_that_it_cannot(saved, write):
    write("a.csv", STUDENTS)
    write("b.csv", SEATS + "Total,3\n")
    saved(*TABLES)
    write("b.csv", SEATS + "Hill,4\nTotal,7\n")
    write("a.csv", STUDENTS + "Dee,Lake,North,Hill\n")
    assert (load("scheme.llp").market.men["Dee"], load("scheme.llp").read_as.women.seats) == (
        ("Lake", "North", "Hill"),
        7,
    )
    write("a.csv", with_column("choice 3", ["Hill"] * 3))
    with pytest.raises(InputError, match="says nothing of the column choice 3"):
        load("scheme.llp")


def test_no_scheme_is_saved_while_a_doubt_is_open(llp, write):
    write("a.csv", STUDENTS)
    write("b.csv", SCHOOLS.replace("capacity", "PAN"))
    assert "taking each capacity as 1" in llp("read", *TABLES, "--json").json["assumed"][0]
    refused = llp("read", *TABLES, "-o", "scheme.llp")
    assert (refused.code, Path("scheme.llp").exists()) == (2, False)
    assert "capacity=PAN" in refused.err


def test_every_column_and_row_is_accounted_for(write):
    men = "Autumn\nsent,student,gpa,2nd,1st\nMon,Ada,1,North,Lake\n# late\nTue,Ada,2,Lake,North\n"
    read = load_tables(write("a.csv", men), write("b.csv", SEATS), men_layout="keep=last", priority="gpa").read_as.men
    assert [each.role for each in read.columns] == ["not read", "name", "priority", "choice 2", "choice 1"]
    assert [(each.row, each.why) for each in read.left_out] == [
        (1, "it is above the data"),
        (3, "another row has the same name"),
        (4, "it is a remark"),
    ]
