"""The motors in one grouping, fed from the line through resistances or from a generator at one throttle notch."""

import math
from dataclasses import replace

from atcs.traction.curves import Family, Line, read_off
from atcs.traction.motor.design import Design, Engine, Grouping, Throttle, kmh
from atcs.traction.motor.machine import Losses, Point
from atcs.traction.motor.tracing import root

HELD_DOWN = ("current", "adhesion")
"""Under these limits the motors get less voltage than there is to be had."""


class Circuit:
    """As it stands, an electric's. `share` scales the least current to a low throttle notch."""

    def __init__(self, design: Design, grouping: Grouping, volts: float, share: float = 1.0) -> None:
        self.design, self.motor, self.grouping, self.volts = design, design.motor, grouping, volts
        self.paths = design.motors // grouping.in_series
        self.most_a = grouping.max_a or design.max_a
        self.least_a = design.least_a or max(design.max_a / 10 * share, self.motor.least_a(grouping.field))

    def at_speed(self, speed_m_s: float) -> Point | None:
        """With all the current that it may have. `None` once that is below the least, or gives no effort."""

        def lacking_v(motor_a: float) -> float:
            return self._motor_v(speed_m_s, motor_a) * self.grouping.in_series - self._offered_v(motor_a)

        def slipping_n(motor_a: float) -> float:
            return self._point(speed_m_s, motor_a, "").effort_n - self.design.grip_n(speed_m_s)

        if self.least_a >= self.most_a or lacking_v(self.least_a) > 0:
            return None
        if lacking_v(self.most_a) > 0:
            motor_a = root(lacking_v, self.least_a, self.most_a)
            point = self._point(speed_m_s, motor_a, self._limit(motor_a))
        else:
            point = self._point(speed_m_s, self.most_a, "current")
        if point.effort_n > self.design.grip_n(speed_m_s):
            if slipping_n(self.least_a) > 0:
                return None
            point = self._point(speed_m_s, root(slipping_n, self.least_a, point.motor_a), "adhesion")
        return point if point.effort_n > 0 else None

    def why_not(self, speed_m_s: float) -> str:
        """It gives nothing at this speed."""
        least = f"the least current, {self.least_a:.0f} A"
        if speed_m_s >= self.design.top_speed_m_s:
            return "it would be taken only beyond the top speed"
        if self.least_a >= self.most_a:
            return f"{least}, is no less than the greatest, {self.most_a:.0f} A"
        if self.natural_speed_m_s(self.least_a) < speed_m_s:
            return f"at {kmh(speed_m_s)} the voltage can't drive {least}"
        if self._point(speed_m_s, self.least_a, "").effort_n > self.design.grip_n(speed_m_s):
            return f"at {kmh(speed_m_s)} the wheels slip even with {least}"
        if self.at_speed(speed_m_s):
            return f"it is left as soon as it is taken, at {kmh(speed_m_s)}"
        return f"at {kmh(speed_m_s)} the losses take all of its effort"

    def natural_speed_m_s(self, motor_a: float) -> float:
        """At which it takes this current with all the voltage that there is."""
        emf_v = self._offered_v(motor_a) / self.grouping.in_series - self._motor_v(0, motor_a)
        return emf_v / self.motor.emf_v_s_m(motor_a * self.grouping.field, motor_a)

    def at_current(self, motor_a: float) -> Point | None:
        """On the natural characteristic, whatever the adhesion."""
        speed_m_s = self.natural_speed_m_s(motor_a)
        if not 0 <= speed_m_s <= self.design.top_speed_m_s:
            return None
        point = self._point(speed_m_s, motor_a, self._limit(motor_a))
        return point if point.effort_n > 0 else None

    def _field_v(self, motor_a: float) -> float:
        return motor_a * self.grouping.field * self.motor.field_ohm

    def _motor_v(self, speed_m_s: float, motor_a: float) -> float:
        emf_v = self.motor.emf_v_s_m(motor_a * self.grouping.field, motor_a) * speed_m_s
        return emf_v + self.motor.drop_v(motor_a) + self._field_v(motor_a)

    def _point(self, speed_m_s: float, motor_a: float, limit: str) -> Point:
        field_a, motors = motor_a * self.grouping.field, self.design.motors
        effort_n, losses = self.motor.at_rail(speed_m_s, motor_a, field_a, self._field_v(motor_a))
        motor_v = self._motor_v(speed_m_s, motor_a)
        losses = Losses(*(loss_w * motors for loss_w in losses))
        drawn_w, losses = self._fed(motor_v * motor_a * motors, motor_a * self.paths, losses)
        efficiency = effort_n * motors * speed_m_s / drawn_w if drawn_w else 0.0
        line_a = motor_a * self.paths
        return Point(
            speed_m_s, effort_n * motors, motor_a, field_a, motor_v, line_a, drawn_w, efficiency, losses, limit
        )

    def _offered_v(self, motor_a: float) -> float:
        return self.volts

    def _limit(self, motor_a: float) -> str:
        return "voltage"

    def _fed(self, motors_w: float, line_a: float, losses: Losses) -> tuple[float, Losses]:
        drawn_w = self.volts * line_a
        return drawn_w, losses._replace(resistor_w=max(drawn_w - motors_w, 0.0))


