"""A wayside unit: it reports its circuits and detectors, works its switches, and clears its signals."""

from collections.abc import Sequence
from typing import Final

from atcs.nodes.wayside.code_line import CodeLine
from atcs.nodes.wayside.signals import Signals
from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, SAFETY
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.spin_offs import ControlCode
from atcs.protocol.subjects import Response
from atcs.protocol.wires import CircuitSensed, DefectSensed, Reading, SwitchSensed, ThrowSwitch
from atcs.track.layout import Layout

_THROW_SLACK_S: Final = 4


class WaysideUnit:
    def __init__(self, name: str, epoch: int, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._link = Link(name, epoch, self._control)
        self._signals = Signals(name, layout)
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
            self._read(t_s, reading)
        for envelope in self._link.receive(t_s, inbox):
            self._take(t_s, envelope.sender, envelope.body)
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

    def _read(self, t_s: int, reading: Reading) -> None:
        if type(reading) is CircuitSensed:
            self._sense_circuit(t_s, reading)
        elif type(reading) is SwitchSensed:
            self._sense_switch(t_s, reading)
        elif type(reading) is DefectSensed:
            self._detected[reading.defect] = None
            if not reading.present:
                del self._detected[reading.defect]

    def _take(self, t_s: int, sender: str, body: m.Body) -> None:
        if sender == CONSOLE and type(body) is ControlCode:
            self._code_line, self._report_s = self._code_line or CodeLine(self._link), t_s
            self._code_line.control(t_s, body, self._switches)
        if sender != SAFETY:
            return
        if type(body) is m.SwitchOrder and body.switch in self._switches:
            self._orders[body.switch] = body
        elif type(body) is m.Authority:
            self._signals.clear_for(body, self._circuits)
        elif type(body) is m.Poll:
            self._report_s = t_s
        elif type(body) is Response and self._code_line:
            self._code_line.answered(t_s, body)

    def _sense_circuit(self, t_s: int, reading: CircuitSensed) -> None:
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
