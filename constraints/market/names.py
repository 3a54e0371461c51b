"""What the sides and their people are called, and how a name that someone typed is found."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Integral
from operator import itemgetter

from constraints import limits
from constraints.errors import InputError, suggestion

MEN, WOMEN = 0, 1

VOCABULARIES = (
    ("men", "women"),
    ("residents", "hospitals"),
    ("students", "schools"),
    ("proposers", "receivers"),
)
SIDE_OF_WORD = {word: side for words in VOCABULARIES for side, word in enumerate(words)}
PROJECTS = "projects"
"""A further word for the women. It is not reserved: a group or a column may be called so, and mean something else."""
SIDE_OF_ANY_WORD = SIDE_OF_WORD | {PROJECTS: WOMEN}
PEOPLE = "people"
"""Roommates. It is not reserved either."""
SINGULAR = {word: word[:-1] for word in SIDE_OF_ANY_WORD} | {"men": "man", "women": "woman"}


def tidy(name: str) -> str:
    """`name` in composed Unicode form, with single plain spaces and none at its ends."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a name is text that is not empty, not {name!r}")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise InputError(f"the name {name!r} holds a control character")


def as_name(name: object) -> str:
    """A name that is given in Python, where a whole number stands for its digits."""
    text = str(name) if isinstance(name, Integral) and not isinstance(name, bool) and abs(int(name)) < 10**99 else name
    check_name(text)
    return str(text)


def numbered_names(side: int | None, count: int) -> tuple[str, ...]:
    """Roommates have no side."""
    limits.require(count, limits.PEOPLE, "people on one side")
    letter = "p" if side is None else "mw"[side]
    # To join two texts is quicker than to spell a number.
    tens = [letter, *[f"{letter}{i}" for i in range(1, count // 10 + 1)]]
    return tuple([start + digit for start in tens for digit in "0123456789"][1 : count + 1])


def look_up(index: Mapping[str, int], names: Sequence[str]) -> Sequence[int]:
    """The numbers of `names`, or a KeyError. `itemgetter` does the loop in C."""
    return itemgetter(*names)(index) if len(names) > 1 else [index[name] for name in names]


class Directory:
    """Finds people by name, forgiving spacing, Unicode form and letter case where only one person fits."""

    def __init__(self, names: Sequence[str], word: str) -> None:
        self.names = names
        self.word = word

    @cached_property
    def exact(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def _folded(self) -> dict[str, int]:
        """-1 where several people differ only in what is forgiven."""
        joined = "\0".join(["", *self.names, ""])
        is_plain = (
            joined.isascii()
            and "".join(self.names).isprintable()
            and not any(gap in joined for gap in ("  ", "\0 ", " \0"))
        )
        keys = list(map(str.lower if is_plain else _fold, self.names))
        folded = dict(zip(keys, range(len(keys)), strict=True))
        return (
            folded if len(folded) == len(keys) else folded | {key: -1 for i, key in enumerate(keys) if folded[key] != i}
        )

    @cached_property
    def bracketed(self) -> list[str]:
        return [name for name in self.names if any(mark in name for mark in "()[]{}")]

    def candidates(self, name: str) -> list[int]:
        if (found := self.exact.get(name)) is None and (found := self._folded.get(key := _fold(name))) == -1:
            found = self.exact.get(tidy(name))
            return [i for i, each in enumerate(self.names) if _fold(each) == key] if found is None else [found]
        return [] if found is None else [found]

    def find(self, name: str) -> int:
        if name in self.exact:
            return self.exact[name]
        found = self.candidates(name)
        if len(found) == 1:
            return found[0]
        if found:
            fits = " or ".join(self.names[i] for i in found)
            raise InputError(f"{name} could be {fits}", hint="Write the name in the letter case of its own line.")
        raise InputError(f"unknown name: {name} is not among the {self.word}", hint=suggestion(name, self.names))


def _fold(name: str) -> str:
    if name.isascii() and name.isalnum():
        return name.lower()
    return tidy(name).casefold().replace("’", "'")
