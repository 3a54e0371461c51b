"""What is known before the matching is: who a name means, who is in a group, attributes and ranks.

A part of a tree that does not depend on the matching becomes a function of the bound variables, since a filter
may be asked about a million people. The engine and all its checkers rely on this, so it is trusted code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

from constraints import dates
from constraints.cautions import short
from constraints.errors import InputError, Place, suggestion
from constraints.language import tree as t
from constraints.language.evaluate import COMPARISONS
from constraints.language.loops import Loop, Loops, Reader, Scope, has_loop, written
from constraints.language.printer import show
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import PEOPLE, tidy
from constraints.market.traits import Column, Traits, Value, as_decimal, member_named

_NUMBERS = (int, Fraction)
_NUMERIC = "A column holds numbers only if all its filled cells do. Text goes in quotes, and a number does not."


def person_of(market: Market, side: int, index: int) -> t.Person:
    name = market.sides[side].names[index]
    return t.Person(side, index, name, name in market.shared_names)


def find_person(market: Market, name: str, side: int | None = None) -> t.Person:
    """The one person whom `name` can mean, on `side` if that is given."""
    return person_of(market, *member_named(market, name, side))


class Knowledge:
    """Serves one constraint, whose `source` gives the places of errors."""

    def __init__(self, market: Market, traits: Traits, source: Source | None) -> None:
        self.market, self._traits, self._source = market, traits, source
        self.loops = Loops(self)
        self._doubts: dict[int, tuple[Place | None, str]] = {}
        self._readers: dict[int, tuple[t.Node, Reader]] = {}
        self._named, self._group, self._ranks = cache(self._look_up), cache(self._everyone_in), _Ranks(market.whole)
        self._numbered = cache(self._by_number)

    def place(self, at: int | None) -> Place | None:
        return self._source.place(at) if self._source else None

    def who(self, who: t.Who, scope: Scope, side: int | None = None) -> t.Person:
        try:
            found = scope[who.text] if isinstance(who, t.Variable) else self._named(who, side)
        except KeyError:
            raise InputError(f"the variable {getattr(who, 'text', '')} is used outside its quantifier") from None
        except InputError as error:
            raise error.placed(self.place(getattr(who, "at", None))) from None
        if side is not None and found.side != side:
            if self.market.is_roommates:  # They are all on the first side, but for the second of a couple.
                return person_of(self.market, side, found.index)
            his, hers = (each.singular for each in self.market.sides)
            hint = f"A pair is written with the {his} first and the {hers} second."
            cause = f"{found.name} is not among the {self.market.sides[side].word}"
            raise InputError(cause, self.place(getattr(who, "at", None)), hint)
        return found

    def pair(self, man: t.Who, woman: t.Who, scope: Scope) -> tuple[t.Person, t.Person]:
        if isinstance(man, t.Name) and isinstance(woman, t.Name) and man.side is None:
            try:
                self.market.require_man_first(man.text, woman.text)
            except InputError as error:
                raise error.placed(self.place(man.at)) from None
        first, second = self.who(man, scope, MEN), self.who(woman, scope, WOMEN)
        if (
            self.market.is_roommates
            and isinstance(man, t.Name)
            and isinstance(woman, t.Name)
            and first.index == second.index
        ):
            raise InputError(f"a pair is two people, and this is {first.name} twice", self.place(woman.at))
        return first, second

    def _look_up(self, who: t.Name | t.Person, side: int | None) -> t.Person:
        if self.market.is_roommates:
            self.market.require_sides(naming_a_side=isinstance(who, t.Name) and who.side is not None)
            return find_person(self.market, who.name if isinstance(who, t.Person) else who.text)
        if isinstance(who, t.Person) or who.side is not None:
            return find_person(self.market, who.name if isinstance(who, t.Person) else who.text, who.side)
        expected = side is not None and self.market.sides[side].directory.candidates(who.text)
        return find_person(self.market, who.text, side if expected else None)

    def people(self, group: t.Group, scope: Scope, at: int | None) -> Sequence[t.Person]:
        if not isinstance(group, str):
            return [self.who(who, scope) for who in group]
        try:
            return self._group(group)
        except InputError as error:
            raise error.placed(self.place(at)) from None

    def _everyone_in(self, group: str) -> list[t.Person]:
        if (side := self._traits.side_called(group)) is not None:
            if (group.lower() == PEOPLE) != self.market.is_roommates:
                words = ", ".join(dict.fromkeys(self.market.words))
                raise InputError(
                    f"unknown group {group}", hint=f"Write {words}, a list of names, or a name from groups:."
                )
            shared = self.market.shared_names
            return [t.Person(side, i, name, name in shared) for i, name in enumerate(self.market.sides[side].names)]
        return [person_of(self.market, *member) for member in self._traits.groups[self._traits.group_name(group)]]

    def doubts(self) -> list[str]:
        """What may not be as meant: a value that matches none, or a filter that has never kept anyone."""
        found = [
            *self._doubts.values(),
            *((self.place(each.at), f"the filter `{each.where}` keeps nobody") for each in self.loops.barren()),
        ]
        return [f"{place}: {doubt}" if place else doubt for place, doubt in found]

    def reader(self, node: t.Node) -> Reader:
        if id(node) not in self._readers:
            self._readers[id(node)] = node, self._compiled(node)
        return self._readers[id(node)][1]

    def _compiled(self, node: t.Node) -> Reader:
        match node:
            case t.Const(value) | t.Datum(value):
                return self._stated(value, node)
            case t.Identity(who):
                return lambda scope: self.who(who, scope)
            case t.Attribute():
                return self._attribute(node, may_be_blank=False)
            case t.Rank(who, other):
                return lambda scope: self._rank(self.who(who, scope), other, scope)
            case t.Member(who, str(group)):
                members = {(each.side, each.index) for each in self.people(group, {}, node.at)}
                return lambda scope: ((person := self.who(who, scope)).side, person.index) in members
            case t.Member(who, group):
                return lambda scope: self.who(who, scope) in self.people(group, scope, node.at)
            case t.Compare():
                return self._comparison(node)
            case t.Aggregate() | t.Quantified():
                values = self._values(node)
                return lambda scope: _gathered(node.kind, values(scope))
            case t.Regret() | t.Married() | t.Single():
                place = self.place(getattr(next(t.mentioned(node)), "at", None))
                hint = "A filter may use groups, attributes and rank. Move this in front of the for, with implies."
                raise InputError(f"a filter cannot depend on the matching, as {show(node)} does", place, hint)
        is_logic = isinstance(node, t.Condition | t.Indicator)
        return _combined(node, [(self.reader if is_logic else self.number)(child) for child in t.children(node)])

    def _values(self, loop: Loop) -> Reader:
        """The loop's value in a list, which is empty if it takes nobody. Several `for` clauses are one loop."""
        has_aggregate, is_nested = has_loop(loop.body), False
        if isinstance(loop.body, t.Aggregate) and loop.body.kind == loop.kind:
            body, is_nested = self._values(loop.body), True
        else:
            body = self.reader(loop.body) if isinstance(loop, t.Quantified) else self.number(loop.body)

        def work_out(scope: Scope) -> list[Any]:
            scopes = self.loops.scopes(loop, scope)
            if has_aggregate:
                self.loops.rehearse(body, scopes)
            values = list(map(body, scopes))
            values = [value for inner in values for value in inner] if is_nested else values
            return values and [_gathered(loop.kind, values)]

        return self.loops.remembered(loop, work_out)

    def traits_of(self, variable: str, titles: Sequence[str]) -> Reader:
        """Equal for two scopes only if their people have the same values for these titles."""
        sides = self.columns_of(titles)
        return lambda scope: (who := scope.get(variable)) and (who.side, *[each[who.index] for each in sides[who.side]])

    def columns_of(self, titles: Sequence[str]) -> list[list[Sequence[Value]]]:
        """For each side, the values of those titles that it has."""
        return [
            [columns[own].values for title in titles if (own := self._traits.title(side, title))]
            for side, columns in enumerate(self._traits.columns)
        ]

    def number(self, node: t.Node) -> Reader:
        read = self.reader(node)

        def checked(scope: Scope) -> Any:
            if not isinstance(value := read(scope), _NUMBERS):
                raise InputError(
                    f"expected a number, but {self._told(node, value, scope)}", self.place_of(node), _NUMERIC
                )
            return value

        return checked if isinstance(node, t.Known) else read

    def _attribute(self, node: t.Attribute, may_be_blank: bool) -> Reader:
        try:
            titles = [self._traits.title(side, node.title) for side in (MEN, WOMEN)]
            if not any(titles):
                raise self._traits.no_such_attribute(
                    node.title, (MEN, WOMEN), " and ".join(dict.fromkeys(self.market.words))
                )
            columns = [title and self._traits.columns[side][title].typed for side, title in enumerate(titles)]
        except InputError as error:
            raise error.placed(self.place(node.at)) from None

        def read(scope: Scope) -> Any:
            person = self.who(node.who, scope)
            if (column := columns[person.side]) is None:
                error = self._traits.no_such_attribute(node.title, [person.side], self.market.words[person.side])
                raise error.placed(self.place(node.at))
            if (value := column[person.index]) is None and not may_be_blank:
                hint = f'Fill it in, or put this first: {show(node)} != "".'
                raise InputError(f"{person.name} has no value for {node.title}", self.place(node.at), hint)
            return "" if value is None else value

        return read

    def _columns(self, node: t.Node) -> Iterator[Column]:
        for side, columns in enumerate(self._traits.columns):
            if isinstance(node, t.Attribute) and (title := self._traits.title(side, node.title)):
                yield columns[title]

    def _stated(self, value: Any, beside: t.Node) -> Reader:
        if isinstance(value, str):
            moments = (each for column in self._columns(beside) for each in column.moments.values())
            value = dates.read([text := tidy(value)], beside=moments).get(text, text)
        return lambda _: value

    def _comparison(self, node: t.Compare) -> Reader:
        """Like is compared only with like. An attribute may also be compared with a person, by name, or with ""."""
        holds, is_order = COMPARISONS[node.operator], node.operator not in ("==", "!=")
        if isinstance(node.left, t.Attribute) and node.right == t.Datum("") and not is_order:
            read = self._attribute(node.left, may_be_blank=True)
            return lambda scope: holds(read(scope), "")
        left, right = (
            self._stated(own.value, other) if isinstance(own, t.Datum) else self.reader(own)
            for own, other in ((node.left, node.right), (node.right, node.left))
        )
        if not is_order:
            self._doubt_texts(node)

        def compared(scope: Scope) -> Any:
            a, b = left(scope), right(scope)
            if type(a) in _NUMBERS and type(b) in _NUMBERS:
                return holds(a, b)
            if isinstance(a, dates.Moment) and isinstance(b, dates.Moment):
                try:
                    answer = dates.compare(holds, a, b)
                except InputError as error:
                    raise error.placed(self.place_of(node)) from None
                if not is_order and (doubt := dates.doubt(a, b)):
                    self._doubt(node, doubt)
                return answer
            if not is_order and isinstance(a, t.Person) != isinstance(b, t.Person):
                side = (a if isinstance(a, t.Person) else b).side
                return holds(self.as_person(a, side, node), self.as_person(b, side, node))
            has_number = type(a) in _NUMBERS or type(b) in _NUMBERS
            if not (is_order or has_number):
                return holds(written(a), written(b))
            told = f"{self._told(node.left, a, scope)}, and {self._told(node.right, b, scope)}"
            if has_number:
                kind = next((f"a {each.kind}" for each in (a, b) if isinstance(each, dates.Moment)), "text")
                raise InputError(f"{kind} cannot be compared with a number: {told}", self.place_of(node), _NUMERIC)
            hint = "Use == or !=. Dates as 2027-01-31 or 2027-01-31T09:00-05:00 have one."
            raise InputError(f"these have no order: {told}", self.place_of(node), hint)

        return compared

    def as_person(self, value: Any, side: int, node: t.Compare) -> t.Person | None:
        """Whom the value names on that side."""
        if isinstance(value, t.Person):
            return value
        people, value = self.market.sides[side], written(value)
        if isinstance(value, str):
            found = people.directory.candidates(value)
        else:
            found = self._numbered(side).get(value) or people.directory.candidates(as_decimal(value))
        if len(found) > 1:
            raise InputError(f"{value} could be {' or '.join(people.names[i] for i in found)}")
        if not found and id(node) not in self._doubts and str(value) not in self.market.sides[1 - side]:
            self._doubt(node, f"{short(str(value))} is none of the {people.word}")
        return person_of(self.market, side, found[0]) if found else None

    def _doubt(self, node: t.Compare, doubt: str) -> None:
        if id(node) not in self._doubts:
            self._doubts[id(node)] = self.place_of(node), f"in `{node}`, {doubt}"

    def _doubt_texts(self, node: t.Compare) -> None:
        """Texts are equal only to the letter, so a slip in one would otherwise pass in silence."""
        had, stated, moments = dict[str, None](), [], dict[str, dates.Moment]()
        for operand in (node.left, node.right):
            if isinstance(operand, t.Attribute):
                for column in self._columns(operand):
                    had |= dict.fromkeys(column.texts)
                    moments |= column.moments
            elif isinstance(operand, t.Datum) and isinstance(operand.value, str):
                stated.append(tidy(operand.value))
            else:
                return
        moments |= dates.read(stated, beside=moments.values())
        texts = [text for text in (*stated, *had) if text not in moments]
        if moments and all(text in moments or text not in had for text in stated):
            for text in islice(filter(dates.looks_dated, texts), 1):
                self._doubt(node, f"{short(text)} cannot be read as a date, so it is equal to none")
        spellings: dict[str, str] = {}
        wanted = {text.casefold() for text in stated}
        for text in (text for text in texts if not wanted or text.casefold() in wanted):
            if (twin := spellings.setdefault(text.casefold(), text)) != text:
                self._doubt(node, f"{short(twin)} is not {short(text)}, since letter case counts")
        for text in (text for text in stated if had and text not in had):
            if text not in moments or not any(_may_be(moments[text], moments.get(each)) for each in had):
                self._doubt(node, f"nobody has the value {short(text)}. {suggestion(text, had) or ''}".rstrip(". "))

    def _by_number(self, side: int) -> dict[int, list[int]]:
        """A column of ids is read as numbers, in which 007 is 7."""
        people: dict[int, list[int]] = {}
        for i, name in enumerate(self.market.sides[side].names):
            if name.isdecimal() and len(name) < 100:
                people.setdefault(int(name), []).append(i)
        return people

    def _told(self, node: t.Node, value: Any, scope: Scope) -> str:
        what = f"the {node.title} of {self.who(node.who, scope).name}" if isinstance(node, t.Attribute) else show(node)
        if isinstance(value, t.Person):
            return f"{what} is a person"
        if isinstance(value, dates.Moment):
            return (
                f"{what} is a {value.kind}" if isinstance(node, t.Datum) else f"{what} is the {value.kind} {value.text}"
            )
        if isinstance(node, t.Const | t.Datum):
            return f"{what} is {'text' if isinstance(value, str) else 'a number'}"
        return (
            f"{what} is the text {value!r:.60}"
            if isinstance(value, str)
            else f"{what} is the number {as_decimal(value)}"
        )

    def place_of(self, node: t.Node) -> Place | None:
        return self.place(next((each.at for each in t.walk(node) if isinstance(each, t.Attribute | t.Datum)), None))

    def _rank(self, owner: t.Person, other: t.Who, scope: Scope) -> int:
        listed = self.who(other, scope, None if isinstance(other, t.Variable) else self._side_for(other, owner))
        if listed.side == owner.side and not self.market.is_roommates:
            cause = f"rank takes someone from each side, but {owner.name} and {listed.name} are on one"
            raise InputError(cause, self.place(getattr(other, "at", None)))
        return self._ranks.of(owner, listed.index)

    def _side_for(self, other: t.Who, owner: t.Person) -> int | None:
        return (
            1 - owner.side
            if isinstance(other, t.Name) and other.side is None and other.text in self.market.shared_names
            else None
        )


