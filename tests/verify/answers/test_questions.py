"""A planner that answers another question is refuted: every judge takes the question from the caller."""

from dataclasses import replace

import pytest

from constraints import Disagreement, InputError, Market, Spec, load
from constraints.market.marriage import Marriage
from solvers import Lattice, dispatch, hints, solve
from tests.processes import SPECS
from verify import audit, certify, check, generate, report, verify, verify_certificate
from verify.answers import proposed
from verify.experiments.design import read_design
from verify.experiments.trial import run_trial

MARKET, ORDERING = load(SPECS / "market.llp").market, load(SPECS / "ordering.llp")
OTHER_LISTS = Market({**MARKET.men, "Peter": ["Bea", "Ann", "Cleo", "Dana"]}, MARKET.women)
TIED = Market({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]})
REFUTED = {"z3": "refuted", "cpsat": "refuted", "certificate": "refuted"}


def erasing_the_start(spec, greatest):
    spec.start.clear()
    return spec, greatest


# The caller's spec and direction, and what the planner makes of them.
BUGS = {
    "least for greatest": (Spec(MARKET), True, lambda spec, _: (spec, False)),
    "greatest for least": (Spec(MARKET), False, lambda spec, _: (spec, True)),
    "constraint dropped": (ORDERING, False, lambda spec, end: (spec.keeping([]), end)),
    "constraint added": (Spec(MARKET), False, lambda _, end: (ORDERING, end)),
    "false constraint added": (Spec(MARKET), False, lambda spec, end: (spec.adding("single(Paul)"), end)),
    "start dropped": (Spec(MARKET, start={"Paul": 2}), False, lambda spec, end: (spec.starting({}), end)),
    "start erased in place": (Spec(MARKET, start={"Paul": 2}), False, erasing_the_start),
    "start added": (Spec(MARKET), False, lambda spec, end: (spec.starting({"Paul": 2}), end)),
    "lists changed": (Spec(MARKET), False, lambda _, end: (Spec(OTHER_LISTS), end)),
    "a seat added": (Spec(MARKET), False, lambda _, end: (Spec(Market(*MARKET.sides, {"Cleo": 2})), end)),
    "ties broken unasked": (Spec(TIED, ties="super"), False, lambda spec, end: (spec.under("as-written").drawn, end)),
    "another draw": (Spec(TIED, ties="as-written"), False, lambda spec, end: (spec.under("lottery:2").drawn, end)),
}


def plant_in_planner(monkeypatch, bug):
    right = dispatch.make_plan
    for module in (dispatch, hints):
        monkeypatch.setattr(module, "make_plan", lambda spec, end, *rest, **more: right(*bug(spec, end), *rest, **more))


@pytest.mark.parametrize("bug", BUGS)
def test_each_judge_alone_refutes_the_answer_to_another_question(bug, monkeypatch):
    spec, greatest, fault = BUGS[bug]
    right = check(spec, greatest=greatest)
    plant_in_planner(monkeypatch, fault)
    checked = check(spec, greatest=greatest)
    assert checked.matching != right.matching
    assert (checked.status, checked.checks) == ("disagreement", REFUTED)
    try:
        assert not verify(spec, checked.matching, greatest=greatest).right
    except Disagreement as error:
        assert "did not pass its checks" in str(error)
    if fault is not erasing_the_start:
        assert not verify_certificate(spec, certify(spec, greatest=greatest), greatest=greatest).right


def test_an_answer_that_does_not_fit_the_market_is_our_fault_and_not_the_users(monkeypatch):
    plant_in_planner(monkeypatch, lambda _, end: (generate("uniform", 5), end))
    assert check(MARKET).status == "disagreement"
    with pytest.raises(Disagreement, match="does not fit"):
        verify(MARKET, None)


def test_what_is_confirmed_is_told_in_the_callers_names_and_direction(monkeypatch):
    """Here the planner's positions are right by chance."""
    asked, other = (Market({"a": row}, {"x": ["a"], "y": ["a"]}) for row in (["x", "y"], ["y", "x"]))
    plant_in_planner(monkeypatch, lambda *_: (Spec(other), True))
    monkeypatch.setattr("verify.answers.judges.argument_of", lambda _: None)
    checked = check(asked)
    assert (checked.status, checked.matching) == ("least", {"a": "x"})


def test_a_flipped_planner_passes_no_audit_and_no_experiment(monkeypatch, write):
    def women_propose(men, women):
        return solve(Market(men, women)).matching

    plant_in_planner(monkeypatch, lambda spec, end: (spec, not end))
    with pytest.raises(Disagreement):
        audit(women_propose, examples=5)
    grid = write("grid.toml", 'families = ["irving-leather"]\nsizes = [4]\nseeds = 1\nmeasures = ["check"]')
    assert [run_trial(each)["check"] for each in read_design(grid).trials()] == ["disagreement"]


@pytest.mark.parametrize("bug", ["greatest for least", "constraint added", "false constraint added", "lists changed"])
def test_counts_and_optima_take_only_hints_from_the_planner(bug, monkeypatch):
    best = check(MARKET, optimize="balanced")
    plant_in_planner(monkeypatch, BUGS[bug][2])
    assert Lattice(MARKET).count(check=True) == 4
    assert check(MARKET, optimize="balanced") == best


@pytest.mark.parametrize("bug", ["objective", "constraint", "market", "no value"])
def test_the_optimum_of_another_question_is_refuted(bug, monkeypatch):
    market, right = generate("uniform", 30, seed=2).market, proposed.optimum
    best = check(market, optimize="egalitarian")
    turned = Market({name: row[::-1] for name, row in market.men.items()}, market.women)

    def wrong(goal, deadline):
        if bug == "no value":
            return replace(right(goal, deadline), costs=None)
        others = {"constraint": goal.spec.adding(f"forbid(m1, {best.matching['m1']})"), "market": Spec(turned)}
        objectives = ("sex-equal",) if bug == "objective" else goal.objectives
        return right(replace(goal, spec=others.get(bug, goal.spec), objectives=objectives), deadline)

    monkeypatch.setattr(proposed, "optimum", wrong)
    assert check(market, optimize="egalitarian").status == "disagreement"
    if bug != "no value":
        assert verify(market, best.matching, optimize="egalitarian").status == "optimal"


def test_a_rival_that_is_no_solution_does_not_reject_an_optimum(monkeypatch):
    best, right = check(MARKET, optimize="egalitarian"), proposed.optimum
    first_choices = Marriage(MARKET, (1, 1, 1, 1))
    monkeypatch.setattr(proposed, "optimum", lambda *asked: replace(right(*asked), marriage=first_choices))
    assert verify(MARKET, best.matching, optimize="egalitarian").status == "optimal"


def test_a_report_is_of_the_question_that_was_checked():
    assert "least stable matching at or above the start" in report(MARKET, check(MARKET, start={"Paul": 2}))
    none = check(MARKET, start={"Peter": 1}, greatest=True)
    assert "no stable matching at or below the start" in report(MARKET, none)
    assert "the least stable matching" in report(MARKET, check(MARKET, ties="weak"), greatest=True)
    with pytest.raises(InputError, match="another spec"):
        report(ORDERING, check(MARKET))
