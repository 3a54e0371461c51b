"""A market: two sides of named people with preference lists, which may have ties.

A market is immutable and valid: names are distinct within a side, and no list names a stranger or names
anyone twice. Lists are kept as the user wrote them, one-sided entries included, since regrets count them.

Roommates are kept as two sides with the same lists. A matching of theirs has each couple both ways round.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from constraints import limits
from constraints.errors import InputError
from constraints.market import inverses
from constraints.market.listings import (
    EVERYONE_ELSE,
    STAR,
    Listing,
    Lists,
    exact_listing,
    ranks_from,
    with_stars_filled,
)
from constraints.market.names import (
    MEN,
    PEOPLE,
    SIDE_OF_ANY_WORD,
    VOCABULARIES,
    WOMEN,
    Directory,
    as_name,
    numbered_names,
)
from constraints.market.quotas import NO_SUPERVISOR, Quotas
from constraints.market.side import Side, entry_type, sorted_within
from constraints.market.supervising import (
    is_supervisor,
    offer,
    one_sided,
    own_lists,
    seats_offered,
    with_lists_of,
    with_own_stars_filled,
)
from constraints.runtime.jit import Ints, Kernel
from constraints.runtime.threads import both


class Givens(NamedTuple):
    """How a market came from what is given. The lists say all that it means for a stable matching."""

    fixed: tuple[Ints, Ints]
    """The men and the women of the places fixed."""
    reasons: tuple[Any, ...]
    """The line that fixed each."""
    written: Market | None = None
    """The market before, unless ties have been broken since; the lines; and the traits that they could read."""
    facts: tuple[Any, ...] = ()
    traits: Any = None


class Market:
    """Men and women with their preference lists, best first, and the women's capacities (1 by default).

    An inner list is a tie, and "*" is everyone else who lists that person, tied. A whole number is the name
    that its digits spell.
    `words` names the sides in output: ("residents", "hospitals"), for example.
    `places` has the men who take several partners, or is one number for all. `supervisors` have lists, each of which
    serves all the women whom that supervisor `offers`; `capacities` may name them too.
    """

    sides: tuple[Side, Side]
    quotas: Quotas | None = None
    givens: Givens | None = None

    def __init__(
        self,
        men: Mapping[Any, Sequence[Any]],
        women: Mapping[Any, Sequence[Any]],
        capacities: Mapping[Any, int] | None = None,
        *,
        words: tuple[str, str] = VOCABULARIES[0],
        places: Mapping[Any, int] | int | None = None,
        supervisors: Mapping[Any, Sequence[Any]] | None = None,
        offers: Mapping[Any, Sequence[Any]] | None = None,
    ) -> None:
        if [SIDE_OF_ANY_WORD.get(word) for word in words] != [MEN, WOMEN]:
            raise InputError(f"the sides cannot be called {words}", hint=f"Choose from {VOCABULARIES}.")
        his, hers = _names(men, words[MEN]), _names(women, words[WOMEN])
        theirs = _names(supervisors or {}, "supervisors")
        own, caps = _parted(capacities or {}, Directory(hers, words[WOMEN]), Directory(theirs, "supervisors"))
        sides = (
            _gathered(men, Lists(words[MEN], his, hers), words[WOMEN]).side(_places(his, words[MEN], places)),
            _gathered(women, Lists(words[WOMEN], hers, his), words[MEN]).side(_seats(Directory(hers, words[1]), own)),
        )
        if theirs or offers:
            lists = _gathered(supervisors or {}, Lists("supervisors", theirs, his), words[MEN]).side()
            supervisor_of = _offered(offers or {}, lists, sides[WOMEN])
            seats = _seats(lists.directory, caps, seats_offered(sides[WOMEN], supervisor_of, len(lists)))
            market = supervised(*sides, lists.with_capacities(seats), supervisor_of)
            self.sides, self.quotas = market.sides, market.quotas
        else:
            self.sides = with_stars_filled(*sides)
        self._check_lists()

    @classmethod
    def from_arrays(
        cls,
        men: ArrayLike,
        women: ArrayLike,
        capacities: ArrayLike | None = None,
        *,
        men_ranks: ArrayLike | None = None,
        women_ranks: ArrayLike | None = None,
    ) -> Market:
        """A market from two integer matrices whose rows are lists of people numbered from 0.

        The people are named m1, m2, … and w1, w2, …. The matrices are copied. For ties, give a side's ranks:
        a matrix with a number for each entry, which never falls along a row. Equal numbers are a tie.
        """
        his_lists, her_lists = _matrix(men, "men"), _matrix(women, "women")
        his, hers = numbered_names(MEN, len(his_lists)), numbered_names(WOMEN, len(her_lists))
        seats = None
        if capacities is not None:
            given = np.asarray(capacities)
            if given.shape != (len(hers),):
                raise InputError(f"expected {len(hers)} capacities, one for each woman")
            seats = _seats(Directory(hers, "women"), dict(zip(hers, given.tolist(), strict=True)))
        given_sides = (
            ("men", his, hers, his_lists, None, men_ranks),
            ("women", hers, his, her_lists, seats, women_ranks),
        )
        market = assemble(*both(lambda side: _side_of_matrix(*given_sides[side]), his_lists.size + her_lists.size))
        market._check_lists()
        return market

    @classmethod
    def of_people(cls, people: Mapping[Any, Sequence[Any]]) -> Market:
        """Roommates: one pool of people, each with a list of the others, best first."""
        names = _names(people, PEOPLE)
        side = _gathered(people, Lists(PEOPLE, names, names), PEOPLE).side()
        for person in self_listers(side):
            raise lists_self(names[person])
        market = assemble(*with_stars_filled(side, side))
        market._check_lists()
        return market

    @property
    def is_roommates(self) -> bool:
        return self.men.word == PEOPLE

    def require_sides(self, **asked: object) -> None:
        """Refuses roommates the first of these that is asked for. Underscores in its name are spaces."""
        for what in (what for what, value in asked.items() if value and self.is_roommates):
            hint = "Roommates are one pool, so their stable matchings form no lattice, and there may be none."
            raise InputError(f"{what.replace('_', ' ')} needs a market with two sides", hint=hint)

    def _check_lists(self) -> None:
        size = len(self.men.entries) + len(self.women.entries)
        for side in self.listers:
            are_long = len(side.entries) >= max(inverses.LONG_FROM, len(side) * len(side.others) // 4)
            if are_long and inverses.is_invertible(side, size, keep=side is self.women):
                continue
            seen = np.full(len(side.others), -1, np.int32)
            if (bad := _first_bad_entry.sized(size, size // 5)(side.offsets, side.entries, seen)) >= 0:
                owner = side.names[int(np.searchsorted(side.offsets, bad, "right")) - 1]
                entry = int(side.entries[bad])
                if not 0 <= entry < len(side.others):
                    raise _out_of_range(owner, entry, len(side.others))
                raise InputError(f"duplicate entry: {owner} lists {side.others[entry]} twice")

    @property
    def men(self) -> Side:
        return self.sides[MEN]

    @property
    def women(self) -> Side:
        return self.sides[WOMEN]

    @property
    def capacities(self) -> dict[str, int]:
        """The capacities other than 1."""
        women = self.women
        return {women.names[w]: int(women.capacities[w]) for w in (women.capacities != 1).nonzero()[0]}

    @property
    def places(self) -> dict[str, int]:
        """The men who take several partners, and how many."""
        men = self.men
        return {men.names[m]: int(men.capacities[m]) for m in (men.capacities != 1).nonzero()[0]}

    @cached_property
    def has_places(self) -> bool:
        return bool((self.men.capacities > 1).any())

    @property
    def is_plain(self) -> bool:
        """Whether there are no quotas, and each man takes one partner."""
        return self.quotas is None and not self.has_places

    @cached_property
    def listers(self) -> tuple[Side, ...]:
        """The lists as they are written: the men's, the women's own, and any supervisors'."""
        if self.quotas is None or not self.quotas.supervisors:
            return self.sides[: 1 if self.is_roommates else 2]
        return self.men, own_lists(self.women, self.quotas.supervisor_of), self.quotas.supervisors

    @property
    def struck(self) -> tuple[Ints, Ints] | None:
        """The men and the women of the pairs that are struck out, each of which the man lists."""
        return self.men.cut

    def striking(self, his: Ints, hers: Ints) -> Market:
        """This market with just these pairs struck out."""
        cuts = ((his, hers), (hers, his)) if len(his) else (None, None)
        return assemble(self.men.with_cut(cuts[MEN]), self.women.with_cut(cuts[WOMEN]), self.quotas)

    @property
    def whole(self) -> Market:
        """With nothing struck out."""
        return self if self.struck is None else assemble(self.men.whole, self.women.whole, self.quotas)

    @property
    def words(self) -> tuple[str, str]:
        return self.men.word, self.women.word

    @cached_property
    def shared_names(self) -> frozenset[str]:
        """The names that are used on both sides."""
        fewer, more = sorted((side.names for side in self.sides), key=len)
        return frozenset(() if self.is_roommates else fewer).intersection(more)

    @property
    def has_ties(self) -> bool:
        return self.men.ranks is not None or self.women.ranks is not None

    def is_turned(self, first: str, second: str | None) -> bool:
        """Whether these are, to the letter, a woman and then a man.

        Letter case is otherwise forgiven, but textbooks call the men A, B, C and the women a, b, c.
        """
        his, hers = self.men.directory.exact, self.women.directory.exact
        return first not in his and first in hers and (second is None or (second in his and second not in hers))

    def require_man_first(self, first: str, second: str | None) -> None:
        if self.is_turned(first, second):
            hint = f"A pair is written with the {self.men.singular} first and the {self.women.singular} second."
            raise InputError(f"{first} is not among the {self.men.word}", hint=hint)

    def one_sided(self) -> list[tuple[Ints, Ints]]:
        """For each of the `listers`, the entries that are not returned, as two columns: who lists, and whom."""
        men, women = self.sides
        if self.struck is not None:
            return self.whole.one_sided()
        if self.quotas and self.quotas.supervisors:
            return one_sided(self.listers, self.quotas.supervisor_of)
        if len(men.entries) == len(women.entries) < len(men) * (len(women) - self.is_roommates) and _are_mutual(
            men, women
        ):
            return [(np.zeros(0, np.int64), np.zeros(0, np.int64))] * len(self.listers)
        found = []
        for side, other in zip(self.listers, (women, men), strict=False):
            complete = len(other.entries) == len(side) * (len(other) - self.is_roommates)
            owners, _, listed = side.prefixes(side.lengths * (not complete))
            alone = other.positions(listed, owners) == 0
            found.append((owners[alone], listed[alone]))
        return found

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Market) and (self.quotas, self.is_roommates) == (other.quotas, other.is_roommates)
        return is_alike and all(map(Side.is_same, self.sides, cast(Market, other).sides))

    def __hash__(self) -> int:
        return hash((self.men.names, self.women.names))

    def __repr__(self) -> str:
        if self.is_roommates:
            is_short = self.struck is None and len(self.men) + len(self.men.entries) <= 100
            return f"Market.of_people({dict(self.men)})" if is_short else f"<Market of {len(self.men)} people>"
        if self.quotas or self.struck is not None or sum(len(side) + len(side.entries) for side in self.sides) > 200:
            kinds = f", with {' and '.join(self.quotas.kinds)}" if self.quotas else ""
            return f"<Market of {len(self.men)} {self.men.word} and {len(self.women)} {self.women.word}{kinds}>"
        seats = f", capacities={self.capacities}" if self.capacities else ""
        seats += f", places={self.places}" if self.has_places else ""
        return f"Market(men={dict(self.men)}, women={dict(self.women)}{seats})"


