"""How long one train takes over each leg that it may use, with its stops and its changes of consist.

A time at a place is when the train would pass it at speed. So one that starts from rest there is taken to pass it
later, by what it loses in regaining speed.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from atcs.nodes.dispatch.management.itinerary import Itinerary
from atcs.nodes.dispatch.management.legs import Leg, Legs
from atcs.nodes.dispatch.management.pace import Pace
from atcs.nodes.dispatch.management.saw_bys import SawBy
from atcs.nodes.dispatch.management.steps import Step
from atcs.protocol.traffic import Consist, Service

_CHANGING_ENDS_S = 75
_LOOK_EVERY_M = 50


class Time(NamedTuple):
    """For some stretch of a run."""

    takes_s: float = 0.0
    not_before_s: float = -inf
    """When it can end at the soonest, because of the schedule."""

    def then(self, other: "Time") -> "Time":
        return Time(self.takes_s + other.takes_s, other.after(self.not_before_s))

    def after(self, t_s: float) -> float:
        return max(t_s + self.takes_s, self.not_before_s)


class Passage(NamedTuple):
    """The train's use of one leg."""

    pace: Pace
    """As it is made up at the end."""
    last: Step
    end_m: int
    """Short of the leg's end, if its run ends there."""
    calls: list[tuple[int, int]]
    """Which of its calls lie in the leg, and how far in."""


class Timings:
    def __init__(self, legs: Legs, service: Service, itinerary: Itinerary, paces: Callable[[Consist], Pace]) -> None:
        self.legs = legs
        self._service = service
        self._itinerary = itinerary
        self._paces = paces
        self._passages: dict[Leg, Passage] = {}
        self._whole: dict[Leg, Time] = {}
        self._to_go: dict[Leg, Time] = {}

    def passage(self, leg: Leg) -> Passage:
        if leg not in self._passages:
            itinerary, end_m, calls = self._itinerary, 0, list[tuple[int, int]]()
            for step in leg.steps:
                calls += [(index, end_m + at_m) for index, at_m in itinerary.calls_in.get(step, ())]
                end_m += step.length_m
                if itinerary.onward.get(step) == []:
                    break
            self._passages[leg] = Passage(self._paces(itinerary.consist_at(step)), step, end_m, calls)
        return self._passages[leg]

    def onward(self, leg: Leg) -> list[Leg]:
        """Those that it may take now, the best first."""
        return [self.legs.starting[step] for step in self._itinerary.onward.get(self.passage(leg).last, ())]

    def can_stand(self, step: Step) -> bool:
        """Whether it could start again from the end of a step. One that backs out goes on at once."""
        if step.reversed_m:
            return False
        leg, start_m = self.legs.holding[step]
        return not self._itinerary.onward[step] or self.passage(leg).pace.can_start(leg, start_m + step.length_m)

    def can_saw(self, saw_by: SawBy) -> bool:
        """Whether it could start again wherever it might stand on the way."""
        pace = self._paces(self._itinerary.consist_at(saw_by.site.entry))
        return all(
            pace.can_start(self.legs.starting[step], at_m)
            for step in saw_by.steps
            for at_m in range(step.length_m, pace.consist.length_m if step.reversed_m else 0, -_LOOK_EVERY_M)
        )

    def whole(self, leg: Leg) -> Time:
        if leg not in self._whole:
            self._whole[leg] = self.rest_of(leg, 0, 0)
        return self._whole[leg]

    def rest_of(self, leg: Leg, from_m: float, first_call: int, to_call: int | None = None) -> Time:
        """To the end of the leg, or until it reaches `to_call`."""
        pace, _, end_m, calls = self.passage(leg)
        time, first = Time(), leg.steps[0]
        if first.reversed_m and from_m < pace.consist.length_m:
            from_m = float(pace.consist.length_m)
            time = Time(pace.restart_s(leg, from_m))
        if first.dead_end:
            time = time.then(Time(pace.approach_s(pace.speed_m_s(leg, end_m)) + _CHANGING_ENDS_S))
        for index, at_m in calls:
            if index >= first_call:
                call = self._service.calls[index]
                time = time.then(Time(pace.time_s(leg, from_m, at_m)))
                if index == to_call:
                    return time
                if call.passing:
                    time = time.then(Time(0, call.not_before_s))
                else:
                    stopping_s = pace.approach_s(pace.speed_m_s(leg, at_m))
                    time = time.then(Time(stopping_s + call.dwell_s, call.not_before_s))
                    time = time.then(Time(pace.restart_s(leg, at_m)))
                from_m = max(from_m, at_m)
        return time.then(Time(pace.time_s(leg, from_m, end_m)))

    def to_go(self, leg: Leg) -> Time:
        """From the start of a leg to the end of the run, by the quickest way."""
        if leg.steps[0].sawing:
            return self.whole(leg).then(min(map(self.to_go, self.onward(leg))))
        if not self._to_go:
            ways = self._itinerary.ways
            for each in reversed(leg.network):
                if (steps := ways.get(self.passage(each).last)) is not None:
                    rest = min((self._to_go[self.legs.starting[step]] for step in steps), default=Time())
                    self._to_go[each] = self.whole(each).then(rest)
        return self._to_go[leg]
