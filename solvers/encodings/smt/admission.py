"""Z3's reading of the quotas: what each application needs a seat in, and what that makes of one given matching.

Application i is from `man[i]` to `woman[i]`. It needs a seat in every *pool* that it is in: her capacity, her
supervisor's, and each limit that he falls under. If she has reserves, it needs a seat in just one block.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from constraints.market import Market
from constraints.market.quotas import NO_SUPERVISOR
from constraints.runtime.jit import Ints

Flags = np.typing.NDArray[np.bool_]

NO_BAR = 1 << 40


class Pools(NamedTuple):
    """Each of the `applications` is in the pool beside it. The women are the first pools, then the supervisors."""

    applications: Ints
    pools: Ints
    seats: Ints


def pools_of(market: Market, man: Ints, woman: Ints) -> Pools:
    everyone, quotas = np.arange(len(man)), market.quotas
    if quotas is None:
        return Pools(everyone, woman, market.women.capacities)
    supervised = (quotas.supervisor_of[woman] != NO_SUPERVISOR).nonzero()[0]
    applications = [everyone, supervised]
    pools = [woman, len(market.women) + quotas.supervisor_of[woman[supervised]]]
    seats = [market.women.capacities, quotas.supervisors.capacities]
    for under, limit in _in_turn(market, quotas.limits.woman, woman):
        code = quotas.codes(quotas.limits.who[limit], man[under])
        keys, numbers = np.unique((limit * len(market.men) + code)[code >= 0], return_inverse=True)
        applications.append(under[code >= 0])
        pools.append(numbers + sum(map(len, seats)))
        seats.append(quotas.limits.seats[keys // len(market.men)])
    return Pools(*map(np.concatenate, (applications, pools, seats)))


def blocks_of(market: Market, man: Ints, woman: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The applications that qualify for their woman's first block, with its row; then for her second; and so on."""
    if quotas := market.quotas:
        for under, block in _in_turn(market, quotas.blocks.woman, woman):
            qualifies = quotas.codes(quotas.blocks.who[block], man[under]) >= 0
            yield under[qualifies], block[qualifies]


def _in_turn(market: Market, owners: Ints, woman: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each application with each rule of its woman, where `owners` has every rule's woman."""
    starts = owners.searchsorted(np.arange(len(market.women) + 1))
    under, rule = np.arange(len(woman)), starts[woman]
    while (has_more := rule < starts[woman[under] + 1]).any():
        under, rule = under[has_more], rule[has_more]
        yield under, rule
        rule = rule + 1


def bars(market: Market, man: Ints, woman: Ints, standing: Ints, wed: Flags) -> tuple[Ints, int]:
    """The `wed` applications are a matching. For each other one, the standing that it must better to be kept as
    well; and how many seats the choosers lack to keep all of the matching.

    The bar of a full pool or block is its last member's standing.
    """
    applications, pools, seats = pools_of(market, man, woman)
    is_member = wed[applications]
    levels, loads = _levels(pools[is_member], standing[applications[is_member]], seats)
    level = levels[pools]
    if (quotas := market.quotas) and len(quotas.supervisors):  # To move within her projects takes no seat of hers.
        own = np.full(len(market.men), -1)
        own[man[wed]] = quotas.supervisor_of[woman[wed]]
        level[(own[man[applications]] >= 0) & (pools == len(market.women) + own[man[applications]])] = NO_BAR
    found, lacking = np.full(len(man), NO_BAR), int((loads - seats).clip(0).sum())
    np.minimum.at(found, applications, level)
    if not (quotas and len(quotas.blocks.woman)):
        return found, lacking

    blocks, has_blocks = quotas.blocks, np.zeros(len(market.women), bool)
    has_blocks[blocks.woman] = True
    reserved, spare = has_blocks[woman], np.zeros(len(market.women), np.int64)
    found[reserved], waiting = 0, wed & reserved
    np.add.at(spare, blocks.woman, np.where(blocks.only, 0, blocks.seats))
    for qualified, block in blocks_of(market, man, woman):
        come = waiting[qualified].nonzero()[0]
        come = come[np.lexsort((standing[qualified[come]], block[come]))]
        taken = come[np.arange(len(come)) - block[come].searchsorted(block[come]) < blocks.seats[block[come]]]
        waiting[qualified[taken]] = False
        levels, loads = _levels(block[taken], standing[qualified[taken]], blocks.seats)
        found[qualified] = np.maximum(found[qualified], levels[block])
        np.subtract.at(spare, blocks.woman, np.where(blocks.only, 0, loads))
    levels, loads = _levels(woman[waiting], standing[waiting], spare)
    found[reserved] = np.maximum(found[reserved], levels[woman[reserved]])
    return found, lacking + int((loads - spare).clip(0).sum())


def _levels(pools: Ints, standings: Ints, seats: Ints) -> tuple[Ints, Ints]:
    """Given its members, each pool's bar and load."""
    loads, last = np.bincount(pools, minlength=len(seats)), np.zeros(len(seats), np.int64)
    np.maximum.at(last, pools, standings)
    return np.where(loads < seats, NO_BAR, last), loads
