"""Whom each row lists. Every shape comes to an owner, someone of the other side, and a key, lowest for the best."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from constraints import limits
from constraints.cautions import caution, short
from constraints.errors import Faults, InputError
from constraints.formats.coding import firsts, looked_up, spread, stable_order
from constraints.formats.layout import unquoted
from constraints.formats.numbers import typed_whole
from constraints.formats.shapes.cell_lists import ties_in
from constraints.formats.shapes.marks import marks_of
from constraints.formats.shapes.people import Roll
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import Record
from constraints.formats.wording import is_nothing
from constraints.market import Side
from constraints.market.listings import EVERYONE_ELSE, STAR, ranks_from
from constraints.market.names import PEOPLE, Directory
from constraints.market.side import entry_type
from constraints.runtime.deadline import READING_GRACE, Deadline
from constraints.runtime.jit import Ints

NEEDS_A_ROW = "Someone who ranks nobody needs a row too, with just a name."

_NOBODY = -2


class Listings(NamedTuple):
    owners: Ints
    listed: Ints
    keys: Ints


class _Several:
    """The texts that name several people, one after another."""

    def __init__(self) -> None:
        self.codes, self.sizes, self.people, self.ranks = list[int](), list[int](), array("i"), array("i")

    def add(self, code: int, people: Sequence[int], ranks: Iterable[int]) -> None:
        self.codes.append(code)
        self.sizes.append(len(people))
        self.people.extend(people)
        self.ranks.extend(ranks)


def listings_of(roll: Roll, others: Roll, faults: Faults) -> Listings:
    table, shape = roll.table, roll.table.layout.shape
    if shape == "seats" or not table.choices:
        return Listings(*[np.zeros(0, np.int32)] * 3)
    if shape == "lists":
        rows, listed, keys = _of_lists(table, others.directory, faults)
    elif shape == "long":
        rows, listed, keys = _of_long(table, others.directory, faults)
    else:
        marks = marks_of(table).without(table.layout.unlisted)
        if shape == "scores" and marks.are_worded:
            cause = "these cells are worded as ranks, so they cannot be scores"
            raise InputError(cause, table.body.place(0, table.choices[0]))
        rows, listed = (
            marks.rows,
            np.where(marks.levels < 0, _NOBODY, people_of_grid(table, others.directory)[marks.places]),
        )
        keys = len(marks.values) - marks.levels if shape == "scores" else marks.levels
    if not (kept := listed != _NOBODY).all():
        rows, listed, keys = rows[kept], listed[kept], keys[kept]
    return _once_each(roll, others, rows, Listings(roll.of_row[rows], listed, keys))


def side_of(roll: Roll, others: Roll, listings: Listings) -> Side:
    """Equal keys are a tie, in the order given."""
    owners, listed, keys = listings
    limits.require(len(owners), limits.ENTRIES, "list entries")
    dtype, order = entry_type(len(roll.names), len(others.names)), owners * np.int64(keys.max(initial=0) + 1) + keys
    offsets = np.append(0, np.bincount(owners, minlength=len(roll.names)).cumsum())
    if (order[1:] < order[:-1]).any():
        order, listed = order[sorting := stable_order(order)], listed[sorting]
    opens = np.append(True, order[1:] != order[:-1])
    ranks = None if opens.all() else ranks_from(opens, offsets, dtype)
    return Side(roll.word, roll.names, others.names, offsets, listed.astype(dtype), None, ranks)


def is_blank(text: str, others: Directory) -> bool:
    return (is_nothing(text) or text in ("0", "-1")) and not others.candidates(text)


def person_named(text: str, others: Directory) -> int:
    """A numbered person may be typed as any number is."""
    if not others.candidates(text) and (number := typed_whole(text)) is not None and not text.isdecimal():
        text = str(number)
    try:
        return others.find(text)
    except InputError as error:
        hint = error.hint or (NEEDS_A_ROW if others.word == PEOPLE else None)
        raise InputError(error.cause.replace(text, short(text), 1), hint=hint) from None


def heads_of_grid(table: Table) -> list[str]:
    """The name that each column stands for."""
    people = list(map(unquoted, table.layout.people)) or [table.titles[i] for i in table.choices]
    if len(people) != len(table.choices):
        raise InputError(f"people= has {len(people):,} names, for {len(table.choices):,} columns", table.place())
    return people


def people_of_grid(table: Table, others: Directory) -> Ints:
    if table.layout.no_names and not table.layout.people:
        if len(table.choices) > len(others.names):
            cause = f"this grid has {len(table.choices):,} columns, but there are {len(others.names):,} {others.word}"
            raise InputError(cause, table.place())
        return np.arange(len(table.choices))
    people: dict[int, int] = {}
    for column, name in zip(table.choices, heads_of_grid(table), strict=True):
        try:
            if people.setdefault(person_named(name, others), column) != column:
                raise InputError(f"duplicate entry: {short(name)} has two columns")
        except InputError as error:
            raise error.placed(table.place(column)) from None
    return np.array(list(people), np.int32)


def _of_lists(table: Table, others: Directory, faults: Faults) -> tuple[Ints, Ints, Ints]:
    rows, places, codes = table.body.block(table.choices)
    index = _counted(table, others) if table.layout.no_names else others.exact
    people, several = _named(table, (rows, places, codes), index, others, faults)
    if not several.codes:
        return rows, people[codes], places
    sizes, starts, own = np.ones(len(people), np.int64), np.arange(len(people)), np.array(several.sizes)
    sizes[several.codes], starts[several.codes] = own, len(people) + own.cumsum() - own
    limits.require(int(sizes[codes].sum()), limits.ENTRIES, "list entries")
    people, ranks = np.append(people, several.people), np.append(np.zeros_like(people), several.ranks)
    cells, at = spread(starts[codes], sizes[codes])
    return rows[cells], people[at], places[cells] * np.int64(ranks.max() + 1) + ranks[at]


def _counted(table: Table, others: Directory) -> Mapping[str, int]:
    """With no names, entries count the other side's rows, from 0 if a 0 is among them; unless they are its names."""
    texts = [text for text in table.body.texts_in(table.choices) if not is_nothing(text) and text != "-1"]
    numbers = {text: number for text in texts if (number := typed_whole(text)) is not None}
    if all(map(others.candidates, texts)) or len(numbers) < len(texts):
        return others.exact
    first = 0 if 0 in numbers.values() else 1
    for text in sorted(text for text, number in numbers.items() if not first <= number < first + len(others.names)):
        cause = f"there is no number {text}: the {len(others.names):,} {others.word} count from {first}"
        hint = None if first else "They do so because a 0 is among the entries. For no choice, leave the cell empty."
        raise InputError(cause, table.body.find(text, table.choices), hint)
    return {text: number - first for text, number in numbers.items()}


