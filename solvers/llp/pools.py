"""The engine's own reading of a market's quotas: every capacity, limit and block as a pool of applications."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from constraints.forbidden.levels import Levels
from constraints.limits import ENTRIES, require
from constraints.market import MEN
from constraints.market.quotas import NO_SUPERVISOR, OPEN, Quotas
from constraints.market.side import places_in, sorted_within
from constraints.market.supervising import choosers_of
from constraints.runtime.jit import Ints, Kernel
from solvers.llp.pooled import GONE, Pools
from solvers.llp.ranks import standings_of
from solvers.llp.state import NOBODY

CHANGING = ("stages", "kept", "seats", "counts", "cursors", "bars", "unfilled")
"""What a run writes to."""


_SPARE_POOLS = 1 << 20
"""A limit has a pool for every value, unless there would be more than this many with nobody in them."""


class _Rules(NamedTuple):
    """Each woman's limits, blocks, capacity and supervisor. A man of its group is in pool `firsts` plus his code."""

    offsets: Ints
    groups: Ints
    firsts: Ints


class _Memberships(NamedTuple):
    """Each man's groups, and his code in each."""

    offsets: Ints
    groups: Ints
    codes: Ints


class _InTurn(NamedTuple):
    """The entries, and where each one's chain begins and ends. To look those up one by one would stall the kernel."""

    entries: Ints
    starts: Ints
    ends: Ints


def pools_of(levels: Levels, quotas: Quotas) -> Pools:
    """They are numbered so: those of limits, smallest first; each woman's blocks and then her own; supervisors'."""
    (men, women), limits, blocks = levels.market.sides, quotas.limits, quotas.blocks
    his, hers, standings = men.owners().astype(np.int32), men.entries.astype(np.int32), standings_of(men, women)
    size, everyone = len(his) + len(women.entries), np.arange(len(women))
    supervised = (quotas.supervisor_of != NO_SUPERVISOR).nonzero()[0]

    # At first the pools of limits come last, by limit and by value.
    block_counts = np.bincount(blocks.woman, minlength=len(women))
    own, block_pools = (block_counts + 1).cumsum() - 1, np.arange(len(blocks.woman)) + blocks.woman
    first_supervisor = len(block_pools) + len(women)
    widths = np.array([len(who.values or [0]) for who in quotas.groups], np.int64)[limits.who]
    starts = first_supervisor + len(quotas.supervisors) + np.append(0, widths.cumsum())
    owners = np.concatenate([limits.woman, blocks.woman, everyone, supervised])
    groups = np.concatenate([limits.who, blocks.who, np.full(len(women) + len(supervised), OPEN)])
    firsts = np.concatenate([starts[:-1], block_pools, own, first_supervisor + quotas.supervisor_of[supervised]])
    order = np.argsort(owners, kind="stable")
    rules = _Rules(_offsets(owners, len(women)), groups[order], firsts[order])
    chain_offsets = np.zeros(len(his) + 1, np.int32)
    most = int(np.diff(rules.offsets) @ np.bincount(hers, minlength=len(women)))
    require(most, ENTRIES, "list entries, with each counted for every rule of its woman")
    found = np.empty(most, np.int64)
    codes = np.append(np.full(len(quotas.groups), -1), 0)  # OPEN picks the last.
    _chain.sized(size, len(found))(
        men.offsets, hers, standings, rules, _memberships(quotas), codes, chain_offsets, found
    )

    found, others = found[: chain_offsets[-1]], int(starts[0])
    if starts[-1] > len(found) + _SPARE_POOLS:
        keys, found = np.unique(np.append(np.arange(others), found), return_inverse=True)
        found = found[others:]
    else:
        keys = np.arange(starts[-1])
    sizes = np.bincount(found, minlength=len(keys))
    by_size = others + np.argsort(sizes[others:], kind="stable")
    order, count = np.append(by_size, np.arange(others)), len(keys)
    own, block_pools = own + len(by_size), block_pools + len(by_size)

    seats, (owners, spills) = np.zeros(count, np.int64), np.full((2, count), NOBODY)
    seats[: len(by_size)] = limits.seats[starts.searchsorted(keys[by_size], "right") - 1]
    seats[block_pools] = blocks.seats
    seats[own], seats[len(by_size) + first_supervisor :] = women.capacities, quotas.supervisors.capacities
    np.subtract.at(seats, own[blocks.woman], blocks.seats * blocks.only)
    spills[block_pools] = np.where(blocks.only, NOBODY, own[blocks.woman])
    owners[own] = np.where(levels.rising_women, everyone, NOBODY)

    # Entries ascend along a man's list, which puts two of his to one supervisor in order.
    choosers = choosers_of(quotas.supervisor_of)
    in_turn = sorted_within(
        _apart(choosers, women.lengths)[hers] + standings, np.arange(len(his), dtype=np.int32), len(his)
    )
    member_offsets, (chains, members) = np.append(0, sizes[order].cumsum()), np.empty((2, len(found)), np.int32)
    in_order = _InTurn(in_turn, chain_offsets[:-1][in_turn], chain_offsets[1:][in_turn])
    enrol = _enrol.sized(size, 2 * len(found))
    enrol(chain_offsets, found, places_in(order), in_order, member_offsets[:-1].copy(), chains, members)
    return Pools(
        falling=int(levels.lead != MEN),
        offsets=men.offsets,
        places=men.capacities,
        his=his,
        hers=hers,
        standings=standings,
        turns=places_in(in_turn),
        chain_offsets=chain_offsets,
        chains=chains,
        stages=np.full(len(his), GONE, np.int32),
        kept=np.zeros(len(his), np.int8),
        lengths=women.lengths,
        capacities=women.capacities,
        own=own,
        has_blocks=np.minimum(block_counts, 1).astype(np.int8),
        is_term=levels.rising_women.astype(np.int8),
        member_offsets=member_offsets,
        members=members,
        owners=owners,
        spills=spills,
        seats=seats,
        counts=np.zeros(count, np.int64),
        cursors=np.zeros(count, np.int64),
        bars=np.zeros(count, np.int32),
        unfilled=np.zeros(2, np.int64),
    )


