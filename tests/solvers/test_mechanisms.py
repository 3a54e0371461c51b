"""Top trading cycles and Boston, as `solve` finds them and `verify` judges them, against a slow transcription."""

import json
import random
import re
from dataclasses import replace

import pytest

from constraints import InputError, InputWarning, Market, Spec, dumps, loads
from solvers import solve
from solvers.mechanisms import assignment
from tests.mechanism_cases import SLOWLY, differing, improvements, unselected
from tests.quota_cases import biting, spec_of
from tests.soak import seeds
from verify import verify

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")
each_mechanism = pytest.mark.parametrize("mechanism", SLOWLY)


def market_of(case):
    return Market(case.men, case.women, case.capacities)


@each_mechanism
def test_where_the_three_differ_each_is_found_and_only_it_is_accepted(mechanism):
    for seed in seeds(15):
        case = differing(seed)
        market, expected = market_of(case), SLOWLY[mechanism](case)
        result = solve(market, mechanism=mechanism)
        assert (result.status, result.algorithm, result.matching) == ("assigned", mechanism, expected)
        assert result.blocking == len(case.blocking(expected)) > 0
        assert list(result.blocking_pairs) == case.blocking(expected)
        assert not improvements(case, expected)
        judgement = verify(market, result.vector, mechanism=mechanism)
        assert (judgement.status, judgement.right, judgement.efficient) == ("assigned", True, True)
        assert (list(judgement.blocking_pairs), judgement.blocking) == (case.blocking(expected), result.blocking)
        rivals = [solve(market).matching, *(slowly(case) for name, slowly in SLOWLY.items() if name != mechanism)]
        for other in (*rivals, *(each for each in case.matchings[seed % 9 :: 40] if each != expected)):
            judgement = verify(market, other, mechanism=mechanism)
            assert (judgement.status, judgement.right) == ("differs", False)
            assert judgement.reasons == tuple(
                f"{m} has {other[m] or 'nobody'}, and should have {expected[m] or 'nobody'}."
                for m in case.men
                if other[m] != expected[m]
            )


@each_mechanism
def test_larger_markets_and_empty_ones(mechanism):
    for seed in seeds(80):
        case = unselected(random.Random(seed), seed % 31, seed % 13)
        expected = SLOWLY[mechanism](case)
        assert solve(market_of(case), mechanism=mechanism).matching == expected
        judgement = verify(market_of(case), expected, mechanism=mechanism)
        assert (judgement.status, judgement.efficient) == ("assigned", True)


def test_a_man_can_trade_away_his_priority_at_a_woman_whom_he_does_not_list():
    market = Market({"a": ["X"], "b": ["X"], "c": ["Y"]}, {"X": ["c", "b", "a"], "Y": ["a", "c"]})
    assert solve(market, mechanism="ttc").matching == {"a": "X", "b": None, "c": "Y"}


@pytest.mark.parametrize("line", ["forbid(c, X)", "all(forbid(m, w) for m in far for w in women if w in near)"])
def test_he_has_no_such_priority_once_the_pair_is_struck_out(line):
    market = Market({"a": ["X"], "b": ["X"], "c": ["Y"]}, {"X": ["c", ["b", "a"]], "Y": ["a", "c"]})
    spec = Spec(market, given=[line], groups={"far": ["c"], "near": ["X"]}, ties="as-written")
    assert solve(spec, mechanism="ttc").matching == {"a": None, "b": "X", "c": "Y"}
    assert verify(spec, {"b": "X", "c": "Y"}, mechanism="ttc").right


def test_boston_spends_a_round_on_a_woman_who_does_not_list_him():
    market = Market({"a": ["X", "Y"], "b": ["Y"]}, {"X": [], "Y": ["a", "b"]})
    assert solve(market, mechanism="boston").matching == {"a": None, "b": "Y"}


def test_one_cycle_through_everyone_needs_no_recursion():
    n = 1500
    men = {f"m{i}": [f"w{(i + 1) % n}", f"w{i}"] for i in range(n)}
    market = Market(men, {f"w{i}": [f"m{i}", f"m{(i - 1) % n}"] for i in range(n)})
    assert solve(market, mechanism="ttc").vector == (1,) * n
    judgement = verify(market, (2,) * n, mechanism="ttc")
    assert len(judgement.reasons) == len(judgement.trade) == n
    assert judgement.efficiency.endswith("… and 1,480 more.")


