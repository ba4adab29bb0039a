"""One d.c. machine, geared to its axle. It is the same machine whether it drives or brakes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from atcs.traction.curves import Family, read_off

_RPM_RAD_S = math.tau / 60
_CREEP_RPM = 0.001
"""At rest a loss has no power, but the torque that it has on first moving."""


class Losses(NamedTuple):
    copper_w: float
    brush_w: float
    iron_w: float
    friction_w: float
    stray_w: float
    gear_w: float
    resistor_w: float = 0.0
    """Starting, or stabilising."""
    generator_w: float = 0.0
    """A diesel's main generator, or the exciter of a regenerative brake."""


@dataclass(frozen=True)
class Point:
    """The currents and the voltage of one motor; everything else is the whole locomotive's."""

    speed_m_s: float
    effort_n: float
    motor_a: float
    field_a: float
    motor_v: float
    line_a: float
    """A diesel's is its generator's."""
    power_w: float
    """Drawn from the line or the engine, without the auxiliaries; in braking, returned to the line."""
    efficiency: float
    losses: Losses
    limit: str = ""
    """What keeps the current from being greater."""
    fuel_l_s: float | None = None


@dataclass(frozen=True)
class Motor:
    saturation: Family
    """Volts against field current, for each armature current."""
    saturation_rpm: float
    armature_ohm: float
    """Hot, with the interpoles and any compensating winding."""
    field_ohm: float
    gear_ratio: float
    wheel_m: float
    """The diameter."""
    brush_v: float = 2.0
    stray: float = 0.01
    """A share of the power that the armature converts."""
    iron_w: Family | None = None
    """Against rev/min, for each field current."""
    friction_w: Family | None = None
    """With windage, against rev/min."""
    gear_loss: Family | float = 0.025
    """A share of the power that enters the gears, against armature current."""

    def rpm(self, speed_m_s: float) -> float:
        return speed_m_s * 2 / self.wheel_m * self.gear_ratio / _RPM_RAD_S

    def emf_v_s_m(self, field_a: float, armature_a: float) -> float:
        """Volts for each m/s, which is also newtons for each ampere."""
        return self.saturation.at(field_a, armature_a) * self.rpm(1) / self.saturation_rpm

    def drop_v(self, armature_a: float) -> float:
        return armature_a * self.armature_ohm + self.brush_v

    def at_rail(
        self, speed_m_s: float, armature_a: float, field_a: float, field_v: float, *, braking: bool = False
    ) -> tuple[float, Losses]:
        """Its effort, and what it loses. `field_v` is across the field and whatever diverts current from it."""
        rpm = max(self.rpm(speed_m_s), _CREEP_RPM)
        iron_n = read_off(self.iron_w or 0, rpm, field_a) * self.rpm(1) / rpm
        friction_n = read_off(self.friction_w or 0, rpm) * self.rpm(1) / rpm
        magnetic_n = self.emf_v_s_m(field_a, armature_a) * armature_a
        drag_n = iron_n + friction_n + self.stray * magnetic_n
        shaft_n = magnetic_n + drag_n if braking else magnetic_n - drag_n
        kept = 1 - read_off(self.gear_loss, armature_a)
        effort_n = shaft_n / kept if braking else shaft_n * kept
        return effort_n, Losses(
            armature_a**2 * self.armature_ohm + field_v * (field_a if braking else armature_a),
            armature_a * self.brush_v,
            iron_n * speed_m_s,
            friction_n * speed_m_s,
            self.stray * magnetic_n * speed_m_s,
            abs(effort_n - shaft_n) * speed_m_s,
        )

    def least_armature_a(self) -> float:
        """That its curves cover, whatever the field."""
        gear_a = self.gear_loss.lines[0].xs[0] if isinstance(self.gear_loss, Family) else 0.0
        return max([gear_a, *self.saturation.zs[:1]])

    def least_a(self, field: float) -> float:
        """The least armature current that its curves cover, with this share of it in the field."""
        lines, zs = self.saturation.lines, self.saturation.zs
        by_field, by_armature = [lines[0].xs[0]], [self.least_armature_a()]
        # A curve that starts late matters only to the currents beside it, which end at the next curve's.
        for index, line in enumerate(lines if zs else ()):
            if line.xs[0] > zs[max(index - 1, 0)] * field:
                by_armature.append(min([line.xs[0] / field, *zs[index + 1 : index + 2]]))
        if self.iron_w:
            by_field += self.iron_w.zs[:1]
        return max([max(by_field) / field, *by_armature])
