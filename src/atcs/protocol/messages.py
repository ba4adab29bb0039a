"""The messages of train control, and the envelope that holds any message.

A message carries the whole state of its subject. Of two with the same sender and `key`, only the later counts.
"""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from atcs.protocol.base import VERSION, Record
from atcs.protocol.conditions import AboutTheTrack, Notice
from atcs.protocol.orders import Order
from atcs.protocol.plant import End, Lie, Position, Segment, Span
from atcs.protocol.spin_offs import SpinOff, WorkOrders
from atcs.protocol.subjects import AboutHolder, Message, Response
from atcs.protocol.traffic import Call, Consist, SlowOrder


class Ack(Message, tag="ack"):
    """Any node to any other: these messages of yours arrived. It is not itself acknowledged."""

    epoch: int
    sequences: tuple[int, ...]


# Starting a train, and following it.


class TrainReady(Message, tag="train_ready"):
    """On-board computer to management: it has been switched on."""


class RouteDownload(Message, tag="route_download"):
    """Management to on-board computer: the train, where it stands, and every segment that it may use."""

    train_epoch: int
    """The epoch of the `train_ready` that this answers."""
    consist: Consist
    origin: Position | None
    """Where its head is. Null in a yard: its head is then where its first authority starts."""
    segments: tuple[Segment, ...]
    yards: tuple[End, ...]
    """The ends of those segments that lead to a yard."""
    changes: tuple[Call, ...] = ()
    """The stops at which its consist changes."""
    conditions: tuple[Notice, ...] = ()
    """The notices, permits and advisories along its route."""
    work_orders: WorkOrders | None = None
    """Null unless its stops have been changed since it was scheduled."""


class ReportRate(Message, tag="report_rate"):
    """Management to on-board computer: how often to report."""

    interval_s: Annotated[int, Meta(ge=1)]


class Poll(Message, tag="poll"):
    """Safety to any node, or management to safety: report now."""

    short_of_m: int | None = None
    """If given, a train reports only if its head is surely short of this distance along its route."""

    @property
    def urgent(self) -> bool:
        return True


Trouble = Literal["emergency", "overrun"]


class LocationReport(Message, tag="location_report"):
    """On-board computer to safety. The first one claims the train for that computer."""

    measured_s: int
    head: Position | None
    """The best estimate. Null in the yard that it starts from, and the end of the line in its last."""
    safe_rear: Position | None
    """No part of the train was behind this when it was last known to be whole. Null in its first yard."""
    speed_mm_s: int
    version: int
    """Of the authority that it obeys; 0 for none."""
    can_stop: bool
    """Within that authority."""
    finished: bool = False
    """The whole train is off the line, for good."""
    doubt_m: Annotated[int, Meta(ge=0)] | None = None
    """The head is within this of the estimate. Null if the train does not know where it is."""
    end_m: int | None = None
    """Where the authority that it knows of ends. Null for none, and for one that runs into a yard."""
    trouble: Trouble | None = None
    """It is in an emergency brake application, or expects to run past the end of its authority."""
    by_voice: bool = False
    """The train is unequipped, and its crew is speaking."""
    reversals: Annotated[int, Meta(ge=0)] = 0
    """How often its crew has changed ends. The head is the end that now leads."""

    @property
    def urgent(self) -> bool:
        return self.trouble is not None


# Setting out a car.


class AboutCar(Message):
    span: Span
    """The track that it takes up."""

    @property
    def key(self) -> str:
        return f"{self.type} {self.span.segment}"


class SetOutRequest(AboutCar, tag="set_out_request"):
    """On-board computer to management: its crew wishes to leave a car here."""


class SetOutConsent(AboutCar, tag="set_out_consent"):
    """Management to on-board computer: no train needs this track, and none will be sent there for a while."""

    until_s: int


class CarSetOut(AboutCar, tag="car_set_out"):
    """On-board computer to safety: its crew has left a car standing here."""

    left_s: int


# Authorities, and the dangers that cut them.


class AuthorityRequest(AboutHolder, tag="authority_request"):
    """Management to safety: extend a train's authority to the end of this path."""

    start_m: Annotated[int, Meta(ge=-(10**9), le=10**9)]
    """The distance along the train's route at which `spans` begin."""
    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    switching: bool = False
    """The train is to reverse at the end, which may be anywhere, and in the circuit of a car that was set out."""
    restricted: bool = False
    """The track that this adds is to be run at restricted speed, on sight."""


class RestrictRequest(AboutHolder, tag="restrict_request"):
    """Management to safety: cut a train's authority back."""

    end_m: int

    @property
    def key(self) -> str:
        # One subject with the requests that it countermands, so that a late one of those is dropped.
        return f"authority_request {self.holder}"


class ReverseRequest(AboutHolder, tag="reverse_request"):
    """Management to safety: turn a standing train's authority round. Its route is folded, so distances still rise."""

    at_m: Annotated[int, Meta(ge=-(10**9), le=10**9)]
    """The fold, at or beyond the end of its authority. What lay some way short of this then lies as far beyond it."""
    end_m: int
    """Where the new authority is to end, if the train holds so much."""

    @property
    def key(self) -> str:
        return f"authority_request {self.holder}"


Reason = Literal[
    "conflict",
    "occupied",
    "field_silent",
    "switch",
    "bad_path",
    "bad_end",
    "unknown_holder",
    "second_claim",
    "not_standing",
]


