"""A table's further columns, as constraints see them."""

import pickle
import shutil
from fractions import Fraction

import pytest

from constraints import InputError, InputWarning, dumps, load, load_tables, loads
from constraints.formats.shapes import attributes
from tests.processes import SPECS

SCHOOLS = "school,capacity,zone,choice 1,choice 2,choice 3\nNorth,1,East,Cy,Bo,Al\nSouth,2,West,Al,Bo,Cy\n"


@pytest.fixture
def tables(write):
    def tables(title, cells, names=("Al", "Bo", "Cy")):
        rows = "".join(f"{name},{cell},North,South\n" for name, cell in zip(names, cells, strict=True))
        schools = SCHOOLS.replace("Al", names[0]).replace("Bo", names[1]).replace("Cy", names[2])
        return write("students.csv", f"student,{title},choice 1,choice 2\n{rows}"), write("schools.csv", schools)

    return tables


def kept(spec, condition):
    return [str(clause) for clause in spec.adding(f"all(single(s) for s in students if {condition})").requirements()]


@pytest.mark.parametrize(
    ("cells", "continental", "values"),
    [
        (["9", "10", "", "NA", "007"], False, [9, 10, None, None, 7]),
        (["12345678901234567", "-0.1", "3E+00"], False, [12345678901234567, Fraction(-1, 10), 3]),
        (["7,5", "1,250"], False, [Fraction(15, 2), Fraction(5, 4)]),
        (["1,250", "7.5"], False, [1250, Fraction(15, 2)]),
        (["1.250", "2"], False, [Fraction(5, 4), 2]),
        (["9", "ten", "", "NA"], False, ["9", "ten", None, "NA"]),
        (["1,250", "2"], False, None),
        (["1.250", "2"], True, None),
        (["7,5", "7.5"], False, None),
        (["85%", "90"], False, None),
    ],
)
def test_a_column_holds_numbers_or_else_text(cells, continental, values):
    if values is None:
        with pytest.raises(InputError, match="ambiguous"):
            attributes.values("pay", continental, cells)
    else:
        assert attributes.values("pay", continental, cells) == values


def test_columns_of_both_sides_filter_and_survive_export(tables):
    spec = load_tables(*tables("Home zone,age", ["East,9", "West,10", "East,11"]))
    assert kept(spec, "s.age >= 10") == ["single(Bo)", "single(Cy)"]
    assert (spec.read_as.men.ignored, spec.read_as.women.ignored) == (("Home zone", "age"), ("zone",))
    zoned = spec.adding("all(forbid(s, c) for s in students for c in schools if s.home_zone != c.zone)")
    assert (zoned.read_as.men.ignored, zoned.read_as.women.ignored) == (("age",), ())
    for copy in (loads(dumps(zoned)), loads(dumps(zoned, "json")), pickle.loads(pickle.dumps(zoned))):
        assert list(map(str, copy.requirements())) == ["forbid(Al, South)", "forbid(Bo, North)", "forbid(Cy, South)"]


def test_the_row_that_is_kept_gives_the_value(write):
    students = write("students.csv", "student,age,choice 1\nAl,9,North\nBo,10,North\nAl,12,South\nCy,8,South\n")
    for keep, older in (("first", {"Bo"}), ("last", {"Al", "Bo"})):
        spec = load_tables(students, capacities=2, men_layout=f"keep={keep}; choices=choice 1..choice 1")
        assert set(kept(spec, "s.age >= 10")) == {f"single({name})" for name in older}


def test_a_long_table_gives_each_person_one_value(write):
    rows = "student,school,rank,age\nBo,North,1,10\nAl,North,1,9\nBo,South,2,10\nCy,South,1,11\n"
    spec = load_tables(write("students.csv", rows), write("schools.csv", SCHOOLS))
    assert kept(spec, "s.age >= 10") == ["single(Bo)", "single(Cy)"]


def test_an_id_with_leading_zeros_still_names_its_person(tables):
    spec = load_tables(*tables("twin", ["008", "007", "999"], ("007", "008", "009")), men_layout="name=student")
    with pytest.warns(InputWarning, match="999 is none of the students"):
        assert len(kept(spec, "any(s.twin == t for t in students)")) == 2


def test_what_could_be_misread_is_said_only_when_it_is_used(tables):
    spec = load_tables(*tables("age,age,seen", ["9,10,85%", "10,11,90%", "11,12,100%"]))
    with pytest.raises(InputError, match="two columns are titled age"):
        kept(spec, "s.age >= 10")
    with pytest.warns(InputWarning, match="85% counts as 0.85"):
        assert kept(spec, "s.seen > 0.85") == ["single(Bo)", "single(Cy)"]


