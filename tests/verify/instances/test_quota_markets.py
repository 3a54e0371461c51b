from dataclasses import replace

import pytest

from constraints import InputError, Market, Spec, dumps, loads
from solvers import solve
from tests import quota_cases
from tests.soak import FACTOR, seeds
from verify import Instance, generate
from verify.instances.exhaustion import Exhaustion
from verify.instances.kinds import KINDS, kinds_of
from verify.instances.parts import Parts
from verify.instances.random_constraints import FORMS
from verify.instances.sampling import Features, sample
from verify.instances.shrinking import Freedom, shrink

OPTIONS = {
    "reserves": {"reserve": "25% for low_income, 1 for siblings"},
    "supervisors": {"supervisors": 3},
    "limits": {"limit": "1 of local"},
    "places": {"places": 2},
}


def without_quotas(market):
    return Market(dict(market.men), dict(market.women), market.capacities)


def couples(matching):
    return {(m, w) for m, own in matching.items() for w in (own if isinstance(own, list) else [own]) if w}


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_quota_changes_the_answer_and_not_the_mens_lists(kind):
    changed = 0
    for seed in range(5):
        spec, plain = (
            generate("uniform", "40x9", length=4, capacity=4, seed=seed, **own) for own in (OPTIONS[kind], {})
        )
        assert kinds_of(spec.market) == (kind,) and loads(dumps(spec)) == spec
        assert dict(spec.market.men) == dict(plain.market.men) and not any(len(a) for a, _ in spec.market.one_sided())
        changed += couples(solve(spec).matching) != couples(solve(without_quotas(spec.market)).matching)
    assert changed == 5


def test_the_groups_do_not_depend_on_the_order_or_the_size_of_the_blocks():
    texts = ("1 for a, 2 for b", "open, 50% only for b, 1 for a")
    first, second = (Parts.of(generate("uniform", "30x3", capacity=4, reserve=text)).groups for text in texts)
    assert first == second and len(first["a"]) == len(first["b"]) == 9 and 0 < len({*first["a"]} & {*first["b"]}) < 9
    apart = Parts.of(generate("uniform", "30x3", capacity=4, limit="1 of a, 2 of b", group_share=0.5)).groups
    assert len({*apart["a"], *apart["b"]}) == 30


@pytest.mark.parametrize(
    "options",
    [*OPTIONS.values(), {"supervisors": 2, "limit": "1 of each town"}, {"places": 3, "limit": "1 of town = 2"}],
)
def test_quotas_go_with_drawn_ties_and_constraints_that_can_be_met(options):
    for seed in seeds(1):
        asked = {"constraints": 4, "forms": FORMS, "satisfiable": True, "tie_density": 0.3, "ties": "lotteries:1"}
        spec = generate("uniform", "12x6", capacity=2, seed=seed, **asked, **options)
        assert spec.market.has_ties and not spec.market.is_plain and loads(dumps(spec)) == spec
        assert solve(spec).status == "least"


def test_the_command_takes_each_kind(llp):
    flags = ("--supervisors", 2, "--supervisor-capacity", 3, "--limit", "1 of a", "--group-share", 0.5)
    assert loads(llp("generate", "latin", "--size", 4, *flags).out) == generate(
        "latin", 4, supervisors=2, supervisor_capacity=3, limit="1 of a", group_share=0.5
    )
    for flag, value, kind in (("--reserve", "1 for a", "reserves"), ("--places", 2, "places")):
        assert kinds_of(loads(llp("generate", "latin", "--size", 4, flag, value).out).market) == (kind,)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"reserve": "some"}, "cannot read the block"),
        ({"limit": 2}, "is text"),
        ({"reserve": "1 for a", "limit": "1 of b"}, "both reserves and a limit"),
        ({"supervisors": 2, "places": 2}, "beside several places"),
        ({"supervisors": 5}, "more supervisors than women"),
        ({"supervisors": -1}, "at least 0"),
        ({"supervisor_capacity": 1}, "needs a number of supervisors"),
        ({"places": 0}, "at least 1"),
        ({"group_share": 2}, "from 0 to 1"),
        ({"places": 2, "tie_density": 0.5, "ties": "weak"}, "under the rule weak"),
    ],
)
def test_a_bad_request(options, said):
    with pytest.raises(InputError, match=said):
        generate("uniform", 4, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_many_drawn_markets_have_a_quota_that_bites_and_several_stable_matchings(kind):
    both = 0
    for spec in sample(Features(incomplete=True, quotas=(kind,)), 20, 0, 5, usual=5):
        assert kinds_of(spec.market) == (kind,)
        stable, plain = ([couples(m) for m in Instance(each).stable] for each in (spec, without_quotas(spec.market)))
        both += len(stable) > 1 and stable != plain
    assert both >= 5


def test_drawn_specs_mix_the_kinds_and_their_constraints_are_linear():
    mixtures = set()
    for spec in sample(Features(True, True, True, True, FORMS, "lottery:1", KINDS), 40 * FACTOR, 0, 4):
        assert loads(dumps(spec)) == spec and Parts.of(spec).spec().market == spec.market
        case = Instance(spec)
        vectors = {case.vector(each) for each in case.solutions}
        assert all(tuple(map(min, a, b)) in vectors for a in vectors for b in vectors)
        mixtures.add(kinds_of(spec.market))
    assert {("limits", "places"), ("supervisors", "limits"), ("reserves", "supervisors")} <= mixtures


@pytest.mark.parametrize("kind", KINDS)
def test_the_small_cases_are_counted_and_are_what_the_constructors_make(kind):
    small = Exhaustion(Features(incomplete=True, ties="as-written", quotas=(kind,)), "costly", 80)
    specs = list(small)
    assert 20 < len(specs) == small.total == len(set(map(dumps, specs)))
    assert all(kinds_of(spec.market) == (kind,) and loads(dumps(spec)).market == spec.market for spec in specs)
    assert not small.words().startswith("all markets,")


@pytest.mark.parametrize("kind", quota_cases.KINDS)
def test_shrinking_carries_quotas_along(kind):
    """Whoever is left has the groups, attributes, places and rules that they had, whatever their number now."""
    spec = quota_cases.spec_of(quota_cases.biting(kind, 0))
    assert Parts.of(spec).spec() == spec
    parts = Parts.of(spec).without(lambda _, other: other in ("m1", "w1"), ("m1", "w1"))
    old, new = parts.spec().market, parts.renumbered().spec().market
    assert (new.men.names[0], new.women.names[0]) == ("m1", "w1") and not old.is_plain
    assert [*map(Instance(old).vector, Instance(old).stable)] == [*map(Instance(new).vector, Instance(new).stable)]

    def bites(each):
        return couples(Instance(each).stable[0]) != couples(Instance(without_quotas(each.market)).stable[0])

    smallest = shrink(spec, bites, Freedom(unequal=True, incomplete=True))
    assert bites(smallest) and len(smallest.market.men) + len(smallest.market.women) <= 4
    assert len(kinds_of(smallest.market)) == 1 and loads(dumps(smallest)) == smallest


def test_a_woman_who_loses_her_supervisor_keeps_the_list():
    market = Market({"m1": ["w1"]}, {"w1": []}, supervisors={"s1": ["m1"]}, offers={"s1": ["w1"]})
    smallest = shrink(Spec(market), lambda each: Instance(each).stable == [{"m1": "w1"}], Freedom(True, True))
    assert smallest == replace(Parts.of(smallest), women={"w1": (("m1",),)}, supervisors={}).spec()
