"""Every message that one node sends to another.

A message carries the whole state of its subject. Of two with the same sender and `key`, only the later counts.
"""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from atcs.protocol.base import VERSION, Record
from atcs.protocol.plant import End, Lie, Position, Segment, Span
from atcs.protocol.traffic import Consist, SlowOrder


class Message(Record):
    type: str

    @property
    def key(self) -> str:
        """The subject of the message."""
        return self.type


class AboutHolder(Message):
    holder: str
    """A train or a gang."""

    @property
    def key(self) -> str:
        return f"{self.type} {self.holder}"


class Ack(Message):
    """Any node to any other: these messages of yours arrived. It is not itself acknowledged."""

    type: Literal["ack"] = "ack"
    epoch: int
    sequences: tuple[int, ...]


class TrainReady(Message):
    """On-board computer to management: it has been switched on."""

    type: Literal["train_ready"] = "train_ready"


class RouteDownload(Message):
    """Management to on-board computer: the train, where it stands, and every segment that it may use."""

    type: Literal["route_download"] = "route_download"
    train_epoch: int
    """The epoch of the `train_ready` that this answers."""
    consist: Consist
    origin: Position | None
    """Where its head is. Null in a yard: its head is then where its first authority starts."""
    segments: tuple[Segment, ...]
    yards: tuple[End, ...]
    """The ends of those segments that lead to a yard."""


class ReportRate(Message):
    """Management to on-board computer: how often to report."""

    type: Literal["report_rate"] = "report_rate"
    interval_s: int = Field(ge=1)


class LocationReport(Message):
    """On-board computer to safety. The first one claims the train for that computer."""

    type: Literal["location_report"] = "location_report"
    measured_s: int
    head: Position | None
    """The best estimate. Null in a yard."""
    safe_rear: Position | None
    """No part of the train was behind this when it was last known to be whole. Null in a yard."""
    speed_mm_s: int
    version: int
    """Of the authority that it obeys; 0 for none."""
    can_stop: bool
    """Within that authority."""
    finished: bool = False
    """The whole train is off the line, for good."""


class AuthorityRequest(AboutHolder):
    """Management to safety: extend a train's authority to the end of this path."""

    type: Literal["authority_request"] = "authority_request"
    start_m: int = Field(ge=-(10**9), le=10**9)
    """The distance along the train's route at which `spans` begin."""
    spans: tuple[Span, ...] = Field(min_length=1)


class RestrictRequest(AboutHolder):
    """Management to safety: cut a train's authority back."""

    type: Literal["restrict_request"] = "restrict_request"
    end_m: int

    @property
    def key(self) -> str:
        # One subject with the requests that it countermands, so that a late one of those is dropped.
        return f"authority_request {self.holder}"


Reason = Literal[
    "conflict", "occupied", "field_silent", "switch", "bad_path", "bad_end", "unknown_holder", "second_claim"
]


class Refusal(AboutHolder):
    """Safety to management: a request was refused, and nothing of it is reserved."""

    type: Literal["refusal"] = "refusal"
    reason: Reason
    conflicts_with: tuple[str, ...]
    """The holders or devices in the way."""
    text: str


class Authority(AboutHolder):
    """Safety to on-board computer and, under fixed block, to the units whose signals lie in it."""

    type: Literal["authority"] = "authority"
    train_epoch: int
    """The epoch of the on-board computer that it is for."""
    version: int
    start_m: int
    spans: tuple[Span, ...] = Field(min_length=1)
    exits: bool
    """It runs on into a yard, and so has no end to stop at."""
    slow_orders: tuple[SlowOrder, ...]
    """Every one that lies in it and has not been lifted, those that are yet to start included."""


class HolderStatus(AboutHolder):
    """Safety to management: what a holder has now, in distances along its route."""

    type: Literal["holder_status"] = "holder_status"
    released_m: int
    issued_m: int
    protected_m: int
    head_m: int
    speed_mm_s: int
    seen_s: int
    """When the head was there."""
    closed: bool


class SwitchOrder(Message):
    """Safety to wayside unit: line a switch, and report."""

    type: Literal["switch_order"] = "switch_order"
    switch: int
    lie: Lie
    ordered_s: int
    expires_s: int

    @property
    def key(self) -> str:
        return f"{self.type} {self.switch}"


class SwitchState(NamedTuple):
    """A switch: how it is locked (null if it is not), and the `ordered_s` of its last order (null for none)."""

    switch: int
    lie: Lie | None
    ordered_s: int | None


class CircuitState(NamedTuple):
    """A track circuit, and when it last changed (null if not since its unit started)."""

    circuit: int
    occupied: bool
    changed_s: int | None


class FieldReport(Message):
    """Wayside unit to safety: the state of all its devices."""

    type: Literal["field_report"] = "field_report"
    measured_s: int
    switches: tuple[SwitchState, ...]
    circuits: tuple[CircuitState, ...]


class PermitRequest(AboutHolder):
    """Track forces terminal to management, which passes it to safety once the track is clear."""

    type: Literal["permit_request"] = "permit_request"
    number: int
    """Rises with each new request of this gang."""
    spans: tuple[Span, ...] = Field(min_length=1)
    priority: int = 3


class Permit(AboutHolder):
    """Safety to track forces terminal: the gang has this track, in both directions."""

    type: Literal["permit"] = "permit"
    number: int
    spans: tuple[Span, ...]


class PermitRelease(Message):
    """Track forces terminal to safety: the sender's gang is clear."""

    type: Literal["permit_release"] = "permit_release"
    number: int


Body = (
    Ack
    | TrainReady
    | RouteDownload
    | ReportRate
    | LocationReport
    | AuthorityRequest
    | RestrictRequest
    | Refusal
    | Authority
    | HolderStatus
    | SwitchOrder
    | FieldReport
    | PermitRequest
    | Permit
    | PermitRelease
)


class Envelope(Record):
    """A message with its addresses and its place in the sender's order."""

    version: int = Field(VERSION, ge=1, le=VERSION)
    sender: str
    receiver: str
    epoch: int
    """Rises each time the sender starts."""
    sequence: int
    """Rises with each new message in an epoch. A repeat keeps its number."""
    sent_s: int
    """When this copy was sent."""
    body: Annotated[Body, Field(discriminator="type")]
