"""`verify`: is someone's answer right, and if not, exactly why not.

A claim is accepted only on evidence that the engine does not vouch for: a certificate that replays, or the
word of both solvers. It is rejected only with a counterexample that the evaluator has confirmed.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from constraints.errors import Disagreement, InputError, NoTruthValue, Undecided
from constraints.formats.markets.llp import write
from constraints.goal import Goal, Objectives, in_words, posed_with_goal
from constraints.language.evaluate import holds
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching, Notion, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers import notebook
from solvers.dispatch import hints_on
from solvers.encodings.panel import Outcomes, Panel
from solvers.encodings.search import SOLVERS
from solvers.mechanisms.scope import CALLED, Mechanism, market_for, require_a_rule, require_plain
from solvers.optimum import Optimum
from solvers.verdict import (
    REGRET,
    assigned,
    counted,
    granting,
    meaning,
    named_pairs,
    next_step,
    objectives_meant,
    partners,
)
from verify.answers.claimed import MOST_TOLD, Given, as_marriage, wrong_seats
from verify.answers.judges import by_certificate, confirm, judge_optimum
from verify.answers.pools import WOMAN, Pools
from verify.answers.proposed import proposed_answer, proposed_optimum
from verify.answers.rerun import differences
from verify.answers.trades import efficiency_of
from verify.certificate.checker import replay, replay_roommates
from verify.certificate.format import Certificate, fingerprint

Finding = Literal[
    "least",
    "greatest",
    "not-least",
    "not-greatest",
    "violates",
    "unstable",
    "invalid",
    "infeasible",
    "feasible",
    "unknown",
    "optimal",
    "not-optimal",
    "solution",
    "assigned",
    "differs",
]


@dataclass(frozen=True)
class Judgement(NoTruthValue):
    """`summary` is the verdict in a sentence, and `reasons` are the particulars."""

    status: Finding
    summary: str
    reasons: tuple[str, ...] = ()
    blocking_pairs: tuple[tuple[str, str], ...] = ()
    violated: tuple[str, ...] = ()
    better: Matching | None = None
    """A solution in which some man, or the objective, does better; against a claim of no solution, any solution."""
    objective: int | None = None
    """The value of a solution that was claimed to be an optimum."""
    stability: Notion | None = None
    """The strongest notion in which the matching is stable, in the market as given."""
    blocking: int | None = field(default=None, kw_only=True)
    """How many pairs block a matching that was not claimed to be stable."""
    efficient: bool | None = field(default=None, kw_only=True)
    """Whether no man can do better unless another does worse. It takes strict lists, and one place each."""
    trade: Matching | None = field(default=None, kw_only=True)
    """If it is not efficient, some men and the partners that they would all prefer, while the rest keep theirs."""
    efficiency: str | None = field(default=None, kw_only=True)
    """The same in words."""
    objectives: tuple[int, ...] | None = field(default=None, kw_only=True)
    """All its values, of which `objective` is the first."""
    next_step: str | None = field(default=None, kw_only=True)
    """If there is indeed no solution, what to try."""

    @property
    def right(self) -> bool:
        return self.status in ("least", "greatest", "infeasible", "optimal", "solution", "assigned")

    def __str__(self) -> str:
        more = [f"… and {len(self.reasons) - MOST_TOLD:,} more."] if len(self.reasons) > MOST_TOLD else []
        told = "\n  ".join([self.summary, *self.reasons[:MOST_TOLD], *more])
        return f"{told}\n{self.next_step}" if self.next_step else told

    def _repr_html_(self) -> str:
        reasons = notebook.table(["reasons"], zip(self.reasons), len(self.reasons))
        legend = notebook.paragraph(REGRET if self.status in ("not-least", "not-greatest") else None)
        return notebook.shown(self.summary, reasons, legend, notebook.paragraph(self.efficiency))


def verify(
    spec: Spec | Market,
    claim: Given | None,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    optimize: Objectives | None = None,
    relax: str | None = None,
    any: bool = False,
    mechanism: Mechanism = "stable",
    timeout: float | None = None,
) -> Judgement:
    """Judges a matching, a proposal vector, or None for "there is no solution". A man left out is single.

    The claim is that it is the least solution; or the greatest; or best by an objective; or, with `any`, a solution.
    With the `mechanism` ttc or boston, it is that the mechanism gives this matching.
    `relax` is as for `solve`.
    """
    require_a_rule(spec, mechanism, ties)
    (spec, goal), deadline = posed_with_goal(spec, start, ties, optimize, relax), Deadline(timeout)
    require_plain(spec, mechanism, greatest=greatest, optimize=optimize, relax=relax, any=any)
    spec.market.require_sides(the_greatest_solution=greatest)
    if mechanism != "stable":
        return _as_assigned(spec, claim, mechanism, deadline)
    if (goal and greatest) or (optimize and any):
        given = f"{'optimize' if optimize else 'relax'} or {'greatest' if greatest else 'any'}"
        raise InputError(f"a claim is judged in one way: give either {given}")
    if claim is None:
        return _searched(spec, None, greatest, goal if relax else None, deadline)
    marriage, flaws = as_marriage(spec.market, claim)
    if marriage is None or flaws:
        allowed = " that the quotas allow" * (spec.market.quotas is not None)
        return Judgement("invalid", f"This is not a matching{allowed}.", tuple(flaws))
    trading = efficiency_of(spec, marriage, deadline)
    judgement = _unstable(spec, marriage) if goal is None or goal.blocking == 0 else _too_unstable(goal, marriage)
    if judgement is None and (flaws := wrong_seats(marriage, claim)):
        judgement = Judgement("invalid", "This matching is stable, but the blocks give other seats.", tuple(flaws))
    if judgement is None:
        judgement = _violates(goal.hard if goal else spec, marriage, greatest, not (goal and goal.relaxes_stability))
    if judgement is None and spec.market.is_roommates and goal is None:
        judgement = _right(spec, True, greatest)
    if judgement is None and any:
        what = f"a solution{_under(spec)}{granting(spec)}" + f" with --relax {relax}" * bool(relax)
        judgement = Judgement("solution", f"Right: this is {what}. Whether it is the best was not asked.")
    if judgement is None:
        judgement = _searched(spec, marriage, greatest, goal, deadline)
    if goal and relax and judgement.status != "unstable":
        judgement = _with_what_gave_way(judgement, goal, marriage)
    return replace(judgement, stability=_stability(spec, marriage), **trading)


def _as_assigned(spec: Spec, claim: Given | None, mechanism: Mechanism, deadline: Deadline) -> Judgement:
    marriage, flaws = (None, ["It claims that there is none."]) if claim is None else as_marriage(spec.market, claim)
    if marriage is None or flaws:
        return Judgement("differs", f"This is not a matching, and {CALLED[mechanism]} always gives one.", tuple(flaws))
    try:
        reasons = differences(market_for(spec, mechanism), marriage, mechanism, deadline)
    except Undecided as error:
        return Judgement("unknown", f"What {CALLED[mechanism]} gives is undecided: {error}.")
    pairs = named_pairs(spec.market, marriage.blocking_pairs())
    summary = assigned(spec, mechanism, len(pairs), is_so=not reasons)
    summary = summary if reasons else summary.replace("This", "Right: this", 1)
    judgement = Judgement("differs" if reasons else "assigned", summary, reasons, pairs, blocking=len(pairs))
    return replace(judgement, stability=_stability(spec, marriage), **efficiency_of(spec, marriage, deadline))


def _too_unstable(goal: Goal, marriage: Marriage) -> Judgement | None:
    if goal.blocking is None or (count := len(goal.blocking_pairs(marriage))) <= goal.blocking:
        return None
    judgement = _unstable(goal.spec, marriage)
    summary = f"This matching has {counted(count, 'blocking pair')}, and may have at most {goal.blocking:,}."
    return None if judgement is None else replace(judgement, summary=summary, blocking=count)


def _with_what_gave_way(judgement: Judgement, goal: Goal, marriage: Marriage) -> Judgement:
    pairs, violated = named_pairs(marriage.market, goal.blocking_pairs(marriage)), goal.violated(marriage)
    reasons = (
        *judgement.reasons,
        *(f"It breaks {text}" for text in violated),
        *(f"{m} and {w} block it." for m, w in pairs),
    )
    violated = judgement.violated + violated
    return replace(judgement, reasons=reasons, violated=violated, blocking_pairs=pairs, blocking=len(pairs))


def _stability(spec: Spec, marriage: Marriage) -> Notion | None:
    """Quotas choose only from strict lists."""
    return None if spec.given.has_ties and spec.given.quotas else marriage.in_market(spec.given).stability()


def _searched(
    spec: Spec, marriage: Marriage | None, greatest: bool, goal: Goal | None, deadline: Deadline
) -> Judgement:
    """The verdict on a solution, or on the claim that there is none, which takes a search for a better one."""
    try:
        if goal:
            if marriage is None:
                return _as_impossible(goal, deadline)
            judgement = _as_optimum(goal, marriage, deadline)
            return replace(judgement, summary=judgement.summary + objectives_meant(spec, goal.names))
        other = _counterexample(spec, marriage, greatest, deadline)
    except Undecided as error:
        known = "This is a solution, but whether it is the best" if marriage else "Whether there is a solution"
        return Judgement("unknown", f"{known} is undecided: {error}.")
    if other is None:
        return _right(spec, marriage is not None, greatest)
    if marriage is None:
        return Judgement("feasible", "There is a solution after all.", better=other.matching)
    return _not_best(spec, marriage, other, greatest)


def verify_certificate(
    spec: Spec | Market,
    certificate: Certificate,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    timeout: float | None = None,
) -> Judgement:
    """Replays a certificate. If that fails the status is `invalid`, which says nothing of its claim."""
    spec, deadline = posed(spec, start, ties), Deadline(timeout)
    spec.market.require_sides(the_greatest_solution=greatest)
    if certificate.greatest != greatest and not spec.market.is_roommates:
        about, asked = ("greatest", "least") if certificate.greatest else ("least", "greatest")
        hint = "Give --greatest just if it was made with --greatest."
        raise InputError(f"this certificate is about the {about} solution, not the {asked}", hint=hint)
    if certificate.spec != fingerprint(spec):
        reason = "Its lists, places, quotas, constraints, start or rule for ties differ. Give the options that made it."
        return Judgement("invalid", "This certificate is for another spec.", (reason,))
    try:
        numbered = spec if certificate.folded else spec.written_out()
    except InputError as error:
        return Judgement("invalid", f"This certificate is not valid: the start fails: {error}.")
    if spec.market.is_roommates:
        people, pointed = spec.market.men, dict(certificate.partition or ())
        replayed = replay_roommates(
            spec, certificate.vector, [people.index.get(pointed.get(a, ""), -1) for a in people]
        )
    else:
        replayed = replay(numbered, greatest, certificate.vector, certificate.argument(spec.market), deadline)
    if replayed.verdict == "confirmed":
        right = _right(spec, certificate.vector is not None, greatest)
        marriage = None if certificate.vector is None else Marriage(spec.market, certificate.vector)
        stability = _stability(spec, marriage) if marriage else None
        right = replace(right, **efficiency_of(spec, marriage, deadline)) if marriage else right
        return replace(right, reasons=(f"The checker {replayed.finding}.",), stability=stability)
    if replayed.verdict == "unknown":
        return Judgement("unknown", f"The replay did not finish: {replayed.finding}.")
    return Judgement("invalid", f"This certificate is not valid: {replayed.finding}.")


def assert_least(
    spec: Spec | Market, matching: Given | None, *, start: Start | None = None, ties: str | None = None
) -> None:
    """For test suites: fails, saying why, unless this is the least solution (or None, and there is none)."""
    __tracebackhide__ = True
    spec = posed(spec, start, ties)
    spec.market.require_sides(this_assertion=True)
    judgement = verify(spec, matching)
    if not judgement.right:
        shown = f"\n\n{write(spec)}" if len(spec.market.men.entries) <= 400 else ""
        raise AssertionError(f"{judgement}{shown}")


def _unstable(spec: Spec, marriage: Marriage) -> Judgement | None:
    sides, pairs = marriage.market.sides, marriage.blocking_pairs(spec.notion)
    if not pairs:
        return None
    (men, women), pools = sides, Pools(marriage)
    his, hers = np.array(pairs, np.int64).T
    worst = marriage.wives[men.place_offsets[1:] - 1]

    def his_view(man: int, woman: int, rank: int) -> str:
        regret, nobody = marriage.vector[man], "being single" if men.capacities[man] == 1 else "an empty place"
        instead = women.names[worst[man]] if worst[man] >= 0 else nobody
        return f"{men.names[man]} ranks {women.names[woman]} {_against(rank, instead, regret)}"

    def her_view(man: int, woman: int, rank: int, pool: int) -> str:
        ranks = f"{women.names[woman]} ranks {men.names[man]}"
        if not pools.is_full[pool]:
            if pools.is_reserved[woman]:
                return f"{ranks} {rank}, and has room {pools.where(pool)}"
            instead = "being single" if women.capacities[woman] == 1 else "a free seat"
            return f"{ranks} {_against(rank, instead, women.highest[woman])}"
        if pools.lasts[pool] == man:
            return f"{women.names[woman]} has a free seat, and {pools.owner(pool)} supervises {men.names[man]} already"
        view = f"{ranks} {_against(rank, men.names[pools.lasts[pool]], pools.cutoffs[pool])}"
        return view if pools.kinds[pool] == WOMAN else f"{view}, the last {pools.where(pool)}"

    columns = (his, hers, men.standings(his, hers), women.standings(hers, his), pools.deciding(his, hers))
    reasons = tuple(
        f"{his_view(man, woman, choice)}; {her_view(man, woman, rank, pool)}."
        for man, woman, choice, rank, pool in zip(*(column.tolist() for column in columns), strict=True)
    )
    kind = f"not {spec.stable}" if spec.market.has_ties else f"unstable{_under(spec)}"
    return Judgement(
        "unstable",
        f"This matching is {kind}: {len(pairs):,} {'pair blocks' if len(pairs) == 1 else 'pairs block'} it.",
        (*_broken_places(marriage), *reasons),
        blocking_pairs=named_pairs(spec.market, pairs),
    )


def _broken_places(marriage: Marriage) -> list[str]:
    """The places that were given and are not kept. Each heads both lists, so that the ranks are not as written."""
    (men, women), givens = marriage.market.sides, marriage.market.givens
    if not (givens and givens.reasons):
        return []
    couples, told = set(zip(*(column.tolist() for column in marriage.couples), strict=True)), []
    for man, woman, fact in zip(*(column.tolist() for column in givens.fixed), givens.reasons, strict=True):
        if (man, woman) not in couples and not (marriage.market.is_roommates and woman < man):
            pair = f"{men.names[man]} is not with {women.names[woman]}"
            told.append(f"{pair}, though that is given by {fact.text}, which puts each first in the other's list.")
    return told


def _against(rank: int, instead: str, regret: int) -> str:
    return f"{rank}, {'above' if rank < regret else 'level with'} {instead} at {regret}"


def _under(spec: Spec) -> str:
    return f" under the rule {spec.ties}" if spec.given.has_ties else ""


def _violates(spec: Spec, marriage: Marriage, greatest: bool, is_stable: bool) -> Judgement | None:
    broken = [
        (statement.text, f" (line {statement.line})" if statement.line else "")
        for statement in spec.statements
        if not holds(statement.resolved, marriage)
    ]
    broken += [(str(bound), " (the start)") for bound in spec.start_bounds(greatest) if not holds(bound, marriage)]
    if not broken:
        return None
    breaks = "breaks constraints" if broken[1:] else "breaks a constraint"
    summary = f"This matching is {spec.stable}, but {breaks}." if is_stable else f"This matching {breaks}."
    return Judgement("violates", summary, tuple(map("".join, broken)), violated=tuple(text for text, _ in broken))


def _counterexample(spec: Spec, marriage: Marriage | None, greatest: bool, deadline: Deadline) -> Marriage | None:
    """A solution that refutes the claim, or None once the claim is proved."""
    claim: tuple[Vector, ...] = () if marriage is None else (marriage.positions,)
    found = proposed_answer(spec, greatest, deadline)
    for other in (Marriage(spec.market, vector) for vector in found.vectors):
        if (marriage is None or _gainers(marriage, other, greatest)) and spec.is_solution(other, greatest):
            return other
    outcomes = {"certificate": by_certificate(spec, greatest, found, deadline)} if found.vectors == claim else {}
    if not outcomes or outcomes["certificate"].verdict in ("unknown", "not-applicable"):
        with Panel(spec, greatest, deadline) as panel:
            outcomes = panel.begin(hints_on(found, deadline), confirm, claim)()
    _require_confirmation(outcomes, found.algorithm)
    return None


def _as_optimum(goal: Goal, marriage: Marriage, deadline: Deadline) -> Judgement:
    best, costs, name = proposed_optimum(goal, deadline), goal.costs_of(marriage), goal.names[0]
    values, is_simple = goal.reported(costs), goal.relax is None and len(costs) == 1
    own = goal.told(costs)
    if goal.relaxes_stability and name != "blocking":
        own = in_words((*goal.names, "blocking"), (*values, len(goal.blocking_pairs(marriage))))
    judgement = Judgement(
        "optimal",
        f"Right: it has {own}, and none does better{granting(goal.spec)}.",
        objective=values[0],
        objectives=values,
    )
    if best.marriage and (others := goal.costs_of(best.marriage)) < costs and goal.admits(best.marriage):
        summary = f"This is not a best one: it has {own}, and another has {goal.told(others)}."
        if is_simple:
            possible = f"its {name} value is {values[0]}, and {goal.reported(others)[0]} is possible"
            summary = f"This is a solution, but not a best one: {possible}."
        return replace(judgement, status="not-optimal", summary=summary, better=best.marriage.matching)
    _have_confirmed(goal, Optimum(best.algorithm, marriage, costs), deadline)
    summary = f"Right: no solution has a better {name} value than this one's {values[0]}{granting(goal.spec)}."
    return replace(judgement, summary=summary) if is_simple else judgement


def _as_impossible(goal: Goal, deadline: Deadline) -> Judgement:
    best = proposed_optimum(goal, deadline)
    if best.marriage and goal.admits(best.marriage):
        summary = f"With --relax {goal.relax} there is a matching after all."
        return Judgement("feasible", summary, better=best.marriage.matching)
    _have_confirmed(goal, Optimum(best.algorithm), deadline)
    summary = f"Right: there is no solution, even with --relax {goal.relax}{granting(goal.spec)}."
    return Judgement("infeasible", summary, next_step=next_step(goal.spec, goal.relax))


def _have_confirmed(goal: Goal, claimed: Optimum, deadline: Deadline) -> None:
    with Panel(goal.hard, False, deadline) as panel:
        outcomes = judge_optimum(goal, claimed, panel)
    _require_confirmation({solver: outcomes[solver] for solver in SOLVERS}, claimed.algorithm)


def _require_confirmation(outcomes: Outcomes, algorithm: str) -> None:
    if any(each.verdict == "refuted" for each in outcomes.values()):
        raise Disagreement(f"the answer of {algorithm} did not pass its checks, so this claim cannot be judged")
    for each in outcomes.values():
        if each.verdict != "confirmed":
            raise Undecided(each.finding)


def _gainers(marriage: Marriage, other: Marriage, greatest: bool) -> list[int]:
    pairs = enumerate(zip(marriage.vector, other.vector, strict=True))
    return [man for man, (now, then) in pairs if (then > now if greatest else then < now)]


def _right(spec: Spec, exists: bool, greatest: bool) -> Judgement:
    bound = f" at or {'below' if greatest else 'above'} the start" if spec.start else ""
    bound += _under(spec) + granting(spec)
    if not exists:
        return Judgement("infeasible", f"Right: there is no solution{bound}.", next_step=next_step(spec))
    if spec.market.is_roommates:
        return Judgement("solution", f"Right: this is a solution{bound}.")
    end: Finding = "greatest" if greatest else "least"
    return Judgement(end, f"Right: this is the {end} solution{bound}.{meaning(spec, end)}")


def _not_best(spec: Spec, marriage: Marriage, other: Marriage, greatest: bool) -> Judgement:
    now, then, names = marriage.matching, other.matching, marriage.market.men.names
    reasons = tuple(
        f"{names[m]} has {partners(now[names[m]])} (regret {marriage.vector[m]}), and could have "
        f"{partners(then[names[m]])} (regret {other.vector[m]})."
        for m in _gainers(marriage, other, greatest)
    )
    end = "greatest" if greatest else "least"
    summary = f"This is a solution, but not the {end}.{meaning(spec, end)}"
    return Judgement("not-greatest" if greatest else "not-least", summary, reasons, better=then)
