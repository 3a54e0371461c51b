"""People's lists as they are given, with ties and `*`, gathered into the two sides of a market."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from constraints import limits
from constraints.errors import InputError
from constraints.market.names import PEOPLE, look_up
from constraints.market.side import Side, entry_type, places_in, sorted_within
from constraints.runtime.deadline import READING_GRACE, Deadline
from constraints.runtime.jit import Ints

STAR = "*"
"""Everyone else who lists this person, tied. If someone has that name, it is that person."""

EVERYONE_ELSE = -1

Entry = str | Sequence[str]
"""A name, or a tie."""


class Listing(NamedTuple):
    """People by number, and the slice of them that each tie takes."""

    numbers: Sequence[int]
    ties: Sequence[tuple[int, int]] = ()

    @classmethod
    def of(cls, numbers: Sequence[int], sizes: Iterable[int]) -> Listing:
        return cls(numbers, [(a, b) for a, b in pairwise(accumulate(sizes, initial=0)) if b - a > 1])


def exact_listing(entries: Sequence[Any], index: Mapping[str, int]) -> Listing | None:
    """The quick way, for a list whose names are all spelled as in `index`."""
    with suppress(KeyError, TypeError):
        return Listing(look_up(index, entries))
    names: list[Any] = []
    ties = []
    for entry in entries:
        if type(entry) is str or type(entry) not in (list, tuple):
            names.append(entry)
        elif entry:
            ties.append((len(names), len(names) + len(entry)))
            names += entry
    with suppress(KeyError, TypeError):
        return Listing(look_up(index, names), ties)
    return None


class Lists:
    """One side's lists, which are added in the order of `names`."""

    def __init__(self, word: str, names: tuple[str, ...], others: tuple[str, ...]) -> None:
        self.word, self.names, self.others = word, names, others
        self._type = entry_type(len(names), len(others))
        self._deadline = Deadline.ambient(READING_GRACE)
        self._packed, self._offsets = bytearray(), [0]
        self._ties: list[Sequence[tuple[int, int]]] = []

    def add(self, listing: Listing) -> None:
        self._deadline.check()
        self._offsets.append(self._offsets[-1] + len(listing.numbers))
        limits.require(self._offsets[-1], limits.ENTRIES, "list entries")
        self._packed += struct.pack(f"{len(listing.numbers)}{self._type.char}", *listing.numbers)
        self._ties.append(listing.ties)

    def side(self, capacities: Ints | None = None) -> Side:
        """It may still hold EVERYONE_ELSE."""
        offsets, entries, ranks = np.array(self._offsets, np.int64), np.frombuffer(self._packed, self._type), None
        if any(self._ties):
            ends = np.fromiter(chain.from_iterable(chain.from_iterable(self._ties)), np.int64).reshape(-1, 2)
            ends += np.repeat(offsets[:-1], list(map(len, self._ties)))[:, np.newaxis]
            inside = np.zeros(len(entries) + 1, np.int8)
            inside[ends[:, 0] + 1] += 1
            inside[ends[:, 1]] -= 1
            ranks = ranks_from(inside[:-1].cumsum(dtype=np.int8) == 0, offsets, self._type)
        return Side(self.word, self.names, self.others, offsets, entries, capacities, ranks)


def ranks_from(opens: np.typing.NDArray[np.bool_], offsets: Ints, dtype: np.dtype[Any]) -> Ints:
    """Each entry's rank, given which entries open a tie. The first of each list must."""
    total = np.zeros(len(opens) + 1, np.int32)
    np.cumsum(opens, out=total[1:])
    ranks: Ints = total[1:] - np.repeat(total[offsets[:-1]], np.diff(offsets))
    return ranks.astype(dtype, copy=False)


def with_stars_filled(men: Side, women: Side) -> tuple[Side, Side]:
    """Puts in the place of each EVERYONE_ELSE those whom it stands for, in the order of their own side."""
    starred = [side.owners()[side.entries < 0] if side.entries.min(initial=0) < 0 else None for side in (men, women)]
    his, hers = starred
    if his is not None and hers is not None:
        _refuse_two_stars(men, women, his, hers)
    return men if his is None else _filled(men, women, his), women if hers is None else _filled(women, men, hers)


def _refuse_two_stars(men: Side, women: Side, his: Ints, hers: Ints) -> None:
    """Where two people could list each other only through their stars, each star waits on the other."""
    has_star = np.isin(np.arange(len(men)), his)
    for woman in hers.tolist():
        unsettled = has_star.copy()
        if men.word == PEOPLE:
            unsettled[woman] = False
        unsettled[women.row(woman)[women.row(woman) >= 0]] = False
        unsettled[np.searchsorted(men.offsets, (men.entries == woman).nonzero()[0], "right") - 1] = False
        if unsettled.any():
            both = f"{men.names[int(unsettled.argmax())]} and {women.names[woman]}"
            hint = "* is everyone else who lists that person. Name one of the two in the other's list."
            raise InputError(f"this is ambiguous: {both} could list each other only through *", hint=hint)


