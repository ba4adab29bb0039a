"""The physical plant: a graph of segments joined at switches, with its signals and track circuits.

Every id is an index into its list in `Plant`. `up` means towards a segment's higher offsets.
"""

from typing import Literal, NamedTuple

from atcs.protocol.base import Record

Lie = Literal["normal", "reverse"]


class Position(NamedTuple):
    """A point on the track."""

    segment: int
    offset_m: int


class Span(NamedTuple):
    """Part of one segment, never empty. It runs down if `to_m` is the lesser."""

    segment: int
    from_m: int
    to_m: int


class End(NamedTuple):
    """One end of a segment: at its length if `high`, otherwise at 0."""

    segment: int
    high: bool


class SpeedLimit(Record):
    """A permanent limit on part of a segment. It binds a train that matches every filter that is not null."""

    from_m: int
    to_m: int
    speed_mm_s: int
    up: bool | None = None
    passenger: bool | None = None
    train_class: str | None = None


class Feature(NamedTuple):
    """A bridge, a diamond, a highway crossing or a detector, as the scenario names it."""

    offset_m: int
    kind: str
    name: str


class Segment(Record):
    """Track without a switch in it. An end that no switch joins leads to a yard."""

    id: int
    track: str
    kind: Literal["main", "second_main", "siding", "spur", "crossover"]
    post_m: int
    """The post at offset 0. A label for people: no decision depends on it."""
    length_m: int
    survey: tuple[tuple[int, int, int], ...]
    """Offset (m), height (mm), and the curve from there on (thousandths of a degree), from end to end."""
    limits: tuple[SpeedLimit, ...]
    transponders: tuple[tuple[int, int], ...]
    """Id and offset (m), by offset."""
    alongside: tuple[tuple[int, int], ...] = ()
    """Each segment that runs beside it, and the offset there that is level with offset 0 here."""
    features: tuple[Feature, ...] = ()


class Switch(Record):
    id: int
    toe: End
    normal: End
    reverse: End
    fouling: tuple[Span, ...]
    """Both legs out to their clearance points. Whoever holds any of it holds it all."""
    circuit: int
    hand: bool = False
    """It has no motor. An order only unlocks it, for a crew that is there to throw it."""


class Signal(Record):
    id: int
    at: Position
    up: bool
    circuit: int
    """The first one beyond it."""
    warning_m: int
    """The authority that the worst-braked train needs ahead of it to run through this block unhindered."""


class Circuit(Record):
    """A track circuit. Its unit also serves the switches in it and the signals that lead into it."""

    id: int
    unit: str
    spans: tuple[Span, ...]


class Plant(Record):
    segments: tuple[Segment, ...]
    switches: tuple[Switch, ...]
    signals: tuple[Signal, ...]
    circuits: tuple[Circuit, ...]
