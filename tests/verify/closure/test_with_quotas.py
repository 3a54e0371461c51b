"""Verdicts of closure, and users' predicates, in markets with quotas or several places."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import pytest

from constraints import InputError, Spec, dumps, loads
from constraints.runtime.deadline import Deadline
from solvers import solve
from solvers.predicates.plan import make_plan
from tests import cases
from tests.oracle import below
from tests.quota_cases import KINDS, biting, constrained, market_of, spec_of
from tests.quota_oracle import QuotaCase
from tests.soak import seeds
from verify import check_forbidden, linearity

BLENDS = {"meet": min, "join": max}


def two_swaps(kind):
    """Two couples of men swap apart, through one woman."""
    men = {"m1": ["w1", "w2"], "m2": ["w2", "w1"], "m3": ["w1", "w3"], "m4": ["w3", "w1"]}
    women = {"w1": ["m2", "m4", "m1", "m3"], "w2": ["m1", "m2"], "w3": ["m3", "m4"]}
    case = QuotaCase(men, women, {"w1": 2}, groups={"a": ["m1", "m2"], "b": ["m3", "m4"]})
    if kind == "reserves":
        return replace(case, reserves={"w1": ["1 for a", "1 for b"]})
    case.limits = {"w1": ["1 of a", "1 of b"]}
    if kind == "places":
        case.places, case.women["w4"] = {"m1": 2, "m3": 2}, ["m1", "m3"]
        case.capacities["w4"], case.men["m1"], case.men["m3"] = 2, ["w1", "w4", "w2"], ["w4", "w1", "w3"]
    return case


def moving_project():
    """Each of two swaps moves a supervisor's seat from one project to another."""
    men = {"m1": ["w1", "w3"], "m2": ["w3", "w2"], "m3": ["w4", "w5"], "m4": ["w5", "w6"]}
    women = {"w1": [], "w2": [], "w3": ["m1", "m2"], "w4": [], "w5": ["m3", "m4"], "w6": []}
    lists, offers = {"s1": ["m2", "m1"], "s2": ["m4", "m3"]}, {"s1": ["w1", "w2"], "s2": ["w4", "w6"]}
    return QuotaCase(men, women, {"s1": 1, "s2": 1, "w1": 2, "w4": 2}, supervisors=lists, offers=offers)


BUILT = [*map(two_swaps, ("limits", "reserves", "places")), moving_project()]


def judged(case, *texts):
    return linearity(spec_of(replace(case, constraints=[(text, text) for text in texts])))


def constraint(case, rng):
    """Of any form, as the toolkit's text and Python's."""
    if rng.random() < 0.3:
        return constrained(case, rng, 1).constraints[0]
    if rng.random() < 0.3:  # Either of two atoms, each of which some stable matching lacks.
        people, couples = [*case.men, *case.women], case.applications
        atoms = [f"regret({p}) {sign} {k}" for p in people for sign in ("<=", ">=", "!=") for k in range(1, 5)]
        atoms += [*(f"single({p})" for p in people), *(f"married({m}, {w})" for m, w in couples)] * 2
        atoms = [each for each in atoms if len({case.holds(each, matching) for matching in case.stable}) > 1] or atoms
        text = " or ".join(rng.choice(["", "not "]) + each for each in rng.choices(atoms, k=rng.choice([1, 2, 2])))
        return text, text
    writer = cases.Writer(rng, case, rng.random() < 0.5)
    return writer.linear() if rng.random() < 0.6 else writer.arbitrary()


def test_at_a_join_a_woman_with_limits_can_do_better_than_in_either():
    case = two_swaps("limits")
    assert sorted(case.regrets(each)["w1"] for each in case.stable) == [2, 3, 4, 4]
    found = judged(case, "regret(w1) >= 3").conjunction
    assert (found.meet.verdict, found.join.verdict) == ("always", "not-linear")
    assert ("regret(w1)", (3, 4, 2)) in found.join.witness.values or (
        "regret(w1)",
        (4, 3, 2),
    ) in found.join.witness.values
    assert loads(found.join.witness.market).market == spec_of(case).market
    assert solve(spec_of(case).adding("regret(w1) >= 3"), greatest=True).status == "no-greatest"
    assert linearity("regret(w1) >= 3").conjunction.join.covers.endswith("no quotas and nobody has several places")


def test_a_witness_keeps_what_is_given():
    case = two_swaps("limits")
    case.men["m1"], case.women["w3"] = ["w3", "w1", "w2"], ["m1", "m3", "m4"]
    text = "regret(m1) >= 3 or regret(m3) >= 2"
    assert case.closed(text) and judged(case, text).together == "here"
    struck = replace(case, struck=[("m1", "w3")])
    assert loads(judged(struck, text).conjunction.meet.witness.market).market == spec_of(struck).market


