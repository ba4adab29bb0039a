"""The wayside unit of a movable bridge or a diamond. It gives way only under a permit, as a gang takes the track."""

from collections.abc import Sequence

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.conditions import BridgeRequest
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.panels import WayClear, WayGiven, WayWanted, WorkBridge
from atcs.protocol.rules import Rules
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.wires import Reading


class CrossingUnit:
    def __init__(self, name: str, epoch: int, rules: Rules, *, is_bridge: bool) -> None:
        self._name = name
        self._is_bridge = is_bridge
        self._link = Link(name, epoch, rules.control)
        self._asked: m.PermitRequest | None = None

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        for reading in readings:
            if type(reading) is WayWanted:
                self._asked = m.PermitRequest(
                    holder=self._name, number=reading.number, spans=reading.spans, priority=2, across=True
                )
                self._link.send(MANAGEMENT, self._asked)
            elif type(reading) is WayClear:
                self._asked = None
                self._link.send(SAFETY, m.PermitRelease(number=reading.number))
        for envelope in self._link.receive(t_s, inbox):
            body = envelope.body
            if type(body) is BridgeRequest:
                self._link.send(envelope.sender, self._work(body, answer), t_s + ANSWER_S)
            elif envelope.sender == SAFETY and type(body) is m.Permit and self._answers(body):
                answer.outputs.append(WayGiven(number=body.number))
        return self._link.flush(t_s, answer)

    def _answers(self, permit: m.Permit) -> bool:
        asked = self._asked
        if asked is None:
            return False
        return (permit.holder, permit.number, permit.spans) == (asked.holder, asked.number, asked.spans)

    def _work(self, request: BridgeRequest, answer: Answer) -> Response:
        if not self._is_bridge:
            return Response(number=request.number, done=False, text="a diamond cannot be opened or closed")
        answer.outputs.append(WorkBridge(open=request.open))
        text = "the bridge opens once no train has its track" if request.open else "the bridge is closing"
        return Response(number=request.number, done=True, text=text)
