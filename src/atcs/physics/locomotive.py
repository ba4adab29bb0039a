"""A type of locomotive, as its maker's curves describe it. Every figure is for one unit.

This module is not compiled, since a scenario is pickled on its way to a worker.
"""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf
from typing import Final

from atcs.physics import forces
from atcs.units import KWH_J

FUEL_L_J: Final = 0.24 / KWH_J
IDLE_L_S: Final = 15 / 3600
"""What the standard diesel burns for each joule that its engine gives, and on top of that all the time."""


@dataclass(frozen=True)
class Curve:
    """One notch, grouping or field step. It is linear between its speeds, which rise, and holds only within them."""

    notch: str
    speeds_m_s: tuple[float, ...]
    efforts_n: tuple[float, ...]
    motors_a: tuple[float, ...] | None = None
    lines_a: tuple[float, ...] | None = None
    powers_w: tuple[float, ...] | None = None
    """Drawn from the engine or the line. In a brake curve this and `lines_a` are what is returned, and positive."""
    fuels_l_s: tuple[float, ...] | None = None
    """The whole rate, idling included."""

    def covers(self, speed_m_s: float) -> bool:
        return self.speeds_m_s[0] <= speed_m_s <= self.speeds_m_s[-1]

    def at(self, values: tuple[float, ...], speed_m_s: float) -> float:
        """One of its own columns, at a speed that it covers."""
        speeds = self.speeds_m_s
        i = min(max(bisect_right(speeds, speed_m_s), 1), len(speeds) - 1)
        return values[i - 1] + (values[i] - values[i - 1]) * (speed_m_s - speeds[i - 1]) / (speeds[i] - speeds[i - 1])

    def effort_n(self, speed_m_s: float) -> float:
        return self.at(self.efforts_n, speed_m_s)


def peak_w(curves: tuple[Curve, ...]) -> float:
    """The greatest power at the rail in their rows."""
    points = (point for curve in curves for point in zip(curve.efforts_n, curve.speeds_m_s, strict=True))
    return max((effort_n * speed_m_s for effort_n, speed_m_s in points), default=0.0)


def strongest(curves: tuple[Curve, ...], speed_m_s: float) -> Curve | None:
    """Of those that cover this speed."""
    covering = [curve for curve in curves if curve.covers(speed_m_s)]
    return max(covering, key=lambda curve: curve.effort_n(speed_m_s), default=None)


@dataclass(frozen=True)
class Locomotive:
    """The defaults are the standard diesel's."""

    name: str
    mass_kg: int = forces.LOCOMOTIVE_KG
    power_w: int = 3_300_000
    """Rated."""
    electric: bool = False
    line_v: float | None = None
    efficiency: float = forces.EFFICIENCY
    """Power at the rail over power drawn, where the curves give no draw."""
    regen_efficiency: float = 0.0
    """Power returned to the line over the electric brake's at the rail, where the curves give no return."""
    auxiliary_w: float = 0.0
    fuel_l_j: float = FUEL_L_J
    idle_l_s: float = IDLE_L_S
    efforts: tuple[Curve, ...] = ()
    """Together they cover every speed from 0 to the top one."""
    brakes: tuple[Curve, ...] = ()

    @property
    def top_speed_m_s(self) -> float:
        return max((curve.speeds_m_s[-1] for curve in self.efforts), default=inf)

    def effort_n(self, speed_m_s: float) -> float:
        """At full power. A curve is taken as it is given; without one, adhesion and the rated power are the limits."""
        if not self.efforts:
            power_w = self.power_w * self.efficiency / forces.EFFICIENCY
            return forces.tractive_effort_n(power_w, self.mass_kg, speed_m_s)
        curve = strongest(self.efforts, speed_m_s)
        return curve.effort_n(speed_m_s) if curve else 0.0

    def brake_n(self, speed_m_s: float) -> float:
        """All that its dynamic or regenerative brake can give."""
        if not self.brakes:
            return forces.dynamic_brake_n(self.power_w, self.mass_kg, speed_m_s)
        curve = strongest(self.brakes, speed_m_s)
        return curve.effort_n(speed_m_s) if curve else 0.0

    def drawn_w(self, curve: Curve, speed_m_s: float) -> float:
        """On one of its effort curves, without the auxiliaries."""
        given_w = self._given_w(curve, speed_m_s)
        return curve.effort_n(speed_m_s) * speed_m_s / self.efficiency if given_w is None else given_w

    def returned_w(self, curve: Curve, speed_m_s: float) -> float:
        """On one of its brake curves."""
        given_w = self._given_w(curve, speed_m_s) if self.electric else None
        return curve.effort_n(speed_m_s) * speed_m_s * self.regen_efficiency if given_w is None else given_w

    def _given_w(self, curve: Curve, speed_m_s: float) -> float | None:
        if curve.powers_w is not None:
            return curve.at(curve.powers_w, speed_m_s)
        if curve.lines_a is not None and self.line_v is not None:
            return curve.at(curve.lines_a, speed_m_s) * self.line_v
        return None
