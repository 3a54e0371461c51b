"""What is true of any two stable matchings of a one-to-one market, in the symbols of `points.closure_query`.

That query treats regrets as free numbers. These facts rule out just the points that no market has:
`realising.py` builds a market for any that are left.
"""

from __future__ import annotations

from itertools import combinations

from constraints.language import tree as t
from solvers.predicates.points import position_symbol, symbol


def couples_in(condition: t.Condition) -> list[t.Married]:
    return list(dict.fromkeys(node for node in t.walk(condition) if isinstance(node, t.Married)))


def standing_symbol(pair: t.Married) -> str:
    """His position in her list. If the two are not acceptable, both positions are below 1."""
    return f"{symbol('standing', t.person(pair.woman))}_{t.person(pair.man).index}"


def stable_pair_facts(condition: t.Condition, all_differ: bool) -> list[str]:
    """Unless `all_differ`, two names may be one person."""
    facts, lines, couples = [], [], couples_in(condition)
    for person in t.people(condition):  # Whoever is single in one stable matching is single in all.
        x, y, length = (symbol(prefix, person) for prefix in ("x", "y", "length"))
        facts.append(f"(= (> {x} {length}) (> {y} {length}))")
    for pair in couples:
        man, woman, k, p = t.person(pair.man), t.person(pair.woman), position_symbol(pair), standing_symbol(pair)
        lines.append(f"(declare-const {p} Int)")
        facts.append(f"(<= {p} {symbol('length', woman)})")
        # The blend is stable too, so in all three: partners agree that they are, and the two do not block.
        for his, hers in ((symbol(point, man), symbol(point, woman)) for point in "xyz"):
            facts.append(f"(= (= {his} {k}) (= {hers} {p}))")
            facts.append(f"(not (and (<= 1 {k}) (<= 1 {p}) (> {his} {k}) (> {hers} {p})))")
    for a, b in combinations(couples if all_differ else (), 2):  # No list has two people at one position.
        if a.man == b.man or a.woman == b.woman:
            name = position_symbol if a.man == b.man else standing_symbol
            facts.append(f"(distinct {name(a)} {name(b)})")
    return [*lines, *(f"(assert {fact})" for fact in facts)]
