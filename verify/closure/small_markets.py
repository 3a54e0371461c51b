"""Looks for a small market in which a constraint is not closed. Finding none proves nothing.

First come all the smallest markets with incomparable stable matchings, and random ones with many. They miss
constraints with large constants, so then a market is built round two regret vectors that Z3 has found.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

from constraints.errors import Undecided
from constraints.language import tree as t
from constraints.language.evaluate import holds
from constraints.language.source import Source
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.lattice.lattice import Lattice
from solvers.lattice.order import lower, upper
from solvers.predicates.points import EFFORT, Points, closure_query, position_symbol, symbol
from verify.closure.any_market import Cast, blank_market
from verify.closure.one_market import Pairs, bare_search
from verify.closure.witness import Witness, witness_of
from verify.instances.enumeration import side_by_side
from verify.instances.rich_lists import rich_lists
from verify.instances.shrinking import Freedom, shrink

_MARKETS_PER_SIZE = 120
_MATCHINGS_PER_MARKET = 60
_LONGEST_LISTS = (4, 8, 32, 256, 2048)

Given = Sequence[t.Condition | Source]


def refute(constraints: Given, cast: Cast, join: bool, deadline: Deadline) -> Witness | None:
    escapes = []

    def fails(spec: Spec) -> bool:
        deadline.check()
        if pair := _escape(spec, join):
            escapes.append(pair)
        return pair is not None

    for market in _random_markets(cast):
        if fails(spec := Spec(market, constraints)):
            spec = shrink(spec, fails, Freedom(unequal=True, incomplete=True, constraints=False))
            return witness_of(spec, *escapes[-1], join)
    for market in _built_markets(constraints, cast, join, deadline):
        spec = Spec(market, constraints)
        if pair := Pairs(bare_search(spec, "z3", deadline), deadline).escape(t.conjunction(spec.requirements()), join):
            return witness_of(spec, *pair, join)
    return None


def _escape(spec: Spec, join: bool) -> tuple[Vector, Vector] | None:
    condition = t.conjunction(spec.requirements())
    marriages = (Marriage.of(spec.market, each) for each in islice(Lattice(spec.market), _MATCHINGS_PER_MARKET))
    meets = {marriage.vector: holds(condition, marriage) for marriage in marriages}
    blend = upper if join else lower
    pairs = combinations([vector for vector, met in meets.items() if met], 2)
    return next((pair for pair in pairs if meets.get(blend(*pair)) is False), None)


def _extras(names: list[str], letter: str) -> Iterator[str]:
    taken = {name.casefold() for name in names}
    return (name for i in range(1, 10**6) if (name := f"{letter}{i}") not in taken)


def _random_markets(cast: Cast) -> Iterator[Market]:
    rng = random.Random(0)
    smallest = max(4, *map(len, cast))  # With fewer people, any two stable matchings are comparable.
    for size in range(smallest, smallest + 4):
        men, women = (
            [*names, *islice(_extras([*cast[MEN], *cast[WOMEN]], letter), size - len(names))]
            for names, letter in zip(cast, "mw", strict=True)
        )
        if size == 4:
            yield from side_by_side(complete=False, names=(men, women))
        for number in range(_MARKETS_PER_SIZE):
            yield Market(*rich_lists(rng, men, women, incomplete=number % 3 == 2))


def _built_markets(constraints: Given, cast: Cast, join: bool, deadline: Deadline) -> Iterator[Market]:
    """Gives each named person a private pair of couples that can swap, at the positions in Z3's model."""
    men, women = ([*names] or [next(_extras([], letter))] for names, letter in zip(cast, "mw", strict=True))
    blank = Spec(blank_market((men, women)), constraints)
    condition = t.conjunction(blank.requirements())
    people = t.people(condition)
    points = Points(closure_query(condition, blank.market, WOMEN if join else MEN, bounded=False), EFFORT)
    # A man who is single in one stable matching is single in all.
    alike = [
        f"(= (> {symbol('x', p)} {symbol('length', p)}) (> {symbol('y', p)} {symbol('length', p)}))" for p in people
    ]
    for longest in _LONGEST_LISTS:
        short = [f"(<= {symbol('length', p)} {longest})" for p in people]
        try:
            if points.exist(deadline, f"(and true {' '.join(alike + short)})"):
                yield _realised(condition, points, (men, women))
                return
        except Undecided:
            deadline.check()


def _realised(condition: t.Condition, points: Points, cast: Cast) -> Market:
    lists: list[dict[str, list[str]]] = [{name: [] for name in names} for names in cast]
    spare = [_extras([*cast[MEN], *cast[WOMEN]], letter) for letter in "mw"]
    decoys: list[list[str]] = [[], []]

    def newcomer(side: int) -> str:
        lists[side][name := next(spare[side])] = []
        return name

    def decoy(side: int, number: int) -> str:
        """Someone who lists nobody, and so only pushes later entries down a list."""
        while len(decoys[side]) < number:
            decoys[side].append(newcomer(side))
        return decoys[side][number - 1]

    wanted = {
        (t.person(pair.man), points.value(position_symbol(pair))): t.person(pair.woman).name
        for pair in t.walk(condition)
        if isinstance(pair, t.Married)
    }
    for person in sorted(t.people(condition), key=lambda person: person.side):
        own, other = lists[person.side], lists[1 - person.side]
        if own[person.name]:
            continue
        length = points.value(symbol("length", person))
        regrets = sorted({points.value(symbol(point, person)) for point in "xy"})
        partners = {k: wanted.get((person, k), "") for k in regrets if k <= length}
        partners = {k: name if name and not other[name] else newcomer(1 - person.side) for k, name in partners.items()}
        own[person.name] = [
            partners.get(k) or decoy(1 - person.side, k) for k in range(1, min(length, regrets[-1]) + 1)
        ]
        if len(partners) == 2:
            rival, (better, worse) = newcomer(person.side), partners.values()
            own[rival], other[better], other[worse] = (
                [worse, better],
                [rival, person.name],
                [person.name, rival],
            )
        else:
            other.update({name: [person.name] for name in partners.values()})
    return Market(lists[MEN], lists[WOMEN])
