"""Turns a path into what a train list can say: a departure, and stops and timings that hold the train to it."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.scenario.model import FOULING_M, MAIN
from atcs.studies.timetable.runs import Run, Times, Traffic
from atcs.track.margins import berth_margin_m, overrun_m

_WORTH_STOPPING = 0.8
"""A wait of this share of what a stop costs is made standing. A shorter one is lengthened, or run off slowly."""
_NO_WAIT_S = 20
"""So much is left to the buffer."""
_GATHERING_M = 2500
"""A timing so soon after a start would have the engineman ease off before he is up to speed."""
_NEAR_THE_END_M = 400
_LOOK_EVERY_M = 150


class Hold(NamedTuple):
    """A row of `stops`. With no time, a timing only keeps the train to its track."""

    at_m: int
    passing: bool
    not_before_s: int | None
    track: str | None


@dataclass
class Orders:
    depart_s: int
    own: dict[int, Hold] = field(default_factory=dict)
    """For the train's own stops, by their places in its list."""
    added: list[Hold] = field(default_factory=list)
    short_waits_s: dict[int, int] = field(default_factory=dict)
    """What a stop costs, in each operation whose wait is shorter than that."""


def orders_for(traffic: Traffic, train: int, path: Times) -> Orders:
    run, starts = traffic.runs[train], list(path.items())
    writer = _Writer(traffic, train, starts[1][1] - run.duration_s(0))
    for (number, start_s), (_, end_s) in pairwise(starts[1:]):
        # Time that the train has been found to lose needs no order.
        writer.hold(number, start_s, end_s - run.lost_s[number])
    return writer.orders


