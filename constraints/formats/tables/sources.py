"""Whatever is given for one side, as a sheet or a workbook. A file's kind is told by its content."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from constraints.errors import InputError, Place
from constraints.formats.files import decode, is_workbook, read_bytes
from constraints.formats.request import Given
from constraints.formats.sheets import documents, preflib
from constraints.formats.sheets.cells import Sheet
from constraints.formats.sheets.delimited import read_csv, without_fences
from constraints.formats.sheets.workbooks.book import Book

_YAML = r"(?m)\A(?:\s*#.*\n)*\s*(?:---|%YAML|- |[^\n,;\t]+:[ \t]*(?:[\[{]|\n\s*-\s|\n +[^\n:]+:.*\n +))"


def opened(given: Given, what: str, side: int, encoding: str | None) -> Sheet | Book:
    """`what` stands in for the name of something that is not a file."""
    if isinstance(given, str | os.PathLike):
        data = read_bytes(given)
        return (
            Book(data, str(given))
            if is_workbook(data)
            else of_text(decode(data, str(given), encoding), str(given), side)
        )
    if hasattr(given, "columns") and (hasattr(given, "iter_rows") or hasattr(given, "iloc")):
        return documents.of_frame(given, f"<{what}>")
    if isinstance(given, Mapping) or hasattr(given, "iloc"):
        return documents.of_data(dict(given.items()), f"<{what}>", lambda path: Place(f"<{what}>", sum(path) + 1))  # type: ignore[union-attr]
    raise InputError(f"the {what} must be a file, a data frame or a mapping, not {type(given).__name__}")


def of_text(text: str, file: str, side: int) -> Sheet:
    text, ending = without_fences(text, file), Path(file).suffix[1:].lower()
    head = text[:10_000]
    if ending in preflib.ENDINGS or re.search(preflib.MARK, head):
        return preflib.of_preflib(text, file, side)
    if ending not in ("yml", "yaml") and re.match(r"\s*[{\[]", head):
        if ending == "json" or re.match(r'\s*(?:\{\s*"|\[\s*[{\[])', head):
            return documents.of_json(text, file)
        with suppress(InputError):
            return documents.of_json(text, file)
    is_table = ending in ("csv", "tsv")
    if ending in ("yml", "yaml") or (
        not is_table and re.match(_YAML, head) and not re.match(r"\s*\w+:\s*\n +\w.*: +[^\s\[]", head)
    ):
        from constraints.formats.sheets.yaml import of_yaml

        return of_yaml(text, file)
    # A table's names may all have a colon in them, but its commas have no space after them.
    if documents.are_lines(head) and not (is_table and re.search(r"[,;]\S|\t", head)):
        return documents.of_lines(text, file)
    return read_csv(text, file)
