"""Lays a scenario's corridor out as a graph. Only this module and the charts think in tracks and posts."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Literal

from msgspec import structs

from atcs.protocol.plant import End, Feature, Position, Segment, Span, SpeedLimit
from atcs.scenario.model import FOULING_M, MAIN, Scenario, Stretch

SHORTEST_BLOCK_M = 50
"""Interlockings closer than this are one, and a signal closer than this to one is left to its signals."""
_MOVED_M = 2
"""How far a track's end may be from where it was given, once turnouts at one post have been laid apart."""


@dataclass
class Line:
    """One track from end to end, or a crossover."""

    name: str
    kind: Literal["main", "second_main", "siding", "spur", "crossover"]
    from_m: int
    to_m: int
    limits: list[SpeedLimit] = field(default_factory=list)
    """By post."""
    cuts_m: list[int] = field(default_factory=list)
    """Its ends, and the turnouts on it."""
    first_segment: int = 0

    def position(self, post_m: int, *, arriving_up: bool) -> Position:
        """At a turnout, the position on the segment that a train in that direction is leaving."""
        find = bisect_left if arriving_up else bisect_right
        i = find(self.cuts_m, post_m, 1, len(self.cuts_m) - 1) - 1
        return Position(self.first_segment + i, post_m - self.cuts_m[i])

    def nearest(self, post_m: int, *, arriving_up: bool) -> Position:
        """The post may lie off either end."""
        return self.position(min(max(post_m, self.from_m), self.to_m), arriving_up=arriving_up)

    def spans(self, from_m: int, to_m: int) -> list[Span]:
        first, last = max(bisect_right(self.cuts_m, from_m) - 1, 0), bisect_left(self.cuts_m, to_m)
        return [
            Span(self.first_segment + i, max(from_m, low_m) - low_m, min(to_m, high_m) - low_m)
            for i, (low_m, high_m) in enumerate(pairwise(self.cuts_m[first : last + 1]), first)
            if max(from_m, low_m) < min(to_m, high_m)
        ]

    def end(self, post_m: int, *, high: bool) -> End:
        """The high end of the segment below a cut, or the low end of the one above it."""
        return End(self.position(post_m, arriving_up=high).segment, high)


@dataclass
class Turnout:
    parent: Line
    branch: Line
    post_m: int
    opens_up: bool
    """Whether the branch leaves towards higher posts."""
    speed_m_s: float | None
    hand: bool = False

    @property
    def fouling_m(self) -> tuple[int, int]:
        return (self.post_m, self.post_m + FOULING_M) if self.opens_up else (self.post_m - FOULING_M, self.post_m)


