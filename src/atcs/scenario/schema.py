"""The format: every table, column and key, with what it may hold."""

from dataclasses import replace
from typing import get_args

from atcs.protocol.base import Record
from atcs.protocol.dispatching import Dispatcher, Dispatching
from atcs.protocol.rules import Control
from atcs.tables.cells import MOST_DAYS, Choice, Name, NameOrNames, Names, Number, Rows, Section, Time, YesNo
from atcs.tables.columns import (
    Column,
    Columns,
    distance,
    length,
    mass,
    minutes,
    plain,
    post,
    power,
    required,
    speed,
    whole,
)
from atcs.tables.posts import PostLabel
from atcs.units import DAY_S, KWH_J, POUND_N

FORMAT = 1
LONGEST_TRAIN_M = 8000
LARGEST_SETTING = 1_000_000
"""For the settings in `[control]` that have no upper bound of their own."""

FAULT_KINDS = Choice(
    *("broken_rail", "rogue", "high_water", "intrusion", "switch_unlocked", "switch_stuck", "bridge_open"),
    *("signal_dark", "hotbox", "engineman_asleep", "emergency_brake", "break_in_two", "integrity_lost"),
    *("weak_brakes", "wrong_consist", "odometer_drift", "transponder_missing", "radio_outage", "crash"),
    *("safety_hardware", "crossing_failed", "engine_overheat", "oil_leak"),
)
_SIDINGS = ("loop", "passing loop", "crossing loop", "passing siding")
_TRACK_KINDS = Choice("siding", "main", "spur", also=dict.fromkeys(_SIDINGS, "siding"))
DEVICE_KINDS = Choice("bridge", "diamond", "highway_crossing", "slide_fence", "high_water", "hotbox_detector")

_FROM, _TO, _AT, _SPEED = post("from"), post("to"), post("at"), speed("speed")
_ID, _NAME, _TRAIN, _TRACK = (plain(heading, Name()) for heading in ("id", "name", "train", "track"))
_DIRECTION = plain("direction", Name())
_CLASS = plain("class", Name(), "train_class")
_PRIORITY = whole("priority", 1, 4)
_START = plain("start", Time(), "start_s")
_LASTING = minutes("lasting_s", 1)
_TEXT = plain("text", Name(200))
_ADMIT = plain("admit", Choice("none", "restricted"))
_VEHICLE, _SET_ON = plain("vehicle", Name()), post("set_on")
_LEAD, _CREW = plain("lead_locomotive", Name()), plain("crew", Name())
_DEPART, _MASS, _POWER = plain("depart", Time(), "depart_s"), mass("", 10, 100_000), power("", 1, 100_000)
_SIZE = (length("length", 5, LONGEST_TRAIN_M), whole("cars", 0, 1000))
_ADDS = (
    whole("add_cars", -1000, 1000),
    mass("add_", -100_000, 100_000),
    whole("add_locomotives", -40, 40),
    power("add_", -100_000, 100_000),
)

_NOTICE = "track lasting_s text gang"
_NEW_TRAIN = "length_m cars depart_s priority train_class max_speed_m_s lead_locomotive crew locomotive"
COMMANDS = {
    do: (tuple(needed.split()), tuple(optional.split()))
    for do, needed, optional in (
        ("manual", "", "train"),
        ("automatic", "", "train"),
        ("grant", "train to_m", "track authority stack"),
        ("restrict", "train to_m", ""),
        ("cancel", "train", ""),
        ("prefer", "train over", ""),
        ("start_train", "direction mass_kg power_w", _NEW_TRAIN),
        ("cancel_train", "train", ""),
        ("start_gang", "from_m to_m lasting_s", "track admit speed_m_s priority vehicle set_on_m text"),
        ("cancel_gang", "gang", ""),
        ("work_order", "train at_m", "lasting_s add_cars add_mass_kg add_locomotives add_power_w"),
        ("cancel_work", "train at_m", ""),
        ("work_request", "gang from_m to_m lasting_s", "track text"),
        ("code", "node", "steps"),
        ("slow_order", "from_m to_m speed_m_s", _NOTICE),
        ("stop_and_inspect", "from_m to_m", _NOTICE),
        ("out_of_service", "from_m to_m", _NOTICE),
        ("advisory", "text", f"from_m to_m {_NOTICE}"),
        ("lift", "notice", "gang"),
        ("line_switch", "at_m lie", "track train gang"),
        ("open_bridge", "device", "train gang"),
        ("close_bridge", "device", "train gang"),
        ("drive", "train", "throttle brake emergency"),
        ("hand_back", "", "train gang"),
        ("take_over", "gang", ""),
        ("request", "gang from_m to_m", "track"),
        ("admit", "gang train", "speed_m_s"),
        ("withdraw", "gang train", ""),
        ("move", "gang to_m", ""),
        ("release", "gang", ""),
        ("report", "gang text", ""),
        ("sign_off", "gang", ""),
    )
}
"""For each command, the keys of the columns that it needs, and of those that it may have."""

