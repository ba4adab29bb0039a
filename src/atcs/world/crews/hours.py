"""A train's crews: their hours on duty, and the wait for a relief when those run out."""

from math import inf
from typing import Final

from atcs.protocol.traffic import WINDING_DOWN_S
from atcs.scenario.model import Crews
from atcs.world.outcome import Journey
from atcs.world.trains.motion import Motion

_UNHURRIED_S: Final = 45
_STEP_M: Final = 100
_SEARCH_M: Final = 5000
_SURE_SHARE: Final = 0.9
"""He would rather not stop where starting again takes more than this share of his locomotives' pull."""


class Crew:
    """The hours of one that has no `off_duty_s` count from when it first moves the train."""

    def __init__(self, motion: Motion, journey: Journey, crews: Crews, off_duty_s: int | None) -> None:
        self._motion = motion
        self._journey = journey
        self._crews = crews
        self._off_duty_s = off_duty_s
        self._tie_up_m: float | None = None
        self.due_s: float = -inf
        """There is nothing to `review` before this."""

    def change(self) -> None:
        self._off_duty_s, self._tie_up_m, self.due_s = None, None, -inf

    def review(self, t_s: int, home_m: float) -> int | None:
        """Stop the train in time, unless it will get to where the crew's work ends anyway.

        Returns when a relief takes over, if the crew has just given up.
        """
        motion, journey = self._motion, self._journey
        if self._off_duty_s is None:
            if not motion.speed_m_s:
                return None
            self._off_duty_s = t_s + self._crews.hours_s
        self.due_s = self._off_duty_s - WINDING_DOWN_S if journey.arrived_s is None else inf
        if t_s < self.due_s:
            return None
        if motion.speed_m_s and journey.departed_s is not None:
            at_m = self._tie_up_m or motion.stopping_point_m(_UNHURRIED_S) + motion.speed_m_s * _UNHURRIED_S / 2
            self._tie_up_m = self._able_to_start_m(at_m)
            if home_m > max(self._tie_up_m, motion.head_m + motion.speed_m_s * (self._off_duty_s - t_s)):
                motion.hold_m = min(motion.hold_m, self._tie_up_m)
            return None
        self.change()
        journey.reliefs += 1
        if journey.departed_s is None:  # Crews are to be had where a train is made up.
            return t_s
        relieved_s = t_s + self._crews.relief_s
        journey.relief_s += max(relieved_s - max(t_s, motion.go_s), 0)
        motion.go_s = max(motion.go_s, relieved_s)
        return relieved_s

    def _able_to_start_m(self, from_m: float) -> float:
        """The first place from here on at which the train is sure to start again, or else the best."""
        places_m = (from_m + run_m for run_m in range(0, _SEARCH_M, _STEP_M))
        if self._motion.starting_share(from_m) <= _SURE_SHARE:
            return from_m
        return min(places_m, key=lambda at_m: max(self._motion.starting_share(at_m), _SURE_SHARE))
