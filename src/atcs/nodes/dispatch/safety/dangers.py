"""Each known danger, as the track that it closes, the track that it slows, and those who must hear of it."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.protocol.conditions import Notice
from atcs.protocol.messages import AdviceKind, Defect, LocationReport
from atcs.protocol.plant import Position, Span
from atcs.track.layout import Layout
from atcs.track.path import Path, turned

_TEXTS = {
    "high_water": "high water",
    "intrusion": "an intrusion",
    "bridge_open": "an open bridge",
    "switch": "a switch that is not locked",
    "switch_stuck": "a stuck switch",
    "signal_dark": "a dark signal",
    "hotbox": "a hot bearing",
    "crossing_failed": "a highway crossing that gives no warning",
}


class Danger(NamedTuple):
    what: AdviceKind
    text: str
    at: Position
    near: tuple[Span, ...] = ()
    """Whoever holds any of this is advised."""
    closed: tuple[Span, ...] = ()
    facing: tuple[Span, ...] = ()
    """Closed to a train that has yet to reach it, going the way that it is directed."""
    on_sight: tuple[Span, ...] = ()
    train: str | None = None
    """The one that is in trouble."""
    is_car: bool = False
    clears_gangs: bool = True


class Dangers:
    def __init__(self, layout: Layout, field: Field, occupancy: Occupancy, holders: dict[str, Holder]) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._field = field
        self._occupancy = occupancy
        self._holders = holders
        self.known: dict[Hashable, Danger] = {}

    def review(self, silent: list[str], notices: Iterable[Notice]) -> None:
        before = self.known
        known: dict[Hashable, Danger] = {}
        for circuit, came_from in self._occupancy.obstructed.items():
            if came_from is None and (car := self._occupancy.cars.get(circuit)):
                known[car.span] = before.get(car.span) or self._car(circuit, car.span)
            else:
                known[circuit, came_from] = before.get((circuit, came_from)) or self._obstruction(circuit, came_from)
        for defects in self._field.defects.values():
            for defect in defects:
                known[defect] = before.get(defect) or self._defect(defect)
        for notice in notices:
            if notice.what == "out_of_service":
                known[notice] = before.get(notice) or self._out_of_service(notice)
        for unit in silent:
            if self._layout.signalling == "fixed" and (danger := before.get(unit) or self._silence(unit)):
                known[unit] = danger
        for holder in self._holders.values():
            if holder.trouble is not None and holder.report and holder.path.spans:
                key = (holder.name, holder.trouble)
                known[key] = before.get(key) or self._trouble(holder, holder.report)
        self.known = known

    def first_bar(self, holder: Holder) -> tuple[int, str] | None:
        """The nearest point on a train's track that it must not pass, and why. It may leave a danger behind it."""
        path, bars = holder.path, []
        for danger in self.known.values():
            # Beside a car, a train would hide its being taken away. So only one that will back out is let in.
            for span in danger.near if danger.is_car and not (holder.switching or holder.backing) else danger.closed:
                if (shared := path.shared(span)) and shared[1] > holder.passed_m:
                    bars.append((shared[0], danger.text))
            for span in danger.facing:
                shared = path.shared(span)
                if shared and shared[1] > holder.passed_m and _up(path.between(*shared).spans[0]) == _up(span):
                    # One that is already in there keeps what it has, and is given no more.
                    bars.append((shared[0] if shared[0] >= holder.passed_m else holder.issued_m, danger.text))
        return min(bars, default=None)

    def _obstruction(self, circuit: int, came_from: int | None) -> Danger:
        spans = self._layout.circuit_spans[circuit]
        danger = self._at("obstruction", "an occupancy that no train explains", spans)
        if came_from is None:
            return danger._replace(near=self._around(spans), closed=spans)
        # It is moving, so trains that are coming the other way are stopped well before it gets to them.
        layout, first = self._layout, self._occupancy.next_to(came_from)[circuit]
        reach_m = max(abs(span.to_m - span.from_m) for span in spans) + self._control.rogue_margin_m
        ahead = [
            turned(piece)
            for span in layout.beyond(first, reach_m)
            for _, from_m, to_m in layout.circuits_along(Path([span]))
            for piece in Path([span]).between(from_m, to_m).spans
        ]
        return danger._replace(near=self._around(spans), closed=spans, facing=tuple(ahead))

    def _car(self, circuit: int, span: Span) -> Danger:
        """Its circuit can show nothing else, so the rest of that is run on sight."""
        spans = self._layout.circuit_spans[circuit]
        danger = self._at("obstruction", "a car that was set out", (span,))
        return danger._replace(near=spans, closed=(span,), on_sight=spans, is_car=True)

    def _defect(self, defect: Defect) -> Danger:
        kind, spans = defect
        danger = self._at("hotbox" if kind == "hotbox" else "obstruction", _TEXTS[kind], spans)
        if kind == "hotbox":
            return danger._replace(near=spans, clears_gangs=False)
        if kind == "crossing_failed":
            return danger._replace(near=spans, on_sight=spans, clears_gangs=False)
        if kind == "signal_dark":
            return danger._replace(facing=spans if self._layout.signalling == "fixed" else ())
        return danger._replace(near=self._around(spans), closed=spans)

    def _out_of_service(self, notice: Notice) -> Danger:
        danger = self._at("obstruction", "track that is out of service", notice.spans)
        return danger._replace(near=notice.spans, closed=notice.spans, clears_gangs=False)

    def _silence(self, unit: str) -> Danger | None:
        """A unit that does not answer may have lost its signals, and no train should find that out at speed."""
        signals = self._layout.signals_of.get(unit, [])
        spans = tuple(Span(*signal.at, signal.at.offset_m + (1 if signal.up else -1)) for signal in signals)
        return self._at("obstruction", f"silence from {unit}", spans)._replace(facing=spans) if spans else None

    def _trouble(self, holder: Holder, report: LocationReport) -> Danger:
        """It may have spread its cars over the next track, anywhere that it has been or may yet get to."""
        path = holder.path
        stop_m = holder.stop_m(report.measured_s)
        swept = path.between(path.start_m, max(stop_m, path.start_m + 1)).spans
        overrun = report.trouble == "overrun"
        uncut = holder.issued_m == holder.believed_m
        last = (holder.issued.spans or path.spans)[-1]
        beyond = self._layout.beyond(last, stop_m - holder.issued_m) if overrun and uncut else []
        cause = "may run past the end of its authority" if overrun else "has had an emergency brake application"
        head = path.position_at(min(max(holder.passed_m, path.start_m), path.end_m)) or Position(*last[:2])
        return Danger(
            "overrun" if overrun else "emergency",
            f"{holder.name} {cause} near {self._place(head)}",
            head,
            near=self._around((*swept, *beyond)),
            closed=tuple(beyond),
            on_sight=tuple(self._layout.alongside((*swept, *beyond))),
            train=holder.name,
        )

    def _at(self, what: AdviceKind, text: str, spans: tuple[Span, ...]) -> Danger:
        segment, from_m, to_m = spans[0]
        at = Position(segment, (from_m + to_m) // 2)
        return Danger(what, f"{text} near {self._place(at)}", at)

    def _place(self, at: Position) -> str:
        return f"km {self._layout.post_m(at) / 1000:.1f} on {self._layout.segments[at.segment].track}"

    def _around(self, spans: Iterable[Span]) -> tuple[Span, ...]:
        near, margin_m = list(spans), self._control.rogue_margin_m
        near += [on for span in near for way in (span, turned(span)) for on in self._layout.beyond(way, margin_m)]
        return tuple(dict.fromkeys((*near, *self._layout.alongside(near))))


def _up(span: Span) -> bool:
    return span.to_m > span.from_m
