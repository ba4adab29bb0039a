"""The on-board computer: it locates the train, reports, shows the authority, and enforces it."""

from collections.abc import Sequence
from typing import Final

from msgspec.structs import replace

from atcs.nodes.onboard.paperwork import Paperwork
from atcs.nodes.onboard.trip import Trip
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, sooner
from atcs.protocol.panels import ConditionsShown, WorkOrdersShown
from atcs.protocol.plant import Position
from atcs.protocol.rules import Rules
from atcs.protocol.spin_offs import WorkOrders
from atcs.protocol.wires import (
    AdviceShown,
    Brake,
    Cab,
    ConsentShown,
    CrewFix,
    CrewSetsOut,
    Gauges,
    Reading,
    SignalAspect,
    SwitchedOff,
    TransponderRead,
)

_FAR_M: Final = 1_000_000


class OnboardComputer:
    _enforces = True

    def __init__(self, name: str, epoch: int, rules: Rules) -> None:
        self._name = name
        self._control = rules.control
        self._link = Link(name, epoch, rules.control)
        self._paperwork = Paperwork(self._link)
        self._revision = 0
        self._early_orders: WorkOrders | None = None
        """Work orders that came before the download, which may be older than they are."""
        self._announced_s = LONG_AGO_S
        self._download: m.RouteDownload | None = None
        self._trip: Trip | None = None
        self._reversed: m.Authority | None = None
        """The latest, if it has been turned round. It is taken up once the crew has changed ends."""
        self._interval_s = rules.control.report_slow_s
        self._reported: m.LocationReport | None = None
        self._reported_at_rest_m: int | None = None
        self._prompted = False
        """It has been asked for a report, or has found where it is."""

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        gauges = readings[0]
        assert type(gauges) is Gauges
        if self._trip and gauges.reversals != self._trip.reversals:
            self._begin_trip(gauges)
        if self._trip and gauges.changes_made:
            self._trip.make_up(gauges)
            self._paperwork.work_done(t_s, gauges.changes_made, self._trip.cars)
        for envelope in self._link.receive(t_s, inbox):
            self._take(t_s, envelope, gauges, answer)
        if trip := self._trip:
            for i in range(1, len(readings)):
                self._read(t_s, trip, readings[i], gauges)
            self._work(t_s, trip, gauges, answer)
        else:
            for i in range(1, len(readings)):
                self._paperwork.read(t_s, readings[i])
            self._await_download(t_s, gauges, answer)
        if self._reported and self._reported.finished and self._link.settled:
            answer.outputs.append(SwitchedOff())
        return self._link.flush(t_s, answer)

    def _begin_trip(self, gauges: Gauges) -> None:
        assert self._download
        self._trip = Trip(self._name, self._download, self._control, gauges, enforced=self._enforces)

    def _await_download(self, t_s: int, gauges: Gauges, answer: Answer) -> None:
        """Nothing moves until the train has been initialised (hazard 7)."""
        answer.outputs.append(
            self._standing(t_s, gauges, "penalty" if gauges.speed_mm_s and self._enforces else "none")
        )
        if not gauges.off_line:
            if t_s >= self._announced_s + self._control.report_slow_s:  # Management may have heard, and then crashed.
                self._announced_s = t_s
                self._link.send(MANAGEMENT, m.TrainReady())
        elif self._reported is None:
            self._link.hang_up(MANAGEMENT)
            self._reported = m.LocationReport(
                measured_s=t_s, head=None, safe_rear=None, speed_mm_s=0, version=0, can_stop=True, finished=True
            )
            self._link.send(SAFETY, self._reported)

    def _work(self, t_s: int, trip: Trip, gauges: Gauges, answer: Answer) -> None:
        cab = trip.supervise(t_s, gauges, answer) or self._standing(t_s, gauges, trip.penalty.brake, lost=trip.lost)
        if self._reversed and self._reversed.reversals > gauges.reversals:
            cab = replace(cab, reverse_at_m=self._reversed.reversed_at_m)
        answer.outputs.append(cab)
        if not (self._reported and self._reported.finished):
            self._report(t_s, trip, gauges, answer)

    def _take(self, t_s: int, envelope: m.Envelope, gauges: Gauges, answer: Answer) -> None:
        body, trip = envelope.body, self._trip
        if envelope.sender == SAFETY:
            if type(body) is m.Authority and trip and self._is_mine(body):
                self._reversed = body if body.reversals else None
                self._hear(t_s, trip, body, gauges)
            elif type(body) is m.Poll and trip:
                self._prompted |= body.short_of_m is None or trip.is_short_of(body.short_of_m, gauges)
            elif type(body) is m.Advice:
                answer.outputs.append(AdviceShown(what=body.what, text=body.text))
                answer.events.append({"kind": "advice", "what": body.what, "text": body.text})
            else:
                self._paperwork.show(SAFETY, body, answer)
        elif envelope.sender == MANAGEMENT:
            if type(body) is m.ReportRate:
                self._interval_s = body.interval_s
            elif type(body) is m.SetOutConsent:
                answer.outputs.append(ConsentShown(span=body.span, until_s=body.until_s))
            elif type(body) is m.RouteDownload and trip is None and body.train_epoch == self._link.epoch:
                self._download = body
                self._begin_trip(gauges)
                if body.conditions:
                    answer.outputs.append(ConditionsShown(notices=body.conditions))
                if orders := body.work_orders or self._early_orders:
                    self._take_work_orders(orders, gauges, answer)
            elif type(body) is WorkOrders:
                self._take_work_orders(body, gauges, answer)
            else:
                self._paperwork.show(MANAGEMENT, body, answer)
        else:
            self._paperwork.show(envelope.sender, body, answer)

    def _take_work_orders(self, orders: WorkOrders, gauges: Gauges, answer: Answer) -> None:
        """The crew is shown them as the computer takes them, so the two never differ on what the train becomes."""
        if self._download is None:
            self._early_orders = orders
            return
        orders = max(orders, self._early_orders or orders, key=lambda each: each.revision)
        if self._trip and orders.revision > self._revision:
            self._revision = orders.revision
            # Orders that were slow to arrive cannot undo a change that the crew has made in the meantime.
            made = self._download.changes[: gauges.changes_made]
            to_make = tuple(call for call in orders.calls if call.consist)[len(made) :]
            self._download = replace(self._download, changes=made + to_make)
            self._trip.expect(self._download)
            answer.outputs.append(WorkOrdersShown(calls=orders.calls))

    def _hear(self, t_s: int, trip: Trip, authority: m.Authority, gauges: Gauges) -> None:
        trip.offer(authority, gauges)

    def _is_mine(self, authority: m.Authority) -> bool:
        """A grant echoes this computer's epoch, so none from before a restart is taken (hazard 1)."""
        return authority.holder == self._name and authority.train_epoch == self._link.epoch

    def _read(self, t_s: int, trip: Trip, reading: Reading, gauges: Gauges) -> None:
        if type(reading) is TransponderRead:
            trip.read(reading)
        elif type(reading) is CrewFix:
            trip.key_in(reading, gauges)
            self._prompted = True
            if self._reversed and not trip.has_authority:
                self._hear(t_s, trip, self._reversed, gauges)
        elif type(reading) is CrewSetsOut and reading.left:
            self._link.send(SAFETY, m.CarSetOut(span=reading.span, left_s=t_s))
        elif type(reading) is CrewSetsOut:
            self._link.send(MANAGEMENT, m.SetOutRequest(span=reading.span))
        elif type(reading) is SignalAspect:
            if reading.authority and self._is_mine(reading.authority):
                trip.offer(reading.authority, gauges, reading.warns_of_m)
            else:
                trip.stop_at(Position(reading.segment, reading.offset_m))
        else:
            self._paperwork.read(t_s, reading)

    def _standing(self, t_s: int, gauges: Gauges, brake: Brake, *, lost: bool = False) -> Cab:
        """The display of a train that has no authority, or has left the line."""
        return Cab(
            stop_by_odometer_m=None if gauges.off_line else gauges.odometer_m,
            warning=False,
            brake=brake,
            deadline_s=t_s + self._control.deadline_s,
            wake_odometer_m=gauges.odometer_m + _FAR_M,
            wake_speed_mm_s=0,
            wake_brake_pct=0,
            wake_air_pct=0,
            wants_fix=lost,
            no_start=self._enforces,
        )

    def _report(self, t_s: int, trip: Trip, gauges: Gauges, answer: Answer) -> None:
        """At the rate that dispatch has set, but slowly while there is nothing new to say."""
        last = self._reported
        resting = gauges.speed_mm_s == 0 and gauges.whole_odometer_m == gauges.odometer_m
        if last and not self._has_news(trip, last, gauges):
            said_all = resting and self._reported_at_rest_m == gauges.odometer_m
            due_s = last.measured_s + max(self._interval_s, self._control.report_slow_s * said_all)
            if t_s < due_s:
                answer.wake_s = sooner(answer.wake_s, due_s)
                return
        self._reported, self._prompted = trip.report(t_s, gauges), False
        self._reported_at_rest_m = gauges.odometer_m if resting else None
        self._link.send(SAFETY, self._reported)
        due_s = t_s + max(self._interval_s, self._control.report_slow_s * resting)
        answer.wake_s = sooner(answer.wake_s, due_s)

    def _has_news(self, trip: Trip, last: m.LocationReport, gauges: Gauges) -> bool:
        return gauges.off_line or trip.must_confirm or self._prompted or trip.trouble(gauges) != last.trouble
