"""A matching in someone's own table is read as meant, or refused. It is not called wrong for its layout."""

import random
import re
import shlex

import openpyxl
import pytest

from constraints import InputError, InputWarning, Market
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


def offered(message):
    return [shlex.split(each)[0] for each in re.findall(r"""--result-layout ("[^"]*"|'[^']*'|[\w=]+)""", message)]


def numbered(seed, schools):
    """Twelve numbered students, a matching of them, and the figures that people write beside one."""
    rng, students = random.Random(seed), [str(i) for i in range(1, 13)]
    his = {man: rng.sample(schools, 4) for man in students}
    hers = {woman: rng.sample(students, 12) for woman in schools}
    seats = {woman: rng.randint(2, 4) for woman in schools}
    free = rng.sample([woman for woman in schools for _ in range(seats[woman])], sum(seats.values()))
    couples = sorted(zip(rng.sample(students, 12), free[1:], strict=False))
    held = {woman: [man for man, each in couples if each == woman] for woman in schools}
    figures = {
        "rank": lambda man, woman: his[man].index(woman) + 1,
        "regret": lambda man, woman: his[man].index(woman),
        "priority": lambda man, woman: hers[woman].index(man) + 1,
        "capacity": lambda _, woman: seats[woman],
        "count": lambda _, woman: len(held[woman]),
        "free": lambda _, woman: seats[woman] - len(held[woman]),
        "cutoff": lambda _, woman: max(hers[woman].index(man) + 1 for man in held[woman]),
    }
    return Market(his, hers, seats), couples, held, figures


def table(rng, couples, held, figures):
    """One of many ways to write the couples down, with figures in any columns and titles of any worth."""
    is_roster = rng.random() < 0.5
    shown = rng.sample(list(figures)[3 * is_roster :], rng.randint(1, 2))
    if is_roster:
        rows = [
            [woman, f'"{"; ".join(men)}"', *(figures[f](0, woman) for f in shown)] for woman, men in held.items() if men
        ]
    else:
        rows = [[woman, man, *(figures[f](man, woman) for f in shown)] for man, woman in couples]
    header = [*rng.choice([["school", "student"], ["Ort", "Kind"], ["Ort", "admitted" if is_roster else "pupil"]])]
    header += rng.choice([shown, ["Zahl", "Wert"]])
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return "\n".join(",".join(str(row[i]) for i in order) for row in [header] * (rng.random() < 0.85) + rows)


@pytest.mark.parametrize("schools", [["North", "South", "Lake", "Hill"], ["1", "2", "3", "4"]])
def test_figures_are_not_taken_for_partners_and_no_wrong_result_is_mended(schools, write):
    read = 0
    for seed in range(150):
        market, couples, held, figures = numbered(seed, schools)
        if seed % 3 == 0:
            man, woman = next((a, b) for a, _ in couples for b in schools if a not in held[b])
            couples, held[woman] = sorted([*couples, (man, woman)]), [*held[woman], man]
        file = write("r.csv", text := table(random.Random(seed), couples, held, figures))
        try:
            claims = [read_claim(file, market)]
            read += 1
        except InputError as error:
            claims = [read_claim(file, market, layout=each) for each in offered(str(error))]
        assert couples in [sorted(claim.pairs) for claim in claims] or (seed % 3 == 0 and claims[0].assumed), text
    assert read > 120


SMALL = Market({i: ["North", "Lake"] for i in range(1, 6)}, {"North": ["*"], "Lake": ["*"]}, {"North": 3, "Lake": 2})
PLACED = [("1", "North"), ("2", "North"), ("3", "Lake"), ("4", "Lake"), ("5", "North")]


@pytest.mark.parametrize(
    "text",
    [
        "school,students,who\nNorth,3,1 2 5\nLake,2,3 4",
        "school,capacity,seat 1,seat 2,seat 3\nNorth,3,1,2,5\nLake,2,3,4",
        "Ort,Zahl,Kind 1,Kind 2,Kind 3,Rest\nNorth,3,1,2,5,0\nLake,2,3,4,,0",
        "school,max,students\nNorth,3,1,2,5\nLake,2,3,4",
        "North,3,1,2,5\nLake,2,3,4",
        "North,1,5,2\nLake,3,4",
        "school,1,2,3\nNorth,1,2,5\nLake,3,4",
        "Ort,Eins,Zwei,Drei\nNorth,1,5,2\nLake,3,4",
        "resident 1,resident 2,resident 3,hospital\n1,2,5,North\n3,4,,Lake",
        "1,North,1\n2,North,1\n3,Lake,2\n4,Lake,2\n5,North,1",
        "Jahr,Ort,Kind\n3,North,1\n3,North,2\n3,Lake,3\n4,Lake,4\n4,North,5",
        "student id,student name,school\n1,A,North\n2,B,North\n3,C,Lake\n4,D,Lake\n5,E,North",
    ],
)
def test_the_tables_of_numbered_students(text, write):
    claim = read_claim(write("r.csv", text), SMALL)
    assert (sorted(claim.pairs), claim.assumed) == (PLACED, ())


