"""Every spec of one small shape, under every naming of its people or under just one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, permutations, product
from math import factorial, prod
from typing import Literal

import numpy as np

from constraints.language.expressions import forbid, married, regret
from constraints.language.tree import Condition
from constraints.market import MEN, WOMEN, Market, Side
from constraints.market.market import assemble
from constraints.market.names import VOCABULARIES, numbered_names
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.market.side import entry_type
from constraints.market.ties import Rule
from constraints.spec import Spec

Extra = Literal["capacities", "ties", "start", "constraint"]
Naming = Literal["first", "others", "all"]
"""Of the markets that are renamings of each other: the first, the rest, or all."""

_List = tuple[tuple[int, ...], ...]
"""A list as its ties."""
_Profile = tuple[tuple[_List, int], ...]
"""One side: each person's list and seats."""

SEATS = (1, 0, 2)
SMALL_QUOTAS = {
    "reserves": "one seat of each woman reserved for one group",
    "supervisors": "one supervisor who takes one man",
    "limits": "each woman taking at most one of one group",
    "places": "two places for some men",
}
_RULES = {"reserves": ("1 for g1", "open, 1 for g1", "1 only for g1"), "limits": ("1 of g1",)}
_RULES |= {"supervisors": ("",), "places": ("",)}


@dataclass(frozen=True)
class Family:
    """The specs of one shape that have each of the `extras`, and no other.

    Those are a capacity other than 1, a tie, a start past a first choice, and one constraint of the `forms`. Each
    market comes with all its starts and constraints. Every list is `complete`, or some list is not. If there are kinds
    of `quotas`, each market comes with each of their `SMALL_QUOTAS` in turn, and never without.
    """

    men: int
    women: int
    complete: bool
    extras: frozenset[Extra] = frozenset()
    naming: Naming = "all"
    forms: tuple[str, ...] = ()
    rule: str | None = None
    quotas: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Spec]:
        conditions = self._conditions()
        for his, hers in self._markets():
            market = assemble(_side(his, MEN, self.women), _side(hers, WOMEN, self.men))
            markets = [_with_quota(market, *each) for each in self._quotas(hers)] if self.quotas else [market]
            for each, condition, start in product(markets, conditions, self._starts(his)):
                yield Spec(each, condition, start, ties=self.rule)

    def count(self) -> int:
        cases = (
            len(self._starts(his)) * (len(self._quotas(hers)) if self.quotas else 1) for his, hers in self._markets()
        )
        return len(self._conditions()) * sum(cases)

    def estimate(self) -> int:
        """Roughly the count, and at once however large that is."""
        lists = (len(_lists(others, self.complete, "ties" in self.extras)) for others in (self.women, self.men))
        markets = prod(count**people for count, people in zip(lists, (self.men, self.women), strict=True))
        markets *= len(SEATS) ** self.women if "capacities" in self.extras else 1
        if self.quotas:
            markets *= sum(
                1 if kind == "supervisors" else len(_RULES[kind]) * (2**self.men - 1) for kind in self.quotas
            )
        starts = self.women**self.men if "start" in self.extras else 1
        symmetries = factorial(self.men) * factorial(self.women) if self.naming == "first" else 1
        return int(markets * starts * len(self._conditions()) // symmetries)

    def _markets(self) -> list[tuple[_Profile, _Profile]]:
        seated, tied = "capacities" in self.extras, "ties" in self.extras
        return _markets(self.men, self.women, self.complete, seated, tied, self.naming)

    def _conditions(self) -> Sequence[Sequence[Condition]]:
        return _conditions(self.men, self.women, self.forms) if "constraint" in self.extras else [()]

    def _quotas(self, hers: _Profile) -> list[tuple[str, str, tuple[int, ...]]]:
        """Each as its kind, its rule, and the men whom it is about or the women who are offered."""
        found = []
        for kind in self.quotas:
            people = range(self.women if kind == "supervisors" else self.men)
            sets = [each for size in people for each in combinations(people, size + 1)]
            if kind == "supervisors":
                sets = [each for each in sets if len({hers[w][0] for w in each}) == 1]
            found += [(kind, rule, each) for rule, each in product(_RULES[kind], sets)]
        return found

    def _starts(self, his: _Profile) -> Sequence[tuple[int, ...] | None]:
        if "start" not in self.extras:
            return [None]
        is_drawn = self.rule is not None and Rule.parse(self.rule).notion is None
        ends = (sum(map(len, row)) if is_drawn else len(row) for row, _ in his)
        return list(product(*(range(1, max(1, end) + 1) for end in ends)))[1:]


def _with_quota(market: Market, kind: str, rule: str, people: tuple[int, ...]) -> Market:
    men, women = market.sides
    if kind == "places":
        return assemble(men.with_capacities(1 + np.isin(np.arange(len(men)), people)), women)
    if kind == "supervisors":
        own = slice(*women.offsets[people[0] : people[0] + 2])
        row, ranks = women.entries[own], None if women.ranks is None else women.ranks[own]
        supervisor = Side("supervisors", ("s1",), men.names, np.array([0, len(row)]), row, None, ranks)
        return assemble(men, women, Quotas(supervisor, np.where(np.isin(range(len(women)), people), 0, NO_SUPERVISOR)))
    reserves, limits = ({"*": rule} if kind == each else None for each in ("reserves", "limits"))
    return Spec(market, groups={"g1": [men.names[man] for man in people]}, reserves=reserves, limits=limits).market


@cache
def _lists(others: int, complete: bool, tied: bool) -> list[_List]:
    def over(left: tuple[int, ...]) -> Iterator[_List]:
        if not (left and complete):
            yield ()
        for size in range(1, len(left) + 1 if tied else 2):
            for tie in combinations(left, size):
                yield from ((tie, *rest) for rest in over(tuple(each for each in left if each not in tie)))

    return sorted(over(tuple(range(others))), key=lambda row: sum(map(len, row)))


@lru_cache(maxsize=256)
def _markets(
    men: int, women: int, complete: bool, seated: bool, tied: bool, naming: Naming
) -> list[tuple[_Profile, _Profile]]:
    """A market is the first of its renamings if no renaming gives an earlier side of men, nor the same men with an
    earlier side of women."""
    his = list(product(product(_lists(women, complete, tied), [1]), repeat=men))
    hers = list(product(product(_lists(men, complete, tied), SEATS if seated else [1]), repeat=women))
    his_kinds, her_kinds = (np.array([_kind(each, n) for each in side]) for side, n in ((his, women), (hers, men)))
    wanted = np.array([not complete, seated, tied])
    renamings = [] if naming == "all" else list(product(permutations(range(men)), permutations(range(women))))
    his_images, her_images = _images(his, renamings), _images(hers, [each[::-1] for each in renamings])
    found = []
    for i, profile in enumerate(his):
        kept = ((his_kinds[i] | her_kinds) == wanted).all(axis=1)
        if renamings:
            is_first = (her_images[his_images[:, i] == i] >= np.arange(len(hers))).all(axis=0)
            kept &= (is_first & (his_images[:, i] >= i).all()) == (naming == "first")
        found += [(profile, hers[j]) for j in kept.nonzero()[0].tolist()]
    return found


def _kind(profile: _Profile, others: int) -> tuple[bool, bool, bool]:
    """Whether it has an incomplete list, a capacity other than 1, and a tie."""
    return (
        any(sum(map(len, row)) < others for row, _ in profile),
        any(seats != 1 for _, seats in profile),
        any(len(tie) > 1 for row, _ in profile for tie in row),
    )


def _images(
    profiles: list[_Profile], renamings: list[tuple[tuple[int, ...], tuple[int, ...]]]
) -> np.typing.NDArray[np.int64]:
    """For each order of this side and renumbering of the other, the number that each profile comes to have."""
    people = {each: i for i, each in enumerate(dict.fromkeys(profile[-1] for profile in profiles))}
    digits = np.array([[people[each] for each in profile] for profile in profiles])
    weights = len(people) ** np.arange(digits.shape[1])[::-1]
    images = []
    for order, new in renamings:
        renamed = [people[tuple(tuple(sorted(new[p] for p in tie)) for tie in row), seats] for row, seats in people]
        images.append(np.array(renamed)[digits[:, order]] @ weights)
    return np.array(images)


@lru_cache(maxsize=4096)
def _side(profile: _Profile, side: int, others: int) -> Side:
    entries = [(other, rank) for row, _ in profile for rank, tie in enumerate(row, 1) for other in tie]
    listed, ranks = (np.array([each[i] for each in entries], entry_type(len(profile), others)) for i in (0, 1))
    offsets = np.cumsum([0, *(sum(map(len, row)) for row, _ in profile)], dtype=np.int64)
    names = numbered_names(side, len(profile)), numbered_names(1 - side, others)
    return Side(VOCABULARIES[0][side], *names, offsets, listed, np.array([seats for _, seats in profile]), ranks)


@cache
def _conditions(men: int, women: int, forms: tuple[str, ...]) -> list[tuple[Condition]]:
    """Each constraint of the forms that `random_constraints` makes, with each constant that a regret could equal."""
    his, hers = numbered_names(MEN, men), numbered_names(WOMEN, women)
    levels = range(1, women + 2)
    bounds = [*product(his, levels), *product(hers, range(1, men + 2))]
    by_form: dict[str, list[Condition]] = {
        "ordering": [regret(a) <= regret(b) for a, b in permutations(his, 2)],
        "equality": [regret(a) == regret(b) for a, b in combinations(his, 2)],
        "forbid": [forbid(m, w) for m, w in product(his, hers)],
        "married": [married(m, w) for m, w in product(his, hers)],
        "bound": [each for p, k in bounds for each in (regret(p) <= k, regret(p) >= k)],
        "sum": [regret(a) + regret(b) <= k for a, b in combinations(his, 2) for k in range(2, 2 * women + 3)],
        "implication": [
            (regret(a) >= j).implies(regret(b) >= k)
            for a, b in permutations(his, 2)
            for j, k in product(levels, levels)
        ],
    }
    return [(each,) for form in dict.fromkeys(forms) for each in by_form[form]]


def side_by_side(complete: bool, names: Sequence[Sequence[str]] | None = None) -> Iterator[Market]:
    """Each way for four men and four women to form two markets of 2 by 2 that have two stable matchings each.

    With fewer men any two stable matchings are comparable, so a meet or a join can first go wrong here. `complete`
    lists go on with the people of the other part.
    """
    men, women = names or (numbered_names(MEN, 4), numbered_names(WOMEN, 4))
    for partner, brides in product(men[1:], permutations(women)):
        grooms = [men[0], partner, *(each for each in men[1:] if each != partner)]
        his = {m: [brides[i], brides[i ^ 1]] for i, m in enumerate(grooms)}
        hers = {w: [grooms[i ^ 1], grooms[i]] for i, w in enumerate(brides)}
        if complete:
            his = {m: row + [w for w in women if w not in row] for m, row in his.items()}
            hers = {w: row + [m for m in men if m not in row] for w, row in hers.items()}
        yield Market({m: his[m] for m in men}, {w: hers[w] for w in women})
