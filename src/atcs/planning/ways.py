"""The ways in which two trains can get past each other, found one at a time, the most promising first."""

from collections import Counter
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from atcs.planning.index import Conflict
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule

Pair = tuple[int, int]

_VISITS = 2
"""How many partial ways are carried on from one conflict. Without a limit, each place to pass would double them."""


class Way(NamedTuple):
    schedule: Schedule
    held_from: int = NEVER
    """When the first of the two trains is held up."""
    held: frozenset[int] = frozenset()
    diverted: tuple[int, ...] = ()
    """A train for each change of route."""
    yielded: int = 0
    """How many of those give up track that the train would have reached first."""
    passed: frozenset[int] = frozenset()
    """The trains that are made to let a later one by."""
    crowding: tuple[int, ...] = ()
    """A train for each change of route that puts it in the way of a third."""


Rank = Callable[[Way], tuple[float, ...]]
"""Lower is better. It should not fall as more is settled."""


def settle(way: Way, conflict: Conflict) -> list[Way]:
    """Either train may go first, or be sent round what they both want, or step aside from it for a while."""
    schedule, index, ways = way.schedule, way.schedule.index, []
    _, one, other = conflict
    following = index.same_way(one, other)
    for mine, theirs in ((one, other), (other, one)):
        train, time = index.train_of[mine], schedule.start[mine]
        earlier = (time, mine) < (schedule.start[theirs], theirs)
        if later := schedule.ordered(theirs, mine):
            ends = max(schedule.next[mine], mine)
            held = later.start[mine] > time or later.start[ends] > schedule.start[ends]
            way_on = way._replace(schedule=later)
            if held:
                passed = way.passed | {train} if following and earlier else way.passed
                way_on = way_on._replace(held_from=min(way.held_from, time), held=way.held | {train}, passed=passed)
            ways.append(way_on)
        if around := schedule.avoiding(mine, index.masks[mine] & index.masks[theirs]) or schedule.stepping_aside(mine):
            # To draw alongside a train that it has caught up with only puts off the wait.
            held_from = min(way.held_from, conflict.time) if following else way.held_from
            diverted, yielded = (*way.diverted, train), way.yielded + earlier
            crowding = way.crowding + (train,) * around.crowds(schedule, train, index.train_of[theirs])
            ways.append(Way(around, held_from, way.held, diverted, yielded, way.passed, crowding))
    return ways


class Ways:
    def __init__(self, schedule: Schedule, pair: Pair, rank: Rank) -> None:
        self.pair = pair
        self._met: list[tuple[Schedule, Conflict]] = []
        self._rank = rank
        self._numbers = count(0, -1)
        self._heap: list[tuple[tuple[float, ...], int, Way]] = [((0,), 0, Way(schedule))]
        self._visits = Counter[tuple[int, int]]()

    def next(self, within: float = NEVER) -> Way | None:
        """The best that is left, unless the first figure of its rank is more than `within`."""
        while self._heap and self._heap[0][0][0] <= within:
            way = heappop(self._heap)[2]
            if (conflict := way.schedule.conflict(*self.pair)) is None:
                return way
            self._visits[conflict[1:]] += 1
            if self._visits[conflict[1:]] <= _VISITS:
                self._met.append((way.schedule, conflict))
                for further in settle(way, conflict):
                    heappush(self._heap, (self._rank(further), next(self._numbers), further))
        return None

    def deadlocked(self) -> set[int]:
        """If there is no way: the two, and the other trains that stand in the way of one."""
        rings = (
            schedule.ring(*order) for schedule, (_, one, other) in self._met for order in ((one, other), (other, one))
        )
        return set(self.pair).union(*rings)
