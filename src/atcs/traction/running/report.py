"""What `atcs runtime` prints and writes."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from atcs.protocol.base import Impossible, InputError
from atcs.reports.calculation import Calculation, Sheet
from atcs.reports.times import clock_time
from atcs.traction.running import tables
from atcs.traction.running.charts import charts
from atcs.traction.running.inputs import Trip
from atcs.traction.running.model import Route, Train
from atcs.traction.running.run import Run
from atcs.traction.running.tables import Row, rounded
from atcs.units import KMH_PER_M_S

_WHICH = ("train", "direction", "route")
Interval = tuple[float, float]


def calculate(
    trips: Sequence[Trip],
    drive: Callable[[Train, Route], Run],
    how: str,
    intervals: Sequence[Interval] = (),
    sources: Sequence[Path] = (),
) -> tuple[Calculation, list[str]]:
    """Also gives the lines to print under the figures. A trip that cannot be made does not stop the others."""
    runs, troubles, posts = [], [], trips[0].route.posts
    for train, route in trips:
        try:
            runs.append(drive(train, route))
        except Impossible as trouble:
            troubles.append(f"{route.name}, {route.direction}: " * (len(trips) > 1) + str(trouble))
    wholes, profiles = [tables.whole(run) for run in runs], [tables.profile(run) for run in runs]
    described = [
        _which(run) | whole | {"coasting": list(tables.coasting(run)), "rms": _rms(run, intervals)}
        for run, whole in zip(runs, wholes, strict=True)
    ]
    # With several trips, the headline figures are the first one's, and never another's in its place.
    first = runs and runs[0].train is trips[0].train and runs[0].route is trips[0].route
    headline = described[0] if first else {"running_time_s": None, "energy_kwh": None}
    routes, alone = list(dict.fromkeys(route.name for _, route in trips)), len(trips) == 1
    labels = [" ".join(map(str, list(_which(run).values())[: 2 + (len(routes) > 1)])) for run in runs]
    along = [
        (*_which(run).values(), *row)
        for run, profile in zip(runs, profiles, strict=True)
        for row in zip(*profile.values(), strict=True)
    ]
    sheets = [
        _sheet("trains", runs, lambda run: [tables.whole(run)], "Totals", "The last columns are the energy balance."),
        _sheet("times", runs, tables.times, "Point to point", "The dwell is at the first place."),
        _sheet("coasting", runs, tables.coasting, "Coasting points"),
        _sheet("phases", runs, tables.phases, "Phases" if alone else ""),
        Sheet("runtime.csv", (*_WHICH, *(profiles[0] if profiles else ())), along),
    ]
    subject = f"{trips[0].train.name}, {trips[0].route.direction}," if alone else f"{len(trips)} runs"
    calculation = Calculation(
        name="runtime",
        title="Running time" + "s" * (not alone),
        subtitle=f"{subject} over {', '.join(routes)}, {how}",
        summary={**headline, "runs": described},
        figures=_figures(runs[0], intervals) if alone and runs else [],
        sheets=[sheet.with_posts(posts) for sheet in sheets],
        charts=list(charts(dict(zip(labels, profiles, strict=True)), posts)),
        troubles=troubles,
        notes=list(dict.fromkeys(note for run in runs for note in run.notes)),
        sources=sources,
    )
    return calculation, _points(runs[0]) if alone and runs else _lines(labels, runs, intervals)


def _which(run: Run) -> Row:
    return dict(zip(_WHICH, (run.train.name, run.route.direction, run.route.name), strict=True))


def _sheet(name: str, runs: list[Run], rows_of: Callable[[Run], Iterable[Row]], title: str, hint: str = "") -> Sheet:
    rows = [_which(run) | row for run in runs for row in rows_of(run)]
    header, same = list(rows[0] if rows else _WHICH), [key for key in _WHICH if len({row[key] for row in rows}) == 1]
    return Sheet(f"runtime_{name}.csv", header, [[*row.values()] for row in rows], title, hint, same)


def _rms(run: Run, intervals: Sequence[Interval]) -> list[Row]:
    if intervals and run.rms_motor_a() is None and run.rms_line_a() is None:
        raise InputError(f"--rms: train {run.train.name} has no currents; expected a locomotive with motor_a or line_v")
    return [
        {
            "from_s": from_s,
            "to_s": rounded(min(to_s, max(run.running_time_s, from_s)), 2),
            "motor_a": rounded(run.rms_motor_a(from_s, to_s)),
            "line_a": rounded(run.rms_line_a(from_s, to_s)),
        }
        for from_s, to_s in intervals
    ]


def _figures(run: Run, intervals: Sequence[Interval]) -> list[tuple[str, str]]:
    figures = [
        ("Running time", f"{clock_time(round(run.running_time_s))} ({run.running_time_s:,.1f} s)"),
        ("Mean speed", f"{run.route.length_m / run.running_time_s * KMH_PER_M_S:.1f} km/h"),
        ("Energy", f"{run.energy_kwh:,.1f} kWh"),
    ]
    for name, value, unit in (
        ("Regenerated", run.regenerated_kwh or None, "kWh"),
        ("Fuel", run.fuel_l, "l"),
        ("RMS motor current", run.rms_motor_a(), "A"),
        ("RMS line current", run.rms_line_a(), "A"),
    ):
        figures += [] if value is None else [(name, f"{value:,.1f} {unit}")]
    return figures + [
        (f"RMS from {row['from_s']:g} to {row['to_s']:g} s", _currents(row)) for row in _rms(run, intervals)
    ]


def _currents(row: Row) -> str:
    given = [f"{what} {row[f'{what}_a']:,.0f} A" for what in ("motor", "line") if row[f"{what}_a"] is not None]
    return ", ".join(given) or "the run is over"


def _points(run: Run) -> list[str]:
    lines = [f"  {row['from']} to {row['to']}: {row['running_s']:,.1f} s" for row in tables.times(run)]
    lines = ["Point to point", *lines] if len(lines) > 1 else []
    coasts = [
        f"  {run.route.place(each.at_m)} at {(each.speed_m_s or 0) * KMH_PER_M_S:.0f} km/h, "
        f"for {run.route.place(each.to_m)}"
        for each in run.coasting
        if each.at_m is not None
    ]
    return lines + (["Coast from", *coasts] if coasts else [])


def _lines(labels: list[str], runs: list[Run], intervals: Sequence[Interval]) -> list[str]:
    width = max(map(len, labels), default=0)
    return [
        f"  {label:<{width}}  {clock_time(round(run.running_time_s))}  {run.energy_kwh:>9,.1f} kWh"
        + ("" if run.fuel_l is None else f"  {run.fuel_l:>8,.1f} l")
        + "".join(f"  RMS {_currents(row)}" for row in _rms(run, intervals))
        for label, run in zip(labels, runs, strict=True)
    ]
