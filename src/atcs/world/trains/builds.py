"""Fills in a train's build: the `BUILD` record that tells the kernel its mass, its power and its brakes."""

from math import ceil
from typing import Final

import numpy as np
from msgspec.structs import replace

from atcs.physics.braking import Brakes, pipes_of
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.haulage import Haulage
from atcs.physics.locomotive import Locomotive
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist
from atcs.track.margins import worst_doubt_m
from atcs.world.agenda import NEVER_S
from atcs.world.kernel import meter
from atcs.world.kernel.records import BUILD

_LEAST_SHARE: Final = 1e-9
"""Of the power or the brake. The kernel divides by both."""


def sound(consist: Consist, control: Control, odometer_scale: float = 1.0) -> np.ndarray:
    """A train that is all that it was declared to be."""
    brakes = Brakes.of(consist, control)
    haulage = Haulage(consist)
    fields = {
        "length_m": consist.length_m,
        "mass_kg": consist.mass_kg,
        "power_w": consist.power_w,
        "locomotives_kg": haulage.locomotives_kg,
        **dict(zip(("davis_a", "davis_b", "davis_c"), haulage.davis, strict=True)),
        "shoe_m_s2": consist.braking_permille / 1000 * GRAVITY_ON_TRAIN_M_S2,
        "pipes_m": pipes_of(consist),
        "odometer_scale": odometer_scale,
        "integrity_s": control.integrity_s,
        "max_speed_m_s": consist.max_speed_mm_s / 1000,
        "trusted_shoe_m_s2": brakes.shoe_m_s2,
        "trusted_drag_m_s2": brakes.drag_m_s2,
        "lead_s": brakes.lead_s,
        "engineman_lead_s": brakes.engineman_lead_s,
        "doubt_m": worst_doubt_m(control),
        "units": consist.locomotives,
        "running": consist.locomotives,
        "power_share": haulage.power_share,
    }
    build = np.zeros(1, BUILD)
    for name, value in fields.items():
        build[name] = value
    if (unit := consist.unit) is not None:
        for name, points in (("effort", unit.efforts), ("brake", unit.brakes)):
            build[f"{name}_points"] = len(points)
            build[f"{name}s"][0, : len(points)] = np.array(points, dtype=float).reshape(-1, 2) / (1000, 1)
    return build


def fit_meter(build: np.ndarray, locomotive: Locomotive) -> None:
    if locomotive is not meter.STANDARD:
        build["meter_step_m_s"], build["meter"] = meter.table_of(locomotive)


def derate(build: np.ndarray, consist: Consist, share: float) -> None:
    units, left = consist.locomotives, max(share, _LEAST_SHARE)
    build["power_w"], build["units"] = consist.power_w * left, units * left
    build["running"] = ceil(units * share - _LEAST_SHARE)


def impair(
    build: np.ndarray, consist: Consist, control: Control, *, brakes: float, weight: float, odometer: float, whole: bool
) -> None:
    """`brakes`, `weight` and `odometer` are ratios to what was declared, which is what the engineman still goes by."""
    true = sound(replace(consist, mass_kg=round(consist.mass_kg * weight)), control, odometer)
    for name in ("mass_kg", "locomotives_kg", "davis_a", "davis_b", "davis_c", "odometer_scale"):
        build[name] = true[name]
    build["shoe_m_s2"] = true["shoe_m_s2"] * max(brakes, _LEAST_SHARE) / weight
    build["integrity_s"] = control.integrity_s if whole else NEVER_S
