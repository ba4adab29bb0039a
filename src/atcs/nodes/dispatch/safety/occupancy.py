"""Explains each occupied track circuit by a train, or holds it obstructed (hazards 19 and 20)."""

from collections.abc import Collection
from typing import NamedTuple

from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol.base import LONG_AGO_S, Record
from atcs.protocol.link import Link
from atcs.protocol.messages import Poll
from atcs.protocol.plant import Span
from atcs.track.layout import Layout
from atcs.track.path import Path, turned


class Car(NamedTuple):
    """Where a crew has said that it left a car, and when."""

    span: Span
    left_s: int


class Findings(Record):
    """As the journal keeps them."""

    obstructed: dict[int, int | None]
    """Circuits with something on them that is no train, each with the circuit that it came from, if it has moved."""
    doubtful: frozenset[int]
    """Circuits in which a train may be hiding something. They are run on sight until they clear."""
    cars: tuple[tuple[int, Car], ...] = ()
    """Each with its circuit. A crew's word holds only until that circuit changes."""


class Occupancy:
    def __init__(self, layout: Layout, field: Field, holders: Collection[Holder], link: Link, known: Findings) -> None:
        self._layout = layout
        self._field = field
        self._holders = holders
        self._link = link
        self.obstructed = dict(known.obstructed)
        self.doubtful = set(known.doubtful)
        self.cars = dict(known.cars)
        self._unclaimed_s: dict[int, int] = {}
        """The occupied circuits that no train's last report covers, and since when."""
        self._asked: set[tuple[int, str]] = set()
        self._unexplained: set[int] = set()
        """Those of them that no train can have reached, and whose units have yet to confirm them."""

    @property
    def findings(self) -> Findings:
        return Findings(
            obstructed=dict(self.obstructed), doubtful=frozenset(self.doubtful), cars=tuple(self.cars.items())
        )

    def take_car(self, span: Span, left_s: int) -> None:
        """Two in one circuit are taken as one, with the track between them."""
        layout = self._layout
        if layout.holds(span) and (circuit := layout.circuits_under(span)[0]) not in layout.interlockings:
            ends_m = (*span[1:], *(self.cars[circuit].span[1:] if circuit in self.cars else ()))
            self.cars[circuit] = Car(Span(span.segment, min(ends_m), max(ends_m)), left_s)

    def review(self, t_s: int, changed: Collection[int]) -> None:
        field = self._field
        claimed = {circuit for holder in self._holders for circuit in holder.on}
        self.doubtful = {circuit for circuit in self.doubtful if not field.is_clear(circuit)}
        before = list(self.obstructed)
        for circuit in before:
            if field.is_clear(circuit):
                del self.obstructed[circuit]  # What was there may only have moved under a train's occupancy.
                self.doubtful |= self.next_to(circuit).keys() & field.occupied - self.obstructed.keys()
            elif any(circuit in holder.on and holder.stands for holder in self._holders):
                del self.obstructed[circuit]  # It can't clear with a train in it, so the train must find its own way.
                self.doubtful.add(circuit)
        self.cars = {circuit: car for circuit, car in self.cars.items() if not field.changed_after(circuit, car.left_s)}
        for circuit in self.cars:  # It is there whether or not its unit has said so, and whatever train is beside it.
            self.obstructed.setdefault(circuit, None)
            self.doubtful.discard(circuit)
        self._unclaimed_s = {
            circuit: field.steady_s(circuit)[0] if circuit in changed else self._unclaimed_s.get(circuit, t_s)
            for circuit in sorted(field.occupied - claimed - self.obstructed.keys())
        }
        self._asked = {pair for pair in self._asked if pair[0] in self._unclaimed_s and pair[0] not in changed}
        self._unexplained.clear()
        for circuit, since_s in self._unclaimed_s.items():
            if self._proves_obstructed(circuit, since_s):
                neighbours = self.next_to(circuit)
                self.obstructed[circuit] = next((other for other in before if other in neighbours), None)
                self.doubtful.discard(circuit)

    def next_to(self, circuit: int) -> dict[int, Span]:
        """The circuits that adjoin one, each with its first metre, directed away."""
        layout, spans = self._layout, self._layout.plant.circuits[circuit].spans
        firsts = (first for span in (*spans, *map(turned, spans)) for first in layout.beyond(span, 1))
        return {other: first for first in firsts if (other := layout.circuits_under(first)[0]) != circuit}

    def unexplained_under(self, track: Path) -> list[int]:
        return [circuit for circuit, _, _ in self._layout.circuits_along(track) if circuit in self._unexplained]

    def admits_to_m(self, t_s: int, holder: Holder, track: Path) -> int:
        """How much of some further track a train may be given now, dangers aside."""
        for circuit, from_m, _ in self._layout.circuits_along(track):
            if circuit in self._unexplained:
                return from_m
            unproved_s = t_s - self._field.steady_s(circuit)[0]
            if circuit in self._field.occupied and unproved_s > self._layout.rules.control.unproved_s:
                # Hazard 20: trains that follow closely never let a circuit show a broken rail, so a gap is made.
                others = [other for other in self._holders if other is not holder and circuit in other.on]
                if others and not any(map(holder.issued.shared, self._layout.plant.circuits[circuit].spans)):
                    if not all(other.stands for other in others):
                        return from_m
                    self.doubtful.add(circuit)
        return track.end_m

    def _proves_obstructed(self, circuit: int, since_s: int) -> bool:
        """That takes a moment when it was occupied and no train can have been on it. Any who could tell is asked."""
        explained = False
        for holder in self._holders:
            if (at_m := self._may_have_reached_m(holder, circuit, since_s)) is not None:
                explained = True
                self._ask(circuit, holder.name, Poll(short_of_m=at_m))
        confirmed = self._field.steady_s(circuit)[1] >= since_s
        if not confirmed:
            self._ask(circuit, self._layout.plant.circuits[circuit].unit, Poll())
        if not (explained or confirmed):
            self._unexplained.add(circuit)
        return confirmed and not explained

    def _may_have_reached_m(self, holder: Holder, circuit: int, since_s: int) -> int | None:
        """Where a train's authority enters a circuit, if the train may have got there by then."""
        reported_s = holder.report.measured_s if holder.report else LONG_AGO_S
        if holder.is_gang or not any(map(holder.path.shared, self._layout.plant.circuits[circuit].spans)):
            return None
        if reported_s >= since_s and holder.located:
            return None
        for other, from_m, _ in self._layout.circuits_along(holder.path.between(holder.front_m, holder.believed_m)):
            if other == circuit:
                return from_m
            steady_from_s, steady_to_s = self._field.steady_s(other)
            if self._field.is_clear(other) and steady_from_s <= reported_s and from_m > holder.front_m:
                if steady_to_s >= since_s:
                    return None  # The sequence check: it would have had to pass over this one first.
                self._ask(circuit, self._layout.plant.circuits[other].unit, Poll())
        return None

    def _ask(self, circuit: int, node: str, poll: Poll) -> None:
        if (circuit, node) not in self._asked:
            self._asked.add((circuit, node))
            self._link.send(node, poll)
