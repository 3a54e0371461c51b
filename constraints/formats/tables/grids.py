"""The shapes `ranks` and `scores`: a row for each person, and a column for each person of the other side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from pathlib import PurePath

from constraints.cautions import short
from constraints.errors import InputError, suggestion
from constraints.formats.draft import Row
from constraints.formats.numbers import Number, typed_numbers
from constraints.formats.sheets.cells import IN_SHEET, Record
from constraints.formats.tables import codes
from constraints.formats.tables import titles as t
from constraints.formats.tables.lists import exact_name
from constraints.formats.tables.table import Table, in_words
from constraints.market import WOMEN
from constraints.market.listings import Entry
from constraints.market.names import Directory

Marks = list[tuple[Number, str]]
"""One person's number for each of those listed."""


def named_columns(table: Table, others: Directory) -> dict[int, tuple[str, str]]:
    """The columns whose titles name someone, each with that name and the rest of the title."""
    stated = table.stated_choices
    columns = table.free if stated is None else stated
    named = {i: person for i in columns if (person := t.person_in(table.titles[i], others))}
    if named or table.layout.shape is None:
        return named
    return {i: person for i in columns if (person := t.person_in(table.titles[i], others, numbered=True))}


def is_grid(table: Table, others: Directory) -> bool:
    named = named_columns(table, others) if table.header else {}
    rest = [i for i in table.stated_choices or table.free if i not in named and table.titles[i]]
    if not named or (len(named) < len(rest) and any(t.says(table.titles[i], t.CHOICE) for i in rest)):
        return False
    has_choices = any(not table.holds_numbers(i) and table.share_naming(i, others) == 1 for i in rest)
    if has_choices and any(tail for _, tail in named.values()):
        return False
    cells = [text for i in named for text in table.body.distinct(i) if not (t.is_nothing(text) or text == "0")]
    if not all(map(others.candidates, cells)) or not cells:
        return (
            not cells or any(map(table.holds_numbers, named)) or not any(table.share_naming(i, others) for i in named)
        )
    if not all(map(str.isdecimal, cells)):
        return False
    record = Record(table.body, 0)
    marks: Marks = [(int(record[i][:18]), name) for i, (name, _) in named.items() if record[i].isdecimal()]
    listed = in_words([record[i] for i in named if record[i]])
    readings = [
        (f"As choices, {short(record[table.name])} lists {listed}", table.option("lists")),
        (f"As ranks, {in_words(ordered(marks))}", table.option("ranks")),
    ]
    what = "the numbers could be people in order of choice, or ranks in a grid"
    raise table.ambiguous(what, table.place(min(named)), readings)


def people_of_columns(table: Table, others: Directory) -> dict[int, str]:
    """Whom each column of the grid stands for. A column that might be someone's is not left out."""
    if table.header is None:
        hint = f"If row i is person i, give {table.option('no-names')}."
        raise InputError("a grid needs the other side's names as its header", table.place(), hint)
    named, stated = named_columns(table, others), table.stated_choices
    series = Counter(tail for _, tail in named.values())
    if len(series) > 1 and stated is None:
        marked = {tail for i, (_, tail) in named.items() if table.holds_numbers(i) or not table.values(i)}
        named = {i: person for i, person in named.items() if person[1] in marked}
        if len(marked) > 1:
            groups = [[i for i in named if named[i][1] == tail] for tail in series if tail in marked]
            told = [(f"For those like {table.shown(each[0])}", table.option(table.span(each))) for each in groups[:4]]
            raise table.ambiguous(f"the titles name {others.word} in several ways", table.place(groups[1][0]), told)
    people: dict[str, int] = {}
    for i, (name, _) in named.items():
        try:
            if people.setdefault(exact_name(name, others), i) != i:
                raise InputError(f"duplicate entry: {short(name)} has two columns")
        except InputError as error:
            raise error.placed(table.place(i)) from None
    rest = [i for i in (table.free if stated is None else stated) if i not in named and table.values(i)]
    for i in rest:
        if stated or (table.holds_numbers(i) and _may_be_someone(table, i, named, len(people) < len(others.names))):
            raise _stranger(table, i, others)
    if not people and others.names:
        hint = f"If the {others.word} are down the side, give {table.option('transposed')}."
        raise InputError(f"no column of this grid is titled with one of the {others.word}", table.place(), hint)
    return {i: name for name, i in people.items()}


