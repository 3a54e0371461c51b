"""Whom the choosers keep out of some applications, straight from the definitions.

An *application* is an acceptable pair. A *chooser* is a supervisor, or a woman who has none. A *pool* is a set of
applications that share some seats, and takes the best that come to it. An application is kept if it gets through
each pool of limits and capacities that it is in, from the smallest to the largest. That is the same as going down
the chooser's list and keeping whoever still fits. With reserves it needs just one pool: a block, or the seats left.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from constraints.market.market import Market
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.runtime.jit import Ints

Flags = np.typing.NDArray[np.bool_]

KEPT, LIMIT, FULL, SUPERVISOR, RESERVED = range(5)
"""What becomes of an application. RESERVED means that no block would have it, though she may be full as well."""

LEFT_OVER = -1
"""In place of a block, for a seat that a block left empty, or one of a woman who has no blocks."""


class Choice:
    """Application i is from man `his[i]` to woman `hers[i]`. The choosers have those that are `present`, by default
    all. Of an absent one, the answers say what would happen if it alone were added."""

    def __init__(self, market: Market, his: Ints, hers: Ints, present: Flags | None = None) -> None:
        men, women = market.sides
        self._quotas = quotas = market.quotas or Quotas.none(men, women)
        standings, supervisor = women.standings(hers, his), quotas.supervisor_of[hers]
        # Two by one man to one supervisor go in the order of his list.
        positions = men.positions(his, hers) if len(quotas.supervisors) else 0
        keys = standings * (len(women) + 1) + positions
        if present is not None and women.ranks is not None:
            # An absent one loses a tie, unless he is with that supervisor already, and would only move.
            has = np.full(len(men), NO_SUPERVISOR)
            has[his[present]] = supervisor[present]
            supervisor = np.where(~present & (has[his] == supervisor), NO_SUPERVISOR, supervisor)
            keys = 2 * standings + ~present
        order = np.argsort(keys)
        self._his, self._hers, supervisor = his[order], hers[order].astype(np.int64), supervisor[order]
        self._present = np.ones(len(his), bool) if present is None else present[order]
        self._fates, self._blocks = np.full(len(his), KEPT), np.full(len(his), LEFT_OVER)

        is_reserved = np.isin(self._hers, quotas.blocks.woman)
        for rows, pools, seats in self._limits():
            self._pass(rows, pools, seats, LIMIT)
        rows = (~is_reserved).nonzero()[0]
        self._pass(rows, self._hers[rows], women.capacities[self._hers[rows]], FULL)
        rows = (supervisor != NO_SUPERVISOR).nonzero()[0]
        self._pass(rows, supervisor[rows], quotas.supervisors.capacities[supervisor[rows]], SUPERVISOR)
        self._seat(is_reserved.nonzero()[0], len(women))

        self.fates, self.blocks = np.empty((2, len(his)), np.int64)
        """KEPT or the kind of rule that refused it; and its row in `Quotas.blocks`, or LEFT_OVER."""
        self.fates[order], self.blocks[order] = self._fates, self._blocks
        self.kept: Flags = self.fates == KEPT

    def _fit(self, rows: Ints, pools: Ints, seats: Ints) -> Flags:
        """For each of the rows, which ascend, whether fewer present ones than the seats are before it in its pool."""
        order = np.argsort(pools, kind="stable")
        present = self._present[rows[order]]
        before = present.cumsum() - present
        fits = np.empty(len(rows), bool)
        fits[order] = before - before[pools[order].searchsorted(pools[order])] < seats[order]
        return fits

    def _pass(self, rows: Ints, pools: Ints, seats: Ints, fate: int) -> None:
        come = self._fates[rows] == KEPT
        self._fates[rows[come][~self._fit(rows[come], pools[come], seats[come])]] = fate

    def _limits(self) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The rows in pools of limits, with their pools and seats. Pools that are inside others come first."""
        limits, found = self._quotas.limits, []
        for rows, limit in turns(limits.woman, self._hers):
            codes = self._quotas.codes(limits.who[limit], self._his[rows])
            found.append(np.stack([rows, limit, codes])[:, codes >= 0])
        rows, limit, codes = np.concatenate([np.zeros((3, 0), np.int64), *found], axis=1)
        _, pools, sizes = np.unique(limit << 32 | codes, return_inverse=True, return_counts=True)
        order = np.lexsort((pools, -sizes[pools], rows))
        rows, pools, seats = rows[order], pools[order], limits.seats[limit[order]]
        outside = np.arange(len(rows)) - rows.searchsorted(rows)
        for depth in range(outside.max(initial=-1), -1, -1):
            yield rows[outside == depth], pools[outside == depth], seats[outside == depth]

    def _seat(self, reserved: Ints, women: int) -> None:
        blocks, empty = self._quotas.blocks, self._quotas.blocks.seats.copy()
        self._fates[reserved] = RESERVED
        for rows, block in turns(blocks.woman, self._hers):
            come = (self._fates[rows] == RESERVED) & (self._quotas.codes(blocks.who[block], self._his[rows]) >= 0)
            rows, block = rows[come], block[come]
            fits = self._fit(rows, block, blocks.seats[block])
            self._fates[rows[fits]], self._blocks[rows[fits]] = KEPT, block[fits]
            empty -= np.bincount(block[fits & self._present[rows]], minlength=len(empty))
        spare = np.zeros(women, np.int64)
        np.add.at(spare, blocks.woman, empty * (1 - blocks.only))
        rows = (self._fates == RESERVED).nonzero()[0]
        self._fates[rows[self._fit(rows, self._hers[rows], spare[self._hers[rows]])]] = KEPT


def turns(owners: Ints, hers: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Given each rule's woman, in order: the rows whose woman has a first rule, and that rule; a second; and so on."""
    counts = np.bincount(owners, minlength=hers.max(initial=-1) + 1)
    rows = counts[hers].nonzero()[0]
    rule = (counts.cumsum() - counts)[hers[rows]]
    for turn in range(counts.max(initial=0)):
        has_one = counts[hers[rows]] > turn
        rows, rule = rows[has_one], rule[has_one]
        yield rows, rule + turn
