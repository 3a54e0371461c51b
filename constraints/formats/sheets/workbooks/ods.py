"""OpenDocument sheets, straight from their XML: the libraries give an error as empty, or spell out every repeat."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from constraints import limits
from constraints.errors import InputError
from constraints.formats.sheets.sheet import reference
from constraints.formats.sheets.workbooks.tab import Content, Share, Tab, cell_text, duration

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_EXTENDED_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "Err:")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_DAY_ZERO = datetime(1899, 12, 30)
_LONGEST_DURATION = timedelta(days=10_000)
"""A longer one is a date, in a cell that shows only its time of day."""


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
            elif text in ("", "0") and _is_uncalculated(cell):
                content.uncalculated.append((number, column))
            elif text and cell.tag == f"{_TABLE}table-cell":
                if (repeats := repeats + width * height - 1) > limits.REPEATED_CELLS:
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


def _is_uncalculated(cell: Element) -> bool:
    """A spreadsheet stores what a formula shows, or at least that its result is text. A script does neither."""
    is_text = cell.get(f"{_OFFICE}value-type") == "string"
    is_stored = is_text or _EXTENDED_TYPE in cell.attrib or cell.find(f"{_TEXT}p") is not None
    return f"{_TABLE}formula" in cell.attrib and not is_stored


def _value(cell: Element) -> str | None:
    """None for an error."""
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join("".join(_pieces(paragraph)) for paragraph in cell.findall(f"{_TEXT}p"))
    if cell.get(_EXTENDED_TYPE) == "error" or (f"{_TABLE}formula" in cell.attrib and shown.startswith(_ERRORS)):
        return None
    is_number = kind in ("float", "percentage", "currency")
    if not (stored := cell.get(f"{_OFFICE}value" if is_number else f"{_OFFICE}{kind or 'string'}-value")):
        return cell_text(shown)
    if is_number:
        text = stored if stored.isdecimal() else cell_text(float(stored))
        return Share(text) if kind == "percentage" else text
    if kind == "boolean":
        return cell_text(stored.lower() in ("true", "1"))
    return cell_text(_moment(stored) if kind in ("date", "time") else stored)


def _moment(stored: str) -> object:
    """A date, a time or a duration. One that the calendar cannot hold stays as it is stored."""
    try:
        if parts := _DURATION.fullmatch(stored):
            sign, *amounts = parts.groups("")
            days, hours, minutes, seconds = (float(sign + (amount or "0")) for amount in amounts)
            span = duration(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
            return span if span < _LONGEST_DURATION else _DAY_ZERO + span
        moment = datetime.fromisoformat(stored)
        if moment.tzinfo:
            return moment
        span = duration((moment - _DAY_ZERO).total_seconds())
        return span if span.days == 0 else _DAY_ZERO + span
    except (ValueError, OverflowError):
        return stored


def _pieces(element: Element) -> Iterator[str]:
    yield _SPACES.get(element.tag) or element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
