"""With quotas, marks alone settle the engine's answers, and each judge alone catches a bug in its choices."""

from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from constraints import Market, Spec
from constraints.runtime.deadline import Deadline
from solvers import solve
from solvers.encodings.search import SOLVERS, Search
from solvers.hints import hints_of
from solvers.llp import engine
from solvers.predicates.plan import ONE_MAN
from tests.hints import TEMPERS, hints
from tests.quota_cases import KINDS, biting, constrained, spec_of
from tests.soak import seeds
from verify import check, generate
from verify.answers.judges import CHECKS, confirm
from verify.answers.proposed import proposed_answer


@pytest.fixture
def marks_alone(monkeypatch):
    monkeypatch.setattr(Search, "find", lambda *_, **__: pytest.fail("the marks did not settle it"))


@pytest.mark.parametrize("greatest", [False, True])
def test_the_engines_marks_settle_small_specs(greatest, monkeypatch):
    """But for `single`, and for conditions on which partners a man with several places has."""
    seen, real = Counter(), Search.find
    for seed in seeds(63):
        case = constrained(biting(KINDS[seed % 7], seed // 21), Random(seed), greatest=greatest)
        case = replace(case, constraints=[each for each in case.constraints if "single" not in each[0]])
        monkeypatch.setattr(Search, "find", real)
        found = proposed_answer(spec := spec_of(case), greatest, Deadline())
        if found.algorithm == "llp" and all(each.basis != ONE_MAN for each in found.runner.plan.predicates):
            ends = [each for each in case.solutions(greatest) if case.vector(each) in case.extremes(greatest)]
            assert found.vectors == tuple(map(case.positions, ends)), seed
            monkeypatch.setattr(Search, "find", lambda *_, **__: pytest.fail("the marks did not settle it"))
            for solver in SOLVERS:
                search = Search(spec, solver, greatest, Deadline(), hints_of(found.run))
                assert confirm(search, found.vectors).verdict == "confirmed", seed
            seen["seats" if found.run.out_of_seats else bool(ends), bool(found.run.used)] += 1
    assert min(seen[kind] for kind in [(True, False), (True, True), (False, True), ("seats", True)]) >= 1


def district(kind, seats):
    """300 students with alike tastes, and a few more seats."""
    market = generate("mallows", (300, 330 // seats), length=5, capacity=seats, dispersion=0.8).market
    men, women, rng = dict(market.men), dict(market.women), Random(0)
    traits = {m: {"town": rng.choice("vwxyz"), "poor": rng.choice(["yes", "no", "no"])} for m in men}
    offers = {f"s{i}": [*women][i::2] for i in range(2 * (kind == "supervisors"))}
    supervisors = {name: rng.sample([*men], len(men)) for name in offers}
    market = Market(
        men,
        {w: [] if offers else row for w, row in women.items()},
        market.capacities | dict.fromkeys(offers, 140),
        places=2 if kind == "places" else None,
        supervisors=supervisors,
        offers=offers,
    )
    reserves = {"*": "30% for poor, open, 20% only for town = v, 30% for town = w"} if kind == "reserves" else {}
    return Spec(
        market, attributes=traits, reserves=reserves, limits={} if reserves else {"*": f"{seats // 4} of each town"}
    )


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize(("kind", "seats"), [("reserves", 10), ("supervisors", 55), ("places", 22)])
def test_the_engines_marks_settle_districts(kind, seats, greatest, marks_alone):
    spec = district(kind, seats)
    assert check(spec, greatest=greatest).checks == dict.fromkeys(CHECKS, "confirmed")
    other_end = solve(spec, greatest=not greatest).vector
    man, regret = next(each for each in zip(spec.market.men, other_end, strict=True) if 1 < each[1] <= 5)
    beyond = f"regret({man}) {'<' if greatest else '>'} {regret}"
    assert check(spec.adding([beyond]), greatest=greatest).status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_claim_is_confirmed_just_if_it_is_true_whatever_the_hints(solver):
    verdicts, random = Counter(), np.random.default_rng(0)
    for seed in seeds(14):
        case, greatest, temper = biting(KINDS[seed % 7], seed // 7), seed % 2 == 1, TEMPERS[(seed // 2 + seed) % 6]
        spec = spec_of(case)
        for matchings in [[], *([each] for each in case.stable[:3])]:
            search = Search(spec, solver, greatest, Deadline(), [hints(temper, spec, greatest, random)])
            verdict = confirm(search, [*map(case.positions, matchings)]).verdict
            assert verdict == ("confirmed" if [*map(case.vector, matchings)] == case.extremes(greatest) else "refuted")
            verdicts[verdict] += 1
    assert min(verdicts["confirmed"], verdicts["refuted"]) >= 10


def blocks_reversed(quotas):
    order = np.lexsort((-np.arange(len(quotas.blocks.woman)), quotas.blocks.woman))
    return replace(quotas, blocks=quotas.blocks._make(column[order] for column in quotas.blocks))


def only(flag):
    return lambda quotas: replace(quotas, blocks=quotas.blocks._replace(only=flag * (quotas.blocks.who >= 0)))


def limits_off(by):
    return lambda quotas: replace(quotas, limits=quotas.limits._replace(seats=(quotas.limits.seats + by).clip(0)))


def supervisors_off(by):
    return lambda q: replace(q, supervisors=q.supervisors.with_capacities(q.supervisors.capacities + by))


MISREADINGS = {
    "blocks in the wrong order": ("reserves", blocks_reversed),
    "only ignored": ("reserves", only(0)),
    "every block only": ("reserves", only(1)),
    "a limit too high": ("limits", limits_off(1)),
    "a limit too low": ("places and limits", limits_off(-1)),
    "a supervisor's capacity too high": ("supervisors", supervisors_off(1)),
    "a supervisor's capacity too low": ("supervisors", supervisors_off(-1)),
}


def is_caught_by_each(kind, greatest):
    """On the first market to which the engine gives a wrong answer."""
    for seed in range(40):
        case = biting(kind, seed)
        found = proposed_answer(spec := spec_of(case), greatest, Deadline())
        ends = [case.positions(each) for each in case.stable if case.vector(each) in case.extremes(greatest)]
        if [*found.vectors] != ends:
            checked = check(spec, greatest=greatest)
            return checked.status == "disagreement" and checked.checks == dict.fromkeys(CHECKS, "refuted")
    return False


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("bug", MISREADINGS)
def test_each_judge_alone_catches_an_engine_that_misreads_a_quota(bug, greatest, monkeypatch):
    (kind, misread), real = MISREADINGS[bug], engine.pools_of
    monkeypatch.setattr(engine, "pools_of", lambda levels, quotas: real(levels, misread(quotas)))
    assert is_caught_by_each(kind, greatest)


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize("kind", ["places", "places and limits"])
def test_each_judge_alone_catches_an_engine_that_ignores_places(kind, greatest, monkeypatch):
    table = "lists_of" if kind == "places" else "pools_of"
    column, real = ("capacities" if greatest else "quotas") if kind == "places" else "places", getattr(engine, table)

    def with_one_each(*given):
        right = real(*given)
        return right._replace(**{column: np.ones_like(getattr(right, column))})

    monkeypatch.setattr(engine, table, with_one_each)
    assert is_caught_by_each(kind, greatest)
