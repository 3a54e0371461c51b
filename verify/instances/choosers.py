"""What choosers keep, and the stable matchings that follow, written out plainly for small markets with quotas.

It reads the quotas for itself, so a lemma that is tried on them rests on neither the engine nor the evaluator.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, combinations
from typing import NamedTuple

from constraints.market import Market
from constraints.market.marriage import Vector
from constraints.market.quotas import NO_SUPERVISOR, OPEN, Quotas
from constraints.runtime.deadline import Deadline


class Application(NamedTuple):
    """An acceptable pair. They sort as their chooser ranks them."""

    standing: int
    position: int
    man: int
    woman: int
    chooser: int


Applications = frozenset[Application]
_Some = tuple[Application, ...]


class Choosers:
    """A woman with no supervisor is the chooser of her own number. The supervisors are numbered after the women."""

    def __init__(self, market: Market) -> None:
        men, women = market.sides
        self._men = men
        quotas = market.quotas or Quotas.none(men, women)
        self.of = [w if s == NO_SUPERVISOR else len(women) + s for w, s in enumerate(quotas.supervisor_of.tolist())]
        """Each woman's chooser."""
        his, positions, hers = men.prefixes(men.lengths)
        self.applications: list[list[Application]] = [[] for _ in men]
        """Each man's, best first."""
        columns = (column.tolist() for column in (women.positions(hers, his), positions, his, hers))
        for standing, position, man, woman in zip(*columns, strict=True):
            if standing:
                self.applications[man].append(Application(standing, position, man, woman, self.of[woman]))
        self._seats = [*women.capacities.tolist(), *quotas.supervisors.capacities.tolist()]
        members = (dict(zip(who.men.tolist(), who.codes.tolist(), strict=True)) for who in quotas.groups)
        self._codes = {OPEN: dict.fromkeys(range(len(men)), 0), **dict(enumerate(members))}
        self._blocks, self._limits = (_by_woman(rows) for rows in (quotas.blocks, quotas.limits))
        self._keeps = cache(self._chosen)

    def kept(self, applications: Iterable[Application]) -> Applications:
        """All that the choosers keep of these."""
        return frozenset(chain(*map(self._keeps, _by_chooser(applications).values())))

    def _chosen(self, pool: Applications) -> Applications:
        """What one chooser keeps."""
        left = sorted(pool)
        kept: list[Application] = []
        if blocks := self._blocks.get(left[0].woman):
            spare = 0
            for who, seats, only in blocks:
                taken = [each for each in left if each.man in self._codes[who]][:seats]
                kept, left = kept + taken, [each for each in left if each not in taken]
                spare += 0 if only else seats - len(taken)
            return frozenset(kept + left[:spare])
        counts: Counter[object] = Counter()
        for each in left:
            bounds: dict[object, int] = {owner: self._seats[owner] for owner in (each.woman, each.chooser)}
            for number, (who, seats) in enumerate(self._limits.get(each.woman, ())):
                if (code := self._codes[who].get(each.man)) is not None:
                    bounds[each.woman, number, code] = seats
            if all(counts[bound] < seats for bound, seats in bounds.items()):
                counts.update(bounds.keys())
                kept.append(each)
        return frozenset(kept)

    def least(self) -> Applications:
        """The least stable matching, by deferred acceptance."""
        left, places = self.applications, self._men.capacities.tolist()
        while True:
            made = [each for own, count in zip(left, places, strict=True) for each in own[:count]]
            if len(kept := self.kept(made)) == len(made):
                return kept
            left = [[each for each in own if each in kept or each not in made] for own in left]

    def stable(self, deadline: Deadline) -> Iterator[Vector]:
        """The positions of each stable matching. Each man in turn is given each set of partners that he could have."""
        counts = zip(self._men.capacities.tolist(), self._men.lengths.tolist(), strict=True)
        options = [list(_options(own, *count)) for own, count in zip(self.applications, counts, strict=True)]

        to_come = [_by_chooser(chain(*self.applications[man + 1 :])) for man in range(len(options))]

        def extend(man: int, positions: Vector, partners: _Some, passed: _Some) -> Iterator[Vector]:
            """`passed` has the applications by which a man would gain. Each must be rejected in the end, and so must
            be if all later men's come too. And no later man can make a chooser keep someone whom she would give up."""
            deadline.check()
            if man == len(options):
                yield positions
                return
            for own, new, better in options[man]:
                held, later = _by_chooser(partners + new), to_come[man]
                if all(self._keeps(held[a.chooser]) == held[a.chooser] for a in new) and all(
                    a not in self._keeps(held[a.chooser] | later[a.chooser] | {a})
                    and held[a.chooser] <= self._keeps(held[a.chooser] | {a})
                    for a in better + passed
                ):
                    yield from extend(man + 1, positions + own, partners + new, passed + better)

        return extend(0, (), (), ())


def _by_chooser(applications: Iterable[Application]) -> dict[int, Applications]:
    pools: dict[int, Applications] = defaultdict(frozenset)
    for each in applications:
        pools[each.chooser] |= {each}
    return pools


def _options(own: list[Application], places: int, length: int) -> Iterator[tuple[Vector, _Some, _Some]]:
    """Each set of partners that a man could have: its positions, its applications, and those that he would gain by."""
    for count in range(min(places, len(own)) + 1):
        for partners in combinations(own, count):
            positions = (*(each.position for each in partners), *[length + 1] * (min(places, length + 1) - count))
            yield positions, partners, tuple(a for a in own if a.position < positions[-1] and a not in partners)


def _by_woman(columns: Iterable[Iterable[int]]) -> dict[int, list[list[int]]]:
    rows = defaultdict(list)
    for woman, *row in zip(*columns, strict=True):
        rows[int(woman)].append(list(map(int, row)))
    return rows
