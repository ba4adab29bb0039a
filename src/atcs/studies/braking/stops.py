"""Seeded enforced stops, with the truth scattered round what the on-board computer believes."""

from dataclasses import replace
from math import ceil
from random import Random

from atcs.physics.forces import LOCOMOTIVE_KG
from atcs.protocol.plant import SpeedLimit
from atcs.protocol.traffic import Consist
from atcs.scenario.trains import LOCOMOTIVE_W
from atcs.studies.braking.distances import make_up
from atcs.studies.braking.rig import CONTROL, START_M, TRACK_M, Trial, Truth, braked, with_truth
from atcs.units import KMH_PER_M_S
from atcs.world.chance import stream

SPREAD = Truth(brakes=0.06, weight=0.05, odometer=0.02, grade_pct=0.05)
"""The standard deviation of each error. They are normal, independent and not cut off."""
CORNERS = (
    Truth(),
    Truth(brakes=0.85, odometer=0.95),
    Truth(brakes=0.85, odometer=1.05),
    Truth(weight=1.15, odometer=0.95),
    Truth(weight=1.15, odometer=1.05),
)
"""A train that is as declared, and the worst that the tolerance allows."""
RUN_UP_BRAKES = 0.8
LONGEST_STOP_M = 8000
"""A train that would need more than this with `RUN_UP_BRAKES` of its brakes has no business at that speed there."""


def draw(seed: int) -> Trial:
    chance = stream("stops", seed)
    trial = None
    while trial is None:
        trial = _approach(chance)
    errors = (chance.gauss(mean, spread) for mean, spread in zip(Truth(), SPREAD, strict=True))
    return replace(trial, truth=Truth(*errors))


def draw_limits(seed: int) -> Trial:
    """The same train and ground, running at the line's limit, with a lower limit where the authority ended."""
    trial, chance = draw(seed), stream("limits", seed)
    line_mm_s, from_m = ceil(trial.speed_m_s * 1000), START_M + trial.to_go_m
    limits = (
        SpeedLimit(from_m=0, to_m=TRACK_M, speed_mm_s=line_mm_s),
        SpeedLimit(from_m=from_m, to_m=from_m + 3000, speed_mm_s=round(line_mm_s * chance.uniform(0.2, 0.9))),
    )
    return replace(trial, limits=limits, to_go_m=trial.to_go_m + LONGEST_STOP_M)


def beyond_tolerance(truth: Truth) -> dict[str, bool]:
    weakest = 1 - CONTROL.brake_tolerance_pct / 100
    return {
        "brakes": truth.brakes < weakest,
        "weight": truth.weight > 2 - weakest,
        "brakes for the weight": truth.brakes / truth.weight < weakest,
        "odometer": abs(truth.odometer - 1) > CONTROL.odometer_tolerance_pct / 100,
    }


def _approach(chance: Random) -> Trial | None:
    consist = _consist(chance)
    speed_m_s = chance.uniform(10, 130 if consist.passenger else 100) / KMH_PER_M_S
    ruling_pct, grades, from_m = chance.triangular(-1.5, 1.5), [], 0
    while from_m < START_M + 2 * LONGEST_STOP_M:
        grades.append((from_m, ruling_pct + chance.uniform(-0.5, 0.5)))
        from_m += chance.randint(500, 3000)
    trial = Trial(
        consist,
        speed_m_s,
        grades=tuple(grades),
        first_transponder_m=chance.randint(1, CONTROL.transponder_spacing_m),
        released_s=chance.randint(30, 120) if chance.random() < 0.2 else None,
    )
    poor = braked(with_truth(trial, brakes=RUN_UP_BRAKES), 1.0)
    if poor is None or poor.runs_m[-1] > LONGEST_STOP_M:
        return None
    return replace(trial, to_go_m=ceil(poor.runs_m[-1] + 100 + speed_m_s * chance.uniform(20, 80)))


def _consist(chance: Random) -> Consist:
    if chance.random() < 0.1:
        cars = chance.randint(4, 16)
        return make_up(cars, 60 * cars + 390, 2, length_m=26 * cars + 44, passenger=True)
    cars = chance.randint(10, 150)
    load_t = cars * chance.uniform(30, 130)
    locomotives = ceil(load_t * chance.uniform(1800, 3500) / LOCOMOTIVE_W)
    remote = locomotives // 3 if chance.random() < 0.3 else 0
    return make_up(cars, load_t + locomotives * LOCOMOTIVE_KG / 1000, locomotives, remote_locomotives=remote)
