"""Means over the seeds, with 95% confidence intervals: Student's t for amounts and Wilson's for shares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist, fmean, stdev

from verify.experiments.trial import Row

SHARES = ("feasible", "confirmed")

_Z = NormalDist().inv_cdf(0.975)


def summarise(rows: Sequence[Row], factors: Sequence[str], columns: Sequence[str]) -> list[Row]:
    """A row for each grid point and measured column. `n` of its `trials` had a value."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[factor] for factor in factors), []).append(row)
    summary = []
    for point, own in groups.items():
        for column in columns:
            values = [_as_float(row[column]) for row in own if row[column] is not None]
            counts = {"measure": column, "trials": len(own), "n": len(values)}
            estimate = dict(zip(("mean", "low", "high"), _estimate(values, column in SHARES), strict=True))
            summary.append(dict(zip(factors, point, strict=True)) | counts | estimate)
    return summary


def _as_float(value: float) -> float:
    return float(value) if value < 1e300 else math.inf


def _estimate(values: list[float], is_share: bool) -> tuple[float | None, float | None, float | None]:
    if not (n := len(values)):
        return None, None, None
    mean = fmean(values)
    if is_share:
        scale = 1 + _Z**2 / n
        centre = (mean + _Z**2 / (2 * n)) / scale
        margin = _Z * math.sqrt(mean * (1 - mean) / n + (_Z / (2 * n)) ** 2) / scale
        return mean, min(mean, max(0.0, centre - margin)), max(mean, min(1.0, centre + margin))
    if n == 1 or mean == math.inf:
        return mean, None, None
    margin = t_quantile(n - 1) * stdev(values) / math.sqrt(n)
    return mean, mean - margin, mean + margin


@cache
def t_quantile(freedom: int) -> float:
    """The 97.5% point. SciPy has it, but Numba starts more slowly wherever SciPy is installed.

    With t = sqrt(freedom) tan a, the density of a is in proportion to cos(a) ** (freedom - 1).
    """
    if freedom > 2000:
        return _Z + (_Z**3 + _Z) / (4 * freedom)

    def area(angle: float) -> float:
        total = angle if freedom % 2 else math.sin(angle)
        for power in range(3 - freedom % 2, freedom, 2):
            total = (math.cos(angle) ** (power - 1) * math.sin(angle) + (power - 1) * total) / power
        return total

    low, high, wanted = 0.0, math.pi / 2, 0.95 * area(math.pi / 2)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if area(middle) < wanted else (low, middle)
    return math.sqrt(freedom) * math.tan(low)
