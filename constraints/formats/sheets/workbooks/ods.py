"""OpenDocument sheets, straight from their XML: the libraries give an error as empty, or spell out every repeat."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from constraints.errors import InputError
from constraints.formats.sheets.cells import reference, text_of, tidy_cell
from constraints.formats.sheets.workbooks.tab import Content, Tab

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_EXTENDED_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "Err:")
_MOST_REPEATS = 2_000_000


def tabs(archive: ZipFile) -> list[Tab]:
    root = ElementTree.fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(each.get(f"{_TABLE}display") == "false" for each in style)
    }
    return [
        Tab(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") in hidden, partial(_content, table))
        for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _content(table: Element) -> Content:
    content, number, repeats = Content(), 0, 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: dict[int, str] = {}
        column, height = 0, _count(row, "rows-repeated")
        for cell in row:
            width, text = _count(cell, "columns-repeated"), _value(cell)
            if text is None:
                content.broken = content.broken or (number, column)
            elif text and cell.tag == f"{_TABLE}table-cell":
                if (repeats := repeats + width * height - 1) > _MOST_REPEATS:
                    cause = f"cell {reference(number + 1, column)} is repeated {width * height:,} times"
                    return Content(fault=InputError(cause, hint="Clear it, or save the sheet as CSV."))
                cells.update(dict.fromkeys(range(column, column + width), text))
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    content.merged.append((number, column, number + down - 1, column + across - 1))
            column += width
        if cells:
            content.rows.update((number + i, cells.copy()) for i in range(height))
        number += height
    return content


def _value(cell: Element) -> str | None:
    """None for an error, or a formula with no result."""
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = " ".join("".join(_pieces(paragraph)) for paragraph in paragraphs)
    is_formula = f"{_TABLE}formula" in cell.attrib
    if cell.get(_EXTENDED_TYPE) == "error" or (is_formula and (shown.startswith(_ERRORS) or not (kind or paragraphs))):
        return None
    if kind in ("float", "percentage", "currency"):
        number = cell.get(f"{_OFFICE}value", shown)
        return number if number.isdecimal() else text_of(float(number))
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", shown).replace("T", " ")
    return tidy_cell(text_of(cell.get(f"{_OFFICE}string-value") or shown))


def _pieces(element: Element) -> Iterator[str]:
    yield " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
