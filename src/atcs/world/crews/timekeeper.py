"""Holds a train to schedule without stopping it: the engineman runs no faster than gets him there on time."""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from math import inf
from typing import Final, NamedTuple

import numpy as np

from atcs.protocol.traffic import Service
from atcs.track.path import Path
from atcs.track.road import Leg
from atcs.world.trains.motion import Motion

_EVERY_S: Final = 4
_LATE_BY_S: Final = 2
"""He aims this late, so as not to be early."""
_LAST_S: Final = 12
"""He makes no correction this close to the time."""
_EASING_M_S: Final = 0.5
"""From one look to the next. More would have him set the air."""
_EASING_M_S2: Final = 0.03
"""What he counts on from that."""
_AT_STOP_M: Final = 50


class LoneRun(NamedTuple):
    """A train's run alone on a clear main. Times count from when it is due to leave."""

    legs: list[Leg]
    heads_m: list[float]
    """Where its head is at each second."""
    stops_s: list[tuple[int, int]]
    """The beginning and the end of each stop."""
    running_s: int | None
    """`None` if a grade defeats it."""


class _Timing(NamedTuple):
    """By distance along the flat-out run. He eases off from the stop before, if there is one."""

    from_m: float
    at_m: int
    not_before_s: int


class Timekeeper:
    def __init__(self, service: Service, motion: Motion, flat_out: LoneRun) -> None:
        """`flat_out` is how it would run if it were not held."""
        self._motion = motion
        self._heads_m = flat_out.heads_m
        self._starts_m = {leg.segment: leg.start_m for leg in flat_out.legs}
        self._offset_m = 0
        self._timings: deque[_Timing] = deque()
        path, from_m = Path([leg.span for leg in flat_out.legs], flat_out.legs[0].start_m), -inf
        places_m = [next(m for m in map(path.distance_of, call.places) if m is not None) for call in service.calls]
        # A stop that clears the main may have been moved past a timing.
        for at_m, call in sorted(zip(places_m, service.calls, strict=True), key=lambda placed: placed[0]):
            if call.passing:
                self._timings.append(_Timing(from_m, at_m, call.not_before_s))
            else:
                from_m = float(at_m - _AT_STOP_M)

    def follow(self, legs: Sequence[Leg]) -> None:
        """The train's own distances may differ from those of the flat-out run."""
        for leg in legs:
            if leg.segment in self._starts_m:
                self._offset_m = self._starts_m[leg.segment] - leg.start_m

    def keep(self, t_s: int) -> int | None:
        """Set his speed. Returns when he must look at his watch again, if ever."""
        motion, timings = self._motion, self._timings
        head_m = motion.head_m + self._offset_m
        if t_s % _EVERY_S == 0 or not motion.speed_m_s:
            while timings and (t_s >= timings[0].not_before_s or head_m > timings[0].at_m):
                timings.popleft()
                motion.keep_under(inf)
            if not timings:
                return None
            if head_m >= timings[0].from_m:
                self._ease(timings[0], max(t_s, motion.go_s), head_m)
        return t_s + _EVERY_S - t_s % _EVERY_S if timings else None

    def _ease(self, timing: _Timing, t_s: int, head_m: float) -> None:
        motion, to_go_m = self._motion, timing.at_m - head_m
        left_s = timing.not_before_s + _LATE_BY_S - t_s
        if left_s < _LAST_S and motion.speed_m_s:
            return
        pace_m_s = self._pace_m_s(head_m, timing.at_m, left_s)
        excess_m_s = motion.speed_m_s - pace_m_s
        if excess_m_s > _EASING_M_S and excess_m_s**2 / (2 * _EASING_M_S2) < to_go_m / 4:
            pace_m_s = motion.speed_m_s - _EASING_M_S
        motion.keep_under(pace_m_s)

    def _pace_m_s(self, from_m: float, to_m: float, left_s: int) -> float:
        """The top speed with which this much of the flat-out run would take this long."""
        heads_m = self._heads_m
        first = max(bisect_right(heads_m, from_m) - 1, 0)
        marks_m = np.array(heads_m[first : bisect_right(heads_m, to_m) + 1])
        speeds_m_s = np.diff(marks_m)
        runs_m = np.diff(np.clip(marks_m, from_m, to_m))
        speeds_m_s, runs_m = speeds_m_s[runs_m > 0], runs_m[runs_m > 0]
        if left_s <= (runs_m / speeds_m_s).sum():
            return inf
        # Each round takes out the stretches that are slower anyway, and shares the rest of the time among the others.
        pace_m_s, slower = 0.0, -1
        while (slow := speeds_m_s < pace_m_s).sum() > slower:
            slower = int(slow.sum())
            pace_m_s = float(runs_m[~slow].sum() / (left_s - (runs_m[slow] / speeds_m_s[slow]).sum()))
        return pace_m_s
