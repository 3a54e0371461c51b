"""`explain`: why there is no solution, or why two people are not together."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from constraints.errors import InputError, Undecided
from constraints.language import tree as t
from constraints.language.known import find_person
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec, Start, posed
from solvers.api import Result
from solvers.conflict import minimal_conflict
from solvers.dispatch import Answer, answer
from solvers.lattice.lattice import Lattice
from solvers.lattice.recount import listed_by_solver
from solvers.predicates.plan import make_plan
from solvers.predicates.runner import Runner
from solvers.trace.placement import fixed_placement
from solvers.trace.relevance import Reasons

_MOST_CASES = 200


@dataclass(frozen=True)
class Cited:
    """A constraint, and its line if it came from a spec file."""

    text: str
    line: int | None


@dataclass(frozen=True)
class Explanation:
    """`steps` is a chain of reasons. `conflict` is a minimal set of constraints that suffices for `summary`."""

    status: Literal["together", "apart", "infeasible", "feasible", "unknown"]
    summary: str
    conflict: tuple[Cited, ...] = ()
    steps: tuple[str, ...] = ()
    short: str | None = None
    """What the two can see for themselves in the least solution, if that is enough."""


def explain(
    spec: Spec | Market,
    man: str | None = None,
    woman: str | None = None,
    *,
    start: Start | None = None,
    ties: str | None = None,
    timeout: float | None = None,
) -> Explanation:
    """Why `man` is not with `woman` in the least solution or, with no names, why there is no solution."""
    spec, deadline = posed(spec, start, ties), Deadline(timeout)
    if (man is None) != (woman is None):
        raise InputError("name two people, or nobody")
    pair = _pair(spec.market, man, woman) if man is not None and woman is not None else None
    try:
        found = answer(spec, False, deadline, record=True)
        if not found.vectors:
            conflict = spec.keeping(minimal_conflict(found, deadline))
            told, plainly = why_none(conflict, False, deadline), fixed_placement(conflict, deadline)
            return replace(told, steps=(*told.steps, plainly)) if plainly else told
        if pair is None:
            return Explanation("feasible", "There is a solution. Name two people to ask why they are apart.")
        told = _why_apart(found, *pair, deadline)
        return replace(told, short=_in_short(found, *pair)) if told.status == "apart" else told
    except Undecided as error:
        return Explanation("unknown", f"Undecided: {error}.")


def _pair(market: Market, first: str, second: str) -> tuple[t.Person, t.Person]:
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
    plan = make_plan(conflict, greatest, deadline)
    refused, run = plan.refusals, None if conflict.notion == "weak" else Runner(plan).run(deadline, record=True)
    if run and not run.feasible:
        return Reasons(plan, run, deadline).dead_end()
    # With no forbidden predicate there is no chain of advances, but there are cases.
    rest = conflict.keeping(i for i in range(len(conflict.statements)) if i not in refused)
    rest = rest.adding(rest.start_bounds(greatest)).starting({})
    if not refused:
        return ["Z3 shows that the start leaves none."]
    culprits = " and ".join(f"`{conflict.statements[i].text}`" for i in refused)
    people = list(dict.fromkeys(who for i in refused for who in t.people(conflict.statements[i].resolved)))
    cases: dict[str, None] = {}
    too_many = [f"Z3 shows that {culprits} cannot then hold. There are too many cases to list."]
    try:
        for seen, marriage in enumerate(_solutions(rest, deadline)):
            cases[", ".join(_state(who, marriage) for who in people)] = None
            if len(cases) > 6 or len(people) > 6 or seen > _MOST_CASES:
                return too_many
    except Undecided:
        return too_many
    meeting = " that meet the rest" if rest.statements else ""
    return [
        f"The {rest.stable} matchings{meeting} have: {'; or '.join(cases)}.",
        f"In none of them can {culprits} hold.",
    ]


def _solutions(spec: Spec, deadline: Deadline) -> Iterable[Marriage]:
    if spec.market.has_ties:
        return listed_by_solver(spec, deadline, _MOST_CASES)
    return (Marriage.of(spec.market, each) for each in Lattice(spec, timeout=deadline.remaining))


def _state(who: t.Person, marriage: Marriage) -> str:
    """With ties, a regret does not say who the partner is."""
    partner = f" ({marriage.matching[who.name] or 'single'})" if marriage.market.has_ties and who.side == MEN else ""
    return f"regret({who.name}) = {marriage.regrets[who.side][who.index]}{partner}"


def _in_short(found: Answer, man: t.Person, woman: t.Person) -> str | None:
    men, women = found.spec.market.sides
    least, standing = Marriage(found.spec.market, found.vectors[0]), women.rank(woman.index, man.index)
    last, seats = least.regrets[WOMEN][woman.index], int(women.capacities[woman.index])
    if (
        len(found.vectors) > 1
        or not 0 < men.rank(man.index, woman.index) <= least.vector[man.index]
        or not 0 < last < standing
    ):
        return None
    taken = "Its one seat goes to" if seats == 1 else f"The last admitted to its {seats:,} seats is"
    drawn = ""
    if found.spec.is_drawn:
        given = found.spec.given.women
        is_level = given.rank(woman.index, int(women.row(woman.index)[last - 1])) == given.rank(woman.index, man.index)
        drawn = f". The two were tied, so {found.spec.ties} decided" if is_level else ", after the ties are broken"
    if women.word == "women" and seats == 1:
        return f"{woman.name} has a partner whom she ranks {last:,}, and ranks {man.name} {standing:,}{drawn}."
    return f"{woman.name} is full. {taken} number {last:,}, and it ranks {man.name} number {standing:,}{drawn}."


def _why_apart(found: Answer, man: t.Person, woman: t.Person, deadline: Deadline) -> Explanation:
    spec, (men, women) = found.spec, found.spec.market.sides
    position = men.rank(man.index, woman.index)
    names = f"{man.name} and {woman.name}"
    never = f"{names} are together in no solution."
    first = Marriage(spec.market, found.vectors[0])
    regret = first.vector[man.index]
    if not position:
        return Explanation("apart", never, steps=(f"{man.name} does not list {woman.name}.",))
    if not women.position(woman.index, man.index):
        return Explanation("apart", never, steps=(f"{woman.name} does not list {man.name}.",))
    if len(found.vectors) == 1 and first.wives[man.index] == woman.index:
        return Explanation("together", f"{names} are together in the least solution.")
    if position < spec.start.get(man.name, 1):
        return Explanation("apart", never, steps=(f"{man.name} starts past {woman.name}.",))
    if (runner := found.runner) and (run := found.run) and position < regret:
        steps = _steps(lambda: Reasons(runner.plan, run, deadline).past(man, position))
        return Explanation("apart", never, steps=steps)
    wed = spec.adding([t.Married(man, woman)])
    together = answer(wed, False, deadline)
    if len(found.vectors) == 1 and regret < position:
        wife = women.names[first.wives[man.index]]
        step = f"{man.name} ranks {wife} {regret} and {woman.name} {position}, and the least solution gives him {wife}."
        elsewhere = f"{names} are together in another solution, which is worse for {man.name}."
        return Explanation("apart", elsewhere if together.vectors else never, steps=(step,))
    if together.vectors and len(found.vectors) == 1:
        same = [Marriage(spec.market, each).vector for each in together.vectors] == [first.vector]
        other = "another least solution, with the same regrets" if same else "another solution, though not a least one"
        step = f"{man.name} ties {woman.name} with {women.names[first.wives[man.index]]}."
        return Explanation("apart", f"{names} are together in {other}.", steps=(step,))
    if together.vectors:
        return Explanation("together", f"There is no least solution, and {names} are together in some solution.")
    needed = minimal_conflict(together, deadline)
    supposed = why_none(wed.keeping(needed), False, deadline)
    steps = (f"Suppose that {names} are together.", *supposed.steps)
    return replace(supposed, status="apart", summary=never, conflict=supposed.conflict[:-1], steps=steps)
