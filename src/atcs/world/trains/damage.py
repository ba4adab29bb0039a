"""What its faults and its wrecks do to a train: brakes that are weak or stuck on, a false weight, a parting."""

from typing import Final

from atcs.world.trains.condition import Condition
from atcs.world.trains.motion import Motion
from atcs.world.wiring import Wiring

_LAG: Final = 0.15
"""The cars behind a parting, with no locomotive to push, run this much less far than the rest."""
_COUPLING_M_S: Final = 1.0


class Parting:
    """The gap in a train that has broken in the middle. Nothing backs up, so the rear cars are drawn on to couple."""

    def __init__(self, head_m: float) -> None:
        self._head_m = head_m
        self.gap_m = 0.0
        self.rear_m_s = 0.0

    def follow(self, seconds: int, head_m: float, speed_m_s: float, *, mended: bool) -> None:
        self.gap_m += _LAG * (head_m - self._head_m)
        self._head_m, self.rear_m_s = head_m, (1 - _LAG) * speed_m_s
        if mended and speed_m_s == 0.0:
            self.gap_m = max(self.gap_m - _COUPLING_M_S * seconds, 0.0)
            self.rear_m_s = _COUPLING_M_S if self.gap_m else 0.0


class Damage:
    def __init__(self, train: str, motion: Motion, condition: Condition, wiring: Wiring) -> None:
        self._train = train
        self._motion = motion
        self._condition = condition
        self._wiring = wiring
        self.parting: Parting | None = None
        self.wrecks = 0
        """The collisions that it has not been rerailed from."""

    def apply(self, *, on_line: bool) -> None:
        """Make its motion what its faults have left it."""
        condition, motion = self._condition, self._motion
        if on_line and self.parting is None and condition.has("break_in_two"):
            self.parting = Parting(motion.head_m)
        if motion.vented != (self._pipe_is_open() or (motion.vented and motion.speed_m_s > 0.0)):
            motion.vented = not motion.vented
            self._wiring.call(self._train)
        motion.impair(
            condition.factor("weak_brakes"),
            condition.factor("wrong_consist"),
            condition.factor("odometer_drift", 1.0) if condition.has("odometer_drift") else None,
            whole=not (self.parting or condition.has("integrity_lost")),
            asleep=condition.has("engineman_asleep"),
        )

    def close_brake_pipe(self) -> None:
        """The crew of a standing train does so as soon as nothing keeps it open."""
        if self.parting and not self.parting.gap_m and not self._condition.has("break_in_two"):
            self.parting = None
        if not self._pipe_is_open():
            self.apply(on_line=True)

    def _pipe_is_open(self) -> bool:
        return self.wrecks > 0 or self.parting is not None or self._condition.has("emergency_brake", "break_in_two")
