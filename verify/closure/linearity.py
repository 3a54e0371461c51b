"""`linearity`: for each constraint, and for their conjunction, a proof or a counterexample."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, filterfalse
from typing import Literal

from constraints.cautions import held_back
from constraints.errors import InputError, NoTruthValue, Undecided
from constraints.language import tree as t
from constraints.language.source import Source
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Vector
from constraints.market.ties import Rule
from constraints.runtime.children import Kept, Worker
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, posed, read_constraint
from solvers import notebook
from solvers.encodings.search import worker_for
from solvers.lattice.order import lower, upper
from solvers.lattice.recount import MOST_RECOUNTED, listed_by_solver
from solvers.predicates.compiled import JOINTLY, basis_of
from solvers.predicates.plan import NO_LATTICE, make_plan, names_a_couple
from verify.closure.any_market import ONE_SEAT, cast_of, prove_closed
from verify.closure.one_market import Pairs, bare_search
from verify.closure.small_markets import refute
from verify.closure.stand_ins import blank_market
from verify.closure.strong_ties import BY_PARTNERS, is_met_by_the_blend
from verify.closure.witness import Witness, witness_of

Verdict = Literal["always", "here", "not-linear", "unknown"]
Constraint = t.Condition | str | Source

_OTHER_RULES = "Use super or strong, or break the ties."
_MOST_UNNAMED = 4
_PLAIN = "if it has no quotas and nobody has several places"


@dataclass(frozen=True)
class Closure:
    """Closure under one operation. `not-linear` means "not closed", under join too."""

    verdict: Verdict
    reason: str
    witness: Witness | None = None
    covers: str | None = None
    """For `always` and `here`, the markets of which that is shown."""


@dataclass(frozen=True)
class Linearity:
    text: str
    meet: Closure
    join: Closure

    @property
    def verdict(self) -> Verdict:
        return self.meet.verdict


@dataclass(frozen=True)
class LinearityReport(NoTruthValue):
    constraints: tuple[Linearity, ...]
    conjunction: Linearity

    @property
    def together(self) -> Verdict:
        return self.conjunction.verdict

    def _repr_html_(self) -> str:
        rows = [(each.text, each.verdict, each.meet.reason) for each in self.constraints]
        meet = self.conjunction.meet
        return notebook.shown(
            f"Together, {meet.verdict}: {meet.reason}." + f" That covers {meet.covers}." * bool(meet.covers),
            notebook.table(("constraint", "verdict", "reason"), rows, len(rows)),
            notebook.table(
                ("", "one solution", "another", "their meet"),
                [("vector", *meet.witness.vectors), *((text, *values) for text, values in meet.witness.values)]
                if meet.witness
                else [],
            ),
        )


def linearity(
    subject: Spec | Constraint | Iterable[Constraint], *, ties: str | None = None, timeout: float | None = None
) -> LinearityReport:
    """Judges a spec's constraints in its market or, given only constraints, in every market with no quotas or places.

    With no market, names that start with m are men and those that start with w are women. With `ties`, the verdicts
    are about that notion of stability: closed means that the vectors of the solutions are.
    """
    deadline = Deadline(timeout)
    subject = posed(subject, ties=ties) if isinstance(subject, Spec) else subject
    notion = subject.notion if isinstance(subject, Spec) else ties and Rule.parse(ties).notion
    if notion == "weak":
        raise InputError(f"lattice-linearity has no meaning under this rule, since {NO_LATTICE}", hint=_OTHER_RULES)
    if not isinstance(subject, Spec):
        return _report(_Anywhere(subject, notion == "strong"), deadline)
    subject.market.require_sides(linearity=True)
    with worker_for("z3", subject, deadline) as worker:
        return _report(_InMarket(subject, worker), deadline)


def _report(judge: _InMarket | _Anywhere, deadline: Deadline) -> LinearityReport:
    singly = [[number] for number in range(len(judge.spec.statements))]
    groups = singly if len(singly) == 1 else [*singly, list(range(len(singly)))]
    # Every proof is tried before any search, and meet before join, so that a time-out costs the least.
    found: dict[tuple[int, bool], Closure] = {}
    for step in (judge.prove, judge.search):
        for join in (False, True):
            for i, numbers in enumerate(groups):
                if (i, join) not in found:
                    parts = [found.get((number, join)) for number in numbers]
                    if closure := _from_parts(judge.spec, numbers, parts) or _attempt(step, numbers, join, deadline):
                        covers = {"always": judge.everywhere, "here": "this market"}.get(closure.verdict)
                        found[i, join] = replace(closure, covers=covers)
    texts = [statement.text for statement in judge.spec.statements]
    lines = [
        Linearity(texts[numbers[0]] if len(numbers) == 1 else "all together", found[i, False], found[i, True])
        for i, numbers in enumerate(groups)
    ]
    return LinearityReport(tuple(lines[: len(singly)]), lines[-1])


def _from_parts(spec: Spec, numbers: list[int], parts: list[Closure | None]) -> Closure | None:
    """A conjunction is closed if the blend of two solutions meets each part. Under strong stability, a part that is
    closed `here` and names a couple may be met only by another matching with the blend's regrets."""
    for number, part in zip(numbers, parts, strict=True) if spec.notion == "strong" else ():
        if part and part.verdict == "here" and names_a_couple(spec.statements[number].resolved):
            return None
    verdicts = {part and part.verdict for part in parts}
    if verdicts <= {"always"}:
        needs_one_seat = any(part and part.reason.endswith(ONE_SEAT) for part in parts)
        return Closure("always", "each constraint is always closed" + ONE_SEAT * needs_one_seat)
    return Closure("here", "each constraint is closed in this market") if verdicts <= {"always", "here"} else None


