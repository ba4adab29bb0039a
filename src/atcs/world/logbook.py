"""Keeps the record of what really happened: each journey, each passage of a switch, and the trace."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Final

from atcs.protocol.plant import End
from atcs.track.layout import Layout
from atcs.track.road import Leg
from atcs.world.outcome import Journey, Passage, PowerRow, StopMade, TraceRow
from atcs.world.trains.damage import Parting
from atcs.world.trains.trail import Trail
from atcs.world.trains.way import Way

SAMPLE_S: Final = 30

TraceWriter = Callable[[Iterable[TraceRow]], None]
PowerWriter = Callable[[Iterable[PowerRow]], None]


class Logbook:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.write_trace: TraceWriter | None = None
        self._rows: defaultdict[int, list[TraceRow]] = defaultdict(list)
        self.write_power: PowerWriter | None = None
        self._powers: defaultdict[int, list[PowerRow]] = defaultdict(list)
        self._traced: set[str] = set()
        self.passages: list[Passage] = []
        self.arrivals = 0
        self._turned = (0, "")
        """The time and the train of the last passage."""

    def record(
        self, journey: Journey, way: Way, length_m: float, trail: Trail, parting: Parting | None, *, exited: bool
    ) -> None:
        if self.write_trace:
            self._trace(journey.train, way.legs, length_m, trail, parting)
        if journey.arrived_s is not None:
            return
        t_s, heads_m, speeds_m_s = trail.t_s, trail.heads_m, trail.speeds_m_s
        last = len(heads_m) - 1
        if heads_m[0] == heads_m[last] and speeds_m_s[0] == speeds_m_s[last]:
            return
        first = SAMPLE_S - t_s % SAMPLE_S
        seconds = list(range(first, last + 1, SAMPLE_S)) if first <= last else []
        if speeds_m_s[last] > 0.0 and (speeds_m_s[0] == 0.0 or journey.departed_s is None):
            start = 0 if speeds_m_s[0] else last - 1
            seconds = [start, *(i for i in seconds if i > start)]
            if journey.departed_s is None:
                journey.departed_s = t_s + start
        turned = self._turned == (trail.end_s, journey.train)
        if (exited or turned or speeds_m_s[last] == 0.0) and last not in seconds:
            seconds.append(last)
        for i in seconds:
            post_m, track = way.post_m(heads_m[i])
            journey.samples.add(t_s + i, post_m, speeds_m_s[i], track)
        if exited:
            journey.arrived_s = trail.end_s
            self.arrivals += 1

    def stopped(self, journey: Journey, way: Way, head_m: float, from_s: int, to_s: int) -> None:
        post_m, track = way.post_m(head_m)
        journey.stops.append(StopMade(round(post_m), track, from_s, to_s))
        journey.stop_s += to_s - from_s

    def wrecked(self, journey: Journey, t_s: int, way: Way, head_m: float) -> None:
        if journey.samples and journey.arrived_s is None:
            post_m, track = way.post_m(head_m)
            journey.samples.add(t_s, post_m, 0.0, track)

    def arrived(self, journey: Journey, t_s: int) -> None:
        if journey.arrived_s is None:
            journey.arrived_s = t_s
            self.arrivals += 1
        if journey.departed_s is None:
            journey.departed_s = t_s

    def authorised(self, journey: Journey, t_s: int, leg: Leg, end_m: int) -> None:
        post_m = self._layout.segments[leg.segment].post_m + round(leg.offset_m(end_m))
        if not journey.authority or journey.authority[-1][1] != post_m:
            journey.authority.append((t_s, post_m))

    def passed(self, journey: Journey, t_s: int, onto: End, speed_m_s: float) -> None:
        segment = self._layout.segments[onto.segment]
        post_m = segment.post_m + segment.length_m * onto.high
        self._turned = (t_s, journey.train)
        self.passages.append(Passage(t_s, journey.train, post_m, segment.track, speed_m_s))

    def flush_trace(self, before_s: float) -> None:
        """Write the seconds that every train has got past."""
        if self.write_trace:
            for t_s in sorted(t_s for t_s in self._rows if t_s < before_s):
                self.write_trace(sorted(self._rows.pop(t_s)))
        if self.write_power:
            for t_s in sorted(t_s for t_s in self._powers if t_s < before_s):
                self.write_power(sorted(self._powers.pop(t_s)))

    def power(self, train: str, way: Way, trail: Trail, powers_w: list[tuple[float, float]], *, electric: bool) -> None:
        """For the last seconds of a trail."""
        for i, (rail_w, drawn_w) in enumerate(powers_w, len(trail.heads_m) - len(powers_w)):
            t_s, post_m = trail.t_s + i, way.post_m(trail.heads_m[i])[0]
            row = PowerRow(t_s, train, post_m, trail.speeds_m_s[i], rail_w / 1000, drawn_w / 1000, electric)
            self._powers[t_s].append(row)

    def trace(self, t_s: int, name: str, legs: list[Leg], rear_m: float, head_m: float, speed_m_s: float) -> None:
        if not self.write_trace:
            return
        covered: list[tuple[str, float, float]] = []
        for leg in legs:
            from_m, to_m = max(rear_m, leg.start_m), min(head_m, leg.end_m)
            if from_m < to_m:
                segment = self._layout.segments[leg.segment]
                posts_m = [segment.post_m + leg.offset_m(from_m), segment.post_m + leg.offset_m(to_m)]
                if covered and covered[-1][0] == segment.track:
                    posts_m += covered.pop()[1:]
                covered.append((segment.track, min(posts_m), max(posts_m)))
        self._rows[t_s] += [TraceRow(t_s, name, *piece, speed_m_s) for piece in covered]

    def _trace(self, train: str, legs: list[Leg], length_m: float, trail: Trail, parting: Parting | None) -> None:
        first = int(train in self._traced)
        self._traced.add(train)
        swept = [leg for leg in legs if leg.start_m < trail.heads_m[-1] and leg.end_m > trail.heads_m[0] - length_m]
        for i in range(first, len(trail.heads_m)):
            t_s, head_m = trail.t_s + i, trail.heads_m[i]
            rear_m, own_m = head_m - length_m, (length_m - parting.gap_m) / 2 if parting else length_m
            self.trace(t_s, train, swept, head_m - own_m, head_m, trail.speeds_m_s[i])
            if parting:
                self.trace(t_s, f"{train}.rear", swept, rear_m, rear_m + own_m, parting.rear_m_s)
