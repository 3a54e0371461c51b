"""CSV and its kin as a sheet: any separator, and text that was pasted from a chat or a web page."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import replace
from itertools import chain

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.sheets.cells import Sheet, in_line, sheet_of, tidy_cell

_FENCE = re.compile(r"(?m)^[ \t]*(?:```|~~~)[\w ]*[,;\t]*$")
_UNTIDY_MARKS = ("'", "“", "‘", "  ", " \n", ' "', '" ')


def without_fences(text: str, file: str) -> str:
    """Text that was pasted from a chat or a web page. Its lines keep their numbers."""
    if ("```" in text or "~~~" in text) and (fence := _FENCE.search(text)):
        line = text.count("\n", 0, fence.start()) + 1
        caution(f"{file}:{line}: this code fence is not read")
        return _FENCE.sub("", text)
    return text


def read_csv(text: str, file: str) -> Sheet:
    text = without_fences(text, file)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        return _sheet("\n" + text[declared.end() :], file, declared[1])
    if re.search(r"(?m)^\|[ :]*-[-:| ]*$", text[:10_000]):  # Markdown.
        return _sheet(re.sub(r"(?m)^\|(?:[ :]*-[-:| ]*$)?", "", text), file, "|")
    return _sheet(text, file, _separator(text))


def _separator(text: str) -> str:
    """The separator that splits the most rows; then the one that gives the most cells."""
    sample = re.sub(r'"[^"]*"', "", text[:1_000_000]).split("\n", 200)[:200]
    best = max("\t;,", key=lambda s: (sum(s in line for line in sample), sum(line.count(s) for line in sample)))
    if any(best in line for line in sample):
        return best
    if all("|" in line for line in sample if line):
        return "|"
    return " " if all(re.fullmatch(r"[-+\d.eE ]*", line) for line in sample) else best


def _sheet(text: str, file: str, separator: str) -> Sheet:
    limit = csv.field_size_limit(2**31 - 1)  # A cell may hold a school's whole list.
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"syntax error in CSV: {error}", Place(file)) from None
    finally:
        csv.field_size_limit(limit)
    lines = _lines(rows, text, file) if len(rows) != text.count("\n") + (text[-1:] != "\n") else None
    if lines or _may_be_untidy(text, separator):
        changed = {cell: new for cell in set(chain.from_iterable(rows)) if (new := tidy_cell(cell)) != cell}
        rows = [list(map(changed.get, row, row)) for row in rows] if changed else rows
    sheet = replace(sheet_of(rows, range(1, len(rows) + 1), file), separator=separator)
    if lines is None:
        return sheet
    return replace(sheet, locate=lambda number, i: in_line(file, lines[number - 1], rows[number - 1], i, separator))


def _may_be_untidy(text: str, separator: str) -> bool:
    if not text.isascii() or text[-1:] == " " or any(mark in text for mark in (*_UNTIDY_MARKS, f" {separator}")):
        return True
    if any(mark in text for mark in "\t\v\f\x1c\x1d\x1e\x1f" if mark != separator) or '"' in text:
        return True
    return bool(re.search(r"\.00?\b", text) or (separator != "," and re.search(r",00?\b", text)))


def _lines(rows: list[list[str]], text: str, file: str) -> list[int]:
    """The line on which each row starts, where some cell has several."""
    lines, line = [], 1
    for row in rows:
        lines.append(line)
        line += 1 + sum(cell.count("\n") for cell in row)
    if rows and any("\n" in cell.strip() for cell in rows[-1]):
        rest = text.split("\n", lines[-1] - 1)[-1]
        if rest.count('"') % 2:
            raise InputError("a quote is not closed", Place(file, lines[-1], None, rest.partition("\n")[0]))
    return lines
