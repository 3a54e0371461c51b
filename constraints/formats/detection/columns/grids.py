"""The shapes `ranks` and `scores`: a row for each person, and a column for each person of the other side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from pathlib import PurePath

import numpy as np

from constraints.cautions import short
from constraints.errors import InputError, suggestion
from constraints.formats.detection import titles as t
from constraints.formats.detection.columns import codes
from constraints.formats.detection.guess import Guess, Offer, Refusal, ambiguous, in_words
from constraints.formats.layout import spelled, unquoted
from constraints.formats.numbers import Number, typed_numbers
from constraints.formats.shapes.listings import NEEDS_A_ROW
from constraints.formats.shapes.marks import Marks, marks_of
from constraints.formats.sheets.sheet import IN_SHEET, Record
from constraints.formats.wording import is_nothing, ordinal
from constraints.market import WOMEN
from constraints.market.listings import Entry
from constraints.market.names import Directory
from constraints.runtime.jit import Ints


def named_columns(table: Guess, others: Directory) -> dict[int, tuple[str, str]]:
    """The columns whose titles name someone, each with that name and the rest of the title."""
    columns = table.choices or table.free
    named = {i: person for i in columns if (person := t.person_in(table.titles[i], others))}
    if named or table.told.shape is None:
        return named
    return {i: person for i in columns if (person := t.person_in(table.titles[i], others, numbered=True))}


def is_grid(table: Guess, others: Directory) -> bool:
    named = named_columns(table, others) if table.header else {}
    rest = [i for i in table.choices or table.free if i not in named and table.titles[i]]
    if not named or (len(named) < len(rest) and any(t.says(table.titles[i], t.CHOICE) for i in rest)):
        return False
    has_choices = any(not table.holds_numbers(i) and table.share_naming(i, others) == 1 for i in rest)
    if has_choices and any(tail for _, tail in named.values()):
        return False
    cells = [text for text in table.body.texts_in(list(named)) if not (is_nothing(text) or text == "0")]
    if not all(map(others.candidates, cells)) or not cells:
        return (
            not cells or any(map(table.holds_numbers, named)) or not any(table.share_naming(i, others) for i in named)
        )
    if not all(map(str.isdecimal, cells)):
        return False
    record = Record(table.body, 0)
    marks = [(int(record[i][:18]), name) for i, (name, _) in named.items() if record[i].isdecimal()]
    listed = in_words([record[i] for i in named if record[i]])
    offers = [
        table.offer("lists", reading=f"As choices, {short(table.owners[0])} lists {listed}"),
        table.offer("ranks", reading=f"As ranks, {in_words(ordered(marks))}"),
    ]
    raise ambiguous(
        "the numbers could be people in order of choice, or ranks in a grid", table.place(min(named)), offers
    )


def settle_columns(table: Guess, others: Directory) -> list[str]:
    """Whom each column of the grid stands for. A column that might be someone's is not left out."""
    if table.layout.no_names:
        taken = {table.capacity, *table.ignored, *table.used, *table.roles.values()}
        table.choices = table.choices or [i for i in range(table.body.width) if i not in taken]
        while len(table.choices) > len(others.names) and not table.body.distinct(table.choices[-1]):
            table.choices.pop()
        return list(others.names)
    if table.layout.people and table.choices:
        return list(map(unquoted, table.layout.people))
    if table.header is None:
        offer = table.offer("no-names", reading="If row i is person i")
        raise Refusal("a grid needs the other side's names as its header", table.place(), [offer])
    named, stated = named_columns(table, others), table.choices
    series = Counter(tail for _, tail in named.values())
    if len(series) > 1 and not stated:
        marked = {tail for i, (_, tail) in named.items() if table.holds_numbers(i) or not table.values(i)}
        named = {i: person for i, person in named.items() if person[1] in marked}
        if len(marked) > 1:
            groups = [[i for i in named if named[i][1] == tail] for tail in series if tail in marked]
            told = (
                table.offer(f"choices={table.spans(each)}", reading=f"For those like {table.shown(each[0])}")
                for each in groups[:4]
            )
            raise ambiguous(f"the titles name {others.word} in several ways", table.place(groups[1][0]), told)
    for i in (i for i in stated or table.free if i not in named and table.values(i)):
        if stated or (table.holds_numbers(i) and _may_be_someone(table, i, named, len(named) < len(others.names))):
            raise _stranger(table, i, others)
    if not named and others.names:
        offer = table.offer("transposed", reading=f"If the {others.word} are down the side")
        raise Refusal(f"no column of this grid is titled with one of the {others.word}", table.place(), [offer])
    table.ignored |= set(stated) - set(named)
    table.choices, people = list(named), [name for name, _ in named.values()]
    if any(tail for _, tail in named.values()):
        table.settle(people=tuple(map(spelled, people)))
    return people


def _may_be_someone(table: Guess, column: int, named: Mapping[int, tuple[str, str]], is_anyone_missing: bool) -> bool:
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


def _numbers_in(table: Guess, columns: Sequence[int]) -> list[Number]:
    found = (ordinal(text) or typed_numbers([text.replace(",", ".")])[0] for i in columns for text in table.values(i))
    return [float(number) for number in found if number is not None]


