"""Whom each `for` clause takes, at a cost that does not depend on how its filter is ordered.

Someone is passed over untried only if a conjunct of the filter is false of them. Everyone else is put to the whole
filter, as it is written. The engine and all its checkers rely on this, so it is trusted code.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any, Protocol

from constraints import dates, limits
from constraints.cautions import short
from constraints.errors import InputError
from constraints.language import tree as t
from constraints.language.printer import show_for
from constraints.market.names import SIDE_OF_WORD
from constraints.runtime.deadline import READING_GRACE, Deadline

Scope = Mapping[str, t.Person]
Reader = Callable[[Scope], Any]
Loop = t.Aggregate | t.Quantified

_NAMES_SHOWN = 5
_MOST_REMEMBERED = 1_000_000
_TRIED = "people for the filters to try"


@dataclass(frozen=True)
class Range:
    """Whom one `for` clause took: `count` of its group's `size`, of whom the first few are `names`.

    If that depends on an outer variable, they are those whom it ever took, and `each` is the fewest and the most at a
    time. `count` is None if the clause was never reached.
    """

    text: str
    count: int | None
    size: int
    names: tuple[str, ...]
    each: tuple[int, int] | None

    @property
    def outcome(self) -> str:
        if self.count is None:
            return "is never reached"
        told = f"takes {self.count:,} of {self.size:,}"
        if self.each and self.count:
            told += f" in all, {' to '.join(f'{n:,}' for n in dict.fromkeys(self.each))} at a time"
        more = f" and {self.count - len(self.names):,} more" * (self.count > len(self.names))
        return f"{told}: {', '.join(map(short, self.names))}{more}" if self.count else told


class Facts(Protocol):
    """What the loops ask of `Knowledge`."""

    def people(self, group: t.Group, scope: Scope, at: int | None) -> Sequence[t.Person]: ...
    def reader(self, node: t.Node) -> Reader: ...
    def as_person(self, value: Any, side: int, node: t.Compare) -> t.Person | None: ...
    def traits_of(self, variable: str, titles: Sequence[str]) -> Reader: ...


class _PutOff(Exception):
    """Ends a rehearsal where it comes to a loop that depends on an outer person."""


@dataclass
class _Rehearsal:
    """How many people the loops that were put off will try, at the least, and which aggregates are among those."""

    owed: int = 0
    aggregates: set[Hashable] = field(default_factory=set)


class Loops:
    """Serves one constraint, and counts the people whom its loops try."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._deadline = facts, Deadline.ambient(READING_GRACE)
        self._clauses: dict[Hashable, _Clause] = {}
        self._tried = 0
        self._rehearsal: _Rehearsal | None = None

    def _clause(self, loop: Loop) -> _Clause:
        if (key := _clause_key(loop)) not in self._clauses:
            self._clauses[key] = _Clause(loop, self._facts)
        return self._clauses[key]

    def scopes(self, loop: Loop, scope: Scope) -> list[Scope]:
        """The scope with each person whom the loop takes."""
        clause = self._clause(loop)
        if self._rehearsal:
            self._owe(self._rehearsal, loop, scope)
            if clause.is_dependent:
                raise _PutOff
            return [{**scope, loop.variable: person} for person in clause.last]
        is_new = clause.is_dependent or clause.each is None
        self._tried += len(people := clause.candidates(scope) if is_new else clause.last)
        limits.require(self._tried, limits.FILTERED, _TRIED)
        self._deadline.check()
        if is_new:
            if clause.has_aggregate:
                self.rehearse(clause.keeps, ({**scope, loop.variable: person} for person in people))
            people = clause.take(people, scope)
        return [{**scope, loop.variable: person} for person in people]

    def _owe(self, rehearsal: _Rehearsal, loop: Loop, scope: Scope) -> None:
        """Adds what `scopes` will count, at the least."""
        clause, before, self._rehearsal = self._clause(loop), self._rehearsal, None
        try:
            if clause.is_dependent:
                rehearsal.owed += len(clause.candidates(scope))
            else:
                rehearsal.owed += len(clause.last if clause.each else self.scopes(loop, scope))
        finally:
            self._rehearsal = before
        limits.require(self._tried + rehearsal.owed, limits.FILTERED, _TRIED)

    def rehearse(self, read: Reader, scopes: Iterable[Scope]) -> None:
        """Reads each scope only as far as a loop that depends on it, to refuse now what would take minutes to fail."""
        outer, self._rehearsal = self._rehearsal, self._rehearsal or _Rehearsal()
        try:
            for scope in scopes:
                with suppress(_PutOff):
                    read(scope)
        finally:
            self._rehearsal = outer
        if outer:
            raise _PutOff

    def remembered(self, loop: Loop, work_out: Reader) -> Reader:
        """`work_out`, done once for all the scopes that agree in what the loop reads of them."""
        keys = [self._key(loop, variable) for variable in t.variables(loop)]
        known: dict[Hashable, Any] = {}

        def read(scope: Scope) -> Any:
            if (key := tuple([each(scope) for each in keys])) in known:
                return known[key]
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            rehearsal, self._rehearsal = self._rehearsal, None  # What is done from here on is no rehearsal.
            try:
                if rehearsal is None or not keys:
                    return known.setdefault(key, work_out(scope))
                if (id(loop), key) not in rehearsal.aggregates:
                    rehearsal.aggregates.add((id(loop), key))
                    self._owe(rehearsal, loop, scope)
                raise _PutOff
            finally:
                self._rehearsal = rehearsal

        return read

    def _key(self, loop: Loop, variable: str) -> Reader:
        """The attributes that the loop reads of an outer person, or the person if it reads more."""
        who = t.Variable(variable)
        titles = [node.title for node in t.walk(loop) if isinstance(node, t.Attribute) and node.who == who]
        if len(titles) == list(t.mentioned(loop)).count(who):
            return self._facts.traits_of(variable, titles)
        return lambda scope: scope.get(variable)

    def barren(self) -> list[Loop]:
        """Those whose filter was reached, and has never kept anyone."""
        return [each.loop for each in self._clauses.values() if each.loop.where is not None and each.each == (0, 0)]

    def ranges(self, condition: t.Condition) -> tuple[Range, ...]:
        """For each clause that has a filter or a named group, the outer first."""
        loops = (node for node in t.walk(condition) if isinstance(node, Loop))
        shown = (x for x in loops if x.where is not None or (isinstance(x.group, str) and x.group not in SIDE_OF_WORD))
        return tuple(dict.fromkeys(map(self._range, shown)))

    def _range(self, loop: Loop) -> Range:
        size = len(self._facts.people(loop.group, {}, loop.at) if isinstance(loop.group, str) else loop.group)
        if not (clause := self._clauses.get(_clause_key(loop))) or clause.each is None:
            return Range(show_for(loop), None, size, (), None)
        taken, each = (clause.ever, clause.each) if clause.is_dependent else (clause.last, None)
        names = tuple(person.name for person in islice(taken, _NAMES_SHOWN))
        return Range(show_for(loop), len(taken), max(size, len(taken)), names, each)


