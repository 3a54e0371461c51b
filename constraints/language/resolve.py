"""Ties a tree to a market: looks up names, writes out quantifiers, and works out what is known already.

The engine and all its checkers read the result, so this is trusted code and stays plain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar, cast

from constraints import limits
from constraints.errors import InputError
from constraints.language import folding
from constraints.language import tree as t
from constraints.language.known import Knowledge
from constraints.language.loops import Loop, Scope, has_dependent_loop
from constraints.language.printer import show
from constraints.language.source import Source
from constraints.market import Market
from constraints.market.traits import Traits, as_decimal
from constraints.runtime.deadline import READING_GRACE, Deadline

L = TypeVar("L", t.Aggregate, t.Quantified)

_TERMS = "terms once the quantifiers are written out"


def resolve(condition: t.Condition, market: Market) -> t.Condition:
    return Resolver(market, Traits()).resolved(condition)


def conjuncts(condition: t.Condition) -> Iterator[t.Condition]:
    if isinstance(condition, t.And):
        for part in condition.parts:
            yield from conjuncts(part)
    else:
        yield condition


def _with_people(part: Any, scope: Scope) -> Any:
    """Part of a tree, with the scope's people in place of their variables."""
    if isinstance(part, t.Variable):
        return scope.get(part.text, part)
    if isinstance(part, tuple):
        return tuple(_with_people(each, scope) for each in part)
    if not scope or not is_dataclass(part) or isinstance(part, type):
        return part
    inner = {name: who for name, who in scope.items() if name != getattr(part, "variable", None)}
    within = {each.name: scope if each.name == "group" else inner for each in fields(part)}
    return replace(part, **{name: _with_people(getattr(part, name), own) for name, own in within.items()})


