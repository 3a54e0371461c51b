"""Numbers in terms of *levels*, which only rise as the search goes on.

The side that proposes *leads*: the men for the least solution, the women for the greatest. A leader's
level is their regret, and anyone else's is their regret negated. A form is *rising* when it cannot fall
while levels rise.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from constraints.language import tree as t
from constraints.market import MEN, Market
from constraints.market.marriage import Notion
from constraints.market.quotas import NO_SUPERVISOR


class Reached(NamedTuple):
    """1 once the person's level is at least this, and 0 before. A count is a sum of these."""

    person: t.Person
    level: int
    is_last: bool = False
    """It stands for `single`. In another market that is another level, so it must not cancel against a fixed one."""


@dataclass(frozen=True, eq=False)
class Peak:
    kind: Literal["min", "max"]
    options: tuple[Form, ...]
    said: t.Number | None = None
    """The same number in the user's words, if they are shorter."""

    @cached_property
    def rising(self) -> bool:
        return all(option.rising for option in self.options)

    @cached_property
    def _multiples(self) -> dict[int, Peak]:
        return {}

    def times(self, factor: int) -> Peak:
        # Each abs uses its argument twice. Sharing multiples keeps nested ones from doubling at each level.
        if factor not in self._multiples:
            kind = self.kind if factor > 0 else "min" if self.kind == "max" else "max"
            said = None if self.said is None else t.scale(factor, self.said)
            self._multiples[factor] = Peak(kind, tuple(option.times(factor) for option in self.options), said)
        return self._multiples[factor]


@dataclass(frozen=True, eq=False)
class Form:
    """A constant, plus multiples of levels and of thresholds reached, plus minima and maxima of forms."""

    constant: int = 0
    weights: Mapping[t.Person | Reached, int] = field(default_factory=dict)
    peaks: tuple[Peak, ...] = ()

    @property
    def rising(self) -> bool:
        return all(weight > 0 for weight in self.weights.values()) and all(peak.rising for peak in self.peaks)

    @property
    def fixed(self) -> bool:
        return not self.weights and not self.peaks

    def times(self, factor: int) -> Form:
        if factor in (0, 1):
            return self if factor else Form()
        weights = {person: factor * weight for person, weight in self.weights.items()}
        return Form(factor * self.constant, weights, tuple(peak.times(factor) for peak in self.peaks))

    def shifted(self, amount: int) -> Form:
        return Form(self.constant + amount, self.weights, self.peaks)


def total(forms: Iterable[Form]) -> Form:
    constant = 0
    weights: dict[t.Person | Reached, int] = {}
    peaks: list[Peak] = []
    for form in forms:
        constant += form.constant
        peaks += form.peaks
        for person, weight in form.weights.items():
            weights[person] = weights.get(person, 0) + weight
    return Form(constant, {person: weight for person, weight in weights.items() if weight}, tuple(peaks))


def peak(kind: Literal["min", "max"], options: Iterable[Form], said: t.Number | None = None) -> Form:
    options = tuple(options)
    if all(option.fixed for option in options):
        return Form((min if kind == "min" else max)(option.constant for option in options))
    return options[0] if len(options) == 1 else Form(peaks=(Peak(kind, options, said),))


@dataclass(frozen=True)
class Levels:
    """Converts between regrets and levels, for one market and one leading side."""

    market: Market
    lead: int
    notion: Notion = "super"

    @property
    def moving(self) -> int:
        """The side that the engine moves. With quotas that is the men, even when their regrets fall."""
        return MEN if self.market.quotas else self.lead

    @cached_property
    def rising_women(self) -> np.typing.NDArray[np.bool_]:
        """With a supervisor or reserves, a woman's regret can go either way as the men's rise. With limits it falls,
        but at a join it can be below both of hers, so it is no term towards the greatest."""
        rising = np.ones(len(self.market.women), bool)
        if quotas := self.market.quotas:
            rising[quotas.supervisor_of != NO_SUPERVISOR] = rising[quotas.blocks.woman] = False
            rising[quotas.limits.woman] &= self.lead == MEN
        return rising

    def rises(self, person: t.Person) -> bool:
        """Whether the person's level is a term: it never falls, and a blend of two matchings has the lower."""
        return person.side == MEN or bool(self.rising_women[person.index])

    def sign(self, person: t.Person) -> int:
        return 1 if person.side == self.lead else -1

    def regrets(self, person: t.Person) -> tuple[int, int]:
        """The person's best and worst conceivable regret."""
        side = self.market.sides[person.side]
        return int(side.lowest[person.index]), int(side.highest[person.index])

    def span(self, person: t.Person) -> tuple[int, int]:
        """The person's first and last level."""
        best, worst = self.regrets(person)
        return (best, worst) if person.side == self.lead else (-worst, -best)

    def has_one_seat(self, person: t.Person) -> bool:
        """And a level that says who has it."""
        return bool(self.market.sides[person.side].capacities[person.index] == 1) and self.rises(person)

    def number(self, form: Form) -> t.Number:
        """The form in terms of regrets again, for display."""
        terms = [t.scale(weight, self._shown(each)) for each, weight in form.weights.items()]
        terms += [each.said or t.extreme(each.kind, map(self.number, each.options)) for each in form.peaks]
        return t.add([*terms, t.Const(form.constant)])

    def _shown(self, each: t.Person | Reached) -> t.Number:
        if isinstance(each, t.Person):
            return t.scale(self.sign(each), t.Regret(each))
        sign = self.sign(each.person)
        return t.Indicator(t.Compare(">=" if sign > 0 else "<=", t.Regret(each.person), t.Const(sign * each.level)))
