"""Where a train would be, and when, if it ran alone on a clear main. Its delay at each post is measured from this."""

from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.traffic import Service
from atcs.scenario.railroad import Railroad
from atcs.track.road import Road
from atcs.track.routes import straightest
from atcs.world.calls import Calls
from atcs.world.chance import with_real_dwells
from atcs.world.motion import LONGEST_PLAN_S, Motion
from atcs.world.outcome import Journey
from atcs.world.unimpeded import Unimpeded

Floats = NDArray[np.float64]

_MOST_KEPT = 64
_STALLED_S = 900


class ClearRun(NamedTuple):
    onward_m: Floats
    """Posts, negated for a train that runs down, so that they always rise."""
    running_s: Floats
    """The time from being due out to reaching each, without that spent at its own stops."""
    stops_s: list[int]


class ClearRuns(Unimpeded):
    def __init__(self, railroad: Railroad) -> None:
        super().__init__(railroad.layout)
        self._scenario = railroad.scenario
        self._known_runs = lru_cache(_MOST_KEPT)(self._follow)

    def of(self, service: Service) -> ClearRun:
        """For a train that can finish alone. The length of a stop matters only if another is timed."""
        if any(call.not_before_s for call in service.calls):
            service = with_real_dwells(service, self._scenario.chance, self._scenario.seed)
        calls = tuple(
            call.model_copy(update={"not_before_s": max(call.not_before_s - service.depart_s, 0)})
            for call in service.calls
        )
        alike = {"train": "", "priority": 0, "depart_s": 0, "off_duty_s": None, "calls": calls}
        return self._known_runs(service.model_copy(update=alike))

    def made_up_s(self, service: Service, journey: Journey) -> list[int]:
        """The time made up at each stop. A train that comes later to a `not_before` waits less for it."""
        if not any(call.not_before_s for call in service.calls):
            return [0] * len(journey.stops)
        stops = zip(journey.stops, self.of(service).stops_s, strict=False)
        return [clear_s - (stop.to_s - stop.from_s) for stop, clear_s in stops]

    def _follow(self, service: Service) -> ClearRun:
        layout, legs = self._layout, straightest(self._layout, service)
        road = Road(legs, layout.segments, service.consist)
        motion = Motion(service.consist, layout.rules.control)
        motion.lay(road)
        calls = Calls(service, motion)
        calls.follow(road.path)
        head_m = 0 if service.origin is None else legs[0].distance_m(service.origin.offset_m)
        if service.origin is not None:
            motion.lay(Road([*self._behind(legs[0], head_m - road.length_m), *legs], layout.segments, service.consist))
        motion.put(0, head_m)
        if service.entry_speed_mm_s:
            motion.put(0, head_m, motion.entry_m_s(service.entry_speed_mm_s / 1000) or 0.0)
        end_m = inf if service.destination else legs[-1].end_m
        heads_m = [motion.head_m]
        while not calls.make_stop(t_s := len(heads_m) - 1) and motion.head_m < end_m:
            if t_s > motion.go_s + _STALLED_S and heads_m[t_s - _STALLED_S] == motion.head_m:
                break
            motion.plan(motion.go_s if motion.go_s > t_s else t_s + LONGEST_PLAN_S, end_m)
            heads_m += motion.settle(motion.planned.end_s)[0].heads_m[1:]
        first_m = layout.segments[legs[0].segment].post_m + legs[0].offset_m(0)
        onward_m = np.maximum.accumulate(heads_m) + (first_m if service.up else -first_m)
        times_s = np.arange(len(heads_m), dtype=float)
        running_s = times_s - stood_s(times_s, calls.made)
        moved = np.diff(onward_m, prepend=-inf) > 0
        return ClearRun(onward_m[moved], running_s[moved], [to_s - from_s for from_s, to_s in calls.made])


def stood_s(times_s: Floats, stops: list[tuple[int, int]]) -> Floats:
    """How long a train has spent at these stops by each moment."""
    return sum((np.clip(times_s, from_s, to_s) - from_s for from_s, to_s in stops), np.zeros(len(times_s)))
