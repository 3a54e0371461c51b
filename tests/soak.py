"""One factor for the length of every random test. `make soak` sets LLP_SOAK, and Hypothesis's profile heeds it too."""

import os

FACTOR = int(os.environ.get("LLP_SOAK") or 1)


def seeds(quick):
    """The seeds of a quick run and, in a soak, many more after them."""
    return range(quick * FACTOR)
