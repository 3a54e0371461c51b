"""CSV and its kin as a sheet, and rows as CSV.

The csv module says what a text means. Arrays cut the text much faster, and are used if its quotes are all in order.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.coding import Vocabulary, pieces
from constraints.formats.sheets.cells import guarded, tidy_cell
from constraints.formats.sheets.sheet import Sheet, in_line, sheet_of_codes
from constraints.runtime.jit import Ints

DECLARED = re.compile(r'"?sep=([^" \n])"?[,;\t]*\n', re.IGNORECASE)
"""The line by which Excel is told the separator."""

_FENCE = re.compile(r"(?m)^[ \t]*(?:```|~~~)[\w ]*[,;\t]*$")
_QUOTED = re.compile(r' *"([^"]*(?:""[^"]*)*)"([^"]*)')
_BLOCK = 1 << 24

Cut = tuple[list[str], Ints, Ints]
"""The different texts, each cell's number among them, and each row's length."""


def without_fences(text: str, file: str) -> str:
    """Text that was pasted from a chat or a web page. Its lines keep their numbers."""
    if ("```" in text or "~~~" in text) and (fence := _FENCE.search(text)):
        line = text.count("\n", 0, fence.start()) + 1
        caution(f"{file}:{line}: this code fence is not read")
        return _FENCE.sub("", text)
    return text


def of_markdown(text: str, file: str) -> Sheet:
    return of_csv(re.sub(r"(?m)^\|(?:[ :]*-[-:| ]*$)?", "", text), file, "|")


def of_csv(text: str, file: str, separator: str) -> Sheet:
    if declared := DECLARED.match(text):
        text = text[declared.end() - 1 :]
    texts, cells, lengths = cut_by_arrays(text, separator) or cut_by_csv(text, separator, file)
    sheet = sheet_of_codes(texts, cells, lengths, np.arange(1, len(lengths) + 1), file, tidy_cell)
    sheet = replace(sheet, separator=separator)
    if not sheet.lines:
        return sheet
    breaks = np.append(0, np.array([each.count("\n") for each in texts])[cells].cumsum())
    lines = np.arange(1, len(lengths) + 1) + breaks[lengths.cumsum() - lengths]
    is_broken = any("\n" in texts[code].strip() for code in cells[len(cells) - lengths[-1] :])
    if is_broken and (rest := text.split("\n", lines[-1] - 1)[-1]).count('"') % 2:
        raise InputError("a quote is not closed", Place(file, int(lines[-1]), None, rest.partition("\n")[0]))

    def locate(number: int, column: int) -> Place:
        row = sheet.rows[int(sheet.numbers.searchsorted(number))]
        return in_line(file, int(lines[number - 1]), row, column, separator)

    return replace(sheet, locate=locate)


def cut_by_csv(text: str, separator: str, file: str) -> Cut:
    vocabulary, cells, lengths = Vocabulary(), [np.zeros(0, np.int32)], list[int]()
    limit = csv.field_size_limit(2**31 - 1)  # A cell may hold a school's whole list.
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        while rows := list(islice(reader, 10_000)):
            cells.append(vocabulary.codes(chain.from_iterable(rows)))
            lengths += map(len, rows)
    except csv.Error as error:
        raise InputError(f"syntax error in CSV: {error}", Place(file)) from None
    finally:
        csv.field_size_limit(limit)
    return vocabulary.texts, np.concatenate(cells), np.array(lengths, np.int64)


def cut_by_arrays(text: str, separator: str) -> Cut | None:
    """None if a quote stands anywhere but around a cell, or spaces part the cells."""
    if separator == " " or not separator.isascii() or not text or text.count('"') % 2:
        return None
    vocabulary, cells, lengths = Vocabulary(), [], []
    for data in _blocks(text.encode(errors="surrogatepass")):
        marks = np.frombuffer(data, np.uint8)
        ends = ((marks == ord(separator)) | (marks == ord("\n"))).nonzero()[0]
        if has_quotes := b'"' in data:
            ends = ends[~np.logical_xor.accumulate(marks == ord('"'))[ends]]
        texts, numbers = pieces(data, np.append(0, ends[:-1] + 1), ends)
        for i in [i for i, each in enumerate(texts) if '"' in each] if has_quotes else ():
            if not (quoted := _QUOTED.fullmatch(texts[i])):
                return None
            texts[i] = quoted[1].replace('""', '"') + quoted[2]
        cells.append(vocabulary.codes(texts)[numbers])
        lengths.append(np.diff((marks[ends] == ord("\n")).nonzero()[0], prepend=-1))
    return vocabulary.texts, np.concatenate(cells), np.concatenate(lengths)


def _blocks(data: bytes) -> Iterator[bytes]:
    """Whole rows, each with its line break."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK) + 1 or len(data)
        quotes = data.count(b'"', start, end)
        while quotes % 2:
            since, end = end, data.find(b"\n", end) + 1 or len(data)
            quotes += data.count(b'"', since, end)
        yield data[start:end] + b"\n" * (data[end - 1] != ord("\n"))
        start = end


def write_csv(rows: Sequence[Sequence[object]], separator: str = ",") -> str:
    """The rows are written again with guards, only if some cell looks as if it might need one."""

    def written(rows: Iterable[Sequence[object]]) -> str:
        csv.writer(stream := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
        return stream.getvalue()

    text = written(rows)
    is_safe = not re.search(rf"""[{separator}\n]["'=+\-@“‘]""", f"\n{text}") and not re.search(r"\.00?\b", text)
    return text if is_safe and (separator == "," or ",0" not in text) else written(map(guarded, rows))
