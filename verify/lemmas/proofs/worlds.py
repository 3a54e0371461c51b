"""Formulas about a fixed number of people, as propositional SMT-LIB."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from solvers.encodings.smt.script import join

Relation = Callable[..., str]
"""Gives a formula about some people."""


def both(*parts: str) -> str:
    return join("and", parts)


def either(*parts: str) -> str:
    return join("or", parts)


def no(part: str) -> str:
    return f"(not {part})"


def implies(premise: str, conclusion: str) -> str:
    return f"(=> {premise} {conclusion})"


def some(world: World, sorts: str, body: Relation) -> str:
    return no(world.every(sorts, lambda *people: no(body(*people))))


class World:
    """Quantifiers are written out, and each fact about particular people is a Boolean.

    `sorts` has a letter for each person: "mww" is a man and two women.
    """

    def __init__(self, men: int, women: int) -> None:
        self.people = {"m": [f"m{i}" for i in range(men)], "w": [f"w{i}" for i in range(women)]}
        self.declarations: list[str] = []

    def every(self, sorts: str, body: Relation) -> str:
        return both(*(body(*people) for people in product(*map(self.people.__getitem__, sorts))))

    def same(self, a: str, b: str) -> str:
        return "true" if a == b else "false"

    def relation(self, name: str, sorts: str) -> Relation:
        def fact(*people: str) -> str:
            return "-".join([name, *people])

        self.declarations += [
            f"(declare-fun {fact(*people)} () Bool)" for people in product(*map(self.people.__getitem__, sorts))
        ]
        return fact

    def renumbered(self) -> Relation:
        """An unknown perfect matching, by which the women are numbered without loss of generality."""
        return lambda man, woman: self.same(man[1:], woman[1:])