def test_strict_refuses_a_filter_that_keeps_nobody(tables, llp, write):
    students, schools = tables("age", ["9", "10", "11"])
    barren = "all(single(s) for s in students if s.age > 50)"
    spec = write("spec.llp", f"market: students.csv, schools.csv\nconstraints:\n  {barren}\n")
    for given in (["--students", students, "--schools", schools, "-c", barren], [spec]):
        ran, strict = llp("solve", *given), llp("solve", *given, "--strict")
        assert (ran.code, strict.code) == (0, 2)
        assert "keeps nobody" in ran.err and "keeps nobody" in strict.err


def test_a_spec_filters_by_the_columns_of_its_tables(tmp_path):
    folder = shutil.copytree(SPECS / "school", tmp_path / "school")
    with open(file := folder / "by-grades.llp", "a") as spec:
        spec.write("  all(regret(s) == 1 for s in students if s.grade_average >= 9)\n")
    assert list(map(str, load(file).statements[-1].clauses)) == ["regret(Chen) == 1", "regret(Gita) == 1"]


@pytest.mark.parametrize(
    ("cells", "condition", "meant"),
    [
        (["2027-03-01 9:15", "2027-03-01T10:40", "2027-03-01 01:15 PM"], '> "2027-03-01 10:00"', ["Bo", "Cy"]),
        (["2027-03-01 23:59", "2027-03-02 00:00", "28 Feb 2027"], '<= "2027-03-01"', ["Al", "Cy"]),
        (["2027-03-01 10:00+02:00", "2027-03-01 09:00Z", "2027-03-01 9:00"], '< "2027-03-01 08:30Z"', ["Al"]),
        (["13/3/2027", "1/2/2027", "14/3/2027"], '== "2027-02-01"', ["Bo"]),
        (["3/13/2027", "1/2/2027", "3/14/2027"], '< "2027-02-01"', ["Bo"]),
        (["3/3/2027", "1/2/2027", "4/3/2027"], '< "2027-03-01"', "01 February"),
        (["2027-03-01 10:00", "1 March 2027", "2027-03-02"], '== "2027-03-01"', ["Al", "Bo"]),
        (["2027-03-01 9:00 EST"] * 3, '< "2027-03-01 10:00 PST"', "different zones"),
        (["2027-13-45"] * 3, '< "2027-03-01"', "no order"),
    ],
)
def test_dates_compare_as_dates(cells, condition, meant, tables):
    spec = load_tables(*tables("sent", cells))
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            kept(spec, f"s.sent {condition}")
    else:
        assert kept(spec, f"s.sent {condition}") == [f"single({name})" for name in meant]


@pytest.mark.parametrize(
    ("cells", "condition", "said"),
    [
        (["Yes", "No", "yes"], 's.home == "Yes"', "Yes is not yes, since letter case"),
        (["East", "east", "West"], "any(s.home == c.zone for c in schools)", "East is not east"),
        (["East", "West", "West"], "s.home != Eats", "nobody has the value Eats. Did you mean East"),
        (["Nroth", "North", "South"], "any(s.home == c for c in schools)", "Nroth is none of the schools"),
    ],
)
def test_a_text_that_may_be_a_slip_gets_a_warning(cells, condition, said, tables):
    with pytest.warns(InputWarning, match=said):
        kept(load_tables(*tables("home", cells), men_layout="ignore=home"), condition)


def test_a_title_in_other_letters_is_the_same_attribute(tables, write):
    tables("GPA", ["3", "3", ""])
    text = 'market: students.csv, schools.csv\nattributes:\n  Al: gpa = 4, Rank_2 = 1\n  Cy: Gpa = 5, "rank 2" = 2\n'
    spec = load(write("spec.llp", text))
    assert kept(spec, "s.GPA > 3") == kept(spec, 's.rank_2 != ""') == ["single(Al)", "single(Cy)"]


def test_rows_that_differ_are_refused_only_if_the_column_is_used(write):
    rows = "student,school,rank,twin\nAl,North,1,no\nAl,South,2,yes\nBo,South,1,yes\nCy,South,1,no\n"
    spec = load_tables(write("students.csv", rows), write("schools.csv", SCHOOLS))
    for each in (spec, pickle.loads(pickle.dumps(spec))):
        with pytest.raises(InputError, match=r"students.csv:3:\d+: the rows of Al differ in twin"):
            kept(each, 's.twin != ""')


def test_the_capacity_column_gives_the_capacity_in_force(tables):
    spec = load_tables(*tables("age", "123"), capacities=7).adding("regret(Al) <= North.capacity")
    assert str(spec.requirements()[0]) == "regret(Al) <= 7"


def test_any_number_means_the_same_after_export(tables):
    spec = load_tables(*tables("x", ["0.66666666666666663", "1e40", "1e-40"]), men_layout="ignore=x")
    spec = spec.adding("all(single(s) for s in students if s.x == 0.66666666666666663 or s.x > 1)")
    for copy in (spec, loads(dumps(spec)), loads(dumps(spec, "json"))):
        assert copy == spec and list(map(str, copy.requirements())) == ["single(Al)", "single(Bo)"]
