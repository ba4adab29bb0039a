"""A regenerative brake's characteristics, as figures, tables and charts."""

from dataclasses import replace
from itertools import groupby

from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.traction.motor import sheets
from atcs.traction.motor.design import kmh
from atcs.traction.motor.report import CURRENT, SPEED, Axis, chart, span
from atcs.traction.regen.notches import BrakeCharacteristics
from atcs.traction.regen.reader import Reading
from atcs.traction.regen.scheme import Scheme
from atcs.units import KMH_PER_M_S

_EFFORT: Axis = ("Braking effort, kN", lambda point: point.effort_n / 1000)
_RETURNED: Axis = ("Returned to the line, kW", lambda point: point.power_w / 1000)


def present(reading: Reading, result: BrakeCharacteristics) -> Calculation:
    name, notches = reading.scheme.design.name, result.notches
    points = [point for notch in notches for point in notch.points]
    effort_kn, returned_kw = max(p.effort_n for p in points) / 1000, max(p.power_w for p in points) / 1000
    efficiency, speeds_m_s = max(p.efficiency for p in points), [p.speed_m_s for p in points]
    summary = {
        "locomotive": name,
        "greatest_effort_kn": round(effort_kn, 2),
        "greatest_returned_kw": round(returned_kw, 1),
        "best_efficiency": round(efficiency, 4),
        "from_kmh": _kmh(min(speeds_m_s)),
        "to_kmh": _kmh(max(speeds_m_s)),
        "groupings": [
            {"grouping": band.grouping, "from_kmh": _kmh(band.from_m_s), "to_kmh": _kmh(band.to_m_s)}
            for band in result.bands
        ],
        "notches": [span(notch) | {"limit": notch.points[-1].limit} for notch in notches],
    }
    figures = [
        ("Greatest effort", f"{effort_kn:,.0f} kN"),
        ("Most power returned", f"{returned_kw:,.0f} kW"),
        ("Lowest speed", kmh(min(speeds_m_s))),
        ("Highest speed", kmh(max(speeds_m_s))),
        ("Best efficiency", f"{efficiency * 100:.1f} %"),
    ]
    tables = _sheets(name, result)
    charts = _charts(reading.scheme, result)
    return Calculation(
        "regen", "Regenerative brake", reading.name, summary, figures, tables, charts, (), result.notes, reading.sources
    )


def _sheets(name: str, result: BrakeCharacteristics) -> list[Sheet]:
    header, notches = sheets.header("returned_kw"), result.notches
    return [
        Sheet(
            "regen.csv",
            ("notch", *header, "limit"),
            [(n.name, *sheets.cells(p), *sheets.details(p), p.limit) for n in notches for p in n.by_current],
            "Characteristics",
            "The last row of a notch names the limit that ends it.",
            sheets.LOSSES,
        ),
        Sheet(
            "regen_currents.csv",
            ("grouping", *header, "exciter_v"),
            [
                (each.grouping, *sheets.cells(each.point), *sheets.details(each.point), round(each.exciter_v, 1))
                for each in result.settings
            ],
        ),
        sheets.brake_sheet(name, result.curves),
    ]


def _kmh(speed_m_s: float) -> float:
    return round(speed_m_s * KMH_PER_M_S, 3)


def _charts(scheme: Scheme, result: BrakeCharacteristics) -> list[Chart]:
    groups = {f"{way.name} {each.notch}": way.name for way in scheme.groupings for each in scheme.notches}
    notches = [(groups[notch.name], notch.name, notch.points) for notch in result.notches]
    currents = [
        (f"{armature_a:g} A", f"{grouping}, {armature_a:g} A", [setting.point for setting in settings])
        for (grouping, armature_a), settings in groupby(result.settings, lambda s: (s.grouping, s.point.motor_a))
    ]
    taken = "; ".join(f"{band.grouping} from {kmh(band.from_m_s)}" for band in result.bands)
    hint = f"A curve for each notch, up to its first limit. A train brakes in one grouping at a time: {taken}."
    efforts = chart("Effort against speed", SPEED, _EFFORT, notches, hint)
    grip = {
        "name": "adhesion",
        "x": [0, scheme.design.top_speed_m_s * KMH_PER_M_S],
        "y": [scheme.grip_n / 1000] * 2,
        "line": {"color": "#5b6877", "dash": "dot", "width": 1},
    }
    charts = [
        replace(efforts, traces=[*efforts.traces, grip]),
        chart("Effort at constant current", SPEED, _EFFORT, currents, "In each grouping, with the field set to suit."),
        chart("Effort against current", CURRENT, _EFFORT, notches),
        chart("Power returned", SPEED, _RETURNED, notches, "After the exciter has taken its share."),
    ]
    return [each for each in charts if each.traces]
