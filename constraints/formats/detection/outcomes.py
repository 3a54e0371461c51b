"""Doubts about the market that a reading gives."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from constraints.cautions import caution, short, some
from constraints.errors import Place
from constraints.formats.detection import titles as t
from constraints.formats.detection.guess import (
    HOW_SEATS_ARE_GIVEN,
    NO_LOADS,
    ONE_SEAT_EACH,
    Doubt,
    Guess,
    Known,
    names_any,
)
from constraints.formats.layout import spelled
from constraints.formats.numbers import typed_whole
from constraints.formats.shapes import priority
from constraints.formats.shapes.people import Roll
from constraints.formats.shapes.scheme import SUPERVISORS, column_of, places_by
from constraints.formats.sheets.sheet import Record
from constraints.formats.wording import is_nothing
from constraints.market import Side
from constraints.runtime.jit import Ints

_SAMPLE = 20_000
_LEVEL = r"(?i).*\b(?:high|medium|mid|low|good|fair|poor|excellent|gold|silver|senior|junior|merit|pass|one|first)\b.*"


def warn_of_people(table: Guess, roll: Roll, lists: Side | None, known: Known, is_checked: bool) -> None:
    """Of those who may be a note in the margin, or someone else in other letters.

    `lists` are None if the table has none. The names are `is_checked` if the other side's lists must spell them too.
    """
    if table.is_keyed and not table.layout.keep:
        return
    if lists is not None:
        idle = (lists.lengths[: len(roll.rows)] == 0).nonzero()[0].tolist()
    else:  # That nobody applies to a school is no sign by itself.
        lone = (
            (np.bincount(roll.table.body.block(range(roll.table.body.width))[0]) == 1)[roll.rows].nonzero()[0].tolist()
        )
        idle = lone if len(lone) < len(roll.rows) else lone[: table.header is None]  # It may be a title.
    if idle := [person for person in idle if not known(roll.names[person])]:
        who = some([roll.names[person] for person in idle])
        caution(f"{table.file}:{roll.locate(idle[0]).line}: read as people, who list nobody and are not listed: {who}")
    if (not is_checked or table.layout.keep) and len(set(map(str.casefold, roll.names))) < len(roll.names):
        seen: dict[str, str] = {}
        twin, name = next(
            (twin, name) for name in roll.names if (twin := seen.setdefault(name.casefold(), name)) != name
        )
        caution(
            f"{table.file}:{roll.locate(roll.names.index(name)).line}: {short(twin)} and {short(name)} are read as two"
        )


def doubt_one_sided(table: Guess, men: Side, women: Side, rows: Ints) -> None:
    """Most listings should be returned. That the women rank many who do not list them is usual, and does not count.

    `rows` has the list in this table that answers for each whom the men can list, or -1.
    """
    is_of_lists = table.sheet.kind == "keyed" and table.shape == "lists" and table.layout.cells == "choice"
    if table.told.choices or table.told.choice or table.sided is not None or table.shape == "pairs" or is_of_lists:
        return
    at = np.arange(0, len(men.entries), max(1, len(men.entries) // _SAMPLE))
    at = at[men.entries[at] >= 0]
    sampled, at = len(at), at[rows[men.entries[at]] >= 0]
    if not len(at) or (women.entries < 0).any():
        return
    missed = int((women.positions(rows[men.entries[at]], men.offsets.searchsorted(at, "right") - 1) == 0).sum())
    listings = len(men.entries) * len(at) / sampled
    if 4 * listings * (1 - missed / len(at)) < listings + min(listings, len(women.entries)):
        column, shown = table.choices[0], some([table.shown(i) for i in table.choices], 2)
        is_count = table.shape == "lists" and table.capacity is None and table.holds_numbers(column)
        otherwise = [table.offer("capacity", column)] * is_count + [table.offer("seats", reading="no lists")]
        confirming = table.offer(f"choice{'s' * (table.shape != 'long')}={table.spans(table.choices)}")
        though = f"{missed / len(at):.0%} of the {men.word}'{'s' * (men.word[-1] != 's')} listings are then one-sided"
        taking = f"taking the column {shown} as the lists of the {women.word}"
        table.assume(taking, though, table.place(column), otherwise, confirming)


def doubt_first_numbers(table: Guess, men: Side, women: Side) -> None:
    """With no titles and numbered men, the number after a woman's name may be her seats."""
    if table.header or table.shape != "lists" or table.told.choices or table.is_keyed or not table.choices:
        return
    column = table.choices[0]
    counts = [typed_whole(text) for text in table.body.column(column)]
    is_repeated = any(row[1:].count(row[column]) > 1 for row in table.body.rows[:1000] if column < len(row))
    ways = [table.offer("capacity", column)], table.offer(f"choices={table.spans(table.choices)}")
    if None not in counts and table.slot == SUPERVISORS:
        though = f"the column {table.shown(column)} could hold them"
        table.assume(NO_LOADS, though, table.place(column), *ways)
    elif None not in counts and (is_repeated or abs(sum(filter(None, counts)) / len(men) - 1) <= 0.4):
        though = f"the column {table.shown(column)} could be the seats, and {len(men):,} {men.word} have {len(women):,}"
        table.assume(ONE_SEAT_EACH, though, table.place(column), *ways)