def assemble(men: Side, women: Side, quotas: Quotas | None = None) -> Market:
    """A market of two sides whose lists and quotas the caller vouches for."""
    market = Market.__new__(Market)
    market.sides, market.quotas = (men, women), quotas
    return market


def relisted(market: Market, listers: Iterable[Side]) -> Market:
    """The market with these in place of its `listers`, whose entries they have in another order or other ties."""
    (men, women, *others), quotas = [*listers] * (1 + market.is_roommates), market.quotas
    if quotas and others:
        quotas = replace(quotas, supervisors=others[0])
        women = with_lists_of(quotas.supervisors, quotas.supervisor_of, women).with_cut(market.women.cut)
    new = assemble(men, women, quotas)
    new.givens = market.givens and Givens(market.givens.fixed, market.givens.reasons)
    return new


def supervised(men: Side, women: Side, supervisors: Side, supervisor_of: Ints) -> Market:
    """`assemble` for lists as they are written, which may hold EVERYONE_ELSE."""
    if (men.capacities > 1).any():
        cause = f"supervisors cannot be used beside several places, which {men.names[men.capacities.argmax()]} has"
        raise InputError(cause, hint="Several places can be used with limits.")
    supervisors = with_own_stars_filled(supervisors, supervisor_of, men)
    sides = with_stars_filled(men, with_lists_of(supervisors, supervisor_of, women))
    return assemble(*sides, Quotas(supervisors, supervisor_of))


