"""Faults and the devices that detect them, from a scenario's tables or one at a time."""

from collections.abc import Collection, Mapping
from typing import Any

from atcs.scenario.line import Line
from atcs.scenario.model import EXTRA_TRAINS, MAIN, Device, Fault, Scenario
from atcs.scenario.schema import TABLES
from atcs.tables.entries import read_entry
from atcs.tables.problems import Place, Problems, either, hint, quote
from atcs.tables.rows import Row, Table

DETECTORS = {
    "high_water": "high_water",
    "intrusion": "slide_fence",
    "bridge_open": "bridge",
    "crossing_failed": "highway_crossing",
}
"""The kind of device that goes with a kind of fault."""
AT_A_PLACE = (
    *("broken_rail", "rogue", "high_water", "intrusion", "bridge_open"),
    *("switch_unlocked", "switch_stuck", "signal_dark", "crossing_failed"),
)
ON_A_TRAIN = (
    *("hotbox", "engineman_asleep", "emergency_brake", "break_in_two", "integrity_lost"),
    *("weak_brakes", "wrong_consist", "odometer_drift", "engine_overheat", "oil_leak"),
)
_COLUMNS = {
    **dict.fromkeys(AT_A_PLACE, ("at_m", "track")),
    **dict.fromkeys(DETECTORS, ("at_m", "track", "node")),
    **dict.fromkeys(ON_A_TRAIN, ("train", "at_m")),
    "hotbox": ("train", "at_m", "track"),
    "transponder_missing": ("at_m", "track", "train"),
    "radio_outage": ("train", "node", "at_m"),
    "crash": ("node", "train"),
    "safety_hardware": ("node",),
}
_VALUES = {
    "rogue": (0.0, -200.0, 200.0, "km/h, positive towards higher posts"),
    "weak_brakes": (0.85, 0.0, 1.0, "the share of the braking force that is left"),
    "wrong_consist": (1.15, 0.1, 10.0, "the true weight over the declared"),
    "odometer_drift": (-0.04, -0.9, 1.0, "the share by which the odometer reads long"),
}
"""For the kinds that take a `value`: its default, its bounds and its meaning."""
_FOREIGN_TRAFFIC: dict[str, dict[str, Any]] = {
    "bridge": {"per_hour": 0.0, "lasting_s": 480},
    "diamond": {"per_hour": 1.0, "lasting_s": 180},
}


def read_devices(table: Table, line: Line) -> tuple[Device, ...]:
    rows: dict[str, Row] = {}
    for row in table:
        if line.check_post(row, "at_m") and not row.unread:
            row.is_first("name", rows)
            for key in row.pick("per_hour", "lasting_s") if row["kind"] not in _FOREIGN_TRAFFIC else ():
                row.report(key, "only a bridge or a diamond has traffic of its own; expected no value")
    devices = (Device(**_FOREIGN_TRAFFIC.get(row["kind"], {}) | row.values) for row in rows.values())
    return tuple(sorted(devices, key=lambda device: (device.at_m, device.name)))


def read_faults(
    table: Table, line: Line, devices: Collection[Device] | None, trains: Collection[str] | None
) -> tuple[Fault, ...]:
    """`devices` or `trains` is `None` if some of them could not be read."""
    faults = [fault for row in table if (fault := _read(row, line, devices, trains))]
    return tuple(sorted(faults, key=turn_of))


def turn_of(fault: Fault) -> tuple[int, str]:
    """Faults of one second begin in a fixed order, however they were listed or injected."""
    return fault.start_s, repr(fault)


def read_fault(entry: Mapping[str, object], scenario: Scenario, source: str) -> Fault:
    """One row of `faults`, for a scenario that has been read. Raises `InputError`, naming `source`."""
    problems = Problems(source)
    row = read_entry(entry, TABLES["faults"], Place(problems, source), posts=scenario.posts)
    fault = _read(row, Line.of(scenario), scenario.devices, [train.id for train in scenario.trains])
    if fault is None or problems:
        raise problems.error()
    return fault


def _read(row: Row, line: Line, devices: Collection[Device] | None, trains: Collection[str] | None) -> Fault | None:
    track = line.track_named(row)
    sets_out = row.get("kind") == "hotbox" and track is not None
    if sets_out and (track == MAIN or (track in line.tracks and line.tracks[track].kind == "main")):
        row.report("track", f"{quote(track)} is a main, where no car is set out; expected a siding or a spur")
    if not line.check_post(row, "at_m", None if sets_out else track) or row.unread:
        return None
    kind, given = row["kind"], dict(row.values)
    for key in ("train", "at_m", "track", "node", "value"):
        if key in row and key not in _COLUMNS[kind] and not (key == "value" and kind in _VALUES):
            row.report(key, f"this means nothing to the fault {kind}; expected no value")
    if "train" in row and trains is not None and row["train"] not in trains and row["train"] not in EXTRA_TRAINS:
        row.report_unknown("train", "train", trains)
    if track:
        given["track"] = track
    if kind in _VALUES:
        default, low, high, meaning = _VALUES[kind]
        if not low <= given.setdefault("value", default) <= high:
            row.report("value", f"{row['value']:g} is out of range; expected {low:g} to {high:g}: {meaning}")
    if kind in DETECTORS and not _place_at_device(row, given, devices):
        return None
    if missing := _missing(kind, given):
        row.report("kind", f"the fault {kind} {missing}")
        return None
    if kind in ("crash", "radio_outage") and "train" in given:
        if given.setdefault("node", given["train"]) != given["train"]:
            row.report("node", "this and `train` name different nodes; expected only one of them")
        if "at_m" not in given:
            del given["train"]
    return Fault(**given)


def _place_at_device(row: Row, given: dict[str, Any], devices: Collection[Device] | None) -> bool:
    """A fault may name its device in `node`, and need not if the line has only one of the kind."""
    if devices is None:
        return False
    device_kind = DETECTORS[row["kind"]]
    posts_m = {device.name: device.at_m for device in devices if device.kind == device_kind}
    if (name := given.pop("node", None)) is not None:
        if name not in posts_m:
            row.report("node", f"there is no {device_kind} device {quote(name)}; {hint(name, posts_m)}")
            return False
        given.setdefault("at_m", posts_m[name])
    elif len(posts_m) == 1:
        given.setdefault("at_m", *posts_m.values())
    return True


def _missing(kind: str, given: Collection[str]) -> str | None:
    if kind in AT_A_PLACE and "at_m" not in given:
        return "has no place; expected at_km or at_mi"
    if kind in ON_A_TRAIN and "train" not in given:
        return "has no train; expected its id in `train`"
    if kind == "transponder_missing" and "at_m" not in given and "train" not in given:
        return "has no place; expected at_km or at_mi, or a train that misses them all"
    if kind == "radio_outage" and "at_m" in given and "train" not in given:
        return "has a place but no train; expected the train that loses its radio there, or no place"
    if kind == "crash" and "node" not in given and "train" not in given:
        return f"has no node; expected {either(('safety', 'management', 'handler', 'a train', 'a unit'))} in `node`"
    return None