def test_a_project_can_be_empty_at_a_blend_and_in_neither_solution():
    case, text = moving_project(), "single(w1) or single(w4)"
    assert not case.closed(text)
    assert judged(case, text).together == "not-linear"


@pytest.mark.parametrize("kind", [*KINDS, "built"])
def test_verdicts_are_those_of_exhaustive_search(kind):
    verdicts = Counter()
    for seed in seeds(16 if kind == "built" else 2):
        rng, case = random.Random(seed), BUILT[seed % 4] if kind == "built" else biting(kind, seed)
        texts = [constraint(case, rng) for _ in range(2)]
        if pairs := [
            (a, b) for a, b in combinations(map(case.vector, case.stable), 2) if not below(a, b) | below(b, a)
        ]:
            either = (zip(case.men, vector, strict=True) for vector in rng.choice(pairs))
            text = " or ".join(" and ".join(f"regret({m}) == {k}" for m, k in each) for each in either)
            texts[1] = tuple(f"({each}) or {text}" for each in texts[1])
        for found, (_, python) in zip(judged(case, *(text for text, _ in texts)).constraints, texts, strict=True):
            for blend, pick in BLENDS.items():
                closure = getattr(found, blend)
                assert (closure.verdict in ("always", "here")) == case.closed(python, pick), (case, python, blend)
                verdicts[closure.verdict] += 1
    assert not verdicts["unknown"] and (kind != "built" or len(verdicts) == 3)


def shuffled(case, rng):
    """The same people, capacities, quotas and places, with some lists changed."""
    sides = {"men": case.men, "women": case.women, "supervisors": case.supervisors}
    return replace(
        case,
        **{
            word: {name: rng.sample(row, len(row)) if rng.random() < 0.1 else row for name, row in side.items()}
            for word, side in sides.items()
        },
    )


@pytest.mark.parametrize("greatest", [False, True])
def test_what_has_a_forbidden_predicate_is_closed_whatever_the_lists(greatest):
    outcomes = Counter()
    for case, seed in product(BUILT, seeds(40)):
        rng = random.Random(seed)
        text, python = constraint(case, rng)
        runs = not make_plan(spec_of(case).adding(text), greatest, Deadline(), derive=seed % 4 == 0).refusals
        closed = all(each.closed(python, max if greatest else min) for each in (case, shuffled(case, rng)))
        outcomes[runs, closed] += 1
        assert closed or not runs, (case, text)
    assert outcomes[True, True] > 20 and outcomes[False, False]


def test_the_command_says_what_always_covers_and_shows_several_partners(llp, tmp_path):
    spec = spec_of(two_swaps("places")).adding(["regret(m1) <= regret(m3)", "married(m1, w2) or married(m3, w3)"])
    (file := tmp_path / "places.llp").write_text(dumps(spec))
    out = llp("linearity", file).out
    assert "w4, w2 (3)" in out
    assert out.endswith("`always` covers every market with these people, capacities, quotas and places.\n")
    assert "no quotas" in llp("linearity", "-c", "forbid(m1, w1)", "--json").json["conjunction"]["covers"]


def test_a_predicate_is_judged_by_the_market_s_quotas():
    men, women = {"m1": ["w1"], "m2": ["w1"]}, {"w1": ["m1", "m2"]}
    plain = QuotaCase(men, women, groups={"a": ["m2"]})
    reserved = spec_of(replace(plain, reserves={"w1": ["1 for a"]})).market

    def outranked(proposals, man):
        return man == 1 and proposals[man] == 1

    assert check_forbidden(outranked, market=market_of(plain)).sound
    found = check_forbidden(outranked, market=reserved)
    assert (found.sound, found.flaws[-1].skipped) == (False, (2, 1))
    assert loads(found.flaws[0].market).market == reserved


def test_a_quota_or_a_struck_pair_can_leave_a_man_single_though_there_is_a_seat_for_all():
    case = QuotaCase({"m1": ["w1"], "m2": ["w1"]}, {"w1": ["m1", "m2"]}, {"w1": 2}, groups={"a": ["m1", "m2"]})
    market = spec_of(replace(case, limits={"w1": ["1 of a"]})).market
    struck = Spec(market_of(case), given=["forbid(m2, w1)"]).market
    for each in (market, struck):
        assert check_forbidden(lambda *_: True, market=each).flaws[0].skipped == (1, 2)


def test_a_predicate_of_one_position_for_each_man_is_refused_with_several_places():
    with pytest.raises(InputError, match="one place each"):
        check_forbidden(lambda *_: False, market=market_of(two_swaps("places")))
