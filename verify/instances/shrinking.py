"""Shrinks a failing spec until no one removal keeps it failing, staying within the kind of spec asked for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from constraints.errors import InputError
from constraints.market import Market
from constraints.spec import Spec

Lists = dict[str, tuple[tuple[str, ...], ...]]
"""Each list as its ties, of one or more people."""


@dataclass(frozen=True)
class Freedom:
    """Whether the sides may come to differ in size, lists to be incomplete, and constraints to be changed."""

    unequal: bool
    incomplete: bool
    constraints: bool = True


@dataclass(frozen=True)
class _Parts:
    men: Lists
    women: Lists
    capacities: dict[str, int]
    constraints: tuple[str, ...]
    start: dict[str, int]
    ties: str | None

    def spec(self) -> Spec:
        return Spec(Market(self.men, self.women, self.capacities), self.constraints, self.start, ties=self.ties)

    def without(self, gone: Callable[[str, str], bool], people: tuple[str, ...] = ()) -> _Parts:
        """Drops `people`, and each entry that is `gone` from its owner's list. A start stays with its entry."""

        def kept(lists: Lists) -> Lists:
            left = {a: [tuple(b for b in tie if not gone(a, b)) for tie in row] for a, row in lists.items()}
            return {a: tuple(filter(None, row)) for a, row in left.items() if a not in people}

        emptied = {m: sum(all(gone(m, w) for w in tie) for tie in self.men[m][: k - 1]) for m, k in self.start.items()}
        start = {m: k - emptied[m] for m, k in self.start.items() if m not in people}
        capacities = {woman: seats for woman, seats in self.capacities.items() if woman not in people}
        return _Parts(kept(self.men), kept(self.women), capacities, self.constraints, start, self.ties)

    def renumbered(self) -> _Parts:
        """Closes the gaps that removals have left in m1, m2, … and w1, w2, …, which programs may rely on."""
        sides = (self.men, self.women)
        new = {old: f"{letter}{i}" for letter, side in zip("mw", sides, strict=True) for i, old in enumerate(side, 1)}
        men, women = (
            {new[name]: tuple(tuple(map(new.__getitem__, tie)) for tie in row) for name, row in side.items()}
            for side in sides
        )
        capacities, start = ({new[name]: k for name, k in each.items()} for each in (self.capacities, self.start))
        texts = tuple(re.sub(r"\w+", lambda word: new.get(word[0], word[0]), text) for text in self.constraints)
        return _Parts(men, women, capacities, texts, start, self.ties)


def shrink(spec: Spec, fails: Callable[[Spec], bool], freedom: Freedom) -> Spec:
    while True:
        market = spec.market
        texts = tuple(statement.text for statement in spec.statements)
        men, women = (
            {a: tuple((b,) if isinstance(b, str) else b for b in row) for a, row in side.items()}
            for side in market.sides
        )
        for parts in _smaller(_Parts(men, women, market.capacities, texts, spec.start, spec.ties), freedom):
            try:
                smaller = (parts.renumbered() if freedom.constraints else parts).spec()
            except InputError:  # A constraint names someone who has gone.
                continue
            if fails(smaller):
                spec = smaller
                break
        else:
            return spec


def _smaller(parts: _Parts, freedom: Freedom) -> Iterator[_Parts]:
    if freedom.constraints:
        for i in range(len(parts.constraints)):
            yield replace(parts, constraints=parts.constraints[:i] + parts.constraints[i + 1 :])
    men, women = (list(reversed(side)) if len(side) > 1 else [] for side in (parts.men, parts.women))
    alone = [(name,) for name in men + women] if freedom.unequal else []
    for people in [*product(men, women), *alone]:
        yield parts.without(lambda _, other: other in people, people)  # noqa: B023
    for man, position in parts.start.items():
        start = {**parts.start, man: position - 1}
        yield replace(parts, start={name: k for name, k in start.items() if k > 1 or (name != man and k)})
    for woman, seats in parts.capacities.items():
        yield replace(parts, capacities={**parts.capacities, woman: max(1, seats - 1)})
    if freedom.incomplete:
        entries = [
            (owner, other)
            for side in (parts.men, parts.women)
            for owner in side
            for tie in reversed(side[owner])
            for other in tie
        ]
        for entry in entries:
            yield parts.without(lambda *pair: pair in (entry, entry[::-1]))  # noqa: B023
    for lists, is_his in ((parts.men, True), (parts.women, False)):
        for owner, row in lists.items():
            for at in (at for at, tie in enumerate(row) if len(tie) > 1):
                parted = lists | {owner: (*row[:at], row[at][:1], row[at][1:], *row[at + 1 :])}
                yield replace(parts, men=parted) if is_his else replace(parts, women=parted)
