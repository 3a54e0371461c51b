"""Picks from a run the events that one conclusion depends on, and leaves out the rest."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from constraints.language import tree as t
from constraints.language.intervals import Box, Range, is_false_throughout
from constraints.language.known import person_of
from constraints.market import MEN
from constraints.runtime.deadline import Deadline
from solvers.llp.run import Run
from solvers.predicates.plan import Plan, names_a_couple
from solvers.trace.causes import Barred, Event, Filled, Level, Outbid, Refused, Required, Rivals, Short
from solvers.trace.narration import listing, narrate
from solvers.trace.quota_causes import story_of
from solvers.trace.suitors import Uncited

_MOST_LOOSENED = 20
"""In a clause with more people than this, everyone who has moved is taken to matter."""

Fact = tuple[t.Person, int, int]
"""A bound on a person's regret (lower for a leader, upper for a receiver), known before some event."""


class Reasons:
    """It tells one conclusion."""

    def __init__(self, plan: Plan, run: Run, deadline: Deadline) -> None:
        self._plan, self._run, self._deadline = plan, run, deadline
        self._market, self._lead = plan.spec.market, plan.levels.moving
        self._story = story = story_of(plan.spec, plan.levels.lead != MEN)
        self._initial = [list(side) for side in story.regrets]
        self._events: list[Event] = []
        self._states: dict[int, dict[t.Person, int]] = {}
        self._moves: dict[t.Person | None, list[int]] = {}
        self._uncited: dict[object, Uncited] = {}
        for (event,) in story.moments(run.steps(), in_rounds=False):
            deadline.check()
            time = len(self._events)
            if isinstance(event.cause, Required):
                people = self._involved(event, self._condition(event.cause))
                self._states[time] = {who: story.regrets[who.side][who.index] for who in people}
            self._moves.setdefault(event.person, []).append(time)
            self._events.append(event)

    def _involved(self, event: Event, condition: t.Condition) -> list[t.Person]:
        """Those whom the condition names and, if it parts a couple within a tie, the rest of that tie."""
        who = event.person
        if not (who and self._market.has_ties and names_a_couple(condition)):
            return t.people(condition)
        tie = self._market.sides[who.side].between(who.index, event.before, event.before).tolist()
        return list(dict.fromkeys([*t.people(condition), *(person_of(self._market, 1 - who.side, i) for i in tie)]))

    def past(self, leader: t.Person, position: int) -> list[str]:
        """Why the leader does not have the choice at `position`, which the run took them past."""
        if (leaders := self._market.sides[self._lead]).capacities[leader.index] > 1:  # The refusal may have come later.
            receiver, end = int(leaders.row(leader.index)[position - 1]), len(self._events)
            refusal = self._story.refusal(leader.index, receiver, self._story.regrets[1 - self._lead][receiver])
            event = Event(leader, position, position + 1, Refused(tuple(filter(None, [refusal]))))
            return self._told({end: event}, self._premises(end, event, whole_range=False)[1])
        time = next(i for i in self._moves[leader] if self._events[i].before <= position < self._events[i].after)
        event = replace(self._events[time], before=position, after=position + 1)
        return self._told({time: event}, self._premises(time, event, whole_range=False)[1])

    def dead_end(self) -> list[str]:
        """Why there is no solution."""
        end = len(self._events)
        if not self._run.out_of_seats:
            event, facts = self._premises(end - 1, self._events[-1])
            return self._told({end - 1: event}, facts)
        return self._out_of_seats(end)

    def _out_of_seats(self, end: int) -> list[str]:
        leaders, receivers = self._market.sides[self._lead], self._market.sides[1 - self._lead]
        levels, bars = self._story.regrets[self._lead], self._story.regrets[1 - self._lead]
        facts, seats, spent = [], Counter[str](), []
        for i, bar in enumerate(bars):
            receiver = person_of(self._market, 1 - self._lead, i)
            if bar <= receivers.last_ranks[i]:
                seats[receiver.name] = int(receivers.capacities[i])
                facts.append((receiver, int(receivers.last_ranks[i]), end))
            else:
                chooser, arrivals = self._held(receiver, end)
                seats[chooser] += len(arrivals)
                facts += arrivals
        for i, level in enumerate(levels):
            if level > leaders.last_ranks[i]:
                spent.append(leader := person_of(self._market, self._lead, i))
                has_several = self._lead or leaders.capacities[i] > 1
                facts += [(leader, level, end), *(self._refusals(leader, level, end) if has_several else [])]
        needed = sum(seats.values())
        room = needed + self._run.spare_seats
        ran_out = f", since {listing(spent)} ran out of choices" if spent else ""
        conclusion = (
            f"So {listing([who for who, count in seats.items() if count])} must have {needed:,} "
            f"partner{'s' * (needed != 1)} in all, but the {leaders.word} can be in at most {room:,} "
            f"couple{'s' * (room != 1)}{ran_out}."
        )
        return [*self._told({}, facts), *self._torn(), conclusion]

    def _held(self, receiver: t.Person, before: int) -> tuple[str, list[Fact]]:
        """Who must end with as many partners as the receiver has now, and how they came."""
        suitors = self._story.suitors[receiver.index].best
        return receiver.name, [self._arrival(leader, receiver, before) for _, leader in suitors]

    def _torn(self) -> list[str]:
        """With ties, a leader may be held by more receivers than they can take."""
        leaders, receivers = self._market.sides[self._lead], self._market.sides[1 - self._lead]
        levels, bars = self._story.regrets[self._lead], self._story.regrets[1 - self._lead]
        for leader in (self._run.state.holds > leaders.capacities).nonzero()[0].tolist() * self._market.has_ties:
            tie = leaders.between(leader, levels[leader], levels[leader]).tolist()
            holders = [receivers.names[i] for i in tie if 0 < receivers.rank(i, leader) <= bars[i]]
            if len(holders) > 1 and self._plan.spec.notion == "super":
                name = leaders.names[leader]
                return [
                    f"{name} ties {listing(holders)}. Any of them left without {name}, or someone better, would block."
                ]
        return []

    def _told(self, chosen: dict[int, Event], facts: list[Fact]) -> list[str]:
        starts: dict[t.Person, str] = {}
        seen = set(facts)
        while facts:
            self._deadline.check()
            person, bound, before = facts.pop()
            more: list[Fact] = []
            time = self._first_move(person, bound, before)
            if time is not None and time not in chosen:
                chosen[time], more = self._premises(time, self._events[time])
            elif time is None and person.side != self._lead:
                more = self._rivals(person, bound, before)
            start = self._plan.spec.start.get(person.name) if person.side == MEN else None
            if (
                time is None
                and not more
                and start
                and bound != self._plan.levels.regrets(person)[self._plan.levels.lead]
            ):
                starts[person] = f"{person.name} starts at position {start}."
            facts += [fact for fact in more if fact not in seen]
            seen.update(more)
        events = (chosen[time] for time in sorted(chosen))
        told = [narrate(each, self._plan.spec, self._plan.predicates) for each in events if not self._is_idle(each)]
        return [starts[person] for person in sorted(starts, key=lambda person: person.index)] + told

    def _is_idle(self, event: Event) -> bool:
        """It goes without saying that a man with three places goes past his first two choices."""
        man = event.person if isinstance(event.cause, Short) and self._lead == MEN else None
        return man is not None and bool(event.before < self._market.men.capacities[man.index])

    def _first_move(self, person: t.Person, bound: int, before: int) -> int | None:
        """The person's own event that established the bound, unless it held without one."""
        sign = self._plan.levels.sign(person)
        moves = ((i, self._events[i]) for i in self._moves.get(person, ()) if i < before)
        return next((i for i, event in moves if sign * event.before < sign * bound <= sign * event.after), None)

    def _rivals(self, receiver: t.Person, bound: int, before: int, extra: int = 0) -> list[Fact]:
        """The first leaders, enough to fill her seats, who reached her and stand within the bound. With ties, one
        `extra` leader makes up for one extra rank."""
        side = self._market.sides[receiver.side]
        arrivals = []
        for leader in side.between(receiver.index, 1, bound + extra).tolist():
            who, position, _ = fact = self._arrival(leader, receiver, before)
            time = -1 if position <= self._initial[self._lead][leader] else self._first_move(who, position, before)
            if position and time is not None:
                arrivals.append((time, leader, fact))
        seats = int(side.capacities[receiver.index]) + extra
        if len(arrivals) >= seats:
            return [fact for _, _, fact in sorted(arrivals)[:seats]]
        return self._rivals(receiver, bound, before, 1) if self._market.has_ties and not extra else []

    def _arrival(self, leader: int, receiver: t.Person, before: int) -> Fact:
        position = self._market.sides[self._lead].rank(leader, receiver.index)
        return person_of(self._market, self._lead, leader), position, before

    def _refusals(self, leader: t.Person, level: int, before: int) -> list[Fact]:
        receivers = self._market.sides[1 - self._lead]
        reached = self._market.sides[self._lead].between(leader.index, 1, level).tolist()
        standings = {person_of(self._market, 1 - self._lead, i): receivers.rank(i, leader.index) for i in reached}
        return [(who, standing - 1, before) for who, standing in standings.items() if standing > 1]

    def _premises(self, time: int, event: Event, whole_range: bool = True) -> tuple[Event, list[Fact]]:
        """What an event rests on. With `whole_range`, also what ruled out the regrets before its own."""
        person, cause = event.person, event.cause
        facts: list[Fact] = []
        if isinstance(cause, Required):
            event, facts = self._loosened(time, event, cause, whole_range)
        elif isinstance(cause, Refused | Short) and cause.refusals is not None:
            for each in cause.refusals:
                if isinstance(each, Outbid | Filled | Level):
                    facts += self._arrivals(each.other, each.rivals, time)
                elif isinstance(each, Barred):
                    facts.append((each.other, each.bar, time))
        elif isinstance(cause, Short) and person:
            facts = self._refusals(person, event.before, time)
        return event, facts + ([(person, event.before, time)] if person and whole_range else [])

    def _arrivals(self, receiver: t.Person, rivals: Rivals, before: int) -> list[Fact]:
        """Those that the chain does not rest on yet. Else each refusal would cost a school's seats."""
        if receiver not in self._uncited:
            self._uncited[receiver] = Uncited(self._story.suitors[receiver.index])
        leaders = self._uncited[receiver].take(rivals.moment, rivals.last, rivals.leader)
        return [self._arrival(leader, receiver, before) for leader in leaders]

    def _condition(self, cause: Required) -> t.Condition:
        return self._plan.condition(self._plan.predicates[cause.predicate].clauses)

    def _loosened(self, time: int, event: Event, cause: Required, whole_range: bool) -> tuple[Event, list[Fact]]:
        """Takes each person's bound back as far as the clause stays false, so fewer events are needed."""
        condition, levels = self._condition(cause), self._plan.levels
        bounds = dict(self._states[time])
        hidden = self._market.has_ties and names_a_couple(condition)  # Others in the tie play a part too.
        if event.person:
            bounds[event.person] = event.before

        def ranges(who: t.Person) -> Range:
            best, worst = levels.regrets(who)
            end = event.after - levels.sign(who) if who == event.person else worst if levels.sign(who) > 0 else best
            return min(bounds[who], end), max(bounds[who], end)

        box = Box.of(self._market, ranges, lambda _: None)
        for who in list(bounds) if len(bounds) <= _MOST_LOOSENED and not hidden else []:
            if who != event.person or whole_range:
                sign = levels.sign(who)
                loose, tight = levels.span(who)[0], sign * bounds[who]
                while loose < tight:
                    bounds[who] = sign * (middle := (loose + tight) // 2)
                    if is_false_throughout(condition, box, self._deadline, event.person):
                        tight = middle
                    else:
                        loose = middle + 1
                bounds[who] = sign * tight
        if event.person:
            event = replace(event, before=bounds.pop(event.person))
        return event, [(who, bound, time) for who, bound in bounds.items()]
