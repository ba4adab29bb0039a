"""A route cut at its stops, and each section into cells, with the envelope that the train must stay under."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from atcs.physics.forces import CURVE_GRADE
from atcs.protocol.base import Impossible
from atcs.reports.samples import Floats
from atcs.traction.running import kernel
from atcs.traction.running.ground import Summed, limits_between, zones
from atcs.traction.running.margins import FRICTIONS, Driving, Engineman, against_the_air
from atcs.traction.running.model import Route, Stop, Train
from atcs.traction.running.notches import SAMPLED_M_S, notches_of
from atcs.units import GRAVITY_M_S2
from atcs.world.crews.calls import NEAR_ENOUGH_M

CELL_M = 20.0
_NEAR_A_STOP_M = 0.1 * np.arange(1, 100) ** 2
"""Marks that a train passes about a second apart, as far as where they are a whole cell apart."""
_SAME_M = 0.002


class Driven(NamedTuple):
    """One way over a section. The rows of `orders` and `cells` are the kernel's."""

    orders: Floats
    speeds_m_s: Floats
    cells: Floats
    stalled_m: float = inf

    @property
    def time_s(self) -> float:
        return float(self.cells[kernel.TIME].sum()) if self.stalled_m == inf else inf


@dataclass(frozen=True)
class Section:
    train: Train
    physics: kernel.Physics
    marks_m: Floats
    heights_m: Floats
    """As the train feels them."""
    curves_n: Floats
    limits_m_s: Floats
    envelope_m_s: Floats
    entry_m_s: float
    driving: Driving | None = None
    """The engineman's, if the train has his margins."""

    def worked(self, way: Driven) -> Floats:
        """The way's `cells`, with what the engineman wastes."""
        return against_the_air(self.driving, way.speeds_m_s, way.cells) if self.driving else way.cells

    def grade_pct(self, cell: int) -> float:
        """As the train feels it."""
        return float(100 * np.diff(self.heights_m[cell : cell + 2])[0] / np.diff(self.marks_m[cell : cell + 2])[0])

    def start(self, envelope_m_s: Floats) -> Driven:
        """Not yet driven, and with orders to go all out. It enters no faster than it may."""
        cells = len(self.curves_n)
        way = Driven(np.full((3, cells), inf), np.zeros(cells + 1), np.zeros((5, cells)))
        way.speeds_m_s[0] = min(self.entry_m_s, envelope_m_s[0])
        return way

    def drive(self, orders: Floats | None = None, envelope_m_s: Floats | None = None) -> Driven:
        """With no orders, as fast as the envelope allows."""
        envelope_m_s = self.envelope_m_s if envelope_m_s is None else envelope_m_s
        way = self.start(envelope_m_s)
        if orders is not None:
            way.orders[:] = orders
        return way._replace(stalled_m=kernel.drive(self.physics, envelope_m_s, *way[:3]))


def sections_of(train: Train, route: Route) -> list[Section]:
    """Raises `Impossible` if the brakes cannot hold the train."""
    heights, bends = Summed(route.grades), Summed(route.curves_deg)
    engineman = Engineman(route, heights, bends)
    sections, from_m, entry_m_s, dwell_s = [], 0.0, max(route.entry_m_s, route.least_m_s), 0.0
    for stop in (*route.stops, None):
        to_m = min(stop.at_m, route.length_m) if stop else route.length_m
        if to_m > from_m + _SAME_M:
            section = _section(train, route, (heights, bends), (from_m, to_m), entry_m_s, stop)
            sections.append(_with_margins(section, route, engineman, dwell_s))
            from_m, dwell_s = to_m, 0.0
        if stop:
            train, entry_m_s, dwell_s = stop.train or train, route.least_m_s, dwell_s + stop.dwell_s
    return sections


def _section(
    train: Train,
    route: Route,
    ground: tuple[Summed, Summed],
    ends_m: tuple[float, float],
    entry_m_s: float,
    stop: Stop | None,
) -> Section:
    (heights, bends), limits = ground, zones(route.limits_m_s, train)
    marks_m = _marks_m(*ends_m, np.concatenate((limits[:, 0], limits[:, 1], [from_m for from_m, _ in route.grades])))
    runs_m, heights_m, weight_n = np.diff(marks_m), heights.felt(train, marks_m), train.mass_kg * GRAVITY_M_S2
    curves_n = weight_n * CURVE_GRADE * np.diff(bends.felt(train, marks_m)) / runs_m
    grades_n = weight_n * np.diff(heights_m) / runs_m + curves_n
    limits_m_s = limits_between(marks_m, limits, min(train.top_speed_m_s, SAMPLED_M_S[-1]))
    envelope_m_s = np.minimum(np.append(limits_m_s, inf), np.append(inf, limits_m_s))
    if (exit_m_s := route.least_m_s if stop else route.exit_m_s) is not None:
        envelope_m_s[-1] = min(envelope_m_s[-1], max(exit_m_s, route.least_m_s))
    forces = _forces(train, ceil(limits_m_s.max()))
    rates_m_s2 = (float(train.acceleration_m_s2), float(train.deceleration_m_s2))
    physics = kernel.Physics(forces, float(train.mass_kg * train.rotating_mass), *rates_m_s2, marks_m, grades_n)
    section = Section(train, physics, marks_m, heights_m, curves_n, limits_m_s, envelope_m_s, entry_m_s)
    _brake_back(section, route)
    return section


