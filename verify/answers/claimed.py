"""Someone's claim as a marriage in a market, or the reasons why it is not one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from constraints.errors import InputError
from constraints.formats.results.couples import Couples
from constraints.market import Market
from constraints.market.marriage import Marriage

Given = Mapping[str, str | None] | Sequence[int] | Couples
MOST_TOLD = 20

_KINDS = "a claim is a mapping from men to women, a vector of regrets, or None"


def as_marriage(market: Market, claim: Given) -> tuple[Marriage | None, list[str]]:
    if isinstance(claim, Mapping):
        claim = Couples(tuple((str(man), None if woman is None else str(woman)) for man, woman in claim.items()))
    if not isinstance(claim, Couples | Sequence | np.ndarray):
        raise InputError(_KINDS)
    positions, flaws = _of_couples(market, claim) if isinstance(claim, Couples) else _of_regrets(market, claim)
    try:
        marriage = Marriage(market, positions)
    except InputError as error:
        return None, flaws or [f"{error.cause}."]
    return marriage, flaws + [f"{flaw}." for flaw in marriage.flaws()]


def _of_regrets(market: Market, regrets: Sequence[int]) -> tuple[Sequence[int], list[str]]:
    """A vector holds regrets, so with ties it names a matching only if each man is alone at his."""
    men = market.men
    if not all(isinstance(k, int | np.integer) for k in regrets):
        raise InputError(_KINDS)
    if men.ranks is None or len(regrets) != len(men):
        return regrets, []
    for name, k, highest in zip(men.names, regrets, men.highest.tolist(), strict=True):
        if not 1 <= k <= highest:
            return [], [f"the regret of {name} must be from 1 to {highest} (single), not {k}."]
        if men.tie_size(men.index[name], int(k)) > 1:
            raise InputError(f"this is ambiguous: {name} has a tie at rank {k}", hint="Give the matching by names.")
    return (men.counts_within(np.arange(len(men)), np.array(regrets, np.int64) - 1) + 1).tolist(), []


def _of_couples(market: Market, claim: Couples) -> tuple[Sequence[int], list[str]]:
    men, women = market.sides
    positions, flaws = (men.lengths + 1).tolist(), []
    mentions: Counter[int] = Counter()
    for his, hers in claim.pairs:
        try:
            market.require_man_first(his, hers)
            mentions[man := men.directory.find(his)] += 1
            if hers is not None:
                if not (position := men.position(man, women.directory.find(hers))):
                    raise InputError(f"{his} does not list {hers}")
                positions[man] = position
        except InputError as error:
            flaws.append(f"{error.cause}. {error.hint or ''}".strip())
            if len(flaws) > MOST_TOLD:
                break
    return positions, flaws + [
        f"{men.names[man]} appears {count} times." for man, count in mentions.items() if count > 1
    ]
