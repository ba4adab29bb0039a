"""The crew of an unequipped train. It does by eye and by voice what a computer would do, but enforces nothing."""

from collections import deque
from typing import Final

from atcs.nodes.onboard.computer import OnboardComputer
from atcs.nodes.onboard.trip import Trip
from atcs.protocol import messages as m
from atcs.protocol.addresses import SAFETY
from atcs.protocol.node import Answer, earliest
from atcs.protocol.rules import Rules
from atcs.protocol.wires import Gauges
from atcs.track.path import Path

_REPORT_AT_LEAST_S: Final = 300


class Crew(OnboardComputer):
    _enforces = False

    def __init__(self, name: str, epoch: int, rules: Rules) -> None:
        super().__init__(name, epoch, rules)
        self._copying: deque[tuple[int, m.Authority]] = deque()
        """Authorities that are being written down and read back, and when each will have been."""
        self._telling: tuple[int, m.LocationReport] | None = None

    def _hear(self, t_s: int, trip: Trip, authority: m.Authority, gauges: Gauges) -> None:
        """An order to stop is obeyed at once. Permission to go counts only when it has been read back."""
        if authority.emergency or Path(authority.spans, authority.start_m).end_m <= trip.known_end_m:
            trip.offer(authority, gauges)
        else:
            self._copying.append((t_s + self._control.voice_s, authority))

    def _work(self, t_s: int, trip: Trip, gauges: Gauges, answer: Answer) -> None:
        while self._copying and self._copying[0][0] <= t_s:
            trip.offer(self._copying.popleft()[1], gauges)
        super()._work(t_s, trip, gauges, answer)
        if self._copying:
            answer.wake_s = earliest(answer.wake_s, self._copying[0][0])

    def _report(self, t_s: int, trip: Trip, gauges: Gauges, answer: Answer) -> None:
        """A report takes a while to give, unless it is the first, the last, or of trouble."""
        last = self._reported
        if last is None or gauges.off_line or trip.trouble(gauges) != last.trouble:
            self._telling, self._prompted = (t_s, trip.report(t_s, gauges)), False
        elif self._telling is None and (
            self._has_news(trip, last, gauges) or self._must_report(t_s, trip, last, gauges)
        ):
            self._telling, self._prompted = (t_s + self._control.voice_s, trip.report(t_s, gauges)), False
        if self._telling and self._telling[0] <= t_s:
            self._reported, self._telling = self._telling[1], None
            self._link.send(SAFETY, self._reported)
            answer.wake_s = t_s + 1
        elif self._telling:
            answer.wake_s = earliest(answer.wake_s, self._telling[0])

    def _must_report(self, t_s: int, trip: Trip, last: m.LocationReport, gauges: Gauges) -> bool:
        """Every switch is a "report at" point. So is each place where the train stops or starts."""
        rear = trip.safe_rear(gauges)
        cleared_switch = rear is not None and (last.safe_rear is None or rear.segment != last.safe_rear.segment)
        stopped_or_started = (gauges.speed_mm_s == 0) != (last.speed_mm_s == 0)
        return cleared_switch or stopped_or_started or t_s >= last.measured_s + _REPORT_AT_LEAST_S
