"""Has one solver search a market for two stable matchings whose meet (or join) is not stable, listing none.

In the meet each woman should have her partners from the matching that she likes less, and in the join from the
one that she likes more. The solver looks for a blocking pair, and for a woman who has a partner too many in the
meet, or one too few in the join. If it finds neither, then by `COUNTING` every woman has exactly those partners
and the blend is stable. That one step is left outside, because solvers take exponential time over pigeonholes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

from ortools.sat.python import cp_model

from constraints.errors import Disagreement
from constraints.market import MEN, WOMEN, Market
from constraints.market.marriage import Marriage, Vector
from constraints.runtime.deadline import Deadline
from solvers.encodings.cpsat import prefix as cpsat
from solvers.encodings.cpsat.solver import PROPAGATE, run
from solvers.encodings.givens import Ceilings
from solvers.encodings.search import Search, SolverName
from solvers.encodings.smt import prefix as smt
from solvers.encodings.smt.script import Script, join

Gate = Any
"""A literal, in the solver's own representation."""

COUNTING = "both sides count the same couples, so if no woman gains a partner (or none loses one), none changes"


class _Circuit(Protocol):
    """Two stable matchings in one solver, and gates over them."""

    def reached(self, copy: int, side: int, person: int, k: int) -> Gate: ...
    def all(self, gates: Iterable[Gate]) -> Gate: ...
    def no(self, gate: Gate) -> Gate: ...

    def find(self, gates: list[Gate]) -> tuple[Vector, Vector] | None:
        """A pair for which one of the gates is true. Each is tried in turn, as propagation refutes most alone."""


class _Z3:
    def __init__(self, market: Market, ceilings: Ceilings, deadline: Deadline) -> None:
        self._script, self._gates = Script(deadline), 0
        self._copies = [smt.Prefix(self._script, market, "super", ceilings=ceilings, tag=tag) for tag in "xy"]

    def reached(self, copy: int, side: int, person: int, k: int) -> Gate:
        return self._copies[copy].at_least(side, person, k)

    def all(self, gates: Iterable[Gate]) -> Gate:
        body = join("and", gates)
        self._gates += 1
        name = self._script.declare(f"g{self._gates}")
        self._script.require(f"(= {name} {body})")
        return name

    def no(self, gate: Gate) -> Gate:
        return f"(not {gate})"

    def find(self, gates: list[Gate]) -> tuple[Vector, Vector] | None:
        found = self._script.any_satisfiable(gates)
        return (self._copies[0].matching()[0], self._copies[1].matching()[0]) if found else None


class _CpSat:
    def __init__(self, market: Market, ceilings: Ceilings, deadline: Deadline) -> None:
        self._model, self._deadline = cp_model.CpModel(), deadline
        self._copies = [cpsat.Prefix(self._model, market, "super", deadline, ceilings=ceilings) for _ in range(2)]

    def reached(self, copy: int, side: int, person: int, k: int) -> Gate:
        return ~self._copies[copy].at_most(side, person, k - 1)

    def all(self, gates: Iterable[Gate]) -> Gate:
        return self._copies[0].conjunction(list(gates))

    def no(self, gate: Gate) -> Gate:
        return ~gate

    def find(self, gates: list[Gate]) -> tuple[Vector, Vector] | None:
        model = self._model.clone()
        model.add_bool_or(gates)
        model.add_decision_strategy(gates, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        solver = run(model, self._deadline, **PROPAGATE, search_branching=cp_model.FIXED_SEARCH)
        if solver is None:
            return None
        first, second = (copy.reader()(solver.response_proto.solution) for copy in self._copies)
        return first, second


class PairSearch:
    def __init__(self, bare: Search, solver: SolverName, deadline: Deadline) -> None:
        market, ceilings = bare.spec.market, bare.ceilings
        self._market, self._deadline = market, deadline
        self._circuit: _Circuit = (_Z3 if solver == "z3" else _CpSat)(market, ceilings, deadline)
        men, positions, women = market.men.prefixes(ceilings[MEN])
        columns = (women, men, positions, market.women.positions(women, men))
        self._suitors: list[list[tuple[int, int, int]]] = [[] for _ in market.women]
        """For each woman: a man, her position with him, and his with her."""
        for woman, man, k, p in zip(*(column.tolist() for column in columns), strict=True):
            if 0 < p <= ceilings[WOMEN][woman]:
                self._suitors[woman].append((man, k, p))

    def incomparable(self) -> bool:
        """Whether the market has two incomparable stable matchings."""
        levels = [(man, k + 1) for suitors in self._suitors for man, k, _ in suitors]
        return self._circuit.find([self._circuit.all(self._worse(copy, MEN, levels) for copy in (0, 1))]) is not None

    def violation(self, by_join: bool) -> tuple[Vector, Vector] | None:
        flaws = [flaw for woman in range(len(self._suitors)) for flaw in self._flaws(woman, by_join)]
        pair = self._circuit.find(flaws)
        if pair:
            blend = tuple(map(max if by_join else min, *pair))
            if [Marriage(self._market, vector).is_stable() for vector in (*pair, blend)] != [True, True, False]:
                raise Disagreement(f"the pair {pair} that a solver found did not survive evaluation")
        return pair

    def _flaws(self, woman: int, by_join: bool) -> Iterator[Gate]:
        c, suitors = self._circuit, self._suitors[woman]
        self._deadline.check()
        levels = sorted({(woman, p + step) for _, _, p in suitors for step in (0, 1)})
        takes_second = self._worse(0 if by_join else 1, WOMEN, levels)
        for man, k, p in suitors:
            reached, passed = (self._blended(MEN, man, level, by_join) for level in (k, k + 1))
            yield c.all([passed, self._blended(WOMEN, woman, p + 1, not by_join)])
            blend = c.all([reached, c.no(passed)])
            for copy, taken in enumerate((c.no(takes_second), takes_second)):
                own = c.all([c.reached(copy, MEN, man, k), c.no(c.reached(copy, MEN, man, k + 1))])
                yield c.all([taken, own, c.no(blend)] if by_join else [taken, blend, c.no(own)])

    def _blended(self, side: int, person: int, k: int, larger: bool) -> Gate:
        """The larger (or smaller) of the person's two regrets is at least k."""
        return (self._any if larger else self._circuit.all)(self._circuit.reached(i, side, person, k) for i in (0, 1))

    def _worse(self, copy: int, side: int, levels: list[tuple[int, int]]) -> Gate:
        """Someone reaches one of the levels in this copy and not in the other."""
        c = self._circuit
        return self._any(c.all([c.reached(copy, side, *at), c.no(c.reached(1 - copy, side, *at))]) for at in levels)

    def _any(self, gates: Iterable[Gate]) -> Gate:
        return self._circuit.no(self._circuit.all(map(self._circuit.no, gates)))
