"""The automatic air brake of a long train.

The train is cut into sections. Each sees the engineman's handle late, by its distance from the nearest source
of air, fills its cylinders from its own reservoirs, and refills those only while it is released.
Pressures are shares of a full service application from a fully charged train.
"""

from math import exp
from typing import Any, Final

from atcs.units import MPH_M_S

SECTIONS: Final = 8
LONGEST_LAG_S: Final = 64
HISTORY_S: Final = 256
"""Room for the longest lag, and for the seconds that a train is run ahead and may be taken back."""
APPLY_M_S: Final = 270.0
RELEASE_M_S: Final = 160.0
EMERGENCY: Final = 1.2
EMERGENCY_BUILD_UP_S: Final = 3.0
VENT_S: Final = 15.0
DRAIN: Final = 0.3
"""What a full application takes from the reservoirs, and so from the next one if it comes early."""

STATE: Final = [
    ("cylinders", "f8", (SECTIONS,)),
    ("reservoirs", "f8", (SECTIONS,)),
    ("released_s", "i8"),
    ("acting", "f8"),
    ("held", "f8"),
    ("available", "f8"),
]
"""The fields of the record that `step` works on. `acting` is the mean cylinder pressure, `held` the part of it
that the handle is keeping on, and `available` what a full application would give."""


def shoe_friction(speed_m_s: float) -> float:
    return 0.255 + 0.11 * exp(-0.07 * speed_m_s / MPH_M_S)


def estimate_braking_ratio(mass_kg: float, vehicles: int, passenger: bool) -> float:
    """8.5 % for cars loaded to 130 t, rising to 20 % for 30 t empties, whose shoes have less to stop."""
    if passenger:
        return 0.25
    ratio: float = 0.085 * (130_000 * vehicles / mass_kg) ** 0.6
    return min(max(ratio, 0.085), 0.25)


def pipe_lengths_m(length_m: float, sources_m: list[float]) -> list[float]:
    """From the middle of each section to the nearest source of air. Sources are measured from the head."""
    middles_m = [(i + 0.5) * length_m / SECTIONS for i in range(SECTIONS)]
    return [min(abs(middle_m - source_m) for source_m in sources_m) for middle_m in middles_m]


def build_up_s(pipe_m: float) -> float:
    """The time for a cylinder to fill in service: 10 s at a source of air, 30 s at 1,800 m from one."""
    return 10.0 + pipe_m / 90.0


def recharge_s(pipe_m: float) -> float:
    """The time constant of a reservoir's refilling. It is all but full after three of these."""
    return 30.0 + pipe_m / 45.0


def step(brake: Any, handles: Any, pipes_m: Any, t_s: int, handle: float) -> None:
    """Move on one second, with the handle at 0 (release), up to 1 (full service), or at `EMERGENCY`.

    `handles` is where it has been, by the second modulo `HISTORY_S`.
    """
    brake.released_s = brake.released_s + 1 if handle == 0.0 else 0
    handles[t_s % HISTORY_S] = handle
    if brake.released_s > LONGEST_LAG_S and brake.available == 1.0:
        return
    acting = available = 0.0
    for i in range(SECTIONS):
        # An application overtakes a release, so a section obeys the deepest handle between the two waves.
        seen = 0.0
        for age_s in range(round(pipes_m[i] / APPLY_M_S), round(pipes_m[i] / RELEASE_M_S) + 1):
            seen = max(seen, handles[(t_s - age_s) % HISTORY_S])
        cylinder, reservoir = brake.cylinders[i], brake.reservoirs[i]
        if seen > 0.0:
            fill_s = EMERGENCY_BUILD_UP_S if seen > 1.0 else build_up_s(pipes_m[i])
            fill = min(max(seen * min(reservoir + DRAIN * cylinder, 1.0) - cylinder, 0.0), max(seen, 1.0) / fill_s)
            cylinder += fill
            reservoir -= DRAIN * fill
        else:
            cylinder = max(cylinder - 1.0 / VENT_S, 0.0)
            reservoir = min(reservoir + (1.005 - reservoir) / recharge_s(pipes_m[i]), 1.0)
        brake.cylinders[i], brake.reservoirs[i] = cylinder, reservoir
        acting += cylinder
        available += min(reservoir + DRAIN * cylinder, 1.0) if handle > 0.0 and seen > 0.0 else reservoir
    brake.acting = acting / SECTIONS
    brake.available = available / SECTIONS
    brake.held = min(brake.acting, handle * brake.available)
