"""What a node is: something that is called with its inputs and the time, and answers."""

from collections.abc import Sequence
from typing import Protocol

from mypy_extensions import mypyc_attr

from atcs.protocol.messages import Envelope
from atcs.protocol.wires import Output, Reading

Event = dict[str, str | int | bool | list[str] | None]
"""A line for `events.jsonl`. It has a `kind`; the runtime adds the time and the node."""


@mypyc_attr(acyclic=True)
class Answer:
    def __init__(
        self,
        messages: list[Envelope] | None = None,
        outputs: list[Output] | None = None,
        events: list[Event] | None = None,
        records: dict[str, str | None] | None = None,
        wake_s: int | None = None,
    ) -> None:
        self.messages = [] if messages is None else messages
        self.outputs = [] if outputs is None else outputs
        self.events = [] if events is None else events
        self.records = {} if records is None else records
        """To be stored, or deleted if `None`, before any of the messages is sent."""
        self.wake_s = wake_s
        """When it must be called if nothing happens first."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answer) and self._parts() == other._parts()

    def __repr__(self) -> str:
        return f"Answer{self._parts()}"

    def _parts(self) -> tuple[object, ...]:
        return self.messages, self.outputs, self.events, self.records, self.wake_s


class Node(Protocol):
    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer: ...


def earliest(*times_s: int | None) -> int | None:
    """Of some alarms, where `None` is never."""
    soonest_s = None
    for t_s in times_s:
        soonest_s = sooner(soonest_s, t_s)
    return soonest_s


def sooner(one_s: int | None, other_s: int | None) -> int | None:
    """The same for two. It builds no tuple, so it serves where speed matters."""
    return other_s if one_s is None or (other_s is not None and other_s < one_s) else one_s
