"""The spelling of the language: its keywords, and which names need quotes."""

import re

from constraints.market.names import SIDE_OF_ANY_WORD, SINGULAR

KEYWORDS = frozenset({"and", "or", "not", "implies", "for", "in"})
SIDE_OF_SINGULAR = {SINGULAR[word]: side for word, side in SIDE_OF_ANY_WORD.items()}

# Defined by exclusion, because \w leaves out the combining marks that many scripts need.
_PUNCTUATION = r"\s\x00-\x2f\x3a-\x40\x5b-\x5e\x60\x7b-\x7f≤≥≠−–—×“”„‘’"
BARE = rf"[^{_PUNCTUATION}0-9][^{_PUNCTUATION}]*(?:['’][^{_PUNCTUATION}]+)*"
QUOTED = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[“„][^“”\n]*[”“]|‘[^‘’\n]*’"""

_bare = re.compile(BARE)


def is_bare(name: str) -> bool:
    return name not in KEYWORDS and _bare.fullmatch(name) is not None


def quote(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def unquote(text: str) -> str:
    return re.sub(r"""\\(["'\\])""", r"\1", text[1:-1]) if text[0] in "\"'" else text[1:-1]
