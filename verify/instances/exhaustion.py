"""Chooses the small specs to try before any sampling, and says in words which of them were all tried."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from typing import Literal

from constraints.errors import InputError
from constraints.spec import Spec
from verify.instances.enumeration import SEATS, SMALL_QUOTAS, Extra, Family, Naming
from verify.instances.random_constraints import require_forms
from verify.instances.sampling import Features

Subject = Literal["symmetric", "named", "costly"]
"""What is tried: something that no renaming can change; something that one might; or that, and slow as well."""

MOST_CASES = 2_000_000
_BUDGET = 2_500
"""The cases that are tried by default beyond the core."""
_QUOTA_BUDGET = 500
"""With quotas there is no core, and each case costs more."""
_CORE, _WIDEST = 3, 4
"""The most people on a side: by default, and ever."""

_Shape = tuple[int, int]
_EXTRA_WORDS: dict[Extra, str] = {
    "capacities": f"capacities from {min(SEATS)} to {max(SEATS)}",
    "ties": "any ties",
    "start": "any start within the lists",
    "constraint": "any one generated constraint",
}


class Exhaustion:
    """The specs within `features`, smallest first. A family is taken whole or not at all.

    By default they are the *core*, which is all markets up to 2 by 3 and 3 by 2 and the complete ones of 3 by 3,
    and the smallest other families within a budget. A costly subject gets the core under one naming. `cases` is
    the most to try in place of that, and a larger number never drops a family.
    """

    def __init__(self, features: Features, subject: Subject, cases: int | None = None, largest: int = _WIDEST) -> None:
        if cases is not None and not 0 <= cases <= MOST_CASES:
            raise InputError(f"the number of small cases to exhaust is from 0 to {MOST_CASES:,}, not {cases}")
        if features.forms:
            require_forms(features.forms)
        self._features, self._subject = features, subject
        present = (features.capacities, features.ties, features.start, features.forms)
        self._extras = [extra for extra, wanted in zip(_EXTRA_WORDS, present, strict=True) if wanted]
        sizes = range(1, min(largest, _WIDEST) + 1)
        self._shapes = [(men, women) for men, women in product(sizes, sizes) if men == women or features.unequal]
        self._all = sorted(self._families(), key=_cost)
        self._chosen = sorted(self._choose(cases), key=_size)
        self._done: set[Family] = set()
        self.total = sum(family.count() for family in self._chosen)

    def __iter__(self) -> Iterator[Spec]:
        """A family counts as done once the spec after its last is asked for, so one that was cut short does not."""
        for family in self._chosen:
            yield from family
            self._done.add(family)

    def words(self) -> str | None:
        """Which markets have all been tried so far. Shapes are men by women."""
        every, one = self._clauses({"first", "others", "all"}), self._clauses({"first", "all"})
        if self._subject == "symmetric":
            told = {"once for each renaming": one}
        else:
            told = {"under every naming": every, "under one naming": [each for each in one if each not in every]}
        kind = "markets" if self._features.unequal else "markets with equal sides"
        if self._features.quotas:
            kind += f" with {', or '.join(SMALL_QUOTAS[each] for each in self._features.quotas)}"
        parts = [f"all {kind}, {how}: {'; '.join(clauses)}" for how, clauses in told.items() if clauses]
        return ". Also ".join(parts) or None

    def _families(self) -> Iterator[Family]:
        features = self._features
        subsets = [frozenset(each) for n in range(len(self._extras) + 1) for each in combinations(self._extras, n)]
        for shape, complete, extras in product(self._shapes, (True, False)[: 1 + features.incomplete], subsets):
            namings: tuple[Naming, ...] = ("first",)
            if self._subject != "symmetric":
                namings = ("all",) if extras else ("first", "others")
            yield from (
                Family(*shape, complete, extras, each, tuple(features.forms), features.ties, features.quotas)
                for each in namings
            )

    def _choose(self, cases: int | None) -> list[Family]:
        if cases == 0:
            return []
        others = [each for each in self._all if not self._is_core(each) and max(each.men, each.women) <= _CORE]
        usual = {
            *filter(self._is_core, self._all),
            *_within(others, _QUOTA_BUDGET if self._features.quotas else _BUDGET),
        }
        ranked = sorted(self._all, key=lambda family: family not in usual)
        return ranked[: len(usual)] if cases is None else _within(ranked, cases)

    def _is_core(self, family: Family) -> bool:
        is_small = max(family.men, family.women) <= _CORE and (family.complete or min(family.men, family.women) < _CORE)
        return (
            is_small and not (family.extras or family.quotas) and (family.naming == "first" or self._subject == "named")
        )

    def _clauses(self, namings: set[Naming]) -> list[str]:
        """For each kind of market, the largest shapes up to which none is missing, unless a wider kind says as much."""
        missing = [family for family in self._all if family not in self._done and family.naming in namings]
        wide: list[list[Extra]] = [self._extras] if len(self._extras) > 1 else []
        kinds = product(
            [*wide, *([extra] for extra in self._extras), []], (True, False)[not self._features.incomplete :]
        )
        said: list[tuple[set[Extra], bool, set[_Shape]]] = []
        clauses = []
        for extras, any_lists in kinds:
            gaps = [each for each in missing if each.extras <= set(extras) and (any_lists or each.complete)]
            whole = {(m, w) for m, w in self._shapes if not any(gap.men <= m and gap.women <= w for gap in gaps)}
            known = {
                shape for more, lists, shapes in said if more >= set(extras) and lists >= any_lists for shape in shapes
            }
            tops = [a for a in whole - known if not any(a != b and a[0] <= b[0] and a[1] <= b[1] for b in whole)]
            said.append((set(extras), any_lists, whole))
            if tops:
                has = ["any lists" if any_lists else "complete lists", *(_EXTRA_WORDS[extra] for extra in extras)]
                clauses.append(f"with {_listed(has)}, up to {_listed([f'{m} by {w}' for m, w in sorted(tops)])}")
        return clauses[::-1]


def _size(family: Family) -> tuple[int, int, int]:
    return family.men + family.women, family.men * family.women, len(family.extras)


def _cost(family: Family) -> tuple[int, tuple[int, int, int]]:
    """A lopsided market shows less than a square one with as many cases."""
    return family.estimate() * 4 ** abs(family.men - family.women), _size(family)


def _within(families: list[Family], cases: int) -> list[Family]:
    """The first families, as far as they fit. A vast one is not even counted."""
    for taken, family in enumerate(families):
        if family.estimate() > 4 * cases + 100 or (cases := cases - family.count()) < 0:
            return families[:taken]
    return families


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