def _attempt(
    step: Callable[[Sequence[int], bool, Deadline], Closure | None],
    numbers: list[int],
    join: bool,
    deadline: Deadline,
) -> Closure | None:
    try:
        return step(numbers, join, deadline)
    except Undecided as error:
        return Closure("unknown", str(error))


def _refuted(witness: Witness, join: bool) -> Closure:
    return Closure(
        "not-linear", f"the {'join' if join else 'meet'} of two solutions breaks {witness.offender}", witness
    )


def _loops_in(node: t.Node) -> int:
    """How deeply its quantifiers nest. A filter such as `a != b` needs that many people, to keep anyone."""
    return isinstance(node, t.Quantified | t.Aggregate) + max(map(_loops_in, t.children(node)), default=0)


def _listed_escape(spec: Spec, join: bool, deadline: Deadline) -> tuple[Vector, Vector] | None:
    solutions = {each.vector: each.positions for each in listed_by_solver(spec, deadline, MOST_RECOUNTED)}
    for a, b in combinations(solutions, 2):
        deadline.check()
        if (upper if join else lower)(a, b) not in solutions:
            return solutions[a], solutions[b]
    return None


class _InMarket:
    def __init__(self, spec: Spec, worker: Worker) -> None:
        self.spec, self._worker = spec.starting({}), worker
        self._pairs: Kept[Pairs] | None = None
        fixed = f" and capacities, {_PLAIN}" if spec.market.is_plain else ", capacities, quotas and places"
        self.everywhere = f"every market with these people{fixed}"

    def prove(self, numbers: Sequence[int], join: bool, deadline: Deadline) -> Closure | None:
        def basis(spec: Spec) -> str | None:
            plan = make_plan(spec, join, deadline)
            return None if plan.refusals else basis_of(plan.predicates).removeprefix(JOINTLY)

        spec = self.spec.keeping(numbers)
        reason, clauses = basis(spec), spec.requirements()
        if any(statement.uses_rank for statement in spec.statements):  # Other lists would give other constants.
            return Closure("here", f"with this market's ranks, {reason}") if reason else None
        # `always` speaks of other markets under the same rule, and they may have ties though this one has none.
        notion = spec.rule and spec.rule.notion
        if notion == "strong" and (coupled := list(filter(names_a_couple, clauses))):
            if all(is_met_by_the_blend(clause, spec.market, WOMEN if join else MEN) for clause in coupled):
                if not (rest := list(filterfalse(names_a_couple, clauses))):
                    return Closure("always", BY_PARTNERS)
                if for_the_rest := basis(spec.bare().adding(rest)):
                    return Closure("always", f"{BY_PARTNERS}; and where no couple is named, {for_the_rest}")
        elif reason and notion != "weak":
            return Closure("always", reason)
        return Closure("here", f"{reason}; that is not shown for lists with ties") if reason else None

    def search(self, numbers: Sequence[int], join: bool, deadline: Deadline) -> Closure:
        deadline.check()
        spec = self.spec.keeping(numbers)
        self._pairs = self._pairs or self._worker.keep(Pairs, bare_search(spec, "z3", deadline), deadline)
        condition = t.conjunction(spec.requirements())
        pair = self._pairs.call(Pairs.escape, condition, join)
        if pair and spec.notion == "strong" and names_a_couple(condition):
            pair = _listed_escape(spec, join, deadline)  # Another matching with the blend's regrets may be a solution.
        if pair:
            return _refuted(witness_of(spec, *pair, join), join)
        return Closure("here", "Z3 shows it among this market's stable matchings; it is not shown for others")


class _Anywhere:
    everywhere = f"every market, {_PLAIN}"

    def __init__(self, given: Constraint | Iterable[Constraint], is_strong: bool) -> None:
        self._is_strong = is_strong
        self._read = [read_constraint(each) for each in ([given] if isinstance(given, Constraint) else given)]
        self._given = [source or condition for condition, source in self._read]

    @cached_property
    def spec(self) -> Spec:
        """The constraints in a market of their own people, which finds any that make no sense."""
        men, women = cast_of(self._read)
        depth = max((_loops_in(condition) for condition, _ in self._read), default=0)
        more = ["", *(f" {i}" for i in range(2, min(depth, _MOST_UNNAMED) + 1))]
        cast = [*men, *(f"some man{i}" for i in more)], [*women, *(f"some woman{i}" for i in more)]
        with held_back():  # A filter may well keep nobody there.
            return Spec(blank_market(cast), self._given)

    def prove(self, numbers: Sequence[int], join: bool, deadline: Deadline) -> Closure | None:
        deadline.check()
        chosen = [self._read[number] for number in numbers]
        together = t.conjunction(condition for condition, _ in chosen)
        reason = prove_closed(together, cast_of(chosen), join, deadline, self._is_strong)
        return Closure("always", reason) if reason else None

    def search(self, numbers: Sequence[int], join: bool, deadline: Deadline) -> Closure:
        chosen = [self._read[number] for number in numbers]
        cast, together = cast_of(chosen), t.conjunction(condition for condition, _ in chosen)
        if self._is_strong and prove_closed(together, cast, join, deadline, False):  # The search is of strict lists.
            return Closure("unknown", "it is closed where no list has ties, but no proof covers those that have")
        witness = refute([self._given[number] for number in numbers], cast, join, deadline)
        return _refuted(witness, join) if witness else Closure("unknown", "no proof and no counterexample was found")
