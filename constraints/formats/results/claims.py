"""Someone's answer, from JSON, a table, `man: woman` lines or a proposal vector.

Reading says only what was claimed. Whether that is even a matching is for the judge.
"""

from __future__ import annotations

import re

from constraints.cautions import caution
from constraints.errors import InputError, Place
from constraints.formats.files import File, check_version, decode, is_workbook, read_bytes
from constraints.formats.markets.json import Pairs, Value
from constraints.formats.results import tables
from constraints.formats.results.couples import NO_SOLUTION, NUMBER, Couples, couples_of, is_someone
from constraints.formats.results.placements import VERSION
from constraints.formats.sheets import delimited
from constraints.formats.sheets.workbooks.book import Book
from constraints.formats.tables.titles import label
from constraints.language.spelling import QUOTED, unquote
from constraints.market import Market
from constraints.market.marriage import Vector

_VECTOR = re.compile(rf"(?:G\s*=\s*)?[(\[]?\s*({NUMBER}(?:[\s,;]+{NUMBER})*)[\s,;]*[)\]]?")
_PAIR = re.compile(rf"\s*({QUOTED}|[^:#]*?)\s*(?::|->|→)\s*({QUOTED}|[^#]*?)\s*(?:#.*)?")


Claim = Couples | Vector | None
"""None is the claim that there is no solution."""


def read_claim(file: File, market: Market, encoding: str | None = None) -> Claim:
    data = read_bytes(file)
    if is_workbook(data):
        book = Book(data, str(file))
        sheet = book.only(book.visible, lambda each: tables.names_people(each, market), None)
        return tables.read(sheet.records(), market, str(file))
    text, name = delimited.without_fences(decode(data, str(file), encoding), str(file)), str(file)
    places = [Place(name, i, 1, line) for i, line in enumerate(text.split("\n"), 1)]
    places = [place for place in places if (place.text or "").strip()[:1] not in ("", "#")]
    body = "\n".join((place.text or "").strip() for place in places)
    if not body:
        raise InputError("this file is empty", Place(name), 'To claim that there is none, write "no solution".')
    if label(body) in NO_SOLUTION:
        return None
    if body[0] == "{" or (body[0] == "[" and not _VECTOR.fullmatch(body)):
        return from_json(Value.parse(text, name), market)
    if vector := _VECTOR.fullmatch(body):
        numbers = tuple(int(number.partition(".")[0]) for number in re.findall(NUMBER, vector[1]))
        one_pair = len(market.men) == 1 and len(numbers) == 2
        if (len(places) == 1 and not one_pair) or len(places) == len(numbers) or body[0] in "([G":
            if (
                body[0] != "G"
                and len(set(numbers)) == len(numbers) > 1
                and all(str(k) in market.women for k in numbers)
            ):
                caution(
                    f"{name}: read as positions in the lists, not as partners. Write G = before them, or give pairs"
                )
            return numbers
    pairs = [_PAIR.fullmatch(place.text or "") for place in places]
    if not all(pairs) and re.search(r"[,;\t]", body):
        return tables.read(delimited.read_csv(text, name).records(), market, name)
    rows = []
    for place, pair in zip(places, pairs, strict=True):
        words = [pair[1], pair[2]] if pair else (place.text or "").split()
        if len(words) != 2:
            raise InputError("syntax error: expected a man, a colon and his partner", place)
        owner, partner = (unquote(word) if re.fullmatch(QUOTED, word) else word for word in words)
        rows += [(owner, each.strip()) for each in ([partner] if is_someone(market, partner) else partner.split(","))]
    return couples_of(rows, market)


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
            return _from_plain_json(wrapper[key], market)
    return _from_plain_json(value, market)


def _from_plain_json(value: Value, market: Market) -> Claim:
    def name(item: Value) -> str:
        return "" if item.data is None else item.cell().text

    if value.data is None:
        return None
    if isinstance(value.data, Pairs):
        members = [(key.text, item) for key, item in value.members("a matching")]
        if any(isinstance(item.data, list) for _, item in members):
            listed = [(key, name(each)) for key, item in members for each in item.items(f"the partners of {key}")]
            return couples_of(listed, market)
        return couples_of([(key, name(item)) for key, item in members], market)
    items = value.items("a result that is not an object")
    if all(re.fullmatch(NUMBER, str(item.data)) and not isinstance(item.data, str) for item in items):
        return tuple(int(item.data) for item in items)
    for item in items:
        if not isinstance(item.data, list) or len(item.data) != 2:
            raise InputError("expected a pair such as [man, woman], or a list of positions", item.locate())
    return couples_of([(name(a), name(b)) for a, b in (item.items("a pair") for item in items)], market)
