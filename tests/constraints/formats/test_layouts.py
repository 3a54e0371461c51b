"""A table is read as meant, or refused, or doubted aloud; and with its layout stated, it is read as meant."""

import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from constraints import InputError, InputWarning, Market, load, load_tables, loads
from constraints.formats.numbers import typed_number
from solvers import solve
from tests import saving
from tests.small_school import HIS, LISTLESS, MEANT, SCHOOLS, SEATS, STUDENTS, with_column
from tests.soak import FACTOR

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")


def test_a_random_market_in_every_shape(write):
    outcomes = set()

    @settings(max_examples=120 * FACTOR)
    @given(st.integers(0, 10**6), st.tuples(*[st.sampled_from(saving.SHAPES)] * 2))
    def attempt(seed, shapes):
        meant, his, hers = saving.case(seed, shapes)
        files = [write(f"{side}.{saved.ending}", saved.text) for side, saved in (("a", his), ("b", hers))]
        seats = None if hers.holds_seats else dict.fromkeys(meant.women, 1) | meant.capacities
        stated = load_tables(*files, men_layout=his.layout, women_layout=hers.layout, capacities=seats, strict=True)
        assert stated.market == meant
        try:
            found = load_tables(*files, capacities=seats)
        except InputError:
            outcomes.add("refused")
            return
        outcomes.add("doubted" if found.read_as.assumed else shapes[0])
        if found.read_as.assumed:
            with pytest.raises(InputError, match="--strict"):
                load_tables(*files, capacities=seats, strict=True)
        else:
            assert found.market == meant

    attempt()
    assert outcomes >= {"refused", "doubted", "lists", "ranks", "form", "long", "json", "yaml", "lines"}


@pytest.mark.parametrize(
    "men",
    [
        "Schüler;Wunsch 2;Wunsch 1\nAda;North;Lake\nBen;Lake;North\nCy;;Lake\n",
        "Élève,Courriel,Premier vœu,Second vœu\nAda,a@x.fr,Lake,North\nBen,b@x.fr,North,Lake\nCy,c@x.fr,Lake,null\n",
        ",student,choice 1,choice 2\n0,Ada,Lake,North\n1,Ben,North,Lake\n2,Cy,Lake,0\n",
        "Nr,Kind,Wahl 1,Wahl 2\n1,Ada,Lake,North\n2,Ben,North,Lake\n3,Cy,Lake,N/A\n",
        "Exported,2027-03-01\nKind,Wahl 1,Wahl 2\nAda,Lake,North\nBen,North,Lake\nCy,Lake\n",
        "Zeit,Wer,Ordne [North],Ordne [Lake]\n1.3.2027,Ada,2. Wahl,1. Wahl\n"
        "1.3.2027,Ben,1. Wahl,2. Wahl\n2.3.2027,Cy,,1. Wahl",
        "First name,Last name,1st,2nd\nAda,L,Lake,North\nBen,K,North,Lake\nCy,M,Lake\n",
        "T,Q1,Q2_1,Q2_2\nTag,Wer,Ordne - North,Ordne - Lake\n1.3.27,Ada,2,1\n1.3.27,Ben,1,2\n1.3.27,Cy,,1\n",
        "sent, who, 1st, 2nd\n" + "".join(f"2027-03-01 09:15, {n}, {', '.join(row)}\n" for n, row in HIS.items()),
        "who,rank_North,rank_Lake\nAda,2E+00,1E+00\nBen,1.0,2.0\nCy,NA,1\n",
        "Kind,Schule,Reihe\nAda,North,2\nBen,North,1\nCy,Lake,1\nAda,Lake,1\nBen,Lake,2\n",
        "school,student\nLake,Ada\nNorth,Ben\nLake,Cy\nNorth,Ada\nLake,Ben\n",
        "student,school,score\nAda,North,9%\nAda,Lake,85%\nBen,North,50%\nBen,Lake,7.5%\nCy,Lake,1%\n",
        "Kind,Liste\nAda,\"['Lake', 'North']\"\nBen,North > Lake\nCy,Lake\n",
        "| student | 1st | 2nd |\n|---|---|---|\n| Ada | Lake | North |\n| Ben | North | Lake |\n| Cy | Lake | |\n",
        "Ada: Lake, North\nBen: North, Lake\nCy: Lake\n",
        '[{"name": "Ada", "prefs": ["Lake", "North"]}, {"name": "Ben", "prefs": ["North", "Lake"]},'
        ' {"name": "Cy", "prefs": ["Lake"]}]',
        '{"Ada": {"North": 2, "Lake": 1}, "Ben": {"North": 1, "Lake": 2}, "Cy": {"Lake": 1}}',
    ],
)
def test_what_has_one_reading_needs_no_option(men, read):
    spec = read(men)
    assert (spec.market, spec.read_as.assumed) == (MEANT, ())


