"""Stable matchings for Z3, by threshold literals "this regret is at least k", as SMT-LIB text.

An acceptable pair are partners exactly when each one's regret has reached the other's position. Only the
first `depths[i]` entries of each list on the `lead` side are encoded. The literal `open` is true when some
leader's regret lies beyond them. With it false, every model is a stable matching; with it free, every stable
matching is a model. Symbols are made of numbers, so no name reaches the solver.
"""

from __future__ import annotations

from itertools import pairwise

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Vector
from constraints.runtime.jit import Ints
from solvers.encodings.smt.conditions import exactly
from solvers.encodings.smt.crowds import crowds
from solvers.encodings.smt.script import Script, join


class Stable:
    """One stable matching in a script. `tag` keeps its symbols apart from another's."""

    def __init__(
        self, script: Script, market: Market, lead: int = MEN, depths: Ints | None = None, tag: str = ""
    ) -> None:
        self.script, self.market, self._lead, self._tag = script, market, lead, tag
        leaders, receivers = market.sides[lead], market.sides[1 - lead]
        depths = leaders.lengths if depths is None else depths.clip(0, leaders.lengths)
        self._depths: list[int] = depths.tolist()
        self._seats = [side.capacities.clip(0, side.lengths + 1).tolist() for side in market.sides]
        self._highest = [side.highest.tolist() for side in market.sides]
        self._integers: set[tuple[int, int]] = set()
        self.open = script.declare(f"{tag}open")

        owners, positions, others = leaders.prefixes(depths)
        columns = (owners, positions, others, receivers.positions(others, owners))
        pairs = [pair for pair in zip(*(column.tolist() for column in columns), strict=True) if pair[3]]
        # For each person, the encoded acceptable entries: position -> (who, own position in their list).
        self._entries: list[list[dict[int, tuple[int, int]]]] = [[{} for _ in side] for side in market.sides]
        for leader, k, receiver, p in pairs:
            self._entries[lead][leader][k] = (receiver, p)
            self._entries[1 - lead][receiver][p] = (leader, k)
        self._marks = [[self._thresholds(side, i) for i in range(len(market.sides[side]))] for side in (MEN, WOMEN)]
        for side in (MEN, WOMEN):
            for person in range(len(market.sides[side])):
                script.deadline.check()
                self._one_list(side, person)
        truncated = (depths < leaders.lengths).nonzero()[0].tolist()
        beyond = join("or", (self.at_least(lead, i, self._depths[i] + 1) for i in truncated))
        script.require(f"(= {self.open} {beyond})")
        self._count_seats()
        if lead == MEN and max(self._seats[WOMEN], default=0) > 1:
            self._bar_crowds()

    def _thresholds(self, side: int, person: int) -> dict[int, str]:
        highest = self._highest[side][person]
        if highest == 0:
            return {}
        wanted = {k + step for k in self._entries[side][person] for step in (0, 1)} | {highest}
        if side == self._lead:
            wanted.add(self._depths[person] + 1)
        stem = f"{self._tag}{'mw'[side]}{person + 1}>="
        return {1: "true"} | {k: self.script.declare(f"{stem}{k}") for k in sorted(wanted - {1})}

    def _one_list(self, side: int, person: int) -> None:
        """What the person's regret means: it is a partner's position, or there is a free seat."""
        marks, entries, seats = (
            self._marks[side][person],
            self._entries[side][person],
            self._seats[side][person],
        )
        clauses, gaps = [], []
        for (k, here), (_, past) in pairwise(marks.items()):
            clauses.append(f"(or {here} (not {past}))")
            if k in entries:
                other, p = entries[k]
                reached = self.at_least(1 - side, other, p)
                clauses.append(f"(or (not {here}) {past} {reached})")
                if seats == 1:
                    clauses.append(f"(or (not {past}) (not {reached}))")
            elif side == self._lead and k <= self._depths[person]:
                clauses.append(f"(or (not {here}) {past})")
            else:
                gaps.append(f"(and {here} (not {past}))")
                clauses.append(f"(or (not {here}) {past} {self.open})")
        if seats > 1:
            clauses += self._capacity(side, person, gaps)
        if clauses:
            self.script.require(join("and", clauses))

    def _capacity(self, side: int, person: int, gaps: list[str]) -> list[str]:
        seats, free = self._seats[side][person], self._is_free(side, person)
        partners = self._partners(side, person)
        # A regret at no encoded position means a free seat or a partner who is not encoded.
        taken = [(1, pair) for pair in [*partners, join("or", [*gaps, free])]]
        full = self.script.at_most(len(partners) - seats, [(1, f"(not {pair})") for pair in partners])
        if side == self._lead:
            excused = self.at_least(side, person, self._depths[person] + 1)
        else:
            excused = f"(or {free} {self.open})"
        too_few = [free] if seats >= self._highest[side][person] else []
        return [self.script.at_most(seats, taken), f"(or {excused} {full})", *too_few]

    def _bar_crowds(self) -> None:
        for woman, positions in crowds(self._entries[MEN], self._seats[WOMEN]):
            self.script.deadline.check()
            reached = [self.at_least(MEN, *self._entries[WOMEN][woman][p]) for p in positions]
            past = self.at_least(WOMEN, woman, max(positions) + 1)
            self.script.require(join("or", (f"(not {each})" for each in [*reached, past] if each != "true")))

    def _count_seats(self) -> None:
        """Receivers fill no more seats than leaders do. It follows from the rest, but only by pigeonholes."""
        terms, limit = [], 0
        receiving = 1 - self._lead
        for person, seats in enumerate(self._seats[receiving]):
            full = f"(not {self._is_free(receiving, person)})"
            entries = self._entries[receiving][person].values()
            sure = min(seats, len(entries)) if seats > 1 else 0
            if sure:
                reached = [(1, self.at_least(self._lead, leader, k)) for leader, k in entries]
                terms.append((sure, f"(or {full} (not {self.script.at_most(sure - 1, reached)}))"))
            terms.append((seats - sure, full))
        for person, seats in enumerate(self._seats[self._lead]):
            free = self._is_free(self._lead, person)
            limit += seats
            if seats == 1:
                terms.append((1, free))
            elif seats and self._depths[person] + 1 == self._highest[self._lead][person]:
                partners = self._partners(self._lead, person)
                terms += [(seats, free), *((1, f"(not (and {free} {pair}))") for pair in partners)]
                limit += len(partners)
        self.script.require(self.script.at_most(limit, [term for term in terms if term[0]]))

    def _is_free(self, side: int, person: int) -> str:
        return self.at_least(side, person, self._highest[side][person])

    def _partners(self, side: int, person: int) -> list[str]:
        return [
            f"(and {self.at_least(side, person, k)} {self.at_least(1 - side, other, p)})"
            for k, (other, p) in self._entries[side][person].items()
        ]

    def at_least(self, side: int, person: int, k: int) -> str:
        if k <= 0 or k > self._highest[side][person]:
            return "true" if k <= 0 else "false"
        return self._marks[side][person].get(k) or f"(>= {self.regret(side, person)} {k})"

    def regret(self, side: int, person: int) -> str:
        """An integer, which is tied to the thresholds only for those who need one."""
        name, highest = f"{self._tag}{'mw'[side]}{person + 1}", self._highest[side][person]
        if (side, person) not in self._integers:
            self._integers.add((side, person))
            self.script.declare(name, "Int")
            ties = (f"(= {mark} (>= {name} {k}))" for k, mark in self._marks[side][person].items())
            self.script.require(join("and", [f"(<= {min(1, highest)} {name} {highest})", *ties]))
        return name

    def married(self, man: int, woman: int) -> str:
        k, p = self.market.men.position(man, woman), self.market.women.position(woman, man)
        if not (k and p):
            return "false"
        his = exactly(self, MEN, man, k)
        if self._seats[WOMEN][woman] == 1 and k not in self._entries[MEN][man]:
            self.script.require(f"(= {his} {exactly(self, WOMEN, woman, p)})")
        return his

    def has_nobody(self, woman: int) -> str:
        if self._seats[WOMEN][woman] <= 1:
            return self._is_free(WOMEN, woman)
        name = f"{self._tag}w{woman + 1}-has-nobody"
        if (-1, woman) not in self._integers:
            self._integers.add((-1, woman))
            anyone = join("or", self._partners(WOMEN, woman))
            self.script.declare(name)
            self.script.require(f"(and (=> {anyone} (not {name})) (or {anyone} {name} {self.open}))")
        return name

    def vector(self) -> Vector:
        """The men's regrets in the model last found, in which `open` must be false."""
        vector = []
        for marks in self._marks[MEN]:
            levels = list(marks)
            low, high = 0, len(levels) - 1
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if self.script.is_true(marks[levels[middle]]) else (low, middle - 1)
            vector.append(levels[low])
        return tuple(vector)
