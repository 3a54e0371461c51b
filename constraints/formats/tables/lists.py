"""The shape `lists`: a row for each person, with the choices in order."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from constraints.errors import Faults, InputError, suggestion
from constraints.formats import written_list
from constraints.formats.cautions import caution, short
from constraints.formats.draft import Cell, Row
from constraints.formats.numbers import typed_whole
from constraints.formats.tables import titles as t
from constraints.formats.tables.cells import Record
from constraints.formats.tables.table import SEPARATORS, Table, in_words, names_any
from constraints.market import WOMEN
from constraints.market.listings import STAR, Entry
from constraints.market.names import Directory


def choice_columns(table: Table, others: Directory) -> list[int]:
    """The columns of choices, best first, without those that plainly hold something else."""
    if (stated := table.stated_choices) is not None:
        return stated
    free, titles = table.free, table.titles
    if table.header is None:
        is_seats = table.side == WOMEN and len(free) == 1 and table.holds_numbers(free[0])
        return [] if is_seats and table.share_naming(free[0], others) < 1 else free
    titled = [i for i in free if titles[i]]
    told = {i for i in titled if t.says(titles[i], t.CHOICE) and not _is_a_measure(table, i, others)}
    chosen = told or _by_content(table, titled, others)
    for i in titled:
        if i not in chosen:
            _refuse_if_naming(table, i, sorted(chosen), others)
    columns = [i for i in free if i in chosen or not (titles[i] or _is_a_margin(table, i, chosen, others))]
    for i in (i for i in sorted(chosen) if len(columns) > 1 and _holds_lists(table, i, chosen, others)):
        raise _is_it_a_choice(table, next(each for each in columns if each != i), [i], others, 0)
    if not told:
        _doubt_the_odd_one(table, [i for i in titled if i in chosen], others)
    is_series = bool(told) or len({t.stem(titles[i]) for i in chosen}) == 1
    return _as_numbered(table, columns) if is_series else columns


def _is_a_measure(table: Table, column: int, others: Directory) -> bool:
    """A column titled "rank" may be the person's own, and `North: 3` may give seats."""
    is_keyed = table.body.kind == "keyed" and table.side == WOMEN and table.titles[column] == "choices"
    is_doubtful = is_keyed or t.label(table.titles[column]) == "rank"
    return is_doubtful and table.holds_numbers(column) and not table.share_naming(column, others)


def _is_a_margin(table: Table, column: int, chosen: set[int], others: Directory) -> bool:
    """As the row numbers are, which a data frame writes before the names."""
    return column < table.name and column < min(chosen, default=table.name) and table.holds_numbers(column)


def _holds_lists(table: Table, column: int, chosen: set[int], others: Directory) -> bool:
    """Whether a column that is not one of a series has several names in a cell, as a whole list does."""
    title = table.titles[column]
    if t.number_in(title) or sum(t.stem(table.titles[i]) == t.stem(title) for i in chosen) > 1:
        return False
    return any(
        text[0] != "(" and names_any(text, others) and not others.candidates(text) for text in table.values(column)
    )


def _by_content(table: Table, titled: list[int], others: Directory) -> set[int]:
    """The columns that name the other side, and those of their series, which may be empty or misspelt."""
    naming = {i for i in titled if table.share_naming(i, others) >= 0.5}
    stems = {t.stem(table.titles[i]) for i in naming}
    chosen = naming | {i for i in titled if t.stem(table.titles[i]) in stems}
    for i in titled:
        values = [] if i in chosen or table.holds_numbers(i) else table.values(i)[:5]
        is_beside = i - 1 in chosen and t.are_akin(table.titles[i - 1], table.titles[i])
        if values and (is_beside or all(_is_nearly(value, others) for value in values)):
            chosen.add(i)
    if not chosen:  # A series that names nobody is a fault to report, not a side without lists.
        worded = [i for i in titled if table.values(i) and not table.holds_numbers(i)]
        pairs = (pair for pair in pairwise(worded) if len({t.stem(table.titles[i]) for i in pair}) == 1)
        chosen = {i for pair in pairs for i in pair if not any(" " in value for value in table.values(i)[:1])}
    return chosen


def _is_nearly(text: str, others: Directory) -> bool:
    near = suggestion(text, others.names[:2000]) if "@" not in text else None
    return near is not None and abs(len(near) - len("Did you mean ?") - len(text)) <= 1


