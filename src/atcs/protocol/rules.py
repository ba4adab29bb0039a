"""The settings that every node works by."""

from typing import Annotated, Literal

from msgspec import Meta

from atcs.protocol.base import Record

Signalling = Literal["fixed", "virtual", "moving"]


class Control(Record):
    """Every timer and margin that decides safety or capacity: a scenario's `[control]` table."""

    report_fast_s: Annotated[int, Meta(ge=1)] = 6
    """Between location reports while somebody is waiting for the train's track."""
    report_slow_s: Annotated[int, Meta(ge=1)] = 60
    """Between location reports otherwise."""
    integrity_s: Annotated[int, Meta(ge=1)] = 4
    """Between the end-of-train device's confirmations that the train is whole."""
    retry_s: Annotated[int, Meta(ge=1)] = 4
    """Before a message that has not been acknowledged is sent again."""
    message_age_s: Annotated[int, Meta(ge=2)] = 30
    """A message that took longer than this to arrive is dropped."""
    deadline_s: Annotated[int, Meta(ge=1)] = 60
    """The longest that an on-board computer may sleep before the locomotive applies the brakes."""
    warning_s: Annotated[int, Meta(ge=1)] = 8
    """The least time from the cab's warning to the penalty brake, at a steady speed."""
    rear_margin_m: Annotated[int, Meta(ge=0)] = 25
    """Track that stays protected behind a train's safe rear."""
    virtual_blocks: Annotated[int, Meta(ge=1, le=100)] = 5
    """Virtual blocks in each fixed block."""
    transponder_spacing_m: Annotated[int, Meta(ge=50, le=5000)] = 1000
    """The greatest distance between transponders."""
    signal_transponder_m: Annotated[int, Meta(ge=50)] = 120
    """A further transponder lies this far before an interlocking's signals, so that a train can stop close to them."""
    transponder_error_m: Annotated[int, Meta(ge=1, le=50)] = 5
    """The doubt in a train's position as it reads a transponder."""
    odometer_tolerance_pct: Annotated[int, Meta(ge=1, le=20)] = 5
    """The doubt grows by this share of the distance run since."""
    odometer_error_pct: Annotated[int, Meta(ge=0, le=20)] = 2
    """Each odometer really errs by up to this much, either way."""
    lost_after_m: Annotated[int, Meta(ge=100)] = 12_000
    """A train that runs this far without reading a transponder is stopped."""
    brake_tolerance_pct: Annotated[int, Meta(ge=0, le=60)] = 15
    """Enforcement allows for brakes this much weaker than declared."""
    switch_throw_s: Annotated[int, Meta(ge=1)] = 8
    """The time that a switch takes to move and lock."""
    switch_age_s: Annotated[int, Meta(ge=3)] = 30
    """An order to a switch, and a report of how it lies, count for this long."""
    reserve_timeout_s: Annotated[int, Meta(ge=10)] = 120
    """A reservation that the field has not confirmed by then is refused."""
    field_report_s: Annotated[int, Meta(ge=1)] = 300
    """Between a wayside unit's reports when nothing changes. After two are missed, its track is unknown."""
    slow_order_notice_s: Annotated[int, Meta(ge=300)] = 300
    """Trains obey a slow order from this long before it starts, so that none has to brake hard for it."""
    make_up_s: Annotated[int, Meta(ge=0)] = 120
    """A locomotive is switched on this long before its train is due to leave."""
    ask_ahead_s: Annotated[int, Meta(ge=0)] = 30
    """Authorities are asked for this long before they are needed, to allow for switches and lost messages."""
    restricted_speed_kmh: Annotated[int, Meta(ge=5, le=40)] = 24
    """The limit on track that is run on sight: past a train in emergency, or over a circuit that is in doubt."""
    unproved_s: Annotated[int, Meta(ge=60)] = 3600
    """No further train is let at speed into a circuit that has not been seen clear for this long."""
    rogue_margin_m: Annotated[int, Meta(ge=0)] = 3000
    """Track that is closed ahead of a rogue that has been seen to move, and that gangs must clear."""
    unreached_s: Annotated[int, Meta(ge=1)] = 15
    """A train that has not acknowledged a cut by then is listed for the dispatcher to call by voice."""
    voice_s: Annotated[int, Meta(ge=1)] = 60
    """The time that it takes to give an authority, or a report, by voice and have it repeated."""
    hand_throw_s: Annotated[int, Meta(ge=1)] = 90
    """The time that a crew takes to walk to a hand switch and unlock it."""
    inspect_s: Annotated[int, Meta(ge=0)] = 120
    """A train stands this long short of track that it must stop and inspect."""
    health_report_s: Annotated[int, Meta(ge=10)] = 600
    """Between the health reports of a locomotive that is on the roster. Any other reports only its alarms."""
    patience_s: Annotated[int, Meta(ge=600)] = 7200
    """A run in which nothing moves, and nothing is due, for this long is given up."""

    @property
    def restricted_mm_s(self) -> int:
        return self.restricted_speed_kmh * 10_000 // 36

    @property
    def takeover_s(self) -> int:
        """The silence after which another computer may claim a train. A live one is never silent for so long."""
        return self.report_slow_s + self.message_age_s


class Rules(Record):
    """The signalling policy and its settings."""

    signalling: Signalling = "moving"
    aspects: Literal[3, 4] = 3
    sighting_m: int = 400
    cab_updates: bool = False
    control: Control = Control()
