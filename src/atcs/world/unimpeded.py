"""How long a train takes alone on a clear main, with its stops: the time that its delay is measured against."""

from math import inf

from atcs.protocol.plant import End
from atcs.protocol.traffic import Service
from atcs.track.layout import Layout
from atcs.track.road import Leg, Road
from atcs.track.routes import straightest
from atcs.world.calls import Calls
from atcs.world.motion import LONGEST_PLAN_S, Motion

_STALLED_S = 900


class Unimpeded:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._known: dict[Service, int | None] = {}

    def running_time_s(self, service: Service) -> int | None:
        """`None` if a grade defeats it."""
        calls = tuple(
            call.model_copy(update={"not_before_s": max(call.not_before_s - service.depart_s, 0)})
            for call in service.calls
        )
        alike = service.model_copy(update={"train": "", "priority": 0, "depart_s": 0, "calls": calls})
        if alike not in self._known:
            self._known[alike] = self._run(alike, straightest(self._layout, alike))
        return self._known[alike]

    def _run(self, service: Service, legs: list[Leg]) -> int | None:
        layout = self._layout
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
        t_s = moved_s = 0
        while not calls.make_stop(t_s) and motion.head_m < end_m:
            if t_s > max(moved_s, motion.go_s) + _STALLED_S:
                return None
            motion.plan(motion.go_s if motion.go_s > t_s else t_s + LONGEST_PLAN_S, end_m)
            t_s = motion.planned.end_s
            motion.settle(t_s)
            moved_s = t_s if motion.speed_m_s else moved_s
        return t_s

    def _behind(self, leg: Leg, rear_m: int) -> list[Leg]:
        """The main behind a train's origin, as far back as its rear."""
        legs = [leg]
        while legs[0].start_m > rear_m and (ways := self._layout.ways_on(End(legs[0].segment, not legs[0].up))):
            end, start_m = ways[0][0], legs[0].start_m
            legs.insert(0, Leg(end.segment, end.high, start_m - self._layout.segments[end.segment].length_m, start_m))
        return legs[:-1]
