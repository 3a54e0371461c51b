"""The two settings in which a statement can be written as SMT-LIB: people of any number, or of a fixed number."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Protocol

from solvers.encodings.smt.script import join

Relation = Callable[..., str]
"""Gives a formula about some people."""

_SORTS = {"m": "Man", "w": "Woman"}


class World(Protocol):
    """`sorts` has a letter for each person: "mww" is a man and two women."""

    declarations: list[str]

    def every(self, sorts: str, body: Relation) -> str: ...
    def same(self, a: str, b: str) -> str: ...
    def relation(self, name: str, sorts: str) -> Relation: ...

    def vector(self, name: str) -> Relation:
        """An unknown relation between men and women, which may be taken to give each man just one."""

    def renumbered(self, name: str) -> Relation:
        """An unknown perfect matching, by which the women may be numbered without loss of generality."""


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


class Unbounded:
    """Men and women are uninterpreted sorts."""

    def __init__(self) -> None:
        self.declarations = [f"(declare-sort {sort} 0)" for sort in _SORTS.values()]
        self._bound = 0

    def every(self, sorts: str, body: Relation) -> str:
        names = [f"{letter}{self._bound + i}" for i, letter in enumerate(sorts)]
        self._bound += len(names)
        return f"(forall ({' '.join(f'({name} {_SORTS[name[0]]})' for name in names)}) {body(*names)})"

    def same(self, a: str, b: str) -> str:
        return f"(= {a} {b})"

    def relation(self, name: str, sorts: str, result: str = "Bool") -> Relation:
        self.declarations.append(f"(declare-fun {name} ({' '.join(_SORTS[letter] for letter in sorts)}) {result})")
        return lambda *people: f"({name} {' '.join(people)})"

    def vector(self, name: str) -> Relation:
        choice = self.relation(name, "m", "Woman")
        return lambda man, woman: self.same(choice(man), woman)

    renumbered = vector

    def at_most(self, count: int) -> str:
        """There are no more people than this on a side. It only helps Z3 to find a model."""
        return both(*(self._at_most(letter, count) for letter in _SORTS))

    def _at_most(self, letter: str, count: int) -> str:
        return some(
            self, letter * count, lambda *few: self.every(letter, lambda p: either(*(self.same(p, q) for q in few)))
        )


class Bounded:
    """Quantifiers are written out, and each fact about particular people is a Boolean."""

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
            f"(declare-const {fact(*people)} Bool)" for people in product(*map(self.people.__getitem__, sorts))
        ]
        return fact

    def vector(self, name: str) -> Relation:
        return self.relation(name, "mw")

    def renumbered(self, name: str) -> Relation:
        return lambda man, woman: self.same(man[1:], woman[1:])
