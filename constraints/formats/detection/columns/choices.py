"""Which columns of a table of lists hold the choices, and whether a cell is one choice or the whole list."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from constraints.cautions import short, some
from constraints.errors import InputError, suggestion
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns import order
from constraints.formats.detection.guess import MARKS, Guess, ambiguous, in_words, names_any
from constraints.formats.layout import spelled
from constraints.formats.numbers import typed_number
from constraints.formats.sheets.sheet import Record
from constraints.formats.wording import label, ordinal
from constraints.market import WOMEN
from constraints.market.names import Directory


def choice_columns(table: Guess, others: Directory) -> list[int]:
    """The columns of choices, best first, without those that plainly hold something else."""
    free, titles = table.free, table.titles
    if table.header is None:
        is_seats = table.side == WOMEN and len(free) == 1 and table.holds_numbers(free[0])
        return [] if is_seats and table.share_naming(free[0], others) < 1 else free
    bounds = [i for i in free if table.side == WOMEN and t.says(titles[i], t.LIKE_CAPACITY, t.MINIMUM)]
    bounds = [i for i in bounds if not t.says(titles[i], t.LIKE_CHOICE)]
    titled = [
        i for i in free if titles[i] and not (i in bounds and table.holds_numbers(i) and not t.is_in_series(titles, i))
    ]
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


def _is_a_measure(table: Guess, column: int, others: Directory) -> bool:
    """A column titled "rank" may be the person's own, and `North: 3` may give seats."""
    is_keyed = table.is_keyed and table.side == WOMEN and table.titles[column] == "choices"
    if label(table.titles[column]) in ("first", "last"):  # A person's names.
        return bool(table.values(column)) and not table.share_naming(column, others)
    is_doubtful = is_keyed or label(table.titles[column]) == "rank"
    return is_doubtful and table.holds_numbers(column) and not table.share_naming(column, others)


def _ranks_beside_names(table: Guess, titled: list[int], others: Directory) -> set[int]:
    """The columns Rank 1 and Rank 2, where they name nobody and School 1 and School 2 do."""
    series = list(t.series_in(table.titles, titled).values())
    if len(series) < 2 or not any(table.share_naming(each[0], others) >= 0.5 for each in series):
        return set()
    numeric = (each for each in series if table.holds_numbers(each[0]) and not table.share_naming(each[0], others))
    return {i for each in numeric for i in each}


def _is_a_margin(table: Guess, column: int, chosen: set[int], others: Directory) -> bool:
    """As the row numbers are, which a data frame writes before the names."""
    return column < table.name and column < min(chosen, default=table.name) and table.holds_numbers(column)


def _holds_lists(table: Guess, column: int, stems: Counter[str], others: Directory) -> bool:
    """Whether a column that is not one of a series has several names in a cell, as a whole list does."""
    title = table.titles[column]
    if t.number_in(title) or stems[t.stem(title)] > 1:
        return False
    return any(
        text[0] != "(" and not others.candidates(text) and names_any(table.body.lines.get(text, text), others)
        for text in table.values(column)
    )


def _by_content(table: Guess, titled: list[int], others: Directory) -> set[int]:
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


def _refuse_if_naming(table: Guess, column: int, chosen: list[int], others: Directory) -> None:
    text = next(filter(others.candidates, table.body.distinct(column)), None)
    if not chosen and not text:  # To find no lists at all is to tie everyone, so a part of a cell is sign enough.
        pieces = ((text, piece) for text in table.values(column) for piece in MARKS.split(text[:2000]))
        text = next(
            (text for text, piece in pieces if piece != text and others.candidates(piece) and "/" not in text), None
        )
    if text is None or (table.holds_numbers(column) and table.share_naming(column, others) < 0.5):
        return
    raise _is_it_a_choice(table, column, chosen, others, table.body.column(column).index(text))


