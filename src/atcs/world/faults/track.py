"""Faults in the track and what stands beside it."""

from collections.abc import Sequence

from atcs.protocol.messages import Defect, DefectKind
from atcs.protocol.plant import Span
from atcs.scenario.model import MAIN
from atcs.world import places
from atcs.world.faults.effect import Effect, held_near
from atcs.world.monitor import Danger, Piece
from atcs.world.outcome import Journey

_DETECTED: dict[str, tuple[DefectKind, str]] = {
    "high_water": ("high_water", "high water"),
    "intrusion": ("intrusion", "an intrusion"),
    "bridge_open": ("bridge_open", "an open bridge"),
}
_DETECTOR_REACH_M = 25


class AtAPlace(Effect):
    _danger: Danger | None = None

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        if self._danger and journey.train in self._danger.met_by:
            return True
        posts_m = [post_m for _, post_m in self.record.seen] or [self._post_m]
        return any(held_near(journey, self._around.ups[journey.train], post_m, from_s, to_s) for post_m in posts_m)

    @property
    def _post_m(self) -> int:
        assert self.record.post_m is not None
        return self.record.post_m

    def _endanger(self, t_s: int, by: int, text: str, spans: Sequence[Span], *, by_detector: bool) -> None:
        self._catch_up(t_s)
        dangers, layout = self._around.monitor.dangers, self._around.layout
        if self._danger is None:
            circuits = tuple(circuit for span in spans for circuit in layout.circuits_under(span))
            self._danger = Danger(text, [Piece(*span) for span in spans], circuits, by_detector)
        if by > 0:
            dangers.add(t_s, self._danger)
        else:
            dangers.present.remove(self._danger)


class BrokenRail(AtAPlace):
    def _apply(self, t_s: int, by: int) -> None:
        layout = self._around.layout
        segment, offset_m = places.positions_at(layout, self._post_m, self.fault.track or MAIN)[0]
        offset_m = min(offset_m, layout.segments[segment].length_m - 1)
        span = Span(segment, offset_m, offset_m + 1)
        self._endanger(t_s, by, "a broken rail", [span], by_detector=False)
        self._around.devices.load(layout.circuits_under(span)[0], by)


class Detected(AtAPlace):
    """It lies across every track unless one is named, and has a detector whether or not the scenario lists one."""

    def _apply(self, t_s: int, by: int) -> None:
        layout, (kind, text) = self._around.layout, _DETECTED[self.fault.kind]
        positions = places.positions_at(layout, self._post_m, self.fault.track)
        spans = tuple(places.around(layout, at, _DETECTOR_REACH_M) for at in positions)
        self._endanger(t_s, by, text, spans, by_detector=True)
        for span in spans:
            # Its own unit tells of each piece, so dispatch can know no circuit to be fit without knowing of this.
            for circuit in layout.circuits_under(span):
                self._around.devices.detect(circuit, Defect(kind, spans), by)


class FailedCrossing(AtAPlace):
    """Its gates stay up. That endangers the highway and no train, so the monitor has nothing to judge."""

    def _apply(self, t_s: int, by: int) -> None:
        around, layout = self._around, self._around.layout
        spans = tuple(
            places.around(layout, at, _DETECTOR_REACH_M) for at in places.positions_at(layout, self._post_m, None)
        )
        for span in spans:
            for circuit in layout.circuits_under(span):
                around.devices.detect(circuit, Defect("crossing_failed", spans), by)
        if highway := around.highways.get(self._post_m):
            highway.failed += by


class UnlockedSwitch(AtAPlace):
    def _apply(self, t_s: int, by: int) -> None:
        layout, devices = self._around.layout, self._around.devices
        switch = places.nearest_switch(layout, self._post_m, self.fault.track)
        points = places.points_of(layout, switch)
        self.record.post_m = layout.post_m(points)
        self._endanger(t_s, by, "a switch that was not locked", [places.around(layout, points, 1)], by_detector=True)
        devices.motors[switch.id].unlocked += by
        devices.sense(devices.motors[switch.id])


class StuckSwitch(AtAPlace):
    """Its machine shows the failure at once. It stays as it is: locked, or part way over."""

    def _apply(self, t_s: int, by: int) -> None:
        layout, devices = self._around.layout, self._around.devices
        switch = places.nearest_switch(layout, self._post_m, self.fault.track)
        self.record.post_m = layout.points_m(switch)
        motor = devices.motors[switch.id]
        motor.stuck += by
        devices.detect(switch.circuit, Defect("switch_stuck", switch.fouling), by)
        if by < 0 and motor.moving:
            devices.run_motor(t_s, motor)


class DarkSignal(AtAPlace):
    def _apply(self, t_s: int, by: int) -> None:
        around, layout = self._around, self._around.layout
        for signal in places.nearest_signals(layout, self._post_m, self.fault.track or MAIN):
            segment, offset_m = signal.at
            self.record.post_m = layout.post_m(signal.at)
            around.signals.darken(t_s, signal.id, by)
            # A home signal stands at the end of its segment, so the metre beyond it lies on each leg of the turnout.
            beyond = layout.beyond(Span(segment, offset_m - (1 if signal.up else -1), offset_m), 1)
            around.devices.detect(signal.circuit, Defect("signal_dark", tuple(beyond)), by)

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        return self._around.layout.rules.signalling == "fixed" and super().touched(journey, from_s, to_s)


class MissingTransponder(Effect):
    """With a train and no place, that train's reader fails. With both, only that train misses it."""

    def _apply(self, t_s: int, by: int) -> None:
        self._catch_up(t_s)
        fault, number = self.fault, None
        if fault.at_m is not None:
            found = places.nearest_transponder(self._around.layout.segments, fault.at_m, fault.track or MAIN)
            if found is None:
                return
            number, self.record.post_m = found
        if by > 0:
            self._around.missing.append((number, self.record))
        else:
            self._around.missing.remove((number, self.record))
