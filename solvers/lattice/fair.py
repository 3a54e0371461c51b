"""The fairest solution by an objective, as a choice of rotations."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import neg

from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.sat.python import cp_model

from constraints.errors import Disagreement
from constraints.language import tree as t
from constraints.market import MEN
from constraints.runtime.deadline import Deadline
from constraints.spec import Spec
from solvers.encodings.cpsat.conditions import Bounded, Conditions, Literal
from solvers.encodings.cpsat.optimise import Descent, Watcher, descend
from solvers.lattice.rotations import Poset


def cheapest_closed_set(poset: Poset) -> int:
    """The rotations, as bits, of the egalitarian stable matching.

    They are the source's side of a minimum cut, where leaving out a saving or taking in a cost cuts an arc.
    """
    costs = [sum(after - before for side in changes for _, before, after in side) for changes in poset.changes]
    source, sink, uncuttable = len(poset), len(poset) + 1, sum(map(abs, costs)) + 1
    network = SimpleMaxFlow()
    network.add_arc_with_capacity(source, sink, 0)
    for rotation, cost in enumerate(costs):
        network.add_arc_with_capacity(*((rotation, sink) if cost > 0 else (source, rotation)), abs(cost))
        for earlier in poset.requires[rotation]:
            network.add_arc_with_capacity(rotation, earlier, uncuttable)
    if network.solve(source, sink) != network.OPTIMAL:
        raise Disagreement("the maximum flow was not found")
    return sum(1 << node for node in network.get_source_side_min_cut() if node != source)


def best_rotations(
    spec: Spec, poset: Poset, costs: Sequence[t.Number], deadline: Deadline, watcher: Watcher
) -> Descent:
    """The solution is its rotations, as bits."""
    choice = _ClosedSet(poset)
    for requirement in spec.requirements():
        deadline.check()
        choice.require(requirement)
    found = descend(choice.model, [*map(choice.number, costs)], deadline, {"linearization_level": 2}, watcher)
    if found.solution is None:
        return found
    return found._replace(solution=sum(found.solution[each.index] << i for i, each in enumerate(choice.applied)))


class _ClosedSet(Conditions):
    """A Boolean for each rotation. A regret is its first value plus the changes of the rotations applied."""

    def __init__(self, poset: Poset) -> None:
        super().__init__(cp_model.CpModel())
        self._poset = poset
        self.applied = [self.model.new_bool_var("") for _ in range(len(poset))]
        for rotation, requires in enumerate(poset.requires):
            for earlier in sorted(requires):
                self.model.add_implication(self.applied[rotation], self.applied[earlier])

    def regret(self, side: int, person: int) -> Bounded:
        chain = self._poset.chains[side][person]
        rises = (
            (chain.regrets[i + 1] - chain.regrets[i]) * self.applied[rotation]
            for i, rotation in enumerate(chain.rotations)
        )
        return Bounded(sum(rises, chain.regrets[0]), min(chain.regrets), max(chain.regrets))

    def at_most(self, side: int, person: int, position: int) -> Literal:
        chain = self._poset.chains[side][person]
        reached = [self.true, *(self.applied[rotation] for rotation in chain.rotations), self.false]
        if side == MEN:
            return ~reached[bisect_right(chain.regrets, position)]
        return reached[bisect_left(chain.regrets, -position, key=neg)]

    def married(self, man: int, woman: int) -> Literal:
        return self.exactly(MEN, man, self._poset.market.men.position(man, woman))

    def single(self, side: int, person: int) -> Literal:
        least = self._poset.least  # The same people are single in every stable matching.
        return self.true if (least.wives[person] < 0 if side == MEN else not least.loads[person]) else self.false
