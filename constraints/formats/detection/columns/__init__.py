"""What a table's columns are: its shape, its choices and their order, and its seats."""
