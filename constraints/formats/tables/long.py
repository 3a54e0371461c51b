"""The shape `long`: a row for each pair, with a rank or a score, or else in order. Arrays do the work for each row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constraints.cautions import caution, short
from constraints.errors import Faults, InputError
from constraints.formats.draft import Cell, Draft, Row
from constraints.formats.sheets.cells import Record
from constraints.formats.tables import codes
from constraints.formats.tables import titles as t
from constraints.formats.tables.grids import Marks, heading_of_scores, numbers_of, which_way
from constraints.formats.tables.lists import exact_name, is_blank, tell_of_repeats
from constraints.formats.tables.table import Table, in_words, lazy_row
from constraints.market.listings import ranks_from
from constraints.market.names import Directory
from constraints.market.side import Side, entry_type
from constraints.runtime.jit import Ints


def _titled_for_others(table: Table) -> list[int]:
    titled = (i for i in table.free[:200] if table.titles[i] and not t.number_in(table.titles[i]))
    return [i for i in titled if t.side_in(table.titles[i]) == 1 - table.side]


def _naming(table: Table, others: Directory) -> list[int]:
    """The columns that could hold the other one of each pair."""
    naming = [i for i in table.free[:200] if table.share_naming(i, others) >= 0.5]
    naming = [i for i in naming if not (table.holds_numbers(i) and t.says(table.titles[i], t.RANK, t.SCORE))] or naming
    if all(map(table.holds_numbers, naming)):
        likely = [i for i in naming if table.share_naming(i, others) == 1 and varies(table, i)]
        return [i for i in _titled_for_others(table) if i in naming] or likely or naming
    return [i for i in naming if not table.holds_numbers(i)]


def is_long(table: Table, others: Directory) -> bool:
    if table.layout.choices or not table.body.rows:
        return False
    free = table.free
    if len(table.body.distinct(table.name)) == len(table.body.rows):
        measures = [i for i in free if t.says(table.titles[i], t.RANK, t.SCORE) and table.holds_numbers(i)]
        is_pair = len(free) == 2 and len(measures) == len(_titled_for_others(table)) == 1
        return is_pair or (table.body.kind == "keyed" and table.titles[1:] == ["choice", "number"])
    if len(naming := _naming(table, others)) != 1:
        return False
    series = [i for i in free if t.says(table.titles[i], t.CHOICE) and t.number_in(table.titles[i])]
    if series or sum(bool(t.person_in(table.titles[i], others)) for i in free[:200]) > 1:
        return False
    varying = [i for i in free if i != naming[0] and varies(table, i)]
    if table.layout.keep:  # A form numbers its answers.
        varying = [i for i in varying if not t.says(table.titles[i], t.ID)]
    if any(map(table.holds_numbers, varying)) or (naming == _titled_for_others(table) and not varying):
        return True
    if table.layout.keep:
        return False
    owner = next(a for a, b in pairwise(sorted(table.body.column(table.name))) if a == b)
    own = [row[naming[0]] for row in table.body.rows if row[table.name] == owner and naming[0] < len(row)]
    readings = [
        (f"As a list in the order of the rows, {short(owner)} lists {in_words(own)}", table.option("long")),
        (f"As several answers, {in_words(own[-1:])}", table.option("lists; keep=last")),
    ]
    raise table.ambiguous(f"{short(owner)} has several rows", table.body.find(owner, [table.name]), readings)


def varies(table: Table, column: int) -> bool:
    """Whether it differs between one person's rows, as a column about the pair does."""
    seen: dict[str, str] = {}
    pairs = zip(table.body.column(table.name), table.body.column(column), strict=True)
    return any(text and seen.setdefault(name, text) != text for name, text in pairs)


