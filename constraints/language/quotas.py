"""The words for blocks and limits, such as `25% for low_income` and `2 of each district`, and what they come to."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from constraints import dates
from constraints import limits as sizes
from constraints.cautions import caution, short
from constraints.errors import Faults, InputError, Place, suggestion
from constraints.market import MEN, Market
from constraints.market.listings import STAR
from constraints.market.market import assemble
from constraints.market.names import as_name, tidy
from constraints.market.quotas import NO_SUPERVISOR, OPEN, Blocks, Limits, Quotas, Who, Written
from constraints.market.traits import Column, Traits, Value, as_decimal, folded
from constraints.runtime.jit import Ints

Lines = Mapping[Any, str | Iterable[str]]
"""For each woman, or `*` for all the others: her rules, as a list of texts or as one with commas."""

Locate = Callable[[str, str], Place | None]
"""Where the line is, given `reserves` or `limits` and its name."""

_PARTS = re.compile(r"""(?:"[^"]*"|(?<!\w)'[^']*'(?!\w)|[^,])+""")
_BLOCK = re.compile(r"(\d{1,18}|\d{1,3}(?:\.\d{1,9})? ?%) (only )?for (.+)", re.IGNORECASE)
_LIMIT = re.compile(r"(\d{1,18}) of (each )?(.+)", re.IGNORECASE)
_EQUALS = re.compile(r"""("[^"]*"|'[^']*'|[^=]*?) ?==? ?(.+)""")
_CONDITION = re.compile(r"[<>≤≥≠]|!=|^not ")
_OWN_LINE = "Rules for one name go on a line of its own under {}: in a spec, which llp read -o FILE writes for tables."
_ANSWERS: dict[Value, int] = {"yes": 0, "y": 0, "true": 0, 1: 0, "1": 0}
_ANSWERS |= dict.fromkeys(["no", "n", "false", 0, "0", None], -1)


class _Block(NamedTuple):
    who: int
    amount: int | Fraction
    """Seats or, as a fraction, a share of the capacity."""
    only: bool


class _Values:
    """An attribute with a code for each value, in order of first use. A date may be written in several ways."""

    def __init__(self, column: Column) -> None:
        self._moments = column.moments
        different = [value for value in dict.fromkeys(column.values) if value is not None]
        meanings = {value: self._meaning(value) for value in different}
        written = dict(zip(meanings.values(), different, strict=True))
        self._numbers = {meaning: code for code, meaning in enumerate(written)}
        self.shown = tuple(map(_shown, written.values()))
        self.codes = _coded(column.values, {None: -1} | {value: self._numbers[meanings[value]] for value in different})
        self._order = np.argsort(self.codes, kind="stable")
        self._starts = self.codes[self._order].searchsorted(np.arange(len(written) + 1))
        self.spellings: dict[str, list[str]] = {}
        """Texts that differ only in letter case or spacing."""
        for text in column.texts:
            self.spellings.setdefault(folded(text), []).append(text)

    def _meaning(self, value: Value) -> object:
        return self._moments[value][1:] if isinstance(value, str) and value in self._moments else value

    def men_with(self, text: str) -> Ints:
        meant = {self._meaning(text), *(moment[1:] for moment in dates.read([text] * bool(self._moments)).values())}
        if re.fullmatch(r"[-+]?\d{1,30}(\.\d{1,30})?", text):
            meant.add(Fraction(text))
        codes = [self._numbers[each] for each in meant if each in self._numbers]
        return np.sort(
            np.concatenate([self._order[:0], *(self._order[slice(*self._starts[c : c + 2])] for c in codes)])
        )


def with_quotas(
    market: Market, traits: Traits, reserves: Lines, limits: Lines, locate: Locate = lambda *_: None
) -> Market:
    """The market with these blocks and limits, in place of any that it had. One error lists every fault."""
    book = _Book(market, traits, locate)
    blocks, bounds = book.read("reserves", reserves, book.blocks), book.read("limits", limits, book.limits)
    book.faults.raise_any()
    quotas = replace(
        market.quotas or Quotas.none(*market.sides),
        groups=tuple(book.groups),
        blocks=Blocks(*np.array(blocks, np.int64).reshape(-1, 4).T.copy()),
        limits=Limits(*np.array(bounds, np.int64).reshape(-1, 3).T.copy()),
        written=Written(book.texts["reserves"], book.texts["limits"], book.named_groups, book.named_columns),
    )
    book.refuse_mixtures(quotas)
    market = assemble(*market.sides, quotas if quotas.kinds else None)
    refuse_overlaps(market, partial(book.place, "limits"))
    return market


