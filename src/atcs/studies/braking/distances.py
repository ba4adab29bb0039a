"""One train's stopping distances on a steady grade, and where its computer would warn it and brake it."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

from atcs.nodes.onboard.enforcement import Enforcement, Motion
from atcs.physics.air_brake import EMERGENCY, estimate_braking_ratio
from atcs.physics.braking import Brakes
from atcs.protocol.traffic import Consist
from atcs.reports.braking import Curves, Distances, EnforcedRun
from atcs.scenario.services import NO_SPEED_LIMIT_M_S
from atcs.scenario.trains import CAR_AXLES, CAR_M, LOCOMOTIVE_AXLES, LOCOMOTIVE_W
from atcs.studies.braking.rig import CONTROL, START_M, Trial, braked, enforced, road_of

FURTHEST_M = 50_000
"""A train that would run further than this is taken not to stop."""
TONNES_A_LOCOMOTIVE = 3000
_CURVE_POINTS = 40


def make_up(
    cars: int,
    tonnes: float,
    locomotives: int | None = None,
    *,
    length_m: float | None = None,
    braking_ratio: float | None = None,
    remote_locomotives: int = 0,
    passenger: bool = False,
) -> Consist:
    """A consist, with the defaults that a scenario's train has."""
    mass_kg = round(tonnes * 1000)
    locomotives = locomotives or ceil(tonnes / TONNES_A_LOCOMOTIVE) + remote_locomotives
    ratio = braking_ratio or estimate_braking_ratio(mass_kg, cars + locomotives, passenger)
    return Consist(
        length_m=round(length_m or cars * CAR_M),
        mass_kg=mass_kg,
        power_w=locomotives * LOCOMOTIVE_W,
        cars=cars,
        axles=CAR_AXLES * cars + LOCOMOTIVE_AXLES * locomotives,
        locomotives=locomotives,
        remote_locomotives=remote_locomotives,
        braking_permille=round(ratio * 1000),
        max_speed_mm_s=int(NO_SPEED_LIMIT_M_S * 1000),
        passenger=passenger,
        train_class="",
    )


def distances(consist: Consist, speed_m_s: float, grade_pct: float) -> Distances:
    trial = Trial(consist, speed_m_s, grades=((0, grade_pct),))
    enforcement = Enforcement(road_of(trial), Brakes.of(consist, CONTROL), NO_SPEED_LIMIT_M_S)
    motion = Motion(START_M, START_M - consist.length_m, speed_m_s, brake=0.0, air=1.0)
    return Distances(
        speed_m_s,
        warning_m=_furthest_m(lambda to_go_m: enforcement.warning_for(motion, START_M + to_go_m) == "authority"),
        enforcement_m=_furthest_m(lambda to_go_m: enforcement.penalty_for(motion, START_M + to_go_m) == "authority"),
        service_m=_stopping_m(trial, 1.0),
        emergency_m=_stopping_m(trial, EMERGENCY),
    )


def curves(consist: Consist, speed_m_s: float, grade_pct: float) -> Curves:
    asked, run, top_m_s = distances(consist, speed_m_s, grade_pct), None, speed_m_s
    if asked.warning_m:
        run = _enforced_run(Trial(consist, speed_m_s, grades=((0, grade_pct),)), asked.warning_m)
        top_m_s = max(run.speeds_m_s)
    points = [distances(consist, top_m_s * i / _CURVE_POINTS, grade_pct) for i in range(1, _CURVE_POINTS + 1)]
    return Curves(consist, grade_pct, asked, points, run)


def _enforced_run(trial: Trial, to_go_m: int) -> EnforcedRun:
    stop = enforced(replace(trial, to_go_m=to_go_m))
    seconds = {kind: second for kind, (second, _) in stop.events.items()}
    return EnforcedRun([to_go_m - run_m for run_m in stop.runs_m], stop.speeds_m_s, seconds)


def _stopping_m(trial: Trial, handle: float) -> float | None:
    stop = braked(trial, handle)
    return round(stop.runs_m[-1], 1) if stop and stop.runs_m[-1] <= FURTHEST_M else None


def _furthest_m(acts: Callable[[int], bool]) -> int | None:
    """The greatest distance from the end of the authority at which the computer acts."""
    if acts(FURTHEST_M):
        return None
    near_m, far_m = 0, FURTHEST_M
    while far_m - near_m > 1:
        middle_m = (near_m + far_m) // 2
        near_m, far_m = (middle_m, far_m) if acts(middle_m) else (near_m, middle_m)
    return near_m
