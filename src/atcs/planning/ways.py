"""The ways in which two trains can get past each other, found one at a time, the most promising first."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Final

from atcs.planning.index import Conflict, Pair
from atcs.planning.model import NEVER
from atcs.planning.rerouting import avoiding, crowds, stepping_aside
from atcs.planning.schedule import Schedule
from atcs.planning.waiting import ring

_VISITS: Final = 2
"""How many partial ways are carried on from one conflict. Without a limit, each place to pass would double them."""


class Way:
    """A schedule in which two trains' conflicts are settled, or partly, and what that has done to them."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.held_from = NEVER
        """When the first of the two trains is held up."""
        self.held: tuple[int, ...] = ()
        self.diverted: tuple[int, ...] = ()
        """A train for each change of route."""
        self.yielded = 0
        """How many of those give up track that the train would have reached first."""
        self.passed: tuple[int, ...] = ()
        """The trains that are made to let a later one by."""
        self.crowding: tuple[int, ...] = ()
        """A train for each change of route that puts it in the way of a third."""

    def carried_to(self, schedule: Schedule) -> "Way":
        way = Way(schedule)
        way.held_from, way.held, way.diverted = self.held_from, self.held, self.diverted
        way.yielded, way.passed, way.crowding = self.yielded, self.passed, self.crowding
        return way


def including(trains: tuple[int, ...], train: int) -> tuple[int, ...]:
    return trains if train in trains else (*trains, train)


Rank = Callable[[Way], tuple[float, ...]]
"""Lower is better. It should not fall as more is settled."""


def settle(way: Way, conflict: Conflict) -> list[Way]:
    """Either train may go first, or be sent round what they both want, or step aside from it for a while."""
    schedule, index, ways = way.schedule, way.schedule.index, []
    _, one, other = conflict
    following = index.same_way(one, other)
    for mine, theirs in [(one, other), (other, one)]:
        train, time, their_time = index.train_of[mine], schedule.start_of(mine), schedule.start_of(theirs)
        earlier = time < their_time or (time == their_time and mine < theirs)
        if later := schedule.ordered(theirs, mine):
            ends, way_on = max(schedule.next_of(mine), mine), way.carried_to(later)
            if later.start_of(mine) > time or later.start_of(ends) > schedule.start_of(ends):
                way_on.held_from, way_on.held = min(way.held_from, time), including(way.held, train)
                if following and earlier:
                    way_on.passed = including(way.passed, train)
            ways.append(way_on)
        if around := avoiding(schedule, mine, index.masks[mine] & index.masks[theirs]) or stepping_aside(
            schedule, mine
        ):
            way_on = way.carried_to(around)
            if following:  # To draw alongside a train that it has caught up with only puts off the wait.
                way_on.held_from = min(way.held_from, conflict.time)
            way_on.diverted, way_on.yielded = (*way.diverted, train), way.yielded + earlier
            if crowds(around, schedule, train, index.train_of[theirs]):
                way_on.crowding = (*way.crowding, train)
            ways.append(way_on)
    return ways


class Ways:
    def __init__(self, schedule: Schedule, pair: Pair, rank: Rank) -> None:
        self.pair = pair
        self._met: list[tuple[Schedule, Conflict]] = []
        self._rank = rank
        self._found = 0
        self._heap: list[tuple[tuple[float, ...], int, Way]] = [((0.0,), 0, Way(schedule))]
        self._visits: dict[tuple[int, int], int] = {}

    def next(self, within: float = NEVER) -> Way | None:
        """The best that is left, unless the first figure of its rank is more than `within`."""
        while self._heap and self._heap[0][0][0] <= within:
            way = heappop(self._heap)[2]
            if (conflict := way.schedule.conflict(self.pair[0], self.pair[1])) is None:
                return way
            place = conflict.one, conflict.other
            visits = self._visits[place] = self._visits.get(place, 0) + 1
            if visits <= _VISITS:
                self._met.append((way.schedule, conflict))
                for further in settle(way, conflict):
                    self._found += 1
                    heappush(self._heap, (self._rank(further), -self._found, further))
        return None

    def deadlocked(self) -> set[int]:
        """If there is no way: the two, and the other trains that stand in the way of one."""
        trains = set(self.pair)
        for schedule, (_, one, other) in self._met:
            trains |= ring(schedule, one, other) | ring(schedule, other, one)
        return trains
