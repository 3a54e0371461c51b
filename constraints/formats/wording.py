"""Words that a cell may have in place of a value: for nothing, for a rank, and for a side."""

from __future__ import annotations

import re
from functools import lru_cache

from constraints.market import MEN, WOMEN
from constraints.market.names import SIDE_OF_WORD, SINGULAR

SIDE_OF_LABEL = SIDE_OF_WORD | {SINGULAR[word]: side for word, side in SIDE_OF_WORD.items()} | {"m": MEN, "w": WOMEN}
NTH = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth|eleventh|twelfth"
LONGEST_TITLE = 400

_NOTHING = frozenset(
    ("", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil", "\\n")
)


@lru_cache(4096)
def label(cell: str) -> str:
    """What two spellings of one title or word have in common."""
    return " ".join(re.sub(r"[_:.*#]", " ", cell[:LONGEST_TITLE]).lower().split())


def is_nothing(cell: str) -> bool:
    """Whether the cell is a word for no value. The caller asks first whether someone has that name."""
    return len(cell) < 5 and cell.lower() in _NOTHING


@lru_cache(4096)
def ordinal(cell: str) -> int | None:
    """The rank in a cell such as "2nd choice", "Choice 2", "2. Wahl" or "second"."""
    text = cell[:60].lower()
    marked = r"#(\d{1,6})|(\d{1,6})(?:st|nd|rd|th|er|re|ère|e|ème|º|ª|°|\.(?= ))(?: ?[^\W\d][\w ]*)?"
    worded = r"(?:choice|rank|pref|preference|option|wahl|wunsch|choix|vœu|opción|keuze|第) ?#?(\d{1,6})\D*"
    if found := re.fullmatch(rf"{marked}|{worded}|(\d{{1,6}}) (?:choice|preference)", text):
        return int(next(filter(None, found.groups())))
    found = re.fullmatch(rf"({NTH})(?: choice| preference| option)?", text)
    return NTH.split("|").index(found[1]) + 1 if found else None
