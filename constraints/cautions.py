"""Warnings about input. A reading gathers them, so that a report can repeat them and `strict` can refuse them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from constraints.errors import Faults, InputError, InputErrors, InputWarning
from constraints.market import Market
from constraints.runtime.jit import Ints

_GATHERED: ContextVar[list[str] | None] = ContextVar("cautions", default=None)
_LONGEST = 60
_MANY = 10


def caution(message: str) -> None:
    if (gathered := _GATHERED.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    elif message not in gathered:
        gathered.append(message)


@contextmanager
def held_back() -> Iterator[list[str]]:
    """Gathers the cautions, and gives none."""
    gathered: list[str] = []
    token = _GATHERED.set(gathered)
    try:
        yield gathered
    finally:
        _GATHERED.reset(token)


@contextmanager
def heeded(strict: bool) -> Iterator[list[str]]:
    """Gives the cautions at the end or, if `strict`, one error for them all."""
    try:
        with held_back() as gathered:
            yield gathered
    except InputError:
        for message in gathered:  # One of them may be the error's cause.
            caution(message)
        raise
    if strict and gathered:
        errors = [InputError(message) for message in gathered[: Faults.CAP]]
        errors[-1] = InputError(errors[-1].cause, hint="With --strict, a warning about the input is an error.")
        raise errors[0] if len(errors) == 1 else InputErrors(errors, len(gathered) > len(errors))
    for message in gathered:
        caution(message)


def short(text: str, most: int = _LONGEST) -> str:
    """Someone's text, fit for a message."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:most])
    return shown + "…" * (len(text) > most)


def some(texts: Sequence[str], most: int = 4) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(short, texts[:most])) + more


def one_sided_listings(market: Market, most: int) -> tuple[int, list[tuple[str, str]]]:
    """How many listings are not returned, and at most `most` from each side: who lists, and whom."""
    return _examples(market, market.one_sided(), most)


def _examples(market: Market, found: Sequence[tuple[Ints, Ints]], most: int) -> tuple[int, list[tuple[str, str]]]:
    examples = [
        (side.names[a], side.others[b])
        for side, (owners, listed) in zip(market.listers, found, strict=True)
        for a, b in zip(owners[:most], listed[:most], strict=True)
    ]
    return sum(len(owners) for owners, _ in found), examples


def caution_of_one_sided(market: Market) -> None:
    count, examples = _examples(market, found := market.one_sided(), 2)
    if count:
        told = [f"{short(owner)} lists {short(listed)}" for owner, listed in examples] + ["…"] * (count > len(examples))
        listings = "1 listing is" if count == 1 else f"{count:,} listings are"
        lacking = market.women if len(found[0][0]) else market.men
        is_many = count >= _MANY or (count > 3 and 4 * count >= len(market.men.entries))
        advice = f" (If the {lacking.word} accept those whom they leave out, give --unranked-last {lacking.word}.)"
        caution(f"{listings} one-sided, and cannot lead to a match: {'; '.join(told)}{advice * is_many}")
