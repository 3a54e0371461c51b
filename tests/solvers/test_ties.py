"""Each notion of stability against exhaustive search, `algmatch` and published answers; and the draws."""

import json
import os
from collections import Counter
from hashlib import sha256
from pathlib import Path

import pytest

from constraints import InputError, Market, Spec, dumps, loads
from solvers import Lattice, meet, solve
from tests import cases
from tests.oracle import Case
from tests.peers import as_numbers, by_algmatch
from tests.soak import seeds
from verify import check, generate

NOTIONS = ["super", "strong", "weak"]
PUBLISHED = os.environ.get("LLP_PUBLISHED_TIES")


def assert_right(result, case, greatest):
    assert result.status == case.status(greatest)
    for matching in result.witnesses or [result.matching] * (result.matching is not None):
        assert matching in case.solutions(greatest) and case.vector(matching) in case.extremes(greatest)
    assert result.matching is None or result.vector == case.vector(result.matching)


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("notion", ["super", "strong"])
def test_the_engine_under_every_schedule(notion, greatest):
    seen = Counter()
    for seed in seeds(84):
        case = cases.tied(seed, notion, ("linear", "bare", "linear")[seed % 3], greatest)
        schedule = ("sequential", "rounds", "sequential", "stale")[seed % 4]
        result = solve(cases.spec_of(case), greatest=greatest, schedule=schedule, seed=seed, conflict=False)
        assert_right(result, case, greatest)
        names_a_couple = any("married" in text or "forbid" in text for text, _ in case.constraints)
        assert result.algorithm == "llp" or (notion == "strong" and names_a_couple), seed
        seen[cases.effect(case, greatest)] += 1
        seen["no stable matching"] += not case.stable
        seen["not super-stable"] += bool(result.matching and case.blocking(result.matching, "super"))
    assert min(seen[kind] for kind in ("moved", "unmoved", "infeasible", "no stable matching")) >= 2
    assert notion == "super" or seen["not super-stable"] >= 2


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("notion", NOTIONS)
def test_every_answer_is_confirmed(notion, greatest):
    seen = Counter()
    for seed in seeds(14, rare=[41]):
        case = cases.tied(seed, notion, ("linear", "bare", "arbitrary", "linear")[seed % 4], greatest)
        checked = check(spec := cases.spec_of(case), greatest=greatest)
        assert_right(checked, case, greatest)
        has_certificate = checked.algorithm == "llp" and spec.notion == "super"
        assert (checked.checks["certificate"] == "confirmed") == has_certificate
        seen[checked.status] += 1
    assert len(seen) >= 2 + (notion == "weak")


@pytest.mark.parametrize("notion", NOTIONS)
def test_listing_and_the_largest_matching(notion):
    gains = 0
    for seed in seeds(10, rare=[25, 40]):
        case = cases.tied(seed, notion, ("bare", "bare", "arbitrary")[seed % 3])
        spec, sizes = cases.spec_of(case), [sum(map(bool, each.values())) for each in case.solutions()]
        assert sorted(map(str, Lattice(spec))) == sorted(map(str, case.solutions()))
        assert Lattice(spec).count(check=True) == len(sizes)
        best = check(spec, optimize="size")
        assert (best.status, best.objective) == (("optimal", max(sizes)) if sizes else ("infeasible", None))
        gains += len(set(sizes)) > 1
    assert gains >= 2 if notion == "weak" else not gains


def test_the_other_objectives_take_ties():
    for seed in seeds(9):
        case = cases.tied(seed, NOTIONS[seed % 3])
        values = [sum(case.regrets(each).values()) for each in case.solutions()]
        assert check(cases.spec_of(case), optimize="egalitarian").objective == min(values, default=None)


def test_a_hospital_keeps_the_resident_whom_no_other_wants():
    """Hospitals lead, and want four of three residents. Only the two who are fought over must do better."""
    men = {"a": ["h1"], "b": ["x", ["h1", "h2", "h3"]], "c": ["y", ["h1", "h2", "h3"]], "d": ["x", "y"]}
    women = {"h1": [["a", "b", "c"]], "h2": [["b", "c"]], "h3": [["b", "c"]], "x": ["b", "d"], "y": ["c", "d"]}
    case = Case(men, women, {"h1": 2}, ties="strong")
    result = solve(cases.spec_of(case), greatest=True)
    assert_right(result, case, True)
    assert result.matching["a"] == "h1"


