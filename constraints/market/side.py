"""One side's lists as flat arrays, in memory that is linear in their total length."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from constraints.market.names import PEOPLE, SINGULAR, Directory
from constraints.runtime.jit import Ints

T = TypeVar("T")

_TABLE_CELLS = 1 << 22
_BLOCK_ENTRIES = 1 << 15
_SHORTEST_STRETCH = 256


class Side(Mapping[str, tuple[Any, ...]]):
    """One side of a market. It reads as a mapping from each name to that person's list, with a tuple for each tie.

    People are numbered from 0 in the order of `names`; positions in a list count from 1. The list of
    person i is `entries[offsets[i]:offsets[i + 1]]`. An entry's *rank* counts ties from 1, so in a strict list
    it is the position. `ranks` has the rank of each entry, and is None just if every list is strict.

    A pair that is *cut* keeps its entry, so that others keep their positions, but to every lookup it is not listed.
    """

    def __init__(
        self,
        word: str,
        names: tuple[str, ...],
        others: tuple[str, ...],
        offsets: Ints,
        entries: Ints,
        capacities: Ints | None = None,
        ranks: Ints | None = None,
        cut: tuple[Ints, Ints] | None = None,
    ) -> None:
        self.cut = cut
        """Pairs of a person here and one of the others."""
        self.word = word
        self.names = names
        self.others = others
        self.offsets = _frozen(offsets)
        self.entries = _frozen(entries)
        self.capacities = _frozen(np.ones(len(names), np.int64) if capacities is None else capacities)
        self.lengths = _frozen(np.diff(offsets))
        self.last_ranks = self.lengths
        """The number of ties in each list."""
        self.ranks: Ints | None = None
        if ranks is not None and len(ranks):
            self.last_ranks = _frozen(np.where(self.lengths > 0, ranks[offsets[1:] - 1], 0).astype(np.int64))
            self.ranks = _frozen(ranks) if (self.last_ranks < self.lengths).any() else None
        self.lowest = _frozen(np.minimum(self.capacities, 1))
        """Each person's best conceivable regret: 1, or 0 with no seat at all."""
        self.highest = _frozen(self.lowest * (self.last_ranks + 1))
        """Each person's regret when left without a partner."""
        self.inverse: Ints | None = None
        """For the engine alone, if validating has left it: see inverses.py."""

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self.index

    def __getitem__(self, name: str) -> tuple[Any, ...]:
        return tuple(self.spelled(self.index[name], self.others))

    def spelled(self, person: int, spellings: Sequence[T]) -> list[T | tuple[T, ...]]:
        """The person's list, with each entry as in `spellings` and each tie as a tuple."""
        flat = [spellings[other] for other in self.row(person).tolist()]
        if self.ranks is None or self.last_ranks[person] == len(flat):
            return [*flat]
        ends = np.bincount(self.ranks[self.offsets[person] : self.offsets[person + 1]]).cumsum().tolist()
        return [flat[a] if b - a == 1 else tuple(flat[a:b]) for a, b in pairwise(ends)]

    @property
    def singular(self) -> str:
        return "person" if self.word == PEOPLE else SINGULAR.get(self.word, self.word[:-1])

    @cached_property
    def index(self) -> dict[str, int]:
        return self.directory.exact

    def owners(self) -> Ints:
        """For each entry, the person who lists it."""
        return np.repeat(np.arange(len(self), dtype=entry_type(len(self), len(self.others))), self.lengths)

    @cached_property
    def place_offsets(self) -> Ints:
        """Where each person's places begin, in a vector that has one for each seat. Past one more than the length of
        their list, seats are left out: they would only be more empty ones."""
        return _frozen(np.append(0, np.minimum(self.capacities, self.lengths + 1).cumsum()))

    @cached_property
    def holders(self) -> Ints:
        """For each place in such a vector, whose it is."""
        return _frozen(np.repeat(np.arange(len(self)), np.diff(self.place_offsets)))

    def with_capacities(self, capacities: Ints) -> Side:
        return Side(self.word, self.names, self.others, self.offsets, self.entries, capacities, self.ranks, self.cut)

    def with_cut(self, cut: tuple[Ints, Ints] | None) -> Side:
        return Side(self.word, self.names, self.others, self.offsets, self.entries, self.capacities, self.ranks, cut)

    @property
    def whole(self) -> Side:
        """With nothing cut."""
        return self if self.cut is None else self.with_cut(None)

    @cached_property
    def struck(self) -> np.typing.NDArray[np.bool_] | None:
        """For each entry, whether it is cut."""
        if self.cut is None:
            return None
        struck, positions = np.zeros(len(self.entries), bool), self.whole.positions(*self.cut)
        struck[(self.offsets[self.cut[0]] + positions - 1)[positions > 0]] = True
        return struck

    def _uncut(self, entries: Ints) -> Ints:
        return entries if self.struck is None else entries[~self.struck[entries]]

    def is_same(self, other: Side) -> bool:
        """In all but the word for it."""
        mine, theirs = ((s.offsets, s.entries, s.capacities, () if s.ranks is None else s.ranks) for s in (self, other))
        is_alike = self.names == other.names and all(map(np.array_equal, mine, theirs))
        own, others = (() if side.struck is None else side.struck.nonzero()[0] for side in (self, other))
        return is_alike and np.array_equal(own, others)

    def row(self, person: int) -> Ints:
        return self.entries[self.offsets[person] : self.offsets[person + 1]]

    def position(self, person: int, other: int) -> int:
        """Where `other` stands in the list of `person`, or 0 if nowhere."""
        found = (self.row(person) == other).nonzero()[0]
        is_listed = len(found) and (self.struck is None or not self.struck[self.offsets[person] + found[0]])
        return int(found[0]) + 1 if is_listed else 0

    def positions(self, people: Ints, others: Ints) -> Ints:
        """`position` for many pairs, reading each list once. The lists go through one table, a block at a time."""
        width, found = max(1, len(self.others)), np.zeros(len(people), np.int64)
        block = max(1, min(_TABLE_CELLS // width, _BLOCK_ENTRIES * len(self) // max(1, len(self.entries)), len(self)))
        order = sorted_within(people, np.arange(len(people)), len(people))
        bounds = np.searchsorted(people[order], np.arange(0, len(self) + block, block))
        table = np.zeros(block * width, np.int32)
        for number in np.diff(bounds).nonzero()[0].tolist():
            first, asked = number * block, order[bounds[number] : bounds[number + 1]]
            lengths = self.lengths[first : first + block]
            start, end = self.offsets[first], self.offsets[first + len(lengths)]
            cells = np.repeat(np.arange(len(lengths)) * width, lengths) + self.entries[start:end]
            numbers = np.arange(1, end - start + 1, dtype=np.int32)
            table[cells] = numbers if self.struck is None else numbers * ~self.struck[start:end]
            owners = people[asked].astype(np.int64)
            hits = table[(owners - first) * width + others[asked]]
            found[asked] = np.where(hits > 0, hits + start - self.offsets[owners], 0)
            table[cells] = 0
        return found

    def positions_of(self, chosen: Ints) -> Ints:
        """`position` for each person and the one whom they have `chosen`, which may be -1."""
        found, owners = np.zeros(len(self), np.int64), self.owners()
        hits = self._uncut((self.entries == np.repeat(chosen.astype(self.entries.dtype), self.lengths)).nonzero()[0])
        found[owners[hits]] = hits - self.offsets[owners[hits]] + 1
        return found

    def positions_with(self, choices: Ints) -> Ints:
        """For each of the other side, their `position` with the person who is their choice, which may be -1."""
        found, owners = np.zeros(len(self.others), np.int64), self.owners()
        hits = self._uncut((choices.astype(owners.dtype)[self.entries] == owners).nonzero()[0])
        found[self.entries[hits]] = hits - self.offsets[owners[hits]] + 1
        return found

    def rank(self, person: int, other: int) -> int:
        """The rank of `other` in the list of `person`, or 0 if unlisted."""
        position = self.position(person, other)
        return int(self.ranks[self.offsets[person] + position - 1]) if position and self.ranks is not None else position

    def standings(self, people: Ints, others: Ints) -> Ints:
        """`rank` for many pairs."""
        return self.ranks_at(people, self.positions(people, others))

    def ranks_at(self, people: Ints, positions: Ints) -> Ints:
        """The ranks at some positions. Position 0 has rank 0, and one past the list has one past the last rank."""
        if self.ranks is None:
            return positions
        past = positions - self.lengths[people]
        listed = (positions > 0) & (past <= 0)
        inside = self.ranks[np.where(listed, self.offsets[people] + positions - 1, 0)]
        return np.where(listed, inside, np.where(past > 0, self.last_ranks[people] + past, positions))

    def counts_within(self, people: Ints, ranks: Ints) -> Ints:
        """How many entries of each list have this rank or a better one."""
        ranks = np.clip(ranks, 0, self.last_ranks[people]).astype(np.int64)
        if self.ranks is None:
            return ranks
        firsts, ends = self._tie_ends
        return np.where(ranks > 0, ends[firsts[people] + ranks - 1] - self.offsets[people], 0)

    def between(self, person: int, first: int, last: int) -> Ints:
        """The entries whose ranks are from `first` to `last`."""
        row = self.row(person)
        if self.ranks is None:
            return row[max(0, first - 1) : max(0, last)]
        ranks = self.ranks[self.offsets[person] : self.offsets[person + 1]]
        return row[slice(*ranks.searchsorted((first, last + 1)))]

    def tie_size(self, person: int, rank: int) -> int:
        return 1 if self.ranks is None else len(self.between(person, rank, rank))

    @cached_property
    def _tie_ends(self) -> tuple[Ints, Ints]:
        """The number of each person's first tie, and the offset at which each tie ends."""
        assert self.ranks is not None
        is_last = np.append(self.ranks[1:] != self.ranks[:-1], True)
        is_last[self.offsets[1:][self.lengths > 0] - 1] = True
        return np.cumsum(self.last_ranks) - self.last_ranks, is_last.nonzero()[0] + 1

    def prefixes(self, depths: Ints) -> tuple[Ints, Ints, Ints]:
        """The first `depths[i]` entries of each list, as three columns: owner, position and entry."""
        depths = np.clip(depths, 0, self.lengths).astype(np.int64)
        owners = np.repeat(np.arange(len(self)), depths)
        steps = np.arange(len(owners)) - np.repeat(np.cumsum(depths) - depths, depths)
        return owners, steps + 1, self.entries[self.offsets[owners] + steps].astype(np.int64)

    def ranked(self, depths: Ints) -> tuple[Ints, Ints, Ints]:
        """The entries of each list down to rank `depths[i]`, as three columns: owner, rank and entry."""
        owners, positions, listed = self.prefixes(self.counts_within(np.arange(len(self)), depths))
        return owners, self.ranks_at(owners, positions), listed

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.names, self.word)

    def __reduce__(self) -> tuple[type[Side], tuple[Any, ...]]:
        """Leaves out all that can be worked out again."""
        lists = self.offsets, self.entries, self.capacities, self.ranks, self.cut
        return Side, (self.word, self.names, self.others, *lists)


def entry_type(*sizes: int) -> np.dtype[Any]:
    """The narrowest type that holds a person's number or a position."""
    return np.dtype(np.int16 if max(sizes) < np.iinfo(np.int16).max else np.int32)


def places_in(order: Ints) -> Ints:
    """Where each number stands in an order of them all, from 0."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def sorted_within(groups: Ints, numbers: Ints, limit: int) -> Ints:
    """Numbers from 0 to below `limit`, in order of their groups and then of size.

    A group and a number are packed into one word, since a plain sort is many times as fast as one by keys. Groups
    that are in order already are sorted a stretch at a time, within which their low bits tell them apart.
    """
    bits, most = limit.bit_length(), int(groups.max(initial=0))
    stretch = 1 << 32 - bits
    is_narrow = most < stretch or (stretch >= _SHORTEST_STRETCH and (groups[1:] >= groups[:-1]).all())
    keys: Any = groups.astype(np.uint32 if is_narrow else np.uint64)
    keys <<= bits
    np.bitwise_or(keys, numbers, out=keys, dtype=keys.dtype, casting="unsafe")
    starts = np.arange(stretch, most + 1 if is_narrow else 0, stretch).astype(groups.dtype)
    for part in np.split(keys, groups.searchsorted(starts)):
        part.sort()
    keys &= (1 << bits) - 1
    ordered: Ints = keys.astype(numbers.dtype)
    return ordered


def _frozen(array: Ints) -> Ints:
    """Kernels take neither an array with gaps nor one at an odd address, as one that came over a network may be."""
    array = np.require(array, requirements=("C", "A"))
    array.flags.writeable = False
    return array