_LOCOMOTIVE = plain("locomotive", Name())
_EFFORT = Column("effort_n", {"effort_kn": Number(0, 5_000_000, 1000), "effort_lbf": Number(0, 5_000_000, POUND_N)})
_CURVE = (
    *required(_LOCOMOTIVE, speed("speed", 0), _EFFORT),
    plain("notch", Name()),
    *(plain(current, Number(0, 100_000)) for current in ("motor_a", "line_a")),
    whole("paths", 1, 100),
)
_ANY_KW, _ANY_L_H = Number(0, 100_000_000, 1000), Number(0, 10_000 / 3600, per=3600)

LOCOMOTIVE_TABLES: dict[str, Columns] = {
    "locomotives": (
        *required(_NAME, mass("", 1, 1000)),
        plain("kind", Choice("diesel", "electric")),
        _POWER,
        plain("line_v", Number(100, 100_000)),
        plain("efficiency", Number(0.05, 1)),
        plain("regen_efficiency", Number(0, 1)),
        plain("auxiliary_kw", _ANY_KW, "auxiliary_w"),
        plain("fuel_l_kwh", Number(0, 5 / KWH_J, per=KWH_J), "fuel_l_j"),
        plain("idle_l_h", _ANY_L_H, "idle_l_s"),
    ),
    "effort_curves": (*_CURVE, plain("drawn_kw", _ANY_KW, "power_w"), plain("fuel_l_h", _ANY_L_H, "fuel_l_s")),
    "brake_curves": (*_CURVE, plain("returned_kw", _ANY_KW, "power_w")),
}

TABLES: dict[str, Columns] = {
    "posts": (*required(plain("post", PostLabel()), distance("at")), plain("ahead", PostLabel())),
    "profile": (
        # Not rounded, so that a sliver of a survey can be told from a row that ends where it starts.
        *required(post("from", rounded=False), post("to", rounded=False), _SPEED),
        plain("grade_pct", Number(-15, 15)),
        plain("curve_deg", Number(0, 60)),
        speed("passenger_speed"),
    ),
    "limits": (*required(_FROM, _TO, _SPEED), _DIRECTION, _TRACK, _CLASS),
    "tracks": (
        *required(_NAME, plain("kind", _TRACK_KINDS), _FROM, _TO),
        _SPEED,
        speed("turnout_speed"),
        plain("beside", Name()),
        plain("switches", Choice("power", "hand")),
    ),
    "crossovers": (*required(_AT, plain("from_track", Name()), plain("to_track", Name())), _SPEED),
    "signals": (*required(_AT), _TRACK, _DIRECTION),
    "devices": (*required(_NAME, plain("kind", DEVICE_KINDS), _AT), plain("per_hour", Number(0, 12)), _LASTING),
    "base_stations": required(_NAME, _FROM, _TO),
    **LOCOMOTIVE_TABLES,
    "trains": (
        *required(_ID, _DIRECTION, _DEPART, _MASS),
        *(replace(_POWER, required=True, unless="locomotive"), _LOCOMOTIVE),
        *_SIZE,
        _PRIORITY,
        _CLASS,
        plain("passenger", YesNo()),
        whole("locomotives", 1, 40),
        whole("remote_locomotives", 0, 39),
        whole("axles", 2, 8000),
        plain("braking_ratio", Number(0.01, 1)),
        speed("max_speed"),
        _FROM,
        _TO,
        speed("entry_speed", 0),
        plain("equipped", YesNo()),
        plain("standard_time", Time(is_duration=True), "standard_time_s"),
        plain("on_duty", Time(), "on_duty_s"),
        _LEAD,
        _CREW,
    ),
    "stops": (
        *required(_TRAIN, _AT),
        minutes("dwell_s", 0),
        plain("not_before", Time(), "not_before_s"),
        plain("kind", Choice("stop", "clear", "pass", "crew")),
        _TRACK,
        *_ADDS,
    ),
    "roster": (
        *required(_ID),
        plain("kind", Choice("locomotive", "work_vehicle")),
        plain("in_service", YesNo()),
        whole("fuel_l", 0, 100_000),
    ),
    "yards": required(_AT, plain("trains_per_hour", Number(0.05, 3600))),
    "slow_orders": (*required(_FROM, _TO, _SPEED), _TRACK, _START, _LASTING),
    "gangs": (
        *required(_ID, _FROM, _TO, _START, _LASTING),
        _TRACK,
        *(_ADMIT, _SPEED, _PRIORITY, _VEHICLE, _SET_ON, _TEXT),
    ),
    "faults": (
        *required(plain("kind", FAULT_KINDS), _START),
        *(_LASTING, _TRAIN, _AT, _TRACK),
        plain("node", Name()),
        plain("value", Number(-1000, 1000)),
    ),
    "message_faults": (
        *required(plain("action", Choice("drop", "delay", "duplicate", "corrupt"))),
        *(plain(heading, Name()) for heading in ("sender", "receiver", "type")),
        whole("nth", 1, 1_000_000_000),
        _START,
        _LASTING,
        plain("delay_s", Number(0, LARGEST_SETTING)),
    ),
    "commands": (
        *required(plain("do", Choice(*COMMANDS)), _START),
        *(_TRAIN, *(plain(heading, Name()) for heading in ("gang", "over", "node", "device"))),
        *(_FROM, _TO, _AT, _TRACK, _SPEED, _LASTING, _TEXT),
        plain("authority", Choice("proceed", "restricted")),
        plain("stack", YesNo()),
        whole("notice", 1, 1_000_000_000),
        plain("lie", Choice("normal", "reverse")),
        plain("steps", Name(1000)),
        whole("throttle", -8, 8),
        whole("brake", 0, 100),
        plain("emergency", YesNo()),
        *(_DIRECTION, _DEPART, _MASS, _POWER, *_SIZE, _PRIORITY, _CLASS, speed("max_speed"), _LEAD, _CREW),
        *(*_ADDS, _ADMIT, _VEHICLE, _SET_ON, _LOCOMOTIVE),
    ),
}