@pytest.mark.parametrize(
    ("men", "women", "said"),
    [
        ("student,North,Lake\nAda,3,5\nBen,4,4\nCy,,5\n", SCHOOLS, "lower is better, Ben lists \\(North, Lake\\)"),
        ("student,North,Lake\nAda,0,1\nBen,1,0\nCy,,0\n", SCHOOLS, "higher is better, Ada lists Lake, North"),
        ("student,Rate [North],Rate [Lake]\nAda,1,2\nBen,2,1\nCy,,2\n", SCHOOLS, "speak of scores"),
        ("student,school,x\nAda,North,7\nAda,Lake,9\nBen,Lake,3\nCy,Lake,1\n", SCHOOLS, "ranks or scores"),
        ("student,school,rank,score\nAda,North,1,7\nAda,Lake,2,9\nBen,Lake,1,3\nCy,Lake,1,1\n", SCHOOLS, "order"),
        ("who,what\nAda,North\nAda,Lake\nBen,Lake\nCy,Lake\n", SCHOOLS, "Ada has several rows"),
        ("2,1\n1,2\n", "1,2\n2,1\n", "names, or first choices"),
        ("1,2,3\n2,3,1\n3,1,2\n", "name,1st\n1,1\n2,2\n3,3\n", "Without, m1 lists 1, 2, 3"),
        ("choice 1,choice 2\nLake,North\nNorth,Lake\n", SEATS, "names, or first choices"),
        ("Ada,Ben,Cy\nLake,North,Lake\nNorth,Lake,\n", SEATS, "By columns, Ben lists North, Lake"),
        ("Nr,Ada,Ben,Cy\n1,Lake,North,Lake\n2,North,Lake,\n", SEATS, "row of people"),
        ("Kind,Jetzt,Wahl 1,Wahl 2\nAda,Lake,Lake,North\nBen,,North,Lake\nCy,,Lake,\n", SCHOOLS, "column Jetzt"),
        ("Kind,Erste,Zweite\nAda,Lake,North\n", None, "titles, or a person"),
        ("id,1,2\n1,2,1\n2,1,2\n", "id,1st\n1,1\n2,2\n", "people in order of choice, or ranks"),
    ],
)
def test_two_readings_are_refused_with_an_option_for_each(men, women, said, read):
    with pytest.raises(InputError, match=f"(?s)ambiguous.*{said}") as raised:
        read(men, women)
    layouts = [shlex.split(option)[0] for option in re.findall(r"give --men-layout (.*)", raised.value.hint)]
    assert len(layouts) >= 2
    for layout in layouts[:2]:
        try:
            read(men, women, men_layout=layout)
        except InputError as error:
            assert "a.csv" not in str(error.place) or "ambiguous" not in error.cause


@pytest.mark.parametrize(
    ("women", "taking", "layout"),
    [
        ("school,capacity,Ada,Ben,Cy\nNorth,2,90,70,\nLake,1,55,60,99\n", "lower numbers as better", "scores"),
        (SCHOOLS.replace("capacity", "PAN"), "each capacity as 1", "capacity=PAN"),
        ("Schule,Platz,Rang 1,Rang 2,Rang 3\nNorth,2,Ada,Ben\nLake,1,Cy,Ben,Ada\n", "each capacity", "capacity=Platz"),
        ("name,quota,seats,1st,2nd,3rd\nNorth,9,2,Ada,Ben\nLake,9,1,Cy,Ben,Ada\n", "quota as the", "capacity=seats"),
        ("name,seats,head,p 1,p 2,p 3\nNorth,2,Cy,Ada,Ben\nLake,1,,Cy,Ben,Ada\n", "the column head", "ignore=head"),
    ],
)
def test_a_doubtful_reading_is_kept_aloud(women, taking, layout, read):
    with pytest.warns(InputWarning, match=f"b.csv:.*--women-layout {layout}"):
        spec = read(women=women)
    assert [f"taking {taking}" in each for each in solve(spec).assumed] == [True]
    with pytest.raises(InputError, match=taking):
        read(women=women, strict=True)
    assert read(women=women, women_layout=layout, strict=True).market == MEANT


