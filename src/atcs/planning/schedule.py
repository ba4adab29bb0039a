"""A route for each train, and who goes first wherever that has been settled. Everything happens as early as it can.

A train that must wait does so in its previous operation, and keeps that one's resources. So waiting spreads
backwards as new conflicts, and a deadlock shows as a ring of trains that each wait for the next.
"""

from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import combinations, pairwise
from operator import le

from atcs.planning.index import Conflict, Index
from atcs.planning.model import NEVER, Event

END, OFF = -1, -2
"""In place of a next operation: this one is the last, or is not on the route."""
_UNTIMED = -2 * NEVER
_MOST_REMEMBERED = 500_000

Order = tuple[int, int]
"""Two operations, of which the first goes first."""


class Schedule:
    """`ordered`, `avoiding` and `stepping_aside` give a changed copy, or `None` if the change can't be made."""

    __slots__ = ("_barred", "_into", "_orders", "_out", "_stamps", "index", "next", "previous", "start")

    def __init__(self, index: Index, routes: Sequence[Sequence[int]]) -> None:
        size = len(index.operations) if routes else 0
        self.index = index
        self.start = [_UNTIMED] * size
        self.next, self.previous = [OFF] * size, [END] * size
        self._orders: list[tuple[Order, ...]] = [()] * size
        self._into: list[tuple[tuple[int, int, Order], ...]] = [()] * size
        """For each start: another that it must follow, by how long, and why."""
        self._out: list[tuple[tuple[int, Order], ...]] = [()] * size
        self._barred = [0] * len(index.weights)
        """The resources that each train has been sent round."""
        self._stamps = [next(index.stamps) for _ in routes]
        for route in routes:
            self._splice(route)
            self.next[route[-1]] = END
        if routes:
            self._retime(index.first[:-1])

    @classmethod
    def unhindered(cls, index: Index) -> "Schedule | None":
        """Each train alone on its cheapest way. `None` if one of them can't keep to its latest times even so."""
        routes = [_cheapest(index, train) for train in range(len(index.weights))]
        return cls(index, routes) if all(routes) else None

    def route(self, train: int) -> Iterator[int]:
        operation = self.index.first[train]
        while operation != END:
            yield operation
            operation = self.next[operation]

    def cost_of(self, train: int) -> int:
        total = 0
        for operation, cost in self.index.costs[train]:
            if self.next[operation] != OFF:
                total += cost.at(self.start[operation])
        return total

    @property
    def cost(self) -> int:
        return sum(map(self.cost_of, range(len(self._stamps))))

    @property
    def whole(self) -> bool:
        """Whether it is a plan: no conflict is left, and nothing is too late."""
        in_time = all(map(le, self.start, self.index.latest))
        return in_time and not any(self.conflict(*pair) for pair in combinations(range(len(self._stamps)), 2))

    def settled(self) -> dict[tuple[int, int], int]:
        """The pairs of trains that have an order between them, each with the time of the first."""
        pairs, train_of = dict[tuple[int, int], int](), self.index.train_of
        for first, second in sorted({order for orders in self._orders for order in orders}):
            one, other = sorted((train_of[first], train_of[second]))
            pairs[one, other] = min(pairs.get((one, other), NEVER), self.start[first])
        return pairs

    def changed_from(self, other: "Schedule") -> list[int]:
        """The trains whose runs differ from those in another schedule of the same problem."""
        return [train for train, stamp in enumerate(self._stamps) if stamp != other._stamps[train]]

    def waits(self, train: int, other: int) -> Iterator[tuple[int, int]]:
        """Each operation that a train starts late for another, and by how much."""
        index, start = self.index, self.start
        for operation in self.route(train):
            for source, lag, _ in self._into[operation]:
                if index.train_of[source] == other and start[source] + lag == start[operation]:
                    ready, before = index.earliest[operation], self.previous[operation]
                    if before != END:
                        ready = max(ready, start[before] + index.duration[before])
                    if start[operation] > ready:
                        yield operation, start[operation] - ready
                        break

    def conflict(self, train: int, other: int) -> Conflict | None:
        """The first on this train's way."""
        key, known = (self._stamps[train], self._stamps[other]), self.index.conflicts
        if key not in known:
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            apart = self._gone_before(train, other) or self._gone_before(other, train)
            known[key] = None if apart else self._find_conflict(train, other)
        return known[key]

    def ordered(self, first: int, second: int) -> "Schedule | None":
        if self.index.links(first, second) is None:
            return None
        changed = self._copy()
        return changed if changed._order(first, second) else None

    def avoiding(self, operation: int, resources: int) -> "Schedule | None":
        """Send a train round these resources of an operation. What was settled holds for its new way too."""
        index = self.index
        train = index.train_of[operation]
        if resources & index.unavoidable[index.first[train]]:
            return None
        detour = self._detour(operation, self._barred[train] | resources)
        if detour is None:
            return None
        changed = self._copy()
        changed._barred[train] |= resources
        return changed if changed._divert(detour, carried_to=detour[:-1]) else None

    def stepping_aside(self, operation: int) -> "Schedule | None":
        """Have a train wait in a refuge just before an operation, where it holds none of the way behind it."""
        index, before = self.index, self.previous[operation]
        for refuge in index.successors[before] if before != END else ():
            barred = index.masks[refuge] & self._barred[index.train_of[operation]]
            if index.operations[refuge].refuge and refuge != operation and not barred:
                detour = [before, refuge]
                while self.next[detour[-1]] == OFF:
                    detour.append(min(index.successors[detour[-1]], key=index.to_go.__getitem__))
                changed = self._copy()
                return changed if changed._divert(detour, carried_to=detour[:1]) else None
        return None

    def unsettled(self, train: int) -> "Schedule":
        """With all that was settled between this train and others undone. It keeps its route."""
        changed = self._copy()
        orders = {order for operation in self.route(train) for order in self._orders[operation]}
        changed._barred[train], changed._stamps[train] = 0, next(self.index.stamps)
        changed._retime([target for order in sorted(orders) for target in changed._unorder(order)])
        return changed

    def crowds(self, before: "Schedule", train: int, rival: int) -> bool:
        """Whether a train has been sent onto track that a third one wants at the time, other than to follow."""
        index, old = self.index, 0
        for operation in before.route(train):
            old |= index.masks[operation]
        return any(
            self.next[theirs] != OFF
            and not (self._precedes(mine, theirs) or self._precedes(theirs, mine) or index.same_way(mine, theirs))
            for mine in self.route(train)
            if index.masks[mine] & ~old
            for use in index.operations[mine].uses
            if not old >> use.resource & 1
            for third, users in enumerate(index.users)
            if third not in (train, rival)
            for theirs in users.get(use.resource, ())
        )

    def ring(self, first: int, second: int) -> set[int]:
        """The trains that would be deadlocked if one operation went before another."""
        trains = set[int]()
        for source, target, _ in self._edges(first, second) or ():
            came_from, queue = {target: target}, [target]
            for operation in queue:  # The list grows as it is walked.
                for following in (self.next[operation], *(other for other, _ in self._out[operation])):
                    if following != END and following not in came_from and self.start[following] <= self.start[source]:
                        came_from[following] = operation
                        queue.append(following)
            while source in came_from and source != target:
                trains.add(self.index.train_of[source])
                source = came_from[source]
        return trains

    def events(self) -> list[Event]:
        """In an order that is right for events at one instant too."""
        index, events = self.index, []
        awaited = [len(into) + (before != END) for into, before in zip(self._into, self.previous, strict=True)]
        ready = sorted((self.start[first], first) for first in index.first[:-1] if not awaited[first])
        while ready:
            time, operation = heappop(ready)
            train = index.train_of[operation]
            events.append(Event(time, train, operation - index.first[train]))
            for following in (self.next[operation], *(target for target, _ in self._out[operation])):
                if following != END:
                    awaited[following] -= 1
                    if not awaited[following]:
                        heappush(ready, (self.start[following], following))
        return events

    def _copy(self) -> "Schedule":
        copy = Schedule(self.index, ())
        copy.index, copy.start, copy.next, copy.previous = self.index, self.start[:], self.next, self.previous
        copy._orders, copy._into, copy._out = self._orders[:], self._into[:], self._out[:]
        copy._barred, copy._stamps = self._barred[:], self._stamps[:]
        return copy

    def _gone_before(self, train: int, other: int) -> bool:
        """Whether one train has finished long before the other takes any resource."""
        index, last, first = self.index, self.index.first[train + 1] - 1, self.index.first[other]
        while not index.masks[first] and self.next[first] != END:
            first = self.next[first]
        return (
            not index.masks[last] and index.turn[first] == NEVER and self.start[last] + index.reach < self.start[first]
        )

    def _find_conflict(self, train: int, other: int) -> Conflict | None:
        index, start, following = self.index, self.start, self.next
        reach, turn = index.reach, index.turn
        for one, rivals in index.rivals(train, other):
            if (after := following[one]) == OFF:
                continue
            opens, closes = start[one] - reach, NEVER if after == END else start[after] + reach
            for rival in rivals:
                if (beyond := following[rival]) == OFF:
                    continue
                if start[rival] > closes:
                    if turn[one] <= turn[rival]:
                        continue
                elif beyond != END and start[beyond] < opens and turn[rival] <= turn[one]:
                    continue
                early, late = (one, rival) if start[one] <= start[rival] else (rival, one)
                if not (self._precedes(early, late) or self._precedes(late, early)):
                    return Conflict(start[late], one, rival)
        return None

    def _precedes(self, first: int, second: int) -> bool:
        """A hand-over at one instant counts only once it is settled, or trains could swap places."""
        if (first, second) in self._orders[first]:
            return True
        if (links := self.index.links(first, second)) is None:
            return False
        start, following = self.start, self.next
        for from_end, to_end, lag, cleared in links:
            source = following[first] if from_end else first
            if (
                start[source] + lag + cleared * self.index.clearing[source]
                >= start[following[second] if to_end else second]
            ):
                return False
        return True

    def _edges(self, first: int, second: int) -> list[tuple[int, int, int]] | None:
        if (links := self.index.links(first, second)) is None:
            return None
        edges = []
        for from_end, to_end, lag, cleared in links:
            source = self.next[first] if from_end else first
            edges.append((source, self.next[second] if to_end else second, lag + cleared * self.index.clearing[source]))
        return edges

    def _order(self, first: int, second: int) -> bool:
        if (edges := self._edges(first, second)) is None:
            return False
        order = (first, second)
        for operation in order:
            self._orders[operation] += (order,)
            self._stamps[self.index.train_of[operation]] = next(self.index.stamps)
        for source, target, lag in edges:
            if self._leads_to(target, source):
                return False
            self._into[target] += ((source, lag, order),)
            self._out[source] += ((target, order),)
            if not self._retime([target]):
                return False
        return True

    def _unorder(self, order: Order) -> list[int]:
        """Returns the starts that it held back."""
        edges = self._edges(*order) or []
        for operation in order:
            self._orders[operation] = tuple(each for each in self._orders[operation] if each != order)
        for source, target, _ in edges:
            self._into[target] = tuple(edge for edge in self._into[target] if edge[2] != order)
            self._out[source] = tuple(edge for edge in self._out[source] if edge[1] != order)
        return [target for _, target, _ in edges]

    def _leads_to(self, source: int, target: int) -> bool:
        """Whether one start waits for another, however indirectly. Time never runs back along such a chain."""
        start, following, out = self.start, self.next, self._out
        until, stack, seen = start[target], [source], set[int]()
        while stack:
            operation = stack.pop()
            while operation != END and start[operation] <= until and operation not in seen:
                if operation == target:
                    return True
                seen.add(operation)
                for other, _ in out[operation]:
                    stack.append(other)
                operation = following[operation]
        return False

    def _retime(self, changed: Iterable[int]) -> bool:
        """Returns whether every latest time is still kept."""
        index, start, following, previous = self.index, self.start, self.next, self.previous
        into, out, duration, earliest, latest = self._into, self._out, index.duration, index.earliest, index.latest
        heap, late = sorted((start[operation], operation) for operation in changed), []
        while heap:
            first = operation = heappop(heap)[1]
            while operation >= 0:
                time, before = earliest[operation], previous[operation]
                if before != END and (ready := start[before] + duration[before]) > time:
                    time = ready
                for source, lag, _ in into[operation]:
                    if start[source] + lag > time:
                        time = start[source] + lag
                if time == start[operation]:
                    break
                start[operation] = time
                if time > latest[operation]:
                    late.append(operation)
                for other, _ in out[operation]:
                    heappush(heap, (start[other], other))
                operation = following[operation]
            if operation != first:
                self._stamps[index.train_of[first]] = next(index.stamps)
        return all(start[operation] <= latest[operation] for operation in late)

    def _detour(self, operation: int, barred: int) -> list[int] | None:
        """The quickest way that leaves the route as late as it can, from where it leaves to where it joins again."""
        index, dead = self.index, set[int]()
        leaves = self.previous[operation]
        while leaves != END:
            heap = [] if index.masks[leaves] & barred else [(0, 0, [leaves])]
            while heap:
                _, taken, way = heappop(heap)
                if (last := way[-1]) > operation and self.next[last] != OFF:
                    return way
                if last not in dead:
                    dead.add(last)
                    taken += index.duration[last]
                    for successor in index.successors[last]:
                        if not (index.masks[successor] | index.unavoidable[successor]) & barred:
                            heappush(heap, (taken + index.to_go[successor], taken, [*way, successor]))
            leaves = self.previous[leaves]
        return None

    def _divert(self, detour: list[int], carried_to: list[int]) -> bool:
        index, old = self.index, [detour[0]]
        while self.next[old[-1]] != detour[-1]:
            old.append(self.next[old[-1]])
        orders = sorted({order for operation in old for order in self._orders[operation]})
        freed = [target for order in orders for target in self._unorder(order)]
        self.next, self.previous = self.next[:], self.previous[:]
        for operation in old[1:]:
            self.next[operation], self.start[operation] = OFF, _UNTIMED
        self._splice(detour)
        self._stamps[index.train_of[detour[0]]] = next(index.stamps)
        if not self._retime([detour[1], detour[-1], *(target for target in freed if self.next[target] != OFF)]):
            return False
        for first, second in orders:
            rival = second if first in old else first
            for operation in carried_to:
                carried = (operation, rival) if first in old else (rival, operation)
                shared = index.masks[operation] & index.masks[first] & index.masks[second]
                if shared and carried not in self._orders[operation] and not self._order(*carried):
                    return False
        return True

    def _splice(self, operations: Sequence[int]) -> None:
        for before, after in pairwise(operations):
            self.next[before], self.previous[after] = after, before


def _cheapest(index: Index, train: int) -> list[int]:
    """Each operation keeps every way to it that no other beats in both cost and time."""
    first, last = index.first[train], index.first[train + 1] - 1
    costs = index.problem.trains[train].costs
    labels: dict[int, list[tuple[int, int, int, tuple[int, ...]]]] = {first: [(0, -NEVER, 0, ())]}
    for operation in range(first, last + 1):
        soonest = NEVER
        for cost, ready, running, way in sorted(labels.get(operation, ())):
            time = max(ready, index.earliest[operation])
            if time >= soonest or time > index.latest[operation]:
                continue
            if operation == last:
                return [*way, last]
            soonest, duration = time, index.duration[operation]
            cost += sum(each.at(time) for each in costs if each.operation == operation - first)
            for successor in index.successors[operation]:
                labels.setdefault(successor, []).append((cost, time + duration, running + duration, (*way, operation)))
    return []
