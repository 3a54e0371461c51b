"""One factor for the length of every random test. `make soak` sets LLP_SOAK, and Hypothesis's profile heeds it too."""

import os

FACTOR = int(os.environ.get("LLP_SOAK") or 1)


def seeds(quick, rare=()):
    """The seeds of a quick run and, in a soak, many more. `rare` ones give a kind of case that the first few lack."""
    return sorted({*range(quick * FACTOR), *rare})


def either(quick, long):
    """For a size, or a number of examples, that should not grow without end."""
    return quick if FACTOR == 1 else long
