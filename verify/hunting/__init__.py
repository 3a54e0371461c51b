"""Finding a market on which something fails, and making it small."""
