"""Lets trains into a yard no faster than it can take them."""

from typing import Final

from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.plant import End

_LOOK_AGAIN_S: Final = 10


class YardGates:
    def __init__(self, trains: list[Train]) -> None:
        self._trains = trains
        self.restarted_s: int | None = None
        """A train may have arrived at any time before this."""
        self._admitted: dict[tuple[End, ...], Train] = {}
        self._arrived_s: dict[tuple[End, ...], int] = {}

    def forget(self, train: Train) -> None:
        """It has been cut back, so others may go in first."""
        if self._admitted.get(train.service.exits) is train and train.issued_m < train.path.end_m:
            del self._admitted[train.service.exits]

    def holds_until_s(self, t_s: int, train: Train) -> float | None:
        """For a train that is booked into its yard: when to ask again, or `None` if it may go in."""
        service, yard = train.service, train.service.exits
        if not (service.yard_interval_s and yard and train.through) or train.asked_m >= train.path.end_m:
            return None
        if (last := self._admitted.get(yard)) is train:
            return None
        if last is not None:
            if last in self._trains and last.through and last.in_yard_s is None:
                return t_s + _LOOK_AGAIN_S
            self._arrived_s[yard] = self._admitted.pop(yard).in_yard_s or t_s
        # In the order of booking, since a later train may be behind an earlier one.
        bound = [other for other in self._trains if other.through and other.booked_legs and other.service.exits == yard]
        for other in bound:
            if other.hand and other.hand.limit_m < other.path.end_m:
                continue
            if other.head_m < other.path.end_m and other.booked_legs[-1].turn < train.booked_legs[-1].turn:
                return t_s + _LOOK_AGAIN_S
        if (arrived_s := self._arrived_s.get(yard, self.restarted_s)) is not None:
            soonest_s = train.seen_s + (train.path.end_m - train.head_m) / train.itinerary.top_speed_m_s
            if max(soonest_s, t_s) < arrived_s + service.yard_interval_s:
                return min(t_s + _LOOK_AGAIN_S, arrived_s + service.yard_interval_s)
        self._admitted[yard] = train
        return None
