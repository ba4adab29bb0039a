"""A wayside unit: it reports its track circuits, works its switches, and under fixed block clears its signals."""

from collections.abc import Sequence
from typing import Literal

from atcs.protocol import messages as m
from atcs.protocol.addresses import SAFETY
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.plant import Lie, Signal
from atcs.protocol.wires import CircuitSensed, Reading, SignalAspect, SwitchSensed, ThrowSwitch
from atcs.track.layout import Layout
from atcs.track.path import Path


class WaysideUnit:
    def __init__(self, name: str, epoch: int, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._link = Link(name, epoch, self._control)
        self._signals = _Signals(name, layout)
        self._circuits: dict[int, m.CircuitState] = {}
        self._lies: dict[int, Lie | None] = {}
        self._orders: dict[int, m.SwitchOrder] = {}
        self._obeyed_s: dict[int, int] = {}
        self._report_s = LONG_AGO_S

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        for reading in readings:
            if type(reading) is CircuitSensed:
                self._sense(t_s, reading)
            elif type(reading) is SwitchSensed:
                self._lies[reading.switch] = reading.lie
        for envelope in self._link.receive(t_s, inbox):
            body = envelope.body
            if envelope.sender != SAFETY:
                continue
            if type(body) is m.SwitchOrder and body.switch in self._lies:
                self._orders[body.switch] = body
            elif type(body) is m.Authority:
                self._signals.clear_for(body, self._circuits)
        obeyed = self._work_switches(t_s, answer)
        answer.outputs += self._signals.changes()
        if readings or obeyed or t_s >= self._report_s:
            self._report(t_s)
        answer.wake_s = self._report_s
        return self._link.flush(t_s, answer)

    def _sense(self, t_s: int, reading: CircuitSensed) -> None:
        """A repeated reading is no change: dispatch would take it for a train having come and gone."""
        known = self._circuits.get(reading.circuit)
        if known is None or known.occupied != reading.occupied:
            self._circuits[reading.circuit] = m.CircuitState(reading.circuit, reading.occupied, t_s if known else None)
        if reading.occupied:
            self._signals.knock_down(reading.circuit)

    def _work_switches(self, t_s: int, answer: Answer) -> bool:
        """A switch is locked while its circuit is occupied, whatever dispatch says (hazard 16)."""
        obeyed = False
        for number, order in list(self._orders.items()):
            if t_s <= order.expires_s:
                if self._lies[number] != order.lie:
                    if self._circuits[self._layout.plant.switches[number].circuit].occupied:
                        continue
                    answer.outputs.append(ThrowSwitch(switch=number, lie=order.lie))
                    self._lies[number] = None
                self._obeyed_s[number] = order.ordered_s
                obeyed = True
            del self._orders[number]
        return obeyed

    def _report(self, t_s: int) -> None:
        switches = [m.SwitchState(n, lie, self._obeyed_s.get(n)) for n, lie in self._lies.items()]
        circuits = tuple(self._circuits.values())
        self._link.send(SAFETY, m.FieldReport(measured_s=t_s, switches=tuple(switches), circuits=circuits))
        self._report_s = t_s + self._control.field_report_s


class _Signals:
    """A signal clears for the authority that runs past it, and drops to stop behind that train."""

    def __init__(self, unit: str, layout: Layout) -> None:
        self._layout = layout
        self._own = {signal.id: signal for signal in layout.plant.signals if layout.unit_of(signal) == unit}
        self._cleared: dict[int, SignalAspect] = {}
        self._passed_by: dict[int, str] = {}
        self._changes: dict[int, SignalAspect] = {}

    def changes(self) -> list[SignalAspect]:
        changes, self._changes = self._changes, {}
        return list(changes.values())

    def knock_down(self, circuit: int) -> None:
        for number, shown in list(self._cleared.items()):
            if self._own[number].circuit == circuit and shown.authority:
                self._passed_by[number] = shown.authority.holder
                self._drop(number)

    def clear_for(self, authority: m.Authority, circuits: dict[int, m.CircuitState]) -> None:
        path = Path(authority.spans, authority.start_m)
        facing = list(self._layout.signals_along(path))
        wanted = {
            signal.id: i
            for i, (_, signal) in enumerate(facing)
            if signal.id in self._own
            and (i + 1 < len(facing) or authority.exits)
            and self._passed_by.get(signal.id) != authority.holder
            and not circuits[signal.circuit].occupied
        }
        for number, shown in list(self._cleared.items()):
            if shown.authority and shown.authority.holder == authority.holder and number not in wanted:
                self._drop(number)
        for number, i in wanted.items():
            self._cleared[number] = self._changes[number] = self._aspect(authority, path, facing[i:])

    def _drop(self, number: int) -> None:
        del self._cleared[number]
        segment, offset_m = self._own[number].at
        self._changes[number] = SignalAspect(
            signal=number, aspect="stop", segment=segment, offset_m=offset_m, authority=None
        )

    def _aspect(self, authority: m.Authority, path: Path, ahead: list[tuple[int, Signal]]) -> SignalAspect:
        """A clear signal vouches for its aspects' worth of blocks, and for a full stop beyond the next signal."""
        (at_m, signal), beyond = ahead[0], ahead[1:]
        needed_m = beyond[0][0] + beyond[0][1].warning_m if beyond else path.end_m
        blocks = self._layout.rules.aspects - 1
        horizon_m = next((m for m, _ in beyond[blocks - 1 :] if m >= needed_m), None)
        exits = authority.exits and horizon_m is None
        aspect: Literal["approach", "advance_approach", "clear"] = "clear"
        if horizon_m is None and not exits:
            aspect = "advance_approach" if blocks > 2 and len(beyond) > 1 else "approach"
        seen = path.between(at_m, horizon_m or path.end_m)
        told = authority.model_copy(update={"start_m": at_m, "spans": seen.spans, "exits": exits})
        segment, offset_m = signal.at
        return SignalAspect(signal=signal.id, aspect=aspect, segment=segment, offset_m=offset_m, authority=told)
