"""A locomotive's characteristics, as figures, tables and charts."""

from collections.abc import Callable, Sequence

from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.scenario.cases import Case
from atcs.traction.curves import Family
from atcs.traction.motor import sheets
from atcs.traction.motor.design import Design, Engine, kmh
from atcs.traction.motor.machine import Point
from atcs.traction.motor.notches import Characteristics
from atcs.traction.motor.reader import files_of
from atcs.traction.motor.tracing import Notch
from atcs.units import KMH_PER_M_S

Axis = tuple[str, Callable[[Point], float | None]]
SPEED: Axis = ("Speed, km/h", lambda point: point.speed_m_s * KMH_PER_M_S)
CURRENT: Axis = ("Armature current, A", lambda point: point.motor_a)
_EFFORT: Axis = ("Tractive effort, kN", lambda point: point.effort_n / 1000)
_EFFICIENCY: Axis = ("Efficiency, %", lambda point: point.efficiency * 100)
_COLOURS = ("#1f66b3", "#c0281b", "#2e8540", "#d9a400", "#7a4fb5", "#12939a", "#d96b1f", "#5b6877")

Drawn = tuple[str, str, Sequence[Point]]
"""A curve's group, which shares a colour, its own name, and its points."""


def present(design: Design, case: Case, result: Characteristics) -> Calculation:
    locomotive, notches = result.locomotive, result.notches
    points = [point for notch in notches for point in notch.points]
    strongest = max(points, key=lambda point: point.effort_n * point.speed_m_s)
    rail_kw, start_kn = strongest.effort_n * strongest.speed_m_s / 1000, locomotive.effort_n(0) / 1000
    efficiency, top_m_s = max(point.efficiency for point in points), locomotive.top_speed_m_s
    summary = {
        "locomotive": design.name,
        "kind": "electric" if locomotive.electric else "diesel",
        "starting_effort_kn": round(start_kn, 2),
        "greatest_rail_kw": round(rail_kw, 1),
        "best_efficiency": round(efficiency, 4),
        "top_speed_kmh": round(top_m_s * KMH_PER_M_S, 3),
        "notches": [span(notch) for notch in notches],
    }
    figures = [
        ("Starting effort", f"{start_kn:,.0f} kN"),
        ("Adhesion at the start", f"{start_kn * 1e5 / design.adhesive_weight_n:.1f} %"),
        ("Most power at the rail", f"{rail_kw:,.0f} kW"),
        (f"Effort at {kmh(top_m_s)}", f"{locomotive.effort_n(top_m_s) / 1000:,.1f} kN"),
        ("Best efficiency", f"{efficiency * 100:.1f} %"),
    ]
    tables = [_sheet(design, notches), sheets.locomotive_sheet(locomotive), sheets.effort_sheet(design.name, notches)]
    charts = _charts(design, notches)
    return Calculation(
        "motor", "Traction motors", case.name, summary, figures, tables, charts, (), result.notes, files_of(case)
    )


def _sheet(design: Design, notches: Sequence[Notch]) -> Sheet:
    return Sheet(
        "motor.csv",
        ("notch", *sheets.header("drawn_kw"), "fuel_l_h", "adhesion"),
        [
            (
                *(notch.name, *sheets.cells(point), *sheets.details(point)),
                *(sheets.per_hour(point.fuel_l_s), round(point.effort_n / design.adhesive_weight_n, 3)),
            )
            for notch in notches
            for point in notch.by_current
        ],
        "Characteristics",
        "With all the voltage that there is. The last column is the adhesion that the effort would need.",
        sheets.LOSSES,
    )


def span(notch: Notch) -> dict[str, object]:
    ends_kmh = [round(notch.points[end].speed_m_s * KMH_PER_M_S, 3) for end in (0, -1)]
    return {"notch": notch.name, "from_kmh": ends_kmh[0], "to_kmh": ends_kmh[1]}


def _charts(design: Design, notches: Sequence[Notch]) -> list[Chart]:
    groups, full, hint = {notch.name: notch.name for notch in notches}, notches, ""
    feed: Axis = ("Line current, A", lambda point: point.line_a)
    title = "Line current"
    if isinstance(engine := design.source, Engine):
        groups = {f"{each.notch} {way.name}": way.name for each in engine.throttle for way in design.groupings}
        last = {f"{engine.throttle[-1].notch} {way.name}" for way in design.groupings}
        full, hint = [notch for notch in notches if notch.name in last], "At full throttle."
        title, feed = "Fuel", ("Fuel, litres an hour", lambda point: sheets.per_hour(point.fuel_l_s))
    by_speed = [(groups[notch.name], notch.name, notch.points) for notch in notches]
    by_current = [(groups[notch.name], notch.name, notch.by_current) for notch in full]
    return [
        chart("Effort against speed", SPEED, _EFFORT, by_speed, "A curve for each notch, within the adhesion."),
        chart("Effort against current", CURRENT, _EFFORT, by_current, hint),
        chart("Speed against current", CURRENT, SPEED, by_current, hint),
        chart("Efficiency against current", CURRENT, _EFFICIENCY, by_current, hint, from_zero=False),
        chart(title, SPEED, feed, by_speed),
        _saturation(design.motor.saturation, design.motor.saturation_rpm),
    ]


def chart(title: str, x: Axis, y: Axis, curves: Sequence[Drawn], hint: str = "", from_zero: bool = True) -> Chart:
    groups = [group for group, _, _ in curves]
    order = list(dict.fromkeys(groups))
    traces = [
        {
            "name": group,
            "legendgroup": str(order.index(group)),
            "showlegend": groups.index(group) == index,
            "hovertext": name,
            "line": {
                "color": _COLOURS[order.index(group) % len(_COLOURS)],
                "dash": "solid" if order.index(group) < len(_COLOURS) else "dash",
                "width": 1.8,
            },
            **{key: [round(value(point) or 0, 2) for point in points] for key, (_, value) in (("x", x), ("y", y))},
        }
        for index, (group, name, points) in enumerate(curves)
    ]
    zero = {"rangemode": "tozero"}
    return Chart(title, x[0], y[0], traces, hint, {"xaxis": zero, "yaxis": zero if from_zero else {}}, 420)


def _saturation(family: Family, rpm: float) -> Chart:
    names = [f"{armature_a:g} A in the armature" for armature_a in family.zs] or ["At any load"]
    traces = [
        {"name": name, "x": list(line.xs), "y": list(line.ys), "mode": "lines+markers"}
        for name, line in zip(names, family.lines, strict=True)
    ]
    return Chart("Saturation", "Field current, A", f"E.m.f. at {rpm:g} rev/min, V", traces, "As given.")
