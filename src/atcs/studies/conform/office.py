"""Everything round a safety system, played by the bench: the wayside units, the trains and management."""

from typing import Any

from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.plant import Span
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench, Heard, Input
from atcs.track.path import overlap

_ANSWER_S = 20
"""The safety system has this long to grant or refuse."""


class Office:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.locks = True
        """Whether the units carry out switch orders."""
        layout = bench.railroad.layout
        self.switches = [m.SwitchState(switch.id, "normal", None) for switch in layout.plant.switches]
        self._circuits = [m.CircuitState(circuit.id, False, None) for circuit in layout.plant.circuits]
        self._started_s = bench.t_s
        self._reports: dict[str, m.LocationReport] = {}
        self._permits = 0

    def open(self) -> Heard:
        self.bench.join()
        return self.tell(*self.field())

    def field(self) -> list[Input]:
        """A report from each unit."""
        bench, layout = self.bench, self.bench.railroad.layout
        reports: list[Input] = []
        for unit in bench.railroad.units:
            report = m.FieldReport(
                measured_s=bench.t_s,
                switches=tuple(each for each in self.switches if layout.switch_units[each.switch] == unit),
                circuits=tuple(each for each in self._circuits if layout.circuit_units[each.circuit] == unit),
                started_s=self._started_s,
            )
            reports.append(bench.mail(unit, report))
        return reports

    def occupy(self, from_m: int, to_m: int) -> list[Input]:
        """The units' reports, with only this part of the main line occupied."""
        bench = self.bench
        under = {circuit for circuit, _, _ in bench.railroad.layout.circuits_along(bench.line.between(from_m, to_m))}
        self._circuits = [
            each
            if each.occupied == (each.circuit in under)
            else m.CircuitState(each.circuit, not each.occupied, bench.t_s)
            for each in self._circuits
        ]
        return self.field()

    def report(self, train: str, **fields: Any) -> m.Envelope:
        """A train says what it said last, but for these. At first it stands in its yard."""
        in_yard = m.LocationReport(
            measured_s=0, head=None, safe_rear=None, speed_mm_s=0, version=0, can_stop=True, doubt_m=0
        )
        self._reports[train] = replace(self._reports.get(train, in_yard), measured_s=self.bench.t_s, **fields)
        return self.bench.mail(train, self._reports[train])

    def tell(self, *inputs: Input) -> Heard:
        """What it does in a while, as the units answer its orders and polls."""
        bench = self.bench
        heard = latest = bench.call(*inputs)
        sent, until_s = bench.sent, bench.t_s + _ANSWER_S
        while bench.t_s < until_s:
            orders = latest.sent(m.SwitchOrder) if self.locks else []
            for order in orders:
                if 0 <= order.switch < len(self.switches):
                    self.switches[order.switch] = m.SwitchState(order.switch, order.lie, order.ordered_s)
            polled = any(latest.sent(m.Poll, unit) for unit in bench.railroad.units)
            latest = bench.call(*self.field()) if orders or polled else bench.wait(1)
            heard += latest
        bench.sent = sent
        return heard

    def ask(self, train: str, end_m: int) -> Heard:
        """For a train in its yard: the main line, this far."""
        if train not in self._reports:
            self.tell(self.report(train))
        line = ground.main_line(self.bench.railroad, ground.WEST if train == ground.WEST else ground.EAST)
        return self.request(m.AuthorityRequest(holder=train, start_m=0, spans=line.between(0, end_m).spans))

    def ask_permit(self, from_m: int, to_m: int) -> Heard:
        self._permits += 1
        spans = self.bench.line.between(from_m, to_m).spans
        return self.request(m.PermitRequest(holder=ground.GANG, number=self._permits, spans=spans))

    def request(self, body: m.Body) -> Heard:
        return self.tell(self.bench.mail(MANAGEMENT, body))

    def given(self, heard: Heard, holder: str, from_m: int, to_m: int) -> list[m.Authority | m.Permit]:
        """What gives that holder any of this part of the main line."""
        track: tuple[Span, ...] = self.bench.line.between(from_m, to_m).spans
        grants: list[m.Authority | m.Permit] = [*heard.sent(m.Authority), *heard.sent(m.Permit)]
        return [g for g in grants if g.holder == holder and any(overlap(a, b) for a in g.spans for b in track)]
