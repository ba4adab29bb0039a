"""Finds a way out again when management has restarted, and the deadlock tests see none.

There is one, since every booking kept one. But it was found from where the trains stood earlier, and a test that tries
only the likely moves need not find it from here. So this tries every move, until a test sees the rest of the way.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Final

from atcs.nodes.dispatch.management.deadlock.bankers import EVERYWHERE, Move, Stand, cells_stood_on, way_out
from atcs.nodes.dispatch.management.deadlock.by_timetable import way_by_timetable
from atcs.nodes.dispatch.management.line.steps import Step, cells_of
from atcs.nodes.dispatch.management.trains.train import Train

_MOST_TRIED: Final = 50_000
"""Stands, over all the states of the line that are tested. It bounds the time for which management is silent."""


def recover(stands: dict[Train, Stand]) -> list[Move] | None:
    """Moves that take every train home. The states that leave the fewest trains stuck are followed up first."""
    states: list[tuple[dict[Train, Stand], list[Move]]] = []
    queue: list[tuple[int, int]] = []
    seen: set[tuple[tuple[Step, int], ...]] = set()
    reached: list[tuple[dict[Train, Stand], list[Move]]] = [(stands, [])]
    while len(states) * len(stands) < _MOST_TRIED:
        for state, moves in reached:
            key = tuple([(stand.last, stand.cells) for stand in state.values()])
            if key not in seen:
                seen.add(key)
                stuck = state.copy()
                if (rest := way_out(stuck, 0, EVERYWHERE) or way_by_timetable(state, 0)) is not None:
                    return moves + rest
                heappush(queue, (len(stuck), len(states)))
                states.append((state, moves))
        if not queue:
            break
        state, moves = states[heappop(queue)[1]]
        reached = [(after, [*moves, move]) for move, after in _moves_from(state)]
    return None


def _moves_from(stands: dict[Train, Stand]) -> Iterator[tuple[Move, dict[Train, Stand]]]:
    taken = cells_stood_on(stands)
    for train, stand in stands.items():
        for steps in _ways_on(train, stand.last, taken & ~stand.cells):
            further, after = stand.steps + steps, stands.copy()
            after[train] = Stand(further, steps[-1], train.stand_after(further))
            yield Move(train, steps, cells_of(steps)), after


def _ways_on(train: Train, last: Step, blocked: int) -> Iterator[list[Step]]:
    """By each track, as far as the train can go before it would pass another switch. Going less far helps nobody."""
    onward = train.itinerary.onward
    stack: list[tuple[list[Step], int]] = [([step], 0) for step in onward[last] if not step.mask & blocked]
    while stack:
        way, standing = stack.pop()
        if train.timings.can_stand(way[-1]):
            standing = len(way)
        options = [step for step in onward[way[-1]] if not step.mask & blocked]
        if standing and (not options or any(step.switched for step in options)):
            yield way[:standing]
            if standing == len(way):
                continue
            standing = 0
        stack += [([*way, step], standing) for step in options]
