"""Cuts an authority back for a dispatcher, never to where the train could not stop in the ordinary way."""

from typing import Final

from atcs.nodes.dispatch.management.booking.requests import Requests
from atcs.nodes.dispatch.management.by_hand.routings import Aim
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.trains.hand_grants import HandGrants, up_to
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.wording import Declined, place_along, post
from atcs.protocol.addresses import SAFETY
from atcs.protocol.messages import RestrictRequest
from atcs.protocol.orders import Restrict
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m

_TELLING_S: Final = 12
"""From the order until the engineman sees it, with a message or two lost."""
_LOOK_EVERY_M: Final = 50


class Restrictions:
    def __init__(self, desk: Desk, layout: Layout, requests: Requests) -> None:
        self._desk = desk
        self._layout = layout
        self._control = layout.rules.control
        self._requests = requests

    def restrict(self, t_s: int, train: Train, hand: HandGrants, order: Restrict) -> str:
        """Lowers its limit. `review` then has the authority cut."""
        name, had_m = train.name, hand.limit_m
        wanted_m = self._wanted_m(train, had_m, order) if order.to else 0
        end_m = min(max(wanted_m, self._soonest_end_m(t_s, train)), had_m)
        if end_m == train.path.end_m and train.through:
            home = place_along(self._layout, train, end_m)
            late = f"it is too late to stop {name} short of {home}"
            raise Declined(late if wanted_m < end_m else f"{name} has authority to {home}, and that would cut nothing")
        hand.limit_m, hand.stacked, train.on_sight_m = end_m, [], up_to(train.on_sight_m, end_m)
        if not end_m:
            return f"{name} is held, with no authority"
        where = place_along(self._layout, train, end_m)
        done = f"is cut back to {where}" if end_m < had_m else f"is held at the end of its authority, at {where}"
        if order.to and wanted_m < end_m:
            return f"{name} cannot be stopped by {post(self._layout, order.to[0])}, so it {done}"
        return f"{name} {done}"

    def review(self, t_s: int, train: Train) -> bool:
        """Have the safety system cut what lies beyond its limit. Returns whether the limit had to be put further on.

        The train runs on while the safety system is not heard, so each repeat is reckoned afresh.
        """
        hand, cut_m, link = train.hand, train.cut_m, self._desk.link
        if cut_m is None:
            if hand is None or train.given_m <= hand.limit_m:
                return False
            cut_m = hand.limit_m
        elif not link.awaits(SAFETY, RestrictRequest(holder=train.name, end_m=cut_m).key):
            if train.issued_m > cut_m and t_s < train.asked_s + self._control.message_age_s:
                self._desk.wake_at(train.asked_s + self._control.message_age_s)
                return False
            train.cut_m, train.asked_m, train.sent_m = None, train.issued_m, 0
            self._requests.gates.forget(train)
            return self._allow(hand, train.issued_m) or self.review(t_s, train)
        elif t_s < train.asked_s + self._control.retry_s:
            return False
        train.cut_m, train.asked_s = max(cut_m, self._soonest_end_m(t_s, train)), t_s
        link.send(SAFETY, RestrictRequest(holder=train.name, end_m=train.cut_m))
        return self._allow(hand, train.cut_m)

    def _allow(self, hand: HandGrants | None, end_m: int) -> bool:
        if hand is None or hand.limit_m >= end_m:
            return False
        hand.limit_m = end_m
        return True

    def _wanted_m(self, train: Train, had_m: int, order: Restrict) -> int:
        aim = Aim(self._layout, train, order.to)
        if (way := next(aim.ways(), None)) is None:
            raise Declined(f"{post(self._layout, order.to[0])} is not on the way ahead of {train.name}")
        return had_m if way.end_m >= had_m else self._requests.last_end_by(train, way.end_m, 0)

    def _soonest_end_m(self, t_s: int, train: Train) -> int:
        """It can stop at the end that it has, unless it is moving and may have seen more. A saw-by is not cut short."""
        stands = train.issued_m > 0 and train.at_its_end and not train.fix_m_s
        given_m = train.issued_m if stands or train.barred_by else train.given_m
        if not given_m or any(step.sawing and end_m - step.length_m < given_m for end_m, step in train.booked):
            return given_m
        stop_m = self._stop_m(t_s, train, given_m)
        for at_m in range(stop_m, given_m, _LOOK_EVERY_M):
            if (end_m := self._requests.last_end_by(train, at_m, 0)) >= stop_m:
                return end_m
        return given_m

    def _stop_m(self, t_s: int, train: Train, given_m: int) -> int:
        """It may have been gathering speed ever since it last reported."""
        track, service = train.path.between(train.released_m, given_m), train.service
        if not track.spans:
            return given_m
        rolls_in = train.head_m <= train.itinerary.head_m
        speed_m_s = max(train.fix_m_s, service.entry_speed_mm_s / 1000 if rolls_in else 0.0)
        run_s = max(t_s + _TELLING_S + (0 if service.equipped else 2 * self._control.voice_s) - train.fix_s, 0)
        if self._layout.signalling == "fixed":  # A track circuit tells of its place, but not of its speed.
            speed_m_s = max(speed_m_s, train.itinerary.top_speed_m_s if train.moved_s >= train.fix_s else 0.0)
        paces = dict.fromkeys(train.timings.passage(booked.leg).pace for booked in train.booked_legs)
        top_m_s = max(train.itinerary.top_speed_m_s, speed_m_s)
        stop_m = max(pace.stop_m(track, train.head_m, speed_m_s, top_m_s, run_s) for pace in paces)
        return round(stop_m) + overrun_m(self._control)
