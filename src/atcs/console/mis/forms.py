"""What the API is asked with: the parameters of a path and its query, and the bodies of requests.

A body's fields are columns of a command, and the scenario's reader then checks them against the line.
"""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from atcs.console.mis.shapes import Availability, Shape, TrainState
from atcs.reports.times import clock_time
from atcs.scenario.schema import LONGEST_TRAIN_M
from atcs.tables.cells import MOST_DAYS
from atcs.tables.columns import FASTEST_KMH, LAST_POST_M
from atcs.units import DAY_S, KM_M

_MOST = 100_000
Name = Annotated[str, Field(min_length=1, max_length=64)]
Text = Annotated[str, Field(max_length=200)]
Post = Annotated[float, Field(ge=0, le=LAST_POST_M // KM_M)]
Minutes = Annotated[float, Field(gt=0, le=MOST_DAYS * DAY_S // 60)]
Speed = Annotated[float, Field(ge=1, le=FASTEST_KMH)]
Priority = Annotated[int, Field(ge=1, le=4)]
Count = Annotated[int, Field(ge=0, le=10**12)]
Limit = Annotated[int, Field(ge=1, le=1000)]


class Form(Shape):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Paged(Form):
    offset: Count = 0
    limit: Limit = 100


class Logged(Form):
    after: Count = 0
    """Only the lines with a higher `number`."""
    limit: Limit = 1000


class WhichVehicles(Paged):
    availability: Availability | None = None


class OneLocomotive(Form):
    locomotive: str


class OneVehicle(Form):
    vehicle: str


class WhichHealth(Logged):
    locomotive: str | None = None
    train: str | None = None


class WhichTrains(Paged):
    state: TrainState | None = None


class OneTrain(Form):
    train: str


class OneStop(OneTrain):
    at_km: Post


class WhichSheet(Form):
    train: str | None = None
    from_s: Count = 0
    to_s: Count | None = None
    """Only the times before this."""


class WhichSheetLines(WhichSheet, Logged):
    pass


class OneGang(Form):
    gang: str


class GangsRequests(Paged, OneGang):
    pass


class OneRequest(OneGang):
    number: Count


class WhichReports(Logged):
    gang: str | None = None


class Order(Form):
    model_config = ConfigDict(strict=True)

    def cells(self) -> dict[str, object]:
        return self.model_dump(exclude_none=True)


class NewTrain(Order):
    """It needs `cars`, `length_m` or both."""

    direction: Name
    """One of the railroad's two."""
    tonnes: Annotated[float, Field(ge=10, le=_MOST)]
    kw: Annotated[float, Field(ge=1, le=_MOST)]
    locomotive: Name | None = None
    """A type from the scenario's `locomotives`. Then `kw` only counts the units."""
    cars: Annotated[int, Field(ge=0, le=1000)] | None = None
    length_m: Annotated[float, Field(ge=5, le=LONGEST_TRAIN_M)] | None = None
    depart_s: Annotated[int, Field(ge=0, lt=MOST_DAYS * DAY_S)] | None = None
    """It leaves no sooner than it can be made up."""
    priority: Priority | None = None
    """1 is the highest, and 3 is usual."""
    train_class: Name | None = Field(None, alias="class")
    max_speed_kmh: Speed | None = None
    lead_locomotive: Name | None = None
    crew: Name | None = None

    def cells(self) -> dict[str, object]:
        cells = self.model_dump(exclude_none=True, exclude={"depart_s"})
        return cells if self.depart_s is None else cells | {"depart": clock_time(self.depart_s)}


class NewWork(Order):
    """What is set out is below zero. Cars and locomotives are like the train's own, unless tonnes or kW are given."""

    minutes: Minutes | None = None
    """If left out: as long as the stop that it replaces, or else 10."""
    add_cars: Annotated[int, Field(ge=-1000, le=1000)] | None = None
    add_tonnes: Annotated[float, Field(ge=-_MOST, le=_MOST)] | None = None
    add_locomotives: Annotated[int, Field(ge=-40, le=40)] | None = None
    add_kw: Annotated[float, Field(ge=-_MOST, le=_MOST)] | None = None


class NewJob(Order):
    from_km: Post
    to_km: Post
    minutes: Minutes
    track: Name | None = None
    """`main`, if left out."""
    text: Text | None = None


class NewGang(NewJob):
    admit: Literal["none", "restricted"] | None = None
    """Whether its foreman lets trains through."""
    speed_kmh: Speed | None = None
    """Of the trains that he admits. 20 mph, if left out."""
    priority: Priority | None = None
    vehicle: Name | None = None
    set_on_km: Post | None = None
    """Where the vehicle is put on the rails, if it must be driven to the work."""
