"""The volume at which a system's delay reaches a target, with its interval. Nothing is extrapolated.

Replications are paired: each one's delay is set against its own target, which had the same random departures. The
interval is every volume at which those differences do not show that the delay is other than the target (Fieller's
method), so it is open at an end where the volumes that were run do not close it.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, takewhile
from math import log
from statistics import fmean
from typing import Literal

from atcs.studies.capacity.figures import Figures
from atcs.studies.capacity.intervals import MOST_REPLICATIONS, half_width, narrowing

Curve = Mapping[int, Sequence[float] | None]
"""For each volume, each replication's delay. `None` if any of them saturated, jammed or failed."""

_STEPS = 200


class Capacity(Figures):
    """In trains a day."""

    found: Literal["at", "between", "above", "below"]
    """`between` a volume with less delay than the target and one that is not steady; `above` or `below` all run."""
    under: int | None = None
    """The greatest volume run that is short of it."""
    over: int | None = None
    """The least volume run that is not."""
    trains_per_day: float | None = None
    low: float | None = None
    high: float | None = None
    """`None`, here or in `low`, if the interval is open at that end or there is only one replication."""

    @property
    def is_open(self) -> bool:
        return self.found == "at" and None in (self.low, self.high)

    def excludes(self, volume: float) -> bool:
        """Whether the interval lies wholly to one side of it."""
        return (self.low is not None and self.low > volume) or (self.high is not None and self.high < volume)


def at_equal_delay(curve: Curve, targets_s: Sequence[float]) -> Capacity:
    volumes, target_s = sorted(curve), fmean(targets_s)
    steady = [(volume, curve[volume] or ()) for volume in takewhile(curve.get, volumes)]
    short = list(takewhile(lambda point: fmean(point[1]) < target_s, steady))
    under = short[-1][0] if short else None
    over = volumes[len(short)] if len(short) < len(volumes) else None
    low, high = _interval(steady, targets_s, volumes[len(steady)] if len(steady) < len(volumes) else None)
    bounds = Capacity(found="between", under=under, over=over, low=low, high=high)
    if over is None:
        return bounds.model_copy(update={"found": "above"})
    if len(short) == len(steady):
        return bounds if short else bounds.model_copy(update={"found": "below"})
    after_s = fmean(steady[len(short)][1])
    if after_s == target_s:
        volume = float(over)
    elif under is None:
        return bounds.model_copy(update={"found": "below"})
    else:
        before_s = fmean(short[-1][1])
        volume = under + (over - under) * _along((target_s - before_s) / (after_s - before_s), before_s, after_s)
    if low is not None:
        low = min(low, round(volume, 1))
    if high is not None:
        high = max(high, round(volume, 1))
    return Capacity(found="at", under=under, over=over, trains_per_day=round(volume, 1), low=low, high=high)


def replications_for(curve: Curve, targets_s: Sequence[float], enough: Callable[[Capacity], bool]) -> int | None:
    """An estimate of how many would make the interval narrow `enough`, were the means and spreads to stay.

    `None` if it is so already, or one replication gives no spread. One more than a study may have, if none would do.
    """
    now = len(targets_s)
    if now < 2 or enough(at_equal_delay(curve, targets_s)):
        return None

    def would_do(then: int) -> bool:
        share = narrowing(now, then)
        narrowed = {volume: delays_s and _drawn_in(delays_s, share) for volume, delays_s in curve.items()}
        return enough(at_equal_delay(narrowed, _drawn_in(targets_s, share)))

    return bisect_left(range(MOST_REPLICATIONS + 1), True, lo=now + 1, key=would_do)


def _drawn_in(delays_s: Sequence[float], share: float) -> list[float]:
    return _mixed([fmean(delays_s)] * len(delays_s), delays_s, share)


def delays_at(curve: Curve, capacity: Capacity, target_s: float) -> list[float]:
    """Each replication's delay at a volume that was found `at` this target."""
    afters_s = curve[capacity.over or 0] or ()
    befores_s = curve.get(capacity.under or 0) or afters_s
    rise_s = fmean(afters_s) - fmean(befores_s)
    return _mixed(befores_s, afters_s, (target_s - fmean(befores_s)) / rise_s if rise_s else 1.0)


def _interval(
    steady: Sequence[tuple[int, Sequence[float]]], targets_s: Sequence[float], unsteady: int | None
) -> tuple[float | None, float | None]:
    """From where the delay stops being surely less than the target, to where it is surely more from then on."""
    if len(targets_s) < 2:
        return None, None
    signs = []
    for volume, delays_s in _between(steady):
        excess_s = [delay_s - target_s for delay_s, target_s in zip(delays_s, targets_s, strict=True)]
        mean_s, half_s = fmean(excess_s), half_width(excess_s) or 0.0
        signs.append((round(volume, 1), (mean_s > half_s) - (mean_s < -half_s)))
    less = [volume for volume, _ in takewhile(lambda pair: pair[1] < 0, signs)]
    more = [volume for volume, _ in takewhile(lambda pair: pair[1] > 0, reversed(signs))]
    return less[-1] if less else None, more[-1] if more else unsteady


def _between(steady: Sequence[tuple[int, Sequence[float]]]) -> Iterator[tuple[float, Sequence[float]]]:
    """Each replication's delay at volumes close together, from the first that was run to the last."""
    yield from steady[:1]
    for (lower, befores_s), (higher, afters_s) in pairwise(steady):
        means_s = fmean(befores_s), fmean(afters_s)
        for share in (step / _STEPS for step in range(1, _STEPS + 1)):
            yield lower + (higher - lower) * _along(share, *means_s), _mixed(befores_s, afters_s, share)


def _mixed(befores_s: Sequence[float], afters_s: Sequence[float], share: float) -> list[float]:
    return [one * (1 - share) + other * share for one, other in zip(befores_s, afters_s, strict=True)]


def _along(share: float, before_s: float, after_s: float) -> float:
    """How far from one volume to the next the delay has made this share of its change.

    Delay curves upwards, so it is taken to grow by the same factor for each train more, where it can.
    """
    if min(before_s, after_s) <= 0 or before_s == after_s:
        return share
    return log(1 + share * (after_s / before_s - 1)) / log(after_s / before_s)
