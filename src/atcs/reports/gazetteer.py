"""The line, cut into the places that delay is told by: yards, sidings, junctions and the open line between them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from atcs.scenario.model import FOULING_M, Scenario
from atcs.tables.posts import Posts

LONGEST_STRETCH_M = 15_000
"""Open line is cut into equal stretches no longer than this."""
WAITING_ROOM_M = 500
"""A train that stands this near to a place, short of it, is waiting to enter it."""


class Place(NamedTuple):
    name: str
    kind: Literal["yard", "siding", "spur", "junction", "line"]
    """A junction is a crossover, or an end of a second main."""
    from_m: int
    to_m: int


class Gazetteer:
    """A place is known by its index in `places`, which are in the order of their posts."""

    def __init__(self, scenario: Scenario) -> None:
        low_m, high_m, posts = scenario.from_m, scenario.to_m, scenario.posts
        named = [Place(t.name, t.kind, t.from_m, t.to_m) for t in scenario.tracks if t.kind != "main"]
        named += _junctions(scenario)
        stretches = [_stretch(posts, *ends_m) for ends_m in _open_line(named, low_m, high_m)]
        between = sorted([*named, *stretches], key=lambda place: (place[2:], place.name))
        self.places = [_yard(posts, low_m), *between, _yard(posts, high_m)]
        self._tracks = {place.name: i for i, place in enumerate(self.places) if place.kind in ("siding", "spur")}
        self._edges_m = np.unique([post_m for place in between for post_m in place[2:]])
        self._owners = np.array(
            [
                1 + next(i for i, place in enumerate(between) if place.from_m <= from_m < place.to_m)
                for from_m in self._edges_m[:-1]
            ]
        )

    def along(self, posts_m: NDArray[np.float64]) -> NDArray[np.int64]:
        """The place that each post of the main is in, or beside."""
        return self._owners[np.searchsorted(self._edges_m[1:-1], posts_m, side="right")]

    def side_track(self, track: str) -> int | None:
        return self._tracks.get(track)

    def at(self, post_m: float, track: str = "") -> int:
        return self._tracks.get(track) or int(self._owners[self._edges_m[1:-1].searchsorted(post_m, side="right")])

    def yard(self, *, high: bool) -> int:
        return len(self.places) - 1 if high else 0

    def waited_at(self, post_m: float, track: str, up: bool) -> int:
        """Where a train is said to wait if its head stands here."""
        here = self.at(post_m, track)
        if self.places[here].kind != "line":
            return here
        for i in range(here + 1, len(self.places)) if up else range(here - 1, -1, -1):
            place = self.places[i]
            if place.kind != "line" and 0 <= (place.from_m - post_m if up else post_m - place.to_m) <= WAITING_ROOM_M:
                return i
        return here


def _decimals(posts: Posts, at_m: int, others_m: Sequence[int]) -> int:
    """The fewest that tell a post from these others."""
    return next((n for n in (1, 2) if all(posts.number(at_m, n) != posts.number(m, n) for m in others_m)), 3)


def _yard(posts: Posts, post_m: int) -> Place:
    return Place(f"yard at {posts.name(post_m)}", "yard", post_m, post_m)


def _stretch(posts: Posts, from_m: int, to_m: int) -> Place:
    return Place(f"{posts.word} {posts.span(from_m, to_m, _decimals(posts, from_m, [to_m]))}", "line", from_m, to_m)


def _junctions(scenario: Scenario) -> list[Place]:
    names = {crossover.at_m: "crossover" for crossover in scenario.crossovers}
    for track in scenario.tracks:
        for post_m in (track.from_m, track.to_m):
            if track.kind == "main" and scenario.from_m < post_m < scenario.to_m:
                names[post_m] = f"end of {track.name}"
    junctions, in_turn_m = [], sorted(names)
    for i, post_m in enumerate(in_turn_m):
        alike_m = [m for m in in_turn_m[max(i - 1, 0) : i + 2] if m != post_m and names[m] == names[post_m]]
        post = scenario.posts.name(post_m, _decimals(scenario.posts, post_m, alike_m))
        junctions.append(Place(f"{names[post_m]} at {post}", "junction", post_m - FOULING_M, post_m + FOULING_M))
    return junctions


def _open_line(named: list[Place], low_m: int, high_m: int) -> Iterator[tuple[int, int]]:
    for from_m, to_m in [*sorted(place[2:] for place in named), (high_m, high_m)]:
        if low_m < from_m:
            parts = ceil((from_m - low_m) / LONGEST_STRETCH_M)
            yield from pairwise([low_m + (from_m - low_m) * i // parts for i in range(parts + 1)])
        low_m = max(low_m, to_m)
