"""CP-SAT's reading of the quotas: the seats that a pair would use, and who is ahead of it in one given matching.

Pair i is of `man[i]` and `woman[i]`. A chooser who keeps all that she has would keep one more just if, for each
capacity and limit, fewer than its seats are ahead of him. With reserves it is enough that one block has so few.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from constraints.market import Market
from constraints.runtime.jit import Ints

Mask = np.typing.NDArray[np.bool_]

NOBODY = -1


class Shared(NamedTuple):
    """For each pair, whose seats it would use, or NOBODY, and how many those are."""

    owner: Ints
    seats: Ints


def capacities(market: Market, man: Ints, woman: Ints) -> Iterator[Shared]:
    """The woman's, her supervisor's, her first limit, her second, and so on."""
    yield Shared(woman, market.women.capacities[woman])
    if (quotas := market.quotas) is None:
        return
    supervisor = quotas.supervisor_of[woman]
    yield Shared(np.maximum(supervisor, NOBODY), np.append(quotas.supervisors.capacities, 0)[supervisor])
    for row, code in _nth_rules(market, quotas.limits.woman, quotas.limits.who, man, woman):
        yield Shared(np.where(code < 0, NOBODY, code * len(market.women) + woman), quotas.limits.seats[row])


def reserves(market: Market, man: Ints, woman: Ints) -> Iterator[tuple[Shared, Mask]]:
    """Her first block, her second, and so on, each with whether it is hard."""
    if quotas := market.quotas:
        for row, code in _nth_rules(market, quotas.blocks.woman, quotas.blocks.who, man, woman):
            yield Shared(np.where(code < 0, NOBODY, woman), quotas.blocks.seats[row]), quotas.blocks.only[row] == 1


def soft_seats(market: Market) -> Ints:
    """For each woman with reserves, the seats that anyone may have in the end. For any other, NOBODY."""
    found = np.full(len(market.women), NOBODY)
    if quotas := market.quotas:
        blocks = quotas.blocks
        found[blocks.woman] = market.women.capacities[blocks.woman]
        np.subtract.at(found, blocks.woman, blocks.seats * blocks.only)
    return found


def _nth_rules(market: Market, hers: Ints, who: Ints, man: Ints, woman: Ints) -> Iterator[tuple[Ints, Ints]]:
    """For each pair, the row of her n-th rule and his code in its group. The code is negative if there is none."""
    assert market.quotas
    numbers = np.arange(len(hers)) - hers.searchsorted(hers)
    for n in range(numbers.max(initial=-1) + 1):
        rows = np.full(len(market.women), NOBODY)
        rows[hers[numbers == n]] = (numbers == n).nonzero()[0]
        row = rows[woman]
        yield row, np.where(row < 0, NOBODY, market.quotas.codes(who[row], man))


def kept(market: Market, man: Ints, woman: Ints, rank: Ints, held: Mask, loses_ties: Mask) -> Mask:
    """Whether the chooser would keep each pair, given those that are `held`, where `rank` is hers of him.

    Those of his own rank are ahead of a pair that `loses_ties`, unless they are he himself. For a pair that is held
    the answer is whether it fits: there, ties go in any order.
    """

    def ahead(owner: Ints, members: Mask) -> Ints:
        width, counted = len(market.men) + 2, (members & (owner != NOBODY)).nonzero()[0]
        keys = owner[counted] * width + rank[counted]
        order = np.argsort(keys)
        keys, asked = keys[order], (owner != NOBODY).nonzero()[0]
        found, start = np.zeros(len(man), np.int64), owner[asked] * width
        found[asked] = keys.searchsorted(start + rank[asked] + loses_ties[asked])
        found[counted[order]] = np.arange(len(keys))
        found[asked] -= keys.searchsorted(start)
        return found

    soft, fits = soft_seats(market)[woman], np.ones(len(man), bool)
    for kind, (owner, seats) in enumerate(capacities(market, man, woman)):
        owner = np.where(soft == NOBODY, owner, NOBODY)
        count = ahead(owner, held)
        if kind == 1 and loses_ties.any():
            his = np.full(len(market.men), NOBODY)
            his[man[held]] = owner[held]
            count -= loses_ties & ~held & (his[man] == owner)
        fits &= (owner == NOBODY) | (count < seats)
    left, in_soft_seats = soft != NOBODY, np.zeros(len(market.women), np.int64)
    for (owner, seats), is_hard in reserves(market, man, woman):
        owner = np.where(left, owner, NOBODY)
        is_seated = (owner != NOBODY) & (ahead(owner, held) < seats)
        in_soft_seats += np.bincount(woman[is_seated & held & ~is_hard], minlength=len(in_soft_seats))
        left &= ~is_seated
    fits &= ~left | (in_soft_seats[woman] + ahead(np.where(left, woman, NOBODY), held) < soft)
    return fits
