"""Roommates against exhaustive search and published answers, and their judges against false claims."""

import json
import os
from collections import Counter
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from random import Random

import numpy as np
import pytest

from constraints import InputError, Market, Spec, load
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import eagerly
from solvers import Lattice, solve
from solvers.encodings.givens import Hints
from solvers.encodings.search import SOLVERS, Search
from solvers.hints import hints_for
from solvers.irving import stable_partition
from tests import roommate_oracle as oracle
from tests.soak import seeds
from verify import Certificate, certify, check, explain, generate, verify, verify_certificate
from verify.certificate.checker import replay_roommates
from verify.certificate.rings import odd_rings

FOLDER = os.environ.get("LLP_PUBLISHED_ROOMMATES")
RING = {"A": "BCD", "B": "CAD", "C": "ABD", "D": "ABC"}


def spec_of(lists, constraints=(), **more):
    return Spec(Market.of_people({name: list(row) for name, row in lists.items()}), constraints, **more)


def biting(quick, counts):
    """So many markets for each number of stable matchings, where 2 stands for more too."""
    wanted, seed = Counter(dict.fromkeys(counts, len(seeds(quick)))), 0
    while +wanted:
        stable = oracle.stable(lists := oracle.random_lists(seed := seed + 1, (4, 5, 6)))
        if wanted[min(2, len(stable))] > 0:
            wanted[min(2, len(stable))] -= 1
            yield lists, stable


def test_irving_agrees_with_exhaustive_search():
    statuses = Counter()
    for seed in seeds(170):
        stable, found = oracle.stable(lists := oracle.random_lists(seed)), solve(spec_of(lists))
        assert found.matching in stable if stable else found.status == "infeasible"
        statuses[found.status] += 1
    assert statuses["infeasible"] > 20 and statuses.keys() == {"solution", "infeasible"}


def test_the_partition_is_stable_in_larger_markets():
    rings = Counter()
    for seed in seeds(120):
        people = generate(
            "uniform", 20 + seed % 60, seed=seed, length=(None, 3, 8)[seed % 3], roommates=True
        ).market.men
        rings[min(2, len(odd_rings(people, stable_partition(people).tolist())))] += 1
    assert len(rings) == 3


def test_the_compiled_kernels_give_the_same_partition(monkeypatch):
    people = generate("uniform", 301, roommates=True).market.men
    with eagerly():
        compiled = stable_partition(people).tolist()
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert compiled == stable_partition(people).tolist() and odd_rings(people, compiled)


def test_check_lattice_and_certificates():
    for lists, stable in biting(4, (0, 1, 2)):
        checked = check(spec := spec_of(lists))
        assert (checked.status, {*checked.checks.values()}) == ("solution" if stable else "infeasible", {"confirmed"})
        assert sorted(map(str, Lattice(spec))) == sorted(map(str, stable))
        assert Lattice(spec).count(check=True) == len(stable)
        assert verify_certificate(spec, Certificate.loads(certify(spec).dumps())).status == checked.status
        assert verify(spec, None).status == ("feasible" if stable else "infeasible")
        assert bool(explain(spec).steps) == (not stable)


def test_verify_judges_every_matching_given_both_ways_or_one():
    for lists, _ in biting(1, (0, 2)):
        for matching in oracle.matchings(lists):
            pairs = oracle.blocking(lists, matching)
            for claim in (matching, {a: b for a, b in matching.items() if b and a > b}):
                judged = verify(spec_of(lists), claim)
                assert (judged.status, sorted(judged.blocking_pairs)) == ("unstable" if pairs else "solution", pairs)


