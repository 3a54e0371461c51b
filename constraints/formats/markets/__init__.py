"""A whole market in one text: the spec, JSON, and the numbered formats."""
