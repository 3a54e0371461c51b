"""Picks the algorithm that can solve a spec, and keeps what that algorithm knows of its answer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from constraints.errors import Disagreement, InputError
from constraints.language.evaluate import holds
from constraints.market import MEN
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.activity import activity
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.classical.alpha import alpha
from solvers.classical.gale_shapley import gale_shapley
from solvers.encodings.givens import Hints
from solvers.encodings.search import SOLVERS, Search, SolverName, worker_for
from solvers.hints import from_the_far_end, hints_for, hints_of
from solvers.irving import has_ring, positions_in, stable_partition
from solvers.llp.run import Run, Step
from solvers.llp.schedules import Schedule
from solvers.llp.state import REJECTED
from solvers.predicates.plan import NO_LATTICE, Plan, make_plan
from solvers.predicates.proposals import Forbidden
from solvers.predicates.runner import Runner

Algorithm = Literal["llp", "gale-shapley", "alpha", "z3", "cpsat"]
Status = Literal[
    "least",
    "greatest",
    "optimal",
    "infeasible",
    "no-least",
    "no-greatest",
    "unknown",
    "disagreement",
    "assigned",
    "solution",
]


@dataclass(frozen=True)
class Answer:
    """`vectors` is empty with no solution, holds the least, or holds two incomparable minimal ones.

    Each gives the position of every man's partner. With ties that is not his regret, which is a rank.
    """

    spec: Spec
    greatest: bool
    algorithm: str
    vectors: tuple[Vector, ...]
    note: str | None = None
    runner: Runner | None = None
    run: Run | None = None
    """The engine's run. If a solver gave the answer, it is a run on the linear constraints alone."""
    own_steps: list[Step] = field(default_factory=list)
    advances: int | None = None
    partition: Vector | None = None
    """Of roommates, a stable partition with an odd ring, if that is why there is no solution."""

    @property
    def status(self) -> Status:
        if self.vectors and self.spec.market.is_roommates:
            return "solution"
        if len(self.vectors) == 1:
            return "greatest" if self.greatest else "least"
        return "infeasible" if not self.vectors else "no-greatest" if self.greatest else "no-least"

    @cached_property
    def marriages(self) -> list[Marriage]:
        return [Marriage(self.spec.market, vector) for vector in self.vectors]

    def steps(self) -> Iterable[Step]:
        return self.run.steps() if self.run else self.own_steps


def answer(
    spec: Spec,
    greatest: bool,
    deadline: Deadline,
    algorithm: Algorithm = "llp",
    schedule: Schedule | None = None,
    record: bool = False,
    forbidden: Forbidden | None = None,
) -> Answer:
    """Raises Undecided if the time runs out."""
    if spec.market.is_roommates:
        asked = {
            algorithm: algorithm in ("gale-shapley", "alpha"),
            "a schedule": schedule and schedule.name != "sequential",
        }
        spec.market.require_sides(the_greatest_solution=greatest, a_forbidden_predicate=forbidden, **asked)
        if algorithm == "llp":
            return _of_roommates(spec, deadline)
    if algorithm in ("gale-shapley", "alpha"):
        return _classical(spec, greatest, deadline, algorithm, record)
    if algorithm in ("z3", "cpsat"):
        return _by_solver(Answer(spec, greatest, algorithm, ()), deadline)
    return run_plan(make_plan(spec, greatest, deadline), deadline, schedule, record, forbidden)


def _of_roommates(spec: Spec, deadline: Deadline) -> Answer:
    deadline.check()
    if has_ring(pointed := stable_partition(spec.market.men)):
        return Answer(spec, False, "irving", (), partition=tuple(pointed.tolist()))
    found = Answer(spec, False, "irving", (positions_in(spec.market.men, pointed),))
    if all(holds(each, found.marriages[0]) for each in spec.requirements()):
        return found
    note = "Solved by Z3, since the matching that Irving's algorithm finds breaks a constraint."
    return _by_solver(Answer(spec, False, "z3", (), note), deadline)


