"""Blocking-time theory: how long a train keeps each piece of track from any other, and the headway that follows.

A piece is blocked from when it must be given to the train, if that is never to slow, until it can be given to the
next. Everything comes from the plant, the brakes and the timers. No figure is taken from a simulated run.
"""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from atcs.physics.braking import STAND_OFF_M
from atcs.scenario.railroad import Railroad
from atcs.studies.capacity.free_run import FreeRun
from atcs.track.margins import worst_doubt_m
from atcs.track.road import Road
from atcs.track.routes import straightest

LAND_LINE_S = 1
"""A message between offices, or to a wayside unit, takes one tick."""
_MOVING_STEP_M = 100
"""Moving block has no pieces, so its blocking time is worked out at points this far apart."""


class Stair(NamedTuple):
    """One piece of track, by distance along the train's way, and the parts of its blocking time."""

    from_m: float
    to_m: float
    enters_s: float
    """When the head reaches it, counted from entering the line."""
    setup_s: float
    """To give the track to the train: the office, any switches, and the message."""
    approach_s: float
    """From the last moment at which the engineman can learn that he need not slow."""
    running_s: float
    clearing_s: float
    """Until the rear, and any margin behind it, has left."""
    release_s: float
    """Until dispatch knows."""

    @property
    def from_s(self) -> float:
        return self.enters_s - self.approach_s - self.setup_s

    @property
    def to_s(self) -> float:
        return self.enters_s + self.running_s + self.clearing_s + self.release_s

    @property
    def blocking_s(self) -> float:
        return self.to_s - self.from_s


class Stairway:
    """Of the railroad's first train, which runs from yard to yard."""

    def __init__(self, railroad: Railroad) -> None:
        layout, service = railroad.layout, railroad.services[0]
        self._layout, self._rules, self._control = layout, layout.rules, layout.rules.control
        self._radio_s = railroad.scenario.radio.latency_s + railroad.scenario.radio.jitter_s
        self._length_m = service.consist.length_m
        self._road = road = Road(straightest(layout, service), layout.segments, service.consist)
        self._warnings_m = {at_m: signal.warning_m for at_m, signal in layout.signals_along(road.path)}
        self._signals_m = sorted({0, *self._warnings_m, road.path.end_m})
        """With the ends of the line."""
        self._circuits = layout.circuits_along(road.path)
        self._interlockings = [(a, b) for circuit, a, b in self._circuits if circuit in layout.interlockings]
        self.run = FreeRun(road, service.consist, self._control)
        by_lamps = self._rules.signalling == "fixed" and not self._rules.cab_updates
        self._read_m = self._read_from_signals() if by_lamps else {}
        self.stairs = [self._stair(*piece) for piece in self._pieces()]
        self.critical = max(self.stairs, key=lambda stair: round(stair.blocking_s, 1))

    @property
    def headway_s(self) -> float:
        """Between two such trains: the second's stairway is slid up to the first's until they touch."""
        return self.critical.blocking_s

    @property
    def sustained_headway_s(self) -> float:
        """The mean over a long fleet. If no track circuit then clears, a gap is made every `unproved_s`."""
        headway_s, time_s = self.headway_s, self.run.time_s
        masked = [(a, b) for _, a, b in self._circuits if time_s(b + self._length_m) - time_s(a) > headway_s]
        if self._rules.signalling == "fixed" or not masked:
            return headway_s
        gap_s = max(self._stair(*ends, by_circuit=True).blocking_s for ends in masked)
        return (self._control.unproved_s + gap_s) / (self._control.unproved_s / headway_s + 1)

    def _pieces(self) -> list[tuple[float, float]]:
        end_m = self._road.path.end_m
        if self._rules.signalling == "fixed":
            return list(pairwise(self._signals_m))
        if self._rules.signalling == "virtual":
            joints = self._layout.virtual_joints
            cuts_m = {leg.distance_m(joint_m) for leg in self._road.legs for joint_m in joints[leg.segment]}
            return list(pairwise(sorted(m for m in cuts_m if not self._inside_interlocking(m))))
        points = [(m, m) for m in range(0, end_m + 1, _MOVING_STEP_M) if not self._inside_interlocking(m)]
        return sorted([*points, *self._interlockings])

    def _inside_interlocking(self, at_m: float) -> bool:
        return any(from_m < at_m < to_m for from_m, to_m in self._interlockings)

    def _stair(self, from_m: float, to_m: float, *, by_circuit: bool = False) -> Stair:
        control, time_s, fixed = self._control, self.run.time_s, self._rules.signalling == "fixed"
        # Safety tells management that the track is free, management asks for it, and safety sends the authority.
        setup_s = 2 * LAND_LINE_S + (LAND_LINE_S if fixed else self._radio_s)
        if any(a < to_m and from_m < b for a, b in self._interlockings):
            setup_s += 2 * LAND_LINE_S  # A switch is ordered, and must answer, even if it lies right.
        if fixed or by_circuit:
            behind_m, release_s = 0, LAND_LINE_S
        else:
            behind_m = worst_doubt_m(control) + control.rear_margin_m
            release_s = control.integrity_s + control.report_fast_s + self._radio_s
        learns_m = self._read_m.get(from_m, self._slows_m(from_m))
        return Stair(
            from_m,
            to_m,
            enters_s=time_s(from_m),
            setup_s=setup_s,
            approach_s=time_s(from_m) - time_s(learns_m),
            running_s=time_s(to_m) - time_s(from_m),
            clearing_s=time_s(to_m + self._length_m + behind_m) - time_s(to_m),
            release_s=release_s,
        )

    def _slows_m(self, end_m: float) -> float:
        """Where he starts to slow for an authority that ends here."""
        return self.run.slows_at_m(end_m - STAND_OFF_M - worst_doubt_m(self._control))

    def _read_from_signals(self) -> dict[float, float]:
        """For each block, by its start: the last place at which a lamp can tell him in time that it is his.

        At each signal he needs an aspect that will carry him, at speed, to within sight of the next.
        """
        signals_m, last = self._signals_m, len(self._signals_m) - 1
        read_m: dict[float, float] = {}
        known = 0
        for i in range(last):
            sighted_m = signals_m[i + 1] - self._rules.sighting_m
            needed = next((j for j in range(i + 1, last) if self._slows_m(signals_m[j]) >= sighted_m), last)
            if needed <= known:
                continue
            if needed > i + self._rules.aspects - 2:  # No restrictive aspect promises so much.
                vouched_m = signals_m[i + 1] + self._warnings_m.get(signals_m[i + 1], 0)
                needed = min(max(needed, bisect_left(signals_m, vouched_m)), last)
            read_m |= dict.fromkeys(signals_m[known:needed], min(signals_m[i], self._slows_m(signals_m[known])))
            known = needed
        return read_m
