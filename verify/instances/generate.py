"""`generate`: a seeded market of some family, with random linear constraints if they are asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from random import Random

import numpy as np

from constraints import limits
from constraints.errors import InputError, one_of
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.gathering import check_capacity, check_places
from constraints.market.listings import ranks_from
from constraints.market.market import assemble, relisted
from constraints.market.names import PEOPLE, VOCABULARIES, numbered_names
from constraints.market.side import entry_type
from constraints.market.supervising import seats_offered, supervised
from constraints.market.ties import Rule
from constraints.runtime.jit import Ints
from constraints.spec import Spec
from verify.instances.families import TASTES, Family, Recipe, Taste
from verify.instances.kinds import asked
from verify.instances.random_constraints import CLASSIC_FORMS, random_constraints, random_solution
from verify.instances.random_groups import with_groups

Size = int | tuple[int, int] | str


def generate(
    family: Family,
    size: Size,
    *,
    seed: int = 0,
    length: int | None = None,
    capacity: int = 1,
    dispersion: float = 0.5,
    constraints: int = 0,
    forms: Sequence[str] = CLASSIC_FORMS,
    satisfiable: bool = False,
    tie_density: float | tuple[float, float] = 0,
    ties: str | None = None,
    reserve: str = "",
    limit: str = "",
    group_share: float = 0.3,
    supervisors: int = 0,
    supervisor_capacity: int | None = None,
    places: int = 1,
    roommates: bool = False,
) -> Spec:
    """`size` is n, (men, women) or "5x7". With a `length`, men list that many and women list those who list them.

    `dispersion` is Mallows's φ, from 0 (one common order) to 1 (uniform). With `satisfiable`, one stable
    matching is picked first and every constraint holds in it. Each entry is tied to the one before it with the
    chance `tie_density`, which may be a pair for the two sides, and `ties` is the spec's rule.

    `reserve` and `limit` are every woman's, such as "25% for low_income" and "2 of each district". A group that they
    name is made up, of the `group_share` of the men, and an attribute has the values 1 to 4. The women are dealt in
    turn to so many `supervisors`. Unless it is given, the capacity of each is three quarters of the seats offered, or
    an equal share of the men if that is less. Each man has so many `places`.

    `roommates` are one pool. With a `length`, each picks that many, and lists those who pick them too.
    """
    one_of(family, Family, "family")
    sizes = sizes_of(size)
    counts = {"seed": seed, "length": length or 0, "number of constraints": constraints}
    for what, count in (counts | {"number of supervisors": supervisors}).items():
        if count < 0:
            raise InputError(f"the {what} is at least 0, not {count}")
    densities = tie_density if isinstance(tie_density, tuple) else (tie_density, tie_density)
    for what, share in (
        ("dispersion", dispersion),
        ("group share", group_share),
        *(("tie density", each) for each in densities),
    ):
        if not 0 <= share <= 1:
            raise InputError(f"the {what} is from 0 to 1, not {share}")
    check_capacity("each woman", capacity)
    check_places("each man", places)
    _check_quotas(reserve, limit, supervisors, supervisor_capacity, sizes[WOMEN])
    if any(densities):
        asked(bool(reserve), bool(supervisors), bool(limit), places > 1, ties)
    length = sizes[WOMEN] if length is None else min(length, sizes[WOMEN])
    limits.require(sizes[MEN] * length, limits.ENTRIES, "list entries")
    limits.require(constraints, limits.EXPANSION // 10, "constraints")
    taste, rng = TASTES[family](Recipe(sizes[: 2 - roommates], dispersion, np.random.default_rng(seed))), Random(seed)
    market = _roommates(taste, sizes[MEN], length) if roommates else _market(taste, sizes, length, capacity, places)
    market.require_sides(
        a_second_size=sizes[MEN] != sizes[WOMEN],
        a_capacity=capacity != 1,
        a_number_of_places=places != 1,
        a_quota=reserve or limit or supervisors,
        a_rule_that_keeps_ties=ties and Rule.parse(ties).notion,
    )
    if supervisors:
        market = _supervised(market, taste, supervisors, supervisor_capacity)
    if reserve or limit:
        market = with_groups(market, reserve, limit, group_share, seed)
    spec = Spec(with_ties(market, densities, np.random.default_rng([seed, 1])), ties=ties)
    return with_constraints(spec, constraints, rng, forms, satisfiable)


def _check_quotas(reserve: str, limit: str, supervisors: int, capacity: int | None, women: int) -> None:
    for what, text, example in (("reserve", reserve, "25% for low_income"), ("limit", limit, "2 of each district")):
        if not isinstance(text, str):
            raise InputError(f'the {what} is text, such as "{example}", not {text!r}')
    if supervisors > women:
        raise InputError(f"there are more supervisors than women for them to offer: {supervisors:,} for {women:,}")
    if capacity is not None:
        check_capacity("each supervisor", capacity)
        if not supervisors:
            raise InputError("a supervisor's capacity needs a number of supervisors")


def with_constraints(spec: Spec, constraints: int, rng: Random, forms: Sequence[str], satisfiable: bool) -> Spec:
    planted = random_solution(spec, rng) if satisfiable and constraints else None
    if satisfiable and constraints and planted is None:
        raise InputError(
            f"no constraints can be met: this market has no {spec.stable} matching", hint="Try another seed."
        )
    return spec.adding(random_constraints(spec.drawn.market, constraints, rng, forms, planted))


def with_ties(market: Market, densities: tuple[float, float], random: np.random.Generator) -> Market:
    """Ties each entry of a strict market to the one before it, with each side's own chance."""
    sides = []
    for side, density in zip(market.listers, (*densities, densities[WOMEN]), strict=False):
        ranks = None
        if density:
            opens = random.random(len(side.entries)) >= density
            opens[side.offsets[:-1][side.lengths > 0]] = True
            ranks = ranks_from(opens, side.offsets, side.entries.dtype)
        sides.append(Side(side.word, side.names, side.others, side.offsets, side.entries, side.capacities, ranks))
    return relisted(market, sides)


