"""Keeps trains off track that a gang, a danger or a long stop has closed, wherever they have a way round.

The closed ways are struck from each train's itinerary, so the meets and the deadlock test reckon without them too.
"""

from collections.abc import Collection

from atcs.nodes.dispatch.management.bookings import Bookings
from atcs.nodes.dispatch.management.deadlock import way_home
from atcs.nodes.dispatch.management.permits import Permits
from atcs.nodes.dispatch.management.planner import Planner
from atcs.nodes.dispatch.management.train import Train

_REOPEN_S = 300
"""Track counts as open again this long before the train that has stopped on it is due to leave."""


class Detours:
    def __init__(self, bookings: Bookings, permits: Permits, planner: Planner, trains: Collection[Train]) -> None:
        self._bookings = bookings
        self._permits = permits
        self._planner = planner
        self._trains = trains
        self._closures: list[tuple[Train | None, int]] = []
        self.obstructed = 0
        """The cells that the safety system has closed."""
        self._failed_at: int | None = None
        """The state of the bookings in which the trains could not all have kept to their detours."""

    def review(self, t_s: int) -> float | None:
        """Returns when it must be reviewed again."""
        closures: list[tuple[Train | None, int]] = [(None, gang.cells) for gang in self._permits.gangs.values()]
        if self.obstructed:
            closures.append((None, self.obstructed))
        reopens_s = []
        for train in self._trains:
            if train.service.calls and (stop := train.long_stop) and t_s < stop[1] - _REOPEN_S:
                closures.append((train, stop[0]))
                reopens_s.append(stop[1] - _REOPEN_S)
        if closures != self._closures or self._failed_at not in (None, self._bookings.version):
            if closures != self._closures:
                self._tell_planner(t_s, closures)
            self._closures, failed_at, self._failed_at = closures, self._failed_at, None
            for train in self._trains:
                self.route(train)
            if not self._bookings.start_afresh():
                self._failed_at = self._bookings.version
                for train in self._trains:
                    self.route(train)
            if (failed_at is None) != (self._failed_at is None):
                self._planner.outdate("the ways round closed track have changed")
        return min(reopens_s, default=None)

    def route(self, train: Train) -> None:
        train.itinerary.avoid(0)
        closed = 0
        for owner, cells in self._closures:
            if owner is not train and way_home(train, train.last, closed | cells) is not None:
                closed |= cells
        if closed:
            train.itinerary.avoid(closed, strictly=self._failed_at is None)

    def _tell_planner(self, t_s: int, closures: list[tuple[Train | None, int]]) -> None:
        planner, new = self._planner, [closure for closure in closures if closure not in self._closures]
        planner.closed = {cells: planner.closed.get(cells, t_s) for owner, cells in closures if owner is None}
        if not new:
            planner.outdate("track has opened again")
        elif stopping := new[0][0]:
            planner.outdate(f"{stopping.name} makes a long stop")
        else:
            planner.outdate("track is closed" if new[0][1] == self.obstructed else "a gang asks for time")
