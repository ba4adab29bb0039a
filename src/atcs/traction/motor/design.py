"""A locomotive as its designer gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

from atcs.physics.forces import ADHESION
from atcs.traction.curves import Family, read_off
from atcs.traction.motor.machine import Motor
from atcs.units import GRAVITY_M_S2, KMH_PER_M_S


@dataclass(frozen=True)
class Grouping:
    """One way to connect the motors."""

    name: str
    in_series: int
    field: float = 1.0
    """The share of the armature current that flows in the field."""
    from_m_s: float | None = None
    """The change-over speed. By default, the lowest at which it is of use."""
    max_a: float | None = None
    """If it is not the design's."""


@dataclass(frozen=True)
class Throttle:
    notch: str
    power_w: float
    """The engine's, auxiliaries included."""
    fuel_l_s: float
    generator_v: float | None = None
    generator_a: float | None = None
    """By default, the generator's limits fall with the square root of the power."""


@dataclass(frozen=True)
class Engine:
    throttle: Sequence[Throttle]
    """In order of power."""
    idle_l_s: float
    generator_v: float
    generator_a: float
    generator_efficiency: Family | float = 0.94
    """Against the generator's current."""


@dataclass(frozen=True)
class Design:
    name: str
    mass_kg: int
    motors: int
    motor: Motor
    source: float | Engine
    """The line's voltage, or an engine."""
    groupings: Sequence[Grouping]
    """In the order that they are taken."""
    max_a: float
    """In one motor: an electric's mean starting current."""
    top_speed_m_s: float
    least_a: float | None = None
    """By default a tenth of `max_a`, or as low as the curves go."""
    adhesion: Family | float = ADHESION
    """Against km/h."""
    adhesive_mass_kg: int | None = None
    auxiliary_w: float = 0.0

    @property
    def adhesive_weight_n(self) -> float:
        return (self.adhesive_mass_kg or self.mass_kg) * GRAVITY_M_S2

    def grip_n(self, speed_m_s: float) -> float:
        return read_off(self.adhesion, speed_m_s * KMH_PER_M_S) * self.adhesive_weight_n


def kmh(speed_m_s: float) -> str:
    return f"{speed_m_s * KMH_PER_M_S:.1f} km/h"
