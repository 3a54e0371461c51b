"""The two mechanisms, each in time that is linear in the lists, which are strict.

People are numbered from 0. Each gives every man's partner, or SINGLE. A pair that is struck out counts as if she did
not list him.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, pairwise

import numpy as np

from constraints.market import Market, Side
from constraints.market.marriage import Marriage
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from solvers.mechanisms.scope import market_for

SINGLE = -1


def assign(spec: Spec, mechanism: str, deadline: Deadline) -> Marriage:
    deadline.check()
    market = market_for(spec, mechanism)
    wives = np.array({"ttc": top_trading_cycles, "boston": boston}[mechanism](market, deadline), np.int64)
    return Marriage.of_couples(spec.market, (wives != SINGLE).nonzero()[0], wives[wives != SINGLE])


def boston(market: Market, deadline: Deadline) -> list[int]:
    """In round k each unplaced man applies to his k-th entry, and she admits her best for good while seats last."""
    men, women = market.sides
    seats, wives = women.capacities.tolist(), [SINGLE] * len(men)
    his, hers = women.entries, women.owners()
    rounds = np.where(women.positions(hers, his) > 0, men.positions(his, hers), 0)
    # A stable sort leaves each round's applications in the order of the women's lists. Round 0 has those never made.
    order = np.argsort(rounds.astype(np.min_scalar_type(len(women))), kind="stable")
    for applications in np.split(order, np.bincount(rounds).cumsum())[1:]:
        deadline.check()
        for man, woman in zip(his[applications].tolist(), hers[applications].tolist(), strict=True):
            if wives[man] == SINGLE and seats[woman]:
                wives[man] = woman
                seats[woman] -= 1
    return wives


def top_trading_cycles(market: Market, deadline: Deadline) -> list[int]:
    """Each man points to his first woman who lists him and has a seat, and she to her first man who remains.

    Following the pointers leads to a cycle, where each man takes the seat that he points to. No other pointer on the
    path moves but the last before the cycle, so the walk goes on from there, and a man joins the path only once.
    """
    men, women = market.sides
    seats, remains, wives = women.capacities.tolist(), [True] * len(men), [SINGLE] * len(men)
    his = [_pointer(row, seats) for row in _rows(men, women.positions(men.entries, men.owners()))]
    hers = [_pointer(row, remains) for row in _rows(women, women.positions(women.owners(), women.entries))]
    place_on_path: dict[int, int] = {}
    for first in range(len(men)):
        path = [first] if remains[first] else []
        while path:
            deadline.check()
            man = path[-1]
            place_on_path[man] = len(path) - 1
            wives[man] = next(his[man], SINGLE)
            if wives[man] == SINGLE:
                remains[path.pop()] = False
            elif (following := next(hers[wives[man]])) not in place_on_path:
                path.append(following)
            else:
                while len(path) > place_on_path[following]:
                    trader = path.pop()
                    remains[trader] = False
                    seats[wives[trader]] -= 1
    return wives


def _pointer(row: Iterable[int], is_left: Sequence[int]) -> Iterator[int]:
    """Whenever asked, the first in the row who is left. Nobody comes back, so the row is read only once."""
    for other in row:
        while is_left[other]:
            yield other


def _rows(side: Side, standings: Ints) -> Iterator[Iterable[int]]:
    """Each person's list, without the entries that have no standing with the woman."""
    entries, kept = side.entries.data, (standings > 0).tobytes()
    return (compress(entries[start:end], kept[start:end]) for start, end in pairwise(side.offsets.tolist()))
