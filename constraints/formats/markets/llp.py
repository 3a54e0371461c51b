"""The toolkit's own spec format. Reading what `write` gives returns an equal spec."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from constraints.cautions import caution, held_back
from constraints.errors import InputError, Place, suggestion
from constraints.formats import written_list
from constraints.formats.building import spec_of
from constraints.formats.draft import Cell, Draft, mixes_sides, overlaid, version_for
from constraints.formats.files import check_version
from constraints.formats.markets import written_quotas, written_traits
from constraints.formats.markets.rows import Rough, numbered, roommates_in, rough_of_texts, supervisors_in
from constraints.language.givens import as_written
from constraints.language.printer import show_name
from constraints.language.source import Source, bracket_balance
from constraints.language.spelling import QUOTED, quote, unquote
from constraints.market import MEN, WOMEN
from constraints.market.listings import STAR
from constraints.market.names import PEOPLE, PROJECTS, SIDE_OF_ANY_WORD, SIDE_OF_WORD, VOCABULARIES, Directory, tidy
from constraints.market.ties import Rule
from constraints.spec import Spec

VERSION = 3
"""Version 2 adds ties, groups and attributes; 3, layouts, quotas and roommates. The lowest that will do is written."""

_SECTIONS = (*SIDE_OF_WORD, "capacities", "start", "constraints")
_TRAITS = ("groups", "attributes")
_RULES = ("reserves", "limits")
OF_CONDITIONS = ("given", "constraints")
_SINCE = dict.fromkeys(_TRAITS, 2) | dict.fromkeys(
    (PROJECTS, PEOPLE, "places", "supervisors", "offers", *_RULES, "given"), 3
)
"""The version that brought each later section. Before it, the word could be a name."""
_SUPERVISORS = 2
_ROWS_OF_WORD = SIDE_OF_ANY_WORD | {PEOPLE: MEN, "supervisors": _SUPERVISORS}
_LATER_HEADER = re.compile(rf"\s*({'|'.join(_SINCE)})\s*:\s*(?:#.*)?$", re.IGNORECASE | re.ASCII)
_UNCOMMENTED = re.compile(r"""\s*((?:"[^"]*"|(?<!\w)'[^']*'(?!\w)|[^#])*)""")
_HEADER = re.compile(rf"\s*({'|'.join(_SECTIONS)})\s*:\s*(?:#.*)?$", re.IGNORECASE | re.ASCII)
_QUOTED_FILES = rf"(?:{QUOTED})\s*,\s*(?:{QUOTED})"
_INCLUDE = re.compile(rf"\s*market\s*:\s*({_QUOTED_FILES}|{QUOTED}|[^#]*)", re.IGNORECASE)
_VERSION = re.compile(r"#\s*llp format (\d{1,9})\s*$")
_INDENT = re.compile(r"\s*")
_RULE = re.compile(rf"\s*ties\s*:\s*({QUOTED}|[^#]*)", re.IGNORECASE | re.ASCII)
_UNRANKED = re.compile(r"\s*unranked[-_ ]last\s*:\s*([^\W\d][^#]*)", re.IGNORECASE)
_ENTRY = re.compile(rf"\s*({QUOTED}|[^:#]*)\s*:")
_LL_PROGRAM = re.compile(
    r"\s*(?://|/\*|(?:public |class |import |package |program |input\b|var |int\b|boolean\b|forbidden\b|ensure\b))"
)
_A_SPEC = "A spec has the sections men: and women:, with lines such as Peter: Ann, Bea, and then constraints:."
HEADERS = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(_SECTIONS)})[ \t]*:[ \t]*(?:#|$)")
PEOPLE_HEADER = re.compile(r"(?im)^[ \t]*people[ \t]*:[ \t]*(?:#|$)")
INCLUDES = re.compile(r"(?im)^[ \t]*market[ \t]*:")

_PLAIN_ENTRY = re.compile(r'[ \t]*(?:([^\s:#"\'“„‘](?:[^\n:#]*[^\s:#])?)|"([^"\\\n]*)"):')
_RESERVED = frozenset((*_SECTIONS, *_SINCE, "market", "ties", "unranked-last", "unranked_last", "unranked last"))

Include = Callable[[list[str], Place], Draft]


class _Passed(NamedTuple):
    """A line that is read as a name, and would begin a section in a later version."""

    version: int
    warning: str | None


class _Lines:
    """A text's lines, cut out only when asked for, so that a large file is in memory once."""

    def __init__(self, text: str, file: str) -> None:
        self._text, self._file, self._starts = text, file, [0]
        while end := text.find("\n", self._starts[-1]) + 1:
            self._starts.append(end)
        self._starts.append(len(text) + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def take_plain(self, number: int, rows: _Rows) -> int:
        """Takes the lines from this index on that can only be people's, and gives the index past them."""
        text, starts, match = self._text, self._starts, _PLAIN_ENTRY.match
        while (found := match(text, starts[number])) and (found[1] or "").lower() not in _RESERVED:
            rows.add(found[1] or found[2], number + 1, found.end() - starts[number])
            number += 1
        return number

    def __getitem__(self, index: int) -> str:
        return self._text[self._starts[index] : self._starts[index + 1] - 1]

    def place(self, number: int, column: int) -> Place:
        return Place(self._file, number, column, self[number - 1])


class _Rows:
    """The lines of one side's section."""

    def __init__(self, lines: _Lines) -> None:
        self._lines = lines
        self.names: list[str] = []
        self._at: list[tuple[int, int]] = []

    def add(self, name: str, number: int, start: int) -> None:
        self.names.append(name)
        self._at.append((number, start))

    def remove(self, number: int) -> None:
        row = self.row_at(number)
        del self.names[row], self._at[row]

    def row_at(self, number: int) -> int:
        return bisect_left(self._at, (number, 0))

    def locate(self, row: int) -> Place:
        number = self._at[row][0]
        return self._lines.place(number, len(line := self._lines[number - 1]) - len(line.lstrip()) + 1)

    def rough(self, rows: Iterable[int], others: Directory) -> Iterator[Rough]:
        texts = (self._lines[number - 1][start:] for number, start in map(self._at.__getitem__, rows))
        return rough_of_texts(texts, others.exact, others)

    def careful(self, row: int, others: Directory) -> list[list[Cell]]:
        lines, (number, start) = self._lines, self._at[row]
        return written_list.careful(lines[number - 1], start, lambda offset: lines.place(number, offset + 1), others)


def read(text: str, file: str, include: Include) -> Draft:
    """`include` reads the file that a `market:` line names.

    In version 1, `groups:` after a side's section is a person, and so is `reserves:` before version 3. A file is read
    as the earliest version in which it is valid, from the one that it declares.
    """
    version = 1
    while True:
        passed: list[_Passed] = []
        try:
            draft = _read(text, file, include, version, passed)
            with held_back():
                if not passed or version_for(spec_of(draft)) < min(each.version for each in passed):
                    break
        except InputError:
            if not passed:
                raise
        version = min(each.version for each in passed)
    for warning in [each.warning for each in passed if each.warning][:1]:
        caution(warning)
    return draft


def _read(text: str, file: str, include: Include, version: int, passed: list[_Passed]) -> Draft:
    draft = Draft()
    seen: dict[int | str, Place] = {}
    section: int | str | None = None
    included = None
    lines = _Lines(text, file)
    number, declared, is_marked = 0, 1, False
    words, rows = [*VOCABULARIES[0], "supervisors"], (_Rows(lines), _Rows(lines), _Rows(lines))
    doubtful: list[tuple[int, int, Cell]] = []
    while (number := lines.take_plain(number, rows[section]) if isinstance(section, int) else number) < len(lines):
        line = lines[number]
        number += 1
        place = Place(file, number, None, line)
        first = _INDENT.match(line).end()  # type: ignore[union-attr]
        word, unranked = section_of(line) or "", _UNRANKED.match(line)
        since = 3 if unranked else _SINCE.get(word, 1)
        may_be_a_name = section in (MEN, WOMEN) or (section in _TRAITS and since == 3)
        if first == len(line) or line[first] == "#":
            if section is None and (mark := _VERSION.match(line, first)):
                check_version(declared := int(mark[1]), VERSION, place)
                version, is_marked = max(version, declared), True
        elif since > version and may_be_a_name and section is not None and (entry := _ENTRY.match(line)):
            what = "a group" if section == "groups" else "a person"
            meant = "is the setting" if unranked else "begins a section"
            warning = f"{place}: read as {what}. If it {meant}, start the file with # llp format {since}"
            passed.append(_Passed(since, None if is_marked and first and since == 3 else warning))
            _add_entry(draft, rows, section, entry, lines, number)
        elif since == 3 and passed:
            raise InputError("this line is of a later version than those above were read as", place)
        elif unranked:
            if draft.unranked_last:
                draft.faults.add(InputError("duplicate entry: unranked-last is given twice", place, "Write both."))
            draft.unranked_last, version = Cell(unranked[1], partial(place.at, unranked.start(1) + 1)), 3
        elif word:
            section, version = _ROWS_OF_WORD.get(word, word), since if since == 3 else version
            if isinstance(section, int):
                if (
                    section != _SUPERVISORS
                    and {MEN, WOMEN} & seen.keys()
                    and (word == PEOPLE) != (words[MEN] == PEOPLE)
                ):
                    raise mixes_sides(place.at(first + 1))
                words[section] = word
                if section in seen:
                    cause = f"duplicate entry: this side's section began on line {seen[section].line}"
                    draft.faults.add(InputError(cause, place.at(first + 1)))
            seen.setdefault(section, place)
        elif not isinstance(section, int) and (named := _INCLUDE.match(line)):
            if included:
                raise InputError("duplicate entry: a spec has one market", place.at(first + 1))
            included = include(_files(named[1].strip()), place.at(named.start(1) + 1))
        elif (rule := _RULE.match(line)) and (declared > 1 or not _is_number_of_someone(section, rule[1])):
            cell = Cell(_name(rule[1].strip()), partial(lines.place, number, rule.start(1) + 1))
            if declared == 1 and isinstance(section, int) and section != _SUPERVISORS and (entry := _ENTRY.match(line)):
                _add_entry(draft, rows, section, entry, lines, number)
                doubtful.append((section, number, cell))
            else:
                _set_rule(draft, cell)
        elif section in OF_CONDITIONS:
            end = _constraint_end(lines, number - 1)
            getattr(draft, str(section)).append(
                Source("\n".join(lines[i] for i in range(number - 1, end)), file, number)
            )
            number = end
        elif section is not None and (entry := _ENTRY.match(line)):
            _add_entry(draft, rows, section, entry, lines, number)
        else:
            _note(draft, _stray(line, place.at(first + 1), section), fatal=section is None)
    for each in doubtful:
        _settle(draft, [rows[MEN]] * 2 if words[MEN] == PEOPLE else rows, *each)
    if included:
        return _completed(draft, included, rows[_SUPERVISORS], seen, file)
    are_roommates = words[MEN] == PEOPLE
    for side in (side for side in (MEN, WOMEN) if side not in seen and not are_roommates):
        missing, hint = VOCABULARIES[0][side], "A spec has the sections men: and women:, or a line market: FILE."
        near = (own.locate(i) for own in rows for i, name in enumerate(own.names) if suggestion(name, [missing]))
        _note(draft, InputError(f"there is no {missing}: section", next(near, Place(file)), hint), fatal=True)
    draft.people = (
        roommates_in(rows[MEN], draft.faults) if are_roommates else numbered(rows[:2], words[:2], draft.faults)
    )
    draft.supervisors = supervisors_in(rows[_SUPERVISORS], draft)
    draft.capacities, draft.loads = draft.parted(draft.capacities)
    return draft


def section_of(line: str) -> str | None:
    """The section that the line begins, in the latest version."""
    header = _HEADER.match(line) or _LATER_HEADER.match(line)
    return header[1].lower() if header else None


def _files(text: str) -> list[str]:
    return list(map(unquote, re.findall(QUOTED, text))) if re.fullmatch(_QUOTED_FILES, text) else [_name(text)]


def _is_number_of_someone(section: int | str | None, text: str) -> bool:
    return section in ("capacities", "start", "places") and not text.strip()[:1].isalpha()


def _set_rule(draft: Draft, rule: Cell) -> None:
    if draft.ties:
        draft.faults.add(InputError("duplicate entry: a spec has one rule for ties", rule.locate()))
    draft.ties = rule


def _settle(draft: Draft, rows: Sequence[_Rows], side: int, number: int, rule: Cell) -> None:
    """A line `ties: …` among the lists is a person, as in version 1, if it lists only people who are there."""
    others = Directory(list(map(tidy, rows[1 - side].names)), "")
    row = rows[side].row_at(number)
    try:
        is_person = all(others.candidates(cell.text) for tie in rows[side].careful(row, others) for cell in tie)
    except InputError:
        is_person = False
    if not is_person:
        rows[side].remove(number)
        _set_rule(draft, rule)
        return
    with suppress(InputError):
        Rule.parse(rule.text)
        message = f"{rows[side].locate(row)}: read as someone named ties. If it is the rule, begin with # llp format 2"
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


def _add_entry(
    draft: Draft, rows: Sequence[_Rows], section: int | str, entry: re.Match[str], lines: _Lines, number: int
) -> None:
    name = Cell(_name(entry[1].strip()), partial(lines.place, number, entry.start(1) + 1))
    if isinstance(section, int):
        rows[section].add(name.text, number, entry.end())
        return
    where_next = (entry.string, entry.end(), lambda offset: lines.place(number, offset + 1))
    rest = entry.string[entry.end() :]
    locate = partial(lines.place, number, len(entry.string) - len(rest.lstrip()) + 1)
    if section == "attributes":
        draft.attributes += [(name, *setting) for setting in written_traits.settings(*where_next)]
    elif section in ("groups", "offers"):
        getattr(draft, section).append((name, written_traits.members(*where_next)))
    elif section in _RULES:
        getattr(draft, section).append((name, [Cell(_uncommented(rest), locate)]))
    else:
        getattr(draft, section).append((name, Cell(rest.partition("#")[0], locate)))


def _uncommented(text: str) -> str:
    return _UNCOMMENTED.findall(text)[0]  # type: ignore[no-any-return]


def _stray(line: str, place: Place, section: int | str | None) -> InputError:
    said = re.sub(r"(?i)room ?mates?|persons", PEOPLE, line.partition(":")[0].strip())
    near = suggestion(f"{said}:", [f"{word}:" for word in (*_SECTIONS, *_SINCE)])
    if section is None:
        if _LL_PROGRAM.match(line):
            return InputError("this looks like a program in Garg's LL language, and not a spec", place, _A_SPEC)
        return InputError(
            "syntax error: expected a section such as men:", place, near or f"{_A_SPEC} A comment starts with #."
        )
    hint = "Constraints go under constraints:." if "(" in line else near
    what = "a number" if section in ("capacities", "start", "places") else "a list"
    return InputError(f"syntax error: expected a name, a colon and {what}", place, hint)


def _completed(draft: Draft, included: Draft, supervisors: _Rows, seen: dict[int | str, Place], file: str) -> Draft:
    for side in (MEN, WOMEN):
        if side in seen:
            raise InputError("the lists come from the market: line already", seen[side])
    included.faults.merge(draft.faults)
    if own := supervisors_in(supervisors, included):
        if included.supervisors:
            raise InputError("the supervisors are given with the market already", seen[_SUPERVISORS])
        included.supervisors = replace(own, take_all=included.priority is not None)
    draft.capacities, draft.loads = included.parted(draft.capacities)
    for section in ("capacities", "loads", "places", "groups", *_RULES):
        setattr(included, section, overlaid(getattr(included, section), getattr(draft, section)))
    included.offers += draft.offers
    included.given += draft.given
    included.unranked_last = draft.unranked_last or included.unranked_last
    if included.constraints or included.start:
        message = f"{file}: the market: line takes the lists, and leaves out that file's constraints and start"
        caution(message)
    included.start, included.constraints = draft.start, draft.constraints
    included.ties = draft.ties or included.ties
    included.attributes += draft.attributes
    return included


def _name(text: str) -> str:
    return unquote(text) if re.fullmatch(QUOTED, text) else text


def without_head(text: str) -> list[str]:
    """The lines of a spec that names its market, but for those of its format, its market and its rule for ties."""
    lines, section = [], ""
    for line in text.split("\n"):
        section = section_of(line) or section
        is_rule = (rule := _RULE.match(line)) and not _is_number_of_someone(section, rule[1])
        if line.strip() and not (_VERSION.match(line.strip()) or _INCLUDE.match(line) or is_rule):
            lines.append(line)
    return lines


def write(spec: Spec) -> str:
    market, facts = as_written(spec.market)
    lines = [f"# llp format {version_for(spec)}"]
    if spec.ties:
        lines.append(f"ties: {quote(spec.ties) if '#' in spec.ties else spec.ties}")
    for side in market.listers:
        others = [_spelled(name) for name in side.others]
        lines.append(f"{side.word}:")
        for person, name in enumerate(side.names):
            listed = written_list.written(side.spelled(person, others))
            lines.append(f"  {_spelled(name)}: {listed}".rstrip())
    for section, own in (written_quotas.as_data(market) | {"start": spec.start}).items():
        lines += [f"{section}:"] * bool(own) + [_line(section, name, said) for name, said in own.items()]
    lines += written_traits.written(spec, _spelled)
    lines += ["given:"] * bool(facts) + [f"  {fact.text}" for fact in facts]
    if spec.statements:
        lines += ["constraints:", *(f"  {statement.text}" for statement in spec.statements)]
    return "\n".join(lines) + "\n"


def _line(section: str, name: str, said: int | list[str]) -> str:
    text = str(said) if isinstance(said, int) else ", ".join(said if section in _RULES else map(show_name, said))
    if section in _RULES and _uncommented(text) != text:
        raise InputError(f"a spec cannot hold the {section} {text}", hint="Put a name that has # in double quotes.")
    return f"  {name if name == STAR and section in _RULES else _spelled(name)}: {text}".rstrip()


def _spelled(name: str) -> str:
    return quote(name) if name.lower() in _RESERVED else show_name(name)
