"""A market: two sides of named people with preference lists, which may have ties.

A market is immutable and valid: names are distinct within a side, and no list names a stranger or names
anyone twice. Lists are kept as the user wrote them, one-sided entries included, since regrets count them.

Roommates are kept as two sides with the same lists. A matching of theirs has each couple both ways round.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from constraints.errors import InputError
from constraints.market import inverses
from constraints.market.gathering import of_mappings, of_matrices, of_one_pool, out_of_range
from constraints.market.names import (
    MEN,
    PEOPLE,
    VOCABULARIES,
    WOMEN,
)
from constraints.market.quotas import Quotas
from constraints.market.side import Side, sorted_within
from constraints.market.supervising import (
    one_sided,
    own_lists,
    with_lists_of,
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
    tied: Market | None = None
    """If ties have been broken since, the market that had them."""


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
        his, hers, self.quotas = of_mappings(men, women, capacities, words, places, supervisors, offers)
        self.sides = his, hers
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
        market = assemble(*of_matrices(men, women, capacities, men_ranks, women_ranks))
        market._check_lists()
        return market

    @classmethod
    def of_people(cls, people: Mapping[Any, Sequence[Any]]) -> Market:
        """Roommates: one pool of people, each with a list of the others, best first."""
        market = assemble(*of_one_pool(people))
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
                    raise out_of_range(owner, entry, len(side.others))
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
    new.givens = market.givens and Givens(market.givens.fixed, market.givens.reasons, tied=market)
    return new


def _are_mutual(men: Side, women: Side) -> bool:
    """Whether each woman lists just the men who list her. To say so is much faster than to find the exceptions."""
    if not np.array_equal(np.bincount(men.entries, minlength=len(women)), women.lengths):
        return False
    pairs = (men.entries, men.owners()), (women.owners(), women.entries)
    return np.array_equal(*both(lambda side: sorted_within(*pairs[side], len(men)), 2 * len(men.entries)))


@Kernel
def _first_bad_entry(offsets: Ints, entries: Ints, seen: Ints) -> int:
    for person in range(len(offsets) - 1):
        for at in range(offsets[person], offsets[person + 1]):
            other = entries[at]
            if other < 0 or other >= len(seen) or seen[other] == person:
                return at
            seen[other] = person
    return -1
