"""The railroad as management sees it: steps from one place where a train may be held to the next.

Track is shared out in cells. A cell is a track circuit, or part of a long one where the signalling allows.
Sets of cells are bit masks, since the deadlock test does little else than intersect them.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from math import ceil
from typing import Final, NamedTuple

from atcs.protocol.plant import End, Position, Segment, Span
from atcs.track.layout import Layout
from atcs.track.path import Path

LONGEST_CELL_M: Final = 3000
_INTERLOCKING: Final = -1
"""In place of a segment, for a cell that spans several."""


class Cell(NamedTuple):
    """A cell as a step crosses it, by distance into the step."""

    number: int
    circuit: int
    from_m: int
    to_m: int
    up: bool
    plain: bool
    """It has no switch, so trains may follow one another inside it."""


class Step:
    def __init__(
        self,
        path: Path,
        cells: tuple[Cell, ...],
        segment: Segment,
        warning_m: int,
        *,
        at_interlocking: bool = False,
        straight: bool = False,
        dead_end: bool = False,
        reversed_m: int = 0,
    ) -> None:
        self.path = path
        self.cells = cells
        self.segment = segment
        """The one that it ends on."""
        self.warning_m = warning_m
        self.at_interlocking = at_interlocking
        """It ends at the signal that guards one."""
        self.straight = straight
        """Every switch in it lies normal."""
        self.dead_end = dead_end
        """The train must change ends when it has run this."""
        self.reversed_m = reversed_m
        """If it changes ends to begin this, it then stands within so much of it."""
        self.sawing = dead_end or reversed_m > 0
        self.length_m = path.end_m
        self.end_post_m = segment.post_m + path.spans[-1].to_m
        self.up = cells[-1].up
        self.switched = not all(cell.plain for cell in cells)
        self.aside = segment.kind in ("siding", "second_main")
        self.mask = sum({1 << cell.number for cell in cells})
        self.berth = 0
        """If it ends aside, the cells of that track from switch to switch."""
        self.onward: list[Step] = []
        self.before: list[Step] = []


def cells_of(steps: list[Step]) -> int:
    cells = 0
    for step in steps:
        cells |= step.mask
    return cells


def union(sets: list[int]) -> int:
    cells = 0
    for each in sets:
        cells |= each
    return cells


def cells_near(step: Step, within_m: int) -> int:
    """Those of every step that is joined to this one by no more than so much track."""
    apart_m, steps = {step: 0}, [step]
    for near in steps:  # The list grows as it is walked.
        for other in near.onward + near.before:
            if other not in apart_m and apart_m[near] < within_m:
                apart_m[other] = apart_m[near] + other.length_m
                steps.append(other)
    return cells_of(steps)


class Steps:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._cells = [self._cut(segment) for segment in layout.segments]
        self._numbers: dict[tuple[int, int], int] = {}
        self._signals = {(signal.at, signal.up): signal for signal in layout.plant.signals}
        self._from: dict[tuple[Position, bool], list[Step]] = {}
        self.entries: dict[End, list[Step]] = {}
        self.on_segment: list[list[Step]] = [[] for _ in layout.segments]
        self.all: list[Step] = []
        self._walk()
        self._mark_berths()
        self.room_m = self._rooms()
        """For each siding and spur, the length between its clearance points."""

    def cells_under(self, spans: Iterable[Span]) -> int:
        cells = 0
        for span in spans:
            for step in self.on_segment[span.segment]:
                if shared := step.path.shared(span):
                    cells |= sum(1 << c.number for c in step.cells if c.from_m < shared[1] and shared[0] < c.to_m)
        return cells

    def _cut(self, segment: Segment) -> list[tuple[int, int]]:
        """Where each cell of a segment starts, and its circuit."""
        layout, cells = self.layout, []
        virtual = layout.virtual_joints[segment.id]
        for circuit, (low_m, high_m) in zip(
            layout.circuit_ids[segment.id], pairwise(layout.joints[segment.id]), strict=True
        ):
            whole = layout.rules.signalling == "fixed" or circuit in layout.interlockings
            parts = 1 if whole else ceil((high_m - low_m) / LONGEST_CELL_M)
            starts_m = {low_m + (high_m - low_m) * i // parts for i in range(parts)}
            if layout.rules.signalling == "virtual":
                starts_m = {virtual[bisect_right(virtual, start_m) - 1] for start_m in starts_m}
            cells += [(start_m, circuit) for start_m in sorted(starts_m)]
        return cells

    def _walk(self) -> None:
        layout = self.layout
        yards = [
            end for s in layout.segments for high in (False, True) if (end := End(s.id, high)) not in layout.switch_at
        ]
        for end in yards:
            start = (Position(end.segment, layout.whole(end).from_m), not end.high)
            self.entries[end] = self._steps_from(*start, 0)
        for step in self.all:  # The list grows as it is walked.
            last = step.path.spans[-1]
            if not layout.leads_to_yard(last):
                step.onward = self._steps_from(Position(last.segment, last.to_m), step.up, step.warning_m)
                for following in step.onward:
                    following.before.append(step)

    def _mark_berths(self) -> None:
        aside = [step for step in self.all if step.aside]
        berths = [0] * len(self.layout.segments)
        for (segment, _), number in self._numbers.items():
            if segment != _INTERLOCKING:
                berths[segment] |= 1 << number
        for step in aside:
            step.berth = berths[step.segment.id]

    def _steps_from(self, start: Position, up: bool, warning_m: int) -> list[Step]:
        if (start, up) not in self._from:
            signal = self._signals.get((start, up))
            steps = [self._step(cells, signal.warning_m if signal else warning_m) for cells in self._ways(start, up)]
            self._from[start, up] = steps
            self.all += steps
            for step in steps:
                for span in step.path.spans:
                    self.on_segment[span.segment].append(step)
        return self._from[start, up]

    def _ways(self, start: Position, up: bool) -> list[list[tuple[Span, int]]]:
        """Every way from here to the next place to stand, as spans of one cell each, with their circuits."""
        segment, offset_m = start
        cells, length_m = self._cells[segment], self.layout.segments[segment].length_m
        if offset_m == (length_m if up else 0):
            ends = [end for end, _ in self.layout.ways_on(End(segment, up))]
            starts = [(Position(end.segment, self.layout.whole(end).from_m), not end.high) for end in ends]
            return [way for start in starts for way in self._ways(*start)]
        find = bisect_right if up else bisect_left
        i = find(cells, offset_m, key=lambda cell: cell[0]) - 1
        to_m = cells[i][0] if not up else cells[i + 1][0] if i + 1 < len(cells) else length_m
        piece, there = (Span(segment, offset_m, to_m), cells[i][1]), Position(segment, to_m)
        inside_circuit = to_m not in self.layout.joints[segment]
        if (there, up) in self._signals or inside_circuit or self.layout.leads_to_yard(piece[0]):
            return [[piece]]
        return [[piece, *way] for way in self._ways(there, up)]

    def _step(self, pieces: list[tuple[Span, int]], warning_m: int) -> Step:
        cells: list[Cell] = []
        for (segment, from_m, to_m), circuit in pieces:
            plain = circuit not in self.layout.interlockings
            key = (segment, min(from_m, to_m)) if plain else (_INTERLOCKING, circuit)
            number, start_m = (self._numbers.setdefault(key, len(self._numbers)), cells[-1].to_m if cells else 0)
            end_m = start_m + abs(to_m - from_m)
            if cells and cells[-1].number == number:
                start_m = cells.pop().from_m
            cells.append(Cell(number, circuit, start_m, end_m, to_m > from_m, plain))
        path, last = Path(span for span, _ in pieces), pieces[-1][0]
        # A step that starts at the points passes that switch too, though its path does not show it.
        entries = [self.layout.end_reached(Span(s.segment, s.to_m, s.from_m)) for s in path.spans]
        switches = [(end, self.layout.switch_at[end]) for end in entries if end in self.layout.switch_at]
        exits = [self.layout.end_reached(span) for span in path.spans[:-1]]
        reversed_ends = {switch.reverse for _, switch in switches}
        signal = self._signals.get((Position(last.segment, last.to_m), cells[-1].up))
        return Step(
            path=path,
            cells=tuple(cells),
            segment=self.layout.segments[last.segment],
            warning_m=warning_m,
            at_interlocking=signal is not None and signal.circuit in self.layout.interlockings,
            straight=reversed_ends.isdisjoint([*entries, *exits]),
        )

    def _rooms(self) -> dict[str, int]:
        segments, room_m = self.layout.segments, Counter[str]()
        for segment in segments:
            if segment.kind in ("siding", "spur"):
                room_m[segment.track] += segment.length_m
        for switch in self.layout.plant.switches:
            track = segments[switch.reverse.segment].track
            if track in room_m:
                room_m[track] -= sum(s.to_m - s.from_m for s in switch.fouling if segments[s.segment].track == track)
        return dict(room_m)
