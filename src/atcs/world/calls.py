"""The stops that an engineman has still to make, the last of which may be his destination."""

from math import inf

from atcs.protocol.traffic import Call, Service
from atcs.track.path import Path
from atcs.world.motion import Motion

_NEAR_ENOUGH_M = 30
"""With the air set, a heavy train may not be able to draw up any closer."""


class Calls:
    def __init__(self, service: Service, motion: Motion) -> None:
        self._motion = motion
        self._left = list(service.calls)
        self._end = None
        if service.destination is not None:
            self._end = Call(places=(service.destination,), dwell_s=0, not_before_s=0, off_main=False)
            self._left.append(self._end)
        self._path = Path()
        self._next = 0
        self.made: list[tuple[int, int]] = []
        """The beginning and the end of each stop, until the train takes it for its log."""
        motion.go_s = service.depart_s

    def follow(self, path: Path) -> None:
        """Aim for the first stop that lies on this way."""
        self._path, self._motion.stop_at_m = path, inf
        for index, call in enumerate(self._left):
            for place in call.places:
                if (at_m := path.distance_of(place)) is not None:
                    self._next, self._motion.stop_at_m = index, at_m
                    return

    def make_stop(self, t_s: int) -> bool:
        """Begin any stop that the train is standing at. Returns whether it is at its destination."""
        motion = self._motion
        while motion.speed_m_s == 0.0 and motion.stop_at_m - motion.head_m < _NEAR_ENOUGH_M:
            call = self._left[self._next]
            if call is self._end:
                return t_s >= motion.go_s
            del self._left[: self._next + 1]
            from_s = max(t_s, motion.go_s)
            motion.go_s = max(from_s + call.dwell_s, call.not_before_s)
            self.made.append((from_s, motion.go_s))
            self.follow(self._path)
        return False
