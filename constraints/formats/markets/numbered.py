"""The numbered formats of research code: a header of counts, a line for each person, then any notes.

In the hospitals form a capacity follows each receiver's number. Nothing need mark it, so an unmarked file
is read both ways, and refused if both make sense. In the form `rows` the lines have no ids. The form `projects` has
students, projects and lecturers, and `roommates` has one pool of people, with no ids.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from constraints import limits
from constraints.cautions import caution, held_back
from constraints.errors import InputError, Place
from constraints.formats.building import spec_of
from constraints.formats.draft import Cell, Draft, Numbers
from constraints.formats.markets.rows import Rough, numbered, roommates_in, rough_of_texts, supervisors_in
from constraints.market import MEN, WOMEN, Market
from constraints.market.names import PROJECTS, VOCABULARIES, Directory

_NUMBER = r"\d{1,18}(?:\.0{1,2})?"
_SIZES = re.compile(rf"\s*{_NUMBER}(?:[ \t]+{_NUMBER})?[ \t]*(?:\n|$)")
_ID = re.compile(rf"\s*({_NUMBER})(?:\s*:|(?=[\s(])|$)")
_CAPACITY = re.compile(r"\s*([^\s:()]+)\s*(:|(?=\())?")
_CHOICE = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]|[^\s,]+")
_PROJECT = re.compile(rf"\s*({_NUMBER})\s*$")
_ROW = re.compile(r"[\d\s:(),]+")


@dataclass(frozen=True)
class _Line:
    """A person's line, whose choices start at offset `at`."""

    side: int
    number: int
    text: str
    at: int
    place: Place
    letters: str = "mw"
    """What the names on each side begin with."""

    @property
    def name(self) -> Cell:
        return Cell(f"{self.letters[self.side]}{self.number}", partial(self.place.at, 1))

    def ties(self, first: int) -> list[list[Cell]]:
        ties = []
        for choice in _CHOICE.finditer(self.text, self.at):
            locate = partial(self.place.at, choice.start() + 1)
            words = [choice[0]] if choice[1] is None else choice[1].replace(",", " ").split()
            if choice[1] is None and choice[0][0] in "([{":
                nested = re.match(r"[^)\]}]*[(\[{]", self.text[choice.start() + 1 :])
                cause = "a tie cannot hold another tie" if nested else "this bracket is not closed"
                raise InputError(f"syntax error: {cause}", locate())
            if not words or not all(re.fullmatch(_NUMBER, word) for word in words):
                raise InputError(f"syntax error: expected a number, found {choice[0][:40]!r}", locate())
            ties.append(
                [Cell(f"{self.letters[self.side == MEN]}{_integer(word) + 1 - first}", locate) for word in words]
            )
        return ties


class _Rows:
    """One side's lines, whose entries count from `first`."""

    def __init__(self, lines: list[_Line], first: int) -> None:
        self._lines, self._first, self.names = lines, first, [line.name.text for line in lines]

    def locate(self, row: int) -> Place:
        return self._lines[row].name.locate()

    def rough(self, rows: Iterable[int], others: Directory) -> Iterator[Rough]:
        texts = (
            " ".join(line.text[line.at :].replace(",", " ").split()) for line in map(self._lines.__getitem__, rows)
        )
        return rough_of_texts(
            texts, {str(int(name[1:]) - 1 + self._first): i for name, i in others.exact.items()}, None
        )

    def careful(self, row: int, _: Directory) -> list[list[Cell]]:
        return self._lines[row].ties(self._first)


