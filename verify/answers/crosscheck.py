"""`check`: plans a spec, runs the plan, has each judge weigh the answer alone, and reports."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from constraints.errors import Disagreement, Undecided
from constraints.market import Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, as_spec
from solvers.api import Result, result_of
from solvers.dispatch import Answer, run_plan
from solvers.predicates.plan import make_plan
from verify.answers.judges import CHECKS, Confirmation, Verdict, judge, overall


@dataclass(frozen=True)
class Checked(Result):
    """A result with each check's verdict and finding.

    The status is `disagreement` if any check refutes the answer, and `unknown` unless both solvers confirm
    it. The answer's fields are filled in all the same.
    """

    checks: dict[str, Verdict] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)


def check(
    spec: Spec | Market, *, greatest: bool = False, start: Start | None = None, timeout: float | None = None
) -> Checked:
    """The least (or greatest) solution, cross-checked. A time-out gives `unknown`, never a confirmation."""
    spec, deadline = as_spec(spec).starting(start), Deadline(timeout)
    try:
        plan = make_plan(spec, greatest, deadline)
        found = run_plan(plan, deadline, record=True)
    except (Undecided, Disagreement) as error:
        return _unanswered(error)
    outcomes = judge(found, deadline)
    return _reported(found, outcomes, deadline)


def _reported(found: Answer, outcomes: dict[str, Confirmation], deadline: Deadline) -> Checked:
    verdict = overall(outcomes)
    checked = Checked(
        **vars(result_of(found, verdict == "confirmed", deadline)),
        checks={name: outcome.verdict for name, outcome in outcomes.items()},
        findings={name: outcome.finding for name, outcome in outcomes.items()},
    )
    return checked if verdict == "confirmed" else replace(checked, status=verdict)


def _unanswered(error: Undecided | Disagreement) -> Checked:
    status: Literal["unknown", "disagreement"] = "unknown" if isinstance(error, Undecided) else "disagreement"
    unchecked = dict.fromkeys(CHECKS, "there was no answer to check")
    verdicts: dict[str, Verdict] = dict.fromkeys(CHECKS, "unknown")
    return Checked(status, "llp", note=f"No answer: {error}.", checks=verdicts, findings=unchecked)