@pytest.mark.parametrize(
    "claim", [{"A": "B", "B": "C", "C": "A"}, {"A": "B", "B": None}, {"A": "C", "B": "C"}, {"A": "A"}]
)
def test_partners_must_have_each_other(claim):
    assert verify(spec_of(RING), claim).status == "invalid"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_refuses_what_is_stable_only_as_two_sides(solver):
    search = Search(spec := spec_of(RING), solver, False, Deadline())
    assert not Marriage(spec.market, (1, 1, 1, 4)).blocking_pairs()
    assert not search.is_solution((1, 1, 1, 4)) and not search.allowing(None).is_solution((1, 1, 1, 4))
    assert replay_roommates(spec, (1, 1, 1, 4), None).verdict == "refuted"


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_hint_changes_the_solutions(solver):
    rng = np.random.default_rng(0)
    for lists, stable in biting(4, (0, 2)):
        (honest,) = hints_for(spec := spec_of(lists), False, Deadline())
        lower = honest._replace(receivers=honest.receivers - [[0], [1], [0]])
        for hints in (
            honest,
            lower,
            Hints(0, *rng.integers(0, 6, (2, 3, 8))),
            Hints(1, *rng.integers(0, 6, (2, 3, 8))),
        ):
            found = Search(spec, solver, False, Deadline(), [hints]).solutions(99)
            assert sorted(map(list, found)) == sorted(oracle.regrets(lists, each) for each in stable)


def test_no_partition_certifies_a_market_that_has_a_solution():
    for lists, stable in biting(2, (0, 1, 2)):
        spec, partitions = spec_of(lists), permutations(range(len(lists)))
        assert any(replay_roommates(spec, None, each).verdict == "confirmed" for each in partitions) == (not stable)


def test_a_spoiled_certificate_is_invalid():
    good = certify(spec := spec_of(RING))
    for partition in ((), good.partition[1:], tuple(pair[::-1] for pair in good.partition), (("A", "Z"),)):
        assert verify_certificate(spec, replace(good, partition=partition)).status == "invalid"
    sides = Market(*[{name: list(row) for name, row in RING.items()}] * 2)
    assert sides != spec.market
    assert verify_certificate(sides, good).status == verify_certificate(spec, certify(sides)).status == "invalid"


def constraints_on(lists, rng):
    """Texts, each with its meaning."""
    (a, b), k = rng.choice(oracle.acceptable(lists))[:: rng.choice((1, -1))], rng.randint(1, 3)

    def of(matching, person):
        return oracle.regret(lists, person, matching[person])

    return {
        f"married({a}, {b})": lambda m: m[a] == b,
        f"forbid({a}, {b})": lambda m: m[a] != b,
        f"regret({a}) < regret({b})": lambda m: of(m, a) < of(m, b),
        f"regret({a}) == {k} or single({b})": lambda m: of(m, a) == k or m[b] is None,
        f"regret({b}) >= rank({b}, {a})": lambda m: of(m, b) >= oracle.regret(lists, b, a),
        f"all(regret(p) <= {k + 1} for p in people)": lambda m: max(oracle.regrets(lists, m)) <= k + 1,
        f"count(married(p, {a}) for p in people if p != {b}) == 1": lambda m: m[a] not in (b, None),
    }


def test_constraints():
    rng, ran = Random(0), Counter()
    for lists, stable in biting(4, (2,)):
        for text, holds in constraints_on(lists, rng).items():
            wanted, checked = list(filter(holds, stable)), check(spec := spec_of(lists, [text]))
            assert checked.status == ("solution" if wanted else "infeasible")
            assert checked.matching in wanted if wanted else checked.conflict == (text,)
            assert Lattice(spec).count() == len(wanted)
            ran[checked.algorithm, checked.status] += 1
    assert len(ran) == 3


def test_optima():
    for lists, stable in biting(3, (2,)):
        own = [oracle.regrets(lists, each) for each in stable]
        best = {"egalitarian": min(map(sum, own)), "min-regret": min(map(max, own)), "choices": min(map(sum, own))}
        for objective, value in (best | {"size": sum(map(bool, stable[0].values()))}).items():
            checked = check(spec_of(lists), optimize=objective)
            assert (checked.status, checked.objective) == ("optimal", value) and checked.matching in stable


