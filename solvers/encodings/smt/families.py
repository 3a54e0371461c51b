"""The families of clauses that Z3 gets about marks, each with the test that a clause is one of its instances.

A *mark* is a threshold on someone's regret, and has a literal. Take any stable matching, and make each literal true
just if what it says is so. Then every clause that passes its test holds. So no model means no solution, whoever
chose the marks and the clauses. A model means nothing.

A method takes many instances at once, as columns of the numbers of marks and of pairs. It writes none if one fails.
One side is called the leaders and the other the receivers. Only quotas depend on which is which.
"""

from __future__ import annotations

from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from constraints.errors import Undecided
from constraints.market import MEN, WOMEN, Side
from constraints.runtime.jit import Ints
from solvers.encodings.smt.dimacs import TRUE, Implications, Numbered
from solvers.encodings.smt.refusals import NEVER, News, choosers_of
from solvers.encodings.smt.thresholds import Thresholds

Flags = np.typing.NDArray[np.bool_]


class Marks(NamedTuple):
    """Mark i says: the regret of `people[i]` is at least `ranks[i]`. Its time only orders the argument."""

    people: Ints
    ranks: Ints
    times: Ints


class Pairs(NamedTuple):
    """Pairs who list each other and have seats. `rank` is the leader's rank of her, and `standing` hers of them."""

    leader: Ints
    rank: Ints
    receiver: Ints
    standing: Ints


