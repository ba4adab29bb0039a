"""What each kind of node is told when it starts."""

from typing import Annotated, Literal

from pydantic import Field

from atcs.protocol.base import Record
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.plant import Plant, Span
from atcs.protocol.radio import BaseStation, MessageRule, RadioUnit
from atcs.protocol.rules import Control, Rules
from atcs.protocol.traffic import Service, SlowOrder


class SafetySetup(Record):
    kind: Literal["safety"] = "safety"
    rules: Rules
    plant: Plant
    slow_orders: tuple[SlowOrder, ...] = ()


class ManagementSetup(Record):
    kind: Literal["management"] = "management"
    rules: Rules
    plant: Plant
    services: tuple[Service, ...]
    gaps: tuple[Span, ...] = ()
    """The track that no base station covers."""
    dispatching: Dispatching = Dispatching()


class HandlerSetup(Record):
    """Chances are in millionths, for each message by radio."""

    kind: Literal["handler"] = "handler"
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


class WaysideSetup(Record):
    kind: Literal["wayside"] = "wayside"
    rules: Rules
    plant: Plant


class OnboardSetup(Record):
    kind: Literal["onboard"] = "onboard"
    rules: Rules
    equipped: bool = True
    """If not, the node is the crew with its voice radio."""


class TrackForcesSetup(Record):
    kind: Literal["track-forces"] = "track-forces"
    rules: Rules


Setup = Annotated[
    SafetySetup | ManagementSetup | HandlerSetup | WaysideSetup | OnboardSetup | TrackForcesSetup,
    Field(discriminator="kind"),
]
