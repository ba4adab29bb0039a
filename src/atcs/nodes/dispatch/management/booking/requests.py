"""Asks the safety system for booked track as it comes free, and sets how often each train reports."""

from typing import Final

from atcs.nodes.dispatch.management.booking.bookings import Bookings, Hold
from atcs.nodes.dispatch.management.booking.permits import Permits
from atcs.nodes.dispatch.management.booking.yard_gates import YardGates
from atcs.nodes.dispatch.management.desk import RECONSIDER_S, Desk
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol import messages as m
from atcs.protocol.addresses import SAFETY
from atcs.track.layout import Layout
from atcs.track.margins import worst_doubt_m

_ASK_AGAIN_S: Final = 60
"""A request that has not been met by then is repeated, in case its reservation went with a crash."""
_BACK_M: Final = 50
"""Places to start from are sought this far apart."""


class Requests:
    def __init__(self, desk: Desk, layout: Layout, bookings: Bookings, permits: Permits, ready: list[Train]) -> None:
        self._desk = desk
        self._layout = layout
        self._control = layout.rules.control
        self._by_reports = layout.rules.signalling != "fixed"
        self._bookings = bookings
        self._permits = permits
        self._ready = ready
        self.gates = YardGates(ready)

    def ask_all(self, t_s: int) -> None:
        awaited = self._ask_for_gangs(t_s)
        for train in self._ready:
            if (ahead := self._ask_for(t_s, train)) and self._frees_soon(ahead):
                awaited.append(ahead.train)
        self._set_report_rates(awaited)

    def _ask_for_gangs(self, t_s: int) -> list[Train]:
        """Returns the trains that some gang waits for."""
        awaited: list[Train] = []
        for request in self._permits.ripe(t_s):
            self._desk.link.send(SAFETY, request)
        for gang in self._permits.gangs.values():
            if not gang.asked:
                awaited += self._permits.inside(gang)
                self._desk.wake_at(gang.retry_s if gang.retry_s > t_s else t_s + RECONSIDER_S)
        return awaited

    def _ask_for(self, t_s: int, train: Train) -> Hold | None:
        """Returns the booking that it waits behind."""
        if train.cut_m is not None:  # A request would take the place of the restriction.
            return None
        if train.has_new_orders and self._desk.link.awaits(train.name, "work_orders"):
            if train.at_its_end:
                self._desk.waiting(train, "its crew to acknowledge new work orders")
            return None
        train.has_new_orders = False
        if train.issued_m < train.asked_m:
            if t_s >= train.asked_s + _ASK_AGAIN_S:
                self._request(t_s, train, train.asked_m)
            self._desk.wake_at(train.asked_s + _ASK_AGAIN_S)
            if train.barred_by:
                self._desk.waiting(train, train.barred_by)
        if train.asked_m < train.path.end_m:
            return self._ask_further(t_s, train)
        if (
            train.waiting_for
            and train.waiting_since_s is None
            and train.issued_m == train.path.end_m
            and not train.hand
        ):
            self._desk.waiting(train, None)
        return None

    def _set_report_rates(self, awaited: list[Train]) -> None:
        """Fast while somebody waits for the train's track, or it is to be turned round."""
        for train in self._ready:
            fast = self._by_reports and any(train is each for each in awaited)
            if (fast := fast or train.has_dead_end(train.issued_m)) != train.reports_fast:
                train.reports_fast = fast
                interval_s = self._control.report_fast_s if fast else self._control.report_slow_s
                self._desk.link.send(train.name, m.ReportRate(interval_s=interval_s))

    def _ask_further(self, t_s: int, train: Train) -> Hold | None:
        """Ask for as much of the train's booked track as is free. Returns the booking that it waits behind."""
        if (train.hand and train.hand.limit_m <= train.asked_m) or self._reverses(t_s, train):
            return None
        free_m, ahead = self._bookings.free_to(train)
        dead_end_m = next((at_m for at_m in train.dead_ends_m if at_m > train.issued_m), None)
        if dead_end_m is not None and free_m >= dead_end_m:
            free_m, ahead = dead_end_m, None
        blocker = ahead and ahead.train.name
        if self._permits.gangs and (gang := self._permits.free_to(t_s, train))[0] < free_m:
            (free_m, blocker), ahead = gang, None
        if (train.hand or train.on_sight_m) and (granted_m := self._granted_m(train)) <= free_m:
            free_m, blocker, ahead = granted_m, None, None
        if ahead and train.at_its_end:
            train.excuse(t_s)
        if free_m == train.path.end_m and (again_s := self.gates.holds_until_s(t_s, train)):
            free_m, blocker = free_m - 1, "the yard"
            train.excuse(t_s)
            self._desk.wake_at(again_s)
        if train.unheard_beyond_m == train.issued_m:
            reached_m = max(train.issued_m, train.head_m)
            free_m = min(free_m, next((end_m for end_m, _ in train.booked if end_m > reached_m), free_m))
        if t_s < train.retry_s:
            self._desk.wake_at(train.retry_s)
        elif free_m > train.asked_m:
            end_m = self.last_end_by(train, free_m, train.asked_m)
            if end_m > max(train.asked_m, train.released_m if train.issued_m else train.itinerary.head_m):
                self._request(t_s, train, end_m)
        if blocker and not train.barred_by:
            self._desk.waiting(train, f"{blocker} to clear the track")
        return ahead

    def _granted_m(self, train: Train) -> int:
        """One request adds track of one kind, so it stops where restricted speed begins or ends."""
        limit_m = train.hand.limit_m if train.hand else train.path.end_m
        for stretch_m in train.on_sight_m:
            for at_m in stretch_m:
                if train.issued_m < at_m < limit_m and self.last_end_by(train, at_m, train.issued_m) > train.issued_m:
                    return at_m
        return limit_m

    def _reverses(self, t_s: int, train: Train) -> bool:
        """Have a train that stands at a dead end turned round. Returns whether it can be given no more until it is."""
        at_m = train.issued_m
        if train.has_dead_end(at_m):
            reversed_m = train.step_beyond(at_m)[1].reversed_m
            clear = at_m - train.head_m + train.length_m + worst_doubt_m(self._control) <= reversed_m
            if clear and not train.speed_m_s:
                if t_s >= train.asked_s + self._control.retry_s:
                    train.asked_s = t_s
                    request = m.ReverseRequest(holder=train.name, at_m=at_m, end_m=at_m + reversed_m)
                    self._desk.link.send(SAFETY, request)
                self._desk.wake_at(train.asked_s + self._control.retry_s)
            return True
        # Until it has confirmed the reversal, it may still hold the track that it came by.
        if train.protected_m > at_m > train.released_m:
            end_m, step = train.step_beyond(at_m - 1)
            return step.reversed_m > 0 and train.protected_m > end_m
        return False

    def last_end_by(self, train: Train, free_m: int, from_m: int) -> int:
        """The furthest place for an authority to end, where the signalling allows and the train could start again."""
        while not train.has_dead_end(free_m):
            if not train.service.equipped and free_m < train.path.end_m:  # It is given whole blocks only.
                free_m = max((end_m for end_m, _ in train.booked if end_m <= free_m), default=from_m)
            end_m = self._bookings.short_of_switches(train, self._layout.last_end_by(train.path, free_m))
            if (free_m := _last_start_by(train, end_m, from_m)) == end_m:
                break
        return free_m

    def _request(self, t_s: int, train: Train, end_m: int) -> None:
        path = train.path.between(train.released_m, end_m)
        train.asked_m, train.asked_s, train.sent_m = end_m, t_s, max(train.sent_m, end_m)
        if path.spans:
            request = m.AuthorityRequest(
                holder=train.name,
                start_m=path.start_m,
                spans=path.spans,
                switching=train.has_dead_end(end_m),
                restricted=any(from_m < end_m <= to_m for from_m, to_m in train.on_sight_m),
            )
            self._desk.link.send(SAFETY, request)

    def _frees_soon(self, ahead: Hold) -> bool:
        """Whether a train may release some of this cell before its next slow report."""
        train = ahead.train
        reach_m = train.head_m + train.itinerary.top_speed_m_s * self._control.report_slow_s
        return reach_m - train.length_m > ahead.from_m


def _last_start_by(train: Train, at_m: int, from_m: int) -> int:
    """The furthest that its authority may end, between these, for it to be able to start again."""
    if not (train.through and at_m >= train.path.end_m):
        for booked in reversed(train.booked_legs):
            pace = train.timings.passage(booked.leg).pace
            while at_m > max(booked.start_m, from_m):
                if pace.can_start(booked.leg, at_m - booked.start_m):
                    return at_m
                at_m -= _BACK_M
    return at_m
