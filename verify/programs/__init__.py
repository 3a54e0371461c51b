"""Audits of other people's code: hunting for a market that a program gets wrong, or a set that shows a rule unfit."""