class Resolver:
    """Serves one constraint. `size` counts on from the nodes that the spec has so far."""

    def __init__(
        self, market: Market, traits: Traits, source: Source | None = None, size: int = 0, fold: bool = True
    ) -> None:
        self.known, self.size, self._fold = Knowledge(market, traits, source), size, fold
        self.has_folded, self._deadline = False, Deadline.ambient(READING_GRACE)
        self._least_sizes: dict[int, int] = {}
        self._shapes: dict[int, tuple[t.Node, bool, bool]] = {}
        self._folded = cache(folding.folded)
        self._is_costly: dict[int, bool] = {}

    def resolved(self, condition: t.Condition) -> t.Condition:
        limits.require(self.size + self._least_size(condition), limits.EXPANSION, _TERMS)
        for node in t.walk(condition) if self._shape(condition)[1] else ():  # Also where no loop will go.
            if isinstance(node, t.Attribute | t.Member):
                self.known.reader(node)
            elif isinstance(node, Loop) and isinstance(node.group, str):
                self.known.people(node.group, {}, node.at)
        return self._condition(condition, {})

    def clauses(self, node: t.Condition, scope: Scope, is_guarded: bool = False) -> list[tuple[t.Condition, t.Node]]:
        """Each conjunct that can be broken, resolved and as it is to be shown. One that is known to be false hides no
        other, as it would in `resolved`. It still guards those after it: any that cannot be worked out is left out."""
        found: list[tuple[t.Condition, t.Node]] = []
        try:
            if self._is_known(node) and self.known.reader(node)(scope):
                return []
            match node:
                case t.And(parts):
                    for part in parts:
                        broken = self.clauses(part, scope, is_guarded)
                        is_guarded |= bool(broken) and self._is_known(part)
                        found += broken
                case t.Quantified("all", body):
                    for each in self.known.loops.scopes(node, scope):
                        found += self.clauses(body, each, is_guarded)
                case t.Implies(premise, conclusion) if self._is_known(premise):
                    found = self.clauses(conclusion, scope, is_guarded) if self.known.reader(premise)(scope) else []
                case _:
                    said = _with_people(node, scope) if self._is_known(node) else None
                    found = [(own, own if said is None else said) for own in conjuncts(self._condition(node, scope))]
        except InputError:
            if not is_guarded:
                raise
        self._check_limits()
        return found

    def _least_size(self, node: t.Node) -> int:
        """How many nodes it makes at the least, to refuse it in good time. A shared subtree is measured once."""
        if id(node) not in self._least_sizes:
            size = sum(map(self._least_size, t.children(node)))
            if isinstance(node, Loop) and node.where is None:
                count = len(self.known.people(node.group, {}, node.at) if isinstance(node.group, str) else node.group)
                size = size + count if self._may_fold(node) else size * count
            if isinstance(node, Loop) and self._is_known(node) and not t.variables(node):  # It is worked out once.
                limits.require(size, limits.EXPANSION, _TERMS)
                size = 0
            self._least_sizes[id(node)] = 1 + size
        return self._least_sizes[id(node)]

    def _check_limits(self) -> None:
        limits.require(self.size, limits.EXPANSION, _TERMS)
        self._deadline.check()

    def _may_fold(self, node: t.Node) -> bool:
        return (
            self._fold
            and isinstance(node, t.Quantified)
            and isinstance(node.body, t.Quantified)
            and bool(self._folded(node))
        )

    def _shape(self, node: t.Node) -> tuple[t.Node, bool, bool]:
        """The node; whether it has anything to look up in the traits or lists; and whether it has the matching."""
        if id(node) not in self._shapes:
            inner = [self._shape(child) for child in t.children(node)]
            looks_up = isinstance(node, t.Known | t.Member) or any(each[1] for each in inner)
            self._shapes[id(node)] = (
                node,
                looks_up,
                isinstance(node, t.Regret | t.Married | t.Single) or any(each[2] for each in inner),
            )
        return self._shapes[id(node)]

    def _is_known(self, node: t.Node) -> bool:
        _, looks_up, has_matching = self._shape(node)
        return looks_up and not has_matching

    def _condition(self, node: t.Condition, scope: Scope) -> t.Condition:
        self.size += 1
        if self._is_known(node):
            return t.And(()) if self.known.reader(node)(scope) else t.Or(())
        match node:
            case t.Compare(operator, left, right):
                left, right = self._number(left, scope), self._number(right, scope)
                if max(self._reach(left), self._reach(right)) > limits.INTEGER:
                    raise InputError(f"the numbers here can grow too large: the limit is {limits.INTEGER:,}")
                return t.Compare(operator, left, right)
            case t.Married(man, woman):
                return t.Married(*self.known.pair(man, woman, scope))
            case t.Single(who):
                return t.Single(self.known.who(who, scope))
            case t.Not(part):
                return t.Not(self._condition(part, scope))
            case t.And(parts) | t.Or(parts):
                return self._junction(type(node), parts, scope)
            case t.Implies(premise, conclusion):
                if self._is_known(premise):
                    return self._condition(conclusion, scope) if self.known.reader(premise)(scope) else t.And(())
                return t.Implies(self._condition(premise, scope), self._condition(conclusion, scope))
            case t.Quantified():
                return self._quantified(node, scope)
        raise TypeError(node)

    def _junction(self, kind: type[t.And | t.Or], parts: tuple[t.Condition, ...], scope: Scope) -> t.Condition:
        """A known part that settles it guards those after it, as in a filter."""
        found = []
        for part in parts:
            if not self._is_known(part):
                found.append(self._condition(part, scope))
            elif self.known.reader(part)(scope) == (kind is t.Or):
                return t.And(()) if kind is t.Or else t.Or(())
        return kind(tuple(found))

    def _quantified(self, node: t.Quantified, scope: Scope) -> t.Condition:
        scopes, inner = self.known.loops.scopes(node, scope), node.body
        may_fold = scopes and self._may_fold(node)
        if (
            may_fold
            and len(scopes) * len(self.known.loops.scopes(cast(t.Quantified, inner), scope)) >= folding.FOLDED_FROM
        ):
            self.has_folded = True
            return t.And(tuple([self._condition(each, scope) for each in self._folded(node) or ()]))
        self._rehearse(node, lambda each: self._condition(node.body, each), scopes)
        parts = []
        for each in scopes:
            parts.append(self._condition(node.body, each))
            self._check_limits()
        return t.And(tuple(parts)) if node.kind == "all" else t.Or(tuple(parts), self._said(node, scope))

    def _said(self, loop: L, scope: Scope) -> L | None:
        """The loop, for showing. Within another it is worked out only where clauses are shown one by one."""
        return None if scope and self._fold else cast(L, _with_people(loop, scope))

    def _rehearse(self, loop: Loop, resolve: Callable[[Scope], object], scopes: list[Scope]) -> None:
        """Refuses in good time a body whose own loops would try too many people. What it makes is thrown away."""

        def read(scope: Scope) -> None:
            self._check_limits()
            resolve(scope)

        if id(loop) not in self._is_costly:
            self._is_costly[id(loop)] = has_dependent_loop(loop.body)
        if self._is_costly[id(loop)]:
            size = self.size
            self.known.loops.rehearse(read, scopes)
            self.size = size

    def _number(self, node: t.Number, scope: Scope) -> t.Number:
        self.size += 1
        if self._is_known(node):
            return t.constant(self._whole(node, scope))
        match node:
            case t.Const():
                return node
            case t.Regret(who):
                return t.Regret(self.known.who(who, scope))
            case t.Add(terms):
                return t.Add(tuple([self._number(term, scope) for term in terms]))
            case t.Scale(factor, term):
                return t.Scale(factor, self._number(term, scope))
            case t.Product(known, term):
                return t.Scale(t.constant(self._whole(known, scope)).value, self._number(term, scope))
            case t.Indicator(condition):
                return t.Indicator(self._condition(condition, scope))
            case t.Abs(term):
                return t.Abs(self._number(term, scope))
            case t.Extreme(kind, terms):
                return t.Extreme(kind, tuple([self._number(term, scope) for term in terms]))
            case t.Aggregate(how):
                terms, said = tuple(self._aggregated(node, scope)), self._said(node, scope)
                if how == "sum":
                    return t.Add(terms, said)
                if not terms:
                    raise InputError(f"the {how} over nobody has no value", self.known.place(node.at))
                return t.Extreme(how, terms, said)
        raise TypeError(node)

    def _aggregated(self, node: t.Aggregate, scope: Scope) -> Iterator[t.Number]:
        """Several `for` clauses make one list of terms."""
        scopes = self.known.loops.scopes(node, scope)
        self._rehearse(node, lambda inner: self._terms(node, inner), scopes)
        if isinstance(node.body, t.Indicator) and isinstance(couple := node.body.condition, t.Married):
            self.size += 2 * len(scopes)  # The size of a school has a term for every student, so it pays to be quick.
            self._check_limits()
            yield from (t.Indicator(t.Married(*self.known.pair(couple.man, couple.woman, each))) for each in scopes)
            return
        for inner in scopes:
            yield from self._terms(node, inner)
            self._check_limits()

    def _terms(self, node: t.Aggregate, scope: Scope) -> list[t.Number]:
        if isinstance(node.body, t.Aggregate) and node.body.kind == node.kind:
            return list(self._aggregated(node.body, scope))
        return [self._number(node.body, scope)]

    def _whole(self, node: t.Number, scope: Scope) -> int:
        value: int | Fraction = self.known.number(node)(scope)
        if value.denominator != 1:
            what = (
                as_decimal(value) if isinstance(node, t.Datum) else f"{show(node)}, which is {as_decimal(value)} here,"
            )
            raise InputError(
                f"{what} is not a whole number", self.known.place_of(node), "Multiply both sides to clear it."
            )
        return int(value)

    def _reach(self, node: t.Number) -> int:
        """A bound on the size of the value, and of every value on the way to it."""
        match node:
            case t.Const(value):
                return abs(value)
            case t.Regret(t.Person(side)):
                return len(self.known.market.sides[side].others) + 1
            case t.Indicator():
                return 1
            case t.Add(terms):
                return sum(map(self._reach, terms))
            case t.Scale(factor, term):
                return max(1, abs(factor)) * self._reach(term)
            case t.Abs(term):
                return self._reach(term)
            case t.Extreme(_, terms):
                return max(map(self._reach, terms))
        raise TypeError(node)
