"""The Lattice-Linear Predicate engine: rules and ranks in, a vector and a log out. No solver, and no prose."""
