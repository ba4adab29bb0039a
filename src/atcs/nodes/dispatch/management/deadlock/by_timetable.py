"""A second deadlock test, for trains that a timetable keeps to named tracks: can all finish by moving in its order?

The first counts on each train's being free to take any siding, and so would refuse much that a timetable has planned.
"""

from atcs.nodes.dispatch.management.deadlock.bankers import Move, Stand
from atcs.nodes.dispatch.management.line.steps import Step, cells_of
from atcs.nodes.dispatch.management.trains.train import Train


class _Mover:
    """A train, and its move to the next place where it may be held."""

    def __init__(self, train: Train, stand: Stand) -> None:
        self.train = train
        self.cells = stand.cells
        self._steps = stand.steps.copy()
        self.next = self._move_from(stand.last)
        self.due_s = self._due_s()

    def go_on(self) -> None:
        self._steps += self.next.steps
        self.cells = self.train.stand_after(self._steps)
        self.next = self._move_from(self._steps[-1])
        self.due_s = self._due_s()

    def _move_from(self, last: Step) -> Move:
        train, steps = self.train, list[Step]()
        while (options := train.itinerary.onward[last]) and not (steps and train.timings.can_stand(last)):
            last = options[0]
            steps.append(last)
        return Move(train, steps, cells_of(steps))

    def _due_s(self) -> float:
        return self.train.timings.due_s(self.next.steps[0]) if self.next.steps else 0.0


def way_by_timetable(stands: dict[Train, Stand], berthed: int) -> list[Move] | None:
    """Moves that take every train home. Each is the soonest due of those that are free to be made."""
    movers = [_Mover(train, stand) for train, stand in stands.items()]
    moves = [mover.next for mover in movers if not mover.next.steps]
    movers = [mover for mover in movers if mover.next.steps]
    while movers:
        taken = 0
        for mover in movers:
            taken |= mover.cells
        first: _Mover | None = None
        for mover in movers:
            if (first is None or mover.due_s < first.due_s) and not mover.next.cells & (taken & ~mover.cells | berthed):
                first = mover
        if first is None:
            return None
        moves.append(first.next)
        first.go_on()
        if not first.next.steps:
            movers.remove(first)
    return moves