@pytest.mark.parametrize(("marks", "is_doubted"), [("North,7,9,\nLake,6,5,8", True), ("North,7,9,\nLake,7,9,1", False)])
def test_marks_are_doubted_however_many_the_students(marks, is_doubted, read):
    men = STUDENTS + "".join(f"s{i},North\n" for i in range(9))
    assert bool(read(men, f"school,Ada,Ben,Cy\n{marks}\n").read_as.assumed) == is_doubted


def test_an_age_and_someone_named_na_raise_no_doubt(read):
    spec = read("name,age,1st,2nd\nNA,31,x,y\nb,25,y,NA\n", "name,age,1st,2nd\nx,30,NA,null\ny,41,b,NA\n", strict=True)
    assert spec.market == Market({"NA": ["x", "y"], "b": ["y"]}, {"x": ["NA"], "y": ["b", "NA"]})
    assert (spec.read_as.women.ignored, spec.read_as.assumed) == (("age",), ())


@pytest.mark.parametrize(
    ("men", "women", "said"),
    [
        (f"```csv\n{STUDENTS}```\n", SCHOOLS, "a.csv:1: this code fence"),
        (STUDENTS, SCHOOLS + "Total,3\n", "b.csv:4: .* a total"),
        (STUDENTS, SCHOOLS + ",3\n", "b.csv:4: .* a total"),
        (STUDENTS.replace("Cy", "student,choice 1,choice 2\nCy"), SCHOOLS, "a.csv:4: .* repeats the header"),
        (STUDENTS.replace("Cy,Lake,", "Cy,Lake,lake"), SCHOOLS, "a.csv:4: Cy lists Lake more than once"),
        ("student,school\nAda,Lake\nADA,North\nBen,North\nBen,Lake\nCy,Lake\n", SCHOOLS, "ADA is read as Ada"),
        ("student,North,Lake\nAda,2,1\nBen,1,2\nCy,0,1\n", SCHOOLS, "a rank of 0 is read as no choice"),
    ],
)
def test_what_is_left_out_gets_a_warning(men, women, said, read):
    with pytest.warns(InputWarning, match=said):
        assert read(men, women).market == MEANT


@pytest.mark.parametrize(
    ("men", "women", "said"),
    [(STUDENTS + "Printed on Monday\n", SCHOOLS, "Printed on Monday"), (STUDENTS, SEATS + "Yhteensä,3\n", "a total")],
)
def test_a_stray_row_is_no_person_in_silence(men, women, said, read):
    with pytest.raises(InputError, match=said):
        read(men, women, strict=True)


