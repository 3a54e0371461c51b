"""Anything that holds a table, as columns of cells: delimited text, workbooks, documents and data frames."""