class Families:
    """`steps` are the leaders' marks, and `bars` the receivers'."""

    is_asked = False
    """Whether the caller is putting its question. Whoever chooses the clauses may suppose nothing."""

    def __init__(self, terms: Thresholds, script: Numbered, lead: int, steps: Marks, bars: Marks) -> None:
        self._terms, self._script, self._lead = terms, script, lead
        self._leaders, self._receivers = terms.market.sides[lead], terms.market.sides[1 - lead]
        self._steps, self._step = self._declared(self._leaders, steps)
        self._bars, self._bar = self._declared(self._receivers, bars)
        self._depths = np.zeros(len(self._leaders), np.int64)
        np.maximum.at(self._depths, self._steps.people, self._steps.ranks)
        self.choosers = _frozen(choosers_of(terms.market))
        if lead == WOMEN:
            self._depths = np.where(self.choosers >= 0, self._leaders.highest, self._depths)
        leader, rank, receiver = self._leaders.ranked(self._depths)
        standing = self._receivers.standings(receiver, leader)
        fit = (standing > 0) & (self._receivers.capacities[receiver] > 0)
        self.pairs = Pairs(*(_frozen(column[fit]) for column in (leader, rank, receiver, standing)))
        """All of them down to each leader's last mark, in the order of the leaders and of their lists."""
        self._applications = [*self.pairs] if lead == MEN else [*self.pairs[2:], *self.pairs[:2]]
        self.has_quota: Flags = (self.choosers >= 0)[self._applications[2]]
        self.has_quota.flags.writeable = False
        """For each pair. If a woman who has one leads, all her pairs are here."""
        self._listed = _Tally(self.pairs.leader, self.pairs.rank)
        self._apart = np.full(len(self.pairs.leader), -TRUE)
        """For each pair, a literal that is true only if they are not partners."""
        self._arrived = np.full(len(self.pairs.leader), -TRUE)
        """For each pair, a literal that is true only if they are partners or the receiver would not gain."""
        self._news: News | None = None

    def _declared(self, side: Side, given: Marks) -> tuple[Marks, Ints]:
        """Marks go by person and then by rank, and lie within the regrets that the person can have."""
        people, ranks, times = map(_frozen, np.array(given, np.int64))
        _require("marks", _are_among(people, side))
        _require("marks", ranks >= 1, ranks <= side.highest[people])
        _require("marks", (people[1:] > people[:-1]) | ((people[1:] == people[:-1]) & (ranks[1:] > ranks[:-1])))
        literals = np.full(len(people), TRUE)
        literals[ranks > 1] = self._script.variables(int((ranks > 1).sum()))
        return Marks(people, ranks, times), literals

    def of_side(self, side: int) -> tuple[Marks, Ints]:
        return (self._steps, _frozen(self._step)) if side == self._lead else (self._bars, _frozen(self._bar))

    def lost(self, pairs: Ints, bars: Ints) -> None:
        """No partner stands past one's regret. So two are apart if hers is below a mark at or before their standing."""
        _require("lost", _are_among(pairs, self._apart), _are_among(bars, self._bar), len(pairs) == len(bars))
        _require("lost", self._bars.people[bars] == self.pairs.receiver[pairs])
        _require("lost", self._bars.ranks[bars] <= self.pairs.standing[pairs])
        self._apart[pairs] = -self._bar[bars]

    def parted(self, pairs: Ints) -> None:
        """Two are apart if the literal that constraints use for their being married is false."""
        _require("parted", _are_among(pairs, self._apart))
        for pair in pairs.tolist():
            couple = int(self.pairs.leader[pair]), int(self.pairs.receiver[pair])
            married = self._terms.married(*(couple if self._lead == MEN else couple[::-1]))
            (self._apart[pair],) = self._script.variables(1)
            self._script.require(f"(distinct {self._script.name(self._apart[pair])} {married})")

    def arrived(self, pairs: Ints, steps: Ints) -> None:
        """A leader whose regret is at least her rank would block with her, were she to gain by them and not be their
        partner. Under weak stability the leader must gain too, so the regret must be past her rank.

        The regret of a woman with a quota does not say by whom she would gain."""
        _require("arrived", _are_among(pairs, self._apart), _are_among(steps, self._step), len(pairs) == len(steps))
        _require("arrived", self._steps.people[steps] == self.pairs.leader[pairs], ~self.has_quota[pairs])
        regret, rank = self._steps.ranks[steps], self.pairs.rank[pairs]
        _require("arrived", regret > rank if self._terms.notion == "weak" else regret >= rank)
        self._arrived[pairs] = self._step[steps]

    def moved(self, pairs: Ints, chosen: Ints) -> None:
        """The news for women with quotas. If the men lead, it is that a man who reaches a mark at or past her rank has
        reached her. Otherwise it is that one who is below a mark at or before her rank has not."""
        (marks, literals), (man, rank, _, _) = self.of_side(MEN), self._applications
        _require("moved", _are_among(pairs, man), _are_among(chosen, literals), len(pairs) == len(chosen))
        _require("moved", _are_distinct(pairs))
        sign, told, times = 1 if self._lead == MEN else -1, np.full(len(man), -TRUE), np.full(len(man), NEVER)
        _require("moved", marks.people[chosen] == man[pairs], sign * marks.ranks[chosen] >= sign * rank[pairs])
        told[pairs], times[pairs] = sign * literals[chosen], marks.times[chosen].clip(0, NEVER)
        self._news = News(self._script, self._terms.market, self._applications, told, times, self._lead == MEN)

    def due(self) -> tuple[Ints, Ints]:
        """For each pair, the earliest times for `decided` and for `bounded`."""
        return _frozen(self._heard.decided), _frozen(self._heard.filled)

    @property
    def _heard(self) -> News:
        if self._news is None:
            raise Undecided("clauses for Z3 were chosen before the news of `moved`, which is a bug in the toolkit")
        return self._news

    def decided(self, pairs: Ints, times: Ints) -> None:
        """If the men lead, two are apart once the chooser has news of enough others to refuse him. Otherwise, once so
        few others are left that she would keep him, they are partners unless he would not gain."""
        _require("decided", _are_among(pairs, self._apart), _are_among(times, range(NEVER)), len(pairs) == len(times))
        _require("decided", self.has_quota[pairs], self._heard.decided[pairs] <= times)
        literals = self._apart if self._lead == MEN else self._arrived
        literals[pairs] = self._heard.known(self._heard.choosers[pairs], times)

    def bounded(self, bars: Ints, pairs: Ints, times: Ints) -> None:
        """A woman with only limits has a regret below a mark, once men who stand before it must fill her seats."""
        _require("bounded", _are_among(bars, self._bar), _are_among(pairs, self._apart), len(bars) == len(pairs))
        _require("bounded", _are_among(times, range(NEVER)), len(times) == len(pairs))
        _require("bounded", self._bars.people[bars] == self.pairs.receiver[pairs], self._heard.filled[pairs] <= times)
        _require("bounded", self.pairs.standing[pairs] < self._bars.ranks[bars])
        known = self._heard.known(self._heard.choosers[pairs], times)
        self._script.imply(Implications.each(known, -self._bar[bars], times + 1))

    def order(self, side: int, higher: Ints, lower: Ints) -> None:
        """A regret that reaches one mark has reached those below it. Receivers' regrets are shown to fall, so for
        them the same clause is read backwards."""
        marks, literals = self.of_side(side)
        _require("order", _are_among(higher, literals), _are_among(lower, literals), len(higher) == len(lower))
        _require("order", marks.people[higher] == marks.people[lower], marks.ranks[higher] >= marks.ranks[lower])
        premises, conclusions = literals[higher], literals[lower]
        clauses = (premises, conclusions) if side == self._lead else (-conclusions, -premises)
        self._script.imply(Implications.each(*clauses, marks.times[higher]))

    def skip(self, starts: Ints, ends: Ints) -> None:
        """A regret within the list is a partner's rank. So a leader who has reached one mark has reached another,
        if they are apart from everyone whose rank is at least the first and below the second."""
        people, ranks, times = self._steps
        _require("skip", _are_among(starts, people), _are_among(ends, people), len(starts) == len(ends))
        _require("skip", people[starts] == people[ends], ranks[starts] <= ranks[ends])
        between, of = self._listed.rows(people[ends], ranks[starts], ranks[ends])
        clauses = Implications.each(self._step[starts], self._step[ends], times[ends])
        self._script.imply(clauses.given(self._apart[between], of))

    def fill(self, steps: Ints, inherits: Flags, pairs: Ints, of: Ints) -> None:
        """A leader with q seats whose regret is below a mark has q partners before it. So they have reached the
        mark, if they are apart from all but fewer than q of the receivers before it."""
        chains = _Chains("fill", self._steps, steps, inherits, self.pairs.leader, pairs, of)
        _require("fill", self.pairs.rank[pairs] < chains.ranks[of])
        _require("fill", (chains.ranks[1:] >= chains.ranks[:-1]) | ~chains.inherits[1:])
        left = self._listed.below(chains.people, chains.ranks) - chains.premises
        _require("fill", left < self._leaders.capacities[chains.people])
        chains.write(self._script, self._apart[pairs], self._step[steps])

    def hold(self, bars: Ints, inherits: Flags, pairs: Ints, of: Ints) -> None:
        """A receiver with c seats has a regret below a mark, if c leaders who stand before it have arrived.
        Otherwise she would gain by each, so each would be her partner, and they would fill her seats.

        Under super-stability c + 1 who stand at the mark or before it will also do: being level is enough to block.
        """
        chains = _Chains("hold", self._bars, bars, inherits, self.pairs.receiver, pairs, of)
        seats, standings = self._receivers.capacities[chains.people], self.pairs.standing[pairs]
        enough = chains.surely_below(standings, chains.ranks) >= seats
        if self._terms.notion == "super" and not enough.all():
            enough |= chains.surely_below(standings, chains.ranks + 1) > seats
        _require("hold", enough)
        chains.write(self._script, self._arrived[pairs], -self._bar[bars])

    def taken(self, pairs: Ints) -> None:
        """A woman has some partner if a man has arrived at her, since she would gain by him if she had none."""
        _require("taken", _are_among(pairs, self._apart), self._lead == MEN or not len(pairs))
        for woman, arrived in zip(self.pairs.receiver[pairs].tolist(), self._arrived[pairs].tolist(), strict=True):
            self._script.require(f"(=> {self._script.name(arrived)} (not {self._terms.has_nobody(woman)}))")

    def seats(self, full: Ints, arrivals: Ints, wanted: Ints, exhausted: Ints, by_list: Ints, counted: Ints) -> None:
        """Both sides count the same couples, so the fewest that receivers have is at most the most that leaders do.

        A receiver is counted in at most one of three ways. If her regret is below a mark in `full`, it is within her
        list, so she fills her seats. Or she has a partner for each of her `arrivals`, which are no more than her
        seats. Or she is a woman in `wanted`, and has one unless she has nobody.

        A leader has at most their seats, and one less if they reach a mark in `exhausted`, which is past their list.
        Or they are in `by_list`, and have at most the receivers in their whole list from whom they are not apart.

        The women of a chooser in `counted` are counted in no other way. She has as many as her news says.
        """
        leaders, receivers, name = self._leaders, self._receivers, self._script.name
        _require("seats", _are_among(full, self._bar), _are_among(arrivals, self._apart), _are_distinct(arrivals))
        _require("seats", _are_among(wanted, receivers), self._lead == MEN or not len(wanted))
        filled, (visited, visits) = self._bars.people[full], np.unique_counts(self.pairs.receiver[arrivals])
        _require("seats", _are_distinct(filled, visited, wanted), visits <= receivers.capacities[visited])
        seats = np.minimum(receivers.capacities[filled], len(leaders) + 1)  # Less is safe, and fits Z3's weights.
        terms = [(1, f"(not {self._terms.has_nobody(woman)})") for woman in wanted.tolist()]

        _require("seats", _are_among(exhausted, self._step), _are_among(by_list, leaders))
        spent = self._steps.people[exhausted]
        _require("seats", _are_distinct(spent, by_list), self._steps.ranks[exhausted] > leaders.last_ranks[spent])
        _require("seats", self._depths[by_list] >= leaders.last_ranks[by_list])
        listed = np.isin(self.pairs.leader, by_list)
        most = leaders.capacities.sum() - leaders.capacities[by_list].sum() + listed.sum()
        literals = np.concatenate(
            [-self._bar[full], self._arrived[arrivals], self._step[exhausted], self._apart[listed]]
        )
        weights = np.append(seats, np.ones(len(literals) - len(seats), np.int64))

        _require("seats", _are_among(counted, range(NEVER)))
        theirs = np.isin(self.choosers, counted).nonzero()[0]
        other_women = (filled, visited, wanted) if self._lead == MEN else (spent, by_list)
        _require("seats", _are_distinct(theirs, *other_women))
        kept, known = self._heard.count(counted) if len(counted) else (0, counted)
        most += -kept if self._lead == MEN else kept - leaders.capacities[theirs].sum()
        if self._terms.market.has_ties:
            terms += zip(weights.tolist(), map(name, literals.tolist()), strict=True)
        else:  # It is enough to say it of the case that they are all true, which spares naming each one.
            most, known = most - weights[literals != -TRUE].sum(), np.append(known, literals[literals != -TRUE])
        given = self._script.variables(1)
        self._script.imply(Implications(given, np.array([NEVER]), known, np.zeros_like(known)))
        self._script.require(f"(=> {name(given[0])} {self._script.at_most(int(most), terms)})")

    def someone(self, side: int, below: bool, regrets: Ints, chosen: Ints) -> None:
        """Not a fact, but the question: that someone on `side` is below their entry in `regrets`, or else above it.

        Everyone who could be needs a mark that they would then fall short of, or else reach.
        """
        _require("someone", self.is_asked)
        people, (marks, literals) = self._terms.market.sides[side], self.of_side(side)
        who = (regrets > people.lowest if below else regrets < people.highest).nonzero()[0]
        _require("someone", _are_among(chosen, literals), len(chosen) == len(who))
        _require("someone", marks.people[chosen] == who)
        ranks = marks.ranks[chosen]
        _require("someone", ranks >= regrets[who] if below else ranks <= regrets[who] + 1)
        self._script.deny(literals[chosen] if below else -literals[chosen])


