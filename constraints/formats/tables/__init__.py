"""Markets in tables: a file's cells, then the layout that is stated or detected, then a reader for each shape."""
