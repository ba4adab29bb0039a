"""How long a train takes alone on a clear main, with its stops: the time that its delay is measured against."""

from math import inf
from typing import Final, NamedTuple

from msgspec.structs import replace

from atcs.physics.locomotive import Locomotive
from atcs.protocol.traffic import Service
from atcs.track.layout import Layout
from atcs.track.path import Path
from atcs.track.road import Road
from atcs.track.routes import behind, straightest
from atcs.world.crews.calls import Calls
from atcs.world.crews.timekeeper import LoneRun, Timekeeper
from atcs.world.kernel.meter import Use
from atcs.world.trains.motion import LONGEST_PLAN_S, Motion

STALLED_S: Final = 900


class Alone(NamedTuple):
    """Both are `None` if a grade defeats it."""

    running_s: int | None
    use: Use | None


class Unimpeded:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._known: dict[tuple[Service, Locomotive | None], Alone] = {}
        self._flat_out: dict[Service, LoneRun] = {}

    def running_time_s(self, service: Service) -> int | None:
        """`None` if a grade defeats it."""
        return self.alone(service, None).running_s

    def alone(self, service: Service, locomotive: Locomotive | None) -> Alone:
        alike = _alike(service)
        if (known := self._known.get((alike, locomotive))) is None:
            motion = self._motion(service, locomotive)
            running_s = self._run(alike, motion, self.flat_out(service)).running_s
            known = self._known[alike, locomotive] = Alone(running_s, None if running_s is None else motion.use())
        return known

    def lone_run(self, service: Service) -> LoneRun:
        return self._run(_alike(service), self._motion(service), self.flat_out(service))

    def flat_out(self, service: Service) -> LoneRun | None:
        """What the engineman of a train that is held to schedule goes by. `None` for any other train."""
        if not any(call.passing for call in service.calls):
            return None
        alike = _alike(service)
        if alike not in self._flat_out:
            self._flat_out[alike] = self._run(alike, self._motion(service), None)
        return self._flat_out[alike]

    def _motion(self, service: Service, locomotive: Locomotive | None = None) -> Motion:
        return Motion(service.consist, self._layout.rules.control, 1.0, locomotive)

    def _run(self, service: Service, motion: Motion, flat_out: LoneRun | None) -> LoneRun:
        way = legs = straightest(self._layout, service)
        segments = self._layout.segments
        calls, timekeeper = Calls(service, motion), flat_out and Timekeeper(service, motion, flat_out)
        calls.follow(Path([leg.span for leg in legs], legs[0].start_m))
        head_m = 0 if service.origin is None else legs[0].distance_m(service.origin.offset_m)
        if service.origin is not None:
            legs = [*behind(self._layout, legs[0], head_m - max(c.length_m for c in service.consists)), *legs]
        motion.lay(Road(legs, segments, service.consist))
        motion.put(0, head_m)
        if service.entry_speed_mm_s:
            if timekeeper:
                timekeeper.keep(0)
            motion.put(0, head_m, motion.entry_m_s(service.entry_speed_mm_s / 1000) or 0.0)
        end_m = inf if service.destination else legs[-1].end_m
        t_s, moved_s, heads_m = 0, 0, [motion.head_m]
        while not calls.make_stop(t_s) and not (motion.head_m >= end_m and calls.done(t_s)):
            if t_s > max(moved_s, motion.go_s) + STALLED_S:
                return LoneRun(way, heads_m, calls.made, None)
            if calls.switching and (consist := calls.switch_cars(t_s)):
                motion.lay(Road(legs, segments, consist))
            until_s = motion.go_s if motion.go_s > t_s else t_s + LONGEST_PLAN_S
            motion.plan(
                min(until_s, (timekeeper and timekeeper.keep(t_s)) or until_s), end_m if motion.head_m < end_m else inf
            )
            t_s = motion.end_s
            heads_m += motion.planned.heads_m[1:]
            motion.settle(t_s)
            moved_s = t_s if motion.speed_m_s else moved_s
        return LoneRun(way, heads_m, calls.made, t_s)


def _alike(service: Service) -> Service:
    """The same run from midnight, without what makes no difference to it."""
    calls = tuple(replace(call, not_before_s=max(call.not_before_s - service.depart_s, 0)) for call in service.calls)
    return replace(service, train="", priority=0, depart_s=0, off_duty_s=None, calls=calls, locomotive=None, crew=None)
