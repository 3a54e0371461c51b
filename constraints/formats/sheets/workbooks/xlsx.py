"""Excel's own format. Calamine reads the values; the sheet's XML tells what it would lose or choke on."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import compress, count
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from constraints import limits
from constraints.cautions import caution
from constraints.errors import InputError
from constraints.formats.sheets.cells import guarded
from constraints.formats.sheets.sheet import reference
from constraints.formats.sheets.workbooks.tab import Content, Tab, cell_text, formatted, needs

_AT = rb"""<(?:\w+:)?c\s(?=[^>]*?\br=["']([A-Z]{1,3})(\d{1,9}))"""
_FILLED = re.compile(_AT + rb"[^>]*(?<!/)>(?!</)")
_ERROR = re.compile(rb"""<(?:\w+:)?c\s[^>]*\bt=["']e["'][^>]*>""")
"""Calamine gives such a cell as empty, as it does a formula with no result."""
_FORMULA = re.compile(
    rb"(<(?:\w+:)?c\b[^>]*>)\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?(<(?:\w+:)?(?:v|is)\b[^>]*>)?([^<]*)"
)
"""The cell's tag, the tag of its result, and the result."""
_IS_TEXT = re.compile(rb"""\bt=["'](?:str|inlineStr)""")
_IS_NO_NUMBER = re.compile(rb"""\bt=["'][^n]""")
_DIGITS = re.compile(_AT + rb"[^>]*>(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>(0\d+|\d{16,40})<")
"""A float would drop their leading zeros, or round them."""
_OPENED = re.compile(rb"<(?:\w+:)?c\b[^>]*(?<!/)>")
_STYLE = re.compile(rb"""\ss=["'](\d{1,9})""")
_BUILT_IN_PERCENTS = ("9", "10", "67", "68")
_ASKS = re.compile(rb"""\b(?:fullCalcOnLoad=["'](?:1|true)|calcCompleted=["'](?:0|false))""")
"""A request to be recalculated, which a spreadsheet drops once it has done so."""
_MAY_ASK = re.compile(rb"""\b(?:forceFullCalc=["'](?:1|true)|calcOnSave=["'](?:0|false))""")
"""Settings that outlast a calculation, so they tell only where no formula has any result but 0."""


def tabs(data: bytes, archive: ZipFile) -> list[Tab]:
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise needs("python-calamine") from None
    book, parts = CalamineWorkbook.from_filelike(io.BytesIO(data)), _parts(archive)
    return [
        Tab(each.name, each.visible != SheetVisibleEnum.Visible, partial(_content, book, each.name, archive, parts))
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]


def _parts(archive: ZipFile) -> dict[str, str]:
    """The file within the archive of each sheet. The binary format has none that can be searched."""
    files = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in files:
        return {}
    book, links = (
        ElementTree.fromstring(archive.read(files[name])) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): link.get("Target", "").lower().lstrip("/").removeprefix("xl/") for link in links}
    return {
        sheet.get("name", ""): files.get(f"xl/{targets.get(link)}", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * pow(26, i) for i, letter in enumerate(reversed(letters))) - 1


def _content(book: Any, name: str, archive: ZipFile, parts: dict[str, str]) -> Content:
    if not parts.get(name):
        caution(f"in sheet {name}, an error would be read as empty, and 100% as 1. Save the workbook as xlsx")
    xml = archive.read(parts[name]) if parts.get(name) else b""
    if fault := _too_sparse([(int(row), _column(letters)) for letters, row in _FILLED.findall(xml)]):
        return Content(fault=fault)
    sheet = book.get_sheet_by_name(name)
    content = Content(merged=[(*first, *last) for first, last in getattr(sheet, "merged_cell_ranges", None) or ()])
    top, left = sheet.start or (0, 0)
    for number, row in enumerate(sheet.to_python(), top):
        if row.count("") < len(row):
            filled = compress(zip(count(left), row), [value != "" for value in row])
            content.rows[number] = {i: cell_text(value) for i, value in filled}
    if re.search(rb"v>(?:0\d|\d{16})", xml):
        for letters, number, digits in _DIGITS.findall(xml):
            content.rows.setdefault(int(number) - 1, {})[_column(letters)] = digits.decode()
    shares = _percent_styles(archive)
    for tag in _OPENED.findall(xml) if shares else ():
        style = _STYLE.search(tag)
        if (code := shares.get(int(style[1]) if style else 0)) and not _IS_NO_NUMBER.search(tag):
            if not re.match(_AT, tag):
                content.hides_shares = True
                break
            number, column = _position(tag)
            if column in content.rows.get(number, ()):
                content.rows[number][column] = formatted(content.rows[number][column], code)
    if error := _ERROR.search(xml):
        content.broken = _position(error[0])
    if re.search(rb"[<:]f[ >/]", xml):
        settings = b"".join(archive.read(part) for part in archive.namelist() if part.lower().endswith("workbook.xml"))
        content.uncalculated = _uncalculated(_FORMULA.findall(xml), settings + xml)
    return content


def _percent_styles(archive: ZipFile) -> dict[int, str]:
    """The format code of each style that may show a percentage. Calamine tells only of dates."""
    part = next((name for name in archive.namelist() if re.fullmatch(r"(?i)xl.styles\.xml", name)), None)
    root = ElementTree.fromstring(archive.read(part) if part else "<none/>")
    codes = dict.fromkeys(_BUILT_IN_PERCENTS, "0%")
    codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    styles = (codes.get(each.get("numFmtId", "0"), "") for each in root.iterfind("{*}cellXfs/{*}xf"))
    return {number: code for number, code in enumerate(styles) if "%" in code}


def _position(tag: bytes) -> tuple[int, int]:
    at = re.match(_AT, tag)
    return (int(at[2]) - 1, _column(at[1])) if at else (0, 0)


def _uncalculated(formulas: list[tuple[bytes, bytes, bytes]], settings: bytes) -> list[tuple[int, int]]:
    """The formulas with no result, or with the 0 that a script stores for a spreadsheet to replace."""
    empty = [cell for cell, tag, result in formulas if not (tag and (result.strip() or _IS_TEXT.search(cell)))]
    zeros = [cell for cell, _, result in formulas if result in (b"0", b"0.0") and not _IS_NO_NUMBER.search(cell)]
    is_asked = _ASKS.search(settings) or (len(zeros) == len(formulas) and _MAY_ASK.search(settings))
    return sorted(map(_position, empty + zeros * bool(is_asked)))


def _too_sparse(cells: list[tuple[int, int]]) -> InputError | None:
    """Calamine holds the whole rectangle that the cells span, so one far cell could take gigabytes."""
    if not cells:
        return None
    rows, columns = zip(*cells, strict=True)
    top, left = min(rows), min(columns)
    span = (max(rows) - top + 1) * (max(columns) - left + 1)
    if span <= min(limits.SHEET_CELLS, max(limits.SPARSE_SPAN, limits.SPARSENESS * len(cells))):
        return None
    far = reference(*max(cells, key=lambda cell: (cell[0] - top + 1) * (cell[1] - left + 1)))
    cause = f"cell {far} is far from the rest: with it, {len(cells):,} filled cells span {span:,}"
    return InputError(cause, hint="Clear it, or save the sheet as CSV.")


def write_workbook(rows: Sequence[Sequence[object]]) -> bytes:
    """Text stays text: it becomes no formula, error or other character."""
    try:
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell
    except ImportError:
        raise needs("openpyxl", "writing") from None
    limits.require(len(rows), limits.WRITTEN_ROWS, "rows for a worksheet")
    limits.require(max(map(len, rows)), limits.WRITTEN_COLUMNS, "columns for a worksheet")
    escaped = [[_escaped(value) if isinstance(value, str) else value for value in guarded(row)] for row in rows]
    book, stream = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("Sheet")
    for i, title in enumerate(rows[0][:26]):
        longest = max(len(str(row[i])) for row in rows[:200] if i < len(row))
        sheet.column_dimensions[chr(65 + i)].width = min(40, max(longest, len(str(title))) + 2)

    def cell(value: object) -> object:
        if not (isinstance(value, str) and value.startswith("#")):
            return None if value == "" else value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    for row in escaped:
        sheet.append(list(map(cell, row)))
    book.save(stream)
    return stream.getvalue()


def _escaped(text: str) -> str:
    """The format spells a character as _xHHHH_, and must so spell those that XML forbids."""
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]", lambda c: f"_x{ord(c[0]):04X}_", text)
    limits.require(len(text), limits.WRITTEN_CHARACTERS, "characters for a worksheet's cell")
    return text
