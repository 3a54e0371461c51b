"""Who answers: the LLP engine, the classical algorithms, the lattice of solutions, Z3 and CP-SAT."""

from solvers.lattice.lattice import Lattice, Rotation
from solvers.lattice.order import compare, join, meet
from solvers.llp.listing import Compiled, compile_spec
from solvers.llp.proposals import Proposals
from solvers.result import Result
from solvers.solving import solve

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
