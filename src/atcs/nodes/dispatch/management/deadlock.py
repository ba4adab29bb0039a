"""The banker's test: from where the trains will stand, is there an order in which all can finish?

Bookings are made one after another, each over cells that nobody will be standing on, and each cell is then
handed on in the order of booking. So the trains can always reach their stands, and only the stands need testing.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import or_
from typing import NamedTuple

from atcs.nodes.dispatch.management.steps import Step, cells_of
from atcs.nodes.dispatch.management.train import Train


class Move(NamedTuple):
    train: Train
    steps: list[Step]
    cells: int
    """At least those that it runs over."""


class Stand(NamedTuple):
    """Where a train would be after these steps beyond its bookings."""

    steps: list[Step]
    last: Step
    cells: int


def way_out(stands: Mapping[Train, Stand]) -> list[Move] | None:
    """Moves, one train at a time, that empty the railroad. `None` if none were found, which is the safe error."""
    stands, moves = dict(stands), list[Move]()
    sheltered: set[Train] = set()
    while True:
        moves += _finish_all(stands)
        if not stands:
            return moves
        # Nobody can get through as things are, so somebody must first get into the clear.
        taken = _taken(stands)
        found = (_refuge(train, stand, taken) for train, stand in stands.items() if train not in sheltered)
        refuges = [refuge for refuge in found if refuge]
        if not refuges:
            return None
        move, stand = next((r for r in refuges if _finish_all({**stands, r[0].train: r[1]})), refuges[0])
        moves.append(move)
        stands[move.train] = stand
        sheltered.add(move.train)


def way_home(train: Train, last: Step | None, blocked: int) -> list[Step] | None:
    onward = train.itinerary.onward
    if last is not None and not onward[last]:
        return []
    return _search(train, last, blocked, lambda step: not onward[step])


def _taken(stands: Mapping[Train, Stand]) -> int:
    return reduce(or_, (stand.cells for stand in stands.values()), 0)


def _finish_all(stands: dict[Train, Stand]) -> list[Move]:
    """Take off the railroad every train that has a clear way to its destination. That never hurts another."""
    moves: list[Move] = []
    taken, count = _taken(stands), -1
    while count != len(moves):
        count = len(moves)
        for train, (_, last, cells) in list(stands.items()):
            steps = way_home(train, last, taken & ~cells)
            if steps is not None:
                moves.append(Move(train, steps, cells_of(steps)))
                del stands[train]
                taken &= ~cells
    return moves


def _refuge(train: Train, stand: Stand, taken: int) -> tuple[Move, Stand] | None:
    """The nearest siding or second main that the train can reach and stand in, clear of its switches."""

    def shelters(step: Step) -> bool:
        clear = step.segment.kind in ("siding", "second_main") and train.itinerary.fits(step)
        return clear and all(following.switched for following in step.onward) and train.timings.can_stand(step)

    steps = _search(train, stand.last, taken & ~stand.cells, shelters)
    if steps is None:
        return None
    further = [*stand.steps, *steps]
    return Move(train, steps, cells_of(steps)), Stand(further, steps[-1], train.stand_after(further))


def _search(train: Train, last: Step | None, blocked: int, goal: Callable[[Step], bool]) -> list[Step] | None:
    """Depth first, by the train's own order of preference."""
    onward = train.itinerary.onward
    way: list[Step] = []
    choices = [iter(train.itinerary.options(last))]
    seen: set[Step] = set()
    while choices:
        for step in choices[-1]:
            if not step.mask & blocked and step not in seen:
                seen.add(step)
                way.append(step)
                if goal(step):
                    return way
                choices.append(iter(onward[step]))
                break
        else:
            choices.pop()
            del way[-1:]
    return None
