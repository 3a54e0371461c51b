"""Tables that read smoothly in the wrong way: each is read as meant, or else doubted with an option that mends it."""

import re
import shlex

import pytest

from constraints import InputError, Market, load
from tests.constraints.formats.test_workbooks import as_xlsx
from tests.small_school import HERS, HIS, LISTLESS, MEANT, SCHOOLS, SEATS, STUDENTS, with_column

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

PAIRS = [(man, woman, k) for man, row in HIS.items() for k, woman in enumerate(row, 1)]
NUMBERED = "project,1st,2nd\n1,Al,Bo\n2,Al,Bo\n3,Bo,Al\n"


def offered(read, *tables, flag="men", **options):
    """The layouts that the refusal, or the warning, offers. It fails if the tables are read in silence."""
    try:
        found = read(*tables, **options).read_as
        said = "\n".join(found.warnings)
        assert found.assumed
    except InputError as error:
        said = f"{error}\n{error.hint}"
    return [shlex.split(each)[0] for each in re.findall(rf'--{flag}-layout ("[^"]*"|\'[^\']*\'|[\w=.-]*\w)', said)]


def mended(read, men, women=SCHOOLS, **options):
    """The men's lists under each option that is offered. Every option must work, and some must leave no doubt."""
    layouts = offered(read, men, women, **options)
    specs = [read(men, women, **options | {"men_layout": layout}) for layout in layouts]
    assert len(specs) > 1
    assert any(not spec.read_as.assumed for spec in specs)
    return [{name: list(row) for name, row in spec.market.men.items()} for spec in specs]


def two_columns(titles, turned=False):
    rows = ([name, *[*row, ""][:2][:: -1 if turned else 1]] for name, row in HIS.items())
    return "\n".join([f"Name,{titles}", *map(",".join, rows)])


@pytest.mark.parametrize(
    "titles",
    [
        "Q7 1st choice,Q3 2nd choice",
        "Q7 choice 1,Q3 choice 2",
        "Q3_1,Q3_2",
        "2027 wish 1,2027 wish 2",
        "Erstwunsch,Zweitwunsch",
        "Premier vœu,Deuxième vœu",
        "Primera opción,Segunda opción",
        "第一志望,第二志望",
        "Most preferred,Least preferred",
        "Top pick,Backup",
        "Backup,Second backup",
        "Choice one,Choice two",
        "1ère,2ème",
        "Wish 1 (5 points),Wish 2 (not required)",
        "Your first pick,Second pick (if the first is full)",
    ],
)
def test_the_titles_give_the_order_wherever_the_columns_stand(titles, read):
    for men in (two_columns(titles), two_columns(",".join(titles.split(",")[::-1]), turned=True)):
        assert read(men, strict=True).market == MEANT


@pytest.mark.parametrize(
    "titles", ["Toinen,Ensimmäinen", "Wish B,Wish A", "Q7,Q3", "2 points,5 points", "1 stars,2 stars"]
)
def test_titles_that_give_no_order_are_doubted(titles, read):
    assert HIS in mended(read, two_columns(titles, turned=True))


@pytest.mark.parametrize("titles", ["Favourite,Would not attend", "Wunsch,Auf keinen Fall", "Ja,Nej"])
def test_a_veto_is_no_choice_in_silence(titles, read):
    assert {name: row[:1] for name, row in HIS.items()} in mended(read, two_columns(titles))


@pytest.mark.parametrize("code", ["0", "-1", "-99"])
@pytest.mark.parametrize("shape", ["long", "ranks"])
def test_a_number_that_pads_the_ranks_is_no_choice(code, shape, read):
    rows = [*PAIRS, ("Cy", "North", code)]
    long = "student,school,rank\n" + "".join(f"{a},{b},{k}\n" for a, b, k in rows)
    spec = read(long if shape == "long" else f"student,North,Lake\nAda,2,1\nBen,1,2\nCy,{code},1\n", men_layout=shape)
    assert spec.market == MEANT
    assert f"a rank of {code} is read as no choice" in spec.read_as.warnings[0]


