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
from tests.soak import FACTOR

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


@settings(max_examples=30 * FACTOR)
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
    text = 'market: "a, #1.csv"\ncapacities: c.csv\nties: super\n'
    text += "groups:\n old: Ada\nconstraints:\n all(not single(s) for s in old)\n"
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
    write("a.csv", STUDENTS + "# by post\n")
    assert "read as a person, though it is a remark" in load("scheme.llp").read_as.warnings[0]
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


GRID = "name,R [North],R [Lake],R [Hill]\nAda,2,1,3\nBen,1,2,\n"


@pytest.mark.parametrize(
    ("before", "after", "options", "outcome"),
    [
        (STUDENTS, "student,choice 1,now,choice 2\nAda,Lake,North,\n", [], "says nothing of the column now"),
        (GRID, "name,R [Lake],R [Hill],R [North]\nAda,1,3,2\n", [], ("Lake", "North", "Hill")),
        (GRID, GRID + "Di,1,0,0\n", [], "a rank of 0 or less"),
        (STUDENTS + "student,choice 1,choice 2\n", STUDENTS + "Di,Lake\n", [], "there is no row"),
        ("x\nBen,Lake\nAda,North\n", "Ada,North\nBen,Lake\n", ["--students-layout", "from=2"], "there is no row"),
    ],
)
def test_a_scheme_does_not_misread_files_that_have_changed(before, after, options, outcome, saved, write):
    write("a.csv", before)
    write("b.csv", SEATS + "Hill,1\n")
    saved(*TABLES, *options)
    write("a.csv", after)
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            load("scheme.llp")
    else:
        assert load("scheme.llp").market.men["Ada"] == outcome


def test_a_namesake_who_comes_later_is_doubted(saved, write):
    write("a.csv", men := "name,id,1st\nAda,71,North\nBen,72,Lake\nAda,71,Lake\n")
    write("b.csv", SEATS)
    assert saved(*TABLES, "--students-layout", "keep=last").read_as.assumed == ()
    write("a.csv", men + "Ben,99,North\n")
    assert "rows of Ben as one person" in load("scheme.llp").read_as.assumed[0]
