"""Lemmas about the clauses of the cross-check by marks, with each side leading in turn."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from constraints.market import MEN, WOMEN
from constraints.market.marriage import Marriage, Notion
from verify.lemmas.case import Instance, marriages, standings
from verify.lemmas.lemma import Refutation
from verify.lemmas.structure import in_any_market

_HOLDS: tuple[tuple[Notion, int, int], ...] = (("weak", 1, 0), ("strong", 0, 0), ("super", 0, 1))
"""A notion, how far past someone the arrivals must be, and how many more they are than the seats."""


@dataclass(frozen=True)
class _Person:
    """Someone in a weakly stable matching."""

    marriage: Marriage
    name: str
    seats: int
    regret: int
    highest: int
    others: list[tuple[int, int, int]]
    """For each acceptable other who has a seat: their rank, this person's rank with them, and their regret."""


def _people(case: Instance) -> Iterator[_Person]:
    sides = case.market.sides
    tables, seats = [standings(side) for side in sides], [side.capacities.tolist() for side in sides]
    for marriage in marriages(case).values():
        for own, far in ((MEN, WOMEN), (WOMEN, MEN)):
            for p, (name, highest) in enumerate(zip(sides[own].names, sides[own].highest.tolist(), strict=True)):
                others = [
                    (rank, tables[far][q][p], marriage.regrets[far][q])
                    for q, rank in tables[own][p].items()
                    if p in tables[far][q] and seats[far][q]
                ]
                yield _Person(marriage, name, seats[own][p], marriage.regrets[own][p], highest, others)


@in_any_market(ties="weak")
def skip_sound(case: Instance) -> bool | None:
    """In any market, whoever is at one mark is at a later one, if everyone between has a regret below their rank."""
    bites = False
    for person in _people(case):
        for a, b in combinations(range(1, person.highest + 1), 2):
            between = [regret < standing for rank, standing, regret in person.others if a <= rank < b]
            if person.regret >= a and all(between):
                if person.regret < b:
                    raise Refutation(f"In {person.marriage.matching}, {person.name} does not skip from {a} to {b}.")
                bites |= bool(between)
    return bites or None


@in_any_market(ties="weak")
def hold_sound(case: Instance) -> bool | None:
    """In any market, whoever has c seats is within a mark, if c people within it have arrived.

    To arrive is to have a regret of at least that person's rank or, under weak stability, past it. Under
    super-stability, c + 1 people who are within the next rank will also do.
    """
    bites = False
    for person in _people(case):
        for notion, past, spare in _HOLDS:
            arrived = sorted(rank for rank, standing, regret in person.others if regret >= standing + past)
            if person.seats and len(arrived) >= person.seats + spare:
                mark = arrived[person.seats + spare - 1] - spare
                if person.regret > mark and person.marriage.is_stable(notion):
                    raise Refutation(f"In {person.marriage.matching}, {person.name} is not held within {mark}.")
                bites |= person.regret <= mark
    return bites or None
