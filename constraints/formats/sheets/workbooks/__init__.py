"""Workbooks: a module for each kind of file gives its tabs, and `book.py` makes sheets of those that are used."""
