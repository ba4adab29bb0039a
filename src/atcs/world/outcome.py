"""What a run came to. Times are seconds from midnight of the first day, positions are posts in metres."""

from dataclasses import dataclass, field
from typing import NamedTuple

from atcs.scenario.model import Fault
from atcs.world.kernel.meter import Use
from atcs.world.monitor.finding import Finding
from atcs.world.samples import Samples


class Passage(NamedTuple):
    """A train's head passing a switch, onto `track`."""

    t_s: int
    train: str
    at_m: int
    track: str
    speed_m_s: float


class StopMade(NamedTuple):
    """One of a train's own stops: where its head stood, from when, and until when the stop itself kept it there."""

    at_m: int
    track: str
    from_s: int
    to_s: int


class TraceRow(NamedTuple):
    """The part of one track that a train covers."""

    t_s: int
    train: str
    track: str
    from_m: float
    to_m: float
    speed_m_s: float


class PowerRow(NamedTuple):
    """The means over the second that ends at `t_s`. Each is negative while the locomotives brake, or regenerate."""

    t_s: int
    train: str
    at_m: float
    speed_m_s: float
    rail_kw: float
    drawn_kw: float
    electric: bool


@dataclass
class Journey:
    train: str
    scheduled_s: int
    unimpeded_s: int | None
    """`None` if the train could not finish even alone."""
    departed_s: int | None = None
    arrived_s: int | None = None
    stop_s: int = 0
    on_line_s: int = 0
    late_s: int = 0
    """How long after `scheduled_s` it was ready to leave. That is part of its delay."""
    reliefs: int = 0
    """How many of its crews ran out of hours."""
    relief_s: int = 0
    """How long it stood waiting for their reliefs. That is part of its delay."""
    stops: list[StopMade] = field(default_factory=list)
    samples: Samples = field(default_factory=Samples)
    """From departure to arrival: at each start, stop and switch, and at least every 30 s while moving."""
    authority: list[tuple[int, int]] = field(default_factory=list)
    """When the train was told of a new end of its authority, and that end."""
    enforcements: list[tuple[int, int]] = field(default_factory=list)
    """When and where it had a penalty brake."""
    trouble: str = ""
    """Where and why it could not finish."""
    use: Use | None = None
    """From departure to arrival."""
    unimpeded_use: Use | None = None

    @property
    def delay_s(self) -> int | None:
        if self.arrived_s is None or self.unimpeded_s is None:
            return None
        return self.arrived_s - self.scheduled_s - self.unimpeded_s


@dataclass
class Spell:
    """A gang's time on the track under one permit."""

    from_s: int
    to_s: int | None
    from_m: int
    to_m: int


@dataclass
class Work:
    """When a gang really had the track."""

    gang: str
    from_s: int | None = None
    to_s: int | None = None
    spells: list[Spell] = field(default_factory=list)


@dataclass(eq=False)
class FaultRecord:
    """A fault, as it really came about."""

    fault: Fault
    injected: bool
    started_s: int | None = None
    """`None` if the run ended first, or its train never got to its place."""
    mended_s: int | None = None
    post_m: int | None = None
    touched: set[str] = field(default_factory=set)
    """The trains that it made a difference to."""
    seen: list[tuple[int, int]] = field(default_factory=list)
    """For a rogue, or a car that is set out: times and posts."""


class Alarm(NamedTuple):
    """What the dispatcher was told."""

    t_s: int
    what: str
    text: str
    post_m: int | None


@dataclass
class Outcome:
    journeys: list[Journey]
    """In the order of the scenario's trains."""
    work: list[Work]
    passages: list[Passage]
    findings: list[Finding]
    end_s: int
    messages: int = 0
    messages_lost: int = 0
    repeatable: bool = True
    """False if a node fell silent, so that the same seed may give another history."""
    interrupted: bool = False
    faults: list[FaultRecord] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
