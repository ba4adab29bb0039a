"""Explains each occupied track circuit by a train, or holds it obstructed (hazards 19 and 20)."""

from atcs.nodes.dispatch.safety.entries import Car, Findings
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.link import Link
from atcs.protocol.messages import Poll
from atcs.protocol.plant import Span
from atcs.track.layout import Layout
from atcs.track.path import Path, turned


class _Unclaimed:
    """An occupied circuit that no train's last report covers."""

    def __init__(self, circuit: int, since_s: int) -> None:
        self.circuit = circuit
        self.since_s = since_s
        self.asked: set[str] = set()
        self.unexplained = False
        """No train can have reached it, and its unit has yet to confirm it."""


class Occupancy:
    def __init__(self, layout: Layout, field: Field, roster: Roster, link: Link, known: Findings) -> None:
        self._layout = layout
        self._field = field
        self._roster = roster
        self._link = link
        self.obstructed = dict(known.obstructed)
        self.doubtful = set(known.doubtful)
        self.cars = dict(known.cars)
        self._unclaimed: dict[int, _Unclaimed] = {}
        self._resting_on: dict[str, set[int]] = {}
        """For each unit and holder, the unclaimed circuits in whose judgement it was looked at."""
        self._stirred: set[int] = set()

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

    def stir(self, name: str) -> None:
        """A unit has reported, or a holder has changed."""
        if name in self._resting_on:
            self._stirred.update(self._resting_on.pop(name))

    def review(self, t_s: int, changed: set[int]) -> None:
        """A circuit is judged again only if it, its claims, its finding or something that it rests on has changed."""
        field, before, stirred = self._field, list(self.obstructed), self._stirred
        if self.obstructed or self.doubtful or self.cars:
            self._revise_findings()
            stirred.update(self.obstructed)
        stirred.update(changed)
        stirred.update(self._roster.recounted)
        circuits = sorted(stirred)
        stirred.clear()
        self._roster.recounted.clear()
        for circuit in circuits:
            case = self._unclaimed.pop(circuit, None)
            if circuit not in field.occupied or self._roster.claims[circuit] or circuit in self.obstructed:
                continue
            if case is None or circuit in changed:
                case = _Unclaimed(circuit, field.steady_s(circuit)[0] if circuit in changed else t_s)
            self._unclaimed[circuit] = case
            if self._proves_obstructed(case):
                neighbours = self.next_to(circuit)
                self.obstructed[circuit] = next((other for other in before if other in neighbours), None)
                self.doubtful.discard(circuit)

    def _revise_findings(self) -> None:
        field = self._field
        self.doubtful = {circuit for circuit in self.doubtful if not field.is_clear(circuit)}
        for circuit in list(self.obstructed):
            if field.is_clear(circuit):
                del self.obstructed[circuit]  # What was there may only have moved under a train's occupancy.
                self.doubtful |= self.next_to(circuit).keys() & field.occupied - self.obstructed.keys()
            elif any(circuit in holder.on and holder.stands for holder in self._holders_of(circuit)):
                del self.obstructed[circuit]  # It can't clear with a train in it, so the train must find its own way.
                self.doubtful.add(circuit)
        self.cars = {circuit: car for circuit, car in self.cars.items() if not field.changed_after(circuit, car.left_s)}
        for circuit in self.cars:  # It is there whether or not its unit has said so, and whatever train is beside it.
            self.obstructed.setdefault(circuit, None)
            self.doubtful.discard(circuit)

    def next_to(self, circuit: int) -> dict[int, Span]:
        """The circuits that adjoin one, each with its first metre, directed away."""
        layout, spans = self._layout, self._layout.circuit_spans[circuit]
        firsts = (first for span in (*spans, *map(turned, spans)) for first in layout.beyond(span, 1))
        return {other: first for first in firsts if (other := layout.circuits_under(first)[0]) != circuit}

    def unexplained_under(self, track: Path) -> list[int]:
        return [circuit for circuit, _, _ in self._layout.circuits_along(track) if self._is_unexplained(circuit)]

    def admits_to_m(self, t_s: int, holder: Holder, track: Path) -> int:
        """How much of some further track a train may be given now, dangers aside."""
        field, holders = self._field, self._roster.holders
        for circuit, from_m, _ in self._layout.circuits_along(track):
            if self._is_unexplained(circuit):
                return from_m
            if circuit in field.occupied and t_s - field.steady_s(circuit)[0] > self._layout.rules.control.unproved_s:
                # Hazard 20: trains that follow closely never let a circuit show a broken rail, so a gap is made.
                others = [other for other in holders.values() if other is not holder and circuit in other.on]
                if others and not holder.issued.meets(self._layout.circuit_spans[circuit]):
                    if not all(other.stands for other in others):
                        return from_m
                    self.doubtful.add(circuit)
        return track.end_m

    def _is_unexplained(self, circuit: int) -> bool:
        return circuit in self._unclaimed and self._unclaimed[circuit].unexplained

    def _holders_of(self, circuit: int) -> list[Holder]:
        return self._roster.along(self._layout.circuit_spans[circuit])

    def _proves_obstructed(self, case: _Unclaimed) -> bool:
        """That takes a moment when it was occupied and no train can have been on it. Any who could tell is asked."""
        unit, explained = self._layout.circuit_units[case.circuit], False
        self._rest(case, unit)
        for holder in self._holders_of(case.circuit):
            self._rest(case, holder.name)
            if (at_m := self._may_have_reached_m(holder, case)) is not None:
                explained = True
                self._ask(case, holder.name, at_m)
        confirmed = self._field.steady_s(case.circuit)[1] >= case.since_s
        if not confirmed:
            self._ask(case, unit)
        case.unexplained = not (explained or confirmed)
        return confirmed and not explained

    def _may_have_reached_m(self, holder: Holder, case: _Unclaimed) -> int | None:
        """Where a train's authority enters a circuit, if the train may have got there by then."""
        reported_s = LONG_AGO_S if holder.report is None else holder.report.measured_s
        if holder.is_gang or (reported_s >= case.since_s and holder.located):
            return None
        for other, from_m, _ in self._layout.circuits_between(holder.path, holder.front_m, holder.believed_m):
            if other == case.circuit:
                return from_m
            if from_m > holder.front_m:
                unit, (steady_from_s, steady_to_s) = self._layout.circuit_units[other], self._field.steady_s(other)
                self._rest(case, unit)
                if self._field.is_clear(other) and steady_from_s <= reported_s:
                    if steady_to_s >= case.since_s:
                        return None  # The sequence check: it would have had to pass over this one first.
                    self._ask(case, unit)
        return None

    def _rest(self, case: _Unclaimed, name: str) -> None:
        self._resting_on.setdefault(name, set()).add(case.circuit)

    def _ask(self, case: _Unclaimed, node: str, short_of_m: int | None = None) -> None:
        if node not in case.asked:
            case.asked.add(node)
            self._link.send(node, Poll(short_of_m=short_of_m))
