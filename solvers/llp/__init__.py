"""The Lattice-Linear Predicate engine."""