@each_mechanism
@pytest.mark.parametrize("ties", ["as-written", "lottery:1", "lotteries:2"])
def test_ties_are_broken_first(mechanism, ties):
    results = set()
    for seed in seeds(5):
        case = differing(seed)
        tied = Market(case.men, {w: [row] * bool(row) for w, row in case.women.items()}, case.capacities)
        case = replace(case, women={w: list(row) for w, row in Spec(tied, ties=ties).drawn.market.women.items()})
        result = solve(tied, ties=ties, mechanism=mechanism)
        assert (result.matching, result.ties) == (SLOWLY[mechanism](case), ties)
        assert result.blocking == len(case.blocking(result.matching))
        assert verify(tied, result.matching, ties=ties, mechanism=mechanism).right
        results.add(result.matching == SLOWLY[mechanism](differing(seed)))
    assert (False in results) == (ties != "as-written")


@each_mechanism
def test_a_struck_pair_counts_as_if_she_did_not_list_him(mechanism):
    changed = unlike_his_not_listing_her = 0
    for seed in seeds(40):
        case, rng = unselected(random.Random(seed), 7, 4), random.Random(seed)
        struck = [(m, w) for m in case.men for w in case.women if rng.random() < 0.2]
        spec = Spec(market_of(case), given=[f"forbid({m}, {w})" for m, w in struck])
        hers = replace(case, women={w: [m for m in row if (m, w) not in struck] for w, row in case.women.items()})
        his = replace(case, men={m: [w for w in row if (m, w) not in struck] for m, row in case.men.items()})
        result, expected = solve(spec, mechanism=mechanism), SLOWLY[mechanism](hers)
        assert (result.matching, result.blocking) == (expected, len(hers.blocking(expected)))
        judgement = verify(spec, expected, mechanism=mechanism)
        assert (judgement.status, judgement.efficient) == ("assigned", True)
        changed += expected != SLOWLY[mechanism](case)
        unlike_his_not_listing_her += expected != SLOWLY[mechanism](his)
    assert changed and unlike_his_not_listing_her


@each_mechanism
def test_a_fixed_place_heads_both_lists(mechanism):
    for seed in seeds(15):
        case = differing(seed)
        before, spec = SLOWLY[mechanism](case), Spec(market_of(case))
        m, w = next((m, w) for m in case.men for w in case.women if case.capacities[w] and before[m] != w)
        case.men[m], case.women[w] = [*dict.fromkeys([w, *case.men[m]])], [*dict.fromkeys([m, *case.women[w]])]
        spec, expected = spec.giving([f"married({m}, {w})"]), SLOWLY[mechanism](case)
        assert solve(spec, mechanism=mechanism).matching == expected
        assert expected[m] == w and verify(spec, expected, mechanism=mechanism).right


@each_mechanism
def test_a_fault_in_finding_it_does_not_reach_the_judge(mechanism, monkeypatch):
    first, second = assignment.top_trading_cycles, assignment.boston
    monkeypatch.setattr(assignment, "top_trading_cycles", second)
    monkeypatch.setattr(assignment, "boston", first)
    market = market_of(differing(0))
    assert verify(market, solve(market, mechanism=mechanism).matching, mechanism=mechanism).status == "differs"


@each_mechanism
def test_what_is_no_matching_differs(mechanism):
    market = Market({"a": ["X"], "b": ["X"]}, {"X": ["a", "b"]})
    for claim, reason in ((None, "there is none"), ({"a": "X", "b": "X"}, "capacity 1"), ({"z": "X"}, "z")):
        judgement = verify(market, claim, mechanism=mechanism)
        assert (judgement.status, judgement.efficient) == ("differs", None)
        assert reason in judgement.reasons[0]


@each_mechanism
def test_out_of_time(mechanism):
    market = market_of(differing(0))
    result = solve(market, mechanism=mechanism, timeout=0)
    assert (result.status, result.algorithm, result.matching) == ("unknown", mechanism, None)
    assert verify(market, {}, mechanism=mechanism, timeout=0).status == "unknown"


TIED = Market({"a": ["X"], "b": ["X"]}, {"X": [["a", "b"]]})


