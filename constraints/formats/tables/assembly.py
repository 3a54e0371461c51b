"""Two tables, read by their shapes, as one draft with the record of how they were read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from constraints.cautions import caution, short, some
from constraints.errors import InputError
from constraints.formats.draft import Draft, Row, applicants_of
from constraints.formats.layout import spelled
from constraints.formats.sheets.cells import IN_SHEET
from constraints.formats.tables import attributes, grids, lists, long, order, people, priority, seats, stacking, unnamed
from constraints.formats.tables import titles as t
from constraints.formats.tables.detection import mentioned_by, refuse_if_turned, settle_shape
from constraints.formats.tables.table import Table
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory, tidy
from constraints.market.traits import Column, folded
from constraints.reading import ReadAs, SideRead


def draft_of(
    tables: Sequence[Table],
    words: Sequence[str],
    criteria: Sequence[priority.Criterion] = (),
    capacities: Table | None = None,
    are_seats_given: bool = False,
) -> Draft:
    """`capacities` is a table of their own. If seats are given elsewhere, no column is suspected of holding them."""
    draft, (men, women) = Draft(list(words)), tables
    directories = [Directory(table.names, word) for table, word in zip(tables, words, strict=True)]
    for table in tables:
        settle_shape(table, directories[1 - table.side])
        if table.shape == "long" and people.join_spellings(table):
            directories[table.side] = Directory(table.names, words[table.side])
    if capacities and women.shape == "long":
        directories[WOMEN] = _with_those_unranked(directories[WOMEN], capacities)
    if women.shape in ("lists", "seats"):
        refuse_if_turned(men, women)
    for table in tables:
        if table.shape != "long" and len(table.names) < len(table.body.rows):
            people.keep_one_each(table)
            directories[table.side] = Directory(table.names, words[table.side])
    for table in tables:
        draft.rows[table.side].extend(_rows(table, directories[1 - table.side], draft))
    draft.faults.raise_any()
    _require_choices(men, women, words)
    if not any(row.quick() for row in draft.rows[WOMEN]):
        _take_as_listless(women, men, words)
    for table, other in ((men, women), (women, men)):
        order.doubt(table, directories[other.side])
        stacking.doubt(table)
        people.doubt_people(table, draft, mentioned_by(other), is_checked=bool(other.choices))
        people.doubt_first_row(table, directories[other.side], mentioned_by(other))
        if not table.body.rows:
            caution(f"{table.file}: there are no {words[table.side]}")
    if women.capacity is None and not are_seats_given and women.body.rows:
        seats.settle_unknown_title(women, len(draft.rows[MEN]))
    for table in tables:
        if table.capacity is not None:
            draft.capacities += seats.stated_in(table, draft, _cells(table, table.capacity))
    if capacities:
        seats.override(draft, capacities, may_add=women.shape == "long")
    if capacities or (women.capacity is not None and not are_seats_given):
        seats.tell_of_gaps(draft, capacities.file if capacities else None)
    draft.faults.raise_any()
    _rank_applicants(draft, men, women, criteria)
    draft.columns = _further(men, draft), _further(women, draft)
    his, hers = (_side_read(table, len(rows)) for table, rows in zip(tables, draft.rows, strict=True))
    draft.read_as = ReadAs(his, hers, (*men.assumed, *women.assumed, *(capacities.assumed if capacities else ())))
    return draft


def _with_those_unranked(women: Directory, capacities: Table) -> Directory:
    """A long table has no row for a woman who ranks nobody."""
    return Directory([*women.names, *(name for name in capacities.names if not women.candidates(name))], women.word)


def _rows(table: Table, others: Directory, draft: Draft) -> list[Row]:
    if table.shape == "long":
        return long.read(table, others, draft)
    if table.shape in ("lists", "seats"):
        if table.layout.no_names:
            unnamed.entries_as_names(table, others)
        return lists.read(table, others, draft.faults)
    return grids.read(table, (unnamed if table.layout.no_names else grids).people_of_columns(table, others), others)


def _require_choices(men: Table, women: Table, words: Sequence[str]) -> None:
    unread = [men.shown(i) for i in men.free if men.values(i)]
    if not men.choices and (unread or (men.names and women.names and not women.choices)):
        hint = f"These name none: {some(unread)}. Check that the names are spelled alike in both tables."
        hint = hint if unread else "Part the cells with commas, semicolons or tabs."
        raise InputError(f"no column holds choices of {words[WOMEN]}", men.place(), hint)


def _take_as_listless(women: Table, men: Table, words: Sequence[str]) -> None:
    """Lists that name nobody we know must not pass for no lists at all."""
    numeric = [i for i in women.free if women.holds_numbers(i)]
    doubtful = numeric if len(numeric) >= max(3, len(men.names) // 2) else []
    doubtful = doubtful or [i for i in women.free if _looks_ranked(women, i)]
    if women.shape == "lists" and doubtful and women.layout.choices is None:
        columns = some([women.shown(i) for i in doubtful])
        doubt = f"these columns could be lists whose names are misspelt: {columns}"
        ignored = ", ".join(spelled(women.called(i)) for i in doubtful[:20])
        options = women.option(women.span(doubtful)), women.option(f"ignore={ignored}")
        women.assume(f"taking the {words[WOMEN]} to have no lists", doubt, women.place(), *options)
    women.emptied, women.choices = women.emptied + women.choices, []
    women.shape = "seats" if len(women.names) == len(women.body.rows) else women.shape


def _looks_ranked(table: Table, column: int) -> bool:
    values = table.values(column)
    is_a_list = any(re.fullmatch(r"\w+(?:[,;] ?\w+){2,}|\d+(?:[,; ] \d+)+", text) for text in values)
    is_of_a_grid = "[" in table.titles[column] or t.is_in_series(table.titles, column)
    return is_a_list or (bool(values) and all(map(t.ordinal, values))) or (is_of_a_grid and table.holds_numbers(column))


def _rank_applicants(draft: Draft, men: Table, women: Table, criteria: Sequence[priority.Criterion]) -> None:
    """Women with no list take all who list them: by the priority or, if no woman has a list, tied."""
    rows = draft.rows[WOMEN]
    listless = [i for i, row in enumerate(rows) if not row.quick()] if criteria or not women.choices else []
    for i in listless:
        rows[i] = applicants_of(rows[i].name)
        draft.ready.pop(WOMEN, None)
    if criteria:
        columns = []
        for criterion in criteria:
            column = men.column(criterion.title)
            find = partial(men.body.find, columns=[column])
            columns.append(priority.places(criterion, cells := _cells(men, column), find, men.body.separator == ";"))
            if listless and not any(map(str.isdigit, "".join(men.values(column)))):
                _tell_of_text(men, women, column, dict(zip(cells, columns[-1].tolist(), strict=True)), draft.words)
        draft.priority = priority.combined(columns), listless
        if not listless:
            caution(f"{women.file}: the priority plays no part, since all the {draft.words[WOMEN]} have lists")


def _tell_of_text(men: Table, women: Table, column: int, places: dict[str, int], words: Sequence[str]) -> None:
    """Text goes by the alphabet, which is not what High, Medium and Low mean, nor what a school's name does."""
    ranked = sorted((text for text in places if not t.is_nothing(text)), key=places.__getitem__)
    if in_order := some(ranked, 6):
        women.order = "; ".join(filter(None, [women.order, f"with {men.shown(column)} in the order {in_order}"]))
    if 2 * men.share_naming(column, Directory(women.names, "")) > 1:
        taking = f"taking {men.shown(column)} in alphabetical order at all the {words[WOMEN]}"
        hint = "For each to put its own first, give it a row and a score for each applicant"
        men.note(taking, f"{men.file}: {taking}, though it names them. {hint}")
    elif priority.may_mean_otherwise(ranked, len(men.names)):
        taking = f"taking {men.shown(column)} in the order {in_order}"
        men.note(taking, f"{men.file}: {taking}, since text goes by the alphabet. For another order, use numbers")


