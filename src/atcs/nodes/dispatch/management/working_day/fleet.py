"""The trains that management is expecting, from when each comes into view until it is cleared or cancelled."""

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.detours import Detours
from atcs.nodes.dispatch.management.by_hand.modes import ByHand
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.trains.itinerary import NoRoute
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.working_day.bulletins import Bulletins
from atcs.nodes.dispatch.management.working_day.start_ups import StartUps
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.protocol.traffic import Service


class Fleet:
    def __init__(
        self,
        desk: Desk,
        timetable: Timetable,
        bookings: Bookings,
        planner: Planner,
        detours: Detours,
        by_hand: ByHand,
        start_ups: StartUps,
        bulletins: Bulletins,
        trains: dict[str, Train],
        ready: list[Train],
    ) -> None:
        self._desk = desk
        self._timetable = timetable
        self._bookings = bookings
        self._planner = planner
        self._detours = detours
        self._by_hand = by_hand
        self._start_ups = start_ups
        self._bulletins = bulletins
        self._trains = trains
        self._ready = ready

    def expect(self, service: Service) -> None:
        try:
            train = self._timetable.train_for(service)
        except NoRoute as error:
            self._desk.answer.events.append({"kind": "waiting", "train": service.train, "for": f"a route: {error}"})
            return
        self._trains[train.name] = train
        self._by_hand.expect(train)
        self._detours.route(train)

    def find(self, name: str) -> Train | None:
        """One that is not due for hours is expected from now on."""
        if name not in self._trains and (service := self._timetable.bring_forward(name)):
            self.expect(service)
        return self._trains.get(name)

    def report(self, t_s: int, train: Train) -> None:
        """Safety has heard from its computer, for the first time since management started."""
        train.ready = True
        train.excuse(t_s)  # A late start is no sign of trouble.
        self._ready.append(train)
        self._ready.sort(key=lambda train: train.service.turn_s)
        if not train.downloaded:
            self._start_ups.send_work_orders(t_s, train)

    def clear(self, t_s: int, train: Train, *, cancelled: bool = False) -> None:
        self._bookings.release(train, gone=True)
        del self._trains[train.name]
        if train.ready:
            self._ready.remove(train)
        self._planner.forget(train)
        self._desk.link.hang_up(train.name)
        self._timetable.finish(train.name)
        self._by_hand.forget(train)
        self._bulletins.forget(train.name)
        self._start_ups.clear(train, cancelled=cancelled)
        self._start_ups.try_again(t_s, self._trains)