def _is_it_a_choice(table: Guess, column: int, chosen: list[int], others: Directory, index: int) -> InputError:
    record, both = Record(table.body, index), sorted({column, *chosen})
    owner, rest = short(table.owners[index]), sorted({*chosen} - {column})
    with_it, without = (in_words([record[i] for i in each if record[i]]) for each in (both, rest))
    offers = [
        table.offer(f"choices={table.spans(both)}", reading=f"With it, {owner} lists {with_it}"),
        table.offer("ignore", column, f"Without it, {without}"),
    ]
    if table.side == WOMEN and table.holds_numbers(column):
        offers.append(table.offer("capacity", column, f"As the capacity, {owner} has {short(record[column])}"))
    what = f"the column {table.shown(column)} names {others.word}, but is not titled as a choice"
    return ambiguous(what, table.place(column), offers)


def _doubt_the_odd_one(table: Guess, chosen: list[int], others: Directory) -> None:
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
        rows, _, codes = table.body.block([i for i in range(table.body.width) if i != column and i not in table.names])
        for index in rows[codes == table.body.codes(column)[rows]].tolist():
            if others.candidates(table.body.rows[index][column]):
                raise _is_it_a_choice(table, column, chosen, others, index)
        role = "capacity" if table.side == WOMEN and table.holds_numbers(column) else "ignore"
        taking, doubt = f"taking the column {table.shown(column)} {order.AS_A_CHOICE}", "it is not titled like one"
        table.assume(
            taking, doubt, table.place(), [table.offer(role, column)], table.offer(f"choices={table.spans(chosen)}")
        )


def settle_cells(table: Guess, others: Directory | None) -> None:
    """Several names in the one cell that a person has are a list. Beside other choices they are a tie."""
    if table.told.cells or len(table.choices) != 1:
        return _doubt_ties(table, others) if others and not table.told.cells and table.sheet.kind != "keyed" else None
    column, title = table.choices[0], table.titles[table.choices[0]]
    if table.sheet.kind == "keyed":
        return table.settle(cells="spec" if title == "choices" else "choice" if t.number_in(title) else "list")
    values = [table.body.lines.get(text, text) for text in table.body.distinct(column)[:2000]]
    several = [
        text for text in values if (not others.candidates(text) if others else re.search(r"[,;|>→\n\[{]|^\"", text))
    ]
    if others is None and not t.says(title, t.WHOLE_LIST):  # With nobody to hold it against, a comma may be in a name.
        pieces = Counter(piece for text in values for piece in set(re.split(r"\s*[,;|]\s*", text)) if piece)
        are_shared = 2 * sum(count > 1 for count in pieces.values()) > len(pieces)
        if not several or not (
            are_shared or any(re.match(r"""(?s)[\[{"].*[\]}"]$|\('|.*[>→\n]|.*;$""", text) for text in several)
        ):
            return
    table.settle(cells="list")
    plain = [
        text for text in several if re.search(r"[,;|]", text) and text[0] != "(" and not re.search(r"[>'\"]", text)
    ]
    if others is None and (mixed := [text for text in several if "," in text and re.search("[;|>]", text)]):
        mark = next(mark for mark in ">;|" if mark in mixed[0])
        place, ways = (
            table.body.find(mixed[0].replace("\n", " "), [column]),
            ([table.offer('cells=","')], table.offer(f'cells="{mark}"')),
        )
        return table.assume(f"taking {short(mixed[0], 40)} as parted by {mark}", "it has commas too", place, *ways)
    bracketed = [text for text in plain if re.fullmatch(r"[\[{][^\[\]{}]*[\]}]", text)]
    if 0 < len(bracketed) < len(plain):
        example, though, other = bracketed[0], "other cells have no brackets", "spec"
    elif plain and (
        t.number_in(title) or (others is None and not t.says(title, t.WHOLE_LIST) and "," in plain[0] and not bracketed)
    ):
        example, though, other = plain[0], f"under {table.shown(column)} it could be one choice, or a tie", "choice"
    else:
        return
    place, ways = (
        table.body.find(example.replace("\n", " "), [column]),
        ([table.offer(f"cells={other}")], table.offer("cells=list")),
    )
    table.assume(f"taking {short(example, 40)} as a list, best first", though, place, *ways)


