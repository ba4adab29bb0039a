"""Projects the trains until two conflict, settles how they get past each other, and goes on to the next."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Final, NamedTuple

from atcs.planning.index import Pair
from atcs.planning.model import NEVER
from atcs.planning.rules import Performance, Rule, best_performance, giving_way, preferring
from atcs.planning.runs import END
from atcs.planning.schedule import Schedule
from atcs.planning.ways import Way, Ways, including

_CANDIDATES: Final = 4
_PLACES_FURTHER: Final = 2
_SET_BACKS: Final = 2
"""How often one train may be set back out of a deadlock."""
_KEPT_OPERATIONS: Final = 1_000_000
"""A decision holds copies of the schedule, so a large problem keeps only its latest."""


class Further(NamedTuple):
    """Gable's tie-breaking: ways that are close are scored again, with the meets that follow from each."""

    near: int
    """Ways are close if they differ by less than this much delay to the lesser train."""
    least: int = 1800
    """It looks two places to pass further on, and at least this long."""
    until: int = NEVER
    """Later conflicts will be planned again before they matter, so their ties are not broken."""


class Decision(NamedTuple):
    time: int
    pair: Pair
    options: list[tuple[Way, Schedule]]
    """The chosen way first, each with the schedule that it was scored by."""
    looked_further: bool
    rest: Ways
    tried: int = 1
    firm: bool = False
    """A train has been set back since, so there is no going back to it."""


class Result(NamedTuple):
    schedule: Schedule
    """It is not whole if the search was stopped, or found no way out of some deadlock."""
    decisions: list[Decision]


class _DeadEnd(NamedTuple):
    decision: Decision
    deadlocked: set[int]
    schedule: Schedule
    decisions: deque[Decision]


class _Item:
    """A pair of trains, and the time of their first conflict if they have one."""

    def __init__(self, train: int, other: int) -> None:
        self.train = train
        self.other = other
        self.time = NEVER

    def comes_before(self, item: "_Item") -> bool:
        if self.time != item.time:
            return self.time < item.time
        return self.train < item.train or (self.train == item.train and self.other < item.other)


class _Agenda:
    """The conflicts between some pairs of trains. A pair is looked at again only if one of the two has changed."""

    def __init__(self, pairs: list[Pair], schedule: Schedule) -> None:
        self._items: dict[int, list[_Item]] = {}
        self._open: set[_Item] = set()
        self._seen = schedule
        for train, other in pairs:
            item = _Item(train, other)
            self._items.setdefault(train, []).append(item)
            self._items.setdefault(other, []).append(item)
            self._look_at(item)

    def first(self, schedule: Schedule) -> tuple[int, Pair] | None:
        changed, self._seen = schedule.changed_from(self._seen), schedule
        for train in changed:
            for item in self._items.get(train, []):
                self._look_at(item)
        first: _Item | None = None
        for item in self._open:
            if first is None or item.comes_before(first):
                first = item
        return None if first is None else (first.time, (first.train, first.other))

    def drop(self, pair: Pair) -> None:
        item = next(item for item in self._items[pair[0]] if (item.train, item.other) == pair)
        self._open.discard(item)
        for train in pair:
            self._items[train].remove(item)

    def _look_at(self, item: _Item) -> None:
        if (conflict := self._seen.conflict(item.train, item.other)) is None:
            self._open.discard(item)
        else:
            item.time = conflict.time
            self._open.add(item)


