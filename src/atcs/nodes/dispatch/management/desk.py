"""The step in hand: where the parts of management leave their messages, log lines and alarms until it ends."""

from math import ceil, inf
from typing import Final

from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.link import Link
from atcs.protocol.node import Answer

RECONSIDER_S: Final = 30
"""Whatever could not be done is tried again this often, even if nothing seems to have changed."""


class Desk:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.answer = Answer()
        self._wake_s = inf

    def begin(self) -> Answer:
        self.answer, self._wake_s = Answer(), inf
        return self.answer

    def end(self, t_s: int) -> Answer:
        if self._wake_s < inf:
            self.answer.wake_s = ceil(self._wake_s)
        return self.link.flush(t_s, self.answer)

    def waiting(self, train: Train, why: str | None) -> None:
        if why != train.waiting_for:
            train.waiting_for = why
            self.answer.events.append({"kind": "waiting", "train": train.name, "for": why})

    def wake_at(self, t_s: float) -> None:
        self._wake_s = min(self._wake_s, t_s)
