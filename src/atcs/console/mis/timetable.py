"""When a train is due at each post. It is worked out from its service alone, as a run on a clear main."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from atcs.console.mis.sheet import AT_STOP_M
from atcs.protocol.traffic import Service
from atcs.track.layout import Layout
from atcs.world.unimpeded import Unimpeded

_MOST_KEPT = 128


class Timetable:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._unimpeded = Unimpeded(layout)
        self._onward_m = lru_cache(_MOST_KEPT)(self._follow)

    def due_s(self, service: Service) -> int | None:
        running_s = self._unimpeded.running_time_s(service)
        return None if running_s is None else service.depart_s + running_s

    def late_s(self, service: Service, t_s: int, post_m: int, *, standing: bool) -> int | None:
        """A train that stands at its stop is on time until it is due to leave."""
        if self.due_s(service) is None:
            return None
        onward_m, at_m, near_m = self._onward_m(service), post_m if service.up else -post_m, AT_STOP_M * standing
        first_s = service.depart_s + int(np.searchsorted(onward_m, at_m - near_m))
        last_s = service.depart_s + int(np.searchsorted(onward_m, at_m + near_m, side="right"))
        return t_s - min(max(t_s, first_s), max(last_s - 1, first_s))

    def _follow(self, service: Service) -> NDArray[np.float64]:
        """Its head's post at each second, negated if it runs down."""
        legs, heads_m, _, _ = self._unimpeded.lone_run(service)
        first_m = self._layout.segments[legs[0].segment].post_m + legs[0].offset_m(0)
        return np.maximum.accumulate(np.array(heads_m, dtype=np.float64)) + (first_m if service.up else -first_m)