def _offsets(owners: Ints, count: int) -> Ints:
    return np.append(0, np.bincount(owners, minlength=count).cumsum())


def _apart(choosers: Ints, lengths: Ints) -> Ints:
    """For each woman, a number to add to her standings, so that each chooser's are together. That suits the cache."""
    widths = np.zeros(choosers.max(initial=0) + 1, np.int64)
    widths[choosers] = lengths + 1
    return np.take(widths.cumsum() - widths, choosers)


def _memberships(quotas: Quotas) -> _Memberships:
    men = np.concatenate([np.zeros(0, np.int64), *(who.men for who in quotas.groups)])
    codes = np.concatenate([np.zeros(0, np.int64), *(who.codes for who in quotas.groups)])
    groups = np.repeat(np.arange(len(quotas.groups)), np.array([len(who.men) for who in quotas.groups], np.int64))
    order = np.argsort(men, kind="stable")
    return _Memberships(_offsets(men, len(quotas.supervisors.others)), groups[order], codes[order])


@Kernel
def _chain(
    offsets: Ints, hers: Ints, standings: Ints, rules: _Rules, own: _Memberships, codes: Ints, ends: Ints, found: Ints
) -> None:
    """Writes the pools of each acceptable entry. Meanwhile `codes` has the man's code in each group."""
    end = 0
    for man in range(len(offsets) - 1):
        for i in range(own.offsets[man], own.offsets[man + 1]):
            codes[own.groups[i]] = own.codes[i]
        for entry in range(offsets[man], offsets[man + 1]):
            for rule in range(rules.offsets[hers[entry]], rules.offsets[hers[entry] + 1] if standings[entry] else 0):
                found[end] = rules.firsts[rule] + codes[rules.groups[rule]]
                end += codes[rules.groups[rule]] >= 0
            ends[entry + 1] = end
        for i in range(own.offsets[man], own.offsets[man + 1]):
            codes[own.groups[i]] = -1


@Kernel
def _enrol(
    offsets: Ints, found: Ints, numbers: Ints, in_turn: _InTurn, ends: Ints, chains: Ints, members: Ints
) -> None:
    """Sorts each chain by the pools' last numbers, and then adds the entries to their pools in turn."""
    for entry in range(len(offsets) - 1):
        for slot in range(offsets[entry], offsets[entry + 1]):
            pool, at = numbers[found[slot]], slot
            while at > offsets[entry] and chains[at - 1] > pool:
                chains[at] = chains[at - 1]
                at -= 1
            chains[at] = pool
    for turn in range(len(offsets) - 1):
        for slot in range(in_turn.starts[turn], in_turn.ends[turn]):
            members[ends[chains[slot]]] = in_turn.entries[turn]
            ends[chains[slot]] += 1
