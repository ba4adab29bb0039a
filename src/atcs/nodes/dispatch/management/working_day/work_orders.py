"""Changes a train's work orders on the way, and checks that a run can be made at all."""

from msgspec.structs import replace

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.detours import Detours
from atcs.nodes.dispatch.management.booking.take_back import Attempt
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary, NoRoute
from atcs.nodes.dispatch.management.trains.timings import Timings
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.wording import Declined, check_places, place, place_along, post
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.protocol.traffic import Call, Service
from atcs.track.layout import Layout


class WorkOrderChanges:
    def __init__(
        self, layout: Layout, timetable: Timetable, bookings: Bookings, detours: Detours, trains: dict[str, Train]
    ) -> None:
        self._layout = layout
        self._timetable = timetable
        self._bookings = bookings
        self._detours = detours
        self._trains = trains

    def chart(self, service: Service, first_call: int = 0) -> tuple[Itinerary, Timings]:
        """Its calls from `first_call` on must lie on its way, in order, where it could start again."""
        layout, name = self._layout, service.train
        for each in service.consists:
            if min(each.power_w, each.max_speed_mm_s, each.locomotives, each.axles) <= 0 or each.cars < 0:
                raise Declined(f"{name} needs a locomotive with power, and a speed to run at")
        for call in service.calls:
            check_places(layout, call.places)
            if not call.places or call.dwell_s < 0:
                raise Declined("a stop needs a place, and cannot take less than no time")
        posts_m = [layout.post_m(call.places[0]) for call in service.calls]
        if posts_m != sorted(posts_m, reverse=not service.up):
            raise Declined(f"the stops are not in the order in which {name} comes to them")
        try:
            itinerary, timings = self._timetable.chart(service)
        except NoRoute as error:
            raise Declined(f"{name} has no route: {error}") from None
        found = {index: (step, at_m) for step in itinerary.ways for index, at_m in itinerary.calls_in.get(step, [])}
        for index in range(first_call, len(service.calls)):
            call = service.calls[index]
            if index not in found:
                raise Declined(f"{post(layout, call.places[0])} is not on the route of {name}")
            leg, start_m = timings.legs.holding[found[index][0]]
            if not (call.passing or timings.passage(leg).pace.can_start(leg, start_m + found[index][1])):
                raise Declined(f"{name} could not start again from {post(layout, call.places[0])}")
        return itinerary, timings

    def check_climbs(self, name: str, itinerary: Itinerary, timings: Timings, from_call: int | None = None) -> None:
        """On its best way, from the start or from one of its calls."""
        options, counts = itinerary.options(None), from_call is None
        while options:
            step = options[0]
            counts = counts or any(index == from_call for index, _ in itinerary.calls_in.get(step, []))
            leg = timings.legs.holding[step][0]
            if counts and (at_m := timings.passage(leg).pace.stalls_at_m(leg)) is not None:
                at = leg.path.position_at(at_m)
                raise Declined(
                    f"{name} has too little power for the climb" + (f" at {place(self._layout, at)}" if at else "")
                )
            options = itinerary.onward[step]

    def change(self, train: Train, calls: tuple[Call, ...]) -> Service:
        old = train.service
        if calls == old.calls:
            raise Declined(f"those are the work orders that {train.name} has")
        same = 0
        while same < min(len(calls), len(old.calls)) and calls[same] == old.calls[same]:
            same += 1
        service = replace(old, calls=calls)
        itinerary, timings = self.chart(service, same)
        if same < len(calls):
            self.check_climbs(train.name, itinerary, timings, same)
        for each in (old, service):
            if same < len(each.calls):
                self._check_ahead(train, each.calls[same])
        attempt, was = Attempt(self._bookings, self._trains.values()), (train.itinerary, train.timings)
        refusal = Declined(f"{train.name} is booked on a track from which it could not make those stops")
        for losing in ([train], list(self._trains.values())):
            attempt.take_back(losing)
            if all(step in itinerary.ways or step in itinerary.under_train for _, step in train.booked):
                train.reassign(service, itinerary, timings, same)
                self._detours.route(train)
                if attempt.stands_clear(train) and self._bookings.follow(list(self._trains.values())):
                    return service
                train.reassign(old, was[0], was[1], same)
                refusal = Declined(f"with those work orders, {train.name} and the others could not all get by")
            attempt.undo()
        raise refusal

    def _check_ahead(self, train: Train, call: Call) -> None:
        given_m = train.committed_m
        if given_m and (end := train.path.position_at(given_m)) is not None:
            beyond_m = (self._layout.post_m(call.places[0]) - self._layout.post_m(end)) * (1 if train.up else -1)
            if beyond_m > 0:
                return
        if given_m:
            has = f"{train.name} has been given the track to {place_along(self._layout, train, given_m)}"
            raise Declined(f"it is too late to change the work at {post(self._layout, call.places[0])}: {has}")
