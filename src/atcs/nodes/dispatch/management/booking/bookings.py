"""Who has been promised which cells, and in what order."""

from typing import NamedTuple

from atcs.nodes.dispatch.management.deadlock.bankers import Stand
from atcs.nodes.dispatch.management.deadlock.way_out import WayOut
from atcs.nodes.dispatch.management.line.steps import Cell, Step
from atcs.nodes.dispatch.management.trains.train import Train


class Hold:
    """A train's booking of one cell, by distance along its route."""

    def __init__(self, train: Train, cell: Cell, queue: "list[Hold]", turn: int) -> None:
        self.train = train
        self.turn = turn
        self.cell = cell
        self.queue = queue
        """All the bookings of that cell, in order."""
        self.from_m = train.path.end_m + cell.from_m
        self.to_m = train.path.end_m + cell.to_m


class Saved(NamedTuple):
    way_out: WayOut
    holds: dict[Train, list[Hold]]
    made: list[tuple[Train, Step]]


class Bookings:
    def __init__(self, *, long_line: bool) -> None:
        self.version = 0
        """Rises whenever a stand changes, which is when a refused booking is worth trying again."""
        self.made: list[tuple[Train, Step]] = []
        """Those that have yet to be journalled."""
        self._turns = 0
        self._way_out = WayOut(long_line=long_line)
        self._queues: dict[int, list[Hold]] = {}
        self._holds: dict[Train, list[Hold]] = {}

    def standing_on(self, cells: int, other_than: Train) -> Train | None:
        for train, stand in self._way_out.stands.items():
            if stand.cells & cells and train is not other_than:
                return train
        return None

    def any_booked(self, cells: int) -> bool:
        return any(queue and cells >> number & 1 for number, queue in self._queues.items())

    def try_book(self, train: Train, steps: list[Step]) -> bool:
        """Book these steps if every train could still finish afterwards. Nobody may be standing on them."""
        if not self._way_out.allows(train, steps):
            return False
        self.version += 1
        for step in steps:
            self._queue_for(train, step)
            self.made.append((train, step))
        return True

    def restore(self, booked: list[tuple[Train, Step]]) -> None:
        """Take over the bookings of an earlier start, in the order in which they were made."""
        stands: dict[Train, Stand] = {}
        for train, step in booked:
            stands[train] = Stand([], step, train.stand_after([step]) if step in train.itinerary.onward else 0)
            self._queue_for(train, step)
        self._way_out.stands = {train: stand for train, stand in stands.items() if stand.cells}
        self.version += 1
        self._way_out.resume()

    def _queue_for(self, train: Train, step: Step) -> None:
        holds = self._holds.setdefault(train, [])
        self._turns += 1
        for cell in step.cells:
            hold = Hold(train, cell, self._queues.setdefault(cell.number, []), self._turns)
            hold.queue.append(hold)
            holds.append(hold)
        train.book(step, self._turns)

    def save(self) -> Saved:
        return Saved(
            self._way_out.copy(), {train: each.copy() for train, each in self._holds.items()}, self.made.copy()
        )

    def put_back(self, saved: Saved) -> None:
        self._way_out, self.made = saved.way_out.copy(), saved.made.copy()
        self._holds = {train: holds.copy() for train, holds in saved.holds.items()}
        self._queue_afresh()

    def follow(self, trains: list[Train]) -> bool:
        """These have given up some of their steps, or changed. Returns whether every train can still finish."""
        stands: dict[Train, Stand] = {}
        for train in dict.fromkeys([*self._way_out.stands, *trains]):
            self._holds[train] = [hold for hold in self._holds.get(train, []) if hold.turn <= train.turn]
            if train.last and train.booked and (cells := train.stand_after([])):
                stands[train] = Stand([], train.last, cells)
        self._queue_afresh()
        self._way_out = self._way_out.with_stands(stands)
        return self.start_afresh()

    def _queue_afresh(self) -> None:
        for queue in self._queues.values():
            queue.clear()
        for hold in sorted([hold for holds in self._holds.values() for hold in holds], key=lambda hold: hold.turn):
            hold.queue.append(hold)

    def queue_for(self, cell: Cell) -> list[Hold]:
        return self._queues.get(cell.number, [])

    def held_by_others(self, train: Train) -> int:
        return sum(1 << n for n, queue in self._queues.items() if any(hold.train is not train for hold in queue))

    def rivals(self, train: Train, steps: list[Step], end_m: int) -> list[tuple[int, Train]]:
        """Who keeps a train from having its bookings and these steps up to `end_m` now, and from where."""
        found: list[tuple[int, Train]] = []
        start_m = train.path.end_m
        free_m, ahead = self.free_to(train)
        if ahead and free_m < end_m:
            found.append((free_m, ahead.train))
        for step in steps:
            for cell in step.cells:
                if standing := self.standing_on(1 << cell.number, other_than=train):
                    found.append((start_m + cell.from_m, standing))
                for hold in self.queue_for(cell):
                    free_m = start_m + cell.from_m + _left_behind_m(hold, cell)
                    if hold.train is not train and free_m < min(end_m, start_m + cell.to_m):
                        found.append((free_m, hold.train))
            start_m += step.length_m
        return found

    def start_afresh(self) -> bool:
        """The itineraries have changed. Returns whether every train can still finish by them."""
        self.version += 1
        return self._way_out.start_afresh()

    def release(self, train: Train, *, gone: bool = False) -> None:
        holds = self._holds.get(train)
        while holds and (gone or holds[0].to_m <= train.released_m):
            hold = holds.pop(0)
            hold.queue.remove(hold)
        if gone:
            self._holds.pop(train, None)
            self.version += self._way_out.forget(train)

    def short_of_switches(self, train: Train, at_m: int) -> int:
        """A train that stood inside an interlocking would lock the switches that it needs to go on."""
        if at_m < train.path.end_m:
            for hold in reversed(self._holds[train]):
                if hold.from_m < at_m <= hold.to_m and not hold.cell.plain:
                    at_m = hold.from_m
        return at_m

    def free_to(self, train: Train) -> tuple[int, Hold | None]:
        """How far the train's booked track is free, and the earlier booking that it must wait for there."""
        for hold in self._holds.get(train, []):
            if hold.to_m > train.asked_m and hold.queue[0] is not hold:
                ahead = hold.queue[hold.queue.index(hold) - 1]
                return hold.from_m + _left_behind_m(ahead, hold.cell), ahead
        return train.path.end_m, None


def _left_behind_m(ahead: Hold, cell: Cell) -> int:
    """How far a later train may follow into the cell."""
    return max(ahead.train.released_m - ahead.from_m, 0) if cell.plain and ahead.cell.up == cell.up else 0
