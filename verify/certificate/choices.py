"""The checker's own reading of quotas: as applications arrive one by one, when is each refused?

A *pool* keeps the best that come to it, up to its seats. A chooser is a few pools, and each arrival makes her refuse
at most one application: the newcomer, or one that she had kept. That one is *ousted* by the arrival.

- Limits, her capacity and her supervisor's are pools one inside another. Each chooses from what those inside it keep,
  which is to go down the list and keep whoever still fits.
- Blocks are pools one after another. Each chooses from what those before it do not keep.

An application is known by its *key*, which is smaller for one that its chooser likes better.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from itertools import islice

import numpy as np

from constraints.market import Market
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.market.side import places_in, sorted_within
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints

_NOBODY = 1 << 62
"""A key that is worse than any."""
_TAKEN = -1
"""A key that is better than any. It stands for a seat that a block has filled."""


def refusals(market: Market, quotas: Quotas, his: Ints, hers: Ints, standings: Ints, deadline: Deadline) -> Ints:
    """For each application, the number of the arrival that ousts it, or the number of them all if none does.

    They are given in order of arrival, and each man's keep the order of his list. A standing of 0 ousts itself.
    """
    count, blocks = len(his), quotas.blocks
    keys, has_blocks = standings * count + np.arange(count), np.isin(hers, blocks.woman)
    ousted = np.where(standings > 0, _NOBODY, keys)

    nested = ((standings > 0) & ~has_blocks).nonzero()[0]
    supervised = nested[quotas.supervisor_of[hers[nested]] != NO_SUPERVISOR]
    for arrivals, pools, seats in (
        *_limits(quotas, nested, his, hers),
        (nested, hers[nested], market.women.capacities),
        (supervised, quotas.supervisor_of[hers[supervised]], quotas.supervisors.capacities),
    ):
        deadline.check()
        is_kept = ousted[arrivals] != keys[arrivals]
        come = arrivals[is_kept]
        ousted[come] = _sift(pools[is_kept], seats, keys[come], ousted[come])

    reserved = ((standings > 0) & has_blocks).nonzero()[0]
    ousted[reserved] = keys[reserved]  # Each is without a seat until a block takes it, and then so is whom it ousts.
    for arrivals, rows in _in_turn(blocks.woman, reserved, hers):
        deadline.check()
        seekers = ousted[arrivals]
        may = (seekers != _NOBODY) & (seekers != _TAKEN) & (quotas.codes(blocks.who[rows], his[seekers % count]) >= 0)
        passed = _sift(rows[may], blocks.seats, seekers[may])
        ousted[arrivals[may]] = np.where((passed == _NOBODY) & (blocks.only[rows[may]] == 0), _TAKEN, passed)
    soft_seats = np.zeros(len(market.women), np.int64)  # Those that no block has taken go to the best who are left.
    np.add.at(soft_seats, blocks.woman, blocks.seats * (blocks.only == 0))
    come = reserved[ousted[reserved] != _NOBODY]
    ousted[come] = _sift(hers[come], soft_seats, ousted[come])

    found, ousters = np.full(count, count), (ousted != _NOBODY).nonzero()[0]
    found[ousted[ousters] % count] = ousters
    return found


def _sift(pools: Ints, seats: Ints, comers: Ints, leavers: Ints | None = None) -> Ints:
    """Whom each comer ousts from its pool. Its leaver is whom it has ousted from one inside that, and may make room."""
    ousted = np.full(len(comers), _NOBODY) if leavers is None else leavers.copy()
    sizes = np.bincount(pools, minlength=len(seats))
    crowded = sizes > seats  # No other pool refuses anyone.
    order = sorted_within(pools[crowded[pools]], crowded[pools].nonzero()[0], len(pools))
    queue, found = zip(comers[order].data, ousted[order].data, strict=True), []
    for size, room in zip(sizes[crowded].data, seats[crowded].data, strict=True):
        kept: list[int] = []
        for comer, leaver in islice(queue, size):
            insort(kept, comer)
            if leaver <= kept[-1]:
                found.append(kept.pop(bisect_left(kept, leaver)))
            else:
                found.append(kept.pop() if len(kept) > room else _NOBODY)
    ousted[order] = found
    return ousted


def _limits(quotas: Quotas, arrivals: Ints, his: Ints, hers: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The arrivals under limits, their pools, and each pool's seats: a layer at a time, from the innermost."""
    found = [np.zeros((2, 0), np.int64)]
    for under, rows in _in_turn(quotas.limits.woman, arrivals, hers):
        codes = quotas.codes(quotas.limits.who[rows], his[under])
        found.append(np.stack([under, rows << 32 | codes])[:, codes >= 0])
    members, names = np.concatenate(found, axis=1)
    names, pools, sizes = np.unique(names, return_inverse=True, return_counts=True)
    by_size = np.argsort(-sizes)  # Two pools that share anyone are nested, so their sizes tell which is outside.
    members, pools = np.divmod(np.sort(members << 32 | places_in(by_size)[pools]), 1 << 32)
    depths = np.arange(len(members)) - members.searchsorted(members)
    for depth in range(depths.max(initial=-1), -1, -1):
        yield members[depths == depth], pools[depths == depth], quotas.limits.seats[names[by_size] >> 32]


def _in_turn(women: Ints, arrivals: Ints, hers: Ints) -> Iterator[tuple[Ints, Ints]]:
    """`women` has the woman of each row of rules. Gives the arrivals with their women's first rows, then their second
    rows, and so on while they have any."""
    rows, owners = women.searchsorted(np.arange(hers.max(initial=0) + 1))[hers[arrivals]], np.append(women, -1)
    while (has_one := owners[rows] == hers[arrivals]).any():
        arrivals, rows = arrivals[has_one], rows[has_one]
        yield arrivals, rows
        rows = rows + 1
