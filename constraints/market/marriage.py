"""What a proposal vector means in a market, straight from the definitions: partners, regrets, blocking."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from constraints.errors import InputError
from constraints.market.choice import LIMIT, RESERVED, SUPERVISOR, Choice
from constraints.market.market import Market
from constraints.market.quotas import OPEN
from constraints.runtime.jit import Ints

Vector = tuple[int, ...]
"""A regret for each man, in the market's order; or a position for each of his places, ascending, with one past his
list for an empty one. Only ties and several places part the two."""

Notion = Literal["super", "strong", "weak"]
"""Which pairs block, strictest notion first. With strict lists all three agree."""

Matching = dict[str, Any]
"""Each man's partner by name, or None. If anyone has several places, each man has a list of them, best first."""

Named = Mapping[str, str | Sequence[str] | None]
"""A matching as a user may give it."""

_REFUSALS = {
    LIMIT: "{woman} cannot take {man} too, as that passes a limit",
    SUPERVISOR: "{woman} cannot take {man} too, as that passes the capacity of its supervisor",
    RESERVED: "{woman} has no seat for {man} but those that are only for others",
}


class Marriage:
    """Each of a man's places filled by the entry at its position. That need not be a matching: see `flaws`."""

    def __init__(self, market: Market, positions: Iterable[int] | Ints) -> None:
        men, positions = market.men, positions if isinstance(positions, Sequence | np.ndarray) else tuple(positions)
        self.market = market
        self.holders = holders = men.holders if market.has_places else np.arange(len(men))
        """The man whose place each is."""
        if len(positions) != len(holders):
            whom = f"{len(holders)} places" if market.has_places else f"{len(men)} {men.word}"
            raise InputError(f"the vector has {len(positions)} entries for {whom}")
        try:
            places = np.array(positions, np.int64)
        except OverflowError:
            places = np.array(positions, object)
        lengths = men.lengths[holders]
        for at in ((places < 1) | (places > lengths + 1)).nonzero()[0].tolist():
            name, single = men.names[holders[at]], lengths[at] + 1
            raise InputError(f"the position of {name} must be from 1 to {single} (single), not {int(positions[at])}")
        self._places, self._filled = places, (places <= lengths).nonzero()[0]
        if market.has_places:
            is_early = (places[1:] <= np.minimum(places, lengths)[:-1]) & (holders[1:] == holders[:-1])
            for man in holders[1:][is_early].tolist():
                raise InputError(f"the positions of {men.names[man]} must be different, and ascend")
            places = places[men.place_offsets[1:] - 1]
        self.his_regrets = men.ranks_at(np.arange(len(men)), places)
        """The `vector`, as an array."""
        self.wives: Ints = np.full(len(holders), -1, np.int64)
        """The partner in each place by number, or -1."""
        self.wives[self._filled] = men.entries[(men.offsets[holders] + self._places - 1)[self._filled]]

    @classmethod
    def of(cls, market: Market, matching: Named) -> Marriage:
        """The marriage that pairs people by name. Whoever is left out is single; one way round does for roommates."""
        his, hers = _couples(market, matching)
        if market.is_roommates:
            is_unsaid = ~np.isin(hers, [market.men.directory.find(name) for name in matching])
            his, hers = np.append(his, hers[is_unsaid]), np.append(hers, his[is_unsaid])
        return cls.of_couples(market, his, hers)

    @classmethod
    def of_couples(cls, market: Market, his: Ints, hers: Ints) -> Marriage:
        """The marriage of man `his[i]` with woman `hers[i]`, for each i."""
        men, women = market.sides
        counts = np.bincount(his, minlength=len(men))
        for man in (counts > men.capacities).nonzero()[0].tolist():
            places = f"{men.capacities[man]} place{'s' * int(men.capacities[man] != 1)}"
            partners = ", ".join(women.names[w] for w in hers[his == man])
            raise InputError(f"{men.names[man]} has {places} but is given {partners}")
        if market.has_places:
            found = men.whole.positions(his, hers)
        else:
            wives = np.full(len(men), -1, np.int64)
            wives[his] = hers
            found = men.whole.positions_of(wives)[his]
        for at in (found == 0).nonzero()[0].tolist():
            raise InputError(f"{men.names[his[at]]} does not list {women.names[hers[at]]}")
        his, found = np.divmod(np.sort(his.astype(np.int64) << 32 | found), 1 << 32)
        for at in ((his[1:] == his[:-1]) & (found[1:] == found[:-1])).nonzero()[0].tolist():
            woman = men.row(his[at])[found[at] - 1]
            raise InputError(f"duplicate entry: {men.names[his[at]]} is given {women.names[woman]} twice")
        positions = men.lengths[men.holders] + 1
        positions[(men.place_offsets[:-1] - counts.cumsum() + counts)[his] + np.arange(len(his))] = found
        return cls(market, positions)

    @property
    def couples(self) -> tuple[Ints, Ints]:
        """The men and the women of the filled places."""
        return self.holders[self._filled], self.wives[self._filled]

    @cached_property
    def positions(self) -> Vector:
        return tuple(self._places.tolist())

    @cached_property
    def vector(self) -> Vector:
        """The men's regrets."""
        is_one_each = not self.market.has_places
        return self.positions if self.market.men.ranks is None and is_one_each else tuple(self.his_regrets.tolist())

    @property
    def partners(self) -> list[str | None]:
        """The partner in each place, by name."""
        named: list[str | None] = np.array([*self.market.women.names, None], object)[self.wives].tolist()
        return named

    @property
    def matching(self) -> Matching:
        men = self.market.men
        if not self.market.has_places:
            return dict(zip(men.names, self.partners, strict=True))
        his, hers = self.couples
        named, ends = np.array(men.others, object)[hers].tolist(), his.searchsorted(np.arange(len(men) + 1)).tolist()
        return {name: named[a:b] for name, (a, b) in zip(men.names, pairwise(ends), strict=True)}

    @property
    def choices(self) -> Ints:
        """For each place, that partner's rank in the man's list; 0 if it is empty."""
        return self.market.men.ranks_at(self.holders, self._places * (self.wives >= 0))

    @cached_property
    def standings(self) -> Ints:
        """For each place, the man's rank in that partner's list; 0 if it is empty or she does not list him."""
        women, (his, hers), found = self.market.women, self.couples, np.zeros(len(self.wives), np.int64)
        positions = women.positions(hers, his) if self.market.has_places else women.positions_with(self.wives)[his]
        found[self._filled] = women.ranks_at(hers, positions)
        return found

    @cached_property
    def choice(self) -> Choice:
        """What the choosers make of the `couples`."""
        return Choice(self.market, *self.couples)

    @property
    def seats(self) -> list[str | None] | None:
        """If there are reserves, each man's block, as its WHO or `open`; None for a man with no partner."""
        quotas = self.market.quotas
        if quotas is None or not len(quotas.blocks.who):
            return None
        texts = np.array([*(who.text for who in quotas.groups), "open"], object)  # OPEN and LEFT_OVER pick the last.
        seats = np.full(len(self.wives), None, object)
        seats[self._filled] = texts[np.append(quotas.blocks.who, OPEN)[self.choice.blocks]]
        return list(seats.tolist())

    @cached_property
    def loads(self) -> Ints:
        """Each woman's number of partners."""
        return np.bincount(self.wives[self._filled], minlength=len(self.market.women))

    @cached_property
    def regrets(self) -> tuple[Vector, Vector]:
        """The men's regrets and the women's."""
        women = self.market.women
        worst = np.zeros(len(women), np.int64)
        np.maximum.at(worst, self.wives[self._filled], self.standings[self._filled])
        return self.vector, tuple(np.where(self.loads >= women.capacities, worst, women.highest).tolist())

    def flaws(self) -> list[str]:
        """Why this is not a matching; empty if it is one."""
        men, women = self.market.sides
        his, hers = self.couples
        unlisted = (self.standings[self._filled] == 0).nonzero()[0]
        found = [
            f"{women.names[hers[i]]} does not list {men.names[his[i]]}"
            if men.position(his[i], hers[i])
            else f"{men.names[his[i]]} and {women.names[hers[i]]} are a pair that is struck out"
            for i in unlisted
        ]
        if self.market.is_roommates:
            is_unreturned, partners_of = self.wives[hers] != his, self.partners
            return found + [
                f"{men.names[a]} is given {men.names[b]}, who is given {partners_of[b] or 'nobody'}"
                for a, b in zip(his[is_unreturned], hers[is_unreturned], strict=True)
            ]
        for w in (self.loads > women.capacities).nonzero()[0]:
            partners = ", ".join(men.names[m] for m in his[hers == w])
            found.append(f"{women.names[w]} has capacity {women.capacities[w]} but is given {partners}")
        if found or self.market.quotas is None:
            return found
        return [
            _REFUSALS[self.choice.fates[i]].format(woman=women.names[hers[i]], man=men.names[his[i]])
            for i in (~self.choice.kept).nonzero()[0]
        ]

    def blocking_pairs(self, notion: Notion = "super") -> list[tuple[int, int]]:
        """By number, every acceptable pair who are not partners, and of whom enough gain while neither loses.

        With quotas, he must gain, and the chooser would keep him given what she has. Roommates are there once.
        """
        market, (husbands, wives) = self.market, self.couples
        his, rank, hers = market.men.ranked(self.his_regrets)
        standing, width = market.women.standings(hers, his), len(market.women)
        if market.has_places:
            is_wed = np.isin(his * width + hers, husbands * width + wives, assume_unique=True)
        else:
            is_wed = hers == self.wives[his]
        her_regret = np.array(self.regrets[1], np.int64)[hers]
        blocks = (standing > 0) & ~is_wed & ((standing <= her_regret) | (market.quotas is not None))
        his, rank, hers, standing, her_regret = (column[blocks] for column in (his, rank, hers, standing, her_regret))
        if market.quotas is None:
            gainers = (rank < self.his_regrets[his]).astype(np.int8) + (standing < her_regret)
            blocks = gainers >= {"super": 0, "strong": 1, "weak": 2}[notion]
        else:
            present = np.arange(len(wives) + len(his)) < len(wives)
            choice = Choice(market, np.append(husbands, his), np.append(wives, hers), present)
            blocks = choice.kept[~present] & (rank < self.his_regrets[his])
        if market.is_roommates:
            blocks &= his < hers
        return list(zip(his[blocks].tolist(), hers[blocks].tolist(), strict=True))

    def is_stable(self, notion: Notion = "super") -> bool:
        return not self.flaws() and not self.blocking_pairs(notion)

    def stability(self) -> Notion | None:
        """The strictest notion in which this is a stable matching."""
        return next(filter(self.is_stable, get_args(Notion)), None)

    def in_market(self, market: Market) -> Marriage:
        """The same couples, in a market whose lists have these entries in another order."""
        if market is self.market:
            return self
        return Marriage.of_couples(market, *self.couples)


def _couples(market: Market, matching: Named) -> tuple[Ints, Ints]:
    men, women = market.sides
    if tuple(matching) == men.names:  # Our own results are so, and spell each name exactly.
        with suppress(KeyError, TypeError):
            numbers: dict[Any, int] = {None: -1} | women.index
            wives = np.fromiter(map(numbers.__getitem__, matching.values()), np.int64, len(men))
            return (wives >= 0).nonzero()[0], wives[wives >= 0]
    rows = {his: [] if hers is None else [hers] if isinstance(hers, str) else hers for his, hers in matching.items()}
    for name, row in rows.items():
        market.require_man_first(name, next(iter(row), None))
    by_man = {men.directory.find(name): row for name, row in rows.items()}
    hers = np.array([women.directory.find(name) for row in by_man.values() for name in row], np.int64)
    return np.repeat(np.array([*by_man], np.int64), np.array([len(row) for row in by_man.values()], np.int64)), hers
