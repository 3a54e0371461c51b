"""Makes up the groups and attributes that a generated market's blocks and limits name."""

from __future__ import annotations

import re
from zlib import crc32

import numpy as np

from constraints.market import Market
from constraints.spec import Spec

_NAMED = re.compile(r"\b(?:for|of) +(each +)?([^,=]*[^,=\s]) *(=?)", re.IGNORECASE)
_VALUES = 4


def with_groups(market: Market, reserve: str, limit: str, share: float, seed: int) -> Market:
    """Gives every woman these blocks or limits. Who is in a group depends on its name, and not on the seats or order.

    A block matters only if its men are being turned away, and a limit only if they are not. So a block's group leans
    to those whom their first choice ranks low, and a limit's to those whom she ranks high.
    """
    men, women = market.sides
    listing = (men.lengths > 0).nonzero()[0]
    firsts, lowness = men.entries[men.offsets[listing]], np.ones(len(men))
    lowness[listing] = women.positions(firsts, listing) / women.lengths[firsts]
    groups: dict[str, list[str]] = {}
    attributes: dict[str, dict[str, int]] = {}
    free = np.ones(len(men), bool)
    named = {name: bool(each or equals) for each, name, equals in _NAMED.findall(f"{reserve}, {limit}")}
    for name, is_attribute in sorted(named.items()):
        random, name = np.random.default_rng([seed, 2, crc32(name.encode(errors="replace"))]), name.strip("\"'")
        if is_attribute:
            for man, value in zip(men.names, random.integers(1, _VALUES + 1, len(men)).tolist(), strict=True):
                attributes.setdefault(man, {})[name] = value
            continue
        order = np.argsort((lowness if limit else -lowness) + random.random(len(men)))
        members = np.sort(order[free[order]][: int(np.ceil(round(share * len(men), 6)))])
        free[members] = not limit  # Two limits' groups may not cross.
        groups[name] = [men.names[man] for man in members.tolist()]
    reserves, limits = ({"*": text} if text else None for text in (reserve, limit))
    return Spec(market, groups=groups, attributes=attributes, reserves=reserves, limits=limits).market
