"""Keeps trains off track that a gang, a danger or a long stop has closed, wherever they have a way round.

The closed ways are struck from each train's itinerary, so the meets and the deadlock test reckon without them too.
Where a car blocks a siding, a train that fits the free part is offered a saw-by instead.
"""

from collections.abc import Iterator
from math import inf
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.permits import Permits
from atcs.nodes.dispatch.management.booking.set_outs import SetOuts
from atcs.nodes.dispatch.management.deadlock.bankers import has_way_home
from atcs.nodes.dispatch.management.line.saw_bys import SawBy, SawBys
from atcs.nodes.dispatch.management.line.steps import Steps, union
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.trains.outlook import long_stop
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.messages import Closures
from atcs.protocol.plant import Position, Span
from atcs.track.path import Path

_REOPEN_S: Final = 300
"""Track counts as open again this long before the train that has stopped on it is due to leave."""


class Closure(NamedTuple):
    cells: int
    why: str
    owner: Train | None = None
    """The train that closes it to the others."""
    ups: tuple[bool, ...] = (True, False)
    """The directions that it is closed in."""
    lasting: bool = False
    """It is for a car, which may stay for days. No train that has a way round is ever left to wait for it."""


class Detours:
    def __init__(
        self,
        steps: Steps,
        saw_bys: SawBys,
        bookings: Bookings,
        permits: Permits,
        planner: Planner,
        trains: dict[str, Train],
    ) -> None:
        self._steps = steps
        self._saw_bys = saw_bys
        self._bookings = bookings
        self._permits = permits
        self.set_outs = SetOuts(steps)
        self._planner = planner
        self._trains = trains
        self._closures: list[Closure] = []
        self._obstructed: list[Closure] = []
        self._told = Closures(spans=())
        self._stale = False
        self._failed_at: int | None = None
        """The state of the bookings in which the trains could not all have kept to their detours."""

    def obstruct(self, closures: Closures) -> None:
        """Take what the safety system has closed. Where a train may not go on, the track behind is a dead end."""
        steps, holds = self._steps, self._steps.layout.holds
        self._saw_bys.obstruct(closures)
        self._told = closures
        others = [span for span in closures.spans if span not in closures.cars]
        cars = [steps.cells_under([car]) for car in filter(holds, closures.cars)]
        found = [Closure(cells, "a car has been set out", lasting=True) for cells in cars]
        found.append(Closure(steps.cells_under(filter(holds, others)), "track is closed"))
        for up, sign in ((True, 1), (False, -1)):
            facing = [span for span in filter(holds, closures.facing) if (span.to_m > span.from_m) == up]
            behind = [Span(span.segment, span.from_m - sign, span.from_m) for span in facing]
            spans = [back if holds(back) else span for back, span in zip(behind, facing, strict=True)]
            found.append(Closure(steps.cells_under(spans), "track is closed one way", ups=(up,)))
        self._obstructed = [closure for closure in found if closure.cells]

    @property
    def obstructed(self) -> int:
        return union([closure.cells for closure in self._obstructed])

    @property
    def lasting(self) -> int:
        return union([closure.cells for closure in self._closures if closure.lasting])

    def first_closed(self, track: Path, *, up: bool) -> Position | None:
        facing = [span for span in self._told.facing if (span.to_m > span.from_m) == up]
        found = [shared[0] for shared in map(track.shared, [*self._told.spans, *facing]) if shared]
        return track.position_at(min(found) + 1) if found else None

    def reconsider(self) -> None:
        """Bookings have been taken back, so a train may have a way round that it had not."""
        self._stale = bool(self._closures)

    def review(self, t_s: int) -> float:
        """Returns when it must be reviewed again."""
        closures, reopens_s = self._closed_now(t_s)
        changed = closures != self._closures
        if changed:
            self._tell_planner(t_s, closures)
            self._closures = closures
        if changed or self._stale or (self._failed_at is not None and self._failed_at != self._bookings.version):
            self._route_all()
        return reopens_s

    def _closed_now(self, t_s: int) -> tuple[list[Closure], float]:
        """With when a long stop next ends. A bridge or a diamond is not closed for long enough to count."""
        gangs = self._permits.gangs
        closures = [Closure(gang.cells, f"{n} asks for time") for n, gang in gangs.items() if not gang.request.across]
        closures += self._obstructed
        reopens_s = inf
        for (name, _), wish in self.set_outs.wishes.items():
            closures.append(Closure(wish.cells, f"{name} is to set out a car", lasting=wish.granted))
        for train in self._trains.values():
            if train.dwelling and (stop := long_stop(train)) and t_s < stop[1] - _REOPEN_S:
                if any(each.timings.timetabled for each in self._trains.values()):
                    continue  # The timetable has sent the others round it, or after it.
                closures.append(Closure(stop[0], f"{train.name} makes a long stop", train))
                reopens_s = min(reopens_s, stop[1] - _REOPEN_S)
        return closures, reopens_s

    def _route_all(self) -> None:
        """If the trains could not all finish by their detours, they get back the ways that are closed for a while."""
        self._stale, failed_at, self._failed_at = False, self._failed_at, None
        for train in self._trains.values():
            self.route(train)
        if not self._bookings.start_afresh():
            self._failed_at = self._bookings.version
            for train in self._trains.values():
                self.route(train)
        if (failed_at is None) != (self._failed_at is None):
            self._planner.outdate("the ways round closed track have changed")

    def can_spare(self, cells: int) -> bool:
        """Whether no train on the line will ever need these, which are among the closures."""
        unused = self._failed_at is None and not self._bookings.any_booked(cells)
        return unused and all(self._has_way_round(train, cells) for train in self._trains.values() if train.last)

    def route(self, train: Train) -> None:
        train.itinerary.avoid(0, 0, [])
        closed, lasting, train.kept_in = 0, 0, False
        for cells, _, owner, ups, lasts in sorted(self._closures, key=lambda closure: not closure.lasting):
            if owner is not train and train.service.up in ups and self._has_way_round(train, closed | cells):
                closed, lasting = closed | cells, lasting | cells * lasts
            elif lasts and train.last is None:
                train.kept_in = True
        if closed:
            train.itinerary.avoid(
                closed, closed if self._failed_at is None else lasting, list(self._saw_bys_for(train))
            )

    def _has_way_round(self, train: Train, cells: int) -> bool:
        """One that has headed into a blocked siding is taken from where it will have backed to."""
        if not cells & train.itinerary.cells:
            return True
        saw_by = self._saw_bys.by_step.get(train.last) if train.last else None
        return has_way_home(train, saw_by.again if saw_by else train.last, cells)

    def _saw_bys_for(self, train: Train) -> Iterator[SawBy]:
        """Not where it has work in the siding, or may still be drawing out cars that it has picked up."""
        itinerary, timings = train.itinerary, train.timings
        for entry, approach in self._saw_bys.ways_in() if train.service.equipped else ():
            if entry in itinerary.ways and itinerary.ways_round(entry):
                changes = any(train.service.calls[index].consist for index, _ in timings.passage(approach).calls)
                if not (changes or timings.passage(timings.legs.starting[entry]).calls):
                    saw_by = self._saw_bys.for_length(entry, itinerary.consist_at(entry).length_m)
                    if saw_by and timings.can_saw(saw_by):
                        yield saw_by

    def _tell_planner(self, t_s: int, closures: list[Closure]) -> None:
        planner = self._planner
        closed = [(closure.cells, up) for closure in closures if closure.owner is None for up in closure.ups]
        for train in self._trains.values():
            train.goes_before = 0
        for gang in self._permits.gangs.values():
            for train in [] if gang.issued else self._permits.inside(gang):
                train.goes_before |= gang.cells
        planner.closed = {each: planner.closed.get(each, t_s) for each in closed}
        planner.outdate(next((new.why for new in closures if new not in self._closures), "track has opened again"))
