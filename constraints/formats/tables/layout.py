"""Finds the header of a table of preferences, and what each column holds.

A header is known by its words, or by naming nobody. A row that might be a person is never dropped in silence.
"""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import dataclass

from constraints.errors import InputError, InputWarning
from constraints.formats.tables.cells import Record, Sheet
from constraints.language.spelling import SIDE_OF_SINGULAR
from constraints.market import MEN, WOMEN
from constraints.market.names import SIDE_OF_WORD, Directory

SIDE_OF_LABEL = SIDE_OF_WORD | SIDE_OF_SINGULAR | {"m": MEN, "w": WOMEN}
BLANKS = ("", "-", "–", "—")

_WHO = "|".join([*SIDE_OF_WORD, *SIDE_OF_SINGULAR, "person", "applicant"])
_NAME = re.compile(rf"(?:(?:{_WHO}|full) )?name|{_WHO}")
_ID = re.compile(rf"(?:(?:{_WHO}) )?id")
_CAPACITY = re.compile(
    r"(?:(?:number|no|num) (?:of )?|max |total )?"
    r"(?:capacity|capacities|cap|seats|places|spaces|spots|slots|vacancies|quota|intake)(?: available)?"
)
_NTH = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth|eleventh|twelfth"
_ORDINALS = {word: number for number, word in enumerate(_NTH.split("|"), 1)} | {"last": math.inf}
_CHOICE = re.compile(
    rf"(?:(?:\d+(?:st|nd|rd|th)?|{_NTH}|last) ?)?"
    r"(?:choices?|prefs?|preferences?|rank|ranking|option|(?:preference )?list) ?\d*"
    rf"|\d+(?:st|nd|rd|th)|{_NTH}"
)
_WHOLE_LIST = re.compile(r"choices|preferences|prefs|ranking|(?:preference )?list")
_SEARCHED = 30


def label(cell: str) -> str:
    return " ".join(re.sub(r"[_:.*#]", " ", cell).lower().split())


@dataclass(frozen=True)
class Layout:
    """`choices` are the columns that hold a list in order or, in a grid, ranks."""

    header: Record | None
    records: Sheet
    name: int
    capacity: int | None
    side: int | None
    choices: list[int]

    @property
    def one_cell_lists(self) -> bool:
        header = self.header
        return bool(header and len(self.choices) == 1 and _WHOLE_LIST.fullmatch(label(header[self.choices[0]])))


def _column(header: Record | None, pattern: re.Pattern[str] | str) -> int | None:
    cells = header.cells if header else []
    return next((i for i, cell in enumerate(cells) if re.fullmatch(pattern, label(cell))), None)


def _arrange(sheet: Sheet, first: int, has_header: bool = True) -> Layout:
    header = sheet[first] if has_header else None
    records = sheet[first + has_header :]
    used = sorted({i for record in sheet[first:] for i, cell in enumerate(record.cells) if cell})
    side, capacity = _column(header, "side"), _column(header, _CAPACITY)
    free = [i for i in used if i not in (side, capacity)]
    named = [i for i in (_column(header, _NAME), _column(header, _ID)) if i is not None]
    name = next(iter(named + free), 0)
    return Layout(header, records, name, capacity, side, [i for i in free if i != name])


def _has_header_words(record: Record) -> bool:
    labels = [label(cell) for cell in record.cells if cell]
    if len(labels) == 1:
        return bool(_NAME.fullmatch(labels[0]))
    return any(p.fullmatch(text) for p in (_NAME, _ID, _CAPACITY, _CHOICE) for text in labels)


def with_side_column(sheet: Sheet) -> Layout | None:
    """The layout of a table that holds both sides, if this is one."""
    for i, record in enumerate(sheet[:_SEARCHED]):
        if _column(record, "side") is not None and not is_lone(record):
            return _arrange(sheet, i)
    return None


