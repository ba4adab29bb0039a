"""Takes back bookings that the safety system has not been asked for, and undoes an attempt that comes to nothing.

What is left must still be reachable in the order of booking. So a train keeps as much as it needs, to be clear of
whatever a later one keeps, and the deadlock test is then made afresh.
"""

from collections.abc import Collection, Iterable

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.trains.train import Train


class _Booked:
    """All that booking changes in one train."""

    def __init__(self, train: Train) -> None:
        self._train = train
        self._booked, self._turns, self._legs = train.booked.copy(), train.turns.copy(), train.booked_legs.copy()
        self._path, self._last, self._turn = train.path, train.last, train.turn
        self._dead_ends_m, self._places_m = train.dead_ends_m.copy(), train.stops.places_m.copy()
        self._stops, self._next_call = train.stops, train.next_call
        self._wait, self._since_s = train.wait, (train.waiting_since_s, train.stalemate_since_s)

    def put_back(self) -> None:
        train = self._train
        train.booked, train.turns, train.booked_legs = self._booked.copy(), self._turns.copy(), self._legs.copy()
        train.path, train.last, train.turn, train.stops = self._path, self._last, self._turn, self._stops
        train.dead_ends_m, train.stops.places_m = self._dead_ends_m.copy(), self._places_m.copy()
        train.stops.next, train.stops.arrival_s = self._next_call
        train.wait, (train.waiting_since_s, train.stalemate_since_s) = self._wait, self._since_s


class Attempt:
    """The bookings as they were when this was made."""

    def __init__(self, bookings: Bookings, trains: Iterable[Train]) -> None:
        self._bookings = bookings
        self._saved = bookings.save()
        self._trains = list(trains)
        self._booked = [_Booked(train) for train in self._trains]

    def undo(self) -> None:
        self._bookings.put_back(self._saved)
        for booked in self._booked:
            booked.put_back()

    def take_back(self, trains: Collection[Train]) -> bool:
        """From these. Returns whether all can still finish, and if not, undoes the attempt."""
        kept = {train: steps_needed(train) if train in trains else len(train.booked) for train in self._trains}
        while blocking := [train for train in kept if kept[train] < len(train.booked) and self._blocks(train, kept)]:
            for train in blocking:
                kept[train] = _to_a_stand(train, kept[train] + 1)
        for train, count in kept.items():
            if count < len(train.booked):
                train.unbook(count)
        if self._bookings.follow(self._trains):
            return True
        self.undo()
        return False

    def stands_clear(self, train: Train) -> bool:
        """Whether no later booking is over the cells that it will stand on."""
        return not self._blocks(train, {each: len(each.booked) for each in self._trains})

    def _blocks(self, train: Train, kept: dict[Train, int]) -> bool:
        steps = [step for _, step in train.booked[: kept[train]]]
        stand = train.stand_on(steps) if steps else 0
        for i, step in enumerate(steps):
            for cell in step.cells:
                for hold in self._bookings.queue_for(cell) if stand >> cell.number & 1 else []:
                    other, count = hold.train, kept[hold.train]
                    if other is not train and count and train.turns[i] < hold.turn <= other.turns[count - 1]:
                        return True
        return False


def steps_needed(train: Train) -> int:
    """How many of its booked steps it must keep for its own sake."""
    if not train.ready:  # Since a restart, so it may hold any of them.
        return len(train.booked)
    held_m = train.committed_m
    return _to_a_stand(train, sum(end_m - step.length_m < held_m for end_m, step in train.booked))


def _to_a_stand(train: Train, count: int) -> int:
    while 0 < count < len(train.booked):
        step = train.booked[count - 1][1]
        if step in train.itinerary.onward and train.timings.can_stand(step):
            break
        count += 1
    return count
