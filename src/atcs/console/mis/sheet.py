"""One train's line on the train sheet, worked out from its authorities, its reports and the track circuits.

A circuit says exactly when a head came to it, but not whose, and a broken rail occupies one too. So circuits only
time a passage, and nothing is written until the train's own report has confirmed it.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import sqrt
from typing import Literal, NamedTuple

from atcs.protocol.messages import Authority, LocationReport
from atcs.protocol.plant import End, Position, Span
from atcs.protocol.traffic import Service
from atcs.track.layout import Layout
from atcs.track.path import Path

Happening = Literal["depart", "pass", "stop", "start", "arrive"]

AT_STOP_M = 150
"""A train that stands this near to a stop, or to its destination, is there."""
_SLACK_M = 30
"""Allowed for, besides a report's own doubt, in matching it with a circuit."""


class Seen(NamedTuple):
    t_s: int
    event: Happening
    at_m: int
    track: str
    place: str | None


class _Fix(NamedTuple):
    """Where the head was, as a distance along the route. A circuit gives no speed."""

    t_s: int
    head_m: int
    speed_m_s: float | None = None


class Tracker:
    def __init__(self, layout: Layout, service: Service) -> None:
        self.service = service
        self.departed_s: int | None = None
        self.arrived_s: int | None = None
        self._layout = layout
        self._route = Path()
        self._reversals = 0
        self._last: _Fix | None = None
        self._written_m = 0
        """The switches short of this are on the sheet."""
        self._between: list[_Fix] = []
        """The circuits that it is taken to have entered since its last report."""
        self._stands_at: Position | None = None
        self._last_stop_m: int | None = None
        """The post of the last of its stops at which it was seen to stand."""

    def authorised(self, authority: Authority) -> None:
        """What is known beyond either end is kept: the sheet may lag the release, and a train may overrun a cut."""
        old, new = self._route, Path(authority.spans, authority.start_m)
        if authority.reversals != self._reversals or not old.spans:
            self._reversals, self._written_m, self._between = authority.reversals, new.start_m, []
            self._last = None if old.spans else self._last
            self._route = new
            return
        if old.position_at(new.end_m) == new.position_at(new.end_m):
            new = new.then(old.between(new.end_m, old.end_m).spans)
        if old.start_m < new.start_m <= old.end_m:
            new = old.between(min(self._written_m, new.start_m) - AT_STOP_M, new.start_m).then(new.spans)
        self._route = new

    def distance_to(self, circuit: int) -> int | None:
        """From where it was last known to be, if it has authority to enter that circuit."""
        entry_m = self._entry_m(circuit)
        return None if entry_m is None else entry_m - self._known_m

    def occupied(self, t_s: int, circuit: int) -> None:
        if (entry_m := self._entry_m(circuit)) is not None and (self._last is None or t_s >= self._last.t_s):
            self._between.append(_Fix(t_s, entry_m))

    def reported(self, report: LocationReport) -> list[Seen]:
        route, speed_m_s = self._route, report.speed_mm_s / 1000
        if self.arrived_s is not None or report.reversals != self._reversals:
            return []
        if not route.spans or report.head is None:
            self._last = _Fix(report.measured_s, route.start_m, speed_m_s)
            return []
        head_m = route.distance_of(report.head)
        if head_m is None or (report.doubt_m is None and not report.finished):
            return []
        now = _Fix(report.measured_s, head_m, speed_m_s)
        if self.departed_s is None and self._last:
            self._last = self._last._replace(head_m=self._origin_m)
        if self._last is None:
            self._last, self._written_m = now, head_m
        fixes = self._fixes(self._last, now, report.doubt_m or 0)
        self._last, self._between = now, [fix for fix in self._between if fix.t_s > now.t_s]
        return sorted(self._write(fixes, report, report.head), key=lambda seen: seen.t_s)

    @property
    def _known_m(self) -> int:
        if self._between:
            return self._between[-1].head_m
        return self._last.head_m if self._last and self.departed_s is not None else self._origin_m

    @property
    def _origin_m(self) -> int:
        origin = self.service.origin
        return (origin and self._route.distance_of(origin)) or self._route.start_m

    def _entry_m(self, circuit: int) -> int | None:
        entries = (from_m for each, from_m, _ in self._layout.circuits_along(self._route) if each == circuit)
        return next((from_m for from_m in entries if from_m >= self._known_m - _SLACK_M), None)

    def _fixes(self, last: _Fix, now: _Fix, doubt_m: int) -> list[_Fix]:
        """In order of time and of place, with the circuits that the two reports bear out."""
        fixes = [last]
        for fix in sorted(self._between):
            if fix.t_s <= now.t_s and fix.head_m <= now.head_m + doubt_m + _SLACK_M:
                fixes.append(fix._replace(head_m=max(fix.head_m, fixes[-1].head_m)))
        return [*fixes, now._replace(head_m=max(now.head_m, fixes[-1].head_m))]

    def _write(self, fixes: list[_Fix], report: LocationReport, head: Position) -> Iterator[Seen]:
        first, now, route = fixes[0], fixes[-1], self._route
        if self.departed_s is None:
            if now.head_m <= first.head_m and not now.speed_m_s:
                return
            self.departed_s, self._written_m = _set_off_s(fixes), first.head_m
            yield self._seen(self.departed_s, "depart", route.position_at(first.head_m) or head)
        stood_at, home = self._stands_at, self._is_home(report, head)
        if stood_at and (now.speed_m_s or home):
            yield self._seen(self._arrival_s(fixes) if home else _set_off_s(fixes), "start", stood_at)
        for at_m, span in list(route)[1:]:
            if self._written_m <= at_m < now.head_m:
                self._written_m = at_m + 1
                if not self._reversals % 2:
                    yield self._passed(_reached_s(fixes, at_m), span)
        self._written_m = max(self._written_m, now.head_m)
        if home:
            self.arrived_s = self._arrival_s(fixes)
            yield self._seen(self.arrived_s, "arrive", self.service.destination or head)
        elif now.speed_m_s:
            self._stands_at = None
        elif stood_at is None and not self._reversals % 2 and self._is_a_stop(head):
            self._stands_at, self._last_stop_m = head, self._layout.post_m(head)
            yield self._seen(_stopped_s(fixes), "stop", head)

    def _arrival_s(self, fixes: list[_Fix]) -> int:
        """A train that has a stop at the end of its run arrives when that is over, which is between two reports."""
        first, now = fixes[0], fixes[-1]
        if self._stands_at:
            return (first.t_s + now.t_s) // 2 if now.speed_m_s else now.t_s
        return _stopped_s(fixes) if self.service.destination else _left_s(fixes)

    def _is_home(self, report: LocationReport, head: Position) -> bool:
        destination, segment = self.service.destination, self._layout.segments[head.segment]
        if report.finished:
            return True
        made = self._last_stop_m is not None and abs(self._layout.post_m(head) - self._last_stop_m) <= 2 * AT_STOP_M
        if self._reversals % 2 or (self._is_a_stop(head) and not (made and report.speed_mm_s)):
            return False
        if destination:
            at_post = abs(self._layout.post_m(head) - self._layout.post_m(destination)) <= _SLACK_M
            return at_post and not report.speed_mm_s
        return any(Position(end.segment, segment.length_m * end.high) == head for end in self.service.exits)

    def _is_a_stop(self, head: Position) -> bool:
        places = (place for call in self.service.calls if not call.passing for place in call.places)
        return any(abs(self._layout.post_m(place) - self._layout.post_m(head)) <= AT_STOP_M for place in places)

    def _seen(self, t_s: int, event: Happening, at: Position) -> Seen:
        segment = self._layout.segments[at.segment]
        place = segment.track if segment.kind in ("siding", "spur") else None
        return Seen(t_s, event, self._layout.post_m(at), segment.track, place)

    def _passed(self, t_s: int, onto: Span) -> Seen:
        """A switch is named after the track that branches off there."""
        switch = self._layout.switch_at.get(End(onto.segment, onto.to_m < onto.from_m))
        branch = self._layout.segments[switch.reverse.segment if switch else onto.segment]
        place = "crossover" if branch.kind == "crossover" else branch.track
        return self._seen(t_s, "pass", Position(onto.segment, onto.from_m))._replace(place=place)