class _Book:
    def __init__(self, market: Market, traits: Traits, locate: Locate) -> None:
        self._market, self._traits, self._locate = market, traits, locate
        self.faults = Faults()
        self.groups: list[Who] = []
        self.named_groups: dict[str, Any] = {}
        self.named_columns: dict[str, Column] = {}
        self.texts: dict[str, dict[str, tuple[str, ...]]] = {}
        self._numbers: dict[tuple[str, bool], int] = {}
        self._group_names = set(map(folded, traits.groups))
        self._read: dict[Column, _Values] = {}
        self._lines: dict[str, list[str | None]] = {}
        """The name on the line that each woman's rules come from."""

    def read(
        self, section: str, lines: Lines, rules: Callable[[Sequence[str], int, bool], list[tuple[int, ...]]]
    ) -> list[tuple[int, ...]]:
        """The section's rows, by woman."""
        women = self._market.women
        if not isinstance(lines, Mapping):
            raise InputError(f"the {section} must be a mapping from names, or *, to lists of texts")
        own: dict[int | None, tuple[str, tuple[str, ...]]] = {}
        for key, given in lines.items():
            name = as_name(key)
            try:
                woman = None if name == STAR and STAR not in women else women.directory.find(name)
                if woman in own:
                    raise InputError(f"duplicate entry: the {section} of {name} are given twice")
                own[woman] = name, _texts(given, f"the {section} of {name}")
            except InputError as error:
                self.faults.add(error.placed(self._locate(section, name)))
        self.texts[section] = {STAR if w is None else women.names[w]: texts for w, (_, texts) in own.items()}
        self._lines[section] = [own.get(w, own.get(None, (None,)))[0] for w in range(len(women))]

        rows: list[tuple[int, ...]] = []
        known: dict[tuple[tuple[str, ...], int, bool], list[tuple[int, ...]]] = {}
        # A * that serves nobody is read too, as woman -1, so that a fault in it is not passed over.
        for woman, capacity in [*enumerate(women.capacities.tolist()), (-1, 0)]:
            name, texts = own.get(woman, own.get(None, ("", ())))
            if (asked := (texts, capacity, woman not in own)) not in known:
                try:
                    known[asked] = rules(*asked)
                except InputError as error:
                    whose = f"of {name}" if woman in own else "that are for all (*)"
                    cause = f"in the {section} {whose}: {error.cause}"
                    self.faults.add(InputError(cause, self._locate(section, name), error.hint))
                    own[woman if woman in own else None] = name, ()
                    continue
            rows += [(woman, *row) for row in known[asked] if woman >= 0]
        return rows

    def blocks(self, texts: Sequence[str], capacity: int, is_cut: bool) -> list[tuple[int, ...]]:
        blocks = [self._block(text) for text in texts]
        opens = sum(block.who == OPEN for block in blocks)
        if opens > 1:
            raise InputError("duplicate entry: open is there twice")
        if opens == len(blocks):
            return []
        blocks += [_Block(OPEN, 0, False)] * (not opens)
        seats = _seats([block.amount for block in blocks], capacity, is_cut)
        return [
            (block.who, capacity - sum(seats) if block.who == OPEN else count, block.only)
            for block, count in zip(blocks, seats, strict=True)
        ]

    def _block(self, text: str) -> _Block:
        if text.lower() == "open":
            return _Block(OPEN, 0, False)
        if not (found := _BLOCK.fullmatch(text)):
            hint = "Write 2 for WHO, 25% for WHO, 2 only for WHO, or open. A cap, as in 2 of WHO, is a limit."
            raise InputError(f"cannot read the block {short(text)!r}", hint=_misplaced(text, "reserves") or hint)
        if _unquoted(found[3]).lower() == "open":
            raise InputError("open is not a group", hint="Write open alone, where the unreserved seats are filled.")
        amount = Fraction(found[1].rstrip(" %")) / 100 if found[1].endswith("%") else int(found[1])
        return _Block(self._number(found[3], False), amount, bool(found[2]))

    def limits(self, texts: Sequence[str], capacity: int, is_cut: bool) -> list[tuple[int, ...]]:
        rows: list[tuple[int, ...]] = []
        for text in texts:
            if not (found := _LIMIT.fullmatch(text)):
                hint = (
                    "Write 2 of WHO, or 2 of each ATTRIBUTE. Seats that are set aside, as in 2 for WHO, are reserves."
                )
                raise InputError(f"cannot read the limit {short(text)!r}", hint=_misplaced(text, "limits") or hint)
            sizes.require(int(found[1]), sizes.CAPACITY, "seats in a limit")
            rows.append((self._number(found[3], bool(found[2])), int(found[1])))
        return rows

    def _number(self, text: str, each: bool) -> int:
        if (text, each) not in self._numbers:
            self.groups.append(self._each(text) if each else _who(_unquoted(text), self._men(text)))
            self._numbers[text, each] = len(self.groups) - 1
        return self._numbers[text, each]

    def _column(self, title: str) -> Column:
        if (own := self._traits.title(MEN, title)) is None:
            raise self._traits.no_such_attribute(title, [MEN], self._market.men.word)
        return self.named_columns.setdefault(own, self._traits.columns[MEN][own])

    def _values(self, title: str) -> _Values:
        column = self._column(title)
        if column not in self._read:
            self._read[column] = _Values(column)
        return self._read[column]

    def _each(self, text: str) -> Who:
        values = self._values(title := _unquoted(text))
        for spellings in values.spellings.values():
            _doubt(title, spellings)
        men = (values.codes >= 0).nonzero()[0]
        return Who(f"each {title}", men, values.codes[men], values.shown)

    def _men(self, text: str) -> Ints:
        men, traits, name = self._market.men, self._traits, _unquoted(text)
        is_group = folded(name) in self._group_names
        if is_group and traits.title(MEN, name):
            raise InputError(f"{name} is both a group and an attribute", hint=f"Rename one, or write {name} = yes.")
        if is_group:
            members = self.named_groups.setdefault(name := traits.group_name(name), traits.groups[name])
            for side, person in members:
                if side != MEN:
                    raise InputError(f"{name} holds {men.others[person]}, who is not among the {men.word}")
            return np.array(sorted(person for _, person in members), np.int64)
        if traits.title(MEN, name):
            return self._by_answer(name)
        found = _EQUALS.fullmatch(text)
        if found and (traits.title(MEN, _unquoted(found[1])) or not _CONDITION.search(text)):
            return self._by_value(_unquoted(found[1]), _unquoted(found[2]))
        if _CONDITION.search(text):
            hint = "Add a column of yes and no that says who they are, and name that."
            raise InputError(f"a quota is for a group or for one value, and not for a test such as {name}", hint=hint)
        others = "Name a group from groups:, a column of yes and no, or a value as in district = North."
        raise InputError(
            f"unknown group {name}", hint=suggestion(name, [*traits.groups, *traits.columns[MEN]]) or others
        )

    def _by_answer(self, title: str) -> Ints:
        values, codes = self._column(title).values, {}
        for value in dict.fromkeys(values):
            if (answer := value.lower() if isinstance(value, str) else value) not in _ANSWERS:
                name, shown = self._market.men.names[values.index(value)], short(_shown(value))
                hint = f"To take those with one value, write {title} = {shown}."
                raise InputError(f"the {title} of {name} is {shown}, which is neither yes nor no", hint=hint)
            codes[value] = _ANSWERS[answer]
        return np.flatnonzero(_coded(values, codes) == 0)

    def _by_value(self, title: str, text: str) -> Ints:
        values = self._values(title)
        men = values.men_with(text)
        if len(men):
            _doubt(title, values.spellings.get(folded(text), []))
        else:
            near = suggestion(text, self._column(title).texts)
            caution(" ".join(filter(None, [f"nobody's {short(title)} is {short(text)}" + "." * bool(near), near])))
        return men

    def place(self, section: str, woman: int) -> Place | None:
        return self._locate(section, self._lines[section][woman] or "")

    def refuse_mixtures(self, quotas: Quotas) -> None:
        men, women = self._market.sides
        reserved = quotas.blocks.woman
        supervised = reserved[quotas.supervisor_of[reserved] != NO_SUPERVISOR]
        for clashing, what in (
            (supervised, "a supervisor"),
            (np.intersect1d(reserved, quotas.limits.woman), "a limit"),
        ):
            for woman in clashing[:1].tolist():
                name = women.names[woman]
                hint = f"Together they can leave no stable matching. In a spec, an empty line for {name} opts out of *."
                raise InputError(f"{name} has both reserves and {what}", self.place("reserves", woman), hint)
        if len(reserved) and self._market.has_places:
            name = men.names[int(men.capacities.argmax())]
            cause = f"reserves cannot be used beside several places, which {name} has"
            raise InputError(cause, self.place("reserves", int(reserved[0])), "Several places can be used with limits.")


