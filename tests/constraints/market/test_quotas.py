"""Quotas as they are declared, and what the evaluator makes of a matching under them."""

import pickle
import random

import numpy as np
import pytest

from constraints import InputError, InputWarning, Market, Spec, evaluate
from constraints.market.choice import Choice
from constraints.market.marriage import Marriage
from constraints.spec import posed
from tests import quota_cases, soak

MEN = {name: ["North", "South"] for name in ("Ada", "Ben", "Cem", "Dee")}
LISTS = {"North": list(MEN), "South": list(MEN)}
GROUPS = {"a": ["Ada", "Ben"], "b": ["Ben", "Cem"], "c": ["Ben"], "both": ["Ada", "North"]}
ATTRIBUTES = {
    "Ada": {"town": "Ely, East", "poor": "Yes", "year": 9, "born": "2010-03-04"},
    "Ben": {"town": "Rye", "poor": False, "year": 9.5, "born": "4 March 2010"},
    "Cem": {"town": "Rye", "poor": 1, "year": "9"},
}


def spec(capacity=4, **rules):
    return Spec(Market(MEN, LISTS, {"North": capacity}), groups=GROUPS, attributes=ATTRIBUTES, **rules)


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_the_evaluator_agrees_with_the_definitions(kind):
    for seed in soak.seeds(5):
        case, rng = quota_cases.biting(kind, seed), random.Random(seed)
        market = quota_cases.spec_of(case).market
        men, women = market.sides
        assert len(case.stable) > 1
        assert case.stable != quota_cases.without_quotas(case).stable
        for matching in [*case.stable, *rng.choices(case.matchings, k=15)]:
            marriage = Marriage.of(market, matching)
            assert (marriage.matching, marriage.positions) == (matching, case.positions(matching))
            assert dict(zip([*men, *women], sum(marriage.regrets, ()), strict=True)) == case.regrets(matching)
            assert not marriage.flaws()
            assert [(men.names[m], women.names[w]) for m, w in marriage.blocking_pairs()] == case.blocking(matching)
            if case.reserves:
                blocks = case.kept(case.couples(matching))
                assert marriage.seats == [blocks.get(couple) for couple in matching.items()]
        for _ in range(15):
            rows = {m: [a for a in case.applications if a[0] == m] for m in case.men}
            some = [a for m, row in rows.items() for a in rng.sample(row, min(len(row), case.places.get(m, 1)))]
            assert bool(Marriage.of(market, case.matching(some)).flaws()) == (case.matching(some) not in case.matchings)


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_a_choice_from_any_set(kind):
    for seed in soak.seeds(15):
        case = quota_cases.unselected(rng := random.Random(seed), kind)
        market = quota_cases.spec_of(case).market
        his, hers = np.array([(market.men.index[m], market.women.index[w]) for m, w in case.applications]).T
        present = np.array([rng.random() < 0.7 for _ in his])
        there = [a for a, is_there in zip(case.applications, present, strict=True) if is_there]
        expected = [a in case.kept({*there, a}) for a in case.applications]
        assert Choice(market, his, hers, present).kept.tolist() == expected


@pytest.mark.parametrize(
    ("capacity", "name", "line", "seats"),
    [
        (10, "North", "25% for a", [3, 7]),
        (10, "North", "open, 2 only for a", [8, 2]),
        (1, "North", "50% for a, 50% for b", [1, 0, 0]),
        (10, "North", "25% for a, 25% for b, 5 for c", [3, 2, 5, 0]),
        (1, "North", "1 for a, 25% for b", [1, 0, 0]),
        (3, "*", "2 for a, 2 for b, 1 for c", [2, 1, 0, 0]),
        (0, "*", "1 for a", [0, 0]),
    ],
)
def test_the_seats_of_blocks(capacity, name, line, seats):
    blocks = spec(capacity, reserves={name: line}).market.quotas.blocks
    assert blocks.seats[blocks.woman == 0].tolist() == seats


def test_an_empty_line_opts_out():
    assert set(spec(reserves={"*": ["1 for a"], "north": []}).market.quotas.blocks.woman.tolist()) == {1}
    assert spec(reserves={"North": ["open"]}).market.is_plain


@pytest.mark.parametrize(
    ("who", "codes"),
    [
        ("A", [0, 0, -1, -1]),
        ("poor", [0, -1, 0, -1]),
        ('town = "Ely, East"', [0, -1, -1, -1]),
        ("town=Rye", [-1, 0, 0, -1]),
        ("year = 9", [0, -1, 0, -1]),
        ("year == 9.50", [-1, 0, -1, -1]),
        ("born = 2010-03-04", [0, 0, -1, -1]),
        ("each town", [0, 1, 1, -1]),
        ("each born", [0, 0, -1, -1]),
    ],
)
@pytest.mark.parametrize("dense_cells", [0, 100])
def test_who_is_meant(who, codes, dense_cells, monkeypatch):
    monkeypatch.setattr("constraints.market.quotas._DENSE_CELLS", dense_cells)
    quotas = spec(limits={"North": "1 of c", "South": f"1 of {who}"}).market.quotas
    assert quotas.codes(np.repeat([1, -1], 4), np.arange(8) % 4).tolist() == [*codes, 0, 0, 0, 0]


