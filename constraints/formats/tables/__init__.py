"""Markets in spreadsheets: a file's cells, the layout that they are in, and a reader for each shape of table."""
