"""Finds a table's header and its first row of data. The other side's table tells which cells are people.

A row that might be a person is never dropped in silence.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import filterfalse, pairwise

from constraints.cautions import caution, short
from constraints.formats.detection import titles as t
from constraints.formats.detection.guess import Guess, Known, ambiguous, known_from, mentions, names_any
from constraints.formats.layout import OF_QUOTAS, Layout, split, unquoted
from constraints.formats.numbers import is_number
from constraints.formats.shapes.scheme import RESERVES, Part
from constraints.formats.sheets.sheet import Record, Sheet
from constraints.formats.wording import is_nothing, label, ordinal
from constraints.market import WOMEN
from constraints.market.names import Directory

SEARCHED = 30


def is_lone(cells: Sequence[str]) -> bool:
    return len(cells) - cells.count("") == 1


def has_header_words(cells: Sequence[str]) -> bool:
    if is_lone(cells):
        return t.says("".join(cells), t.NAME, t.ID)
    return any(t.says(cell, t.NAME, t.ID, t.CAPACITY, t.CHOICE) for cell in cells[:200] if cell)


def appears_in(sheet: Sheet | None) -> Known:
    """Whether a text is in a sheet. A title above it does not count, since both tables may have the same."""
    if sheet is None:
        return lambda _: False
    top = next((i for i, row in enumerate(sheet.rows[:SEARCHED]) if not is_lone(row)), 0)
    return known_from(lambda: mentions_in(sheet.from_row(top), 0))


def mentions_in(sheet: Sheet, first: int) -> set[str]:
    """From one column on, in a sheet of which nothing is known yet. Any of its first rows may be the header."""
    rows = sheet.rows[: 5 if sheet.kind == "table" else 1]
    return mentions(sheet, range(first, sheet.width), {cell for row in rows for cell in row[first:]})


def framed(part: Part, slot: int, others: Directory, known: Known) -> Guess:
    """The table with its header found, and with the columns that the user has stated."""
    layout, side, book = part.layout, min(slot, WOMEN), part.source.book
    sheet = part.source.sheet(layout, side, with_shares=slot == RESERVES)
    if layout.header is None and sheet.kind == "table" and not layout.no_names:
        bare = Layout(header=0, skip=layout.skip)
        blank = Guess.of(sheet, bare, side)
        blank.slot, blank.told = slot, layout
        top = (Record(blank.body, i) for i in range(len(blank.body.rows))[: 10 * SEARCHED])
        blank.leave_out(
            [row.number for row in top if _is_plainly_a_remark(row.cells, known, sheet.separator == " ")], ""
        )
        at = _stated_title(blank.body, layout)
        if at is None and (at := _header(blank, others, known)):
            _doubt_rows_above(blank, at)
        number = 0 if at is None else int(blank.body.numbers[at])
        layout = replace(layout, header=number * (number < (layout.first or number + 1)))
    table = Guess.of(sheet, _with_series(sheet, layout), side, book.names if book else ())
    table.slot, table.told = slot, part.layout
    if table.header and not layout.first and table.body.rows and all(c[:2] in ('{"', "") for c in table.body.rows[0]):
        table.leave_out([int(table.body.numbers[0])], "it has a survey's import ids")
    return table


def _is_plainly_a_remark(cells: Sequence[str], known: Known, is_spaced: bool) -> bool:
    is_prose = len(cells[0].split()) > 3 or (is_spaced and cells[0] == "#" and not has_header_words(cells))
    return cells[0][:1] == "#" and (is_lone(cells) or is_prose) and not known(cells[0])


def _series_titled(titles: Sequence[str], measure: str | None) -> list[int]:
    """The columns Score 1, Score 2 and so on, if `measure` is Score and no one column has that title."""
    if not measure or list(map(label, titles)).count(wanted := label(unquoted(measure))) == 1:
        return []
    return next((each for title, each in t.series_in(titles, range(len(titles))).items() if label(title) == wanted), [])


def _with_series(sheet: Sheet, layout: Layout) -> Layout:
    """The layout with each column spelled out, where `score=` or `choice=` is the title of a series."""
    if not layout.header and sheet.kind == "table":
        return layout
    table = Guess.of(sheet, Layout(header=layout.header))
    stated = {word: _series_titled(table.titles, getattr(layout, word)) for word in ("choice", "rank", "score")}
    return replace(layout, **{word: table.spans(columns) for word, columns in stated.items() if columns})  # type: ignore[arg-type]


def _stated_title(sheet: Sheet, layout: Layout) -> int | None:
    """The row that has the titles which the layout speaks of."""
    stated = [layout.name, layout.capacity, layout.choice, layout.rank, layout.score, layout.choices]
    stated += [*(getattr(layout, word) for word in OF_QUOTAS), *layout.ignore, *layout.attributes]

    def has(row: Sequence[str], labels: set[str], text: str) -> bool:
        if label(unquoted(text)) in labels or _series_titled(row, text):
            return True
        ways = (parts for mark in (",", "..", "+") if len(parts := split(text, mark)) > 1)
        return any(all(re.fullmatch(r"@?\d+", part) or has(row, labels, part) for part in parts) for parts in ways)

    wanted = [text for text in stated if text and not re.fullmatch(r"[\d@.,+ ]+", text)]
    rows = enumerate(sheet.rows[:SEARCHED] if wanted else ())
    found = [i for i, row in rows if all(has(row, set(map(label, row)), text) for text in wanted)]
    return next((i for i in found if not is_lone(sheet.rows[i])), found[0] if found else None)


def _doubt_rows_above(table: Guess, at: int) -> None:
    """A title or a survey's codes may stand above the header, but many rows as wide as it are likelier people."""
    rows, numbers = table.body.rows, table.body.numbers
    wide = [i for i in range(at) if not is_lone(rows[i]) and sum(map(bool, rows[i])) >= sum(map(bool, rows[at])) - 1]
    if len(wide) > 2 or (wide and at == len(rows) - 1):
        offers = (table.offer(f"header={numbers[i]}", reading=f"For row {numbers[i]}") for i in (wide[0], at))
        raise ambiguous("either of two rows could be the header", table.body.place(at), offers)


