"""Predictive enforcement: would the train keep to its authority and its limits if the brakes went on now?

A formula says whether full service would do with brakes as weak as the tolerance. That settles every warning, and
the penalty for a speed limit. For the end of the authority, the penalty then waits for as long as service would do
for the declared train, and an emergency application would still save a weak one.
"""

from math import inf
from typing import Final

from mypy_extensions import mypyc_attr

from atcs.physics.braking import (
    BRISKEST_M_S2,
    PENALTY_OVER_M_S,
    STAND_OFF_M,
    WARNING_OVER_M_S,
    Brakes,
    lead_distance_m,
    permitted_m_s,
    speed_gain_m_s,
)
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.forecast import Application
from atcs.track.road import Road, piece_at

_SPEED_STEP_M_S: Final = 1.0
_AIR_STEP: Final = 0.05
_BRAKE_STEP: Final = 0.03
_NEXT_LOOK_S: Final = 1.0
_WATCH_S: Final = 6.0
"""From a penalty until the deceleration shows how good the brakes are."""
_SERVICE_SHARE: Final = 0.97
"""A penalty is made while this share of the declared brake would still do in service."""
_EMERGENCY_SHARE: Final = 0.92
"""An emergency application is made while this share of what the brakes are taken to give would still do."""


@mypyc_attr(acyclic=True)
class Motion:
    """The train as the computer sees it. `brake` and `air` are shares of a full application."""

    def __init__(self, front_m: float, rear_m: float, speed_m_s: float, brake: float, air: float) -> None:
        self.front_m = front_m
        self.rear_m = rear_m
        self.speed_m_s = speed_m_s
        self.brake = brake
        self.air = air


@mypyc_attr(acyclic=True)
class Calm:
    """No warning can be due while the front is short of `front_m`, the speed at most this, the rest at least."""

    def __init__(self, front_m: float, speed_m_s: float, brake: float, air: float) -> None:
        self.front_m = front_m
        self.speed_m_s = speed_m_s
        self.brake = brake
        self.air = air


