"""What ATCS carries besides train control: work orders, locomotive health, the code line, and track forces' work."""

from typing import Annotated, Literal

from msgspec import Meta

from atcs.protocol.plant import Span
from atcs.protocol.subjects import Message, Numbered
from atcs.protocol.traffic import Call

EngineAlarm = Literal["low_fuel", "out_of_fuel", "hot_engine", "low_oil_pressure"]


class WorkOrders(Message, tag="work_orders"):
    """Management to on-board computer: the train's stops have changed."""

    revision: int
    """Rises with each change."""
    calls: tuple[Call, ...]
    """All of them, those already made included."""


class WorkDone(Message, tag="work_done"):
    """On-board computer to console: its crew has made this many of its pick-ups and set-outs."""

    changes_made: int
    cars: int
    """In the train now."""
    done_s: int


class HealthReport(Message, tag="health_report"):
    """On-board computer to console: the state of the controlling locomotive."""

    measured_s: int
    fuel_l: int
    coolant_c: int
    oil_kpa: int
    load_pct: int
    """The share of its power that it has given since the last report."""
    alarms: tuple[EngineAlarm, ...]
    electric: bool = False
    """It has no tank, so `fuel_l` is 0 and means nothing."""


class ControlCode(Numbered, tag="control_code"):
    """Console to wayside unit: a code line's control. Two steps for each of its switches: normal, then reverse."""

    steps: str
    """`1` or `0` for each. With none, it only recalls the indications."""


class IndicationCode(Message, tag="indication_code"):
    """Wayside unit to console: two steps for each switch, locked normal or reverse, then one for each circuit."""

    measured_s: int
    steps: str


class WorkRequest(Numbered, tag="work_request"):
    """Console to track forces terminal: a job for its gang."""

    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    work_s: int
    text: str = ""


class WorkReport(Numbered, tag="work_report"):
    """Track forces terminal to console: what its gang has done."""

    request: int | None
    """The number of the `work_request`, if the job had one."""
    spans: tuple[Span, ...]
    worked_s: int
    text: str = ""


SpinOff = WorkOrders | WorkDone | HealthReport | ControlCode | IndicationCode | WorkRequest | WorkReport
