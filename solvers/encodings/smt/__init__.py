"""Stable matchings and conditions as SMT-LIB for Z3. Nothing here is shared with the CP-SAT encoding."""
