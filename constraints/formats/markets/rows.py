"""Lists that are written a person to a row, as numbers.

Arrays take a rough reading of many rows at once. Any row that does not give exact, different names is read again
with care, and only that reading finds fault. A test holds the two equal.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from constraints import limits
from constraints.errors import Faults, InputError, Place
from constraints.formats.coding import looked_up, stable_order
from constraints.formats.cutting import LARGE, by_kernel, pieces
from constraints.formats.draft import Cell, Draft, People, checked_names
from constraints.market import MEN, WOMEN, Side
from constraints.market.listings import EVERYONE_ELSE, STAR, ranks_from
from constraints.market.names import PEOPLE, Directory, tidy
from constraints.market.side import entry_type
from constraints.runtime.deadline import READING_GRACE, Deadline
from constraints.runtime.jit import Ints

T = TypeVar("T")

_UNKNOWN, _NOTHING = -2, -3
_BATCH = 1 << 24
_NOT_BARE = re.compile(r"""[#;]|(?:^|\s)["'“„‘]""")


class Rough(NamedTuple):
    """Some rows' entries: how many each has, whom each names, and whether it opens a tie."""

    lengths: Ints
    entries: Ints
    opens: NDArray[np.bool_]


class Rows(Protocol):
    """One side as a file has it."""

    names: list[str]

    def locate(self, row: int) -> Place: ...
    def rough(self, rows: Iterable[int], others: Directory) -> Iterator[Rough]: ...
    def careful(self, row: int, others: Directory) -> Sequence[Sequence[Cell]]:
        """The ties, of one or more people each."""


def numbered(sides: Sequence[Rows], words: Sequence[str], faults: Faults) -> list[People]:
    named = [_named(rows, word, faults) for rows, word in zip(sides, words, strict=True)]
    return [_people(sides[side], *named[side], named[1 - side][1], faults) for side in (MEN, WOMEN)]


def roommates_in(rows: Rows, faults: Faults) -> list[People]:
    """The same people for both sides."""
    kept, names = _named(rows, PEOPLE, faults)
    return [_people(rows, kept, names, names, faults)] * 2


def supervisors_in(rows: Rows, draft: Draft) -> People | None:
    """Of a draft that has its men."""
    men, faults = draft.people[MEN].lists.directory, draft.faults
    return _people(rows, *_named(rows, "supervisors", faults), men, faults) if rows.names else None


def _named(rows: Rows, word: str, faults: Faults) -> tuple[Sequence[int], Directory]:
    """The rows that stand, and their people."""
    joined = "".join(rows.names)
    names = rows.names if joined.isascii() and joined.isalnum() else list(map(tidy, rows.names))
    if (standing := checked_names(names, rows.locate, word, faults)) is None:
        return range(len(names)), Directory(tuple(names), word)
    return standing, Directory(tuple(names[i] for i in standing), word)


def _people(rows: Rows, kept: Sequence[int], own: Directory, others: Directory, faults: Faults) -> People:
    dtype, deadline = entry_type(len(own.names), len(others.names)), Deadline.ambient(READING_GRACE)
    parts, done = [Rough(np.zeros(1, np.int64), np.zeros(0, dtype), np.zeros(0, bool))], 0
    for lengths, entries, opens in rows.rough(kept, others):
        deadline.check()
        owners, width = np.repeat(np.arange(len(lengths)), lengths), len(others.names) - _UNKNOWN
        pairs = np.sort(owners * width + (entries - _UNKNOWN))
        doubtful = np.bincount(
            np.append(owners[entries == _UNKNOWN], pairs[1:][pairs[1:] == pairs[:-1]] // width)
        ).nonzero()[0]
        again = []
        for i in doubtful.tolist():
            deadline.check()
            again += [(i, *each) for each in _careful(rows, kept[done + i], own.names[done + i], others, faults)]
        if len(doubtful):
            table = np.column_stack([owners, entries, opens])[~np.isin(owners, doubtful)]
            table = np.concatenate([table, np.array(again, np.int64).reshape(-1, 3)])
            owners, entries, flags = table[stable_order(table[:, 0])].T
            lengths, opens = np.bincount(owners, minlength=len(lengths)), flags > 0
        parts.append(Rough(lengths, entries.astype(dtype), opens))
        limits.require(sum(len(part.entries) for part in parts), limits.ENTRIES, "list entries")
        done += len(lengths)
    lengths, entries, opens = map(np.concatenate, zip(*parts, strict=True))
    ranks = None if opens.all() else ranks_from(opens, lengths.cumsum(), dtype)

    def locate_tie(person: int) -> Place:
        ties = rows.careful(kept[person], others)
        first = next((tie[0] for tie in ties if len(tie) > 1 or tie[0].text == STAR), None)
        return first.locate() if first else rows.locate(kept[person])

    lists = Side(own.word, tuple(own.names), tuple(others.names), lengths.cumsum(), entries, None, ranks)
    return People(lists, lambda person: rows.locate(kept[person]), locate_tie)


def _careful(rows: Rows, row: int, name: str, others: Directory, faults: Faults) -> Iterable[tuple[int, bool]]:
    """Each entry, and whether it opens a tie."""
    found: dict[int, bool] = {}
    try:
        ties = rows.careful(row, others)
    except InputError as error:
        faults.add(error)
        return ()
    for tie in ties:
        before = len(found)
        for cell in tie:
            try:
                is_star = cell.text == STAR and STAR not in others.exact
                if (number := EVERYONE_ELSE if is_star else others.find(cell.text)) in found:
                    raise InputError(f"duplicate entry: {name} lists {STAR if is_star else others.names[number]} twice")
                found[number] = len(found) == before
            except InputError as error:
                faults.add(InputError(error.cause, cell.locate(), error.hint or _hint_for(cell.text)))
    return found.items()


def _hint_for(entry: str) -> str | None:
    if ">" in entry:
        return "Part the choices with commas, best first."
    return "For no choice, leave it empty." if entry.lower() in ("n/a", "na", "none", "null", "#n/a") else None


def _batches(rows: Iterable[T], size: Callable[[T], int]) -> Iterator[list[T]]:
    batch, total = [], 0
    for row in rows:
        batch.append(row)
        if (total := total + size(row)) > _BATCH:
            yield batch
            batch, total = [], 0
    if batch:
        yield batch


def rough_of_lists(rows: Iterable[Any], index: Mapping[str, int]) -> Iterator[Rough]:
    """Of JSON's lists, in which an inner list is a tie."""
    longest = max(map(len, index), default=1)
    for batch in _batches((row if type(row) is list else [None] for row in rows), lambda row: len(row) * longest):
        lengths, names = np.fromiter(map(len, batch), np.int64), list[Any](chain.from_iterable(batch))
        opens, kinds = np.ones(len(names), bool), set(map(type, names))
        if list in kinds:
            ties = [(entry or [None]) if type(entry) is list else (entry,) for entry in names]
            starts = np.append(0, np.fromiter(map(len, ties), np.int64).cumsum())
            lengths, names = np.diff(starts[lengths.cumsum()], prepend=0), list(chain.from_iterable(ties))
            opens, kinds = np.zeros(len(names), bool), set(map(type, names))
            opens[starts[:-1]] = True
        if kinds - {str}:
            names = [str(name) if type(name) in (str, int) else "" for name in names]
        found = by_kernel(text, "\0", False) if len(text := "\0".join([*names, ""])) >= LARGE else None
        if found and len(found.codes) == len(names):  # No name has a null character of its own.
            yield Rough(lengths, looked_up(index, found.texts, _UNKNOWN)[found.codes], opens)
        else:
            yield Rough(lengths, looked_up(index, names, _UNKNOWN), opens)


def rough_of_texts(rows: Iterable[str], index: Mapping[str, int], others: Directory | None) -> Iterator[Rough]:
    """Of lines such as `Ann, (Bea, "St Mary")`. `others` are given if their names could be taken for syntax."""
    names = "".join(others.names) if others else ""
    has_brackets, has_spaces = "(" in names or ")" in names, " " in names

    def with_commas(row: str) -> str:
        """With no comma, spaces part the names. Where they might be inside one, the row is left for later."""
        if re.fullmatch(r' *"[^"]*" *', row):
            return row
        return "#" if '"' in row or (has_spaces and "(" in row) else row.replace(" ", ",")

    def number(piece: str) -> int:
        if len(piece) > 2 and piece[0] == '"' == piece[-1] and '"' not in piece[1:-1] and "\\" not in piece:
            return index.get(piece[1:-1], _UNKNOWN)
        return _UNKNOWN if _NOT_BARE.search(piece) else index.get(piece, _UNKNOWN) if piece else _NOTHING

    plain = index if not re.search("[#;\"'“„‘]", names) else {}
    for batch in _batches(rows, len):
        lines = [row if "," in row else with_commas(row) for row in batch]
        texts, codes, marks = pieces("\n".join([*lines, ""]), ",()")
        numbers = looked_up(plain, texts, _UNKNOWN)
        unknown = (numbers == _UNKNOWN).nonzero()[0]
        numbers[unknown] = [number(texts[i].strip()) for i in unknown.tolist()]
        yield _of_pieces(numbers[codes], marks, has_brackets)


def _of_pieces(entries: Ints, after: NDArray[np.uint8], has_brackets: bool) -> Rough:
    """`after` has the mark that ends each piece. A tie is in order if it is closed, and has names at both its ends."""
    is_end, is_open, is_close, is_named = after == ord("\n"), after == ord("("), after == ord(")"), entries != _NOTHING
    if is_named.all() and not (is_open.any() or is_close.any()):
        return Rough(np.diff(is_end.nonzero()[0], prepend=-1), entries, is_named)
    owners, steps = is_end.cumsum() - is_end, is_open.astype(np.int64) - is_close
    depths = steps.cumsum() - steps
    depths -= np.append(0, depths[is_end][:-1])[owners]
    was_open, was_close = np.roll(is_open, 1), np.roll(is_close, 1)
    is_odd = (depths < 0) | (depths > 1) | (is_end & (depths > 0)) | (is_open & has_brackets) | (is_open & was_close)
    is_odd |= np.where(is_named, is_open | was_close, was_open | is_close)
    kept = is_named | is_odd
    lengths = np.bincount(owners[kept], minlength=int(is_end.sum()))
    return Rough(lengths, np.where(is_odd, _UNKNOWN, entries)[kept], ((depths == 0) | was_open)[kept])