def _cells(table: Table, column: int, count: int = 0) -> list[str]:
    """A column's text for each of the side's people, who are at least `count`."""
    cells = long.of_each_person(table, column) if table.shape == "long" else table.body.column(column)
    return cells + [""] * (count - len(cells))


def _further(table: Table, draft: Draft) -> dict[str, Column]:
    own, count = {table.name, table.measure, *table.choices, *table.emptied}, len(draft.rows[table.side])
    columns: dict[str, Column] = {}
    firsts: dict[str, str] = {}
    for title, i in ((tidy(title), i) for i, title in enumerate(table.titles) if title and i not in own):
        if (first := firsts.setdefault(folded(title), title)) in columns:
            twins = InputError(f"two columns are titled {short(first)}", hint="Give one of them another title.")
            columns[first] = Column.refusing(twins)
            continue
        values = partial(attributes.values, title, table.body.separator == ";")
        columns[title] = Column(partial(_cells, table, i, count), values)
        if i == table.capacity and table.side == WOMEN:
            draft.capacity_title = title
    return columns


def _side_read(table: Table, people: int) -> SideRead:
    unread = sorted({*table.free, *table.set_aside} - table.used - {table.name, table.capacity})
    ignored = tuple(table.titles[i] or table.called(i) for i in unread)
    file, _, sheet = table.file.partition(IN_SHEET)
    names = None if table.body.kind == "keyed" else table.titles[table.name] or None
    return SideRead(file, table.shape, people, ignored, None, sheet or None, table.order, names, table.dropped)
