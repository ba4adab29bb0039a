"""The grades, curves and limits of a route, as a train feels them with its head at each of many places."""

import numpy as np

from atcs.reports.samples import Floats
from atcs.track.margins import worst_doubt_m
from atcs.traction.running.model import Steps, Train

FAR_M = 100_000.0


class Summed:
    """Steps summed over distance: grades into height, or curvature into the angle turned."""

    def __init__(self, steps: Steps) -> None:
        marks_m, slopes = np.array(steps, dtype=float).T
        self._marks_m, self._slopes = np.append(marks_m[0] - FAR_M, marks_m), np.append(slopes[0], slopes)
        runs_m = np.diff(self._marks_m)
        self._sums = np.append(0.0, np.cumsum(self._slopes[:-1] * runs_m)) - slopes[0] * FAR_M
        self._areas = np.append(0.0, np.cumsum((self._sums[:-1] + self._sums[1:]) / 2 * runs_m))

    def at(self, places_m: Floats) -> Floats:
        i, run_m = self._pieces(places_m)
        return np.asarray(self._sums[i] + self._slopes[i] * run_m)

    def felt(self, train: Train, heads_m: Floats) -> Floats:
        """The mean under the train, or the value at its head."""
        if not (train.spread and train.length_m):
            return self.at(heads_m)
        return (self.area(heads_m) - self.area(heads_m - train.length_m)) / train.length_m

    def area(self, places_m: Floats) -> Floats:
        i, run_m = self._pieces(places_m)
        return np.asarray(self._areas[i] + run_m * (self._sums[i] + self._slopes[i] * run_m / 2))

    def _pieces(self, places_m: Floats) -> tuple[np.ndarray, Floats]:
        i = np.maximum(np.searchsorted(self._marks_m, places_m, side="right") - 1, 0)
        return i, places_m - self._marks_m[i]


def zones(limits_m_s: Steps, train: Train) -> Floats:
    """A row for each limit: where the head must be down to it, where it may leave it behind, and its speed."""
    marks_m, speeds_m_s = np.array(limits_m_s, dtype=float).T
    new = np.append(True, speeds_m_s[1:] != speeds_m_s[:-1])
    changes_m, doubt_m = marks_m[new][1:], worst_doubt_m(train.margins.control) if train.margins else 0.0
    from_m, to_m = np.append(-np.inf, changes_m - doubt_m), np.append(changes_m + train.length_m + doubt_m, np.inf)
    return np.column_stack((from_m, to_m, speeds_m_s[new]))


def limits_between(marks_m: Floats, limits: Floats, top_m_s: float) -> Floats:
    """For each cell. `limits` are `zones`, and each of their ends is a mark."""
    middles_m = (marks_m[:-1] + marks_m[1:]) / 2
    speeds_m_s = np.full(len(middles_m), float(top_m_s))
    cells = np.searchsorted(middles_m, limits[:, :2])
    for i in np.flatnonzero(cells[:, 0] < cells[:, 1]):
        within = speeds_m_s[cells[i, 0] : cells[i, 1]]
        np.minimum(within, limits[i, 2], out=within)
    return speeds_m_s
