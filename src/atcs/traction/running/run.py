"""A run that has been worked out: speed, time, energy, fuel and currents along the route."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from atcs.reports.samples import Floats
from atcs.traction.running import kernel
from atcs.traction.running.model import Route, Train
from atcs.traction.running.notches import notches_of, standing_l_s
from atcs.traction.running.sections import Driven, Section
from atcs.units import GRAVITY_M_S2, KWH_J

MODES = ("stand", "power", "hold", "coast", "brake")
_STAND, _POWER, _HOLD, _COAST, _BRAKE = range(len(MODES))
_STEADY_M_S2 = 2e-3
_GAINING_M_S2 = 0.02


class Cells(NamedTuple):
    """What happens from each mark to the next. A stop's dwell is a cell of no length."""

    run_m: Floats
    seconds: Floats
    end_m_s: Floats
    limit_m_s: Floats
    rise_m: Floats
    mode: Floats
    """An index into `MODES`."""
    traction_j: Floats
    electric_brake_j: Floats
    friction_brake_j: Floats
    resistance_j: Floats
    curves_j: Floats
    height_j: Floats
    motion_j: Floats
    drawn_j: Floats
    """With the auxiliaries."""
    returned_j: Floats
    fuel_l: Floats
    motor_a: Floats
    motor_a2: Floats
    line_a: Floats
    """The whole train's."""
    line_a2: Floats
    notch_share: Floats
    under: Floats
    over: Floats
    """The two notches, counted from "off", and negative in braking."""


class Balance(NamedTuple):
    """Where the work done at the rail went, in kWh."""

    traction: float
    resistance: float
    curves: float
    height: float
    motion: float
    electric_brake: float
    friction_brake: float

    @property
    def error(self) -> float:
        """What is not accounted for, as a share of all that went in."""
        given = self.traction + max(-self.height, 0.0) + max(-self.motion, 0.0)
        return (self.traction - sum(self[1:])) / given if given else 0.0


class Coasting(NamedTuple):
    """Where a section's power is last shut off."""

    from_m: float
    to_m: float
    all_out_s: float
    running_s: float
    at_m: float | None
    speed_m_s: float | None


