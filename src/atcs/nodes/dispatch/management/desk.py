"""Where the parts of management leave what it has to say in one step."""

from math import ceil, inf

from atcs.nodes.dispatch.management.train import Train
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, earliest

RECONSIDER_S = 30
"""Whatever could not be done is tried again this often, even if nothing seems to have changed."""


class Desk:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.answer = Answer()

    def waiting(self, train: Train, why: str | None) -> None:
        if why != train.waiting_for:
            train.waiting_for = why
            self.answer.events.append({"kind": "waiting", "train": train.name, "for": why})

    def wake_at(self, t_s: float) -> None:
        if t_s < inf:
            self.answer.wake_s = earliest(self.answer.wake_s, ceil(t_s))
