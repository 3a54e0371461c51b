"""Texts as numbers. A file repeats few texts many times, so each is looked at once, and arrays do the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, repeat

import numpy as np

from constraints.runtime.jit import Ints

_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_CACHED = 1 << 15
_COMPARED = 48
"""The bytes of a piece that arrays compare. A longer one is seldom repeated."""


class Vocabulary:
    """Numbers the different texts as they come. The empty text is 0."""

    def __init__(self) -> None:
        self._codes: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})

    @property
    def texts(self) -> list[str]:
        return list(self._codes)

    def codes(self, texts: Iterable[str]) -> Ints:
        return np.fromiter(map(self._codes.__getitem__, texts), np.int32)


def pieces(data: bytes, starts: Ints, ends: Ints) -> tuple[list[str], Ints]:
    """Some texts, and for each `data[start:end]` the number of one that it equals. Few are there twice."""
    padded, lengths = data + bytes(_COMPARED + 8), ends - starts
    words = np.ndarray(len(data) + _COMPARED, "<u8", padded, strides=(1,))
    numbers, own = np.arange(len(starts)), np.arange(len(starts))
    for block in (_CACHED, len(starts) + 1):  # Most repeats are near each other, where the cache makes them cheap.
        blocks = (own[at : at + block] for at in range(0, len(own) + 1, block))
        twins = np.concatenate(
            [_twins(words, starts[each], lengths[each]) + i * block for i, each in enumerate(blocks)]
        )
        is_own = twins == np.arange(len(own))
        numbers, own = (is_own.cumsum() - 1)[twins][numbers], own[is_own]
    marks = np.frombuffer(padded, np.uint8)[spread(starts[own], lengths[own] + 1)[1]]
    marks[(lengths[own] + 1).cumsum() - 1] = 0
    texts = marks.tobytes().decode(errors="surrogatepass").split("\0")[:-1]
    if len(texts) > len(own):  # Some have a null character of their own.
        texts = [data[starts[i] : ends[i]].decode(errors="surrogatepass") for i in own.tolist()]
    return texts, numbers


def _twins(words: Ints, starts: Ints, lengths: Ints) -> Ints:
    """For each piece, one that stands for it. Those that hash alike are compared, so a collision costs only time."""
    each, spans = np.arange(len(starts)), range(0, min(int(lengths.max(initial=0)), _COMPARED), 8)
    columns = [words[at:][starts] & _MASKS.take(lengths - at, mode="clip") for at in spans]
    hashes, bits = lengths.astype(np.uint64), len(starts).bit_length() + 1
    for column in columns:
        hashes ^= column ^ (hashes >> np.uint64(29))
        hashes *= _MIXER
    slots, table = (hashes >> np.uint64(64 - bits)).view(np.int64), np.empty(1 << bits, np.int32)
    table[slots] = each
    twins = table[slots].astype(np.intp)
    is_equal = (lengths[twins] == lengths) & (lengths <= _COMPARED)
    for column in columns:
        is_equal &= column[twins] == column
    return np.where(is_equal, twins, each)


def looked_up(numbers: Mapping[str, int], texts: Iterable[str], otherwise: int) -> Ints:
    return np.fromiter(map(numbers.get, texts, repeat(otherwise)), np.int32)


def looked_up_all(numbers: Mapping[str, int], texts: Sequence[str], otherwise: int) -> Ints:
    """The same, for many texts that repeat."""
    marks = np.frombuffer(data := "\0".join([*texts, ""]).encode(errors="surrogatepass"), np.uint8)
    if len(ends := (marks == 0).nonzero()[0]) > len(texts):
        return looked_up(numbers, texts, otherwise)
    distinct, codes = pieces(data, np.append(0, ends + 1)[:-1], ends)
    return looked_up(numbers, distinct, otherwise)[codes]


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
        return np.sort(np.unique(codes, return_index=True)[1])
    places = np.full(size, len(codes))
    np.minimum.at(places, codes, np.arange(len(codes)))
    return np.sort(places[places < len(codes)])


def spread(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """All the places in some runs: the number of the run, and the place."""
    runs = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return runs, np.arange(len(runs)) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
