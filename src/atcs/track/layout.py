"""The plant, indexed for look-up."""

from collections.abc import Iterable
from itertools import pairwise

from atcs.protocol.plant import End, Lie, Plant, Position, Signal, Span, Switch
from atcs.protocol.rules import Rules
from atcs.track.path import Path, count_below, overlap


class _Signals:
    """Those on one segment that face one way, by offset."""

    def __init__(self) -> None:
        self.offsets_m: list[int] = []
        self.signals: list[Signal] = []


class Layout:
    def __init__(self, plant: Plant, rules: Rules) -> None:
        self.plant = plant
        self.rules = rules
        self.segments = plant.segments
        self.signalling = rules.signalling
        self.circuit_spans = [circuit.spans for circuit in plant.circuits]
        self.circuit_units = [circuit.unit for circuit in plant.circuits]
        self.switch_units = [self.unit_of(switch) for switch in plant.switches]
        self.switch_at = {end: sw for sw in plant.switches for end in (sw.toe, sw.normal, sw.reverse)}
        self.interlockings = {switch.circuit for switch in plant.switches}
        """The circuits that have switches in them."""
        self._fouled: list[list[tuple[Span, Switch]]] = [[] for _ in plant.segments]
        for switch in plant.switches:
            for span in switch.fouling:
                self._fouled[span.segment].append((span, switch))

        pieces: list[list[tuple[int, int]]] = [[] for _ in plant.segments]
        for circuit in plant.circuits:
            for span in circuit.spans:
                pieces[span.segment].append((span.from_m, circuit.id))
        self.circuit_ids = [[circuit for _, circuit in sorted(row)] for row in pieces]
        """For each segment, its circuits by offset."""
        self.joints = [
            [*sorted(offset_m for offset_m, _ in row), segment.length_m]
            for segment, row in zip(plant.segments, pieces, strict=True)
        ]
        """For each segment, the offsets between which those circuits lie."""
        self.virtual_joints = [self._virtual_joints(segment.id) for segment in plant.segments]

        self.signals_of: dict[str, list[Signal]] = {}
        """By wayside unit."""
        for signal in plant.signals:
            self.signals_of.setdefault(self.unit_of(signal), []).append(signal)
        self._facing_up = [_Signals() for _ in plant.segments]
        self._facing_down = [_Signals() for _ in plant.segments]
        for signal in sorted(plant.signals, key=lambda signal: signal.at):
            row = (self._facing_up if signal.up else self._facing_down)[signal.at.segment]
            row.offsets_m.append(signal.at.offset_m)
            row.signals.append(signal)
        self._joins: dict[tuple[int, int, int, int], tuple[Switch, Lie]] = {}
        """By the segment and offset at which a train leaves, and those at which it goes on."""
        for end, switch in self.switch_at.items():
            for entry, lie in self.ways_on(end):
                join = (end.segment, self.whole(end).from_m, entry.segment, self.whole(entry).from_m)
                self._joins[join] = (switch, lie)

    def post_m(self, position: Position) -> int:
        return self.segments[position.segment].post_m + position.offset_m

    def posts_m(self, spans: Iterable[Span]) -> list[int]:
        """Of both ends of each."""
        return [self.segments[span.segment].post_m + at_m for span in spans for at_m in (span.from_m, span.to_m)]

    def points_m(self, switch: Switch) -> int:
        """The post of its points."""
        toe = self.segments[switch.toe.segment]
        return toe.post_m + toe.length_m * switch.toe.high

    def unit_of(self, device: Switch | Signal) -> str:
        return self.circuit_units[device.circuit]

    def whole(self, entry: End) -> Span:
        """A segment, run from this end."""
        length_m = self.segments[entry.segment].length_m
        return Span(entry.segment, length_m, 0) if entry.high else Span(entry.segment, 0, length_m)

    def end_reached(self, span: Span) -> End | None:
        up = span.to_m > span.from_m
        return End(span.segment, up) if span.to_m == (self.joints[span.segment][-1] if up else 0) else None

    def leads_to_yard(self, span: Span) -> bool:
        end = self.end_reached(span)
        return end is not None and end not in self.switch_at

    def ways_on(self, end: End) -> list[tuple[End, Lie]]:
        """The ends by which a train that leaves by this one can go on, and how the switch must lie."""
        switch = self.switch_at.get(end)
        if switch is None:
            return []
        if end == switch.toe:
            return [(switch.normal, "normal"), (switch.reverse, "reverse")]
        return [(switch.toe, "normal" if end == switch.normal else "reverse")]

    def switches_along(self, path: Path) -> list[tuple[int, Switch, Lie]] | None:
        """Each switch that a path passes, with its distance and lie. `None` if no train could run the path."""
        spans = path.spans
        if not all(self.holds(span) for span in spans) or len({span.segment for span in spans}) < len(spans):
            return None
        passed = []
        for i in range(1, len(spans)):
            before, after = spans[i - 1], spans[i]
            join = self._joins.get((before.segment, before.to_m, after.segment, after.from_m))
            if join is None:
                return None
            passed.append((path.starts[i], join[0], join[1]))
        return passed

    def holds(self, span: Span) -> bool:
        """Whether this is a real piece of track."""
        low_m, high_m = min(span.from_m, span.to_m), max(span.from_m, span.to_m)
        return 0 <= span.segment < len(self.joints) and 0 <= low_m < high_m <= self.joints[span.segment][-1]

    def footprint(self, spans: Iterable[Span]) -> list[Span]:
        """The spans, and all that they foul: clearance points belong to both routes (hazard 18)."""
        covered = []
        for span in spans:
            covered.append(span)
            for zone, switch in self._fouled[span.segment]:
                if overlap(zone, span):
                    covered += switch.fouling
        return covered

    def beyond(self, span: Span, reach_m: int) -> list[Span]:
        """The track that lies on from a span, by every way, for this far. It is directed as the span is."""
        segment, from_m, to_m = span
        up = to_m > from_m
        run_m = min(self.segments[segment].length_m - to_m if up else to_m, reach_m)
        found = [Span(segment, to_m, to_m + run_m if up else to_m - run_m)] if run_m > 0 else []
        if run_m < reach_m:
            for entry, _ in self.ways_on(End(segment, up)):
                first = Path([self.whole(entry)]).between(0, reach_m - run_m)
                found += [*first.spans, *self.beyond(first.spans[0], reach_m - run_m - first.end_m)]
        return list(dict.fromkeys(found))

    def alongside(self, spans: Iterable[Span]) -> list[Span]:
        """The other tracks, where they are level with these spans."""
        found = []
        for segment, from_m, to_m in spans:
            for other, shift_m in self.segments[segment].alongside:
                low_m = max(min(from_m, to_m) + shift_m, 0)
                high_m = min(max(from_m, to_m) + shift_m, self.segments[other].length_m)
                if low_m < high_m:
                    found.append(Span(other, low_m, high_m))
        return found

    def circuits_under(self, span: Span) -> list[int]:
        joints = self.joints[span.segment]
        low_m, high_m = min(span.from_m, span.to_m), max(span.from_m, span.to_m)
        return self.circuit_ids[span.segment][count_below(joints, low_m + 1) - 1 : count_below(joints, high_m)]

    def circuits_along(self, path: Path) -> list[tuple[int, int, int]]:
        """Each circuit under a path, in order, with the distances at which the path enters and leaves it."""
        return self.circuits_between(path, path.start_m, path.end_m)

    def circuits_between(self, path: Path, from_m: int, to_m: int) -> list[tuple[int, int, int]]:
        """The same for the part of a path that lies between two distances."""
        found: list[tuple[int, int, int]] = []
        last = -1
        for i, span in enumerate(path.spans):
            start_m, up = path.starts[i], span.to_m > span.from_m
            at_m, end_m = max(from_m, start_m), min(to_m, start_m + abs(span.to_m - span.from_m))
            if at_m >= end_m:
                continue
            joints, ids = self.joints[span.segment], self.circuit_ids[span.segment]
            piece = count_below(joints, path.offset_m(i, at_m) + (1 if up else 0)) - 1
            while at_m < end_m:
                left_m = min(start_m + abs(joints[piece + 1 if up else piece] - span.from_m), end_m)
                if ids[piece] == last:
                    at_m = found.pop()[1]
                last = ids[piece]
                found.append((last, at_m, left_m))
                at_m, piece = left_m, piece + 1 if up else piece - 1
        return found

    def signals_along(self, path: Path) -> list[tuple[int, Signal]]:
        """The signals that face a path, in order, with their distances. Those at its two ends count."""
        found = []
        for i, span in enumerate(path.spans):
            if not 0 <= span.segment < len(self.joints):
                continue
            up = span.to_m > span.from_m
            row = (self._facing_up if up else self._facing_down)[span.segment]
            first = count_below(row.offsets_m, min(span.from_m, span.to_m))
            beyond = count_below(row.offsets_m, max(span.from_m, span.to_m) + 1)
            for passed in range(beyond - first):
                n = first + passed if up else beyond - 1 - passed
                found.append((path.starts[i] + abs(row.offsets_m[n] - span.from_m), row.signals[n]))
        return found

    def last_end_by(self, path: Path, distance_m: int) -> int:
        """The furthest point of a path, not beyond `distance_m`, where the signalling lets an authority end."""
        if self.signalling == "moving":
            return max(min(distance_m, path.end_m), path.start_m)
        path = path.between(path.start_m, distance_m)
        if not path.spans or self.leads_to_yard(path.spans[-1]):
            return path.end_m
        if self.signalling == "fixed":
            facing = self.signals_along(path)
            return facing[-1][0] if facing else path.start_m
        segment, from_m, to_m = path.spans[-1]
        joints = self.virtual_joints[segment]
        joint_m = joints[count_below(joints, to_m + 1) - 1 if to_m > from_m else count_below(joints, to_m)]
        return max(path.end_m - abs(to_m - joint_m), path.start_m)

    def _virtual_joints(self, segment: int) -> list[int]:
        joints = {0}
        for circuit, (low_m, high_m) in zip(self.circuit_ids[segment], pairwise(self.joints[segment]), strict=True):
            parts = 1 if circuit in self.interlockings else self.rules.control.virtual_blocks
            joints.update(low_m + (high_m - low_m) * (i + 1) // parts for i in range(parts))
        return sorted(joints)
