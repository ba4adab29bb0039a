"""The forces on a train, after O'Neill (1959) and the Davis formula that he uses."""

from typing import Final

from atcs.units import GRAVITY_M_S2, MPH_M_S, POUND_N, SHORT_TON_KG

LOCOMOTIVE_KG: Final = 195_000
ROTATING_MASS: Final = 1.05
"""Wheels and motors that must be spun up make a train this much harder to accelerate."""
GRAVITY_ON_TRAIN_M_S2: Final = GRAVITY_M_S2 / ROTATING_MASS
EFFICIENCY: Final = 0.8
ADHESION: Final = 0.25
BRAKE_ADHESION: Final = 0.14
"""The locomotives' own braking is held to this share of their weight, to limit forces in the train."""
CURVE_GRADE: Final = 0.0004
"""A degree of curve resists like this grade: 0.8 lb a ton."""


def davis(
    mass_kg: float, axles: int, cars: int, locomotives: int, passenger: bool, unit_kg: float = LOCOMOTIVE_KG
) -> tuple[float, float, float]:
    """A, B and C of the rolling resistance A + Bv + Cv², in newtons with v in m/s.

    In pounds a ton it is 1.3 + 29/w + kV + cAV²/wn, summed here over the vehicles.
    """
    tons = mass_kg / SHORT_TON_KG
    locomotive_tons = min(locomotives * unit_kg / SHORT_TON_KG, tons)
    flange, drag = (0.03, 0.00034 * 120) if passenger else (0.045, 0.0005 * 90)
    journals = 1.3 * tons + 29 * axles
    flanges = 0.03 * locomotive_tons + flange * (tons - locomotive_tons)
    air = 0.0024 * 120 + 0.0005 * 120 * (locomotives - 1) + drag * cars
    return journals * POUND_N, flanges * POUND_N / MPH_M_S, air * POUND_N / MPH_M_S**2


def tractive_effort_n(power_w: float, locomotives_kg: float, speed_m_s: float) -> float:
    """Limited by adhesion at low speed and by power above it."""
    return min(ADHESION * GRAVITY_M_S2 * locomotives_kg, EFFICIENCY * power_w / max(speed_m_s, 0.01))


def dynamic_brake_n(power_w: float, locomotives_kg: float, speed_m_s: float) -> float:
    """The locomotives' own braking. Where the dynamic brake fades, their independent air brake takes over."""
    return min(BRAKE_ADHESION * GRAVITY_M_S2 * locomotives_kg, EFFICIENCY * power_w / max(speed_m_s, 0.01))