def read(text: str, file: str, form: str | None = None) -> Draft:
    """`form` is glasgow, hospitals, rows, projects or roommates; None leaves it to the file."""
    places = [
        Place(file, i, None, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")
    ]
    if form == PROJECTS:
        return _of_projects(places, file)
    if form == "roommates":
        return _of_roommates(places, text, file)
    counts, used = _header(places, file)
    if form == "rows":
        return _of_rows(places, used, counts)
    has_ids = form or any(":" in (place.text or "") for place in places[:50])
    rival = None if has_ids else _market(lambda: _of_rows(places, used, counts))
    if rival is None:
        return _with_ids(_lines(places, used, counts), places[0], used, form)
    with held_back():
        own = _market(lambda: _with_ids(_lines(places, used, counts), places[0], used, form))
    ids = [(place.text or "").split()[0] for place in places[used:][: sum(counts)]]
    are_in_order = ids == [str(i + 1) for count in counts for i in range(count)]
    hint = "Give --format rows if it is a choice, or --format glasgow or hospitals if it is an id."
    if own is None or (_is_mutual(rival) and not (are_in_order and _is_mutual(own))):
        if own is None and are_in_order and not _is_mutual(rival):
            return _with_ids(_lines(places, used, counts), places[0], used, form)
        hint = hint if own else "If each line is a list with no id before it, give --format rows."
        raise InputError("this is ambiguous: a line's first number could be a first choice", places[used].at(1), hint)
    if min(counts) > 1 and len(rival.men.entries) == len(rival.women.entries) == counts[MEN] * counts[WOMEN]:
        caution(f"{file}: the first number of each line is read as an id. {hint}")
    return _with_ids(_lines(places, used, counts), places[0], used, form)


def _of_projects(places: list[Place], file: str) -> Draft:
    """A project has a capacity and a lecturer, and a lecturer has a capacity and a list."""
    sizes = (places[0].text or "").split() if places else []
    if len(sizes) != 3 or not all(re.fullmatch(_NUMBER, size) for size in sizes):
        cause = "this format starts with the numbers of students, projects and lecturers"
        raise InputError(cause, places[0] if places else Place(file))
    draft, sides = Draft(), (list[_Line](), list[_Line](), list[_Line]())
    for line in _lines(places, 1, list(map(_integer, sizes)), ("students", PROJECTS, "lecturers"), "spl"):
        if line.side != MEN:
            line = _past_capacity(line, draft.capacities if line.side == WOMEN else draft.loads)
        if line.side == WOMEN:
            locate = partial(line.place.at, line.at + 1)
            if not (found := _PROJECT.match(line.text, line.at)):
                raise InputError("a project has an id, a capacity and one lecturer", locate())
            draft.offers.append((Cell(f"l{_integer(found[1])}", locate), [line.name]))
            line = replace(line, at=len(line.text))
        sides[line.side].append(line)
    draft.people = numbered([_Rows(own, 1) for own in sides[:2]], ("students", PROJECTS), draft.faults)
    draft.supervisors = supervisors_in(_Rows(sides[2], 1), draft)
    return draft


def _of_roommates(places: list[Place], text: str, file: str) -> Draft:
    """An empty list is a lone -, or a blank line if the lines of numbers are too few without those."""
    if not places or not re.fullmatch(rf"\s*{_NUMBER}\s*", places[0].text or ""):
        raise InputError("this format starts with the number of people", places[0] if places else Place(file))
    count, lines = _integer((places[0].text or "").strip()), enumerate(text.removesuffix("\n").split("\n"), 1)
    whole = [Place(file, i, None, line) for i, line in lines if i >= (places[0].line or 0) and line.strip()[:1] != "#"]
    is_blank = [not (place.text or "").strip() for place in whole]
    if len(whole) > count and any(is_blank[: count + 1]) and all(is_blank[count + 1 : count + 2]):
        after = next((place.text or "" for place in whole[count + 1 :] if (place.text or "").strip()), None)
        if after is None or not _ROW.fullmatch(after.replace("-", " ")):  # Only notes follow.
            places = whole[: count + 1]
        elif len(places) > count:
            caution(f"{file}: the blank lines are not read as empty lists. For an empty list, write -")
    rows = [
        _Line(MEN, i, own := place.text or "", len(own) if own.strip() == "-" else 0, place, "pp")
        for i, place in enumerate(_promised(places, 1, [count]), 1)
    ]
    draft = Draft()
    draft.people = roommates_in(_Rows(rows, 1), draft.faults)
    return draft


def _of_rows(places: list[Place], used: int, counts: tuple[int, int]) -> Draft:
    """The entries count from 0 if a 0 is among them. A lone - is an empty list."""
    people = [(side, i + 1) for side, count in enumerate(counts) for i in range(count)]
    texts = [(place.text or "", place) for place in _promised(places, used, counts)]
    lines = [
        _Line(*person, text, len(text) if text.strip() == "-" else 0, place)
        for person, (text, place) in zip(people, texts, strict=True)
    ]
    return _draft(lines, False, first=int(not any(re.search(r"(?<![\d.])0+(?!\d)", line.text) for line in lines)))


def _with_ids(lines: list[_Line], header: Place, used: int, form: str | None) -> Draft:
    receivers = [line for line in lines if line.side == WOMEN]
    if form == "hospitals" or any(_marks_capacity(line) for line in receivers):
        return _draft(lines, True)
    unmistakable = (used == 1 and len((header.text or "").split()) == 1) or not receivers
    if form or unmistakable or any(line.text[line.at :].lstrip()[:1] in "(" for line in receivers):
        return _draft(lines, False)
    as_plain = _market(lambda: _draft(lines, False))
    as_hospitals = None if as_plain and _is_mutual(as_plain) else _market(lambda: _draft(lines, True))
    if as_hospitals is None:
        return _draft(lines, False)
    if as_plain is not None:
        raise InputError(
            "this is ambiguous: the number after the id could be a capacity or a first choice",
            receivers[0].place.at(len(receivers[0].text) - len(receivers[0].text[receivers[0].at :].lstrip()) + 1),
            "Give --format hospitals if it is a capacity, or --format glasgow if it is not.",
        )
    if not _is_mutual(as_hospitals):
        caution(
            f"{header.file}: read with a capacity after each receiver's id. If there is none, give --format glasgow."
        )
    return _draft(lines, True)


def _integer(text: str) -> int:
    return int(text.partition(".")[0])


def _header(places: list[Place], file: str) -> tuple[tuple[int, int], int]:
    """The sizes of the sides, and how many lines give them."""
    if not places or not _SIZES.fullmatch(places[0].text or ""):
        hint = "It starts with n, with m and w, or with three lines: 0, m and w."
        raise InputError("a numbered file starts with its sizes", places[0] if places else Place(file), hint)
    numbers = [_integer(word) for word in (places[0].text or "").split()]
    lone = [place.text or "" for place in places[1:3] if re.fullmatch(rf"\s*{_NUMBER}\s*", place.text or "")]
    used = 1
    if numbers == [0] and len(lone) == 2:
        numbers, used = [_integer(word) for word in lone], 3
    try:
        limits.require(max(numbers), limits.PEOPLE, "people on one side")
    except InputError as error:
        raise error.placed(places[0]) from None
    return (numbers[0], numbers[-1]), used


def _promised(places: list[Place], used: int, counts: Sequence[int]) -> list[Place]:
    end = used + sum(counts)
    if len(places) < end:
        cause = f"the header promises {sum(counts)} lists, but only {len(places) - used} lines follow"
        could_be_one_pool = len(counts) == 2 and len(places) - used == counts[0] == counts[1]
        raise InputError(
            cause, places[0], "If they are roommates, give --format roommates." if could_be_one_pool else None
        )
    for extra in places[end : end + 1]:
        if extra.line == (places[end - 1].line or 0) + 1 and _ROW.fullmatch(extra.text or ""):
            raise InputError("there are more lists than the header promises", extra, "Notes follow a blank line.")
    return places[used:end]


def _lines(
    places: list[Place], used: int, counts: Sequence[int], words: Sequence[str] = VOCABULARIES[0], letters: str = "mw"
) -> list[_Line]:
    lines, sides = [], (side for side, count in enumerate(counts) for _ in range(count))
    for place, side in zip(_promised(places, used, counts), sides, strict=True):
        found = _ID.match(place.text or "")
        if not found or not 1 <= _integer(found[1]) <= counts[side]:
            cause = f"expected the list of one of the {words[side]}, numbered from 1 to {counts[side]}"
            raise InputError(cause, place.at(1), "Check the sizes in the header.")
        lines.append(_Line(side, _integer(found[1]), found.string, found.end(), place, letters))
    return sorted(lines, key=lambda line: (line.side, line.number))


def _marks_capacity(line: _Line) -> bool:
    """Whether a colon follows the first number, or it stands bare before lone bracketed choices."""
    found = _CAPACITY.match(line.text, line.at)
    if not found or found[2] is None:
        return False
    return found[2] == ":" or bool(re.fullmatch(r"(?:\(\s*\d+\s*\)\s*)+", line.text[found.end() :]))


def _draft(lines: list[_Line], hospitals: bool, first: int = 1) -> Draft:
    draft, sides = Draft(), (list[_Line](), list[_Line]())
    for line in lines:
        if hospitals and line.side == WOMEN:
            try:
                line = _past_capacity(line, draft.capacities)
            except InputError as error:
                draft.faults.add(error)
                continue
        sides[line.side].append(line)
    draft.people = numbered([_Rows(own, first) for own in sides], VOCABULARIES[hospitals], draft.faults)
    return draft


def _past_capacity(line: _Line, capacities: Numbers) -> _Line:
    if not (found := _CAPACITY.match(line.text, line.at)):
        raise InputError("expected a capacity after the id", line.place.at(line.at + 1))
    capacities.append((line.name, Cell(found[1], partial(line.place.at, found.start(1) + 1))))
    return replace(line, at=found.end())


def _market(drafted: Callable[[], Draft]) -> Market | None:
    try:
        return spec_of(drafted()).market
    except InputError:
        return None


def _is_mutual(market: Market) -> bool:
    return not any(len(owners) for owners, _ in market.one_sided())


def write(market: Market, hospitals: bool = False) -> str:
    """People become their numbers. The text always reads back without a --format."""
    men, women = market.sides
    hospitals = hospitals or bool(market.capacities)
    square = len(men) == len(women) and not hospitals
    shape = "{}" if square or hospitals or _is_mutual(market) else "({})"
    lines = [str(len(men)) if square else f"{len(men)} {len(women)}"]
    for side in market.sides:
        spelled = [str(i + 1) for i in range(len(side.others))]
        for person in range(len(side)):
            seats = [f"{side.capacities[person]}:"] if hospitals and side is women else []
            listed = (
                shape.format(e) if isinstance(e, str) else f"({' '.join(e)})" for e in side.spelled(person, spelled)
            )
            lines.append(" ".join([f"{person + 1}:", *seats, *listed]))
    return "\n".join(lines) + "\n"
