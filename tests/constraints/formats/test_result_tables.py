"""A matching in someone's own table is read as meant, or refused. It is not called wrong for its layout."""

import pytest

from constraints import InputError, Market
from constraints.formats.results.claims import read_claim

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

MARKET = Market({name: ["North", "Lake"] for name in ("Ada", "Ben", "Cy")}, {"North": ["*"], "Lake": ["*"]})
MEANT = {("Ada", "North"), ("Ben", "Lake"), ("Cy", "North")}
FLAGGED = "Ada,North,1\nAda,Lake,0\nBen,North,0\nBen,Lake,1\nCy,North,1"


@pytest.mark.parametrize(
    "text",
    [
        "student,school\nAda,North\nBen,Lake\nCy,North\nTotal,3",
        "school,students\nNorth,Ada; Cy\nLake,Ben",
        "Schule,Kinder\nNorth,\"['Ada', 'Cy']\"\nLake,['Ben']",
        'North,"Ada, Cy"\nLake,Ben',
        ",pupil,assigned to\n0,Ada,North\n1,Ben,Lake\n2,Cy,North",
        "Name,First choice,Allocated\nAda,Lake,North\nBen,Lake,Lake\nCy,North,North",
        "Sent,Name,Email,Goes to\nMon,Ada,a@x.org,North\nMon,Ben,b@x.org,Lake\nTue,Cy,c@x.org,North",
        "student,school,offer letter sent\nAda,North,yes\nBen,Lake,yes\nCy,North,",
        "student,school,matched first choice\nAda,North,yes\nBen,Lake,no\nCy,North,yes",
        "student,school,not assigned\nAda,North,0\nBen,Lake,0\nCy,North,0",
        "Centre,Assigned,Extra\nNorth,Ada,Cy\nLake,Ben,",
        ",North,Lake,Total\nAda,✔,,1\nBen,,✔,1\nCy,✔,,1",
        ",North,Lake\nAda,1,0\nBen,0,1\nCy,1.0,0.0",
        "North,note,Lake,student,\n1E+00,ok,0,Ada,\n0,ok,1,Ben,\n1,ok,0,Cy,",
        "school,Ada,Ben,Cy\nNorth,x,,x\nLake,,x,",
        f"student,school,assigned\n{FLAGGED}",
        f"who,where,matched\n{FLAGGED}",
        "student,school,sibling\nAda,North,yes\nBen,Lake,no\nCy,North,no",
        "student,school,rank\nAda,North,0\nBen,Lake,1\nCy,North,0",
    ],
)
def test_the_tables_that_people_keep(text, write):
    claim = read_claim(write("r.csv", text), MARKET)
    assert (sorted(claim.pairs), claim.assumed) == (sorted(MEANT), ())


@pytest.mark.parametrize(
    ("text", "couples", "is_doubted"),
    [
        ("student,school,assigned\nAda,North,no\nBen,Lake,no", 0, True),
        ("student,school,status\nAda,North,sure\nBen,Lake,pending", 2, True),
        ("student,school,status\nAda,North,sure\nBen,,pending", 1, False),
        ("Name,First choice,Allocated\nAda,North,\nBen,Lake,", 0, False),
    ],
)
def test_a_row_that_may_say_no_is_no_couple_in_silence(text, couples, is_doubted, write):
    claim = read_claim(write("r.csv", text), MARKET)
    assert (sum(woman is not None for _, woman in claim.pairs), bool(claim.assumed)) == (couples, is_doubted)


def test_a_row_that_says_no_is_no_couple(write):
    text = "student,school,status\nAda,North,placed\nBen,Lake,waitlisted"
    assert read_claim(write("r.csv", text), MARKET).pairs == (("Ada", "North"),)
    claim = read_claim(write("r.csv", f"student,school,x\n{FLAGGED}"), MARKET)
    assert set(claim.pairs) == MEANT
    assert "only the rows that x marks" in claim.assumed[0]


@pytest.mark.parametrize("text", [",North,Lake\nAda,1,1\nBen,0,0", "who,partner 1,partner 2\nAda,North,Lake"])
def test_two_partners_stay_two(text, write):
    assert read_claim(write("r.csv", text), MARKET).pairs == (("Ada", "North"), ("Ada", "Lake"))


@pytest.mark.parametrize(
    "header",
    ["Name,Jetzt,Später", "student,school,Allocated", "student,school,assigned school", "Name,Old placement,New"],
)
def test_two_columns_that_could_be_the_answer_are_refused(header, write):
    with pytest.raises(InputError, match="could each hold the partners"):
        read_claim(write("r.csv", f"{header}\nAda,Lake,North\nBen,Lake,Lake"), MARKET)


@pytest.mark.parametrize("text", [",North,Lake\nAda,1,0\nBen,?,1", f"student,school,assigned\n{FLAGGED}\nCy,Lake,?"])
def test_a_cell_that_says_neither_yes_nor_no_is_refused(text, write):
    with pytest.raises(InputError, match=r"r\.csv:\d.*expected 1 or yes"):
        read_claim(write("r.csv", text), MARKET)


def test_strangers_in_a_grid_are_kept_for_the_judge(write):
    claim = read_claim(write("r.csv", ",North,Lake,Hill\nAda,0,0,1\nZed,1,0,0"), MARKET)
    assert claim.pairs == (("Ada", "Hill"), ("Zed", "North"))


def test_a_grid_of_numbered_people_must_say_which_side_its_rows_are(write):
    market = Market.from_arrays([[0, 1]] * 2, [[0, 1]] * 2)
    with pytest.raises(InputError, match="either side"):
        read_claim(write("r.csv", ",1,2\n1,0,1\n2,0,0"), market)
    assert read_claim(write("r.csv", "woman,1,2\n1,0,1\n2,0,0"), market).pairs == (("m2", "w1"),)


@pytest.mark.parametrize("header", ["school_id,student_id", "SchoolID,StudentID", "assigned school,who", "x,student"])
def test_a_result_with_the_women_first(header, write):
    market = Market({1: [2], 2: [3], 3: [1]}, {1: [3], 2: [1], 3: [2]})
    assert read_claim(write("r.csv", f"{header}\n2,1\n3,2\n1,3\n"), market).pairs == (
        ("1", "2"),
        ("2", "3"),
        ("3", "1"),
    )
