"""What passes between a node and the world by wire: readings in, outputs out."""

from typing import Annotated, Literal

from pydantic import Field

from atcs.protocol.base import Record
from atcs.protocol.messages import AdviceKind, Authority, Defect, Envelope
from atcs.protocol.plant import Lie, Position, Span
from atcs.protocol.radio import RadioReading
from atcs.protocol.traffic import SlowOrder


class Gauges(Record):
    """To an on-board computer, first, whenever it is called."""

    type: Literal["gauges"] = "gauges"
    odometer_m: int
    whole_odometer_m: int
    """The odometer when the end-of-train device last confirmed that the train is whole."""
    speed_mm_s: int
    brake_pct: int
    """How much of a full service application is acting and being held."""
    air_pct: int
    """How much of a full service application the air in the train would give."""
    off_line: bool = False
    """The crew has signed the train off: it is in its last yard, or put away at its destination."""
    emergency: bool = False
    """The brake pipe has been vented, and not by the computer."""
    changes_made: int = Field(0, ge=0)
    """How many of the downloaded changes of consist the crew has confirmed."""
    reversals: int = Field(0, ge=0)
    """How often the crew has changed ends. The odometer rises whichever way the train goes."""


class CrewFix(Record):
    """To an on-board computer: the crew of a standing train has keyed in where its head is."""

    type: Literal["crew_fix"] = "crew_fix"
    at: Position
    beyond_m: int = 0
    """How much further on than that, if it is in a yard."""


class CrewSetsOut(Record):
    """To an on-board computer: the crew wishes to leave a car here, or has just `left` it."""

    type: Literal["crew_sets_out"] = "crew_sets_out"
    span: Span
    left: bool


class TransponderRead(Record):
    """To an on-board computer."""

    type: Literal["transponder_read"] = "transponder_read"
    transponder: int
    odometer_m: int


class SignalAspect(Record):
    """From a wayside unit to its signal; and to an on-board computer while that signal is in sight."""

    type: Literal["signal_aspect"] = "signal_aspect"
    signal: int
    aspect: Literal["stop", "approach", "advance_approach", "clear"]
    segment: int
    offset_m: int
    authority: Authority | None
    """The part of it that the aspect tells of, starting at the signal. Null at stop."""
    warns_of_m: int | None = None
    """For a restrictive aspect that is repeated: the distance along the route of the nearest signal that it could be
    warning of. The engineman can't tell from the lamp that the authority goes further."""


class CircuitSensed(Record):
    """To a wayside unit, at its start and on each change."""

    type: Literal["circuit_sensed"] = "circuit_sensed"
    circuit: int
    occupied: bool


class SwitchSensed(Record):
    """To a wayside unit, at its start and on each change. `lie` is null unless the switch is locked."""

    type: Literal["switch_sensed"] = "switch_sensed"
    switch: int
    lie: Lie | None


class DefectSensed(Record):
    """To a wayside unit, at its start and on each change."""

    type: Literal["defect_sensed"] = "defect_sensed"
    defect: Defect
    present: bool


class HardwareUpset(Record):
    """To the emulated processor that the safety system runs on, never to its logic: spoil its output, or stop."""

    type: Literal["hardware_upset"] = "hardware_upset"
    present: bool


class ForemanAsks(Record):
    """To a track forces terminal."""

    type: Literal["foreman_asks"] = "foreman_asks"
    spans: tuple[Span, ...]
    priority: int
    number: int = 1
    """Rises with each new request."""


class ForemanClear(Record):
    """To a track forces terminal: the gang is off the track."""

    type: Literal["foreman_clear"] = "foreman_clear"
    number: int = 1
    done: bool = True
    """If not, it cleared for a danger, and will ask again."""


class CabRoute(Record):
    """From an on-board computer when its authority changes: the way that the engineman is to go."""

    type: Literal["cab_route"] = "cab_route"
    start_m: int
    spans: tuple[Span, ...] = Field(min_length=1)
    exits: bool
    slow_orders: tuple[SlowOrder, ...]
    """Those that he must obey now."""


Brake = Literal["none", "penalty", "emergency"]


class Cab(Record):
    """From an on-board computer in every answer: the display, the brake, and when it must be called."""

    type: Literal["cab"] = "cab"
    stop_by_odometer_m: int | None
    """Null if the authority runs into a yard."""
    warning: bool
    brake: Brake
    deadline_s: int
    """The locomotive calls by then, and applies the brakes if any call goes unanswered."""
    wake_odometer_m: int
    """It also calls as soon as the odometer reaches this,"""
    wake_speed_mm_s: int
    """or the speed is above this,"""
    wake_brake_pct: int
    """or `brake_pct` is below this,"""
    wake_air_pct: int
    """or `air_pct` is below this."""
    wants_fix: bool = False
    """It asks the crew where the train is."""
    reverse_at_m: int | None = None
    """It asks the crew to stop and change ends, and this is where the route is then folded."""


class AdviceShown(Record):
    """From an on-board computer or a terminal, to the engineman or the foreman."""

    type: Literal["advice_shown"] = "advice_shown"
    what: AdviceKind
    text: str


class ConsentShown(Record):
    """From an on-board computer: until this time, the crew may leave its car here."""

    type: Literal["consent_shown"] = "consent_shown"
    span: Span
    until_s: int


class VoiceCall(Record):
    """From the safety system to the dispatcher: call this train, which has not acknowledged a cut, and stop it."""

    type: Literal["voice_call"] = "voice_call"
    train: str
    version: int
    stop_at: Position


class ShutDown(Record):
    """From the safety system: its two checks disagree. It says nothing more until it is started again."""

    type: Literal["shut_down"] = "shut_down"


class ThrowSwitch(Record):
    """From a wayside unit to a switch motor."""

    type: Literal["throw_switch"] = "throw_switch"
    switch: int
    lie: Lie


class PermitShown(Record):
    """From a track forces terminal: the foreman may put his gang on this track."""

    type: Literal["permit_shown"] = "permit_shown"
    spans: tuple[Span, ...]


class SwitchedOff(Record):
    """From an on-board computer or a terminal whose work is done. It is not called again."""

    type: Literal["switched_off"] = "switched_off"


class Undelivered(Record):
    """From the handler, for the log: a message that will not arrive."""

    type: Literal["undelivered"] = "undelivered"
    envelope: Envelope
    fate: Literal["lost", "corrupted", "dropped", "no_coverage", "outage", "expired"]


Reading = Annotated[
    Gauges
    | TransponderRead
    | SignalAspect
    | CircuitSensed
    | SwitchSensed
    | ForemanAsks
    | ForemanClear
    | CrewFix
    | CrewSetsOut
    | DefectSensed
    | HardwareUpset
    | RadioReading,
    Field(discriminator="type"),
]
Output = Annotated[
    CabRoute
    | Cab
    | SignalAspect
    | ThrowSwitch
    | PermitShown
    | SwitchedOff
    | Undelivered
    | AdviceShown
    | ConsentShown
    | VoiceCall
    | ShutDown,
    Field(discriminator="type"),
]
