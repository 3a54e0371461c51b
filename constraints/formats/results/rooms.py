"""A claim about roommates that says who is in each room, and not who has whom."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from constraints.cautions import caution, some
from constraints.formats.detection import titles as t
from constraints.formats.detection.framing.headers import SEARCHED
from constraints.formats.layout import Layout
from constraints.formats.results.couples import Couples, Names, Pairs, is_nobody
from constraints.formats.results.survey import ROOM, titles_of
from constraints.formats.results.tables import flag
from constraints.formats.shapes.table import Table
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN

_GROUP = "pair|couple|team|group"
_TITLE, _OF_A_GROUP = titles_of(f"{ROOM}|{_GROUP}"), titles_of(_GROUP)
_LABEL = re.compile(rf"(?i)(?:{ROOM}|{_GROUP})\b[^:,;\t]*:")
_BETWEEN = re.compile(r"\s*(?:<->|↔)\s*|\s+(?:&|\+|-|–|and|with)\s+")


def in_table(sheet: Sheet, layout: Layout, names: Names) -> Couples | None:
    """If one column has the rooms, and the only people are in one other column, or in one series such as bed A."""
    if layout.name or layout.choice or layout.choices or layout.first or layout.transposed:
        return None
    top = takewhile(lambda row: not any(names.has(MEN, cell) for cell in row), sheet.rows[:SEARCHED])
    titled = (int(sheet.numbers[i]) for i, row in enumerate(top) if any(t.says(cell, _TITLE) for cell in row))
    if (header := next(titled, None)) is None or layout.header not in (None, header):
        return None
    table = Table.of(sheet, replace(layout, header=header))
    body, titles = table.body, table.titles
    columns = [i for i in range(sheet.width) if i not in table.ignored]
    naming = [i for i in columns if any(names.has(MEN, text) for text in body.distinct(i))]
    # Those who are paired may be teams themselves. A room may have the same number as a person.
    rooms = [i for i in columns if t.says(titles[i], _TITLE) and not (i in naming and t.says(titles[i], _OF_A_GROUP))]
    stems = {t.stem(titles[i]) for i in naming if i not in rooms}
    if len(rooms) != 1 or len(stems) != 1:
        return None
    beds = [i for i in columns if t.stem(titles[i]) in stems and (titles[i] or body.distinct(i))]
    if unread := [i for i in columns if i not in (*rooms, *beds) and body.distinct(i)]:
        if beds[1:] and False in (flag(text) for i in unread for text in body.distinct(i)):
            return None  # That column may say which rows are couples.
        caution(f"{sheet.file}:{header}: these columns are not read: {some([*map(table.shown, unread)])}")
    found: dict[object, list[str]] = {}
    roomless: list[str] = []
    for row, (room, *cells) in enumerate(zip(*map(body.column, (*rooms, *beds)), strict=True)):
        people = [name for cell in cells for name in names.within(cell)]
        found.setdefault(row if beds[1:] or is_nobody(room) else room.casefold(), []).extend(people)
        roomless += people if not room and len(people) == 1 and people[0] else ()
    if roomless:  # Merged cells have their text in the first row only.
        caution(f"{sheet.file}: read as alone, since their rows have no room: {some(roomless)}")
    return names.couples([pair for people in found.values() for pair in _pairs(people, names)])


def in_lines(text: str, names: Names) -> Couples | None:
    """If each line is such as `Room 1: Ada, Ben`, `Ada & Ben` or `(Ada, Ben)`, or else one name."""
    pairs = []
    for line in re.split(r"\n|(?<=\))[ ,;]*(?=\()", text):
        label = None if names.is_someone(line.partition(":")[0]) else _LABEL.match(line)
        rest = line[label.end() :].strip() if label else line
        people = [rest] if names.is_someone(rest) else _BETWEEN.split(rest)
        if len(people) == 1 and (label or re.fullmatch(r"\(.*\)", line)):
            people = names.within(rest)
        elif not (label or any(map(names.is_someone, people))):
            return None
        pairs += _pairs(people, names, is_a_room=bool(label))
    return names.couples(pairs) if any(other for _, other in pairs) else None


def _pairs(cells: list[str], names: Names, is_a_room: bool = True) -> Pairs:
    """Two in a room are given both ways round, so that the judge sees anyone who is in another too."""
    people = [name for name in cells if names.is_someone(name) or not is_nobody(name)]
    pairs = [(first, other) for first in people[:1] for other in people[1:] or [""]]
    return [*pairs, (people[1], people[0])] if is_a_room and len(people) == 2 else pairs
