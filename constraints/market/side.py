"""One side's lists as flat arrays, in memory that is linear in their total length."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from constraints import limits
from constraints.market.names import SINGULAR, Directory
from constraints.runtime.jit import Ints


class Side(Mapping[str, tuple[str, ...]]):
    """One side of a market. It reads as a mapping from each name to that person's list.

    People are numbered from 0 in the order of `names`; positions in a list count from 1. The list of
    person i is `entries[offsets[i]:offsets[i + 1]]`.
    """

    def __init__(
        self,
        word: str,
        names: tuple[str, ...],
        others: tuple[str, ...],
        offsets: Ints,
        entries: Ints,
        capacities: Ints | None = None,
    ) -> None:
        self.word = word
        self.names = names
        self.others = others
        self.offsets = _frozen(offsets)
        self.entries = _frozen(entries)
        self.capacities = _frozen(np.ones(len(names), np.int64) if capacities is None else capacities)
        self.lengths = _frozen(np.diff(offsets))
        self.lowest = _frozen(np.minimum(self.capacities, 1))
        """Each person's best conceivable regret: 1, or 0 with no seat at all."""
        self.highest = _frozen(self.lowest * (self.lengths + 1))
        """Each person's regret when left without a partner."""

    @classmethod
    def from_rows(
        cls,
        word: str,
        names: tuple[str, ...],
        others: tuple[str, ...],
        rows: Iterable[Sequence[int]],
        capacities: Ints | None = None,
    ) -> Side:
        dtype = entry_type(len(names), len(others))
        packed, offsets = bytearray(), [0]
        for row in rows:
            offsets.append(offsets[-1] + len(row))
            limits.require(offsets[-1], limits.ENTRIES, "list entries")
            packed += struct.pack(f"{len(row)}{dtype.char}", *row)
        return cls(word, names, others, np.array(offsets, np.int64), np.frombuffer(packed, dtype), capacities)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self.index

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return tuple(map(self.others.__getitem__, self.row(self.index[name]).tolist()))

    @property
    def singular(self) -> str:
        return SINGULAR[self.word]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    def row(self, person: int) -> Ints:
        return self.entries[self.offsets[person] : self.offsets[person + 1]]

    def position(self, person: int, other: int) -> int:
        """Where `other` stands in the list of `person`, or 0 if nowhere."""
        found = (self.row(person) == other).nonzero()[0]
        return int(found[0]) + 1 if len(found) else 0

    def positions(self, people: Ints, others: Ints) -> Ints:
        """`position` for many pairs, reading each list once."""
        found = np.zeros(len(people), np.int64)
        order = np.argsort(people, kind="stable")
        bounds = np.searchsorted(people[order], np.arange(len(self) + 1))
        lookup = np.zeros(len(self.others), np.int64)
        counting = np.arange(1, len(self.others) + 1)
        for person in np.diff(bounds).nonzero()[0].tolist():
            row = self.row(person).astype(np.intp)
            asked = order[bounds[person] : bounds[person + 1]]
            lookup[row] = counting[: len(row)]
            found[asked] = lookup[others[asked]]
            lookup[row] = 0
        return found

    def prefixes(self, depths: Ints) -> tuple[Ints, Ints, Ints]:
        """The first `depths[i]` entries of each list, as three columns: owner, position and entry."""
        depths = np.clip(depths, 0, self.lengths).astype(np.int64)
        owners = np.repeat(np.arange(len(self)), depths)
        steps = np.arange(len(owners)) - np.repeat(np.cumsum(depths) - depths, depths)
        return owners, steps + 1, self.entries[self.offsets[owners] + steps].astype(np.int64)

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.names, self.word)


def entry_type(*sizes: int) -> np.dtype[Any]:
    """The narrowest type that holds a person's number or a position."""
    return np.dtype(np.int16 if max(sizes) < np.iinfo(np.int16).max else np.int32)


def _frozen(array: Ints) -> Ints:
    array.flags.writeable = False
    return array
