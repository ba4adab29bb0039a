"""What the API answers with. The OpenAPI description is made from these classes and their docstrings."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from atcs.console.mis.sheet import Happening
from atcs.protocol.spin_offs import EngineAlarm

TrainState = Literal["scheduled", "made_up", "running", "arrived", "cancelled"]
OrderState = Literal["filed", "sent", "acknowledged", "done", "cancelled"]
GangState = Literal["scheduled", "waiting", "at_work", "clear", "cancelled"]
RequestState = Literal["sent", "acknowledged", "reported", "refused", "unanswered"]
Availability = Literal["available", "assigned", "out_of_service"]
Code = Literal["unreadable", "unknown", "wrong_method", "refused", "run_over", "too_long", "invalid", "no_answer"]


class Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True, serialize_by_alias=True)


class Complaint(Shape):
    field: str
    cause: str


class Error(Shape):
    error: str
    """What is wrong, in words."""
    code: Code | None = None
    """Absent from a 401 or a 403."""
    fields: list[Complaint] = []
    conflicts_with: list[str] = []
    """The trains or gangs in the way."""


class Track(Shape):
    name: str
    kind: Literal["main", "siding", "spur"]
    from_km: float
    to_km: float


class Railroad(Shape):
    name: str
    run: str
    """Changes when the railroad is run again. All else then starts afresh."""
    clock: Literal["running", "paused", "over"]
    now_s: int
    directions: list[str]
    """The first is towards higher posts."""
    tracks: list[Track]


class Page(Shape):
    total: int
    """How many match, on all pages."""


class Lines(Shape):
    run: str
    more: bool
    """There are more: ask again, with `after` set to the last `number`."""
    forgotten: int
    """The lines up to this number are no longer kept."""


class HealthReport(Shape):
    train: str
    locomotive: str | None
    measured_s: int
    fuel_l: int
    coolant_c: int
    oil_kpa: int
    load_pct: int
    """The share of its power that it has given since the report before."""
    alarms: list[EngineAlarm]
    electric: bool
    """It has no tank, so `fuel_l` is 0 and means nothing."""


class HealthLine(HealthReport):
    number: int


class HealthReports(Lines):
    items: list[HealthLine]


class Alarm(Shape):
    what: EngineAlarm
    train: str
    locomotive: str | None
    since_s: int


class Alarms(Page):
    items: list[Alarm]


class Locomotive(Shape):
    id: str
    on_roster: bool
    """False for one that a train names, on a railroad that has no roster. It reports only its alarms."""
    availability: Availability
    train: str | None
    """The one that it is assigned to."""
    next_train: str | None
    """The first of those that name it and have yet to start up."""
    fuel_l: int | None
    """As last reported, or else as the roster has it. Null for one that has reported as electric."""
    health: HealthReport | None


class Locomotives(Page):
    items: list[Locomotive]


class Location(Shape):
    measured_s: int
    at_km: float
    track: str
    speed_kmh: float


class WorkVehicle(Shape):
    id: str
    on_roster: bool
    availability: Availability
    gang: str | None
    """The one that it is assigned to."""
    location: Location | None
    """Null while it is off the rails."""


class WorkVehicles(Page):
    items: list[WorkVehicle]


class Consist(Shape):
    cars: int
    locomotives: int
    length_m: int
    tonnes: float
    kw: float
    locomotive: str | None
    """The type of its locomotives. Null for standard diesels."""


class Stop(Shape):
    at_km: float
    kind: Literal["stop", "clear", "pass", "crew"]
    """As in a scenario's `stops`."""
    track: str | None
    minutes: float
    not_before_s: int | None


class Train(Shape):
    id: str
    state: TrainState
    extra: bool
    direction: str
    train_class: str = Field(serialization_alias="class")
    priority: int
    from_km: float
    to_km: float
    lead_locomotive: str | None
    crew: str | None
    consist: Consist
    """With the pick-ups and set-outs that have been reported done."""
    stops: list[Stop]
    depart_s: int
    due_s: int | None
    """When it would arrive alone on a clear main, with its stops. Null if a grade would defeat it."""
    made_up_s: int | None
    departed_s: int | None
    arrived_s: int | None
    cancelled_s: int | None
    late_s: int | None
    """Behind that clear run, at its last report or as it arrived. Until it leaves, the time since `depart_s`."""
    location: Location | None
    """Of its head, as last reported. Null in the yard that it starts from."""
    waiting_for: str | None
    health: HealthReport | None


class Trains(Page):
    items: list[Train]


class WorkOrder(Stop):
    """What is set out is below zero."""

    train: str
    add_cars: int
    add_tonnes: float
    add_locomotives: int
    add_kw: float
    state: OrderState
    """It is `filed` until the train's computer has been sent it, and `cancelled` with its train."""
    ordered_s: int | None
    """Null if the timetable has it."""
    sent_s: int | None
    acknowledged_s: int | None
    done_s: int | None


class WorkOrders(Shape):
    acknowledged: bool
    """The cab has this very list, and so also knows of those that have been deleted."""
    items: list[WorkOrder]


class SheetLine(Shape):
    number: int
    train: str
    direction: str
    event: Happening
    """`pass` is the head at a switch. `stop` and `start` are at the train's own stops."""
    t_s: int
    at_km: float
    track: str
    """The one that it is on, or runs onto."""
    place: str | None
    """The track that branches off at the switch, or the siding that the train is in."""


class TrainSheet(Lines):
    items: list[SheetLine]


class Limits(Shape):
    from_km: float
    to_km: float
    track: str | None
    """Null for more than one."""


class Gang(Limits):
    """Its limits are those of the job that it was sent out for."""

    id: str
    state: GangState
    """It is `waiting` for a permit, `at_work` under one, or `clear` of the track."""
    start_s: int
    minutes: float
    priority: int
    vehicle: str | None
    text: str
    permit: Limits | None
    admitted: list[str]
    """The trains that its foreman lets through."""
    waiting_for: str | None


class Gangs(Page):
    items: list[Gang]


class WorkRequest(Limits):
    number: int
    gang: str
    minutes: float
    text: str
    state: RequestState
    sent_s: int
    answered_s: int | None
    reported_s: int | None
    """When the latest report on it came."""


class WorkRequests(Page):
    items: list[WorkRequest]


class WorkReport(Shape):
    number: int
    gang: str
    request: int | None
    """The `number` of its work request, if it had one."""
    received_s: int
    limits: Limits | None
    worked_s: int
    text: str


class WorkReports(Lines):
    items: list[WorkReport]


class Notice(Limits):
    number: int | None
    """Null for a slow order that the scenario lists."""
    what: Literal["slow_order", "stop_and_inspect", "out_of_service", "advisory"]
    issuer: str | None
    """`console`, or a gang."""
    speed_kmh: float | None
    text: str
    start_s: int
    until_s: int | None


class Notices(Page):
    items: list[Notice]