@pytest.mark.parametrize(
    "text",
    [
        "North,4,1,2,5\nLake,4,3,4",
        "Ort,Kinder,Warten\nNorth,1 2 5,3\nLake,3 4,1",
        "Nr,Kind,Ort\n1,3,Lake\n2,4,Lake\n3,1,North\n4,2,North\n5,5,North",
    ],
)
def test_a_refusal_offers_the_layouts_that_work(text, write):
    with pytest.raises(InputError, match="ambiguous") as error:
        read_claim(file := write("r.csv", text), SMALL)
    claims = [read_claim(file, SMALL, layout=each) for each in offered(str(error.value))]
    assert PLACED in [sorted(claim.pairs) for claim in claims]
    assert not any(claim.assumed for claim in claims)


def test_a_further_partner_is_not_dropped_in_silence(write):
    file = write("r.csv", "school,students,late\nNorth,1 2 5,\nLake,3 4,5")
    assert "no partners from late" in read_claim(file, SMALL).assumed[0]
    assert ("5", "Lake") in read_claim(file, SMALL, layout="choices=students..late").pairs
    assert "column 3" in read_claim(write("r.csv", "North,Ada,Zed\nLake,Ben,Yan"), MARKET).assumed[0]
    assert ("99", "Lake") in read_claim(write("r.csv", "school,students\nNorth,1,2,5\nLake,3,4,99"), SMALL).pairs


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("who,old,new\nAda,Lake,North\nBen,Lake,Lake\nCy,Lake,North", "choice=new"),
        ("who,old,new\nAda,Lake,North\nBen,Lake,Lake\nCy,Lake,North", "header=1; ignore=old"),
        ("Lake,Ada,North\nLake,Ben,Lake\nLake,Cy,North", "name=2; choice=3; header=0"),
        ("at,a,b,c\nNorth,Ben,Ada,Cy\nLake,Ada,Ben", "name=at; choices=b..c"),
        ("Ada's draft,Lake\nAda,North\nBen,Lake\nCy,North", "from=2"),
        ("student,Ada,Ben,Cy\nschool,North,Lake,North", "transposed"),
        ("Ada North 1\nBen Lake 2\nCy North 1", "separator=space"),
        ("Ada~North\nBen~Lake\nCy~North", "separator=~"),
    ],
)
def test_a_layout_settles_the_reading(text, layout, write):
    claim = read_claim(write("r.csv", text), MARKET, layout=layout)
    assert (set(claim.pairs), claim.assumed) == (MEANT, ())


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        *((word, "has no word") for word in ("ranks", "long", "capacity=a", "keep=last", "rank=a", "unlisted=0")),
        ("sheet=a", "for a workbook"),
        ("name=pupil", "no column pupil"),
        ("name=1; choice=student", "two roles"),
        ("choice=2; ignore=2", "two roles"),
        ("from=9", "no row 9"),
    ],
)
def test_a_layout_that_makes_no_sense_is_refused(layout, said, write):
    with pytest.raises(InputError, match=said):
        read_claim(write("r.csv", "student,school\nAda,North"), MARKET, layout=layout)


def test_a_separator_is_offered_only_where_it_works(write):
    for text, options in (("Ada North 1\nBen Lake 2", ["separator=space"]), ("no such thing", [])):
        with pytest.raises(InputError, match="syntax error") as error:
            read_claim(write("r.txt", text), MARKET)
        assert offered(str(error.value)) == options


def test_the_sheets_of_a_result(tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "r.xlsx"
    book.active.append(["Read me"])
    book.create_sheet("final").append(["Ada", "North"])
    book.save(file)
    with pytest.warns(InputWarning, match="not read: Sheet"):
        assert read_claim(file, MARKET).pairs == (("Ada", "North"),)
    book.create_sheet("first draft").append(["Ada", "Lake"])
    book.save(file)
    with pytest.raises(InputError, match="could each be meant") as error:
        read_claim(file, MARKET)
    assert [read_claim(file, MARKET, layout=each).pairs[0][1] for each in offered(str(error.value))] == [
        "North",
        "Lake",
    ]


@pytest.mark.parametrize("first", ["Student 1,School 1", "Student 1,School 9", "Student 9,School 1"])
@pytest.mark.parametrize("header", ["", "student,school\n"])
def test_a_couple_whose_names_are_like_titles_is_not_taken_for_the_header(header, first, write):
    market = Market({f"Student {i}": ["School 1", "School 2"] for i in (1, 2)}, {"School 1": ["*"], "School 2": ["*"]})
    claim = read_claim(write("r.csv", f"{header}{first}\nStudent 2,School 2"), market)
    assert claim.pairs == (tuple(first.split(",")), ("Student 2", "School 2"))


def test_two_columns_that_differ_only_far_down_are_not_taken_for_one(write, monkeypatch):
    monkeypatch.setattr("constraints.formats.results.figures._ROWS", 2)
    rows = "\nAda,North,North\nBen,Lake,Lake\nCy,North,Lake"
    assert (
        "no partners from moved to" in read_claim(write("r.csv", f"student,school,moved to{rows}"), MARKET).assumed[0]
    )
    with pytest.raises(InputError, match="draft, offer could each hold the partners"):
        read_claim(write("r.csv", f"student,draft,offer{rows}"), MARKET)


def test_a_mark_under_no_title_in_a_grid_is_not_dropped_in_silence(write):
    claim = read_claim(write("r.csv", "student,North,Lake,\nAda,x,,\nBen,,x,\nCy,,,x"), MARKET)
    assert "no partners from column 4" in claim.assumed[0]
