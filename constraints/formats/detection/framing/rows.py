"""Which rows of a table are people. A stray row does not become one in silence, nor does anyone count twice."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, repeat

import numpy as np

from constraints import dates
from constraints.cautions import caution, held_back, short
from constraints.errors import InputError
from constraints.formats.detection import titles as t
from constraints.formats.detection.guess import Doubt, Guess, Known, Offer, Refusal, known_from, names_any
from constraints.formats.numbers import is_number, typed_number
from constraints.formats.shapes.people import coded_owners, refuse_nameless
from constraints.formats.shapes.scheme import Scheme, column_of
from constraints.formats.sheets.sheet import Record
from constraints.formats.wording import ordinal
from constraints.market import MEN, WOMEN
from constraints.market.names import Directory

_LAST = 3


def leave_out_strays(table: Guess, others: Directory, known: Known) -> None:
    """Remarks, a repeated header, and the totals at the foot."""
    body = table.body
    if table.sheet.kind == "table" and "#" in "".join(body.texts):
        marked = np.isin(body.leading, [i for i, text in enumerate(body.texts) if text[:1] == "#"]).nonzero()[0]
        rows = [Record(body, i) for i in marked.tolist()]
        remarks = [row for row in rows if _is_a_remark(table, row, others, known)]
        if 2 * (len(rows) - len(remarks)) > len(body.rows) - len(remarks):  # The names are like #12.
            remarks = [row for row in remarks if re.match("#+ ", body.texts[body.leading[row.index]])]
        table.leave_out([row.number for row in remarks], "it is a remark")
    body, strays = table.body, {}
    if table.header and len(header := [*filter(None, table.header.cells)]) > 1 and table.titles[table.name]:
        same = (body.codes(table.name) == table.sheet.at(table.header.index, table.name)).nonzero()[0]
        strays = {i: "it repeats the header" for i in same.tolist() if [*filter(None, body.rows[i])] == header}
    for i in range(len(body.rows))[-_LAST:] if not table.is_keyed else ():
        name = " ".join(filter(None, (Record(body, i)[column] for column in table.names)))
        said = name or next(filter(None, body.rows[i]))
        is_total = t.says(said, t.TOTAL) and _has_only_numbers(table, i, said)
        if (is_total or (not name and _sums(table, i))) and not (name and known(name)):
            strays[i] = "it looks like a total"
        elif name and _sums(table, i) and not known(name):
            caution(f"{Record(body, i).where}: {short(said)} is read as a person, though the row looks like a total")
    for i, why in list(strays.items())[:_LAST]:
        caution(f"{Record(body, i).where}: this row is not read, since {why}: {short(', '.join(body.rows[i]))}")
    for why in set(strays.values()):
        table.leave_out([int(body.numbers[i]) for i in strays if strays[i] == why], why)
    refuse_nameless(table)


def _is_a_remark(table: Guess, row: Record, others: Directory, known: Known) -> bool:
    """A row that begins with # is a person all the same, if it lists someone or is listed."""
    (at, first), *rest = ((i, cell) for i, cell in enumerate(row.cells) if cell)
    if first == "#" and table.sheet.separator == " " and not known(first):
        return True
    if rest and not others.names:  # The other rows say who could be listed.
        others = Directory(
            table.body.only(table.body.leading != table.body.leading[row.index]).texts_in(table.free), ""
        )
    may_mark = not first.startswith("# ") or any(t.person_in(title, others) for title in table.titles[at + 1 :][:50])
    lists_someone = any(
        ((is_number(cell) or ordinal(cell)) and may_mark) or names_any(cell, others) for _, cell in rest
    )
    if lists_someone and re.match(r"#+ \S+ \S", first) and not (known(first) or table.told.name):
        ways = [table.offer(f"skip={row.number}")], table.offer("name", table.name)
        table.assume(f"taking {short(first, 40)} as a person", "it may be a remark", row.place(), *ways)
    return not (lists_someone or known(first) or any(row[i] and known(row[i]) for i in table.names))


def _has_only_numbers(table: Guess, index: int, said: str) -> bool:
    cells = [cell for cell in table.body.rows[index] if cell not in ("", said)]
    return index > 0 and bool(cells) and all(cell.removeprefix("-")[:1].isdigit() for cell in cells)


def _sums(table: Guess, index: int) -> bool:
    """Whether the last row has numbers alone, each the sum of those above it."""
    rows = table.body.rows
    if index < 2 or index != len(rows) - 1:
        return False
    totals = {i: typed_number(cell) for i, cell in enumerate(rows[index]) if cell and i not in table.names}
    if not totals or None in totals.values():
        return False
    return all(
        total == sum((typed_number(text) or 0) * times for text, times in Counter(table.body.column(i)[:-1]).items())
        for i, total in totals.items()
    )


