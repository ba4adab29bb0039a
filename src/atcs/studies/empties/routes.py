"""Follows the wagons through the network, to turn the flow on each arc into moves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from atcs.studies.empties.model import Move
from atcs.studies.empties.network import Network

Path = list[int]


def paths(network: Network, flows: Sequence[int]) -> Iterator[tuple[Path, int]]:
    """The arcs from a supply to an order, and how many wagons take them. Flow that only goes round is dropped."""
    left = list(flows)
    leaving: dict[int, list[int]] = defaultdict(list)
    # The last is tried first, and that is the arc off the track: no wagon passes an order that it could fill.
    for number in sorted((n for n, flow in enumerate(flows) if flow), key=lambda n: network.arcs[n].way is None):
        leaving[network.arcs[number].tail].append(number)

    def onward(node: int) -> int | None:
        while leaving[node] and not left[leaving[node][-1]]:
            leaving[node].pop()
        return leaving[node][-1] if leaving[node] else None

    def take(path: Path) -> int:
        wagons = min(left[number] for number in path)
        for number in path:
            left[number] -= wagons
        return wagons

    def walk(node: int) -> Path:
        path: Path = []
        steps_to = {node: 0}
        while (number := onward(node)) is not None:
            path.append(number)
            node = network.arcs[number].head
            if node in steps_to:
                take(path[steps_to[node] :])
                del path[steps_to[node] :]
                steps_to = {passed: steps for passed, steps in steps_to.items() if steps <= len(path)}
            steps_to[node] = len(path)
        return path

    # A station's own wagons fill its orders first, or they might be sent on while others were brought in.
    for supply in network.supplies:
        while (path := walk(supply)) and all(network.arcs[number].way is None for number in path):
            yield path, take(path)
    for supply in network.supplies:
        while path := walk(supply):
            yield path, take(path)


def move_along(network: Network, path: Path, wagons: int) -> Move:
    arcs = [network.arcs[number] for number in path]
    ways = [network.ways[arc.way] for arc in arcs if arc.way is not None]
    supply = network.nodes[arcs[0].tail]
    route = (supply.station, *(way.end for way in ways))
    km, cost = sum(way.link.km for way in ways), sum(arc.cost for arc in arcs)
    return Move(supply.type, network.nodes[arcs[-1].head].type, wagons, route, km, cost)
