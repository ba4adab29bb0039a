"""The banker's test: from where the trains will stand, is there an order in which all can finish?

Bookings are made one after another, each over cells that nobody will be standing on, and each cell is then
handed on in the order of booking. So the trains can always reach their stands, and only the stands need testing.

A train may be let off with getting into a berth: a side track between two switches that no train needs. Once all
are in berths or gone, each has a clear way home, so they can finish in any order.
"""

from typing import Final

from atcs.nodes.dispatch.management.line.steps import Step, cells_of
from atcs.nodes.dispatch.management.trains.train import Train

EVERYWHERE: Final = -1
"""All cells."""


class Move:
    def __init__(self, train: Train, steps: list[Step], cells: int, berth: int = 0) -> None:
        self.train = train
        self.steps = steps
        self.cells = cells
        """At least those that it runs over."""
        self.berth = berth
        """The cells of the berth that it leaves the train in, if any."""


class Stand:
    """Where a train would be after these steps beyond its bookings."""

    def __init__(self, steps: list[Step], last: Step, cells: int) -> None:
        self.steps = steps
        self.last = last
        self.cells = cells


def way_out(stands: dict[Train, Stand], berthed: int, no_berths: int) -> list[Move] | None:
    """Moves, one train at a time, that take each home or to a berth. `None` if none were found: the safe error.

    Other trains are in the cells `berthed`, and none of these may take a berth in `no_berths`. Those that could not
    finish are left in `stands`.
    """
    moves: list[Move] = []
    sheltered: set[Train] = set()
    while True:
        for move in _finish_all(stands, berthed, no_berths):
            moves.append(move)
            berthed |= move.berth
        if not stands:
            return moves
        # Nobody can get through as things are, so somebody must first get into the clear.
        if (refuge := _best_refuge(stands, sheltered, berthed, no_berths)) is None:
            return None
        move, stand = refuge
        moves.append(move)
        stands[move.train] = stand
        sheltered.add(move.train)


def has_way_home(train: Train, last: Step | None, blocked: int) -> bool:
    return _Home(train, blocked).way_from(last) is not None


def cells_stood_on(stands: dict[Train, Stand]) -> int:
    cells = 0
    for stand in stands.values():
        cells |= stand.cells
    return cells


def _finish_all(stands: dict[Train, Stand], berthed: int, no_berths: int) -> list[Move]:
    """Take out every train that has a clear way to its destination or to a berth."""
    moves: list[Move] = []
    taken, count = cells_stood_on(stands), -1
    while count != len(moves):
        count = len(moves)
        for train in list(stands):
            stand = stands[train]
            others = taken & ~stand.cells
            search = _Home(train, others | berthed, stand, no_berths)
            if (steps := search.way_from(stand.last)) is not None:
                moves.append(Move(train, steps, cells_of(steps), search.berth))
                del stands[train]
                taken, berthed = others, berthed | search.berth
    return moves


def _best_refuge(
    stands: dict[Train, Stand], sheltered: set[Train], berthed: int, no_berths: int
) -> tuple[Move, Stand] | None:
    """The first that lets some train finish, or else the first."""
    taken = cells_stood_on(stands)
    first: tuple[Move, Stand] | None = None
    for train, stand in stands.items():
        if train in sheltered:
            continue
        if steps := _Refuge(train, taken & ~stand.cells | berthed).way_from(stand.last):
            further, trial = stand.steps + steps, stands.copy()
            trial[train] = Stand(further, steps[-1], train.stand_after(further))
            refuge = Move(train, steps, cells_of(steps)), trial[train]
            if _finish_all(trial, berthed, no_berths):
                return refuge
            first = first or refuge
    return first


def _shelters(train: Train, step: Step) -> bool:
    """Whether the train can stand at its end on a siding or a second main, clear of the switches."""
    clear = step.aside and all(following.switched for following in step.onward)
    return clear and train.itinerary.fits(step) and train.timings.can_stand(step)


class _Search:
    """Depth first, by the train's own order of preference."""

    def __init__(self, train: Train, blocked: int) -> None:
        self._train = train
        self._blocked = blocked
        self._way: list[Step] = []

    def way_from(self, last: Step | None) -> list[Step] | None:
        itinerary, way = self._train.itinerary, self._way
        options = itinerary.options(last)
        if last is not None and self._ends(last, options):
            return way
        dead: set[Step] = set()
        while True:
            for step in options:
                if not (step.mask & self._blocked or (dead and step in dead)):
                    way.append(step)
                    options = itinerary.onward[step]
                    if self._ends(step, options):
                        return way
                    break
            else:
                if not way:
                    return None
                dead.add(way.pop())
                options = itinerary.options(way[-1] if way else last)

    def _ends(self, step: Step, options: list[Step]) -> bool:
        """Whether the way is complete, now that it has come to the end of this step."""
        raise NotImplementedError


class _Refuge(_Search):
    def _ends(self, step: Step, options: list[Step]) -> bool:
        return bool(self._way) and _shelters(self._train, step)


class _Home(_Search):
    """It stops short at the first berth that the train may have."""

    def __init__(self, train: Train, blocked: int, stand: Stand | None = None, no_berths: int = EVERYWHERE) -> None:
        super().__init__(train, blocked)
        self._stand = stand
        self._no_berths = no_berths
        self._may_berth = no_berths != EVERYWHERE
        self.berth = 0

    def _ends(self, step: Step, options: list[Step]) -> bool:
        if not options:
            return True
        if not self._may_berth:
            return False
        return self._berths(step, []) or any(self._berths(option, [option]) for option in options if option.berth)

    def _berths(self, step: Step, steps: list[Step]) -> bool:
        """Whether it can have the berth that this step ends in. If so, the way gains `steps` and the rest of it."""
        train, berth, onward = self._train, step.berth, self._train.itinerary.onward
        if not berth or berth & (self._blocked | self._no_berths):
            return False
        while len(onward[step]) == 1 and not onward[step][0].switched:
            step = onward[step][0]
            steps.append(step)
        if step.berth != berth or not onward[step] or cells_of(steps) & self._blocked or not _shelters(train, step):
            return False
        assert self._stand
        further = self._way + steps
        if (train.stand_after(self._stand.steps + further) if further else self._stand.cells) & ~berth:
            return False
        self._way += steps
        self.berth = berth
        return True