def has_loop(node: t.Node) -> bool:
    return any(isinstance(each, Loop) for each in t.walk(node))


def has_dependent_loop(node: t.Node) -> bool:
    """Whether it has a filter, or a loop that is worked out, that reads an outer person."""
    loops = (each for each in t.walk(node) if isinstance(each, Loop))
    return any(t.variables(x) if t.is_known(x) else t.variables(x.where) - {x.variable} for x in loops)


def written(value: Any) -> Any:
    """A date or a time as its text."""
    return value.text if isinstance(value, dates.Moment) else value


def _clause_key(loop: Loop) -> Hashable:
    """Folding puts one clause in several loops."""
    return loop.variable, loop.group, id(loop.where)


class _Clause:
    """One `for` with its filter, and whom it has taken so far."""

    def __init__(self, loop: Loop, facts: Facts) -> None:
        self.loop, self._facts = loop, facts
        self._is_fixed = isinstance(loop.group, str) or not any(isinstance(who, t.Variable) for who in loop.group)
        self.is_dependent = bool(t.variables(loop.where) - {loop.variable}) or not self._is_fixed
        parts = () if loop.where is None else loop.where.parts if isinstance(loop.where, t.And) else (loop.where,)
        self.has_aggregate = any(map(has_loop, parts))
        self.keeps = facts.reader(t.And(()) if loop.where is None else loop.where)
        self._own = [facts.reader(part) for part in parts if t.variables(part) == {loop.variable}]
        self._outer = [facts.reader(part) for part in parts if loop.variable not in t.variables(part)]
        self.joins = [
            (part, own, other)
            for part in parts
            if isinstance(part, t.Compare) and part.operator == "=="
            for own, other in ((part.left, part.right), (part.right, part.left))
            if t.variables(own) == {loop.variable} and (used := t.variables(other)) and loop.variable not in used
        ]
        self._by_form = cache(self._grouped)
        self._indexes: dict[Hashable, dict[Hashable, list[int]]] = {}
        self.last: Sequence[t.Person] = ()
        self.each: tuple[int, int] | None = None
        self.ever: dict[t.Person, None] = {}

    def take(self, people: Sequence[t.Person], scope: Scope) -> Sequence[t.Person]:
        if self.loop.where is not None:
            people = [person for person in people if self.keeps({**scope, self.loop.variable: person})]
        fewest, most = self.each or (len(people), 0)
        self.last, self.each = people, (min(fewest, len(people)), max(most, len(people)))
        if self.is_dependent:
            self.ever.update(dict.fromkeys(people))
        return people

    def candidates(self, scope: Scope) -> Sequence[t.Person]:
        """Everyone whom the filter may keep, in the group's order."""
        if not (self.is_dependent and self._is_fixed):
            return self._facts.people(self.loop.group, scope, self.loop.at)
        if _ruled_out(self._outer, scope):
            return ()
        try:
            sides = tuple([self._side(own, other, scope) for _, own, other in self.joins])
        except InputError:
            return self._eligible
        values = self._operands([other for _, _, other in self.joins], sides, scope)
        if not values:
            return self._eligible
        found, forms = [], tuple(map(_form, values))
        for own, alike in self._by_form(sides).items():
            if (index := self._indexes.get((sides, own, forms))) is None:
                index = self._indexes[sides, own, forms] = {}
                for place, theirs in alike:
                    index.setdefault(tuple(map(_key, theirs, values)), []).append(place)
            found.append(index.get(tuple(map(_key, values, alike[0][1])), []))
        return [self._eligible[place] for place in sorted(chain.from_iterable(found))]

    @cached_property
    def _eligible(self) -> list[t.Person]:
        everyone = self._facts.people(self.loop.group, {}, self.loop.at)
        return [person for person in everyone if not _ruled_out(self._own, {self.loop.variable: person})]

    @cached_property
    def _own_side(self) -> int | None:
        sides = {person.side for person in self._eligible}
        return sides.pop() if len(sides) == 1 else None

    def _side(self, own: t.Number, other: t.Number, scope: Scope) -> int | None:
        """If one operand is a person, the side on which the other names someone."""
        if isinstance(other, t.Identity):
            return int(self._facts.reader(other)(scope).side)
        return self._own_side if isinstance(own, t.Identity) else None

    def _grouped(self, sides: tuple[int | None, ...]) -> dict[Hashable, list[tuple[int, list[Any]]]]:
        """The places and the operands of the eligible, by the forms of those."""
        groups: dict[Hashable, list[tuple[int, list[Any]]]] = {}
        operands = [own for _, own, _ in self.joins]
        for place, person in enumerate(self._eligible):
            values = self._operands(operands, sides, {self.loop.variable: person})
            groups.setdefault(tuple(map(_form, values)), []).append((place, values))
        return groups

    def _operands(self, operands: list[t.Number], sides: Sequence[int | None], scope: Scope) -> list[Any]:
        """Their values, or none at all after a blank or any other fault."""
        values = []
        for operand, side, (node, _, _) in zip(operands, sides, self.joins, strict=True):
            try:
                value = self._facts.reader(operand)(scope)
                values.append(value if side is None else self._facts.as_person(value, side, node))
            except InputError:
                return []
        return values


def _form(value: Any) -> Hashable:
    if isinstance(value, dates.Moment):
        return dates.form(value)
    return "text" if isinstance(value, str) else "person" if isinstance(value, t.Person | None) else "number"


def _key(value: Any, beside: Any) -> Any:
    """Two values are unequal if their keys are, each beside the other's form. Where that is an error, both are None."""
    if isinstance(value, dates.Moment) and isinstance(beside, dates.Moment):
        return dates.key(value, beside)
    return written(value) if _form(written(value)) == _form(written(beside)) else None


def _ruled_out(conjuncts: list[Reader], scope: Scope) -> bool:
    """One that has no value rules nobody out. If that matters, the whole filter will say so."""
    for holds in conjuncts:
        with suppress(InputError):
            if not holds(scope):
                return True
    return False