class DieselCircuit(Circuit):
    """The generator gives just the voltage that is needed, up to its own limit and the engine's power."""

    def __init__(self, design: Design, grouping: Grouping, engine: Engine, throttle: Throttle) -> None:
        self._efficiency = engine.generator_efficiency
        self._traction_w = throttle.power_w - design.auxiliary_w
        share = math.sqrt(throttle.power_w / engine.throttle[-1].power_w)
        super().__init__(design, grouping, throttle.generator_v or engine.generator_v * share, share)
        self.most_a = min(self.most_a, (throttle.generator_a or engine.generator_a * share) / self.paths)
        if isinstance(self._efficiency, Family) and not design.least_a:
            self.least_a = max(self.least_a, self._efficiency.lines[0].xs[0] / self.paths)
        powers_w = [0, *(each.power_w - design.auxiliary_w for each in engine.throttle)]
        self._fuel = Family([Line(powers_w, [engine.idle_l_s, *(each.fuel_l_s for each in engine.throttle)])])

    def at_speed(self, speed_m_s: float) -> Point | None:
        point = super().at_speed(speed_m_s)
        return point and self._fuelled(point)

    def at_current(self, motor_a: float) -> Point | None:
        point = super().at_current(motor_a)
        return point and self._fuelled(point)

    def unloading_m_s(self) -> float:
        """The speed at which the generator reaches its greatest voltage, and can no longer take all the power."""

        def spare_v(motor_a: float) -> float:
            return self.volts - self._powered_v(motor_a)

        if spare_v(self.most_a) <= 0:
            return self.natural_speed_m_s(self.most_a)
        if spare_v(self.least_a) > 0:
            return self.natural_speed_m_s(self.least_a) * (1 - 1e-9)
        return self.natural_speed_m_s(root(spare_v, self.least_a, self.most_a))

    def _fuelled(self, point: Point) -> Point:
        return replace(point, fuel_l_s=self._fuel.at(min(point.power_w, self._traction_w)))

    def _powered_v(self, motor_a: float) -> float:
        generator_a = motor_a * self.paths
        return self._traction_w * read_off(self._efficiency, generator_a) / generator_a

    def _offered_v(self, motor_a: float) -> float:
        return min(self.volts, self._powered_v(motor_a))

    def _limit(self, motor_a: float) -> str:
        return "power" if self._powered_v(motor_a) < self.volts else "voltage"

    def _fed(self, motors_w: float, line_a: float, losses: Losses) -> tuple[float, Losses]:
        drawn_w = motors_w / read_off(self._efficiency, line_a)
        return drawn_w, losses._replace(generator_w=drawn_w - motors_w)
