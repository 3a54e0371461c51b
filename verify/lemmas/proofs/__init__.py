"""Proofs in which the preferences themselves are unknowns. Z3 and cvc5 must each confirm every step."""
