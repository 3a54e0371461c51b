"""A side that is not a table: YAML, PrefLib, a frame or a mapping."""

import pandas as pd
import polars as pl
import pytest

from constraints import InputError, Market, load, load_tables
from solvers import solve
from tests.small_school import HERS, HIS, MEANT, SEATS

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")


def test_yaml_keeps_names_as_text_and_runs_nothing(read):
    women = "name,1st,2nd\n007,No\nyes,No,1e3\n"
    spec = read("No: &both [007, yes]\n1e3:\n  - !!python/name:os.system yes\n", women, "yml")
    assert dict(spec.market.men) == {"No": ("007", "yes"), "1e3": ("yes",)}
    bomb = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
    for text, said in (
        (bomb, "too many entries"),
        ("a: " + "[" * 50 + "]" * 50, "too deeply"),
        ("a: []\na: []", "line 1"),
    ):
        with pytest.raises(InputError, match=said):
            read(text, women, "yml")


def test_the_lists_of_a_yaml_market_are_not_taken_for_ties(write):
    with pytest.raises(InputError, match="for one side"):
        load(write("m.yml", "men:\n  a: [x, y]\nwomen:\n  x: [a]\n  y: [a]\n"))


def test_preflib_with_ties(read):
    text = "# DATA TYPE: toi\n# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: North\n"
    text += "# ALTERNATIVE NAME 2: Lake\n2: {1,2}\n1: 2\n"
    assert dict(read(text, SEATS, "txt").market.men) == {
        "m1": (("North", "Lake"),),
        "m2": (("North", "Lake"),),
        "m3": ("Lake",),
    }
    with pytest.raises(InputError, match="promises 3 voters"):
        read(text.replace("2: {", "5: {"), SEATS, "toi")


@pytest.mark.parametrize(
    "men",
    [
        pd.DataFrame({"student": list(HIS), "1st": ["Lake", "North", "Lake"], "2nd": ["North", "Lake", pd.NA]}),
        pd.DataFrame({"North": [2, 1, None], "Lake": [1, 2, 1]}, index=list(HIS)),
        pd.DataFrame.from_dict(HIS | {"Cy": ["Lake", None]}, orient="index"),
        pd.DataFrame({"who": list(HIS), "wishes": list(HIS.values())}, index=[5, 7, 9]),
        pl.DataFrame({"who": list(HIS), "North": [2, 1, None], "Lake": [1.0, 2.0, 1.0]}),
        pl.DataFrame({"who": list(HIS), "wishes": list(HIS.values())}),
        HIS,
    ],
)
def test_frames_go_in_and_rows_come_out(men):
    spec = load_tables(men, HERS, capacities=pd.Series({"North": 2, "Lake": 1}))
    assert spec.market == MEANT
    for frame in (pd.DataFrame, pl.DataFrame):
        assert list(frame(solve(spec).rows())[spec.market.women.singular]) == ["North", "North", "Lake"]


def test_whole_numbers_are_names():
    market = Market({1: [20, [10]], 2: [10]}, {10: [2, 1], 20: (1,)}, {10: 2})
    assert market == Market({"1": ["20", "10"], "2": ["10"]}, {"10": ["2", "1"], "20": ["1"]}, {"10": 2})
    for men in ({1: [], "1": []}, {True: []}, {1.5: []}, {2: [True]}):
        with pytest.raises(InputError):
            Market(men, {1: []})


CHOICES = {"1st": ["Lake", "North", "Lake"], "2nd": ["North", "Lake", None]}
WOMEN = {"North": 2, "Lake": 1}


@pytest.mark.parametrize(
    ("columns", "index", "names"),
    [
        ({"gpa": [3.1, 2.5, 3.9]}, [101, 102, 103], ("101", "102", "103")),
        ({"zone": ["East", "West", "East"]}, [101, 102, 103], ("101", "102", "103")),
        ({"town": ["Ely", "Hull", "Bath"]}, [101, 102, 103], ("101", "102", "103")),
        ({}, pd.MultiIndex.from_tuples([("a", "Al"), ("a", "Bo"), ("b", "Al")]), ("a Al", "a Bo", "b Al")),
        ({}, [101, 102, 103], ("101", "102", "103")),
        ({"Kind": list(HIS)}, [0, 4, 9], tuple(HIS)),
        ({"Kind": list(HIS)}, [0, 1, 0], tuple(HIS)),
        ({"student": [7, 8, 9]}, [0, 4, 9], ("7", "8", "9")),
        ({}, pd.MultiIndex.from_tuples([("a", "Ada"), ("a", "Ben"), ("b", "Cy")], names=["class", "name"]), tuple(HIS)),
    ],
)
def test_an_index_gives_the_names_unless_a_column_does(columns, index, names):
    men = pd.DataFrame(columns | CHOICES, index=index)
    spec = load_tables(men, capacities=WOMEN)
    assert (spec.market.men.names, spec.market.men[names[1]]) == (names, ("North", "Lake"))


