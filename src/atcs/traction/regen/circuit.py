"""The motors of one grouping as generators."""

from collections.abc import Sequence

from atcs.traction.curves import Family, Line
from atcs.traction.motor.machine import Losses, Point
from atcs.traction.regen.scheme import BrakeGrouping, Excitation, Scheme


class Generators:
    def __init__(self, scheme: Scheme, grouping: BrakeGrouping) -> None:
        self.scheme, self.motor, self.grouping = scheme, scheme.design.motor, grouping
        self._strings = scheme.design.motors // grouping.in_series
        self._loop_ohm = grouping.in_series * self.motor.field_ohm + grouping.stabilising_ohm
        self.weakening = (grouping.stabilising_ohm + grouping.droop_ohm) / self._loop_ohm
        """The field current that is lost for each ampere in the armatures."""

    def no_load_a(self, notch: Excitation) -> float:
        return notch.field_a or (notch.exciter_v or 0) / self._loop_ohm

    def exciter_v(self, armature_a: float, field_a: float) -> float:
        return field_a * self._loop_ohm + armature_a * self.grouping.stabilising_ohm

    def speed_m_s(self, armature_a: float, field_a: float) -> float:
        """At which these currents flow."""
        emf_v = self._motor_v(armature_a, field_a) + self.motor.drop_v(armature_a)
        return emf_v / self.motor.emf_v_s_m(field_a, armature_a)

    def returned_w(self, armature_a: float, field_a: float) -> float:
        """The exciter is driven from the line, so its power comes off."""
        exciter_w = self.exciter_v(armature_a, field_a) * field_a / self.scheme.exciter_efficiency
        return self._strings * (armature_a * self.scheme.line_v - exciter_w)

    def point(self, armature_a: float, field_a: float) -> Point:
        scheme, motors = self.scheme, self.scheme.design.motors
        strings, speed_m_s = self._strings, self.speed_m_s(armature_a, field_a)
        field_v = field_a * self.motor.field_ohm
        each_n, each = self.motor.at_rail(speed_m_s, armature_a, field_a, field_v, braking=True)
        exciter_w = strings * self.exciter_v(armature_a, field_a) * field_a
        returned_w = self.returned_w(armature_a, field_a)
        losses = Losses(*(loss_w * motors for loss_w in each))._replace(
            resistor_w=strings * self.grouping.stabilising_ohm * (armature_a + field_a) ** 2,
            generator_w=exciter_w / scheme.exciter_efficiency - exciter_w,
        )
        effort_n, motor_v = each_n * motors, self._motor_v(armature_a, field_a)
        efficiency = returned_w / (effort_n * speed_m_s) if effort_n else 0.0
        line_a = returned_w / scheme.line_v
        return Point(speed_m_s, effort_n, armature_a, field_a, motor_v, line_a, returned_w, efficiency, losses)

    def fields_for(self, speed_m_s: float, currents_a: Sequence[float]) -> dict[float, float]:
        """Each armature current that some field gives at this speed, with that field.

        The saturation curves, scaled to the speed and less each current's drop, are a family of the voltages that
        a string gives. They are cut by one line, the voltage that it must give.
        """
        motor, in_series, stabilising_ohm = self.motor, self.grouping.in_series, self.grouping.stabilising_ohm
        scale = motor.rpm(speed_m_s) / motor.saturation_rpm
        given = []
        for armature_a in currents_a:
            line = motor.saturation.line(armature_a)
            drop_v = in_series * motor.drop_v(armature_a) + stabilising_ohm * armature_a
            given.append(Line(line.xs, [in_series * emf_v * scale - drop_v for emf_v in line.ys]))
        ends_a = (0, max(line.xs[-1] for line in given))
        needed = Line(ends_a, [self.scheme.line_v + stabilising_ohm * field_a for field_a in ends_a])
        found: dict[float, float] = {}
        for field_a, _, current_a in Family(given, currents_a).intersections(needed):
            found.setdefault(current_a or 0, field_a)
        return found

    def _motor_v(self, armature_a: float, field_a: float) -> float:
        return (self.scheme.line_v + self.grouping.stabilising_ohm * (armature_a + field_a)) / self.grouping.in_series
