"""What the locomotives can give, and what they take for it, for the compiled kernel."""

from typing import Any

from atcs.physics import forces
from atcs.world.kernel.records import BURNT, DRAWN, FORCE, RETURNED, SHARES, SPEED, SPEEDS

OVER_TOP_M_S = 0.1
"""A train that is held at its top speed may be a hair above it. Further above, it has no effort."""


def on_curve(curve: Any, points: int, speed_m_s: float) -> float:
    low, high = 0, points - 1
    if speed_m_s >= curve[high, SPEED]:
        return float(curve[high, FORCE]) if speed_m_s <= curve[high, SPEED] + OVER_TOP_M_S else 0.0
    if speed_m_s <= curve[low, SPEED]:
        return float(curve[low, FORCE])
    while high - low > 1:
        middle = (low + high) // 2
        if curve[middle, SPEED] <= speed_m_s:
            low = middle
        else:
            high = middle
    share = (speed_m_s - curve[low, SPEED]) / (curve[high, SPEED] - curve[low, SPEED])
    return float(curve[low, FORCE] + share * (curve[high, FORCE] - curve[low, FORCE]))


def effort_n(build: Any, speed_m_s: float) -> float:
    if build["effort_points"]:
        return float(build["units"] * on_curve(build["efforts"], build["effort_points"], speed_m_s))
    return forces.tractive_effort_n(build["power_w"] * build["power_share"], build["locomotives_kg"], speed_m_s)


def brake_n(build: Any, speed_m_s: float) -> float:
    if build["brake_points"]:
        return float(build["units"] * on_curve(build["brakes"], build["brake_points"], speed_m_s))
    return forces.dynamic_brake_n(build["power_w"], build["locomotives_kg"], speed_m_s)


def rate(build: Any, which: int, speed_m_s: float, share: float) -> float:
    """From the meter's table, for all the units, at this share of what they can give."""
    row, column = min(speed_m_s / build.meter_step_m_s, SPEEDS - 1.0), min(share, 1.0) * (SHARES - 1)
    i, j = min(int(row), SPEEDS - 2), min(int(column), SHARES - 2)
    rates = build.meter
    slower = rates[which, i, j] + (column - j) * (rates[which, i, j + 1] - rates[which, i, j])
    faster = rates[which, i + 1, j] + (column - j) * (rates[which, i + 1, j + 1] - rates[which, i + 1, j])
    return float(build.units * (slower + (row - i) * (faster - slower)))


def meter(build: Any, state: Any, speed_m_s: float, run_m: float, force_n: float) -> None:
    """A second that began at this speed, in which the locomotives pulled with this force, or braked."""
    if force_n > 0.0:
        share = force_n / max(effort_n(build, speed_m_s), force_n)
        state.extra_j += rate(build, DRAWN, run_m, share)
        state.extra_l += rate(build, BURNT, run_m, share)
    elif force_n < 0.0:
        share = -force_n / max(brake_n(build, speed_m_s), -force_n)
        state.extra_j += force_n * run_m * rate(build, RETURNED, run_m, share) / build.units
