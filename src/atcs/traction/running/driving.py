"""The three ways to drive a route: all out, with make-up time, and for the least energy."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite, sqrt

import numpy as np

from atcs.protocol.base import Impossible, InputError
from atcs.traction.running import kernel
from atcs.traction.running.economy import CRAWL_M_S, ON_TIME_S, thriftiest
from atcs.traction.running.model import Route, Train
from atcs.traction.running.run import Coasting, Run, joined
from atcs.traction.running.sections import Driven, Section, sections_of
from atcs.units import KMH_PER_M_S, KWH_J

_LATE_S = 0.5
"""A run is on time within this."""


def all_out(train: Train, route: Route) -> Run:
    """Raises `Impossible` if the train stalls or cannot be held, as the other two do."""
    return joined(train, route, *_all_out(train, route))


def with_make_up(train: Train, route: Route, make_up_pct: float) -> Run:
    """Each section takes so much longer than all out, by coasting from one point to its end."""
    if not (isfinite(make_up_pct) and make_up_pct >= 0):
        raise InputError(f"make-up time: got {make_up_pct} %; expected 0 or more")
    sections, fastest = _all_out(train, route)
    ways, notes = [], []
    for section, fast in zip(sections, fastest, strict=True):
        time_s, ends = fast.time_s * (1 + make_up_pct / 100), _ends(route, *section.marks_m[[0, -1]])
        if (way := _coasted(section, fast, time_s, route.least_m_s)) is None:
            [way] = thriftiest([section], [fast], time_s, route.least_m_s)
            notes.append(
                _too_long(train, route, ends, time_s, way.time_s)
                or f"Train {train.name} cannot use up its make-up time {ends} by coasting from one point, "
                "so it is driven there for the least energy."
            )
        ways.append(way)
    return _slower(train, route, sections, fastest, ways, notes)


def least_energy(train: Train, route: Route, time_s: float) -> Run:
    """`time_s` is for the whole route, with the dwell at its stops. Raises `Impossible` if it cannot be met."""
    if not (isfinite(time_s) and time_s > 0):
        raise InputError(f"running time: got {time_s} s; expected more than 0")
    sections, fastest = _all_out(train, route)
    fast, ends = joined(train, route, sections, fastest), _ends(route, 0.0, route.length_m)
    if time_s < fast.running_time_s - _LATE_S:
        reached_m = float(np.interp(time_s, fast.t_s, fast.at_m))
        raise Impossible(
            f"Train {train.name} cannot run {ends} in {time_s:g} s: all out it takes {fast.running_time_s:.1f} s, "
            f"and when the time is up it is at {route.place(reached_m)}."
        )
    moving_s = sum(way.time_s for way in fastest)
    share = (time_s - fast.running_time_s + moving_s) / moving_s
    run = _slower(train, route, sections, fastest, thriftiest(sections, fastest, share * moving_s, route.least_m_s))
    if why := _too_long(train, route, ends, time_s, run.running_time_s):
        raise Impossible(why)
    # The search is blind to what the engineman wastes, and coarse with very little slack. Plain coasting may beat it.
    tried = (
        _coasted(each, way, share * way.time_s, route.least_m_s) for each, way in zip(sections, fastest, strict=True)
    )
    if share > 1 and len(ways := [way for way in tried if way]) == len(sections):
        return min(run, _slower(train, route, sections, fastest, ways), key=lambda each: each.energy_kwh)
    return run


def _slower(
    train: Train,
    route: Route,
    sections: list[Section],
    fastest: list[Driven],
    ways: list[Driven],
    notes: Sequence[str] = (),
) -> Run:
    fast_m_s, slow_m_s = fastest[-1].speeds_m_s[-1], ways[-1].speeds_m_s[-1]
    if slow_m_s < 0.99 * fast_m_s:
        lacks_kwh = sections[-1].physics.inertia_kg * (fast_m_s**2 - slow_m_s**2) / 2 / KWH_J
        notes = [
            *notes,
            f"Train {train.name} leaves the line at {KMH_PER_M_S * slow_m_s:.0f} km/h, "
            f"against {KMH_PER_M_S * fast_m_s:.0f} all out. "
            f"If it does not stop beyond, that will cost it {lacks_kwh:,.0f} kWh at the rail.",
        ]
    coasting = tuple(map(_coasting, sections, fastest, ways))
    return replace(joined(train, route, sections, ways), coasting=coasting, notes=(*route.notes, *notes))


def _all_out(train: Train, route: Route) -> tuple[list[Section], list[Driven]]:
    sections = sections_of(train, route)
    ways = [section.drive() for section in sections]
    for section, way in zip(sections, ways, strict=True):
        if way.stalled_m < inf:
            raise Impossible(_stall(section, route, way.stalled_m))
    return sections, ways


def _stall(section: Section, route: Route, at_m: float) -> str:
    train, cell = section.train, int(np.searchsorted(section.marks_m, at_m, side="right")) - 1
    grade_n, standing = section.physics.grades_n[cell], section.physics.forces[0]
    grade_pct = section.grade_pct(cell)
    what = "cannot start" if at_m == section.marks_m[0] else "stalls"
    where = f"on a climb of {grade_pct:.2f} %" if grade_pct >= 0.005 else "where there is no climb"
    return (
        f"Train {train.name} {what} at {route.place(at_m)}, {where}: it needs "
        f"{(grade_n + standing[kernel.RESISTANCE]) / 1000:,.0f} kN to move there, and has "
        f"{standing[kernel.EFFORT] / 1000:,.0f} kN."
    )


def _coasted(section: Section, fast: Driven, time_s: float, least_m_s: float) -> Driven | None:
    """`None` if it would have to coast from so far back that it dropped to a crawl."""
    orders, (early_m, late_m) = fast.orders.copy(), section.marks_m[[0, -1]]
    crawl_m_s, coast_m = np.minimum(fast.speeds_m_s, max(least_m_s, CRAWL_M_S)) - 1e-6, late_m
    for _ in range(50):
        orders[kernel.SHUT_OFF] = coast_m
        way = section.drive(orders)
        taken_s = inf if (way.speeds_m_s < crawl_m_s).any() else way.time_s
        if abs(taken_s - time_s) < ON_TIME_S:
            return way
        early_m, late_m = (coast_m, late_m) if taken_s > time_s else (early_m, coast_m)
        coast_m = (early_m + late_m) / 2
    return None


def _coasting(section: Section, fast: Driven, way: Driven) -> Coasting:
    marks_m, pulls_j = section.marks_m, way.cells[kernel.PULL]
    times = (float(marks_m[0]), float(marks_m[-1]), fast.time_s, way.time_s)
    if way.time_s < fast.time_s + 2 * ON_TIME_S:
        return Coasting(*times, None, None)
    pulling = np.flatnonzero(pulls_j > 1e-3)
    if not len(pulling):
        return Coasting(*times, times[0], float(way.speeds_m_s[0]))
    # The power is shut off within the last cell that has any. How far in is judged by the cell before.
    cell, runs_m = int(pulling[-1]), np.diff(marks_m)
    before_n = pulls_j[cell - 1] / runs_m[cell - 1] if cell else 0.0
    into_m = min(pulls_j[cell] / before_n, runs_m[cell]) if before_n else runs_m[cell]
    # Its speed is worked back from the cell's end, since it coasts from there on.
    after = min(cell + 1, len(runs_m) - 1)
    squares = way.speeds_m_s**2
    gain = (squares[after + 1] - squares[after]) / runs_m[after]
    speed_m_s = sqrt(max(squares[cell + 1] - gain * (runs_m[cell] - into_m), 0.0))
    return Coasting(*times, float(marks_m[cell] + into_m), speed_m_s)


def _too_long(train: Train, route: Route, ends: str, wanted_s: float, taken_s: float) -> str:
    """Empty if it is not."""
    return (
        f"Train {train.name} cannot take as long as {wanted_s:.0f} s {ends}: "
        f"kept to {KMH_PER_M_S * max(route.least_m_s, CRAWL_M_S):g} km/h wherever it can be, "
        f"it takes {taken_s:.0f} s."
    ) * (taken_s < wanted_s - _LATE_S)


def _ends(route: Route, from_m: float, to_m: float) -> str:
    return f"from {route.place(from_m)} to {route.place(to_m)}"