def _header(table: Guess, others: Directory, known: Known) -> int | None:
    rows = table.body.rows[: SEARCHED + 20]

    def lists_someone(row: Sequence[str]) -> bool:
        return any(names_any(table.body.lines.get(cell, cell), others) for cell in [*filter(None, row)][1:200])

    def is_header(i: int) -> bool:
        row, below = rows[i] if i < len(rows) else [""], rows[i + 1 :]
        is_listing = (
            bool(row[0]) and not is_lone(row) and all(map(others.candidates, filter(None, row[1:]))) and known(row[0])
        )
        answers = {cell for each in below[:10] if each != row for cell in each[:200] if ordinal(cell)}
        # Someone may be named First, and a form's answer may be "1st choice".
        is_worded = has_header_words(row[:1] if is_listing else [cell if cell not in answers else "?" for cell in row])
        return is_worded or _has_a_series(row, below, others) or _heads_a_grid(row, below, others)

    for i, row in enumerate(rows[:SEARCHED]):
        if is_header(i):
            # A title can be a header word too, as "Students" is, so a lone cell yields to a header below it.
            if is_lone(row) and any(map(is_header, range(i + 1, i + 4))):
                continue
            below = rows[i + 1] if i + 1 < len(rows) else [""]
            is_second_tier = is_header(i + 1) and not is_lone(below) and not any(map(ordinal, below[:1]))
            if is_second_tier and not lists_someone(row) and not _may_be_someone(below, row, others, known):
                continue
            return i
        if lists_someone(row):
            break
    return _untold_header(table, rows, lists_someone, known)


def _may_be_someone(row: Sequence[str], above: Sequence[str], others: Directory, known: Known) -> bool:
    """Whether a row under a header is a person, though it has a header's word in it."""
    if sum(bool((t.person_in(cell, others) or ("", ""))[1]) for cell in row[:200]) > 1:
        return False  # Questions, each with a name in it.
    if any(known(cell) and not (others.candidates(cell) or is_number(cell) or t.says(cell, t.CHOICE)) for cell in row):
        return not any(a == b != "" for a, b in zip(row, above, strict=False))
    titled = sum(
        bool(t.says(cell, t.CHOICE) or t.person_in(cell, others)) for cell in row if not others.candidates(cell)
    )
    return bool(row[0]) and row[0] != above[0] and not (titled > 1 and any(t.says(cell, t.NAME) for cell in row))


