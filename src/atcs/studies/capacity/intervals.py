"""Confidence intervals for the mean of a few replications, by Student's t."""

from collections.abc import Sequence
from functools import cache
from math import atan, cos, fsum, pi, sin, sqrt
from statistics import fmean

CONFIDENCE = 0.95
MOST_REPLICATIONS = 1000
_FOUR_IN_FIVE = 0.84
"""A normal variable is below this many standard deviations four times in five."""


def half_width(values: Sequence[float]) -> float | None:
    """`None` for a single value."""
    if (n := len(values)) < 2:
        return None
    mean = fmean(values)
    return critical_t(n - 1) * sqrt(fsum((value - mean) ** 2 for value in values) / (n - 1) / n)


def narrowing(now: int, then: int) -> float:
    """The share of its half-width that an interval of `now` replications is to be planned at, with `then` of them.

    The mean will move too, so it has the usual margin for a power of 80 %.
    """
    return (critical_t(then - 1) + _FOUR_IN_FIVE) / critical_t(now - 1) * sqrt(now / then)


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
