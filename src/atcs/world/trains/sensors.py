"""A train's transponder reader and odometer, and how well they can place it.

The monitor holds dispatch to knowing no more than that.
"""

from math import inf

from atcs.protocol.wires import Cab, TransponderRead
from atcs.world.chance import stream
from atcs.world.surroundings import Surroundings
from atcs.world.trains.motion import Motion


def odometer_scale(train: str, around: Surroundings) -> float:
    """What its odometer reads for each metre that it runs."""
    share = stream(around.seed, "odometer", train).uniform(-1, 1)
    return 1 + share * around.layout.rules.control.odometer_error_pct / 100


class Sensors:
    def __init__(self, train: str, motion: Motion, around: Surroundings, *, equipped: bool) -> None:
        self._train = train
        self._motion = motion
        self._around = around
        self._control = around.layout.rules.control
        self._equipped = equipped
        self.fix_m: float | None = None
        """Where its head was at its last transponder, or when the crew keyed that in. `None` until it is placed."""
        self._last_told_m: float | None = None
        """While its computer is down or lost: the furthest back that its last report can have put the head."""

    def read_transponder(self, number: int, at_m: int) -> bool:
        """Returns whether it could. The crew of an unequipped train goes by posts, which do not go missing."""
        for missing, record in self._around.missing if self._equipped else ():
            if missing in (None, number) and record.fault.train in (None, self._train):
                record.touched.add(self._train)
                return False
        self.fix_m = at_m
        read = TransponderRead(transponder=number, odometer_m=self._motion.odometer_at(at_m))
        self._around.wiring.call(self._train, read)
        return True

    def answered(self, cab: Cab | None) -> None:
        motion, lost = self._motion, cab is None or cab.wants_fix
        if self._last_told_m is None:
            if lost and self.fix_m is not None:
                silence_s = self._control.report_slow_s + self._control.deadline_s
                self._last_told_m = motion.head_m - motion.speed_m_s * silence_s
        elif cab and not lost and cab.stop_by_odometer_m != motion.gauges().odometer_m:  # It shows an authority again.
            self._last_told_m = None

    def bounds_m(self, head_m: float, length_m: float) -> tuple[float, float]:
        """The furthest back that its computer can take the rear to be, and the furthest on the head."""
        control, gauges = self._control, self._motion.gauges()
        run_m = 0.0 if self.fix_m is None else head_m - self.fix_m
        doubt_m = 2 * (control.transponder_error_m + run_m * control.odometer_tolerance_pct / 100)
        whole_m = self._motion.head_m - (gauges.odometer_m - gauges.whole_odometer_m)
        if self._last_told_m is None:
            return whole_m - length_m - doubt_m, head_m + doubt_m
        return min(whole_m, self._last_told_m) - length_m - doubt_m, inf