class Corridor:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.tracks = {MAIN: Line(MAIN, "main", scenario.from_m, scenario.to_m)}
        for track in scenario.tracks:
            line = Line(track.name, "second_main" if track.kind == "main" else track.kind, track.from_m, track.to_m)
            line.limits += _limit(track.from_m, track.to_m, track.speed_m_s)
            self.tracks[track.name] = line
        self.lines = list(self.tracks.values())
        self.turnouts: list[Turnout] = []
        self._lay_turnouts()
        self._lay_crossovers()
        self._cut()
        rises_m = ((s.to_m - s.from_m) * s.grade_pct / 100 for s in scenario.profile)
        self._heights_m = list(accumulate(rises_m, initial=0.0))
        self._starts_m = [stretch.from_m for stretch in scenario.profile]
        self._profile_limits = _profile_limits(scenario)

    def height_m(self, post_m: float) -> float:
        post_m = min(max(post_m, self.scenario.from_m), self.scenario.to_m)
        i = bisect_right(self._starts_m, post_m) - 1
        return self._heights_m[i] + (post_m - self._starts_m[i]) * self.scenario.profile[i].grade_pct / 100

    def profile_between(self, low_m: int, high_m: int) -> tuple[Stretch, ...]:
        """Those that only touch it are included."""
        first = max(bisect_left(self._starts_m, low_m) - 1, 0)
        return self.scenario.profile[first : bisect_right(self._starts_m, high_m)]

    def spans(self, from_m: int, to_m: int, track: str | None) -> tuple[Span, ...]:
        """On one track, or on all."""
        return tuple(span for line in self.lines if track in (None, line.name) for span in line.spans(from_m, to_m))

    def tracks_at(self, post_m: int, track: str | None) -> list[Line]:
        """All that pass a post, or the named one if it does."""
        named = (line for line in self.tracks.values() if track in (None, line.name))
        return [line for line in named if line.from_m - _MOVED_M <= post_m <= line.to_m + _MOVED_M]

    def yard_ends(self, *, high: bool) -> tuple[End, ...]:
        """Where trains come and go at one end of the line."""
        post_m = self.scenario.to_m if high else self.scenario.from_m
        return tuple(line.end(post_m, high=high) for line in self.lines if post_m in (line.from_m, line.to_m))

    def segments(self) -> list[Segment]:
        """Every segment, without its transponders."""
        return [
            Segment(
                id=line.first_segment + i,
                track=line.name,
                kind=line.kind,
                post_m=low_m,
                length_m=high_m - low_m,
                survey=self._survey(low_m, high_m),
                limits=_clipped(self._limits(line), low_m, high_m),
                transponders=(),
                alongside=self._alongside(line, low_m, high_m),
                features=self._features(low_m, high_m),
            )
            for line in self.lines
            for i, (low_m, high_m) in enumerate(pairwise(line.cuts_m))
        ]

    def _features(self, low_m: int, high_m: int) -> tuple[Feature, ...]:
        devices = (device for device in self.scenario.devices if low_m <= device.at_m <= high_m)
        return tuple(Feature(device.at_m - low_m, device.kind, device.name) for device in devices)

    def _alongside(self, line: Line, low_m: int, high_m: int) -> tuple[tuple[int, int], ...]:
        return tuple(
            (span.segment, low_m - other.cuts_m[span.segment - other.first_segment])
            for other in self.lines
            if other is not line and other.from_m < high_m and low_m < other.to_m
            for span in other.spans(low_m, high_m)
        )

    def _lay_turnouts(self) -> None:
        for track in self.scenario.tracks:
            for post_m, opens_up in ((track.from_m, True), (track.to_m, False)):
                if post_m not in (self.scenario.from_m, self.scenario.to_m):
                    parent, branch = self.tracks[track.beside], self.tracks[track.name]
                    self.turnouts.append(
                        Turnout(parent, branch, post_m, opens_up, track.turnout_speed_m_s, track.hand_switches)
                    )

    def _lay_crossovers(self) -> None:
        for crossover in self.scenario.crossovers:
            at_m, speed_m_s = crossover.at_m, crossover.speed_m_s
            name = f"{crossover.from_track} to {crossover.to_track}"
            line = Line(name, "crossover", at_m - FOULING_M, at_m + FOULING_M)
            self.lines.append(line)
            self.turnouts.append(Turnout(self.tracks[crossover.from_track], line, line.from_m, True, speed_m_s))
            self.turnouts.append(Turnout(self.tracks[crossover.to_track], line, line.to_m, False, speed_m_s))

    def _cut(self) -> None:
        # Turnouts at one post are laid a metre apart, each moving into its own branch.
        for turnout in sorted(self.turnouts, key=lambda turnout: turnout.opens_up):
            while turnout.post_m in turnout.parent.cuts_m:
                turnout.post_m += 1 if turnout.opens_up else -1
            turnout.parent.cuts_m.append(turnout.post_m)
            if turnout.opens_up:
                turnout.branch.from_m = turnout.post_m
            else:
                turnout.branch.to_m = turnout.post_m
            turnout.branch.limits += _limit(*turnout.fouling_m, turnout.speed_m_s)
        first_segment = 0
        for line in self.lines:
            line.cuts_m = sorted([line.from_m, *line.cuts_m, line.to_m])
            line.first_segment = first_segment
            first_segment += len(line.cuts_m) - 1

    def _survey(self, low_m: int, high_m: int) -> tuple[tuple[int, int, int], ...]:
        first, last = bisect_right(self._starts_m, low_m) - 1, bisect_left(self._starts_m, high_m)
        points = [(max(s.from_m, low_m), s.curve_deg) for s in self.scenario.profile[first:last]]
        return tuple(
            (post_m - low_m, round(self.height_m(post_m) * 1000), round(abs(curve_deg) * 1000))
            for post_m, curve_deg in [*points, (high_m, 0.0)]
        )

    def _limits(self, line: Line) -> list[SpeedLimit]:
        limits = [*self._profile_limits, *line.limits]
        for limit in self.scenario.limits:
            if limit.track in (None, line.name):
                filters = {"up": limit.up, "train_class": limit.train_class}
                limits += [structs.replace(one, **filters) for one in _limit(limit.from_m, limit.to_m, limit.speed_m_s)]
        return limits


def _limit(from_m: int, to_m: int, speed_m_s: float | None, passenger: bool | None = None) -> list[SpeedLimit]:
    if speed_m_s is None:
        return []
    return [SpeedLimit(from_m=from_m, to_m=to_m, speed_mm_s=int(speed_m_s * 1000), passenger=passenger)]


def _profile_limits(scenario: Scenario) -> list[SpeedLimit]:
    """One limit for each run of rows with the same speeds."""
    runs = [scenario.profile[0]]
    for stretch in scenario.profile[1:]:
        if (stretch.speed_m_s, stretch.passenger_speed_m_s) == (runs[-1].speed_m_s, runs[-1].passenger_speed_m_s):
            runs[-1] = replace(runs[-1], to_m=stretch.to_m)
        else:
            runs.append(stretch)
    limits = []
    for run in runs:
        if run.speed_m_s == run.passenger_speed_m_s:
            limits += _limit(run.from_m, run.to_m, run.speed_m_s)
        else:
            limits += _limit(run.from_m, run.to_m, run.speed_m_s, passenger=False)
            limits += _limit(run.from_m, run.to_m, run.passenger_speed_m_s, passenger=True)
    return limits


def _clipped(limits: Iterable[SpeedLimit], low_m: int, high_m: int) -> tuple[SpeedLimit, ...]:
    return tuple(
        structs.replace(limit, from_m=max(limit.from_m, low_m) - low_m, to_m=min(limit.to_m, high_m) - low_m)
        for limit in limits
        if limit.from_m < high_m and low_m < limit.to_m
    )
