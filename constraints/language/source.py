"""The text of one constraint and where it came from, so that an offset in it becomes a place in a file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from constraints.errors import Place
from constraints.language.spelling import BARE, QUOTED

_PIECE = re.compile(rf"{BARE}|{QUOTED}|#[^\n]*|[()\[\]]")


@dataclass(frozen=True)
class Source:
    """Whole lines, comments and indentation included. `line` is None for text that is not from a file."""

    text: str
    file: str = "constraint"
    line: int | None = None

    def place(self, offset: int | None = None) -> Place:
        at = len(self.text) - len(self.text.lstrip()) if offset is None else offset
        before = self.text[:at].split("\n")
        text = self.text.split("\n")[len(before) - 1]
        return Place(self.file, (self.line or 1) + len(before) - 1, len(before[-1]) + 1, text)

    @property
    def wording(self) -> str:
        """The constraint as its author wrote it, on one line and without comments."""
        text = self.text
        if "#" in text:
            text = _PIECE.sub(lambda piece: "" if piece[0][0] == "#" else piece[0], text)
        return " ".join(filter(None, (line.strip() for line in text.split("\n"))))

    def bracket_past(self, depth: int) -> Place | None:
        """The first bracket that opens inside so many others."""
        for piece in _PIECE.finditer(self.text) if len(self.text) > depth else ():
            depth += (piece[0] in (")", "]")) - (piece[0] in ("(", "["))
            if depth < 0:
                return self.place(piece.start())
        return None


def bracket_balance(line: str) -> int:
    """How many more brackets the line opens than it closes, outside quotes and comments."""
    pieces = _PIECE.findall(line)
    return pieces.count("(") + pieces.count("[") - pieces.count(")") - pieces.count("]")
