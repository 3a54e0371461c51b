"""Linear numbers as weighted sums of formulas, which Z3 handles far better than integers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from constraints.language import tree as t
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.tally import Sum

Translation = Callable[[t.Condition], str]

_HEAVIEST = 1 << 30
"""Z3 keeps a sum's weights in 32 bits."""

_BELOW_0 = {"<=": ((1, 0),), "<": ((1, 1),), ">=": ((-1, 0),), ">": ((-1, 1),), "==": ((1, 0), (-1, 0))}
"""A comparison holds just if its difference, times each sign and plus each margin, is at most 0."""


def is_light(total: Sum) -> bool:
    return sum(map(abs, total.values())) < _HEAVIEST


def inequalities(node: t.Compare, couples: Couples, formula: Translation, by_couples: bool = False) -> list[Sum] | None:
    """Sums that are all at most 0 just if the comparison holds, if it is linear."""
    if node.operator == "!=":
        return None
    difference: Sum = Counter()
    for side, sign in ((node.left, 1), (node.right, -1)):
        if not _add(difference, side, sign, couples, formula, by_couples):
            return None
    found = [Counter({each: sign * k for each, k in difference.items()}) for sign, _ in _BELOW_0[node.operator]]
    found[0]["true"] += _BELOW_0[node.operator][0][1]
    return found if is_light(difference) else None


def _add(total: Sum, node: t.Number, factor: int, couples: Couples, formula: Translation, by_couples: bool) -> bool:
    match node:
        case t.Const(value):
            total["true"] += factor * value
        case t.Regret(t.Person(side, person)):
            total.update({each: factor * k for each, k in couples.regret_as_sum(side, person, by_couples).items()})
        case t.Indicator(condition):
            for each, k in (_truth(condition, couples, formula) if by_couples else {formula(condition): 1}).items():
                total[each] += factor * k
        case t.Scale(inner, term):
            return _add(total, term, factor * inner, couples, formula, by_couples)
        case t.Add(terms):
            return all(_add(total, term, factor, couples, formula, by_couples) for term in terms)
        case _:
            return False
    return True


def _truth(node: t.Condition, couples: Couples, formula: Translation) -> Sum:
    """1 where it holds, and 0 elsewhere. With one seat, each regret but the highest means one of some couples."""
    match node:
        case t.Not(part):
            found = Counter({"true": 1})
            found.subtract(_truth(part, couples, formula))
            return found
        case t.Single(t.Person(side, person) as who) if couples.market.sides[side].capacities[person] == 1:
            highest = t.Const(int(couples.market.sides[side].highest[person]))
            return _truth(t.Compare(">=", t.Regret(who), highest), couples, formula)
        case t.Compare(sign, t.Regret(t.Person(side, person)), t.Const(k)):
            if (people := couples.market.sides[side]).capacities[person] == 1:
                if_single = int(_holds(sign, int(people.highest[person]) - k))
                own = couples.partners(side, person)
                return Counter({"true": if_single} | {each: _holds(sign, rank - k) - if_single for rank, each in own})
    return Counter({formula(node): 1})


def _holds(sign: t.Operator, difference: int) -> bool:
    return difference != 0 if sign == "!=" else all(s * difference + margin <= 0 for s, margin in _BELOW_0[sign])


def consequences(node: t.Condition, couples: Couples, formula: Translation) -> Iterator[Sum]:
    """Sums that are at most 0 wherever the condition holds, in terms of the couples as far as can be."""
    match node:
        case t.And(parts):
            for part in parts:
                yield from consequences(part, couples, formula)
        case t.Implies(premise, conclusion):
            yield from consequences(t.Or((t.Not(premise), conclusion)), couples, formula)
        case t.Compare(_, left, right) if not (isinstance(left, t.Regret) and isinstance(right, t.Const)):
            yield from inequalities(node, couples, formula, by_couples=True) or ()
        case _:
            missing = Counter({"true": 1})
            for part in node.parts if isinstance(node, t.Or) else (node,):
                missing.subtract(_truth(part, couples, formula))
                for inner in part.parts if isinstance(part, t.And) else ():  # A conjunction needs each of its parts.
                    link = Counter({formula(part): 1})
                    link.subtract(_truth(inner, couples, formula))
                    yield link
            yield missing