def _refuse_if_naming(table: Table, column: int, chosen: list[int], others: Directory) -> None:
    text = next((text for text in table.body.distinct(column) if others.candidates(text)), None)
    if not chosen and not text:  # To find no lists at all is to tie everyone, so a part of a cell is sign enough.
        pieces = ((text, piece) for text in table.values(column) for piece in SEPARATORS.split(text[:2000]))
        text = next(
            (text for text, piece in pieces if piece != text and others.candidates(piece) and "/" not in text), None
        )
    if text is None or (table.holds_numbers(column) and table.share_naming(column, others) < 0.5):
        return
    raise _is_it_a_choice(table, column, chosen, others, table.body.column(column).index(text))


def _is_it_a_choice(table: Table, column: int, chosen: list[int], others: Directory, index: int) -> InputError:
    record, both = Record(table.body, index), sorted({column, *chosen})
    owner = short(record[table.name])
    with_it, without = (
        in_words([record[i] for i in each if record[i]]) for each in (both, sorted({*chosen} - {column}))
    )
    readings = [
        (f"With it, {owner} lists {with_it}", table.option(table.span(both))),
        (f"Without it, {without}", table.option("ignore", column)),
    ]
    if table.side == WOMEN and table.holds_numbers(column):
        readings.append((f"As the capacity, {owner} has {short(record[column])}", table.option("capacity", column)))
    what = f"the column {table.shown(column)} names {others.word}, but is not titled as a choice"
    return table.ambiguous(what, table.place(column), readings)


def _doubt_the_odd_one(table: Table, chosen: list[int], others: Directory) -> None:
    """A column that names people need not be a choice: it may be the present school, or a number of seats."""
    titles = table.titles
    if len(chosen) == 1:
        is_count = table.side == WOMEN and table.capacity is None and table.holds_numbers(chosen[0])
        odd = chosen if is_count and len(others.names) > len(table.body.rows) and len(table.free) == 1 else []
    else:
        commonest = Counter(t.stem(titles[i]) for i in chosen).most_common(1)
        series = {i for i in chosen if t.stem(titles[i]) == commonest[0][0]}
        if len(series) < 2:
            series = {i for pair in pairwise(chosen) if t.are_akin(*(titles[i] for i in pair)) for i in pair}
        odd = [i for i in chosen if series and i not in series and not t.are_akin(titles[i], titles[min(series)])]
    for column in [i for i in odd if table.values(i)][:1]:
        for index, row in enumerate(table.body.rows):
            if (
                column < len(row)
                and others.candidates(row[column])
                and row.count(row[column]) > 1 + (row[table.name] == row[column])
            ):
                raise _is_it_a_choice(table, column, chosen, others, index)
        role = "capacity" if table.side == WOMEN and table.holds_numbers(column) else "ignore"
        taking, doubt = f"taking the column {table.shown(column)} as a choice", "it is not titled like one"
        table.assume(taking, doubt, table.place(), table.option(role, column), table.option(table.span(chosen)))


def _as_numbered(table: Table, columns: list[int]) -> list[int]:
    """Exports that sort their columns put "choice 10" before "choice 2", so the titles decide."""
    numbers = {i: number for i in columns if table.titles[i] and (number := t.number_in(table.titles[i])) is not None}
    if list(numbers.values()) == sorted(numbers.values()):
        return columns
    if len(set(numbers.values())) < len(columns):
        cause = "this is ambiguous: the choices' columns are out of order, and not each has a number of its own"
        hint = f"Number them all or, for left to right, give {table.option(table.span(columns))}."
        raise InputError(cause, table.place(columns[0]), hint)
    return sorted(columns, key=numbers.__getitem__)


