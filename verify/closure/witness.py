"""A counterexample to closure, confirmed by plain evaluation, with the subexpression at fault."""

from __future__ import annotations

from dataclasses import dataclass

from constraints.errors import Disagreement
from constraints.formats.markets.llp import write
from constraints.language import tree as t
from constraints.language.evaluate import holds, value
from constraints.language.printer import show
from constraints.market.marriage import Marriage, Matching, Vector
from constraints.spec import Spec
from solvers.lattice.order import blend, lower, upper

_LARGEST_WRITTEN = 40_000
_MOST_TERMS = 8


@dataclass(frozen=True)
class Witness:
    """Two solutions and their meet (or join), which is not one. Each triple is in that order."""

    matchings: tuple[Matching, Matching, Matching]
    vectors: tuple[Vector, Vector, Vector]
    offender: str
    """The smallest part that holds in the two and fails in the third."""
    values: tuple[tuple[str, tuple[int | bool, ...]], ...]
    """The offender's parts, and the offender, with their three values."""
    market: str | None
    """A spec file with the market and the constraint, unless the market is very large."""


def witness_of(spec: Spec, first: Vector, second: Vector, join: bool) -> Witness:
    """`spec` holds the constraints on trial. Raises Disagreement if the pair is no counterexample."""
    a, b = Marriage(spec.market, first), Marriage(spec.market, second)
    c = blend(a, b, upper if join else lower)
    if not (spec.is_solution(a) and spec.is_solution(b) and c.is_stable(spec.notion)) or spec.is_solution(c):
        raise Disagreement("a counterexample to closure did not survive evaluation")
    offender = next(clause for clause in spec.requirements() if not holds(clause, c))
    while (smaller := _smaller(offender, a, b, c)) is not None:
        offender = smaller
    inner = offender.part if isinstance(offender, t.Not) else offender
    parts = [part for part in t.children(inner) if not isinstance(part, t.Const)][:_MOST_TERMS]
    values = tuple(
        (
            show(node),
            tuple(holds(node, m) if isinstance(node, t.Condition) else value(node, m) for m in (a, b, c)),
        )
        for node in (*parts, offender)
    )
    small = sum(len(side.entries) for side in spec.market.sides) <= _LARGEST_WRITTEN
    matchings = (a.matching, b.matching, c.matching)
    return Witness(matchings, (a.vector, b.vector, c.vector), show(offender), values, write(spec) if small else None)


def _smaller(node: t.Condition, a: Marriage, b: Marriage, c: Marriage) -> t.Condition | None:
    parts = (node.conclusion,) if isinstance(node, t.Implies) else node.parts if isinstance(node, t.And | t.Or) else ()
    return next((part for part in parts if holds(part, a) and holds(part, b) and not holds(part, c)), None)
