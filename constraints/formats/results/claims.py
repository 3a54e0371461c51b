"""Someone's answer, from JSON, a table, `man: woman` lines or a proposal vector.

Reading says only what was claimed. Whether that is even a matching is for the judge.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from constraints.cautions import caution, held_back, some
from constraints.errors import InputError, Place
from constraints.formats.detection.framing.containers import part_of
from constraints.formats.files import File, check_version, decode, is_workbook, read_bytes
from constraints.formats.json_values import Pairs, Value
from constraints.formats.layout import Layout, quoted, spelled, split
from constraints.formats.results import rooms
from constraints.formats.results.couples import NO_SOLUTION, NUMBER, Couples, Names
from constraints.formats.results.guessing import FLAG, Guess
from constraints.formats.results.placements import VERSION, has_reserves
from constraints.formats.results.tables import entries
from constraints.formats.sheets import delimited
from constraints.formats.sheets.sheet import Sheet
from constraints.formats.sheets.sources import Source
from constraints.formats.sheets.workbooks.book import Book
from constraints.formats.wording import label
from constraints.language.spelling import QUOTED, unquote
from constraints.market import Market
from constraints.market.marriage import Vector

_VECTOR = re.compile(rf"(?:G\s*=\s*)?[(\[]?\s*({NUMBER}(?:[\s,;]+{NUMBER})*)[\s,;]*[)\]]?")
_PAIR = re.compile(rf"\s*({QUOTED}|[^:#]*?)\s*(?::|->|→)\s*({QUOTED}|[^#]*?)\s*(?:#.*)?")
_WORDS = ("sheet=", "separator=", "header=", "from=", "ignore=", "transposed", "name=", "choice=", "choices=")

Claim = Couples | Vector | None
"""None is the claim that there is no solution."""


def read_claim(file: File, market: Market, encoding: str | None = None, layout: str | None = None) -> Claim:
    """`layout` says how a table is to be read, as `--result-layout` does."""
    stated, data, name, names = _layout(layout), read_bytes(file), str(file), Names(market)
    if is_workbook(data):
        return _of_book(Book(data, name), stated, names)
    if stated.sheet:
        raise InputError("sheet= is for a workbook, which this is not", Place(name))
    text = delimited.without_fences(decode(data, name, encoding), name)
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")]
    body = "\n".join(line.strip() for _, line in lines)

    def of_table(layout: Layout) -> Couples | None:
        source, upright = Source(name, text), replace(layout, transposed=False)
        return _of_sheet(source.sheet(part_of(source, upright, is_table=True).layout), layout, names)

    if not body:
        raise InputError("this file is empty", Place(name), 'To claim that there is none, write "no solution".')
    if label(body) in NO_SOLUTION:
        return None
    is_json = body[0] == "{" or (body[0] == "[" and not _VECTOR.fullmatch(body))
    if stated.text:
        if is_json and stated.header is None and stated.first is None:
            raise InputError("a layout is for a table, and this is JSON", Place(name))
        return of_table(stated)
    if is_json:
        return from_json(Value.parse(text, name), market)
    if vector := _VECTOR.fullmatch(body):
        numbers = tuple(int(number.partition(".")[0]) for number in re.findall(NUMBER, vector[1]))
        one_pair = len(market.men) == 1 and len(numbers) == 2
        if (len(lines) == 1 and not one_pair) or len(lines) == len(numbers) or body[0] in "([G":
            if (
                body[0] != "G"
                and len(set(numbers)) == len(numbers) > 1
                and all(names.is_someone(str(k)) if market.is_roommates else str(k) in market.women for k in numbers)
            ):
                caution(
                    f"{name}: read as positions in the lists, not as partners. Write G = before them, or give pairs"
                )
            return numbers
    if market.is_roommates and (housed := rooms.in_lines(body, names)):
        return housed
    if re.search(r"[,;\t]", body) and not all(_PAIR.fullmatch(line) for _, line in lines):
        return of_table(stated)
    rows = []
    for number, line in lines:
        words = [pair[1], pair[2]] if (pair := _PAIR.fullmatch(line)) else line.split()
        if market.is_roommates and not pair and names.is_someone(line.strip()):
            words = [line.strip(), ""]
        if len(words) != 2:
            hint = _offer(["separator=space", "separator=|"], stated, of_table)
            wanted = "a person, a colon and a roommate" if market.is_roommates else "a man, a colon and his partner"
            raise InputError(f"syntax error: expected {wanted}", Place(name, number, 1, line), hint)
        owner, partner = (unquote(word) if re.fullmatch(QUOTED, word) else word for word in words)
        rows += [(owner, each.strip()) for each in ([partner] if names.is_someone(partner) else partner.split(","))]
    return names.couples(rows)


def _layout(text: str | None) -> Layout:
    layout = Layout.parse(text)
    for part in split(layout.text, ";"):
        if (word := re.sub(r"(?s)\s*=.*", "=", part).lower()) not in _WORDS:
            raise InputError(f"a result's layout has no word {word}", hint=f"Its words are {', '.join(_WORDS)}.")
    return layout


def _offer(choices: list[str], layout: Layout, read: Callable[[Layout], Couples | None]) -> str | None:
    """Those of the words with which the table can be read."""
    options = []
    for text in map(layout.text_with, choices):
        with held_back(), suppress(InputError):
            if (couples := read(Layout.parse(text))) is None or any(woman for _, woman in couples.pairs):
                options.append(f"{FLAG} {quoted(text)}")
    return f"Give {' or '.join(options)}." if options else None


def _of_book(book: Book, layout: Layout, names: Names) -> Couples | None:
    if layout.sheet:
        return _of_sheet(book.sheet(layout.sheet), layout, names)
    if not (filled := book.filled(book.visible)):
        raise InputError("this workbook is empty", Place(book.file), "A hidden sheet is not read.")

    def names_people(sheet: Sheet) -> bool:
        return not sheet.rows or any(names.is_someone(text) for i in range(sheet.width) for text in sheet.distinct(i))

    first, *more = meant = [each for each in filled if names_people(book.glance(each))] or filled
    if more:
        hint = _offer(
            [f"sheet={spelled(each)}" for each in meant[:4]], layout, lambda each: _of_book(book, each, names)
        )
        raise InputError(f"this is ambiguous: the sheets {some(meant)} could each be meant", Place(book.file), hint)
    if unread := [each for each in filled if each != first]:
        caution(f"{book.file}: these sheets name nobody and are not read: {some(unread, 20)}")
    return _of_sheet(book.sheet(first), layout, names)


def _of_sheet(sheet: Sheet, layout: Layout, names: Names) -> Couples | None:
    sheet.refuse_uncalculated()
    if not sheet.rows:
        raise InputError("this table is empty", Place(sheet.file))
    if names.market.is_roommates and (housed := rooms.in_table(sheet, layout, names)):
        return housed
    if label(" ".join(sheet.rows[-1])) in NO_SOLUTION and not any(
        any(map(names.is_someone, row)) for row in sheet.rows
    ):
        return None
    guess = Guess(sheet.transposed if layout.transposed else sheet, layout, names)
    seen = guess.seen
    found = entries(seen.sheet, guess.plan(), names)
    couples = names.couples([(man, woman) for _, man, woman in found])
    seats = [(man, column[row]) for column in map(seen.sheet.column, seen.seats) for row, man, _ in found]
    return replace(couples, assumed=tuple(seen.assumed), seats=names.seats(seats))


def from_json(value: Value, market: Market) -> Claim:
    fields = dict(value.members("a result")) if isinstance(value.data, Pairs) else {}
    wrapper = {key.text: inner for key, inner in fields.items() if not isinstance(inner.data, str)}
    for key in ("matching", "vector"):
        if key in wrapper and (key not in market.men or isinstance(wrapper[key].data, Pairs | list)):
            if "format_version" in wrapper:
                check_version(wrapper["format_version"].data, VERSION, Place(value.file))
            status = dict(value.data).get("status")
            if isinstance(status, str) and (label(status) in NO_SOLUTION) != (wrapper[key].data is None):
                has = "no" if wrapper[key].data is None else "a"
                cause = f"this result makes no claim to judge: its status is {status}, and it has {has} {key}"
                raise InputError(cause, Place(value.file))
            if len(wrapper) < sum(not isinstance(inner.data, str) for inner in fields.values()):
                raise InputError("duplicate entry: a key is given twice", Place(value.file))
            claim = _from_plain_json(wrapper[key], market)
            if not has_reserves(market) or "seats" not in wrapper or wrapper["seats"].data is None or claim is None:
                return claim
            if not isinstance(claim, Couples):
                raise InputError("seats go with a matching by names, not with a vector", wrapper["seats"].locate())
            seats = [(man.text, _name(seat)) for man, seat in wrapper["seats"].members("seats")]
            return replace(claim, seats=Names(market).seats(seats))
    return _from_plain_json(value, market)


def _name(item: Value) -> str:
    return "" if item.data is None else item.cell().text


def _partners(owner: str, item: Value, market: Market) -> list[Value]:
    """Where some men have several places, the others may have a name in place of a list."""
    return [item] if market.has_places and not isinstance(item.data, list) else item.items(f"the partners of {owner}")


def _from_plain_json(value: Value, market: Market) -> Claim:
    if value.data is None:
        return None
    if isinstance(value.data, Pairs):
        members = [(key.text, item) for key, item in value.members("a matching")]
        if any(isinstance(item.data, list) for _, item in members):
            listed = [(key, _name(each)) for key, item in members for each in _partners(key, item, market)]
            listed += [(key, "") for key, item in members if item.data == [] and market.is_roommates]
            return Names(market).couples(listed)
        return Names(market).couples([(key, _name(item)) for key, item in members])
    items = value.items("a result that is not an object")
    if all(re.fullmatch(NUMBER, str(item.data)) and not isinstance(item.data, str) for item in items):
        return tuple(int(item.data) for item in items)
    for item in items:
        if not isinstance(item.data, list) or len(item.data) not in (2, 2 - market.is_roommates):
            pair = "person, roommate" if market.is_roommates else "man, woman"
            raise InputError(f"expected a pair such as [{pair}], or a list of positions", item.locate())
    named = ([*map(_name, item.items("a pair")), ""] for item in items)
    return Names(market).couples([(a, b) for a, b, *_ in named])
