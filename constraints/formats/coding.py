"""Texts as numbers. A file repeats few texts many times, so each is looked at once, and arrays do the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count, repeat

import numpy as np

from constraints.runtime.jit import Ints


class Vocabulary:
    """Numbers the different texts as they come. The empty text is 0."""

    def __init__(self) -> None:
        self._codes: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})

    @property
    def texts(self) -> list[str]:
        return list(self._codes)

    def codes(self, texts: Iterable[str]) -> Ints:
        return np.fromiter(map(self._codes.__getitem__, texts), np.int32)


def looked_up(numbers: Mapping[str, int], texts: Iterable[str], otherwise: int) -> Ints:
    return np.fromiter(map(numbers.get, texts, repeat(otherwise)), np.int32)


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of numbers from 0. With each one's place in its low bits, a plain sort does it much faster."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64) << bits | np.arange(len(keys))
    packed.sort()
    return packed & (1 << bits) - 1


def firsts(codes: Ints) -> Ints:
    """Where each different number first stands, in rising order."""
    if (size := int(codes.max(initial=0)) + 1) > 16 * len(codes):
        order = stable_order(codes)
        return np.sort(order[np.diff(codes[order], prepend=-1) != 0])
    places, changes = np.full(size, len(codes)), np.append(True, codes[1:] != codes[:-1]).nonzero()[0]
    np.minimum.at(places, codes[changes], changes)
    return np.sort(places[places < len(codes)])


def spread(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """All the places in some runs: the number of the run, and the place."""
    runs = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return runs, np.arange(len(runs)) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