def _doubt_ties(table: Guess, others: Directory) -> None:
    """Forms export a ranking in one cell, with semicolons or in square brackets, beside other answers."""
    for text in table.body.texts_in(table.choices) if table.choices else ():
        cell = table.body.lines.get(text, text)
        if re.search(r";|^\[|\n", cell) and text[0] != "(" and not others.candidates(text) and names_any(cell, others):
            row, column = table.body.first_with(text, table.choices)
            if text[-1] in ";]" or not t.says(table.titles[column] or "choice", t.LIKE_CHOICE):
                ways = [table.offer("choices", column), table.offer("cells=list")], table.offer("cells=choice")
                place = table.body.place(row, column)
                table.assume(f"taking {short(text, 40)} as one tie", "it could be a ranking", place, *ways)
            return


def doubt_numbers_beside(table: Guess) -> None:
    """Numbers beside the choices of a list are not left unread in silence, if they give another order or a tie."""
    for title, series in t.series_in(table.titles, table.free).items():
        if len(series) != len(table.choices) or not table.holds_numbers(series[0]):
            continue
        roles = ["rank"] if t.says(title, t.RANK) else ["score"] if t.says(title, t.LIKE_SCORE) else ["rank", "score"]
        against = [record for role in roles if (record := _against(table, series, 1 if role == "rank" else -1))]
        if len(against) < len(roles):
            continue
        record, what = against[0], f"the numbers under {short(title)} give another order"
        by_number = [table.offer(f"{role}={spelled(title)}", reading=f"By them, as {role}s") for role in roles]
        listed = (
            f"{short(table.owners[record.index])} lists {in_words([record[i] for i in table.choices if record[i]])}"
        )
        by_column = table.offer(f"ignore={table.spans(series)}", reading=f"By the columns, {listed}")
        if not all(t.says(table.titles[i], t.CHOICE) for i in table.choices if table.titles[i]):
            raise ambiguous(what, record.place(series[0]), [*by_number, by_column])
        table.assume("taking the choices as numbered", what, record.place(), by_number, by_column)


def _against(table: Guess, series: list[int], way: int) -> Record | None:
    """The first row whose numbers do not rise, or do not fall."""
    for record in table.body.records():
        pairs = zip(table.choices, series, strict=True)
        numbers = [number for a, b in pairs if record[a] and (number := typed_number(record[b])) is not None]
        if any(way * a >= way * b for a, b in pairwise(numbers)):
            return record
    return None


def take_as_listless(women: Guess, men: int, word: str) -> None:
    """Lists that name nobody we know must not pass for no lists at all."""
    numeric = [i for i in women.free if women.holds_numbers(i)]
    doubtful = numeric if len(numeric) >= max(3, men // 2) else [i for i in women.free if _looks_ranked(women, i)]
    if doubtful and not women.told.choices:
        though = f"these columns could be lists whose names are misspelt: {some([women.shown(i) for i in doubtful])}"
        ways = [women.offer(f"choices={women.spans(doubtful)}")], women.offer(f"ignore={women.spans(doubtful)}")
        women.assume(f"taking the {word} to have no lists", though, women.place(), *ways)


def _looks_ranked(table: Guess, column: int) -> bool:
    values = table.values(column)
    is_a_list = any(re.fullmatch(r"\w+(?:[,;] ?\w+){2,}|\d+(?:[,; ] \d+)+", text) for text in values)
    is_of_a_grid = "[" in table.titles[column] or t.is_in_series(table.titles, column)
    return is_a_list or (bool(values) and all(map(ordinal, values))) or (is_of_a_grid and table.holds_numbers(column))
