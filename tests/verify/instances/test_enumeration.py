from itertools import combinations, groupby, islice, permutations, product

import pytest

from constraints import InputError, Market, dumps, loads
from solvers.lattice import order
from verify import Instance
from verify.instances.enumeration import Family, side_by_side
from verify.instances.exhaustion import Exhaustion
from verify.instances.random_constraints import FORMS
from verify.instances.sampling import Features


def naive(men, women, incomplete, capacities=False, ties=False):
    """Every market, as each person's rank of each other, with 0 for unlisted; and the seats."""

    def lists(others):
        rows = product(range(not incomplete, others + 1), repeat=others)
        dense = [row for row in rows if set(row) - {0} == set(range(1, max(row) + 1))]
        return [row for row in dense if ties or max(row) == sum(map(bool, row))]

    seats = product([0, 1, 2] if capacities else [1], repeat=women)
    return set(product(product(lists(women), repeat=men), product(lists(men), repeat=women), seats))


def plain(market):
    tables = (tuple(tuple(s.rank(p, q) for q in range(len(s.others))) for p in range(len(s))) for s in market.sides)
    return (*tables, tuple(market.women.capacities.tolist()))


def renamings(his, hers, seats):
    for men, women in product(permutations(range(len(his))), permutations(range(len(hers)))):
        yield (
            tuple(tuple(his[m][w] for w in women) for m in men),
            tuple(tuple(hers[w][m] for m in men) for w in women),
            tuple(seats[w] for w in women),
        )


def families(men, women, incomplete, capacities, ties, naming):
    extras = product(*([(), (name,)][: 1 + wanted] for name, wanted in (("capacities", capacities), ("ties", ties))))
    for (a, b), complete in product(extras, (True, False)[: 1 + incomplete]):
        yield Family(men, women, complete, frozenset(a + b), naming)


@pytest.mark.parametrize(
    "kind",
    [
        (2, 3, True, False, False),
        (3, 2, True, False, False),
        (3, 3, False, False, False),
        (2, 2, True, True, False),
        (2, 2, True, False, True),
        (3, 1, True, True, True),
        (1, 4, True, False, False),
    ],
)
def test_each_market_comes_once_for_each_renaming(kind):
    everything = naive(*kind)
    orbits = [set(renamings(*plain(spec.market))) for family in families(*kind, "first") for spec in family]
    assert set().union(*orbits) == everything and sum(map(len, orbits)) == len(everything)
    counts = [sum(family.count() for family in families(*kind, naming)) for naming in ("first", "others", "all")]
    assert counts == [len(orbits), len(everything) - len(orbits), len(everything)]


@pytest.mark.parametrize("namings", [["all"], ["first", "others"]])
def test_each_naming_comes_once(namings):
    kind = (2, 2, False, True, True)
    found = [plain(spec.market) for naming in namings for family in families(*kind, naming) for spec in family]
    assert sorted(found) == sorted(naive(*kind))


def test_every_start_and_constraint_comes_once():
    specs = list(Exhaustion(Features(start=True, forms=["ordering", "forbid"]), "named", largest=2))
    square = [spec for spec in specs if len(spec.market.men) == 2]
    assert len({dumps(spec) for spec in square}) == len(square) == 16 * 2 * 2 * (1 + 2 + 4)


def test_the_specs_are_what_the_public_constructors_make():
    small = Exhaustion(Features(True, True, True, True, FORMS, "super"), "costly", 1500)
    specs = list(small)
    assert len(specs) == small.total <= 1500
    assert (sizes := [sum(map(len, spec.market.sides)) for spec in specs]) == sorted(sizes)
    for spec in specs[::9]:
        assert Market(dict(spec.market.men), dict(spec.market.women), spec.market.capacities) == spec.market
        assert loads(dumps(spec)).market == spec.market


def test_the_words_name_only_what_was_tried_to_the_end():
    small = Exhaustion(Features(unequal=True, incomplete=True), "symmetric")
    specs = iter(small)
    assert small.words() is None
    list(islice(specs, small.total))
    assert "3 by 3" not in small.words()
    assert list(specs) == []
    clauses = "with complete lists, up to 3 by 3; with any lists, up to 2 by 3 and 3 by 2"
    assert small.words() == f"all markets, once for each renaming: {clauses}"


def test_one_naming_is_not_passed_off_as_every_one():
    small = Exhaustion(Features(), "costly")
    assert [len(list(group)) for _, group in groupby(small, lambda spec: len(spec.market.men))] == [1, 16, 1300]
    every, one = small.words().split(". Also ")
    assert every.endswith("every naming: with complete lists, up to 2 by 2")
    assert one.endswith("one naming: with complete lists, up to 3 by 3")
    assert Exhaustion(Features(), "named").total == 1 + 2**4 + 6**6


def test_more_cases_only_add_families():
    features = Features(unequal=True, incomplete=True, capacities=True)
    usual = Exhaustion(features, "symmetric")
    chosen = [set(Exhaustion(features, "symmetric", n)._chosen) for n in (0, 30, 900, usual.total, 30_000)]
    assert all(a < b for a, b in combinations(chosen, 2))
    assert (chosen[0], chosen[3]) == (set(), set(usual._chosen))
    for cases in (-1, 10**9):
        with pytest.raises(InputError, match="from 0 to"):
            Exhaustion(features, "symmetric", cases)


@pytest.mark.parametrize("complete", [False, True])
def test_markets_side_by_side_have_incomparable_matchings(complete):
    markets = list(side_by_side(complete))
    assert len({plain(market) for market in markets}) == len(markets) == 3 * 24
    for market in markets[::7]:
        least, a, b, greatest = Instance(market).stable
        assert (order.meet(market, a, b), order.join(market, a, b)) == (least, greatest)
