"""With quotas or several places, each solver's own reading agrees with exhaustive search, and needs no engine."""

import random
from collections import Counter
from importlib import import_module

import numpy as np
import pytest

from constraints.market.choice import Choice
from constraints.runtime.deadline import Deadline
from solvers.encodings.givens import Problem
from solvers.encodings.search import SOLVERS, Search
from tests.quota_cases import KINDS, biting, constrained, spec_of
from tests.soak import seeds

PACKAGES = ["smt", "cpsat"]


@pytest.fixture(autouse=True)
def no_evaluator(monkeypatch):
    monkeypatch.delattr(Choice, "__init__")


@pytest.mark.parametrize("kind", KINDS)
def test_a_given_matching_is_a_solution_just_if_it_is_one(kind):
    seen = Counter()
    for seed in seeds(2):
        rng = random.Random(seed)
        case = constrained(biting(kind, seed), rng, count=seed % 2)
        searches = [Search(spec_of(case), solver, False, Deadline()) for solver in SOLVERS]
        nearly = sorted(case.matchings, key=lambda each: (len(case.blocking(each)), rng.random()))[:6]
        crowded = [case.matching({*case.couples(each), rng.choice(case.applications)}) for each in nearly[:3]]
        for matching in nearly + crowded:
            positions = case.positions(matching)
            expected = positions in map(case.positions, case.solutions())
            assert [search.is_solution(positions) for search in searches] == [expected] * 2, (seed, matching)
            seen[expected] += 1
    assert min(seen[True], seen[False]) >= 2


@pytest.mark.parametrize("package", PACKAGES)
def test_a_man_cannot_have_one_woman_in_two_places(package):
    case = biting("places", 0)
    problem = Problem(spec_of(case).market, "super", (), Deadline(), None)
    is_solution, nobody = import_module(f"solvers.encodings.{package}.encoding").is_solution, case.positions({})
    assert is_solution(problem, nobody)
    assert not any(is_solution(problem, (*first, *nobody[2:])) for first in [(1, 1), (2, 1), (nobody[0], 1), (1,)])


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_solutions_and_their_extremes(kind, solver):
    for seed in seeds(2):
        greatest = seed % 2 == 1
        case = constrained(biting(kind, seed), random.Random(seed), greatest=greatest)
        search, solutions = Search(spec_of(case), solver, greatest, Deadline()), case.solutions(greatest)
        vectors = {case.positions(each): case.vector(each) for each in solutions}
        found, extremes = [vectors[each] for each in search.extremes()], case.extremes(greatest)
        assert set(found) <= set(extremes) and len(set(found)) == min(2, len(extremes)), seed
        assert sorted(search.solutions(100)) == sorted(vectors), seed


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_bounds_lose_no_matching_within_them_and_add_none(kind, package):
    """The constraints fix every term of the language to its value in one stable matching."""
    for seed in seeds(1):
        case, rng = biting(kind, seed), np.random.default_rng(seed)
        matching = case.stable[seed % len(case.stable)]
        couples, spec = case.couples(matching), spec_of(case)
        facts = [f"regret({who}) == {k}" for who, k in case.regrets(matching).items()]
        facts += [f"regret({who}) + 1 == {k + 1}" for who, k in case.regrets(matching).items()]
        facts += [f"{'not ' * ((m, w) not in couples)}married({m}, {w})" for m in case.men for w in case.women]
        facts += [f"{'not ' * any(p in each for each in couples)}single({p})" for p in case.ranks]
        (men, women), own = spec.market.sides, np.array(case.vector(matching))
        floors, ceilings = (np.clip(own + sign * rng.integers(2, size=len(own)), 1, men.highest) for sign in (-1, 1))
        module = import_module(f"solvers.encodings.{package}.encoding")
        for requirements in (), tuple(spec.adding(facts).requirements()):
            problem = Problem(spec.market, "super", requirements, Deadline())
            found = set(module.Encoding(problem, 0, own, (ceilings, women.highest), floors).each(100))
            assert {case.positions(matching)} <= found <= set(map(case.positions, case.stable)), seed
            assert module.is_solution(problem, case.positions(matching))
        assert len(found) == 1