class Refusal(AboutHolder, tag="refusal"):
    """Safety to management: a request was refused, and nothing of it is reserved."""

    reason: Reason
    conflicts_with: tuple[str, ...]
    """The holders or devices in the way."""
    text: str


class Authority(AboutHolder, tag="authority"):
    """Safety to on-board computer and, under fixed block, to the units whose signals lie in it."""

    train_epoch: int
    """The epoch of the on-board computer that it is for."""
    version: int
    start_m: int
    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    exits: bool
    """It runs on into a yard, and so has no end to stop at."""
    slow_orders: tuple[SlowOrder, ...]
    """Every one that lies in it and has not been lifted, those that are yet to start included."""
    emergency: bool = False
    """It takes track away, or restricts the speed, because of a danger."""
    reversals: Annotated[int, Meta(ge=0)] = 0
    """It is for the train once its crew has changed ends this often. An odd number is for backing."""
    reversed_at_m: int = 0
    """Where its route was last folded."""

    @property
    def urgent(self) -> bool:
        return self.emergency


AdviceKind = Literal["emergency", "overrun", "obstruction", "hotbox"]


class Advice(Message, tag="advice"):
    """Safety to a train or a gang that a danger affects. A gang must clear the track; a hot train must stop."""

    what: AdviceKind
    about: str
    """The train or the place."""
    text: str

    @property
    def key(self) -> str:
        return f"{self.type} {self.what} {self.about}"

    @property
    def urgent(self) -> bool:
        return True


class Closures(Message, tag="closures"):
    """Safety to management: all the track that is obstructed now."""

    spans: tuple[Span, ...]
    facing: tuple[Span, ...] = ()
    """Track that is closed only to trains going the way that it is directed, as beyond a dark signal."""
    cars: tuple[Span, ...] = ()
    """Those of `spans` that are cars whose place is known. A train may draw up to one."""


class HolderStatus(AboutHolder, tag="holder_status"):
    """Safety to management: what a holder has now, in distances along its route."""

    released_m: int
    issued_m: int
    protected_m: int
    head_m: int
    speed_mm_s: int
    seen_s: int
    """When the head was there."""
    closed: bool
    version: int = 0
    """Of its latest authority, or the number of its permit."""
    barred_by: str | None = None
    """What keeps the rest of its reservation from being issued."""
    admitted: tuple[str, ...] = ()
    """For a gang: the trains that may be given track inside its permit."""


# Wayside units.


class SwitchOrder(Message, tag="switch_order"):
    """Safety to wayside unit: line a switch, and report."""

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


DefectKind = Literal[
    "high_water", "intrusion", "bridge_open", "switch", "switch_stuck", "signal_dark", "hotbox", "crossing_failed"
]


class Defect(NamedTuple):
    """What a detector has found, and where. A dark signal's span runs the way that the signal faces."""

    kind: DefectKind
    spans: tuple[Span, ...]


class FieldReport(Message, tag="field_report"):
    """Wayside unit to safety: the state of all its devices."""

    measured_s: int
    switches: tuple[SwitchState, ...]
    circuits: tuple[CircuitState, ...]
    defects: tuple[Defect, ...] = ()
    started_s: int | None = None
    """When the unit started. It knows of no change before that."""

    @property
    def urgent(self) -> bool:
        return bool(self.defects)


# Permits.


class PermitRequest(AboutHolder, tag="permit_request"):
    """Terminal, or a bridge's or diamond's unit, to management, which passes it to safety once the track is clear."""

    number: int
    """Rises with each new request of this gang."""
    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    priority: int = 3
    across: bool = False
    """It is for a bridge or a diamond: a short piece of each track, for a few minutes."""


class Permit(AboutHolder, tag="permit"):
    """Safety to track forces terminal: the gang has this track, in both directions."""

    number: int
    spans: tuple[Span, ...]
    start_m: int = 0
    """How much has been given up, from the start of what was asked for."""
    heard: int = 0
    """The highest `serial` of its foreman's admissions."""
    admitted: tuple[str, ...] = ()
    """The trains that have his permission, and have yet to pass."""


class PermitRelease(Message, tag="permit_release"):
    """Track forces terminal to safety: the sender's gang is clear."""

    number: int
    keeps_m: tuple[int, int] | None = None
    """If given, it is clear of all but what lies between these distances along the track that it asked for."""


# Any message.


Body = (
    Ack
    | TrainReady
    | RouteDownload
    | ReportRate
    | Poll
    | LocationReport
    | SetOutRequest
    | SetOutConsent
    | CarSetOut
    | AuthorityRequest
    | RestrictRequest
    | ReverseRequest
    | Refusal
    | Authority
    | Advice
    | Closures
    | HolderStatus
    | SwitchOrder
    | FieldReport
    | PermitRequest
    | Permit
    | PermitRelease
    | Response
    | Order
    | AboutTheTrack
    | SpinOff
)


class Envelope(Record, kw_only=True):
    """A message with its addresses and its place in the sender's order."""

    version: Annotated[int, Meta(ge=1, le=VERSION)] = VERSION
    sender: str
    receiver: str
    epoch: int
    """Rises each time the sender starts."""
    sequence: int
    """Rises with each new message in an epoch. A repeat keeps its number."""
    sent_s: int
    """When this copy was sent."""
    body: Body