@pytest.mark.parametrize(
    ("rows", "layout"),
    [
        ("Ada,0,1\nBen,1,0\nCy,0,1", None),
        ("Ada,0,1\nBen,1,0\nCy,0,1", "ranks"),
        ("Ada,99,1\nBen,1,99\nCy,99,1", "ranks"),
        ("Ada,-99,70\nBen,80,-99\nCy,-99,0", "scores"),
        ("Ada,999,70\nBen,80,999\nCy,999,10", "scores"),
    ],
)
def test_a_number_that_may_be_no_choice_is_doubted(rows, layout, read):
    found = mended(read, f"student,North,Lake\n{rows}", men_layout=layout)
    assert {name: row[:1] for name, row in HIS.items()} in found
    assert any(len(lists["Ada"]) == 2 for lists in found)


@pytest.mark.parametrize("codes", [("0", "0"), ("-99", "-77")])
def test_codes_in_a_long_table_are_doubted(codes, read):
    men = "student,school,rank\nAda,Lake,1\nAda,North,{}\nBen,North,1\nBen,Lake,{}\nCy,Lake,1\nCy,North,{}\n"
    assert {name: row[:1] for name, row in HIS.items()} in mended(read, men.format(*codes, codes[0]))


@pytest.mark.parametrize("titles", ["Top pick,Backup,Third pick", "Main,Reserve,2nd reserve", "5 pts,3 pts,2 pts"])
def test_loose_words_and_points_turn_no_columns(titles, read):
    assert read(f"Name,{titles}\nAl,a,b,c", "name,1st\na,Al\nb,Al\nc,Al").market.men["Al"] == ("a", "b", "c")


def test_ranks_from_zero_beside_empty_cells_raise_no_doubt(read):
    assert read("student,North,Lake\nAda,1,0\nBen,0,1\nCy,,0\n", men_layout="ranks", strict=True).market == MEANT


@pytest.mark.parametrize(
    "title", ["Rank for project {}", "Project {} rank", "Preference for project {}", "Project {}", "p{}"]
)
def test_numbered_titles_may_be_the_numbered_people(title, read):
    men = f"Name,{','.join(map(title.format, '123'))}\nAl,2,3,1\nBo,1,2,3\n"
    assert [lists["Al"] for lists in mended(read, men, NUMBERED)] == [["3", "1", "2"], ["2", "3", "1"]]


@pytest.mark.parametrize("title", ["choice {}", "Wunsch {}", "Rank {}", "{}. Wahl", "Project choice {}"])
def test_numbered_choices_of_numbered_people_raise_no_doubt(title, read):
    men = f"Name,{','.join(map(title.format, '123'))}\nAl,2,3,1\nBo,1,2,3\n"
    assert read(men, NUMBERED, strict=True).market.men["Al"] == ("2", "3", "1")


@pytest.mark.parametrize(
    ("men", "file"),
    [
        *(
            (
                f"student,school,{title}\nAda,Lake,2\nAda,North,1\nBen,Lake,1\nBen,North,2\nCy,Lake,2\nCy,North,1",
                "a.csv",
            )
            for title in ("Punkte", "puntuación", "weight", "bid", "pisteet", "rank (2 = best)")
        ),
        *(
            (f"{header}\nAda,1,2\nBen,2,1\nCy,1,2", file)
            for header, file in (
                ("Scores (higher is better)\nstudent,North,Lake", "a.csv"),
                ("points,North,Lake", "a.csv"),
                ("student,North,Lake", "scores-2027.csv"),
                ("student,Bitte (2 = am besten) [North],Bitte (2 = am besten) [Lake]", "a.csv"),
            )
        ),
    ],
)
def test_points_that_count_from_one_are_not_ranks_in_silence(men, file, read):
    assert HIS | {"Cy": ["Lake", "North"]} in mended(read, men, file=file)


@pytest.mark.parametrize("cell", ["tbc", "?", "2-3", "2*", "3 pupils"])
@pytest.mark.parametrize("title", ["Max students", "Platz"])
def test_a_note_among_the_seats_does_not_hide_them(title, cell, read):
    women = SCHOOLS.replace("capacity", title).replace("Lake,1", f"Lake,{cell}")
    assert f"capacity={title}" in offered(read, STUDENTS, women, flag="women")