def _may_be_someone(table: Table, column: int, named: Mapping[int, tuple[str, str]], is_anyone_missing: bool) -> bool:
    title, tails = table.titles[column], {tail for _, tail in named.values()}
    if not title:
        return column > table.name
    if tails and "" not in tails:
        return any(title.startswith(a) and title.endswith(b) for a, _, b in (tail.partition("[]") for tail in tails))
    if is_anyone_missing or not named or min(named) < column < max(named):
        return True
    if t.says(title, t.TOTAL):
        return False
    own, theirs = (_numbers_in(table, columns) for columns in ([column], list(named)[:50]))
    return bool(theirs) and 2 * sum(min(theirs) - 1 <= number <= max(theirs) + 1 for number in own) >= len(own)


def _numbers_in(table: Table, columns: Sequence[int]) -> list[Number]:
    found = (t.ordinal(text) or typed_numbers([text.replace(",", ".")])[0] for i in columns for text in table.values(i))
    return [float(number) for number in found if number is not None]


def _stranger(table: Table, column: int, others: Directory) -> InputError:
    title = table.titles[column]
    if not title:
        return InputError(
            "this column has a rank but no name above it", table.body.find(table.values(column)[0], [column])
        )
    piece = t.parts_of(title)[-1][0] if "[" in title else title
    hints = [suggestion(piece, others.names), f"If it is no person, give {table.option('ignore', column)}."]
    if table.side == WOMEN and table.capacity is None:
        hints.append(f"If it is the capacity, give {table.option('capacity', column)}.")
    cause = f"unknown name: {short(piece)} is not among the {others.word}"
    return InputError(cause, table.place(column), " ".join(filter(None, hints)))


def numbers_of(table: Table, columns: Sequence[int]) -> tuple[dict[str, Number], bool]:
    """The number in each cell that has one, and whether they are all worded as ranks, like "2nd choice"."""
    texts = list(dict.fromkeys(text for i in columns for text in table.body.distinct(i) if not t.is_nothing(text)))
    try:
        worded = {text: rank for text in texts if not text.replace(".", "").isdecimal() and (rank := t.ordinal(text))}
        plain = [text for text in texts if text not in worded] if worded else texts
        numbers = dict(zip(plain, typed_numbers(plain, continental=table.body.separator == ";"), strict=True))
    except InputError as error:
        raise error.placed(table.place(columns[0])) from None
    for text in (text for text, number in numbers.items() if number is None):
        hint = "Leave the cell empty for someone unlisted."
        raise InputError(f"a rank or a score is a number, not {short(text)!r}", table.body.find(text, columns), hint)
    return numbers | worded, bool(worded) and set(plain) <= {"0"}  # type: ignore[return-value]


def ordered(marks: Iterable[tuple[Number, str]], highest_first: bool = False) -> list[Entry]:
    """Equal numbers are a tie, in the order given."""
    ranked = sorted(marks, key=itemgetter(0), reverse=highest_first)
    if len(set(map(itemgetter(0), ranked))) == len(ranked):
        return list(map(itemgetter(1), ranked))
    ties = ([name for _, name in tie] for _, tie in groupby(ranked, itemgetter(0)))
    return [tie[0] if len(tie) == 1 else tie for tie in ties]


def read(table: Table, people: Mapping[int, str], others: Directory) -> list[Row]:
    """It settles whether the grid is of ranks or of scores, if the user has not."""
    table.choices = list(people)
    numbers, are_ordinals = numbers_of(table, table.choices)
    rows = [
        [(numbers[row[i]], name) for i, name in people.items() if i < len(row) and row[i] in numbers]
        for row in table.body.rows
    ]
    kind = "worded" if are_ordinals else None if table.shape == "grid" else table.shape
    blank = codes.unlisted(
        table, set(numbers.values()), lambda: [[mark[0] for mark in marks] for marks in rows], len(people), kind
    )
    if blank:
        rows = [[mark for mark in marks if mark[0] not in blank] for marks in rows]
    if table.shape == "grid":
        if not are_ordinals:
            _settle_direction(table, rows, set(numbers.values()) - blank, others)
        table.shape = "ranks"
    elif table.shape == "scores" and are_ordinals:
        raise InputError(
            "these cells are worded as ranks, so they cannot be scores", table.body.place(0, table.choices[0])
        )
    names, highest_first = table.body.column(table.name), table.shape == "scores"
    return [table.row(i, names[i], ordered(marks, highest_first)) for i, marks in enumerate(rows)]


