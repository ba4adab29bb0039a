"""The wires of the working day: what people key in and are shown, an engine's sensors, and a bridge's or diamond's."""

from typing import NamedTuple

from atcs.protocol.base import Record
from atcs.protocol.conditions import Admission, BridgeRequest, LiftRequest, Notice, NoticeRequest, SwitchRequest
from atcs.protocol.plant import Lie, Position, Span
from atcs.protocol.spin_offs import HealthReport, WorkReport, WorkRequest
from atcs.protocol.subjects import Response
from atcs.protocol.traffic import Call


class Keyed(Record, tag="keyed"):
    """To an on-board computer or a terminal: its crew has keyed in a request, which is to be sent on."""

    receiver: str
    request: NoticeRequest | LiftRequest | SwitchRequest | BridgeRequest | WorkReport


class ForemanAdmits(Record, tag="foreman_admits"):
    """To a track forces terminal: all the permissions given under this permit. The gang is clear for those trains."""

    number: int
    admissions: tuple[Admission, ...]


class VehicleAt(Record, tag="vehicle_at"):
    """To a track forces terminal, as its vehicle starts and stops, and at each `report_slow_s` in between."""

    at: Position | None
    speed_mm_s: int


class EngineRead(Record, tag="engine_read"):
    """To an on-board computer, when a report is due and when an alarm comes or goes."""

    health: HealthReport


class WayWanted(Record, tag="way_wanted"):
    """To a bridge's or a diamond's unit: a boat, or the other railroad's train, waits to cross this track."""

    number: int
    """Rises with each new wait."""
    spans: tuple[Span, ...]


class WayClear(Record, tag="way_clear"):
    """To that unit: the bridge is down and locked, or the other railroad's train has gone."""

    number: int


class WayGiven(Record, tag="way_given"):
    """From that unit: the bridge may open, or the other railroad's signal clear."""

    number: int


class WorkBridge(Record, tag="work_bridge"):
    """From a bridge's unit to its tender: it is wanted open, or closed."""

    open: bool


class ResponseShown(Record, tag="response_shown"):
    """From an on-board computer or a terminal: the answer to what was keyed in."""

    response: Response


class ConditionsShown(Record, tag="conditions_shown"):
    """From an on-board computer or a terminal, on each change."""

    notices: tuple[Notice, ...]


class TrainsShown(Record, tag="trains_shown"):
    """From a terminal: the trains that wait for its foreman's permission."""

    trains: tuple[str, ...]


class SwitchPrompted(Record, tag="switch_prompted"):
    """From an on-board computer: the crew is to stop, and line this switch by hand."""

    switch: int
    lie: Lie


class WorkOrdersShown(Record, tag="work_orders_shown"):
    """From an on-board computer: the stops that the crew is now to make, and those that it has made."""

    calls: tuple[Call, ...]


class WorkRequestShown(Record, tag="work_request_shown"):
    """From a terminal: a further job."""

    request: WorkRequest


class NoticePosted(Record, tag="notice_posted"):
    """From the safety system, for the monitor: a notice has come into force, or been `lifted`."""

    notice: Notice
    lifted: bool


class OrderFilled(Record, tag="order_filled"):
    """From management to the yard: act on this order to start or cancel a train or a gang, or to change work."""

    number: int


class TrainAtDesk(NamedTuple):
    """`booked` is promised and not yet asked of the safety system. `stacked` is granted and not yet booked."""

    train: str
    manual: bool
    booked: tuple[Span, ...]
    stacked: tuple[Span, ...]


class DeskShown(Record, tag="desk_shown"):
    """From management, if it is `watched`, on each change: how each train that it expects is being dispatched."""

    trains: tuple[TrainAtDesk, ...]


class PlannedRun(NamedTuple):
    """When a train's head is to be at each place. Two times at one place are a wait."""

    train: str
    points: tuple[tuple[int, Position], ...]


class PlannedMeet(NamedTuple):
    """`train` gives way to `other`. `action` is `meet`, `pass`, `follow` or `saw-by`."""

    action: str
    train: str
    other: str
    track: str | None
    text: str


class PlanShown(Record, tag="plan_shown"):
    """From management, if it is `watched`, with each new plan."""

    runs: tuple[PlannedRun, ...]
    meets: tuple[PlannedMeet, ...]


PanelReading = Keyed | ForemanAdmits | VehicleAt | EngineRead | WayWanted | WayClear
PanelOutput = (
    WayGiven
    | WorkBridge
    | ResponseShown
    | ConditionsShown
    | TrainsShown
    | SwitchPrompted
    | WorkOrdersShown
    | WorkRequestShown
    | NoticePosted
    | OrderFilled
    | DeskShown
    | PlanShown
)
