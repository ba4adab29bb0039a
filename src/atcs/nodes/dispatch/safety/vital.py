"""The safety system as it runs: nothing that it decides is stored or sent unless the second check agrees."""

from collections.abc import Sequence
from typing import Protocol

from atcs.nodes.dispatch.safety.second_check import Disagreement, SecondCheck
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer, Node
from atcs.protocol.wires import Reading, ShutDown


class Decider(Node, Protocol):
    @property
    def news(self) -> list[Envelope]: ...


class Vital:
    def __init__(self, first: Decider, second: SecondCheck) -> None:
        self._first = first
        self._second = second
        self._shut_down = False

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        """Once shut down it grants nothing and frees nothing, so what was issued stays protected."""
        if self._shut_down:
            return Answer()
        answer = self._first.step(t_s, inbox, readings)
        try:
            for envelope in self._first.news:
                self._second.hear(envelope)
            self._second.verify(t_s, answer)
        except Disagreement as cause:
            self._shut_down = True
            text = f"the safety system has shut down to manual working, as its two checks disagree: {cause}"
            return Answer(outputs=[ShutDown()], events=[{"kind": "alarm", "what": "shut_down", "text": text}])
        return answer
