"""The CP-SAT encoding."""
