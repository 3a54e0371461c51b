"""`solve` and its `Result`: checks the request, has it answered, and puts the answer in the user's names."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from constraints.errors import InputError, NoTruthValue, Undecided, one_of
from constraints.formats.results.placements import table_of
from constraints.goal import Goal, Objectives, posed_with_goal, relaxation
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.reading import ReadAs
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start
from solvers import notebook
from solvers.conflict import minimal_conflict
from solvers.dispatch import Algorithm, Answer, Status, answer
from solvers.llp.schedules import Schedule, ScheduleName
from solvers.mechanisms.assignment import assign
from solvers.mechanisms.scope import Mechanism, require_a_rule, require_plain
from solvers.optimum import Optimum, optimum
from solvers.predicates.plan import NO_LATTICE
from solvers.predicates.proposals import Forbidden
from solvers.summary import Summary, summary_of
from solvers.trace.moments import Moment
from solvers.trace.placement import in_plain_words
from solvers.verdict import (
    REGRET,
    assigned,
    established,
    named_pairs,
    next_step,
    partners,
    struck_and_fixed,
    summarised,
    taking,
)

IF_ANY = {"if any": True}
"""Marks a field that the JSON has only when it is not None."""


@dataclass(frozen=True)
class Result(NoTruthValue):
    """A field that does not apply to the status is None."""

    status: Status
    algorithm: str
    """The one that ran, which `note` explains if it is not the one asked for."""
    matching: Matching | None = None
    vector: Vector | None = None
    objective: int | None = None
    conflict: tuple[str, ...] | None = None
    """With no solution, a minimal set of constraints that has none."""
    witnesses: tuple[Matching, ...] | None = None
    """With no least solution, two minimal ones."""
    note: str | None = None
    advances: int | None = None
    """The work: how many positions the proposers moved past."""
    rounds: int | None = None
    """The critical path of a parallel schedule, counting the opening round of proposals."""
    trace: tuple[Moment, ...] | None = None
    ties: str | None = field(default=None, kw_only=True)
    """The rule under which the market's ties were read, if it has any."""
    bound: int | None = field(default=None, kw_only=True)
    """When the search for an optimum did not finish, a value of `objective` that no solution betters."""
    summary: Summary | None = field(default=None, kw_only=True)
    seats: dict[str, str] | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """If there are reserves, the block of each man who is placed: whom it is for, or `open`."""
    relax: str | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    optimize: tuple[str, ...] | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """What was made best, in order. Under `relax` the first may be `violated` or `blocking`."""
    objectives: tuple[int, ...] | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """Their values, of which `objective` is the first."""
    violated: tuple[str, ...] | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """Under `relax`, the clauses that the matching breaks."""
    blocking: int | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """How many pairs block a matching that need not be stable."""
    blocking_pairs: tuple[tuple[str, str], ...] | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    next_step: str | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """With no solution, what to try."""
    struck: int | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    fixed: int | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """If anything was given, how many pairs it struck out and how many places it fixed."""
    read_as: ReadAs | None = field(default=None, kw_only=True, compare=False)
    """How the market's tables were read, if it came from any."""
    assumed: tuple[str, ...] = field(default=(), kw_only=True, compare=False)
    """Each doubtful reading that was kept. The result holds only if they are right."""

    def rows(self) -> list[dict[str, Any]]:
        """The rows that `-o` writes. `pandas.DataFrame` and `polars.DataFrame` take these."""
        if self.matching is None:
            return []
        if "_question" not in vars(self):
            lists = ((man, own if isinstance(own, list) else [own]) for man, own in self.matching.items())
            return [{"man": man, "woman": woman} for man, own in lists for woman in own or [None]]
        market = vars(self)["_question"][0].market
        titles, *rows = table_of(market, Marriage.of(market, self.matching))
        return [dict(zip(map(str, titles), row, strict=True)) for row in rows]

    def _repr_html_(self) -> str | None:
        return in_notebook(self)


