"""A claimed matching in a table: a row for each couple, a row for each hospital, or a grid of ones and zeros.

No partner is dropped in silence, and what only looks like a partner does not make a right answer wrong.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from constraints.cautions import caution, short, some
from constraints.errors import InputError, Place
from constraints.formats.numbers import is_number, typed_whole
from constraints.formats.results.couples import NO_SOLUTION, NUMBER, Couples, couples_of, is_nobody, is_someone, person
from constraints.formats.sheets.cells import Record, Sheet
from constraints.formats.tables import titles as t
from constraints.market import MEN, WOMEN, Market

Pairs = list[tuple[str, str]]

_SETTLED = "assign(?:ed|ment)|allocat(?:ed|ion)|match(?:ed)?|place(?:d|ment)|admitted|accepted|selected|result|outcome"
_OUTCOME = rf"(?:is |final )?(?:{_SETTLED})(?: to| at| with)?\??"
_STATUS = rf"(?:(?:{_SETTLED}) )?status"
_YES = ("x", "y", "yes", "true", "✓", "✔", "assigned", "matched", "placed", "admitted", "accepted")
_NO = ("n", "no", "false", "rejected", "declined", "waitlist", "waitlisted", "waiting")


def read(sheet: list[Record], market: Market, file: str) -> Couples | None:
    sheet = _without_totals(sheet, market)
    first = _first_naming(sheet, market)
    if first is None and sheet and t.label(" ".join(sheet[-1].cells)) in NO_SOLUTION:
        return None
    if first is not None and (pairs := _of_grid(sheet[first], sheet[first + 1 :], market)) is not None:
        return couples_of(pairs, market)
    for top, header in enumerate(sheet[:30]):
        if _titled(header, MEN) and _titled(header, WOMEN) and (first is None or top <= first):
            records, assumed = _chosen(header, sheet[top + 1 :], market)
            return replace(couples_of(_pairs_under(header, records, market), market), assumed=assumed)
    if first is None:
        raise InputError("no row of this table names anyone in the market", Place(file))
    skipped = [record for record in sheet[:first] if len(record.cells) - record.cells.count("") > 1]
    for record in skipped:
        caution(f"{record.where}: skipped, since it names nobody: {short(', '.join(record.cells))}")
    if not skipped:
        return couples_of(_untitled_pairs(sheet[first:], market), market)
    records, assumed = _chosen(skipped[-1], sheet[first:], market)
    couples = _as_headed(skipped[-1], records, market)
    return replace(couples, assumed=assumed + couples.assumed)


def names_people(sheet: Sheet, market: Market) -> bool:
    return any(_names_anyone(row, market) for row in sheet.rows)


def _first_naming(sheet: list[Record], market: Market) -> int | None:
    return next((i for i, record in enumerate(sheet) if _names_anyone(record.cells, market)), None)


def _names_anyone(cells: Iterable[str], market: Market) -> bool:
    return any(is_someone(market, cell) for cell in cells if cell)


def _without_totals(sheet: list[Record], market: Market) -> list[Record]:
    while len(sheet) > 1:
        said, *rest = filter(None, sheet[-1].cells)
        if not t.says(said, t.TOTAL) or is_someone(market, said) or not all(cell[0].isdigit() for cell in rest):
            break
        caution(f"{sheet[-1].where}: this row is not read, since it looks like a total")
        sheet = sheet[:-1]
    return sheet


def _flag(cell: str) -> bool | None:
    if (number := typed_whole(cell)) is not None:
        return {0: False, 1: True}.get(number)
    return True if cell.lower() in _YES else False if cell.lower() in _NO or is_nobody(cell) else None


def _are_flags(records: list[Record], columns: list[int], market: Market) -> bool:
    """Whether most of the cells say yes or no. Any other among them is refused."""
    filled = [(record, i) for record, i in product(records, columns) if record[i]]
    odd = [(record, i) for record, i in filled if _flag(record[i]) is None]
    if 2 * len(odd) >= len(filled) or any(is_someone(market, record[i]) or record[i].isdecimal() for record, i in odd):
        return False
    _refuse_other_than_flags(odd)
    return True


def _refuse_other_than_flags(cells: list[tuple[Record, int]]) -> None:
    for record, i in (each for each in cells if _flag(each[0][each[1]]) is None):
        cause = f"expected 1 or yes for a couple, and 0 or no for none, not {short(record[i])!r}"
        raise InputError(cause, record.place(i))


def _of_grid(header: Record, records: list[Record], market: Market) -> Pairs | None:
    """The pairs that are ticked, if one side is across the top and the other down the margin."""
    columns = [i for i, title in enumerate(header.cells) if title and is_someone(market, title)]
    if len(columns) < 2 or not _are_flags(records, columns, market):
        return None
    rest = [i for i in range(_width(records)) if i not in columns]
    margins = [i for i in rest if _names_anyone((record[i] for record in records), market)]
    if not margins:
        return None
    margin = margins[0]
    for i in (i for i in rest if i != margin and header[i] and not t.says(header[i], t.TOTAL)):
        if {True} <= {_flag(record[i]) for record in records} <= {True, False}:
            columns.append(i)  # A stranger, for the judge to name.
    sides = [
        side
        for side in (MEN, WOMEN)
        if 2 * sum(bool(person(market, side, record[margin])) for record in records) >= len(records)
        and 2 * sum(bool(person(market, 1 - side, header[i])) for i in columns) > len(columns)
    ]
    if not sides:
        return None
    if len(sides) > 1 and t.side_in(header[margin]) is None:
        hint = f"Write {market.men.singular} or {market.women.singular} in the corner, for the rows."
        raise InputError("this is ambiguous: the rows of this grid could be either side", header.place(), hint)
    pairs = [(record[margin], header[i]) for record, i in product(records, columns) if _flag(record[i])]
    is_turned = (t.side_in(header[margin]) if len(sides) > 1 else sides[0]) == WOMEN
    return [(b, a) for a, b in pairs] if is_turned else pairs


def _chosen(header: Record, records: list[Record], market: Market) -> tuple[list[Record], tuple[str, ...]]:
    """The rows that are couples, where a column of yes and no says which; and what is assumed in that."""
    for i, title in enumerate(header.cells if len(header.cells) > 2 else ()):
        if not title or t.side_in(title) is not None or t.says(title, t.LIKE_RANK, t.LIKE_SCORE, r".*regret.*"):
            continue
        cells, is_told = {record[i] for record in records}, t.says(title, _OUTCOME, _STATUS)
        # Where it could be a name, 1 is a yes only beside a 0.
        if _names_anyone(cells, market) and (cells != {"0", "1"} or is_someone(market, "0")):
            continue
        is_sieve = set(map(_flag, cells)) == {True, False} and _repeats_a_man(header, records, market)
        if not (is_sieve or is_told):
            continue
        chosen, marked = [record for record in records if _flag(record[i])], f"only the rows that {short(title)} marks"
        if is_sieve and is_told:
            return chosen, ()
        if is_sieve:
            if _repeats_a_man(header, chosen, market):
                continue
            return chosen, _assumed(header, marked, "Title it assigned")
        coupled = {record[i] for record in records if sum(is_someone(market, cell) for cell in record.cells) > 1}
        if any(cell and _flag(cell) is False for cell in coupled):
            _refuse_other_than_flags([(record, i) for record in records if record[i] in coupled])
            return chosen, _assumed(header, marked, "Remove the others")
        if len(coupled) > 1 and not all(map(_flag, coupled)) and not all(map(is_number, coupled)):
            return records, _assumed(header, f"each row as a couple whatever its {short(title)}", "Remove any other")
    return records, ()


def _assumed(header: Record, taking: str, advice: str) -> tuple[str, ...]:
    caution(f"{header.where}: taking {taking}. {advice}, to settle it")
    return (f"taking {taking} in {header.sheet.file}",)


def _repeats_a_man(header: Record, records: list[Record], market: Market) -> bool:
    naming = (i for i in range(_width(records)) if all(person(market, MEN, record[i]) for record in records))
    return any(len({record[i] for record in records}) < len(records) for i in _titled(header, MEN) or [*naming][:1])


def _as_headed(header: Record, records: list[Record], market: Market) -> Couples:
    """Under titles that do not name both sides, the names must tell which column is which."""
    owner, *partners = _columns_of_people(header, records, market)
    pairs = _pairs(records, owner, partners, market)
    turned = [(b, a) for a, b in pairs]

    def fits(couples: Pairs) -> bool:
        named = (person(market, side, name) or is_nobody(name) for each in couples for side, name in enumerate(each))
        return all(named) and not any(market.is_turned(*each) for each in couples)

    first, second = t.side_in(header[owner]), t.side_in(header[partners[0]])
    if first == WOMEN or second == MEN or (fits(turned) and not fits(pairs)):
        return couples_of(turned, market)
    if first is None and second is None and fits(turned) and set(turned) != set(pairs):
        his, hers = (side.singular for side in market.sides)
        taking = f"taking the first column as the {market.men.word}"
        caution(f"{header.where}: {taking}, though either could be. Title them {his},{hers} or {hers},{his}")
        return replace(couples_of(pairs, market), assumed=(f"{taking} in {header.sheet.file}",))
    return couples_of(pairs, market)


def _columns_of_people(header: Record, records: list[Record], market: Market) -> list[int]:
    """The column of the rows' owners, and those of their partners."""
    filled = [i for i in range(_width([header, *records])) if header[i] or any(record[i] for record in records)]
    if len(filled) > 2 and not header[filled[0]] and all(record[filled[0]].isdecimal() for record in records):
        filled = filled[1:]  # The row numbers of a data frame.
    naming = [i for i in filled if _names_anyone((n for record in records for n in _names(record[i], market)), market)]
    owner = naming[0] if len(naming) > 1 else filled[0]
    after = [i for i in filled if i > owner] or [owner + 1]
    unfilled = [i for i in after if t.says(header[i], _OUTCOME) and all(is_nobody(record[i]) for record in records)]
    named = [i for i in after if i in naming or i in unfilled] or after[:1]
    stems = {t.stem(header[i]) for i in named}
    partners = [i for i in after if i in named or not header[i] or (i > named[0] and t.stem(header[i]) in stems)]
    titled = [i for i in partners if header[i]]
    if unread := [header[i] for i in after if i not in partners]:
        caution(f"{header.where}: these columns name nobody and are not read: {some(unread)}")
    if len({t.stem(header[i]) for i in titled}) < 2:
        _refuse_numbers(records, partners[1:] if len(titled) < 2 else [], market)
        return [owner, *partners]
    outcomes = [i for i in titled if not t.says(header[i], t.LIKE_CHOICE)]
    if len(outcomes) == 1 and t.says(header[outcomes[0]], _OUTCOME):  # Beside the choices that were made.
        return [owner, *outcomes, *(i for i in partners if not header[i])]
    if all(person(market, WOMEN, record[owner]) and not person(market, MEN, record[owner]) for record in records):
        return [owner, *partners]
    raise _which_column(header, titled, market)


