"""What each judge of an answer must show: the certificate checker, Z3 and CP-SAT.

The question always comes from the caller. Of an engine's answer, a judge takes only the claim, hints and steps.
"""

from __future__ import annotations

from collections.abc import Sequence

from constraints.language import tree as t
from constraints.language.objectives import Objective, cost, reported
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import Answer
from solvers.encodings.panel import Confirmation, Outcomes, Panel
from solvers.encodings.search import ANYTHING, SOLVERS, Search
from solvers.hints import from_both_ends, hints_of
from solvers.optimum import Optimum
from verify.certificate.checker import replay
from verify.certificate.issuing import argument_of

CHECKS = (*SOLVERS, "certificate")

_NOT_A_SOLUTION = Confirmation("refuted", "the claimed matching is not a solution")
_NONE_FOR_STRONG = Confirmation("not-applicable", "there are no certificates for strong stability")
_NO_CERTIFICATE = Confirmation("not-applicable", "only the LLP engine gives certificates")


def judge(found: Answer, panel: Panel) -> Outcomes:
    """Each check's verdict on the answer to the panel's question, reached without the others."""
    solvers = panel.begin(hints_of(found.run), confirm, found.vectors)
    return {"certificate": by_certificate(panel.spec, panel.greatest, found, panel.deadline), **solvers()}


def judge_optimum(objective: Objective, best: Optimum, panel: Panel) -> Outcomes:
    if best.bound is not None:
        return {"certificate": _NO_CERTIFICATE} | dict.fromkeys(
            SOLVERS, Confirmation("unknown", "no optimum was found")
        )
    hints = from_both_ends(panel.spec, panel.deadline)
    if best.marriage is None or best.value is None:
        solvers = panel.begin(hints, confirm, ())
    else:
        solvers = panel.begin(hints, confirm_optimum, objective, best.marriage.positions, best.value)
    return {"certificate": _NO_CERTIFICATE, **solvers()}


def by_certificate(spec: Spec, greatest: bool, found: Answer, deadline: Deadline) -> Confirmation:
    if spec.notion == "strong" and found.runner:
        return _NONE_FOR_STRONG
    with activity("Replaying the certificate"):
        if len(found.vectors) > 1 or (argument := argument_of(found)) is None:
            return _NO_CERTIFICATE
        replayed = replay(spec, greatest, next(iter(found.vectors), None), argument, deadline)
    return Confirmation(replayed.verdict, replayed.finding)


def confirm(search: Search, claim: Sequence[Vector]) -> Confirmation:
    """One solver's verdict on a claim: no solution; this one is least; or these two are both minimal."""
    if not all(_is_solution(search, vector) for vector in claim):
        return _NOT_A_SOLUTION
    if not claim:
        return _unless(search.rival(None), f"no {search.spec.stable} matching meets the requirements")
    if len(claim) == 1:
        anyone = f"any {search.spec.market.men.singular} a {'higher' if search.greatest else 'lower'} regret"
        return _unless(search.rival(claim[0]), f"it is a solution{_as_given(search)}, and no solution gives {anyone}")
    if len({Marriage(search.spec.market, vector).vector for vector in claim}) == 1:
        return Confirmation("refuted", "the two witnesses have the same regrets")
    other = next((better for better in map(search.improve, claim) if better is not None), None)
    return _unless(other, f"both are solutions, and nothing lies {'above' if search.greatest else 'below'} either")


def confirm_optimum(search: Search, objective: Objective, claim: Vector, value: int) -> Confirmation:
    """One solver's verdict on the claim that a solution has this value, and that none has a better one."""
    measure, least = cost(search.spec.market, objective), t.Const(reported(search.spec.market, objective, value))
    if not _is_solution(search, claim, t.Compare("==", measure, least)):
        return Confirmation("refuted", f"the claimed matching is not a solution with the value {value}")
    better = search.in_full().find(t.Compare("<", measure, least)) if least.value else None  # No cost is below 0.
    return _unless(better, f"it is a solution{_as_given(search)}, and no solution has a better value than {value}")


def _is_solution(search: Search, vector: Vector, question: t.Condition = ANYTHING) -> bool:
    return search.is_solution(vector, question) and (not _is_weak(search) or search.is_weakly_stable_as_given(vector))


def _is_weak(search: Search) -> bool:
    """Whether to show weak stability too. With reserves it has no meaning, as ties leave open who has which seat."""
    quotas = search.spec.market.quotas
    return search.spec.is_drawn and not (quotas and "reserves" in quotas.kinds)


def _as_given(search: Search) -> str:
    return " for this draw" * search.spec.is_drawn + " (and weakly stable as given)" * _is_weak(search)


def _unless(other: Vector | None, finding: str) -> Confirmation:
    if other is None:
        return Confirmation("confirmed", finding)
    return Confirmation("refuted", f"it found the solution {str(other)[:200]}", other)
