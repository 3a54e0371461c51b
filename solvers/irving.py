"""Irving's algorithm for roommates, carried on as by Tan to a stable partition. It is linear in the lists.

Nothing is deleted from a list. Each person has a `last` entry, which only rises, and a pair is left in the table
while each is within the other's. After the proposals, each person is the last entry of their own first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from constraints.market import Side
from constraints.market.inverses import inverse_of
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints, Kernel, inlined


class _Table(NamedTuple):
    """`first`, `second` and `last` point into `entries`. `back` has the same pair's entry in the other's list, or a
    number past them all."""

    entries: Ints
    back: Ints
    first: Ints
    second: Ints
    last: Ints


def stable_partition(people: Side) -> Ints:
    """Whom each person points to: a partner, the next in an odd ring, or themselves if they are left alone.

    There is a stable matching just if there is no ring, and the partners are then one.
    """
    count, size, starts = len(people), len(people.entries), people.offsets[:-1]
    others, owners = people.entries.astype(np.int64), people.owners()
    is_inverted = people.inverse is not None and people.cut is None
    positions = inverse_of(people, size)[others * count + owners] if is_inverted else people.positions(others, owners)
    back = np.where(positions > 0, (starts - 1)[others] + positions, size)
    table = _Table(people.entries, back, starts.copy(), starts.copy(), people.offsets[1:] - 1)
    _propose.sized(2 * size, size // 2)(table, np.full(count, -1))
    _rotate.sized(2 * size, size // 2)(table, np.zeros(count + 1, np.int64), np.full(count, -1))
    pointed, has_someone = np.arange(count), table.first <= table.last
    pointed[has_someone] = people.entries[table.first[has_someone]]
    return pointed


def has_ring(pointed: Ints) -> bool:
    return bool((pointed[pointed] != np.arange(len(pointed))).any())


def positions_in(people: Side, pointed: Ints) -> Vector:
    """Of the matching that a stable partition leaves when the rings are paired off in order, but for one in each."""
    partners = np.where(pointed[pointed] == np.arange(len(pointed)), pointed, -1)
    for start in (partners < 0).nonzero()[0].tolist():
        if partners[start] < 0:
            partners[start], person = start, pointed[start]
            while person != start:
                other = pointed[person]
                partners[person], partners[other], person = other, person, pointed[other]
    found = people.positions_of(partners)
    return tuple(np.where(found > 0, found, people.lengths + 1).tolist())


@Kernel
def _propose(table: _Table, held: Ints) -> None:
    """Whoever holds a proposal gives up everyone worse, and the one whom they held before proposes again."""
    for newcomer in range(len(held)):
        person = newcomer
        while person >= 0:
            at = table.first[person] = _left_from(table, person, table.first[person])
            if at > table.last[person]:
                break
            other = table.entries[at]
            table.last[other] = table.back[at]
            held[other], person = person, held[other]


@Kernel
def _rotate(table: _Table, path: Ints, place: Ints) -> None:
    """Follows each person to whoever their second choice holds, until the path meets itself. All on that cycle then
    move to their second choices, unless they are an odd ring. `place` is -1 off the path, and -2 in a ring."""
    for start in range(len(place)):
        depth = 0
        while depth or (place[start] == -1 and table.first[start] < table.last[start]):
            if not depth:
                path[0], place[start], depth = start, 0, 1
            follower = _follower(table, path[depth - 1])
            if follower >= 0 and place[follower] < 0:
                path[depth], place[follower] = follower, depth
                depth += 1
                continue
            kept, mark = depth - 1, -1
            if follower >= 0:
                kept = place[follower] + 1
                while kept < depth and _follower(table, path[kept - 1]) == path[kept]:
                    kept += 1
            if kept == depth:  # Or else the path ends here, or an earlier rotation has changed a step of it.
                kept = place[follower]
                mark = -2 if _is_ring(table, path, place, kept, depth) else -1
                for step in range(kept, depth if mark == -1 else kept):
                    at = table.first[path[step]] = table.second[path[step]]
                    table.last[table.entries[at]] = table.back[at]
            for step in range(kept, depth):
                place[path[step]] = mark
            depth = kept


@inlined
def _left_from(table: _Table, person: int, at: int) -> int:
    while at <= table.last[person] and table.back[at] > table.last[table.entries[at]]:
        at += 1
    return at


@inlined
def _follower(table: _Table, person: int) -> int:
    """Whom the person's second choice holds, or -1 if there is no second."""
    at = table.second[person] = _left_from(table, person, max(table.second[person], table.first[person] + 1))
    return table.entries[table.last[table.entries[at]]] if at <= table.last[person] else -1


@inlined
def _is_ring(table: _Table, path: Ints, place: Ints, begin: int, end: int) -> bool:
    """Whether those on the cycle have only two choices each, and those are on it too."""
    for step in range(begin, end):
        last = table.last[path[step]]
        if table.second[path[step]] != last or place[table.entries[last]] < begin:
            return False
    return True
