"""Someone's answer, from JSON, a table, `man: woman` lines or a proposal vector.

Reading says only what was claimed. Whether that is even a matching is for the judge.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import product

from constraints.cautions import caution, short
from constraints.errors import InputError, Place
from constraints.formats.files import File, check_version, decode, is_workbook, read_bytes
from constraints.formats.json import Pairs, Value
from constraints.formats.placements import VERSION
from constraints.formats.tables import cells, delimited
from constraints.formats.tables.titles import is_nothing, label, side_in
from constraints.formats.tables.workbooks.book import Book
from constraints.language.spelling import QUOTED, unquote
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Vector

_NO_SOLUTION = ("no solution", "none", "null", "infeasible", "no stable matching")
_NOBODY = ("", "-", "–", "—", "none", "null", "single", "(single)", "unmatched", "unassigned")
_NUMBER = r"[-+]?\d{1,18}(?:\.0{1,2})?"
_VECTOR = re.compile(rf"(?:G\s*=\s*)?[(\[]?\s*({_NUMBER}(?:[\s,;]+{_NUMBER})*)[\s,;]*[)\]]?")
_PAIR = re.compile(rf"\s*({QUOTED}|[^:#]*?)\s*(?::|->|→)\s*({QUOTED}|[^#]*?)\s*(?:#.*)?")


@dataclass(frozen=True)
class Couples:
    """Pairs of names as given, with repeats and strangers. None means that the man is single."""

    pairs: tuple[tuple[str, str | None], ...]
    assumed: tuple[str, ...] = field(default=(), compare=False)
    """Each doubtful reading that was kept."""


Claim = Couples | Vector | None
"""None is the claim that there is no solution."""


def read_claim(file: File, market: Market, encoding: str | None = None) -> Claim:
    data = read_bytes(file)
    if is_workbook(data):
        book = Book(data, str(file))
        sheet = book.only(book.visible, lambda sheet: _first_naming(sheet.records(), market) is not None, None)
        return _from_table(sheet.records(), market, str(file))
    text, name = delimited.without_fences(decode(data, str(file), encoding), str(file)), str(file)
    places = [Place(name, i, 1, line) for i, line in enumerate(text.split("\n"), 1)]
    places = [place for place in places if (place.text or "").strip()[:1] not in ("", "#")]
    body = "\n".join((place.text or "").strip() for place in places)
    if not body:
        raise InputError("this file is empty", Place(name), 'To claim that there is none, write "no solution".')
    if label(body) in _NO_SOLUTION:
        return None
    if body[0] == "{" or (body[0] == "[" and not _VECTOR.fullmatch(body)):
        return from_json(Value.parse(text, name), market)
    if vector := _VECTOR.fullmatch(body):
        numbers = tuple(int(number.partition(".")[0]) for number in re.findall(_NUMBER, vector[1]))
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
        return _from_table(delimited.read_csv(text, name).records(), market, name)
    rows = []
    for place, pair in zip(places, pairs, strict=True):
        words = [pair[1], pair[2]] if pair else (place.text or "").split()
        if len(words) != 2:
            raise InputError("syntax error: expected a man, a colon and his partner", place)
        owner, partner = (unquote(word) if re.fullmatch(QUOTED, word) else word for word in words)
        rows += [(owner, each.strip()) for each in ([partner] if _is_someone(market, partner) else partner.split(","))]
    return _couples(rows, market)


def from_json(value: Value, market: Market) -> Claim:
    fields = dict(value.members("a result")) if isinstance(value.data, Pairs) else {}
    wrapper = {key.text: inner for key, inner in fields.items() if not isinstance(inner.data, str)}
    for key in ("matching", "vector"):
        if key in wrapper and (key not in market.men or isinstance(wrapper[key].data, Pairs | list)):
            if "format_version" in wrapper:
                check_version(wrapper["format_version"].data, VERSION, Place(value.file))
            status = dict(value.data).get("status")
            if isinstance(status, str) and (label(status) in _NO_SOLUTION) != (wrapper[key].data is None):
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
            return _couples(listed, market)
        return _couples([(key, name(item)) for key, item in members], market)
    items = value.items("a result that is not an object")
    if all(re.fullmatch(_NUMBER, str(item.data)) and not isinstance(item.data, str) for item in items):
        return tuple(int(item.data) for item in items)
    for item in items:
        if not isinstance(item.data, list) or len(item.data) != 2:
            raise InputError("expected a pair such as [man, woman], or a list of positions", item.locate())
    return _couples([(name(a), name(b)) for a, b in (item.items("a pair") for item in items)], market)


def _from_table(sheet: list[cells.Record], market: Market, file: str) -> Claim:
    """A row may go on to further partners, as a hospital's does. Only a title can mark a column as something else."""
    first = _first_naming(sheet, market)
    if first is None and sheet and label(" ".join(sheet[-1].cells)) in _NO_SOLUTION:
        return None
    for top, record in enumerate(sheet[:30]):
        if _titled(record, MEN) and _titled(record, WOMEN) and (first is None or top <= first):
            return _couples(_pairs_under(record, sheet[top + 1 :], market), market)
    if first is None:
        raise InputError("no row of this table names anyone in the market", Place(file))
    skipped = [record for record in sheet[:first] if len(record.cells) - record.cells.count("") > 1]
    for record in skipped:
        caution(f"{record.where}: skipped, since it names nobody: {short(', '.join(record.cells))}")
    pairs = _untitled_pairs(sheet[first:], market)
    return _as_headed(skipped[-1], pairs, market) if skipped else _couples(pairs, market)