class _Ranks:
    """Indexes a list once it has been asked about twice running."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._last: t.Person | None = None
        self._indexed: dict[t.Person, dict[int, int]] = {}

    def of(self, owner: t.Person, other: int) -> int:
        side, again, self._last = self._market.sides[owner.side], owner is self._last, owner
        if again and owner not in self._indexed:
            row = side.row(owner.index).tolist()
            ranks = (
                range(1, len(row) + 1)
                if side.ranks is None
                else side.ranks[side.offsets[owner.index] :][: len(row)].tolist()
            )
            self._indexed = {owner: dict(zip(row, ranks, strict=True))}
        found = self._indexed[owner].get(other) if owner in self._indexed else side.rank(owner.index, other)
        return found or int(side.highest[owner.index])


def _may_be(moment: dates.Moment, other: dates.Moment | None) -> bool:
    try:
        return other is not None and dates.compare(COMPARISONS["=="], moment, other)
    except InputError:
        return True


def _gathered(kind: str, values: list[Any]) -> Any:
    if kind in ("min", "max") and not values:
        raise InputError(f"the {kind} over nobody has no value")
    functions: dict[str, Callable[[list[Any]], Any]] = {"all": all, "any": any, "sum": sum, "min": min, "max": max}
    return functions[kind](values)


def _combined(node: t.Node, parts: list[Reader]) -> Reader:
    """`and`, `or` and `implies` stop early, so that an earlier part can guard a later one."""
    match node:
        case t.And() | t.Or():
            decisive = isinstance(node, t.Or)

            def junction(scope: Scope) -> bool:
                for part in parts:
                    if part(scope) == decisive:
                        return decisive
                return not decisive

            return junction
        case t.Not():
            return lambda scope: not parts[0](scope)
        case t.Implies():
            return lambda scope: not parts[0](scope) or parts[1](scope)
        case t.Indicator():
            return lambda scope: int(parts[0](scope))
        case t.Scale(factor):
            return lambda scope: factor * parts[0](scope)
        case t.Product():
            return lambda scope: parts[0](scope) * parts[1](scope)
        case t.Abs():
            return lambda scope: abs(parts[0](scope))
        case t.Add() | t.Extreme():
            kind = node.kind if isinstance(node, t.Extreme) else "sum"
            return lambda scope: _gathered(kind, [part(scope) for part in parts])
    raise TypeError(node)
