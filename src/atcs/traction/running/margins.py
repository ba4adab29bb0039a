"""The margins that the engineman of `atcs run` keeps. They are found by letting him drive each section.

No formula gives them: he works a brake that is slow to act and cannot be eased, so his speed rises and falls on a
descent. Where he uses all the power that there is he keeps no margin, and the speed there is left to the calculation.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from atcs.physics.air_brake import shoe_friction
from atcs.physics.braking import BRISKEST_M_S2
from atcs.physics.forces import ROTATING_MASS
from atcs.reports.samples import Floats
from atcs.scenario.envelopes import unit_of
from atcs.scenario.services import NO_SPEED_LIMIT_M_S
from atcs.traction.running import kernel
from atcs.traction.running.ground import FAR_M, Summed
from atcs.traction.running.model import Margins, Route, Train
from atcs.traction.running.notches import SAMPLED_M_S, notches_of
from atcs.world.crews.calls import NEAR_ENOUGH_M
from atcs.world.kernel import loader as world
from atcs.world.kernel.engineman import CREEP_M_S
from atcs.world.kernel.records import ORDERS, STATE
from atcs.world.trains import builds
from atcs.world.unimpeded import STALLED_S

FRICTIONS = tuple(map(shoe_friction, SAMPLED_M_S))
_AT_A_TIME_S = 1024


class Driving(NamedTuple):
    """How he drove a section."""

    ended_m: float
    stood_s: float
    """Before he could start, the dwell included: the air must be released and the reservoirs charged."""
    envelope_m_s: Floats
    """At each mark. It is inf where he used full power."""
    speeds_m_s: Floats
    air_j: Floats
    """The air brake's work in each cell."""


class Engineman:
    """He drives the sections of a route in their order, with the air that each has left him."""

    def __init__(self, route: Route, heights: Summed, bends: Summed) -> None:
        marks_m = np.unique([-FAR_M, *(at_m for at_m, _ in route.grades + route.curves_deg), route.length_m + FAR_M])
        self._survey = np.array([marks_m, heights.at(marks_m), heights.area(marks_m), bends.at(marks_m)])
        changes_m = [at_m for at_m, _ in route.limits_m_s[1:]]
        zones = zip([-inf, *changes_m], [*changes_m, inf], (limit for _, limit in route.limits_m_s), strict=True)
        self._zones = np.array([zone for zone in zones if zone[2] < inf], dtype=float).reshape(-1, 3)
        self._states, self._orders = np.zeros(_AT_A_TIME_S + 1, STATE), np.zeros(1, ORDERS)
        self._states["reservoirs"][0] = self._states["available"][0] = 1.0
        for never in ("stop_by_odometer_m", "wake_odometer_m", "wake_speed_m_s"):
            self._orders[never] = inf

    def drive(
        self, train: Train, margins: Margins, marks_m: Floats, entry_m_s: float, dwell_s: float, *, stops: bool
    ) -> Driving:
        """The dwell is at the first mark. He gives up where the train stalls, or he dare only creep."""
        build, states, orders = _build(train, margins), self._states, self._orders
        arrays = (build, states, orders, self._survey, self._zones)
        states["head_m"][0], states["speed_m_s"][0] = marks_m[0], entry_m_s
        orders["stop_at_m"], orders["until_m"] = marks_m[-1] if stops else inf, marks_m[-1] + NEAR_ENOUGH_M * stops
        orders["go_s"] = moved_s = states["t_s"][0] + round(dwell_s)
        if entry_m_s:
            states["speed_m_s"][0] = min(entry_m_s, *world.kernel().allowed_m_s(*arrays, 0))
        parts, moved_m = [states[:1].copy()], marks_m[0]
        while (now := states[0])["head_m"] < orders["until_m"][0] and now["t_s"] < moved_s + STALLED_S:
            if stops and len(parts) > 1 and not now["speed_m_s"] and now["head_m"] > marks_m[-1] - NEAR_ENOUGH_M:
                break
            last, _ = world.kernel().advance(*arrays, 0, 0, _AT_A_TIME_S)
            parts.append(states[1 : last + 1].copy())
            states[0] = states[last]
            if states["head_m"][0] > moved_m + NEAR_ENOUGH_M:
                moved_s, moved_m = states["t_s"][0], states["head_m"][0]
        return _driving(train, build[0], np.concatenate(parts), marks_m, stops)


