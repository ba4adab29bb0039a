"""One train alone and without stops, worked out over distance. It takes nothing from the simulated world."""

from bisect import bisect_left
from itertools import accumulate, pairwise
from math import ceil, sqrt

from atcs.physics import forces
from atcs.physics.braking import EASY_SHARE, Brakes, permitted_m_s
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.haulage import Haulage
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist
from atcs.track.road import Road

STEP_M = 50
_LONGEST_STOP_M = 30_000
_BEYOND_M = 1000
"""The run is carried on until the rear is this far into the yard."""


class Stalls(Exception):
    """A grade defeats the train."""


class FreeRun:
    """It enters at line speed, uses full power up to each limit, and slows for a lower one at the engineman's rate."""

    def __init__(self, road: Road, consist: Consist, control: Control) -> None:
        self._road, self._consist, self._brakes = road, consist, Brakes.of(consist, control)
        self._heads_m = range(0, road.path.end_m + consist.length_m + _BEYOND_M, STEP_M)
        self.speeds_m_s = self._powered(self._ceilings_m_s())
        steps_s = (2 * STEP_M / (one + other) for one, other in pairwise(self.speeds_m_s))
        self._times_s = list(accumulate(steps_s, initial=0.0))
        stops_m = map(self._stop_m, self._heads_m, self.speeds_m_s)
        self._reaches_m = list(accumulate(stops_m, max))
        """For each place of the head, the furthest that the train has needed its authority to reach."""

    def time_s(self, head_m: float) -> float:
        i = min(max(int(head_m // STEP_M), 0), len(self._times_s) - 2)
        return self._times_s[i] + (self._times_s[i + 1] - self._times_s[i]) * (head_m / STEP_M - i)

    def slows_at_m(self, stop_m: float) -> float:
        """Where the engineman would start to slow for a stop here. At the earliest, as he enters the line."""
        i = min(bisect_left(self._reaches_m, stop_m), len(self._reaches_m) - 1)
        if i == 0:
            return 0.0
        before_m, after_m = self._reaches_m[i - 1 : i + 1]
        return STEP_M * (i - 1 + min((stop_m - before_m) / max(after_m - before_m, 1e-9), 1.0))

    def _ceilings_m_s(self) -> list[float]:
        """A limit holds until the rear is clear of it, and the last one holds on into the yard."""
        road, consist = self._road, self._consist
        ceilings = [consist.max_speed_mm_s / 1000] * len(self._heads_m)
        for from_m, to_m, limit_m_s in road.zones:
            last = len(ceilings) if to_m >= road.path.end_m else ceil((to_m + consist.length_m) / STEP_M)
            for i in range(from_m // STEP_M, last):
                ceilings[i] = min(ceilings[i], limit_m_s)
        limits = list(ceilings)
        for drop in (i for i in range(1, len(limits)) if limits[i] < limits[i - 1]):
            for i in range(drop - 1, -1, -1):
                allowed_m_s = self._allowed_m_s(i * STEP_M, limits[i], drop * STEP_M, limits[drop])
                if allowed_m_s >= limits[i]:
                    break
                ceilings[i] = min(ceilings[i], max(allowed_m_s, limits[drop]))
        return ceilings

    def _powered(self, ceilings_m_s: list[float]) -> list[float]:
        road, consist = self._road, self._consist
        haulage = Haulage(consist)
        a, b, c = haulage.davis
        speeds_m_s = ceilings_m_s[:1]
        for head_m, ceiling_m_s in zip(self._heads_m, ceilings_m_s[1:], strict=False):
            speed_m_s = speeds_m_s[-1]
            net_n = haulage.effort_n(speed_m_s)
            net_n -= a + (b + c * speed_m_s) * speed_m_s
            descent = road.descent(head_m) - forces.CURVE_GRADE * self._curve_deg(head_m)
            rate_m_s2 = net_n / (consist.mass_kg * forces.ROTATING_MASS) + GRAVITY_ON_TRAIN_M_S2 * descent
            if (square := speed_m_s**2 + 2 * rate_m_s2 * STEP_M) <= 0.0:
                raise Stalls
            speeds_m_s.append(min(sqrt(square), ceiling_m_s))
        return speeds_m_s

    def _curve_deg(self, head_m: float) -> float:
        """Averaged under the train."""
        marks_m, bends = self._road.marks_m, self._road.bends_deg_m

        def bend(at_m: float) -> float:
            i = bisect_left(marks_m, at_m, 1, len(marks_m) - 1)
            return bends[i] - (bends[i] - bends[i - 1]) * (marks_m[i] - at_m) / (marks_m[i] - marks_m[i - 1])

        return (bend(head_m) - bend(head_m - self._consist.length_m)) / self._consist.length_m

    def _stop_m(self, head_m: int, speed_m_s: float) -> float:
        """The nearest place at which a stop would not yet make him slow."""
        near_m, far_m = float(head_m), float(head_m + _LONGEST_STOP_M)
        while far_m - near_m > 1.0:
            middle_m = (near_m + far_m) / 2
            enough = self._allowed_m_s(head_m, speed_m_s, middle_m, 0.0) >= speed_m_s
            near_m, far_m = (near_m, middle_m) if enough else (middle_m, far_m)
        return far_m

    def _allowed_m_s(self, head_m: float, speed_m_s: float, target_m: float, target_m_s: float) -> float:
        road, lead_s = self._road, self._brakes.engineman_lead_s
        pull_m_s2 = GRAVITY_ON_TRAIN_M_S2 * road.descent(head_m)
        full_m_s2 = self._brakes.full_m_s2(speed_m_s, pull_m_s2, 0.0, lead_s)
        drop_m = road.mean_height_m(head_m) - road.mean_height_m(target_m)
        return permitted_m_s(target_m - head_m, drop_m, target_m_s, pull_m_s2, 0.0, full_m_s2, lead_s, EASY_SHARE)
