"""When each block was free, which is when it could have been maintained: Borch's Exhibit V."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from atcs.protocol.plant import Circuit
from atcs.reports.notes import Notes
from atcs.track.layout import Layout

BINS_MIN = (0, 60, 90, 120, 150, 180, 210, 240)
"""The least length of an interval in each bar of the histogram."""


class Block(NamedTuple):
    """A track circuit. One with switches in it is named for the track that they lie in."""

    block: int
    """Its number, from 1 in the order of posts."""
    track: str
    from_m: int
    to_m: int
    switches: int


class FreeTime(NamedTuple):
    block: Block
    edges_s: Sequence[int]
    """The beginning of the period, each time at which the block became occupied or free, and the period's end."""

    def intervals(self) -> Iterator[tuple[int, int]]:
        first_s, last_s = self.edges_s[0], self.edges_s[-1]
        for from_s, to_s in zip(self.edges_s[::2], self.edges_s[1::2], strict=False):
            if (from_s := max(from_s, first_s)) < (to_s := min(to_s, last_s)):
                yield from_s, to_s

    def histogram(self) -> "Histogram":
        counts, totals_s, longest_s = [0] * len(BINS_MIN), [0] * len(BINS_MIN), 0
        for from_s, to_s in self.intervals():
            bar = bisect_right(BINS_MIN, (to_s - from_s) // 60) - 1
            counts[bar] += 1
            totals_s[bar] += to_s - from_s
            longest_s = max(longest_s, to_s - from_s)
        return Histogram(counts, totals_s, longest_s)


class Histogram(NamedTuple):
    counts: list[int]
    totals_s: list[int]
    longest_s: int


def free_times(layout: Layout, notes: Notes, from_s: int, to_s: int) -> Iterator[FreeTime]:
    """One block at a time, in the order of posts, since a long run has very many intervals."""
    blocks = sorted(((_block(layout, c), c) for c in layout.plant.circuits), key=lambda pair: pair[0].from_m)
    for number, (block, circuit) in enumerate(blocks, 1):
        yield FreeTime(block._replace(block=number), [from_s, *notes.changes_s.get(circuit.id, ()), to_s])


def _block(layout: Layout, circuit: Circuit) -> Block:
    posts_m = [layout.segments[span.segment].post_m + offset_m for span in circuit.spans for offset_m in span[1:]]
    switches = [switch for switch in layout.plant.switches if switch.circuit == circuit.id]
    segment = min(switch.toe.segment for switch in switches) if switches else circuit.spans[0].segment
    return Block(0, layout.segments[segment].track, min(posts_m), max(posts_m), len(switches))
