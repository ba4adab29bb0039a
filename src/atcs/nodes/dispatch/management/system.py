"""The management system as a node: it initialises trains, books their way, and asks for their authorities."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from math import inf
from typing import Final

from atcs.nodes.dispatch.management.bookings import Bookings
from atcs.nodes.dispatch.management.crews import reckon_hours, tie_up_here
from atcs.nodes.dispatch.management.desk import RECONSIDER_S, Desk
from atcs.nodes.dispatch.management.detours import Detours
from atcs.nodes.dispatch.management.itinerary import Itinerary, NoRoute
from atcs.nodes.dispatch.management.legs import Legs
from atcs.nodes.dispatch.management.pace import Pace
from atcs.nodes.dispatch.management.permits import Permits
from atcs.nodes.dispatch.management.planner import Planner
from atcs.nodes.dispatch.management.projection import Projector
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.requests import Requests
from atcs.nodes.dispatch.management.router import Router
from atcs.nodes.dispatch.management.saw_bys import SawBys
from atcs.nodes.dispatch.management.steps import Steps
from atcs.nodes.dispatch.management.timings import Timings
from atcs.nodes.dispatch.management.train import Train
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.setup import ManagementSetup
from atcs.protocol.traffic import Service
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout

_PACES: Final = 32
"""So many consists are remembered for later trains that may have them."""


class ManagementSystem:
    def __init__(self, epoch: int, layout: Layout, setup: ManagementSetup, journal: Mapping[str, str]) -> None:
        services, settings = setup.services, setup.dispatching
        self._layout = layout
        self._control = layout.rules.control
        self._desk = Desk(Link(MANAGEMENT, epoch, self._control))
        self._steps = Steps(layout)
        self._two_way = len({service.up for service in services}) > 1
        self._gaps = setup.gaps
        self._legs = Legs(self._steps, {at for s in services for at in (s.origin, s.destination) if at})
        allowance = (1 + settings.engineman_pct / 100) * (1 + settings.weather_pct / 100)
        self._paces = lru_cache(_PACES)(partial(Pace, layout, allowance=allowance))
        self._foresight_s = max(settings.reach_s, self._control.make_up_s)
        saw_bys = SawBys(self._steps, self._legs)
        self._records = Records(self._steps, saw_bys, journal)
        self._restarted = epoch > 1 or bool(journal)
        to_run = [service for service in services if service.train not in self._records.finished]
        self._timetable = sorted(to_run, key=lambda service: service.depart_s)[::-1]
        """The next is the last."""
        self._trains: dict[str, Train] = {}
        self._ready: list[Train] = []
        self._tied_up: list[Train] = []
        """Those whose wait for a relief has yet to be journalled."""
        self._bookings = Bookings(long_line=self._legs.long_line)
        longest_m = max((consist.length_m for service in services for consist in service.consists), default=0)
        projector = Projector(self._legs, longest_m)
        self._planner = Planner(settings, projector, self._trains, long_line=self._legs.long_line)
        self._router = Router(self._bookings, self._legs, self._planner, self._ready, layout.rules)
        self._permits = Permits(self._steps, self._ready)
        self._detours = Detours(self._steps, saw_bys, self._bookings, self._permits, self._planner, self._trains)
        self._requests = Requests(self._desk, layout, self._bookings, self._permits, self._ready)
        self._safety_epoch = 0

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = self._desk.begin()
        self._planner.events = answer.events
        while self._timetable and self._timetable[-1].depart_s <= t_s + self._foresight_s:
            self._expect(self._timetable.pop())
        if self._restarted:
            self._resume(t_s)
        for envelope in self._desk.link.receive(t_s, inbox):
            self._take(t_s, envelope)
        self._book_all(t_s)
        self._requests.ask_all(t_s)
        self._give_consents()
        if self._bookings.made or self._tied_up:
            self._records.book(self._bookings.made, self._tied_up)
            self._bookings.made.clear()
            self._tied_up.clear()
        self._records.hand_over(answer)
        return self._desk.end(t_s)

    def _give_consents(self) -> None:
        set_outs = self._detours.set_outs
        if set_outs.wishes or self._records.consents:
            for name, consent in set_outs.consents(self._detours.can_spare):
                if name in self._trains:
                    self._desk.link.send(name, consent)
            self._records.keep_consents(set_outs.granted)

    def _resume(self, t_s: int) -> None:
        """The bookings stand, in their order, or the trains could deadlock. Safety knows the rest."""
        self._restarted, self._requests.gates.restarted_s = False, t_s
        self._bookings.restore(self._records.resume(self._trains))
        self._detours.obstruct(m.Closures(spans=self._records.cars, cars=self._records.cars))
        for name, span in self._records.consents:
            self._detours.set_outs.ask(t_s, name, span, granted=True)
        for request in self._records.gangs:
            self._permits.add(t_s, request)
        self._desk.link.send(SAFETY, m.Poll())

    def _expect(self, service: Service) -> None:
        try:
            itinerary = Itinerary(self._steps, service, self._paces(service.consist), keep_right=self._two_way)
        except NoRoute as error:
            self._desk.answer.events.append({"kind": "waiting", "train": service.train, "for": f"a route: {error}"})
            return
        timings = Timings(self._legs, service, itinerary, self._paces)
        self._trains[service.train] = Train(service, itinerary, timings, self._layout.rules, self._gaps)
        self._detours.route(self._trains[service.train])

    def _take(self, t_s: int, envelope: m.Envelope) -> None:
        sender, body = envelope.sender, envelope.body
        if sender == SAFETY:
            self._detours.set_outs.safety_heard(t_s, restarted=envelope.epoch > self._safety_epoch)
        if sender == SAFETY and envelope.epoch > self._safety_epoch:  # Reservations don't outlast a restart.
            self._safety_epoch = envelope.epoch
            for train in self._ready:
                train.asked_m = train.issued_m
            for gang in self._permits.gangs.values():
                gang.asked = False
        if sender == SAFETY and type(body) is m.HolderStatus:
            self._status(t_s, body)
        elif sender == SAFETY and type(body) is m.Refusal:
            self._refusal(t_s, body)
        elif sender == SAFETY and type(body) is m.Closures:
            self._detours.obstruct(body)
            self._records.keep_cars(body.cars)
        elif type(body) is m.TrainReady and sender in self._trains:
            self._initialise(self._trains[sender], envelope.epoch)
        elif type(body) is m.SetOutRequest and sender in self._trains:
            self._detours.set_outs.ask(t_s, sender, body.span)
        elif type(body) is m.PermitRequest and body.holder == sender:
            self._permits.add(t_s, body)
            self._records.keep_gang(sender, body)

    def _initialise(self, train: Train, epoch: int) -> None:
        if train.asked_m:
            text = f"{train.name}'s computer has restarted"
            self._desk.answer.events.append({"kind": "alarm", "what": "restart", "train": train.name, "text": text})
        train.reports_fast = False
        steps = (*train.itinerary.under_train, *train.itinerary.onward)
        numbers = sorted({span.segment for step in steps for span in step.path.spans})
        download = m.RouteDownload(
            train_epoch=epoch,
            consist=train.service.consist,
            origin=train.service.origin,
            segments=tuple(self._layout.segments[number] for number in numbers),
            yards=tuple(end for end in self._steps.entries if end.segment in numbers),
            changes=tuple(call for call in train.service.calls if call.consist),
        )
        self._desk.link.send(train.name, download)

    def _status(self, t_s: int, status: m.HolderStatus) -> None:
        train = self._trains.get(status.holder)
        if train is None:
            gang = self._permits.gangs.get(status.holder)
            if gang and status.closed and status.version >= gang.request.number:
                del self._permits.gangs[status.holder]
                self._records.keep_gang(status.holder, None)
            return
        if not train.ready:
            train.ready, train.excused_s = True, max(train.excused_s, t_s)  # A late start is no sign of trouble.
            self._ready.append(train)
            self._ready.sort(key=lambda train: train.service.turn_s)
        train.hear(t_s, status)
        if train.reckons_hours:
            reckon_hours(train, self._layout.rules.control.report_slow_s)
        self._bookings.release(train, gone=status.closed)
        if status.closed:
            self._ready.remove(self._trains.pop(train.name))
            self._planner.forget(train)
            self._desk.link.hang_up(train.name)
            self._records.finish(train.name)

    def _refusal(self, t_s: int, refusal: m.Refusal) -> None:
        if train := self._trains.get(refusal.holder):
            train.asked_m, train.retry_s = train.issued_m, t_s + self._control.retry_s
            train.unheard_beyond_m = train.issued_m if refusal.reason == "field_silent" else None
            self._desk.waiting(train, f"the safety system: {refusal.text}")
        elif gang := self._permits.gangs.get(refusal.holder):
            gang.asked, gang.retry_s = False, t_s + RECONSIDER_S

    def _book_all(self, t_s: int) -> None:
        version, review_s = -1, inf
        while version != self._router.version:
            review_s = self._detours.review(t_s)
            version = self._router.version
            # Trains on the line go before those in yards, and each in its turn.
            for train in self._ready:
                if train.need_s <= t_s and train.last is not None:
                    self._book(t_s, train)
            for train in self._ready:
                if train.need_s <= t_s and train.last is None:
                    self._book(t_s, train)
        self._desk.wake_at(review_s)
        for train in self._ready:
            self._desk.wake_at(train.need_s if train.need_s > t_s else train.tried[1] + RECONSIDER_S)

    def _book(self, t_s: int, train: Train) -> None:
        while True:
            train.need_s = train.next_need_s(t_s, alone=len(self._trains) == 1)
            tried_version, tried_s = train.tried
            if train.need_s > t_s or (
                t_s < tried_s + RECONSIDER_S and tried_version == self._router.version_for(train)
            ):
                return
            if tie_up_here(t_s, train):
                self._planner.outdate(f"{train.name} needs a relief crew")
                self._tied_up.append(train)
                continue
            if wait := self._router.book_next(t_s, train):
                train.wait = wait
                train.tried = self._router.version_for(train), t_s
                if train.at_its_end:
                    train.excused_s = max(train.excused_s, t_s)
                if train.waiting_since_s is None:
                    train.waiting_since_s = t_s
                if train.asked_m == train.path.end_m and not train.barred_by:
                    self._desk.waiting(train, wait.why)
                return
            self._router.book_on(t_s, train)
