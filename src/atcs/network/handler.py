"""The communications handler: it routes every message by address, over land line or radio.

It is called at the start of a tick with what was sent in the tick before, and answers with what arrives now.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from random import Random

from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer
from atcs.protocol.setup import HandlerSetup
from atcs.protocol.wires import Reading, Undelivered


class Handler:
    def __init__(self, setup: HandlerSetup) -> None:
        self._setup = setup
        self._land_lines = frozenset(setup.land_lines)
        self._perfect = not (setup.loss_ppm or setup.corrupt_ppm or setup.duplicate_ppm or setup.jitter_s)
        self._streams: dict[tuple[str, str, str], Random] = {}
        self._in_flight: list[tuple[int, int, Envelope]] = []
        self._count = 0

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        for envelope in inbox:
            if envelope.sender in self._land_lines and envelope.receiver in self._land_lines:
                self._carry(envelope, 1)
            elif self._perfect:
                self._carry(envelope, self._setup.latency_s)
            else:
                self._transmit(envelope, answer)
        while self._in_flight and self._in_flight[0][0] <= t_s:
            answer.messages.append(heappop(self._in_flight)[2])
        answer.wake_s = self._in_flight[0][0] if self._in_flight else None
        return answer

    def _transmit(self, envelope: Envelope, answer: Answer) -> None:
        setup = self._setup
        lost = self._happens("loss", setup.loss_ppm, envelope)
        # A corrupted message fails its checksum, so the receiver never sees it either.
        if self._happens("corrupt", setup.corrupt_ppm, envelope) or lost:
            answer.outputs.append(Undelivered(envelope=envelope, fate="lost" if lost else "corrupted"))
            return
        for _ in range(1 + self._happens("duplicate", setup.duplicate_ppm, envelope)):
            jitter_s = int(self._draw("jitter", envelope) * (setup.jitter_s + 1)) if setup.jitter_s else 0
            self._carry(envelope, setup.latency_s + jitter_s)

    def _carry(self, envelope: Envelope, delay_s: int) -> None:
        self._count += 1
        heappush(self._in_flight, (envelope.sent_s + delay_s, self._count, envelope))

    def _happens(self, chance: str, ppm: int, envelope: Envelope) -> bool:
        return ppm > 0 and self._draw(chance, envelope) * 1e6 < ppm

    def _draw(self, chance: str, envelope: Envelope) -> float:
        """Each chance on each link has its own stream, so that one train's luck does not reshuffle another's."""
        key = (chance, envelope.sender, envelope.receiver)
        if key not in self._streams:
            self._streams[key] = Random(repr((self._setup.seed, *key)))
        return self._streams[key].random()
