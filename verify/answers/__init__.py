"""One answer to one spec: cross-checking ours, judging someone else's, and explaining it."""
