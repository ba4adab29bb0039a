"""What dispatch believes: only what has reached the office, and what it has itself sent out."""

from collections import deque
from dataclasses import dataclass, field

from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.conditions import Conditions, Notice, VehicleReport
from atcs.protocol.node import Event
from atcs.protocol.panels import DeskShown, PlanShown, TrainAtDesk
from atcs.protocol.plant import Position, Span
from atcs.protocol.spin_offs import HealthReport, IndicationCode, WorkDone, WorkOrders, WorkReport
from atcs.protocol.wires import Output
from atcs.track.path import Path

HISTORY_S = 3 * 3600
_HISTORY_STEP_S = 15
_WORK_REPORTS = 20
_ALARM_SHOWN_S = 900


@dataclass
class Holder:
    """A train, a gang, a bridge or a diamond."""

    start_m: int = 0
    spans: tuple[Span, ...] = ()
    """Its route, as far as it has been asked for."""
    status: m.HolderStatus | None = None
    report: m.LocationReport | None = None
    authority: m.Authority | None = None
    request: m.PermitRequest | None = None
    permit: m.Permit | None = None
    vehicle: VehicleReport | None = None
    health: HealthReport | None = None
    work_orders: WorkOrders | None = None
    work_done: WorkDone | None = None
    waiting_for: str | None = None
    cut: bool = False
    """Its authority was last made shorter."""

    @property
    def route(self) -> Path:
        return Path(self.spans, self.start_m)

    def follow(self, start_m: int, spans: tuple[Span, ...]) -> None:
        """What is known beyond either end is kept, since track that has been cut off stays protected."""
        old, new = self.route, Path(spans, start_m)
        if old.position_at(new.end_m) == new.position_at(new.end_m):
            new = new.then(old.between(new.end_m, old.end_m).spans)
        if self.status and old.start_m <= self.status.released_m < new.start_m <= old.end_m:
            new = old.between(self.status.released_m, new.start_m).then(new.spans)
        self.start_m, self.spans = new.start_m, new.spans


@dataclass
class Alarm:
    t_s: int
    node: str
    event: Event
    ends: bool
    """Dispatch will be told when it is over. Otherwise it is shown for a while."""

    def stands(self, t_s: int) -> bool:
        return self.ends or t_s < self.t_s + _ALARM_SHOWN_S


