"""Someone's answer, from JSON, a table, `man: woman` lines or a proposal vector; and ours as a table.

Reading says only what was claimed. Whether that is even a matching is for the judge.
"""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from itertools import filterfalse, product

from constraints.errors import InputError, InputWarning, Place
from constraints.formats.files import WORKBOOK_MARK, File, check_version, decode, read_bytes
from constraints.formats.json import Pairs, Value
from constraints.formats.tables import cells
from constraints.formats.tables.layout import SIDE_OF_LABEL, is_lone, label
from constraints.language.spelling import QUOTED, unquote
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Matching, Vector

VERSION = 1
"""Of the JSON that `solve` and `check` write."""

_NO_SOLUTION = ("no solution", "none", "null", "infeasible", "no stable matching")
_NOBODY = ("", "-", "–", "—", "none", "null", "single", "(single)", "unmatched", "unassigned")
_NUMBER = r"[-+]?\d{1,18}(?:\.0{1,2})?"
_VECTOR = re.compile(rf"(?:G\s*=\s*)?[(\[]?\s*({_NUMBER}(?:[\s,;]+{_NUMBER})*)[\s,;]*[)\]]?")
_PAIR = re.compile(rf"\s*({QUOTED}|[^:#]*?)\s*(?::|->|→)\s*({QUOTED}|[^#]*?)\s*(?:#.*)?")


@dataclass(frozen=True)
class Couples:
    """Pairs of names as given, with repeats and strangers. None means that the man is single."""

    pairs: tuple[tuple[str, str | None], ...]


Claim = Couples | Vector | None
"""None is the claim that there is no solution."""


def read_claim(file: File, market: Market, encoding: str | None = None) -> Claim:
    data = read_bytes(file)
    if data.startswith(WORKBOOK_MARK):
        return _from_table(cells.read_table(file), market, str(file))
    text, name = decode(data, str(file), encoding), str(file)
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
            return numbers
    pairs = [_PAIR.fullmatch(place.text or "") for place in places]
    if not all(pairs) and re.search(r"[,;\t]", body):
        return _from_table(cells.read_csv(text, name), market, name)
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


def _from_table(sheet: cells.Sheet, market: Market, file: str) -> Claim:
    """A row may go on to further partners, as a hospital's does. Only a title can mark a column as something else."""
    naming = (i for i, record in enumerate(sheet) if any(_is_someone(market, cell) for cell in record.cells if cell))
    first = next(naming, None)
    if first is None and sheet and label(" ".join(sheet[-1].cells)) in _NO_SOLUTION:
        return None
    for top, record in enumerate(sheet[:30]):
        if _titled(record, MEN) and _titled(record, WOMEN) and (first is None or top <= first):
            return _couples(_pairs_under(record, sheet[top + 1 :], market), market)
    if first is None:
        raise InputError("no row of this table names anyone in the market", Place(file))
    for record in filterfalse(is_lone, sheet[:first]):
        message = f"{file}:{record.line}: skipped, since it names nobody: {', '.join(record.cells)[:60]}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return _couples(_untitled_pairs(sheet[first:], market), market)


def _titled(header: cells.Record, side: int) -> list[int]:
    """The columns that are titled for a side: resident, resident name, resident 2 or resident name 2."""
    titles = (re.sub(r" ?\d+$", "", label(cell)).removesuffix(" name") for cell in header.cells)
    return [i for i, title in enumerate(titles) if SIDE_OF_LABEL.get(title) == side]


def _pairs_under(header: cells.Record, records: cells.Sheet, market: Market) -> list[tuple[str, str]]:
    his, hers = _titled(header, MEN), _titled(header, WOMEN)
    (owner, *more), partners = sorted([his, hers])
    if more:
        raise InputError(f"this is ambiguous: two columns are titled {header[owner]}", header.place(owner))
    untitled = [i for i in range(partners[0], _width(records)) if not header[i]]
    pairs = _pairs(records, owner, partners + untitled, market)
    return pairs if owner in his else [(man, woman) for woman, man in pairs]


def _untitled_pairs(records: cells.Sheet, market: Market) -> list[tuple[str, str]]:
    owner = min(i for record in records for i, cell in enumerate(record.cells) if cell)
    further = range(owner + 2, _width(records))
    for record, i in product(records, further):
        if record[i].isdigit() and _is_further_partner(market, record[i]):
            cause = "this is ambiguous: the number could be a further partner, or a regret"
            raise InputError(cause, record.place(i), "Add a header, such as man,woman,regret or hospital,residents.")
    return _pairs(records, owner, [owner + 1, *further], market)


def _pairs(records: cells.Sheet, owner: int, partners: list[int], market: Market) -> list[tuple[str, str]]:
    return [
        (record[owner], record[i])
        for record, i in product(records, partners)
        if i == partners[0] or _is_further_partner(market, record[i])
    ]


def _width(records: cells.Sheet) -> int:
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
    if pairs and all(_person(market, WOMEN, a) and not _person(market, MEN, a) for a, _ in pairs):
        pairs = [(man, woman) for woman, man in pairs]
    couples = []
    for his, hers in pairs:
        man, woman = _person(market, MEN, his), _person(market, WOMEN, hers)
        if man or his.lower() not in _NOBODY:
            couples.append((man or his, woman or (None if hers.lower() in _NOBODY else hers)))
    return Couples(tuple(couples))


def write_table(market: Market, matching: Matching | None) -> str:
    """A matching as CSV, or the claim that there is no solution. `read_claim` reads it back."""
    his, hers = (side.singular for side in market.sides)
    rows: list[list[object]] = [[his, hers, f"{his} regret", f"rank by {hers}"]]
    if matching is None:
        return cells.write_csv([*rows, [_NO_SOLUTION[0]]])
    marriage = Marriage.of(market, matching)
    for (man, woman), regret, standing in zip(
        marriage.matching.items(), marriage.vector, marriage.standings.tolist(), strict=True
    ):
        rows.append([man, woman or "", regret, standing or ""])
    return cells.write_csv(rows)
