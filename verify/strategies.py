"""Hypothesis strategies for markets and specs, for your own property tests.

Decorate a test with `@given(strategies.specs(unequal=True))`, and end it with `assert_least(spec, matching)`.
"""

from verify.instances.composites import linear_constraints, markets, specs, stable_matchings, starts

__all__ = ["linear_constraints", "markets", "specs", "stable_matchings", "starts"]
