from collections import Counter
from itertools import combinations
from typing import get_args

import pytest

from constraints import InputError, dumps, loads
from solvers import Lattice, solve
from tests import cases
from verify import generate
from verify.instances.families import Family
from verify.instances.random_constraints import FORMS


@pytest.mark.parametrize("family", get_args(Family))
@pytest.mark.parametrize(("size", "length"), [((8, 8), None), ((5, 8), None), ((8, 3), 2), ((1, 1), 0)])
def test_each_family_in_each_shape(family, size, length):
    spec = generate(family, size, length=length, capacity=2, seed=3)
    assert loads(dumps(spec)) == spec == generate(family, size, length=length, capacity=2, seed=3)
    men, women = spec.market.sides
    assert (len(men), len(women), set(women.capacities)) == (*size, {2})
    assert set(men.lengths) == {size[1] if length is None else length}
    assert all((m in women[w]) == (w in men[m]) for m in men for w in women)


@pytest.mark.parametrize("family", ["uniform", "master-list", "mallows", "euclidean"])
def test_the_seed_matters(family):
    assert generate(family, 8, seed=1) != generate(family, 8, seed=2)


def test_what_marks_each_family():
    assert generate("irving-leather", 8) == cases.spec_of(cases.irving_leather(8))
    assert len(set(generate("master-list", 8).market.men.values())) == 1
    assert (Lattice(generate("euclidean", 30)).count(), Lattice(generate("latin", 7)).count()) == (1, 7)


def test_mallows_weighs_an_order_by_its_inversions():
    orders = Counter(generate("mallows", (21_000, 3), dispersion=0.5).market.men.values())
    for order, count in orders.items():
        inversions = sum(a > b for a, b in combinations(order, 2))
        assert count == pytest.approx(8000 * 0.5**inversions, rel=0.1)
    assert len(orders) == 6


def test_constraints_are_linear_and_satisfiable_on_request():
    statuses, moved = Counter(), 0
    for seed in range(40):
        for satisfiable in (False, True):
            spec = generate("uniform", 20, seed=seed, constraints=8, forms=FORMS, satisfiable=satisfiable)
            result = solve(spec, conflict=False)
            statuses[satisfiable, result.status, result.algorithm] += 1
        moved += result.vector != solve(spec.market).vector
    assert statuses[True, "least", "llp"] == 40 and statuses[False, "infeasible", "llp"] >= 30 and moved >= 15


@pytest.mark.parametrize(
    ("family", "size", "options"),
    [
        ("unifrom", 3, {}),
        ("uniform", "3x", {}),
        ("uniform", 0, {}),
        ("irving-leather", 6, {}),
        ("mallows", 3, {"dispersion": 2}),
        ("uniform", 3, {"seed": -1}),
        ("uniform", 3, {"constraints": 1, "forms": ["odd"]}),
    ],
)
def test_a_bad_request(family, size, options):
    with pytest.raises(InputError):
        generate(family, size, **options)
