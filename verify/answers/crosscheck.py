"""`check`: plans a spec, runs the plan, has each judge weigh the answer alone, and reports."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from constraints.errors import Disagreement, InputError, Undecided
from constraints.language.objectives import Objective
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers.api import Result, about, result_of, result_of_optimum, rule_of
from solvers.dispatch import run_plan
from solvers.encodings.panel import Outcomes, Panel, Verdict, overall
from solvers.optimum import optimum
from solvers.predicates.plan import make_plan
from verify.answers.judges import CHECKS, judge, judge_optimum


@dataclass(frozen=True)
class Checked(Result):
    """A result with each check's verdict and finding.

    The status is `disagreement` if any check refutes the answer, and `unknown` unless both solvers confirm
    it. The answer's fields are filled in all the same.
    """

    checks: dict[str, Verdict] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)


def check(
    spec: Spec | Market,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    optimize: Objective | None = None,
    timeout: float | None = None,
) -> Checked:
    """The least (or greatest, or best) solution, cross-checked. A time-out or a dead solver gives `unknown`."""
    spec, deadline = posed(spec, start, ties), Deadline(timeout)
    if optimize and greatest:
        raise InputError("an optimum has no direction: give either greatest or optimize")
    try:
        with Panel(spec, greatest, deadline) as panel:
            if optimize:
                best = optimum(spec, optimize, deadline)
                outcomes = judge_optimum(spec, optimize, best, panel, deadline)
                result = partial(result_of_optimum, spec, best)
            else:
                plan = make_plan(spec, greatest, deadline)
                found = run_plan(plan, deadline, record=True)
                outcomes = judge(found, panel, deadline)
                result = partial(result_of, found)
    except (Undecided, Disagreement) as error:
        return about(replace(_unanswered(error, "cpsat" if optimize else "llp"), ties=rule_of(spec)), spec)
    return about(_reported(result(overall(outcomes) == "confirmed", deadline), outcomes), spec)


def _reported(result: Result, outcomes: Outcomes) -> Checked:
    verdict = overall(outcomes)
    checked = Checked(
        **vars(result),
        checks={name: outcome.verdict for name, outcome in outcomes.items()},
        findings={name: outcome.finding for name, outcome in outcomes.items()},
    )
    return checked if verdict == "confirmed" else replace(checked, status=verdict)


def _unanswered(error: Undecided | Disagreement, algorithm: str) -> Checked:
    status: Literal["unknown", "disagreement"] = "unknown" if isinstance(error, Undecided) else "disagreement"
    unchecked = dict.fromkeys(CHECKS, "there was no answer to check")
    verdicts: dict[str, Verdict] = dict.fromkeys(CHECKS, "unknown")
    return Checked(status, algorithm, note=f"No answer: {error}.", checks=verdicts, findings=unchecked)
