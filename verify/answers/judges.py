"""What each judge of an answer must show: the certificate checker, Z3 and CP-SAT.

The question always comes from the caller. Of an engine's answer, a judge takes only the claim, hints and steps.
"""

from __future__ import annotations

from collections.abc import Sequence

from constraints.goal import ANY, Goal, in_words
from constraints.language import tree as t
from constraints.language.objectives import Costs
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import Answer, hints_on
from solvers.encodings.panel import Confirmation, Outcomes, Panel
from solvers.encodings.search import ANYTHING, SOLVERS, Search
from solvers.hints import from_both_ends
from solvers.optimum import Optimum
from verify.certificate.checker import replay, replay_roommates
from verify.certificate.issuing import argument_of

CHECKS = (*SOLVERS, "certificate")

_SLOW_FROM = 400
"""The list entries from which a bound on blocking pairs takes longer to confirm than a process takes to start."""

_NOT_A_SOLUTION = Confirmation("refuted", "the claimed matching is not a solution")
_NONE_FOR_STRONG = Confirmation("not-applicable", "there are no certificates for strong stability")
_NONE_WITHOUT_A_RING = Confirmation("not-applicable", "only an odd ring certifies that there is no solution")
_NO_CERTIFICATE = Confirmation("not-applicable", "only the LLP engine gives certificates")


def judge(found: Answer, panel: Panel) -> Outcomes:
    """Each check's verdict on the answer to the panel's question, reached without the others."""
    solvers = panel.begin(hints_on(found, panel.deadline), confirm, found.vectors)
    return {"certificate": by_certificate(panel.spec, panel.greatest, found, panel.deadline), **solvers()}


def judge_optimum(goal: Goal, best: Optimum, panel: Panel) -> Outcomes:
    """The panel has the goal's hard spec. With no time-out, a solver's work is limited if CP-SAT has a proof."""
    if best.bounds is not None:
        return {"certificate": _NO_CERTIFICATE} | dict.fromkeys(
            SOLVERS, Confirmation("unknown", "no optimum was found")
        )
    blocking = len(goal.blocking_pairs(best.marriage)) if best.marriage and goal.relaxes_stability else 0
    is_stable = goal.blocking == 0 or (goal.relax == "stability" and best.marriage and not blocking)
    hints = from_both_ends(panel.spec, panel.deadline) if is_stable else ()
    panel.first = "cpsat"  # It is far the likelier to finish.
    if blocking and goal.relax != ANY and len(panel.spec.market.men.entries) >= _SLOW_FROM:
        panel.side_by_side()
    is_limited = best.algorithm == "cpsat" and panel.deadline.remaining is None
    if best.marriage is None or best.costs is None:
        solvers = panel.begin(hints, confirm_none, goal, is_limited)
    else:
        solvers = panel.begin(hints, confirm_optimum, goal, best.marriage.positions, best.costs, blocking, is_limited)
    return {"certificate": _NO_CERTIFICATE, **solvers()}


def by_certificate(spec: Spec, greatest: bool, found: Answer, deadline: Deadline) -> Confirmation:
    if spec.market.is_roommates:
        if not found.vectors and found.partition is None:
            return _NONE_WITHOUT_A_RING
        replayed = replay_roommates(spec, next(iter(found.vectors), None), found.partition)
        return Confirmation(replayed.verdict, replayed.finding)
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
    if search.spec.market.is_roommates:
        return Confirmation("confirmed", f"it is a solution{_as_given(search)}")
    if len(claim) == 1:
        anyone = f"any {search.spec.market.men.singular} a {'higher' if search.greatest else 'lower'} regret"
        return _unless(search.rival(claim[0]), f"it is a solution{_as_given(search)}, and no solution gives {anyone}")
    if len({Marriage(search.spec.market, vector).vector for vector in claim}) == 1:
        return Confirmation("refuted", "the two witnesses have the same regrets")
    other = next((better for better in map(search.improve, claim) if better is not None), None)
    return _unless(other, f"both are solutions, and nothing lies {'above' if search.greatest else 'below'} either")


def confirm_none(search: Search, goal: Goal, is_limited: bool) -> Confirmation:
    if goal.blocking == 0:
        return confirm(search, ())
    few = f" with at most {in_words(['blocking'], [goal.blocking])}" if goal.blocking else ""
    return _unless(search.allowing(goal.blocking, is_limited).find(), f"no matching{few} meets the requirements")


def confirm_optimum(
    search: Search, goal: Goal, claim: Vector, costs: Costs, blocking: int, is_limited: bool
) -> Confirmation:
    """One solver's verdict on the claim that a candidate has these costs and so many blocking pairs, and that none
    has better costs."""
    told = f"the value {goal.reported(costs)[0]}" if len(costs) == 1 else goal.told(costs)
    if goal.relaxes_stability and goal.relax != "stability":
        told = in_words((*goal.names, "blocking"), (*goal.reported(costs), blocking))
    paired = list(zip(goal.costs, costs, strict=True))
    has_costs = t.And(tuple(t.Compare("==", each, t.Const(k)) for each, k in paired if not isinstance(each, str)))
    if blocking:
        is_allowed = goal.blocking is None or blocking <= goal.blocking
        has_fewer = search.allowing(blocking - 1).is_solution(claim, bare=True)
        is_right = is_allowed and not has_fewer and search.allowing(blocking).is_solution(claim, has_costs)
    else:
        is_right = _is_solution(search, claim, has_costs)
    if not is_right or any(k != blocking for each, k in paired if isinstance(each, str)):
        return Confirmation("refuted", f"the claimed matching is not a solution with {told}")
    better = search.allowing(goal.blocking, is_limited).better(goal.costs, costs, claim)
    if goal.relax is None and len(costs) == 1:
        value = goal.reported(costs)[0]
        return _unless(better, f"it is a solution{_as_given(search)}, and no solution has a better value than {value}")
    what = "meets the requirements" if goal.relaxes_stability else f"is {search.spec.stable}{_as_given(search)}"
    return _unless(better, f"it {what}, with {told}, and none {'that is allowed ' * bool(goal.blocking)}does better")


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
