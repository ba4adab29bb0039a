"""Under fixed block, the signals that an engineman can see. He passes what each shows on to his computer."""

from atcs.protocol.traffic import Service
from atcs.protocol.wires import SignalAspect
from atcs.track.path import Path
from atcs.world.crews.duties import Duties
from atcs.world.monitor.geometry import Body
from atcs.world.surroundings import Surroundings
from atcs.world.trains.motion import Motion
from atcs.world.trains.way import Way


class Lookout:
    def __init__(self, service: Service, motion: Motion, duties: Duties, around: Surroundings) -> None:
        self._train = service.train
        self._entries = service.entries
        self._from_yard = service.origin is None
        self._motion = motion
        self._duties = duties
        self._around = around
        self.sighted: dict[int, SignalAspect] = {}
        """By signal, what those in sight showed when he last looked."""

    def look(self, t_s: int, train: Body, way: Way | None) -> None:
        """Read each signal in sight that shows something new."""
        around, aspects = self._around, self._around.signals.aspects
        if way is not None:
            signals = way.in_sight(self._motion.head_m, standing=self._motion.speed_m_s == 0.0)
            if not (signals or self.sighted):
                return
            in_sight = [aspects[signal] for signal in signals]
        elif self._from_yard:  # He is shown the signal that has been cleared for him.
            in_sight = [aspect for aspect in self._yard_aspects() if self._is_his(aspect)]
        else:
            return
        changed = False
        for aspect in in_sight:
            if self.sighted.get(aspect.signal) is not aspect:
                changed = True
                around.wiring.call(self._train, aspect)
                around.monitor.sighted(t_s, train, aspect)
                if aspect.authority and self._is_his(aspect):
                    self._duties.version = max(self._duties.version, aspect.authority.version)
        if changed or len(in_sight) != len(self.sighted):
            self.sighted = {aspect.signal: aspect for aspect in in_sight}

    def held_in_yard(self, way: Way) -> bool:
        """The cab may have its authority before the signal has cleared for it."""
        if not (self._from_yard and self._around.has_signals):
            return False
        aspects = self._yard_aspects()
        return any(aspect.segment == way.legs[0].segment and not self._is_his(aspect) for aspect in aspects)

    def _yard_aspects(self) -> list[SignalAspect]:
        layout, aspects = self._around.layout, self._around.signals.aspects
        paths = (Path([layout.whole(end)]).between(0, 1) for end in self._entries)
        return [aspects[signal.id] for path in paths for _, signal in layout.signals_along(path)]

    def _is_his(self, aspect: SignalAspect) -> bool:
        return aspect.authority is not None and aspect.authority.holder == self._train
