"""Keeps the last order found in which every train can finish, and mends it for each booking.

On a short line the order is found afresh, and takes every train home. On a long one it takes each only to a berth,
so that a booking upsets the parts of a few trains nearby, and the rest stand.
"""

from functools import cache
from typing import Final

from atcs.nodes.dispatch.management.deadlock.bankers import EVERYWHERE, Move, Stand, way_out
from atcs.nodes.dispatch.management.deadlock.by_timetable import way_by_timetable
from atcs.nodes.dispatch.management.deadlock.recovery import recover
from atcs.nodes.dispatch.management.line.steps import Step, cells_near, union
from atcs.nodes.dispatch.management.trains.train import Train

_ROOM_M: Final = (0, 50_000, 150_000)
"""A berth may be the very siding that others need for a meet. So if some trains can't finish, it tries again with no
berths within so far of them."""


class WayOut:
    def __init__(self, *, long_line: bool) -> None:
        self._long_line = long_line
        self._cells_near = cache(cells_near)
        self.stands: dict[Train, Stand] = {}
        """Where each will be once it has run to the end of its bookings. One that will be gone has none."""
        self._moves: list[Move] = []
        self._berths: dict[Train, int] = {}
        """Where the moves leave each train that they don't take home."""
        self._needs: dict[Train, int] = {}
        """Cells that give each train a way home. No berth is among them."""

    def copy(self) -> "WayOut":
        twin = self.with_stands(self.stands.copy())
        twin._moves = [Move(move.train, move.steps.copy(), move.cells, move.berth) for move in self._moves]
        twin._berths, twin._needs = self._berths.copy(), self._needs.copy()
        return twin

    def with_stands(self, stands: dict[Train, Stand]) -> "WayOut":
        """One that knows of no order yet."""
        fresh = WayOut(long_line=self._long_line)
        fresh.stands, fresh._cells_near = stands, self._cells_near
        return fresh

    def allows(self, train: Train, steps: list[Step]) -> bool:
        """Whether every train could still finish if this one booked these steps. If so, it is taken to have."""
        stand = Stand(steps, steps[-1], train.stand_after(steps))
        if not self._begins_its_move(train, stand):
            stands = self.stands.copy()
            stands[train] = stand
            needs = self._needs_of([] if train in self._needs else [train])
            if not self._mend(stands, needs, [train]):
                return False
        self.stands[train] = Stand([], stand.last, stand.cells)
        # Tried in this order next time, the trains nearly all finish at the first pass.
        order = [move.train for move in self._moves] + list(self._berths)
        self.stands = {each: self.stands[each] for each in order}
        if not stand.cells:
            self.forget(train)
        self._drop_done()
        return True

    def start_afresh(self) -> bool:
        """The itineraries have changed. Returns whether every train can still finish by them."""
        trains = list(self.stands)
        needs = self._needs_of(trains)
        found = self._mend(self.stands, needs, trains)
        if not found and self._long_line:
            found = not self._solve(self.stands, needs, trains, EVERYWHERE)
        self._drop_done()
        return found

    def resume(self) -> bool:
        """The order was lost in a restart. Returns whether another has been found."""
        if self.start_afresh():
            return True
        moves = recover(self.stands)
        if moves is not None:
            self._moves, self._berths, self._needs = moves, {}, self._needs_of(list(self.stands))
            self._drop_done()
        return moves is not None

    def forget(self, train: Train) -> bool:
        """Returns whether it had a stand."""
        if self.stands.pop(train, None) is None:
            return False
        self._moves = [move for move in self._moves if move.train is not train]
        self._berths.pop(train, None)
        self._needs.pop(train, None)
        return True

    def _drop_done(self) -> None:
        self._moves = [move for move in self._moves if move.steps]

    def _needs_of(self, trains: list[Train]) -> dict[Train, int]:
        return {train: train.itinerary.needs() for train in trains} if self._long_line else {}

    def _begins_its_move(self, train: Train, stand: Stand) -> bool:
        """The known way out still does, if this booking begins the train's part in it and blocks no earlier part.

        That always holds for whoever moves first in it. So some train can always book, and none deadlocks.
        """
        for move in self._moves:
            if move.train is train:
                if move.steps[: len(stand.steps)] != stand.steps:
                    return False
                del move.steps[: len(stand.steps)]
                return True
            if move.cells & stand.cells:
                return False
        return False

    def _mend(self, stands: dict[Train, Stand], needs: dict[Train, int], trains: list[Train]) -> bool:
        """Find new moves for these trains, and for any that they upset. `needs` has those that are new."""
        if not self._long_line:
            return not self._solve(stands, needs, trains, EVERYWHERE)
        near, stuck = 0, list[Train]()
        for room_m in _ROOM_M:
            for train in stuck:
                near |= self._cells_near(stands[train].last, room_m)
            if not (stuck := self._solve(stands, needs, trains, near)):
                return True
        return False

    def _solve(
        self, stands: dict[Train, Stand], needs: dict[Train, int], trains: list[Train], near: int
    ) -> list[Train]:
        """With no berth in the cells `near`. Returns the trains that can't finish, and changes nothing if any.

        The trains that are not upset make their moves first, and the others then go round their berths.
        """
        needed = union(list(needs.values()))
        upset = self._upset(stands, trains, near, needed)
        berths = {train: berth for train, berth in self._berths.items() if train not in upset}
        for train, cells in self._needs.items():
            needed |= 0 if train in needs else cells
        left = {train: stand for train, stand in stands.items() if train in upset}
        berthed = union(list(berths.values()))
        moves = way_out(left, berthed, near | needed)
        if moves is None and any(train.timings.timetabled for train in left):
            moves = way_by_timetable({train: stands[train] for train in stands if train in upset}, berthed)
        if moves is None:
            return list(left)
        for move in moves:
            if move.berth:
                berths[move.train] = move.berth
        self._moves = [move for move in self._moves if move.train not in upset] + moves
        self._berths = berths
        self._needs |= needs
        return []

    def _upset(self, stands: dict[Train, Stand], trains: list[Train], near: int, needed: int) -> set[Train]:
        """These trains, any that are `near` or have a berth that is `needed`, and all that one of those would block."""
        upset, barred = set(trains), near | needed
        if near:
            upset.update([train for train, stand in stands.items() if stand.cells & near])
        if barred:
            upset.update([train for train, berth in self._berths.items() if berth & barred])
        count = 0
        while count < len(upset) < len(stands):
            count, taken = len(upset), 0
            for train in upset:
                taken |= stands[train].cells
            upset.update([move.train for move in self._moves if move.cells & taken])
            upset.update([train for train, berth in self._berths.items() if berth & taken])
        return upset