@each_mechanism
def test_what_a_mechanism_would_ignore_is_refused(mechanism):
    market = market_of(differing(0))
    refused = [
        (Spec(market, ["regret(m1) >= 1"]), {}, r"no constraints, and here is one: regret\(m1\)"),
        (market, {"start": {"m1": 1}}, "no start"),
        (market, {"greatest": True}, "not go with greatest"),
        (market, {"optimize": "egalitarian"}, "not go with optimize"),
        (market, {"relax": "stability"}, "not go with relax"),
        *((TIED, {"ties": notion}, "needs strict lists") for notion in ("super", "strong", "weak")),
        *((spec_of(biting(kind, 0)), {}, f"with.* {kind}") for kind in ("reserves", "supervisors", "limits", "places")),
    ]
    for spec, options, cause in refused:
        with pytest.raises(InputError, match=cause):
            solve(spec, mechanism=mechanism, **options)
        with pytest.raises(InputError, match=cause):
            verify(spec, {}, mechanism=mechanism, **options)
    for option, value in {"algorithm": "z3", "schedule": "rounds", "trace": True, "forbidden": max}.items():
        with pytest.raises(InputError, match=f"not go with {option}"):
            solve(market, mechanism=mechanism, **{option: value})
    with pytest.raises(InputError, match="not go with any"):
        verify(market, {}, mechanism=mechanism, any=True)


@each_mechanism
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_the_commands(mechanism, ending, llp, write):
    case, file = differing(1), f"result.{ending}"
    spec, expected = write("spec.llp", dumps(Spec(market_of(case)))), SLOWLY[mechanism](case)
    ran = llp("solve", spec, "--mechanism", mechanism, "--json", "-o", file)
    assert (ran.code, ran.json["status"], ran.json["matching"]) == (0, "assigned", expected)
    assert ran.json["blocking"] == len(case.blocking(expected))
    for name in SLOWLY:
        ran = llp("verify", spec, "--result", file, "--mechanism", name, "--json")
        assert (ran.code, ran.json["status"]) == ((0, "assigned") if name == mechanism else (1, "differs"))
    assert llp("verify", spec, "--result", file, "--mechanism", "stable", "--json").json["status"] == "unstable"


@each_mechanism
def test_nothing_calls_it_stable_even_if_no_pair_blocks(mechanism, llp, write):
    options = (write("spec.llp", dumps(Spec(TIED, ties="lottery:1"))), "--mechanism", mechanism)
    result = solve(TIED, ties="lottery:1", mechanism=mechanism)
    claim = write("result.json", json.dumps(result.matching))
    pages = (
        each._repr_html_() for each in (result, verify(TIED, result.vector, ties="lottery:1", mechanism=mechanism))
    )
    for text in (llp("solve", *options).out, llp("verify", *options, "--result", claim).out, *pages):
        assert "with the ties broken by lottery:1. No pair blocks it." in text
        assert not re.search("stab|least|solution|confirmed", text, re.IGNORECASE)


def test_a_bad_command_line(llp):
    for command, *options, cause in (
        ("solve", "--mechanism", "tcc", "unknown mechanism tcc"),
        ("solve", "--mechanism", "ttc", "--certificate", "proof.json", "not go with certificate"),
        ("verify", "--mechanism", "ttc", "--certificate", "proof.json", "not go with certificate"),
    ):
        ran = llp(command, "specs/market.llp", *options)
        assert (ran.code, cause in ran.err) == (2, True)
    assert re.search(r"ordering.llp:\d+", llp("solve", "specs/ordering.llp", "--mechanism", "boston").err)


@pytest.mark.parametrize("line", ["forbid(c, X)", "all(forbid(m, w) for m in far for w in near)"])
def test_a_forbidden_pair_that_only_she_lists_is_counted_and_outlasts_a_draw(line):
    men = {"a": ["X"], "b": ["X", "Y"], "c": ["Y"]}
    market = Market(men, {"X": ["c", ["a", "b"]], "Y": ["b", "c"]})
    spec = Spec(market, given=[line], groups={"far": ["c"], "near": ["X"]}, ties="as-written")
    assert solve(market, ties="as-written", mechanism="ttc").matching == {"a": None, "b": "X", "c": "Y"}
    drawn = [loads(dumps(spec, format, ties="as-written")) for format in ("llp", "json")]
    for each in (spec, Spec(spec.drawn.market), *drawn):
        result = solve(each, mechanism="ttc")
        assert (result.matching, result.struck) == ({"a": "X", "b": "Y", "c": None}, 1)
        assert "given 1 pair struck out" in verify(each, result.matching, mechanism="ttc").summary
        assert solve(each).struck == 0
    with pytest.warns(InputWarning, match="leaves out the lines that are given"):
        dumps(spec, "csv")
