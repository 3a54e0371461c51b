"""Every algorithm and schedule against exhaustive search."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from constraints import InputError, Market, Spec
from constraints.runtime import jit
from solvers import solve
from tests import cases
from tests.oracle import Case
from tests.soak import seeds
from verify import generate


def agrees(case, result, greatest=False):
    assert result.status == case.status(greatest)
    if result.matching is not None:
        assert [result.vector] == [case.vector(result.matching)] == case.extremes(greatest)
    if result.witnesses:
        first, second = map(case.vector, result.witnesses)
        assert first != second and {first, second} <= set(case.extremes(greatest))


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("compiled", [False, True])
def test_linear_specs_run_on_the_engine_under_every_schedule(greatest, compiled, monkeypatch):
    monkeypatch.setattr(jit, "COMPILE_FROM", 0 if compiled else 10**9)
    effects = Counter()
    for seed in seeds(40):
        spec = cases.spec_of(case := cases.case(seed, "linear", greatest))
        effects[cases.effect(case, greatest)] += 1
        for schedule in ("sequential", "rounds", "stale"):
            result = solve(spec, greatest=greatest, schedule=schedule, seed=seed, conflict=False)
            assert result.algorithm == "llp"
            agrees(case, result, greatest)
    assert min(effects[effect] for effect in ("moved", "unmoved", "infeasible")) >= 6


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("algorithm", ["llp", "z3", "cpsat"])
def test_any_spec_on_any_algorithm(algorithm, greatest):
    effects = Counter()
    for seed in seeds(45):
        case = cases.case(seed, ("linear", "arbitrary", "split", "arbitrary", "split")[seed % 5], greatest)
        result = solve(cases.spec_of(case), algorithm=algorithm, greatest=greatest, conflict=False)
        agrees(case, result, greatest)
        assert result.algorithm == algorithm or "not by the LLP engine" in result.note
        effects[cases.effect(case, greatest)] += 1
    assert len(effects) == 4 and min(effects.values()) >= 2


def test_the_classical_algorithms():
    statuses = Counter()
    for seed in seeds(200):
        case = cases.case(seed, "bare", start=False)
        agrees(case, solve(cases.spec_of(case), algorithm="gale-shapley"))
        if not case.capacities:
            case.start = {
                m: 1 + (seed * 7 + i * i) % 5 % (len(row) + 1) // 2 for i, (m, row) in enumerate(case.men.items())
            }
            agrees(case, result := solve(cases.spec_of(case), algorithm="alpha"))
            statuses[cases.effect(case), result.algorithm] += 1
    assert len(statuses) == 3 and min(statuses.values()) >= 10


def test_threads_are_still_accepted():
    spec = cases.spec_of(cases.irving_leather(4))
    assert solve(spec, schedule="rounds", threads=3) == solve(spec, schedule="rounds")


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [("gale-shapley", {"start": [2, 1]}), ("gale-shapley", {"greatest": True}), ("alpha", {"greatest": True})],
)
def test_an_algorithm_refuses_what_it_cannot_do(algorithm, options):
    spec = generate("latin", 2)
    for asked, how in ((spec, options), (spec.adding(["single(m1)"]), {})):
        with pytest.raises(InputError, match=f"{algorithm} cannot"):
            solve(asked, algorithm=algorithm, **how)


@pytest.mark.parametrize("algorithm", ["llp", "alpha", "z3", "cpsat"])
def test_the_seat_count(algorithm):
    market = Market({"m": ["a", "b"]}, {"a": ["m"], "b": ["m"]})
    assert solve(market, start=[2], algorithm=algorithm).status == "infeasible"


@pytest.mark.parametrize("kind", ["linear", "arbitrary"])
def test_a_conflict_is_minimal(kind):
    sizes = Counter()
    for seed in seeds(100):
        case = cases.case(seed, kind)
        if case.status() == "infeasible":
            conflict = [(text, dict(case.constraints)[text]) for text in solve(cases.spec_of(case)).conflict]
            sizes[len(conflict)] += 1
            for dropped in range(-1, len(conflict)):
                kept = [each for i, each in enumerate(conflict) if i != dropped]
                assert bool(Case(case.men, case.women, case.capacities, kept, case.start).solutions()) == (dropped >= 0)
    assert sizes[0] and sizes[1] and sizes[2]


@given(st.integers(0, 10**6), st.sampled_from(["sequential", "rounds", "stale"]))
def test_a_trace_skips_no_solution(seed, schedule):
    case = cases.case(seed)
    result = solve(cases.spec_of(case), trace=True, schedule=schedule)
    vectors = [moment.vector for moment in result.trace] + case.extremes()
    assert all(map(cases.below, vectors, vectors[1:]))
    assert all(move.why.endswith(".") for moment in result.trace for move in moment.moves)


@pytest.mark.parametrize("n", [4, 30])
def test_work_and_rounds_of_the_families(n):
    def proposals_and_rounds(family):
        spec = generate(family, n)
        return n + solve(spec, algorithm="gale-shapley").advances, solve(spec, schedule="rounds").rounds

    assert proposals_and_rounds("latin") == (n, 1)
    assert proposals_and_rounds("master-list") == (n * (n + 1) // 2, n)
    assert proposals_and_rounds("worst-case")[0] == n * (n - 1) + 1


@pytest.mark.parametrize(
    "text",
    [
        "abs(regret(m1) - regret(m3)) <= 0 and regret(m1) >= 2",
        "regret(m1) <= regret(m3) - 1 or regret(m2) <= regret(m3) - 1",
        "(regret(m1) == 2 and regret(m3) == 3) or (regret(m1) == 3 and regret(m3) == 4)",
    ],
)
def test_what_is_linear_in_every_market_runs_on_the_engine(text):
    case = cases.irving_leather(4)
    case.constraints = [(text, text)]
    agrees(case, result := solve(cases.spec_of(case)))
    assert (result.algorithm, cases.effect(case)) == ("llp", "moved")


@pytest.mark.parametrize("options", [{}, {"algorithm": "z3"}, {"algorithm": "cpsat"}, {"optimize": "balanced"}])
def test_no_time_is_unknown(options):
    result = solve(Spec(generate("latin", 5).market), timeout=0, **options)
    assert (result.status, result.matching) == ("unknown", None)
