"""Books more for each of the planner's trains as its need falls due, and notes why one has to wait."""

from typing import Final

from atcs.nodes.dispatch.management.booking.needs import Needs
from atcs.nodes.dispatch.management.booking.router import Router
from atcs.nodes.dispatch.management.desk import RECONSIDER_S, Desk
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.trains.crews import tie_up_here
from atcs.nodes.dispatch.management.trains.train import Train, Wait

_BATCH_S: Final = 240
"""Steps that will be needed within this are booked together."""


class Booker:
    def __init__(
        self, desk: Desk, needs: Needs, router: Router, planner: Planner, trains: dict[str, Train], ready: list[Train]
    ) -> None:
        self._desk = desk
        self._needs = needs
        self._router = router
        self._planner = planner
        self._trains = trains
        self._ready = ready
        self.tied_up: list[Train] = []
        """Those whose wait for a relief has yet to be journalled."""

    def book_due(self, t_s: int) -> None:
        """Trains on the line go before those in yards, and each in its turn."""
        for train in self._ready:
            if train.need_s <= t_s and train.last is not None:
                self._book(t_s, train)
        for train in self._ready:
            if train.need_s <= t_s and train.last is None:
                self._book(t_s, train)

    def set_alarm(self, t_s: int) -> None:
        """For the next need, or the next try of a train that waits."""
        for train in self._ready:
            if train.hand is None or train.need_s > t_s:
                self._desk.wake_at(train.need_s if train.need_s > t_s else train.tried[1] + RECONSIDER_S)

    def _book(self, t_s: int, train: Train) -> None:
        while True:
            train.need_s = self._needs.next_s(t_s, train, alone=len(self._trains) == 1)
            if train.hand or train.need_s > t_s or self._has_just_tried(t_s, train):
                return
            if tie_up_here(t_s, train):
                self._planner.outdate(f"{train.name} needs a relief crew")
                self.tied_up.append(train)
            elif wait := self._router.book_next(t_s, train):
                self._hold(t_s, train, wait)
                return
            else:
                self._book_on(t_s, train)

    def _has_just_tried(self, t_s: int, train: Train) -> bool:
        version, tried_s = train.tried
        return t_s < tried_s + RECONSIDER_S and version == self._router.version_for(train)

    def _hold(self, t_s: int, train: Train, wait: Wait) -> None:
        train.wait = wait
        train.tried = self._router.version_for(train), t_s
        if train.at_its_end:
            train.excuse(t_s)
        if train.waiting_since_s is None:
            train.waiting_since_s = t_s
        if train.asked_m == train.path.end_m and not train.barred_by:
            self._desk.waiting(train, wait.why)

    def _book_on(self, t_s: int, train: Train) -> None:
        """Add what follows with nothing to decide, so that one authority does for several steps."""
        while train.last and len(options := train.itinerary.onward[train.last]) == 1:
            if (
                options[0] in train.timings.legs.starting
                or train.dwelling
                or self._needs.next_s(t_s, train) > t_s + _BATCH_S
                or not train.timings.can_stand(options[0])
                or self._router.try_way(train, options[:1])
            ):
                return
