"""Who has been promised which cells, and in what order."""

from atcs.nodes.dispatch.management.deadlock import Stand
from atcs.nodes.dispatch.management.steps import Cell, Step
from atcs.nodes.dispatch.management.train import Train
from atcs.nodes.dispatch.management.way_out import WayOut


class Hold:
    """A train's booking of one cell, by distance along its route."""

    def __init__(self, train: Train, cell: Cell, queue: "list[Hold]") -> None:
        self.train = train
        self.cell = cell
        self.queue = queue
        """All the bookings of that cell, in order."""
        self.from_m = train.path.end_m + cell.from_m
        self.to_m = train.path.end_m + cell.to_m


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
        self.start_afresh()

    def _queue_for(self, train: Train, step: Step) -> None:
        holds = self._holds.setdefault(train, [])
        for cell in step.cells:
            hold = Hold(train, cell, self._queues.setdefault(cell.number, []))
            hold.queue.append(hold)
            holds.append(hold)
        self._turns += 1
        train.book(step, self._turns)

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
                following = hold.cell.plain and ahead.cell.up == hold.cell.up
                return hold.from_m + (max(ahead.train.released_m - ahead.from_m, 0) if following else 0), ahead
        return train.path.end_m, None
