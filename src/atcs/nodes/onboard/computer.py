"""The on-board computer: it locates the train, reports, shows the authority, and enforces it."""

from collections.abc import Sequence

from atcs.nodes.onboard.trip import Trip
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, earliest
from atcs.protocol.plant import Position
from atcs.protocol.rules import Rules
from atcs.protocol.wires import Brake, Cab, Gauges, Reading, SignalAspect, SwitchedOff, TransponderRead

_FAR_M = 1_000_000


class OnboardComputer:
    def __init__(self, name: str, epoch: int, rules: Rules) -> None:
        self._name = name
        self._control = rules.control
        self._link = Link(name, epoch, rules.control)
        self._link.send(MANAGEMENT, m.TrainReady())
        self._trip: Trip | None = None
        self._interval_s = rules.control.report_slow_s
        self._reported: m.LocationReport | None = None
        self._reported_at_rest_m: int | None = None

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        answer = Answer()
        gauges = readings[0]
        assert type(gauges) is Gauges
        for envelope in self._link.receive(t_s, inbox):
            self._take(envelope, gauges)
        trip = self._trip
        if trip is None:  # Hazard 7: nothing moves until the train has been initialised.
            answer.outputs.append(self._standing(t_s, gauges, "penalty" if gauges.speed_mm_s else "none"))
            return self._link.flush(t_s, answer)
        for reading in readings[1:]:
            if type(reading) is TransponderRead:
                trip.read(reading)
            elif type(reading) is SignalAspect:
                self._sight(trip, reading, gauges)
        answer.outputs.append(trip.supervise(t_s, gauges, answer) or self._standing(t_s, gauges, trip.penalty.brake))
        self._report(t_s, trip, gauges, answer)
        if gauges.off_line and self._link.settled:
            answer.outputs.append(SwitchedOff())
        return self._link.flush(t_s, answer)

    def _take(self, envelope: m.Envelope, gauges: Gauges) -> None:
        body = envelope.body
        if envelope.sender == SAFETY and type(body) is m.Authority:
            if self._trip and self._is_mine(body):
                self._trip.offer(body, gauges)
        elif envelope.sender == MANAGEMENT:
            if type(body) is m.ReportRate:
                self._interval_s = body.interval_s
            elif type(body) is m.RouteDownload and self._trip is None and body.train_epoch == self._link.epoch:
                self._trip = Trip(self._name, body, self._control)

    def _is_mine(self, authority: m.Authority) -> bool:
        """A grant echoes this computer's epoch, so none from before a restart is taken (hazard 1)."""
        return authority.holder == self._name and authority.train_epoch == self._link.epoch

    def _sight(self, trip: Trip, aspect: SignalAspect, gauges: Gauges) -> None:
        if aspect.authority and self._is_mine(aspect.authority):
            trip.offer(aspect.authority, gauges)
        else:
            trip.stop_at(Position(aspect.segment, aspect.offset_m))

    def _standing(self, t_s: int, gauges: Gauges, brake: Brake) -> Cab:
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
        )

    def _report(self, t_s: int, trip: Trip, gauges: Gauges, answer: Answer) -> None:
        """At the rate that dispatch has set, but slowly while there is nothing new to say."""
        last = self._reported
        if last and last.finished:
            return
        resting = gauges.speed_mm_s == 0 and gauges.whole_odometer_m == gauges.odometer_m
        if last and not (gauges.off_line or trip.must_confirm):
            said_all = resting and self._reported_at_rest_m == gauges.odometer_m
            due_s = last.measured_s + max(self._interval_s, self._control.report_slow_s * said_all)
            if t_s < due_s:
                answer.wake_s = earliest(answer.wake_s, due_s)
                return
        self._reported = trip.report(t_s, gauges)
        self._reported_at_rest_m = gauges.odometer_m if resting else None
        self._link.send(SAFETY, self._reported)
        due_s = t_s + max(self._interval_s, self._control.report_slow_s * resting)
        answer.wake_s = earliest(answer.wake_s, due_s)
