"""A stop worked out step by step: the brake as it builds up, friction and resistance as the speed falls, the ground.

It is closer than the formula in `braking`, and dearer, so it is asked only once the formula sees a threat.
"""

from collections.abc import Callable
from math import inf
from typing import Final, NamedTuple

from atcs.physics import air_brake, forces
from atcs.physics.haulage import Haulage
from atcs.protocol.traffic import Consist

_BUILDING_STEP_S: Final = 2.0
_STEADY_STEP_S: Final = 8.0


class Application(NamedTuple):
    """Full service from now, with the power cut. `brake` and `air` are shares of a full application."""

    brake: float
    """What is on already."""
    air: float
    strength: float
    """The share of the declared brake and resistance that is counted on."""
    emergency_s: float = inf
    """How much later it goes to emergency."""


class Forecast:
    def __init__(self, consist: Consist, pipes_m: list[float]) -> None:
        self._inertia_kg = consist.mass_kg * forces.ROTATING_MASS
        self._haulage = Haulage(consist)
        self._shoe_m_s2 = consist.braking_permille / 1000 * forces.GRAVITY_ON_TRAIN_M_S2
        self._davis = self._haulage.davis
        self._sections = [(round(pipe_m / air_brake.APPLY_M_S), air_brake.build_up_s(pipe_m)) for pipe_m in pipes_m]
        """For each, the seconds that an application takes to reach it, and to fill its cylinders in service."""

    def throttle_m_s2(self, speed_m_s: float) -> float:
        return self._haulage.most_effort_n(speed_m_s) / self._inertia_kg

    def retarding_m_s2(self, speed_m_s: float, brake: float) -> float:
        """What this much brake and the resistance do to the declared train on the level."""
        a, b, c = self._davis
        resistance_n = a + (b + c * speed_m_s) * speed_m_s
        return self._shoe_m_s2 * air_brake.shoe_friction(speed_m_s) * brake + resistance_n / self._inertia_kg

    def brake_after(self, after_s: float, application: Application) -> float:
        """The mean cylinder pressure by then."""
        brake, air, _, emergency_s = application
        total, emergency_rate = 0.0, air_brake.EMERGENCY / air_brake.EMERGENCY_BUILD_UP_S
        for delay_s, fill_s in self._sections:
            service = brake + (after_s - delay_s) / fill_s
            emergency = brake + (after_s - emergency_s - delay_s) * emergency_rate
            total += max(brake, min(service, air), min(emergency, air_brake.EMERGENCY * air))
        return total / len(self._sections)

    def stop_m(
        self, height_m: Callable[[float], float], head_m: float, speed_m_s: float, how: Application, give_up_m: float
    ) -> float:
        """Where a moving train's head would stand, or somewhere beyond `give_up_m`. `height_m` is the train's."""
        full = self.brake_after(1e6, how)
        after_s, acting, slowing_m_s2 = 0.0, how.brake, 0.0
        while head_m <= give_up_m:
            step_s = _STEADY_STEP_S
            if acting < full:
                step_s = _BUILDING_STEP_S
                acting = self.brake_after(after_s + step_s / 2, how)
                after_s += step_s
            mean_m_s = max(speed_m_s - slowing_m_s2 * step_s / 2, speed_m_s / 2)
            run_m = mean_m_s * step_s
            pull_m_s2 = forces.GRAVITY_ON_TRAIN_M_S2 * (height_m(head_m) - height_m(head_m + run_m)) / run_m
            slowing_m_s2 = how.strength * self.retarding_m_s2(mean_m_s, acting) - pull_m_s2
            if slowing_m_s2 * step_s >= speed_m_s:
                return head_m + speed_m_s**2 / (2 * slowing_m_s2)
            head_m += (speed_m_s - slowing_m_s2 * step_s / 2) * step_s
            speed_m_s -= slowing_m_s2 * step_s
        return head_m