@pytest.mark.parametrize(
    ("men", "options", "said"),
    [
        ("student,North,Lak\nAda,2,1\nBen,1,2\nCy,,1\n", {}, "a.csv:1.*Lak is not among"),
        ("student,R [North],R [Lake],R [Hill]\nAda,2,1,3\nBen,1,2,\nCy,,1,\n", {}, "Hill is not among"),
        ("who,Wahl 1,Wahl 2\nAda,Lake,Nord\nBen,North,\nCy,Lake,\n", {}, "a.csv:2.*Nord is not among"),
        ("student,North,Lake\nAda,2,yes\nBen,1,2\nCy,,1\n", {}, "a.csv:2.*not 'yes'"),
        ('student,North,Lake\nAda,"1,200",950\nBen,1,2\nCy,,1\n', {"men_layout": "scores"}, "or thousands"),
        (STUDENTS, {"men_layout": "score"}, "Did you mean scores?"),
        (STUDENTS, {"men_layout": "name=studnet"}, "Did you mean student?"),
        (STUDENTS, {"men_layout": "ranks; scores"}, "two values"),
        (STUDENTS, {"men_layout": "header=0; from=9"}, "no row from 9"),
        (STUDENTS, {"men_layout": "sheet=a"}, "for a workbook"),
        (STUDENTS, {"capacities": {"Nrth": 1, "Lake": 1}}, "Did you mean North?"),
        (STUDENTS, {"capacities": -1}, "whole number"),
        (STUDENTS, {"priority": "gpa"}, "there is no column gpa"),
        ("1,2\n\n2,1\n1\n", {"men_layout": "lists; no-names"}, "a.csv:3.*empty row"),
        ("0,2\n1,0\n", {"men_layout": "lists; no-names"}, "count from 0"),
    ],
)
def test_a_fault_in_a_table_or_a_layout(men, options, said, read):
    with pytest.raises(InputError, match=said):
        read(men, **options)


@pytest.mark.parametrize(
    ("shape", "men", "women"),
    [
        ("lists", "1 0\n0 1\n1\n", "0,1\n2,1,0\n"),
        ("lists", "2.0e+00 1.0e+00\n1.0e+00 2.0e+00\n2.0e+00 nan\n".replace(" ", ","), "1,2\n3,2,1\n"),
        ("ranks", "1,0\n0,1\n,0\n", "1,2,\n3,2,1\n"),
        ("scores", "0.1,0.9\n0.9,0\n,0.5\n", "9,8,\n1,2,3\n"),
    ],
)
def test_bare_matrices(shape, men, women, read):
    meant = Market(
        {"m1": ["w2", "w1"], "m2": ["w1", "w2"], "m3": ["w2"]}, {"w1": ["m1", "m2"], "w2": ["m3", "m2", "m1"]}
    )
    assert read(men, women, men_layout=f"{shape}; no-names", women_layout=f"{shape}; no-names").market == meant


def test_a_grid_of_pairs(write):
    file = write("m.csv", ',North,Lake\nAda,"2,1","(1, 3)"\nBen,1/2,"2,2"\nCy,,"1,1"\n')
    assert load(file, format="pairs", capacities={"North": 2, "Lake": 1}).market == MEANT


@pytest.mark.parametrize(("title", "first"), [("Wer", "1 Mar 2027 9:0{}"), ("Wer", "46447.3{}"), ("Your name", "R_{}")])
def test_the_names_are_found_though_nobody_lists_them(title, first, read):
    rows = (f"{first.format(i)},{row}" for i, row in enumerate(STUDENTS.splitlines()[1:]))
    assert read("\n".join([f"sent,{title},1st,2nd", *rows]), SEATS).market == LISTLESS


def test_the_further_columns_are_in_the_order_of_the_rows(write):
    men = write("a.csv", "student,school,rank,age\nBen,North,1,12\nAda,Lake,1,\nBen,Lake,2,12\nCy,Lake,1,9\n")
    spec = load_tables(men, write("b.csv", SEATS), men_layout="ignore=age")
    cells = [{title: column.values for title, column in side.items()} for side in spec.traits.columns]
    assert cells == [{"age": [12, None, 9]}, {"capacity": [2, 1]}]


def test_a_spec_says_how_to_read_its_tables(write):
    write("a.csv", with_column("gpa", "123"))
    write("b.csv", "school,Ada,Ben,Cy\nNorth,9,8,\nLake,,,\n")
    write("c.yml", "North: 2\nLake: 1\n")
    text = "capacities: c.yml\nmarket: a.csv, b.csv\nschools-layout: scores # high wins\npriority: gpa desc\n"
    assert load(write("m.llp", text), strict=True).market == MEANT
    assert load(write("m.llp", text), priority="gpa").market.women["Lake"] == ("Ada", "Ben", "Cy")
    own = write("m.llp", f"{text}capacities:\n North: 5\n")
    assert (load(own).market.capacities, load(own, capacities=1).market.capacities) == ({"North": 5}, {})
    with pytest.raises(InputError, match=r"m\.llp:3.*unknown word"):
        load(write("m.llp", text.replace("scores", "marks")))
    assert list(loads("men:\n priority: format\nwomen:\n format: priority\n").market.men) == ["priority"]


