"""CSV, TSV and xlsx files as plain rows of tidy cells, and rows as CSV that no spreadsheet runs as formulas."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from constraints import limits
from constraints.errors import InputError, Place
from constraints.formats.draft import Cell
from constraints.formats.files import WORKBOOK_MARK, File, clean, decode, read_bytes
from constraints.market.names import SIDE_OF_WORD, tidy

_WHOLE = re.compile(r"(\d+)[.,]0{1,2}")
_NEEDS_GUARD = re.compile(rf"'*(?:[=+\-@“‘]|{_WHOLE.pattern}$)")
_CELL_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)""")
_NO_VALUE = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^>]*\bt=["']e["'][^>]*>"""
    rb"""|(?![^>]*\bt=["']str)[^>]*><(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?"""
    rb"""(?:<(?:\w+:)?v ?(?:/>|></(?:\w+:)?v>))?</(?:\w+:)?c>)"""
)
"""A cell that holds an error, or a formula with no result. The workbook reader gives both as empty."""


@dataclass(frozen=True)
class Record:
    """One row that is not empty. `line` is where it starts in the file."""

    cells: list[str]
    file: str
    line: int
    separator: str = ","

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def cell(self, column: int) -> Cell:
        return Cell(self[column], partial(self.place, column))

    def place(self, column: int = 0) -> Place:
        before = sum(len(cell) + 1 for cell in self.cells[:column])
        return Place(self.file, self.line, before + 1, self.separator.join(self.cells))


Sheet = list[Record]


def read_table(file: File, encoding: str | None = None, side: int | None = None) -> Sheet:
    """The one table in a file. Of a workbook's several sheets, that is the one named for `side`."""
    data = read_bytes(file)
    if not data.startswith(WORKBOOK_MARK):
        return read_csv(decode(data, str(file), encoding), str(file))
    book = read_workbook(data, str(file))
    named = [sheet for name, sheet in book.items() if SIDE_OF_WORD.get(name.strip().lower(), -1) == side]
    if len(book) > 1 and len(named) != 1:
        hint = "Keep one sheet, or name the sheets for the sides, such as students and schools."
        raise InputError(f"this is ambiguous: there are {len(book)} sheets", Place(str(file)), hint)
    return next(iter([*named, *book.values()]), [])


def read_csv(text: str, file: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        return _records("\n" + text[declared.end() :], file, declared[1])
    return _records(text, file, _separator(text))


def _separator(text: str) -> str:
    """The separator that splits the most rows; then the one that gives the most cells."""
    sample = re.sub(r'"[^"]*"', "", text[:1_000_000]).split("\n")[:200]
    return max("\t;,", key=lambda s: (sum(s in line for line in sample), sum(line.count(s) for line in sample)))


def _records(text: str, file: str, separator: str) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    records, line = [], 1
    try:
        for cells in reader:
            if any("\n" in cell.strip() for cell in cells) and _never_closed(text, line, reader.line_num):
                raise InputError("a quote is not closed", Place(file, line, None, text.split("\n")[line - 1]))
            records.append(Record([_value(cell) for cell in cells], file, line, separator))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"syntax error in CSV: {error}", Place(file, line)) from None
    return [record for record in records if any(record.cells)]


def _never_closed(text: str, first: int, last: int) -> bool:
    return "".join(text.split("\n", last)[first - 1 : last]).count('"') % 2 == 1


def _value(cell: str) -> str:
    if cell.isalpha() and cell.isascii():
        return cell
    cell = tidy(cell)
    if cell[:1] == "'" and _NEEDS_GUARD.match(cell):
        return cell[1:]
    if len(cell) > 2 and cell[0] + cell[-1] in ("“”", "‘’"):
        return cell[1:-1].strip()
    return whole[1] if (whole := _WHOLE.fullmatch(cell)) else cell


def read_workbook(data: bytes, file: str) -> dict[str, Sheet]:
    """The sheets that are not empty, by name."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        hint = "Install llp-toolkit with its `excel` extra, or save the sheet as CSV."
        raise InputError("reading a workbook needs python-calamine", Place(file), hint) from None
    try:
        _check_cells(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except InputError as error:
        raise error.placed(Place(file)) from None
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in the native reader is not an Exception.
        raise InputError(f"this is not a readable workbook: {error}", Place(file)) from None
    sheets = {}
    for name, grid in grids.items():
        label = f"{file}, sheet {name}" if len(grids) > 1 else file
        records = [Record([_value(clean(str(v))) for v in row], label, i) for i, row in enumerate(grid, 1)]
        sheets[name] = [record for record in records if any(record.cells)]
    return {name: sheet for name, sheet in sheets.items() if sheet}


def _check_cells(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.require(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, "unpacked bytes")
        for name in archive.namelist():
            width = height = 0
            part = archive.read(name)
            if "worksheets/" in name and (broken := _NO_VALUE.search(part)):
                at = _CELL_REFERENCE.match(broken[0])
                cell = f"cell {(at[1] + at[2]).decode()}" if at else "a cell"
                cause = f"{cell} of {Path(name).stem} holds an error such as #N/A, or a formula with no result"
                raise InputError(cause, hint="Mend or clear it in a spreadsheet program, and save again.")
            for found in _CELL_REFERENCE.finditer(part):
                width = max(width, sum((c - 64) * 26**i for i, c in enumerate(reversed(found[1]))))
                height = max(height, int(found[2]))
            limits.require(width * height, limits.SHEET_CELLS, "cells in one sheet")


def write_csv(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """Text that a spreadsheet would run or reformat gets a leading apostrophe, which `read_csv` removes."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(map(_guarded, rows))
    return stream.getvalue()


def write_workbook(rows: Sequence[Sequence[object]]) -> bytes:
    try:
        from openpyxl import Workbook
    except ImportError:
        raise InputError(
            "writing a workbook needs openpyxl", hint="Install llp-toolkit with its `excel` extra."
        ) from None
    limits.require(len(rows), 2**20, "rows for a worksheet")
    limits.require(max(map(len, rows)), 2**14, "columns for a worksheet")
    book, stream = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(_guarded(row))
    book.save(stream)
    return stream.getvalue()


def _guarded(row: Sequence[object]) -> list[object]:
    return [f"'{value}" if isinstance(value, str) and _NEEDS_GUARD.match(value) else value for value in row]