def test_a_second_column_of_numbers_in_the_capacities_is_doubted(read, write):
    seats = write("c.csv", "School,Reserved seats,Total\nNorth,1,2\nLake,1,1\n")
    for women in (None, "North,Ada,Ben\nLake,Cy,Ben,Ada\n"):
        assert "taking Reserved seats as the" in read(STUDENTS, women, capacities=seats).read_as.assumed[0]
    with pytest.raises(InputError, match="several columns could be the capacity"):
        load(write("m.llp", "men:\n a: North\nwomen:\n North: a\n Lake:\n"), capacities=seats)
    plain = write("c.csv", "School,Min students,Max students\nNorth,1,2\nLake,1,1\n")
    assert read(STUDENTS, None, capacities=plain, strict=True).market == LISTLESS


def test_an_unread_sheet_with_the_women_and_numbers_is_doubted(tmp_path):
    sheets = {word: [[name, *row] for name, row in side.items()] for word, side in (("men", HIS), ("women", HERS))}
    as_xlsx(file := tmp_path / "m.xlsx", sheets | {"Groß": [["North", 2], ["Lake", 1]]})
    assert load(file).read_as.assumed == (f"taking each capacity as 1 in {file}",)
    assert "give --capacities-layout sheet=Groß" in load(file).read_as.warnings[0]
    assert load(file, capacities_layout="sheet=Groß", strict=True).market == MEANT
    as_xlsx(file, sheets | {"Places per school": [["North", 2], ["Lake", 1]]})
    assert load(file, strict=True).market == MEANT
    assert load(file, capacities=file, strict=True).market == MEANT
    as_xlsx(file, sheets | {"Last year": [["Ada", "North", 2]], "Phones": [["North", 5550123], ["Lake", 5550124]]})
    assert load(file, strict=True).market == Market(HIS, HERS)


@pytest.mark.parametrize(
    ("titles", "low", "high"),
    [
        ("School {0},Score {0}", 50, 90),
        ("choice {0},Score {0}", 50, 90),
        ("School {0},Rank {0}", 2, 1),
        ("Schule {0},Wert {0}", 50, 90),
        ("School,Score", 50, 90),
        ("{1} choice,Score {0}", 50, 90),
    ],
)
def test_numbers_beside_the_choices_give_the_order_or_agree_with_it(titles, low, high, read):
    header = f"Name,{titles.format(1, 'First')},{titles.format(2, 'Second')}\n"
    rest = f"Ben,North,{high},Lake,{low}\nCy,Lake,{high}\n"
    assert read(f"{header}Ada,Lake,{high},North,{low}\n{rest}", strict=True).market == MEANT
    found = mended(read, f"{header}Ada,North,{low},Lake,{high}\n{rest}")
    assert HIS in found
    assert HIS | {"Ada": ["North", "Lake"]} in found


def test_letter_grades_go_in_their_own_order(read):
    men = with_column("grade", ["A-", "A", "A+"])
    assert read(men, SEATS, priority="grade", strict=True).market.women["Lake"] == ("Cy", "Ben", "Ada")
    assert "in the order C, B, A" in read(with_column("x", "ABC"), SEATS, priority="x desc").read_as.assumed[0]


def test_a_document_of_marks_takes_the_words_of_a_grid(read):
    men = '{"Ada": {"North": 70, "Lake": 88}, "Ben": {"North": 60, "Lake": 5}, "Cy": {"Lake": 1}}'
    assert read(men, file="a.json", men_layout="scores", strict=True).market == MEANT
    assert read(men, file="a.json", men_layout="ranks").market.men["Ada"] == ("North", "Lake")


def test_an_option_that_is_offered_overrules_what_it_contradicts(read):
    men = "student,school,x\nAda,North,7\nAda,Lake,9\nBen,Lake,3\nBen,North,4\nCy,Lake,1\n"
    assert offered(read, men, men_layout="lists; name=student")[-1] == "name=student; long"
