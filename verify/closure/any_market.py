"""Proves a constraint closed when no market is given, so that `men` and `women` have no fixed size.

Each quantifier over a side is replaced by a stand-in over fresh people that can behave in every way that
the quantifier can. If the result is closed, so is the constraint, in a market of any size.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from constraints.errors import InputError, InputWarning
from constraints.forbidden.compiler import compile_clause, form_of
from constraints.forbidden.levels import Levels
from constraints.forbidden.rules import NotLinear
from constraints.language import tree as t
from constraints.language.resolve import conjuncts, resolve
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.plan import BY_Z3, names_a_couple
from solvers.predicates.points import closure_query, is_unsatisfiable
from verify.closure.pair_facts import stable_pair_facts

Cast = tuple[list[str], list[str]]
"""The men and the women whom some constraints name."""


def cast_of(constraints: list[tuple[t.Condition, Source | None]]) -> Cast:
    cast: tuple[dict[str, None], dict[str, None]] = ({}, {})
    for condition, source in constraints:
        for who in t.mentioned(condition):
            if isinstance(who, t.Name):
                side = who.side if who.side is not None else {"m": MEN, "w": WOMEN}.get(who.text[:1].lower())
                if side is None:
                    hint = f'With no market, men are m… and women are w…; or write man("{who.text}").'
                    raise InputError(f"is {who.text} a man or a woman?", source.place(who.at) if source else None, hint)
                if who.side is None and not re.fullmatch(r"(?i)(?:m|w|man|woman)_?(?:\d*|[a-z])", who.text):
                    message = f"{who.text} is taken to be a {('man', 'woman')[side]}, by the first letter"
                    warnings.warn(f'{message}. If not, write man("…") or woman("…").', InputWarning, stacklevel=1)
                cast[side][who.text] = None
    return list(cast[MEN]), list(cast[WOMEN])


def blank_market(cast: Cast) -> Market:
    """These people, with lists that the composition rules do not depend on."""
    men, women = cast
    return Market(dict.fromkeys(men, women), dict.fromkeys(women, men))


def prove_closed(condition: t.Condition, cast: Cast, join: bool, deadline: Deadline) -> str | None:
    """The reason why it is closed in every market that has these people, if one is found."""
    if any(isinstance(node, t.Known | t.Member) for node in _outside_filters(condition)):
        return None
    writer = _StandIns(cast, WOMEN if join else MEN)
    try:
        plain = writer.condition(condition, True, {})
    except NotLinear:
        return None
    market = blank_market(writer.cast)
    resolved = Spec(market, [plain]).statements[0].resolved

    def by_z3(part: t.Condition) -> str | None:
        closed = is_unsatisfiable(
            closure_query(part, market, writer.lead, bounded=False) + stable_pair_facts(part, writer.cast == cast),
            deadline,
        )
        return BY_Z3.format("join" if join else "meet") if closed else None

    def reason(part: t.Condition) -> str | None:
        try:
            return compile_clause(part, Levels(market, writer.lead)).basis
        except NotLinear:
            return by_z3(part)

    if whole := reason(resolved):
        found = whole if writer.cast == cast else f"with one stand-in for each quantifier, {whole}"
    elif len(parts := list(conjuncts(resolved))) > 1 and all(map(reason, parts)):
        found = "a conjunction of closed constraints"
    else:
        return None
    hers = any(isinstance(n, t.Regret | t.Single) and t.person(n.who).side == WOMEN for n in t.walk(resolved))
    by_couples = names_a_couple(resolved) and "Z3" in found
    return f"{found}, where each woman has one seat" if hers or by_couples else found


def _outside_filters(node: t.Node) -> Iterator[t.Node]:
    yield node
    for child in (node.body,) if isinstance(node, t.Aggregate | t.Quantified) else t.children(node):
        yield from _outside_filters(child)


class _StandIns:
    def __init__(self, cast: Cast, lead: int) -> None:
        self.cast = (list(cast[MEN]), list(cast[WOMEN]))
        self.lead = lead

    def fresh(self, side: int) -> t.Name:
        name = next(name for i in count(1) if (name := f"anyone {side}.{i}") not in self.cast[side])
        self.cast[side].append(name)
        return t.Name(name, side)

    def anything_rising(self) -> t.Number:
        """At a meet, a rising term is at most its smaller value. This one can be any such three integers."""
        a, b, c = (t.Regret(self.fresh(side)) for side in (self.lead, self.lead, 1 - self.lead))
        return t.Add((a, b, t.Scale(-1, c)))

    def levels(self) -> Levels:
        return Levels(blank_market(self.cast), self.lead)

    def members(self, node: t.Aggregate | t.Quantified, scope: dict[str, t.Who]) -> list[dict[str, t.Who]]:
        """A filter is left out. That is sound over a side, where a stand-in covers any number of people, even none."""
        group = node.group
        if node.where is not None and not isinstance(group, str):
            raise NotLinear("has no stand-in")
        people = [self.fresh(SIDE_OF_WORD[group])] if isinstance(group, str) else [_who(p, scope) for p in group]
        return [{**scope, node.variable: who} for who in people]

    def condition(self, node: t.Condition, wanted: bool, scope: dict[str, t.Who]) -> t.Condition:
        """`wanted` is False under an odd number of negations."""
        match node:
            case t.Compare(sign, left, right):
                return t.Compare(sign, self.number(left, scope), self.number(right, scope))
            case t.Married(man, woman):
                return t.Married(_who(man, scope), _who(woman, scope))
            case t.Single(who):
                return t.Single(_who(who, scope))
            case t.Not(part):
                return t.Not(self.condition(part, not wanted, scope))
            case t.And(parts) | t.Or(parts):
                return type(node)(tuple(self.condition(part, wanted, scope) for part in parts))
            case t.Implies(premise, conclusion):
                return t.Implies(self.condition(premise, not wanted, scope), self.condition(conclusion, wanted, scope))
            case t.Quantified(kind, body, _, group):
                parts = tuple(self.condition(body, wanted, inner) for inner in self.members(node, scope))
                if not isinstance(group, str):
                    return t.And(parts) if kind == "all" else t.Or(parts)
                if (kind == "all") == wanted:  # A conjunction of closed instances is closed.
                    return parts[0]
                return self.existential(parts[0], wanted)
        raise TypeError(node)

    def existential(self, instance: t.Condition, wanted: bool) -> t.Condition:
        """If each instance stays true on going down, so does "some instance": it is a ceiling."""
        levels = self.levels()
        needed = resolve(instance if wanted else t.Not(instance), levels.market)
        if compile_clause(needed, levels).pushed:
            raise NotLinear("has no stand-in")
        return t.Compare("<=" if wanted else ">", self.anything_rising(), t.Const(0))

    def number(self, node: t.Number, scope: dict[str, t.Who]) -> t.Number:
        match node:
            case t.Regret(who):
                return t.Regret(_who(who, scope))
            case t.Add(terms) | t.Extreme(_, terms):
                return replace(node, terms=tuple(self.number(term, scope) for term in terms))
            case t.Scale(_, term) | t.Abs(term):
                return replace(node, term=self.number(term, scope))
            case t.Indicator(condition):
                if any(isinstance(each, t.Quantified) and isinstance(each.group, str) for each in t.walk(condition)):
                    raise NotLinear("has no stand-in")  # Those for conditions depend on which value is wanted.
                return t.Indicator(self.condition(condition, True, scope))
            case t.Aggregate(kind, body, variable, group):
                scopes = self.members(node, scope)
                terms = tuple(self.number(body, inner) for inner in scopes)
                if isinstance(group, str):
                    return self.aggregate(kind, terms[0], scopes[0][variable])
                return t.Add(terms) if kind == "sum" else t.extreme(kind, terms)
        return node

    def aggregate(self, kind: str, instance: t.Number, member: t.Who) -> t.Number:
        levels = self.levels()
        resolved = t.children(resolve(t.Compare("<=", instance, t.Const(0)), levels.market))[0]
        assert not isinstance(resolved, t.Condition)
        for sign, keeps_meets in ((1, "min"), (-1, "max")):
            if form_of(resolved, levels).times(sign).rising:
                # The least of everyone's rising terms is, at a meet, exactly the smaller of its two values.
                if kind == keeps_meets and set(t.mentioned(instance)) == {member}:
                    return instance
                return t.Scale(sign, self.anything_rising())
        raise NotLinear("has no stand-in")


def _who(who: t.Who, scope: dict[str, t.Who]) -> t.Who:
    return scope.get(who.text, who) if isinstance(who, t.Variable) else who
