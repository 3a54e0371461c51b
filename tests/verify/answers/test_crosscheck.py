"""The cross-check confirms what is right, and each check alone refutes what is wrong."""

from collections import Counter
from pathlib import Path

import pytest
import z3
from ortools.sat.python import cp_model

from constraints import Market, Spec, Undecided, load, save
from constraints.forbidden import compiler
from constraints.runtime.deadline import Deadline
from solvers import solve
from solvers.encodings.cpsat import solver as cpsat
from solvers.encodings.search import Search
from solvers.hints import hints_for
from solvers.llp import kernels, state
from tests import cases
from tests.planting import plant
from tests.processes import SPECS
from tests.soak import seeds
from verify import check, export_query, generate
from verify.answers.judges import confirm

SOLVERS = ["z3", "cpsat"]
ORDERING, NO_LEAST = load(SPECS / "ordering.llp"), load(SPECS / "no-least.llp")


@pytest.mark.parametrize("greatest", [False, True])
def test_right_answers_are_confirmed(greatest):
    seen = Counter()
    for seed in seeds(30):
        case = cases.case(seed, ("linear", "arbitrary", "split", "linear", "split")[seed % 5], greatest)
        checked = check(cases.spec_of(case), greatest=greatest)
        assert checked.status == case.status(greatest)
        certificate = "confirmed" if checked.algorithm == "llp" else "not-applicable"
        assert checked.checks == {"z3": "confirmed", "cpsat": "confirmed", "certificate": certificate}
        seen[checked.status] += 1
    assert len(seen) == 3


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("spec", "claim"),
    [
        pytest.param(ORDERING, [(2, 2, 4, 1)], id="not a matching"),
        pytest.param(Spec(ORDERING.market), [(1, 1, 3, 1)], id="unstable"),
        pytest.param(ORDERING, [(2, 1, 1, 1)], id="breaks a constraint"),
        pytest.param(Spec(ORDERING.market), [(2, 1, 2, 2)], id="stable but not least"),
        pytest.param(NO_LEAST, [(2, 1, 2, 2)], id="minimal but not least"),
        pytest.param(NO_LEAST, [(2, 1, 2, 2), (3, 2, 2, 2)], id="a witness that is not minimal"),
        pytest.param(ORDERING, [], id="a false no solution"),
    ],
)
def test_each_solver_refutes_a_false_claim(solver, spec, claim):
    assert (
        confirm(Search(spec, solver, False, Deadline(), hints_for(spec, False, Deadline())), claim).verdict == "refuted"
    )


TWO_WOMEN = Market({"m": ["a", "b"]}, {"a": ["m"], "b": ["m"]})
BUGS = {
    "no seat count": (state, "state.counters[SLACK] < 0", "False", Spec(TWO_WOMEN, start=[2])),
    "skipped entries ignored": (
        kernels,
        "range(state.levels[leader] + 1, level + 1)",
        "range(max(level, state.levels[leader] + 1), level + 1)",
        Spec(Market({"m": ["a", "b"], "n": ["b", "a"]}, {"a": ["m", "n"], "b": ["m", "n"]}), start=[2, 2]),
    ),
    "a rule that advances too far": (compiler, '"<=": [excess]', '"<=": [excess.shifted(1)]', ORDERING),
    "a rule that stops short": (compiler, '"<=": [excess]', '"<=": [excess.shifted(-1)]', ORDERING),
}


@pytest.mark.parametrize("bug", BUGS)
def test_each_check_alone_catches_a_planted_bug(bug, monkeypatch, llp):
    *edit, spec = BUGS[bug]
    assert set(check(spec).checks.values()) == {"confirmed"}
    plant(monkeypatch, *edit)
    monkeypatch.setattr(kernels, "is_open", state.is_open)
    save(spec, "bug.llp")
    ran = llp("check", "bug.llp", "--json", "-o", "answer.csv")
    assert (ran.code, ran.json["status"]) == (4, "disagreement")
    assert ran.json["checks"] == {"z3": "refuted", "cpsat": "refuted", "certificate": "refuted"}
    assert not Path("answer.csv").exists()


def test_one_undecided_solver_leaves_the_answer_unknown(monkeypatch):
    monkeypatch.setitem(cpsat.PROPAGATE, "max_time_in_seconds", 0)
    checked = check(generate("uniform", 30))
    assert checked.status == "unknown"
    assert checked.checks == {"z3": "confirmed", "cpsat": "unknown", "certificate": "confirmed"}


def test_huge_coefficients_within_the_limits_are_answered():
    spec = generate("uniform", 50)
    wide = "all(all(abs(9000000000000 * (regret(a) - 3)) >= 0 and max(9000000000000 * regret(a), regret(b)) > 5"
    spec = spec.adding([f"{wide} for a in men) for b in men)"] * 4)
    for solver in SOLVERS:
        assert Search(spec, solver, False, Deadline()).is_solution(solve(spec.market).vector)
    small = Spec(ORDERING.market, ["max(99999999999999 * regret(Peter), 7) <= abs(99999999999999 * regret(Paul))"])
    assert (check(small).status, check(small).vector) == ("least", (2, 1, 2, 2))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_runs_out_of_time_is_undecided(solver):
    with pytest.raises(Undecided, match="the time ran out"):
        confirm(Search(cases.pigeonholes(16), solver, False, Deadline(0.5)), [])


def is_satisfiable(query, format):
    if format == "smt2":
        solver = z3.Solver()
        solver.from_string(query)
        return {"sat": True, "unsat": False}[str(solver.check())]
    model = cp_model.CpModel()
    assert model.proto.parse_text_format(query)
    return cp_model.CpSolver().solve(model) != cp_model.INFEASIBLE


@pytest.mark.parametrize("format", ["smt2", "cpsat"])
def test_an_exported_query_has_the_answer_that_it_promises(format):
    odd = Spec(Market({'a|b")': [";x"]}, {";x": ['a|b")']}))
    for spec in (ORDERING, NO_LEAST, load(SPECS / "no-solution.llp"), load(SPECS / "school/admissions.llp"), odd):
        query = export_query(spec, format)
        assert is_satisfiable(query, format) == ("Expected: sat" in query) == (spec is NO_LEAST)


def test_a_large_market_from_a_file(llp):
    llp("generate", "uniform", "--size", 1000, "--constraints", 100, "--satisfiable", "--seed", 4, "-o", "big.llp")
    checked = llp("check", "big.llp", "--json").json
    assert (checked["status"], set(checked["checks"].values())) == ("least", {"confirmed"})
