"""How a supervisor's list becomes that of each woman whom she offers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from constraints import limits
from constraints.errors import InputError
from constraints.market.listings import EVERYONE_ELSE, with_stars_filled
from constraints.market.names import Directory
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.market.side import Side
from constraints.runtime.jit import Ints

UNLIMITED = -1
"""In place of the capacity of a supervisor who is given none, until `supervised` works it out."""


def offer(supervisor_of: Ints, women: Side, woman: int, supervisors: tuple[str, ...], supervisor: int) -> None:
    """Records who offers a woman."""
    name, before = women.names[woman], int(supervisor_of[woman])
    if before == supervisor:
        raise InputError(f"duplicate entry: {supervisors[supervisor]} offers {name} twice")
    if before != NO_SUPERVISOR:
        raise InputError(f"{name} has two supervisors: {supervisors[before]} and {supervisors[supervisor]}")
    if women.lengths[woman]:
        hint = f"The list of {supervisors[supervisor]} serves all that they offer. Leave that of {name} empty."
        raise InputError(f"{name} has both a supervisor and a list", hint=hint)
    supervisor_of[woman] = supervisor


def is_supervisor(name: str, women: Directory, supervisors: Directory) -> bool:
    """Whether a name that has a capacity is a supervisor's."""
    hers, theirs = name in women.exact, name in supervisors.exact
    if not (hers or theirs):
        hers, theirs = bool(women.candidates(name)), bool(supervisors.candidates(name))
    if hers and theirs:
        raise InputError(f"{name} is among both the {women.word} and the supervisors", hint="Rename one of the two.")
    return theirs


def choosers_of(supervisor_of: Ints) -> Ints:
    """Each woman's chooser: herself, or her supervisor, who is numbered after all the women."""
    return np.where(supervisor_of == NO_SUPERVISOR, np.arange(len(supervisor_of)), len(supervisor_of) + supervisor_of)


def seats_offered(women: Side, supervisor_of: Ints, count: int) -> Ints:
    """For each of `count` supervisors, the seats of all her women together."""
    total = np.zeros(count + 1, np.int64)
    np.add.at(total, supervisor_of, women.capacities)
    return total[:-1]


def supervised(men: Side, women: Side, supervisors: Side, supervisor_of: Ints) -> tuple[Side, Side, Quotas]:
    """The sides and quotas of lists as they are written, which may hold EVERYONE_ELSE."""
    if (men.capacities > 1).any():
        cause = f"supervisors cannot be used beside several places, which {men.names[men.capacities.argmax()]} has"
        raise InputError(cause, hint="Several places can be used with limits.")
    is_unlimited, offered = supervisors.capacities == UNLIMITED, seats_offered(women, supervisor_of, len(supervisors))
    supervisors = supervisors.with_capacities(np.where(is_unlimited, offered, supervisors.capacities))
    supervisors = with_own_stars_filled(supervisors, supervisor_of, men)
    sides = with_stars_filled(men, with_lists_of(supervisors, supervisor_of, women))
    return *sides, Quotas(supervisors, supervisor_of, unlimited=frozenset(is_unlimited.nonzero()[0].tolist()))


def with_own_stars_filled(supervisors: Side, supervisor_of: Ints, men: Side) -> Side:
    """A supervisor's `*` is everyone else who lists one of her women."""
    if supervisors.entries.min(initial=0) != EVERYONE_ELSE:
        return supervisors
    # Each man's list of supervisors, with 0 for his own star and 1 for a woman who has no supervisor.
    width = len(supervisors) + 2
    kind = _holding(len(men) * width)
    keys = np.sort(men.owners().astype(kind) * width + np.append(supervisor_of + 2, 0).astype(kind)[men.entries])
    owners, listed = np.divmod(_distinct(keys), width)
    owners, listed = owners[listed != 1], np.maximum(listed[listed != 1] - 2, EVERYONE_ELSE)
    offsets = owners.searchsorted(np.arange(len(men) + 1, dtype=kind))
    his = Side(men.word, men.names, supervisors.names, offsets, listed.astype(supervisors.entries.dtype))
    return with_stars_filled(his, supervisors)[1]


def with_lists_of(supervisors: Side, supervisor_of: Ints, women: Side) -> Side:
    """The women, each supervised one with a copy of her supervisor's list."""
    sources = [(women, w) if s == NO_SUPERVISOR else (supervisors, s) for w, s in enumerate(supervisor_of.tolist())]
    offsets = np.append(0, np.cumsum([side.lengths[i] for side, i in sources], dtype=np.int64))
    limits.require(int(offsets[-1]), limits.ENTRIES, "list entries, with a supervisor's counted for each offer")

    def joined(row: Callable[[Side, int], Ints]) -> Ints:
        return np.concatenate([women.entries[:0], *(row(*each) for each in sources)], dtype=women.entries.dtype)

    ranks = None if women.ranks is None and supervisors.ranks is None else joined(_ranks)
    return Side(women.word, women.names, women.others, offsets, joined(Side.row), women.capacities, ranks)


def own_lists(women: Side, supervisor_of: Ints) -> Side:
    """The women as they are written, with no list for any who is supervised."""
    count = int(supervisor_of.max(initial=NO_SUPERVISOR)) + 1
    blank = Side("supervisors", ("",) * count, women.others, np.zeros(count + 1, np.int64), women.entries[:0])
    return with_lists_of(blank, supervisor_of, women) if count else women


def one_sided(listers: Sequence[Side], supervisor_of: Ints) -> list[tuple[Ints, Ints]]:
    """As `Market.one_sided`. A man returns a supervisor's listing if he lists any of her women."""
    men, women, supervisors = listers
    choosers = choosers_of(supervisor_of)
    kind = _holding((len(women) + len(supervisors)) * len(men))
    his = choosers.astype(kind)[men.entries] * len(men) + men.owners()
    hers = women.owners().astype(kind) * len(men) + women.entries
    theirs = (len(women) + supervisors.owners().astype(kind)) * len(men) + supervisors.entries
    asked, answered = np.sort(his), np.sort(np.append(hers, theirs))
    if np.array_equal(_distinct(asked), answered):
        return [(np.zeros(0, np.int64), np.zeros(0, np.int64))] * 3
    lone = ~np.isin(his, answered), ~np.isin(hers, asked), ~np.isin(theirs, asked)
    return [(side.owners()[alone], side.entries[alone]) for side, alone in zip(listers, lone, strict=True)]


def _holding(most: int) -> type[np.signedinteger[Any]]:
    """The narrower the keys, the faster they sort."""
    return np.int32 if most < 2**31 else np.int64


def _distinct(ordered: Ints) -> Ints:
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def _ranks(side: Side, person: int) -> Ints:
    if side.ranks is None:
        return np.arange(1, side.lengths[person] + 1)
    return side.ranks[side.offsets[person] : side.offsets[person + 1]]