class _Chains:
    """Clauses about the `chosen` marks. Pair `pairs[i]` is a premise of clause `of[i]`, and a clause that `inherits`
    has all the premises of the one before as well. That keeps the size linear, however many seats there are.

    The test here is that a clause's premises are different pairs, all with the person whom its mark is about.
    """

    def __init__(self, family: str, marks: Marks, chosen: Ints, inherits: Flags, owners: Ints, pairs: Ints, of: Ints):
        _require(family, _are_among(chosen, marks.people), inherits.shape == chosen.shape, inherits.dtype == bool)
        _require(family, _are_among(pairs, owners), _are_among(of, chosen), len(pairs) == len(of))
        self.people, self.ranks, self._times = (column[chosen] for column in marks)
        _require(family, _are_distinct(pairs), owners[pairs] == self.people[of])
        _require(family, ~inherits[:1], (self.people[1:] == self.people[:-1]) | ~inherits[1:])
        self.inherits, self._of = inherits, of
        self._chain: Ints = np.cumsum(~inherits, dtype=np.int64)
        self.premises = _Tally(self._chain[of], of).below(self._chain, np.arange(len(chosen)) + 1)
        """How many each clause has, with those that it inherits."""

    def surely_below(self, values: Ints, limits: Ints) -> Ints:
        """Given a value for each premise, each clause has at least this many below its limit: all that it has, less
        those in its whole chain that are not below."""
        tally = _Tally(self._chain[self._of], values)
        not_below = tally.below(self._chain, _Tally.ANY) - tally.below(self._chain, limits)
        return self.premises - not_below

    def write(self, script: Numbered, premises: Ints, conclusions: Ints) -> None:
        """A clause that has an heir hands on a new literal, which says that all its premises hold."""
        heirs = self.inherits.nonzero()[0]
        handed, implied = script.variables(len(heirs)), conclusions.copy()
        implied[heirs - 1] = handed
        script.imply(Implications(implied, self._times, premises, self._of).given(handed, heirs))
        script.imply(Implications.each(handed, conclusions[heirs - 1], self._times[heirs - 1]))


