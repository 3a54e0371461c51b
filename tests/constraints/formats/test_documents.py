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
