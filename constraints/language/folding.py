"""Folds a comparison of everyone in one group with everyone in another into a comparison of their extremes.

    all(f(a) <= g(b) for a in A for b in B)   is   max(f(a) for a in A) <= min(g(b) for b in B)

provided that neither group is empty. That costs the groups' sizes and not their product. The engine and all its
checkers read the result, so this is trusted code.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from constraints.language import tree as t

FOLDED_FROM = 1_000
"""The number of pairs from which it is done. Fewer stay as written, which explains them best."""


def folded(outer: t.Quantified) -> list[t.Compare] | None:
    """Comparisons whose conjunction says the same if both loops take someone, or None if it has no such form."""
    inner = outer.body
    if not isinstance(inner, t.Quantified) or inner.variable == outer.variable:
        return None
    if outer.variable in t.variables(replace(inner, body=t.And(()))):
        return None
    orderings = list(_orderings(inner.body))
    if len(orderings) > 1 and "any" in (outer.kind, inner.kind):  # Only `all` distributes over `and`.
        return None
    found = [_extremes(ordering, outer, inner) if ordering else None for ordering in orderings]
    return [each for each in found if each is not None] if found and None not in found else None


def _orderings(condition: t.Condition) -> Iterator[tuple[t.Operator, t.Number, t.Number] | None]:
    """The condition as a conjunction of `<=` and `<`, with None for a part that is no such thing."""
    match condition:
        case t.And(parts):
            for part in parts:
                yield from _orderings(part)
        case t.Compare(_, left, right) if t.is_known(condition):
            yield None  # It may compare texts or people.
        case t.Compare(">=" | ">" as sign, left, right):
            yield from _orderings(t.Compare(t.MIRRORED[sign], right, left))
        case t.Compare("<=" | "<" as sign, t.Abs(term), right):
            yield from ((sign, term, right), (sign, t.scale(-1, term), right))
        case t.Compare("<=" | "<" as sign, left, right):
            yield sign, left, right
        case t.Compare("==", left, right):
            yield from (("<=", left, right), ("<=", right, left))
        case _:
            yield None


def _extremes(
    ordering: tuple[t.Operator, t.Number, t.Number], outer: t.Quantified, inner: t.Quantified
) -> t.Compare | None:
    """`left - right` is a part for each variable and a rest. It is small for all if the largest is, and for some if the
    smallest is; and each part reaches its extreme whatever the other does."""
    sign, left, right = ordering
    terms = [*_terms(left, 1), *_terms(right, -1)]
    uses = [t.variables(term) & {outer.variable, inner.variable} for _, term in terms]
    if any(len(used) > 1 for used in uses):
        return None
    rest = [t.scale(-factor, term) for (factor, term), used in zip(terms, uses, strict=True) if not used]
    sides: tuple[list[t.Number], list[t.Number]] = ([], [])
    for loop in (outer, inner):
        own = [each for each, used in zip(terms, uses, strict=True) if loop.variable in used]
        flip = all(factor < 0 for factor, _ in own)  # Such a part reads better on the right.
        body = t.add([t.scale(-factor if flip else factor, term) for factor, term in own])
        kind = "max" if (loop.kind == "all") != flip else "min"
        sides[flip].append(t.Aggregate(kind, body, loop.variable, loop.group, loop.where, loop.at))  # type: ignore[arg-type]
    return t.Compare(sign, t.add(sides[0]), t.add([*sides[1], *rest]))


def _terms(node: t.Number, factor: int) -> Iterator[tuple[int, t.Number]]:
    if isinstance(node, t.Add):
        for term in node.terms:
            yield from _terms(term, factor)
    elif isinstance(node, t.Scale):
        yield from _terms(node.term, factor * node.factor)
    else:
        yield factor, node
