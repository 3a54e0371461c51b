"""Is a constraint lattice-linear, and is a forbidden predicate right?"""
