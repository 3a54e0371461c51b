"""Puts a filter to many pairs at once, so that its cost follows the listings and not one side times the other.

The meaning is that of `Knowledge`, which is asked once for all the pairs that the filter cannot tell apart. Arrays
only take the logic, and comparisons whose two values are plainly different. It is trusted code.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from constraints.language import tree as t
from constraints.language.evaluate import COMPARISONS
from constraints.language.known import Knowledge, person_of
from constraints.language.loops import Reader
from constraints.runtime.deadline import READING_GRACE, Deadline
from constraints.runtime.jit import Ints

Flags = np.typing.NDArray[np.bool_]
Rows = Mapping[str, Ints]
"""For each variable, whom it stands for in each row."""

_OTHER, _NUMBER, _TEXT, _PERSON = range(4)


class Filter:
    """`sides` has the side of each variable: one for the men, and one for the women."""

    def __init__(self, known: Knowledge, sides: Mapping[str, int]) -> None:
        self._known, self._sides, self._deadline = known, sides, Deadline.ambient(READING_GRACE)
        self._texts: dict[str, int] = {}
        self._alike = cache(self._first_alike)

    def keeps(self, node: t.Condition, rows: Rows) -> Flags:
        """As in a filter, a part is not put to the rows that an earlier part has settled."""
        match node:
            case t.Not(part):
                return ~self.keeps(part, rows)
            case t.Implies(premise, conclusion):
                return self.keeps(t.Or((t.Not(premise), conclusion)), rows)
            case t.And(parts) | t.Or(parts):
                unsettled = isinstance(node, t.And)
                found = np.full(len(next(iter(rows.values()))), unsettled)
                for i, part in enumerate(parts):
                    asked = (found == unsettled).nonzero()[0] if i else slice(None)
                    found[asked] = self.keeps(part, {name: people[asked] for name, people in rows.items()})
                return found
            case t.Compare(sign, left, right) if len(t.variables(node)) == 2 and all(
                map(self._is_quick, (left, right))
            ):
                (kind, a), (other, b) = self._operand(node, left, rows), self._operand(node, right, rows)
                # Rounding never turns an order round, so numbers that differ as floats compare as those do.
                is_comparable = kind != _OTHER if sign in ("==", "!=") else kind == _NUMBER
                found, unsure = COMPARISONS[sign](a, b), (~is_comparable | (kind != other) | (a == b)).nonzero()[0]
                found[unsure] = self._one_by_one(node, {name: people[unsure] for name, people in rows.items()})
                return np.asarray(found)
        return self._one_by_one(node, rows)

    def _one_by_one(self, node: t.Condition, rows: Rows) -> Flags:
        values, which = self._values(node, self._known.reader(node), rows)
        return np.array(values, bool)[which]

    def _is_quick(self, node: t.Number) -> bool:
        return len(t.variables(node)) < 2 or isinstance(node, t.Rank)

    def _operand(self, comparison: t.Compare, node: t.Number, rows: Rows) -> tuple[Ints, Any]:
        """Each row's kind of value, and a float for it."""
        if isinstance(node, t.Rank) and len(t.variables(node)) == 2:
            owner, listed = (str(getattr(who, "text", "")) for who in (node.who, node.other))
            side = self._known.market.sides[self._sides[owner]]
            ranks = side.standings(rows[owner], rows[listed])
            return np.full(len(ranks), _NUMBER), np.where(ranks > 0, ranks, side.highest[rows[owner]])
        read, other = self._known.reader(node), comparison.right if node is comparison.left else comparison.left
        whose = [self._sides[name] for name in t.variables(other)] if isinstance(other, t.Identity) else []

        def coded(scope: Any) -> tuple[int, float]:
            value = read(scope)
            if whose and isinstance(value, str) and comparison.operator in ("==", "!="):
                value = self._known.as_person(value, whose[0], comparison)
                return _PERSON, -1 if value is None else 2 * value.index + value.side
            if type(value) in (int, Fraction) and abs(value) < 1e300:
                return _NUMBER, float(value)
            if isinstance(value, t.Person):
                return _PERSON, 2 * value.index + value.side
            return (_TEXT, self._texts.setdefault(value, len(self._texts))) if isinstance(value, str) else (_OTHER, 0)

        values, which = self._values(node, coded, rows)
        kinds, numbers = np.array(values, float).reshape(-1, 2).T
        return kinds.astype(np.int8)[which], numbers[which]

    def _values(self, node: t.Node, read: Reader, rows: Rows) -> tuple[list[Any], Ints]:
        """What is read for each kind of row, and the kind of each."""
        names, market = sorted(t.variables(node)), self._known.market
        keys = np.zeros(len(next(iter(rows.values()))), np.int64)
        for name in names:
            keys = keys << 32 | self._alike(node, name)[rows[name]]
        if len(names) < 2:  # There is no need to sort.
            is_there = np.bincount(keys) > 0
            kinds, which = is_there.nonzero()[0], (is_there.cumsum() - 1)[keys]
        else:
            kinds, which = np.unique(keys, return_inverse=True)
        examples = np.zeros(len(kinds), np.int64)
        examples[which] = np.arange(len(keys))
        person: Callable[[str, int], t.Person] = cache(lambda name, i: person_of(market, self._sides[name], i))
        people, values = [rows[name][examples].tolist() for name in names], []
        for i in range(len(kinds)):
            if i % 1024 == 0:
                self._deadline.check()
            values.append(read({name: person(name, own[i]) for name, own in zip(names, people, strict=True)}))
        return values, which

    def _first_alike(self, node: t.Node, name: str) -> Ints:
        """A number for each person, which two share only if the node reads just attributes that they share."""
        who, side = t.Variable(name), self._sides[name]
        titles = [each.title for each in t.walk(node) if isinstance(each, t.Attribute) and each.who == who]
        columns, count = self._known.columns_of(titles)[side], len(self._known.market.sides[side])
        if not columns or len(titles) < list(t.mentioned(node)).count(who):
            return np.arange(count)
        # A fraction is slow to hash, and equal cells of a table are one object.
        keys = zip(*(map(id, column) for column in columns), strict=True)
        return np.fromiter(map(dict[Any, int]().setdefault, keys, range(count)), np.int64, count)
