"""The train's consist, which changes each time that its crew confirms one of the downloaded pick-ups or set-outs."""

from atcs.protocol.messages import RouteDownload
from atcs.protocol.traffic import Consist
from atcs.protocol.wires import Gauges


class Consists:
    def __init__(self, download: RouteDownload) -> None:
        self._all: list[Consist] = []
        self._made = 0
        self._changed_at_odometer_m = 0
        self.now = download.consist
        self.longest_m = 0
        self.known = True
        """False once the crew has confirmed a change that was never downloaded."""
        self.expect(download)

    def expect(self, download: RouteDownload) -> None:
        self._all = [download.consist, *(call.consist for call in download.changes if call.consist)]
        self.longest_m = max(consist.length_m for consist in self._all)

    def follow(self, gauges: Gauges) -> bool:
        """Returns whether the train has changed."""
        if gauges.changes_made == self._made:
            return False
        self._made, self._changed_at_odometer_m = gauges.changes_made, gauges.odometer_m
        self.known = self._made < len(self._all)
        if self.known:
            self.now = self._all[self._made]
        return True

    @property
    def least_length_m(self) -> int:
        """It may not yet have drawn out the cars that it has picked up."""
        return min(consist.length_m for consist in self._all[: self._made + 1])

    def whole_length_m(self, gauges: Gauges) -> int:
        """Its greatest length since it was last known to be whole (hazard 12)."""
        if gauges.whole_odometer_m >= self._changed_at_odometer_m:
            return self.now.length_m
        return max(consist.length_m for consist in self._all[: self._made + 1])
