"""The curves on a cab's display, found by asking the on-board computer's own enforcement."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from atcs.console.screens import km_h
from atcs.nodes.onboard.enforcement import Enforcement, Motion
from atcs.physics.braking import Brakes
from atcs.protocol.traffic import Consist
from atcs.protocol.wires import CabRoute
from atcs.track.layout import Layout
from atcs.track.path import Path
from atcs.track.road import Road, legs_of

_STEP_M = 200
_NEAR_THE_END_M = (0, 20, 50, 100)
_HEADROOM_M_S = 5.0
_FINENESS_M_S = 0.1


class Curves:
    """Distances are along the train's route."""

    def __init__(self, layout: Layout, route: CabRoute, consist: Consist, end_m: int | None) -> None:
        legs = legs_of(Path(route.spans, route.start_m), layout.segments)
        self.road = Road(legs, layout.segments, consist, route.slow_orders)
        self._top_m_s = consist.max_speed_mm_s / 1000
        self._enforcement = Enforcement(self.road, Brakes.of(consist, layout.rules.control), self._top_m_s)
        self._end_m = end_m
        self._known = lru_cache(maxsize=1024)(self.speeds)

    def limit_m_s(self, head_m: float) -> float:
        """A limit holds until the rear is clear of it."""
        head_m = min(max(head_m, self.road.path.start_m), self.road.path.end_m)
        zones, rear_m = self.road.zones, head_m - self.road.length_m
        return min([self._top_m_s, *(speed for from_m, to_m, speed in zones if from_m <= head_m and rear_m < to_m)])

    def limits(self, from_m: int, to_m: int) -> list[tuple[int, float]]:
        """Each step: how far ahead it starts, and its speed."""
        edges_m = {m for near_m, far_m, _ in self.road.zones for m in (near_m, far_m + self.road.length_m)}
        steps = [(m - from_m, km_h(self.limit_m_s(m))) for m in sorted({from_m} | edges_m) if from_m <= m < to_m]
        return steps[:1] + [step for before, step in pairwise(steps) if step[1] != before[1]]

    def speeds(self, head_m: int, brake: float, air: float) -> tuple[float, float]:
        """In km/h, those above which a train with its head here would be warned, and would be braked."""
        top_m_s = self.limit_m_s(head_m) + _HEADROOM_M_S

        def least(threat: Callable[[Motion, float | None], str | None], low_m_s: float) -> float:
            high_m_s, rear_m = top_m_s, float(head_m - self.road.length_m)
            end_m = None if self._end_m is None else float(self._end_m)
            while high_m_s - low_m_s > _FINENESS_M_S:
                speed_m_s = (low_m_s + high_m_s) / 2
                if threat(Motion(float(head_m), rear_m, speed_m_s, brake, air), end_m):
                    high_m_s = speed_m_s
                else:
                    low_m_s = speed_m_s
            return low_m_s

        warning_m_s = least(self._enforcement.warning_for, 0.0)
        return km_h(warning_m_s), km_h(least(self._enforcement.penalty_for, warning_m_s))

    def ahead(self, from_m: int, to_m: int, brake: float, air: float) -> list[tuple[int, float, float]]:
        """How far ahead, and `speeds` there, were the brakes to stay as they are."""
        marks_m = {*range(from_m - from_m % _STEP_M, to_m + _STEP_M, _STEP_M)}
        marks_m |= {m for near_m, far_m, _ in self.road.zones for m in (near_m, *self._clearing_m(far_m))}
        if self._end_m is not None:
            marks_m |= {self._end_m - short_m for short_m in _NEAR_THE_END_M}
            to_m = min(to_m, self._end_m)
        rough = round(brake, 1), round(air, 1)
        later = ((m - from_m, *self._known(m, *rough)) for m in sorted(marks_m) if from_m < m <= to_m)
        return [(0, *self.speeds(from_m, brake, air)), *later]

    def _clearing_m(self, far_m: int) -> tuple[int, int]:
        return far_m + self.road.length_m - 1, far_m + self.road.length_m


curves_for = lru_cache(maxsize=16)(Curves)
