"""Books the track that a dispatcher grants: at once, or if the grant is stacked, as it comes free."""

from itertools import islice
from typing import Final

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.detours import Detours
from atcs.nodes.dispatch.management.booking.permits import Permits
from atcs.nodes.dispatch.management.booking.requests import Requests
from atcs.nodes.dispatch.management.booking.router import Router
from atcs.nodes.dispatch.management.booking.take_back import Attempt
from atcs.nodes.dispatch.management.by_hand.routings import Aim, Routing
from atcs.nodes.dispatch.management.line.steps import Step
from atcs.nodes.dispatch.management.trains.hand_grants import HandGrants
from atcs.nodes.dispatch.management.trains.train import Train, Wait
from atcs.nodes.dispatch.management.wording import Declined, listed, place, place_along, post
from atcs.protocol.orders import Grant
from atcs.protocol.plant import Span
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m

_MOST_WAYS: Final = 16


class NotYet(Declined):
    """The track can't be had now, so the grant could be stacked."""


class Grants:
    def __init__(
        self,
        layout: Layout,
        bookings: Bookings,
        router: Router,
        requests: Requests,
        permits: Permits,
        detours: Detours,
        trains: dict[str, Train],
    ) -> None:
        self._layout = layout
        self._bookings = bookings
        self._router = router
        self._requests = requests
        self._permits = permits
        self._detours = detours
        self._trains = trains

    def grant(self, train: Train, hand: HandGrants, order: Grant) -> str:
        """Other trains lose their bookings only if the grant needs that."""
        if not order.to:
            raise Declined("a grant must say where the authority is to end")
        if order.stack and hand.stacked and self._lies_beyond(train, hand.stacked[-1], order):
            hand.stacked.append(order)
            return f"stacked: {train.name} goes on to {self._named(order)} after its earlier grant"
        attempt = Attempt(self._bookings, self._trains.values())
        for losing in ([train], list(self._trains.values())):
            attempt.take_back(losing)
            try:
                return self._at_once(train, hand, order)
            except Declined as declined:
                last_word = declined
                attempt.undo()
        if not (order.stack and isinstance(last_word, NotYet)):
            raise last_word
        if not attempt.take_back(self._trains.values()):
            attempt.take_back([train])
        if next(self._aim(train, order).ways(), None) is None:
            attempt.undo()
            raise last_word
        hand.stacked = [order]
        return (
            f"stacked: {train.name} is given the track to {self._named(order)} as it comes free. For now, {last_word}"
        )

    def advance(self, train: Train, hand: HandGrants) -> Wait | None:
        """Book what can be had of its stacked grants. Returns what it waits for, if any is left."""
        while hand.stacked:
            order = hand.stacked[0]
            aim = self._aim(train, order)
            ways = [way for step in self._firsts(aim, train) for way in islice(aim.ways(by=step), 1)]
            if not ways:
                return Wait(f"the dispatcher, since its way to {self._named(order)} is shut", None)
            way = ways[0] if not ways[0].steps else self._book_some(train, aim, ways)
            if isinstance(way, Wait):
                self._extend(train, hand, order, min(train.path.end_m, ways[0].end_m))
                return way
            if way.end_m <= train.path.end_m:
                self._extend(train, hand, order, self._requests.last_end_by(train, way.end_m, hand.limit_m))
                del hand.stacked[0]
        return None

    def stacked_track(self, train: Train, hand: HandGrants) -> tuple[Span, ...]:
        """The best way to the furthest place that is stacked for it, beyond its bookings."""
        way = next(self._aim(train, hand.stacked[-1]).ways(), None) if hand.stacked else None
        return way.path.between(train.path.end_m, way.end_m).spans if way else ()

    def _aim(self, train: Train, order: Grant) -> Aim:
        return Aim(self._layout, train, order.to, self._detours.lasting)

    def _firsts(self, aim: Aim, train: Train) -> list[Step | None]:
        return [None] if aim.on_bookings() is not None else [*aim.options(train.last)]

    def _named(self, order: Grant) -> str:
        return (place if len(order.to) == 1 else post)(self._layout, order.to[0])

    def _lies_beyond(self, train: Train, earlier: Grant, order: Grant) -> bool:
        leads = self._aim(train, order).leading()
        return any(step in leads for step in self._aim(train, earlier).targets)

    def _at_once(self, train: Train, hand: HandGrants, order: Grant) -> str:
        aim, name = self._aim(train, order), train.name
        if (best := next(aim.ways(), None)) is None:
            raise Declined(f"{name} has no way to {self._named(order)} from {self._reached(train, train.path.end_m)}")
        self._check_length(train, hand, best)
        if not train.ready:
            raise NotYet(f"{name} has not started up")
        if train.kept_in:
            raise NotYet(f"a car stands on track that {name} needs")
        blocked = self._bookings.held_by_others(train) | self._permits.closed_to(train) | self._detours.obstructed
        refusal: Declined | None = None
        for way in [*islice(aim.ways(blocked), _MOST_WAYS), best]:
            try:
                self._check_length(train, hand, way)
                self._check_free(train, hand, way)
            except Declined as declined:
                refusal = refusal or (declined if way is best else None)
                continue
            if not way.steps or self._bookings.try_book(train, way.steps):
                return self._granted(train, hand, order, way)
            facing = self._facing(train)
            text = f"that would deadlock the line: {name} could not get by {listed(facing or ['the others'])}"
            refusal = refusal or NotYet(text, *facing)
        assert refusal
        raise refusal

    def _reached(self, train: Train, at_m: int) -> str:
        return place_along(self._layout, train, at_m)

    def _check_length(self, train: Train, hand: HandGrants, way: Routing) -> None:
        if hand.limit_m and way.end_m <= hand.limit_m:
            reached = self._reached(train, hand.limit_m)
            raise Declined(f"{train.name} has been granted the track to {reached}, and that would add nothing")
        if not hand.limit_m and not self._gets_going(train, way.steps, way.end_m):
            raise Declined(f"that is too little track for {train.name} to start on")

    def _gets_going(self, train: Train, steps: list[Step], end_m: int) -> bool:
        if not train.service.entry_speed_mm_s:
            return end_m >= train.itinerary.head_m + overrun_m(self._layout.rules.control)
        whole: list[Step] = []
        for step in [step for _, step in train.booked] + steps:
            if (end_m := end_m - step.length_m) >= 0:
                whole.append(step)
        return bool(whole) and (not train.itinerary.onward[whole[-1]] or self._router.gets_going(train, whole))

    def _check_free(self, train: Train, hand: HandGrants, way: Routing) -> None:
        new = way.path.between(max(train.given_m, hand.limit_m), way.end_m)
        found = [(at_m, other.name) for at_m, other in self._bookings.rivals(train, way.steps, way.end_m)]
        gangs = self._permits.in_the_way(train, new)
        if found := sorted(found + gangs):
            names = list(dict.fromkeys(name for _, name in found))
            at = way.path.position_at(min(max(found[0][0], way.path.start_m) + 1, way.path.end_m))
            text = f"the track is held by {listed(names)}" + (f", from {place(self._layout, at)}" if at else "")
            raise NotYet(text, *names)
        if (closed := self._detours.first_closed(new, up=train.up)) is not None:
            raise NotYet(f"the track is closed at {place(self._layout, closed)}")

    def _facing(self, train: Train) -> list[str]:
        """The opposing trains that it has yet to pass."""
        sign = 1 if train.up else -1
        trains = [each for each in self._trains.values() if each.up != train.up and each.last and not each.through]
        mine_m = sign * train.last.end_post_m if train.last else None
        return [each.name for each in trains if each.last and (mine_m is None or sign * each.last.end_post_m > mine_m)]

    def _granted(self, train: Train, hand: HandGrants, order: Grant, way: Routing) -> str:
        end_m = self._requests.last_end_by(train, way.end_m, hand.limit_m)
        if end_m <= max(hand.limit_m, train.itinerary.head_m):
            why = "could not start again there" if train.service.equipped else "is given whole blocks only"
            raise Declined(f"{train.name} {why}, so it must be granted more")
        over = [self._layout.segments[span.segment] for span in way.path.between(hand.limit_m, end_m).spans]
        aside = [each.track for each in over if each.kind in ("siding", "spur") and each.track != over[-1].track]
        text = f"{train.name} may proceed{' at restricted speed' if order.restricted else ''}"
        text += f" by way of {listed(dict.fromkeys(aside))}" if aside else ""
        hand.stacked = []
        self._extend(train, hand, order, end_m)
        return f"{text} to {self._reached(train, end_m)}"

    def _extend(self, train: Train, hand: HandGrants, order: Grant, end_m: int) -> None:
        if end_m > hand.limit_m:
            if order.restricted:
                joins = bool(train.on_sight_m) and train.on_sight_m[-1][1] == hand.limit_m
                train.on_sight_m.append((train.on_sight_m.pop()[0] if joins else hand.limit_m, end_m))
            hand.limit_m = end_m

    def _book_some(self, train: Train, aim: Aim, ways: list[Routing]) -> Routing | Wait:
        """As far as the next place to stand. It does not turn aside for a train that it is only following."""
        first: Wait | None = None
        for way in [way for way in ways if way.steps]:
            count = next((n for n in range(1, len(way.steps)) if self._will_do(train, aim, way.steps[:n])), None)
            if (wait := self._router.try_way(train, way.steps[:count])) is None:
                return way
            first = first or wait
            if wait.train and not wait.shut_out and not (wait.train.held or wait.train.wait):
                break
        assert first
        return Wait(first.why, first.train)

    def _will_do(self, train: Train, aim: Aim, steps: list[Step]) -> bool:
        return aim.can_stand(steps[-1]) and (train.last is not None or self._router.gets_going(train, steps))
