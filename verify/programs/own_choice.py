"""`check_choice`: whether a user's own admission rule has the two properties that LLP needs.

If either fails between a set and a larger one, it fails at some step of adding the others one by one. So a smallest
counterexample has sets that differ by one applicant, and it is enough to compare all those.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, combinations, islice
from random import Random
from typing import Any, Literal

from constraints.errors import InputError, NoTruthValue, Undecided, clipped, raised_by_user
from constraints.runtime.deadline import Deadline

Property = Literal["substitutable", "size-monotone"]
Rule = Callable[[frozenset[Any]], Iterable[Any]]
_Pool = frozenset[int]
"""Some applicants, by their places in the order given."""
_Pair = tuple[_Pool, _Pool]
"""A set, and one that holds it."""

_PROPERTIES: tuple[Property, ...] = ("substitutable", "size-monotone")
_EVERY_SET = 12
_MOST_SETS = 2**_EVERY_SET
_NEIGHBOURS = 3
"""A random set is compared with so many that lack one chosen applicant, and so many that lack a rejected one."""


@dataclass(frozen=True)
class Counterexample:
    """`larger` is `smaller` and one more applicant. Each field is in the order in which the applicants were given."""

    kind: Property
    smaller: tuple[Any, ...]
    larger: tuple[Any, ...]
    chosen_from_smaller: tuple[Any, ...]
    chosen_from_larger: tuple[Any, ...]
    smallest: bool
    """Whether there is surely none with fewer applicants. If not, no one applicant can be left out of this one."""

    def __str__(self) -> str:
        first = f"from {_shown(self.smaller)} it chooses {_shown(self.chosen_from_smaller)}"
        second = f"from {_shown(self.larger)} it chooses {_shown(self.chosen_from_larger)}"
        back = [each for each in self.chosen_from_larger if each in self.smaller]
        back = [each for each in back if each not in self.chosen_from_smaller]
        why = f"so {back[0]} is no longer rejected" if self.kind == "substitutable" else "which is fewer"
        return f"Not {self.kind}: {first}, but {second}, {why}."


@dataclass(frozen=True)
class ChoiceCheck(NoTruthValue):
    """False comes with a counterexample. True speaks only of the sets tried, which are all just if `exhaustive`.

    None means that the time ran out first.
    """

    substitutable: bool | None
    size_monotone: bool | None
    substitutable_counterexample: Counterexample | None
    size_monotone_counterexample: Counterexample | None
    exhaustive: bool
    sets: int
    """How many different sets the function was given."""

    def __str__(self) -> str:
        def line(kind: Property, holds: bool | None, against: Counterexample | None) -> str:
            if against or holds is None:
                return str(against or f"Unknown whether it is {kind}: the time ran out.")
            if self.exhaustive:
                return f"{kind.capitalize()}: all {self.sets:,} sets of these applicants were tried."
            return f"{kind.capitalize()} in a sample of {self.sets:,} sets. That is not a proof."

        first = line("substitutable", self.substitutable, self.substitutable_counterexample)
        return f"{first}\n{line('size-monotone', self.size_monotone, self.size_monotone_counterexample)}"


def check_choice(
    function: Rule, applicants: Iterable[Hashable], *, examples: int = 1000, seed: int = 0, timeout: float | None = None
) -> ChoiceCheck:
    """`function` takes a frozenset of the applicants, and returns those whom it chooses.

    It is *substitutable* if whoever is rejected from a set is rejected from every larger one, and *size-monotone* if
    from a larger set it chooses at least as many. Up to 12 applicants, every set is tried. Beyond that, the smallest
    sets are, and then `examples` random ones, each against several of its subsets.
    """
    if not callable(function):
        raise InputError(f"the rule is a function of a set of applicants, not {function!r:.60}")
    if examples < 1:
        raise InputError("the number of examples is at least 1")
    rule = _Trials(function, _listed(applicants), Deadline(timeout))
    count = len(rule.applicants)
    sampled = rule.random_pairs(examples, Random(seed)) if count > _EVERY_SET else ()
    found: dict[Property, Counterexample] = {}
    finished = True
    try:
        for pairs, in_order in ((_smallest_pairs(range(count)), True), (sampled, False)):
            for pair in pairs:
                for kind in (kind for kind in _PROPERTIES if kind not in found and rule.breaks(kind, *pair)):
                    found[kind] = rule.counterexample(kind, pair if in_order else rule.shrunk(kind, *pair), in_order)
    except Undecided:
        finished = False
    first, second = (False if kind in found else finished or None for kind in _PROPERTIES)
    against = found.get("substitutable"), found.get("size-monotone")
    return ChoiceCheck(first, second, *against, finished and count <= _EVERY_SET, len(rule.seen))


def _listed(applicants: Iterable[Hashable]) -> list[Any]:
    if isinstance(applicants, str | bytes) or not isinstance(applicants, Iterable):
        raise InputError(f"the applicants are a collection, such as a list of names, not {applicants!r:.60}")
    # A set's own order changes from one run to the next, and the counterexamples would too.
    listed = sorted(applicants, key=repr) if isinstance(applicants, set | frozenset) else list(applicants)
    try:
        twice = [each for each, times in Counter(listed).items() if times > 1]
    except TypeError as error:
        raise InputError(f"an applicant must be able to go in a set, as a name or a tuple can: {error}") from None
    if twice:
        raise InputError(f"{twice[0]!r} is among the applicants twice")
    return listed


def _smallest_pairs(people: range) -> Iterator[_Pair]:
    """The sets, smallest first and as far as `_MOST_SETS`, each beside itself less one member."""
    pools = chain.from_iterable(combinations(people, size) for size in range(len(people) + 1))
    return ((pool - {each}, pool) for pool in map(frozenset, islice(pools, _MOST_SETS)) for each in sorted(pool))


class _Trials:
    """Calls the user's function, and refuses whatever it returns that is no choice."""

    def __init__(self, function: Rule, applicants: list[Any], deadline: Deadline) -> None:
        self._function, self.applicants, self._deadline = function, applicants, deadline
        self._numbers = {each: i for i, each in enumerate(applicants)}
        self.seen: set[int] = set()
        self._chosen = lru_cache(max(16, _MOST_SETS * _EVERY_SET // max(1, len(applicants))))(self._ask)

    def breaks(self, kind: Property, smaller: _Pool, larger: _Pool) -> bool:
        before, after = self._chosen(smaller), self._chosen(larger)
        return not after & smaller <= before if kind == "substitutable" else len(after) < len(before)

    def random_pairs(self, examples: int, rng: Random) -> Iterator[_Pair]:
        """Everyone, and then sets of any size. Half are drawn so that small sizes are as likely as large ones."""
        count = len(self.applicants)
        for example in range(examples):
            size = round(count ** rng.random()) if example % 2 else rng.randint(2, count) if example else count
            pool = frozenset(order := rng.sample(range(count), size))
            chosen = self._chosen(pool)
            yield from ((part, pool) for part in (frozenset(order[: size // 2]), frozenset(order[size // 2 :]), chosen))
            for people in (sorted(chosen), sorted(pool - chosen)):
                yield from ((pool - {each}, pool) for each in rng.sample(people, min(len(people), _NEIGHBOURS)))

    def shrunk(self, kind: Property, smaller: _Pool, larger: _Pool) -> _Pair:
        """Halves the gap until it is one applicant. Then leaves out ever shorter runs of the rest, while any can go."""
        while len(gap := sorted(larger - smaller)) > 1:
            middle = smaller.union(gap[::2])
            smaller, larger = (smaller, middle) if self.breaks(kind, smaller, middle) else (middle, larger)
        run = len(larger)
        while True:
            rest = sorted(smaller)
            for at in range(0, len(rest), run):
                if self.breaks(kind, fewer := smaller.difference(rest[at : at + run]), fewer.union(gap)):
                    smaller = fewer
            if run == 1 and len(smaller) == len(rest):
                return smaller, smaller.union(gap)
            run = max(1, run // 2)

    def counterexample(self, kind: Property, pools: _Pair, smallest: bool) -> Counterexample:
        for each in pools:
            if self._chosen(each) != self._ask(each):
                hint = "It must depend on the set alone. Draw any lottery beforehand."
                raise InputError(f"the rule chose in two ways from {_shown(self._named(each))}", hint=hint)
        smaller, larger, before, after = map(self._named, (*pools, *map(self._chosen, pools)))
        return Counterexample(kind, smaller, larger, before, after, smallest)

    def _named(self, pool: _Pool) -> tuple[Any, ...]:
        return tuple(self.applicants[i] for i in sorted(pool))

    def _ask(self, pool: _Pool) -> _Pool:
        self._deadline.check()
        self.seen.add(hash(tuple(sorted(pool))))
        given = self._named(pool)
        try:
            answer = self._function(offered := frozenset(given))
            is_collection = isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping)
            chosen = list(answer) if is_collection else None
        except Exception as error:
            raise raised_by_user(error, f"given {_shown(given)}, the rule") from error
        if chosen is None:
            hint = "It must return those whom it chooses, as a set or a list, which may be empty."
            raise InputError(f"given {_shown(given)}, the rule returned {answer!r:.60}", hint=hint)
        for each in chosen:
            if not _is_among(each, offered):
                raise InputError(f"given {_shown(given)}, the rule chose {each!r:.60}, who is not among them")
        return frozenset(self._numbers[each] for each in chosen)


def _is_among(someone: object, offered: frozenset[Any]) -> bool:
    try:
        hash(someone)
    except TypeError:
        return False
    return someone in offered


def _shown(people: Iterable[Any]) -> str:
    return f"{{{clipped(', '.join(map(str, people)), 200)}}}"