def in_notebook(result: Result, checks: str = "") -> str | None:
    """`checks` is their table, if there were any. A result that was put together by hand shows as its `repr`."""
    if "_question" not in vars(result):
        return None
    spec, greatest = vars(result)["_question"]
    marriage, conflict, witnesses = marriage_of(result, spec), result.conflict or (), result.witnesses or ({}, {})
    titles, *rows = table_of(spec.market, marriage) if marriage else [()]
    differing = [
        (m, partners(one), partners(witnesses[1][m])) for m, one in witnesses[0].items() if one != witnesses[1][m]
    ]
    return notebook.shown(
        sentence_of(result, spec, greatest, checked=bool(checks)),
        notebook.paragraph(summarised(result.summary, spec) if result.summary else None),
        notebook.paragraph(result.note),
        checks or notebook.paragraph(f"Algorithm: {result.algorithm}. Not cross-checked."),
        notebook.table(titles, rows, len(rows)),
        notebook.paragraph(REGRET if rows else None),
        notebook.table(["constraints in conflict"], zip(conflict), len(conflict)),
        notebook.table([spec.market.men.singular, "one solution", "another"], differing, len(differing)),
        notebook.table(["clauses broken"], zip(result.violated or ()), len(result.violated or ())),
        notebook.table([spec.market.men.singular, "blocks with"], result.blocking_pairs or (), result.blocking or 0),
        notebook.paragraph(result.next_step),
    )


def sentence_of(result: Result, spec: Spec, greatest: bool, checked: bool = False) -> str:
    if result.status == "assigned":
        return f"{assigned(spec, result.algorithm, result.blocking or 0).removesuffix('.')}{taking(spec)}."
    return established(result, spec, greatest, checked)


R = TypeVar("R", bound=Result)


def about(result: R, spec: Spec, greatest: bool = False) -> R:
    """The finished result, with its question and how its market was read."""
    struck, fixed = struck_and_fixed(spec.market, result.algorithm)
    result = replace(result, struck=struck, fixed=fixed)
    result = replace(result, read_as=spec.read_as, assumed=spec.read_as.assumed if spec.read_as else ())
    vars(result)["_question"] = spec, greatest  # Not a field, since the fields are the JSON.
    return result


def marriage_of(result: Result, spec: Spec) -> Marriage | None:
    """The result's matching in numbers, which are worked out at most once."""
    if "_marriage" not in vars(result) and result.matching is not None:
        vars(result)["_marriage"] = Marriage.of(spec.market, result.matching)
    return vars(result).get("_marriage")


def solve(
    spec: Spec | Market,
    *,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    algorithm: Algorithm = "llp",
    schedule: ScheduleName = "sequential",
    seed: int = 0,
    threads: int = 1,
    trace: bool = False,
    optimize: Objectives | None = None,
    relax: str | None = None,
    mechanism: Mechanism = "stable",
    forbidden: Forbidden | None = None,
    conflict: bool = True,
    timeout: float | None = None,
) -> Result:
    """The least solution, or the greatest, or one that is best by some objectives.

    `relax` lets something give way: constraints, stability, stability:N or stability:any.

    Constraints that the LLP engine cannot take go to Z3, and the result's note says so. `seed` drives the
    stale schedule, and `threads` has no effect. `forbidden(G, j)` adds a predicate of your own.
    `conflict=False` skips the search for a minimal conflict. After `timeout` seconds the status is unknown.
    With the `mechanism` ttc or boston, the result is what that assigns, which need not be stable.
    """
    require_a_rule(spec, mechanism, ties)
    (spec, goal), deadline = posed_with_goal(spec, start, ties, optimize, relax), Deadline(timeout)
    one_of(algorithm, Algorithm, "algorithm")
    one_of(schedule, ScheduleName, "schedule")
    searching = {"algorithm": algorithm != "llp", "schedule": schedule != "sequential", "forbidden": forbidden}
    require_plain(spec, mechanism, greatest=greatest, trace=trace, optimize=optimize, relax=relax, **searching)
    spec.market.require_sides(a_trace=trace, the_greatest_solution=greatest, a_schedule=schedule != "sequential")
    _refuse(
        (seed < 0, "a seed is at least 0"),
        (not 1 <= threads <= 1024, "the number of threads is from 1 to 1024"),
        (algorithm != "llp" and schedule != "sequential", f"only llp has schedules, not {algorithm}"),
        (algorithm in ("z3", "cpsat") and trace, f"{algorithm} has no steps to trace"),
        (spec.notion == "weak" and (trace or schedule != "sequential"), f"there is no traversal, since {NO_LATTICE}"),
        (forbidden and (greatest or algorithm != "llp"), "a forbidden predicate runs on llp, for the least"),
        (goal and (greatest or trace or forbidden or schedule != "sequential"), _OPTIMIZES_ALONE),
        (goal and algorithm not in ("llp", "cpsat"), f"{algorithm} cannot optimize"),
    )
    try:
        if mechanism != "stable":
            return result_of_mechanism(spec, mechanism, assign(spec, mechanism, deadline))
        if goal:
            best = optimum(goal, deadline, algorithm == "cpsat")
            return about(result_of_optimum(goal, best, conflict, deadline), spec)
        found = answer(spec, greatest, deadline, algorithm, Schedule(schedule, seed), trace, forbidden)
    except Undecided as error:
        own = "irving" if algorithm == "llp" and spec.market.is_roommates else algorithm
        ran = mechanism if mechanism != "stable" else "cpsat" if goal else own
        return about(
            Result("unknown", ran, note=f"Undecided: {error}.", ties=rule_of(spec), relax=relaxation(relax)), spec
        )
    result = result_of(found, conflict and not forbidden, deadline)
    if found.runner and found.run and schedule != "sequential":
        result = replace(result, rounds=found.run.rounds)
    if trace and found.algorithm != "z3":
        from solvers.trace import narration

        predicates = found.runner.plan.predicates if found.runner else []
        told = narration.trace(spec, greatest, predicates, found.steps(), schedule != "sequential")
        result = replace(result, trace=told)
    result = about(result, spec, greatest)
    if result.matching is not None:
        vars(result)["_marriage"] = found.marriages[0]
    return result


