"""Matchings for Z3, with a literal for each acceptable pair and a tally for each thing that has seats.

A pair blocks if they are apart and neither he nor her chooser is full of better partners. When none may block, a
couple's literal is defined by just that. When some may, it is free, and the pairs that block are counted.

With `bounds` on the men's regrets, every model is still such a matching, and each within the bounds is a model.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Notion, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.smt import admission
from solvers.encodings.smt.script import Script, join
from solvers.encodings.smt.tally import Sum, Tally, every, excess, no, some


class _Application(NamedTuple):
    """`people` and `ranks` go by side: his rank of her, then hers of him."""

    people: tuple[int, int]
    ranks: tuple[int, int]
    position: int
    pools: list[int]


class Couples:
    """One matching in a script, with at most `blocking` pairs that block, or any number if that is None."""

    LEGEND = "m3-to-w2 says that the third man has got as far as the second woman, and m3-with-w2 that she keeps him."
    open = "false"

    def __init__(
        self,
        script: Script,
        market: Market,
        notion: Notion,
        blocking: int | None = 0,
        bounds: tuple[Ints, Ints] | None = None,
        tag: str = "",
    ) -> None:
        self.script, self.market, self._notion, self._tag = script, market, notion, tag
        self._floors, ceilings = bounds or (market.men.lowest, market.men.highest)
        man, position, woman = market.men.prefixes(market.men.counts_within(np.arange(len(market.men)), ceilings))
        standing = market.women.standings(woman, man)
        order = np.lexsort((position, standing))  # So each chooser's come in her order, and a man's two in his.
        order = order[standing[order] > 0]
        man, position, woman, standing = (column[order] for column in (man, position, woman, standing))
        columns = (man, woman, market.men.ranks_at(man, position), standing, position)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        self._applications = [_Application((m, w), (k, p), at, []) for m, w, k, p, at in rows]
        counted, pools, self._seats = admission.pools_of(market, man, woman)
        for number, pool in zip(counted.tolist(), pools.tolist(), strict=True):
            self._applications[number].pools.append(pool)
        self._lists: list[list[list[_Application]]] = [[[] for _ in side] for side in market.sides]
        for side in (MEN, WOMEN):
            for each in sorted(self._applications, key=lambda each: each.ranks[side]):
                self._lists[side][each.people[side]].append(each)
        self._couples: dict[tuple[int, int], str] = {}
        self._tallies: dict[tuple[int, int], Tally] = {}
        """The men's, and those of the pools, of which the first are the women's."""
        self.facts: list[Sum] = []
        """Where pairs may block: sums that are at most 0 in every matching."""
        if blocking == 0:
            self._stable(ceilings, [*admission.blocks_of(market, man, woman)])
        else:
            self._feasible()
        if blocking:
            script.require(script.at_most(blocking, [(1, name) for name in self.blocks]))

    def _stable(self, ceilings: Ints, turns: list[tuple[Ints, Ints]]) -> None:
        """Partners are those who have applied and are kept. A man applies to each woman until he is full."""
        applied = {
            each.people: "true" if each.ranks[MEN] <= self._floors[each.people[MEN]] else self._new("to", each)
            for each in self._applications
        }
        has_blocks = self._by_blocks(applied, turns)
        tallies: dict[int, Tally] = {}
        for each in self._walk():
            if each.people[WOMEN] not in has_blocks:
                self._by_pools(each, applied[each.people], tallies)
        for pool, tally in tallies.items():
            tally.close()
            self._tallies[WOMEN, pool] = tally
        for each in self._walk():
            is_full = self._tally(MEN, each.people[MEN]).full_by(each.ranks[MEN] - 1)
            if applied[each.people] != no(is_full):
                self.script.require(f"(distinct {applied[each.people]} {is_full})")
        for man in (ceilings < self.market.men.highest).nonzero()[0].tolist():
            self.script.require(self._tally(MEN, man).full)

    def _by_pools(self, each: _Application, applied: str, tallies: dict[int, Tally]) -> None:
        """She keeps an application unless one of its pools has been filled before it."""
        for pool in each.pools:
            if pool not in tallies:
                tallies[pool] = Tally(self.script, f"{self._tag}pool{pool + 1}", int(self._seats[pool]))
        room = {pool: no(tallies[pool].full) for pool in each.pools}
        self._couples[each.people] = kept = self._named(every([applied, *room.values()]), "with", each)
        for pool in each.pools:
            is_sure = every([applied, *(room[other] for other in room if other != pool)]) == "true"
            tallies[pool].add(each.ranks[WOMEN], kept, is_sure)

    def _by_blocks(self, applied: dict[tuple[int, int], str], turns: list[tuple[Ints, Ints]]) -> set[int]:
        """Each block takes the best who are left and qualify. Last, those who are left have the seats of all the
        blocks that are not hard, after the members of those blocks. Gives the women who choose so."""
        if not self.market.quotas:
            return set()
        blocks, left = self.market.quotas.blocks, dict(applied)
        seated: dict[tuple[int, int], list[str]] = defaultdict(list)
        tallies = [
            Tally(self.script, f"{self._tag}block{i + 1}", seats) for i, seats in enumerate(blocks.seats.tolist())
        ]

        def offer(each: _Application, tally: Tally, word: str) -> None:
            self.script.deadline.check()
            comes, is_full = left[each.people], tally.full
            seated[each.people].append(taken := self._named(every([comes, no(is_full)]), f"in-{word}-of", each))
            left[each.people] = every([comes, is_full])
            tally.add(each.ranks[WOMEN], taken, comes == "true")

        for qualified, rows in turns:
            for number, row in zip(qualified.tolist(), rows.tolist(), strict=True):
                offer(self._applications[number], tallies[row], f"block{row + 1}")
        soft: dict[int, list[Tally]] = defaultdict(list)
        for woman, only, tally in zip(blocks.woman.tolist(), blocks.only.tolist(), tallies, strict=True):
            tally.close()
            soft[woman] += [] if only else [tally]
        for woman, own in soft.items():
            rest = Tally(self.script, f"{self._tag}rest{woman + 1}", sum(tally.seats for tally in own))
            for member in (member for tally in own for member in tally.members):
                rest.add(0, member)
            for each in self._lists[WOMEN][woman]:
                offer(each, rest, "the-rest")
                self._couples[each.people] = self._named(some(seated[each.people]), "with", each)
            rest.close()
        return set(soft)

    def _feasible(self) -> None:
        """No man has more partners than places, and no pool more than seats."""
        members: dict[int, Sum] = {}
        for each in self._walk():
            self._couples[each.people] = self._new("with", each)
            for pool in each.pools:
                members.setdefault(pool, Counter())[self._couples[each.people]] = 1
        for pool, couples in members.items():
            self._has_seats(couples, int(self._seats[pool]))
        for man, places in enumerate(self.market.men.capacities.tolist()):
            self._has_seats(Counter(couple for _, couple in self.partners(MEN, man)), places)

    def _has_seats(self, couples: Sum, seats: int) -> None:
        couples["true"] = -min(seats, len(couples))
        self.facts.append(couples)
        self.script.require(self.at_most_0(couples))

    @cached_property
    def blocks(self) -> list[str]:
        """A Boolean for each pair, which must be true if they block."""
        names = []
        for each in self._walk():
            names.append(self._new("blocks-with", each))
            self.script.require_all(some([names[-1], *excuses]) for excuses in self._excuses(each))
        return names

    def _excuses(self, each: _Application) -> Iterator[list[str]]:
        """The pair does not block just if one of each list holds.

        Whoever is full before a rank loses by someone there, and whoever is full by it does not gain.
        """
        ends = [(self._tally(MEN, each.people[MEN]), each.ranks[MEN])]
        ends += [(self._tally(WOMEN, pool), each.ranks[WOMEN]) for pool in each.pools]
        losses, no_gains = ([tally.full_by(rank - margin) for tally, rank in ends] for margin in (1, 0))
        if self._notion == "strong":
            yield from (
                [self._couples[each.people], *losses[:i], no_gains[i], *losses[i + 1 :]] for i in range(len(ends))
            )
        else:
            yield [self._couples[each.people], *(losses if self._notion == "super" else no_gains)]

    @property
    def steps(self) -> int:
        """How many Booleans the steps of its tallies take."""
        seats = [*self.market.men.capacities.tolist(), *self._seats[[*self._pools]].tolist()]
        sizes = map(len, [*self._lists[MEN], *self._pools.values()])
        return sum(size * min(size, own) for size, own in zip(sizes, seats, strict=True))

    @cached_property
    def stability(self) -> list[Sum]:
        """Sums that tie `blocks` to the couples closely enough for prices.

        They are at most 0 in every matching, if the Booleans of the tallies' steps are given their meaning.
        """
        named = zip(self.blocks, self._applications, strict=True)
        clauses = [excess(["true"], [name, *excuses]) for name, each in named for excuses in self._excuses(each)]
        return [*clauses, *(row for tally in self._tallies.values() for row in tally.steps())]

    @property
    def cutoffs(self) -> list[list[str]]:
        """For each pool that has been counted, whether it is full at each entry."""
        return [tally.fulls for (side, _), tally in self._tallies.items() if side == WOMEN]

    def _tally(self, side: int, number: int) -> Tally:
        """A man's, or a pool's."""
        if (side, number) not in self._tallies:
            seats = int((self.market.men.capacities if side == MEN else self._seats)[number])
            self._tallies[side, number] = tally = Tally(self.script, f"{self._tag}{'mw'[side]}{number + 1}", seats)
            for each in self._lists[MEN][number] if side == MEN else self._pools.get(number, ()):
                tally.add(each.ranks[side], self._couples[each.people])
            tally.close()
        return self._tallies[side, number]

    @cached_property
    def _pools(self) -> dict[int, list[_Application]]:
        found: dict[int, list[_Application]] = {}
        for each in self._applications:
            for pool in each.pools:
                found.setdefault(pool, []).append(each)
        return found

    def _walk(self) -> Iterator[_Application]:
        for each in self._applications:
            self.script.deadline.check()
            yield each

    def _new(self, word: str, each: _Application) -> str:
        return self.script.declare(f"{self._tag}m{each.people[MEN] + 1}-{word}-w{each.people[WOMEN] + 1}")

    def _named(self, formula: str, word: str, each: _Application) -> str:
        if not formula.startswith("("):
            return formula
        self.script.require(f"(= {(name := self._new(word, each))} {formula})")
        return name

    def partners(self, side: int, person: int) -> list[tuple[int, str]]:
        """The rank and the literal of each couple that the person could be in."""
        return [(each.ranks[side], self._couples[each.people]) for each in self._lists[side][person]]

    def at_least(self, side: int, person: int, k: int) -> str:
        people = self.market.sides[side]
        if not people.lowest[person] < k <= people.highest[person]:
            return "true" if k <= people.lowest[person] else "false"
        return no(self._tally(side, person).full_by(k - 1))

    def regret_as_sum(self, side: int, person: int, by_couples: bool = False) -> Sum:
        """From one past the list, it falls to the rank at which the seats are filled.

        One seat's goes by the couples if that is asked for, or there is no tally. A tally serves a search better.
        """
        people = self.market.sides[side]
        highest = int(people.highest[person])
        found = Counter({"true": highest})
        if people.capacities[person] == 1 and (by_couples or (side, person) not in self._tallies):
            for rank, couple in self.partners(side, person):
                found[couple] -= highest - rank
        elif highest:
            tally = self._tally(side, person)
            for full, rank, until in zip(tally.fulls, tally.ranks, [*tally.ranks[1:], highest], strict=True):
                found[full] -= until - rank
        return found

    def regret(self, side: int, person: int) -> str:
        terms = self.regret_as_sum(side, person).items()
        return join("+", (f"(ite {each} {k if k >= 0 else f'(- {-k})'} 0)" for each, k in terms))

    def married(self, man: int, woman: int) -> str:
        return self._couples.get((man, woman), "false")

    def has_nobody(self, woman: int) -> str:
        return no(some(couple for _, couple in self.partners(WOMEN, woman)))

    def at_most_0(self, total: Sum) -> str:
        limit, terms = -total["true"], []
        for formula, weight in total.items():
            if weight and formula not in ("true", "false"):
                limit -= min(weight, 0)
                terms.append((abs(weight), formula if weight > 0 else no(formula)))
        return self.script.at_most(limit, terms)

    @cached_property
    def _reader(self) -> tuple[list[_Application], Callable[[], str]]:
        possible = [each for each in self._applications if self._couples[each.people] != "false"]
        return possible, self.script.reader([self._couples[each.people] for each in possible])

    def matching(self) -> tuple[Vector, str]:
        """The positions in the model last found, and a formula for just that."""
        (possible, read), men = self._reader, self.market.men
        held: list[list[int]] = [[] for _ in men]
        literals = []
        for each, bit in zip(possible, read(), strict=True):
            literals.append(self._couples[each.people] if bit == "1" else no(self._couples[each.people]))
            held[each.people[MEN]] += [each.position] * (bit == "1")
        vector: list[int] = []
        for own, places, length in zip(held, men.capacities.tolist(), men.lengths.tolist(), strict=True):
            vector += sorted(own) + [length + 1] * (min(places, length + 1) - len(own))
        return tuple(vector), every(literals)
