"""Markets as tables: a row for each person, holding either choices in order or a grid of ranks."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from constraints.errors import InputError, InputWarning, Place, suggestion
from constraints.formats import written_list
from constraints.formats.draft import Cell, Draft, Row, whole_number
from constraints.formats.tables.cells import Record, Sheet
from constraints.formats.tables.layout import (
    BLANKS,
    SIDE_OF_LABEL,
    Layout,
    is_grid,
    label,
    list_columns,
    of_one_side,
    with_side_column,
)
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import SIDE_OF_WORD, SINGULAR, VOCABULARIES, Directory

_WORD_OF_LABEL = {name: word for word in SIDE_OF_WORD for name in (word, SINGULAR[word])}
_SEPARATORS = re.compile(r"\s*[,;/=|]\s*")


def read_pair(sheets: Sequence[Sheet], files: Sequence[str], grid: bool | None = None) -> Draft:
    """A table for each side. `grid` says whether cells are ranks; None leaves it to the headers."""
    layouts = [of_one_side(sheets[side], sheets[1 - side], files[side]) for side in (MEN, WOMEN)]
    titles = [label(layout.header[layout.name]) if layout.header else "" for layout in layouts]
    return _draft(layouts, [title.removesuffix(" name") for title in titles], grid)


def read_single(sheet: Sheet, file: str) -> Draft:
    """One table with a `side` column."""
    layout = with_side_column(sheet)
    if layout is None or layout.side is None:
        raise InputError(
            "this is not a spec, a JSON market, a numbered market or a table with a side column",
            sheet[0].place() if sheet else Place(file),
            "A spec starts with men:. For a table of each side, give --men FILE --women FILE.",
        )
    records: tuple[Sheet, Sheet] = ([], [])
    titles = ["", ""]
    strays = []
    for record in layout.records:
        word = label(record[layout.side])
        if word in SIDE_OF_LABEL:
            records[SIDE_OF_LABEL[word]].append(record)
            titles[SIDE_OF_LABEL[word]] = word
        else:
            hint = suggestion(word, _WORD_OF_LABEL) or "Write man or woman, student or school, and so on."
            strays.append(InputError(f"unknown side {record[layout.side]!r}", record.place(layout.side), hint))
    draft = _draft([replace(layout, records=own) for own in records], titles, grid=False)
    for error in strays:
        draft.faults.add(error)
    return draft


def _draft(layouts: Sequence[Layout], titles: Sequence[str], grid: bool | None) -> Draft:
    draft = Draft(_words(titles))
    for side, layout in enumerate(layouts):
        other = layouts[1 - side]
        others = Directory([record[other.name] for record in other.records], draft.words[1 - side])
        ranked = is_grid(layout, others) if grid is None else grid
        if ranked and layout.header is None:
            raise InputError("a grid needs the other side's names as its header", layout.records[0].place())
        if not ranked:
            layout = replace(layout, choices=list_columns(layout, others))
        for record in layout.records:
            name = record.cell(layout.name)
            if ranked:
                draft.rows[side].append(Row(name, lambda: [""], partial(_by_rank, layout, record)))
            else:
                draft.rows[side].append(Row(name, partial(_quick, layout, record), partial(_in_order, layout, record)))
            if layout.capacity is not None and (seats := record.cell(layout.capacity)).text not in BLANKS:
                if side == WOMEN:
                    draft.capacities.append((name, seats))
                elif seats.text != "1":
                    hint = "The side with capacities goes second, as --women."
                    draft.faults.add(InputError(f"the {draft.words[MEN]} have no capacities", seats.locate(), hint))
    _warn_of_gaps(layouts, draft.words)
    return draft


def _warn_of_gaps(layouts: Sequence[Layout], words: Sequence[str]) -> None:
    """What is valid, yet more often an oversight."""
    for layout, word in zip(layouts, words, strict=True):
        if layout.header and not layout.records:
            warnings.warn(f"{layout.header.file}: there are no {word}", InputWarning, stacklevel=2)
    hers = layouts[WOMEN]
    if hers.capacity is not None and (blank := [row for row in hers.records if row[hers.capacity] in BLANKS]):
        who = blank[0][hers.name] + (f" and {len(blank) - 1:,} more" if blank[1:] else "")
        message = f"{blank[0].file}:{blank[0].line}: no capacity is given for {who}, so it is 1"
        warnings.warn(message, InputWarning, stacklevel=2)


def _words(titles: Sequence[str]) -> list[str]:
    """The user's words for the sides. One side's word suggests the other's."""
    own = [_WORD_OF_LABEL.get(title) for title in titles]
    own = [word if SIDE_OF_WORD.get(word or "") == side else None for side, word in enumerate(own)]
    usual = next((words for words in VOCABULARIES if set(words) & set(own)), VOCABULARIES[0])
    return [word or fallback for word, fallback in zip(own, usual, strict=True)]


def _quick(layout: Layout, record: Record) -> list[str]:
    return [cell for column in layout.choices if (cell := record[column])]


def _in_order(layout: Layout, record: Record, others: Directory) -> list[list[Cell]]:
    ties = []
    for cell in map(record.cell, layout.choices):
        if cell.text and others.candidates(cell.text):
            ties.append([cell])
        elif "(" in cell.text and (layout.one_cell_lists or cell.text[0] == "("):
            ties += written_list.careful(cell.text, 0, lambda _, cell=cell: cell.locate(), others)  # type: ignore[misc]
        elif cell.text not in BLANKS:
            bare = cell.text.strip("[]{}")
            parts = [part for part in _SEPARATORS.split(bare) if part]
            if len(parts) == 1 and all(map(others.candidates, bare.split())):
                parts = bare.split()
            if layout.one_cell_lists and not re.search(r"[\[{=/]", cell.text):
                ties += [[Cell(part, cell.locate)] for part in parts]
            elif len(parts) > 1 and all(map(others.candidates, parts)) and not layout.one_cell_lists:
                ties.append([Cell(part, cell.locate) for part in parts])
            else:
                ties.append([cell])
    return ties


def _by_rank(layout: Layout, record: Record, _: Directory) -> list[list[Cell]]:
    owner = record[layout.name]
    ranked: dict[int, list[Cell]] = {}
    for column in layout.choices:
        cell = record.cell(column)
        if cell.text in BLANKS:
            continue
        if layout.header is None or not layout.header[column]:
            raise InputError("this column has a rank but no name above it", cell.locate())
        other = layout.header.cell(column)
        rank = whole_number(cell, f"the rank that {owner} gives {other.text}")
        if rank == 0:
            cause = "a rank of 0 is ambiguous: it could be the first choice, or no choice"
            raise InputError(cause, cell.locate(), "Rank from 1, and leave the cell empty for someone unlisted.")
        ranked.setdefault(rank, []).append(other)
    return [ranked[rank] for rank in sorted(ranked)]


def rows_of(market: Market) -> list[list[object]]:
    """One table with a `side` column."""
    longest = max(int(side.last_ranks.max(initial=0)) for side in market.sides)
    rows: list[list[object]] = [["side", "name", "capacity", *(f"choice {k + 1}" for k in range(longest))]]
    for side in market.sides:
        for name, seats in zip(side.names, side.capacities.tolist(), strict=True):
            choices = (entry if isinstance(entry, str) else written_list.tie_as_text(entry) for entry in side[name])
            rows.append([side.singular, name, seats if side is market.women else "", *choices])
    return rows
