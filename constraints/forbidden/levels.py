"""Numbers in terms of *levels*, which only rise as the search goes on.

The side that proposes *leads*: the men for the least solution, the women for the greatest. A leader's
level is their regret, and anyone else's is their regret negated. A form is *rising* when it cannot fall
while levels rise.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from constraints.language import tree as t
from constraints.market import Market
from constraints.market.marriage import Notion


@dataclass(frozen=True, eq=False)
class Peak:
    kind: Literal["min", "max"]
    options: tuple[Form, ...]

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
            self._multiples[factor] = Peak(kind, tuple(option.times(factor) for option in self.options))
        return self._multiples[factor]


@dataclass(frozen=True, eq=False)
class Form:
    """A constant, plus multiples of levels, plus minima and maxima of forms."""

    constant: int = 0
    weights: Mapping[t.Person, int] = field(default_factory=dict)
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
    weights: dict[t.Person, int] = {}
    peaks: list[Peak] = []
    for form in forms:
        constant += form.constant
        peaks += form.peaks
        for person, weight in form.weights.items():
            weights[person] = weights.get(person, 0) + weight
    return Form(constant, {person: weight for person, weight in weights.items() if weight}, tuple(peaks))


def peak(kind: Literal["min", "max"], options: Iterable[Form]) -> Form:
    options = tuple(options)
    if all(option.fixed for option in options):
        return Form((min if kind == "min" else max)(option.constant for option in options))
    return options[0] if len(options) == 1 else Form(peaks=(Peak(kind, options),))


@dataclass(frozen=True)
class Levels:
    """Converts between regrets and levels, for one market and one leading side."""

    market: Market
    lead: int
    notion: Notion = "super"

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
        return bool(self.market.sides[person.side].capacities[person.index] == 1)

    def form(self, node: t.Number) -> Form:
        match node:
            case t.Const(value):
                return Form(value)
            case t.Regret(t.Person() as person):
                return Form(0, {person: self.sign(person)})
            case t.Add(terms):
                return total(map(self.form, terms))
            case t.Scale(factor, term):
                return self.form(term).times(factor)
            case t.Abs(term):
                inner = self.form(term)
                return peak("max", [inner, inner.times(-1)])
            case t.Extreme(kind, terms):
                return peak(kind, map(self.form, terms))
        raise TypeError(node)

    def number(self, form: Form) -> t.Number:
        """The form in terms of regrets again, for display."""
        terms = [t.scale(weight * self.sign(who), t.Regret(who)) for who, weight in form.weights.items()]
        terms += [t.extreme(each.kind, map(self.number, each.options)) for each in form.peaks]
        return t.add([*terms, t.Const(form.constant)])
