"""A text cut into pieces at some marks, with each piece as a number. A kernel does it if the text is large."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constraints.formats.coding import Vocabulary
from constraints.runtime.jit import Ints, Kernel, inlined

LARGE = 6_000_000
"""The characters from which the kernel is worth compiling."""

_SPACE, _QUOTE = ord(" "), ord('"')
_BATCH = 256
"""The pieces whose places in memory are fetched together, which halves the wait for them."""


class Pieces(NamedTuple):
    texts: list[str]
    """All different, and the first is empty. None begins with a space."""
    codes: Ints
    marks: NDArray[np.uint8]
    """The one that ends each piece."""


def pieces(text: str, marks: str) -> Pieces:
    """Of whole lines, cut at their ends and at the marks, which are ASCII."""
    if len(text) >= LARGE and (found := by_kernel(text, f"{marks}\n", False)):
        return found
    data = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    ends = data[np.logical_or.reduce([data == mark for mark in f"{marks}\n".encode()])]
    for mark in marks[1:]:
        text = text.replace(mark, marks[0])
    parts = chain.from_iterable(line.split(marks[0]) for line in text.split("\n")[:-1])
    codes = (spaced := Vocabulary()).codes(parts)
    codes = (bare := Vocabulary()).codes(each.lstrip(" ") for each in spaced.texts)[codes]
    return Pieces(bare.texts, codes, ends)


def by_kernel(text: str, marks: str, minds_quotes: bool) -> Pieces | None:
    """If it `minds_quotes`, a mark between two does not cut. None if one is left open, or a piece has a null in it."""
    data, is_mark = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8), np.zeros(256, np.uint8)
    is_mark[list(marks.encode())] = 1
    if "\0" in text and "\0" not in marks:
        return None
    most = sum(int(np.count_nonzero(data == mark)) for mark in marks.encode())
    codes, ends, store = np.empty(most, np.int32), np.empty(most, np.uint8), np.empty(len(data) + 1, np.uint8)
    starts, size = np.empty(most + 2, np.int64), 2 << (most // 12).bit_length()  # A small table stays in the cache.
    cut = partial(_cut.sized(len(data), 10 * len(data)), data, is_mark, int(minds_quotes), codes, ends)
    while (count := cut(np.empty(4 * _BATCH, np.int64), np.zeros(size, np.int32), store, starts)) == -1:
        size *= 4
    if count < 0:
        return None
    texts = store[: starts[0] - 1].tobytes().decode(errors="surrogatepass").split("\0")
    return Pieces(texts, codes[:count], ends[:count])


@Kernel
def _cut(
    data: Any,
    is_mark: Any,
    minds_quotes: int,
    codes: Ints,
    ends: Any,
    batch: Ints,
    table: Ints,
    store: Any,
    starts: Ints,
) -> int:
    """The number of pieces; or -1 if the hash table may get over half full, and -2 if the last piece does not end.

    The different texts go into `store`, each with a null after it. Text k begins at `starts[k]`, but for the empty
    text 0: `starts[0]` is left as the end of them all.
    """
    firsts, lengths, slots, fetched = batch, batch[_BATCH:], batch[2 * _BATCH :], batch[3 * _BATCH :]
    count, waiting, texts, first, digest, is_quoted = 0, 0, 1, 0, 0, False
    store[0], starts[0], starts[1] = 0, 0, 1
    for at in range(len(data)):
        byte = data[at]
        if byte == _QUOTE and minds_quotes:
            is_quoted = not is_quoted
        if is_quoted or not is_mark[byte]:
            if byte == _SPACE and at == first:
                first += 1
            else:
                digest = ((digest ^ int(byte)) * 16777619 + 1) & 0xFFFFFFFF
            continue
        firsts[waiting], lengths[waiting], ends[count + waiting] = first, at - first, byte
        slots[waiting] = (digest ^ (digest >> 15)) & (len(table) - 1)
        waiting, first, digest = waiting + 1, at + 1, 0
        if waiting < _BATCH and first < len(data):
            continue
        if 2 * (texts + waiting) > len(table):
            return -1
        for k in range(waiting):  # These two loops only fill the processor's cache.
            fetched[k] = table[slots[k]]
        for k in range(waiting):
            fetched[k] = store[starts[fetched[k]]]
        for k in range(waiting):
            code = _code(data, firsts[k], lengths[k], slots[k], table, store, starts, texts) if lengths[k] else 0
            codes[count + k], texts = code, max(texts, code + 1)
        count, waiting = count + waiting, 0
    starts[0] = starts[texts]
    return count if first == len(data) and not waiting else -2


@inlined
def _code(data: Any, first: int, length: int, slot: int, table: Ints, store: Any, starts: Ints, texts: int) -> int:
    """The number of a piece's text, which is stored as number `texts` if it is new."""
    while table[slot]:
        code = table[slot]
        start, same = starts[code], 0
        if starts[code + 1] - start - 1 == length:
            while same < length and store[start + same] == data[first + same]:
                same += 1
        if same == length:
            return int(code)
        slot = (slot + 1) & (len(table) - 1)
    table[slot], start = texts, starts[texts]
    for k in range(length):
        store[start + k] = data[first + k]
    store[start + length], starts[texts + 1] = 0, start + length + 1
    return texts
