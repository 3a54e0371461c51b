"""Markets and constraints made to order."""