def _stranger(table: Guess, column: int, others: Directory) -> InputError:
    title = table.titles[column]
    if not title:
        return InputError(
            "this column has a rank but no name above it", table.body.find(table.values(column)[0], [column])
        )
    piece = t.parts_of(title)[-1][0] if "[" in title else title
    offers = [table.offer("ignore", column, "If it is no person")]
    if table.side == WOMEN and table.capacity is None:
        offers.append(table.offer("capacity", column, "If it is the capacity"))
    cause = f"unknown name: {short(piece)} is not among the {others.word}"
    hint = suggestion(piece, others.names) or (NEEDS_A_ROW if table.is_of_roommates else None)
    return Refusal(cause, table.place(column), offers, hint)


def ordered(marks: Iterable[tuple[Number, str]], highest_first: bool = False) -> list[Entry]:
    """Equal numbers are a tie, in the order given."""
    ranked = sorted(marks, key=itemgetter(0), reverse=highest_first)
    ties = ([name for _, name in tie] for _, tie in groupby(ranked, itemgetter(0)))
    return [tie[0] if len(tie) == 1 else tie for tie in ties]


def settle_numbers(table: Guess, people: Sequence[str], others: Directory) -> None:
    """Which numbers are no choice, and whether the rest are ranks or scores."""
    is_open = table.shape not in ("ranks", "scores", "pairs")
    kind = None if is_open else "scores" if table.shape == "scores" else "ranks"
    marks = codes.settle_unlisted(table, marks_of(table), len(people), kind)
    if is_open:
        table.settle(shape="ranks")
        if len(marks.rows) and not marks.are_worded:
            _settle_direction(table, marks, people, others)


def _settle_direction(table: Guess, marks: Marks, people: Sequence[str], others: Directory) -> None:
    """Different whole numbers from 1 are ranks. Any others could as well be scores."""
    rows, places, levels, values, _ = marks
    counts, is_odd = np.bincount(rows), np.array([number < 1 or number != int(number) for number in values])
    pairs = np.sort(rows * np.int64(len(values)) + levels)
    is_rated = t.says((t.person_in(table.titles[table.choices[0]], others) or ("", ""))[1], t.LIKE_SCORE)
    signs = {
        "the numbers do not all count from 1": rows[is_odd[levels]],
        "some numbers in this row are equal": pairs[1:][pairs[1:] == pairs[:-1]] // len(values),
        "the titles speak of scores": rows[(counts[rows] > 1) & is_rated],
    }
    if len(doubted := np.unique(np.concatenate(list(signs.values())))):
        row = int(doubted[(counts[doubted] > 1).argmax()])  # One mark shows no order.
        own = [
            (values[level], people[place])
            for level, place in zip(levels[rows == row], places[rows == row], strict=True)
        ]
        odd = [values[level] for level in np.unique(levels[is_odd[levels]])[:2]]
        offers = which_way(table, row, own, ("ranks", "scores"))
        for code in (code for code in odd if len(odd) == 1 and code <= 0 and code in dict(own)):
            listed, shown = in_words(ordered(mark for mark in own if mark[0] != code)), codes.shown(code)
            reading = f"If lower is better, and {shown} is no choice, {listed}"
            offers.append(table.offer(f"ranks; unlisted={shown}", reading=reading))
        what = next(what for what, found in signs.items() if row in found)
        raise ambiguous(f"{what}, so they could be ranks or scores", table.body.place(row, table.name), offers)
    if (highest := values[levels.max()]) > len(others.names):
        though = f"{int(highest)} is more than the {len(others.names):,} {others.word}"
    elif not _count_from_one(marks, counts):
        though = "the rows do not count from 1"
    elif (heading := heading_of_scores(table)) and counts.max() > 1:
        though = f"it is headed {short(heading)}"
    else:
        return
    place, ways = table.body.place(int(rows[levels.argmax()])), ([table.offer("scores")], table.offer("ranks"))
    table.assume("taking lower numbers as better", f"{though}, so these may be scores", place, *ways)


def heading_of_scores(table: Guess) -> str | None:
    """What speaks of scores above the numbers: a title, the corner of the header, or the sheet's or the file's name."""
    file, _, sheet = table.file.partition(IN_SHEET)
    above = table.sheet.rows[: table.header.index] if table.header else []
    headings = [*chain(*above), *table.sheet.headings, table.titles[table.name], sheet, PurePath(file).stem]
    return next((text for text in headings if t.says(text.replace("-", " "), t.LIKE_SCORE)), None)


def _count_from_one(marks: Marks, counts: Ints) -> bool:
    """Whether most rows have a first choice, or else all are parts of one ranking that has."""
    rows, places, levels, values, _ = marks
    is_first = np.array([number == 1 for number in values])[levels]
    if 2 * (counts[rows[is_first]] > 1).sum() >= (counts > 1).sum():
        return True
    sizes = {len(np.unique(each)) for each in (places * np.int64(len(values)) + levels, levels, places)}
    return bool(is_first.any()) and len(sizes) == 1


def which_way(table: Guess, row: int, marks: Sequence[tuple[Number, str]], words: Sequence[str]) -> list[Offer]:
    """`words` state that lower is better, and that higher is."""
    owner, ways = short(table.owners[row]), zip(("lower", "higher"), words, strict=True)
    return [
        table.offer(word, reading=f"If {way} is better, {owner} lists {in_words(ordered(marks, way == 'higher'))}")
        for way, word in ways
    ]
