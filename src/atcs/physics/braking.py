"""What can be counted on from a train's brakes, knowing only its declared consist.

Enforcement and the engineman reason alike. The brakes stay as they are for a lead time, then give all that the
air allows, and a target is met if that takes the train's energy away in time. The engineman allows a longer
lead and counts on only a share of the brake, which is what keeps him clear of enforcement. Close to the end of
an authority, enforcement lets the train go further than this if `forecast` says that it may.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Final

from atcs.physics import air_brake
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2, ROTATING_MASS
from atcs.physics.forecast import Forecast
from atcs.physics.haulage import Haulage
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist

REACTION_S: Final = 3.0
"""A tick to see it, a tick to act, and the throttle that was still open."""
PENALTY_OVER_M_S: Final = 1.8
WARNING_OVER_M_S: Final = 1.3
"""How far over a limit the predicted speed may get: 4 mph and 3 mph."""
STAND_OFF_M: Final = 5
"""Enforcement aims this far short of the end of an authority."""
EASY_SHARE: Final = 0.6
"""The engineman starts to slow where this share of the net brake would be needed."""
HARD_SHARE: Final = 0.8
"""And he sets the air where this share would be."""
EASY_OVER_M_S: Final = 0.6
HARD_OVER_M_S: Final = 0.9
"""How far over a limit he lets the speed that the cab predicts get, which on a descent is above his own."""
BRISKEST_M_S2: Final = 0.5
"""He gathers speed no faster than this."""


@dataclass(frozen=True, slots=True)
class Brakes:
    shoe_m_s2: float
    """The deceleration in full service for a shoe friction of 1, less the tolerance."""
    drag_m_s2: float
    """The part of the rolling resistance that acts at any speed, less the tolerance."""
    lead_s: float
    """The dead time that is equivalent to reaction, propagation and build-up."""
    warning_lead_s: float
    engineman_lead_s: float
    trusted: float
    """The share of the declared brake that is left at the tolerance."""
    odometer_tolerance: float
    forecast: Forecast

    @classmethod
    def of(cls, consist: Consist, control: Control) -> "Brakes":
        pipes_m = pipes_of(consist)
        lag_s = sum(m / air_brake.APPLY_M_S + air_brake.build_up_s(m) / 2 for m in pipes_m) / len(pipes_m)
        trusted = 1 - control.brake_tolerance_pct / 100
        shoe_m_s2 = trusted * consist.braking_permille / 1000 * GRAVITY_ON_TRAIN_M_S2
        drag_n = Haulage(consist).davis[0]
        drag_m_s2 = trusted * drag_n / (consist.mass_kg * ROTATING_MASS)
        lead_s = lag_s + REACTION_S
        warning_lead_s = lead_s + control.warning_s
        leads_s = (lead_s, warning_lead_s, warning_lead_s + 0.4 * lead_s)
        forecast = Forecast(consist, pipes_m)
        return cls(shoe_m_s2, drag_m_s2, *leads_s, trusted, control.odometer_tolerance_pct / 100, forecast)

    def full_m_s2(self, speed_m_s: float, pull_m_s2: float, brake: float, lead_s: float) -> float:
        return counted_on_m_s2(self.shoe_m_s2, self.drag_m_s2, speed_m_s, pull_m_s2, brake, lead_s)

    def approach_m(self, speed_m_s: float, descent: float) -> float | None:
        """How far from a stop the engineman starts to slow. `None` if the brakes can't hold this descent."""
        pull_m_s2 = GRAVITY_ON_TRAIN_M_S2 * max(descent, 0.0)
        full_m_s2 = self.full_m_s2(speed_m_s, pull_m_s2, 0.0, self.engineman_lead_s)
        if pull_m_s2 >= 0.9 * full_m_s2:
            return None
        lead_m = lead_distance_m(speed_m_s, pull_m_s2, self.engineman_lead_s)
        return (speed_m_s**2 / (2 * EASY_SHARE) + full_m_s2 * lead_m) / (full_m_s2 - pull_m_s2)


def pipes_of(consist: Consist) -> list[float]:
    sources_m = [0.0, consist.length_m] if consist.remote_locomotives else [0.0]
    return air_brake.pipe_lengths_m(consist.length_m, sources_m)


def lead_distance_m(speed_m_s: float, pull_m_s2: float, lead_s: float) -> float:
    return (speed_m_s + max(pull_m_s2, 0.0) * lead_s / 2) * lead_s


def speed_gain_m_s(pull_m_s2: float, held_m_s2: float, lead_s: float) -> float:
    """What a descent adds to the speed before the brakes can take hold."""
    return max(pull_m_s2 - held_m_s2, 0.0) * lead_s


def counted_on_m_s2(
    shoe_m_s2: float, drag_m_s2: float, speed_m_s: float, pull_m_s2: float, brake: float, lead_s: float
) -> float:
    """The deceleration in full service, with the shoes' friction as it is at the fastest moment of the stop."""
    full_m_s2 = shoe_m_s2 * air_brake.shoe_friction(speed_m_s) + drag_m_s2
    gain_m_s = speed_gain_m_s(pull_m_s2, full_m_s2 * brake, lead_s)
    return shoe_m_s2 * air_brake.shoe_friction(speed_m_s + gain_m_s) + drag_m_s2 if gain_m_s else full_m_s2


def permitted_m_s(
    to_go_m: float,
    drop_m: float,
    target_m_s: float,
    pull_m_s2: float,
    held_m_s2: float,
    full_m_s2: float,
    lead_s: float,
    share: float,
) -> float:
    """The greatest speed from which a target can be met, `to_go_m` ahead and `drop_m` lower.

    `pull_m_s2` is gravity's now, `held_m_s2` the brake already on, and `full_m_s2` all that it can give.
    """
    gravity_m2_s2 = GRAVITY_ON_TRAIN_M_S2 * drop_m
    # If the target is reached within the lead time, only the brake that is already on acts.
    spare_m2_s2 = held_m_s2 * to_go_m - gravity_m2_s2
    within_lead_m_s = sqrt(max(target_m_s**2 + 2 * min(share * spare_m2_s2, spare_m2_s2), 0.0))
    # Otherwise the rest is lost over the lead distance, which grows with the speed: a quadratic.
    rest_m_s2 = max(full_m_s2 - held_m_s2, 0.0)
    spare_m2_s2 += rest_m_s2 * (to_go_m - lead_distance_m(0.0, pull_m_s2, lead_s))
    if spare_m2_s2 < 0.0:
        share = 1.0
    lost_m_s = share * rest_m_s2 * lead_s
    beyond_lead_m_s = sqrt(max(lost_m_s**2 + target_m_s**2 + 2 * share * spare_m2_s2, 0.0)) - lost_m_s
    return max(within_lead_m_s, beyond_lead_m_s)