def _settings(record: type[Record]) -> Columns:
    """The numbers in a record, so that a new setting there needs nothing here."""
    columns: list[Column] = []
    for key, hint in record.__annotations__.items():
        for bounds in getattr(hint, "__metadata__", ()):
            low, high = bounds.ge, LARGEST_SETTING if bounds.le is None else bounds.le
            in_metres = key.endswith("_m")
            columns.append(length(key[:-2], low, high) if in_metres else plain(key, Number(low, high, whole=True)))
    return tuple(columns)


SECTIONS: dict[str, Columns] = {
    "fixed_block": (
        # Not rounded, or a tiny block would become 0, which means something else.
        distance("block", rounded=False),
        whole("aspects", 3, 4),
        length("sighting", 0, 100_000),
        plain("cab_updates", YesNo()),
    ),
    "radio": (
        *(plain(chance, Number(0, 1, below_high=True)) for chance in ("loss", "duplicate", "corrupt")),
        *(plain(delay, Number(0, LARGEST_SETTING)) for delay in ("latency_s", "jitter_s")),
        whole("channel_bit_s", 300, 1_000_000_000),
        plain("units", NameOrNames()),
        distance("relay"),
    ),
    "crews": (
        plain("hours", Number(1800, MOST_DAYS * DAY_S, scale=3600, rounded=True), "hours_s"),
        minutes("relief_s", 0, "relief_minutes"),
    ),
    "random": (
        minutes("late_s", 0, "late_minutes"),
        plain("late_share", Number(0, 1)),
        plain("dwell_spread", Number(0, 3)),
    ),
    "control": _settings(Control),
    "dispatch": _settings(Dispatching),
}

OVERRIDES: Columns = (
    plain("signalling", Choice("fixed", "virtual", "moving")),
    plain("dispatcher", Choice(*get_args(Dispatcher))),
    whole("seed", 0, 2**63 - 1),
)

SETTINGS: Columns = (
    *required(whole("format", FORMAT, FORMAT)),
    plain("name", Name(200)),
    *OVERRIDES,
    whole("days", 1, MOST_DAYS),
    plain("directions", Names()),
    plain("external", Names()),
)
TOP_LEVEL: Columns = (
    *SETTINGS,
    *(plain(table, Rows()) for table in TABLES),
    *(plain(section, Section()) for section in SECTIONS),
)
