"""How well a train's own equipment can know where it is. The monitor holds dispatch to no more than that."""

from math import inf

from atcs.protocol.rules import Control
from atcs.protocol.wires import Cab
from atcs.world.trains.motion import Motion


class Bearings:
    def __init__(self, motion: Motion, control: Control) -> None:
        self._motion = motion
        self._control = control
        self.fix_m: float | None = None
        """Where its head was at its last transponder, or when the crew keyed that in. `None` until it is placed."""
        self._last_told_m: float | None = None
        """While its computer is down or lost: the furthest back that its last report can have put the head."""

    def answered(self, cab: Cab | None) -> None:
        motion, lost = self._motion, cab is None or cab.wants_fix
        if self._last_told_m is None:
            if lost and self.fix_m is not None:
                silence_s = self._control.report_slow_s + self._control.deadline_s
                self._last_told_m = motion.head_m - motion.speed_m_s * silence_s
        elif cab and not lost and cab.stop_by_odometer_m != motion.gauges().odometer_m:  # It shows an authority again.
            self._last_told_m = None

    def bounds_m(self, head_m: float, length_m: float) -> tuple[float, float]:
        control, gauges = self._control, self._motion.gauges()
        run_m = 0.0 if self.fix_m is None else head_m - self.fix_m
        doubt_m = 2 * (control.transponder_error_m + run_m * control.odometer_tolerance_pct / 100)
        whole_m = self._motion.head_m - (gauges.odometer_m - gauges.whole_odometer_m)
        if self._last_told_m is None:
            return whole_m - length_m - doubt_m, head_m + doubt_m
        return min(whole_m, self._last_told_m) - length_m - doubt_m, inf
