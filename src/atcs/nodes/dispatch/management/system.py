"""The management system as a node: it initialises trains, books their way, and asks for their authorities."""

from collections import deque
from collections.abc import Mapping, Sequence
from functools import cache, partial
from math import ceil, inf

from atcs.nodes.dispatch.management.bookings import Bookings, Hold
from atcs.nodes.dispatch.management.detours import Detours
from atcs.nodes.dispatch.management.gates import Gates
from atcs.nodes.dispatch.management.itinerary import Itinerary, NoRoute
from atcs.nodes.dispatch.management.legs import Legs
from atcs.nodes.dispatch.management.pace import Pace
from atcs.nodes.dispatch.management.permits import Permits
from atcs.nodes.dispatch.management.planner import Planner
from atcs.nodes.dispatch.management.projection import Projector
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.router import Router
from atcs.nodes.dispatch.management.steps import Steps
from atcs.nodes.dispatch.management.timings import Timings
from atcs.nodes.dispatch.management.train import Train
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, earliest
from atcs.protocol.setup import ManagementSetup
from atcs.protocol.traffic import Service
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout

_RECONSIDER_S = 30
_AT_ITS_END_M = 300
"""A train this near the end of its authority stands for want of more."""
_ASK_AGAIN_S = 60
"""A request that has not been met by then is repeated, in case its reservation went with a crash."""