def self_listers(people: Side) -> list[int]:
    owners = people.owners()
    return list(owners[owners == people.entries].tolist())


def lists_self(name: str) -> InputError:
    hint = "Nobody is their own roommate. Whoever would rather be alone than with the rest leaves them out."
    return InputError(f"{name} lists themselves", hint=hint)


def _are_mutual(men: Side, women: Side) -> bool:
    """Whether each woman lists just the men who list her. To say so is much faster than to find the exceptions."""
    if not np.array_equal(np.bincount(men.entries, minlength=len(women)), women.lengths):
        return False
    pairs = (men.entries, men.owners()), (women.owners(), women.entries)
    return np.array_equal(*both(lambda side: sorted_within(*pairs[side], len(men)), 2 * len(men.entries)))


def check_capacity(name: str, capacity: object) -> None:
    if isinstance(capacity, bool) or not isinstance(capacity, Integral) or int(capacity) < 0:
        raise InputError(f"the capacity of {name} must be a whole number, at least 0, not {capacity!r}")
    limits.require(int(capacity), limits.CAPACITY, f"seats for {name}")


def check_places(name: str, places: object) -> None:
    if isinstance(places, bool) or not isinstance(places, Integral) or int(places) < 1:
        raise InputError(f"the places of {name} must be a whole number, at least 1, not {places!r}")
    limits.require(int(places), limits.PEOPLE, f"places for {name}")


