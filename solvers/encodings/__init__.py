"""Stable matchings as Z3 and CP-SAT models. Each is written from the definitions, apart from the other."""
