"""The one place where text leaves. Whatever a file or a program put in it, it cannot steer a terminal."""

from __future__ import annotations

import io
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO, cast

from constraints.errors import clipped
from constraints.runtime.activity import listening

LONGEST_NAME = 100

_STEERING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
"""Control characters but tab and newline, and the marks that change the direction of text."""

_HARMLESS = bytes(code for code in range(128) if not _STEERING.match(chr(code)))
_FEW = 1000
"""In a longer text it pays to see first whether all is plain ASCII."""

begun = threading.Event()
"""Set once the command has begun to give its answer."""

starved = threading.Event()
"""Set while the command waits for standard input, which no deadline can interrupt."""

_long_names: set[str] = set()
_lengths: dict[str, list[int]] = {}
"""For each start of a long name, the lengths of those that have it, longest first."""


def standard_input() -> bytes:
    starved.set()
    try:
        return sys.stdin.buffer.read()
    finally:
        starved.clear()


def escaped(text: str) -> str:
    if len(text) > _FEW and not text.encode(errors="surrogatepass").translate(None, _HARMLESS):
        return text
    return _STEERING.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def abbreviate(names: Sequence[str]) -> None:
    """Has messages show only the ends of those that are very long."""
    _long_names.clear()
    _lengths.clear()
    if max(map(len, names), default=0) > LONGEST_NAME:
        _long_names.update(name for name in names if len(name) > LONGEST_NAME)
    for length, start in sorted({(len(name), name[:LONGEST_NAME]) for name in _long_names}, reverse=True):
        _lengths.setdefault(start, []).append(length)


def abbreviated(text: str) -> str:
    """The cost follows the length of the text, and not the number of long names."""
    if text in _long_names:
        return clipped(text, LONGEST_NAME)
    pieces: list[str] = []
    done = at = 0
    while _lengths and at + LONGEST_NAME < len(text):
        fits = (text[at : at + length] for length in _lengths.get(text[at : at + LONGEST_NAME], ()))
        if name := next(filter(_long_names.__contains__, fits), ""):
            pieces += text[done:at], clipped(name, LONGEST_NAME)
            done = at + len(name)
        at = max(at + 1, done)
    return "".join(pieces) + text[done:]


class _Escaping:
    def __init__(self, raw: TextIO, is_answer: bool) -> None:
        self.raw, self._is_answer = raw, is_answer

    def write(self, text: str) -> int:
        if self._is_answer:
            begun.set()
        return self.raw.write(escaped(text if self._is_answer else abbreviated(text)))

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.raw, name)


def raw(stream: TextIO) -> TextIO:
    """The stream itself, for the toolkit's own drawing."""
    return cast(TextIO, getattr(stream, "raw", stream) if isinstance(cast(object, stream), _Escaping) else stream)


@contextmanager
def guarded_streams() -> Iterator[None]:
    out, err = sys.stdout, sys.stderr
    for stream in (out, err):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    can_draw = err.isatty() and os.environ.get("TERM") != "dumb"

    def show(text: str, is_news: bool) -> None:
        """On a terminal, one line says what is being waited for, and is gone before anything else is printed."""
        if can_draw or is_news:
            line = f"{escaped(text)}\n" if is_news else f"{text}{'...' * bool(text)}\r"
            print("\r\x1b[K" * can_draw + line, end="", file=err, flush=True)

    begun.clear()
    abbreviate(())
    sys.stdout, sys.stderr = cast(TextIO, _Escaping(out, True)), cast(TextIO, _Escaping(err, False))
    try:
        with listening(show):
            yield
    finally:
        sys.stdout, sys.stderr = out, err
