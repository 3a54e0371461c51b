"""Small specs of roommates, for audits: all of the smallest, random ones, and smaller ones that still fail."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import permutations, product
from random import Random

from constraints.errors import InputError
from constraints.market import Market
from constraints.market.names import numbered_names
from constraints.spec import Spec
from verify.instances.exhaustion import MOST_CASES
from verify.instances.random_constraints import random_constraints
from verify.instances.sampling import Features
from verify.instances.shrinking import Freedom

_BUDGET = 2_500


class Small:
    """Every market of each size in turn, as far as whole sizes fit in so many `cases`."""

    def __init__(self, features: Features, cases: int | None, largest: int) -> None:
        if cases is not None and not 0 <= cases <= MOST_CASES:
            raise InputError(f"the number of small cases to exhaust is from 0 to {MOST_CASES:,}, not {cases}")
        self._features, self._sizes, self._done, self.total = features, list[int](), 0, 0
        for size in _sizes(features, min(largest, 5)):
            if self.total + (count := len(self._lists(size, "p1")) ** size) > (_BUDGET if cases is None else cases):
                break
            self._sizes.append(size)
            self.total += count

    def _lists(self, size: int, owner: str) -> list[tuple[str, ...]]:
        others = [name for name in _names(size) if name != owner]
        return [
            row for k in range(0 if self._features.incomplete else size - 1, size) for row in permutations(others, k)
        ]

    def __iter__(self) -> Iterator[Spec]:
        for size in self._sizes:
            for rows in product(*(self._lists(size, owner) for owner in _names(size))):
                yield Spec(Market.of_people(dict(zip(_names(size), rows, strict=True))), ties=self._features.ties)
            self._done = size

    def words(self) -> str | None:
        lists, even = "any strict" if self._features.incomplete else "complete strict", not self._features.unequal
        told = f"all markets of up to {self._done} people{', in even numbers,' * even} with {lists} lists"
        return told + " and no constraints" * bool(self._features.forms) if self._done else None


def _names(size: int) -> tuple[str, ...]:
    return numbered_names(None, size)


def _sizes(features: Features, largest: int) -> range:
    return range(1, largest + 1) if features.unequal else range(2, max(2, largest) + 1, 2)


def sample(features: Features, examples: int, seed: int, largest: int) -> Iterator[Spec]:
    """The smallest come first. Most have four people or more, since fewer seldom need Irving's second phase."""
    if examples < 1:
        raise InputError("the number of examples is at least 1")
    rng, sizes = Random(seed), _sizes(features, largest)
    return (_random(features, size, rng) for size in sorted(rng.choices(sizes, [k * k for k in sizes], k=examples)))


def _random(features: Features, size: int, rng: Random) -> Spec:
    lists, gaps = dict[str, list[list[str]]](), rng.choice((0, 0.15, 0.4)) * features.incomplete
    for owner in _names(size):
        ties = lists[owner] = list[list[str]]()
        for other in (name for name in rng.sample(_names(size), size) if name != owner and rng.random() >= gaps):
            ties.append([*ties.pop(), other] if ties and features.ties and rng.random() < 0.3 else [other])
    spec = Spec(Market.of_people(lists), ties=features.ties)
    count = rng.randint(0, 2) if features.forms and size > 1 else 0
    return spec.adding(random_constraints(spec.drawn.market, count, rng, features.forms) if count else ())


def shrink(spec: Spec, fails: Callable[[Spec], bool], freedom: Freedom) -> Spec:
    """Until no one removal keeps it failing."""
    while smaller := next(filter(fails, _smaller(spec, freedom)), None):
        spec = smaller
    return spec


def _smaller(spec: Spec, freedom: Freedom) -> Iterator[Spec]:
    people = spec.market.men
    yield from (spec.keeping(j for j in range(len(spec.statements)) if j != i) for i in range(len(spec.statements)))
    groups = product(people, repeat=1) if freedom.unequal else ()
    for gone in (*groups, *(pair for pair in product(people, people) if pair[0] < pair[1])):
        with suppress(KeyError):  # A constraint names someone who has gone.
            yield from [_without(spec, gone, ())] * (len(gone) < len(people))
    for owner, other in zip(people.owners(), people.entries, strict=True) if freedom.incomplete else ():
        yield _without(spec, (), (people.names[owner], people.names[other]))


def _without(spec: Spec, gone: Sequence[str], entry: Sequence[str]) -> Spec:
    """Those who are left are numbered anew, since programs may rely on that."""
    left = [name for name in spec.market.men if name not in gone]
    new, lists = dict(zip(left, _names(len(left)), strict=True)), {}
    for owner in left:
        ties = ([tie] if isinstance(tie, str) else tie for tie in spec.market.men[owner])
        kept = ([new[other] for other in tie if other in new and {owner, other} != {*entry}] for tie in ties)
        lists[new[owner]] = list(filter(None, kept))
    texts = [re.sub(r"\bp\d+\b", lambda name: new[name[0]], each.text) for each in spec.statements]
    return Spec(Market.of_people(lists), texts, ties=spec.ties)
