"""The safety system's first check. A step takes the facts, reviews the dangers, and only then turns to requests."""

from collections.abc import Mapping, Sequence

from atcs.nodes.dispatch.safety.alarms import Alarms
from atcs.nodes.dispatch.safety.authorities import Authorities
from atcs.nodes.dispatch.safety.cautions import Cautions
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.dangers import Dangers
from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.halts import Halts
from atcs.nodes.dispatch.safety.herald import Herald
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.notices import Notices
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.permits import Permits
from atcs.nodes.dispatch.safety.records import Records, holders_in
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.nodes.dispatch.safety.throws import Throws
from atcs.nodes.dispatch.safety.tracking import Tracking
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.conditions import Admissions, LiftRequest, NoticeRequest, SwitchRequest, VehicleReport
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout


class SafetySystem:
    def __init__(self, layout: Layout, slow_orders: Sequence[SlowOrder], journal: Mapping[str, str]) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._records = records = Records(journal)
        self._link = link = Link(SAFETY, records.epoch, self._control)
        self._desk = desk = Desk(link, Herald(layout, slow_orders, link), records)
        self._roster = roster = Roster(layout, holders_in(journal))
        self.holders = roster.holders
        field = Field(layout)
        self._occupancy = occupancy = Occupancy(layout, field, roster, link, records.findings)
        self._dangers = dangers = Dangers(layout, field, occupancy, self.holders)
        self._notices = notices = Notices(layout, desk, self.holders)
        self._permits = permits = Permits(layout, desk, field, roster, occupancy, dangers)
        self._halts = halts = Halts(layout, desk, field, notices)
        self._cautions = cautions = Cautions(layout, occupancy, dangers, notices, permits)
        self._authorities = authorities = Authorities(layout, desk, field, roster, occupancy, dangers, halts, cautions)
        self._tracking = Tracking(layout, desk, field, roster, occupancy, authorities)
        self._throws = Throws(layout, desk, field, roster)
        self._alarms = Alarms(layout, self.holders, link)
        self.news: list[m.Envelope] = []
        """What the last step acted on."""
        self._restarted = records.epoch > 1

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        desk, tracking, answer = self._desk, self._tracking, Answer()
        desk.t_s, desk.answer = t_s, answer
        if self._restarted:
            self._restarted = False
            self._resume(t_s)
        self.news = self._link.receive(t_s, [envelope for envelope in inbox if tracking.listens_to(envelope)])
        requests = [envelope for envelope in self.news if not self._hear(envelope)]
        if self.news:
            for name in desk.changed:
                self._occupancy.stir(name)
            self._occupancy.review(t_s, tracking.changed_circuits)
            tracking.changed_circuits.clear()
        silent = [
            node for node, since_s in self._link.unanswered_s.items() if t_s - since_s >= self._control.unreached_s
        ]
        if self._notices.in_force:
            self._notices.review()
        self._dangers.review(silent, self._notices.in_force.values())
        for envelope in requests:
            self._consider(envelope)
        for holder in self.holders.values():
            if not holder.is_gang:
                self._authorities.protect(holder)
        if self._permits.admitting:
            self._permits.review()
        if self._throws.under_way:
            self._throws.review()
        self._alarms.review(t_s, self._dangers.known, answer)
        self._inform_management()
        answer.records = self._records.changes(self._occupancy)
        return self._link.flush(t_s, answer)

    def _resume(self, t_s: int) -> None:
        """What was granted before a restart still stands (hazard 6). The rest must be learnt again."""
        units = dict.fromkeys(self._layout.circuit_units)
        for node in (MANAGEMENT, *units, *(name for name, holder in self.holders.items() if not holder.is_gang)):
            self._link.send(node, m.Poll())
        for name, version in self._records.closed.items():
            self._desk.changed[name] = Holder(name, version=version)
        for holder in self.holders.values():
            holder.shaken, holder.heard_s, holder.asked_s = True, t_s, t_s
            self._roster.locate(holder)
            holder.cautions = self._cautions.of(holder)
            self._desk.herald.tell(t_s, holder)
        self._tell_management_all()

    def _hear(self, envelope: m.Envelope) -> bool:
        """Returns false for a request. A train, a gang or a unit speaks only for itself."""
        sender, body = envelope.sender, envelope.body
        if type(body) is m.LocationReport:
            if finished := self._tracking.hear_train(sender, envelope.epoch, body):
                self._close(finished)
        elif type(body) is m.FieldReport:
            self._tracking.hear_unit(sender, envelope.epoch, body)
        elif type(body) is m.CarSetOut:
            if (train := self.holders.get(sender)) and train.version and not train.is_gang:
                self._occupancy.take_car(body.span, min(body.left_s, envelope.sent_s))
        elif type(body) is m.PermitRelease:
            if cleared := self._permits.release(sender, body):
                self._close(cleared)
        elif type(body) is Admissions:
            self._permits.admit(sender, body)
        elif type(body) is VehicleReport:
            self._permits.locate(sender, body)
        elif type(body) is NoticeRequest or type(body) is LiftRequest:
            self._notices.serve(sender, body)
        else:
            return sender != MANAGEMENT and type(body) is not SwitchRequest
        return True

    def _consider(self, envelope: m.Envelope) -> None:
        body = envelope.body
        try:
            if type(body) is m.AuthorityRequest:
                self._authorities.reserve(self._train(body.holder), body)
            elif type(body) is m.RestrictRequest:
                self._authorities.restrict(self._train(body.holder), body.end_m)
            elif type(body) is m.ReverseRequest:
                self._authorities.reverse(self._train(body.holder), body.at_m, body.end_m)
            elif type(body) is m.PermitRequest:
                self._permits.request(body)
            elif type(body) is SwitchRequest:
                self._throws.ask(envelope.sender, body)
            elif type(body) is m.Poll:
                self._tell_management_all()
        except Refused as refusal:
            self._desk.refuse(getattr(body, "holder", ""), refusal)

    def _train(self, name: str) -> Holder:
        holder = self.holders.get(name)
        if holder is None or holder.is_gang:
            raise Refused("unknown_holder", f"no train {name} has reported")
        return holder

    def _close(self, holder: Holder) -> None:
        """Only the holder's own word ends it: silence frees nothing (hazard 10)."""
        if holder.name in self.holders:
            self._roster.remove(holder)
            self._desk.answer.events.append(self._desk.herald.line("released", holder))
        self._records.close(holder)
        self._link.hang_up(holder.name, about=f"authority {holder.name}")
        self._halts.forget(holder.name)
        self._permits.forget(holder)
        self._desk.changed[holder.name] = holder

    def _tell_management_all(self) -> None:
        self._desk.changed |= self.holders
        self._link.send(MANAGEMENT, self._alarms.closures)
        self._notices.tell_management()

    def _inform_management(self) -> None:
        changed = self._desk.changed
        for name, holder in changed.items():
            self._desk.herald.status(holder, closed=self.holders.get(name) is not holder)
            self._occupancy.stir(name)
        changed.clear()
        if self._records.finished:
            for name in list(self._records.finished):
                if not self._link.awaits(MANAGEMENT, f"holder_status {name}"):
                    self._records.forget(name)