def _which_column(header: Record, columns: list[int], market: Market) -> InputError:
    cause = f"this is ambiguous: the columns {some([header[i] for i in columns])} could each hold the partners"
    hint = f"Title the right ones {market.men.singular} and {market.women.singular}, and remove the other."
    return InputError(cause, header.place(columns[-1]), hint)


def _titled(header: Record, side: int) -> list[int]:
    """The columns that are titled for a side. Of an id and a name for one person, the one that is plainer."""
    titled = [i for i, title in enumerate(header.cells) if t.side_in(title) == side]
    return [i for i in titled if not re.search(r"(?i)(?:id|code|no|number)s?$", header[i])] or titled


def _pairs_under(header: Record, records: list[Record], market: Market) -> Pairs:
    his, hers = _titled(header, MEN), _titled(header, WOMEN)
    (owner, *more), partners = sorted([his, hers])
    if more:
        raise InputError(f"this is ambiguous: two columns are titled {header[owner]}", header.place(owner))
    if owner in his and len({t.stem(header[i]) for i in hers}) > 1:
        raise _which_column(header, hers, market)
    for i, title in enumerate(header.cells):
        cells = [record[i] for record in records] if i not in his + hers and t.says(title, _OUTCOME) else []
        if any(person(market, WOMEN, cell) and not cell.isdecimal() and _flag(cell) is None for cell in cells):
            raise _which_column(header, [hers[0], i], market)
    untitled = [i for i in range(partners[0], _width(records)) if not header[i]]
    pairs = _pairs(records, owner, partners + untitled, market)
    return pairs if owner in his else [(man, woman) for woman, man in pairs]


