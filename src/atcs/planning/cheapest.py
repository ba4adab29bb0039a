"""The cheapest route for one train that has the line to itself. Every search starts from these."""

from atcs.planning.index import Index
from atcs.planning.model import NEVER


class _Label:
    """A way to an operation, with what it has cost and when the operation could start."""

    def __init__(self, operation: int, cost: int, ready: int, running: int, before: "_Label | None") -> None:
        self.operation = operation
        self.cost = cost
        self.ready = ready
        self.running = running
        self.before = before

    def way(self) -> list[int]:
        way, label = [self.operation], self.before
        while label is not None:
            way.append(label.operation)
            label = label.before
        way.reverse()
        return way

    def beats(self, other: "_Label") -> bool:
        if self.cost != other.cost:
            return self.cost < other.cost
        if self.ready != other.ready:
            return self.ready < other.ready
        if self.running != other.running:
            return self.running < other.running
        return self.way()[:-1] < other.way()[:-1]


def cheapest_route(index: Index, train: int) -> list[int]:
    """Empty if none keeps its latest times. An operation keeps each way to it that none beats in both cost and time."""
    first, last = index.first[train], index.first[train + 1] - 1
    labels: list[list[_Label]] = [[] for _ in range(first, last + 1)]
    labels[0].append(_Label(first, 0, -NEVER, 0, None))
    for operation in range(first, last + 1):
        soonest = NEVER
        for label in labels[operation - first]:
            time = max(label.ready, index.earliest[operation])
            if time >= soonest or time > index.latest[operation]:
                continue
            if operation == last:
                return label.way()
            soonest, duration = time, index.duration[operation]
            cost = label.cost + sum(each.at(time) for where, each in index.costs[train] if where == operation)
            for successor in index.successors[operation]:
                new = _Label(successor, cost, time + duration, label.running + duration, label)
                known = labels[successor - first]
                known.insert(sum(each.beats(new) for each in known), new)
    return []