def _build(train: Train, margins: Margins) -> Any:
    """From the train as it now is, which a program or `--locomotive` may have changed."""
    consist = replace(
        margins.consist,
        mass_kg=round(train.mass_kg),
        length_m=max(round(train.length_m), 1),
        locomotives=train.locomotives,
        power_w=train.locomotives * train.locomotive.power_w,
        unit=unit_of(train.locomotive),
        braking_permille=round(1000 * (train.braking_ratio or 0)) or margins.consist.braking_permille,
        max_speed_mm_s=round(1000 * min(train.top_speed_m_s, NO_SPEED_LIMIT_M_S)),
    )
    build = builds.sound(consist, margins.control)
    build["davis_a"], build["davis_b"], build["davis_c"] = train.resistance
    return build


def _driving(train: Train, build: Any, states: Any, marks_m: Floats, stops: bool) -> Driving:
    heads_m, speeds_m_s, acting = states["head_m"], states["speed_m_s"], states["acting"][1:]
    ended_m, runs_m = float(heads_m[-1]), np.diff(heads_m)
    shoes_n = build["shoe_m_s2"] * build["mass_kg"] * ROTATING_MASS * np.interp(speeds_m_s[:-1], SAMPLED_M_S, FRICTIONS)
    air_j = np.append(0.0, np.cumsum(shoes_n * acting * runs_m))
    full_j = train.locomotives * notches_of(train.locomotive)[0].full_n(speeds_m_s[:-1]) * runs_m
    full = (np.diff(states["work_j"]) > 0.99 * full_j) | (np.diff(speeds_m_s) > 0.99 * BRISKEST_M_S2)
    if stops and marks_m[0] < ended_m > marks_m[-1] - NEAR_ENOUGH_M:  # He is never just on the mark.
        heads_m = np.interp(heads_m, (marks_m[0], ended_m), marks_m[[0, -1]])
    at_marks_m_s = np.maximum(np.sqrt(np.interp(marks_m, heads_m, speeds_m_s**2)), CREEP_M_S)
    free = np.append(full & (acting == 0), True)[np.searchsorted(heads_m, marks_m, side="right") - 1]
    free[0] = not speeds_m_s[0]
    stood_s = float(np.argmax(runs_m > 0))
    envelope_m_s = np.where(free, inf, at_marks_m_s)
    return Driving(ended_m, stood_s, envelope_m_s, at_marks_m_s, np.diff(np.interp(marks_m, heads_m, air_j)))


def against_the_air(driving: Driving, speeds_m_s: Floats, cells: Floats) -> Floats:
    """The kernel's `cells`, with the air that he has set doing its work whether or not that much is wanted.

    It first takes the place of the electric brake, and he pulls against the rest. A slower run is spared it.
    """
    cells, as_fast = cells.copy(), np.maximum(speeds_m_s, CREEP_M_S) > 0.9 * driving.speeds_m_s
    more_j = np.maximum(driving.air_j - cells[kernel.FRICTION_BRAKE], 0.0) * (as_fast[:-1] & as_fast[1:])
    eased_j = np.minimum(more_j, cells[kernel.ELECTRIC_BRAKE])
    pulled_j = np.minimum(more_j - eased_j, np.maximum(cells[kernel.FULL_PULL] - cells[kernel.PULL], 0.0))
    cells[kernel.ELECTRIC_BRAKE] -= eased_j
    cells[kernel.PULL] += pulled_j
    cells[kernel.FRICTION_BRAKE] += eased_j + pulled_j
    return cells
