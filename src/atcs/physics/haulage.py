"""What a train's locomotives weigh and can pull, and what resists them, knowing only its declared consist."""

from bisect import bisect_right
from typing import Final

from atcs.physics import forces
from atcs.protocol.traffic import Consist

_GAUGE_M_S: Final = 0.01
"""A train may be this much slower than its gauge says."""


class Haulage:
    def __init__(self, consist: Consist) -> None:
        unit, units = consist.unit, consist.locomotives
        unit_kg = forces.LOCOMOTIVE_KG if unit is None else unit.mass_kg
        self.locomotives_kg = min(units * unit_kg, consist.mass_kg)
        self.davis = forces.davis(consist.mass_kg, consist.axles, consist.cars, units, consist.passenger, unit_kg)
        self.power_share = 1.0 if unit is None else unit.efficiency_permille / 1000 / forces.EFFICIENCY
        """Of what standard diesels of the same rating would give at the rail, if it has no curve."""
        self._power_w = consist.power_w * self.power_share
        points = () if unit is None else unit.efforts
        self._speeds_m_s = [point.speed_mm_s / 1000 for point in points]
        self._efforts_n = [float(point.force_n * units) for point in points]

    def effort_n(self, speed_m_s: float) -> float:
        """At full power. Beyond the end of a curve, where no train is driven, it is the curve's last."""
        speeds, efforts = self._speeds_m_s, self._efforts_n
        if not speeds:
            return forces.tractive_effort_n(self._power_w, self.locomotives_kg, speed_m_s)
        i = bisect_right(speeds, speed_m_s)
        if i == 0 or i == len(speeds):
            return efforts[max(i - 1, 0)]
        share = (speed_m_s - speeds[i - 1]) / (speeds[i] - speeds[i - 1])
        return efforts[i - 1] + share * (efforts[i] - efforts[i - 1])

    def most_effort_n(self, speed_m_s: float) -> float:
        """At this speed or any above it. A curve may rise with speed, or in a step (hazard 21)."""
        if not self._speeds_m_s:
            return self.effort_n(speed_m_s)
        slowest_m_s = speed_m_s - _GAUGE_M_S
        return max([self.effort_n(slowest_m_s), *self._efforts_n[bisect_right(self._speeds_m_s, slowest_m_s) :]])
