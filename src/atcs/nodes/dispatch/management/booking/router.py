"""Books a train's next steps, by the plan as long as that can be followed."""

from typing import Final

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.line.legs import Leg, Legs
from atcs.nodes.dispatch.management.line.steps import Step, cells_of
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.trains.train import Train, Wait
from atcs.protocol.rules import Rules
from atcs.track.margins import overrun_m

_STALEMATE_S: Final = 90
"""How long a train keeps to a plan that has nobody able to move first."""
_STARVING_S: Final = 3600
_MOST_WAYS: Final = 64


class Router:
    def __init__(self, bookings: Bookings, legs: Legs, planner: Planner, trains: list[Train], rules: Rules) -> None:
        self._bookings = bookings
        self._legs = legs
        self._planner = planner
        self._trains = trains
        self._rules = rules

    @property
    def version(self) -> int:
        """Rises whenever a refused booking is worth trying again."""
        return self._bookings.version + self._planner.version

    def version_for(self, train: Train) -> int:
        """The same for one train. On a long line it heeds only the plan, and the train that this one waits for."""
        if not self._legs.long_line:
            return self.version
        other = train.wait.train if train.wait else None
        return self._planner.version + (other.turn if other else 0)

    def book_next(self, t_s: int, train: Train) -> Wait | None:
        """Returns what the train is waiting for, if it could not be booked."""
        if train.kept_in:
            return Wait("a car to be taken away from the track that it needs", None)
        starving = self._starving(t_s)
        if train.last is None and starving and starving.up != train.up:
            return Wait(f"{starving.name}, which has waited longest, to get away", starving)
        planned: list[Leg] = []
        ways = self._ways(train)
        if any(self._legs_begun(train, way) for way in ways):
            planned = self._planner.legs_for(t_s, train)
            keeping = [way for way in ways if self._keeps_to(planned, train, way)]
            ways = keeping + [way for way in ways if way not in keeping]
        legs = self._legs_begun(train, ways[0])
        if legs and legs == planned[: len(legs)] and (first := self._planner.ahead_of(train, legs)):
            opposing = first.up != train.up
            wait = Wait(f"{first.name} to {'come through' if opposing else 'go'} first", first, shut_out=opposing)
        elif (tried := self.try_way(train, ways[0])) is None:
            return None
        else:
            wait = tried
        if not self._stalemate(train, wait):
            train.stalemate_since_s = None
        elif train.stalemate_since_s is None:
            train.stalemate_since_s = t_s
        # The deadlock test always leaves some train a move, so every move is tried once the plan has none.
        stuck = train.stalemate_since_s is not None and t_s >= train.stalemate_since_s + _STALEMATE_S
        if (stuck or train is starving) and any(self.try_way(train, way) is None for way in ways):
            return None
        return wait

    def try_way(self, train: Train, way: list[Step]) -> Wait | None:
        if ahead := self._bookings.standing_on(cells_of(way), other_than=train):
            return Wait(f"{ahead.name} ahead", ahead, shut_out=ahead.up != train.up)
        legs = self._legs_begun(train, way)
        coming = self._coming_through(legs)
        # The deadlock test would say the same, more slowly, unless one of them starts or ends in there.
        facing = coming and train.last and not (train.service.destination or coming.service.destination)
        if facing or not self._bookings.try_book(train, way):
            why = f"{coming.name} to clear the single line" if coming else "a way on that lets every train finish"
            return Wait(why, coming, shut_out=True)
        for leg in legs:
            self._planner.booked(train, leg)
        return None

    def _coming_through(self, legs: list[Leg]) -> Train | None:
        for leg in legs:
            for train in self._trains:
                if _is_coming_through(train, leg):
                    return train
        return None

    def _ways(self, train: Train) -> list[list[Step]]:
        """Each way on that goes just far enough: to where the train could start again, and at first, to get going."""
        itinerary = train.itinerary
        under = itinerary.under_train if train.last is None else []
        stack = [[*under, step] for step in reversed(itinerary.options(train.last))]
        ways: list[list[Step]] = []
        while stack and len(ways) < _MOST_WAYS:
            way = stack.pop()
            onward = itinerary.onward[way[-1]]
            if not onward or ((train.last or self.gets_going(train, way)) and train.timings.can_stand(way[-1])):
                ways.append(way)
            else:
                stack += [[*way, step] for step in reversed(onward)]
        return ways

    def gets_going(self, train: Train, way: list[Step]) -> bool:
        """With less at its origin a train could not start, and would only be in the way."""
        rules, needed_m = self._rules, train.itinerary.head_m + overrun_m(self._rules.control)
        by_signals = rules.signalling == "fixed" and not (rules.cab_updates and train.service.equipped)
        if train.service.entry_speed_mm_s and by_signals:  # It rolls in on a clear one.
            return len(way) >= rules.aspects - 1 and sum(step.length_m for step in way[1:]) >= way[1].warning_m
        if train.service.entry_speed_mm_s:
            needed_m = max(needed_m, way[0].warning_m)
        return sum(step.length_m for step in way) >= needed_m

    def _legs_begun(self, train: Train, way: list[Step]) -> list[Leg]:
        """From its head on. A train may start in the middle of one."""
        if train.last is not None:
            return [self._legs.starting[step] for step in way if step in self._legs.starting]
        first, *rest = way[len(train.itinerary.under_train) :]
        return [self._legs.holding[first][0], *(self._legs.starting[s] for s in rest if s in self._legs.starting)]

    def _keeps_to(self, planned: list[Leg], train: Train, way: list[Step]) -> bool:
        legs = self._legs_begun(train, way)
        return legs == planned[: len(legs)]

    def _stalemate(self, train: Train, wait: Wait) -> bool:
        """Whether the chain of who waits for whom ends in a ring, or at one held by hand or by the deadlock test."""
        seen, link = {train}, wait
        while (other := link.train) is not None and other not in seen:
            if other.wait is None:
                return other.held
            seen.add(other)
            link = other.wait
        return True

    def _starving(self, t_s: int) -> Train | None:
        """A long train may need more of the line than opposing trains ever leave it, unless they stop coming."""
        since_s = t_s - _STARVING_S + 1
        starving: Train | None = None
        for train in self._trains:
            waiting_s = train.waiting_since_s
            if train.wait and train.wait.shut_out and waiting_s is not None and waiting_s < since_s:
                by_hand = train.wait.train is not None and train.wait.train.hand is not None
                since_s, starving = (since_s, starving) if by_hand else (waiting_s, train)
        return starving


def _is_coming_through(train: Train, leg: Leg) -> bool:
    """Whether it has booked into this leg's track from the other end, and not yet out of it.

    One that will back out is not coming through, and another may head in from the far end.
    """
    if not train.booked_legs:
        return False
    mine = train.booked_legs[-1].leg
    facing = any(leg.regions.get(region) == -way for region, way in mine.regions.items())
    return facing and not (train.through or mine.steps[0].sawing)
