"""A table's further columns, as constraints see them."""

import pickle
import shutil
from fractions import Fraction

import pytest

from constraints import InputError, InputWarning, dumps, load, load_tables, loads
from constraints.formats.tables import attributes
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
