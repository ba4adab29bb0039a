"""Finds the track, and what stands on it, at a distance along the line."""

from collections.abc import Iterable

from atcs.protocol.messages import Authority
from atcs.protocol.plant import Position, Segment, Signal, Span, Switch
from atcs.track.layout import Layout


def positions_at(layout: Layout, post_m: int, track: str | None) -> list[Position]:
    """One on each track that passes the post, or on the named one."""
    found: dict[str, Position] = {}
    for segment in layout.segments:
        if track in (None, segment.track) and segment.post_m <= post_m <= segment.post_m + segment.length_m:
            found[segment.track] = Position(segment.id, post_m - segment.post_m)
    return list(found.values())


def spans_between(layout: Layout, from_m: int, to_m: int, track: str | None = None) -> tuple[Span, ...]:
    """On one track, or on all."""
    segments = (segment for segment in layout.segments if track in (None, segment.track))
    ends_m = ((s.id, max(from_m - s.post_m, 0), min(to_m - s.post_m, s.length_m)) for s in segments)
    return tuple(Span(segment, low_m, high_m) for segment, low_m, high_m in ends_m if low_m < high_m)


def is_on_track(layout: Layout, authority: Authority) -> bool:
    """A node of a user's own may name track that there is not."""
    return bool(authority.spans) and all(layout.holds(span) for span in authority.spans)


def around(layout: Layout, at: Position, reach_m: int) -> Span:
    length_m = layout.segments[at.segment].length_m
    return Span(at.segment, max(at.offset_m - reach_m, 0), min(at.offset_m + reach_m, length_m))


def points_of(layout: Layout, switch: Switch) -> Position:
    return Position(switch.toe.segment, layout.segments[switch.toe.segment].length_m * switch.toe.high)


def nearest_switch(layout: Layout, post_m: int, track: str | None) -> Switch:
    def rank(switch: Switch) -> tuple[bool, int]:
        tracks = (layout.segments[end.segment].track for end in (switch.toe, switch.reverse))
        return track is not None and track not in tracks, abs(layout.points_m(switch) - post_m)

    return min(layout.plant.switches, key=rank)


def nearest_signals(layout: Layout, post_m: int, track: str) -> list[Signal]:
    """Those that share the nearest mast."""
    on_track = [s for s in layout.plant.signals if layout.segments[s.at.segment].track == track]
    nearest = min(on_track, key=lambda signal: abs(layout.post_m(signal.at) - post_m), default=None)
    return [signal for signal in on_track if nearest and signal.at == nearest.at]


def nearest_transponder(segments: Iterable[Segment], post_m: int, track: str) -> tuple[int, int] | None:
    """Its number and its post."""
    posts = [(n, s.post_m + offset_m) for s in segments if s.track == track for n, offset_m in s.transponders]
    return min(posts, key=lambda pair: abs(pair[1] - post_m), default=None)
