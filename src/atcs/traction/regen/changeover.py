"""Gives each grouping the speeds at which a train brakes in it.

A train holds an effort by notching between the two curves beside it. If the groupings overlapped, those two could be
of different groupings, and no driver can notch between those.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from atcs.physics.locomotive import Curve, strongest
from atcs.traction.motor.tracing import CLOSEST_M_S


@dataclass(frozen=True)
class Band:
    grouping: str
    curves: tuple[Curve, ...]
    """Its notches, cut to the band."""

    @property
    def from_m_s(self) -> float:
        return min(curve.speeds_m_s[0] for curve in self.curves)

    @property
    def to_m_s(self) -> float:
        return max(curve.speeds_m_s[-1] for curve in self.curves)


def bands_of(groupings: Mapping[str, tuple[Curve, ...]]) -> list[Band]:
    """In order of speed. A grouping that is nowhere the better is left out."""
    bands: list[Band] = []
    for new in sorted((Band(*each) for each in groupings.items() if each[1]), key=lambda band: band.from_m_s):
        change_m_s = _best_change_m_s(tuple(curve for band in bands for curve in band.curves), new.curves)
        cut = [*(_within(band, 0, change_m_s) for band in bands), _within(new, change_m_s, new.to_m_s)]
        bands = [band for band in cut if band.curves]
    return bands


def _best_change_m_s(slower: tuple[Curve, ...], faster: tuple[Curve, ...]) -> float:
    """That which leaves the greatest area under full effort against speed."""

    def full_n(curves: tuple[Curve, ...], speed_m_s: float) -> float:
        curve = strongest(curves, speed_m_s)
        return curve.effort_n(speed_m_s) if curve else 0.0

    speeds_m_s = sorted({speed_m_s for curve in (*slower, *faster) for speed_m_s in curve.speeds_m_s})
    gains = (
        (full_n(slower, (low + high) / 2) - full_n(faster, (low + high) / 2)) * (high - low)
        for low, high in pairwise(speeds_m_s)
    )
    return max(zip(accumulate(gains, initial=0.0), speeds_m_s, strict=True))[1]


def _within(band: Band, low_m_s: float, high_m_s: float) -> Band:
    return Band(band.grouping, tuple(_cut(band.curves, low_m_s, high_m_s)))


def _cut(curves: Sequence[Curve], low_m_s: float, high_m_s: float) -> Iterator[Curve]:
    for curve in curves:
        first, last = max(low_m_s, curve.speeds_m_s[0]), min(high_m_s, curve.speeds_m_s[-1])
        if last >= first + CLOSEST_M_S:
            speeds = (first, *(s for s in curve.speeds_m_s if first + CLOSEST_M_S <= s <= last - CLOSEST_M_S), last)
            columns = (curve.efforts_n, curve.motors_a, curve.lines_a, curve.powers_w)
            efforts, motors, lines, powers = (tuple(curve.at(each, s) for s in speeds) for each in columns if each)
            yield Curve(curve.notch, speeds, efforts, motors, lines, powers)
