"""A run of the engine for people: the cause of each advance, the causes that matter, and their sentences."""
