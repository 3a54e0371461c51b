"""Schools that have seats but no lists: their capacities, and the priority that orders their applicants."""

import pytest

from constraints import InputError, Market
from tests.small_school import HERS, HIS, LISTLESS, MEANT, SEATS, STUDENTS, with_column

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")


@pytest.mark.parametrize(
    ("women", "capacities"),
    [(SEATS, None), ("North,2\nLake,1\n", None), ("Schule,Platzzahl\nNorth,2\nLake,1\n", None), (None, SEATS)],
)
def test_women_with_no_lists_tie_their_applicants(women, capacities, read, write):
    assert read(women=women, capacities=capacities and write("c.csv", capacities)).market == LISTLESS


@pytest.mark.parametrize(
    "men",
    [STUDENTS, "Name,Q [Lake],Q [North]\nAda,1,2\nBen,2,1\nCy,1,\n", "Ada: Lake, North\nBen: North, Lake\nCy: Lake\n"],
)
def test_with_no_table_the_women_are_those_listed(men, read):
    spec = read(men, None, capacities=2)
    assert spec.market == Market(HIS, {"Lake": ["*"], "North": ["*"]}, {"Lake": 2, "North": 2})
    assert (spec.read_as.women.file, spec.read_as.women.seats) == (None, 4)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("c.csv", "Schule;Anzahl\nLake;1\nNorth;2E+00\n"),
        ("c.csv", "North,Lake\n2,1\n"),
        ("c.csv", "room,school,seats\n7,North,2\n8,Lake,1\n"),
        ("c.json", '{"North": 2, "Lake": 1}'),
        ("c.json", '[{"school": "North", "capacity": 2}, {"school": "Lake", "capacity": 1}]'),
        ("c.txt", "North: 2\nLake: 1\n"),
    ],
)
def test_a_file_of_capacities(file, text, read, write):
    assert read(women="North,Ada,Ben\nLake,Cy,Ben,Ada\n", capacities=write(file, text), strict=True).market == MEANT


@pytest.mark.parametrize(
    ("cells", "priority", "order"),
    [
        (["9,5", "10", ""], "x desc", ("Ben", "Ada", "Cy")),
        (["NA", "85%", "9%"], "x", ("Cy", "Ben", "Ada")),
        (["1", "1", "0"], "X DESC", (("Ada", "Ben"), "Cy")),
        (["1", "1", "0"], "x, student desc", ("Cy", "Ben", "Ada")),
        (["13/2/2027", "1/3/2027", "2/1/2027"], "x", ("Cy", "Ada", "Ben")),
        (["2/13/2027 1:00 PM", "2/13/2027 9:00 AM", "1/20/2027 12:30 AM"], "x", ("Cy", "Ben", "Ada")),
        (["2027-03-01T10:00+02:00", "2027-03-01T09:00Z", "1 March 2027"], "x", ("Cy", "Ada", "Ben")),
        (["band 10", "Band 9", "band 2"], "x", ("Cy", "Ben", "Ada")),
        (["12345678901234568", "12345678901234567", "1"], "x", ("Cy", "Ben", "Ada")),
    ],
)
def test_a_priority_orders_the_applicants(cells, priority, order, read):
    assert read(with_column("x", cells), SEATS, priority=priority).market.women["Lake"] == order


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["1", "high", "2"], "a.csv:3.*kinds are mixed"),
        (["1/2/2027", "2/1/2027", ""], "01 February or 02 January"),
        (["13/1/2027", "1/13/2027", ""], "day first"),
        (["2027-02-30", "2027-01-01", ""], "cannot read the date"),
        (["85%", "90", ""], "beside percentages"),
    ],
)
def test_a_priority_that_gives_no_one_order_is_refused(cells, said, read):
    with pytest.raises(InputError, match=said):
        read(with_column("x", cells), SEATS, priority="x")


def test_a_priority_leaves_a_woman_her_own_list(read):
    spec = read(with_column("a, b", "321"), "school,1st,2nd\nNorth,Ada,Ben\nLake\n", priority='"a, b"', capacities=1)
    assert spec.market == Market(HIS, HERS)


def test_a_priority_of_text_shows_its_order(read):
    men = "student,Band,Sibling at,1st,2nd\nAda,High,Lake,Lake,North\nBen,Medium,North,North,Lake\nCy,Low,,Lake\n"
    banded = read(men, SEATS, priority="Band", men_layout="ignore=Sibling at").read_as
    assert banded.women.order == "with Band in the order High, Low, Medium"
    assert "taking Band in the order High, Low, Medium" in banded.assumed[0]
    assert "taking Sibling at in alphabetical order" in read(men, SEATS, priority="Sibling at").read_as.assumed[0]


def test_places_left_beside_a_capacity_are_doubted(read, write):
    seats = "school,Total capacity,Enrolled,Available places\nNorth,30,28,2\nLake,30,29,1\n"
    assert "taking Total capacity as the capacity" in read(STUDENTS, seats).read_as.assumed[0]
    assert read(STUDENTS, seats, women_layout="capacity=Available places", strict=True).market == LISTLESS
    with pytest.raises(InputError, match="two columns are titled as the capacity"):
        read(STUDENTS, None, capacities=write("c.csv", seats))
