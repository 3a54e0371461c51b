"""`Lattice`: a spec's solutions, to count or to list, and its market's rotations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from constraints.errors import Disagreement, Undecided
from constraints.market import MEN, Market
from constraints.market.marriage import Matching
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from constraints.spec import Spec, as_spec
from solvers.encodings.panel import overall
from solvers.encodings.search import SOLVERS
from solvers.lattice.counting import count_solutions
from solvers.lattice.listing import vector_blocks
from solvers.lattice.recount import recount
from solvers.lattice.rotations import Poset


@dataclass(frozen=True)
class Rotation:
    moves: tuple[tuple[str, str, str], ...]
    """Each man who moves, the woman whom he leaves, and the woman whom he joins."""
    after: tuple[int, ...]
    """The rotations that come directly before this one, by their index in `Lattice.rotations`."""


class Lattice:
    """The solutions of a spec. Iterating streams them as matchings, the least first if there is one.

    Counting is #P-hard. Any method raises Undecided once `timeout` seconds have passed since construction.
    """

    def __init__(self, spec: Spec | Market, *, timeout: float | None = None) -> None:
        self.spec = as_spec(spec)
        self._deadline = Deadline(timeout)

    @cached_property
    def _poset(self) -> Poset:
        return Poset(self.spec.market, self._deadline)

    @cached_property
    def rotations(self) -> tuple[Rotation, ...]:
        """The market's rotations, whatever the constraints, in an order in which they can be applied."""
        men = self.spec.market.men

        def wife(man: int, position: int) -> str:
            return men.others[int(men.row(man)[position - 1])]

        return tuple(
            Rotation(tuple((men.names[m], wife(m, a), wife(m, b)) for m, a, b in changes[MEN]), tuple(covers))
            for changes, covers in zip(self._poset.changes, self._poset.covers, strict=True)
        )

    def count(self, *, check: bool = False) -> int:
        """The exact number of solutions. With `check`, it raises Undecided unless both solvers count the same."""
        count = count_solutions(self.spec, self._poset, self._deadline)
        if check and (verdict := overall(outcomes := recount(self.spec, count, self._deadline))) != "confirmed":
            findings = "; ".join(f"{SOLVERS[solver]}: {outcomes[solver].finding}" for solver in SOLVERS)
            raise (Undecided if verdict == "unknown" else Disagreement)(f"the count is not confirmed ({findings})")
        return count

    def vectors(self) -> Ints:
        """A matrix with each solution's proposal vector as a row."""
        blocks = vector_blocks(self.spec, self._poset, self._deadline)
        return np.concatenate([np.empty((0, len(self.spec.market.men)), np.int32), *blocks])

    def __iter__(self) -> Iterator[Matching]:
        men = self.spec.market.men
        names = np.array([*men.others, None], object)
        entries = np.append(men.entries, -1)
        for block in vector_blocks(self.spec, self._poset, self._deadline):
            wives = entries[np.where(block <= men.lengths, men.offsets[:-1] + block - 1, -1)]
            for row in names[wives].tolist():
                yield dict(zip(men.names, row, strict=True))
