"""The rails that a train is really on, and those that its engineman expects. The switches have the last word."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from math import inf
from typing import NamedTuple

from atcs.protocol.plant import End, Signal
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m
from atcs.track.path import Path
from atcs.track.road import Leg

_KEPT_BEHIND_M = 1500
"""So that a limit is remembered until the engineman is sure that his rear is clear of it."""

_STOPPED_SHORT_M = 250

END_OF_LEG, CIRCUIT, TRANSPONDER, SIGHTING = range(4)


class Mark(NamedTuple):
    """Something that happens as the head passes `at_m`."""

    at_m: int
    kind: int
    number: int = 0
    to_m: int = 0
    """Where a piece of circuit ends."""


class Way:
    def __init__(self, layout: Layout, legs: list[Leg], backing_m: int = 0) -> None:
        self._layout = layout
        self.legs = legs
        self.backing_m = backing_m
        """How far behind the leading end the locomotive is. Elsewhere the head is whichever end leads."""
        self._marks: list[Mark] = []
        """Those not yet passed, the nearest last."""
        self._signals: list[Signal] = []
        self._signals_m: list[int] = []
        self._mark(-inf)

    @property
    def next_mark_m(self) -> float:
        return self._marks[-1].at_m if self._marks else inf

    def pop_mark(self) -> Mark:
        return self._marks.pop()

    def leg_at(self, head_m: float) -> Leg:
        """At a joint, the leg that ends there. In a yard, the nearest."""
        return next((leg for leg in self.legs if head_m <= leg.end_m), self.legs[-1])

    def post_m(self, head_m: float) -> tuple[float, str]:
        """Of the locomotive."""
        at_m = head_m - self.backing_m
        leg = self.leg_at(at_m)
        segment = self._layout.segments[leg.segment]
        return segment.post_m + leg.offset_m(min(max(at_m, leg.start_m), leg.end_m)), segment.track

    def folded(self, at_m: int, head_m: float, length_m: int) -> "Way":
        """The rails under a train, taken the other way. What lay some way short of `at_m` lies as far beyond it."""
        under = (leg for leg in reversed(self.legs) if leg.start_m < head_m and head_m - length_m < leg.end_m)
        legs = [Leg(leg.segment, not leg.up, 2 * at_m - leg.end_m, 2 * at_m - leg.start_m) for leg in under]
        return Way(self._layout, legs, 0 if self.backing_m else length_m)

    def in_sight(self, head_m: float, *, standing: bool) -> list[Signal]:
        """However poor the sighting, an engineman can read the signal that he has stopped for."""
        rules = self._layout.rules
        reach_m = max(rules.sighting_m, overrun_m(rules.control) + _STOPPED_SHORT_M) if standing else rules.sighting_m
        first = bisect_left(self._signals_m, head_m)
        return self._signals[first : bisect_right(self._signals_m, head_m + reach_m, first)]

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
        self._marks.remove(Mark(leg.end_m, END_OF_LEG))
        return True

    def _go_on(self, here: Leg, ahead: list[Leg], head_m: float, rear_m: float) -> bool:
        behind = self.legs[: self.legs.index(here) + 1]
        if self.legs[len(behind) :] == ahead:
            return False
        self.legs = [*(leg for leg in behind if leg.end_m > rear_m - _KEPT_BEHIND_M), *ahead]
        self._mark(head_m)
        return True

    def _mark(self, head_m: float) -> None:
        layout, marks = self._layout, []
        for leg in self.legs:
            if leg.end_m + self.backing_m < head_m:
                continue
            marks.append(Mark(leg.end_m, END_OF_LEG))
            ends_m = pairwise(map(leg.distance_m, layout.joints[leg.segment]))
            for circuit, (one_m, other_m) in zip(layout.circuit_ids[leg.segment], ends_m, strict=True):
                marks.append(Mark(min(one_m, other_m), CIRCUIT, circuit, max(one_m, other_m)))
            for number, offset_m in layout.segments[leg.segment].transponders:
                marks.append(Mark(leg.distance_m(offset_m) + self.backing_m, TRANSPONDER, number))
        if layout.rules.signalling == "fixed":
            facing = list(layout.signals_along(Path([leg.span for leg in self.legs], self.legs[0].start_m)))
            self._signals_m, self._signals = [at_m for at_m, _ in facing], [signal for _, signal in facing]
            marks += [Mark(at_m - layout.rules.sighting_m, SIGHTING) for at_m in self._signals_m]
        self._marks = sorted((mark for mark in marks if mark.at_m >= head_m), reverse=True)
