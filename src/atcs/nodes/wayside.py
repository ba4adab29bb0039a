"""A wayside unit: it reports its circuits and detectors, works its switches, and clears its signals."""

from collections.abc import Sequence
from typing import Final, Literal

from msgspec.structs import replace

from atcs.nodes.code_line import CodeLine
from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, SAFETY
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.plant import Signal
from atcs.protocol.spin_offs import ControlCode
from atcs.protocol.subjects import Response
from atcs.protocol.wires import CircuitSensed, DefectSensed, Reading, SignalAspect, SwitchSensed, ThrowSwitch
from atcs.track.layout import Layout
from atcs.track.path import Path

_THROW_SLACK_S: Final = 4


class WaysideUnit:
    def __init__(self, name: str, epoch: int, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._link = Link(name, epoch, self._control)
        self._signals = _Signals(name, layout)
        self._circuits: dict[int, m.CircuitState] = {}
        self._switches: dict[int, m.SwitchState] = {}
        self._orders: dict[int, m.SwitchOrder] = {}
        self._lock_by_s: dict[int, int] = {}
        """For each switch that is not locked, when that becomes a defect."""
        self._detected: dict[m.Defect, None] = {}
        self._defects: tuple[m.Defect, ...] = ()
        self._started_s: int | None = None
        self._report_s = LONG_AGO_S
        self._code_line: CodeLine | None = None
        """It sends indications once it has had a code."""

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        if self._started_s is None:
            self._started_s = t_s
        for reading in readings:
            if type(reading) is CircuitSensed:
                self._sense(t_s, reading)
            elif type(reading) is SwitchSensed:
                self._sense_switch(t_s, reading)
            elif type(reading) is DefectSensed:
                self._detected[reading.defect] = None
                if not reading.present:
                    del self._detected[reading.defect]
        for envelope in self._link.receive(t_s, inbox):
            body = envelope.body
            if envelope.sender == CONSOLE and type(body) is ControlCode:
                self._code_line, self._report_s = self._code_line or CodeLine(self._link), t_s
                self._code_line.control(t_s, body, self._switches)
            if envelope.sender != SAFETY:
                continue
            if type(body) is m.SwitchOrder and body.switch in self._switches:
                self._orders[body.switch] = body
            elif type(body) is m.Authority:
                self._signals.clear_for(body, self._circuits)
            elif type(body) is m.Poll:
                self._report_s = t_s
            elif type(body) is Response and self._code_line:
                self._code_line.answered(t_s, body)
        obeyed = bool(self._orders) and self._work_switches(t_s, answer)
        self._signals.show_changes(answer)
        before, self._defects = self._defects, self._find_defects(t_s) if self._detected or self._lock_by_s else ()
        if readings or obeyed or t_s >= self._report_s or self._defects != before:
            self._report(t_s)
        wake_s = self._report_s
        for by_s in self._lock_by_s.values():
            if t_s < by_s < wake_s:
                wake_s = by_s
        answer.wake_s = wake_s
        return self._link.flush(t_s, answer)

    def _sense(self, t_s: int, reading: CircuitSensed) -> None:
        """A repeated reading is no change: dispatch would take it for a train having come and gone."""
        known = self._circuits.get(reading.circuit)
        if known is None or known.occupied != reading.occupied:
            self._circuits[reading.circuit] = m.CircuitState(reading.circuit, reading.occupied, t_s if known else None)
        if reading.occupied:
            self._signals.knock_down(reading.circuit)

    def _sense_switch(self, t_s: int, reading: SwitchSensed) -> None:
        """One that unlocks without being thrown is a defect at once. One found unlocked at the start may be moving."""
        known = self._switches.get(reading.switch)
        if reading.lie is not None:
            self._lock_by_s.pop(reading.switch, None)
        elif known is None:
            self._expect_lock(t_s, reading.switch)
        else:
            self._lock_by_s.setdefault(reading.switch, t_s)
        self._switches[reading.switch] = m.SwitchState(reading.switch, reading.lie, known.ordered_s if known else None)

    def _expect_lock(self, t_s: int, switch: int) -> None:
        self._lock_by_s.setdefault(switch, t_s + self._control.switch_throw_s + _THROW_SLACK_S)

    def _find_defects(self, t_s: int) -> tuple[m.Defect, ...]:
        unlocked = (self._layout.plant.switches[number] for number, by_s in self._lock_by_s.items() if by_s <= t_s)
        return (*self._detected, *(m.Defect("switch", switch.fouling) for switch in unlocked))

    def _work_switches(self, t_s: int, answer: Answer) -> bool:
        """A switch is locked while its circuit is occupied, whatever dispatch says (hazard 16)."""
        obeyed = False
        for number, order in list(self._orders.items()):
            if t_s <= order.expires_s:
                lie = self._switches[number].lie
                if lie != order.lie:
                    if self._circuits[self._layout.plant.switches[number].circuit].occupied:
                        continue
                    answer.outputs.append(ThrowSwitch(switch=number, lie=order.lie))
                    lie = None
                    self._expect_lock(t_s, number)
                self._switches[number] = m.SwitchState(number, lie, order.ordered_s)
                obeyed = True
            del self._orders[number]
        return obeyed

    def _report(self, t_s: int) -> None:
        report = m.FieldReport(
            measured_s=t_s,
            switches=tuple(self._switches.values()),
            circuits=tuple(self._circuits.values()),
            defects=self._defects,
            started_s=self._started_s,
        )
        self._link.send(SAFETY, report)
        if self._code_line:
            self._code_line.indicate(report)
        self._report_s = t_s + self._control.field_report_s


class _Signals:
    """A signal clears for the authority that runs past it, and drops to stop behind that train."""

    def __init__(self, unit: str, layout: Layout) -> None:
        self._layout = layout
        self._own = {signal.id: signal for signal in layout.signals_of.get(unit, [])}
        self._cleared: dict[int, SignalAspect] = {}
        self._passed_by: dict[int, tuple[str, int]] = {}
        """The last train, and its reversals so far: one that backs comes to the same signal again."""
        self._changes: dict[int, SignalAspect] = {}

    def show_changes(self, answer: Answer) -> None:
        if self._changes:
            answer.outputs.extend(self._changes.values())
            self._changes.clear()

    def knock_down(self, circuit: int) -> None:
        for number in [number for number in self._cleared if self._own[number].circuit == circuit]:
            if authority := self._cleared[number].authority:
                self._passed_by[number] = (authority.holder, authority.reversals)
                self._drop(number)

    def clear_for(self, authority: m.Authority, circuits: dict[int, m.CircuitState]) -> None:
        if authority.emergency:  # What put a signal to stop may not have been the train.
            self._passed_by = {number: by for number, by in self._passed_by.items() if by[0] != authority.holder}
        path = Path(authority.spans, authority.start_m)
        facing = self._layout.signals_along(path)
        wanted = {
            signal.id: i
            for i, (at_m, signal) in enumerate(facing)
            if signal.id in self._own
            and (at_m < path.end_m or authority.exits)
            and self._passed_by.get(signal.id) != (authority.holder, authority.reversals)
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
        warns_of_m = None
        if horizon_m is None and not exits:
            free_blocks = 2 if blocks > 2 and len(beyond) > 1 else 1
            aspect = "advance_approach" if free_blocks == 2 else "approach"
            warns_of_m = beyond[free_blocks - 1][0] if len(beyond) > free_blocks else None
        seen = path.between(at_m, horizon_m or path.end_m)
        told = replace(authority, start_m=at_m, spans=seen.spans, exits=exits)
        segment, offset_m = signal.at
        return SignalAspect(
            signal=signal.id, aspect=aspect, segment=segment, offset_m=offset_m, authority=told, warns_of_m=warns_of_m
        )
