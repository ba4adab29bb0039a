"""What each kind of node is told when it starts."""

from typing import ClassVar, Literal, cast

from atcs.protocol.addresses import Kind
from atcs.protocol.base import Record, Tag
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.plant import Plant, Span
from atcs.protocol.radio import BaseStation, MessageRule, RadioUnit
from atcs.protocol.rules import Control, Rules
from atcs.protocol.traffic import Service, SlowOrder, Vehicle


class _Setup(Record, tag_field="kind"):
    kind: ClassVar[Kind] = cast(Kind, Tag())


class SafetySetup(_Setup, tag="safety"):
    rules: Rules
    plant: Plant
    slow_orders: tuple[SlowOrder, ...] = ()


class ManagementSetup(_Setup, tag="management"):
    rules: Rules
    plant: Plant
    services: tuple[Service, ...]
    gaps: tuple[Span, ...] = ()
    """The track that no base station covers."""
    dispatching: Dispatching = Dispatching()
    slow_orders: tuple[SlowOrder, ...] = ()
    """For the conditions along a train's route. The safety system puts them in its authorities."""
    roster: tuple[Vehicle, ...] = ()
    """If it is empty, any locomotive or vehicle is taken to be valid."""
    gangs: tuple[tuple[str, str | None], ...] = ()
    """Each that the scenario lists, with its vehicle."""
    watched: bool = False
    """A console is showing its desk and its plan."""


class HandlerSetup(_Setup, tag="handler"):
    """Chances are in millionths, for each message by radio."""

    seed: int
    land_lines: tuple[str, ...]
    """A message between two of these nodes takes one tick and is never lost."""
    latency_s: int = 1
    jitter_s: int = 0
    loss_ppm: int = 0
    duplicate_ppm: int = 0
    corrupt_ppm: int = 0
    channel_bit_s: int = 4800
    control: Control = Control()
    stations: tuple[BaseStation, ...] = ()
    radio_units: tuple[RadioUnit, ...] = ()
    unequipped: tuple[str, ...] = ()
    """Trains that have only a voice radio, which serves as a land line does."""
    gangs: tuple[str, ...] = ()
    script: tuple[MessageRule, ...] = ()


class WaysideSetup(_Setup, tag="wayside"):
    rules: Rules
    plant: Plant
    crossing: Literal["bridge", "diamond"] | None = None
    """If given, the unit serves one such device, and no circuit."""


class OnboardSetup(_Setup, tag="onboard"):
    rules: Rules
    equipped: bool = True
    """If not, the node is the crew with its voice radio."""


class TrackForcesSetup(_Setup, tag="track-forces"):
    rules: Rules


Setup = SafetySetup | ManagementSetup | HandlerSetup | WaysideSetup | OnboardSetup | TrackForcesSetup
