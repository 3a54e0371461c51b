"""From Stephan Mertens, "Stable roommates problem with random preferences" (2015)."""

CHANCES = {10: 0.8912, 20: 0.8292, 128: 0.6099, 1024: 0.3827}


def mertens(spec, result):
    """The published chance of a stable matching, for so many people with uniform complete lists."""
    return CHANCES.get(len(spec.market.men))
