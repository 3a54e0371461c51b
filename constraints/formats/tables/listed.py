"""The women of a market that has no table of them: those whom the men's table lists."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from constraints.cautions import caution, short
from constraints.errors import InputError, Place
from constraints.formats import written_list
from constraints.formats.numbers import typed_whole
from constraints.formats.sheets.cells import Sheet
from constraints.formats.tables import titles as t
from constraints.formats.tables.table import Table, in_words
from constraints.market import WOMEN
from constraints.market.names import Directory, numbered_names


def sheet_of_women(table: Table) -> Sheet:
    _refuse_if_headed(table)
    names = table.body.others or _names(table)
    once = list({name.casefold(): name for name in reversed(names)}.values())[::-1]
    once.sort(key={name: i for i, name in reversed(list(enumerate(names)))}.__getitem__)
    _doubt_spellings(table, once)
    rows = [["name"], *([name] for name in once)]
    return Sheet(rows, range(len(rows)), table.file, locate=lambda *_: Place(table.file), kind="keyed")


def _refuse_if_headed(table: Table) -> None:
    """With no list of the women, only that nobody else lists them tells the titles from choices."""
    layout, (top, *below) = table.layout, table.body.rows[:1000] or [[]]
    if table.header or layout.header == 0 or layout.no_names or layout.first or not below:
        return
    if (own := set(filter(None, top[table.name + 1 :]))) and all(map(own.isdisjoint, below)):
        readings = [
            ("As the header", table.option(f"header={table.body.numbers[0]}")),
            (f"As {short(top[table.name])}, who lists {in_words(top[table.name + 1 :])}", table.option("header=0")),
        ]
        raise table.ambiguous("the first row could be titles, or a person", table.place(), readings)


def _names(table: Table) -> Sequence[str]:
    layout, titles, free = table.layout, table.titles, table.stated_choices or table.free
    if layout.no_names and layout.shape != "lists":
        return numbered_names(WOMEN, len(free))
    numeric = [i for i in free if titles[i] and table.holds_numbers(i) and not t.says(titles[i], t.CHOICE)]
    if layout.shape in ("grid", "ranks", "scores"):
        return _in_titles(table, numeric) or [titles[i] for i in numeric]
    sided = [i for i in free if titles[i] and t.side_in(titles[i]) == WOMEN]
    told = [i for i in free if t.says(titles[i], t.CHOICE) and not t.says(titles[i], "rank")]
    series = [pair for pair in pairwise(free) if all(titles[i] and not table.holds_numbers(i) for i in pair)]
    series = [pair for pair in series if len({t.stem(titles[i]) for i in pair}) == 1]
    if layout.choice or layout.choices or table.header is None:
        columns = [table.column(layout.choice)] if layout.choice else free[: 1 if layout.shape == "long" else None]
    elif len(table.names) < len(table.body.rows) and len(sided) == 1 and len(told) < 2:
        columns = sided
    elif not told and (named := _in_titles(table, numeric)):
        return named
    else:
        columns = told or sorted({i for pair in series for i in pair}) or sided
        columns += [i for i in free if columns and i > columns[0] and not titles[i]]
    if not columns:
        hint = f"Give their table, or --capacities FILE, or {table.option('choices=FIRST..LAST')}."
        raise InputError("nothing says who is on the other side", table.place(), hint)
    is_whole = len(columns) == 1 and t.says(titles[columns[0]], t.WHOLE_LIST)
    cells = dict.fromkeys(row[i] for row in table.body.rows for i in columns if i < len(row))
    names = [name for cell in cells for name in _split(cell, is_whole) if not t.is_nothing(name) and name != "-1"]
    numbers = [typed_whole(name) for name in names]
    if layout.no_names and None not in numbers:
        return numbered_names(WOMEN, max(filter(None, numbers), default=0) + (0 in numbers))
    if "0" in names and None not in numbers:
        caution(f"{table.file}: 0 is read as a name. If it means no choice, give the other side's table")
    return [name for name in names if name != "*" and (name != "0" or None not in numbers)]


def _split(cell: str, is_whole: bool) -> list[str]:
    if not is_whole and cell[:1] != "(":
        return [cell]
    if "," not in cell and ";" not in cell and not cell.replace(" ", "").isdecimal():
        return [cell.strip("()")]
    ties = written_list.careful(cell, 0, lambda _: Place(""), _Anyone([], ""))
    return [each.text for tie in ties for each in tie]


class _Anyone(Directory):
    """Takes any text for a name, unless it is plainly several."""

    def candidates(self, name: str) -> list[int]:
        return [] if re.search(r"[(),;\[\]]|^[\d ]+ \d+$", name) else [0]


def _in_titles(table: Table, columns: list[int]) -> list[str]:
    """The names in titles such as "Rank these [North]" or "Rank these - North"."""
    parts = (re.fullmatch(r"(.*)\[(.+)\]|(.+?) - (.+)", table.titles[i]) for i in columns)
    found = [(each[1] or each[3], (each[2] or each[4]).strip()) for each in parts if each]
    commonest = Counter(question for question, _ in found).most_common(1)
    return [name for question, name in found if question == commonest[0][0]]


def _doubt_spellings(table: Table, names: list[str]) -> None:
    """With no list of the women to hold it against, a slip of the pen would make a new one."""
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", name.casefold())
        is_long = 4 <= len(letters) <= 60 and not re.search(r"\d|\b\w\b", name)
        for variant in {letters, *(letters[:i] + letters[i + 1 :] for i in range(len(letters) * is_long))}:
            if (twin := seen.setdefault(variant, name)) != name:
                caution(
                    f"{table.file}: {short(twin)} and {short(name)} are read as two. If they are one, mend the spelling"
                )
                return
