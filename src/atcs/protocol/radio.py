"""The radio network as the handler knows it: what is built, and what it is told as the railroad runs."""

from typing import Literal

from atcs.protocol.base import Record


class BaseStation(Record):
    """One channel, heard from one post to another, both included."""

    name: str | None
    """Null for those that are assumed where a scenario lists none."""
    from_m: int
    to_m: int

    def covers(self, post_m: int) -> bool:
        return self.from_m <= post_m <= self.to_m


class RadioUnit(Record):
    """A wayside unit that has no land line."""

    name: str
    post_m: int
    relay_from_m: int
    relay_to_m: int
    """A locomotive between these posts can hear it."""


class MessageRule(Record):
    """A scripted fault. It strikes the messages that match every filter that is not null."""

    action: Literal["drop", "delay", "duplicate", "corrupt"]
    sender: str | None = None
    receiver: str | None = None
    message_type: str | None = None
    nth: int | None = None
    """Counted among those that match the other filters, repeats included."""
    start_s: int | None = None
    end_s: int | None = None
    delay_s: int = 0


class AerialAt(Record, tag="aerial_at"):
    """To the handler: where a train's head or a gang is. It is told again only when that changes who can hear it."""

    node: str
    post_m: int
    standing: bool
    """Kept up to date only where the crew may have to speak for a radio."""


class AerialGone(Record, tag="aerial_gone"):
    """To the handler: this radio has been switched off for good."""

    node: str


class RadiosOut(Record, tag="radios_out"):
    """To the handler: all the data radios that do not work from now on."""

    nodes: tuple[str, ...]
    everywhere: bool


RadioReading = AerialAt | AerialGone | RadiosOut