def _settle_direction(table: Table, rows: Sequence[Marks], numbers: set[Number], others: Directory) -> None:
    """Different whole numbers from 1 are ranks. Any others could as well be scores."""
    odd = {number for number in numbers if number < 1 or number != int(number)}
    is_rated = (
        t.says((t.person_in(table.titles[table.choices[0]], others) or ("", ""))[1], t.LIKE_SCORE) if numbers else False
    )
    for index, marks in sorted(enumerate(rows), key=lambda each: len(each[1]) < 2):  # One mark shows no order.
        own = [number for number, _ in marks]
        if not odd.isdisjoint(own):
            what = "the numbers do not all count from 1"
        elif len(set(own)) < len(own):
            what = "some numbers in this row are equal"
        elif is_rated and len(own) > 1:
            what = "the titles speak of scores"
        else:
            continue
        options = table.option("ranks"), table.option("scores")
        unpadded = [_without(table, marks, code) for code in odd if len(odd) == 1 and code <= 0 and code in own]
        raise which_way(table, index, marks, f"{what}, so they could be ranks or scores", options, unpadded)
    if (highest := max(numbers, default=0)) > len(others.names):
        doubt = f"{int(highest)} is more than the {len(others.names):,} {others.word}"
    elif not _count_from_one(rows, numbers):
        doubt = "the rows do not count from 1"
    elif (heading := heading_of_scores(table)) and any(len(marks) > 1 for marks in rows):
        doubt = f"it is headed {short(heading)}"
    else:
        return
    place = table.body.place(next(i for i, marks in enumerate(rows) if any(number == highest for number, _ in marks)))
    options = table.option("scores"), table.option("ranks")
    table.assume("taking lower numbers as better", f"{doubt}, so these may be scores", place, *options)


def _without(table: Table, marks: Marks, code: Number) -> tuple[str, str]:
    """The reading in which a number is no choice, and its option."""
    listed, shown = in_words(ordered(mark for mark in marks if mark[0] != code)), codes.shown(code)
    return f"If lower is better, and {shown} is no choice, {listed}", table.option(f"ranks; unlisted={shown}")


def heading_of_scores(table: Table) -> str | None:
    """What speaks of scores above the numbers: a title, the corner of the header, or the sheet's or the file's name."""
    file, _, sheet = table.file.partition(IN_SHEET)
    above = table.header.sheet.rows[: table.header.index] if table.header else []
    headings = [*chain.from_iterable(above), table.titles[table.name], sheet, PurePath(file).stem]
    return next((text for text in headings if t.says(text.replace("-", " "), t.LIKE_SCORE)), None)


def _count_from_one(rows: Sequence[Marks], numbers: set[Number]) -> bool:
    """Whether most rows have a first choice, or else all are parts of one ranking that has."""
    starts = [min(marks)[0] for marks in rows if len(marks) > 1]
    if 2 * starts.count(1) >= len(starts):
        return True
    marks = set(chain.from_iterable(rows))
    return 1 in numbers and len(marks) == len(numbers) == len({name for _, name in marks})


def which_way(
    table: Table, index: int, marks: Marks, what: str, options: tuple[str, str], further: Sequence[tuple[str, str]] = ()
) -> InputError:
    owner = short(table.body.rows[index][table.name])
    readings = [
        (f"If lower is better, {owner} lists {in_words(ordered(marks))}", options[0]),
        (f"If higher is better, {owner} lists {in_words(ordered(marks, True))}", options[1]),
        *further,
    ]
    return table.ambiguous(what, table.body.place(index, table.name), readings)
