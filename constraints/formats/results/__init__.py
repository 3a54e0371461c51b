"""Claimed matchings in, and ours out."""
