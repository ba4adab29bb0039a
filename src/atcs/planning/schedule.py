"""A route for each train, and who goes first wherever that has been settled. Everything happens as early as it can.

A train that must wait does so in its previous operation, and keeps that one's resources. So waiting spreads
backwards as new conflicts, and a deadlock shows as a ring of trains that each wait for the next.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Final

from atcs.planning.cheapest import cheapest_route
from atcs.planning.index import Conflict, Index, Link, Order
from atcs.planning.model import NEVER, Event
from atcs.planning.runs import END, OFF, Edge, Run, Ties, untimed_run

_MOST_REMEMBERED: Final = 500_000
_MOST_STAMPS: Final = 1 << 36


class Schedule:
    """`ordered` and `diverted` give a changed copy, or `None` if the change can't be made."""

    def __init__(self, index: Index, runs: list[Run]) -> None:
        self.index = index
        self.runs = runs
        self._number = index.stamp()

    @staticmethod
    def by_routes(index: Index, routes: Sequence[list[int]]) -> "Schedule":
        """With nothing settled."""
        schedule = Schedule(index, [])
        for train, route in enumerate(routes):
            first = index.first[train]
            run = untimed_run(first, index.first[train + 1] - first, route, schedule._number)
            schedule.runs.append(run)
            run.stamp = index.stamp()
        schedule._retime(index.first[:-1])
        return schedule

    @staticmethod
    def unhindered(index: Index) -> "Schedule | None":
        """Each train alone on its cheapest way. `None` if one of them can't keep to its latest times even so."""
        routes = [cheapest_route(index, train) for train in range(len(index.weights))]
        return Schedule.by_routes(index, routes) if all(routes) else None

    def start_of(self, operation: int) -> int:
        run = self.run_of(operation)
        return run.start[operation - run.first]

    def next_of(self, operation: int) -> int:
        run = self.run_of(operation)
        return run.next[operation - run.first]

    def previous_of(self, operation: int) -> int:
        run = self.run_of(operation)
        return run.previous[operation - run.first]

    def finish_of(self, train: int) -> int:
        return self.start_of(self.index.first[train + 1] - 1)

    def route(self, train: int) -> list[int]:
        run, route = self.runs[train], []
        operation = run.first
        while operation != END:
            route.append(operation)
            operation = run.next[operation - run.first]
        return route

    def cost_of(self, train: int) -> int:
        run, total = self.runs[train], 0
        for operation, cost in self.index.costs[train]:
            if run.next[operation - run.first] != OFF:
                total += cost.at(run.start[operation - run.first])
        return total

    @property
    def cost(self) -> int:
        return sum(self.cost_of(train) for train in range(len(self.runs)))

    @property
    def whole(self) -> bool:
        """Whether it is a plan: no conflict is left, and nothing is too late."""
        latest = self.index.latest
        late = any(start > latest[run.first + i] for run in self.runs for i, start in enumerate(run.start))
        return not late and all(self.conflict(train, other) is None for train, other in self.index.pairs)

    def changed_from(self, other: "Schedule") -> list[int]:
        """The trains whose runs differ from those in another schedule of the same problem."""
        return [train for train, run in enumerate(self.runs) if run.stamp != other.runs[train].stamp]

    def conflict(self, train: int, other: int) -> Conflict | None:
        """The first on this train's way."""
        key, known = self.runs[train].stamp + _MOST_STAMPS * self.runs[other].stamp, self.index.conflicts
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

    def diverted(self, detour: list[int], carried_to: list[int], barred: int) -> "Schedule | None":
        """With a train on a detour, and kept off the resources `barred` from now on.

        The orders that were settled on its old way are carried to the operations `carried_to`.
        """
        changed = self._copy()
        changed._own(detour[0]).barred = barred
        return changed if changed._divert(detour, carried_to) else None

    def unsettled(self, train: int) -> "Schedule":
        """With all that was settled between this train and others undone. It keeps its route."""
        changed = self._copy()
        run = changed._own(self.index.first[train])
        run.barred, run.stamp = 0, self.index.stamp()
        changed._retime([target for order in self.orders_at(self.route(train)) for target in changed._unsettle(order)])
        return changed

    def events(self) -> list[Event]:
        """In an order that is right for events at one instant too."""
        index, events = self.index, []
        awaited = [len(self.ties_of(each).into) + (self.previous_of(each) != END) for each in range(index.first[-1])]
        ready = sorted([(self.start_of(first), first) for first in index.first[:-1] if not awaited[first]])
        while ready:
            time, operation = heappop(ready)
            train = index.train_of[operation]
            events.append(Event(time, train, operation - index.first[train]))
            for following in self.held_back_by(operation):
                awaited[following] -= 1
                if not awaited[following]:
                    heappush(ready, (self.start_of(following), following))
        return events

    def run_of(self, operation: int) -> Run:
        return self.runs[self.index.train_of[operation]]

    def ties_of(self, operation: int) -> Ties:
        run = self.run_of(operation)
        return run.ties[operation - run.first]

    def orders_at(self, operations: list[int]) -> list[Order]:
        found = {(o.first, o.second): o for operation in operations for o in self.ties_of(operation).orders}
        return [found[key] for key in sorted(found)] if found else []

    def held_back_by(self, operation: int) -> list[int]:
        following, others = self.next_of(operation), [edge.target for edge in self.ties_of(operation).out]
        return others if following == END else [following, *others]

    def ready(self, run: Run, operation: int) -> int:
        """When it could start but for other trains."""
        earliest, before = self.index.earliest[operation], run.previous[operation - run.first]
        return earliest if before == END else max(earliest, run.start[before - run.first] + self.index.duration[before])

    def in_turn(self, one: int, other: int) -> bool:
        if self.start_of(one) > self.start_of(other):  # The likelier order is tried first.
            one, other = other, one
        return self._precedes(one, other) or self._precedes(other, one)

    def edges_of(self, order: Order) -> list[Edge]:
        edges = []
        for link in order.links:
            source = self.next_of(order.first) if link.from_end else order.first
            target = self.next_of(order.second) if link.to_end else order.second
            edges.append(Edge(source, target, self._lag(link, source), order))
        return edges

    def _copy(self) -> "Schedule":
        return Schedule(self.index, self.runs.copy())

    def _own(self, operation: int) -> Run:
        """Its run, to be changed."""
        train = self.index.train_of[operation]
        if self.runs[train].owner != self._number:
            self.runs[train] = self.runs[train].copy_for(self._number)
        return self.runs[train]

    def _tie(self, operation: int, ties: Ties) -> None:
        run = self._own(operation)
        run.ties[operation - run.first] = ties

    def _gone_before(self, train: int, other: int) -> bool:
        """Whether one train has finished long before the other takes any resource."""
        index, last, first = self.index, self.index.first[train + 1] - 1, self.index.first[other]
        if index.operations[last].uses:
            return False
        while not index.operations[first].uses and self.next_of(first) != END:
            first = self.next_of(first)
        return index.turn[first] == NEVER and self.start_of(last) + index.reach < self.start_of(first)

    def _find_conflict(self, train: int, other: int) -> Conflict | None:
        mine, theirs, reach, turn = self.runs[train], self.runs[other], self.index.reach, self.index.turn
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
                if not self.in_turn(one, rival):
                    return Conflict(max(start, rival_start), one, rival)
        return None

    def _precedes(self, first: int, second: int) -> bool:
        """A hand-over at one instant counts only once it is settled, or trains could swap places."""
        if any(each.first == first and each.second == second for each in self.ties_of(first).orders):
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

    def _settle(self, order: Order) -> bool:
        for operation in [order.first, order.second]:
            ties = self.ties_of(operation)
            self._tie(operation, Ties((*ties.orders, order), ties.into, ties.out))
            self._own(operation).stamp = self.index.stamp()
        for edge in self.edges_of(order):
            if self._leads_to(edge.target, edge.source):
                return False
            held, holding = self.ties_of(edge.target), self.ties_of(edge.source)
            self._tie(edge.target, Ties(held.orders, (*held.into, edge), held.out))
            self._tie(edge.source, Ties(holding.orders, holding.into, (*holding.out, edge)))
            if not self._retime([edge.target]):
                return False
        return True

    def _unsettle(self, order: Order) -> list[int]:
        """Returns the starts that it held back."""
        edges = self.edges_of(order)
        targets = [edge.target for edge in edges]
        for operation in [order.first, order.second, *targets, *[edge.source for edge in edges]]:
            self._tie(operation, self.ties_of(operation).without(order))
        return targets

    def _leads_to(self, source: int, target: int) -> bool:
        """Whether one start waits for another, however indirectly. Time never runs back along such a chain."""
        until, stack = self.start_of(target), [source]
        seen: set[int] = set()
        while stack:
            operation = stack.pop()
            run = self.run_of(operation)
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
            run = self.run_of(first)
            while operation >= 0:
                time, ties = self.ready(run, operation), run.ties[operation - run.first]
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

    def _divert(self, detour: list[int], carried_to: list[int]) -> bool:
        index, old = self.index, [detour[0]]
        while (following := self.next_of(old[-1])) != detour[-1]:
            old.append(following)
        orders = self.orders_at(old)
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
                    if carried is None or not (carried in self.ties_of(operation).orders or self._settle(carried)):
                        return False
        return True
