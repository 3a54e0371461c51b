"""Evidence for "least" and "no solution" that can be replayed with no solver and no engine."""
