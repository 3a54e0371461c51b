"""What is known of people beside their lists: named groups, and attributes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np

from constraints import dates
from constraints.errors import InputError, suggestion
from constraints.market.market import Market
from constraints.market.names import (
    MEN,
    PEOPLE,
    PROJECTS,
    SIDE_OF_ANY_WORD,
    SIDE_OF_WORD,
    SINGULAR,
    WOMEN,
    check_name,
    tidy,
)
from constraints.market.quotas import Written

Value = int | Fraction | str | None
"""As it is exported and hashed. A number is exact, a date or a time is its text, and None is a blank."""

Typed = Value | dates.Moment
"""As it is compared."""

Member = tuple[int, int]
"""A side, and a person's number on it."""

_SIDED = re.compile(rf"""(?P<word>{"|".join(SINGULAR.values())})\(\s*(["']?)(?P<name>.+?)\2\s*\)""")
_SIDE_OF_SINGULAR = {SINGULAR[word]: side for word, side in SIDE_OF_ANY_WORD.items()}


class Column:
    """One attribute of one side's people. A table's cells are converted only if they are needed."""

    def __init__(self, cells: Callable[[], Sequence[Any]], convert: Callable[[Any], Sequence[Value]] = list) -> None:
        self._cells, self._convert = cells, convert

    @cached_property
    def values(self) -> Sequence[Value]:
        return self._convert(self._cells())

    @cached_property
    def texts(self) -> list[str]:
        return [value for value in dict.fromkeys(self.values) if isinstance(value, str)]

    @cached_property
    def moments(self) -> dict[str, dates.Moment]:
        return dates.read(self.texts)

    @cached_property
    def typed(self) -> Sequence[Typed]:
        """It follows from `values` alone, so it is the same in every format."""
        moments: Mapping[Any, Typed] = self.moments
        return [moments.get(value, value) for value in self.values] if moments else self.values

    @classmethod
    def refusing(cls, error: InputError) -> Column:
        """A column that cannot be read, which matters only if it is used."""
        return cls(partial(_raise, error))

    def __reduce__(self) -> tuple[Callable[..., Column], tuple[Any, ...]]:
        try:
            return Column, (list(self._cells()).copy, self._convert)
        except InputError as error:
            return Column.refusing, (error,)


def _raise(error: InputError) -> NoReturn:
    raise error


