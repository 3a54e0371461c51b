"""Seats that are filled down a list, with a literal at each entry for "they are all taken by now"."""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator

from solvers.encodings.smt.script import Script, join

Sum = Counter[str]
"""A weight for each formula, which counts where it holds. The constant is the weight of `true`."""


def excess(these: Iterable[str], those: Iterable[str]) -> Sum:
    """How many more of these formulas hold than of those."""
    found = Counter(these)
    found.subtract(those)
    return found


def no(formula: str) -> str:
    return {"true": "false", "false": "true"}.get(formula) or f"(not {formula})"


def every(formulas: Iterable[str]) -> str:
    parts = [each for each in formulas if each != "true"]
    return "false" if "false" in parts else join("and", parts)


def some(formulas: Iterable[str]) -> str:
    parts = [each for each in formulas if each != "false"]
    return "true" if "true" in parts else join("or", parts)


class Tally:
    """Once it is closed, every model has no more members than seats, and `full` means what it says at each entry.

    That literal is a constant until enough could have come, and again once enough are sure to have asked.
    """

    def __init__(self, script: Script, name: str, seats: int) -> None:
        self._script, self._name, self.seats, self._sure = script, name, seats, 0
        self.members: list[str] = []
        self.ranks, self.fulls = [0], ["false" if seats else "true"]
        """Where the literal changes, and to what."""

    @property
    def full(self) -> str:
        return self.fulls[-1]

    def full_by(self, rank: int) -> str:
        return self.fulls[max(0, bisect(self.ranks, rank) - 1)]

    def add(self, rank: int, member: str, is_sure: bool = False) -> None:
        """The next entry. If it `is_sure`, it is a member unless the seats are taken before it."""
        if member == "false":
            return
        before = self.full
        self.members.append(member)
        self._sure += is_sure or member == "true"
        self._clause(no(before), no(member))
        if len(self.members) >= self.seats and before != "true":
            after = "true" if self._sure >= self.seats else self._script.declare(f"{self._name}.{len(self.ranks)}")
            self.ranks.append(rank)
            self.fulls.append(after)
            self._clause(no(before), after)
            self._clause(before, member, no(after))
            if self.seats == 1:
                self._clause(no(member), after)

    def close(self) -> None:
        if 1 < self.seats <= len(self.members):
            left = self.seats - self.members.count("true")
            unsure = [each for each in self.members if each != "true"]
            self._clause(
                self._script.at_most(left, [(1, each) for each in [*unsure, no(self.full)] if each != "false"])
            )
            self._clause(no(self.full), self._script.at_most(len(unsure) - left, [(1, no(each)) for each in unsure]))

    def steps(self) -> Iterator[Sum]:
        """For a tally with no sure member: sums that are at most 0, with a new Boolean at each entry for each number
        of members that may have been reached. No clause defines those, so only these sums may speak of them."""
        before: list[str] = []
        for entry, member in enumerate(self.members if self.seats else (), 1):
            after = [self._script.declare(f"{self._name}.{entry}.{k}") for k in range(1, min(entry + 1, self.seats))]
            after += [self.fulls[entry - self.seats + 1]] if entry >= self.seats else []
            for premise, conclusion in (*zip(before, after, strict=False), *zip(after[1:], before, strict=False)):
                yield excess([premise], [conclusion])
            yield from (excess(after, [*before, member]), excess([*before, member], after))
            before = after

    def _clause(self, *literals: str) -> None:
        if (clause := some(literals)) != "true":
            self._script.require(clause)
