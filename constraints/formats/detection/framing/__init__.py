"""Where a table is: its sheet, its header, its rows of people and their names."""
