"""Replaces each quantifier over a side by one over a few fresh people, so that no market's size matters.

Closure speaks of three matchings: two solutions and their blend. The invariant is that, whatever the quantifier's three
values are in some market, the fresh people can be chosen so that its stand-in has the same three. Then a constraint
that is closed with stand-ins is closed in every market.

- `min`, `max`, `any` and `all` range over three people. In each matching one person settles them, who may be another
  each time, with another list.
- An `all` that must hold needs only one: the person for whom it fails in the blend. It holds of them in the other two.
- A `sum` of rising terms rises, and nothing more is assumed of it.

A filter only says who may be chosen, so it is left out, except that it may keep nobody.
"""

from __future__ import annotations

from dataclasses import replace

from constraints.forbidden.compiler import form_of
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear
from constraints.language import tree as t
from constraints.language.resolve import resolve
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_ANY_WORD

Cast = tuple[list[str], list[str]]
"""The men and the women whom some constraints name."""

Scope = dict[str, t.Who]

_MATCHINGS = 3
_MOST_PEOPLE = 400
_NONE = "has no stand-in"


def blank_market(cast: Cast) -> Market:
    """These people, with lists that the composition rules do not depend on."""
    men, women = cast
    return Market(dict.fromkeys(men, women), dict.fromkeys(women, men))


class StandIns:
    """`cast` grows by the fresh people. What has no stand-in raises NotLinear."""

    def __init__(self, cast: Cast, lead: int) -> None:
        self.cast = (list(cast[MEN]), list(cast[WOMEN]))
        self._lead, self._made = lead, 0

    def condition(self, node: t.Condition, wanted: bool | None, scope: Scope) -> t.Condition:
        """`wanted` is the value that helps the whole constraint to hold. In a count it is None: either may."""
        opposite = None if wanted is None else not wanted
        match node:
            case t.Compare(sign, left, right):
                return t.Compare(sign, self._number(left, scope), self._number(right, scope))
            case t.Married(man, woman):
                return t.Married(_who(man, scope), _who(woman, scope))
            case t.Single(who):
                return t.Single(_who(who, scope))
            case t.Not(part):
                return t.Not(self.condition(part, opposite, scope))
            case t.And(parts) | t.Or(parts):
                return type(node)(tuple(self.condition(part, wanted, scope) for part in parts))
            case t.Implies(premise, conclusion):
                return t.Implies(self.condition(premise, opposite, scope), self.condition(conclusion, wanted, scope))
            case t.Quantified(kind, body):
                members = self._members(node, scope, 1 if (kind == "all") == wanted else _MATCHINGS)
                inner, outer = (t.And, t.Or) if kind == "all" else (t.Or, t.And)
                whole = inner(tuple(self.condition(body, wanted, each) for each in members))
                return whole if node.where is None else outer((self._either_way(wanted), whole))
        raise NotLinear(_NONE)

    def _number(self, node: t.Number, scope: Scope) -> t.Number:
        match node:
            case t.Const():
                return node
            case t.Regret(who):
                return t.Regret(_who(who, scope))
            case t.Add(terms) | t.Extreme(_, terms):
                return replace(node, terms=tuple(self._number(term, scope) for term in terms))
            case t.Scale(_, term) | t.Abs(term):
                return replace(node, term=self._number(term, scope))
            case t.Indicator(condition):
                return t.Indicator(self.condition(condition, None, scope))
            case t.Aggregate("min" | "max" as kind, body):
                return t.extreme(kind, [self._number(body, each) for each in self._members(node, scope, _MATCHINGS)])
            case t.Aggregate("sum", body, _, group):
                instances = t.Add(tuple(self._number(body, each) for each in self._members(node, scope, 1)))
                return self._sum_of_many(instances) if isinstance(group, str) else instances
        raise NotLinear(_NONE)  # It depends on the market, as `rank` does, or a product with a number of people.

    def _members(self, node: t.Aggregate | t.Quantified, scope: Scope, enough: int) -> list[Scope]:
        if isinstance(node.group, str):
            return [{**scope, node.variable: self._fresh(SIDE_OF_ANY_WORD[node.group.lower()])} for _ in range(enough)]
        if node.where is not None:
            raise NotLinear(_NONE)
        return [{**scope, node.variable: _who(who, scope)} for who in node.group]

    def _sum_of_many(self, instance: t.Number) -> t.Number:
        """At a blend, a rising term is at most its smaller value. `a + b - c` can be any such three integers."""
        levels = Levels(blank_market(self.cast), self._lead)
        resolved = t.children(resolve(t.Compare("<=", instance, t.Const(0)), levels.market))[0]
        assert not isinstance(resolved, t.Condition)
        form = form_of(resolved, levels)
        for sign in (1, -1):
            if form.times(sign).rising:
                a, b, c = (t.Regret(self._fresh(side)) for side in (self._lead, self._lead, 1 - self._lead))
                return t.Scale(sign, t.Add((a, b, t.Scale(-1, c))))
        raise NotLinear(_NONE)

    def _either_way(self, wanted: bool | None) -> t.Condition:
        """True in all three matchings or false in all, as whether a filter keeps anyone is. It pushes nobody."""
        single = t.Single(self._fresh(self._lead))
        return single if wanted is False else t.Not(single)

    def _fresh(self, side: int) -> t.Name:
        self._made += 1
        if self._made > _MOST_PEOPLE:
            raise NotLinear(_NONE)
        if (name := f"anyone {self._made}") in self.cast[side]:
            return self._fresh(side)
        self.cast[side].append(name)
        return t.Name(name, side)


def _who(who: t.Who, scope: Scope) -> t.Who:
    return scope.get(who.text, who) if isinstance(who, t.Variable) else who