@dataclass(frozen=True, eq=False)
class Run:
    train: Train
    route: Route
    entry_m_s: float
    cells: Cells
    coasting: tuple[Coasting, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def at_m(self) -> Floats:
        return along(self.cells.run_m)

    @cached_property
    def t_s(self) -> Floats:
        return along(self.cells.seconds)

    @cached_property
    def speed_m_s(self) -> Floats:
        return np.append(self.entry_m_s, self.cells.end_m_s)

    @cached_property
    def drawn_kwh(self) -> Floats:
        """So far, less what has been returned."""
        return along(self.cells.drawn_j - self.cells.returned_j) / KWH_J

    @property
    def running_time_s(self) -> float:
        return float(self.t_s[-1])

    @property
    def energy_kwh(self) -> float:
        return float(self.drawn_kwh[-1])

    @property
    def regenerated_kwh(self) -> float:
        return float(self.cells.returned_j.sum() / KWH_J)

    @property
    def fuel_l(self) -> float | None:
        return None if self.train.locomotive.electric else float(self.cells.fuel_l.sum())

    @property
    def balance(self) -> Balance:
        return Balance(*(float(getattr(self.cells, f"{name}_j").sum() / KWH_J) for name in Balance._fields))

    def time_at_s(self, at_m: float) -> float:
        """When the head first gets there."""
        cell = min(max(int(np.searchsorted(self.at_m, at_m - 1e-6)) - 1, 0), len(self.at_m) - 2)
        run_m, (one_m_s, other_m_s) = self.cells.run_m[cell], self.speed_m_s[cell : cell + 2]
        share = min(max((at_m - self.at_m[cell]) / run_m, 0.0), 1.0) if run_m else 0.0
        there_m_s = sqrt((1 - share) * one_m_s**2 + share * other_m_s**2)
        share = share and share * (one_m_s + other_m_s) / (one_m_s + there_m_s)
        return float(self.t_s[cell] + share * self.cells.seconds[cell])

    def rms_motor_a(self, from_s: float = 0.0, to_s: float = inf) -> float | None:
        """`None` if the curves give no current, or the interval holds none of the run."""
        return self._rms_a(self.cells.motor_a2, from_s, to_s)

    def rms_line_a(self, from_s: float = 0.0, to_s: float = inf) -> float | None:
        return self._rms_a(self.cells.line_a2, from_s, to_s)

    def _rms_a(self, squares: Floats, from_s: float, to_s: float) -> float | None:
        seconds = np.diff(np.clip(self.t_s, from_s, to_s))
        within = seconds > 0
        mean = float(np.average(squares[within], weights=seconds[within])) if within.any() else np.nan
        return None if np.isnan(mean) else sqrt(mean)


def along(amounts: Floats) -> Floats:
    """The sum so far, at each mark."""
    return np.append(0.0, np.cumsum(amounts))


def joined(train: Train, route: Route, sections: Sequence[Section], ways: Sequence[Driven]) -> Run:
    parts, stops, standing = [], list(route.stops), train
    for section, way in (*zip(sections, ways, strict=True), (None, None)):
        least_s = section.driving.stood_s if section and section.driving else 0.0
        while stops and (section is None or stops[0].at_m < section.marks_m[1]):
            stop = stops.pop(0)
            if stop.dwell_s:
                parts.append(_standing(standing, stop.dwell_s, route.least_m_s))
            standing, least_s = stop.train or standing, least_s - round(stop.dwell_s)
        if least_s > 0 and parts:
            parts.append(_standing(standing, least_s, route.least_m_s))
        if section and way:
            parts.append(_moving(section, way))
    cells = Cells(*map(np.concatenate, zip(*parts, strict=True)))
    return Run(train, route, float(ways[0].speeds_m_s[0]), cells, notes=route.notes)


def _standing(train: Train, dwell_s: float, speed_m_s: float) -> Cells:
    nothing = Cells(*[np.zeros(1)] * len(Cells._fields))
    return _consumed(train, nothing._replace(seconds=np.full(1, dwell_s), end_m_s=np.full(1, speed_m_s)))


def _moving(section: Section, way: Driven) -> Cells:
    train, speeds_m_s, runs_m = section.train, way.speeds_m_s, np.diff(section.marks_m)
    seconds, traction_j, electric_j, friction_j, full_j = section.worked(way)
    (a, b, c), rise_m, gain_j = train.resistance, np.diff(section.heights_m), np.diff(speeds_m_s**2) / 2
    resistances_n = a + (b + c * speeds_m_s) * speeds_m_s
    pull_m_s2, gain_m_s2 = (traction_j - electric_j - friction_j) / runs_m / section.physics.inertia_kg, gain_j / runs_m
    full = (way.cells[kernel.PULL] > 0.99 * full_j) | (gain_m_s2 > _GAINING_M_S2)
    mode = np.select(
        (abs(pull_m_s2) < 1e-6, (pull_m_s2 > 0) & full, (pull_m_s2 > 0) | (gain_m_s2 > -_STEADY_M_S2)),
        (_COAST, _POWER, _HOLD),
        _BRAKE,
    )
    cells = Cells(*[np.zeros(len(runs_m))] * len(Cells._fields))._replace(
        run_m=runs_m,
        seconds=seconds,
        end_m_s=speeds_m_s[1:],
        limit_m_s=section.limits_m_s,
        rise_m=rise_m,
        mode=mode,
        traction_j=traction_j,
        electric_brake_j=electric_j,
        friction_brake_j=friction_j,
        resistance_j=runs_m * (resistances_n[:-1] + resistances_n[1:]) / 2,
        curves_j=runs_m * section.curves_n,
        height_j=train.mass_kg * GRAVITY_M_S2 * rise_m,
        motion_j=section.physics.inertia_kg * gain_j,
    )
    return _consumed(train, cells)


def _consumed(train: Train, cells: Cells) -> Cells:
    """Adds what the locomotives take to do the work in these cells."""
    unit, units, seconds = train.locomotive, train.locomotives, cells.seconds
    speeds_m_s, per_n = cells.run_m / seconds, 1 / (units * np.maximum(cells.run_m, 1e-9))
    power, brake = notches_of(unit)
    drawn = power.taken(speeds_m_s, cells.traction_j * per_n)
    returned = brake.taken(speeds_m_s, cells.electric_brake_j * per_n)
    auxiliary_a = unit.auxiliary_w / unit.line_v if unit.line_v else 0.0
    line_a, braking = drawn.line_a - returned.line_a, cells.electric_brake_j > cells.traction_j
    burning_l_s = standing_l_s(unit) + drawn.fuel_l_s
    return cells._replace(
        drawn_j=units * (drawn.power_w + unit.auxiliary_w) * seconds,
        returned_j=units * returned.power_w * seconds,
        fuel_l=units * burning_l_s * seconds * (not unit.electric),
        # A brake whose curves give no current is left out of the motors' heating, and does not hide the rest.
        motor_a=drawn.motor_a + np.nan_to_num(returned.motor_a),
        motor_a2=drawn.motor_a2 + np.nan_to_num(returned.motor_a2),
        line_a=units * (line_a + auxiliary_a),
        line_a2=units**2 * (drawn.line_a2 + returned.line_a2 + (2 * line_a + auxiliary_a) * auxiliary_a),
        notch_share=np.where(braking, returned.share, drawn.share),
        under=np.where(braking, -returned.under, drawn.under),
        over=np.where(braking, -returned.over, drawn.over),
    )
