"""Which forbidden predicates stand for a spec's constraints, with Z3 where no composition rule fits."""
