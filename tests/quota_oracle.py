"""The exhaustive search for markets with quotas or several places. Like oracle.py, it imports nothing of the toolkit.

A supervised woman's list is left empty. Blocks and limits are their texts, with whole numbers of seats.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from tests.oracle import Case

_STABLE = {}


@dataclass
class QuotaCase(Case):
    """In a matching, each man has a list of partners if anyone has several places, and otherwise a name or None."""

    places: dict = field(default_factory=dict)
    supervisors: dict = field(default_factory=dict)
    offers: dict = field(default_factory=dict)
    reserves: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)

    @cached_property
    def chooser(self):
        return {w: w for w in self.women} | {w: s for s, offered in self.offers.items() for w in offered}

    @cached_property
    def ranks(self):
        lists = self.men | {w: (self.women | self.supervisors)[self.chooser[w]] for w in self.women}
        return {name: {other: k for k, other in enumerate([*row, None], 1)} for name, row in lists.items()}

    @cached_property
    def applications(self):
        return [(m, w) for m, row in self.men.items() for w in row if self.is_acceptable(m, w)]

    def kind_of(self, m, who):
        """None if he is not of them, and otherwise what he shares a limit by."""
        if who in self.groups:
            return True if m in self.groups[who] else None
        return True if who == "open" else self.attributes.get(m, {}).get(who.removeprefix("each "))

    def seating(self, applications):
        """Those that one chooser keeps of these, which are all hers, each with its block."""
        ordered = sorted(applications, key=lambda a: (self.ranks[a[1]][a[0]], self.ranks[a[0]][a[1]]))
        if ordered and self.reserves.get(ordered[0][1]):
            return self._by_blocks(ordered[0][1], ordered)
        kept = {}
        for m, w in ordered:
            there = [other for other, where in kept if where == w]
            fits = len(there) < self.capacities.get(w, 1)
            if self.chooser[w] != w and self.chooser[w] in self.capacities:
                fits &= len(kept) < self.capacities[self.chooser[w]]
            for most, who in (text.split(" of ") for text in self.limits.get(w, ())):
                if (kind := self.kind_of(m, who)) is not None:
                    fits &= sum(self.kind_of(other, who) == kind for other in there) < int(most)
            if fits:
                kept[m, w] = "open"
        return kept

    def _by_blocks(self, w, ordered):
        texts = self.reserves[w] + ["open"] * ("open" not in self.reserves[w])
        unreserved = self.capacities.get(w, 1) - sum(int(text.split()[0]) for text in texts if text != "open")
        kept, empty = {}, 0
        for text in texts:
            seats, who = unreserved if text == "open" else int(text.split()[0]), text.split(" for ")[-1]
            taken = [a for a in ordered if a not in kept and self.kind_of(a[0], who) is not None][:seats]
            kept |= dict.fromkeys(taken, who)
            empty += 0 if " only " in text else seats - len(taken)
        return kept | dict.fromkeys([a for a in ordered if a not in kept][:empty], "open")

    def kept(self, applications):
        """What all the choosers keep."""
        by_chooser = {}
        for m, w in applications:
            by_chooser.setdefault(self.chooser[w], []).append((m, w))
        return {a: block for own in by_chooser.values() for a, block in self.seating(own).items()}

    def would_keep(self, couples, m, w):
        return (m, w) in self.seating([(m, w), *(a for a in couples if self.chooser[a[1]] == self.chooser[w])])

    def couples(self, matching):
        return [(m, w) for m, own in matching.items() for w in (own if isinstance(own, list) else [own]) if w]

    def matching(self, couples):
        lists = {m: [w for w in row if (m, w) in couples] for m, row in self.men.items()}
        return lists if max(self.places.values(), default=1) > 1 else {m: [*own, None][0] for m, own in lists.items()}

    def regrets(self, matching):
        held = {name: [] for name in self.ranks}
        for m, w in self.couples(matching):
            held[m].append(self.ranks[m][w])
            held[w].append(self.ranks[w][m])
        seats = self.places | self.capacities
        return {
            name: max(own, default=0) if len(own) == seats.get(name, 1) else self.ranks[name][None]
            for name, own in held.items()
        }

    def positions(self, matching):
        found, couples = [], self.couples(matching)
        for m, row in self.men.items():
            own = [k for k, w in enumerate(row, 1) if (m, w) in couples]
            found += [*own, *[len(row) + 1] * (len(row) + 1)][: min(self.places.get(m, 1), len(row) + 1)]
        return tuple(found)

    def _blocking(self, matching, notion=None):
        regrets, couples = self.regrets(matching), self.couples(matching)
        for m, w in self.applications:
            if (m, w) not in couples and self.ranks[m][w] < regrets[m] and self.would_keep(couples, m, w):
                yield m, w

    @cached_property
    def matchings(self):
        """Those in which every chooser would keep all that she has. She would then keep any part of it."""
        found = [[]]
        for m in self.men:
            own = [a for a in self.applications if a[0] == m]
            options = [list(some) for n in range(self.places.get(m, 1) + 1) for some in combinations(own, n)]
            found = [before + some for before in found for some in options if self._fits(before, some)]
        return [self.matching(couples) for couples in found]

    def _fits(self, before, some):
        choosers = {self.chooser[w] for _, w in some}
        touched = [a for a in before + some if self.chooser[a[1]] in choosers]
        return len(self.kept(touched)) == len(touched)

    @cached_property
    def stable(self):
        quotas = (self.places, self.supervisors, self.offers, self.reserves, self.limits, self.groups, self.attributes)
        if (market := repr((self.men, self.women, self.capacities, self.struck, quotas))) not in _STABLE:
            _STABLE[market] = [matching for matching in self.matchings if not any(self._blocking(matching))]
        return [dict(matching) for matching in _STABLE[market]]
