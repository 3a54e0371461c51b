"""Builds a market round two regret vectors that Z3 has found, so that each belongs to a stable matching.

Where the two matchings differ they form cycles, in which the men prefer one matching and the women the other. The
named people make up paths, and newcomers close each path. Nobody else is acceptable, so no pair blocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.market import MEN, WOMEN, Market
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.predicates.points import Points, closure_query, effort_for, position_symbol, symbol
from verify.closure.pair_facts import couples_in, stable_pair_facts

_LONGEST_LISTS = (2, 4, 8, 32, 256, 2048)

Someone = tuple[int, str]
"""A side and a name."""


def fresh_names(taken: list[str], letter: str) -> Iterator[str]:
    folded = {name.casefold() for name in taken}
    return (name for i in count(1) if (name := f"{letter}{i}") not in folded)


def realised(blank: Spec, join: bool, deadline: Deadline) -> Market | None:
    """A market with the spec's people, in which its constraints are not closed if they have no quantifier."""
    condition = t.conjunction(blank.requirements())
    query = closure_query(condition, blank.market, WOMEN if join else MEN, bounded=False)
    points = Points(query + stable_pair_facts(condition, True), effort_for(query))
    for longest in _LONGEST_LISTS:
        short = " ".join(f"(<= {symbol('length', person)} {longest})" for person in t.people(condition))
        try:
            if points.exist(deadline, f"(and true {short})"):
                return _Builder(condition, points, blank.market).market()
        except Undecided:
            deadline.check()
    return None


class _Builder:
    def __init__(self, condition: t.Condition, points: Points, blank: Market) -> None:
        self._spare = [fresh_names([*blank.men, *blank.women], letter) for letter in "mw"]
        self._lists: list[dict[str, list[str]]] = [{name: [] for name in side} for side in blank.sides]
        self._decoys: tuple[list[str], list[str]] = ([], [])
        self._regrets: dict[Someone, tuple[int, int]] = {}
        self._partners: tuple[dict[Someone, Someone], dict[Someone, Someone]] = ({}, {})
        for person in t.people(condition):
            x, y, length = (points.value(symbol(prefix, person)) for prefix in ("x", "y", "length"))
            if x > length:
                self._lists[person.side][person.name] = [self._decoy(1 - person.side, k) for k in range(1, x)]
            else:
                self._regrets[person.side, person.name] = x, y
        for pair in couples_in(condition):
            man, woman = (MEN, t.person(pair.man).name), (WOMEN, t.person(pair.woman).name)
            for which, regret in enumerate(self._regrets.get(man, ())):
                if regret == points.value(position_symbol(pair)):
                    self._wed(which, man, woman)

    def market(self) -> Market:
        for someone, (x, y) in list(self._regrets.items()):
            loose = [which for which in (0, 1) if someone not in self._partners[which]]
            if loose and x == y:
                spouse = self._newcomer(1 - someone[0], (1, 1))
                self._wed(0, someone, spouse)
                self._wed(1, someone, spouse)
            elif loose:
                self._close(someone, loose[0])
        for (side, name), regrets in self._regrets.items():
            own = {regret: self._partners[which][side, name][1] for which, regret in enumerate(regrets)}
            self._lists[side][name] = [own.get(k) or self._decoy(1 - side, k) for k in range(1, max(regrets) + 1)]
        return Market(self._lists[MEN], self._lists[WOMEN])

    def _close(self, start: Someone, loose: int) -> None:
        """Follows the path from one loose end to the other, and goes on with newcomers until it can join `start`."""
        prefers_first = self._regrets[start][0] < self._regrets[start][1]
        end, which, added = start, 1 - loose, 0
        while added < 2 or which != loose:
            if end not in self._partners[which]:
                is_alike = 1 - end[0] == start[0]
                self._wed(which, end, self._newcomer(1 - end[0], (1, 2) if is_alike == prefers_first else (2, 1)))
                added += 1
            end, which = self._partners[which][end], 1 - which
        self._wed(loose, start, end)

    def _wed(self, which: int, a: Someone, b: Someone) -> None:
        self._partners[which].update({a: b, b: a})

    def _newcomer(self, side: int, regrets: tuple[int, int]) -> Someone:
        self._regrets[someone := (side, next(self._spare[side]))] = regrets
        return someone

    def _decoy(self, side: int, number: int) -> str:
        """Someone who lists nobody, and so only pushes later entries down a list."""
        while len(self._decoys[side]) < number:
            self._decoys[side].append(name := next(self._spare[side]))
            self._lists[side][name] = []
        return self._decoys[side][number - 1]
