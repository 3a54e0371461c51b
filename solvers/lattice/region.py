"""A part of the lattice: rotations already `applied`, rotations still `free`, and clauses still open there."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.intervals import Box, EmptyBox, Range, truth
from constraints.market import WOMEN
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from solvers.lattice.rotations import Chain, Poset, members


@dataclass(frozen=True, eq=False)
class Clause:
    condition: t.Condition
    chains: tuple[Chain, ...]
    bits: int
    """The rotations that move anyone whom it mentions."""


class Region(NamedTuple):
    applied: int
    free: int
    clauses: tuple[Clause, ...]


class Splitter:
    """Divides regions in two on one rotation, dropping each part that a clause rules out."""

    def __init__(self, poset: Poset, deadline: Deadline) -> None:
        self.poset, self.deadline = poset, deadline
        self._box = Box.of(poset.market, lambda _: (0, 0), self._has_nobody)

    def _has_nobody(self, person: t.Person) -> bool | None:
        quotas = self.poset.market.quotas
        may_vary = quotas and person.side == WOMEN and self.poset.chains[WOMEN][person.index].rotations
        return None if may_vary else holds(t.Single(person), self.poset.least)

    def whole(self, conditions: Iterable[t.Condition]) -> Region | None:
        """All the stable matchings, less the rotations that one clause alone forces in or out."""
        clauses = []
        for condition in conditions:
            chains = tuple(self.poset.chains[who.side][who.index] for who in t.people(condition))
            clauses.append(Clause(condition, chains, reduce(or_, (chain.bits for chain in chains), 0)))
        region = self.settled(Region(0, (1 << len(self.poset)) - 1, tuple(clauses)), -1)
        for clause in region.clauses if region else ():
            for rotation in members(clause.bits):
                if not (region and region.free >> rotation & 1 and clause in region.clauses):
                    continue
                if len(self.split(region._replace(clauses=(clause,)), rotation)) < 2:
                    region = next(iter(self.split(region, rotation)), None)
        return region

    def split(self, region: Region, rotation: int) -> list[Region]:
        """The part without the rotation, then the part with it."""
        self.deadline.check()
        out, into = region.free & self.poset.above[rotation], region.free & self.poset.below[rotation]
        parts = (
            self.settled(Region(region.applied, region.free ^ out, region.clauses), out),
            self.settled(Region(region.applied | into, region.free ^ into, region.clauses), into),
        )
        return [part for part in parts if part]

    def settled(self, region: Region, changed: int) -> Region | None:
        """The region without the clauses that hold throughout it, or None if one fails throughout it."""
        if not region.clauses:
            return region
        possible = region.applied | region.free

        def ranges(person: t.Person) -> Range:
            return self.poset.span(person.side, person.index, region.applied, possible)

        box, kept = replace(self._box, ranges=ranges), []
        for clause in region.clauses:
            try:
                value = truth(clause.condition, box) if changed < 0 or clause.bits & changed else None
            except EmptyBox:
                return None
            if value is None and not clause.bits & region.free:  # Ranges can leave it open only with quotas or places.
                value = holds(clause.condition, Marriage(self.poset.market, self.poset.vector(region.applied)))
            if value is False:
                return None
            if value is None:
                kept.append(clause)
        return region._replace(clauses=tuple(kept))

    def pivot(self, region: Region) -> int:
        """A rotation that settles many others either way, and one that an open clause needs if there is any."""
        above, below, free = self.poset.above, self.poset.below, region.free
        wanted = min((clause.bits & free for clause in region.clauses), key=int.bit_count, default=free)
        return max(members(wanted), key=lambda r: (above[r] & free).bit_count() * (below[r] & free).bit_count())
