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
from collections import Counter
from itertools import pairwise

import numpy as np

from constraints.market import Market
from constraints.market.quotas import Quotas
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints

_NOBODY = 1 << 62
"""A key that is worse than any."""
_TAKEN = -1
"""A key that is better than any. It stands for a seat that a block has filled."""


def refusals(market: Market, quotas: Quotas, his: Ints, hers: Ints, standings: Ints, deadline: Deadline) -> Ints:
    """For each application, the number of the arrival that ousts it, or the number of them all if none does.

    They are given in order of arrival, in which each man's keep the order of his list. A standing of 0 is no application.
    """
    count, women, supervisors = len(his), market.women, quotas.supervisors
    keys = standings * count + np.arange(count)
    ousted = np.where(standings > 0, _NOBODY, keys)

    def cap(arrivals: Ints, seats: int) -> None:
        if len(arrivals) > seats:
            come = arrivals[ousted[arrivals] != keys[arrivals]]
            ousted[come] = _pool(seats, keys[come].tolist(), ousted[come].tolist())

    def limit(arrivals: Ints, rows: Ints) -> None:
        pools = []
        for who, seats in zip(quotas.limits.who[rows].tolist(), quotas.limits.seats[rows].tolist(), strict=True):
            codes = quotas.codes(np.full(len(arrivals), who), his[arrivals])
            crowded = (code for code, size in Counter(codes.tolist()).items() if code >= 0 and size > seats)
            pools += [(arrivals[codes == code], seats) for code in crowded]
        for members, seats in sorted(pools, key=lambda pool: len(pool[0])):  # A pool inside another is no larger.
            cap(members, seats)

    def reserve(arrivals: Ints, rows: Ints) -> None:
        passed, soft_seats = keys[arrivals], 0
        for _, who, seats, only in zip(*(column[rows].tolist() for column in quotas.blocks), strict=True):
            qualifies = quotas.codes(np.full(len(passed), who), his[passed % count]) >= 0
            come = qualifies & (passed != _NOBODY) & (passed != _TAKEN)
            passed[come] = _pool(seats, passed[come].tolist())
            if not only:
                soft_seats += seats
                passed[come & (passed == _NOBODY)] = _TAKEN
        come = passed != _NOBODY  # The soft seats that no block has taken go to the best who are left.
        ousted[arrivals[come]] = _pool(soft_seats, passed[come].tolist())

    rules = grouped(quotas.blocks.woman, len(women)), grouped(quotas.limits.woman, len(women))
    applicants = grouped(np.where(standings > 0, hers, -1), len(women))
    for arrivals, seats, blocks, limits in zip(applicants, women.capacities.tolist(), *rules, strict=True):
        deadline.check()
        if len(blocks):
            reserve(arrivals, blocks)
        else:
            limit(arrivals, limits)
            cap(arrivals, seats)
    applicants = grouped(np.where(standings > 0, quotas.supervisor_of[hers], -1), len(supervisors))
    for arrivals, seats in zip(applicants, supervisors.capacities.tolist(), strict=True):
        deadline.check()
        cap(arrivals, seats)

    found, ousters = np.full(count, count), (ousted != _NOBODY).nonzero()[0]
    found[ousted[ousters] % count] = ousters
    return found


def _pool(seats: int, comers: list[int], leavers: list[int] | None = None) -> list[int]:
    """Whom each comer ousts. His leaver is whom he has ousted from a pool inside this one, and may make room here."""
    kept: list[int] = []
    ousted = []
    for comer, leaver in zip(comers, leavers or [_NOBODY] * len(comers), strict=True):
        insort(kept, comer)
        if leaver <= kept[-1]:
            ousted.append(kept.pop(bisect_left(kept, leaver)))
        else:
            ousted.append(kept.pop() if len(kept) > seats else _NOBODY)
    return ousted


def grouped(owners: Ints, count: int) -> list[Ints]:
    """For each owner from 0 to below `count`, their rows, in order."""
    order = np.sort(owners.astype(np.int64) << 32 | np.arange(len(owners)))
    rows, starts = order & (1 << 32) - 1, order.searchsorted(np.arange(count + 1) << 32)
    return [rows[a:b] for a, b in pairwise(starts.tolist())]
