"""A reading is doubted by what it leaves unread or leads to, whatever the titles; and advice is tried first."""

import re
import shlex

import pytest

from constraints import InputError, Market, load, load_tables, loads
from tests.constraints.formats.test_doubts import offered
from tests.constraints.formats.test_workbooks import as_xlsx
from tests.small_school import HERS, HIS, LISTLESS, MEANT, SCHOOLS, SEATS, STUDENTS, with_column

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")

FULL = "Post,Vorname,Familie,1st,2nd\na@x.org,Ada,Reed,Lake,North\nb@x.org,Ben,Yew,North,Lake\nc@x.org,Cy,Yew,Lake\n"


def in_one_cell(title, written):
    return f"Name,{title}\n" + "".join(
        f'{n},"{written(row).replace(chr(34), chr(34) * 2)}"\n' for n, row in HIS.items()
    )


WAYS = {
    "braces": lambda row: " ".join(f"{{{name} Hill}}" for name in row),
    "brackets": lambda row: "".join(f"[{name} Hill]" for name in row),
    "one bracket": lambda row: f"[{', '.join(f'{name} Hill' for name in row)}]",
    "one brace": lambda row: f"{{{','.join(f'{name} Hill' for name in row)}}}",
    "quotes": lambda row: " ".join(f'"{name} Hill"' for name in row),
    "python": lambda row: str([f"{name} Hill" for name in row]),
    "tuple": lambda row: str(tuple(f"{name} Hill" for name in row)),
    "lines": lambda row: "\n".join(f"{name} Hill" for name in row),
    "numbered lines": lambda row: "\n".join(f"{k}. {name} Hill" for k, name in enumerate(row, 1)),
    "long arrows": lambda row: " -> ".join(f"{name} Hill" for name in row),
    "arrows": lambda row: " > ".join(f"{name} Hill" for name in row),
    "semicolons": lambda row: "".join(f"{name} Hill;" for name in row),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("title", ["Antwort", "Response 1"])
@pytest.mark.parametrize("women", ["school,seats\nNorth Hill,2\nLake Hill,1\n", None])
def test_a_list_in_one_cell(way, title, women, read):
    spec = read(in_one_cell(title, WAYS[way]), women, men_layout=None if women else f"choices={title}")
    assert dict(spec.market.men) == {name: tuple(f"{each} Hill" for each in row) for name, row in HIS.items()}
    assert bool(spec.read_as.assumed) == (title == "Response 1" and way in ("one bracket", "one brace", "semicolons"))


def test_a_lone_cell_may_still_be_a_tie(read):
    men = in_one_cell("choice 1", ";".join)
    assert offered(read, men) == ["cells=choice", "cells=list"]
    assert read(men, men_layout="cells=choice", strict=True).market.men["Ada"] == (("Lake", "North"),)
    assert "as one tie" in read(in_one_cell("Antwort", "/".join)).read_as.assumed[0]
    assert read(in_one_cell("Liste", lambda row: " = ".join(row) + " > Hill"), SEATS + "Hill,1").market.men["Ben"] == (
        ("North", "Lake"),
        "Hill",
    )


@pytest.mark.parametrize("written", [" ".join, " / ".join, " und ".join, "、".join, " - ".join])
def test_people_who_are_made_up_of_lists_are_doubted(written, read):
    men = in_one_cell("Svar", written)
    assert "as one name" in read(men, None, men_layout="choices=Svar").read_as.assumed[0]
    layout = offered(read, men, None, men_layout="choices=Svar")[0]
    assert dict(read(men, None, men_layout=layout, strict=True).market.men) == dict(MEANT.men)


def test_names_that_share_words_are_not(read):
    schools = ["Lincoln High School", "Grant High School", "Math 1", "Math 2", "Art 1", "Art 2", "Ho, Ann", "Ho, Bo"]
    men = "name,choice 1\n" + "".join(f's{i},"{name}"\n' for i, name in enumerate(schools))
    assert read(men, None, strict=True).market.women.names == tuple(schools)
    spaced = read(in_one_cell("Svar", " ".join), None, men_layout="choices=Svar; cells=words", strict=True)
    assert dict(spaced.market.men) == dict(MEANT.men)


def test_lists_of_full_names_find_their_two_columns(read):
    women = "school,seats,A,B,C\nNorth,2,Ada Reed,Ben Yew\nLake,1,Cy Yew,Ben Yew,Ada Reed\n"
    assert read(FULL, women, strict=True).market.women["Lake"] == ("Cy Yew", "Ben Yew", "Ada Reed")
    assert "name=Vorname + Familie" in offered(read, FULL, women, men_layout="name=Post")


@pytest.mark.parametrize(
    ("men", "women", "options", "said"),
    [
        (FULL, "school,seats,x\nNorth,2,a@x.org\nLake,1,c@x.org\n", {"men_layout": "name=Vorname"}, "column x unread"),
        (
            FULL,
            "school,seats,Wer,Fam\nNorth,2,Ada,Reed\nLake,1,Cy,Yew\n",
            {"men_layout": "name=Vorname + Familie"},
            "Wer, Fam",
        ),
        ("student,North,Lake,Ei\nAda,2,1,North\nBen,1,2,\nCy,,1,Lake\n", SCHOOLS, {}, "column Ei unread"),
        ("student,school,rank,n\nAda,North,2,2\nAda,Lake,1,1\nBen,North,1,2\nCy,Lake,1,1\n", None, {}, "capacity as 1"),
        (
            STUDENTS,
            "Students 3\nSeats 2 1\nNorth,Ada,Ben\nLake,Cy,Ben,Ada\n",
            {"women_layout": "from=3"},
            "capacity as 1",
        ),
        ("Ada,Lake,North\nBen,North,Lake\nCy,Lake\n", SEATS, {"men_layout": "from=2"}, "row 1 unread"),
        ("Name,Kennung,1st\nAda,ar,Lake\nBen,,North\nAda,aj,North\n", SEATS, {"men_layout": "keep=last"}, "one person"),
        ("Name,Response 1,Response 2\nAda,Lake;North,\nBen,North,Lake\n", SEATS, {}, "as one tie"),
        ("student,North,Lake\nAda,2,1\nBen,1,2\nSeats,2,1\n", None, {"men_layout": "ranks"}, "Seats as a person"),
        ("1,N,S\n2,N,S\n3,S\n4,N\n5,S,N\n", "N,2,1,4,5\nS,2,3,5,1\n", {}, "capacity as 1"),
        (STUDENTS, SCHOOLS.replace("capacity", "Max x").replace(",2,", ",30,"), {}, "Max x as the capacity"),
        (STUDENTS + "# closed this year: West, North\n", SEATS, {}, "as a person"),
        (STUDENTS + "Dee,Lake,North\n", "school,seats,x\nNorth,2,Ada\nLake,1,\n", {}, "as the lists of the"),
        (
            "Name,Matrikel,1st\nAda,70,Lake\nBen,71,North\nAda,72,North\n",
            SEATS,
            {"men_layout": "keep=last"},
            "one person",
        ),
    ],
)
def test_what_would_matter_is_doubted_with_an_option_that_settles_it(men, women, options, said, read):
    found = read(men, women, **options).read_as
    assert [said in each for each in found.assumed] == [True]
    flag, text = shlex.split(re.search(r"If it is right, give (--\S+ (?:\"[^\"]*\"|\S+))", " ".join(found.warnings))[1])
    assert read(men, women, **options | {flag[2:].replace("-", "_"): text}).read_as.assumed == ()


def test_a_table_of_capacities_that_has_lists_is_doubted(read, write):
    found = read(STUDENTS, None, capacities=(seats := write("c.csv", SCHOOLS))).read_as
    assert "leaving the column choice 1" in found.assumed[0]
    assert (
        read(
            STUDENTS,
            None,
            capacities=seats,
            women_layout=offered(read, STUDENTS, None, flag="women", capacities=seats)[0],
        ).market
        == MEANT
    )


def test_a_column_that_a_constraint_uses_is_no_doubt(write):
    write("a.csv", "student,North,Lake,Twin at\nAda,2,1,North\nBen,1,2,\nCy,,1,Lake\n")
    write("b.csv", SCHOOLS)
    text = 'market: a.csv, b.csv\nconstraints:\n all(not single(s) for s in students if s.twin_at != "")\n'
    assert [each.role for each in load(write("m.llp", text), strict=True).read_as.men.columns][-1] == "attribute"


def test_unread_sheets_are_named_and_doubted_if_they_name_both_sides(tmp_path, llp):
    sheets = {"students": [[name, *row] for name, row in HIS.items()], "schools": [["North", 2], ["Lake", 1]]}
    as_xlsx(
        file := tmp_path / "m.xlsx", sheets | {"Ranking": [[name, *row] for name, row in HERS.items()], ".Old": [["x"]]}
    )
    assert "Sheets not read: Ranking, Old." in llp("solve", file, "--ties", "as-written").err
    assert load(file).read_as.assumed == (f"leaving the sheet Ranking unread in {file}",)
    assert load(file, men_layout="ignore=Ranking", strict=True).market == LISTLESS
    assert load(file, women_layout="sheet=Ranking", capacities_layout="sheet=schools", strict=True).market == MEANT


@pytest.mark.parametrize(("title", "seats"), [("max_students", 3), ("Maximal", 3), ("grade", 2), ("max grade", 2)])
@pytest.mark.parametrize("women", [SCHOOLS, SEATS])
def test_a_maximum_is_the_capacity_when_seats_are_too_few(title, seats, women, read):
    found = read(women=women.replace("capacity", title)).read_as
    assert (found.women.seats, bool(found.assumed)) == (seats, seats == 2)


@pytest.mark.parametrize("remark", ["# by post", '"# late, by post"', "# North is full, as of Monday", "#"])
@pytest.mark.parametrize("row", [0, 1, 3, 4])
def test_a_remark_is_left_out_and_named(remark, row, read):
    lines = STUDENTS.splitlines()
    spec = read("\n".join([*lines[:row], remark, *lines[row:]]), strict=True)
    assert (spec.market, [each.row for each in spec.read_as.men.left_out]) == (MEANT, [row + 1])


def test_a_row_that_begins_with_a_hash_may_be_someone(read):
    spec = read("#,1st\n#1,x\n#2\nc,x\nd,x\ne,x\n", "name,1st,2nd,3rd,4th,5th\nx,#1,#2,c,d,e\n")
    assert spec.market.men.names == ("#1", "#2", "c", "d", "e")


def test_two_rows_of_one_name_offer_the_ids_first(read):
    men = with_column("Nr", ["s7", "s8", "s9"]).replace("Cy", "Ada")
    assert offered(read, men, SEATS)[:2] == ["name=Nr", "keep=last"]


def test_advice_says_what_it_leaves_out(read):
    with pytest.raises(InputError, match=r"from=3\n +That leaves out the rows 1 \(Students 3\), 2 \(Seats 2 1\)"):
        read(women="Students 3\nSeats 2 1\nNorth,Ada,Ben\nLake,Cy,Ben,Ada\n")


def test_advice_that_would_not_help_is_not_given(read):
    with pytest.raises(InputError, match="Nord is not among") as raised:
        read(STUDENTS.replace("Ada,Lake,North", "Ada,Lake,Nord"))
    assert "layout" not in str(raised.value)


@pytest.mark.parametrize("word", ["space", '" "', "tab", ";", '";"', "semicolon", "|", "#"])
def test_any_character_may_part_the_cells(word, read):
    mark = {"space": " ", "tab": "\t", "semicolon": ";"}.get(word, word.strip('"'))
    men = "".join(mark.join([name, *row]) + "\n" for name, row in HIS.items())
    assert read(men, men_layout=f"separator={word}; lists", strict=True).market == MEANT


def test_spaces_are_offered_for_both_tables_at_once(read):
    tables = ["".join(" ".join([name, *row]) + "\n" for name, row in side.items()) for side in (HIS, HERS)]
    with pytest.raises(InputError, match="give --men-layout separator=space --women-layout separator=space"):
        read(*tables)


@pytest.mark.parametrize("text", ["2 3\n3 1\n2\n1\n2\n1\n", "2 3\n2 0\n1\n\n0\n1\n0\n"])
def test_rows_with_no_ids(text):
    assert loads(text, format="rows").market == Market(
        {"m1": ["w3", "w1"], "m2": ["w2"]}, {"w1": ["m1"], "w2": ["m2"], "w3": ["m1"]}
    )
    with pytest.raises(InputError, match="--format rows"):
        loads(text)


def test_rows_whose_first_choices_could_be_ids_are_refused():
    with pytest.raises(InputError, match="--format rows"):
        loads("3\n2 1 3\n3 2 1\n1 3 2\n3 1 2\n1 2 3\n2 3 1\n")


@pytest.mark.parametrize(
    ("marks", "meant"),
    [
        ('{"x": 2, "y": 1}', ("y", "x")),
        ('{"prefs": {"x": 1, "y": 1}}', (("x", "y"),)),
        ('{"ranks": {"x": 20, "y": null}}', ("x",)),
        ('{"scores": {"x": 1, "y": 2.5}}', ("y", "x")),
        ('{"x": 70, "y": 90}', "could be scores"),
        ('{"x": 0, "y": 1}', "could be scores"),
        ('{"x": 1, "x": 2}', "x is given twice"),
        ('{"x": 1, "z": 2}', "z is not among"),
    ],
)
def test_a_json_map_from_names_to_ranks(marks, meant):
    text = f'{{"men": {{"a": {marks}}}, "women": {{"x": ["a"], "y": ["a"]}}}}'
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            loads(text)
    else:
        assert loads(text).market.men["a"] == meant


def test_a_side_of_maps_with_capacities():
    women = {
        name: {"seats": MEANT.capacities.get(name, 1), "order": {man: k for k, man in enumerate(row, 1)}}
        for name, row in HERS.items()
    }
    assert load_tables(HIS, women, strict=True).market == MEANT


def test_first_and_last_are_no_choices(read):
    men = "First,Last,choice 1\nAl,Reed,North\nBo,Yew,North\n"
    assert read(men, "school,seats,A,B\nNorth,1,Bo Yew,Al Reed\n", strict=True).market.men.names == (
        "Al Reed",
        "Bo Yew",
    )
    assert read(men, SEATS, strict=True).market.men["Al Reed"] == ("North",)


def test_a_sheet_of_further_students_is_doubted(tmp_path):
    sheets = {
        "students": [["student", "1st"], ["Ada", "North"]],
        "schools": [["North", 2]],
        "B": [["student", "1st"], ["Di", "North"]],
    }
    as_xlsx(file := tmp_path / "m.xlsx", sheets)
    assert load(file).read_as.assumed == (f"leaving the sheet B unread in {file}",)


def test_facts_above_a_header_are_left_out_aloud(read):
    women = "Students,3\nSeats,2,1\nschool,1st,2nd,3rd\nNorth,Ada,Ben\nLake,Cy,Ben,Ada\n"
    assert offered(read, STUDENTS, women, flag="women")[0] == "header=3"
    assert "taking each capacity as 1" in read(women=women, women_layout="header=3").read_as.assumed[0]


def test_a_formula_with_no_result_matters_only_where_it_is_read(tmp_path, write):
    men = write("a.csv", STUDENTS)
    as_xlsx(
        file := tmp_path / "b.xlsx",
        {"s": [["school", "seats", "x"], ["North", 2, "=1"], ["Lake", 1, "=1"], ["Total", "=3"]]},
    )
    spec = load_tables(men, file)
    assert spec.market == LISTLESS
    for use in (
        lambda: spec.adding("regret(Ada) <= North.x"),
        lambda: load_tables(men, file, women_layout="capacity=x"),
        lambda: load_tables(men, file, women_layout="ignore=seats"),
    ):
        with pytest.raises(InputError, match="C2 holds a formula"):
            use()


def test_durations_have_an_order(read):
    men = with_column("t", ["100:00:00", "25:00:00.5", "1 days 01:00:00"])
    assert read(men, SEATS, priority="t").market.women["Lake"] == ("Cy", "Ben", "Ada")


def test_an_open_quote_swallows_nobody_in_silence(read):
    men = 'student,1st,note\nAda,North,"open\nBen,Lake,x\nCy,North,{}\nDi,North,\n'
    with pytest.raises(InputError, match=r"a\.csv:2: a quote is not closed"):
        read(men.format('"y"'), SEATS)
    assert "Is a quote left open?" in read(men.format('y"'), SEATS).read_as.warnings[0]


@pytest.mark.parametrize(
    ("cell", "meant"),
    [('A, ""B>C""', ("A", "B>C")), ("B>C, A", ("B>C", "A")), ("{A, D}, E, {F, G}", (("A", "D"), "E", ("F", "G")))],
)
def test_a_name_wins_over_the_marks_in_it(cell, meant, read):
    assert read(f'name,choices\nAda,"{cell}"\n', "name\nA\nB>C\nD\nE\nF\nG\n").market.men["Ada"] == meant


def test_mixed_marks_are_doubted_if_nobody_says_who_is_there(read):
    men = 'name,choices\nAda,"Art | Design, Law"\nBen,"Law, Art | Design"\n'
    assert "as parted by |" in read(men, None).read_as.assumed[0]
    assert read(men, None, men_layout='cells=","').market.women.names == ("Art | Design", "Law")


def test_a_form_that_counts_its_answers_has_no_ids(read):
    men = "ID,Start,Name,1st\n1,9:00,Ada,North\n2,9:05,Ben,North\n3,9:10,Ada,Lake\n"
    assert read(men, SEATS, men_layout="keep=last", strict=True).market.men["Ada"] == ("Lake",)
