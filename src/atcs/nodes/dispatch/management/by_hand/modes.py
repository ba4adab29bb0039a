"""Keeps which trains are dispatched by hand, what each has been granted, and which train is preferred to which."""

from math import inf
from typing import Final

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.detours import Detours
from atcs.nodes.dispatch.management.booking.take_back import Attempt, steps_needed
from atcs.nodes.dispatch.management.by_hand.grants import Grants
from atcs.nodes.dispatch.management.by_hand.restrictions import Restrictions
from atcs.nodes.dispatch.management.desk import RECONSIDER_S, Desk
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.hand_grants import HandGrants, up_to
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.wording import Declined, place_along
from atcs.protocol.orders import Grant, Restrict
from atcs.track.layout import Layout

_ALL: Final = "all by hand"
_HAND: Final = "hand "
_PREFERRED: Final = "preferred"
_Kept = tuple[bool, int, list[Grant], list[tuple[int, int]]]


class ByHand:
    def __init__(
        self,
        desk: Desk,
        layout: Layout,
        bookings: Bookings,
        planner: Planner,
        detours: Detours,
        records: Records,
        grants: Grants,
        restrictions: Restrictions,
        trains: dict[str, Train],
    ) -> None:
        self._desk = desk
        self._layout = layout
        self._bookings = bookings
        self._planner = planner
        self._detours = detours
        self._records = records
        self._grants = grants
        self._restrictions = restrictions
        self._trains = trains
        self._all: bool = records.recall(_ALL, bool) or False
        self.recalled: dict[str, _Kept] = records.recall_all(_HAND, _Kept)
        """What was decided for each train before a restart."""
        planner.preferred = records.recall(_PREFERRED, list[tuple[str, str]]) or []
        self.used = self._all or bool(self.recalled)
        """Until some train has been dispatched by hand, there is nothing to review."""
        self._give_back_s: dict[str, int] = {}

    def expect(self, train: Train) -> None:
        manual, limit_m, stacked, train.on_sight_m = self.recalled.pop(train.name, (self._all, 0, [], []))
        train.hand = HandGrants(limit_m, stacked) if manual else None

    def forget(self, train: Train) -> None:
        if self.used:
            self._records.keep(_HAND + train.name, None)
            self._give_back_s.pop(train.name, None)
        if any(train.name in pair for pair in self._planner.preferred):
            self._keep_preferred([pair for pair in self._planner.preferred if train.name not in pair])

    def set_all(self, t_s: int, *, manual: bool) -> str:
        self._all = manual
        self._records.keep(_ALL, manual or None)
        for train in self._trains.values():
            self.set_mode(t_s, train, manual=manual)
        self.used = True
        return "all trains are dispatched by hand" if manual else "all trains are left to the planner"

    def set_mode(self, t_s: int, train: Train, *, manual: bool) -> str:
        if manual != (train.hand is not None):
            train.hand = _hand_of(train) if manual else None
            train.on_sight_m = up_to(train.on_sight_m, train.given_m)
            train.excuse(t_s)
            self._decided(train, f"{train.name} is {'dispatched by hand' if manual else 'left to the planner'}")
        if train.hand is None:
            return f"{train.name} is left to the planner"
        limit_m = train.hand.limit_m
        has = f"authority to {place_along(self._layout, train, limit_m)}" if limit_m else "no authority"
        return f"{train.name} is dispatched by hand, and has {has}"

    def grant(self, t_s: int, train: Train, order: Grant) -> str:
        before, train.hand = train.hand, _hand_of(train)
        try:
            text = self._grants.grant(train, train.hand, order)
        except Declined:
            train.hand = before
            raise
        train.excuse(t_s)
        self._decided(train, f"{train.name} has been granted track")
        self.rebooked()
        return text

    def restrict(self, t_s: int, train: Train, order: Restrict) -> str:
        hand = _hand_of(train)
        text = self._restrictions.restrict(t_s, train, hand, order)
        train.hand = hand
        self._decided(train, f"{train.name} has been restricted")
        return text

    def prefer(self, t_s: int, train: Train, over: Train) -> str:
        if train is over:
            raise Declined(f"{train.name} cannot be preferred to itself")
        before = self._planner.preferred
        others = [pair for pair in before if set(pair) != {train.name, over.name}]
        self._planner.preferred = [*others, (train.name, over.name)]
        attempt = Attempt(self._bookings, self._trains.values())
        if not attempt.take_back(self._trains.values()):
            attempt.take_back([train, over])
        too_late, how = self._planner.foresee(t_s, train, over)
        if too_late:
            self._planner.preferred = before
            attempt.undo()
            has = f"{over.name} has the track to {place_along(self._layout, over, over.path.end_m)}"
            why = has if over.last else f"other trains are in the way of any plan that holds {over.name}"
            raise Declined(f"it is too late for {train.name} to go first: {why}", over.name)
        self._keep_preferred(self._planner.preferred)
        self._planner.outdate(f"{train.name} is preferred to {over.name}")
        self.rebooked()
        text = f"{train.name} goes before {over.name}" + (f": {how}" if how else ", should they come to contend")
        return text + (f". {over.name} still has whatever it is granted by hand" if over.hand else "")

    def rebooked(self) -> None:
        """Bookings have been taken back."""
        self._bookings.made.clear()
        self._records.rebook(self._trains.values())
        self._detours.reconsider()

    def review(self, t_s: int) -> None:
        """Before the planner's trains book."""
        for train in self._trains.values():
            if train.ready and self._restrictions.review(t_s, train):
                self._keep(train)
            if train.ready and train.hand and train.cut_m is None:
                self._give_back(t_s, train)

    def advance(self, t_s: int) -> None:
        """Book for stacked grants, in the order in which they were given."""
        stacked = [(train.hand, train) for train in self._trains.values() if train.hand and train.hand.stacked]
        for hand, train in sorted(stacked, key=lambda pair: pair[0].stacked[0].number):
            version, tried_s = train.tried
            if (
                train.ready
                and not train.kept_in
                and (version != self._bookings.version or t_s >= tried_s + RECONSIDER_S)
            ):
                before = hand.limit_m, len(hand.stacked)
                train.wait = self._grants.advance(train, hand)
                train.tried = self._bookings.version, t_s
                if before != (hand.limit_m, len(hand.stacked)):
                    self._keep(train)

    def tell_waits(self, t_s: int) -> None:
        """After the requests. The plan is kept up even with no train to follow it, as advice."""
        ready = [train for train in self._trains.values() if train.ready]
        by_hand = [(train.hand, train) for train in ready if train.hand]
        for hand, train in by_hand:
            if train.issued_m >= hand.limit_m and not train.barred_by:
                held = "the dispatcher" if train.held else None
                self._desk.waiting(train, train.wait.why if train.wait else held)
            if train.at_its_end and (len(by_hand) == len(ready) or hand.stacked):
                train.excuse(t_s)
            if hand.stacked:
                self._desk.wake_at(t_s + RECONSIDER_S)
        if by_hand:
            self._planner.refresh(t_s)

    def _give_back(self, t_s: int, train: Train) -> None:
        """What it has booked and not been granted would keep others waiting for as long as it is held."""
        count = len(train.booked)
        if steps_needed(train) == count:
            return
        if t_s >= self._give_back_s.get(train.name, t_s):
            self._give_back_s[train.name] = t_s + RECONSIDER_S
            attempt = Attempt(self._bookings, self._trains.values())
            for losing in (list(self._trains.values()), [train]):
                if attempt.take_back(losing) and len(train.booked) < count:
                    self._planner.outdate(f"{train.name} has given up track")
                    self.rebooked()
                    break
                attempt.undo()
        self._desk.wake_at(self._give_back_s[train.name])

    def _decided(self, train: Train, why: str) -> None:
        self.used = True
        train.stop_waiting()
        train.need_s, train.tried = -inf, (-1, 0)
        self._give_back_s.pop(train.name, None)
        self._planner.outdate(why)
        self._keep(train)

    def _keep(self, train: Train) -> None:
        hand = train.hand or HandGrants(0, [])
        self._records.keep(_HAND + train.name, (train.hand is not None, hand.limit_m, hand.stacked, train.on_sight_m))

    def _keep_preferred(self, preferred: list[tuple[str, str]]) -> None:
        self._planner.preferred = preferred
        self._records.keep(_PREFERRED, preferred or None)


def _hand_of(train: Train) -> HandGrants:
    """A train that goes over to hand keeps what has been asked for it."""
    return train.hand or HandGrants(train.given_m if train.cut_m is None else train.cut_m, [])
