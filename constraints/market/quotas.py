"""A market's quotas as they were declared: reserves, limits and supervisors.

Nothing is derived here. The engine and each judge read these columns for themselves.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from constraints.market.side import Side
from constraints.runtime.jit import Ints

OPEN = -1
"""In place of a group, for the block that takes anyone."""

NO_SUPERVISOR = -1


_DENSE_CELLS = 1 << 24


class Who(NamedTuple):
    """Some of the men, in ascending order. Each has a code: 0 or, for `each ATTRIBUTE`, the number of his value."""

    text: str
    men: Ints
    codes: Ints
    values: tuple[str, ...] | None = None

    def called(self, code: int) -> str:
        """The men who have that code."""
        return self.text if self.values is None else f"{self.text.removeprefix('each ')} = {self.values[code]}"


class Blocks(NamedTuple):
    """A row for each block, by woman and then in her order. Hers have one OPEN, and add up to her capacity."""

    woman: Ints
    who: Ints
    seats: Ints
    only: Ints
    """1 if seats that stay empty go to nobody else."""


class Limits(NamedTuple):
    """A row for each limit, by woman. She takes at most `seats` men with any one code of `who`.

    Among her applicants, any two such sets of men are apart, or one is inside the other.
    """

    woman: Ints
    who: Ints
    seats: Ints


class Written(NamedTuple):
    """The user's own words for the blocks and limits, and the groups and men's attributes that they name."""

    reserves: Mapping[str, tuple[str, ...]] = {}
    limits: Mapping[str, tuple[str, ...]] = {}
    groups: Mapping[str, Any] = {}
    columns: Mapping[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Quotas:
    """A woman with blocks has no limit and no supervisor. A supervisor who was given no capacity has that of all
    her women together, which can never be what refuses anyone."""

    supervisors: Side
    supervisor_of: Ints
    groups: tuple[Who, ...] = ()
    blocks: Blocks = field(default_factory=lambda: Blocks(*np.zeros((4, 0), np.int64)))
    limits: Limits = field(default_factory=lambda: Limits(*np.zeros((3, 0), np.int64)))
    written: Written = field(default_factory=Written)
    unlimited: frozenset[int] = frozenset()
    """The supervisors who were given no capacity. Only a writer needs to know."""

    @classmethod
    def none(cls, men: Side, women: Side) -> Quotas:
        nobody = Side("supervisors", (), men.names, np.zeros(1, np.int64), women.entries[:0])
        return cls(nobody, np.full(len(women), NO_SUPERVISOR, np.int64))

    @property
    def kinds(self) -> tuple[str, ...]:
        counts = {
            "reserves": len(self.blocks.who),
            "supervisors": len(self.supervisors),
            "limits": len(self.limits.who),
        }
        return tuple(kind for kind, count in counts.items() if count)

    @property
    def offers(self) -> dict[str, list[int]]:
        """Each supervisor's women, by number."""
        found: dict[str, list[int]] = {name: [] for name in self.supervisors}
        for woman in (self.supervisor_of != NO_SUPERVISOR).nonzero()[0].tolist():
            found[self.supervisors.names[self.supervisor_of[woman]]].append(woman)
        return found

    def codes(self, groups: Ints, men: Ints) -> Ints:
        """The code of man `men[i]` in group `groups[i]`, or -1 if he is not of it. Everyone has the code 0 in OPEN."""
        keys, codes = self._members
        sought = groups.astype(np.int64) * len(self.supervisors.others) + men
        if keys is None:
            return np.take(codes, sought)
        at = keys.searchsorted(sought).clip(max=len(keys) - 1)
        return np.where(groups == OPEN, 0, np.where(keys[at] == sought, codes[at], -1))

    @cached_property
    def _members(self) -> tuple[Ints | None, Ints]:
        """Sorted keys with their codes or, if it is small, a table with a row for each group and a last for OPEN."""
        width = len(self.supervisors.others)
        keys = np.concatenate([[-1], *(who.men + group * width for group, who in enumerate(self.groups))])
        codes = np.concatenate([[0], *(who.codes for who in self.groups)], dtype=np.int32)
        if len(self.groups) * width > _DENSE_CELLS:
            return keys, codes
        table = np.repeat(np.array([-1, 0], np.int32), [len(self.groups) * width, width])
        table[keys[1:]] = codes[1:]
        return None, table

    def __eq__(self, other: object) -> bool:
        def columns(quotas: Quotas) -> list[Ints]:
            members = (column for who in quotas.groups for column in (who.men, who.codes))
            return [quotas.supervisor_of, *quotas.blocks, *quotas.limits, *members]

        return (
            isinstance(other, Quotas)
            and self.supervisors.is_same(other.supervisors)
            and [who.text for who in self.groups] == [who.text for who in other.groups]
            and all(map(np.array_equal, columns(self), columns(other)))
        )
