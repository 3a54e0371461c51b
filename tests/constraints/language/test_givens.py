"""What is given: the pairs that a line strikes, the places that it fixes, and that all who solve or judge heed them."""

import random
import warnings
from collections import Counter
from dataclasses import replace

import pytest

from constraints import InputError, Market, Spec, evaluate
from constraints.language.givens import as_written
from constraints.spec import posed
from solvers import Lattice, solve
from tests import cases, quota_cases, soak
from verify import check

FILTERS = [
    "s.grade < w.minimum",
    "s.grade <= w.minimum and s.town != w.town",
    "s.town == w.town or s.grade + 1 > 2 * w.minimum",
    "not (s.grade == w.minimum)",
    "abs(s.grade - w.minimum) > 1",
    's.age != "" and s.age >= w.minimum',
    "s.home == w",
    "w != s.home and rank(s, w) > 1",
    "rank(w, s) >= s.grade",
    "rank(w, s) < rank(s, w)",
    "s in some and w in few",
    's.born > w.opened or s.town == "x"',
    "s.huge < w.huge",
    "s.grade < max(v.minimum for v in women if v.town == w.town)",
    "count(o.grade > s.grade for o in men) >= w.minimum",
]


def town(rng):
    men, women = [f"m{i}" for i in range(7)], [f"w{i}" for i in range(4)]
    market = Market({m: rng.sample(women, 3) for m in men}, {w: [rng.sample(men, 2), "*"] for w in women})
    attributes = {
        name: {"town": rng.choice("xy"), "huge": 10**18 + rng.randint(0, 2)}
        | {"grade" if name in men else "minimum": rng.choice([1, 1.5, 2, 3])}
        | {"born" if name in men else "opened": f"2020-01-0{rng.randint(1, 3)}"}
        | ({"home": rng.choice(women), "age": rng.choice([None, 1, 2, 3])} if name in men else {})
        for name in men + women
    }
    return market, {"groups": {"some": men[:4], "few": women[1:]}, "attributes": attributes}


def struck(market):
    return {(market.men.names[m], market.women.names[w]) for m, w in zip(*market.struck or (), strict=True)}


@pytest.mark.parametrize("where", FILTERS)
@pytest.mark.parametrize(
    "line",
    [
        "all(forbid(s, w) for s in men for w in women if {})",
        "all(all(({}) implies forbid(s, w) for s in some) for w in [w0, w1, w2] if w.minimum > 1)",
    ],
)
def test_a_line_strikes_the_listed_pairs_that_it_would_forbid_as_a_constraint(line, where):
    sizes = set()
    for seed in soak.seeds(4):
        market, traits = town(random.Random(seed))
        with warnings.catch_warnings(action="ignore"):
            given, constrained = (
                Spec(market, ties="weak", **{key: [line.format(where)]}, **traits) for key in ("given", "constraints")
            )
        couples = (clause.part for clause in constrained.statements[0].clauses)
        named = {(couple.man.name, couple.woman.name) for couple in couples}
        assert struck(given.market) == {(m, w) for m, w in named if w in market.men[m]}
        sizes.add(len(struck(given.market)))
    assert sizes - {0, 21}


def with_strikes(case, rng):
    """Mostly of a couple in some stable matching, which is what changes the answer."""
    pairs = [(m, w) for m in case.men for w in case.ranks[m] if w]
    couples = [couple for matching in case.stable for couple in case.couples(matching)] or pairs
    return replace(case, struck=sorted({rng.choice(each) for each in (couples, pairs) if each}))


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("kind", ["linear", "arbitrary", "super", "strong", "weak", *quota_cases.KINDS])
def test_everyone_heeds_the_struck_pairs(kind, greatest):
    seen = Counter()
    for seed in soak.seeds(3):
        rng, maker = random.Random(seed), quota_cases if kind in quota_cases.KINDS else cases
        if maker is quota_cases:
            before = quota_cases.constrained(quota_cases.biting(kind, seed), rng, seed % 3, greatest)
        elif kind in ("linear", "arbitrary"):
            before = cases.case(seed, kind, greatest)
        else:
            before = cases.tied(seed, kind, rng.choice(["bare", "linear"]), greatest)
        case = with_strikes(before, rng)
        result = check(spec := maker.spec_of(case), greatest=greatest)
        assert result.status == case.status(greatest), (seed, case, result.findings)
        assert result.vector is None or [result.vector] == case.extremes(greatest)
        if not greatest:
            assert sorted(map(repr, Lattice(spec))) == sorted(map(repr, case.solutions()))
        seen[case.stable != before.stable] += 1
    assert seen[True] >= soak.FACTOR


def school(*given, **more):
    men = {"Ada": ["North", "South"], "Ben": [["North", "South"]], "Cem": ["North"]}
    women = {"North": [["Ada", "Ben"], "Cem"], "South": ["Ben", "Ada"]}
    market = Market(men, women, {"North": 2}, places=more.pop("places", None))
    return Spec(market, more.pop("constraints", ()), ties="lottery:1", given=given, groups={"poor": ["Ada"]}, **more)