class _Writer:
    def __init__(self, traffic: Traffic, train: int, depart_s: int) -> None:
        self._traffic, self._scenario = traffic, traffic.wishes.railroad.scenario
        self._run: Run = traffic.runs[train]
        self._train, self._timings = self._scenario.trains[train], self._run.train.timings
        self._control = self._scenario.rules.control
        self._started_m = self._train.from_m
        """The post that it last started from."""
        if self._started_m is None and not self._train.entry_speed_m_s:
            self._started_m = self._scenario.from_m if self._train.up else self._scenario.to_m
        self._at_origin = True
        self.orders = Orders(depart_s if depart_s > self._train.depart_s + _NO_WAIT_S else self._train.depart_s)

    def hold(self, number: int, start_s: float, end_s: int) -> None:
        """Over the legs of one operation. The train may wait only in the last."""
        legs = self._run.stages[number].legs
        for leg in legs:
            from_m = 0
            if self._at_origin and self._train.from_m is not None:
                from_m = abs(self._train.from_m - self._traffic.post_m(leg, 0))
            self._at_origin = False
            ready_s = self._timings.rest_of(leg, from_m, 0).after(start_s)
            wait_s = max(end_s - ready_s, 0.0) if leg is legs[-1] else 0.0
            self._leg(number, leg, from_m, start_s, ready_s + wait_s, wait_s)
            start_s = ready_s

    def _leg(self, number: int, leg: Leg, from_m: int, start_s: float, end_s: float, wait_s: float) -> None:
        passage = self._timings.passage(leg)
        track = self._track(leg, stands=wait_s > _NO_WAIT_S or bool(passage.calls))
        pace, at_m = passage.pace, self._standing_m(leg, from_m)
        waited, pinned = self._own_stops(leg, from_m, start_s, wait_s, track)
        post_m, passes_s = self._free_post_m(leg, at_m), end_s - pace.time_s(leg, at_m, passage.end_m)
        if self._train.to_m is not None and (post_m >= self._train.to_m) == self._train.up:
            return
        restart_s = pace.restart_s(leg, at_m)
        stopping_s = pace.approach_s(pace.speed_m_s(leg, at_m)) + restart_s
        # A heavy train that was eased before a climb might stall on it.
        eased = self._traffic.margin_pct and all(pace.can_start(leg, m) for m in range(from_m, at_m, _LOOK_EVERY_M))
        gathering = self._started_m is not None and abs(post_m - self._started_m) < _GATHERING_M
        waits = wait_s > _NO_WAIT_S and not waited
        if waits and (wait_s >= _WORTH_STOPPING * stopping_s or not eased):
            if wait_s < _WORTH_STOPPING * stopping_s:
                self.orders.short_waits_s[number] = round(stopping_s)
            fits = track is not None and self._fits(track, pace.length_m)
            self.orders.added.append(Hold(post_m, False, round(passes_s - restart_s), track if fits else None))
            self._started_m, pinned = post_m, pinned or fits
        elif eased and not waited and (waits or not gathering):
            self.orders.added.append(Hold(post_m, True, round(passes_s), track))
            pinned = True
        if track and not pinned:
            self.orders.added.append(Hold(self._free_post_m(leg, at_m), True, None, track))

    def _own_stops(self, leg: Leg, from_m: int, start_s: float, wait_s: float, track: str | None) -> tuple[bool, bool]:
        """Returns whether the wait is made at one of them, and whether one keeps the train to its track."""
        passage, calls = self._timings.passage(leg), self._run.train.service.calls
        pace, waited, pinned = passage.pace, False, False
        for index, at_m in passage.calls:
            call, stop = calls[index], self._train.stops[index]
            if call.passing:
                self.orders.own[index] = Hold(stop.at_m, True, stop.not_before_s, stop.track)
                continue
            arrives_s = self._timings.rest_of(leg, from_m, 0, index).after(start_s)
            leaves_s = max(arrives_s + pace.approach_s(pace.speed_m_s(leg, at_m)) + call.dwell_s, call.not_before_s)
            in_the_clear = at_m >= leg.fouling_m + pace.length_m or at_m >= passage.end_m - _NEAR_THE_END_M
            if index == passage.calls[-1][0] and in_the_clear:
                waited, leaves_s = True, leaves_s + wait_s
            longest_m = max(consist.length_m for consist in self._run.train.service.consists)
            named = track if track and at_m > leg.fouling_m and self._fits(track, longest_m) else None
            self.orders.own[index] = Hold(stop.at_m, False, round(leaves_s), stop.track or named)
            self._started_m, pinned = stop.at_m, pinned or named is not None
        return waited, pinned

    def _track(self, leg: Leg, *, stands: bool) -> str | None:
        """`None` where dispatch would choose the main anyway. So it may still put a late train aside there."""
        passage = self._timings.passage(leg)
        segment, post_m = passage.last.segment, self._traffic.post_m(leg, passage.end_m - 1)
        beside = {track.kind for track in self._scenario.tracks if track.from_m < post_m < track.to_m}
        in_doubt = "main" in beside or ("siding" in beside and (stands or self._run.strays))
        return None if segment.kind == "crossover" or (segment.track == MAIN and not in_doubt) else segment.track

    def _fits(self, name: str, length_m: int) -> bool:
        needed_m = length_m + berth_margin_m(self._control) + 2 * FOULING_M + 2
        return all(t.kind == "main" or t.to_m - t.from_m >= needed_m for t in self._scenario.tracks if t.name == name)

    def _standing_m(self, leg: Leg, from_m: int) -> int:
        """So far short of the leg's end that the train needs no authority beyond, if it is then still in the clear."""
        passage, margin_m = self._timings.passage(leg), berth_margin_m(self._control)
        spare_m = passage.end_m - leg.fouling_m - passage.pace.length_m - margin_m // 2
        short_m = min(overrun_m(self._control), spare_m) if spare_m >= margin_m // 2 else overrun_m(self._control)
        return max(passage.end_m - short_m, (max(from_m, leg.fouling_m) + passage.end_m) // 2)

    def _free_post_m(self, leg: Leg, at_m: int) -> int:
        """A train has only one stop at a post."""
        taken = {stop.at_m for stop in self._train.stops} | {hold.at_m for hold in self.orders.added[-1:]}
        while (post_m := self._traffic.post_m(leg, at_m)) in taken:
            at_m -= 1
        return post_m
