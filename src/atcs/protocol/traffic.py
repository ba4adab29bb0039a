"""Trains and slow orders, as dispatch is told of them."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from atcs.protocol.base import Record
from atcs.protocol.plant import End, Position, Span

WINDING_DOWN_S = 300
"""A crew starts to look for a place to stop this long before its hours run out."""
FULL_TANK_L = 18_000
READY_TRACKS = 4
"""The trains that can stand made up in one yard. The rest queue, so a long queue costs no processes."""
MOST_EFFORTS = 64


class Effort(NamedTuple):
    """A point of a curve. The curve is straight from one to the next, and their speeds rise from 0."""

    speed_mm_s: Annotated[int, Meta(ge=0)]
    force_n: Annotated[int, Meta(ge=0)]


class Unit(Record):
    """One locomotive of a named type."""

    name: str
    mass_kg: Annotated[int, Meta(gt=0)]
    efficiency_permille: Annotated[int, Meta(gt=0, le=1000)] = 800
    """The share of its rated power that reaches the rail, if it has no `efforts`."""
    efforts: Annotated[tuple[Effort, ...], Meta(max_length=MOST_EFFORTS)] = ()
    """Its pull at full power. With none, that is limited by its power and by adhesion."""
    brakes: Annotated[tuple[Effort, ...], Meta(max_length=MOST_EFFORTS)] = ()
    """All of its own braking, on which enforcement never counts. With none, it has the standard dynamic brake."""


class Consist(Record):
    """A train as it was declared."""

    length_m: Annotated[int, Meta(gt=0)]
    mass_kg: Annotated[int, Meta(gt=0)]
    power_w: int
    cars: int
    axles: int
    locomotives: int
    remote_locomotives: int
    """How many of the locomotives are at the rear, where they also work the air brake."""
    braking_permille: Annotated[int, Meta(gt=0)]
    """The net braking ratio: shoe force in a full service application, over weight."""
    max_speed_mm_s: int
    passenger: bool
    train_class: str
    unit: Unit | None = None
    """What each of its locomotives is. Null for standard diesels of 195 t, which share `power_w`."""


class Call(Record):
    """A stop on a train's way."""

    places: tuple[Position, ...]
    """Where its head may stand: one place on each track that will do."""
    dwell_s: int
    not_before_s: int
    off_main: bool
    """The stop asks for these tracks, so a spur among them may be used."""
    passing: bool = False
    """The train does not stop. It is held to schedule, so as not to pass before `not_before_s`."""
    crew_change: bool = False
    consist: Consist | None = None
    """What the train is once it has made this stop, if that changes. Neither end ever moves back: a shorter train
    gives up its rear, and the rear of a longer one stays put until the head has drawn it out to its length."""


class Service(Record):
    """One train's run."""

    train: str
    consist: Consist
    priority: int
    depart_s: int
    up: bool
    """Its direction on the first segment."""
    entries: tuple[End, ...]
    """Where it may come in from its yard. Empty if it starts at `origin`."""
    origin: Position | None
    exits: tuple[End, ...]
    """Where it may leave for its yard. Empty if it ends at `destination`."""
    destination: Position | None
    entry_speed_mm_s: int
    calls: tuple[Call, ...]
    equipped: bool = True
    off_duty_s: int | None = None
    """When its first crew's hours run out. Null if they count from when the train really leaves."""
    relief_s: int = 0
    """How long it then waits for another."""
    yard_interval_s: int = 0
    """The least time between two arrivals at the yard that it ends in."""
    crew_hours_s: int = 0
    """How long each crew may work. 0 if that is not known."""
    locomotive: str | None = None
    """The controlling one. Null for one that no other train could need."""
    crew: str | None = None
    """Likewise."""

    @property
    def consists(self) -> tuple[Consist, ...]:
        """All that it is on its way, in order."""
        return (self.consist, *(call.consist for call in self.calls if call.consist))

    @property
    def turn_s(self) -> int:
        """Its place in a yard's queue. A step of priority is worth 20 minutes, so none waits for ever."""
        return self.depart_s + 1200 * self.priority


class Vehicle(Record):
    """A locomotive or a work vehicle on the roster."""

    id: str
    kind: Literal["locomotive", "work_vehicle"] = "locomotive"
    in_service: bool = True
    fuel_l: int = FULL_TANK_L
    """As it starts each run."""


class SlowOrder(Record):
    """A temporary speed limit, in both directions. It binds each train whose head reaches it from `start_s` on."""

    spans: tuple[Span, ...]
    speed_mm_s: int
    start_s: int
    end_s: int | None
    """When it is lifted, if ever."""
    on_sight: bool = False
    """Restricted speed: slow to it as soon as the train can, and be ready to stop short of anything on the track."""
    at_once: bool = False
    """It came with no warning: slow to it as soon as the train can."""
    revocable: bool = False
    """It holds only for as long as the latest authority carries it, as one that is `on_sight` does."""

    @property
    def sudden(self) -> bool:
        return self.on_sight or self.at_once

    def lifted(self, t_s: int) -> bool:
        return self.end_s is not None and t_s >= self.end_s
