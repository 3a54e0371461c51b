"""The compiler from constraints to forbidden predicates. Only the LLP engine runs what it makes."""
