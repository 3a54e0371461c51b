"""A workbook as sheets. One that is not used does no harm."""

from __future__ import annotations

import io
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from zipfile import ZipFile

from constraints import limits
from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place, suggestion
from constraints.formats.files import OLD_WORKBOOK_MARK
from constraints.formats.numbers import is_number
from constraints.formats.sheets.sheet import IN_SHEET, Sheet, reference, sheet_of
from constraints.formats.sheets.workbooks import ods, xls, xlsx
from constraints.formats.sheets.workbooks.tab import Content, Share, Tab
from constraints.formats.wording import label


class Book:
    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._guard():
            self._tabs = {tab.name: tab for tab in _tabs(data)}
        self._read: dict[tuple[str, bool], tuple[Sheet, InputError | None]] = {}
        self.names = list(self._tabs)
        self.visible = [name for name, tab in self._tabs.items() if not tab.is_hidden]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.placed(Place(self.file)) from None
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # A panic in a native reader is not an Exception.
            raise InputError(f"this is not a readable workbook: {short(str(error))}", Place(self.file)) from None

    def _tab(self, name: str, with_shares: bool = False) -> tuple[Sheet, InputError | None]:
        if (name, with_shares) not in self._read:
            file = f"{self.file}{IN_SHEET}{short(name)}" if len(self._tabs) > 1 else self.file
            with self._guard():
                content = self._tabs[name].read()
                self._read[name, with_shares] = (
                    _sheet(_with_shares(content, file) if with_shares else content, file),
                    _fault(content, file),
                )
        return self._read[name, with_shares]

    def sheet(self, name: str, with_shares: bool = False) -> Sheet:
        """The sheet that is to be used. `with_shares` keeps the sign of a percentage."""
        found = [name] if name in self._tabs else [each for each in self._tabs if label(each) == label(name)]
        if len(found) != 1:
            hint = suggestion(name, self._tabs) or f"The sheets are {some(list(self._tabs), 10)}."
            raise InputError(f"there is no sheet {short(name)}", Place(self.file), hint)
        sheet, fault = self._tab(found[0], with_shares)
        if fault:
            raise fault
        return sheet

    def glance(self, name: str) -> Sheet:
        """A sheet that may not be used, so that its faults do not matter yet."""
        return self._tab(name)[0]

    def filled(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if self._tab(name)[0].rows or self._tab(name)[1]]


def _tabs(data: bytes) -> list[Tab]:
    if data.startswith(OLD_WORKBOOK_MARK):
        return xls.tabs(data)
    archive = ZipFile(io.BytesIO(data))
    limits.require(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, "unpacked bytes")
    return ods.tabs(archive) if "content.xml" in archive.namelist() else xlsx.tabs(data, archive)


def _fault(content: Content, file: str) -> InputError | None:
    if content.broken is None:
        return content.fault and content.fault.placed(Place(file))
    row, column = content.broken
    cause = f"cell {reference(row + 1, column)} holds an error such as #N/A"
    return InputError(cause, Place(file, row + 1), "Mend or clear it in a spreadsheet program, and save again.")


def _with_shares(content: Content, file: str) -> Content:
    if content.hides_shares:
        caution(f"{file}: 100% would be read as 1. Save the workbook again in a spreadsheet program")
    for cells in content.rows.values():
        cells |= {column: text.shown for column, text in cells.items() if isinstance(text, Share)}
    return content


def _sheet(content: Content, file: str) -> Sheet:
    for row, column in content.uncalculated:
        content.rows.setdefault(row, {})[column] = "0"
    numbers = sorted(number for number, cells in content.rows.items() if any(cells.values()))
    columns = sorted(set().union(*(content.rows[number] for number in numbers)))
    for top, left, bottom, right in content.merged:
        if not (text := content.rows.get(top, {}).get(left)):
            continue
        # Across a row, merged text is a heading, which is said once. A merged number is a tie.
        across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
        spread = dict.fromkeys(across if is_number(text) and len(content.rows[top]) > 1 else [left], text)
        for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            content.rows[number].update(spread)
    position = {column: i for i, column in enumerate(columns)}
    lengths = [position[max(content.rows[number])] + 1 for number in numbers]
    limits.require(sum(lengths), limits.SHEET_CELLS, "cells in one sheet")
    rows = [
        [str(content.rows[number].get(column, "")) for column in columns[:length]]
        for number, length in zip(numbers, lengths, strict=True)
    ]
    return replace(
        sheet_of(rows, [number + 1 for number in numbers], file),
        columns=columns,
        uncalculated=[(row + 1, position[column]) for row, column in content.uncalculated],
    )
