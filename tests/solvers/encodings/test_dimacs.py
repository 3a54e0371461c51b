"""Clauses that reach Z3 a part at a time have a model just if they have one together."""

from collections import Counter
from itertools import product

import numpy as np

from constraints.runtime.deadline import Deadline
from solvers.encodings.search import Search
from solvers.encodings.smt import dimacs
from solvers.encodings.smt.dimacs import TRUE, Implications, Numbered
from solvers.encodings.smt.script import Script
from verify import check, generate


def test_against_truth_tables(monkeypatch):
    monkeypatch.setattr(dimacs, "_CLAUSES_AT_ONCE", 3)
    random, seen, give = np.random.default_rng(0), Counter(), Numbered._give

    def watched(self, script, clauses, values, with_formulas):
        seen["lemmas"] += script is self and bool((abs(values[2:]) == TRUE).any())
        give(self, script, clauses, values, with_formulas)

    monkeypatch.setattr(Numbered, "_give", watched)
    for turn in range(80):
        monkeypatch.setattr(dimacs, "_TEXT_TO_REPEAT", turn % 2 * 1000)
        script = Numbered(Deadline())
        literals = np.append(TRUE, script.variables(7) * random.choice([-1, 1], 7))
        # A chain in which each literal follows from earlier ones, with a few signs turned.
        of = np.repeat(np.arange(7), 2)
        conclusions, premises = (
            each * random.choice([1, -1], len(each), p=[0.93, 0.07])
            for each in (literals[1:], literals[random.integers(of + 1)])
        )
        script.imply(Implications(conclusions, np.arange(7), premises, of))
        denied, *required = random.choice(literals[1:], 3) * random.choice([1, -1], 3, p=[0.6, 0.4])
        script.deny(np.array([denied]))
        script.require(f"(or {' '.join(map(script.name, required))})")
        clauses = [{c, *-premises[of == i]} for i, c in enumerate(conclusions)] + [{-denied}, {*required}]
        worlds = ({TRUE, *each} for each in product(*((v, -v) for v in range(2, 9))))
        expected = any(all(world & clause for clause in clauses) for world in worlds)
        assert script.has_model() == expected
        seen[expected] += 1
    assert min(seen[True], seen[False], seen["lemmas"]) >= 10


def test_a_long_run_is_settled_in_small_parts(monkeypatch):
    monkeypatch.setattr(dimacs, "_CLAUSES_AT_ONCE", 200)
    monkeypatch.delattr(Search, "find")
    variables, read = [], Script.read_dimacs
    monkeypatch.setattr(
        Script, "read_dimacs", lambda self, text: variables.append(int(text.split()[2])) or read(self, text)
    )
    spec = generate("uniform", (400, 20), length=8, capacity=19, constraints=5, satisfiable=True)
    for greatest in (False, True):
        assert check(spec, greatest=greatest).checks["z3"] == "confirmed"
    assert check(spec.market, start={"m1": 9}).checks["z3"] == "confirmed"
    assert len(variables) > 8 and max(variables) < 700
