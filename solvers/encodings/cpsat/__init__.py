"""Stable matchings and conditions as CP-SAT models. Nothing here is shared with the Z3 encoding."""