def run_plan(
    plan: Plan,
    deadline: Deadline,
    schedule: Schedule | None = None,
    record: bool = False,
    forbidden: Forbidden | None = None,
) -> Answer:
    """The engine's answer or, if the plan refuses some constraint, Z3's."""
    spec, greatest = plan.spec, plan.levels.lead != MEN
    if forbidden and spec.market.has_ties:
        raise InputError(
            "a forbidden predicate is about strict lists", hint="Break the ties, with a lottery or as written."
        )
    if forbidden and spec.market.has_places:
        raise InputError("a forbidden predicate takes each man to have one place", hint="State it as a constraint.")
    if spec.notion == "weak":
        return _by_solver(Answer(spec, greatest, "z3", (), f"Solved by Z3, since {NO_LATTICE}."), deadline)
    if plan.refusals and forbidden:
        raise InputError(f"a forbidden predicate needs the LLP engine, but {_why_not(plan)}")
    runner = Runner(plan)
    if plan.refusals:
        note = f"Solved by Z3 and not by the LLP engine: {_why_not(plan)}."
        return _by_solver(Answer(spec, greatest, "z3", (), note, run=runner.run(deadline, record=True)), deadline)
    run = runner.run(deadline, schedule, record=record, forbidden=forbidden)
    vectors = (run.vector,) if run.feasible else ()
    trust = "This holds if the forbidden predicate is sound: see check_forbidden." if forbidden else None
    return Answer(spec, greatest, "llp", vectors, trust, runner, run, advances=run.advances)


def _why_not(plan: Plan) -> str:
    first = plan.spec.statements[min(plan.refusals)].text
    others = f" (nor are {len(plan.refusals) - 1} more)" if len(plan.refusals) > 1 else ""
    kind = "lattice-linear" if plan.levels.lead == MEN else "closed under join"
    return f"`{first}` is not known to be {kind} in every market{others}"


def hints_on(found: Answer, deadline: Deadline) -> tuple[Hints, ...]:
    """The engine's answer needs only its own run. A solver's needs the exact encoding."""
    if found.algorithm == "irving" and found.vectors:
        return ()
    if found.algorithm == "llp":
        return hints_of(found.run)
    near = hints_of(found.run) or hints_for(found.spec, found.greatest, deadline)
    return near + from_the_far_end(found.spec, found.greatest, deadline)


def _by_solver(blank: Answer, deadline: Deadline) -> Answer:
    spec, greatest = blank.spec, blank.greatest
    solver: SolverName = "z3" if blank.algorithm == "z3" else "cpsat"
    with worker_for(solver, spec, deadline).warm() as worker, activity(f"Solving with {SOLVERS[solver]}"):
        hints = hints_on(blank, deadline)
        vectors = worker.call(Search.extremes, Search(spec, solver, greatest, deadline, hints))
    for vector in vectors:
        if not spec.is_solution(Marriage(spec.market, vector), greatest):
            raise Disagreement(f"{blank.algorithm} found {vector}, which the evaluator says is not a solution")
    return replace(blank, vectors=tuple(vectors))


def _classical(spec: Spec, greatest: bool, deadline: Deadline, algorithm: str, record: bool) -> Answer:
    men, women = spec.market.sides
    start = spec.start_vector()
    cannot = {
        "take ties": spec.market.has_ties,
        "take quotas or several places": not spec.market.is_plain,
        "take constraints": spec.statements,
        "find the greatest solution": greatest,
        "start from any vector but the first choices": algorithm != "alpha" and max(start, default=1) > 1,
        "take capacities": algorithm == "alpha" and spec.market.capacities,
    }
    for what, asked in cannot.items():
        if asked:
            raise InputError(f"{algorithm} cannot {what}", hint="The algorithms llp, z3 and cpsat can.")
    steps: list[Step] = []
    reached = list(start)

    def advanced(man: int, position: int) -> None:
        deadline.check()
        reached[man] = position
        if record:
            steps.append(Step(MEN, man, position, REJECTED, 0))

    deadline.check()
    mpref = [men.row(i).tolist() for i in range(len(men))]
    rank = [{man: k for k, man in enumerate(women.row(z).tolist(), 1)} for z in range(len(women))]
    for man, woman in zip(*spec.market.struck or (), strict=True):
        rank[woman].pop(man, None)
    if algorithm == "alpha":
        found = alpha(mpref, rank, start, advanced)
    else:
        found = gale_shapley(mpref, rank, women.capacities.tolist(), advanced)
    vectors = () if found is None else (tuple(found),)
    return Answer(spec, False, algorithm, vectors, own_steps=steps, advances=sum(reached) - sum(start))
