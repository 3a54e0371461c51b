"""Stable matchings for CP-SAT: a Boolean for each acceptable pair, and a running count of partners down each list.

Only the ranks down to `depths[i]` of each list on the `lead` side are encoded. The literal `open` is true when
some leader's regret lies beyond them, and only then may anyone have a partner who is not encoded. With it
false, every model is a stable matching. With it free, every stable matching within the `ceilings` is a model.

Someone who is below a ceiling is neither a partner nor a threat, and gets no Boolean.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Notion, Vector
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.encodings.cpsat.bounds import Bounds
from solvers.encodings.cpsat.conditions import Literal
from solvers.encodings.givens import Ceilings


class _Pair(NamedTuple):
    """`people` and `ranks` go by side: his rank of her, then hers of him."""

    chosen: Literal
    people: tuple[int, int]
    ranks: tuple[int, int]


class _Count(NamedTuple):
    """The partners so far down a list, and the literal that says that they fill the seats."""

    partners: Any
    full: Literal


class _Stretch(NamedTuple):
    """Part of a list: the counts on either side of it, its encoded pairs, and whether it may hide another partner."""

    side: int
    seats: int
    before: _Count
    after: _Count
    pairs: list[_Pair]
    hides: bool


class Prefix(Bounds):
    """One stable matching in a model."""

    def __init__(
        self,
        model: cp_model.CpModel,
        market: Market,
        notion: Notion,
        deadline: Deadline,
        lead: int = MEN,
        depths: Ints | None = None,
        ceilings: Ceilings | None = None,
    ) -> None:
        if not market.is_plain:
            raise ValueError("this encoding is for plain markets: couples.py has the others")
        super().__init__(model, market, notion)
        leaders, receivers = market.sides[lead], market.sides[1 - lead]
        self._lead, self._ceilings = lead, ceilings or (market.men.highest, market.women.highest)
        reach = self._ceilings[lead].clip(0, leaders.last_ranks)
        self._depths = reach if depths is None else np.minimum(depths.clip(0), reach)
        self._shortened = self._depths < reach
        self.open: Literal = model.new_bool_var("open") if self._shortened.any() else self.false

        owners, places, others = leaders.ranked(self._depths)
        table = np.stack([owners, others, places, receivers.standings(others, owners)])
        table = table[:, (table[3] > 0) & (table[3] <= self._ceilings[1 - lead][others])]
        by_side = table.T.tolist() if lead == MEN else table[[1, 0, 3, 2]].T.tolist()
        self._pairs = [_Pair(model.new_bool_var(""), (man, woman), (his, hers)) for man, woman, his, hers in by_side]
        self._couples.update((pair.people, pair.chosen) for pair in self._pairs)
        self._stretches: list[_Stretch] = []
        self._counts = [self._counted(side, deadline) for side in (MEN, WOMEN)]
        """For each person, the counts at the ranks that have one."""

        families: list[tuple[Callable[[Any], None], list[Any]]] = [
            (self._partners_add_up, self._stretches),
            (self._whoever_waits_takes_a_seat, self._stretches),
            (self._stability, self._pairs),
        ]
        for family, items in families:
            for item in items:
                deadline.check()
                family(item)
        self._meaning_of_open()
        self._within_the_ceilings()
        self._same_couples()

    def _counted(self, side: int, deadline: Deadline) -> list[dict[int, _Count]]:
        own: list[list[_Pair]] = [[] for _ in self.market.sides[side]]
        for pair in sorted(self._pairs, key=lambda pair: pair.ranks[side]):
            own[pair.people[side]].append(pair)
        found = []
        for person, pairs in enumerate(own):
            deadline.check()
            found.append(self._down_the_list(side, person, pairs))
        return found

    def _down_the_list(self, side: int, person: int, pairs: list[_Pair]) -> dict[int, _Count]:
        """Cuts a list into stretches: each tie that has an encoded pair, and what lies between."""
        people, leads = self.market.sides[side], side == self._lead
        seats = int(min(people.capacities[person], people.lengths[person] + 1))
        depth, last = int(self._depths[person]) if leads else 0, int(people.last_ranks[person])
        ties = {rank: list(tie) for rank, tie in groupby(pairs, lambda pair: pair.ranks[side])}
        counts, at = {0: _Count(self.false if seats == 1 else 0, self.false if seats else self.true)}, 0
        for rank in sorted({*ties, *(rank - 1 for rank in ties), depth, last} - {0}):
            tie = ties.get(rank, [])
            is_whole = rank <= depth if leads else len(tie) == people.tie_size(person, rank)
            hides = bool(seats) and not is_whole and self.open is not self.false
            counts[rank] = self._new_count(seats) if tie or hides else counts[at]
            if tie or hides:
                self._stretches.append(_Stretch(side, seats, counts[at], counts[rank], tie, hides))
            at = rank
        return counts

    def _new_count(self, seats: int) -> _Count:
        """A count is never more than the seats, and a regret is within a rank just if the count there fills them."""
        full = self.model.new_bool_var("")
        if seats == 1:
            return _Count(full, full)
        partners = self.model.new_int_var(0, seats, "")
        self.model.add(partners >= seats).only_enforce_if(full)
        self.model.add(partners < seats).only_enforce_if(~full)
        return _Count(partners, full)

    def _partners_add_up(self, stretch: _Stretch) -> None:
        """A count grows by the pairs that are chosen and, only when `open`, by partners who are not encoded."""
        taken = [pair.chosen for pair in stretch.pairs]
        if stretch.hides:
            hidden = self.model.new_bool_var("") if stretch.seats == 1 else self.model.new_int_var(0, stretch.seats, "")
            self.model.add(hidden == 0).only_enforce_if(~self.open)
            taken.append(hidden)
        if stretch.seats == 1:
            self.model.add_exactly_one(stretch.before.full, *taken, ~stretch.after.full)
        else:
            self.model.add(stretch.after.partners == stretch.before.partners + sum(taken))

    def _whoever_waits_takes_a_seat(self, stretch: _Stretch) -> None:
        """A man who is at least level with her is her partner, if she has a seat left. That follows from stability,
        unless it is weak, and said like this it lets bounds alone do the counting."""
        if stretch.seats > 1 and not stretch.hides and self.notion != "weak":
            waiting = sum(~self._counts[MEN][pair.people[MEN]][pair.ranks[MEN] - 1].full for pair in stretch.pairs)
            self.model.add_min_equality(stretch.after.partners, [stretch.before.partners + waiting, stretch.seats])

    def _stability(self, pair: _Pair) -> None:
        """Someone who is full by a rank gains by nobody there, and someone full before it loses by them.

        Weakly, one of the two must not gain. Otherwise, if one gains, the other must lose or be their partner;
        and under super-stability one of the two must lose, or they are partners.
        """
        his, hers = (self._counts[side][pair.people[side]] for side in (MEN, WOMEN))
        he_is_content, she_is_content = his[pair.ranks[MEN]].full, hers[pair.ranks[WOMEN]].full
        he_loses, she_loses = his[pair.ranks[MEN] - 1].full, hers[pair.ranks[WOMEN] - 1].full
        if self.notion == "weak":
            self.model.add_bool_or(he_is_content, she_is_content)
            return
        self.model.add_bool_or(he_is_content, she_loses)
        several_seats = self.market.women.capacities[pair.people[WOMEN]] > 1
        self.model.add_bool_or(she_is_content, he_loses, *[pair.chosen] * bool(several_seats))
        if self.notion == "super" and self.market.has_ties:
            self.model.add_bool_or(he_loses, she_loses, pair.chosen)

    def _meaning_of_open(self) -> None:
        """It is true just if a leader whose list is shortened has seats left at its end."""
        counts = self._counts[self._lead]
        filled = [counts[i][int(self._depths[i])].full for i in self._shortened.nonzero()[0].tolist()]
        if filled:
            self.model.add_bool_or([~each for each in filled]).only_enforce_if(self.open)
            self.model.add_bool_and(filled).only_enforce_if(~self.open)

    def _within_the_ceilings(self) -> None:
        """The caller has shown that every solution is."""
        for side, ceilings in enumerate(self._ceilings):
            self.model.add_bool_and([self.at_most(side, person, top) for person, top in enumerate(ceilings.tolist())])

    def _same_couples(self) -> None:
        """Both sides count the same couples. It follows from the rest, but only by pigeonholes."""
        men, women = (
            cp_model.LinearExpr.sum([self._load(side, i) for i in range(len(own))])
            for side, own in enumerate(self._counts)
        )
        self.model.add(men == women)

    def _load(self, side: int, person: int) -> Any:
        return self._counts[side][person][int(self.market.sides[side].last_ranks[person])].partners

    def literals(self, side: int, person: int) -> dict[int, Literal]:
        return {rank: count.full for rank, count in self._counts[side][person].items()}

    def at_most(self, side: int, person: int, position: int) -> Literal:
        count = self._counts[side][person].get(position)
        return count.full if count else super().at_most(side, person, position)

    def single(self, side: int, person: int) -> Literal:
        load = self._load(side, person)
        return ~load if self.market.sides[side].capacities[person] == 1 else self.in_domain(load, "==")

    def suggest(self, marriage: Marriage) -> None:
        wives = marriage.wives.tolist()
        for pair in self._pairs:
            self.model.add_hint(pair.chosen, wives[pair.people[MEN]] == pair.people[WOMEN])

    def reader(self) -> Callable[[Any], Vector]:
        """A way from the values of the variables, in a solution in which `open` is false, to the men's positions."""
        men = self.market.men
        rows = [(pair.chosen.index, *pair.people) for pair in self._pairs]
        variables, his, hers = np.array(rows, np.int64).reshape(-1, 3).T
        positions = men.positions(his, hers)

        def read(values: Any) -> Vector:
            chosen, found = np.array(values, np.int64)[variables] == 1, men.lengths + 1
            found[his[chosen]] = positions[chosen]
            return tuple(found.tolist())

        return read