@pytest.mark.parametrize(
    ("text", "number"),
    [("3E+00", 3), ("85%", 0.85), ("7,5", 7.5), ("1.234,5", 1234.5), ("1 234", 1234), ("−2", -2), (".5", 0.5)]
    + [(text, None) for text in ("1,234", "1,2,3", "nan", "1e9999", "", "2nd")],
)
def test_numbers_as_people_type_them(text, number):
    found = typed_number(text)
    assert (found and float(found)) == number


def test_a_cell_may_hold_a_very_long_list(read):
    names = [f"{'student' * 20}{i}" for i in range(1000)]
    spec = read("name,1st\n" + "".join(f"{name},x\n" for name in names), f'name,choices\nx,"{", ".join(names)}"\n')
    assert spec.market.women["x"] == tuple(names)


@pytest.mark.parametrize(("page", "name"), [("cp1254", "Ayşe Yılmaz"), ("cp1254", "Çağrı"), ("cp1252", "Guðrún Þór")])
def test_turkish_is_among_the_guesses(page, name, read):
    assert name in read(STUDENTS.replace("Ada", name).encode(page), SEATS).market.men


def test_a_first_row_that_may_be_a_header_is_doubted_in_the_verdict(write):
    men, women = write("a.csv", "Wer,W1,W2\nm1,w1,w2\nm2,w2,w1\n"), write("b.csv", "Wer\nw1,m1,m2\nw2,m2,m1\n")
    assert load_tables(men, women).read_as.assumed == tuple(f"taking Wer as a person in {f}" for f in (men, women))
    for layout, people in (("header=0", 3), ("header=1", 2)):
        read = load_tables(men, women, men_layout=layout, women_layout=layout).read_as
        assert (read.assumed, read.men.people, read.women.people) == ((), people, people)


def test_two_children_of_one_parent_do_not_become_one_in_silence(read, llp):
    men = "Parent name,Child name,choice 1,choice 2\nPat,Ada,Lake,North\nPat,Ben,North,Lake\nKim,Cy,Lake\n"
    with pytest.raises(InputError, match=r"two people, give --men-layout .name=Parent name \+ Child name"):
        read(men, SEATS)
    with pytest.warns(
        InputWarning, match="a.csv:2: taking the rows of Pat as one person.s, though Child name is Ada here and Ben"
    ):
        read(men, SEATS, men_layout="keep=last")
    said = llp("solve", "--men", "a.csv", "--women", "b.csv", "--men-layout", "keep=last", "--ties", "as-written").err
    assert "The names are those under Parent name." in said and "Row left out: 2 (Pat, Ada, Lake, North)" in said
    joined = read(men, SEATS, men_layout="name=Parent name + Child name", strict=True)
    assert dict(joined.market.men) == {"Pat Ada": ("Lake", "North"), "Pat Ben": ("North", "Lake"), "Kim Cy": ("Lake",)}
    assert joined.read_as.men.ignored == ()


@pytest.mark.parametrize(("keep", "days", "said"), [("last", "521", "newer"), ("first", "521", "older")])
def test_rows_whose_dates_run_backwards_get_a_warning(keep, days, said, read):
    def form(days):
        rows = zip(days, ("Ada,Lake,North", "Ben,North,Lake", "Ada,North,Lake"), strict=True)
        return "Timestamp,Name,choice 1,choice 2\n" + "".join(f"2027-03-0{day} 10:00,{row}\n" for day, row in rows)

    assert read(form(days[::-1]), SEATS, men_layout=f"keep={keep}", strict=True).read_as.men.dropped == 1
    with pytest.warns(InputWarning, match=f"though it is {said} than the one that stands"):
        read(form(days), SEATS, men_layout=f"keep={keep}")


def test_a_form_that_numbers_its_answers_is_no_long_table(read):
    men = "ID,Name,Please rank\n1,Ada,North;Lake;\n2,Ben,North;Lake;\n3,Ada,Lake;North;\n4,Cy,Lake;\n"
    assert read(men, SEATS, men_layout="keep=last").market.men == MEANT.men
