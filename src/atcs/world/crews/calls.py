"""A train's calls: the stops that its engineman has still to make, the last of which may be his destination."""

from math import inf
from typing import Final

from atcs.protocol.traffic import Call, Consist, Service
from atcs.track.path import Path
from atcs.world.trains.motion import Motion

NEAR_ENOUGH_M: Final = 30
"""With the air set, a heavy train may not be able to draw up any closer."""


class Calls:
    def __init__(self, service: Service, motion: Motion) -> None:
        self._motion = motion
        self._left = [call for call in service.calls if not call.passing]
        self._changes = [call.consist for call in self._left if call.consist]
        self._all = len(self._left)
        self._end = None
        if service.destination is not None:
            self._end = Call(places=(service.destination,), dwell_s=0, not_before_s=0, off_main=False)
            self._left.append(self._end)
        self._path = Path()
        self._next = 0
        self.made: list[tuple[int, int]] = []
        """The beginning and the end of each stop, until the train takes it for its log."""
        self.crew_changed = False
        """At one of those."""
        self.switching = False
        """The consist is to change when the stop in hand ends."""
        motion.go_s = service.depart_s

    def follow(self, path: Path) -> None:
        """Aim for the first stop that lies on this way."""
        self._path, self._motion.stop_at_m = path, inf
        for index, call in enumerate(self._left):
            for place in call.places:
                if (at_m := path.distance_of(place)) is not None:
                    self._next, self._motion.stop_at_m = index, float(at_m)
                    return

    def replace(self, calls: tuple[Call, ...]) -> None:
        """Take other work orders, in which the stops that he has made are as they were."""
        ends = [call for call in self._left if call is self._end]
        made, stops = self._all - len(self._left) + len(ends), [call for call in calls if not call.passing]
        self._all, self._left = len(stops), stops[made:] + ends
        self._changes = [call.consist for call in stops if call.consist]
        self.follow(self._path)

    def make_stop(self, t_s: int) -> bool:
        """Begin any stop that the train is standing at. Returns whether it is at its destination."""
        motion = self._motion
        while motion.speed_m_s == 0.0 and motion.stop_at_m - motion.head_m < NEAR_ENOUGH_M:
            call = self._left[self._next]
            if call is self._end:
                return t_s >= motion.go_s
            del self._left[: self._next + 1]
            from_s = max(t_s, motion.go_s)
            motion.go_s = max(from_s + call.dwell_s, call.not_before_s)
            self.made.append((from_s, motion.go_s))
            self.crew_changed |= call.crew_change
            self.switching |= call.consist is not None
            self.follow(self._path)
        return False

    @property
    def crew_off_m(self) -> float:
        """Where the next stop is, if the crew gets off there."""
        if self._motion.stop_at_m == inf:
            return inf
        call = self._left[self._next]
        return self._motion.stop_at_m if call.crew_change or call is self._end else inf

    def done(self, t_s: int) -> bool:
        """Whether the last stop is over. One at the last post comes before the end of the run."""
        return self._motion.stop_at_m == inf and t_s >= self._motion.go_s

    def switch_cars(self, t_s: int) -> Consist | None:
        """Make the change that the stop in hand is for, once that is over. Returns what the train has become."""
        motion = self._motion
        if t_s < motion.go_s or motion.vented:
            return None
        self.switching = False
        made = len(self._changes) - sum(call.consist is not None for call in self._left)
        motion.make_up(self._changes[made - 1], made)
        return self._changes[made - 1]