def test_a_value_that_nobody_has_is_doubted():
    with pytest.warns(InputWarning, match="nobody's town is Ryde. Did you mean Rye"):
        spec(limits={"North": "1 of town = Ryde"})


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"reserves": {"North": "3 for a, 2 for b"}}, "add up to 5 seats, but the capacity is 4"),
        ({"reserves": {"North": "3 for a, 50% for b"}}, "add up to 5 seats"),
        ({"reserves": {"*": "60% for a, 50% for b"}}, "shares add up to 110%"),
        ({"reserves": {"North": "open, 1 for a, open"}}, "open is there twice"),
        ({"reserves": {"North": "1 for pooor"}}, "unknown group pooor"),
        ({"reserves": {"North": [], "South": [], "*": "1 for nobody"}}, "unknown group nobody"),
        ({"reserves": {"North": "1 for town"}}, "town of Ada is Ely, East, which is neither yes nor no"),
        ({"reserves": {"North": "1 for both"}}, "North, who is not among the men"),
        ({"reserves": {"North": "1 of a"}}, "cannot read the block"),
        ({"reserves": {"North": 3}}, "must be a list of texts"),
        ({"reserves": {"Nord": "1 for a"}}, "unknown name: Nord"),
        ({"reserves": {"North": "1 for a"}, "limits": {"*": "1 of b"}}, "North has both reserves and a limit"),
        ({"limits": {"North": "1 of a, 1 of b"}}, "overlap with neither inside the other: Ben"),
        ({"limits": {"North": "1 of a, 1 of each town"}}, "overlap with neither inside the other: Ben"),
        ({"limits": {"North": "1 of each shoe"}}, "no attribute shoe"),
    ],
)
def test_bad_rules(rules, cause):
    with pytest.raises(InputError, match=cause):
        spec(**rules)


def test_limits_need_only_be_nested_among_her_applicants():
    market = Market(MEN | {"Cem": ["South"]}, LISTS)
    assert Spec(market, groups=GROUPS, limits={"North": "1 of a, 1 of b"}).market.quotas.kinds == ("limits",)


def lee(**changes):
    given = {"supervisors": {"Lee": ["Dee", "*"]}, "offers": {"Lee": ["North", "South"]}} | changes
    return Market(MEN | {"Ada": []}, given.pop("women", {"North": [], "South": []}), **given)


def test_a_supervisor_lends_her_list_and_owns_its_lottery():
    market = lee(capacities={"North": 2})
    assert dict(market.women) == dict.fromkeys(LISTS, ("Dee", ("Ben", "Cem")))
    assert market.quotas.supervisors.capacities.tolist() == [3]
    assert not any(len(owners) for owners, _ in market.one_sided())
    for seed in range(8):
        alone = Market({m: ["Lee"] for m in MEN}, {"Lee": market.women["North"]})
        drawn, own = (posed(each, ties=f"lotteries:{seed}").market for each in (market, alone))
        assert drawn.women["North"] == drawn.women["South"] == drawn.quotas.supervisors["Lee"] == own.women["Lee"]
    lists = [[side.tolist() for side in each] for each in lee(supervisors={"Lee": ["Ada", "Ben", "Cem"]}).one_sided()]
    assert lists == [[[3, 3], [0, 1]], [[], []], [[0], [0]]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: lee(women=LISTS), "North has both a supervisor and a list"),
        (lambda: lee(supervisors={"Lee": [], "Ng": []}, offers={"Lee": ["North"], "Ng": ["North"]}), "two supervisors"),
        (lambda: lee(offers={"Li": ["North"]}), "unknown name: Li"),
        (lambda: lee(supervisors={"Lee": ["Ben", "Ben"]}), "lists Ben twice"),
        (lambda: lee(places=2), "supervisors cannot be used beside several places"),
        (lambda: Spec(lee(), groups=GROUPS, reserves={"*": "1 for a"}), "both reserves and a supervisor"),
        (lambda: Spec(Market(MEN, LISTS, places=2), groups=GROUPS, reserves={"*": "1 for a"}), "beside several places"),
        (lambda: posed(lee(), ties="weak"), "supervisors cannot be used with ties under the rule weak"),
        (lambda: Market(MEN, LISTS, places={"Ada": 0}), "at least 1"),
        (lambda: Marriage(Market(MEN, LISTS, places={"Ada": 2}), [1, 1, 1, 1, 1]), "must be different"),
        (lambda: evaluate("single(Ada)", Market(MEN, LISTS), {"Ada": ["North", "South"]}), "Ada has 1 place but"),
        (lambda: evaluate("single(Ada)", Market(MEN, LISTS, places=2), {"Ada": ["North", "North"]}), "twice"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_market_carries_its_quotas_and_their_groups():
    whole = spec(reserves={"North": "1 for a, 1 for poor"})
    assert Spec(whole.market) == whole == pickle.loads(pickle.dumps(whole)) != spec(reserves={"North": "1 for a"})
    assert Spec(whole.market).traits_in_use.as_data(whole.market)[0] == {"a": ["Ada", "Ben"]}
    assert Spec(whole.market, groups={"a": ["Dee"]}).market.quotas.groups[0].men.tolist() == [3]
    assert Spec(whole.market, reserves={}).market.is_plain
