"""The sides of a market from a caller's mappings or matrices, with an error for whatever cannot be one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from constraints import limits
from constraints.errors import InputError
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
from constraints.market.side import Side, entry_type
from constraints.market.supervising import (
    UNLIMITED,
    is_supervisor,
    offer,
    supervised,
)
from constraints.runtime.jit import Ints
from constraints.runtime.threads import both


def of_mappings(
    men: Mapping[Any, Sequence[Any]],
    women: Mapping[Any, Sequence[Any]],
    capacities: Mapping[Any, int] | None,
    words: tuple[str, str],
    places: Mapping[Any, int] | int | None,
    supervisors: Mapping[Any, Sequence[Any]] | None,
    offers: Mapping[Any, Sequence[Any]] | None,
) -> tuple[Side, Side, Quotas | None]:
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
        seats = _seats(lists.directory, caps, np.full(len(lists), UNLIMITED, np.int64))
        return supervised(*sides, lists.with_capacities(seats), supervisor_of)
    return *with_stars_filled(*sides), None


def of_matrices(
    men: ArrayLike,
    women: ArrayLike,
    capacities: ArrayLike | None,
    men_ranks: ArrayLike | None,
    women_ranks: ArrayLike | None,
) -> tuple[Side, Side]:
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
    return both(lambda side: _side_of_matrix(*given_sides[side]), his_lists.size + her_lists.size)


def of_one_pool(people: Mapping[Any, Sequence[Any]]) -> tuple[Side, Side]:
    names = _names(people, PEOPLE)
    side = _gathered(people, Lists(PEOPLE, names, names), PEOPLE).side()
    for person in self_listers(side):
        raise lists_self(names[person])
    return with_stars_filled(side, side)


def self_listers(people: Side) -> list[int]:
    owners = people.owners()
    return list(owners[owners == people.entries].tolist())


def lists_self(name: str) -> InputError:
    hint = "Nobody is their own roommate. Whoever would rather be alone than with the rest leaves them out."
    return InputError(f"{name} lists themselves", hint=hint)


def check_capacity(name: str, capacity: object) -> None:
    if isinstance(capacity, bool) or not isinstance(capacity, Integral) or int(capacity) < 0:
        raise InputError(f"the capacity of {name} must be a whole number, at least 0, not {capacity!r}")
    limits.require(int(capacity), limits.CAPACITY, f"seats for {name}")


def check_places(name: str, places: object) -> None:
    if isinstance(places, bool) or not isinstance(places, Integral) or int(places) < 1:
        raise InputError(f"the places of {name} must be a whole number, at least 1, not {places!r}")
    limits.require(int(places), limits.PEOPLE, f"places for {name}")


def _names(lists: Mapping[Any, Sequence[Any]], word: str) -> tuple[str, ...]:
    if not isinstance(lists, Mapping):
        hint = "For a matrix, give dict(enumerate(rows))." if word == PEOPLE else "For matrices, use from_arrays."
        raise InputError(f"the {word} must be a mapping from names to lists", hint=hint)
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
        raise out_of_range(names[person], int(matrix[person, k]), len(others))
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


def out_of_range(owner: str, entry: int, count: int) -> InputError:
    return InputError(f"{owner} lists {entry}, but the other side is numbered from 0 to {count - 1}")
