"""Excel's old format, by xlrd, which tells an error from an empty cell."""

from __future__ import annotations

import io
from functools import partial
from typing import Any

from constraints.errors import InputError
from constraints.formats.sheets.cells import text_of, tidy_cell
from constraints.formats.sheets.workbooks.tab import Content, Tab, needs


def tabs(data: bytes) -> list[Tab]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("this workbook has a password", hint="Save a copy without one.")
    try:
        import xlrd
    except ImportError:
        raise needs("xlrd, as it is in the old .xls format") from None

    def content(sheet: Any) -> Content:
        found = Content(merged=[(top, left, end - 1, past - 1) for top, end, left, past in sheet.merged_cells])
        for number in range(sheet.nrows):
            for i, (kind, value) in enumerate(zip(sheet.row_types(number), sheet.row_values(number), strict=True)):
                if kind == xlrd.XL_CELL_ERROR:
                    found.broken = found.broken or (number, i)
                elif value != "":
                    typed = xlrd.xldate_as_datetime(value, book.datemode) if kind == xlrd.XL_CELL_DATE else value
                    found.rows.setdefault(number, {})[i] = tidy_cell(text_of(typed))
        return found

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [Tab(sheet.name, bool(sheet.visibility), partial(content, sheet)) for sheet in book.sheets()]
