"""What a node is: something that is called with its inputs and the time, and answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from atcs.protocol.messages import Envelope
from atcs.protocol.wires import Output, Reading

Event = dict[str, str | int | bool | list[str] | None]
"""A line for `events.jsonl`. It has a `kind`; the runtime adds the time and the node."""


@dataclass(slots=True)
class Answer:
    messages: list[Envelope] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    records: dict[str, str | None] = field(default_factory=dict)
    """To be stored, or deleted if `None`, before any of the messages is sent."""
    wake_s: int | None = None
    """When it must be called if nothing happens first."""


class Node(Protocol):
    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer: ...


def earliest(*times_s: int | None) -> int | None:
    soonest_s = None
    for t_s in times_s:
        if t_s is not None and (soonest_s is None or t_s < soonest_s):
            soonest_s = t_s
    return soonest_s
