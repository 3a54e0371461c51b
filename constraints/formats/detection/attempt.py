"""One attempt at some tables: each layout is made whole, they are read, and what came of it is looked over."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from constraints.cautions import held_back, some
from constraints.errors import InputError
from constraints.formats.building import supervisors_of
from constraints.formats.detection import one_pool, outcomes, unread
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns import choices, grids, listed, long, order, quotas, seats
from constraints.formats.detection.framing import containers, headers, names, rows
from constraints.formats.detection.guess import Doubt, Guess, Known, known_from, mentions
from constraints.formats.draft import sides_called
from constraints.formats.layout import Layout, unquoted
from constraints.formats.request import Request
from constraints.formats.shapes.priority import criteria
from constraints.formats.shapes.scheme import RESERVES, SEATS, SUPERVISORS, Part, Reading, Scheme, column_of, read
from constraints.formats.sheets.sheet import Sheet
from constraints.formats.sheets.sources import Source
from constraints.formats.wording import label
from constraints.market import MEN, WOMEN
from constraints.market.names import PROJECTS, SIDE_OF_WORD, SINGULAR, VOCABULARIES, Directory
from constraints.market.quotas import NO_SUPERVISOR
from constraints.market.traits import folded
from constraints.runtime.jit import Ints

_MANY = 5000
_WORD_OF_LABEL = {name: word for word in SIDE_OF_WORD for name in (word, SINGULAR[word])}


class Attempt:
    """If it fails, `guesses` has as much as was found."""

    scheme: Scheme
    reading: Reading

    def __init__(
        self, sources: Sequence[Source | None], is_one_file: bool, told: Sequence[Layout], request: Request
    ) -> None:
        self.sources, self.is_one_file, self.told, self.request = sources, is_one_file, told, request
        self.criteria = [] if request.priority is None else criteria(request.priority)
        self.parts: containers.Parts = []
        self.guesses: list[Guess | None] = [None] * len(sources)

    def again(self, told: Sequence[Layout]) -> Attempt:
        return Attempt(self.sources, self.is_one_file, told, self.request)

    def run(self) -> None:
        his, _, theirs, *_ = self.sources
        shape = self.request.format if self.request.format in ("lists", "grid") else None
        told = [replace(each, shape=each.shape or shape) for each in self.told[:SEATS]]
        told.append(self.told[SEATS])
        if his and self.is_one_file:
            parts = containers.of_one_file(his, theirs, told, self.request)
        else:
            parts = containers.of_sides(self.sources[:SUPERVISORS], told)
        if parts[WOMEN] is None and told[WOMEN].text:
            if (part := parts[SEATS]) is None:
                raise InputError(f"{self.request.flags[WOMEN]} is given, but there is no such table")
            parts[WOMEN:] = (
                containers.part_of(part.source, replace(told[WOMEN], sheet=told[WOMEN].sheet or part.layout.sheet)),
                None,
            )
        for slot in (SUPERVISORS, RESERVES):
            if (source := self.sources[slot]) is None and self.told[slot].text:
                raise InputError(f"{self.request.flags[slot]} is given, but there is no such table")
            parts.append(containers.further(source, self.told[slot], slot) if source else None)
        if parts[SUPERVISORS] and not parts[WOMEN]:
            raise InputError("--supervisors needs a table of the projects, with a column that names their supervisors")
        self.parts = parts
        men, women = (self._framed_alone(), None) if self.request.is_of_people else self._framed()
        words = self.request.words or self._words(men, women)
        has_seats = self.request.gives_seats
        people = self._shaped(men, women, words, has_seats)
        if part := self.parts[RESERVES]:
            self.guesses[RESERVES] = quotas.table_of_blocks(part, lambda text: bool(people[WOMEN].candidates(text)))
        wholes = [
            Part(part.source, part.layout if part.layout.whole else guess.whole()) if part and guess else None
            for part, guess in zip(self.parts, self.guesses, strict=True)
        ]
        self.scheme = Scheme(wholes, words, self.criteria, has_seats)
        self.reading = read(self.scheme)
        self._look_over(men, women, people)

    @property
    def doubts(self) -> list[Doubt]:
        return [doubt for guess in self.guesses if guess and not guess.told.whole for doubt in guess.doubts]

    @property
    def _must_list_all(self) -> bool:
        """Whether an applicant whom a woman leaves out is lost to her."""
        return WOMEN not in sides_called(self.request.unranked_side)

    def _frame(self, slot: int, others: Sequence[str], known: Known) -> Guess:
        part = self.parts[slot]
        assert part is not None
        if len(others) > _MANY:  # Only those who are in the top rows matter, and folding all the rest takes long.
            top = headers.mentions_in(part.source.sheet(part.layout, slot).only(slice(2 * headers.SEARCHED)), 0)
            others = [
                *others[:_MANY],
                *compress(others[_MANY:], map(top.__contains__, map(str.casefold, others[_MANY:]))),
            ]
        table = self.guesses[slot] = headers.framed(part, slot, Directory(others, ""), known)
        has_projects = slot != MEN and (self.parts[SUPERVISORS] or PROJECTS in (self.request.words or ()))
        if has_projects and (header := quotas.missed_header(table)):
            table = self.guesses[slot] = headers.framed(
                Part(part.source, replace(part.layout, header=header)), slot, Directory(others, ""), known
            )
        table.told = replace(part.layout, sheet=self.told[slot].sheet)
        table.is_of_roommates = self.request.is_of_people
        table.used = {column_of(table, each) for each in self.criteria if slot == MEN}
        if long.is_marked(table) and table.shape in (None, "grid", "ranks", "scores"):  # To its user it is a grid.
            table.settle(shape="long", **{table.shape[:-1]: "number"} if table.shape in ("ranks", "scores") else {})
        seats.by_title(table)
        names.first_guess(table)
        if slot == SUPERVISORS:
            names.by_title(table, t.SUPERVISOR, f"{t.PROJECT}|students?")
        elif has_projects:
            names.by_title(table, t.PROJECT, t.SUPERVISOR)
        elif table.is_of_roommates:
            one_pool.name_by_title(table)
        return table

    def _frame_supervisors(self, men: Guess, women: Guess) -> None:
        mentioned = mentions(women.body, [*women.free, *women.roles.values()], ())
        known = known_from(lambda: mentioned)
        women.deputy = table = self._frame(SUPERVISORS, men.people, known)
        names.settle(table, mentioned, men.people)
        rows.leave_out_strays(table, Directory(men.people, ""), known)

    def _framed(self) -> tuple[Guess, Guess | None]:
        """Both tables with their headers and names, and no stray rows."""
        his, hers = (
            part.source.sheet(part.layout, side) if part else None for side, part in enumerate(self.parts[:SEATS])
        )
        assert his is not None
        known = headers.appears_in(hers), headers.appears_in(his)
        if hers is None:
            women = self.guesses[SEATS] = seats.table_of(part, known[WOMEN]) if (part := self.parts[SEATS]) else None
            men = self._frame(MEN, women.people if women else (), known[MEN])
            names.settle(men, women.mentions(sampled=True) if women else set(), women.people if women else ())
            names.refuse_if_unnamed(men, women)
            rows.leave_out_strays(men, Directory(women.people if women else (), ""), known[MEN])
            return men, women
        people: list[Sequence[str]] = [_first_cells(his, hers), _first_cells(hers, his)]
        is_one_table = his is hers and all(part and part.layout.side for part in self.parts[:SEATS])
        # A first look, for names that are not in the first column.
        for side, other in enumerate(() if is_one_table else (hers, his)):
            if side == MEN and self.parts[SUPERVISORS]:  # It is they who name the men.
                continue
            with held_back(), suppress(InputError):
                first = self._frame(side, people[1 - side], known[side])
                names.settle(first, headers.mentions_in(other.sample(), 1), people[1 - side])
                people[side] = first.people
        men, women = self._frame(MEN, people[WOMEN], known[MEN]), self._frame(WOMEN, people[MEN], known[WOMEN])
        for table, other_table in ((women, men), (men, women)):
            if not is_one_table:
                names.settle(table, other_table.mentions(sampled=True), other_table.people)
            if table is women and self.parts[SUPERVISORS]:
                self._frame_supervisors(men, women)
                quotas.settle_supervisor(women, Directory(women.deputy.people if women.deputy else (), ""))
        for table, other_table in ((men, women), (women, men)):
            if not is_one_table:
                names.refuse_titles_as_names(table, known_from(other_table.mentions))
                names.refuse_if_unnamed(table, other_table)
            rows.leave_out_strays(table, Directory(other_table.people, ""), known_from(other_table.mentions))
        if part := self.parts[SEATS]:
            directory = Directory(women.people, "")
            self.guesses[SEATS] = seats.table_of(part, lambda text: bool(directory.candidates(text)))
        return men, women

    def _framed_alone(self) -> Guess:
        """Roommates' table, which is its own other side."""
        part = self.parts[MEN]
        assert part is not None
        one_pool.refuse_whole_market(part)
        firsts = one_pool.likely_people(sheet := part.source.sheet(part.layout, MEN))
        known = known_from(lambda: headers.mentions_in(sheet, 1))
        with held_back(), suppress(InputError):  # A first look, for names that are not in the first column.
            names.settle_among_own(first := self._frame(MEN, firsts, known))
            firsts = list(first.people)
        names.settle_among_own(table := self._frame(MEN, firsts, known))
        names.refuse_titles_as_names(table, known_from(table.mentions))
        count = len(table.body.rows)
        if table.header or list(table.people) not in ([str(i + first) for i in range(count)] for first in (0, 1)):
            names.refuse_if_unnamed(table, table)  # As first choices, those would be each row's own number.
        rows.leave_out_strays(table, Directory(table.people, ""), known_from(table.mentions))
        return table

    def _words(self, *tables: Guess | None) -> list[str]:
        """The user's words for the sides. One side's word suggests the other's."""
        labels, hers = [""] * 2, tables[WOMEN]
        for side, table in ((side, table) for side, table in enumerate(tables) if table):
            if table.sided is not None:
                labels[side] = label("".join(table.body.column(table.sided)[-1:]))
            elif self.is_one_file and table.layout.sheet and _WORD_OF_LABEL.get(label(table.layout.sheet)):
                labels[side] = label(table.layout.sheet)
            elif table.names:
                labels[side] = label(table.titles[table.name]).removesuffix(" name")
        own = [_WORD_OF_LABEL.get(title) for title in labels]
        own = [word if SIDE_OF_WORD.get(word or "") == side else None for side, word in enumerate(own)]
        if hers and hers.layout.sheet and self.is_one_file and not self.told[WOMEN].sheet:
            own[WOMEN] = PROJECTS if label(hers.layout.sheet) == PROJECTS else own[WOMEN]
        if hers and (hers.deputy or hers.sided is not None) and t.says(labels[WOMEN], t.PROJECT):
            own[WOMEN] = PROJECTS
        usual = next(
            (words for words in (*VOCABULARIES, ("students", PROJECTS)) if set(words) & set(own)), VOCABULARIES[0]
        )
        return [word or fallback for word, fallback in zip(own, usual, strict=True)]

    def _shaped(self, men: Guess, women: Guess | None, words: Sequence[str], has_seats: bool) -> list[Directory]:
        """Gives each table its shape and each column its part. The result is each side's people."""
        people = [
            Directory(men.people, words[MEN]),
            Directory(
                women.people if women else men.people if self.request.is_of_people else listed.women_of(men),
                words[WOMEN],
            ),
        ]
        tables = [men, *filter(None, [self.guesses[WOMEN], self.guesses[SUPERVISORS]])]
        for table in tables:
            _settle_shape(table, people[1 - table.side])
            if table is women and table.shape == "long" and (own := self.guesses[SEATS]):
                unranked = (name for name in own.people if not people[WOMEN].candidates(name))
                people[WOMEN] = Directory([*women.people, *unranked], words[WOMEN])
        if women and women.shape in ("lists", "seats"):
            names.refuse_if_turned(men, women)
        for table in tables:
            if table.shape != "long":
                rows.keep_one_each(table)
            _settle_order(table, people[1 - table.side])
        if not men.choices and (
            (rest := [men.shown(i) for i in men.free if men.values(i)])
            or (men.people and not (women and women.choices) and people[WOMEN].names)
        ):
            where = "in every column" if self.request.is_of_people else "in both tables"
            hint = f"These name none: {some(rest)}. Check that the names are spelled alike {where}."
            raise InputError(f"no column holds choices of {words[WOMEN]}", men.place(), hint if rest else None)
        for table in filter(None, [self.guesses[SUPERVISORS]]):
            if not any(map(table.values, table.choices)) and not table.told.shape and table.shape in ("lists", "seats"):
                choices.take_as_listless(table, len(men.people), "supervisors")
            seats.of_supervisors(table)
        if women and women.slot == WOMEN:
            has_lists = any(map(women.values, women.choices))
            if not has_lists and women.told.shape != "seats" and women.shape in ("lists", "seats"):
                choices.take_as_listless(women, len(men.people), words[WOMEN])
            if women.capacity is None and not (has_seats or self.parts[SEATS]) and women.body.rows:
                part = self.parts[WOMEN]
                assert part is not None
                if own := seats.in_a_sheet(part, self._unread(part.source), people[WOMEN]):
                    self.parts[SEATS], self.guesses[SEATS] = Part(part.source, own.layout), own
                else:
                    seats.settle_unknown_title(women, len(men.people), has_lists)
        return people

    def _unread(self, source: Source) -> list[str]:
        """The visible sheets that no table is, and that the user has not set aside."""
        layouts = [part.layout for part in self.parts if part and part.source is source]
        taken = {label(unquoted(name)) for layout in layouts for name in (layout.sheet or "", *layout.ignore)}
        return [name for name in (source.book.visible if source.book else ()) if label(name) not in taken]

    def _look_over(self, men: Guess, women: Guess | None, people: Sequence[Directory]) -> None:
        reading, rules = (
            self.reading,
            folded(self.request.wording),
        )
        lists, has_lists = [each.starred(each.listless) for each in reading.draft.people], not reading.are_listless
        if self.request.is_of_people:
            known = known_from(men.mentions)
            outcomes.warn_of_people(men, reading.rolls[MEN], lists[MEN], known, True)
            outcomes.doubt_lone_ties(men, lists[MEN])
            one_pool.doubt_who_chooses(men)
            one_pool.doubt_each_pair_once(men, lists[MEN])
            rows.doubt_first_row(men, people[MEN], known)
            unread.doubt_columns(men, None, people[MEN], rules, True)
            unread.doubt_rows(men, people[MEN], known, 0)
            if (source := self.sources[MEN]) and source.book:
                unread.doubt_sheets(men, source.book, self._unread(source), [lists[MEN].names] * 2, True, False)
            return
        supervisor_of = (
            supervisors_of(reading.draft) if women and women.deputy else np.full(len(lists[WOMEN]), NO_SUPERVISOR)
        )
        is_supervised = supervisor_of != NO_SUPERVISOR
        if women and women.deputy:
            self._look_over_supervisors(women.deputy, men, people[MEN], supervisor_of)
            if not reading.draft.loads and not self.scheme.has_seats:
                quotas.doubt_loads(women)
        is_seatless = not (reading.draft.capacities or self.scheme.has_seats)
        needs_seats = is_seatless and len(lists[MEN]) > len(lists[WOMEN])
        for side, (table, other) in enumerate(((men, women), (women, men))):
            if table is None:
                listed.doubt_made_up(men, reading.rolls[WOMEN].names)
                continue
            known = known_from(other.mentions if other else set)
            own = lists[side] if side == MEN or (has_lists and not is_supervised.any()) else None
            outcomes.warn_of_people(table, reading.rolls[side], own, known, side == WOMEN or has_lists)
            outcomes.doubt_lone_ties(table, lists[side])
            if table.slot != SEATS:
                rows.doubt_first_row(table, people[1 - side], known)
            unread.doubt_columns(table, other, people[1 - side], rules, side == MEN or has_lists)
            unread.doubt_rows(table, people[1 - side], known, len(lists[WOMEN]) * is_seatless)
        if women and has_lists and self._must_list_all:
            outcomes.doubt_one_sided(
                women, lists[MEN], lists[WOMEN], np.where(is_supervised, -1, np.arange(len(lists[WOMEN])))
            )
        outcomes.doubt_seats_as_a_man(men, known_from(women.mentions if women else set))
        if needs_seats:
            unread.doubt_seats_by_pair(men)
        if women and is_seatless:
            women.body.refuse_uncalculated(women.free)
        if women and needs_seats:
            outcomes.doubt_first_numbers(women, *lists)
        tables = zip(self.parts[::-1], self.guesses[::-1], strict=True)
        owners = {part.source: table for part, table in tables if part and table}
        for source, table in owners.items():
            if source.book:
                unread.doubt_sheets(
                    table, source.book, self._unread(source), [each.names for each in lists], has_lists, is_seatless
                )

    def _look_over_supervisors(self, table: Guess, men: Guess, people: Directory, supervisor_of: Ints) -> None:
        draft = self.reading.draft
        assert draft.supervisors is not None
        his, theirs = draft.people[MEN].lists, draft.supervisors
        known, has_lists = (
            known_from(lambda: {name.text.casefold() for name, _ in draft.offers}),
            len(theirs.lists.entries) > 0,
        )
        outcomes.warn_of_people(
            table, self.reading.further[SUPERVISORS], theirs.lists if has_lists else None, known, True
        )
        outcomes.doubt_lone_ties(table, theirs.lists)
        rows.doubt_first_row(table, people, known)
        unread.doubt_columns(table, men, people, "", has_lists)
        unread.doubt_rows(table, people, known, 0)
        if has_lists and self._must_list_all:
            outcomes.doubt_one_sided(table, his, theirs.starred(theirs.listless), supervisor_of)
        if table.capacity is None:
            outcomes.doubt_first_numbers(table, his, theirs.lists)


