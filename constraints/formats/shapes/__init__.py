"""Sheets and whole layouts in, a draft out. Nothing here guesses, or knows what a title means."""
