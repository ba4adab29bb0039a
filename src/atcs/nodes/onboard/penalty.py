"""The cab's warning, and the brake that the computer applies when the engineman does not."""

from typing import Final

from atcs.nodes.onboard.enforcement import Calm, Enforcement, Motion
from atcs.physics.braking import Brakes
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.protocol.node import Answer
from atcs.protocol.wires import Brake
from atcs.track.road import Road

_TELLING_BRAKE: Final = 0.25
"""With less brake than this on, the deceleration says more about the ground than about the brakes."""


class Penalty:
    def __init__(self, train: str, brakes: Brakes) -> None:
        self._train = train
        self._forecast = brakes.forecast
        self._before: tuple[int, float] | None = None
        """The time and the speed at the last look, if a penalty had cut the power then."""
        self.warning = False
        self.brake: Brake = "none"

    def enforce(self, t_s: int, enforcement: Enforcement, motion: Motion, end_m: float | None, answer: Answer) -> Calm:
        """Warn, brake or release. Returns the bounds within which there will be no need to."""
        calm = enforcement.calm(motion, end_m)
        threat = None if calm.front_m > motion.front_m else enforcement.warning_for(motion, end_m)
        if motion.speed_m_s == 0.0:
            self.brake = "none"
        elif threat and self.brake == "none":
            if not self.warning:
                self._log("warning", threat, answer)
            if cause := enforcement.penalty_for(motion, end_m):
                self._set("penalty", cause, answer)
        if self.brake == "penalty":
            strength = self._strength(t_s, enforcement.road, motion)
            if cause := enforcement.emergency_for(motion, end_m, strength):
                self._set("emergency", cause, answer)
        self.warning = threat is not None
        self._before = (t_s, motion.speed_m_s) if self.brake == "penalty" else None
        return calm

    def apply(self, moving: bool, cause: str | None, answer: Answer) -> None:
        """Stop a train that can't be supervised. A penalty brake holds until the train has stopped."""
        if not moving:
            self.warning, self.brake = False, "none"
        elif cause:
            if self.brake == "none":
                self._set("penalty", cause, answer)
            # Past the warning, service may be too little for weak brakes, and nothing will be watching them.
            if self.brake == "penalty" and self.warning:
                self._set("emergency", cause, answer)

    def _strength(self, t_s: int, road: Road, motion: Motion) -> float | None:
        """How the train slowed in the last second, as a share of what was declared (hazard 21)."""
        if self._before is None or self._before[0] != t_s - 1 or motion.brake < _TELLING_BRAKE:
            return None
        was_m_s = self._before[1]
        pull_m_s2 = GRAVITY_ON_TRAIN_M_S2 * road.descent(motion.front_m - was_m_s / 2)
        declared_m_s2 = self._forecast.retarding_m_s2(was_m_s, motion.brake)
        return (was_m_s - motion.speed_m_s + pull_m_s2) / declared_m_s2

    def _set(self, brake: Brake, cause: str, answer: Answer) -> None:
        self.brake = brake
        self._log("enforcement" if brake == "penalty" else "emergency", cause, answer)

    def _log(self, kind: str, cause: str, answer: Answer) -> None:
        answer.events.append({"kind": kind, "train": self._train, "cause": cause})
