"""A lemma: a statement, the markets that it speaks of, and a test of it on one instance."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from constraints.errors import one_of
from constraints.language.tree import Condition
from verify.instances.kinds import asked
from verify.instances.random_constraints import FORMS
from verify.instances.sampling import Features
from verify.lemmas.case import Instance

Expected = Literal["holds", "refuted"]
Test = Callable[[Instance], bool | None]


class Refutation(AssertionError):
    """Why an instance refutes a lemma, and any constraints that the counterexample's spec should show."""

    def __init__(self, why: str, *constraints: Condition) -> None:
        super().__init__(why)
        self.constraints = constraints


@dataclass(frozen=True)
class Lemma:
    name: str
    statement: str
    expected: Expected
    test: Test
    features: Features
    largest: int
    symmetric: bool = False


def lemma(
    name: str | None = None,
    *,
    expected: Expected = "holds",
    unequal: bool = False,
    incomplete: bool = False,
    capacities: bool = False,
    start: bool = False,
    constraints: bool | Sequence[str] = False,
    largest: int = 5,
    ties: str | None = None,
    symmetric: bool = False,
    reserves: bool = False,
    supervisors: bool = False,
    limits: bool = False,
    places: bool = False,
) -> Callable[[Test], Lemma]:
    """Makes a lemma of a function of an `Instance`. Its docstring is the statement.

    The function returns True where the claim holds and says something, and None where the instance is trivial
    for it. It refutes the claim by returning False or by failing an assertion. The options say what the markets
    may have beyond equal sides and complete lists; `constraints` may name forms, as in `generate`, and `ties` is
    the rule for markets that have some. `symmetric` says that no renaming of people can change the outcome, so that
    each small market need be tried under only one. With kinds of quota, each market has one or more of them.
    """
    one_of(expected, Expected, "expectation")
    if callable(name):
        raise TypeError("write @lemma() with brackets")
    forms = (FORMS if constraints else ()) if isinstance(constraints, bool) else tuple(constraints)
    quotas = asked(reserves, supervisors, limits, places, ties)

    def define(test: Test) -> Lemma:
        own = name or test.__name__.replace("_", "-")
        statement = " ".join((inspect.getdoc(test) or own).split())
        return Lemma(
            own,
            statement,
            expected,
            test,
            Features(unequal, incomplete, capacities, start, forms, ties, quotas),
            largest,
            symmetric,
        )

    return define
