"""Tells each foreman of the trains that are coming to his permit, in time for him to clear the track for them."""

from typing import Final

from atcs.nodes.dispatch.management.booking.permits import Gang, Permits
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.conditions import TrainsWaiting
from atcs.protocol.rules import Control

_NOTICE_S: Final = 90
"""A minute to clear the track, and time for the messages."""


class Foremen:
    def __init__(self, desk: Desk, control: Control, permits: Permits, ready: list[Train]) -> None:
        self._desk = desk
        self._notice_s = _NOTICE_S + control.ask_ahead_s + control.report_slow_s
        self._permits = permits
        self._ready = ready
        self._told: dict[str, tuple[str, ...] | None] = {}

    def forget(self, name: str) -> None:
        self._told.pop(name, None)

    def doubt(self, name: str) -> None:
        """After a restart, what he was last told is not known."""
        self._told[name] = None

    def review(self, t_s: int) -> None:
        for name, gang in self._permits.gangs.items():
            if gang.issued and not gang.request.across:
                told = self._told.get(name, ())
                trains = tuple(
                    [each.name for each in self._ready if self._is_coming(t_s, each, gang, each.name in (told or ()))]
                )
                if trains != told:
                    self._told[name] = trains
                    self._desk.link.send(name, TrainsWaiting(trains=trains))

    def _is_coming(self, t_s: int, train: Train, gang: Gang, listed: bool) -> bool:
        """It is until it has been issued track inside the permit."""
        if (at_m := gang.entered_at_m(train)) is not None:
            return train.issued_m <= at_m and (train.hand is None or at_m < train.hand.limit_m)
        if train.hand or train.through or (train.wait and not listed):
            return False
        soon_s = t_s + self._notice_s
        if train.depart_s > soon_s or (train.dwelling and train.stops.leave_s > soon_s):
            return False
        reach_m, last = train.head_m - train.path.end_m + train.itinerary.top_speed_m_s * self._notice_s, train.last
        while options := train.itinerary.options(last):
            last = options[0]
            if reach_m + last.warning_m < 0:
                break
            if last.mask & gang.cells and any(map(last.path.shared, gang.footprint)):
                return True
            reach_m -= last.length_m
        return False
