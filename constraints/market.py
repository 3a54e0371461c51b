"""A market: two sides of named people with strict preference lists.

A market is immutable and valid: names are distinct within a side, and no list names a stranger or names
anyone twice. Lists are kept as the user wrote them, one-sided entries included, since regrets count them.
"""

from __future__ import annotations

import struct
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from constraints import limits
from constraints.errors import InputError, suggestion
from constraints.kernel import Ints, Kernel
from constraints.threads import both

MEN, WOMEN = 0, 1

VOCABULARIES = (
    ("men", "women"),
    ("residents", "hospitals"),
    ("students", "schools"),
    ("proposers", "receivers"),
)
SIDE_OF_WORD = {word: side for words in VOCABULARIES for side, word in enumerate(words)}
SINGULAR = {word: word[:-1] for word in SIDE_OF_WORD} | {"men": "man", "women": "woman"}


def tidy(name: str) -> str:
    """`name` in composed Unicode form, with single plain spaces and none at its ends."""
    return " ".join(unicodedata.normalize("NFC", name).split())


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


class Directory:
    """Finds people by name, forgiving spacing, Unicode form and letter case where only one person fits."""

    def __init__(self, names: Sequence[str], word: str) -> None:
        self.names = names
        self.word = word
        self.exact = {name: i for i, name in enumerate(names)}

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        folded: dict[str, list[int]] = {}
        for i, name in enumerate(self.names):
            folded.setdefault(_fold(name), []).append(i)
        return folded

    def candidates(self, name: str) -> list[int]:
        for spelling in (name, tidy(name)):
            if spelling in self.exact:
                return [self.exact[spelling]]
        return self._folded.get(_fold(name), [])

    def find(self, name: str) -> int:
        found = self.candidates(name)
        if len(found) == 1:
            return found[0]
        if found:
            fits = " or ".join(self.names[i] for i in found)
            raise InputError(f"{name} could be {fits}", hint="Write the name in the letter case of its own line.")
        raise InputError(f"unknown name: {name} is not among the {self.word}", hint=suggestion(name, self.names))


def _fold(name: str) -> str:
    return tidy(name).casefold().replace("’", "'")


class Market:
    """Men and women with their preference lists, best first, and the women's capacities (1 by default).

    `words` names the sides in output: ("residents", "hospitals"), for example.
    """

    sides: tuple[Side, Side]

    def __init__(
        self,
        men: Mapping[str, Sequence[str]],
        women: Mapping[str, Sequence[str]],
        capacities: Mapping[str, int] | None = None,
        *,
        words: tuple[str, str] = VOCABULARIES[0],
    ) -> None:
        if [SIDE_OF_WORD.get(word) for word in words] != [MEN, WOMEN]:
            raise InputError(f"the sides cannot be called {words}", hint=f"Choose from {VOCABULARIES}.")
        his, hers = _names(men, words[MEN]), _names(women, words[WOMEN])
        seats = _seats(Directory(hers, words[WOMEN]), capacities or {})
        self.sides = (
            Side.from_rows(words[MEN], his, hers, _numbered(men, hers, words[WOMEN])),
            Side.from_rows(words[WOMEN], hers, his, _numbered(women, his, words[MEN]), seats),
        )
        self._check_lists()

    @classmethod
    def from_arrays(cls, men: ArrayLike, women: ArrayLike, capacities: ArrayLike | None = None) -> Market:
        """A market from two integer matrices whose rows are lists of people numbered from 0.

        The people are named m1, m2, … and w1, w2, …. The matrices are copied.
        """
        his_lists, her_lists = _matrix(men, "men"), _matrix(women, "women")
        his, hers = numbered_names(MEN, len(his_lists)), numbered_names(WOMEN, len(her_lists))
        seats = None
        if capacities is not None:
            given = np.asarray(capacities)
            if given.shape != (len(hers),):
                raise InputError(f"expected {len(hers)} capacities, one for each woman")
            seats = _seats(Directory(hers, "women"), dict(zip(hers, given.tolist(), strict=True)))
        given_sides = (("men", his, hers, his_lists, None), ("women", hers, his, her_lists, seats))
        market = assemble(*both(lambda side: _side_of_matrix(*given_sides[side]), his_lists.size + her_lists.size))
        market._check_lists()
        return market

    def _check_lists(self) -> None:
        size = len(self.men.entries) + len(self.women.entries)
        first_bad = _first_bad_entry.sized(size // 2)
        arguments = [(side.offsets, side.entries, np.full(len(side.others), -1, np.int32)) for side in self.sides]
        for side, bad in zip(self.sides, both(lambda side: first_bad(*arguments[side]), size), strict=True):
            if bad >= 0:
                owner = side.names[int(np.searchsorted(side.offsets, bad, "right")) - 1]
                entry = int(side.entries[bad])
                if not 0 <= entry < len(side.others):
                    raise _out_of_range(owner, entry, len(side.others))
                raise InputError(f"duplicate entry: {owner} lists {side.others[entry]} twice")

    @property
    def men(self) -> Side:
        return self.sides[MEN]

    @property
    def women(self) -> Side:
        return self.sides[WOMEN]

    @property
    def capacities(self) -> dict[str, int]:
        """The capacities other than 1."""
        women = self.women
        return {women.names[w]: int(women.capacities[w]) for w in (women.capacities != 1).nonzero()[0]}

    @property
    def words(self) -> tuple[str, str]:
        return self.men.word, self.women.word

    def one_sided(self) -> list[tuple[Ints, Ints]]:
        """For each side, the entries that are not returned, as two columns: who lists, and whom."""
        found = []
        for side, other in (self.sides, self.sides[::-1]):
            complete = len(other.entries) == len(side) * len(other)
            owners, _, listed = side.prefixes(side.lengths * (not complete))
            alone = other.positions(listed, owners) == 0
            found.append((owners[alone], listed[alone]))
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Market) and all(
            a.names == b.names
            and np.array_equal(a.offsets, b.offsets)
            and np.array_equal(a.entries, b.entries)
            and np.array_equal(a.capacities, b.capacities)
            for a, b in zip(self.sides, other.sides, strict=True)
        )

    def __hash__(self) -> int:
        return hash((self.men.names, self.women.names))

    def __repr__(self) -> str:
        if sum(len(side) + len(side.entries) for side in self.sides) > 200:
            return f"<Market of {len(self.men)} {self.men.word} and {len(self.women)} {self.women.word}>"
        seats = f", capacities={self.capacities}" if self.capacities else ""
        return f"Market(men={dict(self.men)}, women={dict(self.women)}{seats})"