def read(table: Table, others: Directory, faults: Faults) -> list[Row]:
    columns, exact, rows = table.choices, others.exact.keys(), []
    is_run = bool(columns) and columns == list(range(columns[0], columns[-1] + 1))
    blanks = {text for i in columns for text in table.body.distinct(i).keys() - exact if is_blank(text, others)}
    for text in sorted(text for text in blanks if text.startswith("#")):
        place = table.body.find(text, columns)
        caution(f"{place.file}:{place.line}: {text} is read as no choice, though it may be a lookup that failed")
    blanks.add("")
    is_written = table.body.kind == "keyed" and [table.titles[i] for i in columns] == ["choices"]
    repeats: list[tuple[Record, str]] = []
    for index, row in enumerate(table.body.rows):
        cells = row[columns[0] : columns[-1] + 1] if is_run else [row[i] for i in columns if i < len(row)]
        if is_written and cells and cells[0] not in exact and "(" not in cells[0]:
            cells = list(map(str, written_list.quick(cells[0])))
        listed = [cell for cell in cells if cell not in blanks]
        entries: list[Entry] = [*listed]
        if len(distinct := set(listed)) < len(listed) or not exact >= distinct:
            entries = _carefully(table, Record(table.body, index), others, faults, repeats)
        rows.append(table.row(index, row[table.name], entries))
    if repeats:
        record, name = repeats[0]
        tell_of_repeats(record.where, record[table.name], name, len(repeats))
    return rows


def tell_of_repeats(where: str, owner: str, name: str, count: int) -> None:
    more = f" There are {count:,} such repeats." if count > 1 else ""
    caution(f"{where}: {short(owner)} lists {short(name)} more than once, which counts once, at its best place.{more}")


def is_blank(text: str, others: Directory) -> bool:
    return (t.is_nothing(text) or text in ("0", "-1")) and not others.candidates(text)


def exact_name(text: str, others: Directory) -> str:
    """The name as its owner's row has it. A numbered person may be typed as any number is."""
    if not others.candidates(text) and (number := typed_whole(text)) is not None and not text.isdecimal():
        text = str(number)
    try:
        return others.names[others.find(text)]
    except InputError as error:
        raise InputError(error.cause.replace(text, short(text), 1), hint=error.hint) from None


def _carefully(
    table: Table, record: Record, others: Directory, faults: Faults, repeats: list[tuple[Record, str]]
) -> list[Entry]:
    is_whole = len(table.choices) == 1 and not t.number_in(table.titles[table.choices[0]])
    entries: list[Entry] = []
    seen = set()
    for column in table.choices:
        if column >= len(record.cells) or not record[column]:
            continue
        try:
            ties = _ties_in(record.cell(column), is_whole, table.body.kind == "keyed", others)
        except InputError as error:
            faults.add(error)
            continue
        for tie in ties:
            names = []
            for cell in (cell for cell in tie if not is_blank(cell.text, others)):
                try:
                    name = STAR if cell.text == STAR else exact_name(cell.text, others)
                except InputError as error:
                    faults.add(InputError(error.cause, cell.locate(), error.hint or _hint(table, column, cell.text)))
                    continue
                if name in seen:
                    repeats.append((record, name))
                else:
                    seen.add(name)
                    names.append(name)
            entries += names if len(names) < 2 else [names]
    return entries


def _hint(table: Table, column: int, text: str) -> str | None:
    if text.isdecimal() and table.side == WOMEN and table.capacity is None:
        return f"If this column holds numbers of seats, title it capacity, or give {table.option('capacity', column)}."
    return None if table.body.kind == "keyed" else f"If this is not a choice, give {table.option('ignore', column)}."


def _ties_in(cell: Cell, is_whole: bool, is_written: bool, others: Directory) -> list[list[Cell]]:
    """One cell holds a choice or a tie; or, if it `is_whole`, the list."""
    text = cell.text
    if others.candidates(text) or is_blank(text, others):
        return [[cell]]
    if (
        is_whole and text[0] + text[-1] == "[]" and ("'" in text or '"' in text or text == "[]")
    ):  # As Python prints one.
        return written_list.careful(text[1:-1] + " ", 0, lambda _: cell.locate(), others)
    if (is_whole and (is_written or "(" in text or '"' in text)) or text[0] == "(":
        return written_list.careful(text, 0, lambda _: cell.locate(), others)
    bare = text.strip("[]{}")
    parts = [part for part in SEPARATORS.split(bare) if part]
    if len(parts) == 1 and all(map(others.candidates, bare.split())):
        parts = bare.split()
    if is_whole and not re.search(r"[\[{=/]", text):
        return [[Cell(part, cell.locate)] for part in parts]
    is_tie = not is_whole or not re.search(r"[,;|\[{]", text)
    if len(parts) > 1 and is_tie and ">" not in text and names_any(text, others):
        return [[Cell(part, cell.locate) for part in parts]]
    return [[cell]]
