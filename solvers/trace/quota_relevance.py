"""What the events of a run with quotas rest on, where that is not as `relevance` has it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from constraints.language import tree as t
from constraints.language.known import person_of
from constraints.market import MEN, WOMEN
from constraints.market.quotas import NO_SUPERVISOR
from constraints.market.supervising import choosers_of
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.llp.run import Run
from solvers.predicates.plan import Plan
from solvers.trace.causes import Event, Offered, Pool, Refused, Rivals
from solvers.trace.quota_causes import Falling, Rising
from solvers.trace.relevance import Fact, Reasons
from solvers.trace.suitors import Uncited


def reasons_for(plan: Plan, run: Run, deadline: Deadline) -> Reasons:
    kind = Reasons if plan.spec.market.quotas is None else _Rising if plan.levels.lead == MEN else _Falling
    return kind(plan, run, deadline)


class _Rising(Reasons):
    _story: Rising

    def _arrivals(self, receiver: t.Person, rivals: Rivals, before: int) -> list[Fact]:
        assert rivals.pool
        if rivals.pool not in self._uncited:
            self._uncited[rivals.pool] = Uncited(self._story.pools[rivals.pool])
        return [
            self._reached(entry, before) for entry in self._uncited[rivals.pool].take(rivals.moment, rivals.last, -1)
        ]

    def _reached(self, entry: int, before: int) -> Fact:
        man = self._story.his[entry]
        return person_of(self._market, MEN, man), entry + 1 - int(self._market.men.offsets[man]), before

    def _rivals(self, receiver: t.Person, bound: int, before: int, extra: int = 0) -> list[Fact]:
        first = next((each for each in self._story.fillings[receiver.index] if each.last[0] <= bound), None)
        return self._arrivals(receiver, first, before) if first else []

    def _refusals(self, leader: t.Person, level: int, before: int) -> list[Fact]:
        """Asked only of the end of the run."""
        bars, reached = self._story.regrets[WOMEN], self._market.men.row(leader.index)[:level].tolist()
        refusals = tuple(filter(None, (self._story.refusal(leader.index, woman, bars[woman]) for woman in reached)))
        return self._premises(before, Event(None, 0, 0, Refused(refusals)))[1]

    def _held(self, receiver: t.Person, before: int) -> tuple[str, list[Fact]]:
        """A supervisor's seats stay filled, though perhaps not at the same women."""
        quotas, name = self._market.quotas, receiver.name
        if quotas and (supervisor := quotas.supervisor_of[receiver.index]) != NO_SUPERVISOR:
            name = quotas.supervisors.names[supervisor]
        return name, [
            self._reached(entry, before) for _, entry in self._story.pools[Pool("seats", receiver.index)].best
        ]


class _Falling(Reasons):
    _story: Falling

    def _premises(self, time: int, event: Event, whole_range: bool = True) -> tuple[Event, list[Fact]]:
        if not (isinstance(event.cause, Offered) and event.person):
            return super()._premises(time, event, whole_range)
        men, man = self._market.men, event.person.index
        end = int(men.offsets[man]) + event.after
        entries = range(end - 1 if men.capacities[man] == 1 else men.offsets[man], end)
        offers = ((person_of(self._market, WOMEN, int(men.entries[i])), int(self._story.standings[i])) for i in entries)
        return event, [fact for woman, rank in offers if rank for fact in self._rivals(woman, rank + 1, time)]

    def _rivals(self, receiver: t.Person, bound: int, before: int, extra: int = 0) -> list[Fact]:
        """That those whom her chooser ranks above the bound have gone, and what constraints have required of her.

        With reserves, one whom she ranks lower can leave a block empty, so all who have gone matter.
        """
        men, story, (choosers, entries, ends) = self._market.men, self._story, self._by_chooser
        own = entries[ends[choosers[receiver.index]] : ends[choosers[receiver.index] + 1]]
        matters = story.standings[own] < bound
        matters |= self._market.quotas is not None and receiver.index in self._market.quotas.blocks.woman
        gone = own[matters & (story.withdrawn[own] <= before) & ~self._is_cited[own]]
        self._is_cited[gone] = True
        his = men.offsets.searchsorted(gone, "right") - 1
        bounds = zip(his.tolist(), (gone - men.offsets[his]).tolist(), strict=True)
        required = [self._events[i].after for i in self._moves.get(receiver, ()) if i < before][-1:]
        return [(person_of(self._market, MEN, man), k, before) for man, k in bounds] + [
            (receiver, k, before) for k in required
        ]

    @cached_property
    def _is_cited(self) -> np.typing.NDArray[np.bool_]:
        return ~self._story.standings.astype(bool)

    @cached_property
    def _by_chooser(self) -> tuple[Ints, Ints, Ints]:
        """Each woman's chooser; the applications in order of their choosers; and where those of each begin."""
        quotas, women = self._market.quotas, len(self._market.women)
        assert quotas
        choosers = choosers_of(quotas.supervisor_of)
        asked = choosers[self._market.men.entries]
        counts = np.bincount(asked, minlength=women + len(quotas.supervisors))
        return choosers, np.argsort(asked), np.append(0, counts.cumsum())

    def _out_of_seats(self, end: int) -> list[str]:
        (men, women), levels = self._market.sides, self._story.regrets[MEN]
        facts = [(person_of(self._market, MEN, man), level, end) for man, level in enumerate(levels)]
        facts += [(who, self._events[times[-1]].after, end) for who, times in self._moves.items() if who]
        sure = np.minimum(men.capacities, self._run.state.holds)
        needed = int(np.where(np.array(levels) <= men.lengths, men.capacities, sure).sum())
        room = needed + self._run.spare_seats
        conclusion = (
            f"So the {men.word} must be in at least {needed:,} couple{'s' * (needed != 1)}, but of those who can "
            f"still come to them, the {women.word} can end with at most {room:,}."
        )
        return [*self._told({}, facts), conclusion]
