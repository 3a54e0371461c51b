"""The couples in a sheet, read by a plan. This knows no titles and makes no guess."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from constraints.cautions import short
from constraints.errors import InputError
from constraints.formats.numbers import typed_whole
from constraints.formats.results.couples import NUMBER, Names, Pairs, is_nobody
from constraints.formats.sheets.sheet import Sheet
from constraints.market import MEN

_YES = ("x", "y", "yes", "true", "✓", "✔", "assigned", "matched", "placed", "admitted", "accepted")
_NO = ("n", "no", "false", "rejected", "declined", "waitlist", "waitlisted", "waiting")

Entry = tuple[int, str, str]


@dataclass(frozen=True)
class Plan:
    """Rows and columns count from 0."""

    rows: range
    side: int
    """Whose the rows are."""
    name: int
    partners: tuple[int, ...]
    heads: int | None = None
    """In a grid, the row that names the partners. The cells below it say yes or no."""
    sieve: int | None = None
    """A column of yes and no that says which rows are couples."""


def flag(cell: str) -> bool | None:
    if (number := typed_whole(cell)) is not None:
        return {0: False, 1: True}.get(number)
    return True if cell.lower() in _YES else False if cell.lower() in _NO or is_nobody(cell) else None


def entries(sheet: Sheet, plan: Plan, names: Names) -> list[Entry]:
    """Each pair, with the man first, after the row that it is in."""
    body, flag_of, found = sheet.only(plan.rows), cache(flag), []
    heads = None if plan.heads is None else sheet.rows[plan.heads]
    sieve = None if plan.sieve is None else body.column(plan.sieve)
    # Where nobody has a number for a name, one after the first partner is a count, or the like.
    is_count = cache(lambda text: not names.are_numbered(1 - plan.side) and re.fullmatch(NUMBER, text))

    def is_marked(text: str, row: int, column: int) -> bool:
        if flag_of(text) is None:
            cause = f"expected 1 or yes for a couple, and 0 or no for none, not {short(text)!r}"
            raise InputError(cause, body.place(row, column))
        return bool(flag_of(text))

    for row, (owner, *texts) in enumerate(zip(*map(body.column, (plan.name, *plan.partners)), strict=True)):
        if heads:
            partners = [heads[i] for i, text in zip(plan.partners, texts, strict=True) if is_marked(text, row, i)]
        else:
            texts = [text for k, text in enumerate(texts) if text and not (k and is_count(text))] or [""]
            partners = [name for text in texts for name in names.within(text)]
        if sieve is None or (any(partners) and is_marked(sieve[row], row, plan.sieve or 0)):
            at = plan.rows[row]
            found += [(at, owner, each) if plan.side == MEN else (at, each, owner) for each in partners]
    if heads and names.market.is_roommates:
        return _of_one_pool(found, zip(plan.rows, body.column(plan.name), strict=True), names)
    return found


def _of_one_pool(marked: list[Entry], owners: Iterable[tuple[int, str]], names: Names) -> list[Entry]:
    """A grid's diagonal is not read, and half of it may be left empty. If neither is, an empty row says alone."""
    numbered = {entry: (names.number(MEN, entry[1]), names.number(MEN, entry[2])) for entry in marked}
    marked = [entry for entry in marked if not 0 <= numbered[entry][0] == numbered[entry][1]]
    pairs, used = set(map(numbered.__getitem__, marked)), {row for row, _, _ in marked}
    if not any(pair[::-1] in pairs for pair in pairs):
        return marked
    return marked + [(row, owner, "") for row, owner in owners if row not in used and names.is_someone(owner)]


def pairs_of(sheet: Sheet, plan: Plan, names: Names) -> Pairs:
    return [(man, woman) for _, man, woman in entries(sheet, plan, names)]
