"""`Lattice`: a spec's solutions, to count or to list, and its market's rotations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from constraints.errors import Disagreement, InputError, Undecided
from constraints.market import Market
from constraints.market.marriage import Marriage, Matching
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec, posed
from solvers import notebook
from solvers.encodings.panel import overall
from solvers.encodings.search import SOLVERS
from solvers.lattice.counting import count_solutions
from solvers.lattice.listing import vector_blocks
from solvers.lattice.recount import listed_by_solver, recount
from solvers.lattice.rotations import Poset

_MOST_SHOWN_MEN, _MOST_COLUMNS, _SECONDS_TO_SHOW = 200, 12, 3


@dataclass(frozen=True)
class Rotation:
    moves: tuple[tuple[str, str, str], ...]
    """Each man who moves, the woman whom he leaves, and the woman whom he joins."""
    after: tuple[int, ...]
    """The rotations that come directly before this one, by their index in `Lattice.rotations`."""


class Lattice:
    """The solutions of a spec. Iterating streams them as matchings, the least first if there is one.

    Counting is #P-hard. Any method raises Undecided once `timeout` seconds have passed since construction.
    With ties or roommates there are no rotations, and CP-SAT lists the solutions first. With ties, several may
    share a vector.
    """

    def __init__(self, spec: Spec | Market, *, ties: str | None = None, timeout: float | None = None) -> None:
        self.spec = posed(spec, ties=ties)
        self._deadline, self._is_listed = Deadline(timeout), self.spec.market.has_ties or self.spec.market.is_roommates

    @cached_property
    def _poset(self) -> Poset:
        self.spec.market.require_sides(a_list_of_rotations=True)
        if self.spec.market.has_ties:
            raise InputError(
                "a market with ties has no rotations", hint="Break the ties, with a lottery or as written."
            )
        return Poset(self.spec.market, self._deadline)

    @cached_property
    def _listed(self) -> list[Marriage]:
        return listed_by_solver(self.spec, self._deadline)

    @cached_property
    def rotations(self) -> tuple[Rotation, ...]:
        """The market's rotations, whatever the constraints, in an order in which they can be applied."""
        poset, (men, women) = self._poset, self.spec.market.sides
        return tuple(
            Rotation(tuple((men.names[m], women.names[a], women.names[b]) for m, a, b in poset.moves(i)), tuple(covers))
            for i, covers in enumerate(poset.covers)
        )

    def count(self, *, check: bool = False) -> int:
        """The exact number of solutions. With `check`, it raises Undecided unless both solvers count the same."""
        count = len(self._listed) if self._is_listed else count_solutions(self.spec, self._poset, self._deadline)
        if check and (verdict := overall(outcomes := recount(self.spec, count, self._deadline))) != "confirmed":
            findings = "; ".join(f"{SOLVERS[solver]}: {outcomes[solver].finding}" for solver in SOLVERS)
            raise (Undecided if verdict == "unknown" else Disagreement)(f"the count is not confirmed ({findings})")
        return count

    def vectors(self) -> Ints:
        """A matrix with each solution's proposal vector as a row."""
        if self._is_listed:
            return np.array([each.vector for each in self._listed], np.int32).reshape(-1, len(self.spec.market.men))
        blocks = vector_blocks(self.spec, self._poset, self._deadline)
        men = self.spec.market.men
        positions = np.concatenate([np.empty((0, len(men.holders)), np.int32), *blocks])
        return positions[:, men.place_offsets[1:] - 1] if self.spec.market.has_places else positions

    def _repr_html_(self) -> str | None:
        """To show a lattice must not hang a notebook, so one that is large or slow shows as its `repr`."""
        men = self.spec.market.men
        if len(men) > _MOST_SHOWN_MEN:
            return None
        try:
            quick = Lattice(self.spec, timeout=_SECONDS_TO_SHOW)
            count, first = quick.count(), list(islice(quick, notebook.MOST_ROWS))
        except Undecided:
            return None
        names = [
            name for name in men if len(men) <= _MOST_COLUMNS or any(each[name] != first[0][name] for each in first)
        ]
        rows = [[each[name] for name in names[:_MOST_COLUMNS]] for each in first]
        some = f"These are the partners of {len(names[:_MOST_COLUMNS])} of the {len(men)} {men.word}."
        return notebook.shown(
            f"{count:,} solution{'s' * (count != 1)}.",
            notebook.paragraph(some if names and len(men) > _MOST_COLUMNS else None),
            notebook.table(names[:_MOST_COLUMNS], rows if names else [], count),
        )

    def __iter__(self) -> Iterator[Matching]:
        if self._is_listed:
            yield from (each.matching for each in self._listed)
            return
        men = self.spec.market.men
        names = np.array([*men.others, None], object)
        entries = np.append(men.entries, -1)
        for block in vector_blocks(self.spec, self._poset, self._deadline):
            if self.spec.market.has_places:
                yield from (Marriage(self.spec.market, row).matching for row in block)
                continue
            wives = entries[np.where(block <= men.lengths, men.offsets[:-1] + block - 1, -1)]
            for row in names[wives].tolist():
                yield dict(zip(men.names, row, strict=True))