_OPTIMIZES_ALONE = (
    "optimizing or relaxing is not a traversal: it takes no direction (--greatest), schedule, trace or forbidden "
    "predicate"
)


def _refuse(*conditions: tuple[object, str]) -> None:
    for applies, cause in conditions:
        if applies:
            raise InputError(cause)


def result_of(found: Answer, conflict: bool, deadline: Deadline) -> Result:
    """The answer in the user's names and, if `conflict` asks for one, with a minimal conflict."""
    marriages = found.marriages
    result = Result(found.status, found.algorithm, note=found.note, advances=found.advances, ties=rule_of(found.spec))
    if len(marriages) == 1:
        return _with_marriage(result, marriages[0], found.spec)
    if marriages:
        return replace(result, witnesses=tuple(each.matching for each in marriages))
    result = replace(result, next_step=next_step(found.spec))
    if not conflict:
        return result
    try:
        culprits = found.spec.keeping(minimal_conflict(found, deadline))
        note = " ".join(filter(None, [result.note, *in_plain_words(culprits, deadline)])) or None
        result = replace(result, next_step=next_step(found.spec, conflict=culprits))
        return replace(result, conflict=tuple(each.text for each in culprits.statements), note=note)
    except Undecided as error:
        return replace(result, note=f"No minimal conflict was found: {error}.")


def _with_marriage(result: Result, marriage: Marriage, spec: Spec) -> Result:
    if (seats := marriage.seats) is not None:
        result = replace(result, seats={man: seat for man, seat in zip(spec.market.men, seats, strict=True) if seat})
    return replace(result, matching=marriage.matching, vector=marriage.vector, summary=summary_of(marriage, spec.given))


def result_of_mechanism(spec: Spec, mechanism: Mechanism, marriage: Marriage) -> Result:
    pairs = named_pairs(spec.market, marriage.blocking_pairs())
    result = Result("assigned", mechanism, ties=rule_of(spec), blocking=len(pairs), blocking_pairs=pairs)
    result = about(_with_marriage(result, marriage, spec), spec)
    vars(result)["_marriage"] = marriage
    return result


def result_of_optimum(goal: Goal, best: Optimum, conflict: bool, deadline: Deadline) -> Result:
    spec, relax = goal.spec, goal.relax
    if best.marriage is None and best.bounds is None:
        result = result_of(Answer(spec, False, best.algorithm, ()), conflict and not relax, deadline)
        return replace(result, relax=relax, next_step=next_step(spec, relax)) if relax else result
    result = Result("optimal", best.algorithm, ties=rule_of(spec), relax=relax, optimize=goal.names)
    if best.marriage and best.costs:
        values = goal.reported(best.costs)
        result = replace(_with_marriage(result, best.marriage, spec), objective=values[0], objectives=values)
    if best.marriage and relax:
        pairs = named_pairs(spec.market, goal.blocking_pairs(best.marriage))
        result = replace(result, violated=goal.violated(best.marriage), blocking=len(pairs), blocking_pairs=pairs)
    if best.bounds is None:
        return result
    bound, is_one = goal.reported(best.bounds)[0], len(goal.names) == 1
    own, limit = (f"the value {result.objective}", bound) if is_one else map(goal.told, (best.costs or (), best.bounds))
    found = f"The best found has {own}" if best.marriage else "No solution was found"
    note = f"Undecided: {best.cause}. {found}, and no solution does better than {limit}."
    return replace(result, status="unknown", note=note, bound=bound)


def rule_of(spec: Spec) -> str | None:
    return spec.ties if spec.given.has_ties else None