def _reached_s(fixes: list[_Fix], at_m: int) -> int:
    """At an even speed; or at an even acceleration, next to a report that it was standing."""
    one, other = next(((a, b) for a, b in pairwise(fixes) if at_m < b.head_m), (fixes[-2], fixes[-1]))
    share = min(max((at_m - one.head_m) / max(other.head_m - one.head_m, 1), 0.0), 1.0)
    if one.speed_m_s == 0 and other.speed_m_s != 0:
        from_s = _set_off_s(fixes)
        return round(from_s + (other.t_s - from_s) * sqrt(share))
    if other.speed_m_s == 0 and one.speed_m_s != 0:
        to_s = _stopped_s(fixes)
        return round(to_s - (to_s - one.t_s) * sqrt(1 - share))
    return round(one.t_s + (other.t_s - one.t_s) * share)


def _set_off_s(fixes: list[_Fix]) -> int:
    """When it began to move, if it gathered speed evenly."""
    first, second, now = fixes[0], fixes[1], fixes[-1]
    if second.speed_m_s is None and second.head_m <= first.head_m:
        return second.t_s
    took_s = 2 * (now.head_m - first.head_m) / now.speed_m_s if now.speed_m_s else now.t_s - first.t_s
    return min(max(round(now.t_s - took_s), first.t_s), second.t_s)


def _stopped_s(fixes: list[_Fix]) -> int:
    """When it came to a stand, if it slowed evenly."""
    first, before, now = fixes[0], fixes[-2], fixes[-1]
    took_s = 2 * (now.head_m - first.head_m) / first.speed_m_s if first.speed_m_s else now.t_s - first.t_s
    return max(min(round(first.t_s + took_s), now.t_s), before.t_s)


def _left_s(fixes: list[_Fix]) -> int:
    """When the head ran into the yard. From then on it is reported as at the end of the line."""
    first, before, now = fixes[0], fixes[-2], fixes[-1]
    speed_m_s = ((first.speed_m_s or 0) + (now.speed_m_s or 0)) / 2
    return min(round(before.t_s + (now.head_m - before.head_m) / speed_m_s), now.t_s) if speed_m_s else now.t_s
