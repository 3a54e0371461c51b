"""Every set of seats in a matching, with how full it is and its cut-off; and which of them decides an application.

A *pool* is a woman's seats, a supervisor's, those within a limit, a block, or those that a woman's blocks left empty.
Its *bar* is the rank of the last in it if it is full, and otherwise beyond every rank. A man must beat the bar of
every limit and capacity that he would count against. With reserves he must beat that of just one pool that is open
to him. So a single pool decides, and its bar is the cut-off that he missed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from constraints.market.choice import LEFT_OVER, turns
from constraints.market.marriage import Marriage
from constraints.market.quotas import NO_SUPERVISOR, OPEN, Quotas
from constraints.runtime.jit import Ints

WOMAN, SUPERVISOR, BLOCK, SPARE, LIMIT = range(5)
"""The kinds of pool, in the order of their numbers. So a woman's own pool has her number."""

_NO_BAR = np.iinfo(np.int64).max
_UNUSED = (1 << 32) - 1
"""The code of a limit's pool for all the values that nobody there has."""


class Pools:
    """Each array has an entry for each pool. In the marriage, each woman must list her partners."""

    def __init__(self, marriage: Marriage) -> None:
        self._market = market = marriage.market
        self._quotas = quotas = market.quotas or Quotas.none(*market.sides)
        women, blocks, limits, (his, hers) = market.women, quotas.blocks, quotas.limits, marriage.couples
        self.is_reserved = np.bincount(blocks.woman, minlength=len(women)) > 0
        """For each woman."""
        taken = [keys for _, keys in self._limits(his, hers)]
        self._keys = np.unique(np.concatenate([np.arange(len(limits.who)) << 32 | _UNUSED, *taken]))
        limit, everyone = self._keys >> 32, np.arange(len(women))
        owners = [everyone, np.arange(len(quotas.supervisors)), blocks.woman, everyone, limits.woman[limit]]
        seats = [women.capacities, quotas.supervisors.capacities, blocks.seats, everyone * 0, limits.seats[limit]]
        self.kinds = np.repeat(np.arange(len(owners)), [len(each) for each in owners])
        self.owners, self.seats = np.concatenate(owners), np.concatenate(seats)
        self._firsts: list[int] = self.kinds.searchsorted(np.arange(len(owners))).tolist()

        members = list(self.counted_against(his, hers))
        if len(seated := self.is_reserved[hers].nonzero()[0]):
            block = marriage.choice.blocks[seated]
            pools = np.where(block == LEFT_OVER, self._firsts[SPARE] + hers[seated], self._firsts[BLOCK] + block)
            members.append((seated, pools))
        rows, pools = np.concatenate(members, axis=1)
        self.filled = np.bincount(pools, minlength=len(self.kinds))
        empty = (self.seats - self.filled)[self.kinds == BLOCK]
        np.add.at(self.seats, self._firsts[SPARE] + blocks.woman, empty * (1 - blocks.only))

        self._members, worst = (his[rows], pools), np.zeros(len(self.kinds), np.int64)
        np.maximum.at(worst, pools, marriage.standings[marriage.wives >= 0][rows] << 32 | his[rows])
        self.is_full = self.filled >= self.seats
        self.cutoffs, self.lasts = np.divmod(worst * self.is_full, 1 << 32)
        """In a pool that is full and not empty, the last man's rank and his number. Otherwise the rank is 0."""

    def deciding(self, his: Ints, hers: Ints) -> Ints:
        """For each application, the pool that decides it. Of two with one bar, that is the earlier one."""
        bars, found = np.where(self.is_full, self.cutoffs, _NO_BAR), np.full(len(his), -1)
        for rows, pools in self.counted_against(his, hers):
            is_lower = (found[rows] < 0) | (bars[pools] < bars[found[rows]])
            found[rows[is_lower]] = pools[is_lower]
        is_reserved, blocks = self.is_reserved[hers], self._quotas.blocks
        found[is_reserved] = self._firsts[SPARE] + hers[is_reserved]
        for rows, block in reversed(list(turns(blocks.woman, hers))):
            pools = self._firsts[BLOCK] + block
            qualifies = self._quotas.codes(blocks.who[block], his[rows]) >= 0
            is_higher = qualifies & (bars[pools] >= bars[found[rows]])
            found[rows[is_higher]] = pools[is_higher]
        return found

    def counted_against(self, his: Ints, hers: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Some applications, and a pool for each: of limits, then of women, then of supervisors."""
        for rows, keys in self._limits(his, hers):
            is_taken = self._keys[self._keys.searchsorted(keys)] == keys
            yield rows, self._firsts[LIMIT] + self._keys.searchsorted(np.where(is_taken, keys, keys | _UNUSED))
        yield np.arange(len(hers)), hers
        rows = (self._quotas.supervisor_of[hers] != NO_SUPERVISOR).nonzero()[0]
        yield rows, self._firsts[SUPERVISOR] + self._quotas.supervisor_of[hers[rows]]

    def _limits(self, his: Ints, hers: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Some applications, each with a limit that it counts against and the man's code there, in one word."""
        for rows, limit in turns(self._quotas.limits.woman, hers):
            codes = self._quotas.codes(self._quotas.limits.who[limit], his[rows])
            yield rows[codes >= 0], (limit << 32 | codes)[codes >= 0]

    def listed(self, *kinds: int) -> list[int]:
        """The pools that are worth a line, by owner. A limit that nobody counts against has one for all its values."""
        is_shown = np.isin(self.kinds, kinds) & ((self.kinds != SPARE) | (self.seats > 0))
        is_first = np.diff(self._keys >> 32, prepend=-1) > 0
        is_shown[self._firsts[LIMIT] :] &= is_first | (self._keys & _UNUSED != _UNUSED)
        pools = is_shown.nonzero()[0]
        return list(pools[np.argsort(self.owners[pools], kind="stable")].tolist())

    def members(self, pool: int) -> list[str]:
        men, pools = self._members
        return [self._market.men.names[man] for man in men[pools == pool].tolist()]

    def owner(self, pool: int) -> str:
        side = self._quotas.supervisors if self.kinds[pool] == SUPERVISOR else self._market.women
        return side.names[int(self.owners[pool])]

    def rule(self, pool: int) -> str:
        """Whom a block or a limit is for, in the words of the spec. Other pools have none."""
        quotas, kind = self._quotas, self.kinds[pool]
        row = pool - self._firsts[kind]
        if kind == BLOCK and (who := quotas.blocks.who[row]) != OPEN:
            return f"{'only ' * int(quotas.blocks.only[row])}for {quotas.groups[who].text}"
        if kind == LIMIT:
            limit, code = divmod(int(self._keys[row]), 1 << 32)
            group = quotas.groups[int(quotas.limits.who[limit])]
            return group.text if code == _UNUSED else group.called(code)
        return {BLOCK: "open", SPARE: "left empty by blocks"}.get(kind, "")

    def where(self, pool: int) -> str:
        """The pool in words that can follow "the last"."""
        return {
            WOMAN: "in all",
            SUPERVISOR: f"whom {self.owner(pool)} supervises",
            BLOCK: "among the open seats" if self.rule(pool) == "open" else f"in the block {self.rule(pool)}",
            SPARE: "among the seats that blocks left empty",
            LIMIT: f"within the limit of {self.seats[pool]:,} of {self.rule(pool)}",
        }[self.kinds[pool]]
