"""CSV and its kin as a sheet, and rows as CSV.

The csv module says what a text means. A kernel cuts a large one much faster, if its quotes are all in order.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.coding import Vocabulary
from constraints.formats.cutting import LARGE, by_kernel
from constraints.formats.sheets.cells import guarded, tidy_cell
from constraints.formats.sheets.sheet import Sheet, in_line, sheet_of_codes
from constraints.runtime.jit import Ints

DECLARED = re.compile(r'"?sep=([^" \n])"?[,;\t]*\n', re.IGNORECASE)
"""The line by which Excel is told the separator."""

_FENCE = re.compile(r"(?m)^[ \t]*(?:```|~~~)[\w ]*[,;\t]*$")
_QUOTED = re.compile(r'"([^"]*(?:""[^"]*)*)"([^"]*)')

Cut = tuple[list[str], Ints, Ints]
"""The different texts, each cell's number among them, and each row's length."""


@contextmanager
def _any_length() -> Iterator[None]:
    """A cell may hold a school's whole list."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def without_fences(text: str, file: str) -> str:
    """Text that was pasted from a chat or a web page. Its lines keep their numbers."""
    if ("`" in text or "~" in text) and (fence := _FENCE.search(text)):
        line = text.count("\n", 0, fence.start()) + 1
        caution(f"{file}:{line}: this code fence is not read")
        return _FENCE.sub("", text)
    return text


def of_markdown(text: str, file: str) -> Sheet:
    return of_csv(re.sub(r"(?m)^\|(?:[ :]*-[-:| ]*$)?", "", text), file, "|")


def of_csv(text: str, file: str, separator: str) -> Sheet:
    if declared := DECLARED.match(text):
        text = text[declared.end() - 1 :]
    texts, cells, lengths = (cut_by_kernel(text, separator) if len(text) >= LARGE else None) or cut_by_csv(
        text, separator, file
    )
    sheet = sheet_of_codes(texts, cells, lengths, np.arange(1, len(lengths) + 1), file, tidy_cell)
    sheet = replace(sheet, separator=separator)
    if not sheet.lines:
        return sheet
    breaks = np.append(0, np.array([each.count("\n") for each in texts])[cells].cumsum())
    lines = np.arange(1, len(lengths) + 1) + breaks[lengths.cumsum() - lengths]
    _refuse_open_quotes(text, file, separator)

    def locate(number: int, column: int) -> Place:
        row = sheet.rows[int(sheet.numbers.searchsorted(number))]
        return in_line(file, int(lines[number - 1]), row, column, separator)

    return replace(sheet, locate=locate)


@_any_length()
def _refuse_open_quotes(text: str, file: str, separator: str) -> None:
    """A quote that is not closed takes in the rows below it, up to the next quote or the end."""
    lines = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text).rstrip().split("\n")
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
    while (first := reader.line_num) < len(lines):
        place = Place(file, first + 1, None, lines[first])
        try:
            row = next(reader)
        except csv.Error:
            if reader.line_num > first + 1:
                raise InputError("a quote is not closed", place) from None
            continue
        inner = [line for cell in row for line in cell.split("\n")[1:]]
        if len(row) > 1 and sum(line.count(separator) == len(row) - 1 for line in inner) > (len(row) < 3):
            caution(f"{place}: a cell of several lines begins here, and they look like rows. Is a quote left open?")


@_any_length()
def cut_by_csv(text: str, separator: str, file: str) -> Cut:
    vocabulary, cells, lengths = Vocabulary(), [np.zeros(0, np.int32)], list[int]()
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        while rows := list(islice(reader, 10_000)):
            cells.append(vocabulary.codes(chain.from_iterable(rows)))
            lengths += map(len, rows)
    except csv.Error as error:
        raise InputError(f"syntax error in CSV: {error}", Place(file)) from None
    return vocabulary.texts, np.concatenate(cells), np.array(lengths, np.int64)


def cut_by_kernel(text: str, separator: str) -> Cut | None:
    """None if a quote stands anywhere but around a cell, or spaces part the cells."""
    text += "\n" * (text[-1:] != "\n")
    if separator == " " or not separator.isascii() or not (found := by_kernel(text, f"{separator}\n", True)):
        return None
    texts, cells, marks = found
    if '"' in text:
        for i in [i for i, each in enumerate(texts) if '"' in each]:
            if not (quoted := _QUOTED.fullmatch(texts[i])):
                return None
            texts[i] = quoted[1].replace('""', '"') + quoted[2]
        cells = (vocabulary := Vocabulary()).codes(texts)[cells]
        texts = vocabulary.texts
    return texts, cells, np.diff((marks == ord("\n")).nonzero()[0], prepend=-1)


def write_csv(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    csv.writer(stream := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(map(guarded, rows))
    return stream.getvalue()


def as_cells(names: Sequence[str]) -> Sequence[str]:
    """Each name as `write_csv` would have it. Most need neither quotes nor a guard."""
    text = "\n".join(["", *names])
    is_plain = not ("," in text or '"' in text or ".0" in text or re.search(r"\n['=+\-@“‘]", text))
    return names if is_plain else write_csv(zip(names)).split("\n")[:-1]  # No name holds a line break.
