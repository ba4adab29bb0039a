"""The hardware that the safety system's first check runs on. The fault `safety_hardware` upsets it."""

from collections.abc import Sequence

from msgspec.structs import replace

from atcs.nodes.dispatch.safety.system import SafetySystem
from atcs.protocol.messages import Authority, Envelope, Permit
from atcs.protocol.node import Answer
from atcs.protocol.wires import HardwareUpset, Reading

_STUCK_BIT_M = 1 << 11


class Processor:
    """While it is upset, every grant that leaves it is too long. The system itself is not told."""

    def __init__(self, system: SafetySystem) -> None:
        self._system = system
        self._upset = False

    @property
    def news(self) -> list[Envelope]:
        return self._system.news

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        for reading in readings:
            if type(reading) is HardwareUpset:
                self._upset = reading.present
        answer = self._system.step(t_s, inbox, ())
        if self._upset:
            answer.messages = list(map(_spoilt, answer.messages))
        return answer


def _spoilt(envelope: Envelope) -> Envelope:
    body = envelope.body
    if not isinstance(body, Authority | Permit):
        return envelope
    *spans, last = body.spans
    spans.append(last._replace(to_m=last.to_m + (_STUCK_BIT_M if last.to_m > last.from_m else -_STUCK_BIT_M)))
    return replace(envelope, body=replace(body, spans=tuple(spans)))
