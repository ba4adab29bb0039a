"""Who has been promised which cells, and in what order."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from atcs.nodes.dispatch.management.deadlock import Move, Stand, way_out
from atcs.nodes.dispatch.management.steps import Cell, Step
from atcs.nodes.dispatch.management.train import Train


class Hold(NamedTuple):
    """A train's booking of one cell, by distance along its route."""

    train: Train
    cell: Cell
    from_m: int
    to_m: int


class Bookings:
    def __init__(self) -> None:
        self.version = 0
        """Rises whenever a stand changes, which is when a refused booking is worth trying again."""
        self.made: list[tuple[Train, Step]] = []
        """Those that have yet to be journalled."""
        self._turns = 0
        self._stands: dict[Train, Stand] = {}
        self._way_out: list[Move] = []
        self._queues: dict[int, list[Hold]] = {}
        self._holds: dict[Train, deque[Hold]] = {}

    def standing_on(self, cells: int, other_than: Train | None = None) -> list[Train]:
        return [train for train, stand in self._stands.items() if stand.cells & cells and train is not other_than]

    def any_booked(self, cells: int) -> bool:
        return any(queue and cells >> number & 1 for number, queue in self._queues.items())

    def try_book(self, train: Train, steps: list[Step]) -> bool:
        """Book these steps if every train could still finish afterwards. Nobody may be standing on them."""
        stands = {**self._stands, train: Stand(steps, steps[-1], train.stand_after(steps))}
        moves = self._old_way_out(train, steps, stands[train].cells)
        if moves is None:
            moves = way_out(stands)
        if moves is None:
            return False
        stands[train] = stands[train]._replace(steps=[])
        # Tried in this order next time, the trains nearly all finish at the first pass.
        self._stands = {move.train: stands[move.train] for move in moves if stands[move.train].cells}
        self._way_out = [move for move in moves if move.steps]
        self.version += 1
        for step in steps:
            self._queue_for(train, step)
            self.made.append((train, step))
        return True

    def restore(self, booked: Iterable[tuple[Train, Step]]) -> None:
        """Take over the bookings of an earlier start, in the order in which they were made."""
        for train, step in booked:
            self._queue_for(train, step)
            self._stands[train] = Stand([], step, train.stand)
        self._stands = {train: stand for train, stand in self._stands.items() if stand.cells}
        self.start_afresh()

    def _queue_for(self, train: Train, step: Step) -> None:
        for cell in step.cells:
            hold = Hold(train, cell, train.path.end_m + cell.from_m, train.path.end_m + cell.to_m)
            self._queues.setdefault(cell.number, []).append(hold)
            self._holds.setdefault(train, deque()).append(hold)
        self._turns += 1
        train.book(step, self._turns)

    def start_afresh(self) -> bool:
        """The itineraries have changed. Returns whether every train can still finish by them."""
        moves = way_out(self._stands)
        if moves is not None:
            self._way_out = [move for move in moves if move.steps]
        self.version += 1
        return moves is not None

    def _old_way_out(self, train: Train, steps: list[Step], stand: int) -> list[Move] | None:
        """The known way out, if this booking begins the train's part in it and blocks no earlier part.

        That always holds for whoever moves first in it. So some train can always book, and none deadlocks.
        """
        for i, move in enumerate(self._way_out):
            if move.train is train:
                if move.steps[: len(steps)] != steps:
                    return None
                rest = Move(train, move.steps[len(steps) :], move.cells)
                return [*self._way_out[:i], rest, *self._way_out[i + 1 :]]
            if move.cells & stand:
                return None
        return None

    def release(self, train: Train, *, gone: bool = False) -> None:
        holds = self._holds.get(train, deque())
        while holds and (gone or holds[0].to_m <= train.released_m):
            hold = holds.popleft()
            self._queues[hold.cell.number].remove(hold)
        if gone:
            self._holds.pop(train, None)
            if self._stands.pop(train, None):
                self._way_out = [move for move in self._way_out if move.train is not train]
                self.version += 1

    def short_of_switches(self, train: Train, at_m: int) -> int:
        """A train that stood inside an interlocking would lock the switches that it needs to go on."""
        if at_m < train.path.end_m:
            for hold in reversed(self._holds[train]):
                if hold.from_m < at_m <= hold.to_m and not hold.cell.plain:
                    at_m = hold.from_m
        return at_m

    def free_to(self, train: Train) -> tuple[int, Hold | None]:
        """How far the train's booked track is free, and the earlier booking that it must wait for there."""
        for hold in self._holds.get(train, ()):
            queue = self._queues[hold.cell.number]
            if hold.to_m > train.asked_m and queue[0] is not hold:
                ahead = queue[queue.index(hold) - 1]
                following = hold.cell.plain and ahead.cell.up == hold.cell.up
                return hold.from_m + (max(ahead.train.released_m - ahead.from_m, 0) if following else 0), ahead
        return train.path.end_m, None
