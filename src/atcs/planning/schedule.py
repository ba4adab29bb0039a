"""A route for each train, and who goes first wherever that has been settled. Everything happens as early as it can.

A train that must wait does so in its previous operation, and keeps that one's resources. So waiting spreads
backwards as new conflicts, and a deadlock shows as a ring of trains that each wait for the next.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Final

from atcs.planning.index import Conflict, Index, Link, Order
from atcs.planning.model import NEVER, Event
from atcs.planning.runs import END, OFF, Edge, Run, Ties, untimed_run

_MOST_REMEMBERED: Final = 500_000
_MOST_STAMPS: Final = 1 << 36


class Schedule:
    """`ordered`, `avoiding` and `stepping_aside` give a changed copy, or `None` if the change can't be made."""

    def __init__(self, index: Index, runs: list[Run]) -> None:
        self.index = index
        self._runs = runs
        self._number = index.stamp()

    @staticmethod
    def by_routes(index: Index, routes: Sequence[list[int]]) -> "Schedule":
        """With nothing settled."""
        schedule = Schedule(index, [])
        for train, route in enumerate(routes):
            first = index.first[train]
            run = untimed_run(first, index.first[train + 1] - first, route, schedule._number)
            schedule._runs.append(run)
            run.stamp = index.stamp()
        schedule._retime(index.first[:-1])
        return schedule

    @staticmethod
    def unhindered(index: Index) -> "Schedule | None":
        """Each train alone on its cheapest way. `None` if one of them can't keep to its latest times even so."""
        routes = [_cheapest(index, train) for train in range(len(index.weights))]
        return Schedule.by_routes(index, routes) if all(routes) else None

    def start_of(self, operation: int) -> int:
        run = self._run(operation)
        return run.start[operation - run.first]

    def next_of(self, operation: int) -> int:
        run = self._run(operation)
        return run.next[operation - run.first]

    def previous_of(self, operation: int) -> int:
        run = self._run(operation)
        return run.previous[operation - run.first]

    def finish_of(self, train: int) -> int:
        return self.start_of(self.index.first[train + 1] - 1)

    def route(self, train: int) -> list[int]:
        run, route = self._runs[train], []
        operation = run.first
        while operation != END:
            route.append(operation)
            operation = run.next[operation - run.first]
        return route

    def cost_of(self, train: int) -> int:
        run, total = self._runs[train], 0
        for operation, cost in self.index.costs[train]:
            if run.next[operation - run.first] != OFF:
                total += cost.at(run.start[operation - run.first])
        return total

    @property
    def cost(self) -> int:
        return sum(self.cost_of(train) for train in range(len(self._runs)))

    @property
    def whole(self) -> bool:
        """Whether it is a plan: no conflict is left, and nothing is too late."""
        latest = self.index.latest
        late = any(start > latest[run.first + i] for run in self._runs for i, start in enumerate(run.start))
        return not late and all(self.conflict(train, other) is None for train, other in self.index.pairs)

    def settled(self) -> dict[tuple[int, int], int]:
        """The pairs of trains that have an order between them, each with the time of the first."""
        pairs: dict[tuple[int, int], int] = {}
        train_of = self.index.train_of
        for order in self._orders_at(list(range(len(train_of)))):
            one, other = train_of[order.first], train_of[order.second]
            pair = min(one, other), max(one, other)
            pairs[pair] = min(pairs.get(pair, NEVER), self.start_of(order.first))
        return pairs

    def changed_from(self, other: "Schedule") -> list[int]:
        """The trains whose runs differ from those in another schedule of the same problem."""
        return [train for train, run in enumerate(self._runs) if run.stamp != other._runs[train].stamp]

    def waits(self, train: int, other: int) -> list[tuple[int, int]]:
        """Each operation that a train starts late for another, and by how much."""
        index, waits = self.index, []
        for operation in self.route(train):
            start = self.start_of(operation)
            for edge in self._ties(operation).into:
                if index.train_of[edge.source] == other and self.start_of(edge.source) + edge.lag == start:
                    if start > (ready := self._ready(self._runs[train], operation)):
                        waits.append((operation, start - ready))
                    break
        return waits

    def conflict(self, train: int, other: int) -> Conflict | None:
        """The first on this train's way."""
        key, known = self._runs[train].stamp + _MOST_STAMPS * self._runs[other].stamp, self.index.conflicts
        if key in known:
            return known[key]
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        apart = self._gone_before(train, other) or self._gone_before(other, train)
        conflict = known[key] = None if apart else self._find_conflict(train, other)
        return conflict

    def ordered(self, first: int, second: int) -> "Schedule | None":
        if (order := self.index.order(first, second)) is None:
            return None
        changed = self._copy()
        return changed if changed._settle(order) else None

    def avoiding(self, operation: int, resources: int) -> "Schedule | None":
        """Send a train round these resources of an operation. What was settled holds for its new way too."""
        run = self._run(operation)
        if resources & self.index.unavoidable[run.first]:
            return None
        barred = run.barred | resources
        detour = self._detour(operation, barred)
        if detour is None:
            return None
        changed = self._copy()
        changed._own(operation).barred = barred
        return changed if changed._divert(detour, carried_to=detour[:-1]) else None

    def stepping_aside(self, operation: int) -> "Schedule | None":
        """Have a train wait in a refuge just before an operation, where it holds none of the way behind it."""
        index, before = self.index, self.previous_of(operation)
        if before == END:
            return None
        for refuge in index.successors[before]:
            elsewhere = index.operations[refuge].refuge and refuge != operation
            if elsewhere and not index.masks[refuge] & self._run(operation).barred:
                detour = [before, refuge]
                while self.next_of(detour[-1]) == OFF:
                    detour.append(min(index.successors[detour[-1]], key=index.to_go.__getitem__))
                changed = self._copy()
                return changed if changed._divert(detour, carried_to=detour[:1]) else None
        return None

    def unsettled(self, train: int) -> "Schedule":
        """With all that was settled between this train and others undone. It keeps its route."""
        changed = self._copy()
        run = changed._own(self.index.first[train])
        run.barred, run.stamp = 0, self.index.stamp()
        changed._retime([target for order in self._orders_at(self.route(train)) for target in changed._unsettle(order)])
        return changed

    def crowds(self, before: "Schedule", train: int, rival: int) -> bool:
        """Whether a train has been sent onto track that a third one wants at the time, other than to follow."""
        index, now, old = self.index, self._runs[train], before._runs[train]
        for i, following in enumerate(now.next):
            if following != OFF and old.next[i] == OFF:
                for use in index.operations[now.first + i].uses:
                    new = all(old.next[each - old.first] == OFF for each in index.users[train][use.resource])
                    if new and self._wanted(now.first + i, use.resource, rival):
                        return True
        return False

    def ring(self, first: int, second: int) -> set[int]:
        """The trains that would be deadlocked if one operation went before another."""
        trains: set[int] = set()
        order = self.index.order(first, second)
        for edge in self._edges(order) if order else []:
            source, target = edge.source, edge.target
            came_from, queue, until = {target: target}, [target], self.start_of(source)
            for operation in queue:  # The list grows as it is walked.
                for following in self._held_back_by(operation):
                    if following not in came_from and self.start_of(following) <= until:
                        came_from[following] = operation
                        queue.append(following)
            while source in came_from and source != target:
                trains.add(self.index.train_of[source])
                source = came_from[source]
        return trains

    def events(self) -> list[Event]:
        """In an order that is right for events at one instant too."""
        index, events = self.index, []
        awaited = [len(self._ties(each).into) + (self.previous_of(each) != END) for each in range(index.first[-1])]
        ready = sorted([(self.start_of(first), first) for first in index.first[:-1] if not awaited[first]])
        while ready:
            time, operation = heappop(ready)
            train = index.train_of[operation]
            events.append(Event(time, train, operation - index.first[train]))
            for following in self._held_back_by(operation):
                awaited[following] -= 1
                if not awaited[following]:
                    heappush(ready, (self.start_of(following), following))
        return events

    def _copy(self) -> "Schedule":
        return Schedule(self.index, self._runs.copy())

    def _run(self, operation: int) -> Run:
        return self._runs[self.index.train_of[operation]]

    def _own(self, operation: int) -> Run:
        """Its run, to be changed."""
        train = self.index.train_of[operation]
        if self._runs[train].owner != self._number:
            self._runs[train] = self._runs[train].copy_for(self._number)
        return self._runs[train]

    def _ties(self, operation: int) -> Ties:
        run = self._run(operation)
        return run.ties[operation - run.first]

    def _tie(self, operation: int, ties: Ties) -> None:
        run = self._own(operation)
        run.ties[operation - run.first] = ties

    def _orders_at(self, operations: list[int]) -> list[Order]:
        found = {(o.first, o.second): o for operation in operations for o in self._ties(operation).orders}
        return [found[key] for key in sorted(found)] if found else []

    def _held_back_by(self, operation: int) -> list[int]:
        following, others = self.next_of(operation), [edge.target for edge in self._ties(operation).out]
        return others if following == END else [following, *others]

    def _ready(self, run: Run, operation: int) -> int:
        """When it could start but for other trains."""
        earliest, before = self.index.earliest[operation], run.previous[operation - run.first]
        return earliest if before == END else max(earliest, run.start[before - run.first] + self.index.duration[before])

    def _wanted(self, mine: int, resource: int, rival: int) -> bool:
        index = self.index
        for third in index.neighbours[index.train_of[mine]]:
            if third != rival and (users := index.users[third].get(resource)) is not None:
                for theirs in users:
                    if self.next_of(theirs) != OFF and not (
                        self._in_turn(mine, theirs) or index.same_way(mine, theirs)
                    ):
                        return True
        return False

    def _gone_before(self, train: int, other: int) -> bool:
        """Whether one train has finished long before the other takes any resource."""
        index, last, first = self.index, self.index.first[train + 1] - 1, self.index.first[other]
        if index.operations[last].uses:
            return False
        while not index.operations[first].uses and self.next_of(first) != END:
            first = self.next_of(first)
        return index.turn[first] == NEVER and self.start_of(last) + index.reach < self.start_of(first)

    def _find_conflict(self, train: int, other: int) -> Conflict | None:
        mine, theirs, reach, turn = self._runs[train], self._runs[other], self.index.reach, self.index.turn
        for one, rivals in self.index.rivals(train, other):
            if (after := mine.next[one - mine.first]) == OFF:
                continue
            start = mine.start[one - mine.first]
            closes = NEVER if after == END else mine.start[after - mine.first] + reach
            for rival in rivals:
                if (beyond := theirs.next[rival - theirs.first]) == OFF:
                    continue
                rival_start = theirs.start[rival - theirs.first]
                if rival_start > closes:
                    if turn[one] <= turn[rival]:
                        continue
                elif beyond != END and theirs.start[beyond - theirs.first] < start - reach and turn[rival] <= turn[one]:
                    continue
                if not self._in_turn(one, rival):
                    return Conflict(max(start, rival_start), one, rival)
        return None

    def _in_turn(self, one: int, other: int) -> bool:
        if self.start_of(one) > self.start_of(other):  # The likelier order is tried first.
            one, other = other, one
        return self._precedes(one, other) or self._precedes(other, one)

    def _precedes(self, first: int, second: int) -> bool:
        """A hand-over at one instant counts only once it is settled, or trains could swap places."""
        if any(each.first == first and each.second == second for each in self._ties(first).orders):
            return True
        if (order := self.index.order(first, second)) is None:
            return False
        for link in order.links:
            source = self.next_of(first) if link.from_end else first
            target = self.next_of(second) if link.to_end else second
            if self.start_of(source) + self._lag(link, source) >= self.start_of(target):
                return False
        return True

    def _lag(self, link: Link, source: int) -> int:
        return link.lag + self.index.clearing[source] if link.cleared else link.lag

    def _edges(self, order: Order) -> list[Edge]:
        edges = []
        for link in order.links:
            source = self.next_of(order.first) if link.from_end else order.first
            target = self.next_of(order.second) if link.to_end else order.second
            edges.append(Edge(source, target, self._lag(link, source), order))
        return edges

    def _settle(self, order: Order) -> bool:
        for operation in [order.first, order.second]:
            ties = self._ties(operation)
            self._tie(operation, Ties((*ties.orders, order), ties.into, ties.out))
            self._own(operation).stamp = self.index.stamp()
        for edge in self._edges(order):
            if self._leads_to(edge.target, edge.source):
                return False
            held, holding = self._ties(edge.target), self._ties(edge.source)
            self._tie(edge.target, Ties(held.orders, (*held.into, edge), held.out))
            self._tie(edge.source, Ties(holding.orders, holding.into, (*holding.out, edge)))
            if not self._retime([edge.target]):
                return False
        return True

    def _unsettle(self, order: Order) -> list[int]:
        """Returns the starts that it held back."""
        edges = self._edges(order)
        targets = [edge.target for edge in edges]
        for operation in [order.first, order.second, *targets, *[edge.source for edge in edges]]:
            self._tie(operation, self._ties(operation).without(order))
        return targets

    def _leads_to(self, source: int, target: int) -> bool:
        """Whether one start waits for another, however indirectly. Time never runs back along such a chain."""
        until, stack = self.start_of(target), [source]
        seen: set[int] = set()
        while stack:
            operation = stack.pop()
            run = self._run(operation)
            while operation != END and run.start[operation - run.first] <= until and operation not in seen:
                if operation == target:
                    return True
                seen.add(operation)
                for edge in run.ties[operation - run.first].out:
                    stack.append(edge.target)
                operation = run.next[operation - run.first]
        return False

    def _retime(self, changed: list[int]) -> bool:
        """Returns whether every latest time is still kept."""
        latest, heap = self.index.latest, [(self.start_of(operation), operation) for operation in changed]
        late: list[int] = []
        heapify(heap)
        while heap:
            first = operation = heappop(heap)[1]
            run = self._run(first)
            while operation >= 0:
                time, ties = self._ready(run, operation), run.ties[operation - run.first]
                for edge in ties.into:
                    time = max(time, self.start_of(edge.source) + edge.lag)
                if time == run.start[operation - run.first]:
                    break
                if operation == first:
                    run = self._own(first)
                    run.stamp = self.index.stamp()
                run.start[operation - run.first] = time
                if time > latest[operation]:
                    late.append(operation)
                for edge in ties.out:
                    heappush(heap, (self.start_of(edge.target), edge.target))
                operation = run.next[operation - run.first]
        return all(self.start_of(operation) <= latest[operation] for operation in late)

    def _detour(self, operation: int, barred: int) -> list[int] | None:
        """The quickest way that leaves the route as late as it can, from where it leaves to where it joins again."""
        index, leaves = self.index, self.previous_of(operation)
        dead: set[int] = set()
        while leaves != END:
            heap = [] if index.masks[leaves] & barred else [(0, 0, [leaves])]
            while heap:
                _, taken, way = heappop(heap)
                if (last := way[-1]) > operation and self.next_of(last) != OFF:
                    return way
                if last not in dead:
                    dead.add(last)
                    taken += index.duration[last]
                    for successor in index.successors[last]:
                        if not index.unavoidable[successor] & barred:
                            heappush(heap, (taken + index.to_go[successor], taken, [*way, successor]))
            leaves = self.previous_of(leaves)
        return None

    def _divert(self, detour: list[int], carried_to: list[int]) -> bool:
        index, old = self.index, [detour[0]]
        while (following := self.next_of(old[-1])) != detour[-1]:
            old.append(following)
        orders = self._orders_at(old)
        freed = [target for order in orders for target in self._unsettle(order)]
        run = self._own(detour[0])
        run.reroute(detour, instead_of=old[1:])
        run.stamp = index.stamp()
        if not self._retime([detour[1], detour[-1]] + [target for target in freed if self.next_of(target) != OFF]):
            return False
        for order in orders:
            shared, leads = index.masks[order.first] & index.masks[order.second], order.first in old
            for operation in carried_to:
                if index.masks[operation] & shared:
                    carried = index.order(operation, order.second) if leads else index.order(order.first, operation)
                    if carried is None or not (carried in self._ties(operation).orders or self._settle(carried)):
                        return False
        return True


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


def _cheapest(index: Index, train: int) -> list[int]:
    """Each operation keeps every way to it that no other beats in both cost and time."""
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
