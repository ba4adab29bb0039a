"""Messages about the state of the track: notices, trains inside permits, work vehicles, and devices."""

from typing import Annotated, Final, Literal, NamedTuple

from msgspec import Meta

from atcs.protocol.base import Record
from atcs.protocol.plant import Lie, Position, Span
from atcs.protocol.subjects import Message, Numbered

PERMIT_SPEED_MM_S: Final = 8940
"""20 mph: the limit inside a permit, unless its foreman sets another."""

NoticeKind = Literal["slow_order", "stop_and_inspect", "out_of_service", "advisory", "permit"]


class Notice(Record):
    """A track condition notice, an advisory, or word of a gang's permit."""

    number: int
    """Of the request that made it, or of the permit. 0 for a slow order that the scenario lists."""
    issuer: str
    what: NoticeKind
    spans: tuple[Span, ...]
    speed_mm_s: int = 0
    """For a slow order."""
    text: str = ""
    start_s: int = 0
    until_s: int | None = None
    """When it lapses, if ever."""


class NoticeRequest(Numbered, tag="notice_request"):
    """Console or track forces terminal to safety: put this in force. Its number is then the notice's."""

    what: NoticeKind
    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    speed_mm_s: int = 0
    text: str = ""
    until_s: int | None = None


class LiftRequest(Numbered, tag="lift_request"):
    """Console or track forces terminal to safety. A foreman may lift only his own notices."""

    notice: int


class Conditions(Message, tag="conditions"):
    """Safety to management: every notice in force. Management to a train or a gang: all that lies on its way."""

    notices: tuple[Notice, ...]


class Admission(NamedTuple):
    """A foreman's permission for one train. `serial` rises from 1 within a permit. A speed of 0 withdraws it."""

    serial: int
    train: str
    speed_mm_s: int


class Admissions(Message, tag="admissions"):
    """Track forces terminal to safety: every permission that its foreman has given under this permit."""

    number: int
    admissions: tuple[Admission, ...]


class TrainsWaiting(Message, tag="trains_waiting"):
    """Management to track forces terminal: the trains whose way on is through its permit."""

    trains: tuple[str, ...]


class VehicleReport(Message, tag="vehicle_report"):
    """Track forces terminal to safety: where its work vehicle is."""

    measured_s: int
    at: Position | None
    """Null while it is off the rails."""
    speed_mm_s: int


class SwitchRequest(Numbered, tag="switch_request"):
    """Console, train, gang or wayside unit to safety: line a switch that nobody else has."""

    switch: int
    lie: Lie


class LineSwitch(Message, tag="line_switch"):
    """Safety to a train: its authority is held short of this hand switch, which its crew must line."""

    switch: int
    lie: Lie


class BridgeRequest(Numbered, tag="bridge_request"):
    """Console, train or gang to a bridge's unit: open it once the track can be had, or close it."""

    open: bool


AboutTheTrack = (
    NoticeRequest
    | LiftRequest
    | Conditions
    | Admissions
    | TrainsWaiting
    | VehicleReport
    | SwitchRequest
    | LineSwitch
    | BridgeRequest
)
