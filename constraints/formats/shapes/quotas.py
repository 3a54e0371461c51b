"""The quotas in tables: the men's places, each woman's supervisor, and a table with a row for each block."""

from __future__ import annotations

import re
from functools import cache, partial

import numpy as np

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place
from constraints.formats.coding import firsts
from constraints.formats.draft import Cell, Draft, Line, whole_number
from constraints.formats.numbers import typed_number
from constraints.formats.shapes.people import Roll
from constraints.formats.wording import is_nothing
from constraints.market import WOMEN
from constraints.market.gathering import check_places
from constraints.market.names import Directory
from constraints.runtime.jit import Ints

ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x", "only"), True) | dict.fromkeys(("no", "n", "false", "0"), False)

_FAILED = re.compile(r"(?i)(?:#?n/?a|nan|null)$")


def places_in(men: Roll) -> Ints:
    """A blank is one place."""
    if (column := men.table.roles.get("places")) is None:
        return np.ones(len(men.names), np.int64)
    codes, counts = men.codes(column), np.ones(len(men.table.body.texts), np.int64)
    for man in firsts(codes).tolist():
        if not is_nothing(text := men.table.body.texts[codes[man]]):
            cell, name = Cell(text, partial(men.locate, man, column)), men.names[man]
            try:
                check_places(name, count := whole_number(cell, f"the places of {name}"))
            except InputError as error:
                raise error.placed(cell.locate()) from None
            counts[codes[man]] = count
    return counts[codes]


def offers_in(women: Roll, supervisors: Directory) -> list[Line]:
    """A cell that names several supervisors is an offer by each, which the draft refuses."""
    if (column := women.table.roles.get("supervisor")) is None:
        return []

    @cache
    def named(text: str) -> list[str]:
        if supervisors.candidates(text):
            return [text]
        parts = re.split(r" ?[,;/&+|] ?| and ", text)
        return [] if is_nothing(text) else parts if all(map(supervisors.candidates, parts)) else [text]

    cells = ((i, text, partial(women.locate, i, column)) for i, text in enumerate(women.cells(column)))
    return [(Cell(name, at), [Cell(women.names[i], at)]) for i, text, at in cells for name in named(text)]


def tell_of_gaps(women: Roll, supervisors: Roll, draft: Draft) -> None:
    """A cell such as #N/A may be a lookup that failed, a blank one may mean the supervisor above it, and a capacity
    of none may be 0."""
    is_listless = draft.people[WOMEN].lists.lengths == 0
    gaps = (
        (women, women.table.roles["supervisor"], "no supervisor", lambda i, text: not text and is_listless[i]),
        (supervisors, supervisors.table.capacity, "no limit", lambda i, text: text.lower() in ("none", "nil")),
    )
    for roll, column, meaning, is_doubtful in gaps:
        cells = enumerate(roll.cells(column) if column is not None else ())
        failed = [
            i for i, text in cells if is_doubtful(i, text) or (_FAILED.match(text) and text not in supervisors.names)
        ]
        if failed:
            place, who = roll.locate(failed[0]), some([roll.names[i] for i in failed])
            caution(f"{Place(place.file, place.line)}: read as having {meaning}: {who}. If that is meant, write -")


def give_blocks(draft: Draft, roll: Roll) -> None:
    """Each row becomes the text that a spec would have for its block."""
    table, body = roll.table, roll.table.body
    if table.capacity is None or "who" not in table.roles:
        raise InputError("the layout of a table of reserves has who= and capacity=", table.place())
    columns = [table.roles["who"], table.capacity, table.roles.get("only", len(table.titles))]
    body.refuse_uncalculated(columns)
    if not roll.names:
        caution(f"{table.file}: there are no reserves")
    # A spreadsheet holds 25% as 0.25.
    shares = {
        text: f"{(100 * number).normalize():f}%"
        for text in body.distinct(table.capacity)
        if (number := typed_number(text)) is not None and ("%" in text or 0 < number < 1)
    }

    def text_of(row: int, who: str, seats: str, only: str) -> str:
        if not (is_nothing(only) or only.lower() in ANSWERS):
            raise InputError(f"only is yes or no, not {short(only)!r}", body.place(row, columns[2]))
        if not who:
            raise InputError("this block is for nobody", body.place(row, columns[0]), "Name a group, or write open.")
        if who.lower() == "open":
            return "open"
        amount = shares.get(seats) or whole_number(Cell(seats, partial(body.place, row, columns[1])), "a block's seats")
        if re.search("[,#]", who) and '"' not in who:
            who = re.sub(r"^([^=]*=+ ?)?(.*)", r'\1"\2"', who, count=1)
        return f"{amount} {'only ' * ANSWERS.get(only.lower(), False)}for {who}"

    texts: dict[tuple[str, ...], str] = {}
    lines = [(Cell(name, partial(roll.locate, i)), list[Cell]()) for i, name in enumerate(roll.names)]
    for row, (woman, cells) in enumerate(
        zip(roll.of_row.tolist(), zip(*map(body.column, columns), strict=True), strict=True)
    ):
        if cells not in texts:
            texts[cells] = text_of(row, *cells)
        lines[woman][1].append(Cell(texts[cells], partial(body.place, row, columns[0])))
        if texts[cells] == "open" and not is_nothing(cells[1]):
            seats = Cell(shares.get(cells[1], cells[1]), partial(body.place, row, columns[1]))
            draft.open_seats.append((lines[woman][0], seats))
    draft.blocks = list(lines)
