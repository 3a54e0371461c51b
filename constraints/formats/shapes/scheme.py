"""A scheme is tables with their whole layouts. Reading one is a plain function of their cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from constraints.cautions import caution, short
from constraints.errors import Faults, InputError, Place
from constraints.formats.coding import firsts, looked_up
from constraints.formats.draft import Cell, Draft, People
from constraints.formats.layout import Layout, spelled
from constraints.formats.shapes import attributes, listed, priority, quotas, seats
from constraints.formats.shapes.listings import listings_of, side_of
from constraints.formats.shapes.people import Roll, roll_of
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sources import Source
from constraints.market import MEN, WOMEN
from constraints.market.gathering import lists_self
from constraints.market.names import PEOPLE, Directory, tidy
from constraints.market.traits import Column, folded
from constraints.runtime.jit import Ints

SEATS, SUPERVISORS, RESERVES = 2, 3, 4
"""The places of the further tables, after the men's and the women's."""

_TABLE_FOR = {"places": MEN, "supervisor": WOMEN, "who": RESERVES, "only": RESERVES, "blocks": RESERVES}
_TABLES = {MEN: "the first side's table", WOMEN: "the second side's table", RESERVES: "a table of reserves"}


@dataclass(frozen=True)
class Part:
    source: Source
    layout: Layout

    def table(self, place: int) -> Table:
        side, book = min(place, WOMEN), self.source.book
        sheet = self.source.sheet(self.layout, side, with_shares=place == RESERVES)
        table = Table.of(sheet, self.layout, side, book.names if book else ())
        for word in (word for word in (*table.roles, self.layout.shape or "") if _TABLE_FOR.get(word, place) != place):
            raise InputError(f"the layout word {word} is for {_TABLES[_TABLE_FOR[word]]}", Place(table.file))
        table.body.refuse_uncalculated({*table.names, *table.choices, *table.measures})
        if table.header:
            table.sheet.only([table.header.index]).refuse_uncalculated()
        for column in (i for i in table.free if i not in table.attributes and table.body.distinct(i)):
            hint = "Give it a part there, or add it to ignore=."
            raise InputError(
                f"the whole layout says nothing of the column {table.shown(column)}", table.place(column), hint
            )
        return table


@dataclass(frozen=True)
class Scheme:
    parts: Sequence[Part | None]
    """The men's, the women's and the further ones. With no second, the third or the lists give the women."""
    words: Sequence[str]
    criteria: Sequence[priority.Criterion] = ()
    has_seats: bool = False
    """Whether capacities are given apart from these tables."""


@dataclass(frozen=True)
class Reading:
    draft: Draft
    rolls: Sequence[Roll]
    """The men, the women and, if they have a table too, those in the table of capacities."""
    are_listless: bool
    further: Mapping[int, Roll]
    """Those in the tables of supervisors and of reserves, by the table's place."""