class ManagementSystem:
    def __init__(self, epoch: int, layout: Layout, setup: ManagementSetup, journal: Mapping[str, str]) -> None:
        services, settings = setup.services, setup.dispatching
        self._layout = layout
        self._control = layout.rules.control
        self._link = Link(MANAGEMENT, epoch, self._control)
        self._steps = Steps(layout)
        self._two_way = len({service.up for service in services}) > 1
        self._gaps = setup.gaps
        self._legs = Legs(self._steps, {at for s in services for at in (s.origin, s.destination) if at})
        allowance = (1 + settings.engineman_pct / 100) * (1 + settings.weather_pct / 100)
        self._paces = cache(partial(Pace, layout, allowance=allowance))
        self._foresight_s = max(settings.horizon_s, self._control.make_up_s)
        self._records = Records(self._steps, journal)
        self._restarted = epoch > 1 or bool(journal)
        to_run = (service for service in services if service.train not in self._records.finished)
        self._timetable = deque(sorted(to_run, key=lambda service: service.depart_s))
        self._trains: dict[str, Train] = {}
        self._ready: list[Train] = []
        self._bookings = Bookings()
        longest_m = max((service.consist.length_m for service in services), default=0)
        self._planner = Planner(settings, Projector(self._legs, layout.rules, longest_m), self._trains.values())
        self._router = Router(self._bookings, self._legs, self._planner, self._ready, self._control)
        self._gates = Gates(self._ready)
        self._permits = Permits(self._steps, self._ready)
        self._detours = Detours(self._bookings, self._permits, self._planner, self._trains.values())
        self._safety_epoch = 0
        self._answer = Answer()

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        self._answer = answer = Answer()
        self._planner.events = answer.events
        while self._timetable and self._timetable[0].depart_s <= t_s + self._foresight_s:
            self._expect(self._timetable.popleft())
        if self._restarted:
            self._resume(t_s)
        for envelope in self._link.receive(t_s, inbox):
            self._take(t_s, envelope)
        self._book_all(t_s)
        self._ask_all(t_s)
        if self._bookings.made:
            self._records.book(self._bookings.made)
            self._bookings.made.clear()
        answer.records = self._records.changes()
        return self._link.flush(t_s, answer)

    def _resume(self, t_s: int) -> None:
        """The bookings stand, in their order, or the trains could deadlock. Safety knows the rest."""
        self._restarted, self._gates.restarted_s = False, t_s
        self._bookings.restore(self._records.resume(self._trains))
        for request in self._records.gangs:
            self._permits.add(t_s, request)
        self._link.send(SAFETY, m.Poll())

    def _expect(self, service: Service) -> None:
        try:
            itinerary = Itinerary(self._steps, service, keep_right=self._two_way)
        except NoRoute as error:
            self._answer.events.append({"kind": "waiting", "train": service.train, "for": f"a route: {error}"})
            return
        timings = Timings(self._legs, service, itinerary, self._paces)
        self._trains[service.train] = Train(service, itinerary, timings, self._layout.rules, self._gaps)
        self._detours.route(self._trains[service.train])

    def _take(self, t_s: int, envelope: m.Envelope) -> None:
        sender, body = envelope.sender, envelope.body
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
            self._detours.obstructed = self._steps.cells_under(filter(self._layout.holds, body.spans))
        elif type(body) is m.TrainReady and sender in self._trains:
            self._initialise(self._trains[sender], envelope.epoch)
        elif type(body) is m.PermitRequest and body.holder == sender:
            self._permits.add(t_s, body)
            self._records.keep_gang(sender, body)

    def _initialise(self, train: Train, epoch: int) -> None:
        if train.asked_m:
            text = f"{train.name}'s computer has restarted"
            self._answer.events.append({"kind": "alarm", "what": "restart", "train": train.name, "text": text})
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
        self._link.send(train.name, download)

    def _status(self, t_s: int, status: m.HolderStatus) -> None:
        train = self._trains.get(status.holder)
        if train is None:
            gang = self._permits.gangs.get(status.holder)
            if gang and status.closed and status.version >= gang.request.number:
                del self._permits.gangs[status.holder]
                self._records.keep_gang(status.holder, None)
            return
        if not train.ready:
            train.ready = True
            self._ready.append(train)
            self._ready.sort(key=lambda train: train.service.turn_s)
        train.hear(t_s, status)
        self._bookings.release(train, gone=status.closed)
        if status.closed:
            self._ready.remove(self._trains.pop(train.name))
            self._planner.forget(train)
            self._link.hang_up(train.name)
            self._records.finish(train.name)

    def _refusal(self, t_s: int, refusal: m.Refusal) -> None:
        if train := self._trains.get(refusal.holder):
            train.asked_m, train.retry_s = train.issued_m, t_s + self._control.retry_s
            train.unheard_beyond_m = train.issued_m if refusal.reason == "field_silent" else None
            self._waiting(train, f"the safety system: {refusal.text}")
        elif gang := self._permits.gangs.get(refusal.holder):
            gang.asked, gang.retry_s = False, t_s + _RECONSIDER_S

    def _book_all(self, t_s: int) -> None:
        version = review_s = None
        while version != self._router.version:
            review_s = self._detours.review(t_s)
            version = self._router.version
            # Trains on the line go before those in yards, and each in its turn.
            for train in sorted(self._ready, key=lambda train: train.last is None):
                if train.need_s <= t_s:
                    self._book(t_s, train)
        self._wake_at(review_s or inf)
        for train in self._ready:
            self._wake_at(train.need_s if train.need_s > t_s else train.tried[1] + _RECONSIDER_S)

    def _book(self, t_s: int, train: Train) -> None:
        while True:
            train.need_s = train.next_need_s(t_s, alone=len(self._trains) == 1)
            tried_version, tried_s = train.tried
            if train.need_s > t_s or (tried_version == self._router.version and t_s < tried_s + _RECONSIDER_S):
                return
            if wait := self._router.book_next(t_s, train):
                train.wait, train.tried = wait, (self._router.version, t_s)
                if train.issued_m <= train.head_m + _AT_ITS_END_M:
                    train.excused_s = max(train.excused_s, t_s)
                if train.waiting_since_s is None:
                    train.waiting_since_s = t_s
                if train.asked_m == train.path.end_m and not train.barred_by:
                    self._waiting(train, wait.why)
                return
            self._router.book_on(t_s, train)

    def _ask_all(self, t_s: int) -> None:
        awaited: list[Train] = []
        for request in self._permits.ripe(t_s):
            self._link.send(SAFETY, request)
        for gang in self._permits.gangs.values():
            if not gang.asked:
                awaited += self._permits.inside(gang)
                self._wake_at(gang.retry_s if gang.retry_s > t_s else t_s + _RECONSIDER_S)
        for train in self._ready:
            if train.issued_m < train.asked_m:
                if t_s >= train.asked_s + _ASK_AGAIN_S:
                    self._request(t_s, train, train.asked_m)
                self._wake_at(train.asked_s + _ASK_AGAIN_S)
                if train.barred_by:
                    self._waiting(train, train.barred_by)
            if train.asked_m < train.path.end_m and (ahead := self._ask(t_s, train)) and self._frees_soon(ahead):
                awaited.append(ahead.train)
            elif train.waiting_for and train.waiting_since_s is None and train.issued_m == train.path.end_m:
                self._waiting(train, None)
        if self._layout.rules.signalling != "fixed":
            for train in self._ready:
                if (fast := train in awaited) != train.reports_fast:
                    train.reports_fast = fast
                    interval_s = self._control.report_fast_s if fast else self._control.report_slow_s
                    self._link.send(train.name, m.ReportRate(interval_s=interval_s))

    def _ask(self, t_s: int, train: Train) -> Hold | None:
        """Ask for as much of the train's booked track as is free. Returns the booking that it waits behind."""
        free_m, ahead = self._bookings.free_to(train)
        blocker = ahead and ahead.train.name
        if self._permits.gangs and (gang := self._permits.free_to(t_s, train))[0] < free_m:
            (free_m, blocker), ahead = gang, None
        if ahead and train.issued_m <= train.head_m + _AT_ITS_END_M:
            train.excused_s = max(train.excused_s, t_s)
        if free_m == train.path.end_m and (again_s := self._gates.holds_until_s(t_s, train)):
            free_m, blocker, train.excused_s = free_m - 1, "the yard", max(train.excused_s, t_s)
            self._wake_at(again_s)
        if train.unheard_beyond_m == train.issued_m:
            reached_m = max(train.issued_m, train.head_m)
            free_m = min(free_m, next((end_m for end_m, _ in train.booked if end_m > reached_m), free_m))
        if t_s < train.retry_s:
            self._wake_at(train.retry_s)
        elif free_m > train.asked_m:
            end_m = self._last_end_by(train, free_m)
            if end_m > max(train.asked_m, train.released_m if train.issued_m else train.itinerary.head_m):
                self._request(t_s, train, end_m)
        if blocker and not train.barred_by:
            self._waiting(train, f"{blocker} to clear the track")
        return ahead

    def _last_end_by(self, train: Train, free_m: int) -> int:
        """The furthest place for an authority to end, where the signalling allows and the train could start again."""
        while True:
            if not train.service.equipped and free_m < train.path.end_m:  # It is given whole blocks only.
                free_m = max((end_m for end_m, _ in train.booked if end_m <= free_m), default=train.asked_m)
            end_m = self._bookings.short_of_switches(train, self._layout.last_end_by(train.path, free_m))
            if (free_m := train.last_start_by(end_m)) == end_m:
                return end_m

    def _request(self, t_s: int, train: Train, end_m: int) -> None:
        path = train.path.between(train.released_m, end_m)
        train.asked_m, train.asked_s = end_m, t_s
        if path.spans:
            self._link.send(SAFETY, m.AuthorityRequest(holder=train.name, start_m=path.start_m, spans=path.spans))

    def _frees_soon(self, ahead: Hold) -> bool:
        """Whether a train may release some of this cell before its next slow report."""
        train = ahead.train
        reach_m = train.head_m + train.itinerary.top_speed_m_s * self._control.report_slow_s
        return reach_m - train.length_m > ahead.from_m

    def _waiting(self, train: Train, why: str | None) -> None:
        if why != train.waiting_for:
            train.waiting_for = why
            self._answer.events.append({"kind": "waiting", "train": train.name, "for": why})

    def _wake_at(self, t_s: float) -> None:
        if t_s < inf:
            self._answer.wake_s = earliest(self._answer.wake_s, ceil(t_s))
