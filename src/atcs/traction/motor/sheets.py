"""The tables of a locomotive's curves, in the form that a scenario reads."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from atcs.outputs.tables import Cell, as_text
from atcs.physics.locomotive import Curve, Locomotive
from atcs.protocol.base import InputError
from atcs.reports.calculation import Calculation, Sheet
from atcs.traction.motor.machine import Losses, Point
from atcs.traction.motor.tracing import Notch
from atcs.units import KMH_PER_M_S, KWH_J

_POINT = ("speed_kmh", "effort_kn", "motor_a", "line_a")
LOSSES = tuple(f"{loss.removesuffix('_w')}_kw" for loss in Losses._fields)


def cells(point: Point) -> list[Cell]:
    """Speed, effort, both currents and power."""
    return _rounded(point.speed_m_s, point.effort_n, point.motor_a, point.line_a, point.power_w)


def _rounded(speed_m_s: float, effort_n: float, motor_a: float, line_a: float, power_w: float) -> list[Cell]:
    speed_kmh, effort_kn = round(speed_m_s * KMH_PER_M_S, 3), round(effort_n / 1000, 3)
    return [speed_kmh, effort_kn, round(motor_a, 2), round(line_a, 2), round(power_w / 1000, 2)]


def details(point: Point) -> list[Cell]:
    """Efficiency, field current, motor voltage and the losses."""
    losses_kw = (round(loss_w / 1000, 2) for loss_w in point.losses)
    return [round(point.efficiency, 4), round(point.field_a, 2), round(point.motor_v, 1), *losses_kw]


def per_hour(fuel_l_s: float | None) -> float | None:
    return None if fuel_l_s is None else round(fuel_l_s * 3600, 2)


def header(power: str) -> tuple[str, ...]:
    """Of `cells` and `details`."""
    return (*_POINT, power, "efficiency", "field_a", "motor_v", *LOSSES)


def locomotive_sheet(each: Locomotive) -> Sheet:
    row: dict[str, Cell] = {
        "name": each.name,
        "tonnes": each.mass_kg / 1000,
        "kind": "electric" if each.electric else "diesel",
        "kw": max(round(each.power_w / 1000), 1),
        "line_v": each.line_v,
        "auxiliary_kw": each.auxiliary_w / 1000,
        "idle_l_h": None if each.electric else per_hour(each.idle_l_s),
        "fuel_l_kwh": None if each.electric else each.fuel_l_j * KWH_J,
    }
    return Sheet("locomotives.csv", list(row), [list(row.values())])


def effort_sheet(name: str, notches: Sequence[Notch]) -> Sheet:
    rows = [(name, notch.name, *cells(p), per_hour(p.fuel_l_s)) for notch in notches for p in notch.points]
    return Sheet("effort_curves.csv", ("locomotive", "notch", *_POINT, "drawn_kw", "fuel_l_h"), rows)


def brake_sheet(name: str, curves: Sequence[Curve]) -> Sheet:
    rows = [
        (name, c.notch, *_rounded(*point))
        for c in curves
        for point in zip(c.speeds_m_s, c.efforts_n, c.motors_a or (), c.lines_a or (), c.powers_w or (), strict=True)
    ]
    return Sheet("brake_curves.csv", ("locomotive", "notch", *_POINT, "returned_kw"), rows)


def fit_for(folder: Path, calculation: Calculation) -> Calculation:
    """These tables have the names of a scenario's own, which must not be lost. Notes those that don't belong."""
    name, notes = str(calculation.summary["locomotive"]), list(calculation.notes)
    written = {sheet.file: list(sheet.header) for sheet in calculation.sheets}
    for file in ("locomotives.csv", "effort_curves.csv", "brake_curves.csv"):
        try:
            with (folder / file).open(encoding="utf-8-sig", errors="replace", newline="") as text:
                headings, *rows = [row for row in csv.reader(text) if row] or [[]]
        except (OSError, ValueError, csv.Error):
            continue
        names = {row[0] for row in rows}
        if file in written and rows and (headings != written[file] or len(names) > 1):
            cause = "is not an earlier result, and would be overwritten"
            raise InputError(f"{folder / file}: {cause}; expected another --out folder")
        if file not in written and names and as_text(name) not in names:
            notes.append(f"{folder / file} is another locomotive's; give each one its own --out folder")
    return replace(calculation, notes=notes)
