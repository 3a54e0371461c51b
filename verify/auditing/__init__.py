"""Hunting for a market that someone else's program gets wrong."""