class Enforcement:
    def __init__(self, road: Road, brakes: Brakes, max_speed_m_s: float) -> None:
        self.road = road
        self._brakes = brakes
        self._max_speed_m_s = max_speed_m_s
        self._heads_m, self._descents = road.descents()
        self._entries = [(at_m, limit, self._pull_m_s2(at_m, limit)) for at_m, _, limit in road.zones]
        """Where each limit begins, its speed, and gravity's pull there."""

    def warning_for(self, motion: Motion, end_m: float | None) -> str | None:
        """What the train is about to break, if anything: "authority" or "speed"."""
        return self._threat(motion, end_m, self._brakes.warning_lead_s, WARNING_OVER_M_S)

    def penalty_for(self, motion: Motion, end_m: float | None) -> str | None:
        threat = self._threat(motion, end_m, self._brakes.lead_s, PENALTY_OVER_M_S)
        if end_m is not None and threat == "authority" and self._can_wait(motion, end_m - STAND_OFF_M):
            return self.penalty_for(motion, None)
        return threat

    def can_start(self, motion: Motion, end_m: float | None) -> bool:
        """Whether a standing train could start under full power and not be braked at once for its authority.

        A penalty ends when the train stands, so one that started again and again would creep past the end.
        """
        if end_m is None:
            return True
        pull_m_s2 = max(GRAVITY_ON_TRAIN_M_S2 * self.road.descent(motion.front_m), 0.0)
        gain_m_s2 = min(pull_m_s2 + self._brakes.forecast.throttle_m_s2(0.0), max(pull_m_s2, BRISKEST_M_S2))
        started = _at_next_look(Motion(motion.front_m, motion.rear_m, 0.0, 0.0, motion.air), gain_m_s2)
        return self._threat(started, end_m, self._brakes.lead_s, inf) is None

    def emergency_for(self, motion: Motion, end_m: float | None, strength: float | None) -> str | None:
        """Why a penalty brake must go to emergency now, if it must (hazard 21).

        `strength` is the share of the declared brake that the train has shown. A curve may have flattered it, so no
        more than the tolerance is ever counted on.
        """
        brakes = self._brakes
        strength = brakes.trusted if strength is None else strength
        counted_on = min(_EMERGENCY_SHARE * strength, brakes.trusted)
        if end_m is not None and self._passes(motion, end_m - STAND_OFF_M, counted_on, _NEXT_LOOK_S):
            return "authority"
        service_m_s2 = strength * brakes.forecast.retarding_m_s2(motion.speed_m_s, motion.air)
        runs_away = service_m_s2 < self._pull_m_s2(motion.front_m, motion.speed_m_s)
        if strength < _EMERGENCY_SHARE * brakes.trusted or runs_away:
            return self.penalty_for(motion, None)
        return None

    def calm(self, motion: Motion, end_m: float | None) -> Calm:
        """Bounds within which `warning_for` must stay silent. It takes the worst of everything inside them."""
        lead_s = self._brakes.warning_lead_s
        front_m, speed_m_s = motion.front_m, motion.speed_m_s
        brake, air = max(motion.brake - _BRAKE_STEP, 0.0), motion.air - _AIR_STEP
        until_m = front_m + 2 * max(speed_m_s, 10.0) * lead_s
        top_m_s = speed_m_s + _SPEED_STEP_M_S
        cruising = brake == 0.0 and (end_m is None or end_m - front_m > 4 * top_m_s * lead_s)
        if cruising:
            until_m, top_m_s = until_m + 500, top_m_s + 2 * _SPEED_STEP_M_S
        pull_m_s2 = self._steepest_m_s2(front_m, until_m + top_m_s * lead_s)
        full_m_s2 = self._brakes.full_m_s2(top_m_s, pull_m_s2, brake, lead_s)
        held_m_s2, full_m_s2 = full_m_s2 * brake, full_m_s2 * air

        allowance_m_s = WARNING_OVER_M_S - speed_gain_m_s(pull_m_s2, held_m_s2, self._brakes.lead_s)
        top_m_s = min(top_m_s, self._limit_m_s(motion) + allowance_m_s)
        if top_m_s < speed_m_s:
            return Calm(front_m, speed_m_s, brake, air)
        targets = [] if end_m is None else [(end_m - STAND_OFF_M, 0.0)]
        for from_m, limit_m_s, entry_pull_m_s2 in self._entries:
            if from_m <= front_m:
                continue
            if limit_m_s + allowance_m_s < top_m_s:
                until_m = min(until_m, float(from_m))
            if (entry_m_s := self._entry_m_s(entry_pull_m_s2, limit_m_s, held_m_s2, WARNING_OVER_M_S)) < top_m_s:
                targets.append((float(from_m), entry_m_s))
        lead_m = lead_distance_m(top_m_s, pull_m_s2, lead_s)
        for at_m, target_m_s in targets:
            steepest_m_s2 = max(self._steepest_m_s2(front_m, at_m), 0.0)
            if steepest_m_s2 >= full_m_s2:
                return Calm(front_m, top_m_s, brake, air)
            work_m2_s2 = (top_m_s**2 - target_m_s**2) / 2 + max(full_m_s2 - held_m_s2, 0.0) * lead_m
            until_m = min(until_m, at_m - work_m2_s2 / (full_m_s2 - steepest_m_s2))
        return Calm(until_m, top_m_s, brake, air)

    def _threat(self, motion: Motion, end_m: float | None, lead_s: float, over_m_s: float) -> str | None:
        front_m, speed_m_s, brake = motion.front_m, motion.speed_m_s, motion.brake
        if speed_m_s == 0.0:
            return None
        pull_m_s2 = self._pull_m_s2(front_m, speed_m_s)
        full_m_s2 = self._brakes.full_m_s2(speed_m_s, pull_m_s2, brake, lead_s)
        held_m_s2 = full_m_s2 * brake
        if end_m is not None and self._too_fast(motion, end_m - STAND_OFF_M, 0.0, pull_m_s2, full_m_s2, lead_s):
            return "authority"
        if speed_m_s + speed_gain_m_s(pull_m_s2, held_m_s2, self._brakes.lead_s) > self._limit_m_s(motion) + over_m_s:
            return "speed"
        for from_m, limit_m_s, entry_pull_m_s2 in self._entries:
            if (
                from_m > front_m
                and (entry_m_s := self._entry_m_s(entry_pull_m_s2, limit_m_s, held_m_s2, over_m_s)) < speed_m_s
                and self._too_fast(motion, from_m, entry_m_s, pull_m_s2, full_m_s2, lead_s)
            ):
                return "speed"
        return None

    def _can_wait(self, motion: Motion, at_m: float) -> bool:
        """Whether a penalty at the next look would stop the declared train in service, and a weak one in emergency."""
        brakes = self._brakes
        pull_m_s2 = max(GRAVITY_ON_TRAIN_M_S2 * self.road.descent(motion.front_m), 0.0)
        steady = _at_next_look(motion, pull_m_s2)
        # The front of the interval outruns the train, and a sound train should not be put into emergency for that.
        if self._passes(steady, at_m - (at_m - motion.front_m) * brakes.odometer_tolerance, _SERVICE_SHARE, inf):
            return False
        powered = _at_next_look(motion, pull_m_s2 + brakes.forecast.throttle_m_s2(motion.speed_m_s))
        return not self._passes(powered, at_m, _EMERGENCY_SHARE * brakes.trusted, _WATCH_S)

    def _passes(self, motion: Motion, at_m: float, strength: float, emergency_s: float) -> bool:
        how, height_m = Application(motion.brake, motion.air, strength, emergency_s), self.road.mean_height_m
        return self._brakes.forecast.stop_m(height_m, motion.front_m, motion.speed_m_s, how, at_m) > at_m

    def _entry_m_s(self, pull_m_s2: float, limit_m_s: float, held_m_s2: float, over_m_s: float) -> float:
        """The speed at which a limit may be entered, leaving room for what a descent there would add."""
        return max(limit_m_s + over_m_s - speed_gain_m_s(pull_m_s2, held_m_s2, self._brakes.lead_s), 0.0)

    def _too_fast(
        self, motion: Motion, at_m: float, target_m_s: float, pull_m_s2: float, full_m_s2: float, lead_s: float
    ) -> bool:
        """For a target. `full_m_s2` is what a full application would give with the train fully charged."""
        if at_m <= motion.front_m:
            return motion.speed_m_s > target_m_s
        to_go_m, drop_m = at_m - motion.front_m, self.road.mean_height_m(motion.front_m) - self.road.mean_height_m(at_m)
        held_m_s2, full_m_s2 = full_m_s2 * motion.brake, full_m_s2 * motion.air
        return motion.speed_m_s > permitted_m_s(
            to_go_m, drop_m, target_m_s, pull_m_s2, held_m_s2, full_m_s2, lead_s, 1.0
        )

    def _limit_m_s(self, motion: Motion) -> float:
        """A limit holds from when the front may have reached it until the rear is surely clear (hazard 22)."""
        limit_m_s = self._max_speed_m_s
        for from_m, to_m, speed_m_s in self.road.zones:
            if from_m > motion.front_m:
                break
            if to_m > motion.rear_m and speed_m_s < limit_m_s:
                limit_m_s = speed_m_s
        return limit_m_s

    def _pull_m_s2(self, head_m: float, speed_m_s: float) -> float:
        """Gravity's pull here, or on average while the brakes would be taking hold, whichever is more."""
        road, run_m = self.road, max(speed_m_s * self._brakes.lead_s, 1.0)
        ahead = (road.mean_height_m(head_m) - road.mean_height_m(head_m + run_m)) / run_m
        return GRAVITY_ON_TRAIN_M_S2 * max(road.descent(head_m), ahead)

    def _steepest_m_s2(self, from_m: float, to_m: float) -> float:
        """At least the greatest pull of gravity with the head anywhere between these."""
        heads_m, descents = self._heads_m, self._descents
        first = piece_at(heads_m, from_m) + 1
        last = max(piece_at(heads_m, to_m) + 1, first)
        steepest = max(self._descent_before(first, from_m), self._descent_before(last, to_m))
        for bend in range(first, last):
            steepest = max(steepest, descents[bend])
        return GRAVITY_ON_TRAIN_M_S2 * steepest

    def _descent_before(self, bend: int, head_m: float) -> float:
        heads_m, descents = self._heads_m, self._descents
        share = (heads_m[bend] - head_m) / (heads_m[bend] - heads_m[bend - 1])
        return descents[bend] + share * (descents[bend - 1] - descents[bend])


def _at_next_look(motion: Motion, acceleration_m_s2: float) -> Motion:
    speed_m_s = motion.speed_m_s + acceleration_m_s2 * _NEXT_LOOK_S
    return Motion(motion.front_m + speed_m_s * _NEXT_LOOK_S, motion.rear_m, speed_m_s, motion.brake, motion.air)
