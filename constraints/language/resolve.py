"""Ties a tree to a market: looks up names and writes out quantifiers, and simplifies nothing.

The engine and all its checkers read the result, so this is trusted code and stays plain.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from constraints import limits
from constraints.errors import InputError, Place, suggestion
from constraints.language import tree as t
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD

Scope = Mapping[str, t.Person]


def expanded_size(node: t.Node, market: Market, sizes: dict[int, int] | None = None) -> int:
    """How many nodes `resolve` would make. A subtree that Python code shares is measured once."""
    sizes = {} if sizes is None else sizes
    if id(node) not in sizes:
        inner = sum(expanded_size(child, market, sizes) for child in t.children(node))
        if isinstance(node, t.Aggregate | t.Quantified):
            group = node.group
            inner *= len(market.sides[SIDE_OF_WORD[group]] if isinstance(group, str) else group)
        sizes[id(node)] = 1 + inner
    return sizes[id(node)]


def resolve(condition: t.Condition, market: Market, source: Source | None = None) -> t.Condition:
    return _Resolver(market, source).condition(condition, {})


def conjuncts(condition: t.Condition) -> Iterator[t.Condition]:
    if isinstance(condition, t.And):
        for part in condition.parts:
            yield from conjuncts(part)
    else:
        yield condition


def person_of(market: Market, side: int, index: int) -> t.Person:
    return t.Person(side, index, market.sides[side].names[index])


def find_person(market: Market, name: str, side: int | None = None) -> t.Person:
    """The one person whom `name` can mean, on `side` if that is given."""
    if side is not None:
        return person_of(market, side, market.sides[side].directory.find(name))
    sides = [s for s in (MEN, WOMEN) if name in market.sides[s]]
    sides = sides or [s for s in (MEN, WOMEN) if market.sides[s].directory.candidates(name)]
    if len(sides) == 2:
        his, hers = (each.singular for each in market.sides)
        raise InputError(f"{name} is on both sides", hint=f'Write {his}("{name}") or {hers}("{name}").')
    if not sides:
        raise InputError(f"unknown name: {name}", hint=suggestion(name, [*market.men, *market.women]))
    return find_person(market, name, sides[0])


class _Resolver:
    def __init__(self, market: Market, source: Source | None) -> None:
        self.market = market
        self.source = source

    def condition(self, node: t.Condition, scope: Scope) -> t.Condition:
        match node:
            case t.Compare(operator, left, right):
                left, right = self.number(left, scope), self.number(right, scope)
                if self.reach(left) + self.reach(right) > limits.INTEGER:
                    raise InputError(f"the numbers here can grow too large: the limit is {limits.INTEGER:,}")
                return t.Compare(operator, left, right)
            case t.Married(man, woman):
                return t.Married(self.who(man, scope, MEN), self.who(woman, scope, WOMEN))
            case t.Single(who):
                return t.Single(self.who(who, scope))
            case t.Not(part):
                return t.Not(self.condition(part, scope))
            case t.And(parts) | t.Or(parts):
                return type(node)(tuple([self.condition(part, scope) for part in parts]))
            case t.Implies(premise, conclusion):
                return t.Implies(self.condition(premise, scope), self.condition(conclusion, scope))
            case t.Quantified(kind, body):
                parts = tuple([self.condition(body, inner) for inner in self.scopes(node, scope)])
                return t.And(parts) if kind == "all" else t.Or(parts)
        raise TypeError(node)

    def number(self, node: t.Number, scope: Scope) -> t.Number:
        match node:
            case t.Const():
                return node
            case t.Regret(who):
                return t.Regret(self.who(who, scope))
            case t.Add(terms):
                return t.Add(tuple([self.number(term, scope) for term in terms]))
            case t.Scale(factor, term):
                return t.Scale(factor, self.number(term, scope))
            case t.Indicator(condition):
                return t.Indicator(self.condition(condition, scope))
            case t.Abs(term):
                return t.Abs(self.number(term, scope))
            case t.Extreme(kind, terms):
                return t.Extreme(kind, tuple([self.number(term, scope) for term in terms]))
            case t.Aggregate(how, body):
                terms = tuple([self.number(body, inner) for inner in self.scopes(node, scope)])
                if how == "sum":
                    return t.Add(terms)
                if not terms:
                    raise InputError(f"the {how} over nobody has no value")
                return t.Extreme(how, terms)

    def reach(self, node: t.Number) -> int:
        """A bound on the size of the value, and of every value on the way to it."""
        match node:
            case t.Const(value):
                return abs(value)
            case t.Regret(t.Person(side)):
                return len(self.market.sides[side].others) + 1
            case t.Add(terms):
                return sum(map(self.reach, terms))
            case t.Scale(factor, term):
                return max(1, abs(factor)) * self.reach(term)
            case t.Abs(term):
                return self.reach(term)
            case t.Extreme(_, terms):
                return max(map(self.reach, terms))
        raise TypeError(node)

    def scopes(self, node: t.Aggregate | t.Quantified, scope: Scope) -> list[Scope]:
        if isinstance(node.group, str):
            side = SIDE_OF_WORD[node.group]
            members = [t.Person(side, i, name) for i, name in enumerate(self.market.sides[side].names)]
        else:
            members = [self.who(who, scope) for who in node.group]
        return [{**scope, node.variable: member} for member in members]

    def who(self, who: t.Who, scope: Scope, side: int | None = None) -> t.Person:
        try:
            found = self.look_up(who, scope, side)
        except InputError as error:
            raise error.placed(self.place(who)) from None
        if side is not None and found.side != side:
            sides = self.market.sides
            raise InputError(
                f"{found.name} is not among the {sides[side].word}",
                self.place(who),
                f"A pair is written with the {sides[MEN].singular} first and the {sides[WOMEN].singular} second.",
            )
        return found

    def look_up(self, who: t.Who, scope: Scope, side: int | None) -> t.Person:
        match who:
            case t.Variable(text):
                if text not in scope:
                    raise InputError(f"the variable {text} is used outside its quantifier")
                return scope[text]
            case t.Person(own, _, text) | t.Name(text, int(own)):
                return find_person(self.market, text, own)
            case _:
                expected = side is not None and self.market.sides[side].directory.candidates(who.text)
                return find_person(self.market, who.text, side if expected else None)

    def place(self, who: t.Who) -> Place | None:
        if self.source is None or isinstance(who, t.Person):
            return None
        return self.source.place(who.at)
