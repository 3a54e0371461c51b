"""The toolkit's own spec format. Reading what `write` gives returns an equal spec."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import cast

from constraints.cautions import caution
from constraints.errors import InputError, Place, suggestion
from constraints.formats import written_list
from constraints.formats.draft import Cell, Draft, Row, version_for
from constraints.formats.files import check_version
from constraints.formats.markets import written_traits
from constraints.language.printer import show_name
from constraints.language.source import Source, bracket_balance
from constraints.language.spelling import QUOTED, quote, unquote
from constraints.market import MEN, WOMEN
from constraints.market.listings import Entry
from constraints.market.names import SIDE_OF_WORD, Directory, tidy
from constraints.market.ties import Rule
from constraints.spec import Spec

VERSION = 2
"""Version 2 adds ties, groups and attributes. A spec that needs none of it is written as version 1."""

_SECTIONS = (*SIDE_OF_WORD, "capacities", "start", "constraints")
_TRAITS = ("groups", "attributes")
_TRAITS_HEADER = re.compile(rf"\s*({'|'.join(_TRAITS)})\s*:\s*(?:#.*)?$", re.IGNORECASE | re.ASCII)
_HEADER = re.compile(rf"\s*({'|'.join(_SECTIONS)})\s*:\s*(?:#.*)?$", re.IGNORECASE | re.ASCII)
_INCLUDE = re.compile(rf"\s*market\s*:\s*({QUOTED}|[^#]*)", re.IGNORECASE)
_VERSION = re.compile(r"#\s*llp format (\d{1,9})\s*$")
_INDENT = re.compile(r"\s*")
_RULE = re.compile(rf"\s*ties\s*:\s*({QUOTED}|[^#]*)", re.IGNORECASE | re.ASCII)
_ENTRY = re.compile(rf"\s*({QUOTED}|[^:#]*)\s*:")
_LL_PROGRAM = re.compile(
    r"\s*(?://|/\*|(?:public |class |import |package |program |input\b|var |int\b|boolean\b|forbidden\b|ensure\b))"
)
_A_SPEC = "A spec has the sections men: and women:, with lines such as Peter: Ann, Bea, and then constraints:."
HEADERS = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(_SECTIONS)})[ \t]*:[ \t]*(?:#|$)")
INCLUDES = re.compile(r"(?im)^[ \t]*market[ \t]*:")

Include = Callable[[str, Place], Draft]


class _Lines:
    """A text's lines, cut out only when asked for, so that a large file is in memory once."""

    def __init__(self, text: str, file: str) -> None:
        self._text, self._file, self._starts = text, file, [0]
        while end := text.find("\n", self._starts[-1]) + 1:
            self._starts.append(end)
        self._starts.append(len(text) + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: int) -> str:
        return self._text[self._starts[index] : self._starts[index + 1] - 1]

    def place(self, number: int, column: int) -> Place:
        return Place(self._file, number, column, self[number - 1])


def read(text: str, file: str, include: Include) -> Draft:
    """`include` reads the file that a `market:` line names.

    In version 1, `groups:` after a side's section is a person. With no format line, it is read so if it can be.
    """
    as_people: list[Place] = []
    try:
        draft = _read(text, file, include, as_people)
        if as_people and version_for(draft.spec()) > 1:
            return _read(text, file, include, None)
    except InputError:
        if not as_people:
            raise
        return _read(text, file, include, None)
    if as_people:
        message = f"{as_people[0]}: read as a person. If it begins a section, start the file with # llp format 2"
        caution(message)
    return draft


