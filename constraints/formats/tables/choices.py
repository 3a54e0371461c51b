"""Which columns of a table of lists hold the choices."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

from constraints.cautions import short
from constraints.errors import InputError, suggestion
from constraints.formats.sheets.cells import Record
from constraints.formats.tables import order, stacking
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import SEPARATORS, Table, in_words, names_any
from constraints.market import WOMEN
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
    told -= _ranks_beside_names(table, titled, others)
    chosen = told or _by_content(table, titled, others)
    in_order = sorted(chosen)
    for i in titled:
        if i not in chosen:
            _refuse_if_naming(table, i, in_order, others)
    columns = [i for i in free if i in chosen or not (titles[i] or _is_a_margin(table, i, chosen, others))]
    stems = Counter(t.stem(titles[i]) for i in chosen)
    for i in (i for i in sorted(chosen) if len(columns) > 1 and _holds_lists(table, i, stems, others)):
        raise _is_it_a_choice(table, next(each for each in columns if each != i), [i], others, 0)
    if not told:
        _doubt_the_odd_one(table, [i for i in titled if i in chosen], others)
    return order.arranged(table, columns)


def _is_a_measure(table: Table, column: int, others: Directory) -> bool:
    """A column titled "rank" may be the person's own, and `North: 3` may give seats."""
    is_keyed = table.body.kind == "keyed" and table.side == WOMEN and table.titles[column] == "choices"
    is_doubtful = is_keyed or t.label(table.titles[column]) == "rank"
    return is_doubtful and table.holds_numbers(column) and not table.share_naming(column, others)


def _ranks_beside_names(table: Table, titled: list[int], others: Directory) -> set[int]:
    """The columns Rank 1 and Rank 2, where they name nobody and School 1 and School 2 do."""
    series = list(stacking.series_in(table.titles, titled).values())
    if len(series) < 2 or not any(table.share_naming(each[0], others) >= 0.5 for each in series):
        return set()
    numeric = (each for each in series if table.holds_numbers(each[0]) and not table.share_naming(each[0], others))
    return {i for each in numeric for i in each}


def _is_a_margin(table: Table, column: int, chosen: set[int], others: Directory) -> bool:
    """As the row numbers are, which a data frame writes before the names."""
    return column < table.name and column < min(chosen, default=table.name) and table.holds_numbers(column)


def _holds_lists(table: Table, column: int, stems: Counter[str], others: Directory) -> bool:
    """Whether a column that is not one of a series has several names in a cell, as a whole list does."""
    title = table.titles[column]
    if t.number_in(title) or stems[t.stem(title)] > 1:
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
        taking, doubt = f"taking the column {table.shown(column)} {order.AS_A_CHOICE}", "it is not titled like one"
        table.assume(taking, doubt, table.place(), table.option(role, column), table.option(table.span(chosen)))
