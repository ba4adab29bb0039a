"""What a crew does out of the ordinary: stop for what it sees or is told, and tell its computer where the train is."""

from math import inf
from typing import Final

from atcs.protocol.node import earliest
from atcs.protocol.plant import Position, Span
from atcs.protocol.wires import CrewFix, VoiceCall
from atcs.world.monitor import Danger, first_reached_m
from atcs.world.trains.condition import Condition
from atcs.world.trains.motion import Motion
from atcs.world.trains.way import Way

SIGHT_M: Final = 600
"""How far off an engineman who is running on sight makes out an obstruction or a broken rail."""
_SHORT_OF_IT_M: Final = 40
VOICE_CALL_S: Final = 20
"""For the dispatcher to raise a crew and order it to stop."""
KEYING_IN_S: Final = 60
_UNHURRIED_S: Final = 15


class Duties:
    def __init__(self, motion: Motion, condition: Condition) -> None:
        self._motion = motion
        self._condition = condition
        self.version = 0
        """Of the latest authority that has reached the train."""
        self._call: tuple[int, VoiceCall] | None = None
        self._inspect_at_m = inf
        self.errand: list[Position] = []
        """Where it must stop to set out a car: a place on each track."""
        self.consents_s: dict[Span, int] = {}
        """Where it may leave a car, and until when."""
        self.asked_where = False
        self.misled = False
        """Since the last fix, the odometer has drifted or a transponder has been missed."""
        self._key_in_s: int | None = None

    def called(self, t_s: int, call: VoiceCall) -> None:
        self._call = (self._call[0] if self._call else t_s + VOICE_CALL_S, call)

    def warned_of_hotbox(self) -> None:
        if self._condition.has("hotbox") and self._inspect_at_m == inf:
            self._inspect_at_m = self._motion.stopping_point_m(_UNHURRIED_S)

    def hold(self, t_s: int, way: Way, obstacles: list[Danger]) -> tuple[int | None, float]:
        """Decide where to stop. Returns the time and the place at which that must be decided again."""
        motion, again_s, again_m = self._motion, self._key_in_s, inf
        if self._inspect_at_m < inf and not self._condition.has("hotbox"):
            self._inspect_at_m = inf
        motion.hold_m = self._inspect_at_m
        for at in self.errand:
            if not way.backing_m and (at_m := _distance_m(way, at)) > -inf:
                motion.hold_m = min(motion.hold_m, at_m)
        if self._call and self._call[1].version <= self.version:
            self._call = None
        if self._call and t_s < self._call[0]:
            again_s = earliest(again_s, self._call[0])
        elif self._call:
            motion.hold_m = min(motion.hold_m, _distance_m(way, self._call[1].stop_at) - _SHORT_OF_IT_M)
        for obstacle in obstacles:
            at_m = first_reached_m(way.legs, obstacle.pieces, motion.head_m)
            if at_m - SIGHT_M <= motion.head_m:
                motion.hold_m = min(motion.hold_m, motion.head_m if obstacle.moving else at_m - _SHORT_OF_IT_M)
            else:
                again_m = min(again_m, at_m - SIGHT_M)
        return again_s, again_m

    def fix(self, t_s: int, way: Way) -> CrewFix | None:
        """What the crew keys in now, having stood for long enough to find a post."""
        motion = self._motion
        if motion.speed_m_s or not (self.asked_where or self.misled) or self._condition.has("engineman_asleep"):
            self._key_in_s = None
        elif self._key_in_s is None:
            self._key_in_s = t_s + KEYING_IN_S
        elif t_s >= self._key_in_s:
            self._key_in_s, self.asked_where, self.misled = None, False, False
            leg = way.leg_at(motion.head_m)
            on_line_m = min(round(motion.head_m), leg.end_m)
            at = Position(leg.segment, round(leg.offset_m(on_line_m)))
            return CrewFix(at=at, beyond_m=round(motion.head_m) - on_line_m)
        return None


def _distance_m(way: Way, at: Position) -> float:
    return next((leg.distance_m(at.offset_m) for leg in way.legs if leg.segment == at.segment), -inf)