def read(scheme: Scheme) -> Reading:
    draft, (his, hers, theirs, *rest) = (
        Draft(),
        (part.table(place) if part else None for place, part in enumerate(scheme.parts)),
    )
    assert his is not None
    his.is_of_roommates = scheme.words[MEN] == PEOPLE
    men = roll_of(his, scheme.words[MEN])
    if his.is_of_roommates:
        return _of_roommates(men, draft)
    women = roll_of(hers or theirs or listed.table_of_women(his), scheme.words[WOMEN])
    own = [roll_of(theirs, women.word)] if hers and theirs else []
    if own and women.table.layout.shape == "long" and all(map(own[0].directory.candidates, women.names)):
        unranked = (name for name in own[0].names if not women.directory.candidates(name))
        women = replace(women, names=(*women.names, *unranked))  # A long table has no row for those who rank nobody.
    named = zip((SUPERVISORS, RESERVES), rest, ("supervisors", women.word), strict=True)
    further = {place: roll_of(table, word) for place, table, word in named if table}
    if supervisors := further.get(SUPERVISORS):
        lists = side_of(supervisors, men, listings_of(supervisors, men, draft.faults))
        draft.supervisors = People(lists, supervisors.locate, take_all=bool(scheme.criteria) or not len(lists.entries))
        draft.loads = seats.stated_in(supervisors)
        if "supervisor" not in women.table.roles:
            raise InputError(f"the layout of the {women.word} needs supervisor=", women.table.place())
    draft.offers = quotas.offers_in(women, supervisors.directory if supervisors else Directory((), ""))
    if RESERVES in further:
        quotas.give_blocks(draft, further[RESERVES])
    applications, rankings = listings_of(men, women, draft.faults), listings_of(women, men, draft.faults)
    draft.faults.raise_any()
    are_listless = not len(rankings.owners)
    draft.people = [
        People(side_of(men, women, applications).with_capacities(quotas.places_in(men)), men.locate),
        People(side_of(women, men, rankings), women.locate, take_all=are_listless or bool(scheme.criteria)),
    ]
    if supervisors:
        quotas.tell_of_gaps(women, supervisors, draft)
    if scheme.criteria:
        places = priority.combined([places_by(men, criterion) for criterion in scheme.criteria])
        has_takers = len(draft.people[WOMEN].listless) > len(draft.offers) * bool(supervisors)
        if has_takers or (draft.supervisors and len(draft.supervisors.listless)):
            draft.priority = places
        else:
            ranking = supervisors or women
            caution(f"{ranking.table.file}: the priority plays no part, since all the {ranking.word} have lists")
    draft.capacities = seats.stated_in(men) + seats.stated_in(women)
    if own:
        seats.override(draft, own[0])
    elif women.table.capacity is not None and not scheme.has_seats:
        seats.tell_of_gaps(draft)
    for roll in (roll for roll in (men, women) if not roll.names):
        caution(f"{roll.table.file}: there are no {roll.word}")
    draft.columns = _further(men, draft), _further(women, draft)
    return Reading(draft, [men, women, *own], are_listless, further)


def _of_roommates(people: Roll, draft: Draft) -> Reading:
    listings = listings_of(people, people, draft.faults)
    for person in listings.owners[listings.owners == listings.listed][: Faults.CAP + 1].tolist():
        draft.faults.add(lists_self(people.names[person]).placed(people.locate(person)))
    draft.faults.raise_any()
    if not people.names:
        caution(f"{people.table.file}: there are no people")
    draft.people = [People(side_of(people, people, listings), people.locate)] * 2
    draft.columns, draft.capacities = (_further(people, draft), {}), seats.stated_in(people)
    draft.places = [
        (Cell(people.names[i], partial(people.locate, i)),) * 2
        for i in np.flatnonzero(quotas.places_in(people) > 1).tolist()
    ]
    return Reading(draft, [people, people], False, {})


def column_of(table: Table, criterion: priority.Criterion) -> int:
    return table.column(spelled(criterion.title))


def places_by(men: Roll, criterion: priority.Criterion) -> Ints:
    """For each man a number, lowest for the best."""
    column, body = column_of(men.table, criterion), men.table.body
    codes, places = men.codes(column), np.zeros(len(body.texts), np.int64)
    texts = body.spelled(present := codes[firsts(codes)])
    if order := body.orders.get(men.table.titles[column]):
        places[present] = looked_up(
            {text: i for i, text in enumerate(order[:: -1 if criterion.highest_first else 1])}, texts, len(order)
        )
    else:
        places[present] = priority.places(
            criterion, texts, lambda text: body.find(text, [column]), body.separator == ";"
        )
    return places[codes]


def _further(roll: Roll, draft: Draft) -> dict[str, Column]:
    table, columns, firsts = roll.table, {}, dict[str, str]()
    own = {*table.names[: len(table.names) == 1], table.sided, *table.measures, *table.choices}
    for title, i in ((tidy(title), i) for i, title in enumerate(table.titles) if title and i not in own):
        if (first := firsts.setdefault(folded(title), title)) in columns:
            twins = InputError(f"two columns are titled {short(first)}", hint="Give one of them another title.")
            columns[first] = Column.refusing(twins)
            continue
        columns[title] = Column(partial(roll.cells, i), partial(attributes.values, title, table.body.separator == ";"))
        if i == table.capacity and table.side == WOMEN:
            draft.capacity_title = title
    return columns