def keep_one_each(table: Guess) -> None:
    """Leaves the row that stands, of each person who has several."""
    body, keep, standing = table.body, table.layout.keep, dict[str, int]()
    if len(table.people) == len(body.rows):
        return
    names, telling = table.owners, _telling_apart(table)
    for i, name in enumerate(names):
        if name not in standing or keep == "last":
            standing[name] = i
        elif keep is None:
            first, second = Record(body, standing[name]), Record(body, i)
            offers = [
                offer for column in telling if _differ(first, second, column) for offer in _as_two(table, column)
            ][:3]
            offers += [table.offer(f"keep={end}", reading=f"If the {end} row is to stand") for end in ("last", "first")]
            offers += [table.offer("long", reading="If each row is a pair")] * (
                table.shape == "lists" and len(table.choices) <= 2
            )
            cause = f"duplicate entry: {short(name)} already has a list, on line {first.place().line}"
            raise Refusal(cause, second.place(table.name), offers)
    pairs = [(Record(body, i), Record(body, standing[name])) for i, name in enumerate(names) if standing[name] != i]
    differing = [(i, *pair) for i in telling for pair in islice((pair for pair in pairs if _differ(*pair, i)), 1)]
    for column, dropped, kept in differing[:1]:
        though = (
            f"{table.shown(column)} is {short(dropped[column])} here and {short(kept[column])} in the row that stands"
        )
        confirming = table.offer(f"ignore={table.spans(sorted(i for i, _, _ in differing))}")
        taking = f"taking the rows of {short(names[kept.index])} as one person's"
        table.assume(taking, though, dropped.place(), _as_two(table, column), confirming)
    for said in islice(filter(None, (_may_be_out_of_order(table, *pair) for pair in pairs)), 1):
        caution(said)
    table.body = body.only(sorted(standing.values()))
    table.name_by(*table.names)


def _telling_apart(table: Guess) -> list[int]:
    """The columns that could tell two people of one name apart, ids first."""

    has_times = any(re.search(r"\d:\d\d", cell) for cell in table.body.rows[0][:200])

    def holds_ids(column: int) -> bool:
        values, is_titled = table.values(column), t.says(table.titles[column], t.LIKE_ID)
        if not values or any(dates.looks_dated(text) or re.search(r"\d:\d|^\d+[.,]\d+$", text) for text in values):
            return False
        if has_times and table.body.column(column) == [str(i + 1) for i in range(len(table.body.rows))]:
            return False  # A form counts its answers.
        if is_titled:
            return True
        owners = coded_owners(table)[1][table.body.codes(column) > 0]
        is_coded = len(table.body.distinct(column)) > len(set(owners.tolist())) and not any(
            " " in text for text in values
        )
        return is_coded and not t.says(table.titles[column], t.LIKE_SCORE, t.LIKE_RANK)

    ids = sorted(filter(holds_ids, table.free[:200]), key=lambda i: not t.says(table.titles[i], t.LIKE_ID))
    named = [i for i in table.free[:200] if t.says(table.titles[i], t.OF_A_PERSON) and i not in ids]
    return sorted(ids + named, key=lambda i: not t.says(table.titles[i], t.LIKE_ID, t.OF_A_PERSON))


def _differ(a: Record, b: Record, column: int) -> bool:
    return "" != a[column].casefold() != b[column].casefold() != ""


def _as_two(table: Guess, column: int) -> list[Offer]:
    is_id = all(re.search(r"[\d@]", text) for text in table.values(column)) or t.says(table.titles[column], t.LIKE_ID)
    columns = [column] if is_id else sorted([*table.names, column])
    title = table.titles[column]
    if len(table.body.distinct(column)) == len(table.body.rows) and title and not t.says(title, t.OF_A_PERSON):
        columns = [column]
    return [table.offer(f"name={' + '.join(map(table.called, columns))}", reading="If they are two people")]


def _may_be_out_of_order(table: Guess, dropped: Record, kept: Record) -> str | None:
    is_last = table.layout.keep == "last"
    for a, b in islice(zip(dropped.cells, kept.cells, strict=False), 200):
        with suppress(InputError):
            if ":" in a and (times := dates.comparable(a, b)) and times[0] != times[1]:
                if (times[0] > times[1]) != is_last:
                    return None
                age = "newer" if is_last else "older"
                return f"{dropped.where}: this row is not read, though it is {age} than the one that stands: {short(a)}"
    return None


def doubt_first_row(table: Guess, others: Directory, known: Known) -> None:
    """With no header found, a first row may be one if nobody lists it and it spells nobody's name exactly."""
    body, told = table.body, table.told
    if table.header or told.header is not None or told.first or table.is_keyed or len(body.rows) < 2:
        return
    name, *below = table.owners
    cells = [cell for i, cell in enumerate(body.rows[0]) if cell and i not in table.names]
    is_unlike = all(cell.isalnum() and cell not in others.exact for cell in cells)
    if is_unlike and not known(name) and any(map(known, below)):
        ways = [table.offer(f"header={body.numbers[0]}")], table.offer("header=0")
        table.assume(f"taking {short(name)} as a person", "the row could be a header", body.place(0), *ways)


def look_over_whole(scheme: Scheme) -> list[Doubt]:
    """A whole layout is followed to the letter, so rows that were added since it was written are only looked over."""
    guesses = []
    for slot, part in ((slot, part) for slot, part in enumerate(scheme.parts) if part):
        book, side = part.source.book, min(slot, WOMEN)
        guesses.append(
            table := Guess.of(part.source.sheet(part.layout, side), part.layout, side, book.names if book else ())
        )
        table.used, table.left_out = {column_of(table, each) for each in scheme.criteria if slot == MEN}, {}
    for table, other in zip(guesses, chain([guesses[1:2]], repeat(guesses[:1])), strict=False):
        with held_back():
            people, known = (other[0].people, known_from(other[0].mentions)) if other else ((), known_from(set))
            leave_out_strays(table, Directory(people, ""), known)
        for number, why in list(table.left_out.items())[:_LAST]:
            caution(
                f"{table.file}:{number}: this row is read as a person, though {why}. If it is none, add it to skip="
            )
        if table.layout.keep and table.shape != "long":
            keep_one_each(table)
    advice = "State in the layout the name= of two people, or the ignore= of that column."
    return [
        replace(doubt, advice=advice) for table in guesses for doubt in table.doubts if "one person" in doubt.taking
    ]
