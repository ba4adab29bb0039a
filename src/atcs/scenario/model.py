"""A scenario once it has been read and checked: SI units, defaults filled in, days unrolled.

Positions are posts in whole metres. `up` means towards higher posts, which is the scenario's first direction.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from atcs.physics.locomotive import Locomotive
from atcs.protocol.addresses import WAYSIDE_PREFIX
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import Vehicle
from atcs.tables.posts import Posts

MAIN = "main"
ALL_UNITS = "all"
EXTRA_TRAINS = tuple(f"extra-{number}" for number in range(1, 21))
EXTRA_GANGS = tuple(f"gang-{number}" for number in range(1, 11))
"""The names of those that commands start. They are few and fixed, as each needs its key before the broker starts."""
FOULING_M = 60
"""The length next to a turnout over which its two tracks foul each other."""


@dataclass(frozen=True)
class Stretch:
    """A row of the profile. The rows are in order and leave no gap."""

    from_m: int
    to_m: int
    speed_m_s: float
    passenger_speed_m_s: float
    grade_pct: float = 0.0
    curve_deg: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A permanent speed limit. `None` means any."""

    from_m: int
    to_m: int
    speed_m_s: float
    up: bool | None = None
    track: str | None = None
    train_class: str | None = None


@dataclass(frozen=True)
class Track:
    """A track other than `main`. A speed of `None` leaves the profile's."""

    name: str
    kind: Literal["siding", "main", "spur"]
    from_m: int
    to_m: int
    speed_m_s: float | None
    turnout_speed_m_s: float | None
    beside: str = MAIN
    hand_switches: bool = False


@dataclass(frozen=True)
class Crossover:
    """Leads from `from_track` to `to_track` going up, and back going down."""

    at_m: int
    from_track: str
    to_track: str
    speed_m_s: float


@dataclass(frozen=True)
class SignalSite:
    """A signal that the scenario places. `None` means on every main, or in both directions."""

    at_m: int
    track: str | None = None
    up: bool | None = None


class MakeUp(NamedTuple):
    """All that picking up and setting out can change."""

    length_m: int
    mass_kg: int
    power_w: int
    cars: int
    axles: int
    locomotives: int
    remote_locomotives: int


@dataclass(frozen=True)
class Stop:
    at_m: int
    dwell_s: int = 0
    not_before_s: int = 0
    track: str | None = None
    clear_of_main: bool = False
    passing: bool = False
    crew_change: bool = False
    make_up: MakeUp | None = None
    """What the train is once it has made this stop, if that changes."""
    adds: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    """The `add_` cells that make it so, for working that out again when an earlier stop is changed."""


@dataclass(frozen=True)
class Train:
    id: str
    up: bool
    depart_s: int
    mass_kg: int
    power_w: int
    length_m: int
    cars: int
    locomotives: int
    axles: int
    remote_locomotives: int = 0
    priority: int = 3
    train_class: str = ""
    passenger: bool = False
    braking_ratio: float | None = None
    """`None` leaves it to be estimated from the load."""
    max_speed_m_s: float | None = None
    from_m: int | None = None
    """`None` is the yard, here and in `to_m`."""
    to_m: int | None = None
    entry_speed_m_s: float = 0.0
    standard_time_s: int | None = None
    equipped: bool = True
    stops: tuple[Stop, ...] = ()
    """In the order that the train reaches them, at most one at a post."""
    duty_before_s: int | None = None
    """How long its crew has been on duty by `depart_s`. `None` if it is called for when the train really leaves."""
    lead_locomotive: str | None = None
    crew: str | None = None
    locomotive: Locomotive | None = None
    """The type of all its locomotives. Then `power_w` is their rated power, and `max_speed_m_s` is within theirs."""

    @property
    def make_up(self) -> MakeUp:
        return MakeUp(*(getattr(self, name) for name in MakeUp._fields))


@dataclass(frozen=True)
class Yard:
    at_m: int
    interval_s: int
    """The least time between two arrivals."""


@dataclass(frozen=True)
class Crews:
    hours_s: int = 12 * 3600
    relief_s: int = 90 * 60


@dataclass(frozen=True)
class SlowOrder:
    from_m: int
    to_m: int
    speed_m_s: float
    track: str | None = None
    start_s: int = 0
    end_s: int | None = None


