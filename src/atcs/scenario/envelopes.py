"""A type of locomotive as it is declared on the wire: the most that it can pull, and brake, at each speed.

The world moves a train by these very points, so that no train pulls harder than its computer was told.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from math import ceil, floor

import numpy as np

from atcs.physics.forces import BRAKE_ADHESION
from atcs.physics.locomotive import Curve, Locomotive
from atcs.protocol.traffic import MOST_EFFORTS, Effort, Unit
from atcs.units import GRAVITY_M_S2

INDEPENDENT_M_S = 5.0
"""Below this the locomotives' own air brake makes up what a brake curve lacks."""
_TOLERANCE = 0.0005
"""Of the greatest force."""


@lru_cache(64)
def unit_of(locomotive: Locomotive) -> Unit:
    holding_n = BRAKE_ADHESION * GRAVITY_M_S2 * locomotive.mass_kg
    independent = Curve("", (0.0, INDEPENDENT_M_S), (holding_n, holding_n))

    def brake_n(speed_m_s: float) -> float:
        return max(locomotive.brake_n(speed_m_s), holding_n * independent.covers(speed_m_s))

    efforts, brakes = locomotive.efforts, locomotive.brakes
    return Unit(
        name=locomotive.name,
        mass_kg=locomotive.mass_kg,
        efficiency_permille=round(locomotive.efficiency * 1000),
        efforts=_envelope(locomotive.effort_n, efforts, floor(locomotive.top_speed_m_s * 1000)) if efforts else (),
        brakes=_envelope(brake_n, (*brakes, independent), None) if brakes else (),
    )


def _envelope(force_n: Callable[[float], float], curves: tuple[Curve, ...], top_mm_s: int | None) -> tuple[Effort, ...]:
    """Where a curve begins or ends there may be a step, so the speeds on each side of it are looked at too."""
    tolerance_n = max(_TOLERANCE * max(max(curve.efforts_n) for curve in curves), 1.0)
    speeds = {floor(speed_m_s * 1000) for curve in curves for speed_m_s in curve.speeds_m_s}
    for curve in curves:
        first, last = ceil(curve.speeds_m_s[0] * 1000), floor(curve.speeds_m_s[-1] * 1000)
        speeds |= {max(first - 1, 0), first, last + 1}
    known = {speed: force_n(speed / 1000) for speed in speeds if top_mm_s is None or speed <= top_mm_s}
    spans = list(pairwise(sorted(known)))
    while spans:  # Two curves may cross between their rows.
        low, high = spans.pop()
        middle = (low + high) // 2
        chord_n = known[low] + (known[high] - known[low]) * (middle - low) / (high - low)
        if abs((middle_n := force_n(middle / 1000)) - chord_n) > tolerance_n / 2:
            known[middle] = middle_n
            spans += [(low, middle), (middle, high)]
    return _thinned(known, tolerance_n)


def _thinned(forces_n: dict[int, float], tolerance_n: float) -> tuple[Effort, ...]:
    """Starts from the two ends, and keeps adding the point that is furthest out."""
    speeds, forces = np.array(sorted(forces_n.items())).T
    kept = sorted({0, len(speeds) - 1})
    while len(kept) < MOST_EFFORTS:
        errors_n = np.abs(forces - np.interp(speeds, speeds[kept], forces[kept]))
        if errors_n.max() <= tolerance_n:
            break
        kept = sorted([*kept, int(errors_n.argmax())])
    return tuple(Effort(int(speeds[i]), round(float(forces[i]))) for i in kept)
