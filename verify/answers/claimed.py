"""Someone's claim as a marriage in a market, or the reasons why it is not one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from constraints.cautions import short, some
from constraints.errors import InputError
from constraints.formats.results.couples import Couples, seat_key
from constraints.market import Market
from constraints.market.choice import RESERVED, Choice
from constraints.market.marriage import Marriage, Named
from constraints.runtime.jit import Ints
from solvers.verdict import counted
from verify.answers.pools import LIMIT, SUPERVISOR, Pools

Given = Named | Sequence[int] | Couples
MOST_TOLD = 20

_KINDS = "a claim is a mapping from names to partners, a vector of regrets, or None"


def as_marriage(market: Market, claim: Given) -> tuple[Marriage | None, list[str]]:
    if isinstance(claim, Mapping):
        lists = ((str(man), own if isinstance(own, list | tuple) else [own]) for man, own in claim.items())
        claim = Couples(tuple((man, w if w is None else str(w)) for man, own in lists for w in own or [None]))
    if not isinstance(claim, Couples | Sequence | np.ndarray):
        raise InputError(_KINDS)
    positions, flaws = _of_couples(market, claim) if isinstance(claim, Couples) else _of_regrets(market, claim)
    try:
        marriage = Marriage(market, positions)
    except InputError as error:
        return None, flaws or [f"{error.cause}."]
    return marriage, flaws + [f"{flaw}." for flaw in _flaws(marriage)]


def _flaws(marriage: Marriage) -> list[str]:
    """The evaluator's. Where only quotas are passed, each is named, with all who count against it."""
    flaws, (men, women), (his, hers) = marriage.flaws(), marriage.market.sides, marriage.couples
    if not flaws or np.count_nonzero(marriage.standings) < len(his) or (marriage.loads > women.capacities).any():
        return flaws
    pools, told = Pools(marriage), list[str]()
    for pool in pools.listed(SUPERVISOR, LIMIT):
        if (filled := pools.filled[pool]) > (seats := pools.seats[pool]):
            bound = f"a limit of {seats:,} of {rule}" if (rule := pools.rule(pool)) else f"capacity {seats:,}"
            who = f": {some(pools.members(pool), 10)}" if len(told) < MOST_TOLD else ""
            told.append(f"{pools.owner(pool)} has {bound} but is given {filled:,}{who}")
    told += [
        f"{women.names[hers[i]]} has no seat for {men.names[his[i]]}: those that are left are only for others"
        for i in (marriage.choice.fates == RESERVED).nonzero()[0]
    ]
    return told or flaws


def wrong_seats(marriage: Marriage, claim: Given) -> list[str]:
    """Each man who is said to sit in another block than the one that takes him."""
    if not isinstance(claim, Couples) or not claim.seats:
        return []
    men, seats, told = marriage.market.men, marriage.seats or [], []
    for name, said in claim.seats:
        if len(found := men.directory.candidates(name)) != 1:
            told.append(f"{short(name)} is given a seat, but is not among the {men.word}.")
        elif (seat := seats[found[0]]) is None:
            told.append(f"{name} has no seat, not {short(said)}.")
        elif seat != said and seat_key(seat) != seat_key(said):
            told.append(f"The seat of {name} is {seat}, not {short(said)}.")
    return told


def _of_regrets(market: Market, regrets: Sequence[int]) -> tuple[Sequence[int], list[str]]:
    """A vector holds regrets, so with ties it names a matching only if each man is alone at his."""
    men = market.men
    if not all(isinstance(k, int | np.integer) for k in regrets):
        raise InputError(_KINDS)
    if len(regrets) != len(men):
        return [], [f"the vector has {len(regrets)} entries for {len(men)} {men.word}."]
    if men.ranks is None and not market.has_places:
        return regrets, []
    for name, k, highest in zip(men.names, regrets, men.highest.tolist(), strict=True):
        if not 1 <= k <= highest:
            return [], [f"the regret of {name} must be from 1 to {highest} (single), not {k}."]
        if men.tie_size(men.index[name], int(k)) > 1:
            raise InputError(f"this is ambiguous: {name} has a tie at rank {k}", hint="Give the matching by names.")
    if market.has_places:
        return _kept_within(market, np.array(regrets, np.int64))
    return (men.counts_within(np.arange(len(men)), np.array(regrets, np.int64) - 1) + 1).tolist(), []


def _kept_within(market: Market, regrets: Ints) -> tuple[Sequence[int], list[str]]:
    """With several places, regrets name only a stable matching: all that is kept of the applications within them."""
    his, _, hers = market.men.prefixes(regrets)
    is_acceptable = market.women.positions(hers, his) > 0
    his, hers = his[is_acceptable], hers[is_acceptable]
    kept = Choice(market, his, hers).kept
    with suppress(InputError):
        if np.array_equal((marriage := Marriage.of_couples(market, his[kept], hers[kept])).his_regrets, regrets):
            return marriage.positions, []
    return [], ["No stable matching has these regrets. With several places, any other must be given by names."]


def _of_couples(market: Market, claim: Couples) -> tuple[Sequence[int], list[str]]:
    (men, women), has_places = market.whole.sides, market.has_places
    flaws, mentions, found = [], Counter[int](), list[tuple[int, int]]()
    roommates: dict[int, dict[str, None]] = {}
    for his, hers in claim.pairs:
        try:
            market.require_man_first(his, hers)
            # With several places, a blank beside a partner is an empty place.
            mentions[man := men.directory.find(his)] += hers is not None or not has_places
            if hers is not None:
                if (woman := women.directory.find(hers)) == man and market.is_roommates:
                    raise InputError(f"{his} is given themselves", hint="For someone who is alone, leave a blank.")
                if market.is_roommates:
                    roommates.setdefault(man, {})[hers] = None
                if not (position := men.position(man, woman)):
                    raise InputError(f"{his} does not list {hers}")
                found.append((man, position))
        except InputError as error:
            flaws.append(f"{error.cause}. {error.hint or ''}".strip())
            if len(flaws) > MOST_TOLD:
                break
    if market.is_roommates:  # A couple need be given only one way round.
        for man, other in [(man, int(men.row(man)[k - 1])) for man, k in found]:
            found += [(other, k) for k in [other not in mentions and men.position(other, man)] if k]
    places = men.capacities.tolist()
    for man, count in mentions.items():
        if len(given := roommates.get(man, ())) > 1:
            flaws.append(f"{men.names[man]} is given {some([*given])}, but roommates share in pairs.")
        elif count > places[man]:
            but = f", but has {counted(places[man], 'place')}" * has_places
            flaws.append(f"{men.names[man]} appears {count} times{but}.")
    twice = [couple for couple, count in Counter(found).items() if count > 1] if has_places else []
    flaws += [f"{men.names[man]} is given {women.names[men.row(man)[k - 1]]} twice." for man, k in twice]
    positions, ends = (men.lengths + 1)[men.holders].tolist(), men.place_offsets.tolist()
    free = ends[:-1]
    for man, position in sorted(set(found)) if has_places else dict(found).items():
        if free[man] < ends[man + 1]:
            positions[free[man]] = position
            free[man] += 1
    return positions, flaws