@dataclass(frozen=True)
class Gang:
    id: str
    from_m: int
    to_m: int
    start_s: int
    work_s: int
    track: str = MAIN
    priority: int = 3
    admit_m_s: float | None = None
    """The speed at which its foreman lets trains through. `None` if he lets none."""
    vehicle: str | None = None
    set_on_m: int | None = None
    """Where its vehicle is put on the rails, if it must be driven to the work."""
    text: str = ""


@dataclass(frozen=True)
class Device:
    name: str
    kind: str
    at_m: int
    per_hour: float = 0.0
    """How often a boat comes to a bridge, or the other railroad's train to a diamond."""
    lasting_s: int = 0
    """How long each then needs."""

    @property
    def unit(self) -> str | None:
        """The node of a device that takes the track from trains. The other units are numbered."""
        if self.kind not in ("bridge", "diamond"):
            return None
        return WAYSIDE_PREFIX + (f"{self.kind}-{self.name}" if self.name.isdigit() else self.name)


@dataclass(frozen=True)
class Command:
    do: str
    start_s: int
    cells: dict[str, Any] = field(hash=False)
    """The rest of its row, in the model's units."""


@dataclass(frozen=True)
class Fault:
    kind: str
    start_s: int
    lasting_s: int | None = None
    """`None` if it is never mended."""
    train: str | None = None
    at_m: int | None = None
    """Its place. With a `train`, it starts once that train has also reached this post."""
    track: str | None = None
    node: str | None = None
    value: float | None = None


@dataclass(frozen=True)
class BaseStation:
    name: str
    from_m: int
    to_m: int


@dataclass(frozen=True)
class MessageFault:
    """`None` means any."""

    action: Literal["drop", "delay", "duplicate", "corrupt"]
    sender: str | None = None
    receiver: str | None = None
    message_type: str | None = None
    nth: int | None = None
    start_s: int | None = None
    end_s: int | None = None
    delay_s: int = 0


@dataclass(frozen=True)
class Radio:
    """Chances are for each message."""

    loss: float = 0.0
    duplicate: float = 0.0
    corrupt: float = 0.0
    latency_s: int = 1
    jitter_s: int = 0
    channel_bit_s: int = 4800
    units: tuple[str, ...] = ()
    """The wayside units that have no land line, or `ALL_UNITS`."""
    relay_m: int = 8000
    """How far beyond its territory a locomotive can hear such a unit."""


@dataclass(frozen=True)
class Chance:
    """The `[random]` table."""

    late_s: int = 0
    """The mean lateness of the trains that are late."""
    late_share: float = 1.0
    dwell_spread: float = 0.0
    """The standard deviation of a dwell, as a share of it."""


@dataclass(frozen=True)
class Scenario:
    name: str
    profile: tuple[Stretch, ...]
    trains: tuple[Train, ...]
    """In order of departure, then of id."""
    source: str = "scenario"
    """The file that it was read from, for messages."""
    seed: int = 1
    directions: tuple[str, str] = ("east", "west")
    rules: Rules = field(default_factory=Rules)
    dispatching: Dispatching = field(default_factory=Dispatching)
    block_m: int = 2400
    radio: Radio = Radio()
    chance: Chance = Chance()
    crews: Crews = Crews()
    yards: tuple[Yard, ...] = ()
    external: tuple[str, ...] = ()
    limits: tuple[Limit, ...] = ()
    tracks: tuple[Track, ...] = ()
    crossovers: tuple[Crossover, ...] = ()
    signals: tuple[SignalSite, ...] = ()
    slow_orders: tuple[SlowOrder, ...] = ()
    gangs: tuple[Gang, ...] = ()
    devices: tuple[Device, ...] = ()
    faults: tuple[Fault, ...] = ()
    base_stations: tuple[BaseStation, ...] = ()
    message_faults: tuple[MessageFault, ...] = ()
    roster: tuple[Vehicle, ...] = ()
    commands: tuple[Command, ...] = ()
    locomotives: Mapping[str, Locomotive] = field(default_factory=dict, hash=False)
    """The types that trains may name."""
    posts: Posts = field(default=Posts(), compare=False)
    """What people call a place on the line."""
    document: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What it was read from, with the tables inline and the name, seed and signalling spelt out."""

    @property
    def from_m(self) -> int:
        return self.profile[0].from_m

    @property
    def to_m(self) -> int:
        return self.profile[-1].to_m

    def spare_names(self, extras: tuple[str, ...]) -> list[str]:
        """Those of `EXTRA_TRAINS` or `EXTRA_GANGS` that nothing has."""
        taken = {train.id for train in self.trains} | {gang.id for gang in self.gangs}
        return [name for name in extras if name not in taken]
