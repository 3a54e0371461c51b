"""`check`: plans a spec, runs the plan, has each judge weigh the answer alone, and reports."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from constraints.errors import Disagreement, InputError, Undecided
from constraints.goal import ANY, Objectives, posed_with_goal, relaxation
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers import notebook
from solvers.api import Result, about, in_notebook, result_of, result_of_optimum, rule_of
from solvers.encodings.panel import Outcomes, Panel, Verdict, overall
from solvers.verdict import CHECK_NAMES
from verify.answers.judges import CHECKS, judge, judge_optimum
from verify.answers.proposed import proposed_answer, proposed_optimum


@dataclass(frozen=True)
class Checked(Result):
    """A result with each check's verdict and finding.

    The status is `disagreement` if any check refutes the answer, and `unknown` unless both solvers confirm
    it. The answer's fields are filled in all the same.
    """

    checks: dict[str, Verdict] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)

    def _repr_html_(self) -> str | None:
        rows = [(CHECK_NAMES[key], verdict, self.findings[key]) for key, verdict in self.checks.items()]
        return in_notebook(self, notebook.table(("check", "verdict", "finding"), rows))


def check(
    spec: Spec | Market,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    optimize: Objectives | None = None,
    relax: str | None = None,
    timeout: float | None = None,
) -> Checked:
    """The least (or greatest, or best) solution, cross-checked. A time-out or a dead solver gives `unknown`."""
    (spec, goal), deadline = posed_with_goal(spec, start, ties, optimize, relax), Deadline(timeout)
    spec.market.require_sides(the_greatest_solution=greatest)
    if goal and greatest:
        raise InputError(f"an optimum has no direction: give either greatest or {'relax' if relax else 'optimize'}")
    try:
        with Panel(goal.hard if goal else spec, greatest, deadline) as panel:
            if goal:
                best = proposed_optimum(goal, deadline)
                outcomes = judge_optimum(goal, best, panel)
                result = partial(result_of_optimum, goal, best)
            else:
                found = proposed_answer(spec, greatest, deadline)
                outcomes = judge(found, panel)
                result = partial(result_of, found)
    except (Undecided, Disagreement) as error:
        nothing = _unanswered(error, "cpsat" if goal else "irving" if spec.market.is_roommates else "llp")
        return about(replace(nothing, ties=rule_of(spec), relax=relaxation(relax)), spec, greatest)
    return about(_reported(result(overall(outcomes) == "confirmed", deadline), outcomes), spec, greatest)


def question_of(checked: Checked, spec: Spec | Market, greatest: bool) -> tuple[Spec, bool]:
    """The spec and direction that were checked, which may have had a start or a rule that `spec` lacks."""
    pose = partial(posed, needs_stability=checked.relax != ANY)
    if "_question" not in vars(checked):
        return pose(spec, ties=checked.ties), greatest or checked.status.endswith("greatest")
    asked, greatest = vars(checked)["_question"]
    if pose(asked, {}) != pose(spec, {}, asked.ties):
        raise InputError("this is the result of checking another spec", hint="Give the spec that check was given.")
    return asked, greatest


def _reported(result: Result, outcomes: Outcomes) -> Checked:
    verdict = overall(outcomes)
    checked = Checked(
        **vars(result),
        checks={name: outcome.verdict for name, outcome in outcomes.items()},
        findings={name: outcome.finding for name, outcome in outcomes.items()},
    )
    return checked if verdict == "confirmed" else replace(checked, status=verdict, next_step=None)


def _unanswered(error: Undecided | Disagreement, algorithm: str) -> Checked:
    status: Literal["unknown", "disagreement"] = "unknown" if isinstance(error, Undecided) else "disagreement"
    unchecked = dict.fromkeys(CHECKS, "there was no answer to check")
    verdicts: dict[str, Verdict] = dict.fromkeys(CHECKS, "unknown")
    return Checked(status, algorithm, note=f"No answer: {error}.", checks=verdicts, findings=unchecked)
