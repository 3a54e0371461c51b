"""Whatever is given for one table. It is opened once, and gives the sheet that a layout speaks of."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from constraints.errors import InputError, Place
from constraints.formats.files import decoded, is_workbook, read_bytes
from constraints.formats.layout import Layout
from constraints.formats.sheets import delimited, documents, frames, pairs, preflib
from constraints.formats.sheets.sheet import Sheet

if TYPE_CHECKING:
    from constraints.formats.sheets.workbooks.book import Book


class Source:
    def __init__(self, file: str, content: bytes | str | Sheet, encoding: str | None = None) -> None:
        self.file, self.content, self.encoding = file, content, encoding
        self._texts: dict[str | None, tuple[str, str | None]] = {}
        self._sheets: dict[object, Sheet] = {}

    @classmethod
    def of(cls, given: Any, what: str, encoding: str | None) -> Source:
        """`what` stands in for the name of something that is not a file."""
        file = f"<{what}>"
        if isinstance(given, str | os.PathLike):
            return cls(str(given), read_bytes(given), encoding)
        if hasattr(given, "columns") and (hasattr(given, "iter_rows") or hasattr(given, "iloc")):
            return cls(file, frames.of_frame(given, file))
        if hasattr(given, "iloc"):
            return cls(file, frames.of_series(given, file))
        if isinstance(given, Mapping):
            return cls(file, documents.of_data(given, file, lambda path: Place(file, sum(path) + 1)))
        raise InputError(f"the {what} must be a file, a data frame or a mapping, not {type(given).__name__}")

    @cached_property
    def book(self) -> Book | None:
        if not (isinstance(self.content, bytes) and is_workbook(self.content)):
            return None
        from constraints.formats.sheets.workbooks.book import Book

        return Book(self.content, self.file)

    def text(self, layout: Layout) -> tuple[str, str | None]:
        """The text, and its encoding if the bytes do not say which."""
        if (encoding := self.encoding or layout.encoding) not in self._texts:
            content = self.content
            text, page = (
                decoded(content, self.file, encoding) if isinstance(content, bytes) else (str(content), encoding)
            )
            self._texts[encoding] = self._texts[page] = delimited.without_fences(text, self.file), page
        text, page = self._texts[encoding]
        return pairs.with_tabs(text) if layout.shape == "pairs" else text, page

    def sheet(self, layout: Layout, side: int = 0, with_shares: bool = False) -> Sheet:
        if self.book:
            sheet = self.book.sheet(layout.sheet or self.book.visible[0], with_shares)
        elif layout.sheet:
            raise InputError("sheet= is for a workbook, which this is not", Place(self.file))
        elif isinstance(self.content, Sheet):
            sheet = self.content
        else:
            text, page = self.text(layout)
            if (key := (layout.kind, layout.separator, page, layout.kind == "preflib" and side)) not in self._sheets:
                self._sheets[key] = _of_text(text, self.file, layout, side)
            sheet = self._sheets[key]
        if not sheet.rows:
            raise InputError("this file is empty", Place(sheet.file))
        sheet = sheet.as_fields() if layout.fields and sheet.as_fields else sheet
        sheet = sheet.transposed if layout.transposed else sheet
        return pairs.of_pairs(sheet, side) if layout.shape == "pairs" else sheet


def _of_text(text: str, file: str, layout: Layout, side: int) -> Sheet:
    match layout.kind:
        case "yaml":
            from constraints.formats.sheets.yaml import of_yaml

            return of_yaml(text, file)
        case "preflib":
            return preflib.of_preflib(text, file, side)
        case "json":
            return documents.of_json(text, file)
        case "lines":
            return documents.of_lines(text, file)
        case "markdown":
            return delimited.of_markdown(text, file)
    return delimited.of_csv(text, file, layout.separator or ",")
