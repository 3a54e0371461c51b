"""Markets and constraints made to order: generated, sampled, and shrunk once something fails on them."""
