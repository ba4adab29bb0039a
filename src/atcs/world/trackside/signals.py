"""What each signal really shows, and the enginemen who are watching it."""

from collections.abc import Mapping
from typing import Protocol

from atcs.protocol.wires import SignalAspect
from atcs.track.layout import Layout


class Watcher(Protocol):
    """A train, which is brought up to date when a signal that it can see changes."""

    @property
    def state(self) -> str: ...
    def sees(self, signal: int) -> bool: ...
    def catch_up(self, t_s: int) -> None: ...


class Signals:
    """A dark signal is taken to be at stop."""

    def __init__(self, layout: Layout, trains: Mapping[str, Watcher]) -> None:
        self._signals_of: dict[str, list[int]] = {}
        for signal in layout.plant.signals:
            self._signals_of.setdefault(layout.unit_of(signal), []).append(signal.id)
        self._trains = trains
        self._stops = [
            SignalAspect(signal=s.id, aspect="stop", segment=s.at.segment, offset_m=s.at.offset_m, authority=None)
            for s in layout.plant.signals
        ]
        self._ordered = list(self._stops)
        self._dark = [0] * len(self._stops)
        self._watchers: list[dict[Watcher, None]] = [{} for _ in self._stops]
        self.aspects = list(self._stops)

    def watch(self, train: Watcher, signals: dict[int, SignalAspect]) -> None:
        for signal in signals:
            self._watchers[signal][train] = None

    def show(self, t_s: int, aspect: SignalAspect) -> None:
        signal = aspect.signal
        self._ordered[signal] = aspect
        shown = self._stops[signal] if self._dark[signal] else aspect
        if shown is self.aspects[signal]:
            return
        self.aspects[signal] = shown
        watchers, self._watchers[signal] = self._watchers[signal], {}
        if shown.authority and (holder := self._trains.get(shown.authority.holder)) and holder.state == "waiting":
            watchers[holder] = None
        for train in watchers:
            if train.sees(signal) or train.state == "waiting":
                train.catch_up(t_s)

    def darken(self, t_s: int, signal: int, by: int) -> None:
        self._dark[signal] += by
        self.show(t_s, self._ordered[signal])

    def drop_all(self, t_s: int, unit: str) -> None:
        """A unit that is not running holds no signal clear."""
        for signal in self._signals_of.get(unit, ()):
            if self._ordered[signal].authority:
                self.show(t_s, self._stops[signal])
