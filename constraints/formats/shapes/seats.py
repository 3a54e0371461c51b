"""The women's capacities: from their own table, or from a table of capacities."""

from __future__ import annotations

from functools import partial

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place
from constraints.formats.draft import Cell, Draft
from constraints.formats.numbers import typed_whole
from constraints.formats.shapes.people import Roll
from constraints.formats.wording import is_nothing
from constraints.market import WOMEN
from constraints.market.names import Directory


def stated_in(roll: Roll) -> list[tuple[Cell, Cell]]:
    """Each name with its capacity."""
    column = roll.table.capacity
    cells = [] if column is None else [(i, text) for i, text in enumerate(roll.cells(column)) if not is_nothing(text)]
    if roll.table.side == WOMEN:
        at = roll.locate
        return [(Cell(roll.names[i], partial(at, i)), Cell(text, partial(at, i, column))) for i, text in cells]
    for i in (i for i, text in cells if typed_whole(text) != 1):
        hint = "The side with capacities goes second, as --women."
        raise InputError(f"the {roll.word} have no capacities", roll.locate(i, column), hint)
    return []


def override(draft: Draft, roll: Roll) -> None:
    """Takes the capacities in a table of their own."""
    women, given = draft.people[WOMEN].lists.directory, stated_in(roll)
    new = {woman: seats for name, seats in given for woman in women.candidates(name.text)}
    old = [(name, seats, new.get(next(iter(women.candidates(name.text)), -1))) for name, seats in draft.capacities]
    draft.capacities = [(name, seats) for name, seats, instead in old if instead is None] + given
    changed = [
        name.text
        for name, seats, instead in old
        if instead and typed_whole(instead.text) != typed_whole(seats.text.strip())
    ]
    if changed:
        caution(f"{roll.table.file}: these capacities replace others that the market gives: {some(changed)}")
    tell_of_gaps(draft, roll.table.file)


def tell_of_gaps(draft: Draft, file: str | None = None) -> None:
    """`file` is where the capacities were looked for, if not in the women's own rows."""
    given, women = Directory([name.text for name, _ in draft.capacities], ""), draft.people[WOMEN]
    if blank := [i for i, name in enumerate(women.lists.names) if not given.candidates(name)]:
        first = women.locate(blank[0])
        who = short(women.lists.names[blank[0]]) + (f" and {len(blank) - 1:,} more" if blank[1:] else "")
        caution(f"{file or Place(first.file, first.line)}: no capacity is given for {who}, so it is 1")
