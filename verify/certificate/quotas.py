"""What stability forces in a market with quotas.

A man has *reached* the applications at or above his regret, and a stable matching is just what the choosers keep of all
that are reached. The *set* is what the men reach at their moving bounds. So for the least solution it lies within what
any solution reaches, and for the greatest it holds all of that. Every choice is substitutable and size-monotone, so:

1. For the least, an application that is refused from the set is refused in every solution.
2. For the greatest, one that is kept from the set is kept in every solution that reaches it. So a man does no worse
   than a position at or above which he has one such for each of his places.
3. A chooser has at least as many partners as she keeps from the set, for the least, and at most for the greatest.
4. A woman with no supervisor and no reserves does no worse, man for man, from a larger set. So the regret that she
   has with those whom she keeps from the set bounds hers.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from constraints.language import tree as t
from constraints.language.intervals import Range
from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from verify.certificate.choices import refusals
from verify.certificate.format import Argument, Clauses
from verify.certificate.ranges import Invalid, Ranges


class WithQuotas(Ranges):
    """Applications are numbered so that, before each step and after it, the set is the first `size` of them. It grows
    for the least solution and shrinks for the greatest, and one pass over them tells what is kept at every size."""

    def __init__(self, spec: Spec, quotas: Quotas, greatest: bool, argument: Argument, deadline: Deadline) -> None:
        super().__init__(spec, greatest, deadline)
        men, women = spec.market.sides
        self.bounds = (self.high if greatest else self.low)[MEN]
        self.size = int(np.minimum(self.bounds, men.lengths).sum())
        self.his, entries = self.arrivals(argument)
        self.hers = men.entries[entries].astype(np.int64)
        self.standings = women.standings(self.hers, self.his)
        self.refusals = refusals(spec.market, quotas, self.his, self.hers, self.standings, deadline)
        """An application of the set is kept just if this is at least `size`."""
        numbers = np.zeros(len(men.entries), np.int64)
        numbers[entries] = np.arange(len(entries))
        self.numbers, self.offsets = numbers.data, men.offsets.data
        self.columns = self.hers.data, self.standings.data, self.refusals.data

        self.box = replace(self.box, partners=self.positions)
        self.is_chooser = quotas.supervisor_of == NO_SUPERVISOR
        self.has_a_bar = self.is_chooser & ~np.isin(np.arange(len(women)), quotas.blocks.woman)
        self.is_plain = self.has_a_bar & ~np.isin(np.arange(len(women)), quotas.limits.woman)

    def arrivals(self, argument: Argument) -> tuple[Ints, Ints]:
        """The applications in order, as men and as indices of their entries: those that are in the set throughout, and
        then those that each step adds or, from the last step back, takes away."""
        men, lengths = self.spec.market.men, self.lengths[MEN]
        first = np.minimum(self.bounds, men.lengths)
        last: list[int] = first.tolist()
        moves: list[int] = []
        for side, man, to in zip(argument.sides, argument.people, argument.values, strict=True):
            if side == MEN and 0 <= man < len(last):
                before, after = last[man], 0 if to < 0 else to if to < lengths[man] else lengths[man]
                if after < before if self.greatest else after > before:
                    moves += (man, after, before) if self.greatest else (man, before, after)
                    last[man] = after
        throughout = np.stack([np.arange(len(men)), 0 * men.lengths, np.minimum(first, last)], axis=1).astype(np.int64)
        stretches = np.array(moves, np.int64).reshape(-1, 3)[:: -1 if self.greatest else 1]
        owners, starts, ends = np.concatenate([throughout, stretches]).T
        counts = ends - starts
        entries = np.repeat(men.offsets[owners] + ends - counts.cumsum(), counts) + np.arange(counts.sum())
        return np.repeat(owners, counts), entries

    def move(self, side: int, who: int, to: int, clauses: Clauses | None) -> None:
        if side == WOMEN:
            self.move_woman(who, to, clauses)
            return
        self.cut(MEN, who, to, clauses)
        before, length, places = self.bounds[who], self.lengths[MEN][who], self.seats[MEN][who]
        if clauses is None and self.greatest and not self.is_held(who, to, places):
            raise Invalid(f"nothing keeps {self.person(MEN, who).name} from ending past position {to}")
        self.size += (to if to < length else length) - (before if before < length else length)
        self.bounds[who] = to
        # A regret within the list is a partner's position, with enough partners at or above it. His later applications
        # are in the set already, but they come after his earlier ones with every chooser, and so oust none of them.
        for position in range(before, to) if clauses is None else ():
            if position > length or (self.holds(who, position) and self.is_held(who, position, places)):
                raise Invalid(f"nothing keeps {self.person(MEN, who).name} from ending at position {position}")

    def move_woman(self, woman: int, to: int, clauses: Clauses | None) -> None:
        """Stability alone may have taken her there already."""
        low, high = self.range_of(self.person(WOMEN, woman))
        if to > low if self.greatest else to < high:
            if clauses is None:
                raise Invalid(f"{self.person(WOMEN, woman).name} cannot move to {to}")
            self.cut(WOMEN, woman, to, clauses)
            (self.low if self.greatest else self.high)[WOMEN][woman] = to

    def holds(self, man: int, position: int) -> bool:
        """For the least, whether they may yet be partners. For the greatest, whether they are if he gets that far."""
        at, (hers, standings, refused) = self.numbers[self.offsets[man] + position - 1], self.columns
        if not self.greatest:
            return refused[at] >= self.size and standings[at] <= self.high[WOMEN][hers[at]]
        if refused[at] >= self.size:
            return True
        woman = hers[at]  # With no quota, she takes anyone within her regret.
        return bool(self.is_plain[woman]) and 0 < standings[at] <= self.range_of(self.person(WOMEN, woman))[0]

    def is_held(self, man: int, last: int, times: int) -> bool:
        """Whether that is so at this many positions up to `last`."""
        for position in range(min(last, self.lengths[MEN][man]), 0, -1):
            if (times := times - self.holds(man, position)) == 0:
                return True
        return False

    def positions(self, man: t.Person, regret: int) -> list[int] | None:
        """At his bound, his partners are among those of whom `holds` is true, or for the greatest include them. So they
        are those, if they are as many."""
        who, length = man.index, self.lengths[MEN][man.index]
        if regret != self.bounds[who]:
            return None
        count = self.seats[MEN][who]
        if regret > length:
            most, fewest = self.partners()
            count = (fewest if self.greatest else most)[who] if sum(most) == sum(fewest) else -1
        held = [position for position in range(1, min(regret, length) + 1) if self.holds(who, position)]
        return held if len(held) == count else None

    @cached_property
    def applications(self) -> list[Ints]:
        """Each woman's."""
        acceptable = self.standings.nonzero()[0]
        hers = self.hers[acceptable]
        return np.split(acceptable[hers.argsort()], np.bincount(hers, minlength=len(self.low[WOMEN])).cumsum())

    def range_of(self, person: t.Person) -> Range:
        """A woman's is brought up to date first, by fact 4."""
        if person.side == WOMEN and self.has_a_bar[woman := person.index]:
            low, high, own = self.low[WOMEN], self.high[WOMEN], self.applications[woman]
            own = own[own < self.size]
            kept, free = self.standings[own[self.refusals[own] >= self.size]], self.spec.market.women.highest[woman]
            regret = int(kept.max(initial=0) if len(kept) == self.seats[WOMEN][woman] else free)
            if not self.greatest:
                high[woman] = min(high[woman], regret)
            elif regret < low[woman]:  # A regret within her list is the standing of someone who can reach her.
                low[woman] = int(self.standings[own].min(initial=free, where=self.standings[own] >= low[woman]))
            else:
                low[woman] = regret
        return super().range_of(person)

    def is_stable(self, marriage: Marriage) -> bool:
        """The set is then what this marriage reaches."""
        kept = (self.refusals[: self.size] >= self.size).nonzero()[0]
        (his, hers), width = marriage.couples, len(marriage.market.women)
        return np.array_equal(np.sort(his * width + hers), np.sort(self.his[kept] * width + self.hers[kept]))

    def partners(self) -> tuple[list[int], list[int]]:
        """By fact 3, and as someone is full just if their regret is within their list."""
        men, women = self.spec.market.sides
        his, hers, standings = self.his[: self.size], self.hers[: self.size], self.standings[: self.size]
        kept = self.refusals[: self.size] >= self.size
        taken, is_placed = np.bincount(hers[kept], minlength=len(women)), np.array(self.bounds) <= men.lengths
        if not self.greatest:
            bars = np.array(self.high[WOMEN], np.int64)
            held = np.bincount(his[kept & (standings <= bars[hers])], minlength=len(men))
            most = np.where(is_placed, men.capacities, np.minimum(held, men.capacities - 1))
            return most.tolist(), np.where(self.is_chooser & (bars <= women.lengths), women.capacities, taken).tolist()
        for woman in (np.array(self.low[WOMEN]) > women.lowest).nonzero()[0].tolist():
            self.range_of(self.person(WOMEN, woman))
        levels = np.array(self.low[WOMEN], np.int64)
        is_within = self.is_plain[hers] & (standings > 0) & (standings <= levels[hers])
        held = np.bincount(his[kept | is_within], minlength=len(men))
        most = np.where(self.is_chooser & (levels > women.lengths), np.minimum(taken, women.capacities - 1), taken)
        return most.tolist(), np.where(is_placed, men.capacities, np.minimum(held, men.capacities)).tolist()