@pytest.mark.parametrize("notion", ["super", "strong"])
def test_algmatch_agrees(notion):
    exists = Counter()
    for seed in range(60):
        size, capacity = ((12, 12), 1) if seed % 2 else ((18, 6), 3)
        market = generate("uniform", size, length=4, capacity=capacity, tie_density=0.1, seed=seed).market
        case = Case(*(json.loads(dumps(market, "json"))[word] for word in market.words))
        ours, theirs = solve(market, ties=notion), by_algmatch(as_numbers(market), notion)
        assert ours.vector == (theirs and case.vector(theirs)), seed
        exists[bool(theirs)] += 1
    assert min(exists[True], exists[False]) >= 8


@pytest.mark.skipif(not PUBLISHED, reason="LLP_PUBLISHED_TIES does not name the folder of published markets")
def test_every_published_size_is_reproduced():
    answers = json.loads(Path(PUBLISHED, "answers.json").read_text("utf-8"))
    assert len(answers) == 30
    for name, size in answers.items():
        data = json.loads(Path(PUBLISHED, name).read_text("utf-8"))
        market = Market(
            *(
                {
                    a: [[b for b in row if row[b] == k] for k in sorted(set(row.values()))]
                    for a, row in data[key].items()
                }
                for key in ("males_pref", "females_pref")
            )
        )
        checked = check(market, ties="weak", optimize="size")
        assert (checked.status, checked.objective) == ("optimal", size)
        assert sum(map(bool, solve(market, ties="as-written").matching.values())) < size


def test_when_time_runs_out_the_best_found_comes_with_a_bound():
    spec = generate("uniform", (300, 30), length=2, capacity=10, tie_density=0.6, ties="weak")
    early, best = solve(spec, optimize="size", timeout=0), solve(spec, optimize="size")
    assert (early.status, best.status, best.bound) == ("unknown", "optimal", None)
    assert sum(map(bool, early.matching.values())) == early.objective < best.objective <= early.bound
    checked = check(spec, optimize="size", timeout=0)
    assert (checked.status, checked.objective, checked.bound) == ("unknown", early.objective, early.bound)


@pytest.mark.parametrize("rule", ["as-written", "lottery:2027", "lotteries:Ünï 1", "lottery:a#b"])
def test_a_draw_is_the_published_one(rule):
    kind, _, seed = rule.partition(":")

    def drawn(owner, row):
        def ticket(name):
            return sha256("\n".join([seed, *[owner] * (kind == "lotteries"), name]).encode()).digest() if seed else 0

        return [name for tie in row for name in (sorted(tie, key=ticket) if isinstance(tie, list) else [tie])]

    moved = 0
    for number in seeds(20 if seed else 8):
        case = cases.tied(number, "weak", start=False)
        men, women = ({name: drawn(name, row) for name, row in side.items()} for side in (case.men, case.women))
        strict, spec = Case(men, women, case.capacities), cases.spec_of(case).under(rule)
        checked = check(loads(dumps(spec)))
        assert (checked.status, [checked.vector]) == ("least", strict.extremes())
        assert checked.matching in case.stable and set(checked.checks.values()) == {"confirmed"}
        assert loads(dumps(spec, ties=rule)) == cases.spec_of(strict)
        moved += checked.matching != solve(spec, ties="as-written").matching
    assert moved or not seed


@pytest.mark.parametrize("rule", [*NOTIONS, "as-written", "lotteries:1"])
def test_on_a_strict_market_a_rule_changes_nothing(rule):
    spec = cases.spec_of(cases.case(4))
    assert check(spec, ties=rule) == check(spec)


def test_what_makes_no_sense_is_refused():
    market = Market({"a": [["x", "y"]]}, {"x": ["a"], "y": ["a"]})
    refused = {
        "the list of a has a tie: .x, y.": lambda: solve(market),
        "unknown rule": lambda: Spec(market, ties="supper"),
        "needs a seed": lambda: solve(market, ties="lottery"),
        "takes no seed": lambda: solve(market, ties="weak:1"),
        "cannot take ties": lambda: solve(market, ties="super", algorithm="gale-shapley"),
        "no traversal": lambda: solve(market, ties="weak", trace=True),
        "strict lists": lambda: solve(market, ties="super", forbidden=lambda *_: False),
        "no rotations": lambda: Lattice(market, ties="strong").rotations,
        "no meet or join": lambda: meet(market, {"a": "x"}, {"a": "y"}, ties="weak"),
        "from 1 to 2": lambda: solve(market, ties="super", start=[3]),
    }
    for cause, call in refused.items():
        with pytest.raises(InputError, match=cause):
            call()
    assert solve(market, ties="as-written", start=[3]).status == "infeasible"
