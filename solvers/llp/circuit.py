"""Rules as the flat graph that the kernels run. A person's LEVEL node and its edges are their watch list."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from constraints.forbidden.levels import Form, Levels, Peak, Reached
from constraints.forbidden.rules import Rule
from constraints.language.tree import Person
from constraints.runtime.deadline import Deadline
from constraints.runtime.jit import Ints
from solvers.llp.state import LEVEL, MAX, MIN, NOBODY, RULE, STEP, SUM, Circuit


def number_of(person: Person | None, levels: Levels) -> int:
    """The kernels' number for a person."""
    if person is None:
        return NOBODY
    return person.index + (0 if person.side == levels.moving else len(levels.market.sides[levels.moving]))


class Wiring:
    """The circuit for some predicates, each a sequence of rules, with every level at its first value."""

    def __init__(self, predicates: Sequence[Sequence[Rule]], levels: Levels) -> None:
        self._levels = levels
        self._nodes: list[tuple[int, ...]] = []
        self._edges: list[tuple[int, int, int]] = []
        self._made: dict[Form | Peak | int, int] = {}
        self._leaves = np.full(sum(map(len, levels.market.sides)), NOBODY, np.int64)
        self.rules: list[list[int]] = [[] for _ in predicates]
        """Each predicate's RULE nodes."""
        deadline = Deadline.ambient()
        for number, rules in enumerate(predicates):
            for rule in rules:
                deadline.check()
                guard, demand = self._form(rule.guard or Form(1)), self._form(rule.demand)
                self.rules[number].append(
                    self._node(RULE, 0, guard, demand, number_of(rule.person, levels), rule.scale, number)
                )
        nodes = np.array(self._nodes, np.int64).reshape(-1, 7).T.copy()
        edges = np.array(self._edges, np.int64).reshape(-1, 3)
        self._columns = nodes
        self._sorted_edges = edges[np.argsort(edges[:, 0], kind="stable")].T.copy()
        self._nodes, self._edges, self._made = [], [], {}

    def __len__(self) -> int:
        return int(self._columns.shape[1])

    def fresh(self, enabled: Ints) -> Circuit:
        """A circuit to run, with all its nodes queued. `enabled` switches each predicate on or off."""
        kinds, values, lefts, rights, targets, scales, predicates = self._columns
        children, parents, weights = self._sorted_edges
        return Circuit(
            kinds=kinds,
            lefts=lefts,
            rights=rights,
            edge_offsets=np.searchsorted(children, np.arange(len(self) + 1)),
            parents=parents,
            weights=weights,
            leaves=self._leaves,
            targets=targets,
            scales=scales,
            predicates=predicates,
            values=values.copy(),
            totals=values.copy(),
            queue=np.arange(len(self)),
            is_queued=np.ones(len(self), np.int64),
            enabled=enabled,
        )

    def _node(
        self,
        kind: int,
        value: int,
        left: int = 0,
        right: int = 0,
        target: int = 0,
        scale: int = 1,
        why: int = 0,
    ) -> int:
        node = len(self._nodes)
        self._nodes.append((kind, value, left, right, target, scale, why))
        if kind in (MIN, MAX, RULE):
            self._edges += [(left, node, 0), (right, node, 0)]
        return node

    def _value(self, node: int) -> int:
        return self._nodes[node][1]

    def _level(self, person: Person | Reached) -> int:
        if isinstance(person, Reached):
            level = self._level(person.person)
            node = self._node(STEP, self._value(level) >= person.level, level, person.level)
            self._edges.append((level, node, 0))
            return node
        number = number_of(person, self._levels)
        if self._leaves[number] == NOBODY:
            self._leaves[number] = self._node(LEVEL, self._levels.span(person)[0], number)
        return int(self._leaves[number])

    def _form(self, form: Form) -> int:
        key = form.constant if form.fixed else form
        if key not in self._made:
            inputs = [(self._level(person), weight) for person, weight in form.weights.items()]
            inputs += [(self._peak(peak), 1) for peak in form.peaks]
            if not form.constant and len(inputs) == 1 and inputs[0][1] == 1:
                return inputs[0][0]
            node = self._node(SUM, form.constant + sum(weight * self._value(child) for child, weight in inputs))
            self._edges += [(child, node, weight) for child, weight in inputs]
            self._made[key] = node
        return self._made[key]

    def _peak(self, peak: Peak) -> int:
        """A balanced tree of pairs, so that one option's rise costs a logarithm and not a scan."""
        if peak not in self._made:
            kind, best = (MIN, min) if peak.kind == "min" else (MAX, max)
            layer = [self._form(option) for option in peak.options]
            while len(layer) > 1:
                pairs = zip(layer[::2], layer[1::2], strict=False)
                above = [self._node(kind, best(self._value(a), self._value(b)), a, b) for a, b in pairs]
                layer = above + layer[2 * len(above) :]
            self._made[peak] = layer[0]
        return self._made[peak]
