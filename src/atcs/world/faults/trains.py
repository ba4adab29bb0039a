"""Faults in a train."""

from atcs.protocol.messages import Defect
from atcs.protocol.plant import Position
from atcs.world import places
from atcs.world.faults.effect import Effect, on_line
from atcs.world.outcome import Journey
from atcs.world.trains.train import Train


class InATrain(Effect):
    """One that begins before the train is made up is waiting for it."""

    def _apply(self, t_s: int, by: int) -> None:
        assert self.fault.train is not None
        faults, train = self._around.conditions[self.fault.train].faults, self._train
        if train:
            train.catch_up(t_s)
            if by > 0 and train.way:
                self.record.post_m = round(train.way.post_m(train.motion.head_m)[0])
        if by > 0:
            faults.append(self.fault)
        else:
            faults.remove(self.fault)
        if train:
            train.refit()

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        return journey.train == self.fault.train and on_line(journey, from_s, to_s)

    @property
    def _train(self) -> Train | None:
        return self._around.trains.get(self.fault.train or "")


class EmergencyBrake(InATrain):
    default_s: int | None = 300


class Hotbox(InATrain):
    """It shows at the next detector that the scenario lists ahead of the train, or at once if there is none."""

    default_s: int | None = 1200
    _detector_m: float | None = None

    def can_begin(self, t_s: int) -> bool:
        train = self._train
        if train is None or train.way is None or not train.on_line:
            return False
        sign = 1 if train.service.up else -1
        along_m = sign * train.way.post_m(train.head_m(t_s))[0]
        if self._detector_m is None:
            ahead_m = (sign * post_m for post_m in self._around.hotbox_detectors_m if sign * post_m >= along_m)
            self._detector_m = min(ahead_m, default=along_m)
        return along_m >= self._detector_m

    def _apply(self, t_s: int, by: int) -> None:
        super()._apply(t_s, by)
        layout = self._around.layout
        if by > 0 and (train := self._train) and train.way:
            leg = train.way.leg_at(train.motion.head_m)
            at = Position(leg.segment, round(leg.offset_m(min(train.motion.head_m, leg.end_m))))
            self._span = places.around(layout, at, 1)
        self._around.devices.detect(layout.circuits_under(self._span)[0], Defect("hotbox", (self._span,)), by)
