"""Replays the log of a market with quotas, in which the men move in both directions.

An application is known by its entry in the men's lists. It is *present* while it is at or above the man's level.
"""

from __future__ import annotations

from bisect import insort
from collections import defaultdict
from heapq import nsmallest

import numpy as np

from constraints.forbidden.levels import Levels
from constraints.language.known import person_of
from constraints.market import MEN, WOMEN, Market
from constraints.market.choice import turns
from constraints.market.quotas import NO_SUPERVISOR, Blocks, Limits, Quotas
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.trace.causes import (
    MOST_NAMED,
    Barred,
    Cause,
    Filled,
    Offered,
    Outbid,
    Pool,
    Refusal,
    Refused,
    Rivals,
    Short,
    Story,
    Unacceptable,
)
from solvers.trace.suitors import Suitor, Suitors


def story_of(spec: Spec, greatest: bool) -> Story:
    return (Falling if greatest else Rising)(spec, quotas) if (quotas := spec.market.quotas) else Story(spec, greatest)


def _standings(market: Market) -> Ints:
    """For each entry, the man's rank with the woman, or 0 if the pair is not acceptable."""
    return market.women.standings(market.men.entries, market.men.owners())


class Rising(Story):
    """Towards the least solution. Applications arrive, and each pool holds those that its chooser would keep."""

    def __init__(self, spec: Spec, quotas: Quotas) -> None:
        men, women = spec.market.sides
        self._quotas, self._is_term = quotas, Levels(spec.market, MEN).rising_women.tolist()
        self.his, self.hers, self._offsets = men.owners().tolist(), men.entries.tolist(), men.offsets.tolist()
        self._standings, self._supervisors = _standings(spec.market).tolist(), quotas.supervisor_of.tolist()
        self._limits, self._blocks = (_Rules(spec.market, quotas, rules) for rules in (quotas.limits, quotas.blocks))
        self._sizes = {
            "seats": women.capacities.tolist(),
            "limit": quotas.limits.seats.tolist(),
            "supervisor": quotas.supervisors.capacities.tolist(),
        }
        self.pools: dict[Pool, Suitors] = defaultdict(lambda: Suitors(len(self.his)))
        self.fillings: dict[int, list[Rivals]] = defaultdict(list)
        """For each woman whose regret is a term, those who filled her seats each time that it fell."""
        self._seated: dict[Pool, list[Suitor]] = defaultdict(list)
        """Those in each block, and in the seats that a woman's blocks leave empty."""
        self._spare = [0] * len(women)
        for woman, seats in zip(
            quotas.blocks.woman.tolist(), quotas.blocks.seats * (1 - quotas.blocks.only), strict=True
        ):
            self._spare[woman] += int(seats)
        self._kept: set[int] = set()
        self._refused: dict[int, Refusal] = {}
        """A refusal is for good, so its first cause serves ever after."""
        super().__init__(spec, False)

    def _pools_of(self, entry: int) -> list[Pool]:
        woman, limits = self.hers[entry], [Pool("limit", *each) for each in self._limits.of(entry)]
        supervisor = [Pool("supervisor", self._supervisors[woman])] * (self._supervisors[woman] != NO_SUPERVISOR)
        return [*limits, Pool("seats", woman), *supervisor]

    def _tightest(self, entry: int) -> tuple[Suitor, Pool] | None:
        """Of the full pools that it counts against, the innermost, which has the best last member."""
        full = [
            each for each in self._pools_of(entry) if len(self.pools[each].best) >= self._sizes[each.kind][each.row]
        ]
        lasts = (((self.pools[each].best or [(0, 0)])[-1], each) for each in full)
        return min(lasts, key=lambda found: found[0], default=None)

    def _move(self, side: int, person: int, to: int) -> None:
        before, self.regrets[side][person] = self.regrets[side][person], to
        if side == WOMEN:
            held = self.pools[Pool("seats", person)].best
            while held and held[-1][0] > to:
                self._release(held[-1])
            return
        first, end = self._offsets[person : person + 2]
        for entry in range(first + before, min(first + to, end)):
            if 0 < self._standings[entry] <= self.regrets[WOMEN][self.hers[entry]]:
                self._arrive((self._standings[entry], entry))

    def _arrive(self, own: Suitor) -> None:
        woman = self.hers[own[1]]
        if self._blocks.has(woman):
            refused = self._seat(own, woman)
        else:
            refused = max(own, tightest[0]) if (tightest := self._tightest(own[1])) else None
        if refused == own:
            return
        if refused:
            self._release(refused)
        self._kept.add(own[1])
        for pool in self._pools_of(own[1]):
            self.pools[pool].add(own)
        held = self.pools[pool := Pool("seats", woman)].best
        if self._is_term[woman] and len(held) == self._seats[woman] and held[-1][0] < self.regrets[WOMEN][woman]:
            self.regrets[WOMEN][woman] = held[-1][0]
            self.fillings[woman].append(self._holders(pool, [held]))

    def _release(self, suitor: Suitor) -> None:
        self._kept.remove(suitor[1])
        for pool in self._pools_of(suitor[1]):
            self.pools[pool].remove(suitor)

    def _seat(self, own: Suitor, woman: int) -> Suitor | None:
        """Whoever a block lets go tries the later ones, and then the seats left empty. Gives the one with no seat."""
        blocks, spare, moving, block = self._quotas.blocks, self._seated[Pool("seats", woman)], own, -1
        while later := [row for row, _ in self._blocks.of(moving[1]) if row > block]:
            insort(seated := self._seated[Pool("block", block := later[0])], moving)
            if len(seated) <= blocks.seats[block]:
                self._spare[woman] -= not blocks.only[block]
                break
            moving = seated.pop()
        else:
            insort(spare, moving)
        return spare.pop() if len(spare) > self._spare[woman] else None

    def _holders(self, pool: Pool, groups: list[list[Suitor]]) -> Rivals:
        """All whom the pool has now. Those in the `groups` are the ones to name."""
        named = [
            self.his[entry] for _, entry in nsmallest(MOST_NAMED, (s for each in groups for s in each[:MOST_NAMED]))
        ]
        suitors = self.pools[pool]
        return Rivals(tuple(named), sum(map(len, groups)), suitors.moment, (suitors.best or [(0, 0)])[-1], -1, pool)

    def _rejection(self, leader: int, to: int, lowered: dict[int, int]) -> Cause:
        first, bars = self._offsets[leader], self.regrets[WOMEN]

        def refusal(entry: int) -> Refusal | None:
            woman = self.hers[entry]
            is_new = entry not in self._refused and (entry not in self._kept or woman in lowered)
            if is_new and (found := self.refusal(leader, woman, lowered.get(woman, bars[woman]))):
                self._refused[entry] = found
            return self._refused.get(entry)

        reached = range(first, first + self.regrets[MEN][leader])
        if last := refusal(reached[-1]):
            return Refused((last,))
        refusals = tuple(filter(None, map(refusal, reached)))
        return Short(len(reached) - len(refusals), refusals)

    def refusal(self, leader: int, receiver: int, bar: int) -> Refusal | None:
        entry, other = self.hers.index(receiver, self._offsets[leader]), person_of(self.market, WOMEN, receiver)
        own, seats = (self._standings[entry], entry), Pool("seats", receiver)
        if not (own[0] and self._seats[receiver]):
            return Unacceptable(other)
        if entry not in self._kept and self._blocks.has(receiver):
            open_to_him = [*(Pool("block", row) for row, _ in self._blocks.of(entry)), seats]
            return Filled(other, self._holders(seats, [self._seated[each] for each in open_to_him]))
        if entry not in self._kept and (tightest := self._tightest(entry)) and tightest[0] < own:
            rivals = self._holders(pool := tightest[1], [self.pools[pool].best])
            return Outbid(other, rivals) if pool == seats else Filled(other, rivals)
        return Barred(other, bar) if own[0] > bar else None