def assemble(men: Side, women: Side) -> Market:
    """A market of two sides whose lists the caller vouches for."""
    market = Market.__new__(Market)
    market.sides = (men, women)
    return market


def numbered_names(side: int, count: int) -> tuple[str, ...]:
    limits.require(count, limits.PEOPLE, "people on one side")
    letter = "mw"[side]
    return tuple([f"{letter}{i}" for i in range(1, count + 1)])


def entry_type(*sizes: int) -> np.dtype[Any]:
    """The narrowest type that holds a person's number or a position."""
    return np.dtype(np.int16 if max(sizes) < np.iinfo(np.int16).max else np.int32)


def look_up(index: Mapping[str, int], names: Sequence[str]) -> Sequence[int]:
    """The numbers of `names`, or a KeyError. `itemgetter` does the loop in C."""
    return itemgetter(*names)(index) if len(names) > 1 else [index[name] for name in names]


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a name is text that is not empty, not {name!r}")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise InputError(f"the name {name!r} holds a control character")


def check_capacity(name: str, capacity: object) -> None:
    if isinstance(capacity, bool) or not isinstance(capacity, Integral) or int(capacity) < 0:
        raise InputError(f"the capacity of {name} must be a whole number, at least 0, not {capacity!r}")
    limits.require(int(capacity), limits.CAPACITY, f"seats for {name}")


@Kernel
def _first_bad_entry(offsets: Ints, entries: Ints, seen: Ints) -> int:
    for person in range(len(offsets) - 1):
        row = entries[offsets[person] : offsets[person + 1]]
        for k in range(len(row)):
            other = row[k]
            if other < 0 or other >= len(seen) or seen[other] == person:
                return int(offsets[person] + k)
            seen[other] = person
    return -1


def _frozen(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


def _names(lists: Mapping[str, Sequence[str]], word: str) -> tuple[str, ...]:
    if not isinstance(lists, Mapping):
        raise InputError(f"the {word} must be a mapping from names to lists", hint="For matrices, use from_arrays.")
    limits.require(len(lists), limits.PEOPLE, word)
    for name in lists:
        check_name(name)
    return tuple(lists)


def _numbered(lists: Mapping[str, Sequence[str]], others: tuple[str, ...], word: str) -> Iterator[Sequence[int]]:
    directory = Directory(others, word)
    for name, row in lists.items():
        if isinstance(row, str | bytes) or not isinstance(row, Sequence | np.ndarray):
            raise InputError(f"the list of {name} must be a sequence of names, not {type(row).__name__}")
        try:
            yield look_up(directory.exact, row)
        except (KeyError, TypeError):
            try:
                for entry in row:
                    check_name(entry)
                yield [directory.find(entry) for entry in row]
            except InputError as error:
                raise InputError(f"in the list of {name}: {error.cause}", hint=error.hint) from None


def _seats(women: Directory, capacities: Mapping[str, int]) -> Ints:
    seats = np.ones(len(women.names), np.int64)
    for name, capacity in capacities.items():
        check_name(name)
        check_capacity(name, capacity)
        seats[women.find(name)] = capacity
    return seats


def _matrix(lists: ArrayLike, word: str) -> Ints:
    try:
        matrix = np.asarray(lists)
    except ValueError:
        raise InputError(f"the {word}'s lists differ in length", hint="Use Market(men, women).") from None
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, 0)
    if matrix.ndim != 2 or (matrix.size and matrix.dtype.kind not in "iu"):
        raise InputError(f"the {word}'s lists must be a matrix of integers, with a row for each person")
    limits.require(matrix.size, limits.ENTRIES, "list entries")
    return matrix


def _side_of_matrix(
    word: str, names: tuple[str, ...], others: tuple[str, ...], matrix: Ints, seats: Ints | None
) -> Side:
    dtype = entry_type(len(names), len(others))
    # Narrowing would wrap a number that is out of range into one that is not.
    if matrix.size and not np.can_cast(matrix.dtype, dtype) and (matrix.min() < 0 or matrix.max() >= len(others)):
        person, k = np.argwhere((matrix < 0) | (matrix >= len(others)))[0]
        raise _out_of_range(names[person], int(matrix[person, k]), len(others))
    offsets = np.arange(len(names) + 1, dtype=np.int64) * matrix.shape[1]
    return Side(word, names, others, offsets, matrix.astype(dtype, order="C").reshape(-1), seats)


def _out_of_range(owner: str, entry: int, count: int) -> InputError:
    return InputError(f"{owner} lists {entry}, but the other side is numbered from 0 to {count - 1}")
