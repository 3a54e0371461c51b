"""A frame or a series of pandas or Polars as a sheet. They are known by what they can do. The titles are row 1."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from constraints.errors import Place
from constraints.formats.json_values import Pairs
from constraints.formats.sheets.cells import text_of
from constraints.formats.sheets.documents import as_cell, is_plain, of_data
from constraints.formats.sheets.sheet import Sheet, sheet_of


def of_series(series: Any, file: str) -> Sheet:
    if series.index.nlevels > 1:
        return of_frame(series.to_frame("number" if series.name is None else series.name), file)
    people = Pairs(zip(_values(series.index), _values(series), strict=True))
    return of_data(people, file, lambda path: Place(file, sum(path) + 1))


def of_frame(frame: Any, file: str) -> Sheet:
    labels, index = list(frame.columns), []
    if hasattr(frame, "iter_rows"):
        series, is_titled = list(frame.iter_columns()), labels != [f"column_{i}" for i in range(len(labels))]
    else:
        series, is_titled = [frame.iloc[:, i] for i in range(len(labels))], labels != list(range(len(labels)))
        if any(frame.index.names) or frame.index.tolist() != list(range(len(frame.index))):
            index = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    titles = [*(text_of(level.name) for level in index), *_titles(labels)]
    columns = list(map(_values, index + series))
    if all(is_plain(value) for column in columns for value in {type(each): each for each in column}.values()):
        rows = [titles] * is_titled + list(map(list, zip(*(map(as_cell, each) for each in columns), strict=True)))
        sheet = replace(sheet_of(rows, range(1, len(rows) + 1), file, text_of), kind=("table", "titled")[is_titled])
    else:
        records = [Pairs(zip(titles, row, strict=True)) for row in zip(*columns, strict=True)]
        sheet = of_data(records, file, lambda path: Place(file, path[0] + 2 if path else 1))
    # Whole numbers with no title may be ids, or what a filter leaves of the row numbers. Detection says which.
    if titles[:1] == [""] and len(index) == 1 and index[0].dtype.kind in "iu" and labels and type(labels[0]) is not int:
        sheet = replace(sheet, columns=range(-1, sheet.width - 1))
    orders = {title: order for title, each in zip(titles, index + series, strict=True) if (order := _order(each.dtype))}
    headings = [text_of(level) for each in labels if isinstance(each, tuple) for level in each[:-1]]
    return replace(sheet, orders=orders, headings=headings)


def _titles(labels: list[Any]) -> list[str]:
    """Of a title with several levels, the last if it is a word that no other column has; or else all."""
    levels = [list(map(text_of, each if isinstance(each, tuple) else [each])) for each in labels]
    levels = [[text for text in each if not text.startswith("Unnamed: ")] if each[1:] else each for each in levels]
    lasts = Counter(each[-1] for each in levels if each)
    return [
        each[-1] if each and lasts[each[-1]] == 1 and each[-1].strip("0123456789") else " ".join(filter(None, each))
        for each in levels
    ]


def _values(series: Any) -> list[Any]:
    """A narrow float stays narrow, so that it prints as the decimal that was meant."""
    values: list[Any] = series.to_list()
    narrow = {"float32": np.float32, "float[pyarrow]": np.float32, "float16": np.float16}.get(str(series.dtype).lower())
    return [narrow(value) if isinstance(value, float) else value for value in values] if narrow else values


def _order(dtype: Any) -> list[str]:
    is_ordered = getattr(dtype, "ordered", type(dtype).__name__ == "Enum") and hasattr(dtype, "categories")
    return list(map(text_of, dtype.categories)) if is_ordered else []
