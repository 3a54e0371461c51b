"""Proofs by Z3 in which the preferences themselves are unknowns."""