def test_relaxing():
    rng, counts = Random(1), set()
    for lists, stable in biting(4, (0, 2)):
        text, holds = rng.choice([*constraints_on(lists, rng).items()])
        allowed, spec = list(filter(holds, oracle.matchings(lists))), spec_of(lists, [text])
        costs = [(len(oracle.blocking(lists, m)), sum(oracle.regrets(lists, m))) for m in allowed]
        best = {
            "stability": min(costs, default=None),
            "stability:1": min(((total,) for count, total in costs if count <= 1), default=None),
            "stability:any": min(((total,) for _, total in costs), default=None),
            "constraints": min(((not holds(m), sum(oracle.regrets(lists, m))) for m in stable), default=None),
        }
        for relax, values in best.items():
            checked = check(spec, relax=relax)
            assert (checked.status, checked.objectives) == ("optimal" if values else "infeasible", values)
            if values:
                assert sorted(checked.blocking_pairs) == oracle.blocking(lists, checked.matching)
                counts.add(checked.blocking)
    assert counts >= {0, 1, 2}


def test_what_is_given():
    changed = 0
    for seed, (lists, stable) in enumerate(biting(4, (0, 1, 2))):
        a, b, c, d = Random(seed).sample(sorted(lists), 4)
        given = [f"married({a}, {b})", f"all(forbid(x, y) for x in people for y in people if x == {c} and y == {d})"]
        headed = lists | {x: [y, *(each for each in lists[x] if each != y)] for x, y in ((a, b), (b, a))}
        for facts, wanted in (
            (given, oracle.stable(headed, [(c, d)])),
            ([f"forbid({d}, {c})"], oracle.stable(lists, [(c, d)])),
        ):
            checked = check(spec := spec_of(lists, given=facts))
            assert checked.matching in wanted if wanted else checked.status == "infeasible"
            assert checked.fixed == len(facts) - 1 and {*checked.checks.values()} == {"confirmed"}
            assert sorted(map(str, Lattice(spec))) == sorted(map(str, wanted))
            changed += wanted != stable
    assert changed > 8


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["married(A, B)", "married(C, B)"], "is given already"),
        (["married(A, B)", "forbid(B, A)"], "forbidden too"),
        (["married(A, a)"], "A twice"),
        (["all(married(x, x) for x in [A])"], "A twice"),
    ],
)
def test_what_cannot_be_given(given, cause):
    with pytest.raises(InputError, match=cause):
        spec_of(RING, given=given)


def test_ties_take_a_draw():
    market = Market.of_people({"A": [["B", "C"]], "B": ["*"], "C": ["A", "B"], "D": []})
    found = [check(market, ties=f"lotteries:{seed}") for seed in range(8)]
    assert {each.status for each in found} <= {"solution", "infeasible"}
    assert {each.matching["A"] for each in found if each.matching} == {"B", "C"}
    for options in ({}, {"ties": "super"}, {"ties": "weak"}, {"relax": "stability:any"}):
        with pytest.raises(InputError, match="has a tie"):
            solve(market, **options)


@pytest.mark.parametrize("lists", [{}, {"A": []}, {"A": ["B"], "B": []}])
def test_the_smallest_markets(lists):
    for options in ({}, {"optimize": "min-regret"}, {"relax": "stability"}, {"relax": "stability:any"}):
        checked = check(spec_of(lists), **options)
        assert (checked.status, checked.matching) == ("optimal" if options else "solution", dict.fromkeys(lists))
    assert Lattice(spec_of(lists)).count(check=True) == 1


@pytest.mark.skipif(not FOLDER, reason="LLP_PUBLISHED_ROOMMATES does not name the folder of published markets")
def test_every_published_answer_is_reproduced():
    answers = json.loads(Path(FOLDER, "answers.json").read_text("utf-8"))
    assert len(answers) == 24
    for name, answer in answers.items():
        spec = load(Path(FOLDER, name), format="roommates")
        assert check(spec).status == ("solution" if answer["count"] else "infeasible")
        assert Lattice(spec).count(check=True) == answer["count"]
        if answer["count"]:  # The published cost leaves out those who are alone.
            best = check(spec, optimize="egalitarian")
            placed = (k for k, partner in zip(best.vector, best.matching.values(), strict=True) if partner)
            assert (best.status, sum(placed)) == ("optimal", answer["cost"])