def doubt_seats_as_a_man(table: Guess, known: Known) -> None:
    """Under a grid of the women, a row may give their seats."""
    for name in (
        (*table.people[:3], *table.people[-3:]) if table.shape in ("ranks", "scores") and not table.told.choices else ()
    ):
        is_called_max = re.match(r"Max\b(?!\W*(?:seat|place|stud))", name)
        if t.says(name, t.CAPACITY, t.LIKE_CAPACITY) and not is_called_max and not known(name):
            place, ways = table.body.place(table.owners.index(name), table.name), [table.offer(f"skip={spelled(name)}")]
            confirming, advice = (
                table.offer(f"choices={table.spans(table.choices)}"),
                HOW_SEATS_ARE_GIVEN,
            )
            table.assume(f"taking {short(name)} as a person", "the row may give seats", place, ways, confirming, advice)
            return


def doubt_lone_ties(table: Guess, lists: Side) -> None:
    """Where each person has one cell, and every list of several is one tie, the cells may be rankings."""
    are_lone = table.shape == "lists" and len(table.choices) == 1
    if not are_lone or table.told.cells or lists.ranks is None or (lists.last_ranks > 1).any():
        return
    row = int((lists.lengths > 1).argmax())
    cell = Record(table.body, row)[table.choices[0]]
    if cell[:1] != "(":
        ways = (
            [table.offer(f'cells="{mark}"') for mark in "/=" if mark in cell] or [table.offer("cells=list")],
            table.offer(f"cells={table.layout.cells or 'choice'}"),
        )
        place, advice = table.body.place(row, table.choices[0]), "For a ranking, part the names with commas."
        table.assume(f"taking {short(cell, 40)} as one tie", "it could be a ranking", place, *ways, advice)


def of_priority(men: Roll, women: Roll, criteria: Sequence[priority.Criterion]) -> tuple[list[str], list[Doubt]]:
    """The order of each column of text in words, and the doubts: the alphabet is not what High, Medium and Low mean."""
    table, orders, doubts = men.table, [], []
    for criterion in criteria:
        shown, texts = table.shown(column := column_of(table, criterion)), table.body.distinct(column)
        if any(map(str.isdigit, "".join(texts[:200]))) or not (
            texts := [text for text in texts if not is_nothing(text)]
        ):
            continue
        places = dict(zip(men.cells(column), places_by(men, criterion).tolist(), strict=True))
        ranked = sorted((text for text in texts if text in places), key=places.__getitem__)
        orders.append(f"with {shown} in the order {some(ranked, 6)}")
        if 2 * sum(names_any(text, women.directory) for text in texts[:200]) > len(texts[:200]):
            advice = "For each to put its own first, give it a row and a score for each applicant."
            taking = f"taking {shown} in alphabetical order at all the {women.word}"
            doubts.append(Doubt(taking, "it names them", Place(table.file), advice=advice))
        elif table.titles[column] not in table.body.orders and _may_mean_otherwise(ranked, len(men.names)):
            taking, advice = f"taking {shown} in the order {some(ranked, 6)}", "For another order, use numbers."
            doubts.append(Doubt(taking, "that is only the alphabet's", Place(table.file), advice=advice))
    return orders, doubts


def _may_mean_otherwise(ranked: Sequence[str], people: int) -> bool:
    """Whether texts in this order may be levels that the alphabet misplaces, as High, Low, Medium or C, B, A."""
    if all(re.fullmatch(priority.GRADE, text) for text in ranked):
        return len(ranked) > 1 and ranked[0][0].upper() > ranked[-1][0].upper()
    words = {text.casefold() for text in ranked}
    is_level = any(re.fullmatch(_LEVEL, text[:100]) for text in ranked)
    return len(words) > 2 and len(set(map(t.stem, words))) > 1 and (is_level or 2 * len(words) <= people)
