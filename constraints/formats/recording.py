"""The account of a reading: the role of every column, and the rows and sheets that were left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from constraints.formats.shapes import scheme
from constraints.formats.shapes.people import GAVE_WAY, Roll
from constraints.formats.shapes.scheme import SEATS, SUPERVISORS, Reading, Scheme
from constraints.formats.sheets.sheet import IN_SHEET
from constraints.formats.wording import label
from constraints.market import MEN, WOMEN
from constraints.reading import ColumnRead, RowLeftOut, SideRead

_MOST_LISTED = 100


def records(stated: Scheme, reading: Reading, reasons: Sequence[Mapping[int, str]]) -> dict[int, SideRead]:
    """By place in the scheme. `reasons` say, for each table, why the rows that its layout skips were left out."""
    records, supervisors = {}, reading.draft.supervisors
    are_listless = {WOMEN: reading.are_listless, SUPERVISORS: supervisors and not len(supervisors.lists.entries)}
    for place, roll in (*enumerate(reading.rolls), *reading.further.items()):
        slot = SEATS if place == WOMEN and not stated.parts[WOMEN] else place
        if (part := stated.parts[slot]) is None:
            records[place] = SideRead(None, "seats", len(roll.names))
            continue
        roll.table.left_out |= reasons[slot]
        used = {scheme.column_of(roll.table, each) for each in stated.criteria if slot == MEN}
        taken = {label(each.layout.sheet or "") for each in stated.parts if each and each.source is part.source}
        sheets = [name for name in (part.source.book.names if part.source.book else ()) if label(name) not in taken]
        record = _record(roll, used, sheets)
        records[place] = replace(record, shape="seats", order=None) if are_listless.get(slot) else record
    return records


def _record(roll: Roll, used: set[int], sheets: Sequence[str]) -> SideRead:
    table, layout = roll.table, roll.table.layout
    kind = "choice" if layout.shape in ("lists", "long") else "score" if layout.shape == "scores" else "rank"
    unread = sorted(
        {*table.free, *table.ignored} - used - {*table.names, table.capacity, *table.choices, *table.measures}
    )
    roles = dict.fromkeys(unread, "not read") | dict.fromkeys(used, "priority") | dict.fromkeys(table.choices, kind)
    roles |= dict.fromkeys(table.measures, "score" if layout.score else "rank") | dict.fromkeys(table.names, "name")
    roles |= {
        i: role
        for i, role in ((table.capacity, "seats" if layout.who else "capacity"), (table.sided, "side"))
        if i is not None
    }
    roles |= {i: word for word, i in table.roles.items()}
    places, columns = {column: k for k, column in enumerate(table.choices, 1) if layout.shape == "lists"}, []

    def title(column: int) -> str:
        return table.titles[column] or str(table.number(column))

    for role, run in ((role, list(run)) for role, run in groupby(sorted(roles), roles.__getitem__)):
        if role == kind and len(run) > _MOST_LISTED:
            columns.append(ColumnRead(f"{title(run[0])}..{title(run[-1])}", role))
        else:
            columns += (
                ColumnRead(title(i), f"{role} {places[i]}" if i in places and len(places) > 1 else role)
                for i in run[: 10 * _MOST_LISTED]
            )
    order = "in the order of the rows" if layout.shape == "long" else None
    if table.measures:
        order = f"{'highest' if layout.score else 'lowest'} {table.shown(table.measures[0])} first"
    file, _, sheet = table.file.partition(IN_SHEET)
    left_out = sorted(table.left_out.items())
    return SideRead(
        file,
        layout.shape or "",
        len(roll.names),
        tuple(title(i) for i in unread if table.number(i)),
        sheet=sheet or None,
        order=order,
        names=None if table.sheet.kind == "keyed" else " + ".join(table.titles[i] for i in table.names) or None,
        dropped=sum(why == GAVE_WAY for _, why in left_out),
        layout=layout.text,
        columns=tuple(columns),
        left_out=tuple(
            RowLeftOut(number, table.sheet.in_words(number), why) for number, why in left_out[:_MOST_LISTED]
        ),
        rows_left_out=len(left_out),
        unread_sheets=tuple(sheets),
    )
