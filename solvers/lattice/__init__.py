"""All the stable matchings of a market, as the closed sets of its rotation poset."""
