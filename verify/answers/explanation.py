"""`explain`: why a man has no better choice, why two people are not together, or why there is no solution."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from constraints.errors import InputError, Undecided
from constraints.formats.results.placements import rows_of
from constraints.goal import Objectives, posed_with_goal
from constraints.language import tree as t
from constraints.language.known import find_person
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start
from solvers.api import IF_ANY, Result, marriage_of, solve
from solvers.conflict import minimal_conflict
from solvers.dispatch import Answer, answer
from solvers.lattice.lattice import Lattice
from solvers.lattice.recount import listed_by_solver
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner
from solvers.trace.narration import struck_out
from solvers.trace.placement import in_plain_words
from solvers.trace.quota_relevance import reasons_for
from solvers.verdict import counted, established, meaning, next_step, nth, partners, people, taking
from verify.answers.appeals import Appeals
from verify.answers.ring import ring_in_words, who_is_alone

_MOST_CASES = 200


@dataclass(frozen=True)
class Cited:
    """A constraint, and its line if it came from a spec file."""

    text: str
    line: int | None


@dataclass(frozen=True)
class Explanation:
    """`steps` is a chain of reasons. `conflict` is a minimal set of constraints that suffices for `summary`."""

    status: Literal[
        "together", "apart", "infeasible", "feasible", "unknown", "placed", "unplaced", "no-least", "no-greatest"
    ]
    summary: str
    conflict: tuple[Cited, ...] = ()
    steps: tuple[str, ...] = ()
    short: str | None = None
    """What the two can see for themselves in the least solution, if that is enough."""
    next_step: str | None = field(default=None, kw_only=True, repr=False, metadata=IF_ANY)
    """With no solution, what to try."""

    def rows(self) -> list[dict[str, Any]]:
        """For one man or for all, a row for each choice that was missed, as `-o` writes them."""
        if (appeals := appeals_in(self)) is None:
            return []
        titles, *rows = rows_of(appeals.columns())
        return [dict(zip(map(str, titles), row, strict=True)) for row in rows]


def appeals_in(explanation: Explanation) -> Appeals | None:
    return vars(explanation).get("_appeals")


def explain(
    spec: Spec | Market,
    man: str | None = None,
    woman: str | None = None,
    *,
    all: bool = False,
    greatest: bool = False,
    start: Start | None = None,
    ties: str | None = None,
    optimize: Objectives | None = None,
    relax: str | None = None,
    timeout: float | None = None,
) -> Explanation:
    """Why `man` is not with `woman` in the least solution or, with no names, why there is no solution.

    For `man` alone, or for `all`, it gives the reason for each choice that he ranks above what he got. That is in
    the answer that `solve` gives, which `greatest`, `optimize` and `relax` may change.
    """
    (spec, goal), deadline = posed_with_goal(spec, start, ties, optimize, relax), Deadline(timeout)
    spec.market.require_sides(the_greatest_solution=greatest)
    if all and (man is not None or woman is not None):
        raise InputError("give a name or --all, but not both")
    if man is None and woman is not None:
        raise InputError(f"name one of the {spec.market.men.word} too")
    if all or (man is not None and woman is None):
        who = None if man is None else _man(spec.market, man)
        result = solve(spec, greatest=greatest, optimize=optimize, relax=relax, conflict=False, timeout=timeout)
        return _choices_missed(spec, result, who, greatest, deadline)
    if greatest or goal:
        option = "greatest" if greatest else "optimize" if optimize else "relax"
        raise InputError(f"--{option} goes with one name, or with --all")
    pair = _pair(spec.market, man, woman) if man is not None and woman is not None else None
    try:
        found = answer(spec, False, deadline, record=True)
        if not found.vectors:
            return _no_solution(found, deadline)
        if pair is None:
            summary = "There is a solution. Name two people to ask why they are apart."
            return Explanation("feasible", f"{summary} For the choices that were missed, name one, or give --all.")
        told = _why_apart(found, *pair, deadline)
        if any(re.search(r"\bleast (solution|one)\b", each) for each in (told.summary, *told.steps)):
            told = replace(told, summary=told.summary + meaning(spec, "least"))
        return replace(told, short=_in_short(found, *pair)) if told.status == "apart" else told
    except Undecided as error:
        return Explanation("unknown", f"Undecided: {error}.")


def _no_solution(found: Answer, deadline: Deadline) -> Explanation:
    conflict = found.spec.keeping(minimal_conflict(found, deadline))
    told = why_none(conflict, found.greatest, deadline)
    return replace(
        told,
        steps=(*told.steps, *in_plain_words(conflict, deadline)),
        next_step=next_step(found.spec, conflict=conflict),
    )


def _choices_missed(spec: Spec, result: Result, man: int | None, greatest: bool, deadline: Deadline) -> Explanation:
    if result.status in ("no-least", "no-greatest"):
        summary = f"There is no {result.status[3:]} solution, so there is no one answer to give reasons for."
        return Explanation(result.status, f"{summary} Choose one with --optimize.{meaning(spec, result.status)}")
    if result.status == "unknown":
        return Explanation("unknown", result.note or "Undecided.")
    if (marriage := marriage_of(result, spec)) is None:
        if result.relax:
            return Explanation("infeasible", established(result, spec, greatest), next_step=result.next_step)
        try:
            return _no_solution(Answer(spec, greatest, result.algorithm, ()), deadline)
        except Undecided as error:
            return Explanation("infeasible", f"There is no solution. No minimal conflict was found: {error}.")
    men, appeals = spec.market.men, Appeals.of(spec, marriage, man, bool(result.blocking))
    where = "In this optimum" if result.optimize else f"In {_the_answer(result.status)}"
    where += f", which has {counted(result.blocking, 'blocking pair')}" if result.blocking else ""
    where += f"{taking(spec)},"
    if man is None:
        who = people(int(np.count_nonzero(np.bincount(appeals.his))), men)
        told = Explanation("feasible", f"{where} {who} missed {counted(len(appeals), 'choice')} in all.")
    else:
        own = ((marriage.holders == man) & (marriage.wives >= 0)).nonzero()[0]
        got = [f"{men.others[marriage.wives[i]]} ({nth(marriage.choices[i])} choice)" for i in own.tolist()]
        summary = f"{where} {men.names[man]} {'has ' + ' and '.join(got) if got else 'is not placed'}."
        steps = (f"{nth(k)} choice: {appeals.sentence(row)}" for row, k in enumerate(appeals.choices.tolist()))
        told = Explanation("placed" if got else "unplaced", summary, steps=tuple(steps))
    told = replace(told, summary=told.summary + meaning(spec, result.status))
    vars(told)["_appeals"] = appeals  # Not a field, since most callers never need each row as an object.
    return told


def _the_answer(status: str) -> str:
    return "the solution found" if status == "solution" else f"the {status} solution"


def _man(market: Market, name: str) -> int:
    men, women = market.sides
    if market.is_turned(name, None) or (not men.directory.candidates(name) and women.directory.candidates(name)):
        hint = f"Name one of the {men.word}, alone or with {name}."
        raise InputError(f"{name} is among the {women.word}", hint=hint)
    return men.directory.find(name)


def _pair(market: Market, first: str, second: str) -> tuple[t.Person, t.Person]:
    if market.is_roommates and market.men.directory.find(first) == market.men.directory.find(second):
        raise InputError(f"a pair is two people, and this is {first} twice")
    is_a_woman = not market.men.directory.candidates(first) and market.women.directory.candidates(first)
    if is_a_woman or market.is_turned(first, second):
        first, second = second, first
    return find_person(market, first, MEN), find_person(market, second, WOMEN)


def conflict_of(spec: Spec, result: Result, greatest: bool, deadline: Deadline) -> Explanation | None:
    """The explanation of the conflict in a result, if it has one."""
    if result.conflict is None:
        return None
    numbers = {statement.text: i for i, statement in reversed(list(enumerate(spec.statements)))}
    return why_none(spec.keeping(numbers[text] for text in result.conflict), greatest, deadline)


def why_none(conflict: Spec, greatest: bool, deadline: Deadline) -> Explanation:
    """The explanation of a spec that has been cut down to a minimal conflict."""
    cited = tuple(Cited(statement.text, statement.line) for statement in conflict.statements)
    bound = f" at or {'below' if greatest else 'above'} the start" if conflict.start else ""
    bound += f" under the rule {conflict.ties}" * (conflict.is_drawn and conflict.market.is_roommates)
    summary = [
        f"There is no {conflict.stable} matching{bound}.",
        f"No {conflict.stable} matching{bound} meets this constraint:",
        f"No {conflict.stable} matching{bound} meets all of these constraints. Drop any one, and the rest can be met:",
    ][min(2, len(cited))]
    return Explanation("infeasible", summary, cited, _steps(lambda: _chain(conflict, greatest, deadline)))


def _steps(chain: Callable[[], list[str]]) -> tuple[str, ...]:
    """The verdict stands even if the time runs out for its reasons."""
    try:
        return tuple(chain())
    except Undecided as error:
        return (f"No chain of reasons was found: {error}.",)


def _chain(conflict: Spec, greatest: bool, deadline: Deadline) -> list[str]:
    if conflict.market.is_roommates:
        if not conflict.statements:
            return ring_in_words(conflict)
        return _by_cases(conflict, [len(conflict.statements) - 1], False, deadline) + who_is_alone(conflict)
    plan = make_plan(conflict, greatest, deadline)
    refused, run = plan.refusals, None if conflict.notion == "weak" else Runner(plan).run(deadline, record=True)
    if run and not run.feasible:
        return reasons_for(plan, run, deadline).dead_end()
    return _by_cases(conflict, refused, greatest, deadline)


def _by_cases(conflict: Spec, refused: Collection[int], greatest: bool, deadline: Deadline) -> list[str]:
    """With no forbidden predicate there is no chain of advances, but there are cases."""
    rest = conflict.keeping(i for i in range(len(conflict.statements)) if i not in refused)
    rest = rest.adding(rest.start_bounds(greatest)).starting({})
    if not refused:
        return ["Z3 shows that the start leaves none."]
    culprits = " and ".join(f"`{conflict.statements[i].text}`" for i in refused)
    named = list(dict.fromkeys(who for i in refused for who in t.people(conflict.statements[i].resolved)))
    if conflict.market.is_roommates:  # The second of a couple is named as on the other side.
        named = list({who.index: who for who in named}.values())
    cases: dict[str, None] = {}
    too_many = [f"Z3 shows that {culprits} cannot then hold. There are too many cases to list."]
    try:
        for seen, marriage in enumerate(_solutions(rest, deadline)):
            cases[", ".join(_state(who, marriage) for who in named)] = None
            if len(cases) > 6 or len(named) > 6 or seen > _MOST_CASES:
                return too_many
    except Undecided:
        return too_many
    meeting = " that meet the rest" if rest.statements else ""
    return [
        f"The {rest.stable} matchings{meeting} have: {'; or '.join(cases)}.",
        f"In none of them can {culprits} hold.",
    ]


def _solutions(spec: Spec, deadline: Deadline) -> Iterable[Marriage]:
    if spec.market.has_ties or spec.market.is_roommates:
        return listed_by_solver(spec, deadline, _MOST_CASES)
    return (Marriage.of(spec.market, each) for each in Lattice(spec, timeout=deadline.remaining))


def _state(who: t.Person, marriage: Marriage) -> str:
    """With ties or several places, a regret does not say who the partners are."""
    market = marriage.market
    is_open = market.is_roommates or (who.side == MEN and (market.has_ties or market.has_places))
    named = f" ({partners(marriage.matching[who.name])})" if is_open else ""
    return f"regret({who.name}) = {marriage.regrets[who.side][who.index]}{named}"


def _in_short(found: Answer, man: t.Person, woman: t.Person) -> str | None:
    least, choice = found.marriages[0], found.spec.market.men.rank(man.index, woman.index)
    if len(found.vectors) > 1 or not 0 < choice <= least.vector[man.index]:
        return None
    appeal = Appeals(found.spec, least, *np.array([[man.index], [choice], [woman.index]]))
    is_refused = 0 < appeal.cutoffs[0] < appeal.ranks[0] or (appeal.ranks[0] and found.spec.market.quotas)
    return appeal.sentence(0) if is_refused else None


def _why_apart(found: Answer, man: t.Person, woman: t.Person, deadline: Deadline) -> Explanation:
    spec, (men, women) = found.spec, found.spec.market.sides
    position = men.rank(man.index, woman.index)
    names = f"{man.name} and {woman.name}"
    never = f"{names} are together in no solution."
    first, has_one_place = found.marriages[0], men.capacities[man.index] == 1
    regret, wives = first.vector[man.index], first.wives[first.holders == man.index].tolist()
    if not position and men.whole.position(man.index, woman.index):
        return Explanation("apart", never, steps=(struck_out(man.name, woman.name),))
    if not position:
        return Explanation("apart", never, steps=(f"{man.name} does not list {woman.name}.",))
    if not women.position(woman.index, man.index):
        return Explanation("apart", never, steps=(f"{woman.name} does not list {man.name}.",))
    if len(found.vectors) == 1 and woman.index in wives:
        return Explanation("together", f"{names} are together in {_the_answer(found.status)}.")
    if has_one_place and position < spec.start.get(man.name, 1):
        return Explanation("apart", never, steps=(f"{man.name} starts past {woman.name}.",))
    if (runner := found.runner) and (run := found.run) and position < regret:
        steps = _steps(lambda: reasons_for(runner.plan, run, deadline).past(man, position))
        return Explanation("apart", never, steps=steps)
    wed = spec.adding([t.Married(man, woman)])
    together = answer(wed, False, deadline)
    if spec.market.is_roommates and together.vectors:
        return Explanation("apart", f"{names} are apart in the solution found, and together in another.")
    if len(found.vectors) == 1 and regret < position and not spec.market.is_roommates:
        wife = women.names[wives[-1]]
        step = f"{man.name} ranks {wife} {regret} and {woman.name} {position}, and the least solution gives him {wife}."
        step += " His other places go to better choices still." * (len(wives) > 1)
        elsewhere = f"{names} are together in another solution, which is worse for {man.name}."
        return Explanation("apart", elsewhere if together.vectors else never, steps=(step,))
    if together.vectors and len(found.vectors) == 1:
        same = [Marriage(spec.market, each).vector for each in together.vectors] == [first.vector]
        other = "another least solution, with the same regrets" if same else "another solution, though not a least one"
        step = f"{man.name} ties {woman.name} with {women.names[wives[0]]}."
        return Explanation("apart", f"{names} are together in {other}.", steps=(step,))
    if together.vectors:
        return Explanation("together", f"There is no least solution, and {names} are together in some solution.")
    needed = minimal_conflict(together, deadline)
    supposed = why_none(wed.keeping(needed), False, deadline)
    steps = (f"Suppose that {names} are together.", *supposed.steps)
    return replace(supposed, status="apart", summary=never, conflict=supposed.conflict[:-1], steps=steps)
