"""A gang's hi-rail truck. It keeps to one track, shunts no circuit, and can be lifted off anywhere."""

from typing import Final

from atcs.protocol.addresses import SAFETY
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import SwitchRequest
from atcs.protocol.panels import Keyed, VehicleAt
from atcs.protocol.plant import End, Position
from atcs.world.agenda import Actor
from atcs.world.surroundings import Surroundings

SPEED_M_S: Final = 8
_STEP_S: Final = 5
_SHORT_OF_POINTS_M: Final = 10
_ASK_AGAIN_S: Final = 60


class WorkVehicle(Actor):
    def __init__(self, gang: str, arrived: Actor, around: Surroundings) -> None:
        """`arrived` acts when it has got to where it was sent."""
        super().__init__()
        self._gang = gang
        self._arrived = arrived
        self._around = around
        self.track: str | None = None
        """`None` while it is off the rails."""
        self.post_m = self._to_m = 0
        self._speed_m_s = 0
        self._told_s = self._asked_s = LONG_AGO_S

    @property
    def travelling(self) -> bool:
        return self.track is not None and self.post_m != self._to_m

    @property
    def moving(self) -> bool:
        return self._speed_m_s > 0

    def set_on(self, t_s: int, track: str, post_m: int) -> None:
        self.track, self.post_m, self._to_m = track, post_m, post_m
        self.tell(t_s)

    def lift_off(self, t_s: int) -> None:
        if self.track is not None:
            self.track, self._speed_m_s = None, 0
            self._around.agenda.book(self, None)
            self.tell(t_s)

    def send_to(self, t_s: int, post_m: int) -> None:
        self._to_m = post_m
        self._around.agenda.book(self, t_s + _STEP_S)

    def act(self, t_s: int) -> None:
        was_m_s, sign = self._speed_m_s, 1 if self._to_m > self.post_m else -1
        run_m = self._free_m(t_s, sign, min(abs(self._to_m - self.post_m), SPEED_M_S * _STEP_S))
        self.post_m += sign * run_m
        self._speed_m_s = SPEED_M_S if run_m and self.travelling else 0
        self._around.monitor.vehicle_at(t_s, self._gang, self._position())
        overdue = t_s >= self._told_s + self._around.layout.rules.control.report_slow_s
        if self._speed_m_s != was_m_s or overdue or not self.travelling:
            self.tell(t_s)
        if self.travelling:
            self._around.agenda.book(self, t_s + _STEP_S)
        else:
            self._around.agenda.book(self._arrived, t_s + 1)

    def tell(self, t_s: int) -> None:
        self._told_s = t_s
        at = None if self.track is None else self._position()
        self._around.wiring.call(self._gang, VehicleAt(at=at, speed_mm_s=self._speed_m_s * 1000))

    def _position(self) -> Position:
        segments = (s for s in self._around.layout.segments if s.track == self.track)
        segment = next(s for s in segments if s.post_m <= self.post_m <= s.post_m + s.length_m)
        return Position(segment.id, self.post_m - segment.post_m)

    def _free_m(self, t_s: int, sign: int, wished_m: int) -> int:
        """It stops short of a switch that does not lie for its own track, and the foreman asks for that."""
        around = self._around
        for segment in around.layout.segments:
            to_go_m = sign * (segment.post_m + segment.length_m * (sign > 0) - self.post_m)
            switch = around.layout.switch_at.get(End(segment.id, sign > 0))
            in_the_way = segment.track == self.track and 0 <= to_go_m < abs(self._to_m - self.post_m)
            if switch is None or not in_the_way or around.devices.motors[switch.id].lie == "normal":
                continue
            wished_m = min(wished_m, max(to_go_m - _SHORT_OF_POINTS_M, 0))
            if to_go_m <= _SHORT_OF_POINTS_M and t_s >= self._asked_s + _ASK_AGAIN_S:
                self._asked_s = t_s
                request = SwitchRequest(number=around.wiring.number(), switch=switch.id, lie="normal")
                around.wiring.call(self._gang, Keyed(receiver=SAFETY, request=request))
        return wished_m