def _filled(side: Side, other: Side, starred: Ints) -> Side:
    owners, named = side.owners(), side.entries >= 0
    has_star = np.zeros(len(side) + 1, bool)  # The last cell is for EVERYONE_ELSE.
    has_star[starred] = True
    listed, listers = other.entries, other.owners()
    if len(starred) < len(side) or listed.min(initial=0) < 0:
        wanted = has_star[listed]
        listed, listers = listed[wanted], listers[wanted]
    if (beside := named & has_star[owners]).any():
        pairs = owners[beside].astype(np.int64) * len(other) + side.entries[beside]
        wanted = ~np.isin(listed.astype(np.int64) * len(other) + listers, pairs)
        listed, listers = listed[wanted], listers[wanted]
    copies = np.where(named, 1, np.bincount(listed, minlength=len(side))[owners])
    limits.require(int(copies.sum()), limits.ENTRIES, "list entries")
    entries = np.repeat(side.entries, copies)
    entries[entries < 0] = sorted_within(listed, listers, len(other))
    kept = copies.nonzero()[0]  # A star that stands for nobody takes no rank.
    ties = kept if side.ranks is None else side.ranks[kept]
    opens = (np.diff(owners[kept], prepend=-1) != 0) | (np.diff(ties, prepend=-1) != 0)
    ranks = np.repeat(ranks_from(opens, kept.searchsorted(side.offsets), entries.dtype), copies[kept])
    offsets = np.append(0, copies.cumsum())[side.offsets]
    return Side(side.word, side.names, side.others, offsets, entries, side.capacities, ranks)


def with_unranked_last(side: Side, people: np.typing.NDArray[np.bool_]) -> Side:
    """These people's lists, each ending with a tie of everyone whom it lacks. One that holds EVERYONE_ELSE waits."""
    owners, width = side.owners(), len(side.others)
    longest = width - (side.word == PEOPLE)
    people = people & (side.lengths < longest)
    people[owners[side.entries < 0]] = False
    if not people.any():
        return side
    added = np.where(people, longest - side.lengths, 0)
    limits.require(len(side.entries) + int(added.sum()), limits.ENTRIES, "list entries, with the unranked last")
    lacks, theirs = np.ones((int(people.sum()), width), bool), people[owners]
    lacks[(people.cumsum() - 1)[owners[theirs]], side.entries[theirs]] = False
    if side.word == PEOPLE:
        lacks[np.arange(len(lacks)), people.nonzero()[0]] = False
    is_added = np.repeat(np.tile([False, True], len(side)), np.column_stack([side.lengths, added]).reshape(-1))
    entries, ranks = (np.empty(len(is_added), side.entries.dtype) for _ in range(2))
    entries[~is_added] = side.entries
    entries[is_added] = np.broadcast_to(np.arange(width, dtype=entries.dtype), lacks.shape)[lacks]
    ranks[~is_added] = np.arange(1, len(owners) + 1) - side.offsets[owners] if side.ranks is None else side.ranks
    ranks[is_added] = np.repeat((side.last_ranks + 1).astype(ranks.dtype), added)
    offsets = side.offsets + np.append(0, added.cumsum())
    return Side(side.word, side.names, side.others, offsets, entries, side.capacities, ranks)


def by_priority(side: Side, priority: Ints, people: Sequence[int] | Ints) -> Side:
    """The side with those people's lists sorted by a number for each of the others, lowest first.

    Equal numbers are a tie, which is in the order of the other side.
    """
    order = np.argsort(priority, kind="stable").astype(side.entries.dtype)
    classes = (np.diff(priority[order], prepend=priority[order[:1]]) != 0).cumsum(dtype=order.dtype)
    is_chosen = np.zeros(len(side), bool)
    is_chosen[people] = True
    chosen = slice(None) if is_chosen.all() else np.repeat(is_chosen, side.lengths)
    ranked = sorted_within(side.owners()[chosen], places_in(order)[side.entries[chosen]], len(order))
    entries = side.entries.copy()
    ties = np.arange(len(entries), dtype=np.int32) if side.ranks is None else side.ranks.copy()
    entries[chosen], ties[chosen] = order[ranked], classes[ranked]
    opens = np.ones(len(entries) + 1, bool)
    opens[1:-1] = ties[1:] != ties[:-1]
    opens[side.offsets] = True
    ranks = ranks_from(opens[:-1], side.offsets, entries.dtype)
    return Side(side.word, side.names, side.others, side.offsets, entries, side.capacities, ranks)