@Kernel
def _first_bad_entry(offsets: Ints, entries: Ints, seen: Ints) -> int:
    for person in range(len(offsets) - 1):
        for at in range(offsets[person], offsets[person + 1]):
            other = entries[at]
            if other < 0 or other >= len(seen) or seen[other] == person:
                return at
            seen[other] = person
    return -1


def _names(lists: Mapping[Any, Sequence[Any]], word: str) -> tuple[str, ...]:
    if not isinstance(lists, Mapping):
        raise InputError(f"the {word} must be a mapping from names to lists", hint="For matrices, use from_arrays.")
    limits.require(len(lists), limits.PEOPLE, word)
    names = tuple(map(as_name, lists))
    if len(set(names)) < len(names):
        raise InputError(f"duplicate entry: {Counter(names).most_common(1)[0][0]} is there as a number and as text")
    return names


def _gathered(given: Mapping[Any, Sequence[Any]], lists: Lists, word: str) -> Lists:
    directory = Directory(lists.others, word)
    for name, row in given.items():
        if not _is_sequence(row):
            raise InputError(f"the list of {name} must be a sequence of names, not {type(row).__name__}")
        try:
            are_numbers = len(row) and type(row[0]) is int and set(map(type, row)) == {int}
            lists.add(
                exact_listing(list(map(str, row)) if are_numbers else row, directory.exact) or _listing(row, directory)
            )
        except InputError as error:
            raise InputError(f"in the list of {name}: {error.cause}", hint=error.hint) from None
    return lists


def _is_sequence(value: object) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)


def _listing(row: Sequence[Any], others: Directory) -> Listing:
    ties = [entry if _is_sequence(entry) else [entry] for entry in row]
    numbers = []
    for entry in chain.from_iterable(ties):
        if _is_sequence(entry):
            raise InputError("a tie cannot hold another tie")
        name = as_name(entry)
        numbers.append(EVERYONE_ELSE if name == STAR and STAR not in others.exact else others.find(name))
    if numbers.count(EVERYONE_ELSE) > 1:
        raise InputError(f"duplicate entry: {STAR} is there twice")
    return Listing.of(numbers, map(len, ties))


