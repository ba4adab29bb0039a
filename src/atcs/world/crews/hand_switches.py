"""A crew's work at a switch that has no motor."""

from typing import Final

from atcs.protocol.addresses import SAFETY
from atcs.protocol.conditions import SwitchRequest
from atcs.protocol.panels import Keyed, SwitchPrompted
from atcs.world.surroundings import Surroundings

WALK_M: Final = 1000
"""A crew goes no further than this from its locomotive to throw a switch."""


class HandSwitches:
    def __init__(self, train: str, around: Surroundings) -> None:
        self._train = train
        self._around = around
        self.prompt: SwitchPrompted | None = None
        self._there_s: int | None = None

    def work(self, t_s: int, stands_at_m: float | None, *, anywhere: bool) -> int | None:
        """Returns when to look again. A train that is yet to start has somebody sent out for it, `anywhere`."""
        around, prompt = self._around, self.prompt
        if prompt is None or not 0 <= prompt.switch < len(around.devices.motors):
            return None
        motor = around.devices.motors[prompt.switch]
        points_m = around.layout.points_m(motor.switch)
        if not anywhere and (stands_at_m is None or abs(stands_at_m - points_m) > WALK_M):
            self._there_s = None
        elif motor.lie == prompt.lie:
            self.prompt = self._there_s = None
        elif self._there_s is None or t_s >= self._there_s:
            if self._there_s is not None:
                request = SwitchRequest(number=around.wiring.number(), switch=prompt.switch, lie=prompt.lie)
                around.wiring.call(self._train, Keyed(receiver=SAFETY, request=request))
            self._there_s = t_s + around.layout.rules.control.hand_throw_s
        return self._there_s
