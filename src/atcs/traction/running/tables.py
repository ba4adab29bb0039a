"""A run as rows: along the route, from point to point, by phase, and as a whole."""

from collections.abc import Iterator
from itertools import pairwise
from math import isnan

import numpy as np

from atcs.outputs.tables import Cell
from atcs.reports.samples import Floats
from atcs.traction.running.model import Point
from atcs.traction.running.notches import notches_of
from atcs.traction.running.run import MODES, Run, along
from atcs.units import KWH_J

Row = dict[str, Cell]
_ROW_M = 100.0
_ROW_M_S = 0.5
"""The profile has a row at least so often, and at every change of mode, limit or notch."""
_A_PHASE_S = 2.0


def rounded(value: float | None, places: int = 1) -> float | None:
    return None if value is None or isnan(value) else round(float(value), places) + 0.0


def whole(run: Run) -> Row:
    balance, cells = run.balance, run.cells
    return {
        "length_m": rounded(run.route.length_m),
        "running_time_s": rounded(run.running_time_s, 2),
        "standing_s": rounded(cells.seconds[cells.run_m == 0].sum()),
        "top_speed_m_s": rounded(run.speed_m_s.max(), 2),
        "energy_kwh": rounded(run.energy_kwh, 3),
        "regenerated_kwh": rounded(run.regenerated_kwh, 3),
        "fuel_l": rounded(run.fuel_l, 2),
        "rms_motor_a": rounded(run.rms_motor_a()),
        "rms_line_a": rounded(run.rms_line_a()),
        "peak_line_a": rounded(cells.line_a.max()),
        **{f"{name}_kwh": rounded(kwh, 3) for name, kwh in balance._asdict().items()},
        "balance_error_pct": rounded(100 * balance.error, 4),
    }


