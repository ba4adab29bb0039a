"""The rails that a train is really on, and those that its engineman expects. The switches have the last word.

A way is a list of legs, each a whole segment, and the train's `head_m` is a distance along them. Whatever the head
will pass (a joint, a transponder, a switch, the sight of a signal) is a mark on it.
"""

from math import inf, nextafter
from typing import Final

from atcs.protocol.plant import End
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m
from atcs.track.path import Path
from atcs.track.road import Leg

_KEPT_BEHIND_M: Final = 1500
"""So that a limit is remembered until the engineman is sure that his rear is clear of it."""

_STOPPED_SHORT_M: Final = 250

END_OF_LEG: Final = 0
CIRCUIT: Final = 1
TRANSPONDER: Final = 2
SIGHTING: Final = 3

Mark = tuple[int, int, int, int]
"""Something that happens as the head passes: where, its kind, its number, and where a piece of circuit ends."""


class Way:
    def __init__(self, layout: Layout, legs: list[Leg], backing_m: int = 0) -> None:
        self._layout = layout
        self.legs = legs
        self.backing_m = backing_m
        """How far behind the leading end the locomotive is. Elsewhere the head is whichever end leads."""
        self._marks: list[Mark] = []
        """Those not yet passed, the nearest last."""
        self._signals: list[tuple[int, int]] = []
        """The distance and number of each that faces the train."""
        self.next_mark_m = self.past_mark_m = inf
        """The nearest mark, and the least distance that is beyond it."""
        self._sighting_m = layout.rules.sighting_m
        self._standing_sight_m = max(self._sighting_m, overrun_m(layout.rules.control) + _STOPPED_SHORT_M)
        self._mark(-inf)

    def pop_mark(self) -> Mark:
        mark = self._marks.pop()
        self._aim()
        return mark

    def leg_at(self, head_m: float) -> Leg:
        """At a joint, the leg that ends there. In a yard, the nearest."""
        for leg in self.legs:
            if head_m <= leg.end_m:
                return leg
        return self.legs[-1]

    def post_m(self, head_m: float) -> tuple[float, str]:
        """Of the locomotive."""
        at_m = head_m - self.backing_m
        number, up, start_m, end_m = self.leg_at(at_m)
        segment, at_m = self._layout.segments[number], min(max(at_m, float(start_m)), float(end_m))
        return segment.post_m + (at_m - start_m if up else end_m - at_m), segment.track

    def folded(self, at_m: int, head_m: float, length_m: int) -> "Way":
        """The rails under a train, taken the other way. What lay some way short of `at_m` lies as far beyond it."""
        under = (leg for leg in reversed(self.legs) if leg.start_m < head_m and head_m - length_m < leg.end_m)
        legs = [Leg(leg.segment, not leg.up, 2 * at_m - leg.end_m, 2 * at_m - leg.start_m) for leg in under]
        return Way(self._layout, legs, 0 if self.backing_m else length_m)

    def in_sight(self, head_m: float, *, standing: bool) -> list[int]:
        """However poor the sighting, an engineman can read the signal that he has stopped for."""
        to_m, signals = head_m + (self._standing_sight_m if standing else self._sighting_m), []
        for at_m, signal in self._signals:
            if at_m > to_m:
                break
            if at_m >= head_m:
                signals.append(signal)
        return signals

    def expect(self, legs: list[Leg], head_m: float, rear_m: float) -> bool:
        """Take the cab's route from the head onwards, if the head is on it. Returns whether that is a change."""
        here = self.leg_at(head_m)
        if here not in legs:
            return False
        return self._go_on(here, legs[legs.index(here) + 1 :], head_m, rear_m)

    def turn(self, leg: Leg, entry: End, rear_m: float) -> bool:
        """Go on from the end of a leg as the switch lies. Returns whether that is a change."""
        length_m = self._layout.segments[entry.segment].length_m
        onward = Leg(entry.segment, not entry.high, leg.end_m, leg.end_m + length_m)
        if onward in self.legs:
            return False
        self._go_on(leg, [onward], leg.end_m, rear_m)
        self._marks.remove((leg.end_m, END_OF_LEG, 0, 0))
        self._aim()
        return True

    def _go_on(self, here: Leg, ahead: list[Leg], head_m: float, rear_m: float) -> bool:
        behind = self.legs[: self.legs.index(here) + 1]
        if self.legs[len(behind) :] == ahead:
            return False
        self.legs = [*(leg for leg in behind if leg.end_m > rear_m - _KEPT_BEHIND_M), *ahead]
        self._mark(head_m)
        return True

    def _mark(self, head_m: float) -> None:
        layout = self._layout
        marks: list[Mark] = []
        for leg in self.legs:
            if leg.end_m + self.backing_m < head_m:
                continue
            marks.append((leg.end_m, END_OF_LEG, 0, 0))
            start_m, sign = (leg.start_m, 1) if leg.up else (leg.end_m, -1)
            joints_m = layout.joints[leg.segment]
            for i, circuit in enumerate(layout.circuit_ids[leg.segment]):
                one_m, other_m = start_m + sign * joints_m[i], start_m + sign * joints_m[i + 1]
                marks.append((min(one_m, other_m), CIRCUIT, circuit, max(one_m, other_m)))
            for number, offset_m in layout.segments[leg.segment].transponders:
                marks.append((start_m + sign * offset_m + self.backing_m, TRANSPONDER, number, 0))
        if layout.rules.signalling == "fixed":
            facing = layout.signals_along(Path([leg.span for leg in self.legs], self.legs[0].start_m))
            self._signals = [(at_m, signal.id) for at_m, signal in facing if at_m >= head_m]
            marks += [(at_m - self._sighting_m, SIGHTING, 0, 0) for at_m, _ in self._signals]
        self._marks = sorted([mark for mark in marks if mark[0] >= head_m], reverse=True)
        self._aim()

    def _aim(self) -> None:
        self.next_mark_m = float(self._marks[-1][0]) if self._marks else inf
        self.past_mark_m = nextafter(self.next_mark_m, inf)