class _Tally:
    """Rows of an owner and a value, sorted by both. Values and limits are from 0 to ANY."""

    ANY = (1 << 32) - 1

    def __init__(self, owners: Ints, values: Ints) -> None:
        self._keys = np.sort(owners.astype(np.int64) << 32 | values)

    def _before(self, owners: Ints, limits: Ints | int) -> Ints:
        return self._keys.searchsorted(owners.astype(np.int64) << 32 | limits)

    def below(self, owners: Ints, limits: Ints | int) -> Ints:
        """How many of each owner's values are below the limit."""
        return self._before(owners, limits) - self._before(owners, 0)

    def rows(self, owners: Ints, lows: Ints, limits: Ints) -> tuple[Ints, Ints]:
        """Each owner's rows from the low value to below the limit, and for each row which owner asked for it."""
        firsts = self._before(owners, lows)
        counts = self._before(owners, limits) - firsts
        asker = np.repeat(np.arange(len(owners)), counts)
        return np.arange(len(asker)) + (firsts - (counts.cumsum() - counts))[asker], asker


def _are_among(numbers: Ints, things: Sized) -> bool:
    return numbers.ndim == 1 and numbers.dtype.kind == "i" and bool(((numbers >= 0) & (numbers < len(things))).all())


def _are_distinct(*numbers: Ints) -> bool:
    return bool((np.diff(np.sort(np.concatenate(numbers))) != 0).all())


def _frozen(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


def _require(family: str, *conditions: bool | Flags) -> None:
    if not all(np.all(each) for each in conditions):
        raise Undecided(f"a clause chosen for Z3 failed the test of `{family}`, which is a bug in the toolkit")
