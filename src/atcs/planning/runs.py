"""One train's part of a schedule. Schedules share the runs that they have in common, so a change costs little."""

from typing import Final

from atcs.planning.index import Order
from atcs.planning.model import NEVER

END: Final = -1
OFF: Final = -2
"""In place of a next operation: this one is the last, or is not on the route."""
UNTIMED: Final = -2 * NEVER


class Edge:
    """One start must follow another, by so long, because of an order."""

    def __init__(self, source: int, target: int, lag: int, order: Order) -> None:
        self.source = source
        self.target = target
        self.lag = lag
        self.order = order


class Ties:
    """What has been settled about one operation. Immutable."""

    def __init__(self, orders: tuple[Order, ...], into: tuple[Edge, ...], out: tuple[Edge, ...]) -> None:
        self.orders = orders
        self.into = into
        self.out = out

    def without(self, order: Order) -> "Ties":
        return Ties(
            tuple([each for each in self.orders if each is not order]),
            tuple([edge for edge in self.into if edge.order is not order]),
            tuple([edge for edge in self.out if edge.order is not order]),
        )


_NO_TIES: Final = Ties((), (), ())


class Run:
    """Its lists have an entry for each of the train's operations, from `first` on."""

    def __init__(
        self, first: int, start: list[int], following: list[int], previous: list[int], ties: list[Ties], owner: int
    ) -> None:
        self.first = first
        self.start = start
        self.next = following
        self.previous = previous
        self.ties = ties
        self.owner = owner
        """The number of the one schedule that may change it."""
        self.stamp = 0
        """It gets a new one with each change that could alter its conflicts."""
        self.barred = 0
        """The resources that the train has been sent round."""

    def copy_for(self, owner: int) -> "Run":
        """The two share their route, which is only ever replaced."""
        copy = Run(self.first, self.start.copy(), self.next, self.previous, self.ties.copy(), owner)
        copy.stamp, copy.barred = self.stamp, self.barred
        return copy

    def reroute(self, way: list[int], instead_of: list[int]) -> None:
        first = self.first
        self.next, self.previous = self.next.copy(), self.previous.copy()
        for operation in instead_of:
            self.next[operation - first], self.start[operation - first] = OFF, UNTIMED
        for i in range(1, len(way)):
            self.next[way[i - 1] - first], self.previous[way[i] - first] = way[i], way[i - 1]


def untimed_run(first: int, size: int, route: list[int], owner: int) -> Run:
    run = Run(first, [UNTIMED] * size, [OFF] * size, [END] * size, [_NO_TIES] * size, owner)
    run.reroute(route, [])
    run.next[route[-1] - first] = END
    return run
