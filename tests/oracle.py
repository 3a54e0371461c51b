"""Exhaustive search, written from the definitions on plain dictionaries. It imports nothing of the toolkit.

A constraint is run as Python, so the toolkit's parser, resolver and evaluator are all on trial too.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property

_STABLE = {}
"""Many tests meet the same seeded markets, so each is searched once."""


@cache
def _compiled(python):
    return compile(python, "a constraint", "eval")


class Someone(str):
    def __new__(cls, name, attributes):
        someone = super().__new__(cls, name)
        vars(someone).update(attributes)
        return someone


@dataclass
class Case:
    """`constraints` are pairs: the toolkit's text, and Python text with the same meaning.

    An inner list is a tie, and `ties` is the notion of stability.
    """

    men: dict
    women: dict
    capacities: dict = field(default_factory=dict)
    constraints: list = field(default_factory=list)
    start: dict = field(default_factory=dict)
    ties: str | None = None
    groups: dict = field(default_factory=dict)
    attributes: dict = field(default_factory=dict)
    struck: list = field(default_factory=list, kw_only=True)

    @cached_property
    def ranks(self):
        """For everyone, the rank of each person listed, and of None."""
        return {
            name: {
                other: k for k, tie in enumerate([*row, None], 1) for other in (tie if isinstance(tie, list) else [tie])
            }
            for name, row in (self.men | self.women).items()
        }

    def is_acceptable(self, m, w):
        return m in self.ranks[w] and (m, w) not in self.struck

    def regrets(self, matching):
        regrets = {m: self.ranks[m][matching[m]] for m in self.men}
        for w in self.women:
            held = [self.ranks[w][m] for m in self.men if matching[m] == w]
            regrets[w] = max(held, default=0) if len(held) == self.capacities.get(w, 1) else self.ranks[w][None]
        return regrets

    def couples(self, matching):
        return [(m, w) for m, w in matching.items() if w]

    def vector(self, matching):
        regrets = self.regrets(matching)
        return tuple(regrets[m] for m in self.men)

    def positions(self, matching):
        return tuple(list(self.ranks[m]).index(matching[m]) + 1 for m in self.men)

    def blocking(self, matching, notion=None):
        return list(self._blocking(matching, notion))

    def _blocking(self, matching, notion=None):
        regrets, needed = self.regrets(matching), {"weak": 2, "strong": 1, "super": 0}[notion or self.ties or "weak"]
        for m in self.men:
            for w in self.ranks[m]:
                if w and self.is_acceptable(m, w) and matching[m] != w:
                    his, hers = regrets[m] - self.ranks[m][w], regrets[w] - self.ranks[w][m]
                    if his >= 0 and hers >= 0 and (his > 0) + (hers > 0) >= needed:
                        yield m, w

    @cached_property
    def matchings(self):
        found = [()]
        for m in self.men:
            options = [w for w in self.ranks[m] if not w or self.is_acceptable(m, w)]
            found = [
                (*wives, w) for wives in found for w in options if not w or wives.count(w) < self.capacities.get(w, 1)
            ]
        return [dict(zip(self.men, wives, strict=True)) for wives in found]

    @cached_property
    def stable(self):
        if (market := repr((self.men, self.women, self.capacities, self.ties, self.struck))) not in _STABLE:
            _STABLE[market] = [matching for matching in self.matchings if not any(self._blocking(matching))]
        return [dict(matching) for matching in _STABLE[market]]

    def holds(self, python, matching):
        people = {name: Someone(name, self.attributes.get(name, {})) for name in (*self.men, *self.women)}
        groups = self.groups | {"men": self.men, "women": self.women}
        names = (
            people
            | {group: [people[name] for name in members] for group, members in groups.items()}
            | {
                "count": lambda *counted: sum(counted if isinstance(counted[0], bool) else counted[0]),
                "rank": lambda a, b: self.ranks[a].get(b, self.ranks[a][None]),
                "regret": self.regrets(matching).__getitem__,
                "married": lambda m, w: (m, w) in self.couples(matching),
                "forbid": lambda m, w: (m, w) not in self.couples(matching),
                "single": lambda p: not any(p in couple for couple in self.couples(matching)),
            }
        )
        return eval(_compiled(python), names)  # Only text that the tests themselves wrote.

    def solutions(self, greatest=False):
        sign = -1 if greatest else 1
        return [
            matching
            for matching in self.stable
            if all(self.holds(python, matching) for _, python in self.constraints)
            and all(sign * self.regrets(matching)[m] >= sign * k for m, k in self.start.items())
        ]

    def extremes(self, greatest=False):
        """The minimal (or maximal) vectors. One alone is the least."""
        vectors = {self.vector(matching) for matching in self.solutions(greatest)}
        order = (lambda a, b: below(b, a)) if greatest else below
        return sorted(v for v in vectors if not any(u != v and order(u, v) for u in vectors))

    def status(self, greatest=False):
        word = "greatest" if greatest else "least"
        return {0: "infeasible", 1: word}.get(len(self.extremes(greatest)), f"no-{word}")

    def closed(self, python, pick=min):
        """Whether the stable matchings that satisfy a constraint are closed under meet (`max`: join)."""
        vectors = {self.vector(matching) for matching in self.stable if self.holds(python, matching)}
        return all(tuple(map(pick, a, b)) in vectors for a in vectors for b in vectors)


def below(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))
