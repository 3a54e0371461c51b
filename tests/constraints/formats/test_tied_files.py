"""Ties in every format, `*`, and the version-1 files that only look as if they had either."""

import json
import warnings

import numpy as np
import pytest

from constraints import InputError, InputWarning, Market, Spec, dumps, load, loads, save
from solvers import solve
from tests import cases

TIED = Market({"a": ["x", ["y", "z"]], "b": [["x", "y"]]}, {"x": ["b", "a"], "y": [["a", "b"]], "z": ["a"]})


@pytest.mark.parametrize("format", ["llp", "json", "glasgow", "hospitals", "csv", "tsv", "xlsx"])
def test_ties_survive_every_format(format, tmp_path):
    tied = 0
    for seed in range(25):
        market = cases.spec_of(cases.tied(seed, "weak")).market
        save(market, file := tmp_path / "saved", format=format)
        with warnings.catch_warnings(action="ignore"):
            assert load(file).market == market, seed
        tied += market.has_ties
    assert tied >= 15


@pytest.mark.parametrize("format", ["llp", "json", "csv"])
def test_odd_names_survive_inside_ties(format):
    odd = ["(a", "b)", "*", "ties", "St Mary (North)", "c, d", "[e]", 'f "g"']
    market = Market({"m": [odd[:3], odd[3], odd[4:]], "ties": [odd]}, dict.fromkeys(odd, (("m", "ties"),)))
    assert loads(dumps(market, format)).market == market


@pytest.mark.parametrize("format", ["llp", "json"])
def test_version_2_is_written_only_when_it_is_needed(format):
    strict = Market({"a": [["x"]]}, {"x": ["*"]})
    versions = [
        dumps(spec, format).split("\n")[format == "json"].strip(",")[-1]
        for spec in (strict, TIED, Spec(strict, ties="weak"))
    ]
    assert versions == ["1", "2", "2"]
    assert loads(dumps(spec := Spec(TIED, ["regret(a) <= 2"], {"a": 2}, ties="lotteries:7 # 8"), format)) == spec


def test_a_format_without_a_place_for_the_rule_says_so():
    with pytest.warns(InputWarning, match="leaves out the rule for ties"):
        dumps(Spec(TIED, ties="super"), "csv")


@pytest.mark.parametrize(
    "rows",
    [
        ("x, (y, z)", "(x, y)", "b, *", "*", "*"),
        ("x (y z)", "(x y)", "b a", "(a b)", "(a)"),
        ("x,(y,z)  # (a note", "( x ; y )", "b, a", "(a, *)", "a, *"),
        ('"x", ["y", z]', "{x, y}", "(b), (a)", "(a, b)", "a"),
    ],
)
def test_the_ways_to_write_a_tie(rows):
    spec = loads("men:\n a: {}\n b: {}\nwomen:\n x: {}\n y: {}\n z: {}\nties: Strong".format(*rows))
    assert spec == Spec(TIED, ties="strong")


def test_names_with_spaces_and_brackets_in_a_tied_list():
    spec = loads(
        "men:\n a: (Old Town, Lake (East)), Lake (West)\nwomen:\n Old Town: a\n Lake (East): a\n Lake (West): a"
    )
    assert spec.market.men["a"] == (("Old Town", "Lake (East)"), "Lake (West)")


def test_a_star_is_everyone_else_who_lists_that_person():
    men = {"a": ["x"], "b": ["x", "y"], "c": ["y"], "d": ["x"]}
    market = Market(men, {"x": ["*", "b"], "y": ["b", "c", "*"]})
    assert dict(market.women) == {"x": (("a", "d"), "b"), "y": ("b", "c")}
    assert len(market.women.entries) == len(market.men.entries)
    assert loads(json.dumps({"men": men, "women": {"x": ["*", "b"], "y": ["b", "c", "*"]}})).market == market
    assert dict(Market({"a": ["*"]}, {"x": ["a"], "y": ["a"], "z": []}).men) == {"a": (("x", "y"),)}


def test_ranks_for_arrays():
    lists = [[0, 1, 2], [2, 1, 0]], [[0, 1], [1, 0], [0, 1]]
    market = Market.from_arrays(*lists, men_ranks=np.array([[0, 5, 5], [1, 1, 1]]))
    assert dict(market.men) == {"m1": ("w1", ("w2", "w3")), "m2": (("w3", "w2", "w1"),)}
    assert Market.from_arrays(*lists, women_ranks=[[1, 2]] * 3) == Market.from_arrays(*lists) != market
    for ranks, cause in [
        ([[1, 2, 1], [1, 2, 3]], "fall along row 0"),
        ([[1, 2]], "shape"),
        ([[0.5] * 3] * 2, "integers"),
    ]:
        with pytest.raises(InputError, match=cause):
            Market.from_arrays(*lists, men_ranks=ranks)


LISTS = "men:\n  a: {}\nwomen:\n  x: a\n  y: a\n  z: a\n"


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (LISTS.format("x, (y, z"), ":2:9", "not closed"),
        (LISTS.format("x, y, z)"), ":2:13", "closes no tie"),
        (LISTS.format("(x, (y, z))"), ":2:10", "cannot hold another tie"),
        (LISTS.format("x, (y, x)"), ":2:13", "lists x twice"),
        (LISTS.format("x, ()"), ":2:9", "empty"),
        (LISTS.format("(x, yy)"), ":2:10", "unknown name: yy"),
        (LISTS.format("*, x, *"), ":2:12", "twice"),
        (LISTS.format("x") + "ties: supper", ":7:7", "unknown rule"),
        (LISTS.format("x") + "ties: weak\nties: super", ":8:7", "one rule"),
        ("men:\n  a: *\nwomen:\n  x: *", ":2:3", "ambiguous"),
        ('{"men": {"a": [["x", ["y"]]]},\n"women": {"x": [], "y": []}}', ":1:22", "cannot hold another tie"),
        ("2\n1: (1 2\n2: 1 2\n1: 1 2\n2: 1 2", ":2:4", "not closed"),
        ("2\n1: (1 (2))\n2: 1 2\n1: 1 2\n2: 1 2", ":2:4", "cannot hold another tie"),
        ("2\n1: (1 1)\n2: 1 2\n1: 1 2\n2: 1 2", ":2:4", "twice"),
        (LISTS.format("x, (y, z)"), ":2:10", "has a tie: (y, z)"),
    ],
)
def test_bad_input_gets_its_place_and_cause(text, where, cause):
    with pytest.raises(InputError) as caught:
        solve(loads(text))
    assert f"<text>{where}: " in str(caught.value) and cause in str(caught.value)


def test_version_1_names_are_still_names():
    text = "men:\n  ties: *, (x, y)\n  a: (x\nwomen:\n  *: ties\n  (x: a, ties\n  y): ties\nstart:\n  ties: 2"
    spec = loads(text)
    assert (spec.market.men["ties"], spec.ties, spec.start) == (("*", "(x", "y)"), None, {"ties": 2})
    ambiguous = "men:\n  super: x\nwomen:\n  x: super\n  ties: super\n"
    with pytest.warns(InputWarning, match="someone named ties"):
        assert list(loads(ambiguous).market.women) == ["x", "ties"]
    assert loads("# llp format 2\n" + ambiguous).ties == "super"
