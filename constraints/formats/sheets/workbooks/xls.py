"""Excel's old format, by xlrd, which tells an error from an empty cell."""

from __future__ import annotations

import io
import re
from functools import partial
from typing import Any

from constraints.errors import InputError
from constraints.formats.sheets.workbooks.tab import Content, Tab, cell_text, duration, formatted, needs

_BY_XLWT = b"\x5c\x00\x70\x00None "
"""The record of the author, as xlwt writes it. That library stores empty text as the result of every formula."""


def tabs(data: bytes) -> list[Tab]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("this workbook has a password", hint="Save a copy without one.")
    try:
        import xlrd
    except ImportError:
        raise needs("xlrd, as it is in the old .xls format") from None

    def text_of(cell: Any) -> str:
        if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
            return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        shown_as = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return formatted(cell_text(cell.value), shown_as)
        try:
            if cell.value < 1 or re.search(r"(?i)\[(?:h+|m+|s+)\]", shown_as):
                return cell_text(duration(cell.value * 86_400))
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        except OverflowError:
            return cell_text(cell.value)

    def content(sheet: Any) -> Content:
        found = Content(merged=[(top, left, end - 1, past - 1) for top, end, left, past in sheet.merged_cells])
        for number in range(sheet.nrows):
            for i, cell in enumerate(sheet.row(number)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.broken = found.broken or (number, i)
                elif cell.value != "":
                    found.rows.setdefault(number, {})[i] = text_of(cell)
                elif cell.ctype == xlrd.XL_CELL_TEXT and is_by_script:
                    found.uncalculated.append((number, i))
        return found

    is_by_script = _BY_XLWT in data
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [Tab(sheet.name, bool(sheet.visibility), partial(content, sheet)) for sheet in book.sheets()]
