"""The constraint language: one immutable tree, and the functions that build, print and evaluate it."""
