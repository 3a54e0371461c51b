"""What a theory's formulas say of one real market, worked out with no prover."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import product
from typing import Any

from constraints.market import Market
from verify.instances.choosers import Choosers
from verify.lemmas.case import ranks
from verify.lemmas.proofs.kernel import Theory
from verify.lemmas.proofs.terms import QUANTIFIERS, Term, sort

Row = tuple[int, ...]
Values = dict[str, Any]

SINGLE = -1
_OPERATORS: dict[str, Callable[..., Any]] = {
    "not": operator.not_,
    "=": operator.eq,
    "distinct": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": lambda a, b=None: -a if b is None else a - b,
}


class Reading:
    """`given` has a function for each symbol that the theory leaves unknown. A defined row has `width` entries."""

    def __init__(self, theory: Theory, given: dict[str, Callable[..., Any]], rows: Iterable[Row], width: int) -> None:
        self._theory, self._width = theory, width
        self.ranges: dict[str, Any] = {"Row": list(rows), "Int": range(-1, width + 3)}
        self.functions: dict[str, Callable[..., Any]] = {
            **_OPERATORS,
            "true": lambda: True,
            "false": lambda: False,
            "at": lambda row, i: row[i] if 0 <= i < len(row) else SINGLE,
            **given,
        }

    def __call__(self, name: str, *arguments: Any) -> Any:
        if name not in self.functions:
            self.functions[name] = cache(self._defined(name))
        return self.functions[name](*arguments)

    def value(self, term: Term, values: Values) -> Any:
        return _compiled(term)(self, values)

    def _defined(self, name: str) -> Callable[..., Any]:
        if name in self._theory.folds:
            combined = _compiled(self._theory.folds[name])
            return lambda row, k: reduce(lambda a, i: combined(self, {"a": a, "b": self("at", row, i)}), range(k), 0)
        symbol = self._theory.symbols[name]
        body = _compiled(symbol.body)

        def function(*arguments: Any) -> Any:
            values = dict(zip(symbol.variables, arguments, strict=True))
            if symbol.sort == "Row":
                return tuple(body(self, values | {"i": i}) for i in range(self._width))
            return body(self, values)

        return function


def of_market(theory: Theory, market: Market) -> Reading:
    """For `definitions.py`. Rows range over the proposal vectors, and integers over the people and a little beyond.

    Constraint c is that c more than the number of men is at most their total regret, which need not be linear.
    """
    men, women = market.sides
    seats = dict(enumerate(women.capacities.tolist()))
    his, hers = ({(p, q): k for p, row in enumerate(ranks(side)) for q, k in row.items()} for side in market.sides)
    lengths = [dict(enumerate(side.last_ranks.tolist())) for side in market.sides]
    given: dict[str, Callable[..., Any]] = {
        "men": lambda: len(men),
        "women": lambda: len(women),
        "his": lambda m, w: his.get((m, w), 0),
        "hers": lambda w, m: hers.get((w, m), 0),
        "his-length": lambda m: lengths[0].get(m, 0),
        "her-length": lambda w: lengths[1].get(w, 0),
        "seats": lambda w: seats.get(w, 0),
        "meets": lambda c, row: sum(reading("regret", row, m) for m in range(len(men))) >= len(men) + c,
    }
    choices = ([*men.row(m).tolist(), SINGLE] for m in range(len(men)))
    reading = Reading(theory, given, product(*choices), max(len(men), len(women)))
    return reading


def of_choices(theory: Theory, market: Market) -> Reading:
    """For `choices.py`. Rows range over the sets of applications and the vectors.

    By rule 1 a woman keeps all her applications if she has several, and otherwise none. By rule 2 she keeps only a
    lone one. The first is not substitutable, and the second not size-monotone. Any other rule is the market's own.
    """
    men, choosers = market.men, Choosers(market)
    pairs = [each for own in choosers.applications for each in own]
    applicants, positions = ({a: getattr(each, part) for a, each in enumerate(pairs)} for part in ("man", "position"))
    lengths, places = dict(enumerate(men.lengths.tolist())), dict(enumerate(men.capacities.tolist()))

    @cache
    def kept(rule: int, row: Row) -> set[int]:
        present = [each for each, entry in zip(pairs, row, strict=False) if entry == 1]
        counts = Counter(each.woman for each in present)
        unfit = (each for each in present if (counts[each.woman] > 1) == (rule == 1))
        return set(map(pairs.index, unfit if rule in (1, 2) else choosers.kept(present)))

    given: dict[str, Callable[..., Any]] = {
        "men": lambda: len(men),
        "applications": lambda: len(pairs),
        "applicant": lambda a: applicants.get(a, SINGLE),
        "position": lambda a: positions.get(a, 0),
        "his-length": lambda m: lengths.get(m, 0),
        "places": lambda m: places.get(m, 1),
        "keeps": lambda c, row, a: a in kept(c, row),
    }
    vectors = product(*(range(1, length + 2) for length in lengths.values()))
    rows = dict.fromkeys([*product((0, 1), repeat=len(pairs)), *vectors])
    return Reading(theory, given, rows, max(len(men), len(pairs)))


@cache
def _compiled(term: Term) -> Callable[[Reading, Values], Any]:
    if isinstance(term, str):
        if term.isdecimal():
            return lambda _, __: int(term)
        return (lambda _, values: values[term]) if len(term) == 1 else (lambda reading, _: reading(term))
    head = term[0]
    if head in QUANTIFIERS:
        over, names, body = all if head == "forall" else any, term[1], _compiled(term[2])
        sorts = [sort(name) for name in names]
        return lambda r, v: over(
            body(r, v | dict(zip(names, chosen, strict=True))) for chosen in product(*map(r.ranges.__getitem__, sorts))
        )
    parts = [_compiled(each) for each in term[1:]]
    if head in ("and", "or"):
        over = all if head == "and" else any
        return lambda r, v: over(part(r, v) for part in parts)
    if head == "=>":
        premise, conclusion = parts
        return lambda r, v: not premise(r, v) or conclusion(r, v)
    if head == "ite":
        condition, then, otherwise = parts
        return lambda r, v: (then if condition(r, v) else otherwise)(r, v)
    return lambda r, v: r(head, *[part(r, v) for part in parts])
