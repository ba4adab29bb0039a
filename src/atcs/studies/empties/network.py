"""The problem as a graph, with a copy of the railroad for each type of wagon.

A wagon goes from its `supply` on to the `track`, along links to an `arrival`, and from there to an `order` that takes
its type. An entry in a cost table joins a supply straight to an arrival. The copies meet only at the orders, and in
sharing the capacity of the links.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from atcs.studies.empties.model import Distribution, Link


class Node(NamedTuple):
    stage: Literal["supply", "track", "arrival", "order"]
    station: str
    type: str


class Way(NamedTuple):
    """A link in one direction."""

    link: Link
    start: str
    end: str


class Arc(NamedTuple):
    tail: int
    head: int
    cost: float
    way: int | None


class Network:
    def __init__(self, problem: Distribution) -> None:
        self.stocks = problem.stocks
        self.ways = list(_ways(problem))
        self.numbers: dict[Node, int] = {}
        self.arcs: list[Arc] = []
        self.supplies = [self._number(Node("supply", stock.station, stock.type)) for stock in self.stocks]
        self.orders = [self._number(Node("order", stock.station, stock.type)) for stock in self.stocks]
        self.takes: dict[str, dict[str, float]] = {stock.type: {stock.type: 0.0} for stock in self.stocks}
        """For each type ordered, the types that will do, and at what cost."""
        for each in problem.substitutions:
            if each.type in self.takes and (offers := self.takes.get(each.instead_of)):
                offers[each.type] = min(each.cost, offers.get(each.type, each.cost))
        for stock in self.stocks:
            self._join(Node("supply", stock.station, stock.type), Node("track", stock.station, stock.type))
            for kind, cost in self.takes[stock.type].items() if stock.demand else ():
                arrival = Node("arrival", stock.station, kind)
                if arrival not in self.numbers:
                    self._join(Node("track", stock.station, kind), arrival)
                self._join(arrival, Node("order", stock.station, stock.type), cost)
        for kind in self.takes:
            self._lay(kind, problem.type_cost_per_km.get(kind, problem.cost_per_km))
        self.nodes = list(self.numbers)
        self.sharing: dict[int, list[int]] = defaultdict(list)
        """The arcs of each way that has a capacity."""
        for number, arc in enumerate(self.arcs):
            if arc.way is not None and self.ways[arc.way].link.capacity is not None:
                self.sharing[arc.way].append(number)

    def capacity(self, way: int) -> int:
        return int(self.ways[way].link.capacity or 0)

    def _lay(self, kind: str, cost_per_km: float) -> None:
        for number, (link, start, end) in enumerate(self.ways):
            if link.type not in (None, kind):
                continue
            cost = link.cost + link.km * cost_per_km
            supply, arrival = Node("supply", start, kind), Node("arrival", end, kind)
            if not link.direct:
                self._join(Node("track", start, kind), Node("track", end, kind), cost, number)
            elif supply in self.numbers and arrival in self.numbers:
                self._join(supply, arrival, cost, number)

    def _join(self, tail: Node, head: Node, cost: float = 0.0, way: int | None = None) -> None:
        self.arcs.append(Arc(self._number(tail), self._number(head), cost, way))

    def _number(self, node: Node) -> int:
        return self.numbers.setdefault(node, len(self.numbers))


def _ways(problem: Distribution) -> Iterator[Way]:
    for link in problem.links:
        if link.start != link.end:
            yield Way(link, link.start, link.end)
            if not link.one_way:
                yield Way(link, link.end, link.start)
