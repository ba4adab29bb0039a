"""Which side of the main each track is drawn on, and how far out."""

from collections import defaultdict
from collections.abc import Callable

from atcs.scenario.model import MAIN, Scenario, Track


def lanes_of(scenario: Scenario, extent: Callable[[Track], tuple[float, float]]) -> dict[str, int]:
    """The main is 0. Sidings go above it, which is positive, and other mains below. A track beside another goes
    further out than that one. Tracks whose extents touch are kept in different lanes."""
    lanes = {MAIN: 0}
    taken: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    branches: defaultdict[str, list[Track]] = defaultdict(list)
    for track in sorted(scenario.tracks, key=lambda track: (track.kind != "main", track.from_m - track.to_m)):
        branches[track.beside].append(track)
    tracks = branches[MAIN]
    for track in tracks:  # The list grows as it is walked.
        (low, high), parent = extent(track), lanes[track.beside]
        outward = (parent > 0) - (parent < 0)
        sides = (outward,) if outward else (-1, 1) if track.kind == "main" else (1, -1)
        choices = (parent + side * out for out in range(1, len(scenario.tracks) + 1) for side in sides)
        lane = lanes[track.name] = next(c for c in choices if all(high < a or b < low for a, b in taken[c]))
        taken[lane].append((low, high))
        tracks += branches[track.name]
    return lanes