def _first_cells(sheet: Sheet, other: Sheet) -> list[str]:
    """A first guess at the names, without a top cell that is plainly a title."""
    rows = sheet.rows[:80]
    cells = sheet.spelled(np.append(sheet.leading[:50], sheet.leading[:: max(1, len(sheet.rows) // 2000)]))
    top = next((i for i, row in enumerate(rows[:50]) if not headers.is_lone(row)), 0)
    is_titled, shared = headers.is_over_numbers(rows[top], rows[top + 1 : top + 50]), other.spelled(other.leading[:3])
    titles = {cell for cell in cells[: top + 1] if is_titled or (cell in shared and len(cell) > 3)}
    return [cell for cell in dict.fromkeys(cells) if cell not in titles]


def _settle_shape(table: Guess, others: Directory) -> None:
    """Which shape the table has and, unless it is a grid, which columns hold the choices."""
    if table.shape is None:
        is_grid = not table.is_keyed and grids.is_grid(table, others)
        table.settle(shape="grid" if is_grid else "long" if long.is_long(table, others) else "lists")
    if table.shape == "long":
        long.settle_columns(table, others)
    elif table.shape == "lists":
        if not table.told.choices:
            table.choices = table.free if table.layout.no_names else choices.choice_columns(table, others)
        if not table.choices and not table.layout.no_names:
            table.settle(shape="seats")
    elif table.shape == "seats":
        table.choices = []


def _settle_order(table: Guess, others: Directory) -> None:
    if table.shape == "long":
        long.settle_numbers(table, others)
    elif table.shape == "lists":
        if not table.layout.cells:
            choices.settle_cells(table, others)
        order.doubt(table, others)
        if table.header and not table.told.choices:
            choices.doubt_numbers_beside(table)
    elif table.shape != "seats":
        grids.settle_numbers(table, grids.settle_columns(table, others), others)
