"""What a locomotive takes to give an effort. Between two notches, the driver spends a share of the time on each."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from atcs.physics.locomotive import Curve, Locomotive
from atcs.reports.samples import Floats

SAMPLED_M_S = (0.0, *np.geomspace(0.2, 200.0, 600).tolist())
"""Close enough together that a straight line between two is a hyperbola to four figures."""


class Taken(NamedTuple):
    """Means over time, for one unit. A current is NaN where the curves give none."""

    power_w: Floats
    fuel_l_s: Floats
    """Over what it burns standing."""
    motor_a: Floats
    motor_a2: Floats
    """The mean of its square, which is more than the square of its mean while the driver notches up and down."""
    line_a: Floats
    line_a2: Floats
    under: np.ndarray
    over: np.ndarray
    """The notch just under the effort, and the one just over it."""
    share: Floats
    """Of the time, on the second."""


def standing_l_s(locomotive: Locomotive) -> float:
    return locomotive.idle_l_s + locomotive.auxiliary_w * locomotive.fuel_l_j


def sampled(effort_n: Callable[[float], float]) -> tuple[Curve]:
    return (Curve("", SAMPLED_M_S, tuple(map(effort_n, SAMPLED_M_S))),)


class Notches:
    """A locomotive's curves for power, or those for its electric brake. Row 0 is always "off"."""

    def __init__(self, locomotive: Locomotive, *, braking: bool) -> None:
        self._locomotive = locomotive
        if braking:
            self._curves = locomotive.brakes or sampled(locomotive.brake_n)
        else:
            self._curves = locomotive.efforts or sampled(locomotive.effort_n)
        self._braking = braking
        self._top_m_s = max(curve.speeds_m_s[-1] for curve in self._curves)
        self.names = ["off", *(curve.notch for curve in self._curves)]

    def full_n(self, speeds_m_s: Floats) -> Floats:
        full_n: Floats = np.nanmax(self._efforts_n(speeds_m_s), axis=0)
        return full_n

    def taken(self, speeds_m_s: Floats, efforts_n: Floats) -> Taken:
        """In braking, the power and the line's current are what is returned."""
        locomotive, cells = self._locomotive, np.arange(len(speeds_m_s))
        each_n = self._efforts_n(speeds_m_s)
        powers_w = self._powers_w(speeds_m_s, each_n)
        under, over, share = self._between(each_n, powers_w, efforts_n)

        def mean(rows: Floats) -> Floats:
            return np.asarray(rows[under, cells] * (1 - share) + rows[over, cells] * share)

        fuels_l_s = self._column(speeds_m_s, lambda curve: curve.fuels_l_s) - standing_l_s(locomotive)
        fuels_l_s = np.where(np.isnan(fuels_l_s), powers_w * locomotive.fuel_l_j, fuels_l_s)
        fuels_l_s[0] = 0.0
        motors_a = self._column(speeds_m_s, lambda curve: curve.motors_a)
        lines_a = self._column(speeds_m_s, lambda curve: curve.lines_a)
        lines_a = np.where(np.isnan(lines_a), powers_w / (locomotive.line_v or np.nan), lines_a)
        lines_a[0] = 0.0
        currents = (mean(motors_a), mean(motors_a**2), mean(lines_a), mean(lines_a**2))
        return Taken(mean(powers_w), mean(fuels_l_s), *currents, under, over, share)

    def _between(self, each_n: Floats, powers_w: Floats, efforts_n: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
        cells = np.arange(len(efforts_n))
        # Rounding may ask a hair more than the top notch has, or a hair less.
        full_n = np.nanmax(each_n, axis=0)
        efforts_n = np.where(efforts_n > 0.998 * full_n, full_n, efforts_n)
        # Of two notches with the same effort, as when both are on resistance, he takes the cheaper.
        dearer = 1e-9 * powers_w * (-1 if self._braking else 1)
        under = np.argmin(np.where(each_n <= efforts_n, dearer - each_n, np.inf), axis=0) * (efforts_n > 0)
        over = np.argmin(np.where(each_n >= efforts_n, dearer + each_n, np.inf), axis=0) * (efforts_n > 0)
        under_n, gap_n = each_n[under, cells], each_n[over, cells] - each_n[under, cells]
        return under, over, np.divide(efforts_n - under_n, gap_n, out=np.ones(len(cells)), where=gap_n > 0)

    def _efforts_n(self, speeds_m_s: Floats) -> Floats:
        return self._column(speeds_m_s, lambda curve: curve.efforts_n)

    def _powers_w(self, speeds_m_s: Floats, efforts_n: Floats) -> Floats:
        locomotive = self._locomotive
        usual_w = efforts_n * speeds_m_s * (locomotive.regen_efficiency if self._braking else 1 / locomotive.efficiency)
        if self._braking and not locomotive.electric:
            return usual_w
        given_w = self._column(speeds_m_s, lambda curve: curve.powers_w)
        if locomotive.line_v:
            by_current_w = self._column(speeds_m_s, lambda curve: curve.lines_a) * locomotive.line_v
            given_w = np.where(np.isnan(given_w), by_current_w, given_w)
        return np.where(np.isnan(given_w), usual_w, given_w)

    def _column(self, speeds_m_s: Floats, pick: Callable[[Curve], tuple[float, ...] | None]) -> Floats:
        """NaN where a curve does not reach, or has no such column."""
        rows = np.full((len(self.names), len(speeds_m_s)), np.nan)
        rows[0] = 0.0
        if not self._braking:  # So that a train at its top speed is not a rounding beyond its curves.
            speeds_m_s = np.minimum(speeds_m_s, self._top_m_s)
        for row, curve in zip(rows[1:], self._curves, strict=True):
            if (values := pick(curve)) is not None:
                row[:] = np.interp(speeds_m_s, curve.speeds_m_s, values, left=np.nan, right=np.nan)
        return rows


@lru_cache(64)
def notches_of(locomotive: Locomotive) -> tuple[Notches, Notches]:
    """For power, and for braking."""
    return Notches(locomotive, braking=False), Notches(locomotive, braking=True)
