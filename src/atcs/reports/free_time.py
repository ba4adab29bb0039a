"""When each block was free, which is when it could have been maintained: Borch's Exhibit V."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.plant import Circuit, Switch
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


class Histogram(NamedTuple):
    counts: list[int]
    totals_s: list[int]
    longest_s: int


class FreeTime:
    def __init__(self, block: Block, from_s: int, changes_s: Sequence[int], to_s: int) -> None:
        """`changes_s` are the times at which it became occupied, then free, and so on by turns."""
        self.block = block
        self._from_s, self._changes_s, self._to_s = from_s, changes_s, to_s

    def intervals(self) -> NDArray[np.int64]:
        """A row for each, with its beginning and its end. They are not kept, since a long run has very many."""
        edges_s = np.concatenate(([self._from_s], np.asarray(self._changes_s, np.int64), [self._to_s]))
        pairs_s = edges_s[: len(edges_s) // 2 * 2].clip(self._from_s, self._to_s).reshape(-1, 2)
        free: NDArray[np.int64] = pairs_s[pairs_s[:, 0] < pairs_s[:, 1]]
        return free

    @cached_property
    def histogram(self) -> Histogram:
        lengths_s = np.diff(self.intervals()).ravel()
        bars = np.searchsorted(BINS_MIN, lengths_s // 60, side="right") - 1
        counts, totals_s = (np.bincount(bars, weights, len(BINS_MIN)).astype(int) for weights in (None, lengths_s))
        return Histogram(counts.tolist(), totals_s.tolist(), int(lengths_s.max(initial=0)))


def free_times(layout: Layout, notes: Notes, from_s: int, to_s: int) -> list[FreeTime]:
    """In the order of posts."""
    switches = defaultdict(list)
    for switch in layout.plant.switches:
        switches[switch.circuit].append(switch)
    blocks = [(_block(layout, circuit, switches[circuit.id]), circuit.id) for circuit in layout.plant.circuits]
    return [
        FreeTime(block._replace(block=number), from_s, notes.changes_s.get(circuit, ()), to_s)
        for number, (block, circuit) in enumerate(sorted(blocks, key=lambda pair: pair[0].from_m), 1)
    ]


def _block(layout: Layout, circuit: Circuit, switches: list[Switch]) -> Block:
    posts_m = [layout.segments[span.segment].post_m + offset_m for span in circuit.spans for offset_m in span[1:]]
    segment = min(switch.toe.segment for switch in switches) if switches else circuit.spans[0].segment
    return Block(0, layout.segments[segment].track, min(posts_m), max(posts_m), len(switches))