def _first_naming(sheet: list[cells.Record], market: Market) -> int | None:
    naming = (i for i, record in enumerate(sheet) if any(_is_someone(market, cell) for cell in record.cells if cell))
    return next(naming, None)


def _as_headed(header: cells.Record, pairs: list[tuple[str, str]], market: Market) -> Couples:
    """Under titles that do not name both sides, the names must tell which column is which."""
    turned = [(b, a) for a, b in pairs]

    def fits(couples: list[tuple[str, str]]) -> bool:
        named = (_person(market, side, name) or _is_nobody(name) for each in couples for side, name in enumerate(each))
        return all(named) and not any(market.is_turned(*each) for each in couples)

    first, second = map(side_in, [*filter(None, header.cells)][:2])
    if first == WOMEN or second == MEN or (fits(turned) and not fits(pairs)):
        return _couples(turned, market)
    if first is None and second is None and fits(turned) and set(turned) != set(pairs):
        his, hers = (side.singular for side in market.sides)
        taking = f"taking the first column as the {market.men.word}"
        caution(f"{header.where}: {taking}, though either could be. Title them {his},{hers} or {hers},{his}")
        return replace(_couples(pairs, market), assumed=(f"{taking} in {header.sheet.file}",))
    return _couples(pairs, market)


def _is_nobody(name: str) -> bool:
    return name.lower() in _NOBODY or is_nothing(name)


def _titled(header: cells.Record, side: int) -> list[int]:
    """The columns that are titled for a side. Of an id and a name for one person, the one that is plainer."""
    titled = [i for i, title in enumerate(header.cells) if side_in(title) == side]
    return [i for i in titled if not re.search(r"(?i)(?:id|code|no|number)s?$", header[i])] or titled


def _pairs_under(header: cells.Record, records: list[cells.Record], market: Market) -> list[tuple[str, str]]:
    his, hers = _titled(header, MEN), _titled(header, WOMEN)
    (owner, *more), partners = sorted([his, hers])
    if more:
        raise InputError(f"this is ambiguous: two columns are titled {header[owner]}", header.place(owner))
    untitled = [i for i in range(partners[0], _width(records)) if not header[i]]
    pairs = _pairs(records, owner, partners + untitled, market)
    return pairs if owner in his else [(man, woman) for woman, man in pairs]


def _untitled_pairs(records: list[cells.Record], market: Market) -> list[tuple[str, str]]:
    owner = min(i for record in records for i, cell in enumerate(record.cells) if cell)
    further = range(owner + 2, _width(records))
    for record, i in product(records, further):
        if record[i].isdigit() and _is_further_partner(market, record[i]):
            cause = "this is ambiguous: the number could be a further partner, or a regret"
            raise InputError(cause, record.place(i), "Add a header, such as man,woman,regret or hospital,residents.")
    return _pairs(records, owner, [owner + 1, *further], market)


def _pairs(records: list[cells.Record], owner: int, partners: list[int], market: Market) -> list[tuple[str, str]]:
    return [
        (record[owner], record[i])
        for record, i in product(records, partners)
        if i == partners[0] or _is_further_partner(market, record[i])
    ]


def _width(records: list[cells.Record]) -> int:
    return max((len(record.cells) for record in records), default=0)


def _is_further_partner(market: Market, cell: str) -> bool:
    """A number that is nobody's is a regret, or the like."""
    return bool(cell) and (not re.fullmatch(_NUMBER, cell) or _is_someone(market, cell))


def _is_someone(market: Market, name: str) -> bool:
    return any(_person(market, side, name) for side in (MEN, WOMEN))


def _person(market: Market, side: int, name: str) -> str | None:
    """The name to look up. People who were numbered may be given by number alone."""
    spellings = [name, f"{'mw'[side]}{name}"] if name.isdigit() else [name]
    return next((each for each in spellings if market.sides[side].directory.candidates(each)), None)


def _couples(pairs: list[tuple[str, str]], market: Market) -> Couples:
    def is_turned(a: str, b: str) -> bool:
        is_a_woman = _person(market, WOMEN, a) and not _person(market, MEN, a)
        return bool(is_a_woman) or market.is_turned(a, None if b not in market.men and _is_nobody(b) else b)

    if pairs and all(is_turned(*pair) for pair in pairs):
        pairs = [(man, woman) for woman, man in pairs]
    couples = []
    for his, hers in pairs:
        man, woman = _person(market, MEN, his), _person(market, WOMEN, hers)
        if man or not _is_nobody(his):
            couples.append((man or his, woman or (None if _is_nobody(hers) else hers)))
    return Couples(tuple(couples))
