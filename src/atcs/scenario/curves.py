"""A locomotive's effort or brake curves, from their rows."""

from itertools import pairwise

from atcs.physics.locomotive import Curve
from atcs.tables.problems import quote
from atcs.tables.rows import Row
from atcs.units import KMH_PER_M_S, MPH_M_S

_OPTIONAL = ("motor_a", "line_a", "paths", "power_w", "fuel_l_s")


def read_curves(rows: list[Row]) -> list[tuple[Curve, list[Row]]] | None:
    """One locomotive's, each with its rows in order of speed. `None` if any is wrong."""
    if any(row.unread for row in rows):
        return None
    notches: dict[str, list[Row]] = {}
    for row in rows:
        notches.setdefault(row.get("notch", ""), []).append(row)
    ordered = [sorted(each, key=lambda row: row["speed_m_s"]) for each in notches.values()]
    sound = [_is_a_line(each) & _has_whole_columns(each) for each in ordered]
    if not all(sound):
        return None
    return [(_curve(each), each) for each in ordered]


def covers_every_speed(curves: list[tuple[Curve, list[Row]]]) -> bool:
    """Whether there is some effort to be had from rest to the top speed."""
    reached_m_s = 0.0
    for curve, (first, *_) in sorted(curves, key=lambda pair: pair[0].speeds_m_s[0]):
        if curve.speeds_m_s[0] > reached_m_s:
            gap = f"from {_written(first, reached_m_s)} to {_written(first, curve.speeds_m_s[0])}"
            cause = f"{quote(first['locomotive'])} has no effort {gap}"
            first.report("speed_m_s", f"{cause}; expected curves that cover every speed from 0 to its top speed")
            return False
        reached_m_s = max(reached_m_s, curve.speeds_m_s[-1])
    at_rest = [rows[0] for curve, rows in curves if not curve.speeds_m_s[0]]
    if not any(row["effort_n"] for row in at_rest):
        at_rest[0].report("effort_n", f"{quote(at_rest[0]['locomotive'])} could never start; expected an effort at 0")
        return False
    return True


def _is_a_line(rows: list[Row]) -> bool:
    if len(rows) == 1:
        rows[0].report("speed_m_s", f"{_named(rows[0])} has only this row; expected two or more speeds")
        return False
    repeats = [(first, second) for first, second in pairwise(rows) if first["speed_m_s"] == second["speed_m_s"]]
    for first, second in repeats:
        cause = f"{_named(second)} has this speed in {first.place.row} too"
        second.report("speed_m_s", f"{cause}; expected each speed once, or a notch of its own for each side of a step")
    return not repeats


def _has_whole_columns(rows: list[Row]) -> bool:
    whole = True
    for key in _OPTIONAL:
        given, empty = [row for row in rows if key in row], [row for row in rows if key not in row]
        if given and empty:
            cause = f"{_named(empty[0])} has a value here in {given[0].place.row}"
            empty[0].place.report(f"{cause}; expected one in all of its rows, or none", given[0].headings[key])
            whole = False
    if "paths" in rows[0] and ("line_a" in rows[0] or "motor_a" not in rows[0]):
        rows[0].report("paths", "this gives the line current from the motor's; expected motor_a with it, and no line_a")
        whole = False
    return whole


def _curve(rows: list[Row]) -> Curve:
    given = {key: tuple(row[key] for row in rows) for key in _OPTIONAL if key in rows[0]}
    return Curve(
        notch=rows[0].get("notch", ""),
        speeds_m_s=tuple(row["speed_m_s"] for row in rows),
        efforts_n=tuple(row["effort_n"] for row in rows),
        motors_a=given.get("motor_a"),
        lines_a=tuple(row["motor_a"] * row["paths"] for row in rows) if "paths" in given else given.get("line_a"),
        powers_w=given.get("power_w"),
        fuels_l_s=given.get("fuel_l_s"),
    )


def _named(row: Row) -> str:
    curve = f"notch {quote(row['notch'])}" if "notch" in row else "the curve"
    return f"{curve} of {quote(row['locomotive'])}"


def _written(row: Row, speed_m_s: float) -> str:
    in_mph = row.headings["speed_m_s"].endswith("_mph")
    return f"{speed_m_s / MPH_M_S:g} mph" if in_mph else f"{speed_m_s * KMH_PER_M_S:g} km/h"