def test_a_fixed_pair_goes_to_the_head_of_both_lists():
    spec = school("married(Cem, South)", "married(Ben, North) and married(Ada, North)")
    assert dict(spec.market.men) == {"Ada": ("North", "South"), "Ben": ("North", "South"), "Cem": ("South", "North")}
    assert dict(spec.market.women) == {"North": ("Ben", "Ada", "Cem"), "South": ("Cem", "Ben", "Ada")}
    assert list(Lattice(spec)) == [{"Ada": "North", "Ben": "North", "Cem": "South"}]
    written, facts = as_written(spec.market)
    assert written == school().market
    assert Spec(written, given=[fact.text for fact in facts]).market == spec.market


def test_positions_and_ranks_stay_as_written_when_a_pair_is_struck():
    spec = school("forbid(Ada, North)", constraints=["regret(Ada) > rank(Ada, North)"])
    assert (
        spec
        == school(constraints=spec.constraints).giving("forbid(Ada, North)")
        != school(constraints=spec.constraints)
    )
    for algorithm in ("llp", "gale-shapley", "z3", "cpsat"):
        result = solve(spec.bare(), ties="as-written", algorithm=algorithm)
        assert (result.matching["Ada"], result.vector[0]) == ("South", 2)
    assert solve(spec, ties="as-written").status == "least"
    assert [fact.text for fact in as_written(posed(spec).market)[1]] == ["forbid(Ada, North)"]
    with pytest.raises(InputError, match="Ada and North are a pair that is struck out"):
        evaluate("single(Ben)", spec, {"Ada": "North"})


def test_two_fixed_with_one_supervisor_need_only_two_of_her_seats():
    men, given = {m: ["Kiln", "Loom"] for m in ("Ada", "Ben", "Cem")}, ["married(Ben, Loom)", "married(Cem, Kiln)"]
    lists = {"supervisors": {"Lee": ["Ada"]}, "offers": {"Lee": ["Kiln", "Loom"]}}
    market = Market(men, {"Kiln": [], "Loom": []}, {"Kiln": 2, "Loom": 2, "Lee": 2}, **lists)
    assert list(Lattice(Spec(market, given=given))) == [{"Ada": None, "Ben": "Loom", "Cem": "Kiln"}]
    with pytest.raises(InputError, match=r"Ada cannot be given Kiln: .* more than the supervisor's capacity"):
        Spec(market, given=[*given, "married(Ada, Kiln)"])


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_a_place_that_can_be_fixed_is_in_every_stable_matching(kind):
    seen = Counter()
    for seed in soak.seeds(14):
        case = quota_cases.unselected(rng := random.Random(seed), kind)
        fixed = [(m, rng.choice(sorted(case.women))) for m in rng.sample(sorted(case.men), 2)]
        try:
            market = quota_cases.spec_of(case).giving([f"married({m}, {w})" for m, w in fixed]).market
        except InputError:
            seen["refused"] += 1
            continue
        men, women, *others = ({name: list(row) for name, row in side.items()} for side in market.listers)
        headed = replace(case, men=men, women=women, supervisors=others[0] if others else {})
        assert all(set(fixed) <= set(headed.couples(matching)) for matching in headed.stable)
        seen["fixed"] += 1
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("given", "more", "cause"),
    [
        (["regret(Ada) <= 1"], {}, "must be forbid or married"),
        (["any(married(s, North) for s in men)"], {}, "must be forbid or married"),
        (["single(Ben) implies forbid(Ada, North)"], {}, "must be forbid or married"),
        (["married(Ada, South)", "married(Ben, South)"], {}, "Ben cannot be given South: .* more than its capacity"),
        (["married(Ada, South)", "married(Ada, North)"], {}, "Ada cannot be given North: South is given already"),
        (["married(Cem, South)", "all(forbid(s, w) for s in men for w in [South])"], {}, "forbidden too"),
        (["married(Cem, South)", "forbid(Cem, South)"], {}, "forbidden too"),
        (["married(Ada, South)"], {"limits": {"South": "0 of poor"}}, "would pass a limit"),
        (["married(Ben, South)"], {"reserves": {"South": "1 for poor"}}, "reserved for others"),
        (["all(forbid(s, w) for s in men for w in women if s.age > 1)"], {}, "no attribute age"),
        (["all(forbid(s, w) for s in women for w in men)"], {}, "North is not among the men"),
        (["forbid(Ada, Nord)"], {}, "unknown name: Nord"),
    ],
)
def test_refusals(given, more, cause):
    with pytest.raises(InputError, match=cause):
        posed(school(*given, **more))


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("1 < 2 implies forbid(Al, Di)", ["forbid(Al, Di)"]),
        ("2 < 1 implies forbid(Al, Di)", []),
        ("all(1 < 2 implies (2 < 3 implies married(m, Em)) for m in men)", ["married(Al, Em)"]),
    ],
)
def test_a_premise_of_plain_numbers_is_heeded(line, meant):
    market = Market({"Al": ["Di", "Em"]}, {"Di": ["Al"], "Em": ["Al"]})
    assert Spec(market, given=line).market == Spec(market, given=meant).market
