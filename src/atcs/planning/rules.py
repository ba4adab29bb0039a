"""How each dispatcher ranks the ways of making a meet or a pass."""

from collections.abc import Callable
from dataclasses import dataclass

from atcs.planning.index import Pair
from atcs.planning.schedule import Schedule
from atcs.planning.ways import Rank, Way


@dataclass(frozen=True)
class Performance:
    """Gable's weighted performance ratio: each train's best time over a stretch, divided by the time that it takes.

    The stretch is what the train would run in `span` with no delay, so that a minute lost is alike for a fast
    train and a slow one. With no span, the plain cost is used instead.
    """

    span: int | None = None
    diversion: int = 0
    """The time that a change of route must save, to be worth making."""
    passing: int = 0
    """Likewise for holding a train so that a later one can go by."""
    crowding: int = 0
    """What a train is taken to lose by turning onto track that a third wants, until that has been settled."""

    def loss(self, schedule: Schedule, train: int) -> float:
        """The train's shortfall from a ratio of 1, scaled to be its cost while that is small."""
        cost, weight = schedule.cost_of(train), schedule.index.weights[train]
        return cost / (1 + cost / (weight * self.span)) if self.span and weight else cost

    def lost(self, before: Schedule, way: Way) -> float:
        after, weights, lost = way.schedule, before.index.weights, 0.0
        for train in after.changed_from(before):
            lost += self.loss(after, train) - self.loss(before, train)
        lost += self.diversion * sum(weights[train] for train in way.diverted)
        lost += self.passing * sum(weights[train] for train in way.passed)
        return lost + self.crowding * sum(weights[train] for train in way.crowding)

    def ratio(self, schedule: Schedule) -> float:
        """For all the trains, divided by their weights: 1 if none is delayed."""
        weights, lost = schedule.index.weights, 0.0
        for train in range(len(weights)):
            lost += self.loss(schedule, train)
        return 1 - lost / (sum(weights) * self.span) if self.span and any(weights) else -lost


Rule = Callable[[Performance, Schedule, Pair], Rank]


def best_performance(performance: Performance, before: Schedule, pair: Pair) -> Rank:
    return lambda way: (performance.lost(before, way), len(way.diverted))


def first_come(performance: Performance, before: Schedule, pair: Pair) -> Rank:
    """Each piece of track goes to the train that would reach it first, unless that would leave the two deadlocked."""

    def rank(way: Way) -> tuple[float, ...]:
        held, passed, lost = len(way.held), len(way.passed), performance.lost(before, way)
        return len(way.crowding), -way.held_from, held, passed, way.yielded, len(way.diverted), lost

    return rank


def by_priority(performance: Performance, before: Schedule, pair: Pair) -> Rank:
    """O'Neill's rule: the lesser train is set back into a siding. Of equals, it is the last to have passed one."""
    weights = before.index.weights
    greater = max(pair, key=weights.__getitem__) if weights[pair[0]] != weights[pair[1]] else None

    def rank(way: Way) -> tuple[float, ...]:
        hindered = (0, False) if greater is None else (way.schedule.cost_of(greater), greater in way.diverted)
        needless = sum(train not in way.held for train in way.diverted) if way.held else 0
        turning = len(way.held), len(way.passed), needless, len(way.diverted)
        return *hindered, len(way.crowding), -way.held_from, *turning, performance.lost(before, way)

    return rank


def preferring(performance: Performance, before: Schedule, greater: int) -> Rank:
    """A person has said that this train goes first. What that costs the other comes second."""

    def rank(way: Way) -> tuple[float, ...]:
        hindered = way.schedule.cost_of(greater), greater in way.held, greater in way.diverted
        return *hindered, performance.lost(before, way), len(way.diverted)

    return rank


def giving_way(performance: Performance, before: Schedule, to: int) -> Rank:
    """For a train that has been set back out of a deadlock. While it holds nobody up, it can be in no other."""
    return lambda way: (to in way.held, performance.lost(before, way), len(way.diverted))
