"""Claims about stable matchings, tested on generated markets and proved with symbolic preferences."""