@dataclass
class Belief:
    holders: dict[str, Holder] = field(default_factory=dict)
    done: set[str] = field(default_factory=set)
    """The trains that have left the line."""
    units: dict[str, m.FieldReport] = field(default_factory=dict)
    codes: dict[str, IndicationCode] = field(default_factory=dict)
    closures: m.Closures | None = None
    notices: tuple[Notice, ...] = ()
    alarms: dict[tuple[object, ...], Alarm] = field(default_factory=dict)
    desk: dict[str, TrainAtDesk] = field(default_factory=dict)
    plan: PlanShown | None = None
    history: dict[str, deque[tuple[int, Position]]] = field(default_factory=dict)
    work_reports: deque[tuple[int, str, WorkReport]] = field(default_factory=lambda: deque(maxlen=_WORK_REPORTS))
    safety_epoch: int = 0

    def hear(self, t_s: int, envelope: m.Envelope) -> None:
        body, sender = envelope.body, envelope.sender
        if sender == SAFETY:
            self._hear_safety(envelope)
        elif type(body) is m.LocationReport:
            self._locate(sender, body)
        elif type(body) is m.FieldReport:
            self.units[sender] = body
        elif type(body) is m.AuthorityRequest and sender == MANAGEMENT:
            self._holder(body.holder).follow(body.start_m, body.spans)
        elif type(body) is m.PermitRequest:
            self._holder(body.holder).request = body
        elif type(body) is m.PermitRelease and body.keeps_m is None:
            holder = self._holder(sender)
            if holder.request and holder.request.number <= body.number:
                holder.request = None
        elif type(body) is m.TrainReady:
            self._holder(sender)
        elif type(body) is VehicleReport:
            self._holder(sender).vehicle = body
        elif type(body) is HealthReport:
            self._holder(sender).health = body
            self._end_engine_alarms(sender, but=body.alarms)
        elif type(body) is WorkOrders:
            self._holder(envelope.receiver).work_orders = body
        elif type(body) is WorkDone:
            self._holder(sender).work_done = body
        elif type(body) is WorkReport:
            self.work_reports.append((t_s, sender, body))
        elif type(body) is IndicationCode:
            self.codes[sender] = body

    def see(self, output: Output) -> None:
        if type(output) is DeskShown:
            self.desk = {train.train: train for train in output.trains}
        elif type(output) is PlanShown:
            self.plan = output

    def note(self, t_s: int, node: str, event: Event) -> None:
        kind = event.get("kind")
        if kind == "waiting" and (holder := self.holders.get(str(event.get("train")))):
            holder.waiting_for = str(event.get("for") or "") or None
        elif kind == "authority" and (holder := self.holders.get(str(event.get("holder")))):
            if event.get("action") != "repeated":
                holder.cut = event.get("action") in ("cut", "restricted", "reversed")
        elif kind in ("alarm", "alarm_ended"):
            about = event.get("train") or (event.get("at_m"), event.get("track"))
            key = (node, event.get("what"), str(about))
            before = self.alarms.pop(key, None)
            if kind == "alarm":
                ends = "affected" in event or node == CONSOLE or event.get("what") == "shut_down"
                self.alarms = {key: alarm for key, alarm in self.alarms.items() if alarm.stands(t_s)}
                if before and before.ends:
                    self.alarms[key] = Alarm(before.t_s, node, before.event | event, ends=True)
                else:
                    self.alarms[key] = Alarm(t_s, node, event, ends)

    def alarms_at(self, t_s: int) -> list[Alarm]:
        return [alarm for alarm in self.alarms.values() if alarm.stands(t_s)]

    def _end_engine_alarms(self, train: str, but: tuple[str, ...] = ()) -> None:
        for key in [key for key in self.alarms if key[0] == CONSOLE and key[2] == train and key[1] not in but]:
            del self.alarms[key]

    def _hear_safety(self, envelope: m.Envelope) -> None:
        body = envelope.body
        if envelope.epoch > self.safety_epoch:  # It has started again, and raises anew those that still stand.
            self.safety_epoch, self.closures = envelope.epoch, None
            self.alarms = {k: a for k, a in self.alarms.items() if a.node != SAFETY or a.t_s >= envelope.sent_s}
        if type(body) is m.HolderStatus:
            self._take_status(body)
        elif type(body) is m.Authority:
            holder = self._holder(body.holder)
            holder.authority = body
            holder.follow(body.start_m, body.spans)
        elif type(body) is m.Permit:
            self._holder(body.holder).permit = body
        elif type(body) is m.Closures:
            self.closures = body
        elif type(body) is Conditions:
            self.notices = body.notices

    def _take_status(self, status: m.HolderStatus) -> None:
        holder = self._holder(status.holder)
        holder.status = status
        if not status.closed:
            return
        if holder.request and holder.request.number <= status.version:
            holder.request = None
        if holder.permit and (not status.version or holder.permit.number <= status.version):
            holder.permit = None
        if holder.report:
            self.done.add(status.holder)
            self._end_engine_alarms(status.holder)
            del self.holders[status.holder]

    def _locate(self, train: str, report: m.LocationReport) -> None:
        self._holder(train).report = report
        if report.head is None or not report.version:
            return
        since_s = report.measured_s - HISTORY_S
        if train not in self.history:
            self.history = {name: points for name, points in self.history.items() if points[-1][0] > since_s}
        points = self.history.setdefault(train, deque())
        if len(points) > 1 and report.measured_s < points[-2][0] + _HISTORY_STEP_S:
            points.pop()
        points.append((report.measured_s, report.head))
        while points[0][0] < since_s:
            points.popleft()

    def _holder(self, name: str) -> Holder:
        if name in self.done:
            return Holder()
        return self.holders.get(name) or self.holders.setdefault(name, Holder())
