"""`efficient`, against exhaustive search."""

import random
from collections import Counter

import pytest

from constraints import Market, Spec, load
from tests.mechanism_cases import differing, improvements
from tests.processes import SPECS
from tests.quota_cases import biting, spec_of
from tests.soak import seeds
from verify import certify, verify, verify_certificate

pytestmark = pytest.mark.filterwarnings("ignore::constraints.InputWarning")


def judged(case, spec, rng):
    """The sizes of the trades found in some matchings, most of them so full that no man can just take a seat."""
    allowed = {tuple(each.values()) for each in case.matchings}

    def is_wasteful(matching):
        wanted = ((m, w) for m, row in case.men.items() for w in row[: case.ranks[m][matching[m]] - 1])
        return any(tuple((matching | {m: w}).values()) in allowed for m, w in wanted)

    full = [each for each in case.matchings if not is_wasteful(each)]
    for matching in (*rng.sample(full, min(8, len(full))), rng.choice(case.matchings)):
        judgement, better = verify(spec, matching, any=True), improvements(case, matching)
        if judgement.efficient is None:
            assert "only" in repr(case.reserves)
            assert "undecided" in judgement.efficiency
            yield None
            continue
        assert judgement.efficient == (not better) == (judgement.trade is None)
        if better:
            assert matching | judgement.trade in better
            assert all(
                matching[m] != w and f"{m} would have {w} " in judgement.efficiency for m, w in judgement.trade.items()
            )
        yield len(judgement.trade or ())


def test_with_capacities():
    sizes = Counter()
    for seed in seeds(15):
        case = differing(seed)
        sizes.update(judged(case, Market(case.men, case.women, case.capacities), random.Random(seed)))
    assert {0, 1, 2, 3} <= sizes.keys()


@pytest.mark.parametrize("kind", ["reserves", "supervisors", "limits", "supervisors and limits", "all"])
def test_a_trade_keeps_to_the_quotas(kind):
    sizes = Counter()
    for seed in seeds(5):
        case = biting(kind, seed)
        sizes.update(judged(case, spec_of(case), random.Random(seed)))
    assert {0, 1, 2} <= sizes.keys()
    assert sizes[None] < sizes.total() / 4


def test_an_empty_seat_that_is_only_for_others_is_not_free():
    market = Market({"a": ["X"], "b": ["X"], "c": []}, {"X": ["a", "b"]}, {"X": 2})
    verdicts = [
        verify(Spec(market, groups={"g": ["c"]}, reserves={"X": [block]}), {"a": "X"}, any=True).efficient
        for block in ("1 only for g", "1 for g")
    ]
    assert verdicts == [True, False]


def test_a_trade_takes_no_pair_that_is_struck_out():
    market = Market({"a": ["X", "Y"], "b": ["Y", "X"]}, {"X": ["b", "a"], "Y": ["a", "b"]})
    assert verify(market, (2, 2), any=True).trade == {"a": "X", "b": "Y"}
    assert verify(Spec(market, given=["forbid(a, X)"]), (2, 2), any=True).efficient


def test_it_is_not_asked_with_ties_or_several_places():
    tied = Market({"a": [["X", "Y"]]}, {"X": ["a"], "Y": ["a"]})
    assert verify(tied, {"a": "Y"}, ties="weak", any=True).efficient is None
    assert verify(spec_of(biting("places", 0)), {}).efficient is None
    drawn = verify(tied, {"a": "Y"}, ties="as-written")
    assert (drawn.trade, "as drawn" in drawn.efficiency) == ({"a": "X"}, True)


def test_the_command_and_a_certificate_tell_of_it(llp):
    llp("solve", "specs/ordering.llp", "-o", "result.csv")
    ran = llp("verify", "specs/ordering.llp", "--result", "result.csv", "--json")
    assert (ran.code, ran.json["status"], ran.json["efficient"]) == (0, "least", False)
    assert ran.json["efficiency"] in llp("verify", "specs/ordering.llp", "--result", "result.csv").out
    spec = load(SPECS / "ordering.llp")
    assert verify_certificate(spec, certify(spec)).trade == ran.json["trade"] == {"Paul": "Cleo", "Ravi": "Dana"}
