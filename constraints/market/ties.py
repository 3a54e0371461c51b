"""The rules that say what ties mean, and the draws that break them."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise
from typing import get_args

import numpy as np

from constraints.errors import InputError, Place, suggestion
from constraints.market.market import Market, relisted
from constraints.market.marriage import Notion
from constraints.market.side import Side, places_in, sorted_within
from constraints.runtime.jit import Ints

_DRAWS = "as-written, lottery:SEED or lotteries:SEED"
RULES = f"super, strong, weak, {_DRAWS}"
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
        return self._tickets([name], owner)

    def _tickets(self, names: Sequence[str], owner: str = "") -> bytes:
        start = f"{self.seed}\n" if self.kind == "lottery" else f"{self.seed}\n{owner}\n"
        # No name holds a control character, and Unicode composes nothing across one.
        texts = unicodedata.normalize("NFC", start + f"\0{start}".join(names)).encode().split(b"\0") if names else []
        return b"".join([sha256(text).digest() for text in texts])

    def broken(self, market: Market) -> Market:
        """The market with strict lists."""
        return relisted(market, map(self._strict, market.listers))

    def _strict(self, side: Side) -> Side:
        if side.ranks is None:
            return side
        entries = side.entries
        if self.seed:
            ties = np.repeat((np.cumsum(side.last_ranks) - side.last_ranks).astype(np.int32), side.lengths)
            ties += side.ranks
            entries = self._by_one_draw(side, ties) if self.kind == "lottery" else self._by_own_draws(side, ties)
        return Side(side.word, side.names, side.others, side.offsets, entries, side.capacities, cut=side.cut)

    def _by_one_draw(self, side: Side, ties: Ints) -> Ints:
        order = _order(self._tickets(side.others)).astype(side.entries.dtype)
        return order[sorted_within(ties, places_in(order)[side.entries], len(order))]

    def _by_own_draws(self, side: Side, ties: Ints) -> Ints:
        shared = (np.bincount(ties)[ties] > 1).nonzero()[0]
        entries, names = side.entries.copy(), np.array(side.others, object)[side.entries[shared]].tolist()
        lists = zip(side.names, pairwise(shared.searchsorted(side.offsets).tolist()), strict=True)
        order = _order(b"".join([self._tickets(names[a:b], owner) for owner, (a, b) in lists if a < b]))
        entries[shared] = entries[shared][order][sorted_within(ties[shared], places_in(order), len(order))]
        return entries

    def numbers(self, side: Side) -> Ints:
        """Each person's place, from 1, in a single lottery among their side."""
        return places_in(_order(self._tickets(side.names))) + 1


def _order(tickets: bytes) -> Ints:
    """The tickets' numbers, from the lowest ticket to the highest."""
    words = np.frombuffer(tickets, ">u8").reshape(-1, 4)
    firsts = words[:, 0].astype(np.uint64)
    order = np.argsort(firsts)
    return np.lexsort(words.T[::-1]) if (np.diff(firsts[order]) == 0).any() else order


def needs_a_draw(market: Market, rule: Rule) -> InputError:
    kinds = " and ".join([*(market.quotas.kinds if market.quotas else ()), *["several places"] * market.has_places])
    hint = f"With them, stability is defined for strict lists. Break the ties, by {_DRAWS}."
    return InputError(f"{kinds} cannot be used with ties under the rule {rule}", hint=hint)


def needs_a_rule(market: Market, place: Place | None, has_unranked_last: bool, strict_for: str = "") -> InputError:
    """`strict_for` is a mechanism that cannot keep ties."""
    side = next(side for side in market.listers if side.ranks is not None)
    owner = side.names[int((side.last_ranks < side.lengths).argmax())]
    tie = next(entry for entry in side[owner] if not isinstance(entry, str))
    shown = ", ".join([*tie[:4], *["…"] * (len(tie) > 4)])
    cause = f"the list of {owner} has a tie: ({shown})"
    if has_unranked_last and tie == side[owner][-1]:
        cause += ". With unranked-last, all whom a list leaves out are tied at its end"
    if market.is_roommates or strict_for:
        who = "Roommates need" if market.is_roommates else f"{strict_for[0].upper()}{strict_for[1:]} needs"
        hint = f"{who} strict lists. Break the ties with --ties RULE or a line ties: RULE, by {_DRAWS}."
    else:
        rules = RULES if market.is_plain else _DRAWS
        hint = f"Say what ties mean, with --ties RULE or a line ties: RULE. The rules are {rules}."
    return InputError(cause, place, f"{hint} For a fair draw, give a seed of your own, as in --ties lottery:2027.")
