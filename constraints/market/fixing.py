"""Places that are fixed beforehand. Each of the two goes to the head of the other's list."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from constraints.market.choice import FULL, LIMIT, RESERVED, SUPERVISOR, Choice
from constraints.market.listings import ranks_from
from constraints.market.market import Market, assemble
from constraints.market.quotas import NO_SUPERVISOR
from constraints.market.side import Side
from constraints.market.supervising import choosers_of, with_lists_of
from constraints.runtime.jit import Ints

_REFUSALS = {
    LIMIT: "that would pass a limit",
    FULL: "the places fixed there are more than its capacity",
    SUPERVISOR: "the places fixed with its supervisor are more than the supervisor's capacity",
    RESERVED: "its other seats are fixed already, or reserved for others",
}


def with_heads(market: Market, his: Ints, hers: Ints) -> Market:
    """The market in which each pair is at the head of both lists, alone. Several go in the order given."""
    men, quotas = _headed(market.men, his, hers), market.quotas
    if not (quotas and quotas.supervisors):
        return assemble(men, _headed(market.women, hers, his), quotas)
    supervisor = quotas.supervisor_of[hers]
    own = supervisor == NO_SUPERVISOR
    quotas = replace(quotas, supervisors=_headed(quotas.supervisors, supervisor[~own], his[~own]))
    women = _headed(market.listers[1], hers[own], his[own])
    return assemble(men, with_lists_of(quotas.supervisors, quotas.supervisor_of, women), quotas)


def _headed(side: Side, people: Ints, heads: Ints) -> Side:
    firsts = np.sort(np.unique(people << 32 | heads, return_index=True)[1])
    people, heads = people[firsts], heads[firsts]
    stays, positions = np.ones(len(side.entries), bool), side.positions(people, heads)
    stays[(side.offsets[people] + positions - 1)[positions > 0]] = False
    owners = np.append(people, side.owners()[stays])
    order = np.argsort(owners, kind="stable")
    entries = np.append(heads, side.entries[stays])[order].astype(side.entries.dtype)
    offsets, ranks = np.append(0, np.bincount(owners, minlength=len(side)).cumsum()), None
    if side.ranks is not None:
        ties = np.append(-1 - np.arange(len(heads)), side.ranks[stays])[order]
        opens = (np.diff(ties, prepend=0) != 0) | (np.diff(owners[order], prepend=-1) != 0)
        ranks = ranks_from(opens, offsets, entries.dtype)
    return Side(side.word, side.names, side.others, offsets, entries, side.capacities, ranks)


def unkept(market: Market, his: Ints, hers: Ints) -> Iterator[tuple[int, str]]:
    """Each fixed pair, by number, who might not be partners in some stable matching, and why."""
    men, women = market.sides

    def cause(at: int, reason: str) -> tuple[int, str]:
        return at, f"{men.names[his[at]]} cannot be given {women.names[hers[at]]}: {reason}"

    positions = men.positions(his, hers)
    for at in (positions == 0).nonzero()[0].tolist():
        yield cause(at, "that pair is forbidden too")
    for at in (positions > men.capacities[his]).nonzero()[0].tolist():
        places, first = int(men.capacities[his[at]]), women.names[men.row(his[at])[0]]
        yield cause(at, f"{first} is given already" if places == 1 else f"all {places} places are given already")
    if not ((positions > 0) & (positions <= men.capacities[his])).all():
        return
    supervisor_of = market.quotas.supervisor_of if market.quotas else np.full(len(women), NO_SUPERVISOR)
    choosers = choosers_of(supervisor_of)
    rivals = np.isin(choosers, choosers[hers])[men.entries]
    # A supervisor's other seats are not taken up by a man who is at the head of her list for one of them.
    rivals &= ~(np.isin(np.arange(len(men)), his)[men.owners()] & (supervisor_of != NO_SUPERVISOR)[men.entries])
    rivals[men.offsets[his] + positions - 1] = False
    others, wanted = men.owners()[rivals], men.entries[rivals]
    applies = women.standings(wanted, others) > 0
    fates = Choice(market, np.append(his, others[applies]), np.append(hers, wanted[applies])).fates[: len(his)]
    for at in fates.nonzero()[0].tolist():
        yield cause(at, _REFUSALS[fates[at]])