def sizes_of(size: Size) -> tuple[int, int]:
    text = "x".join(map(str, size)) if isinstance(size, tuple) else str(size)
    found = re.fullmatch(r"\s*(\d{1,30})\s*(?:[xX×]\s*(\d{1,30})\s*)?", text)
    sizes = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    if min(sizes) < 1:
        raise InputError(f"a size is a number from 1, such as 5, or two, such as 5x7; not {text[:40]}")
    limits.require(max(sizes), limits.PEOPLE, "people on one side")
    return sizes


def _market(taste: Taste, sizes: tuple[int, int], length: int, capacity: int, places: int) -> Market:
    men, women = sizes
    names = [numbered_names(side, count) for side, count in enumerate(sizes)]
    words = VOCABULARIES[capacity != 1]

    def side_of(side: int, rows: Iterable[Ints], seats: int) -> Side:
        offsets, entries = np.zeros(sizes[side] + 1, np.int64), np.empty(men * length, entry_type(*sizes))
        for person, row in enumerate(rows):
            offsets[person + 1] = offsets[person] + len(row)
            entries[offsets[person] : offsets[person + 1]] = row
        return Side(words[side], names[side], names[1 - side], offsets, entries, np.full(sizes[side], seats, np.int64))

    every_woman = np.arange(women)
    his = side_of(MEN, (taste(MEN, man, every_woman, length) for man in range(men)), places)
    suitors = [np.arange(men)] * women
    if length < women:
        ends = np.cumsum(np.bincount(his.entries, minlength=women))
        suitors = np.split(np.argsort(his.entries, kind="stable") // max(1, length), ends[:-1])
    rows = (taste(WOMEN, woman, own, len(own)) for woman, own in enumerate(suitors))
    return assemble(his, side_of(WOMEN, rows, capacity))


def _roommates(taste: Taste, count: int, length: int) -> Market:
    everyone, keep = np.arange(count), min(length, count - 1)
    rows = [taste(MEN, person, np.delete(everyone, person), keep) for person in range(count)]
    if keep < count - 1:
        pickers, picked = np.repeat(everyone, keep), np.concatenate(rows)
        owners, listed = np.divmod(np.union1d(pickers * count + picked, picked * count + pickers), count)
        parts = enumerate(np.split(listed, owners.searchsorted(everyone[1:])))
        rows = [taste(MEN, person, own, len(own)) for person, own in parts]
    names, offsets = numbered_names(None, count), np.cumsum([0, *map(len, rows)])
    people = Side(PEOPLE, names, names, offsets, np.concatenate(rows).astype(entry_type(count)))
    return assemble(people, people)


def _supervised(market: Market, taste: Taste, count: int, capacity: int | None) -> Market:
    """Each supervisor lists the men who list any of her women, with the taste of the first."""
    men, women = market.sides
    supervisor_of = np.arange(len(women)) % count
    pairs = np.unique(supervisor_of[men.entries] * len(men) + men.owners())
    offsets = pairs.searchsorted(np.arange(count + 1) * len(men))
    rows = [taste(WOMEN, s, pairs[a:b] % len(men), b - a) for s, (a, b) in enumerate(pairwise(offsets.tolist()))]
    seats = np.clip(3 * seats_offered(women, supervisor_of, count) // 4, 1, -(-len(men) // count))
    seats = seats if capacity is None else np.full(count, capacity, np.int64)
    names = tuple(f"s{i}" for i in range(1, count + 1))
    lists = Side("supervisors", names, men.names, offsets, np.concatenate(rows).astype(women.entries.dtype), seats)
    return assemble(*supervised(men, women, lists, supervisor_of))
