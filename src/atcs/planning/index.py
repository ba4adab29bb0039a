"""A problem laid out for searching: the operations of all trains numbered in one list, and what each excludes."""

from typing import NamedTuple

from atcs.planning.model import Cost, Operation, Problem

Pair = tuple[int, int]


class Link:
    """Part of what it takes for one operation to go before another: a least time between two of their events."""

    def __init__(self, lag: int, *, from_end: bool, to_end: bool = False, cleared: bool = True) -> None:
        self.lag = lag
        self.from_end = from_end
        """It counts from the end of the first, and otherwise from its start."""
        self.to_end = to_end
        self.cleared = cleared
        """It counts from when the first train's rear has passed."""


class Order:
    """That one operation goes before another, and what must hold for it. An index has only one of each."""

    def __init__(self, first: int, second: int, links: list[Link]) -> None:
        self.first = first
        self.second = second
        self.links = links


class Conflict(NamedTuple):
    time: int
    one: int
    other: int


class Index:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.first = [0]
        """Each train's first operation, and then the number of operations."""
        self.operations: list[Operation] = []
        self.train_of: list[int] = []
        self.successors: list[list[int]] = []
        self.masks: list[int] = []
        self.users: list[dict[int, list[int]]] = []
        """For each train and resource, the operations that use it."""
        self.costs: list[list[tuple[int, Cost]]] = []
        for train in problem.trains:
            self.costs.append([(self.first[-1] + cost.operation, cost) for cost in train.costs])
            self._add(train.operations)
        operations = self.operations
        self.weights = [train.weight for train in problem.trains]
        self.duration = [operation.duration for operation in operations]
        self.earliest = [operation.earliest for operation in operations]
        self.latest = [operation.latest for operation in operations]
        self.clearing = [operation.clearing for operation in operations]
        self.turn = [operation.turn for operation in operations]
        self.reach = _reach(operations)
        """Operations that are further apart than this cannot conflict."""

        self.to_go = [0] * len(operations)
        """The least running time from the start of each to the end of the run."""
        self.unavoidable = self.masks.copy()
        """The resources that every way on from each must use."""
        self._look_ahead()
        self.neighbours = self._neighbours()
        """For each train, the others that could use a resource of its own, in order. No others can conflict with it."""
        self.pairs: list[Pair] = [
            (train, other) for train, others in enumerate(self.neighbours) for other in others if train < other
        ]

        self._stamp = 0
        self.conflicts: dict[int, Conflict | None] = {}
        """By the stamps of two trains' runs. Most are shared by many schedules."""
        self._rivals: dict[int, list[tuple[int, list[int]]]] = {}
        self._orders: dict[int, Order | None] = {}

    def stamp(self) -> int:
        """A number that has not been given before."""
        self._stamp += 1
        return self._stamp

    def rivals(self, train: int, other: int) -> list[tuple[int, list[int]]]:
        """Each operation of a train that shares a resource with some of the other's, and those."""
        key = train * len(self.users) + other
        if (found := self._rivals.get(key)) is None:
            found, theirs = [], self.users[other]
            for number in range(self.first[train], self.first[train + 1]):
                rivals: list[int] | None = None
                for use in self.operations[number].uses:
                    if (more := theirs.get(use.resource)) is not None:
                        rivals = more if rivals is None else sorted({*rivals, *more})
                if rivals is not None:
                    found.append((number, rivals))
            self._rivals[key] = found
        return found

    def order(self, first: int, second: int) -> Order | None:
        """`None` if the one operation may not go before the other."""
        if self.turn[first] > self.turn[second]:
            return None
        key = first * len(self.operations) + second
        if (order := self._orders.get(key)) is None and key not in self._orders:
            order = self._orders[key] = self._link(first, second)
        return order

    def same_way(self, one: int, other: int) -> bool:
        for use in self.operations[one].uses:
            for theirs in self.operations[other].uses:
                if use.way and use.way == theirs.way and use.resource == theirs.resource:
                    return True
        return False

    def _add(self, operations: tuple[Operation, ...]) -> None:
        train, first = len(self.users), self.first[-1]
        users: dict[int, list[int]] = {}
        for operation in operations:
            mask = 0
            for use in operation.uses:
                mask |= 1 << use.resource
                users.setdefault(use.resource, []).append(len(self.operations))
            self.operations.append(operation)
            self.train_of.append(train)
            self.successors.append([first + successor for successor in operation.successors])
            self.masks.append(mask)
        self.users.append(users)
        self.first.append(len(self.operations))

    def _look_ahead(self) -> None:
        for number in range(len(self.operations) - 1, -1, -1):
            if successors := self.successors[number]:
                to_go, common = self.to_go[successors[0]], self.unavoidable[successors[0]]
                for i in range(1, len(successors)):
                    to_go, common = min(to_go, self.to_go[successors[i]]), common & self.unavoidable[successors[i]]
                self.to_go[number] = self.duration[number] + to_go
                self.unavoidable[number] |= common

    def _neighbours(self) -> list[list[int]]:
        masks = []
        for users in self.users:
            mask = 0
            for resource in users:
                mask |= 1 << resource
            masks.append(mask)
        neighbours: list[list[int]] = [[] for _ in masks]
        for train, mask in enumerate(masks):
            for other in range(train):
                if mask & masks[other]:
                    neighbours[train].append(other)
                    neighbours[other].append(train)
        return neighbours

    def _link(self, first: int, second: int) -> Order | None:
        ahead, behind = self.operations[first], self.operations[second]
        links: list[Link] = []
        for use in ahead.uses:
            for other in behind.uses:
                if use.resource != other.resource:
                    continue
                if not use.way or use.way != other.way:
                    _add_link(links, Link(use.release + behind.lead, from_end=not use.brief))
                elif use.resource in self.problem.roomy:
                    _add_link(links, Link(behind.gap, from_end=False))
                    if not (use.brief or other.brief):
                        _add_link(links, Link(behind.gap, from_end=True, to_end=True))
                else:
                    _add_link(links, Link(use.release, from_end=not use.brief, cleared=False))
        # A last operation never ends.
        if any((k.from_end and not ahead.successors) or (k.to_end and not behind.successors) for k in links):
            return None
        return Order(first, second, links)


def _add_link(links: list[Link], new: Link) -> None:
    if not any(
        k.lag == new.lag and k.from_end == new.from_end and k.to_end == new.to_end and k.cleared == new.cleared
        for k in links
    ):
        links.append(new)


def _reach(operations: list[Operation]) -> int:
    clearing = before = release = 0
    for operation in operations:
        clearing, before = max(clearing, operation.clearing), max(before, max(operation.lead, operation.gap))
        for use in operation.uses:
            release = max(release, use.release)
    return clearing + before + release
