"""Diagrams of the lattice, and the HTML report. Users' text stays text in all of them."""