def _read(text: str, file: str, include: Include, as_people: list[Place] | None) -> Draft:
    draft = Draft()
    seen: dict[int | str, Place] = {}
    section: int | str | None = None
    included = None
    lines = _Lines(text, file)
    number, declared = 0, 1
    doubtful: list[tuple[int, Row, Cell]] = []
    while number < len(lines):
        line = lines[number]
        number += 1
        place = Place(file, number, None, line)
        first = _INDENT.match(line).end()  # type: ignore[union-attr]
        if first == len(line) or line[first] == "#":
            if section is None and (version := _VERSION.match(line, first)):
                check_version(declared := int(version[1]), VERSION, place)
        elif _TRAITS_HEADER.match(line) and isinstance(section, int) and declared == 1 and as_people is not None:
            as_people.append(place)
            _add_entry(draft, section, cast(re.Match[str], _ENTRY.match(line)), lines, number)
        elif header := _HEADER.match(line) or _TRAITS_HEADER.match(line):
            word = header[1].lower()
            section = SIDE_OF_WORD.get(word, word)
            if isinstance(section, int):
                draft.words[section] = word
                if section in seen:
                    cause = f"duplicate entry: this side's section began on line {seen[section].line}"
                    draft.faults.add(InputError(cause, place.at(first + 1)))
            seen.setdefault(section, place)
        elif not isinstance(section, int) and (named := _INCLUDE.match(line)):
            if included:
                raise InputError("duplicate entry: a spec has one market", place.at(first + 1))
            included = include(_name(named[1].strip()), place.at(named.start(1) + 1))
        elif (rule := _RULE.match(line)) and (declared > 1 or not _is_number_of_someone(section, rule[1])):
            cell = Cell(_name(rule[1].strip()), partial(lines.place, number, rule.start(1) + 1))
            if declared == 1 and isinstance(section, int) and (entry := _ENTRY.match(line)):
                _add_entry(draft, section, entry, lines, number)
                doubtful.append((section, draft.rows[section][-1], cell))
            else:
                _set_rule(draft, cell)
        elif section == "constraints":
            end = _constraint_end(lines, number - 1)
            draft.constraints.append(Source("\n".join(lines[i] for i in range(number - 1, end)), file, number))
            number = end
        elif section is not None and (entry := _ENTRY.match(line)):
            _add_entry(draft, section, entry, lines, number)
        else:
            _note(draft, _stray(line, place.at(first + 1), section), fatal=section is None)
    for each in doubtful:
        _settle(draft, *each)
    return _completed(draft, included, seen, file)


def _is_number_of_someone(section: int | str | None, text: str) -> bool:
    return section in ("capacities", "start") and not text.strip()[:1].isalpha()


def _set_rule(draft: Draft, rule: Cell) -> None:
    if draft.ties:
        draft.faults.add(InputError("duplicate entry: a spec has one rule for ties", rule.locate()))
    draft.ties = rule


def _settle(draft: Draft, side: int, row: Row, rule: Cell) -> None:
    """A line `ties: …` among the lists is a person, as in version 1, if it lists only people who are there."""
    others = Directory([tidy(each.name.text) for each in draft.rows[1 - side]], "")
    try:
        is_person = all(others.candidates(cell.text) for tie in row.careful(others) for cell in tie)
    except InputError:
        is_person = False
    if not is_person:
        draft.rows[side].remove(row)
        _set_rule(draft, rule)
        return
    with suppress(InputError):
        Rule.parse(rule.text)
        message = f"{row.name.locate()}: read as someone named ties. If it is the rule, begin with # llp format 2"
        caution(message)


def _note(draft: Draft, error: InputError, fatal: bool) -> None:
    draft.faults.add(error)
    if fatal:
        draft.faults.raise_any()


def _constraint_end(lines: _Lines, first: int) -> int:
    depth, end = bracket_balance(lines[first]), first + 1
    while depth > 0 and end < len(lines) and not _HEADER.match(lines[end]):
        depth += bracket_balance(lines[end])
        end += 1
    # A bracket that never closes is this line's fault: the lines below are read on their own.
    return first + 1 if depth > 0 else end