def assign_columns(table: Table, others: Directory) -> None:
    layout = table.layout
    if stated := layout.rank or layout.score:
        table.measure = table.column(stated)
    chosen = layout.choice or (layout.choices and layout.choices[0])
    table.choices = [table.column(chosen)] if chosen else _naming(table, others) or _titled_for_others(table)
    if len(table.choices) != 1:
        candidates = table.choices or table.free
        options = " or ".join(table.option("choice", i) for i in candidates[:3])
        count = "several columns name" if table.choices else "no column names"
        raise InputError(
            f"in this long table, {count} the {others.word}", table.place(), options and f"Give {options}."
        )
    if stated:
        return
    numeric = [i for i in table.free if table.holds_numbers(i)]
    titled = [i for i in numeric if t.says(table.titles[i], t.RANK, t.SCORE)]
    measures = [i for i in numeric if varies(table, i)]
    measures = [i for i in measures if i in titled] or measures or titled
    if len(measures) > 1:
        roles = [(i, "score" if t.says(table.titles[i], t.SCORE) else "rank") for i in measures[:4]]
        readings = [(f"By {table.shown(i)}", table.option(role, i)) for i, role in roles]
        raise table.ambiguous("several columns could give the order", table.place(measures[1]), readings)
    table.measure = next(iter(measures), None)


def _coded(texts: Sequence[str], numbers: Mapping[str, int]) -> Ints:
    return np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))


def read(table: Table, others: Directory, draft: Draft) -> list[Row]:
    body, names = table.body, table.names
    owners = _coded(body.column(table.name), {name: i for i, name in enumerate(names)})
    listed = _coded(body.column(table.choices[0]), _numbers_of_choices(table, others, draft.faults))
    table.order = "in the order of the rows"
    keys = np.arange(len(owners)) if table.measure is None else _keys(table, table.measure, owners, listed, others)
    kept = _once_each(table, ((listed >= 0) & (keys >= 0)).nonzero()[0], owners, listed, keys, others)
    order = owners[kept] * (int(keys.max(initial=0)) + 1) + keys[kept]
    kept, opens = kept[np.argsort(order, kind="stable")], np.diff(np.sort(order), prepend=-1) != 0
    offsets = np.searchsorted(owners[kept], np.arange(len(names) + 1)).astype(np.int64)
    dtype = entry_type(len(names), len(others.names))
    entries, ranks = listed[kept].astype(dtype), ranks_from(opens, offsets, dtype)
    side = draft.ready[table.side] = Side("", tuple(names), tuple(others.names), offsets, entries, None, ranks)
    firsts = np.full(len(names), len(owners))
    np.minimum.at(firsts, owners, np.arange(len(owners)))
    cells = (Cell(name, partial(body.place, i, table.name)) for name, i in zip(names, firsts.tolist(), strict=True))
    return [lazy_row(cell, partial(side.spelled, person, side.others)) for person, cell in enumerate(cells)]


def _numbers_of_choices(table: Table, others: Directory, faults: Faults) -> dict[str, int]:
    numbers = {"": -1} | others.exact
    for text in [text for text in table.body.distinct(table.choices[0]) if text not in numbers]:
        numbers[text] = -1
        try:
            if not is_blank(text, others):
                numbers[text] = others.exact[exact_name(text, others)]
        except InputError as error:
            faults.add(error.placed(table.body.find(text, table.choices)))
    return numbers


def _keys(table: Table, column: int, owners: Ints, listed: Ints, others: Directory) -> Ints:
    """For each row a number from 0, lowest for the best; or -1 if its cell is empty."""
    numbers, are_ordinals = numbers_of(table, [column])
    distinct, places = np.unique(np.array(list(numbers.values())), return_inverse=True)
    key_of = dict.fromkeys(["", *table.body.distinct(column)], -1) | dict(zip(numbers, places.tolist(), strict=True))
    keys, title, layout = _coded(table.body.column(column), key_of), table.titles[column], table.layout
    if len(unmarked := ((keys < 0) & (listed >= 0)).nonzero()[0]):
        where = Record(table.body, int(unmarked[0])).where
        caution(f"{where}: a pair with no {table.shown(column)} is not listed. Such rows: {len(unmarked):,}")
    is_score = layout.score or (not layout.rank and t.says(title, t.SCORE))
    is_rank = layout.rank or are_ordinals or t.says(title, t.RANK)
    table.order = f"{'highest' if is_score else 'lowest'} {table.shown(column)} first"
    kind = "scores" if is_score else "worded" if are_ordinals else "ranks" if is_rank else None
    values = distinct.tolist()
    if blank := codes.unlisted(table, values, partial(_by_owner, distinct, keys, owners), len(others.names), kind):
        keys[np.isin(keys, [key for key, value in enumerate(values) if value in blank])] = -1
    if is_score:
        return np.where(keys < 0, -1, len(distinct) - 1 - keys)
    if not is_rank:
        _doubt_direction(table, column, distinct, keys, owners, listed, others)
    return keys


