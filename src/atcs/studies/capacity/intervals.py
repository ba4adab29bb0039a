"""Confidence intervals for the mean of a few replications, by Student's t."""

from collections.abc import Sequence
from functools import cache
from math import atan, cos, fsum, pi, sin, sqrt
from statistics import fmean

CONFIDENCE = 0.95


def half_width(values: Sequence[float]) -> float | None:
    """`None` for a single value."""
    if (n := len(values)) < 2:
        return None
    mean = fmean(values)
    return critical_t(n - 1) * sqrt(fsum((value - mean) ** 2 for value in values) / (n - 1) / n)


@cache
def critical_t(freedom: int) -> float:
    low, high = 0.0, 1000.0
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, freedom) < CONFIDENCE else (low, middle)
    return high


def _within(t: float, freedom: int) -> float:
    """The chance that |T| is less than t. For whole degrees of freedom it is a finite series."""
    angle, odd = atan(t / sqrt(freedom)), freedom % 2
    term, total = cos(angle) if odd else 1.0, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / pi * (angle + sin(angle) * total) if odd else sin(angle) * total