@dataclass(frozen=True)
class Search:
    rule: Rule
    performance: Performance = field(default_factory=Performance)
    further: Further | None = None
    noise: Callable[[], float] | None = None
    """Added to each score of a near tie, in units of nearness, so that searches can differ."""
    stop: Callable[[], bool] = lambda: False
    retreats: int = 1
    """How often, for each train, it may go back on a decision."""
    preferred: dict[Pair, int] = field(default_factory=dict)
    """For some pairs, the train that goes first whatever the rule."""
    choose: Callable[[Schedule, int, Pair, list[Way]], Way] | None = None
    """If given, it picks from the rule's best ways, and the best for each of the two trains."""

    def plan(self, schedule: Schedule) -> Result:
        """Out of a deadlock it first tries other ways for its last decisions. If that fails it sets one of the trains
        back, to be planned again giving way to all."""
        index = schedule.index
        agenda = _Agenda(index.pairs, schedule)
        decisions = deque[Decision](maxlen=_KEPT_OPERATIONS // (len(index.operations) + 1))
        set_back: list[int] = []
        dead_end: _DeadEnd | None = None
        retreats = self.retreats * len(index.weights)
        while (found := agenda.first(schedule)) and not self.stop():
            if (decision := self._decide(schedule, found[0], found[1], set_back)).options:
                decisions.append(decision)
                schedule = decision.options[0][0].schedule
                dead_end = None if dead_end and decision.time > dead_end.decision.time else dead_end
                continue
            deadlocked = decision.rest.deadlocked()
            dead_end = dead_end or _DeadEnd(decision, deadlocked, schedule, decisions.copy())
            if retreats and (way := _retreat(decisions, deadlocked)):
                schedule, retreats = way.schedule, retreats - 1
                continue
            (decision, deadlocked, schedule, decisions), dead_end = dead_end, None
            if (train := _to_set_back(schedule, deadlocked, set_back)) is None:
                agenda.drop(decision.pair)
            else:
                set_back.append(train)
                schedule = schedule.unsettled(train)
                kept = [each._replace(firm=True) for each in decisions if train not in each.pair]
                decisions = deque(kept, decisions.maxlen)
        return Result(schedule, list(decisions))

    def _decide(self, schedule: Schedule, time: int, pair: Pair, set_back: list[int]) -> Decision:
        lesser = next((train for train in reversed(set_back) if train in pair), None)
        greater = self.preferred.get(pair)
        if lesser is not None:
            rank = giving_way(self.performance, schedule, sum(pair) - lesser)
        elif greater is not None:
            rank = preferring(self.performance, schedule, greater)
        else:
            rank = self.rule(self.performance, schedule, pair)
        ways = Ways(schedule, pair, rank)
        if (best := ways.next()) is None:
            return Decision(time, pair, [], False, ways)
        if self.choose is not None and lesser is None and greater is None:
            offered = self._offered(schedule, pair, best, ways)
            chosen = self.choose(schedule, time, pair, offered)
            offered = [chosen, *[way for way in offered if way is not chosen]]
            return Decision(time, pair, [(way, way.schedule) for way in offered], False, ways)
        further, close = self.further, [best]
        if further and time <= further.until and lesser is None and greater is None:
            near = further.near * max(min(schedule.index.weights[pair[0]], schedule.index.weights[pair[1]]), 1)
            while len(close) < _CANDIDATES and (way := ways.next(rank(best)[0] + near)):
                close.append(way)
            if len(close) > 1:
                return Decision(time, pair, self._look_further(schedule, time, pair, close, near), True, ways)
        return Decision(time, pair, [(best, best.schedule)], False, ways)

    def _offered(self, schedule: Schedule, pair: Pair, best: Way, ways: Ways) -> list[Way]:
        offered = [best]
        while len(offered) < _CANDIDATES and (way := ways.next()):
            offered.append(way)
        for train in pair:
            if way := Ways(schedule, pair, preferring(self.performance, schedule, train)).next():
                offered.append(way)
        return offered

    def _look_further(
        self, before: Schedule, time: int, pair: Pair, close: list[Way], near: int
    ) -> list[tuple[Way, Schedule]]:
        """Each way must settle the same third trains, or one would gain by putting a meet off."""
        assert self.further
        until = max(time + self.further.least, *(_places_on(close[0].schedule, train, time) for train in pair))
        neighbours = before.index.neighbours
        thirds = [(min(one, third), max(one, third)) for one in pair for third in neighbours[one] if third not in pair]
        relevant = [
            (one, other)
            for one, other in thirds
            if any((found := way.schedule.conflict(one, other)) and found.time <= until for way in close)
        ]
        scored = []
        for number, way in enumerate(close):
            after = self._play_out(way, [pair, *relevant])
            lost = self.performance.lost(before, after) if after else inf
            scored.append((lost + (self.noise() * near if self.noise else 0), number, way, (after or way).schedule))
        return [(way, after) for _, _, way, after in sorted(scored)]

    def _play_out(self, way: Way, pairs: list[Pair]) -> Way | None:
        """`None` if it ends in deadlock."""
        agenda = _Agenda(pairs, way.schedule)
        for _ in range(4 * len(pairs)):
            if self.stop() or (found := agenda.first(way.schedule)) is None:
                break
            rank = best_performance(self.performance, way.schedule, found[1])
            if (best := Ways(way.schedule, found[1], rank).next()) is None:
                return None
            before, way = way, Way(best.schedule)
            way.diverted, way.passed = before.diverted + best.diverted, before.passed
            for train in best.passed:
                way.passed = including(way.passed, train)
        return way


def _retreat(decisions: deque[Decision], deadlocked: set[int]) -> Way | None:
    """Undo decisions, back to the latest between two of these trains that can be made in another way."""
    while decisions and not decisions[-1].firm:
        decision = decisions.pop()
        if deadlocked.issuperset(decision.pair):
            options, tried = decision.options[:], decision.tried
            if tried == len(options) and (way := decision.rest.next()):
                options.append((way, way.schedule))
            if tried < len(options):
                options.insert(0, options.pop(tried))
                decisions.append(decision._replace(options=options, looked_further=True, tried=tried + 1))
                return options[0][0]
    return None


def _to_set_back(schedule: Schedule, deadlocked: set[int], set_back: list[int]) -> int | None:
    """The one that comes onto the line last, since it can most surely keep out of the way."""
    index = schedule.index

    def standing(train: int) -> tuple[int, bool, int, int]:
        first = next((operation for operation in schedule.route(train) if index.masks[operation]), index.first[train])
        free = index.turn[first] == NEVER and index.latest[first] == NEVER
        return -set_back.count(train), free, schedule.start_of(first), train

    return max((train for train in deadlocked if set_back.count(train) < _SET_BACKS), key=standing, default=None)


def _places_on(schedule: Schedule, train: int, time: int) -> int:
    """When a train is through the next places where it has a choice of track."""
    places = 0
    for operation in schedule.route(train):
        before = schedule.previous_of(operation)
        if places > _PLACES_FURTHER or schedule.next_of(operation) == END:
            return schedule.start_of(operation)
        places += schedule.start_of(operation) > time and len(schedule.index.successors[before]) > 1
    return time
