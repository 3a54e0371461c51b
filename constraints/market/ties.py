"""The rules that say what ties mean, and the draws that break them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from typing import get_args

import numpy as np

from constraints.errors import InputError, Place, suggestion
from constraints.market.market import Market, assemble
from constraints.market.marriage import Notion
from constraints.market.side import Side
from constraints.runtime.jit import Ints

RULES = "super, strong, weak, as-written, lottery:SEED or lotteries:SEED"
_NOTIONS: dict[str, Notion] = {notion: notion for notion in get_args(Notion)}
_SEEDED = ("lottery", "lotteries")


@dataclass(frozen=True)
class Rule:
    """A notion of stability, or a way to make the lists strict."""

    kind: str
    seed: str | None = None

    @classmethod
    def parse(cls, text: object) -> Rule:
        if not isinstance(text, str):
            raise InputError(f"a rule for ties is text, not {text!r}", hint=f"The rules are {RULES}.")
        word, colon, seed = (part.strip() for part in text.partition(":"))
        kind, kinds = word.lower(), (*_NOTIONS, "as-written", *_SEEDED)
        if kind not in kinds:
            hint = " ".join(filter(None, [suggestion(kind, kinds), f"The rules are {RULES}."]))
            raise InputError(f"unknown rule for ties: {word}", hint=hint)
        if kind in _SEEDED and not (seed and seed.isprintable()):
            raise InputError(f"{kind} needs a seed, as one line of text", hint=f"For example: {kind}:2027.")
        if colon and kind not in _SEEDED:
            raise InputError(f"{kind} takes no seed")
        return cls(kind, seed or None)

    @property
    def notion(self) -> Notion | None:
        """None if the rule breaks ties."""
        return _NOTIONS.get(self.kind)

    def __str__(self) -> str:
        return f"{self.kind}:{self.seed}" if self.seed else self.kind

    def ticket(self, name: str, owner: str) -> bytes:
        """What `name` draws in the list of `owner`. Within a tie the lowest goes first."""
        text = f"{self.seed}\n{name}" if self.kind == "lottery" else f"{self.seed}\n{owner}\n{name}"
        return sha256(unicodedata.normalize("NFC", text).encode()).digest()

    def broken(self, market: Market) -> Market:
        """The market with strict lists."""
        return assemble(self._strict(market.men), self._strict(market.women))

    def _strict(self, side: Side) -> Side:
        if side.ranks is None:
            return side
        entries = side.entries.copy()
        if self.seed:
            owners = np.repeat(np.arange(len(side)), side.lengths)
            ties = (np.cumsum(side.last_ranks) - side.last_ranks)[owners] + side.ranks
            shared = (np.bincount(ties)[ties] > 1).nonzero()[0]
            if self.kind == "lottery":
                draw = _order(self.ticket(name, "") for name in side.others)[entries[shared]]
            else:
                pairs = zip(entries[shared].tolist(), owners[shared].tolist(), strict=True)
                draw = _order(self.ticket(side.others[other], side.names[owner]) for other, owner in pairs)
            entries[shared] = entries[shared][np.lexsort((draw, ties[shared]))]
        return Side(side.word, side.names, side.others, side.offsets, entries, side.capacities)

    def numbers(self, side: Side) -> Ints:
        """Each person's place, from 1, in a single lottery among their side."""
        return _order(self.ticket(name, "") for name in side.names) + 1


def _order(tickets: Iterable[bytes]) -> Ints:
    """How many of the tickets come before each."""
    words = np.frombuffer(b"".join(tickets), ">u8").reshape(-1, 4).astype(np.uint64)
    order = np.argsort(words[:, 0], kind="stable")
    if (np.diff(words[order, 0]) == 0).any():
        order = np.lexsort(words.T[::-1])
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def needs_a_rule(market: Market, place: Place | None) -> InputError:
    side = next(side for side in market.sides if side.ranks is not None)
    owner = side.names[int((side.last_ranks < side.lengths).argmax())]
    tie = next(entry for entry in side[owner] if not isinstance(entry, str))
    shown = ", ".join([*tie[:4], *["…"] * (len(tie) > 4)])
    hint = f"Say what ties mean, with --ties RULE or a line ties: RULE. The rules are {RULES}."
    return InputError(f"the list of {owner} has a tie: ({shown})", place, hint)
