"""Who waits for whom in a schedule: to explain a plan, and to find the trains that are deadlocked."""

from atcs.planning.index import Pair
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule


def settled_pairs(schedule: Schedule) -> dict[Pair, int]:
    """The pairs of trains that have an order between them, each with the time of the first."""
    pairs: dict[Pair, int] = {}
    train_of = schedule.index.train_of
    for order in schedule.orders_at(list(range(len(train_of)))):
        one, other = train_of[order.first], train_of[order.second]
        pair = min(one, other), max(one, other)
        pairs[pair] = min(pairs.get(pair, NEVER), schedule.start_of(order.first))
    return pairs


def waits_for(schedule: Schedule, train: int, other: int) -> list[tuple[int, int]]:
    """Each operation that a train starts late for another, and by how much."""
    index, waits = schedule.index, []
    for operation in schedule.route(train):
        start = schedule.start_of(operation)
        for edge in schedule.ties_of(operation).into:
            if index.train_of[edge.source] == other and schedule.start_of(edge.source) + edge.lag == start:
                if start > (ready := schedule.ready(schedule.runs[train], operation)):
                    waits.append((operation, start - ready))
                break
    return waits


def ring(schedule: Schedule, first: int, second: int) -> set[int]:
    """The trains that would be deadlocked if one operation went before another."""
    trains: set[int] = set()
    order = schedule.index.order(first, second)
    for edge in schedule.edges_of(order) if order else []:
        source, target = edge.source, edge.target
        came_from, queue, until = {target: target}, [target], schedule.start_of(source)
        for operation in queue:  # The list grows as it is walked.
            for following in schedule.held_back_by(operation):
                if following not in came_from and schedule.start_of(following) <= until:
                    came_from[following] = operation
                    queue.append(following)
        while source in came_from and source != target:
            trains.add(schedule.index.train_of[source])
            source = came_from[source]
    return trains