def test_the_other_side_shows_that_an_index_is_the_names():
    men = pd.DataFrame({"town": ["Ely", "Hull", "Bath"]} | CHOICES, index=[101, 102, 103])
    assert load_tables(men, {"North": [101, 102], "Lake": [103, 102, 101]}, strict=True).market.men.names[0] == "101"


def test_a_repeated_index_loses_nothing():
    for index in (["Al", "Al", "Bo"], [101, 101, 102]):
        pairs = pd.DataFrame({"school": ["North", "Lake", "Lake"], "rank": [2, 1, 1]}, index=index)
        assert load_tables(pairs, capacities=WOMEN).market.men[str(index[0])] == ("Lake", "North")
    men = pd.Series(["Lake", "North", "North", "Lake", "Lake"], index=["Ada", "Ada", "Ben", "Ben", "Cy"])
    assert load_tables(men, HERS, men_layout="long").market.men == MEANT.men
    with pytest.raises(InputError, match="Ada has several rows"):
        load_tables(men, HERS)
    with pytest.raises(InputError, match="North already has"):
        load_tables(HIS, HERS, capacities=pd.Series([2, 1, 5], index=["North", "Lake", "North"]))


@pytest.mark.parametrize(
    "men",
    [
        pd.DataFrame({"name": list(HIS), "gpa": pd.Series([3.9, 4, 1], dtype="float32")} | CHOICES),
        pd.DataFrame({"name": list(HIS), "gpa": pd.Series([3.9, 4, 1], dtype="Float32")} | CHOICES),
        pl.DataFrame({"name": list(HIS), "gpa": pl.Series([3.9, 4, 1], dtype=pl.Float32)} | CHOICES),
    ],
)
def test_a_narrow_float_is_the_decimal_that_it_prints_as(men):
    spec = load_tables(men, HERS).adding("all(single(s) for s in men if s.gpa == 3.9)")
    assert list(map(str, spec.requirements())) == ["single(Ada)"]


@pytest.mark.parametrize("library", [pd, pl])
def test_ordered_categories_keep_their_order(library):
    order, cells = ["Low", "Medium", "High"], ["Medium", "High", "Low"]
    need = pd.Categorical(cells, order, ordered=True) if library is pd else pl.Series(cells, dtype=pl.Enum(order))
    men = library.DataFrame({"name": list(HIS), "need": need} | CHOICES)
    assert load_tables(men, capacities=WOMEN, priority="need desc", strict=True).market.women["Lake"] == (
        "Ben",
        "Ada",
        "Cy",
    )


@pytest.mark.parametrize("array", [pd.array, pd.Series, pl.Series, pd.Index, tuple])
def test_an_array_in_a_cell_is_a_list(array):
    cells = pd.Series([None] * 3, index=list(HIS), dtype=object)
    for i, row in enumerate(HIS.values()):
        cells.array._ndarray[i] = array(row)
    for men in (cells, cells.to_frame("wishes")):
        assert load_tables(men, capacities=WOMEN).market.men == MEANT.men


def test_every_level_of_a_title_counts():
    def frame(titles, rows):
        return pd.DataFrame(rows, index=list(HIS), columns=pd.MultiIndex.from_tuples(titles))

    lists = frame(
        [("choice", 2), ("choice", 1), ("gpa", "")], [["North", "Lake", 3], ["Lake", "North", 2], [None, "Lake", 1]]
    )
    assert load_tables(lists, capacities=WOMEN, priority="gpa", strict=True).market.men == MEANT.men
    assert load_tables(frame([("score", "North"), ("score", "Lake")], [[1, 2], [2, 1], [1, 2]]), HERS).read_as.assumed
    both = frame(
        [(kind, name) for kind in ("rank", "km") for name in HERS], [[2, 1, 1, 2], [1, 2, 2, 1], [None, 1, 1, 2]]
    )
    assert load_tables(both, HERS, men_layout="choices=rank North..rank Lake").market.men == MEANT.men
