"""The profile as a train in one direction meets it, for whole lengths of line at a time."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from atcs.physics.forces import CURVE_GRADE
from atcs.scenario.model import Scenario
from atcs.track.road import YARD_M

Floats = NDArray[np.float64]


class Ground:
    """Distances are along the way, from the near end. The yards are level and straight, as in a run."""

    def __init__(self, scenario: Scenario, up: bool) -> None:
        self._zero_m, self._sign = (scenario.from_m, 1) if up else (scenario.to_m, -1)
        profile = scenario.profile[:: self._sign]
        runs_m = np.array([YARD_M, *(row.to_m - row.from_m for row in profile), YARD_M], float)
        grades = np.array([0, *(self._sign * row.grade_pct / 100 for row in profile), 0], float)
        curves_deg = np.array([0, *(row.curve_deg for row in profile), 0], float)
        self._marks_m = _summed(runs_m) - YARD_M
        self._heights_m = _summed(runs_m * grades)
        self._resisting_m = self._heights_m + _summed(runs_m * curves_deg * CURVE_GRADE)
        areas_m2 = _summed(runs_m * (self._heights_m[:-1] + self._heights_m[1:]) / 2)
        self._starts_m: list[float] = self._marks_m[:-1].tolist()
        self._pieces: list[list[float]] = np.column_stack((areas_m2[:-1], self._heights_m[:-1], grades)).tolist()
        self.steepest_climb = float((grades + curves_deg * CURVE_GRADE).max())
        self.steepest_descent = float(-grades.min())

    def along_m(self, at_m: float) -> float:
        return self._sign * (at_m - self._zero_m)

    def at_m(self, along_m: float) -> int:
        return round(self._zero_m + self._sign * along_m)

    def heads_m(self, length_m: int, start_m: int, end_m: int) -> Floats:
        """Every place between two posts at which the mean grade under a train bends. Between them it is straight."""
        ends_m = (self.along_m(start_m), self.along_m(end_m))
        return np.unique(np.clip(np.concatenate((self._marks_m, self._marks_m + length_m)), *ends_m))

    def climbs(self, heads_m: Floats, length_m: int) -> Floats:
        """The mean grade under the train, with its curves counted as grade."""
        return self._mean_slopes(self._resisting_m, heads_m, length_m)

    def descents(self, heads_m: Floats, length_m: int) -> Floats:
        return -self._mean_slopes(self._heights_m, heads_m, length_m)

    def mean_height_m(self, length_m: int, head_m: float) -> float:
        return (self._area_m2(head_m) - self._area_m2(head_m - length_m)) / length_m

    def _mean_slopes(self, heights_m: Floats, heads_m: Floats, length_m: int) -> Floats:
        marks_m = self._marks_m
        return (np.interp(heads_m, marks_m, heights_m) - np.interp(heads_m - length_m, marks_m, heights_m)) / length_m

    def _area_m2(self, along_m: float) -> float:
        i = max(bisect_right(self._starts_m, along_m) - 1, 0)
        (area_m2, height_m, grade), run_m = self._pieces[i], along_m - self._starts_m[i]
        return area_m2 + run_m * (height_m + run_m * grade / 2)


def _summed(parts: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(parts)))


def above(heads_m: Floats, values: Floats, limit: float) -> list[tuple[float, float, float]]:
    """Each stretch over which the values, straight between the heads, pass a limit: its ends, and its greatest."""
    edges = np.flatnonzero(np.diff(np.concatenate(([False], values > limit, [False]))))

    def crossing_m(inside: int, outside: int) -> float:
        if not 0 <= outside < len(values):
            return float(heads_m[inside])
        return float(np.interp(limit, values[[outside, inside]], heads_m[[outside, inside]]))

    return [
        (crossing_m(first, first - 1), crossing_m(beyond - 1, beyond), float(values[first:beyond].max()))
        for first, beyond in zip(edges[::2], edges[1::2], strict=True)
    ]
