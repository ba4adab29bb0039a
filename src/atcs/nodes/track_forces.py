"""A track forces terminal: its gang's permit and the trains that it admits, its vehicle, its notices and its work."""

from collections.abc import Sequence

from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.conditions import Admission, Admissions, Conditions, NoticeRequest, TrainsWaiting, VehicleReport
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.panels import (
    ConditionsShown,
    ForemanAdmits,
    Keyed,
    ResponseShown,
    TrainsShown,
    VehicleAt,
    WorkRequestShown,
)
from atcs.protocol.rules import Rules
from atcs.protocol.spin_offs import WorkReport, WorkRequest
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.wires import AdviceShown, ForemanAsks, ForemanClear, PermitShown, Reading, SwitchedOff
from atcs.track.path import Path


class TrackForcesTerminal:
    def __init__(self, name: str, epoch: int, rules: Rules) -> None:
        self._name = name
        self._link = Link(name, epoch, rules.control)
        self._asked: m.PermitRequest | None = None
        self._admissions: tuple[Admission, ...] = ()
        self._done = False

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        for reading in readings:
            self._read(t_s, reading)
        for envelope in self._link.receive(t_s, inbox):
            self._take(t_s, envelope.sender, envelope.body, answer)
        if self._done and self._link.settled:
            answer.outputs.append(SwitchedOff())
        return self._link.flush(t_s, answer)

    def _read(self, t_s: int, reading: Reading) -> None:
        link = self._link
        if type(reading) is ForemanAsks:
            self._asked = m.PermitRequest(
                holder=self._name, number=reading.number, spans=reading.spans, priority=reading.priority
            )
            self._admissions = ()
            link.send(MANAGEMENT, self._asked)
        elif type(reading) is ForemanClear:
            if reading.keeps_m is None:
                self._asked, self._done = None, reading.done
            link.send(SAFETY, m.PermitRelease(number=reading.number, keeps_m=reading.keeps_m))
        elif type(reading) is ForemanAdmits:
            self._admissions = reading.admissions
            link.send(SAFETY, Admissions(number=reading.number, admissions=reading.admissions))
        elif type(reading) is VehicleAt:
            link.send(SAFETY, VehicleReport(measured_s=t_s, at=reading.at, speed_mm_s=reading.speed_mm_s))
        elif type(reading) is Keyed:
            # A notice or a report is better late than never. Anything else is better dropped than obeyed late.
            keeps = type(reading.request) is NoticeRequest or type(reading.request) is WorkReport
            link.send(reading.receiver, reading.request, None if keeps else t_s + ANSWER_S)

    def _take(self, t_s: int, sender: str, body: m.Body, answer: Answer) -> None:
        if type(body) is Response:
            answer.outputs.append(ResponseShown(response=body))
        elif sender == CONSOLE and type(body) is WorkRequest:
            if not self._done:
                answer.outputs.append(WorkRequestShown(request=body))
            text = f"{self._name} has {'signed off' if self._done else 'the request'}"
            self._link.send(CONSOLE, Response(number=body.number, done=not self._done, text=text), t_s + ANSWER_S)
        elif sender == MANAGEMENT and type(body) is Conditions:
            answer.outputs.append(ConditionsShown(notices=body.notices))
        elif sender == MANAGEMENT and type(body) is TrainsWaiting:
            answer.outputs.append(TrainsShown(trains=body.trains))
        elif sender == SAFETY and type(body) is m.Advice and self._asked is not None:
            answer.outputs.append(AdviceShown(what=body.what, text=body.text))
            answer.events.append({"kind": "advice", "what": body.what, "text": body.text})
        elif sender == SAFETY and type(body) is m.Permit and self._is_mine(body):
            # A permission that dispatch has yet to hear may still let a train in (hazard 23).
            unheard = [each.train for each in self._admissions if each.serial > body.heard]
            answer.outputs.append(
                PermitShown(spans=body.spans, trains=tuple(dict.fromkeys([*body.admitted, *unheard])))
            )

    def _is_mine(self, permit: m.Permit) -> bool:
        asked = self._asked
        if asked is None or (permit.holder, permit.number) != (asked.holder, asked.number):
            return False
        given = Path(permit.spans, permit.start_m)
        return bool(given.spans) and Path(asked.spans).between(given.start_m, given.end_m).spans == given.spans