def of_one_side(sheet: Sheet, other: Sheet, file: str) -> Layout:
    """The layout of one side's table. The other side's table tells which cells are names."""
    if not sheet:
        raise InputError(f"{file} is empty")
    owners = Directory([next(filter(None, row.cells)) for row in other], "")

    def lists_someone(record: Record) -> bool:
        return any(owners.candidates(cell) for cell in [*filter(None, record.cells)][1:])

    for i, record in enumerate(sheet[:_SEARCHED]):
        # A title can be a header word too, as "Students" is, so a lone cell yields to a header below it.
        if _has_header_words(record) and not (is_lone(record) and any(map(_has_header_words, sheet[i + 1 : i + 4]))):
            return _arrange(sheet, i)
        if lists_someone(record):
            break
    first = next((i for i, record in enumerate(sheet) if not is_lone(record)), 0)
    top, below = sheet[first], sheet[first + 1 :]
    if _heads_a_grid(top, below):
        return _arrange(sheet, first)
    listed = Directory([cell for row in other for cell in row.cells if cell], "")
    known = [bool(listed.candidates(next(filter(None, record.cells)))) for record in sheet[: first + 1]]
    if not (lists_someone(top) or known[first]) and any(map(lists_someone, below)):
        message = f"{file}:{top.line}: taken as the header, since it names nobody: {', '.join(top.cells)[:60]}"
        warnings.warn(message, InputWarning, stacklevel=2)
        return _arrange(sheet, first)
    if not all(known[:first]):
        cause = "this is ambiguous: the row could be a title, or someone with an empty list"
        raise InputError(cause, sheet[known.index(False)].place(), "Add a header row: name, choice 1, choice 2.")
    return _arrange(sheet, 0, has_header=False)


def is_lone(record: Record) -> bool:
    return sum(map(bool, record.cells)) == 1


def _heads_a_grid(top: Record, below: Sheet) -> bool:
    name = min((i for record in below for i, cell in enumerate(record.cells) if cell), default=0)
    ranks = [cell for record in below for cell in record.cells[name + 1 :] if cell not in BLANKS]
    words = [cell for cell in top.cells[name + 1 :] if cell and not cell.isdigit()]
    return bool(below) and (not top[name] or bool(words and ranks and ranks[0].isdigit()))


def is_grid(layout: Layout, others: Directory) -> bool:
    """Whether the header names the other side, so that the cells are ranks."""
    header = layout.header
    if header is None:
        return False
    heads = [header[i] for i in layout.choices if header[i]]
    if 2 * sum(bool(others.candidates(head)) for head in heads) < max(1, len(heads)):
        return False
    cells = [record[i] for record in layout.records for i in layout.choices if record[i] not in BLANKS]
    if not cells or not all(map(others.candidates, cells)):
        return True
    if not all(cell.isdigit() for cell in cells):
        return False
    raise InputError(
        "this is ambiguous: the numbers could be people in order of choice, or ranks in a grid",
        header.place(layout.choices[0]),
        "Give --format lists or --format grid.",
    )


def list_columns(layout: Layout, others: Directory) -> list[int]:
    """The columns of choices, best first, without those, such as e-mail addresses, that plainly hold something else."""
    header = layout.header
    if header is None or not any(_CHOICE.fullmatch(label(header[i])) for i in layout.choices):
        return layout.choices
    aside = [i for i in layout.choices if header[i] and not _CHOICE.fullmatch(label(header[i]))]
    for i in aside:
        if any(others.candidates(record[i]) for record in layout.records):
            cause = f"this is ambiguous: the column {header[i]} names {others.word}, but is not titled as a choice"
            raise InputError(cause, header.place(i), "Title it choice 4, say, or capacity; or remove it.")
    if aside:
        titles = ", ".join(header[i] for i in aside)
        message = f"{header.file}:{header.line}: these columns name nobody and are not read: {titles}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return _as_numbered(header, [i for i in layout.choices if i not in aside])


def _as_numbered(header: Record, columns: list[int]) -> list[int]:
    """Exports that sort their columns put "choice 10" before "choice 2", so the titles decide."""
    numbers = {i: number for i in columns if (number := _number_in(label(header[i]))) is not None}
    if list(numbers.values()) == sorted(numbers.values()):
        return columns
    if len(set(numbers.values())) < len(columns):
        cause = "this is ambiguous: the choices' columns are out of order, and not each has a number of its own"
        raise InputError(cause, header.place(columns[0]), "Title them choice 1, choice 2, and so on.")
    return sorted(columns, key=numbers.__getitem__)


def _number_in(title: str) -> float | None:
    if digits := re.search(r"\d{1,9}", title):
        return int(digits[0])
    return next((number for word, number in _ORDINALS.items() if title.startswith(word)), None)
