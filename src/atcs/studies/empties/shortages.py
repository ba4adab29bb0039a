"""Why an order can't be filled.

One more wagon could reach an order along any arc, or by taking a wagon off an arc and sending it another way. Searching
back along both finds every supply that could help, and every order that competes for it.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from atcs.studies.empties.model import Shortage
from atcs.studies.empties.network import Network

_MOST_NAMED = 4

Nodes = NDArray[np.bool_]


class _Upstream:
    def __init__(self, network: Network, flows: Sequence[int], full: Collection[int] = ()) -> None:
        self._before: list[list[int]] = [[] for _ in network.nodes]
        self._known: dict[int, Nodes] = {}
        for arc, flow in zip(network.arcs, flows, strict=True):
            if arc.way not in full:
                self._before[arc.head].append(arc.tail)
            if flow:
                self._before[arc.tail].append(arc.head)

    def of(self, order: int) -> Nodes:
        """Searches from the nodes behind the order's arrivals, whose answers serve other orders too."""
        found = np.zeros(len(self._before), bool)
        for node in (node for arrival in self._before[order] for node in self._before[arrival]):
            if not found[node]:
                found |= self._search(node)
        found[[order, *self._before[order]]] = True
        return found

    def comes_to(self, start: int, goals: Collection[int], avoiding: Nodes) -> bool:
        seen, queue = avoiding.copy(), [start]
        for node in queue:
            if not seen[node]:
                if node in goals:
                    return True
                seen[node] = True
                queue += self._before[node]
        return False

    def _search(self, start: int) -> Nodes:
        found, queue = np.zeros(len(self._before), bool), [start]
        for node in queue:
            if found[node]:
                continue
            if node in self._known:
                found |= self._known[node]
            else:
                found[node] = True
                queue += self._before[node]
        self._known[start] = found
        return found


class Causes:
    def __init__(self, network: Network, flows: Sequence[int], left: Sequence[int], loads: Sequence[int]) -> None:
        self._network = network
        full = {way for way in network.sharing if loads[way] >= network.capacity(way)}
        self._full_arcs = [(way, network.arcs[arc]) for way in sorted(full) for arc in network.sharing[way]]
        self._with_room, self._as_it_is = _Upstream(network, flows), _Upstream(network, flows, full)
        self._uncommitted = _Upstream(network, [0] * len(flows))
        self._supplies, self._orders = np.array(network.supplies), np.array(network.orders)
        self._supply = np.array([stock.supply for stock in network.stocks])
        self._demand = np.array([stock.demand for stock in network.stocks])
        self._left = np.array(left)
        self._spare = {supply for supply, wagons in zip(network.supplies, left, strict=True) if wagons}
        self._types = np.array([stock.type for stock in network.stocks])
        self.scarce = np.zeros(len(network.nodes), bool)
        self.blocking: set[int] = set()
        """Where one more wagon, or room for one, would ease a shortage that has been explained."""

    def shortage(self, index: int, wagons: int) -> Shortage:
        stock, order = self._network.stocks[index], self._network.orders[index]
        takes, inside = self._network.takes[stock.type], self._as_it_is.of(order)
        self.scarce |= inside
        will_do = np.isin(self._types, list(takes)) & (self._supply > 0)
        if not will_do.any():
            return Shortage(stock.station, stock.type, wagons, "too few", f"no station has any {' or '.join(takes)}")
        if not (will_do & self._uncommitted.of(order)[self._supplies]).any():
            why = f"there is no route from {self._stations(will_do)}"
            return Shortage(stock.station, stock.type, wagons, "no route", why)
        reach = self._with_room.of(order)
        helping, competing = reach[self._supplies], reach[self._orders] & (self._demand > 0)
        had, wanted = self._supply[helping].sum(), self._demand[competing].sum()
        too_few = f"there are too few wagons, {had:,} for {wanted:,} ordered ({_listed(self._types[competing])})"
        if self._left[helping].any():
            why = self._full_links(inside) + (f", and even with room {too_few}" if had < wanted else "")
            return Shortage(stock.station, stock.type, wagons, "full link", why)
        if (spare := will_do & (self._left > 0)).any():
            why = f"within reach {too_few}, and there is no route from those left at {self._stations(spare)}"
            return Shortage(stock.station, stock.type, wagons, "no route", why)
        return Shortage(stock.station, stock.type, wagons, "too few", too_few)

    def _full_links(self, inside: Nodes) -> str:
        """Those that lie between the nodes that can reach the order and a wagon that is left over."""
        names = []
        for way, arc in self._full_arcs:
            between = inside[arc.head] and not inside[arc.tail]
            if between and self._with_room.comes_to(arc.tail, self._spare, avoiding=inside):
                link, start, end = self._network.ways[way]
                names.append(f"{start} to {end} (capacity {link.capacity})")
                self.blocking.add(way)
        if not names:
            return "the links have too little room for every type"
        return f"the link {names[0]} is full" if len(set(names)) == 1 else f"the links {_listed(names)} are full"

    def _stations(self, chosen: Nodes) -> str:
        return _listed(self._network.stocks[index].station for index in np.flatnonzero(chosen).tolist())


def _listed(words: Iterable[str]) -> str:
    *others, last = names = list(dict.fromkeys(words))
    if len(names) > _MOST_NAMED + 1:
        others, last = names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else str(last)