def _with_margins(section: Section, route: Route, engineman: Engineman, dwell_s: float) -> Section:
    train, end_m, stops = section.train, section.marks_m[-1], not section.envelope_m_s[-1]
    if train.margins is None or section.drive().stalled_m < inf:
        return section
    driving = engineman.drive(train, train.margins, section.marks_m, section.entry_m_s, dwell_s, stops=stops)
    section = replace(section, envelope_m_s=np.minimum(section.envelope_m_s, driving.envelope_m_s), driving=driving)
    _brake_back(section, route)
    if driving.ended_m < end_m - NEAR_ENOUGH_M * stops and section.drive().stalled_m == inf:
        cell = min(int(np.searchsorted(section.marks_m, driving.ended_m)), len(section.curves_n) - 1)
        climbs = section.physics.grades_n[cell] > section.physics.forces[0, kernel.EFFORT] / 2
        why = "the climb is too steep for its power" if climbs else "the descent ahead is too steep for its brakes"
        place = route.place(driving.ended_m)
        raise Impossible(f"Train {train.name} gets no further than {place}: within the engineman's margins, {why}.")
    if stops and driving.ended_m >= end_m + NEAR_ENOUGH_M:
        raise Impossible(f"Train {train.name} cannot be held: its engineman overruns the stop at {route.place(end_m)}.")
    return section


def _brake_back(section: Section, route: Route) -> None:
    if (cell := kernel.work_back(section.physics, section.envelope_m_s, True)) >= 0:
        raise Impossible(
            f"Train {section.train.name} cannot be held at {route.place(section.marks_m[cell])}, on a descent of "
            f"{-section.grade_pct(cell):.2f} %: even from a stand there, its brakes could not keep it to the "
            "speeds ahead."
        )


def _marks_m(from_m: float, to_m: float, changes_m: Floats) -> Floats:
    near_m = _NEAR_A_STOP_M[(to_m - from_m) / 2 > _NEAR_A_STOP_M]
    clear_m = near_m[-1] if len(near_m) else 0.0
    even_m = np.linspace(from_m + clear_m, to_m - clear_m, max(ceil((to_m - from_m - 2 * clear_m) / CELL_M), 2) + 1)
    marks_m = np.sort(np.concatenate((from_m + near_m, even_m, to_m - near_m, changes_m)))
    marks_m = marks_m[(marks_m > from_m + _SAME_M / 4) & (marks_m < to_m - _SAME_M / 4)]
    return np.concatenate(([from_m], marks_m[np.diff(marks_m, prepend=-inf) > _SAME_M], [to_m]))


@lru_cache(64)
def _forces(train: Train, top_m_s: int) -> Floats:
    """The table that the kernel looks up. It goes a little beyond the top speed, for the brakes' sake."""
    speeds_m_s = np.arange(0.0, top_m_s + 1, kernel.STEP_M_S)
    forces, (a, b, c) = np.zeros((len(speeds_m_s), 6)), train.resistance
    forces[:, kernel.RESISTANCE] = a + (b + c * speeds_m_s) * speeds_m_s
    if train.braking_ratio is None:
        forces[:, kernel.FRICTION] = min(train.friction_brake_n, 100 * train.mass_kg)
    else:
        shoes_n = train.braking_ratio * train.mass_kg * GRAVITY_M_S2
        forces[:, kernel.FRICTION] = shoes_n * np.interp(speeds_m_s, SAMPLED_M_S, FRICTIONS)
    moving_m_s = np.maximum(speeds_m_s, kernel.STEP_M_S)
    columns = ((kernel.EFFORT, kernel.DRAWN, 1.0), (kernel.ELECTRIC, kernel.RETURNED, 0.0))
    for notches, (force, rate, usual) in zip(notches_of(train.locomotive), columns, strict=True):
        full_n = notches.full_n(speeds_m_s)
        rail_w, power_w = full_n * moving_m_s, notches.taken(moving_m_s, full_n).power_w
        forces[:, force] = full_n * train.locomotives
        forces[:, rate] = np.divide(power_w, rail_w, out=np.full(len(rail_w), usual), where=rail_w > 0)
    forces[:, kernel.ELECTRIC] *= train.electric_brake
    return forces