def _has_a_series(row: Sequence[str], below: list[list[str]], others: Directory) -> bool:
    """Whether it has titles like "Wunsch 1" and "Wunsch 2", which name nobody and which no row below repeats."""
    for a, b in pairwise(row[:200]):
        questions = [re.match(r".+? (?:\[|- )", cell[:400]) for cell in (a, b)]
        if questions[0] and questions[1] and questions[0][0] == questions[1][0] and not others.names:
            return not any(a in each or b in each for each in below)
        if a and b and not is_number(a) and {t.number_in(a), t.number_in(b)} == {1, 2} and t.stem(a) == t.stem(b):
            return not any(others.candidates(cell) or any(cell in each for each in below) for cell in (a, b))
    return False


def _heads_a_grid(row: Sequence[str], below: list[list[str]], others: Directory) -> bool:
    """Whether the row names the other side, above numbers."""
    if not below or (is_lone(row) and len(others.names) > 1 and row[0]):
        return False
    margin = min(next(i for i, cell in enumerate(each) if cell) for each in below)
    named = [i for i, cell in enumerate(row[:200]) if i > margin and cell and t.person_in(cell, others)]
    if not named or not row[margin]:
        return bool(named)
    cells = [each[i] for each in below for i in named if i < len(each) and not is_nothing(each[i])]
    marks = [cell for cell in cells if cell != "0" and (is_number(cell) or ordinal(cell) is not None)]
    if 2 * sum(not others.candidates(cell) for cell in marks) > len(cells):
        return True
    # The numbers could all be people, so it takes a word above them to tell a header.
    words = [
        i for i, cell in enumerate(row[:200]) if not (is_number(cell) or is_nothing(cell) or others.candidates(cell))
    ]
    return 2 * len(marks) > len(cells) and any(_has_numbers_below(i, below) for i in words[:50])


def _untold_header(
    table: Guess, rows: list[list[str]], lists_someone: Callable[[Sequence[str]], bool], known: Known
) -> int | None:
    """With no word that we know, the header is the widest row above the first that has to do with anyone."""
    full = [i for i, row in enumerate(rows) if not is_lone(row)]

    if full and len(rows) > full[0] + 1 and not rows[full[0]][0] and all(row[0] for row in rows[full[0] + 1 :]):
        return full[0]  # Nobody is without a name.

    def is_person(i: int) -> bool:
        is_known = known(next(filter(None, rows[i]))) and not (
            i in full[:1] and is_over_numbers(rows[i], rows[i + 1 :])
        )
        return is_known or lists_someone(rows[i])

    first = next(filter(is_person, range(len(rows))), None)
    if above := full[:1] if first is None else [i for i in full if i < first]:
        at = max(above, key=lambda i: len(rows[i]) - rows[i].count(""))
        if is_over_numbers(rows[at], rows[at + 1 :]):
            return at
        if any(map(lists_someone, rows[at + 1 :])):
            where, titles = Record(table.body, at).where, short(", ".join(filter(None, rows[at])))
            settled = f"If so, state header={table.body.numbers[at]}"
            caution(f"{where}: taken as the header, since it names nobody: {titles}. {settled}")
            return at
    for i in filterfalse(is_person, range(full[0] if full and table.told.first is None else 0)):
        offers = [
            table.offer("header=0", reading="As someone who lists nobody"),
            table.offer(f"from={table.body.numbers[full[0]]}", reading="As a title"),
        ]
        raise ambiguous("the row could be a title, or someone with an empty list", table.body.place(i), offers)
    return None


def is_over_numbers(row: Sequence[str], below: list[list[str]]) -> bool:
    """Whether the row has no number, and a word above a column of them."""
    words = (i for i, cell in enumerate(row[:200]) if not is_nothing(cell))
    return not any(map(is_number, row)) and any(_has_numbers_below(i, below) for i in words)


def _has_numbers_below(column: int, below: list[list[str]]) -> bool:
    cells = [row[column] for row in below if column < len(row) and not is_nothing(row[column])]
    return bool(cells) and all(is_number(cell) or ordinal(cell) for cell in cells)
