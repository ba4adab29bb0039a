"""A track forces terminal: it requests, holds and releases its gang's work permit."""

from collections.abc import Sequence

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.rules import Rules
from atcs.protocol.wires import ForemanAsks, ForemanClear, PermitShown, Reading, SwitchedOff

_NUMBER = 1
"""A gang works once, so it has one request."""


class TrackForcesTerminal:
    def __init__(self, name: str, epoch: int, rules: Rules) -> None:
        self._name = name
        self._link = Link(name, epoch, rules.control)
        self._asked: m.PermitRequest | None = None
        self._clear = False

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        for reading in readings:
            if type(reading) is ForemanAsks:
                self._asked = m.PermitRequest(
                    holder=self._name, number=_NUMBER, spans=reading.spans, priority=reading.priority
                )
                self._link.send(MANAGEMENT, self._asked)
            elif type(reading) is ForemanClear:
                self._asked, self._clear = None, True
                self._link.send(SAFETY, m.PermitRelease(number=_NUMBER))
        for envelope in self._link.receive(t_s, inbox):
            permit, asked = envelope.body, self._asked
            if (
                envelope.sender == SAFETY
                and type(permit) is m.Permit
                and asked is not None
                and (permit.holder, permit.number, permit.spans) == (asked.holder, asked.number, asked.spans)
            ):
                answer.outputs.append(PermitShown(spans=permit.spans))
        if self._clear and self._link.settled:
            answer.outputs.append(SwitchedOff())
        return self._link.flush(t_s, answer)