def _named(
    table: Table, block: tuple[Ints, Ints, Ints], index: Mapping[str, int], others: Directory, faults: Faults
) -> tuple[Ints, _Several]:
    """For each code the person whom its text names; and the texts that name several."""
    (rows, places, codes), body, is_long = block, table.body, table.layout.shape == "long"
    present, people, several = codes[firsts(codes)], np.full(len(body.texts), _NOBODY, np.int32), _Several()
    people[present] = looked_up(index, body.spelled(present), _NOBODY)
    deadline, how = Deadline.ambient(READING_GRACE), table.layout.cells or "choice"
    for code in present[people[present] == _NOBODY].tolist():
        deadline.check()
        text, found, errors = body.texts[code], [], []
        if is_blank(text, others):
            if text[0] == "#":
                where = Record(body, int(rows[(codes == code).argmax()])).where
                caution(f"{where}: {text} is read as no choice, though it may be a lookup that failed")
            continue
        if how in ("list", "spec") and None not in (exact := list(map(index.get, text.split(", ")))):
            several.add(code, cast(list[int], exact), range(len(exact)))  # Names win over syntax.
            continue
        try:
            ties = [[text]] if is_long else ties_in(body.lines.get(text, text), how, others)
        except InputError as error:
            ties, errors = [], [error]
        for rank, name in ((rank, name) for rank, tie in enumerate(ties) for name in tie):
            try:
                if name in others.exact or not is_blank(name, others):
                    is_star = name == STAR and not is_long and name not in others.exact
                    found.append((EVERYONE_ELSE if is_star else person_named(name, others), rank))
            except InputError as error:
                if len(errors := [*errors, error]) > Faults.CAP:
                    break
        for cell in (codes == code).nonzero()[0][: 1 if is_long else None] if errors else ():
            place = body.place(int(rows[cell]), table.choices[places[cell]])
            for each in errors:
                faults.add(InputError(each.cause, place, each.hint))
        if len(found) > 1:
            several.add(code, [person for person, _ in found], (rank for _, rank in found))
        elif found:
            people[code] = found[0][0]
    return people, several


def _of_long(table: Table, others: Directory, faults: Faults) -> tuple[Ints, Ints, Ints]:
    if table.measures and len(table.measures) != len(table.choices):
        raise InputError("a long table has one column of numbers for each column of choices", table.place())
    rows, places, codes = block = table.body.block(table.choices)
    listed = _named(table, block, others.exact, others, faults)[0][codes]
    if not table.measures:
        return rows, listed, rows * np.int64(len(table.choices)) + places
    marks = marks_of(table)
    if len(unmarked := rows[(marks.levels < 0) & (listed >= 0)]):
        where, title = Record(table.body, int(unmarked[0])).where, table.shown(table.measures[0])
        caution(f"{where}: a pair with no {title} is not listed. Such rows: {len(unmarked):,}")
    levels = marks.without(table.layout.unlisted).levels
    return rows, np.where(levels < 0, _NOBODY, listed), len(marks.values) - levels if table.layout.score else levels


def _once_each(roll: Roll, others: Roll, rows: Ints, listings: Listings) -> Listings:
    """A pair that is there twice counts at its best place; or, in a long table, as `keep=` says."""
    pairs = listings.owners * np.int64(len(others.names) + 1) + (listings.listed + 1)
    if np.diff(np.sort(pairs)).all():
        return listings
    keep = roll.table.layout.keep if roll.table.layout.shape == "long" else None
    order = np.lexsort(({"first": rows, "last": -rows, None: listings.keys}[keep], pairs))
    is_repeat = np.append(False, np.diff(pairs[order]) == 0)
    first, count = int(order[is_repeat].min()), int(is_repeat.sum())
    if keep:
        gone = np.setdiff1d(rows[order[is_repeat]], rows[order[~is_repeat]])
        roll.table.left_out |= dict.fromkeys(roll.table.body.numbers[gone].tolist(), "another row has the same pair")
    else:
        owner, name = roll.names[listings.owners[first]], (*others.names, STAR)[listings.listed[first]]
        more = f" There are {count:,} such repeats." * (count > 1)
        said = f"{short(owner)} lists {short(name)} more than once, which counts once, at its best place.{more}"
        caution(f"{Record(roll.table.body, int(rows[first])).where}: {said}")
    return Listings(*(column[np.sort(order[~is_repeat])] for column in listings))
