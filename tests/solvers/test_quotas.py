"""The engine and the lattice on markets with quotas, against exhaustive search."""

import random
from collections import Counter
from dataclasses import replace
from itertools import islice

import pytest

from constraints.market.marriage import Marriage
from constraints.runtime import jit
from constraints.runtime.deadline import Deadline
from solvers import Lattice, solve
from solvers.llp.schedules import Schedule
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner
from tests import soak
from tests.quota_cases import KINDS, biting, constrained, settled, spec_of, wide
from verify import check, explain


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_engine_finds_the_extreme_solution_under_every_schedule(kind, greatest):
    seen = Counter()
    for seed in soak.seeds(36):
        case = constrained(biting(kind, seed // 6), random.Random(seed), greatest=greatest)
        plan = make_plan(spec_of(case), greatest, Deadline(), derive=seed % 6 == 0)
        case = replace(case, constraints=[c for i, c in enumerate(case.constraints) if i not in plan.refusals])
        plan.predicates = [each for each in plan.predicates if not set(each.statements) & set(plan.refusals)]
        extremes = case.extremes(greatest)
        expected = [each for each in case.solutions(greatest) if case.vector(each) in extremes]
        for name in ("sequential", "rounds", "stale"):
            run = Runner(plan).run(Deadline(), Schedule(name, seed), record=True)
            found = [Marriage(plan.spec.market, run.vector).matching] if run.feasible else []
            assert found == expected, (seed, name, case)
        seen["none" if not extremes else extremes == replace(case, constraints=[]).extremes(greatest)] += 1
    assert seen["none"] and seen[False]


@pytest.mark.parametrize("kind", KINDS)
def test_the_lattice_has_just_the_solutions(kind):
    for seed in soak.seeds(30):
        case = constrained(biting(kind, seed // 5), random.Random(seed))
        lattice, expected = Lattice(spec_of(case)), case.solutions()
        assert sorted(map(repr, lattice)) == sorted(map(repr, expected)), (seed, case)
        assert sorted(map(tuple, lattice.vectors().tolist())) == sorted(map(case.vector, expected))
        assert lattice.count() == len(expected)
        couples = set(case.couples(min(case.stable, key=case.vector)))
        for m, left, joined in (move for rotation in lattice.rotations for move in rotation.moves):
            couples.remove((m, left))
            couples.add((m, joined))
        assert case.matching(couples) == max(case.stable, key=case.vector)


def test_the_compiled_engine_on_larger_markets(monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0)
    for kind in KINDS:
        for seed in soak.seeds(6):
            monkeypatch.setattr("solvers.llp.pools._SPARE_POOLS", (1 << 20) * (1 if seed % 2 else -1))
            spec = spec_of(case := wide(random.Random(seed), kind))
            for greatest in (False, True):
                result = solve(spec, greatest=greatest, schedule=("sequential", "rounds", "stale")[seed % 3])
                assert result.matching == case.matching(settled(case, greatest)), (kind, seed, greatest)
                assert not case.blocking(result.matching)


@pytest.mark.parametrize("kind", KINDS)
def test_the_solvers_count_a_wide_lattice_as_the_rotations_do(kind):
    lattices = (
        (case, Lattice(spec_of(case))) for case in (wide(random.Random(seed), kind) for seed in range(40 * soak.FACTOR))
    )
    unchained = ((case, lattice) for case, lattice in lattices if lattice.count() > len(lattice.rotations) + 1)
    for _ in soak.seeds(1):
        case, lattice = next(unchained)
        count = lattice.count(check=True)
        assert not any(case.blocking(matching) for matching in islice(lattice, 0, None, 1 + count // 10))


@pytest.mark.parametrize("greatest", [False, True])
def test_a_man_with_several_places_is_kept_from_a_woman_with_limits_or_given_her(greatest):
    seen = Counter()
    for seed in soak.seeds(30):
        case, rng = biting("places and limits", seed // 4), random.Random(seed)
        pairs = [(m, w) for m, w in case.applications if case.places[m] > 1 and case.limits.get(w)]
        telling = [a for a in pairs if len({a in case.couples(matching) for matching in case.stable}) > 1]
        m, w = rng.choice(telling if telling and seed % 4 else pairs or case.applications)
        text = rng.choice(["forbid({}, {})", "married({}, {})", "married({}, {}) or forbid({}, w1)"]).format(m, w, m)
        case.constraints = [(text, text)]
        result = check(spec := spec_of(case), greatest=greatest)
        assert (result.status, result.algorithm) == (case.status(greatest), "llp"), (seed, result.findings)
        assert set(result.checks.values()) == {"confirmed"}, (seed, result.findings)
        assert result.vector is None or [result.vector] == case.extremes(greatest)
        assert all(move.why for moment in solve(spec, greatest=greatest, trace=True).trace for move in moment.moves)
        assert explain(spec, m, w).summary
        seen[result.vector and [result.vector] == replace(case, constraints=[]).extremes(greatest)] += 1
    assert len(seen) == 3
