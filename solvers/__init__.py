"""Who answers: the LLP engine, the classical algorithms, the lattice of solutions, Z3 and CP-SAT."""

from importlib.util import find_spec

# A user's file of the same name would otherwise be met as a puzzling error from deep inside.
if (_ours := find_spec("constraints")) and _ours.submodule_search_locations is None:
    raise ImportError(f"{_ours.origin} hides llp-toolkit's own package `constraints`. Rename it.", name="constraints")

from solvers.api import Result, solve
from solvers.lattice.lattice import Lattice, Rotation
from solvers.lattice.order import compare, join, meet
from solvers.predicates.compiled import Compiled, compile_spec
from solvers.predicates.proposals import Proposals

__all__ = [
    "Compiled",
    "Lattice",
    "Proposals",
    "Result",
    "Rotation",
    "compare",
    "compile_spec",
    "join",
    "meet",
    "solve",
]
