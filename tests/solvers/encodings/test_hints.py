"""Hints decide the time that a check takes, and never its verdict."""

from collections import Counter
from itertools import product
from random import Random

import numpy as np
import pytest

from constraints import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import posed
from solvers import solve
from solvers.encodings import search
from solvers.encodings.panel import Panel, overall, standing_by
from solvers.encodings.search import Search
from solvers.hints import hints_for
from tests import cases
from tests.hints import TEMPERS, hints
from tests.processes import own_children
from tests.soak import seeds
from verify import check, generate
from verify.answers.judges import confirm


@pytest.mark.parametrize("solver", ["z3", "cpsat"])
@pytest.mark.parametrize("greatest", [False, True])
def test_a_claim_is_confirmed_just_if_it_is_true_whatever_the_hints(solver, greatest, monkeypatch):
    monkeypatch.setattr(search, "_FIRST_DEPTH", 0)
    verdicts, random = Counter(), np.random.default_rng(0)
    for seed in seeds(21):
        kind, notion = (
            ("linear", "arbitrary", "split", "bare", "linear")[seed % 5],
            (None, "super", "strong", None, "weak", None)[seed % 6],
        )
        case = cases.tied(seed, notion, kind, greatest) if notion else cases.case(seed // 2, kind, greatest)
        spec, temper = cases.spec_of(case), (*TEMPERS, None)[seed % 7]
        for matchings in [[], *([each] for each in case.stable[:4] + case.matchings[:2])]:
            claim, solutions = list(map(case.positions, matchings)), case.solutions(greatest)
            is_true = list(map(case.vector, matchings)) == case.extremes(greatest) and all(
                m in solutions for m in matchings
            )
            given = [hints(temper, spec, greatest, random)] if temper else []
            verdict = confirm(Search(spec, solver, greatest, Deadline(), given), claim).verdict
            assert verdict == ("confirmed" if is_true else "refuted"), (seed, claim)
            verdicts[temper, verdict] += 1
    assert len(verdicts) == 14


@pytest.fixture
def marks_alone(monkeypatch):
    monkeypatch.setattr(Search, "find", lambda *_, **__: pytest.fail("the marks did not settle it"))


@pytest.mark.parametrize("greatest", [False, True])
def test_the_engines_marks_settle_small_linear_specs(greatest, marks_alone):
    effects = Counter()
    for seed in seeds(48):
        case = cases.case(seed, "linear", greatest)
        assert check(cases.spec_of(case), greatest=greatest).status == case.status(greatest), seed
        effects[cases.effect(case, greatest)] += 1
    assert effects["moved"] >= 5 and effects["infeasible"] >= 5


@pytest.mark.parametrize("greatest", [False, True])
@pytest.mark.parametrize(
    ("family", "size", "options"),
    [
        ("master-list", 60, {}),
        ("mallows", 60, {"dispersion": 0.9, "constraints": 20, "satisfiable": True, "forms": ["ordering", "forbid"]}),
        ("worst-case", 20, {}),
        ("uniform", (400, 20), {"length": 8, "capacity": 19}),
        ("mallows", (400, 20), {"length": 8, "capacity": 21, "dispersion": 0.8}),
    ],
)
def test_the_engines_marks_settle_hard_markets(family, size, options, greatest, marks_alone):
    spec = generate(family, size, **options)
    assert set(check(spec, greatest=greatest).checks.values()) == {"confirmed"}
    man = "m7"
    ends = [solve(spec.market, greatest=end).vector[spec.market.men.index[man]] for end in (False, True)]
    beyond = f"regret({man}) < {ends[0]}" if greatest else f"regret({man}) > {ends[1]}"
    assert check(spec.adding([beyond]), greatest=greatest).status == "infeasible"


@pytest.mark.parametrize("solver", ["z3", "cpsat"])
def test_a_shared_list_needs_few_marks(solver):
    spec = generate("master-list", 200)
    own = hints("engine", spec, False, None)
    assert own.leaders.shape[1] + own.receivers.shape[1] < solve(spec).advances / 5
    assert confirm(Search(spec, solver, False, Deadline(), [own]), [solve(spec).vector]).verdict == "confirmed"


def by_one_priority(seed, lottery="lottery:1"):
    """Schools with no lists of their own, some of which have no seat or are never full."""
    random = Random(seed)
    schools = [f"w{i}" for i in range(12)]
    students = {f"m{i}": random.sample(schools, random.randint(0, 6)) for i in range(120)}
    seats = {school: random.choice([0, 1, 5, 9, 60]) for school in schools}
    return posed(Market(students, {school: ["*"] for school in schools}, seats), ties=lottery)


def test_under_one_priority_the_last_marks_alone_settle_it(monkeypatch, marks_alone):
    monkeypatch.setattr("solvers.hints._SHORTENED_FROM", 0)
    monkeypatch.setattr("solvers.hints._MARKS_TO_A_TURN", 1)
    shortened = Counter()
    for seed, rule in product(range(8), ("lottery:1", "lotteries:1")):
        spec = by_one_priority(seed, rule)
        for name, asked in (("plain", spec), ("started", spec.starting({"m1": len(spec.market.men["m1"]) + 1}))):
            (own,) = hints_for(asked, False, Deadline())
            shortened[rule, name] += own.leaders.shape[1] < len(spec.market.men)
            assert set(check(asked).checks.values()) == {"confirmed"}
    assert shortened["lottery:1", "plain"] == 8 > shortened["lotteries:1", "plain"]


def test_the_solvers_can_be_started_before_the_spec_is_known():
    with standing_by(0):
        assert not own_children()
    with standing_by(10**6):
        started = {child.pid for child in own_children()}
        deadline = Deadline(60)
        with Panel(spec := generate("uniform", 200), False, deadline) as panel:
            assert {child.pid for child in own_children()} == started and len(started) == 2
            assert {worker.deadline for worker in panel._workers.values()} == {deadline}
            assert overall(panel.begin((), confirm, [(0,) * 200])()) == "disagreement"
        assert not own_children() and check(spec, timeout=0).status == "unknown"


def test_a_large_file_that_is_bad_leaves_no_process(llp, write):
    ran = llp("check", write("bad.llp", "# a comment\n" * 50_000 + "men:\n  a: x\nwomen:\n  y: a\n"))
    assert ran.code == 2 and not own_children()