def _marked_rows(keys: Ints, owners: Ints) -> Ints:
    """The rows that have a number, person by person, and each one's as they are written."""
    rows = (keys >= 0).nonzero()[0]
    return rows[np.argsort(owners[rows], kind="stable")]


def _by_owner(distinct: NDArray[Any], keys: Ints, owners: Ints) -> codes.Rows:
    rows = _marked_rows(keys, owners)
    return [own.tolist() for own in np.split(distinct[keys[rows]], np.diff(owners[rows]).nonzero()[0] + 1)]


def _doubt_direction(
    table: Table, column: int, distinct: NDArray[Any], keys: Ints, owners: Ints, listed: Ints, others: Directory
) -> None:
    """Numbers under an unknown title are ranks if they count 1, 2, 3 for each person; but so may points."""
    title, options = table.titles[column], (table.option("rank", column), table.option("score", column))
    marked = _marked_rows(keys, owners)
    rows = marked[np.lexsort((keys[marked], owners[marked]))]
    counted = np.arange(len(rows)) - np.searchsorted(owners[rows], owners[rows]) + 1
    odd, lengths = rows[distinct[keys[rows]] != counted], np.bincount(owners[rows])
    if len(odd) or (len(rows) and t.says(title, t.LIKE_SCORE)):
        doubted = odd if len(odd) else rows
        index = int(doubted[(lengths[owners[doubted]] > 1).argmax()])
        own = ((owners == owners[index]) & (keys >= 0) & (listed >= 0)).nonzero()[0]
        marks: Marks = [(float(keys[i]), others.names[listed[i]]) for i in own]
        raise which_way(table, index, marks, f"the column {table.shown(column)} could hold ranks or scores", options)
    # Points run down from the same top for everyone, and people write their best first.
    is_untold = table.body.kind != "keyed" and not t.says(title, t.LIKE_RANK, t.LIKE_CHOICE)
    is_even = len(np.unique(lengths[lengths > 0])) == 1
    is_rising = np.array_equal(rows, marked)
    if lengths.max(initial=0) > 1 and ((is_untold and is_even and not is_rising) or heading_of_scores(table)):
        doubt = f"the column {table.shown(column)} may hold points"
        table.assume("taking lower numbers as better", doubt, table.place(), *options[::-1])


def _once_each(table: Table, rows: Ints, owners: Ints, listed: Ints, keys: Ints, others: Directory) -> Ints:
    """The rows without those that repeat a pair."""
    pairs = owners[rows] * len(others.names) + listed[rows]
    if np.diff(np.sort(pairs)).all():
        return rows
    keep = table.layout.keep
    order = np.lexsort(({"first": rows, "last": -rows, None: keys[rows]}[keep], pairs))
    is_repeat = np.append(False, np.diff(pairs[order]) == 0)
    if keep is None:
        first = int(rows[order[is_repeat]].min())
        record = Record(table.body, first)
        tell_of_repeats(record.where, record[table.name], others.names[listed[first]], int(is_repeat.sum()))
    return np.sort(rows[order[~is_repeat]])


def of_each_person(table: Table, column: int) -> list[str]:
    """A column's text for each person, on which their rows must agree."""
    found: dict[str, str] = {}
    for index, (name, text) in enumerate(zip(table.body.column(table.name), table.body.column(column), strict=True)):
        if not found.get(name):
            found[name] = text
        elif text and text != found[name]:
            cause = f"the rows of {short(name)} differ in {table.shown(column)}: {short(found[name])} and {short(text)}"
            raise InputError(cause, table.body.place(index, column))
    return list(found.values())