class _Rules:
    """The blocks, or the limits, that each application falls under."""

    def __init__(self, market: Market, quotas: Quotas, rules: Blocks | Limits) -> None:
        his, self._hers = market.men.owners(), market.men.entries
        self._firsts: list[int] = rules.woman.searchsorted(np.arange(len(market.women) + 1)).tolist()
        self._starts: list[int] = np.append(0, np.diff(self._firsts)[self._hers].cumsum()).tolist()
        codes, starts = np.empty(self._starts[-1], np.int64), np.array(self._starts)
        for turn, (entries, rule) in enumerate(turns(rules.woman, self._hers)):
            codes[starts[entries] + turn] = quotas.codes(rules.who[rule], his[entries])
        self._codes: list[int] = codes.tolist()

    def has(self, woman: int) -> bool:
        return self._firsts[woman] < self._firsts[woman + 1]

    def of(self, entry: int) -> list[tuple[int, int]]:
        """Each rule's row, and the man's code in its group."""
        codes = self._codes[self._starts[entry] : self._starts[entry + 1]]
        return (
            [(row, code) for row, code in enumerate(codes, self._firsts[self._hers[entry]]) if code >= 0]
            if codes
            else []
        )


class Falling(Story):
    """Towards the greatest solution. A man's level falls once he is sure to be kept, and he withdraws from the rest."""

    def __init__(self, spec: Spec, quotas: Quotas) -> None:
        self.market, self.lead = spec.market, MEN
        men, women = spec.market.sides
        self.regrets = [men.highest.tolist(), [0] * len(women)]
        self.standings, self.time = _standings(spec.market), 0
        self.withdrawn = np.full(len(men.entries), np.iinfo(np.int64).max)
        """For each application, the number of events after which it is no longer present."""
        self._is_term = (Levels(spec.market, WOMEN).rising_women & (women.capacities > 0)).tolist()
        self._positions = men.positions(women.entries, women.owners())
        self._held, self._required = [0] * len(women), [0] * len(women)
        for woman in range(len(women)):
            self._offer(woman)
        for man, level in enumerate(spec.start_vector(True)):
            self._withdraw(man, level)

    def _move(self, side: int, person: int, to: int) -> None:
        self.time += 1
        if side == MEN:
            self._withdraw(person, to)
        else:
            self._required[person] = to
            self._offer(person)

    def _withdraw(self, man: int, to: int) -> None:
        men, before = self.market.men, self.regrets[MEN][man]
        self.regrets[MEN][man] = to
        gone = slice(men.offsets[man] + to, men.offsets[man] + min(before, men.lengths[man]))
        self.withdrawn[gone] = self.time
        for woman, standing in zip(men.entries[gone].tolist(), self.standings[gone].tolist(), strict=True):
            if 0 < standing <= self.regrets[WOMEN][woman]:
                self._held[woman] -= 1
                self._offer(woman)

    def _offer(self, woman: int) -> None:
        """A woman with no quota goes down her list until she is full, and at a man whom she can have."""
        women, levels = self.market.women, self.regrets[WOMEN]
        before, length, seats = int(women.offsets[woman]) - 1, int(women.lengths[woman]), int(women.capacities[woman])

        def is_present(level: int) -> bool:
            return bool(0 < self._positions[before + level] <= self.regrets[MEN][women.entries[before + level]])

        while self._is_term[woman] and (level := levels[woman]) <= length:
            if self._held[woman] >= seats and level >= self._required[woman] and is_present(level):
                return
            levels[woman] += 1
            self._held[woman] += level < length and is_present(level + 1)

    def _rejection(self, leader: int, to: int, lowered: dict[int, int]) -> Cause:
        women = self.market.men.row(leader)[:to].tolist()
        return Offered(
            any(self._required[each] or each in lowered for each in women[-1 if self._has_one(leader) else 0 :])
        )

    def _has_one(self, man: int) -> bool:
        return bool(self.market.men.capacities[man] == 1)
