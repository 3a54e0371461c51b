"""Which column of a table holds the names, and which the capacities."""

from __future__ import annotations

import re
from collections.abc import Sequence

from constraints.cautions import short
from constraints.errors import InputError
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table
from constraints.market import WOMEN

_MOMENT = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T,].*)?|.*\d:\d\d\b.*|\d\d?\W+\w+\W+\d{4}|\w+ \d\d?, \d{4}|\d{5}\.\d+"
)
_LEFT = r".*\b(?:available|left|remaining|free|open|vacant|unfilled|offered)\b.*"
_NAMED = r".*\b(?:name|nom|nombre|nome|naam|namn|navn|имя)\b.*"


def assign_roles(table: Table, priority: Sequence[str] = ()) -> None:
    """Gives the columns the parts that the user, or failing that their titles, state."""
    layout, titles = table.layout, table.titles
    table.set_aside = set(map(table.column, layout.ignore))
    table.used |= set(map(table.column, priority))
    stated = {table.column(title) for title in (layout.name, layout.choice, layout.rank, layout.score) if title}
    seats = [i for i, title in enumerate(titles) if title and t.says(title, t.CAPACITY)]
    if seats:  # Beside a capacity, the places that are left may be what is to be filled.
        left = (i for i, title in enumerate(titles) if t.says(title, t.LIKE_CAPACITY) and t.says(title, _LEFT))
        seats += [i for i in left if i not in seats and table.holds_numbers(i)]
    seats = [i for i in seats if i not in table.set_aside | table.used | stated]
    table.capacity = table.column(layout.capacity) if layout.capacity else next(iter(seats), None)
    if len(seats) > 1 and not layout.capacity and table.side == WOMEN:
        taking, doubt = f"taking {table.shown(seats[0])} as the capacity", f"{table.shown(seats[1])} could be"
        options = (table.option("capacity", i) for i in (seats[1], seats[0]))
        table.assume(taking, doubt, table.place(), *options)
    if layout.name or table.body.kind == "keyed":
        table.name = table.column(layout.name) if layout.name else 0
        if table.name == table.capacity:
            raise InputError(f"the column {table.shown(table.name)} cannot be both name and capacity", table.place())
        return
    table.name = -1
    free = [i for i in sorted({*table.free, *(i for i in table.used if titles[i] and i == 0)}) if i not in stated]
    named = [i for i in free if titles[i] and t.says(titles[i], t.NAME)]
    named += [i for i in free if titles[i] and t.says(titles[i], t.ID)]
    if named and t.side_in(titles[named[0]]) == 1 - table.side:
        named = [i for i in free if titles[i] and t.side_in(titles[i]) == table.side][:1] + named
    table.name = next(iter(named + free), 0)


def settle_name(table: Table, other: Table | None) -> None:
    """Moves the names to the column that the other side's table speaks of, if they are not there."""
    if table.layout.name or table.body.kind == "keyed" or not table.header or not table.body.rows:
        return
    mentioned, titles = other.mentions(sampled=True) if other else set(), table.titles

    def is_spoken_of(column: int) -> bool:
        texts = table.body.distinct(column)
        return 2 * len(mentioned.intersection(map(str.casefold, texts))) > min(len(texts), len(mentioned), 20)

    def could_be_names(column: int) -> bool:
        if not titles[column] or t.says(titles[column], t.CHOICE) or _holds_moments(table, column):
            return False
        if any(re.fullmatch(r"\d+(?:[,;] ?\d+)+", value) for value in table.values(column)):
            return False
        is_id = re.search(r"\b(?:id|no|nr|number|code)\b", t.label(titles[column]))
        is_varied = 2 * len(table.body.distinct(column)) > len(table.body.rows) or t.says(titles[column], _NAMED)
        is_like_names = is_moment or (is_varied and (bool(is_id) or not table.holds_numbers(column)))
        return is_like_names and not t.is_in_series(titles, column) and all(table.body.column(column)[:-1])

    is_titled = t.says(titles[table.name], t.NAME, t.ID)
    is_moment = not is_titled and _holds_moments(table, table.name)
    is_count = not is_titled and table.holds_numbers(table.name)
    has_hits = not mentioned.isdisjoint(map(str.casefold, table.body.distinct(table.name)))
    if has_hits and not is_count:
        return
    candidates = list(filter(could_be_names, table.free[:200]))
    spoken_of = [i for i in candidates if is_spoken_of(i) and not (has_hits and table.holds_numbers(i))]
    named = [i for i in candidates if t.says(titles[i], _NAMED)]
    if spoken_of:
        table.name = max(spoken_of, key=lambda i: (not table.holds_numbers(i), len(table.body.distinct(i))))
    elif has_hits or is_titled or t.says(titles[table.name], _NAMED) or not candidates:
        return
    elif len(named) == 1:
        table.name = named[0]
    elif is_count and not titles[table.name]:  # The row numbers of a data frame.
        table.name = candidates[0]
    elif is_moment:
        candidates = [i for i in candidates if not table.holds_numbers(i)] or candidates
        if len(candidates) > 1:
            told = [(f"If {short(table.body.column(i)[0])} is a name", table.option("name", i)) for i in candidates[:4]]
            raise table.ambiguous("several columns could hold the names", table.place(candidates[0]), told)
        table.name = candidates[0]


def _holds_moments(table: Table, column: int) -> bool:
    values = table.values(column)
    return 2 * sum(bool(_MOMENT.fullmatch(value[:60])) for value in values) > len(values)
