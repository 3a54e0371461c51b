"""Who answers: the LLP engine, the classical algorithms, the lattice of solutions, Z3 and CP-SAT."""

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
