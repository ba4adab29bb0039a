"""What passes between a node and the world by wire: readings in, outputs out."""

from typing import Annotated, Literal

from msgspec import Meta

from atcs.protocol.base import Record
from atcs.protocol.messages import AdviceKind, Authority, Defect, Envelope
from atcs.protocol.panels import PanelOutput, PanelReading
from atcs.protocol.plant import Lie, Position, Span
from atcs.protocol.radio import RadioReading
from atcs.protocol.traffic import SlowOrder


class Gauges(Record, tag="gauges"):
    """To an on-board computer, first, whenever it is called."""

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
    changes_made: Annotated[int, Meta(ge=0)] = 0
    """How many of the downloaded changes of consist the crew has confirmed."""
    reversals: Annotated[int, Meta(ge=0)] = 0
    """How often the crew has changed ends. The odometer rises whichever way the train goes."""


class CrewFix(Record, tag="crew_fix"):
    """To an on-board computer: the crew of a standing train has keyed in where its head is."""

    at: Position
    beyond_m: int = 0
    """How much further on than that, if it is in a yard."""


class CrewSetsOut(Record, tag="crew_sets_out"):
    """To an on-board computer: the crew wishes to leave a car here, or has just `left` it."""

    span: Span
    left: bool


class TransponderRead(Record, tag="transponder_read"):
    """To an on-board computer."""

    transponder: int
    odometer_m: int


class SignalAspect(Record, tag="signal_aspect"):
    """From a wayside unit to its signal; and to an on-board computer while that signal is in sight."""

    signal: int
    aspect: Literal["stop", "approach", "advance_approach", "clear"]
    segment: int
    offset_m: int
    authority: Authority | None
    """The part of it that the aspect tells of, starting at the signal. Null at stop."""
    warns_of_m: int | None = None
    """For a restrictive aspect that is repeated: the distance along the route of the nearest signal that it could be
    warning of. The engineman can't tell from the lamp that the authority goes further."""


class CircuitSensed(Record, tag="circuit_sensed"):
    """To a wayside unit, at its start and on each change."""

    circuit: int
    occupied: bool


class SwitchSensed(Record, tag="switch_sensed"):
    """To a wayside unit, at its start and on each change. `lie` is null unless the switch is locked."""

    switch: int
    lie: Lie | None


class DefectSensed(Record, tag="defect_sensed"):
    """To a wayside unit, at its start and on each change."""

    defect: Defect
    present: bool


class HardwareUpset(Record, tag="hardware_upset"):
    """To the emulated processor that the safety system runs on, never to its logic: spoil its output, or stop."""

    present: bool


class ForemanAsks(Record, tag="foreman_asks"):
    """To a track forces terminal."""

    spans: tuple[Span, ...]
    priority: int
    number: int = 1
    """Rises with each new request."""


class ForemanClear(Record, tag="foreman_clear"):
    """To a track forces terminal: the gang is off the track."""

    number: int = 1
    done: bool = True
    """If not, it cleared for a danger, and will ask again."""
    keeps_m: tuple[int, int] | None = None
    """If given, it is clear of all but what lies between these distances along the track that it asked for."""


class CabRoute(Record, tag="cab_route"):
    """From an on-board computer when its authority changes: the way that the engineman is to go."""

    start_m: int
    spans: Annotated[tuple[Span, ...], Meta(min_length=1)]
    exits: bool
    slow_orders: tuple[SlowOrder, ...]
    """Those that he must obey now."""


Brake = Literal["none", "penalty", "emergency"]


class Cab(Record, tag="cab"):
    """From an on-board computer in every answer: the display, the brake, and when it must be called."""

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
    no_start: bool = False
    """The standing train could not be stopped in time if it started under full power, so the throttle is dead."""


class AdviceShown(Record, tag="advice_shown"):
    """From an on-board computer or a terminal, to the engineman or the foreman."""

    what: AdviceKind
    text: str


class ConsentShown(Record, tag="consent_shown"):
    """From an on-board computer: until this time, the crew may leave its car here."""

    span: Span
    until_s: int


class VoiceCall(Record, tag="voice_call"):
    """From the safety system to the dispatcher: call this train, which has not acknowledged a cut, and stop it."""

    train: str
    version: int
    stop_at: Position


class ShutDown(Record, tag="shut_down"):
    """From the safety system: its two checks disagree. It says nothing more until it is started again."""


class ThrowSwitch(Record, tag="throw_switch"):
    """From a wayside unit to a switch motor."""

    switch: int
    lie: Lie


class PermitShown(Record, tag="permit_shown"):
    """From a track forces terminal: the foreman may put his gang on this track."""

    spans: tuple[Span, ...]
    trains: tuple[str, ...] = ()
    """Not while these, which he has admitted, may still come through."""


class SwitchedOff(Record, tag="switched_off"):
    """From an on-board computer or a terminal whose work is done. It is not called again."""


class Undelivered(Record, tag="undelivered"):
    """From the handler, for the log: a message that will not arrive."""

    envelope: Envelope
    fate: Literal["lost", "corrupted", "dropped", "no_coverage", "outage", "expired"]


Reading = (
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
    | RadioReading
    | PanelReading
)
Output = (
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
    | ShutDown
    | PanelOutput
)
