"""A stable matching as literals "this regret is at least k", with the other terms that conditions need.

An encoding brings some thresholds of its own. Any other, a regret as an integer, and a pair's being partners
are made on demand, with facts that hold in every stable matching. Symbols are made of numbers, so no name
reaches the solver.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Notion
from solvers.encodings.smt.conditions import exactly
from solvers.encodings.smt.script import Script, join


class Thresholds(ABC):
    """`tag` keeps this matching's symbols apart from another's in the same script."""

    def __init__(self, script: Script, market: Market, notion: Notion, tag: str = "") -> None:
        self.script, self.market, self.notion, self._tag = script, market, notion, tag
        self._highest: list[list[int]] = [side.highest.tolist() for side in market.sides]
        self._literals: dict[tuple[int, int], dict[int, str]] = {}
        self._integers: set[tuple[int, int]] = set()
        self._pairs: dict[tuple[int, int], str] = {}
        self._nobody: dict[int, str] = {}

    @abstractmethod
    def _own(self, side: int, person: int) -> dict[int, str]:
        """The encoding's own literals for a person, by threshold."""

    @abstractmethod
    def _has_no_partner(self, woman: int, name: str) -> str:
        """What is known of the literal `name`, which says that a woman with several seats has no partner."""

    def _symbol(self, side: int, person: int) -> str:
        return f"{self._tag}{'mw'[side]}{person + 1}"

    def _known(self, side: int, person: int) -> dict[int, str]:
        if (side, person) not in self._literals:
            self._literals[side, person] = dict(self._own(side, person))
        return self._literals[side, person]

    def at_least(self, side: int, person: int, k: int) -> str:
        highest = self._highest[side][person]
        if k <= min(1, highest) or k > highest:
            return "false" if k > highest else "true"
        known = self._known(side, person)
        if k not in known:
            new = self.script.declare(f"{self._symbol(side, person)}>={k}")
            if above := min((other for other in known if other > k), default=None):
                self.script.require(f"(=> {known[above]} {new})")
            if below := max((other for other in known if other < k), default=None):
                self.script.require(f"(=> {new} {known[below]})")
            if (side, person) in self._integers:
                self.script.require(f"(= {new} (>= {self._symbol(side, person)} {k}))")
            known[k] = new
        return known[k]

    def regret(self, side: int, person: int) -> str:
        name, highest = self._symbol(side, person), self._highest[side][person]
        if (side, person) not in self._integers:
            self._integers.add((side, person))
            self.script.declare(name, "Int")
            ties = (f"(= {literal} (>= {name} {k}))" for k, literal in self._known(side, person).items())
            self.script.require(join("and", [f"(<= {min(1, highest)} {name} {highest})", *ties]))
        return name

    def is_free(self, side: int, person: int) -> str:
        return self.at_least(side, person, self._highest[side][person])

    def married(self, man: int, woman: int) -> str:
        if (man, woman) not in self._pairs:
            k, p = self.market.men.rank(man, woman), self.market.women.rank(woman, man)
            self._pairs[man, woman] = self._new_pair(man, k, woman, p) if k and p else "false"
            if k and p:
                self.script.require_all(self._partners_are_within_both_regrets(man, k, woman, p))
        return self._pairs[man, woman]

    def _new_pair(self, man: int, k: int, woman: int, p: int) -> str:
        """Under super-stability two who are within each other's regret must be partners, or they would block.
        But a quota can refuse a man who is within her regret."""
        if self.notion == "super" and not self._has_a_quota(woman):
            return f"(and {self.at_least(MEN, man, k)} {self.at_least(WOMEN, woman, p)})"
        return self.script.declare(f"{self._symbol(MEN, man)}w{woman + 1}")

    def _has_a_quota(self, woman: int) -> bool:
        quotas = self.market.quotas
        return bool(
            quotas
            and (quotas.supervisor_of[woman] >= 0 or woman in quotas.blocks.woman or woman in quotas.limits.woman)
        )

    def _partners_are_within_both_regrets(self, man: int, k: int, woman: int, p: int) -> list[str]:
        """With one seat, a regret is the partner's rank; with more, no partner is past it. A regret within the
        list is some partner's rank, so it names the partner if nobody else has that rank."""
        pair, facts = self._pairs[man, woman], []
        for side, person, rank in ((MEN, man, k), (WOMEN, woman, p)):
            there, people = exactly(self, side, person, rank), self.market.sides[side]
            facts.append(
                f"(=> {pair} {there if people.capacities[person] == 1 else self.at_least(side, person, rank)})"
            )
            if people.tie_size(person, rank) == 1:
                facts.append(f"(=> {there} {pair})")
        return facts

    def has_nobody(self, woman: int) -> str:
        if self.market.women.capacities[woman] <= 1:
            return self.is_free(WOMEN, woman)
        if woman not in self._nobody:
            self._nobody[woman] = name = self.script.declare(f"{self._symbol(WOMEN, woman)}-has-nobody")
            self.script.require(self._has_no_partner(woman, name))
        return self._nobody[woman]