def _untitled_pairs(records: list[Record], market: Market) -> Pairs:
    owner = min(i for record in records for i, cell in enumerate(record.cells) if cell)
    further = list(range(owner + 2, _width(records)))
    _refuse_numbers(records, further, market)
    return _pairs(records, owner, [owner + 1, *further], market)


def _refuse_numbers(records: list[Record], further: list[int], market: Market) -> None:
    for record, i in product(records, further):
        if record[i].isdigit() and _is_further_partner(market, record[i]):
            cause = "this is ambiguous: the number could be a further partner, or a regret"
            raise InputError(cause, record.place(i), "Add a header, such as man,woman,regret or hospital,residents.")


def _pairs(records: list[Record], owner: int, partners: list[int], market: Market) -> Pairs:
    return [
        (record[owner], name)
        for record, i in product(records, partners)
        if i == partners[0] or _is_further_partner(market, record[i])
        for name in _names(record[i], market)
    ]


def _names(cell: str, market: Market) -> list[str]:
    """A cell may hold a whole roster, parted by marks or by spaces, or as Python prints a list."""
    if cell.isalnum() or not cell or is_someone(market, cell):
        return [cell]
    bare = cell.strip("[](){}")
    for marks in (";", "[|/]", ",", "[,;&]| and ", " "):
        names = _parted(bare, marks)
        if all(is_someone(market, name) for name in names):
            return names or [""]
    names = _parted(bare, "[,;]")
    return names if _names_anyone(names, market) else [cell]


def _parted(text: str, marks: str) -> list[str]:
    return [name for part in re.split(marks, text) if (name := part.strip(" '\""))]


def _width(records: list[Record]) -> int:
    return max((len(record.cells) for record in records), default=0)


def _is_further_partner(market: Market, cell: str) -> bool:
    """A number that is nobody's is a regret, or the like."""
    return bool(cell) and (not re.fullmatch(NUMBER, cell) or is_someone(market, cell))
