"""The toolkit's one family of errors, and the place in a file that an error points at."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from itertools import islice
from pathlib import Path
from traceback import extract_tb
from typing import get_args

_SHOWN = 100
_COMPARED = 20_000
_LONGEST_CAUSE = 500


class LLPError(Exception):
    """The base of every error that the toolkit raises on purpose."""


class Undecided(LLPError):
    """A search ended without an answer, most often because its time ran out."""


class Disagreement(LLPError):
    """Two parts of the toolkit contradict each other, which is a bug in the toolkit."""


class InputWarning(UserWarning):
    """Input was read in a way that its author should confirm."""


@dataclass(frozen=True)
class Place:
    """Where some text stands. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int | None = None
    column: int | None = None
    text: str | None = None

    def at(self, column: int) -> Place:
        return replace(self, column=column)

    def __str__(self) -> str:
        if self.line is None:
            return self.file
        return f"{self.file}:{self.line}" + (f":{self.column}" if self.column else "")

    def excerpt(self) -> list[str]:
        """The line, cut to fit a terminal, with a caret under the column."""
        if self.text is None:
            return []
        offset = (self.column or 1) - 1
        first = max(0, offset - _SHOWN // 2) if len(self.text) > _SHOWN else 0
        lead = "..." if first else ""
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : first + _SHOWN])
        lines = [lead + shown.rstrip() + ("..." if first + _SHOWN < len(self.text) else "")]
        if self.column:
            lines.append(" " * display_width(lead + shown[: offset - first]) + "^")
        return lines


class InputError(LLPError, ValueError):
    """Input that cannot be used: the cause, where it stands and, if there is one, a way to mend it."""

    def __init__(self, cause: str, place: Place | None = None, hint: str | None = None) -> None:
        # Both may quote a file, whose text must neither start a line of its own nor run on for pages.
        cause, hint = clipped(cause.replace("\n", "\\n"), _LONGEST_CAUSE), hint and clipped(hint, 4 * _LONGEST_CAUSE)
        super().__init__(cause, place, hint)
        self.cause = cause
        self.place = place
        self.hint = hint

    def placed(self, place: Place | None) -> InputError:
        """This error, pointing at `place` unless it points somewhere already."""
        return self if self.place else InputError(self.cause, place, self.hint)

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.place:
            lines += [f"    {line}" for line in self.place.excerpt()]
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(lines)


class InputErrors(InputError):
    """Several faults found in one reading. The attributes of `InputError` describe the first."""

    def __init__(self, errors: Sequence[InputError], more: bool = False) -> None:
        super().__init__(errors[0].cause, errors[0].place, errors[0].hint)
        self.args = (errors, more)
        self.errors = tuple(errors)
        self.more = more

    def __str__(self) -> str:
        count = f"{len(self.errors)} errors" + ("; there are more" if self.more else "")
        return "\n".join([*map(str, self.errors), count])


class Faults:
    """Collects the errors of one reading, so that a user can mend them all at once."""

    CAP = 20

    def __init__(self) -> None:
        self._errors: list[InputError] = []

    def add(self, error: InputError) -> None:
        for each in error.errors if isinstance(error, InputErrors) else [error]:
            if len(self._errors) == self.CAP:
                raise InputErrors(self._in_order(), more=True)
            self._errors.append(each)

    def merge(self, other: Faults) -> None:
        for error in other._errors:
            self.add(error)

    def raise_any(self) -> None:
        if len(self._errors) == 1:
            raise self._errors[0]
        if self._errors:
            raise InputErrors(self._in_order())

    def _in_order(self) -> list[InputError]:
        return sorted(self._errors, key=lambda e: (e.place.file, e.place.line or 0) if e.place else ("", 0))


class NoTruthValue:
    """Makes `assert verify(...)` an error. It would otherwise pass whatever the verdict."""

    def __bool__(self) -> bool:
        raise TypeError(f"a {type(self).__name__} is neither true nor false: test its status or verdict")


def raised_by_user(error: BaseException, what: str) -> InputError:
    """An exception from the user's own Python, pointing at the line that raised it."""
    ours = tuple(str(Path(__file__).parents[1] / package) + os.sep for package in ("constraints", "solvers", "verify"))
    theirs = [f for f in extract_tb(error.__traceback__) if f.line and not f.filename.startswith(ours)]
    frames = [Place(f.filename, f.lineno, None, f.line) for f in theirs]
    if isinstance(error, SyntaxError) and error.filename:
        frames.append(Place(error.filename, error.lineno, error.offset, error.text))
    return InputError(f"{what} raised {type(error).__name__}: {error}", frames[-1] if frames else None)


def suggestion(word: str, known: Iterable[str]) -> str | None:
    """A "did you mean" hint, if one of `known` is spelled nearly like `word`."""
    folded = {name.casefold(): name for name in islice(known, _COMPARED) if len(name) <= 2 * _SHOWN}
    near = get_close_matches(word[:_SHOWN].casefold(), folded, n=1)
    return f"Did you mean {folded[near[0]]}?" if near else None


def one_of(value: object, choices: object, what: str) -> None:
    """Refuses a value that the Literal type `choices` does not hold."""
    if value not in get_args(choices):
        hint = suggestion(str(value), get_args(choices)) or f"Choose from {', '.join(get_args(choices))}."
        raise InputError(f"unknown {what} {value}", hint=hint)


def clipped(text: str, most: int) -> str:
    """The text, without its middle if it is longer than `most`."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"


def display_width(text: str) -> int:
    """The number of terminal cells that `text` fills."""
    return len(text) if text.isascii() else sum(map(_cells, text))


@cache
def _cells(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1
