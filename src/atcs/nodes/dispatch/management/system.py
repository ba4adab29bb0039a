"""The management system as a node: it initialises trains, books their way, and asks for their authorities."""

from collections.abc import Mapping, Sequence
from math import inf

from atcs.nodes.dispatch.management.booking.booker import Booker
from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.booking.detours import Detours
from atcs.nodes.dispatch.management.booking.needs import Needs
from atcs.nodes.dispatch.management.booking.permits import Permits
from atcs.nodes.dispatch.management.booking.requests import Requests
from atcs.nodes.dispatch.management.booking.router import Router
from atcs.nodes.dispatch.management.by_hand.desk_view import DeskView
from atcs.nodes.dispatch.management.by_hand.grants import Grants
from atcs.nodes.dispatch.management.by_hand.modes import ByHand
from atcs.nodes.dispatch.management.by_hand.restrictions import Restrictions
from atcs.nodes.dispatch.management.desk import RECONSIDER_S, Desk
from atcs.nodes.dispatch.management.line.legs import Legs
from atcs.nodes.dispatch.management.line.saw_bys import SawBys
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.orders import Orders
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.plans.projection import Projector
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.crews import reckon_hours
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.working_day.bulletins import Bulletins
from atcs.nodes.dispatch.management.working_day.fleet import Fleet
from atcs.nodes.dispatch.management.working_day.foremen import Foremen
from atcs.nodes.dispatch.management.working_day.gangs import Gangs
from atcs.nodes.dispatch.management.working_day.roster import Roster
from atcs.nodes.dispatch.management.working_day.start_ups import StartUps
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.nodes.dispatch.management.working_day.work_orders import WorkOrderChanges
from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.choices import Chooser
from atcs.protocol.conditions import Conditions
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.orders import Order
from atcs.protocol.setup import ManagementSetup
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout


class ManagementSystem:
    def __init__(
        self,
        epoch: int,
        layout: Layout,
        setup: ManagementSetup,
        journal: Mapping[str, str],
        chooser: Chooser | None = None,
    ) -> None:
        self._control = control = layout.rules.control
        self._desk = desk = Desk(Link(MANAGEMENT, epoch, control))
        self._restarted = epoch > 1 or bool(journal)
        self._in_the_dark = self._restarted
        """It has restarted, and the safety system has yet to say what each train holds."""
        self._safety_epoch = 0
        self._orders_in: list[Order] = []
        self._trains: dict[str, Train] = {}
        """All that it expects. The fleet keeps this and `_ready`, and the other parts read them."""
        self._ready: list[Train] = []
        """Those whose computers have reported, in their turns."""
        trains, ready = self._trains, self._ready

        # The line, and the plan.
        steps = Steps(layout)
        legs = Legs(steps, {at for s in setup.services for at in (s.origin, s.destination) if at})
        saw_bys = SawBys(steps, legs)
        self._records = records = Records(steps, saw_bys, journal)
        self._timetable = timetable = Timetable(steps, legs, setup, records)
        projector = Projector(legs, timetable.longest_m)
        self._planner = planner = Planner(setup.dispatching, projector, trains, chooser, long_line=legs.long_line)
        planner.watched = setup.watched

        # Booking.
        self._bookings = bookings = Bookings(long_line=legs.long_line)
        self._router = router = Router(bookings, legs, planner, ready, layout.rules)
        self._booker = Booker(desk, Needs(layout.rules, setup.gaps), router, planner, trains, ready)
        self._permits = permits = Permits(steps, ready)
        self._detours = detours = Detours(steps, saw_bys, bookings, permits, planner, trains)
        self._requests = requests = Requests(desk, layout, bookings, permits, ready)

        # By hand.
        grants = Grants(layout, bookings, router, requests, permits, detours, trains)
        cuts = Restrictions(desk, layout, requests)
        self._by_hand = by_hand = ByHand(desk, layout, bookings, planner, detours, records, grants, cuts, trains)
        self._desk_view = DeskView(desk, planner, grants, trains)

        # The working day.
        self._bulletins = bulletins = Bulletins(desk, layout, setup.slow_orders, permits, records, trains)
        self._foremen = Foremen(desk, control, permits, ready)
        roster = Roster(setup.roster, records)
        self._start_ups = start_ups = StartUps(desk, steps, timetable, roster, bulletins, records)
        self._gangs = gangs = Gangs(desk, setup.gangs, roster, permits, self._foremen, bulletins, records)
        self._fleet = Fleet(desk, timetable, bookings, planner, detours, by_hand, start_ups, bulletins, trains, ready)
        work = WorkOrderChanges(layout, timetable, bookings, detours, trains)
        self._orders = Orders(
            desk, steps, timetable, roster, self._fleet, by_hand, work, start_ups, gangs, planner, records
        )

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        """Hear the facts, then the dispatcher; book; ask the safety system; tell the field; and journal."""
        answer = self._desk.begin()
        self._planner.events = answer.events
        while service := self._timetable.next_due(t_s):
            self._fleet.expect(service)
        if self._restarted:
            self._resume(t_s)
        if self._in_the_dark:  # An order is not acknowledged, so it is repeated until it can be judged.
            inbox = [envelope for envelope in inbox if envelope.sender != CONSOLE]
        for envelope in self._desk.link.receive(t_s, inbox):
            self._take(t_s, envelope)
        while self._orders_in:
            self._orders.take(t_s, self._orders_in.pop(0))
        if self._by_hand.used:
            self._by_hand.review(t_s)
        self._book_all(t_s)
        self._requests.ask_all(t_s)
        self._give_consents()
        self._inform(t_s)
        if self._bookings.made or self._booker.tied_up:
            self._records.book(self._bookings.made, self._booker.tied_up)
            self._bookings.made.clear()
            self._booker.tied_up.clear()
        self._records.hand_over(answer)
        return self._desk.end(t_s)

    def _book_all(self, t_s: int) -> None:
        """Round and round, since one train's booking may let another book."""
        version, review_s = -1, inf
        while version != self._router.version:
            review_s = self._detours.review(t_s)
            version = self._router.version
            if self._by_hand.used:
                self._by_hand.advance(t_s)
            self._booker.book_due(t_s)
        self._desk.wake_at(review_s)
        self._booker.set_alarm(t_s)

    def _give_consents(self) -> None:
        set_outs = self._detours.set_outs
        if set_outs.wishes or self._records.consents:
            for name, consent in set_outs.consents(self._detours.can_spare):
                if name in self._trains:
                    self._desk.link.send(name, consent)
            self._records.keep_consents(set_outs.granted)

    def _inform(self, t_s: int) -> None:
        if self._by_hand.used:
            self._by_hand.tell_waits(t_s)
        if self._permits.gangs:
            self._foremen.review(t_s)
        if not self._in_the_dark:
            self._bulletins.review(t_s)
        if self._planner.watched:
            self._desk_view.show_changes()

    def _resume(self, t_s: int) -> None:
        """The bookings stand, in their order, or the trains could deadlock. Safety knows the rest."""
        self._restarted, self._requests.gates.restarted_s = False, t_s
        for name in [*self._by_hand.recalled, *self._records.with_bookings]:
            self._fleet.find(name)
        self._bookings.restore(self._records.resume(self._trains))
        self._detours.obstruct(m.Closures(spans=self._records.cars, cars=self._records.cars))
        for name, span in self._records.consents:
            self._detours.set_outs.ask(t_s, name, span, granted=True)
        for request in self._records.gangs:
            self._gangs.ask(t_s, request)
            self._foremen.doubt(request.holder)
        self._start_ups.try_again(t_s, self._trains)
        self._desk.link.send(SAFETY, m.Poll())

    def _take(self, t_s: int, envelope: m.Envelope) -> None:
        sender, body = envelope.sender, envelope.body
        if sender == SAFETY:
            self._hear_safety(t_s, envelope.epoch, body)
        elif type(body) is m.TrainReady and (train := self._fleet.find(sender)):
            self._start_ups.start(t_s, train, envelope.epoch)
        elif type(body) is m.SetOutRequest and sender in self._trains:
            self._detours.set_outs.ask(t_s, sender, body.span)
        elif type(body) is m.PermitRequest and body.holder == sender:
            self._gangs.ask(t_s, body)
        elif sender == CONSOLE and isinstance(body, Order):
            self._orders_in.append(body)  # The facts that came with it are taken first.

    def _hear_safety(self, t_s: int, epoch: int, body: m.Body) -> None:
        self._detours.set_outs.safety_heard(t_s, restarted=epoch > self._safety_epoch)
        if epoch > self._safety_epoch:  # Reservations don't outlast a restart.
            self._safety_epoch = epoch
            for train in self._ready:
                train.asked_m = train.issued_m
            for gang in self._permits.gangs.values():
                gang.asked = gang.issued
        if type(body) is m.HolderStatus:
            self._status(t_s, body)
        elif type(body) is m.Refusal:
            self._refusal(t_s, body)
        elif type(body) is m.Closures:
            self._detours.obstruct(body)
            self._records.keep_cars(body.cars)
            self._in_the_dark = False
        elif type(body) is Conditions:
            self._bulletins.hear(body)

    def _status(self, t_s: int, status: m.HolderStatus) -> None:
        train = self._trains.get(status.holder)
        if train is None:
            self._gang_status(t_s, status)
            return
        if not train.ready:
            self._fleet.report(t_s, train)
        train.hear(t_s, status)
        if train.reckons_hours:
            reckon_hours(train, self._control.report_slow_s)
        if status.closed:
            self._fleet.clear(t_s, train)
        else:
            self._bookings.release(train)

    def _gang_status(self, t_s: int, status: m.HolderStatus) -> None:
        self._gangs.hear(t_s, status)
        for train in self._ready:
            cells = self._permits.let_through(train)
            if cells & ~train.let_through:
                self._planner.outdate(f"{train.name} has been admitted by {status.holder}")
            train.let_through = cells

    def _refusal(self, t_s: int, refusal: m.Refusal) -> None:
        if train := self._trains.get(refusal.holder):
            train.asked_m, train.retry_s = train.issued_m, t_s + self._control.retry_s
            train.unheard_beyond_m = train.issued_m if refusal.reason == "field_silent" else None
            self._desk.waiting(train, f"the safety system: {refusal.text}")
        elif gang := self._permits.gangs.get(refusal.holder):
            gang.asked, gang.retry_s = False, t_s + RECONSIDER_S