@dataclass(frozen=True)
class Traits:
    groups: Mapping[str, tuple[Member, ...]] = field(default_factory=dict)
    columns: tuple[Mapping[str, Column], Mapping[str, Column]] = ({}, {})

    def side_called(self, name: str) -> int | None:
        """The side that a loop over `name` takes, unless it takes a group."""
        side = {PROJECTS: WOMEN, PEOPLE: MEN}.get(name.lower())
        return SIDE_OF_WORD.get(name) if side is None or _matching(name, self.groups) else side

    def group_name(self, name: str) -> str:
        found = _matching(name, self.groups)
        if len(found) != 1:
            for title in filter(None, (self.title(side, name) for side in (MEN, WOMEN))):
                hint = f'To loop over those with one value, filter their side: if s.{name} == "yes".'
                raise InputError(f"unknown group {name}: {title} is an attribute", hint=hint)
            hint = (
                suggestion(name, [*self.groups, *SIDE_OF_WORD])
                or "Write a side's word, a list such as [Peter, Paul], or a name from groups:."
            )
            raise InputError(f"unknown group {name}", hint=hint)
        return found[0]

    def title(self, side: int, title: str) -> str | None:
        """The side's own spelling of an attribute, if it has it."""
        found = _matching(title, self.columns[side])
        return found[0] if found else None

    def no_such_attribute(self, title: str, sides: Iterable[int], whose: str) -> InputError:
        known = [each for side in sides for each in self.columns[side]]
        others = (
            f"They have {', '.join(known[:8])}."
            if known
            else "Attributes come from a table's further columns, or from attributes:."
        )
        return InputError(f"the {whose} have no attribute {title}", hint=suggestion(title, known) or others)

    def only(self, groups: Iterable[str], titles: Iterable[str]) -> Traits:
        """The groups and attributes of these names."""
        wanted = {self.group_name(name) for name in groups if self.side_called(name) is None}
        his, hers = (
            {own: self.columns[side][own] for title in sorted(titles) if (own := self.title(side, title))}
            for side in (MEN, WOMEN)
        )
        return Traits({name: members for name, members in self.groups.items() if name in wanted}, (his, hers))

    def over(self, written: Written | Traits) -> Traits:
        """These, and any others that a market has kept."""
        if isinstance(written, Traits):
            his, hers = ({**below, **above} for below, above in zip(written.columns, self.columns, strict=True))
            return Traits({**written.groups, **self.groups}, (his, hers))
        return Traits(
            {**written.groups, **self.groups}, ({**written.columns, **self.columns[MEN]}, self.columns[WOMEN])
        )

    def as_data(self, market: Market) -> tuple[dict[str, list[str]], dict[str, dict[str, Value]]]:
        """What `traits_of` takes."""
        groups = {name: [spelling(market, member) for member in members] for name, members in self.groups.items()}
        attributes: dict[str, dict[str, Value]] = {}
        for side, columns in enumerate(self.columns):
            for title, column in sorted(columns.items()):
                # An attribute that is blank for everyone is still an attribute.
                filled: list[tuple[int, Value]] = [
                    (i, value) for i, value in enumerate(column.values) if value is not None
                ]
                for person, value in (filled or [(0, None)])[: len(market.sides[side])]:
                    attributes.setdefault(spelling(market, (side, person)), {})[title] = value
        return groups, attributes


def folded(title: str) -> str:
    """What two spellings of one title or group have in common."""
    return tidy(title.replace("_", " ")).casefold()


def _matching(name: str, known: Iterable[str]) -> list[str]:
    return [name] if name in known else [each for each in known if folded(each) == folded(name)]


def spelling(market: Market, member: Member) -> str:
    side, person = member
    name = market.sides[side].names[person]
    return f'{("man", "woman")[side]}("{name}")' if name in market.shared_names else name


def member_named(market: Market, name: str, side: int | None = None) -> Member:
    """The one person whom `name` can mean, on `side` if that is given."""
    if side is not None or market.is_roommates:
        return side or MEN, market.sides[side or MEN].directory.find(name)
    sides = [s for s in (MEN, WOMEN) if name in market.sides[s]]
    sides = sides or [s for s in (MEN, WOMEN) if market.sides[s].directory.candidates(name)]
    if len(sides) == 2:
        his, hers = (each.singular for each in market.sides)
        raise InputError(f"{name} is on both sides", hint=f'Write {his}("{name}") or {hers}("{name}").')
    if sides:
        return member_named(market, name, sides[0])
    if sided := _SIDED.fullmatch(name):
        return member_named(market, sided["name"], _SIDE_OF_SINGULAR[sided["word"]])
    if market.quotas and market.quotas.supervisors.directory.candidates(name):
        hint = f"Name one of the {market.women.word} that {name} offers, or loop over a list of them."
        raise InputError(f"{name} is a supervisor, who cannot be named here", hint=hint)
    raise InputError(f"unknown name: {name}", hint=suggestion(name, [*market.men, *market.women]))


