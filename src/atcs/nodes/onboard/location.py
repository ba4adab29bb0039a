"""Where the train is, as an interval along its route that widens between transponders (hazard 13)."""

from math import floor

from atcs.protocol.rules import Control


class Location:
    def __init__(self, control: Control, head_m: int, odometer_m: int) -> None:
        self._error_m = control.transponder_error_m
        self._tolerance = control.odometer_tolerance_pct / 100
        self._lost_after_m = control.lost_after_m
        self._fix_m = head_m
        self._fix_odometer_m = odometer_m

    def estimate_m(self, odometer_m: int) -> int:
        return self._fix_m + odometer_m - self._fix_odometer_m

    def doubt_m(self, odometer_m: int) -> float:
        """The tolerance is a share of the true distance, which a slow odometer understates."""
        return self._error_m + abs(odometer_m - self._fix_odometer_m) * self._tolerance / (1 - self._tolerance)

    def furthest_m(self, odometer_m: int) -> float:
        return self.estimate_m(odometer_m) + self.doubt_m(odometer_m)

    def nearest_m(self, odometer_m: int) -> float:
        return self.estimate_m(odometer_m) - self.doubt_m(odometer_m)

    def odometer_at(self, furthest_m: float) -> int:
        """The last reading at which the head cannot yet be beyond this."""
        return self._fix_odometer_m + floor((furthest_m - self._fix_m - self._error_m) * (1 - self._tolerance))

    @property
    def lost_at_odometer_m(self) -> int:
        return self._fix_odometer_m + self._lost_after_m

    def fix(self, at_m: int, odometer_m: int) -> bool:
        """Take a transponder's position, unless the interval says that it cannot be there."""
        if abs(at_m - self.estimate_m(odometer_m)) > self.doubt_m(odometer_m) + self._error_m:
            return False
        self._fix_m, self._fix_odometer_m = at_m, odometer_m
        return True