def refuse_overlaps(market: Market, locate: Callable[[int], Place | None]) -> None:
    """Two sets of men are nested or apart, just if what they share is all of one of them or nothing."""
    (men, women), quotas = market.sides, market.quotas
    if quotas is None:
        return
    woman, who, _ = quotas.limits
    turns = np.arange(len(woman)) - woman.searchsorted(woman)
    for earlier, later in combinations(range(turns.max(initial=0) + 1), 2):
        pairs = np.full((2, len(women)), OPEN)
        pairs[:, woman[turns == later]] = who[(turns == later).nonzero()[0] - [[later - earlier], [0]]]
        hers, _, his = women.prefixes(women.lengths * (pairs[1] != OPEN))
        a, b = (quotas.codes(groups[hers], his).astype(np.int64) for groups in pairs)
        if not _crossing(hers, a, b).any():
            continue
        applies = men.positions(his, hers) > 0
        for at in applies.nonzero()[0][_crossing(hers[applies], a[applies], b[applies])][:1].tolist():
            first, second = (quotas.groups[group].text for group in pairs[:, hers[at]])
            cause = (
                f"the limits of {women.names[hers[at]]} on {first} and on {second} overlap with neither inside "
                f"the other: {men.names[his[at]]} is under both"
            )
            hint = "Such limits can leave no stable matching. Make the groups nested or apart."
            raise InputError(cause, locate(int(hers[at])), hint)


