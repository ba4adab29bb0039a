"""A problem laid out for searching: the operations of all trains numbered in one list, and what each excludes."""

from itertools import accumulate, count
from typing import NamedTuple

from atcs.planning.model import Problem


class Link(NamedTuple):
    """Part of what it takes for one operation to go before another: a least time between two of their events."""

    from_end: bool
    """It counts from the end of the first, and otherwise from its start."""
    to_end: bool
    lag: int
    cleared: bool
    """It counts from when the first train's rear has passed."""


class Conflict(NamedTuple):
    time: int
    one: int
    other: int


class Index:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        trains = problem.trains
        self.first = [0, *accumulate(len(train.operations) for train in trains)]
        """Each train's first operation, and then the number of operations."""
        self.operations = operations = [operation for train in trains for operation in train.operations]
        self.train_of = [number for number, train in enumerate(trains) for _ in train.operations]
        self.successors = [
            tuple(self.first[train] + successor for successor in operation.successors)
            for train, operation in zip(self.train_of, operations, strict=True)
        ]
        self.duration = [operation.duration for operation in operations]
        self.earliest = [operation.earliest for operation in operations]
        self.latest = [operation.latest for operation in operations]
        self.clearing = [operation.clearing for operation in operations]
        self.turn = [operation.turn for operation in operations]
        self.weights = [train.weight for train in trains]
        self.costs = [[(first + c.operation, c) for c in t.costs] for first, t in zip(self.first, trains, strict=False)]
        self.masks = [sum({1 << use.resource for use in operation.uses}) for operation in operations]
        self.users: list[dict[int, list[int]]] = [{} for _ in trains]
        """For each train and resource, the operations that use it."""
        for number, operation in enumerate(operations):
            for use in operation.uses:
                self.users[self.train_of[number]].setdefault(use.resource, []).append(number)
        self.reach = sum(
            max(values, default=0)
            for values in (
                self.clearing,
                [max(operation.lead, operation.gap) for operation in operations],
                [use.release for operation in operations for use in operation.uses],
            )
        )
        """Operations that are further apart than this cannot conflict."""

        self.to_go = [0] * len(operations)
        """The least running time from the start of each to the end of the run."""
        self.unavoidable = list(self.masks)
        """The resources that every way on from each must use."""
        for number in reversed(range(len(operations))):
            if successors := self.successors[number]:
                self.to_go[number] = self.duration[number] + min(self.to_go[s] for s in successors)
                common = -1
                for successor in successors:
                    common &= self.unavoidable[successor]
                self.unavoidable[number] |= common

        self.stamps = count()
        self.conflicts: dict[tuple[int, int], Conflict | None] = {}
        """By the stamps of two trains' runs. Most are shared by many schedules."""
        self._rivals: dict[tuple[int, int], list[tuple[int, list[int]]]] = {}
        self._links: dict[tuple[int, int], tuple[Link, ...] | None] = {}

    def share_track(self, train: int, other: int) -> bool:
        return not self.users[train].keys().isdisjoint(self.users[other])

    def rivals(self, train: int, other: int) -> list[tuple[int, list[int]]]:
        """Each operation of a train that shares a resource with some of the other's, and those."""
        if (found := self._rivals.get((train, other))) is None:
            shared: dict[int, list[int]] = {}
            mine, theirs = self.users[train], self.users[other]
            for resource in mine.keys() & theirs.keys():
                for operation in mine[resource]:
                    shared[operation] = (
                        sorted({*shared[operation], *theirs[resource]}) if operation in shared else theirs[resource]
                    )
            found = self._rivals[train, other] = sorted(shared.items())
        return found

    def links(self, first: int, second: int) -> tuple[Link, ...] | None:
        """What must hold for one operation to go before another. `None` if it may not."""
        key = (first, second)
        if key not in self._links:
            self._links[key] = self._link(first, second)
        return self._links[key]

    def same_way(self, one: int, other: int) -> bool:
        theirs = {(use.resource, use.way) for use in self.operations[other].uses}
        return any(use.way and (use.resource, use.way) in theirs for use in self.operations[one].uses)

    def _link(self, first: int, second: int) -> tuple[Link, ...] | None:
        if self.turn[first] > self.turn[second]:
            return None
        ahead, behind, links = self.operations[first], self.operations[second], list[Link]()
        for use in ahead.uses:
            for other in behind.uses:
                if use.resource != other.resource:
                    continue
                if not use.way or use.way != other.way:
                    links.append(Link(not use.brief, False, use.release + behind.lead, True))
                elif use.resource in self.problem.roomy:
                    links.append(Link(False, False, behind.gap, True))
                    if not (use.brief or other.brief):
                        links.append(Link(True, True, behind.gap, True))
                else:
                    links.append(Link(not use.brief, False, use.release, False))
        # A last operation never ends.
        if any((k.from_end and not ahead.successors) or (k.to_end and not behind.successors) for k in links):
            return None
        return tuple(dict.fromkeys(links))
