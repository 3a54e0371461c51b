"""Stable matchings for Z3, with a threshold at each encoded entry of each list.

Only the ranks down to `depths[i]` of each list on the `lead` side are encoded. The literal `open` is true when
some leader's regret lies beyond them. With it false, every model is a stable matching. With it free, every
stable matching within the `ceilings` is a model.

A pair of whom one stands below the other's ceiling are left out: they are not partners, and they do not block.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Notion, Vector
from constraints.runtime.jit import Ints
from solvers.encodings.givens import Ceilings
from solvers.encodings.smt.script import Script, join
from solvers.encodings.smt.thresholds import Thresholds


class _Entry(NamedTuple):
    """Someone in a person's list, and the person's rank in theirs."""

    other: int
    standing: int


class Prefix(Thresholds):
    """One stable matching in a script."""

    LEGEND = "m3>=2 says that the regret of the third man is at least 2."

    def __init__(
        self,
        script: Script,
        market: Market,
        notion: Notion,
        lead: int = MEN,
        depths: Ints | None = None,
        ceilings: Ceilings | None = None,
        tag: str = "",
    ) -> None:
        if not market.is_plain:
            raise ValueError("quotas and several places need the encoding of couples.py")
        super().__init__(script, market, notion, tag)
        self._lead, self._ceilings = lead, ceilings or (market.men.highest, market.women.highest)
        leaders, receivers = market.sides[lead], market.sides[1 - lead]
        possible = np.minimum(leaders.last_ranks, self._ceilings[lead]).clip(0)
        depths = possible if depths is None else depths.clip(0, possible)
        self._depths: list[int] = depths.tolist()
        self._cut_short: list[int] = (depths < possible).nonzero()[0].tolist()
        self._seats = [side.capacities.clip(0, side.lengths + 1).tolist() for side in market.sides]
        self.open = script.declare(f"{tag}open")

        owners, ranks, others = leaders.ranked(depths)
        standings = receivers.standings(others, owners)
        kept = (standings > 0) & (standings <= self._ceilings[1 - lead][others])
        self._ties: list[list[dict[int, list[_Entry]]]] = [[{} for _ in side] for side in market.sides]
        """For each person, the encoded entries by rank."""
        for leader, k, receiver, p in zip(*(a[kept].tolist() for a in (owners, ranks, others, standings)), strict=True):
            self._ties[lead][leader].setdefault(k, []).append(_Entry(receiver, p))
            self._ties[1 - lead][receiver].setdefault(p, []).append(_Entry(leader, k))
        self._rungs = [[self._declared(side, i) for i in range(len(market.sides[side]))] for side in (MEN, WOMEN)]
        for man, k, woman, p in self._encoded():
            self._pairs[man, woman] = self._new_pair(man, k, woman, p)

        for side in (MEN, WOMEN):
            for person in range(len(market.sides[side])):
                for own in (self._order, self._regret_is_a_partner, self._one_seat, self._many_seats):
                    script.require_all(own(side, person))
        for family in (self._partners, self._nobody_blocks, self._open, self._ceiling, self._seat_count):
            script.require_all(family())

    def _declared(self, side: int, person: int) -> dict[int, str]:
        """Two thresholds share a literal if no partner can have a rank between them, since no regret can either."""
        self.script.deadline.check()
        highest, ties = self._highest[side][person], self._ties[side][person]
        wanted = {k + step for k in ties for step in (0, 1)} | {1, highest}
        if side == self._lead:
            wanted.add(self._depths[person] + 1)
        rungs = {1: "true"}
        for before, k in pairwise(sorted(wanted) if highest else ()):
            is_step = before in ties or self._may_be_unseen(side, person, before)
            rungs[k] = self.script.declare(f"{self._symbol(side, person)}>={k}") if is_step else rungs[before]
        return rungs if highest else {}

    def _own(self, side: int, person: int) -> dict[int, str]:
        return self._rungs[side][person]

    def _encoded(self) -> Iterator[tuple[int, int, int, int]]:
        """Each pair: the man, her rank with him, the woman, and his rank with her."""
        for man, ties in enumerate(self._ties[MEN]):
            yield from ((man, k, woman, p) for k, tie in ties.items() for woman, p in tie)

    def _pair(self, side: int, person: int, entry: _Entry) -> str:
        return self._pairs[(person, entry.other) if side == MEN else (entry.other, person)]

    def _takes(self, side: int, person: int, entry: _Entry) -> str:
        """That the two are partners, given that the person's regret has reached the entry."""
        return self.at_least(1 - side, *entry) if self.notion == "super" else self._pair(side, person, entry)

    def _all_pairs(self, side: int, person: int) -> list[str]:
        return [self._pair(side, person, entry) for tie in self._ties[side][person].values() for entry in tie]

    def _order(self, side: int, person: int) -> Iterator[str]:
        """A regret that reaches one threshold has reached those below it."""
        for here, past in pairwise(dict.fromkeys(self._rungs[side][person].values())):
            yield f"(or {here} (not {past}))"

    def _may_be_unseen(self, side: int, person: int, k: int) -> bool:
        """Whether a partner who is not encoded could have a rank from k to the next threshold."""
        if not self._cut_short:
            return False
        if side == self._lead:
            return k > self._depths[person]
        return len(self._ties[side][person].get(k, ())) < self.market.sides[side].tie_size(person, k)

    def _regret_is_a_partner(self, side: int, person: int) -> Iterator[str]:
        """A regret within the list is the rank of a partner. One who is not encoded is beyond a leader's depth."""
        for (k, here), (_, past) in pairwise(self._rungs[side][person].items()):
            partners = [self._takes(side, person, entry) for entry in self._ties[side][person].get(k, ())]
            unseen = [self.open] if self._may_be_unseen(side, person, k) else []
            if here != past:
                yield join("or", [f"(not {here})", past, *partners, *unseen])

    def _one_seat(self, side: int, person: int) -> Iterator[str]:
        """Someone with one seat has no partner before their regret, and at most one in a tie."""
        for k, tie in self._ties[side][person].items() if self._seats[side][person] == 1 else ():
            past = self.at_least(side, person, k + 1)
            yield from (f"(or (not {past}) (not {self._takes(side, person, entry)}))" for entry in tie)
            if len(tie) > 1:
                yield self.script.at_most(1, [(1, self._pair(side, person, entry)) for entry in tie])

    def _many_seats(self, side: int, person: int) -> Iterator[str]:
        """Partners never exceed the seats, and they fill them just if the regret is within the list."""
        seats, free, rungs = self._seats[side][person], self.is_free(side, person), self._rungs[side][person]
        if seats <= 1:
            return
        partners = self._all_pairs(side, person)
        # A regret at no encoded rank means a free seat, or one that holds a partner who is not encoded.
        gaps = [f"(and {rungs[a]} (not {rungs[b]}))" for a, b in pairwise(rungs) if a not in self._ties[side][person]]
        yield self.script.at_most(seats, [(1, taken) for taken in [*partners, join("or", [*gaps, free])]])
        full = self.script.at_most(len(partners) - seats, [(1, f"(not {pair})") for pair in partners])
        beyond = self.at_least(side, person, self._depths[person] + 1) if side == self._lead else self.open
        yield f"(or {free} {beyond} {full})"
        if seats > self.market.sides[side].lengths[person]:
            yield free

    def _partners(self) -> Iterator[str]:
        """No partner is past one's regret. Under super-stability a pair's literal says just that."""
        for man, k, woman, p in self._encoded() if self.notion != "super" else ():
            yield f"(=> {self._pairs[man, woman]} (and {self.at_least(MEN, man, k)} {self.at_least(WOMEN, woman, p)}))"

    def _nobody_blocks(self) -> Iterator[str]:
        """Weakly: not both gain. Strongly: if one gains and the other does not lose, they are partners. Under
        super-stability a pair's literal makes partners of any two of whom neither loses."""
        for man, k, woman, p in self._encoded() if self.notion != "super" else ():
            he_gains, she_gains = self.at_least(MEN, man, k + 1), self.at_least(WOMEN, woman, p + 1)
            if self.notion == "weak":
                yield f"(not (and {he_gains} {she_gains}))"
            else:
                yield f"(not (and {he_gains} {self.at_least(WOMEN, woman, p)}))"
                yield f"(=> (and {she_gains} {self.at_least(MEN, man, k)}) {self._pairs[man, woman]})"

    def _open(self) -> Iterator[str]:
        """The meaning of `open`."""
        beyond = (self.at_least(self._lead, i, self._depths[i] + 1) for i in self._cut_short)
        yield f"(= {self.open} {join('or', beyond)})"

    def _ceiling(self) -> Iterator[str]:
        """The caller has shown these of every solution."""
        for side, ceilings in enumerate(self._ceilings):
            for person in (ceilings < self.market.sides[side].highest).nonzero()[0].tolist():
                yield f"(not {self.at_least(side, person, int(ceilings[person]) + 1)})"

    def _seat_count(self) -> Iterator[str]:
        """Receivers fill no more seats than leaders do. It follows from the rest, but only by pigeonholes.

        A receiver with a free seat is the partner of each leader who would otherwise block with her.
        """
        terms, limit = [], 0
        receiving, margin = 1 - self._lead, self.notion == "weak"
        for person, seats in enumerate(self._seats[receiving]):
            full = f"(not {self.is_free(receiving, person)})"
            entries = [entry for tie in self._ties[receiving][person].values() for entry in tie]
            sure = min(seats, len(entries)) if seats > 1 else 0
            if sure:
                arrived = [(1, self.at_least(self._lead, leader, k + margin)) for leader, k in entries]
                terms.append((sure, f"(or {full} (not {self.script.at_most(sure - 1, arrived)}))"))
            terms.append((seats - sure, full))
        for person, seats in enumerate(self._seats[self._lead]):
            free = self.is_free(self._lead, person)
            limit += seats
            if seats == 1:
                terms.append((1, free))
            elif seats and self._depths[person] + 1 == self._highest[self._lead][person]:
                partners = self._all_pairs(self._lead, person)
                terms += [(seats, free), *((1, f"(not (and {free} {pair}))") for pair in partners)]
                limit += len(partners)
        yield self.script.at_most(limit, [term for term in terms if term[0]])

    def _has_no_partner(self, woman: int, name: str) -> str:
        anyone = join("or", self._all_pairs(WOMEN, woman))
        return f"(and (=> {anyone} (not {name})) (or {anyone} {name} {self.open}))"

    @cached_property
    def _reading(self) -> tuple[list[str], Ints, Ints, Callable[[], str]]:
        men, women = np.array([(m, w) for m, _, w, _ in self._encoded()], np.int64).reshape(-1, 2).T
        pairs = [self._pairs[m, w] for m, _, w, _ in self._encoded()]
        return pairs, men, self.market.men.positions(men, women), self.script.reader(pairs)

    def matching(self) -> tuple[Vector, str]:
        """The men's positions in the model last found, in which `open` must be false, and a formula for just that."""
        pairs, men, positions, read = self._reading
        chosen = (np.frombuffer(read().encode(), np.uint8) == ord("1")).nonzero()[0]
        found = self.market.men.lengths + 1
        found[men[chosen]] = positions[chosen]
        single = (self.is_free(MEN, man) for man in (found > self.market.men.lengths).nonzero()[0].tolist())
        return tuple(found.tolist()), join("and", [*(pairs[i] for i in chosen.tolist()), *single])
