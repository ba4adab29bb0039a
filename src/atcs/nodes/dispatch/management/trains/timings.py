"""How long one train takes over each leg that it may use, with its stops and its changes of consist.

A time at a place is when the train would pass it at speed. So one that starts from rest there is taken to pass it
later, by what it loses in regaining speed.
"""

from collections.abc import Callable
from math import inf
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg, Legs
from atcs.nodes.dispatch.management.line.saw_bys import SawBy
from atcs.nodes.dispatch.management.line.steps import Step
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary
from atcs.nodes.dispatch.management.trains.pace import Pace
from atcs.protocol.traffic import Consist, Service

_CHANGING_ENDS_S: Final = 75
_LOOK_EVERY_M: Final = 50


class Time:
    """For some stretch of a run. Immutable."""

    def __init__(self, takes_s: float, not_before_s: float = -inf) -> None:
        self.takes_s = takes_s
        self.not_before_s = not_before_s
        """When it can end at the soonest, because of the schedule."""

    def then(self, other: "Time") -> "Time":
        return Time(self.takes_s + other.takes_s, other.after(self.not_before_s))

    def after(self, t_s: float) -> float:
        return max(t_s + self.takes_s, self.not_before_s)

    def beats(self, other: "Time") -> bool:
        return self.not_before_s < other.not_before_s if self.takes_s == other.takes_s else self.takes_s < other.takes_s


NO_TIME: Final = Time(0.0)


class Passage:
    """The train's use of one leg."""

    def __init__(self, pace: Pace, last: Step, end_m: int, calls: list[tuple[int, int]]) -> None:
        self.pace = pace
        """As it is made up at the end."""
        self.last = last
        self.end_m = end_m
        """Short of the leg's end, if its run ends there."""
        self.calls = calls
        """Which of its calls lie in the leg, and how far in."""


class Timings:
    def __init__(self, legs: Legs, service: Service, itinerary: Itinerary, paces: Callable[[Consist], Pace]) -> None:
        self.legs = legs
        self._service = service
        self._itinerary = itinerary
        self._paces = [paces(consist) for consist in service.consists]
        self._passages: dict[Leg, Passage] = {}
        self._whole: dict[Leg, Time] = {}
        self._to_go: dict[Leg, Time] = {}
        self._due_s: dict[Step, float] = {}
        self.timetabled = any(call.off_main and call.not_before_s for call in service.calls)
        """Somewhere it is kept both to a track and to a time."""

    def passage(self, leg: Leg) -> Passage:
        if (passage := self._passages.get(leg)) is None:
            itinerary, end_m = self._itinerary, 0
            calls: list[tuple[int, int]] = []
            for step in leg.steps:
                calls += [(index, end_m + at_m) for index, at_m in itinerary.calls_in.get(step, [])]
                end_m += step.length_m
                if itinerary.onward.get(step) == []:
                    break
            passage = self._passages[leg] = Passage(self._pace_at(step), step, end_m, calls)
        return passage

    def onward(self, leg: Leg) -> list[Leg]:
        """Those that it may take now, the best first."""
        return [self.legs.starting[step] for step in self._itinerary.onward.get(self.passage(leg).last, [])]

    def can_stand(self, step: Step) -> bool:
        """Whether it could start again from the end of a step. One that backs out goes on at once."""
        if step.reversed_m:
            return False
        leg, start_m = self.legs.holding[step]
        return not self._itinerary.onward[step] or self.passage(leg).pace.can_start(leg, start_m + step.length_m)

    def can_saw(self, saw_by: SawBy) -> bool:
        """Whether it could start again wherever it might stand on the way."""
        pace = self._pace_at(saw_by.site.entry)
        return all(
            pace.can_start(self.legs.starting[step], at_m)
            for step in saw_by.steps
            for at_m in range(step.length_m, pace.length_m if step.reversed_m else 0, -_LOOK_EVERY_M)
        )

    def whole(self, leg: Leg) -> Time:
        if (time := self._whole.get(leg)) is None:
            time = self._whole[leg] = self.rest_of(leg, 0, 0)
        return time

    def rest_of(self, leg: Leg, from_m: float, first_call: int, to_call: int | None = None) -> Time:
        """To the end of the leg, or until it reaches `to_call`."""
        passage, time, first = self.passage(leg), NO_TIME, leg.steps[0]
        pace, end_m = passage.pace, passage.end_m
        if first.reversed_m and from_m < pace.length_m:
            from_m = float(pace.length_m)
            time = Time(pace.restart_s(leg, from_m))
        if first.dead_end:
            time = time.then(Time(pace.approach_s(pace.speed_m_s(leg, end_m)) + _CHANGING_ENDS_S))
        for index, at_m in passage.calls:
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
                from_m = max(from_m, float(at_m))
        return time.then(Time(pace.time_s(leg, from_m, end_m)))

    def to_go_by(self, legs: list[Leg]) -> Time:
        """From the start of one of these legs to the end of the run, by the quickest way."""
        best: Time | None = None
        for leg in legs:
            time = self._to_go_from(leg)
            if best is None or time.beats(best):
                best = time
        return best or NO_TIME

    def due_s(self, step: Step) -> float:
        """When it would start on a step, if it left on time and nothing held it but its schedule."""
        if not self._due_s:
            itinerary, starts_s = self._itinerary, dict[Leg, tuple[float, int]]()
            for first in itinerary.all_starts:
                leg, into_m = self.legs.holding[first]
                into_m += itinerary.head_into_m
                starts_s[leg] = (float(self._service.depart_s), into_m)
            for each in reversed(itinerary.ways):  # Each then comes after all that lead to it.
                leg = self.legs.starting.get(each) or self.legs.holding[each][0]
                if (each is leg.steps[0] or each in itinerary.all_starts) and leg in starts_s:
                    end_s = self._time_steps(leg, starts_s[leg][0], starts_s[leg][1])
                    for following in itinerary.ways[self.passage(leg).last]:
                        onward = self.legs.starting[following]
                        starts_s[onward] = min(starts_s.get(onward, (inf, 0)), (end_s, 0))
        return self._due_s.get(step, float(self._service.depart_s))

    def _time_steps(self, leg: Leg, start_s: float, from_m: int) -> float:
        """Returns when it would pass the leg's end. Steps beyond a call are dated back from that."""
        passage, end_s, into_m = self.passage(leg), self.rest_of(leg, from_m, 0).after(start_s), 0
        for step in leg.steps:
            if any(at_m <= into_m for _, at_m in passage.calls):
                due_s = end_s - passage.pace.time_s(leg, into_m, passage.end_m)
            else:
                due_s = start_s + passage.pace.time_s(leg, from_m, into_m)
            self._due_s[step] = min(self._due_s.get(step, inf), due_s)
            into_m += step.length_m
        return end_s

    def _to_go_from(self, leg: Leg) -> Time:
        if leg.steps[0].sawing:
            return self.whole(leg).then(self.to_go_by(self.onward(leg)))
        if not self._to_go:
            ways, starting = self._itinerary.ways, self.legs.starting
            for step in ways:  # Each comes after all that follow it, so theirs are known.
                if (each := starting.get(step)) is not None:
                    onward = [starting[following] for following in ways[self.passage(each).last]]
                    self._to_go[each] = self.whole(each).then(self.to_go_by(onward))
        return self._to_go[leg]

    def _pace_at(self, step: Step) -> Pace:
        consist = self._itinerary.consist_at(step)
        return next(pace for pace in self._paces if pace.consist is consist or pace.consist == consist)
