"""What a picture of the lattice shows: the Hasse diagram if it is small enough to read, else the rotation poset."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from constraints.errors import InputError, Undecided
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.dispatch import answer
from solvers.lattice.order import lower
from solvers.lattice.recount import listed_by_solver
from solvers.lattice.rotations import Poset
from solvers.verdict import partners

MOST_MATCHINGS = 64
_MOST_LABELLED_MEN = 12
_MOST_WITH_TIES = 2_000

Mark = Literal["solution", "excluded", "least", "witness", "meet", "rotation", "applied"]
LEGEND: dict[Mark, str] = {
    "least": "the least solution",
    "solution": "a solution",
    "excluded": "stable, but breaks a constraint",
    "witness": "one of two solutions whose meet is not one",
    "meet": "their meet",
    "applied": "a rotation that the least solution applies",
    "rotation": "a rotation",
}
COLOURS: dict[Mark, tuple[str, str, str]] = {
    "least": ("#1b7a4b", "#1b7a4b", "#ffffff"),
    "solution": ("#d9f0e3", "#1b7a4b", "#12241b"),
    "excluded": ("#ffffff", "#a6adb4", "#6a737c"),
    "witness": ("#ffe3a8", "#a86200", "#2b1a00"),
    "meet": ("#ffffff", "#c0272d", "#c0272d"),
    "applied": ("#1b7a4b", "#1b7a4b", "#ffffff"),
    "rotation": ("#e3ecf8", "#3563a4", "#14233a"),
}
"""Fill, outline and text."""
DASHED = ("excluded", "meet")


@dataclass(frozen=True)
class Node:
    label: str
    tooltip: str
    mark: Mark
    below: tuple[int, ...]
    """The nodes that this one covers, which all come before it."""


@dataclass(frozen=True)
class Diagram:
    kind: Literal["hasse", "rotations"]
    caption: tuple[str, ...]
    nodes: tuple[Node, ...]

    @property
    def marks(self) -> list[Mark]:
        present = {node.mark for node in self.nodes}
        return [mark for mark in LEGEND if mark in present]


def diagram_of(spec: Spec, deadline: Deadline) -> Diagram:
    if spec.market.has_ties:
        return hasse_with_ties(spec, deadline)
    poset = Poset(spec.market, deadline)
    return hasse(spec, poset) or _rotations(spec, poset, deadline)


def hasse_with_ties(spec: Spec, deadline: Deadline) -> Diagram:
    """A node for each vector. Raises Undecided if there are too many."""
    by_vector: dict[Vector, Marriage] = {}
    for marriage in listed_by_solver(spec.bare(), deadline, _MOST_WITH_TIES):
        if marriage.vector not in by_vector or spec.is_solution(marriage):
            by_vector[marriage.vector] = marriage
    if not by_vector:
        raise InputError(f"there is nothing to draw: the market has no {spec.stable} matching")
    if len(by_vector) > MOST_MATCHINGS:
        raise Undecided(f"there are more than {MOST_MATCHINGS} vectors to draw")
    vectors = list(by_vector)
    below = [{i for i, other in enumerate(vectors[:j]) if lower(other, own) == other} for j, own in enumerate(vectors)]
    covered = [sorted(own.difference(*(below[i] for i in own))) for own in below]
    return _diagram(spec, list(by_vector.values()), covered, f"of {spec.stable} matchings")


def hasse(spec: Spec, poset: Poset) -> Diagram | None:
    """None if there are too many stable matchings."""
    if len(poset) >= MOST_MATCHINGS:
        return None
    sets, covered = [0], {0: list[int]()}
    for number, applied in enumerate(sets):
        for rotation, needed in enumerate(poset.below):
            if needed & ~applied == 1 << rotation:
                if (above := applied | needed) not in covered:
                    sets.append(above)
                covered.setdefault(above, []).append(number)
        if len(sets) > MOST_MATCHINGS:
            return None
    marriages = [Marriage(spec.market, poset.vector(applied)) for applied in sets]
    return _diagram(spec, marriages, [covered[applied] for applied in sets])


def _diagram(spec: Spec, marriages: list[Marriage], covered: list[list[int]], vectors_of: str | None = None) -> Diagram:
    marks = _marks([marriage.vector for marriage in marriages if spec.is_solution(marriage)])
    men = spec.market.men
    moving = [
        m for m in range(len(men)) if len(men) <= _MOST_LABELLED_MEN or len({each.vector[m] for each in marriages}) > 1
    ]
    shown = len(moving) <= _MOST_LABELLED_MEN
    nodes = []
    for marriage, below in zip(marriages, covered, strict=True):
        vector, matching = marriage.vector, marriage.matching
        label = " ".join(str(vector[m]) for m in moving) if shown and moving else f"Σ {sum(vector)}"
        couples = _some([f"{men.names[m]}: {partners(matching[men.names[m]])}" for m in moving], "\n", 30)
        nodes.append(Node(label, couples, marks.get(vector, "excluded"), tuple(below)))
    labels = f"the regrets of {_some([men.names[m] for m in moving], ', ', 12)}" if shown and moving else None
    plural = "s" * (len(nodes) > 1)
    what = f"vector{plural} {vectors_of}" if vectors_of else f"stable matching{plural}"
    caption = (
        f"{len(nodes)} {what}, best for the {men.word} at the bottom.",
        f"Labels are {labels or f'the sums of the regrets of the {men.word}'}.",
    )
    return Diagram("hasse", caption, tuple(nodes))


def _marks(solutions: list[Vector]) -> dict[Vector, Mark]:
    marks: dict[Vector, Mark] = dict.fromkeys(solutions, "solution")
    if solutions and all(lower(solutions[0], other) == solutions[0] for other in solutions):
        marks[solutions[0]] = "least"
    for a, b in combinations(solutions, 2):
        if lower(a, b) not in marks:
            return marks | {a: "witness", b: "witness", lower(a, b): "meet"}
    return marks


def _rotations(spec: Spec, poset: Poset, deadline: Deadline) -> Diagram:
    men, found = spec.market.men, answer(spec, False, deadline).vectors
    nodes = []
    for number, (moves, _) in enumerate(poset.changes):
        told = [f"{men.names[m]}: {men.others[a]} → {men.others[b]}" for m, a, b in poset.moves(number)]
        applied = len(found) == 1 and found[0][moves[0][0]] >= moves[0][2]
        mark: Mark = "applied" if applied else "rotation"
        nodes.append(Node(f"ρ{number + 1}", _some(told, "\n", 30), mark, tuple(poset.covers[number])))
    caption = (
        f"There are more than {MOST_MATCHINGS} stable matchings, so this is the poset of {len(poset):,} rotations.",
        "Each stable matching is a set of them that holds all those below any member.",
    )
    return Diagram("rotations", caption, tuple(nodes))


def _some(items: list[str], separator: str, most: int) -> str:
    return separator.join(items[:most] + ["…"] * (len(items) > most))