class Gathering:
    """Takes groups and attributes one by one, so that the caller can say where a fault is."""

    def __init__(self, market: Market, columns: Sequence[Mapping[str, Column]] = ({}, {})) -> None:
        self._market, self._columns = market, columns
        self._groups: dict[str, dict[Member, None]] = {}
        self._values: tuple[dict[str, dict[int, Value]], dict[str, dict[int, Value]]] = ({}, {})

    def group(self, name: str) -> None:
        check_name(name)
        if name.lower() in SIDE_OF_WORD or (name.lower() == PEOPLE and self._market.is_roommates):
            raise InputError(f"a group cannot be called {name}, which is a whole side")
        if name in self._groups:
            raise InputError(f"duplicate entry: the group {name} is given twice")
        self._groups[name] = {}

    def member(self, group: str, name: str) -> None:
        check_name(name)
        if (member := member_named(self._market, name)) in self._groups[group]:
            raise InputError(f"duplicate entry: {name} is in {group} twice")
        self._groups[group][member] = None

    def attribute(self, name: str, title: str, value: object) -> None:
        check_name(name)
        check_name(title)
        side, person = member_named(self._market, name)
        if title not in self._values[side]:
            title = next(iter(_matching(title, [*self._columns[side], *self._values[side]])), title)
        if person in self._values[side].setdefault(title, {}):
            raise InputError(f"duplicate entry: the {title} of {name} is given twice")
        self._values[side][title][person] = as_value(value, f"the {title} of {name}")

    def traits(self) -> Traits:
        columns = [dict(own) for own in self._columns]
        for side, people in enumerate(self._market.sides):
            for title, given in self._values[side].items():
                before = columns[side][title].values if title in columns[side] else [None] * len(people)
                columns[side][title] = Column([given.get(i, value) for i, value in enumerate(before)].copy)
        return Traits({name: tuple(members) for name, members in self._groups.items()}, (columns[MEN], columns[WOMEN]))


def traits_of(
    market: Market, groups: Mapping[str, Iterable[str]], attributes: Mapping[str, Mapping[str, object]]
) -> Traits:
    if not (isinstance(groups, Mapping) and isinstance(attributes, Mapping)):
        raise InputError("groups and attributes are mappings, from a name to people and from a person to values")
    gathering = Gathering(market)
    for group, members in groups.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise InputError(f"the group {group} must be a list of names")
        gathering.group(group)
        for name in members:
            gathering.member(group, name)
    for name, values in attributes.items():
        if not isinstance(values, Mapping):
            raise InputError(f"the attributes of {name} must be a mapping from titles to values")
        for title, value in values.items():
            gathering.attribute(name, title, value)
    return gathering.traits()


def as_value(value: object, what: str) -> Value:
    """True and False count as 1 and 0. A number that is not whole is the decimal that its float prints as, so that
    every format can hold it exactly. Dates and times become ISO text.
    """
    if isinstance(value, np.generic | date | time):
        value = _plain(value)
    if type(value).__name__ == "NAType":  # The blank of pandas, which need not be installed.
        return None
    if value is None or isinstance(value, str):
        return tidy(value or "") or None
    if isinstance(value, Integral | Fraction) or (isinstance(value, Decimal) and value.is_finite()):
        with suppress(OverflowError):
            return int(value) if int(value) == value else as_value(float(value), what)
        raise InputError(f"{what} is too large")
    if isinstance(value, Real | Decimal) and math.isnan(value):
        return None
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        exact = Fraction(str(float(value)))
        return int(exact) if exact.denominator == 1 else exact
    raise InputError(f"{what} must be a number, a date or text, not {value!r:.40}")


def _plain(value: np.generic | date | time) -> object:
    if value != value:  # Not a number, or not a time.
        return None
    if isinstance(value, date | time):
        return str(value)
    if isinstance(value, np.datetime64):
        return str(value + np.timedelta64(0, "m") if value.dtype == "datetime64[h]" else value)
    if isinstance(value, np.timedelta64):
        return value.astype("timedelta64[us]").item()
    return float(str(value)) if isinstance(value, np.floating) else value.item()


def as_decimal(number: int | Fraction) -> str:
    """Exactly, for a number that came from a decimal."""
    places = next(i for i in range(number.denominator.bit_length() + 1) if 10**i % number.denominator == 0)
    digits = str(abs(number.numerator) * 10**places // number.denominator).zfill(places + 1)
    return "-" * (number < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)
