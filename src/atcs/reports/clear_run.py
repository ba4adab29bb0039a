"""Where a train would be, and when, if it ran alone on a clear main. Its delay at each post is measured from this."""

from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from atcs.protocol.traffic import Service
from atcs.reports.samples import Floats
from atcs.scenario.railroad import Railroad
from atcs.world.chance import with_real_dwells
from atcs.world.outcome import Journey
from atcs.world.unimpeded import Unimpeded

_MOST_KEPT = 64


class ClearRun(NamedTuple):
    onward_m: Floats
    """Posts, negated for a train that runs down, so that they always rise."""
    running_s: Floats
    """The time from being due out to reaching each, without that spent at its own stops."""
    stops_s: list[int]


class ClearRuns:
    def __init__(self, railroad: Railroad) -> None:
        self._layout = railroad.layout
        self._scenario = railroad.scenario
        self._known_runs = lru_cache(_MOST_KEPT)(self._follow)

    def of(self, service: Service) -> ClearRun:
        """For a train that can finish alone. The length of a stop matters only if another is timed."""
        if any(call.not_before_s for call in service.calls):
            service = with_real_dwells(service, self._scenario.chance, self._scenario.seed)
        calls = tuple(
            replace(call, not_before_s=max(call.not_before_s - service.depart_s, 0)) for call in service.calls
        )
        alike = {"train": "", "priority": 0, "depart_s": 0, "off_duty_s": None, "calls": calls}
        return self._known_runs(replace(service, **alike))

    def made_up_s(self, service: Service, journey: Journey) -> list[int]:
        """The time made up at each stop. A train that comes later to a `not_before` waits less for it."""
        if not any(call.not_before_s for call in service.calls):
            return [0] * len(journey.stops)
        stops = zip(journey.stops, self.of(service).stops_s, strict=False)
        return [clear_s - (stop.to_s - stop.from_s) for stop, clear_s in stops]

    def _follow(self, service: Service) -> ClearRun:
        legs, heads_m, stops, _ = Unimpeded(self._layout).lone_run(service)
        first_m = self._layout.segments[legs[0].segment].post_m + legs[0].offset_m(0)
        onward_m = np.maximum.accumulate(heads_m) + (first_m if service.up else -first_m)
        times_s = np.arange(len(heads_m), dtype=float)
        running_s = times_s - stood_s(times_s, stops)
        moved = np.diff(onward_m, prepend=-inf) > 0
        return ClearRun(onward_m[moved], running_s[moved], [to_s - from_s for from_s, to_s in stops])


def stood_s(times_s: Floats, stops: list[tuple[int, int]]) -> Floats:
    """How long a train has spent at these stops by each moment."""
    return sum((np.clip(times_s, from_s, to_s) - from_s for from_s, to_s in stops), np.zeros(len(times_s)))