def profile(run: Run) -> dict[str, list[Cell]]:
    """By column. What is not a sum so far is the mean from its row to the next."""
    cells, route = run.cells, run.route
    keys = (cells.mode, cells.limit_m_s, cells.over, run.at_m[1:] // _ROW_M, cells.end_m_s // _ROW_M_S)
    marks = np.concatenate(([0], np.flatnonzero(np.diff(keys).any(axis=0)) + 1, [len(cells.mode)]))
    starts = np.minimum(marks, len(cells.mode) - 1)

    def mean(amounts: Floats, over: Floats) -> Floats:
        sums, spans = np.add.reduceat(amounts, marks[:-1]), np.add.reduceat(over, marks[:-1])
        means = np.divide(sums, spans, out=np.zeros(len(sums)), where=spans > 0)
        return np.append(means, means[-1] * 0)

    def column(values: Floats, places: int) -> list[Cell]:
        return [None if isnan(value) else value for value in (values.round(places) + 0.0).tolist()]

    work_j, fuel_l = cells.traction_j - cells.electric_brake_j - cells.friction_brake_j, along(cells.fuel_l)
    return {
        "t_s": column(run.t_s[marks], 2),
        "at_m": column(route.first_post_m + (1 if route.up else -1) * run.at_m[marks], 1),
        "speed_m_s": column(run.speed_m_s[marks], 3),
        "limit_m_s": column(cells.limit_m_s[starts], 3),
        "height_m": column(along(cells.rise_m)[marks], 2),
        "mode": [MODES[int(mode)] for mode in cells.mode[starts]],
        "effort_kn": column(mean(work_j, cells.run_m) / 1000, 2),
        "drawn_kw": column(mean(cells.drawn_j - cells.returned_j, cells.seconds) / 1000, 1),
        "energy_kwh": column(run.drawn_kwh[marks], 3),
        "fuel_l": column(fuel_l[marks] * (np.nan if run.fuel_l is None else 1), 2),
        "motor_a": column(mean(cells.motor_a * cells.seconds, cells.seconds), 1),
        "line_a": column(mean(cells.line_a * cells.seconds, cells.seconds), 1),
        "notch": _notches(run, starts),
    }


def _notches(run: Run, starts: np.ndarray) -> list[Cell]:
    cells, (power, brake) = run.cells, notches_of(run.train.locomotive)
    if not any(power.names[1:] + brake.names[1:]):
        return [None] * len(starts)

    def name(notch: float) -> str:
        return (brake.names[int(-notch)] or "brake") if notch < 0 else (power.names[int(notch)] or "power")

    return [
        name(over) if under == over else f"{share:.0%} {name(over)}, {1 - share:.0%} {name(under)}"
        for under, over, share in zip(cells.under[starts], cells.over[starts], cells.notch_share[starts], strict=True)
    ]


def times(run: Run) -> Iterator[Row]:
    """A time runs from leaving or passing one place to reaching the next. A point timed by the rear is further on."""
    route, cells = run.route, run.cells
    timed = (Point(at_m + rear * run.train.length_m, name) for at_m, name, rear in route.points)
    places = [
        *(Point(stop.at_m, stop.name) for stop in route.stops if 0 < stop.at_m < route.length_m),
        *(point for point in timed if 0 < point.at_m < route.length_m),
    ]
    places = [Point(0.0, ""), *sorted(places), Point(route.length_m, "")]
    passed = [(place, run.time_at_s(place.at_m)) for place in places]
    if not cells.run_m[-1]:  # It dwells at the very end.
        passed.append((places[-1], run.running_time_s))
    for (one, from_s), (other, to_s) in pairwise(passed):
        there = (cells.run_m == 0) & (abs(run.at_m[1:] - one.at_m) < 0.01)
        dwell_s = min(float(cells.seconds[there].sum()), to_s - from_s)
        kwh, fuel_l = (
            np.diff(np.interp((from_s, to_s), run.t_s, sums))[0] for sums in (run.drawn_kwh, along(cells.fuel_l))
        )
        yield {
            "from": one.name or route.place(one.at_m),
            "to": other.name or route.place(other.at_m),
            "from_m": rounded(route.post_m(one.at_m)),
            "to_m": rounded(route.post_m(other.at_m)),
            "dwell_s": rounded(dwell_s),
            "running_s": rounded(to_s - from_s - dwell_s),
            "arrived_s": rounded(to_s),
            "speed_m_s": rounded(np.sqrt(np.interp(other.at_m, run.at_m, run.speed_m_s**2)), 2),
            "energy_kwh": rounded(kwh, 2),
            "fuel_l": rounded(None if run.fuel_l is None else fuel_l),
            "rms_motor_a": rounded(run.rms_motor_a(from_s, to_s)),
        }


def phases(run: Run) -> Iterator[Row]:
    """A mode that lasts only a moment, as where one gives way to the next, counts with the phase before it."""
    modes, route = run.cells.mode, run.route
    changes = np.concatenate(([0], np.flatnonzero(np.diff(modes)) + 1, [len(modes)]))
    starts = [0]
    for start, end in pairwise(changes[1:].tolist()):
        lasts = run.t_s[end] - run.t_s[start] >= _A_PHASE_S or "stand" in (
            MODES[int(modes[start])],
            MODES[int(modes[start - 1])],
        )
        if lasts and modes[start] != modes[starts[-1]]:
            starts.append(start)
    for start, end in pairwise([*starts, len(modes)]):
        yield {
            "mode": MODES[int(modes[start])],
            "from_m": rounded(route.post_m(run.at_m[start])),
            "to_m": rounded(route.post_m(run.at_m[end])),
            "from_s": rounded(run.t_s[start]),
            "to_s": rounded(run.t_s[end]),
            "from_m_s": rounded(run.speed_m_s[start], 2),
            "to_m_s": rounded(run.speed_m_s[end], 2),
            "energy_kwh": rounded((run.cells.drawn_j - run.cells.returned_j)[start:end].sum() / KWH_J, 2),
        }


def coasting(run: Run) -> Iterator[Row]:
    for section in run.coasting:
        yield {
            "from_m": rounded(run.route.post_m(section.from_m)),
            "to_m": rounded(run.route.post_m(section.to_m)),
            "all_out_s": rounded(section.all_out_s),
            "running_s": rounded(section.running_s),
            "coast_at_m": None if section.at_m is None else rounded(run.route.post_m(section.at_m)),
            "coast_speed_m_s": rounded(section.speed_m_s, 2),
        }
