"""The women's capacities: from their own table, or from a table of capacities."""

from __future__ import annotations

from functools import partial

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place
from constraints.formats.draft import Cell, Draft, Numbers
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
        several = (
            f"If each of them takes several partners, add places={roll.table.called(column or 0)} to their layout."
        )
        hint = f"The side with capacities goes second, as --women. {several}"
        hint = "Roommates share in pairs." if roll.table.is_of_roommates else hint
        raise InputError(f"the {roll.word} have no capacities", roll.locate(i, column), hint)
    return []


def override(draft: Draft, roll: Roll) -> None:
    """Takes the capacities in a table of their own."""
    women, given = draft.people[WOMEN].lists.directory, stated_in(roll)
    if draft.supervisors and not _are_of_women(given, women, draft.supervisors.lists.directory):
        given, loads = draft.parted(given)
        draft.loads = _replaced(draft.loads, loads, draft.supervisors.lists.directory, roll.table.file)
    draft.capacities = _replaced(draft.capacities, given, women, roll.table.file)
    tell_of_gaps(draft, roll.table.file)


def _are_of_women(given: Numbers, women: Directory, supervisors: Directory) -> bool:
    """Whether the table could be the women's and not the supervisors', though some may share a name."""
    hers, theirs = (all(people.candidates(name.text) for name, _ in given) for people in (women, supervisors))
    return hers and not theirs


def _replaced(before: Numbers, given: Numbers, people: Directory, file: str) -> Numbers:
    new = {person: seats for name, seats in given for person in people.candidates(name.text)}
    old = [(name, seats, new.get(next(iter(people.candidates(name.text)), -1))) for name, seats in before]
    changed = [
        name.text
        for name, seats, instead in old
        if instead and typed_whole(instead.text) != typed_whole(seats.text.strip())
    ]
    if changed:
        caution(f"{file}: these capacities replace others that the market gives: {some(changed)}")
    return [(name, seats) for name, seats, instead in old if instead is None] + given


def tell_of_gaps(draft: Draft, file: str | None = None) -> None:
    """`file` is where the capacities were looked for, if not in the women's own rows."""
    given, women = Directory([name.text for name, _ in draft.capacities], ""), draft.people[WOMEN]
    if blank := [i for i, name in enumerate(women.lists.names) if not given.candidates(name)]:
        first = women.locate(blank[0])
        who = short(women.lists.names[blank[0]]) + (f" and {len(blank) - 1:,} more" if blank[1:] else "")
        caution(f"{file or Place(first.file, first.line)}: no capacity is given for {who}, so it is 1")