def _crossing(hers: Ints, a: Ints, b: Ints) -> np.typing.NDArray[np.bool_]:
    """Whether each application is in two sets that share less than all of either."""

    def numbered(owners: Ints, codes: Ints) -> tuple[Ints, Ints]:
        _, numbers, counts = np.unique(owners << 32 | codes + 1, return_inverse=True, return_counts=True)
        return numbers, counts[numbers]

    (first, in_first), (_, in_second) = numbered(hers, a), numbered(hers, b)
    return (a >= 0) & (b >= 0) & (numbered(first, b)[1] < np.minimum(in_first, in_second))


def _seats(amounts: Sequence[int | Fraction], capacity: int, is_cut: bool) -> list[int]:
    """Shares are rounded half up. If only the rounding takes them past the capacity, the last ones give way."""
    shares = [i for i, amount in enumerate(amounts) if isinstance(amount, Fraction)]
    if (total := sum(amounts[i] for i in shares)) > 1:
        raise InputError(f"the shares add up to {as_decimal(100 * total)}%")
    exact = [amount * capacity if i in shares else amount for i, amount in enumerate(amounts)]
    seats = [int(each + Fraction(1, 2)) for each in exact]
    if not is_cut and min(sum(seats), sum(exact)) > capacity:
        raise InputError(f"the blocks add up to {sum(seats):,} seats, but the capacity is {capacity:,}")
    for i in reversed(range(len(seats)) if is_cut else shares):
        seats[i] -= min(seats[i], max(0, sum(seats) - capacity))
    return seats


def _misplaced(text: str, section: str) -> str | None:
    """Advice for a file or a whole line that was given in place of a rule."""
    if re.search(r"(?i)\.(?:csv|tsv|xlsx?|ods)$", text):
        return "A table of blocks is given as --reserves FILE." if section == "reserves" else _OWN_LINE.format(section)
    return _OWN_LINE.format(section) if re.match(r"[^:]+: ?\d", text) else None


def _texts(given: str | Iterable[str], what: str) -> tuple[str, ...]:
    with suppress(TypeError):
        return _parts(*([given] if isinstance(given, str) else given))
    raise InputError(f"{what} must be a list of texts, not {given!r:.40}")


@lru_cache(1024)
def _parts(*lines: str) -> tuple[str, ...]:
    """Thousands of schools may have the same lines."""
    return tuple(filter(None, (tidy(part) for line in lines for part in _PARTS.findall(line))))


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" and text[0] not in text[1:-1]
    return text[1:-1] if is_quoted else text


def _who(text: str, men: Ints) -> Who:
    return Who(text, men, np.zeros(len(men), np.int32))


def _coded(values: Sequence[Any], codes: Mapping[Any, int]) -> Ints:
    return np.fromiter(map(codes.__getitem__, values), np.int32, len(values))


def _shown(value: Value) -> str:
    return as_decimal(value) if isinstance(value, Fraction) else str(value)


def _doubt(title: str, spellings: Sequence[str]) -> None:
    if len(spellings) > 1:
        caution(f"{short(spellings[0])} and {short(spellings[1])} are taken as different values of {short(title)}")
