"""What makes one matching better than another, and what may give way: the question behind every optimum.

The optimiser and the judges all start from it, so it is trusted code.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from constraints.errors import InputError, clipped, one_of
from constraints.language import tree as t
from constraints.language.evaluate import holds, value
from constraints.language.known import person_of
from constraints.language.objectives import Cost, Objective, cost, reported
from constraints.language.resolve import Resolver
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage
from constraints.spec import Spec, Start, posed

Objectives = str | Sequence[str]
"""One objective, or several: as a list, or in one text with commas."""

ANY = "stability:any"
RELAXATIONS = f"constraints, stability, stability:N or {ANY}"


@dataclass(frozen=True)
class Goal:
    """A *candidate* is a matching that `hard` and `blocking` allow. The best has the least first cost, and so on."""

    spec: Spec
    objectives: tuple[Objective, ...]
    relax: str | None = None

    @cached_property
    def hard(self) -> Spec:
        """The spec with the constraints that must hold. A start always must.

        A place that is given heads both lists, which is enough only in a stable matching.
        """
        market, givens = self.spec.market, self.spec.given.givens
        if self.relaxes_stability and givens:
            couples = zip(*(column.tolist() for column in givens.fixed), strict=True)
            return self.spec.adding(
                t.Married(person_of(market, MEN, m), person_of(market, WOMEN, w)) for m, w in couples
            )
        return self.spec.keeping(()) if self.relax == "constraints" else self.spec

    @property
    def relaxes_stability(self) -> bool:
        return self.relax not in (None, "constraints")

    @property
    def blocking(self) -> int | None:
        """How many pairs may block a candidate, or None for any number."""
        most = (self.relax or "").partition(":")[2]
        return int(most) if most.isdigit() else None if self.relaxes_stability else 0

    @property
    def names(self) -> tuple[str, ...]:
        """What each cost is called."""
        first = {"constraints": ("violated",), "stability": ("blocking",)}.get(self.relax or "", ())
        return *first, *self.objectives

    @cached_property
    def costs(self) -> tuple[Cost, ...]:
        own: list[Cost] = [cost(self.spec.market, objective) for objective in self.objectives]
        if self.relax == "constraints":
            own.insert(0, t.Add(tuple(t.Indicator(t.Not(clause)) for clause, _ in self._clauses)))
        return ("blocking", *own) if self.relax == "stability" else tuple(own)

    @cached_property
    def _clauses(self) -> list[tuple[t.Condition, t.Node | str]]:
        """Each with what shows it: its constraint's text, if it is the whole of that."""
        found: list[tuple[t.Condition, t.Node | str]] = []
        size = 0
        for each in self.spec.statements:
            resolver = Resolver(self.spec.market, self.spec.traits, each.source, size, fold=False)
            try:
                own = resolver.clauses(each.condition, {})
            except InputError as error:
                raise error.placed(each.source.place() if each.source else None) from None
            found += [(own[0][0], each.text)] if len(own) == 1 else own
            size = resolver.size
        return found

    def violated(self, marriage: Marriage) -> tuple[str, ...]:
        """The clauses that a candidate breaks."""
        clauses = self._clauses if self.relax == "constraints" else ()
        return tuple(str(shown) for clause, shown in clauses if not holds(clause, marriage))

    def blocking_pairs(self, marriage: Marriage) -> list[tuple[int, int]]:
        return marriage.blocking_pairs(self.spec.notion)

    def admits(self, marriage: Marriage) -> bool:
        """Whether it is a candidate."""
        if marriage.flaws() or (self.blocking is not None and len(self.blocking_pairs(marriage)) > self.blocking):
            return False
        return all(holds(each, marriage) for each in self.hard.requirements())

    def costs_of(self, marriage: Marriage) -> tuple[int, ...]:
        return tuple(
            len(self.blocking_pairs(marriage)) if isinstance(each, str) else value(each, marriage)
            for each in self.costs
        )

    def reported(self, costs: Sequence[int]) -> tuple[int, ...]:
        """The values at the first so many costs."""
        return tuple(reported(self.spec.market, name, each) for name, each in zip(self.names, costs, strict=False))

    def told(self, costs: Sequence[int]) -> str:
        return in_words(self.names, self.reported(costs))


def in_words(names: Sequence[str], values: Sequence[int]) -> str:
    """The first so many values, such as `2 blocking pairs and choices 17`."""
    nouns = {"violated": "broken clause", "blocking": "blocking pair"}
    parts = [
        f"{k:,} {nouns[name]}{'s' * (k != 1)}" if name in nouns else f"{name} {k}"
        for name, k in zip(names, values, strict=False)
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def posed_with_goal(
    problem: Spec | Market, start: Start | None, ties: str | None, optimize: Objectives | None, relax: str | None
) -> tuple[Spec, Goal | None]:
    """The spec to work on and, if something is to be optimized or relaxed, the goal."""
    relax = relaxation(relax)
    spec = posed(problem, start, ties, needs_stability=relax != ANY)
    if not optimize and relax is None:
        return spec, None
    goal = Goal(spec, _objectives(optimize or "choices"), relax)
    spec.market.require_sides(
        **{f"the objective {name}": name in goal.objectives for name in ("sex-equal", "balanced")}
    )
    if goal.relaxes_stability and spec.market.quotas and "reserves" in spec.market.quotas.kinds:
        raise InputError(
            "reserves say who is admitted first, so they cannot be kept when stability is relaxed",
            hint="Take them out, and state each as a count: count(married(s, North) for s in low_income) >= 2 for a "
            'group, or count(married(s, North) for s in students if s.low_income == "yes") >= 2 for a column.',
        )
    return spec, goal


def relaxation(text: str | None) -> str | None:
    """The text in its one spelling."""
    if text is None:
        return None
    found = (
        re.fullmatch(r"constraints|stability(:any)?|stability:([0-9]{1,9})", text) if isinstance(text, str) else None
    )
    if not found:
        raise InputError(
            f"cannot relax {clipped(repr(text), 60)}", hint=f"Give {RELAXATIONS}, where N is a whole number."
        )
    return f"stability:{int(found[2])}" if found[2] else text


def _objectives(given: Objectives) -> tuple[Objective, ...]:
    listed = [each.strip() for each in given.split(",")] if isinstance(given, str) else given
    names = tuple(listed) if isinstance(listed, Sequence) else (listed,)
    for number, name in enumerate(names):
        one_of(name, Objective, "objective")
        if name in names[:number]:
            raise InputError(f"the objective {name} is given twice")
    return names  # type: ignore[return-value]
