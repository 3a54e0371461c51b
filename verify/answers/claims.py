"""`verify`: is someone's answer right, and if not, exactly why not.

A claim is accepted only on evidence that the engine does not vouch for: a certificate that replays, or the
word of both solvers. It is rejected only with a counterexample that the evaluator has confirmed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from constraints.errors import Disagreement, InputError, NoTruthValue, Undecided, one_of
from constraints.formats.llp import write
from constraints.formats.results import Claim, Couples
from constraints.language.evaluate import holds, value
from constraints.language.objectives import Objective, cost
from constraints.market import MEN, Market
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, as_spec
from solvers.dispatch import answer
from solvers.encodings.panel import Outcomes, Panel
from solvers.encodings.search import SOLVERS
from solvers.hints import hints_of
from solvers.optimum import Optimum, optimum
from verify.answers.judges import by_certificate, confirm, judge_optimum
from verify.certificate.checker import replay
from verify.certificate.format import Certificate, fingerprint

Given = Mapping[str, str | None] | Sequence[int] | Couples | None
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
]

_MOST_TOLD = 20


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

    @property
    def right(self) -> bool:
        return self.status in ("least", "greatest", "infeasible", "optimal", "solution")

    def __str__(self) -> str:
        more = [f"… and {len(self.reasons) - _MOST_TOLD:,} more."] if len(self.reasons) > _MOST_TOLD else []
        return "\n  ".join([self.summary, *self.reasons[:_MOST_TOLD], *more])


def verify(
    spec: Spec | Market,
    claim: Given,
    *,
    greatest: bool = False,
    start: Start | None = None,
    optimize: Objective | None = None,
    any: bool = False,
    timeout: float | None = None,
) -> Judgement:
    """Judges a matching, a proposal vector, or None for "there is no solution". A man left out is single.

    The claim is that it is the least solution; or the greatest; or best by an objective; or, with `any`, a solution.
    """
    spec, deadline = as_spec(spec).starting(start), Deadline(timeout)
    if optimize and (greatest or any):
        raise InputError(f"a claim is judged in one way: give either optimize or {'any' if any else 'greatest'}")
    if optimize:
        one_of(optimize, Objective, "objective")
    marriage = None
    if claim is not None:
        marriage, flaws = _as_marriage(spec.market, _as_claim(claim))
        if marriage is None or flaws:
            return Judgement("invalid", "This is not a matching.", tuple(flaws))
        if (fault := _unstable(marriage)) is not None or (fault := _violates(spec, marriage, greatest)) is not None:
            return fault
        if any:
            return Judgement("solution", "Right: this is a solution. Whether it is the best was not asked.")
    try:
        if marriage and optimize:
            return _as_optimum(spec, marriage, optimize, deadline)
        other = _counterexample(spec, marriage, greatest, deadline)
    except Undecided as error:
        known = "This is a solution, but whether it is the best" if marriage else "Whether there is a solution"
        return Judgement("unknown", f"{known} is undecided: {error}.")
    if other is None:
        return _right(spec, marriage is not None, greatest)
    if marriage is None:
        return Judgement("feasible", "There is a solution after all.", better=other.matching)
    return _not_best(marriage, other, greatest)


def verify_certificate(
    spec: Spec | Market,
    certificate: Certificate,
    *,
    greatest: bool = False,
    start: Start | None = None,
    timeout: float | None = None,
) -> Judgement:
    """Replays a certificate. If that fails the status is `invalid`, which says nothing of its claim."""
    spec = as_spec(spec).starting(start)
    if certificate.greatest != greatest:
        about, asked = ("greatest", "least") if certificate.greatest else ("least", "greatest")
        hint = "Give --greatest just if it was made with --greatest."
        raise InputError(f"this certificate is about the {about} solution, not the {asked}", hint=hint)
    if certificate.spec != fingerprint(spec):
        reason = "Its lists, constraints or start differ. Give the same constraints and start as when it was made."
        return Judgement("invalid", "This certificate is for another spec.", (reason,))
    replayed = replay(spec, certificate, Deadline(timeout))
    if replayed.verdict == "confirmed":
        right = _right(spec, certificate.vector is not None, certificate.greatest)
        return Judgement(right.status, right.summary, (f"The checker {replayed.finding}.",))
    if replayed.verdict == "unknown":
        return Judgement("unknown", f"The replay did not finish: {replayed.finding}.")
    return Judgement("invalid", f"This certificate is not valid: {replayed.finding}.")


def assert_least(spec: Spec | Market, matching: Given, *, start: Start | None = None) -> None:
    """For test suites: fails, saying why, unless this is the least solution (or None, and there is none)."""
    __tracebackhide__ = True
    spec = as_spec(spec).starting(start)
    judgement = verify(spec, matching)
    if not judgement.right:
        shown = f"\n\n{write(spec)}" if len(spec.market.men.entries) <= 400 else ""
        raise AssertionError(f"{judgement}{shown}")


def _as_claim(claim: Given) -> Claim:
    if isinstance(claim, Mapping):
        return Couples(tuple((str(man), None if woman is None else str(woman)) for man, woman in claim.items()))
    if claim is None or isinstance(claim, Couples):
        return claim
    if not isinstance(claim, Sequence | np.ndarray) or not all(isinstance(k, int | np.integer) for k in claim):
        raise InputError("a claim is a mapping from men to women, a vector of positions, or None")
    return tuple(map(int, claim))


def _as_marriage(market: Market, claim: Claim) -> tuple[Marriage | None, list[str]]:
    flaws: list[str] = []
    vector: Sequence[int] = market.men.highest.tolist()
    if isinstance(claim, Couples):
        vector, flaws = _positions(market, claim)
    elif claim is not None:
        vector = claim
    try:
        marriage = Marriage(market, vector)
    except InputError as error:
        return None, [f"{error.cause}."]
    return marriage, flaws + [f"{flaw}." for flaw in marriage.flaws()]


def _positions(market: Market, claim: Couples) -> tuple[list[int], list[str]]:
    men, women = market.sides
    vector, flaws = men.highest.tolist(), []
    mentions: Counter[int] = Counter()
    for his, hers in claim.pairs:
        try:
            mentions[man := men.directory.find(his)] += 1
            if hers is not None:
                if not (position := men.position(man, women.directory.find(hers))):
                    raise InputError(f"{his} does not list {hers}")
                vector[man] = position
        except InputError as error:
            flaws.append(f"{error.cause}. {error.hint or ''}".strip())
            if len(flaws) > _MOST_TOLD:
                break
    return vector, flaws + [f"{men.names[man]} appears {count} times." for man, count in mentions.items() if count > 1]


def _unstable(marriage: Marriage) -> Judgement | None:
    sides, pairs = marriage.market.sides, marriage.blocking_pairs()
    if not pairs:
        return None

    def view(side: int, person: int, other: int) -> str:
        people, regret = sides[side], marriage.regrets[side][person]
        if regret > people.lengths[person]:
            instead = f"{'being single' if people.capacities[person] == 1 else 'a free seat'} at {regret}"
        else:
            instead = f"{people.others[int(people.row(person)[regret - 1])]} at {regret}"
        return f"{people.names[person]} ranks {people.others[other]} {people.position(person, other)}, above {instead}"

    return Judgement(
        "unstable",
        f"This matching is unstable: {len(pairs):,} {'pair blocks' if len(pairs) == 1 else 'pairs block'} it.",
        tuple(f"{view(MEN, man, woman)}; {view(1 - MEN, woman, man)}." for man, woman in pairs),
        blocking_pairs=tuple((sides[0].names[man], sides[1].names[woman]) for man, woman in pairs),
    )


def _violates(spec: Spec, marriage: Marriage, greatest: bool) -> Judgement | None:
    broken = [
        (statement.text, f" (line {statement.line})" if statement.line else "")
        for statement in spec.statements
        if not holds(statement.resolved, marriage)
    ]
    broken += [(str(bound), " (the start)") for bound in spec.start_bounds(greatest) if not holds(bound, marriage)]
    if not broken:
        return None
    summary = f"This matching is stable, but breaks {'a constraint' if len(broken) == 1 else 'constraints'}."
    return Judgement("violates", summary, tuple(map("".join, broken)), violated=tuple(text for text, _ in broken))


def _counterexample(spec: Spec, marriage: Marriage | None, greatest: bool, deadline: Deadline) -> Marriage | None:
    """A solution that refutes the claim, or None once the claim is proved."""
    claim: tuple[Vector, ...] = () if marriage is None else (marriage.positions,)
    found = answer(spec, greatest, deadline, record=True)
    for other in (Marriage(spec.market, vector) for vector in found.vectors):
        if (marriage is None or _gainers(marriage, other, greatest)) and spec.is_solution(other, greatest):
            return other
    outcomes = {"certificate": by_certificate(found, deadline)} if found.vectors == claim else {}
    if not outcomes or outcomes["certificate"].verdict in ("unknown", "not-applicable"):
        with Panel(spec, greatest, deadline) as panel:
            outcomes = panel.begin(hints_of(found.run), confirm, claim)()
    _require_confirmation(outcomes, found.algorithm)
    return None


def _as_optimum(spec: Spec, marriage: Marriage, objective: Objective, deadline: Deadline) -> Judgement:
    own = value(cost(spec.market, objective), marriage)
    best = optimum(spec, objective, deadline)
    if best.marriage and best.value is not None and best.value < own:
        summary = (
            f"This is a solution, but not a best one: its {objective} value is {own}, and {best.value} is possible."
        )
        return Judgement("not-optimal", summary, better=best.marriage.matching, objective=own)
    with Panel(spec, False, deadline) as panel:
        outcomes = judge_optimum(spec, objective, Optimum(best.algorithm, marriage, own), panel, deadline)
    _require_confirmation({solver: outcomes[solver] for solver in SOLVERS}, best.algorithm)
    return Judgement(
        "optimal", f"Right: no solution has a better {objective} value than this one's {own}.", objective=own
    )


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
    if not exists:
        return Judgement("infeasible", f"Right: there is no solution{bound}.")
    if greatest:
        return Judgement("greatest", f"Right: this is the greatest solution{bound}.")
    return Judgement("least", f"Right: this is the least solution{bound}.")


def _not_best(marriage: Marriage, other: Marriage, greatest: bool) -> Judgement:
    now, then, names = marriage.matching, other.matching, marriage.market.men.names
    reasons = tuple(
        f"{names[m]} has {now[names[m]]} (regret {marriage.vector[m]}), and could have "
        f"{then[names[m]]} (regret {other.vector[m]})."
        for m in _gainers(marriage, other, greatest)
    )
    summary = f"This is a solution, but not the {'greatest' if greatest else 'least'}."
    return Judgement("not-greatest" if greatest else "not-least", summary, reasons, better=then)
