"""The engine's own reading of a market's quotas: every capacity, limit and block as a pool of applications."""

from __future__ import annotations

import numpy as np

from constraints.forbidden.levels import Levels
from constraints.market import MEN
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.market.side import sorted_within
from constraints.runtime.jit import Ints
from solvers.llp.kernels import NOBODY
from solvers.llp.pooled import GONE, Pools
from solvers.llp.ranks import standings_of

CHANGING = ("stages", "kept", "seats", "counts", "cursors", "bars", "unfilled")
"""What a run writes to."""


def pools_of(levels: Levels, quotas: Quotas) -> Pools:
    """They are numbered so: those of limits, smallest first; each woman's blocks and then her own; supervisors'."""
    men, women = levels.market.sides
    his, hers, standings = men.owners().astype(np.int32), men.entries.astype(np.int32), standings_of(men, women)
    acceptable = standings.nonzero()[0].astype(np.int32)
    applicants, wanted = his[acceptable], hers[acceptable]

    at, limit = _each_rule(quotas.limits.woman, wanted, len(women))
    codes = quotas.codes(quotas.limits.who[limit], applicants[at])
    at, keys = at[codes >= 0], limit[codes >= 0].astype(np.int64) << 32 | codes[codes >= 0]
    keys, which, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    by_size = np.argsort(sizes, kind="stable")
    memberships = [(acceptable[at], np.argsort(by_size)[which])]

    blocks = quotas.blocks
    block_counts = np.bincount(blocks.woman, minlength=len(women))
    own = len(keys) + (block_counts + 1).cumsum() - 1
    block_pools = len(keys) + np.arange(len(blocks.woman)) + blocks.woman
    at, block = _each_rule(blocks.woman, wanted, len(women))
    qualifies = quotas.codes(blocks.who[block], applicants[at]) >= 0
    memberships += [(acceptable[at[qualifies]], block_pools[block[qualifies]]), (acceptable, own[wanted])]

    first_supervisor, supervisors = len(keys) + len(block_pools) + len(women), quotas.supervisor_of[wanted]
    is_supervised = supervisors != NO_SUPERVISOR
    memberships.append((acceptable[is_supervised], first_supervisor + supervisors[is_supervised]))

    count = first_supervisor + len(quotas.supervisors)
    seats, (owners, spills) = np.zeros(count, np.int64), np.full((2, count), NOBODY)
    seats[: len(keys)], seats[block_pools] = quotas.limits.seats[keys[by_size] >> 32], blocks.seats
    seats[own], seats[first_supervisor:] = women.capacities, quotas.supervisors.capacities
    np.subtract.at(seats, own[blocks.woman], blocks.seats * blocks.only)
    spills[block_pools] = np.where(blocks.only, NOBODY, own[blocks.woman])
    owners[own] = np.where(levels.rising_women, np.arange(len(women)), NOBODY)

    # Entries ascend along a man's list, which puts two of his to one supervisor in order.
    in_turn = sorted_within(standings[acceptable], acceptable, len(his))
    turns = np.zeros(len(his), np.int32)
    turns[in_turn] = np.arange(len(in_turn), dtype=np.int32)
    entries, pools = (np.concatenate(column, dtype=np.int32) for column in zip(*memberships, strict=True))
    return Pools(
        falling=int(levels.lead != MEN),
        offsets=men.offsets,
        places=men.capacities,
        his=his,
        hers=hers,
        standings=standings,
        turns=turns,
        chain_offsets=_offsets(entries, len(his)),
        chains=sorted_within(entries, pools, count),
        stages=np.full(len(his), GONE, np.int32),
        kept=np.zeros(len(his), np.int8),
        lengths=women.lengths,
        capacities=women.capacities,
        own=own,
        has_blocks=np.minimum(block_counts, 1).astype(np.int8),
        is_term=levels.rising_women.astype(np.int8),
        member_offsets=_offsets(pools, count),
        members=in_turn[sorted_within(pools, turns[entries], len(in_turn))],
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


def _each_rule(owners: Ints, wanted: Ints, women: int) -> tuple[Ints, Ints]:
    """Given each rule's woman and each application's: every application with every rule of its woman."""
    if not len(owners):
        return owners, owners
    offsets = _offsets(owners, women).astype(np.int32)
    counts = np.diff(offsets)[wanted]
    firsts = np.repeat(offsets[wanted] - (counts.cumsum(dtype=np.int32) - counts), counts)
    return np.repeat(np.arange(len(wanted), dtype=np.int32), counts), firsts + np.arange(len(firsts), dtype=np.int32)
