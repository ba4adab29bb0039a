"""The records in the safety system's journal, as both checks decode them."""

from typing import Literal, NamedTuple

from msgspec import field

from atcs.protocol.base import Record
from atcs.protocol.conditions import Notice
from atcs.protocol.plant import Span


class Entry(Record, kw_only=True):
    """A holder as the journal keeps it. Reservations are left out: nobody was told of them."""

    format: Literal[1] = 1
    is_gang: bool
    epoch: int
    version: int
    start_m: int
    spans: tuple[Span, ...]
    issued_m: int
    cleared_s: int
    switching: bool = False
    reversals: int = 0
    reversed_at_m: int = 0
    on_sight: tuple[tuple[int, tuple[Span, ...]], ...] = ()
    """Each stretch, with the distance at which it starts."""
    admitted: dict[str, int] = field(default_factory=dict)
    heard: int = 0
    given_up_m: int = 0


class Car(NamedTuple):
    """Where a crew has said that it left a car, and when."""

    span: Span
    left_s: int


class Findings(Record):
    """As the journal keeps them."""

    obstructed: dict[int, int | None]
    """Circuits with something on them that is no train, each with the circuit that it came from, if it has moved."""
    doubtful: frozenset[int]
    """Circuits in which a train may be hiding something. They are run on sight until they clear."""
    cars: tuple[tuple[int, Car], ...] = ()
    """Each with its circuit. A crew's word holds only until that circuit changes."""


class NoticeBook(Record, kw_only=True):
    """The track condition notices, as the journal keeps them."""

    format: Literal[1] = 1
    in_force: tuple[Notice, ...] = ()
    surprised: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """For each of those, the trains that had been given its track before it was issued."""
    ended: dict[int, int | None] = field(default_factory=dict)
    """Each that is over, with the number of the request that lifted it, unless it lapsed."""


class Journalled(Record):
    """What the second check reads of an entry."""

    version: int = -1
    issued_m: int = 0
