"""The Z3 encoding."""
