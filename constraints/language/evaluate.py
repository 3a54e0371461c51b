"""The meaning of a resolved tree in one marriage. Every other reading of a tree must agree with this one."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from constraints.language import tree as t
from constraints.market import MEN, Market
from constraints.runtime.jit import Ints

COMPARISONS: dict[t.Operator, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class Outcome(Protocol):
    """What the evaluator reads of a `Marriage`."""

    @property
    def market(self) -> Market: ...
    @property
    def vector(self) -> Sequence[int] | Ints: ...
    @property
    def regrets(self) -> tuple[Sequence[int] | Ints, Sequence[int] | Ints]: ...
    @property
    def wives(self) -> Ints: ...
    @property
    def loads(self) -> Ints: ...


def holds(node: t.Condition, marriage: Outcome) -> bool:
    match node:
        case t.Compare(sign, left, right):
            return bool(COMPARISONS[sign](value(left, marriage), value(right, marriage)))
        case t.Married(t.Person(_, man), t.Person(_, woman)):
            return woman in _wives(marriage, man)
        case t.Single(t.Person(side, index)):
            return bool(_wives(marriage, index)[0] < 0 if side == MEN else marriage.loads[index] == 0)
        case t.Not(part):
            return not holds(part, marriage)
        case t.And(parts):
            return all(holds(part, marriage) for part in parts)
        case t.Or(parts):
            return any(holds(part, marriage) for part in parts)
        case t.Implies(premise, conclusion):
            return not holds(premise, marriage) or holds(conclusion, marriage)
    raise TypeError(node)


def _wives(marriage: Outcome, man: int) -> list[int]:
    offsets = marriage.market.men.place_offsets
    return list(marriage.wives[offsets[man] : offsets[man + 1]].tolist())


def value(node: t.Number, marriage: Outcome) -> int:
    match node:
        case t.Const(number):
            return number
        case t.Regret(t.Person(side, index)):
            return int(marriage.vector[index] if side == MEN else marriage.regrets[side][index])
        case t.Add(terms):
            return sum(value(term, marriage) for term in terms)
        case t.Scale(factor, term):
            return factor * value(term, marriage)
        case t.Indicator(condition):
            return int(holds(condition, marriage))
        case t.Abs(term):
            return abs(value(term, marriage))
        case t.Extreme(kind, terms):
            return (min if kind == "min" else max)(value(term, marriage) for term in terms)
    raise TypeError(node)