def _add_entry(draft: Draft, section: int | str, entry: re.Match[str], lines: _Lines, number: int) -> None:
    name = Cell(_name(entry[1].strip()), partial(lines.place, number, entry.start(1) + 1))
    if isinstance(section, int):
        where = (lines, number, entry.end())
        draft.rows[section].append(Row(name, partial(_quick, *where), partial(_careful, *where)))
        return
    if section in _TRAITS:
        where_next = (entry.string, entry.end(), lambda offset: lines.place(number, offset + 1))
        if section == "groups":
            draft.groups.append((name, written_traits.members(*where_next)))
        else:
            draft.attributes += [(name, *setting) for setting in written_traits.settings(*where_next)]
        return
    rest = entry.string[entry.end() :]
    value = Cell(rest.partition("#")[0], partial(lines.place, number, len(entry.string) - len(rest.lstrip()) + 1))
    (draft.capacities if section == "capacities" else draft.start).append((name, value))


def _quick(lines: _Lines, number: int, start: int) -> Sequence[Entry]:
    return written_list.quick(lines[number - 1][start:])


def _careful(lines: _Lines, number: int, start: int, others: Directory) -> list[list[Cell]]:
    return written_list.careful(lines[number - 1], start, lambda offset: lines.place(number, offset + 1), others)


def _stray(line: str, place: Place, section: int | str | None) -> InputError:
    near = suggestion(line.partition(":")[0].strip() + ":", [f"{word}:" for word in _SECTIONS])
    if section is None:
        if _LL_PROGRAM.match(line):
            return InputError("this looks like a program in Garg's LL language, and not a spec", place, _A_SPEC)
        return InputError(
            "syntax error: expected a section such as men:", place, near or f"{_A_SPEC} A comment starts with #."
        )
    hint = "Constraints go under constraints:." if "(" in line else near
    what = "a list" if isinstance(section, int) or section in _TRAITS else "a number"
    return InputError(f"syntax error: expected a name, a colon and {what}", place, hint)


def _completed(draft: Draft, included: Draft | None, seen: dict[int | str, Place], file: str) -> Draft:
    if included is None:
        if MEN not in seen or WOMEN not in seen:
            missing = "men" if MEN not in seen else "women"
            hint = "A spec has the sections men: and women:, or a line market: FILE."
            near = [row.name for rows in draft.rows for row in rows if suggestion(row.name.text, [missing])]
            place = near[0].locate() if near else Place(file)
            _note(draft, InputError(f"there is no {missing}: section", place, hint), fatal=True)
        return draft
    for side in (MEN, WOMEN):
        if side in seen:
            raise InputError("the lists come from the market: line already", seen[side])
    included.faults.merge(draft.faults)
    own = {name.text for name, _ in draft.capacities}
    included.capacities = [pair for pair in included.capacities if pair[0].text not in own] + draft.capacities
    if included.constraints or included.start:
        message = f"{file}: the market: line takes the lists, and leaves out that file's constraints and start"
        caution(message)
    included.start, included.constraints = draft.start, draft.constraints
    included.ties = draft.ties or included.ties
    regrouped = {name.text for name, _ in draft.groups}
    included.groups = [group for group in included.groups if group[0].text not in regrouped] + draft.groups
    included.attributes += draft.attributes
    return included


def _name(text: str) -> str:
    return unquote(text) if re.fullmatch(QUOTED, text) else text


def write(spec: Spec) -> str:
    market = spec.market
    lines = [f"# llp format {version_for(spec)}"]
    if spec.ties:
        lines.append(f"ties: {quote(spec.ties) if '#' in spec.ties else spec.ties}")
    for side in market.sides:
        others = [_spelled(name) for name in side.others]
        lines.append(f"{side.word}:")
        for person, name in enumerate(side.names):
            listed = written_list.written(side.spelled(person, others))
            lines.append(f"  {_spelled(name)}: {listed}".rstrip())
    for title, numbers in (("capacities", market.capacities), ("start", spec.start)):
        if numbers:
            lines += [f"{title}:", *(f"  {_spelled(name)}: {number}" for name, number in numbers.items())]
    lines += written_traits.written(spec, _spelled)
    if spec.statements:
        lines += ["constraints:", *(f"  {statement.text}" for statement in spec.statements)]
    return "\n".join(lines) + "\n"


def _spelled(name: str) -> str:
    return quote(name) if name.lower() in (*_SECTIONS, *_TRAITS, "market", "ties") else show_name(name)
