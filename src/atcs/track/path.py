"""A directed run of spans, measured along a train's route."""

from collections.abc import Iterable, Iterator
from typing import Final

from mypy_extensions import mypyc_attr

from atcs.protocol.plant import Position, Span

_build: Final = tuple.__new__
"""Makes a named tuple in a third of the time that its own constructor takes."""


def overlap(one: Span, other: Span) -> bool:
    """Whether they share some length of track. Touching end to end is no overlap."""
    return (
        one.segment == other.segment
        and min(one.from_m, one.to_m) < max(other.from_m, other.to_m)
        and min(other.from_m, other.to_m) < max(one.from_m, one.to_m)
    )


def count_below(rising: list[int], limit: int) -> int:
    """As `bisect_left`, which is slow to call from compiled code."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < limit:
            low = middle + 1
        else:
            high = middle
    return low


@mypyc_attr(acyclic=True)
class Path:
    """Immutable. It passes over a segment at most once. `starts[i]` is the distance at which span i begins."""

    __slots__ = ("_index", "end_m", "spans", "start_m", "starts")

    def __init__(self, spans: Iterable[Span] = (), start_m: int = 0) -> None:
        joined: list[Span] = []
        starts: list[int] = []
        end_m = start_m
        for span in spans:
            if joined and _continues(joined[-1], span):
                joined[-1] = _build(Span, (span.segment, joined[-1].from_m, span.to_m))
            else:
                joined.append(span)
                starts.append(end_m)
            end_m += abs(span.to_m - span.from_m)
        self.spans = tuple(joined)
        self.starts = starts
        self.start_m = start_m
        self.end_m = end_m
        self._index: dict[int, int] | None = None

    def __iter__(self) -> Iterator[tuple[int, Span]]:
        return zip(self.starts, self.spans, strict=True)

    def runs_over(self, segment: int) -> bool:
        return self._place_of(segment) >= 0

    def distance_of(self, position: Position) -> int | None:
        i = self._place_of(position.segment)
        if i < 0:
            return None
        span, offset_m = self.spans[i], position.offset_m
        if not min(span.from_m, span.to_m) <= offset_m <= max(span.from_m, span.to_m):
            return None
        return self.starts[i] + abs(offset_m - span.from_m)

    def position_at(self, distance_m: int) -> Position | None:
        """At a joint, the position on the span that ends there."""
        if not self.starts or not self.start_m <= distance_m <= self.end_m:
            return None
        i = max(count_below(self.starts, distance_m) - 1, 0)
        return _build(Position, (self.spans[i].segment, self.offset_m(i, distance_m)))

    def offset_m(self, i: int, distance_m: int) -> int:
        """Where a distance along the path lies on the segment of span i."""
        span, run_m = self.spans[i], distance_m - self.starts[i]
        return span.from_m + run_m if span.to_m > span.from_m else span.from_m - run_m

    def shared(self, span: Span) -> tuple[int, int] | None:
        """The distances between which the path lies on this span."""
        i = self._place_of(span.segment)
        if i < 0 or not overlap(own := self.spans[i], span):
            return None
        sign = 1 if own.to_m > own.from_m else -1
        one_m, other_m = sign * (span.from_m - own.from_m), sign * (span.to_m - own.from_m)
        near_m, far_m = max(min(one_m, other_m), 0), min(max(one_m, other_m), abs(own.to_m - own.from_m))
        return self.starts[i] + near_m, self.starts[i] + far_m

    def meets(self, spans: tuple[Span, ...]) -> bool:
        """Whether it shares track with any of these."""
        return any((i := self._place_of(span.segment)) >= 0 and overlap(self.spans[i], span) for span in spans)

    def between(self, from_m: int, to_m: int) -> "Path":
        if from_m <= self.start_m and self.end_m <= to_m:
            return self
        from_m, to_m = min(max(from_m, self.start_m), self.end_m), min(to_m, self.end_m)
        if to_m <= from_m:
            return Path((), from_m)
        first, beyond = count_below(self.starts, from_m + 1) - 1, count_below(self.starts, to_m)
        return Path([self._clipped(i, from_m, to_m) for i in range(first, beyond)], from_m)

    def then(self, spans: Iterable[Span]) -> "Path":
        return Path(self.spans + tuple(spans), self.start_m)

    def _clipped(self, i: int, from_m: int, to_m: int) -> Span:
        span, start_m = self.spans[i], self.starts[i]
        end_m = start_m + abs(span.to_m - span.from_m)
        if from_m <= start_m and end_m <= to_m:
            return span
        return _build(Span, (span.segment, self.offset_m(i, max(from_m, start_m)), self.offset_m(i, min(to_m, end_m))))

    def _place_of(self, segment: int) -> int:
        """Which span is on a segment, or -1. Most paths are never asked, so the index waits until one is."""
        if self._index is None:
            self._index = {span.segment: i for i, span in enumerate(self.spans)}
        return self._index.get(segment, -1)


def _continues(before: Span, after: Span) -> bool:
    return (
        before.segment == after.segment
        and before.to_m == after.from_m
        and (before.to_m > before.from_m) == (after.to_m > after.from_m)
    )


def turned(span: Span) -> Span:
    return _build(Span, (span.segment, span.to_m, span.from_m))
