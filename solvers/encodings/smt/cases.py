"""What follows from sums that are at most 0, when they are added up at the prices that a hint suggests."""

from __future__ import annotations

from collections import Counter

from constraints.runtime.deadline import Deadline
from solvers.encodings.prices import Leads, prices
from solvers.encodings.smt.couples import Couples
from solvers.encodings.smt.script import Script
from solvers.encodings.smt.sums import is_light
from solvers.encodings.smt.tally import Sum, every, no, some

Case = dict[str, int]
"""A value for each of some formulas."""


def implied(couples: Couples, rows: list[Sum], leads: Leads) -> str:
    """A formula that holds wherever each row is at most 0. It is `false` if the prices leave no case open."""
    plain = [
        ({each: k for each, k in row.items() if k and each not in ("true", "false")}, -row["true"]) for row in rows
    ]
    parts, closed = [], []
    for case, own in prices(plain, leads, couples.script.deadline):
        text = couples.at_most_0(total := _priced(rows, own, case))
        closed += [case] * (text == "false")
        if text == "false" or is_light(total):
            parts.append(some([*(no(each) if holds else each for each, holds in case.items()), text]))
    return "false" if closed and _leave_none(closed, couples.script.deadline) else every(parts)


def _priced(rows: list[Sum], prices: list[int], case: Case) -> Sum:
    """If each row is at most 0 then, in that case, so is this sum of them, whatever the prices."""
    total: Sum = Counter()
    for row, price in zip(rows, prices, strict=True):
        for each, k in row.items() if price > 0 else ():
            total[each] += price * k
    for each in case.keys() - {"true", "false"}:
        weight = total.pop(each, 0)
        total["true"] += weight if case[each] else 0
    return total


def _leave_none(cases: list[Case], deadline: Deadline) -> bool:
    """Whether one of them always holds. Z3 is asked that alone: among all its clauses, it would not think to try."""
    script, formulas = Script(deadline), dict.fromkeys(each for case in cases for each in case)
    names = {each: script.declare(f"case{number}") for number, each in enumerate(formulas)}
    script.require_all(
        some(no(names[each]) if holds else names[each] for each, holds in case.items()) for case in cases
    )
    return not script.has_model()