def _seats(women: Directory, capacities: Mapping[Any, int], usual: Ints | None = None) -> Ints:
    seats = np.ones(len(women.names), np.int64) if usual is None else usual
    for name, capacity in capacities.items():
        check_capacity(as_name(name), capacity)
        seats[women.find(as_name(name))] = capacity
    return seats


def _places(men: tuple[str, ...], word: str, places: Mapping[Any, int] | int | None) -> Ints | None:
    if places is None:
        return None
    if not isinstance(places, Mapping):
        check_places(f"the {word}", places)
        return np.full(len(men), places, np.int64)
    for name, count in places.items():
        check_places(as_name(name), count)
    return _seats(Directory(men, word), places)


def _parted(
    capacities: Mapping[Any, int], women: Directory, supervisors: Directory
) -> tuple[Mapping[Any, int], Mapping[Any, int]]:
    """The women's capacities, and the supervisors'."""
    if not supervisors.names:
        return capacities, {}
    theirs = {name: seats for name, seats in capacities.items() if is_supervisor(as_name(name), women, supervisors)}
    return {name: seats for name, seats in capacities.items() if name not in theirs}, theirs


def _offered(offers: Mapping[Any, Sequence[Any]], supervisors: Side, women: Side) -> Ints:
    if not (isinstance(offers, Mapping) and all(map(_is_sequence, offers.values()))):
        raise InputError(f"the offers must be a mapping from supervisors to lists of {women.word}")
    supervisor_of = np.full(len(women), NO_SUPERVISOR, np.int64)
    for name, offered in offers.items():
        supervisor = supervisors.directory.find(as_name(name))
        for each in offered:
            offer(supervisor_of, women, women.directory.find(as_name(each)), supervisors.names, supervisor)
    return supervisor_of


def _matrix(lists: ArrayLike, word: str, what: str = "lists") -> Ints:
    try:
        matrix = np.asarray(lists)
    except ValueError:
        raise InputError(f"the {word}'s {what} differ in length", hint="Use Market(men, women).") from None
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, 0)
    if matrix.ndim != 2 or (matrix.size and matrix.dtype.kind not in "iu"):
        raise InputError(f"the {word}'s {what} must be a matrix of integers, with a row for each person")
    limits.require(matrix.size, limits.ENTRIES, "list entries")
    return matrix


def _side_of_matrix(
    word: str,
    names: tuple[str, ...],
    others: tuple[str, ...],
    matrix: Ints,
    seats: Ints | None,
    ranks: ArrayLike | None,
) -> Side:
    dtype = entry_type(len(names), len(others))
    # Narrowing would wrap a number that is out of range into one that is not.
    if matrix.size and not np.can_cast(matrix.dtype, dtype) and (matrix.min() < 0 or matrix.max() >= len(others)):
        person, k = np.argwhere((matrix < 0) | (matrix >= len(others)))[0]
        raise _out_of_range(names[person], int(matrix[person, k]), len(others))
    offsets = np.arange(len(names) + 1, dtype=np.int64) * matrix.shape[1]
    dense = None if ranks is None else ranks_from(_opens_a_tie(ranks, matrix.shape, word), offsets, dtype)
    return Side(word, names, others, offsets, matrix.astype(dtype, order="C").reshape(-1), seats, dense)


def _opens_a_tie(ranks: ArrayLike, shape: tuple[int, ...], word: str) -> np.typing.NDArray[np.bool_]:
    given = _matrix(ranks, word, "ranks")
    if given.shape != shape:
        raise InputError(f"the {word}'s ranks must have the shape of their lists, {shape}")
    if (falling := (given[:, 1:] < given[:, :-1]).any(axis=1)).any():
        hint = "A rank stands where its entry does in the list, best first."
        raise InputError(f"the {word}'s ranks fall along row {int(falling.argmax())}", hint=hint)
    opens = np.ones(shape, bool)
    opens[:, 1:] = given[:, 1:] != given[:, :-1]
    return opens.reshape(-1)


def _out_of_range(owner: str, entry: int, count: int) -> InputError:
    return InputError(f"{owner} lists {entry}, but the other side is numbered from 0 to {count - 1}")
