"""A small spec as plain names and lists, which can be changed one piece at a time and put together again."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from constraints.errors import InputError
from constraints.market import Market
from constraints.market.quotas import Quotas
from constraints.spec import Spec

T = TypeVar("T")

Lists = Mapping[str, tuple[tuple[str, ...], ...]]
"""Each list as its ties, of one or more people."""
Texts = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Parts:
    """The fields are the arguments of `Market` and `Spec`. So a supervised woman's own list is empty."""

    men: Lists
    women: Lists
    supervisors: Lists = field(default_factory=dict)
    capacities: Mapping[str, int] = field(default_factory=dict)
    places: Mapping[str, int] = field(default_factory=dict)
    offers: Texts = field(default_factory=dict)
    reserves: Texts = field(default_factory=dict)
    limits: Texts = field(default_factory=dict)
    groups: Texts = field(default_factory=dict)
    attributes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    constraints: tuple[str, ...] = ()
    start: Mapping[str, int] = field(default_factory=dict)
    ties: str | None = None

    @classmethod
    def of(cls, spec: Spec) -> Parts:
        market = spec.market
        if market.givens or market.struck is not None:
            raise InputError("a market in which something is given cannot be taken apart and shrunk")
        quotas = market.quotas or Quotas.none(*market.sides)
        men, women, supervisors = (
            {a: tuple((b,) if isinstance(b, str) else b for b in row) for a, row in side.items()}
            for side in (*market.listers[:2], quotas.supervisors)
        )
        groups, attributes = spec.traits_in_use.as_data(market)
        return cls(
            men,
            women,
            supervisors,
            market.capacities | dict(zip(supervisors, quotas.supervisors.capacities.tolist(), strict=True)),
            market.places,
            {name: tuple(market.women.names[w] for w in offered) for name, offered in quotas.offers.items()},
            quotas.written.reserves,
            quotas.written.limits,
            {name: tuple(members) for name, members in groups.items()},
            attributes,
            tuple(statement.text for statement in spec.statements),
            spec.start,
            spec.ties,
        )

    def spec(self) -> Spec:
        own: dict[str, Any] = {name: getattr(self, name) for name in ("places", "supervisors", "offers")}
        rest: dict[str, Any] = {
            name: getattr(self, name) or None for name in ("ties", "groups", "attributes", "reserves", "limits")
        }
        return Spec(Market(self.men, self.women, self.capacities, **own), self.constraints, self.start, **rest)

    def without(self, gone: Callable[[str, str], bool], people: tuple[str, ...] = ()) -> Parts:
        """Drops `people`, and each entry that is `gone` from its owner's list. A start stays with its entry."""

        def kept(lists: Lists) -> Lists:
            left = {a: [tuple(b for b in tie if not gone(a, b)) for tie in row] for a, row in lists.items()}
            return {a: tuple(filter(None, row)) for a, row in left.items()}

        emptied = {m: sum(all(gone(m, w) for w in tie) for tie in self.men[m][: k - 1]) for m, k in self.start.items()}
        start = {m: k - emptied[m] for m, k in self.start.items()}
        men, women, supervisors = map(kept, (self.men, self.women, self.supervisors))
        parts = replace(self, men=men, women=women, supervisors=supervisors, start=start)
        return parts._renamed(lambda name: None if name in people else name)

    def renumbered(self) -> Parts:
        """Closes the gaps that removals have left in m1, m2, …, w1, w2, … and s1, s2, …, which programs may rely on."""
        sides = zip("mws", (self.men, self.women, self.supervisors), strict=True)
        new = {old: f"{letter}{i}" for letter, side in sides for i, old in enumerate(side, 1)}
        texts = tuple(re.sub(r"\w+", lambda word: new.get(word[0], word[0]), text) for text in self.constraints)
        return replace(self._renamed(lambda name: new.get(name, name)), constraints=texts)

    def _renamed(self, new: Callable[[str], str | None]) -> Parts:
        """Everywhere but in the constraints. Whoever gets no name is dropped."""

        def keyed(own: Mapping[str, T]) -> dict[str, T]:
            return {name: value for old, value in own.items() if (name := new(old))}

        def each(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(filter(None, map(new, names)))

        men, women, supervisors = (
            {name: tuple(map(each, row)) for name, row in keyed(side).items()}
            for side in (self.men, self.women, self.supervisors)
        )
        return Parts(
            men,
            women,
            supervisors,
            keyed(self.capacities),
            keyed(self.places),
            {name: each(offered) for name, offered in keyed(self.offers).items()},
            keyed(self.reserves),
            keyed(self.limits),
            {name: each(members) for name, members in self.groups.items()},
            keyed(self.attributes),
            self.constraints,
            keyed(self.start),
            self.ties,
        )
