"""The cab's warning, and the brake that the computer applies when the engineman does not."""

from atcs.nodes.onboard.enforcement import Calm, Enforcement, Motion
from atcs.physics.braking import Brakes
from atcs.protocol.node import Answer
from atcs.protocol.wires import Brake


class Penalty:
    def __init__(self, train: str, brakes: Brakes) -> None:
        self._train = train
        self._build_up_s = 2 * brakes.lead_s
        self._braked_s = 0
        self.warning = False
        self.brake: Brake = "none"

    def enforce(self, t_s: int, enforcement: Enforcement, motion: Motion, end_m: int | None, answer: Answer) -> Calm:
        """Warn, brake or release. Returns the bounds within which there will be no need to."""
        calm = enforcement.calm(motion, end_m)
        threat = None if calm.front_m > motion.front_m else enforcement.warning_for(motion, end_m)
        if threat and not self.warning and self.brake == "none":
            answer.events.append({"kind": "warning", "train": self._train, "cause": threat})
        self.warning = threat is not None
        self.apply(t_s, motion.speed_m_s > 0, threat and enforcement.penalty_for(motion, end_m), answer)
        built_up = t_s >= self._braked_s + self._build_up_s
        if self.brake == "penalty" and built_up and enforcement.overruns(motion, end_m):  # Hazard 21.
            self.brake = "emergency"
            answer.events.append({"kind": "emergency", "train": self._train, "cause": "authority"})
        return calm

    def apply(self, t_s: int, moving: bool, cause: str | None, answer: Answer) -> None:
        """A penalty brake holds until the train has stopped."""
        if not moving:
            self.brake = "none"
        elif cause and self.brake == "none":
            self.brake, self._braked_s = "penalty", t_s
            answer.events.append({"kind": "enforcement", "train": self._train, "cause": cause})
