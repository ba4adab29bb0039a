"""The life of an authority: request, check, reserve, line the switches, confirm, issue, cut, reverse, release."""

from collections.abc import Mapping, Sequence

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.alarms import Alarms
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.dangers import Dangers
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
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.conditions import Admissions, LiftRequest, NoticeRequest, SwitchRequest, VehicleReport
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, earliest
from atcs.protocol.plant import Lie, Switch
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout
from atcs.track.path import Path


class SafetySystem:
    def __init__(self, layout: Layout, slow_orders: Sequence[SlowOrder], journal: Mapping[str, str]) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._fixed = layout.rules.signalling == "fixed"
        self._records = records = Records(journal)
        self._roster = roster = Roster(layout, holders_in(journal))
        self.holders = roster.holders
        self._field = Field(layout)
        self._link = link = Link(SAFETY, records.epoch, self._control)
        self._herald = Herald(layout, slow_orders, link)
        self._occupancy = Occupancy(layout, self._field, roster, link, records.findings)
        self._dangers = Dangers(layout, self._field, self._occupancy, self.holders)
        self._notices = Notices(layout, self.holders, link, records.notices)
        self._permits = Permits(layout, self._field, roster, self._occupancy, self._dangers)
        self._halts = Halts(layout, self._field, self._notices, link)
        self._throws = Throws(layout, self._field, roster, self._herald)
        self._alarms = Alarms(layout, self.holders, link)
        self._unit_epochs: dict[str, int] = {}
        self._changed: dict[str, Holder] = {}
        """Management is told of each, and the occupancies that rest on it are judged again."""
        self._changed_circuits: set[int] = set()
        self._turned_away: dict[str, int] = {}
        self._t_s = 0
        self._answer = Answer()
        self.news: list[m.Envelope] = []
        """What the last step acted on."""
        self._restarted = records.epoch > 1

    def _resume(self) -> None:
        """What was granted before a restart still stands (hazard 6). The rest must be learnt again."""
        units = dict.fromkeys(self._layout.circuit_units)
        for node in (MANAGEMENT, *units, *(name for name, holder in self.holders.items() if not holder.is_gang)):
            self._link.send(node, m.Poll())
        for name, version in self._records.closed.items():
            self._changed[name] = Holder(name, version=version)
        for holder in self.holders.values():
            holder.shaken, holder.heard_s, holder.asked_s = True, self._t_s, self._t_s
            self._roster.locate(holder)
            holder.cautions = self._cautions(holder)
            self._herald.tell(self._t_s, holder)
        self._tell_management_all()

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        self._t_s, self._answer = t_s, Answer()
        if self._restarted:
            self._restarted = False
            self._resume()
        self.news = self._link.receive(t_s, [envelope for envelope in inbox if self._admits(envelope)])
        requests = [envelope for envelope in self.news if not self._hear(envelope)]
        if self.news:
            for name in self._changed:
                self._occupancy.stir(name)
            self._occupancy.review(t_s, self._changed_circuits)
            self._changed_circuits.clear()
        silent = [
            node for node, since_s in self._link.unanswered_s.items() if t_s - since_s >= self._control.unreached_s
        ]
        if self._notices.in_force:
            self._notices.review(t_s, self._answer)
        self._dangers.review(silent, self._notices.in_force.values())
        for envelope in requests:
            self._consider(envelope)
        for holder in self.holders.values():
            if not holder.is_gang:
                self._protect(holder)
        if self._permits.admitting:
            for gang in self._permits.review():
                self._tell_gang(gang, "passed")
        if self._throws.under_way:
            self._throws.review(t_s, self._answer)
        if self._notices.changed:
            self._notices.changed = False
            self._records.keep_notices(list(self._notices.in_force.values()))
        self._alarms.review(t_s, self._dangers.known, self._answer)
        self._inform_management()
        self._answer.records = self._records.changes(self._occupancy)
        return self._link.flush(t_s, self._answer)

    def _admits(self, envelope: m.Envelope) -> bool:
        """A second computer that claims a train is not even acknowledged, so it asks until it may take over."""
        holder = self.holders.get(envelope.sender)
        if holder is None or holder.is_gang or not holder.version or holder.epoch == envelope.epoch:
            return True
        name, epoch, body = holder.name, envelope.epoch, envelope.body
        if type(body) is not m.LocationReport:
            return False
        if checks.may_take_over(self._t_s, self._control, holder, epoch, body):
            return True
        if self._turned_away.get(name) != epoch:
            self._turned_away[name] = epoch
            self._refuse(name, Refused("second_claim", f"another computer holds {name}'s authority", name))
        return False

    def _hear(self, envelope: m.Envelope) -> bool:
        """Facts are taken before any request. A train, a gang or a unit speaks only for itself."""
        sender, body = envelope.sender, envelope.body
        if type(body) is m.LocationReport:
            self._report(sender, envelope.epoch, body)
        elif type(body) is m.FieldReport:
            self._field_report(sender, envelope.epoch, body)
        elif type(body) is m.CarSetOut:
            if (train := self.holders.get(sender)) and train.version and not train.is_gang:
                self._occupancy.take_car(body.span, min(body.left_s, envelope.sent_s))
        elif type(body) is m.PermitRelease or type(body) is Admissions or type(body) is VehicleReport:
            self._gang_says(sender, body)
        elif type(body) is NoticeRequest or type(body) is LiftRequest:
            self._serve(sender, body)
        else:
            return sender != MANAGEMENT and type(body) is not SwitchRequest
        return True

    def _consider(self, envelope: m.Envelope) -> None:
        body = envelope.body
        try:
            if type(body) is m.AuthorityRequest:
                self._reserve(self._train(body.holder), body)
            elif type(body) is SwitchRequest:
                self._serve(envelope.sender, body)
            elif type(body) is m.RestrictRequest:
                self._restrict(self._train(body.holder), body.end_m)
            elif type(body) is m.ReverseRequest:
                self._reverse(self._train(body.holder), body.at_m, body.end_m)
            elif type(body) is m.PermitRequest:
                self._permit(body)
            elif type(body) is m.Poll:
                self._tell_management_all()
        except Refused as refusal:
            self._refuse(getattr(body, "holder", ""), refusal)

    def _train(self, name: str) -> Holder:
        holder = self.holders.get(name)
        if holder is None or holder.is_gang:
            raise Refused("unknown_holder", f"no train {name} has reported")
        return holder

    def _check_free(self, name: str, track: Path) -> None:
        checks.check_free(self._t_s, self._layout, self._field, self._roster, name, track)

    def _reserve(self, holder: Holder, request: m.AuthorityRequest) -> None:
        """Check and reserve in one step, so that no two requests both see free track (hazard 11)."""
        asked, switching = Path(request.spans, request.start_m), request.switching
        if holder.path.spans or holder.version:
            if asked.end_m <= holder.wanted_m:
                return
            issued_m = holder.issued_m
        else:
            issued_m = asked.start_m
        path = checks.extended(self._layout, holder, asked, switching=switching)
        self._check_free(holder.name, path.between(issued_m, asked.end_m))
        self._roster.give(holder, path)
        for circuit, _, _ in self._layout.circuits_along(path):  # It may now explain something there.
            self._occupancy.stir(self._layout.circuit_units[circuit])
        if request.restricted:
            holder.restrict_speed(max(issued_m, holder.wanted_m), asked.end_m)
        elif holder.on_sight_m and holder.on_sight_m[1] > holder.wanted_m:  # It was cut back, and is now let go.
            holder.on_sight_m = (holder.on_sight_m[0], holder.wanted_m)
        holder.issued_m, holder.wanted_m, holder.switching = issued_m, asked.end_m, switching
        if not holder.version:
            holder.believed_m = holder.head_m = issued_m
            self._roster.locate(holder)

    def _protect(self, holder: Holder) -> None:
        """Keep a train's authority short of every danger, and give it as much of its reservation as that leaves."""
        bar_m, barred_by = holder.wanted_m, None
        if self._dangers.known and (bar := self._dangers.first_bar(holder)):
            bar_m, barred_by = bar
        if barred_by != holder.barred_by:
            holder.barred_by, self._changed[holder.name] = barred_by, holder
            holder.cleared_s = self._t_s + 1  # What has been moving on its track was not the train.
        to_m, halt_m = min(bar_m, holder.wanted_m), holder.wanted_m
        if self._halts.has_hand_switches or self._notices.in_force or holder.halted_by:
            halt_m = self._halt(holder)
        if bar_m < holder.issued_m:
            if self._asks_first(holder, bar_m):
                return
            end_m = checks.stand_short_m(self._layout, holder.path, bar_m)
            self._cut(holder, end_m if end_m >= holder.stop_m(self._t_s) else bar_m, "cut")
        elif halt_m < holder.issued_m:
            self._cut(holder, halt_m, "restricted")
        elif holder.wanted_m > holder.issued_m and not holder.reversing:
            try:
                self._line_and_issue(holder, to_m, halt_m)
            except Refused as refusal:
                self._give_up_reservation(holder, holder.issued_m)
                self._refuse(holder.name, refusal)
        if holder.version and (
            holder.cautions or self._dangers.known or self._occupancy.doubtful or self._notices.in_force
        ):
            told = tuple(order for order in holder.cautions if holder.issued.meets(order.spans))
            if told != self._cautions(holder):
                self._publish(holder, "cautioned", shaken=True, emergency=True)

    def _halt(self, holder: Holder) -> int:
        halt_m, halted_by = self._halts.first(self._t_s, holder, self._answer) or (holder.wanted_m, None)
        if halted_by != holder.halted_by:
            holder.halted_by, self._changed[holder.name] = halted_by, holder
        return halt_m

    def _asks_first(self, holder: Holder, bar_m: int) -> bool:
        """A train that may well be past a danger gets a moment to say so, before it is put into emergency."""
        if holder.report and not holder.passed_m <= bar_m < holder.passed_m + holder.run_since_m(self._t_s):
            return False
        if holder.asked_s is None:
            holder.asked_s = self._t_s
            self._link.send(holder.name, m.Poll())
        return self._t_s < holder.asked_s + self._control.retry_s

    def _line_and_issue(self, holder: Holder, to_m: int, halt_m: int) -> None:
        to_m = self._occupancy.admits_to_m(self._t_s, holder, holder.path.between(holder.issued_m, to_m))
        if to_m < holder.wanted_m:
            to_m = checks.stand_short_m(self._layout, holder.path, to_m)
        to_m = min(to_m, halt_m)
        unconfirmed = [
            switch
            for at_m, switch, lie in self._layout.switches_along(holder.path) or []
            if holder.issued_m <= at_m < to_m and not self._lined(holder, switch, lie)
        ]
        if not unconfirmed:
            holder.lining_s = None
            if to_m > (holder.issued_m if holder.version else holder.front_m):  # A first one holds the whole train.
                # Hazard 11: things may have changed since it was reserved.
                self._check_free(holder.name, holder.path.between(holder.issued_m, to_m))
                self._issue(holder, to_m)
            return
        holder.lining_s = self._t_s if holder.lining_s is None else holder.lining_s
        timeout_s = holder.lining_s + self._control.reserve_timeout_s
        if self._t_s >= timeout_s:
            names = [f"switch {switch.id}" for switch in unconfirmed]
            raise Refused("switch", f"the field did not confirm {', '.join(names)}", *names)
        expiry_s = min(holder.ordered_s[s.id] for s in unconfirmed) + self._control.switch_age_s
        self._answer.wake_s = earliest(self._answer.wake_s, timeout_s, expiry_s)

    def _lined(self, holder: Holder, switch: Switch, lie: Lie) -> bool:
        """Every switch is ordered, even one that seems to lie right: only its answer shows that it does."""
        ordered_s = holder.ordered_s.get(switch.id)
        if ordered_s is not None and self._field.confirms(self._t_s, switch, lie, ordered_s):
            return True
        if ordered_s is None or self._t_s >= ordered_s + self._control.switch_age_s:
            holder.ordered_s[switch.id] = self._t_s
            self._herald.order(self._t_s, holder.name, switch, lie, self._answer)
        return False

    def _issue(self, holder: Holder, to_m: int) -> None:
        first = not holder.version
        # After a cut, or at its origin on the line, a train may have no signal to tell it of more.
        short_of_signal = self._fixed and self._layout.last_end_by(holder.path, holder.issued_m) != holder.issued_m
        shaken = short_of_signal or holder.believed_m > holder.issued_m or (first and holder.origin is not None)
        holder.issued_m, holder.believed_m = to_m, max(holder.believed_m, to_m)
        if first:
            holder.cleared_s = self._t_s + 1
        if first or not holder.located:
            self._roster.locate(holder)
        holder.ordered_s.clear()
        self._publish(holder, "issued", shaken=shaken)

    def _restrict(self, holder: Holder, end_m: int) -> None:
        end_m = max(self._layout.last_end_by(holder.path, end_m), holder.head_m + 1)
        self._cut(holder, end_m, "restricted")
        self._give_up_reservation(holder, max(end_m, holder.issued_m) if holder.version else holder.issued_m)

    def _reverse(self, holder: Holder, at_m: int, end_m: int) -> None:
        if holder.reversals and at_m == holder.reversed_at_m:
            return
        checks.check_reversible(self._control, holder, at_m, self._dangers.known.values())
        self._give_up_reservation(holder, holder.issued_m)
        holder.reverse(self._layout, at_m, end_m)
        holder.cleared_s = self._t_s + 1
        self._roster.locate(holder)
        self._publish(holder, "reversed", shaken=True)

    def _cut(self, holder: Holder, end_m: int, action: str) -> None:
        """The track that is cut stays protected until the train confirms (hazards 8 and 9)."""
        end_m = max(end_m, holder.path.start_m + 1)
        if holder.version and end_m < holder.issued_m:
            holder.issued_m = end_m
            self._publish(holder, action, shaken=True, emergency=action == "cut")

    def _give_up_reservation(self, holder: Holder, beyond_m: int) -> None:
        holder.wanted_m, holder.lining_s = min(holder.wanted_m, beyond_m), None
        holder.trim(holder.path.start_m)
        holder.ordered_s.clear()
        self._changed[holder.name] = holder

    def _permit(self, request: m.PermitRequest) -> None:
        name = request.holder
        if gang := self.holders.get(name):
            whole = Path(request.spans)
            asked = whole.between(gang.path.start_m, whole.end_m - gang.given_up_m)
            if not gang.is_gang or gang.version != request.number or gang.path.spans != asked.spans:
                raise Refused("conflict", f"{name} has not released what it holds", name)
        elif request.number <= self._records.closed.get(name, 0):  # A late repeat, from before the gang cleared.
            self._changed[name] = Holder(name, version=self._records.closed.get(name, 0))
            return
        self._tell_gang(gang or self._permits.issue(self._t_s, request), "issued")

    def _gang_says(self, name: str, body: m.PermitRelease | Admissions | VehicleReport) -> None:
        gang = self.holders.get(name)
        if gang is not None and not gang.is_gang:
            return
        if type(body) is VehicleReport:
            if gang is not None:
                self._answer.events += self._permits.locate(gang, body)
                self._changed[name] = gang
        elif type(body) is Admissions:
            if gang is not None and gang.version == body.number:
                self._permits.admit(gang, body)
                self._tell_gang(gang, "admitting")
        elif type(body) is m.PermitRelease:
            if gang is not None and body.keeps_m is not None and gang.version == body.number:
                if self._permits.narrow(gang, *body.keeps_m):
                    self._tell_gang(gang, "narrowed")
            elif body.keeps_m is None and (gang is None or gang.version <= body.number):  # Hazard 23.
                gang = gang or Holder(name, is_gang=True)
                gang.version = body.number  # No permit up to this one may be issued after it.
                self._close(gang)

    def _tell_gang(self, gang: Holder, action: str) -> None:
        self._changed[gang.name] = gang
        self._records.write(gang)
        self._herald.tell(self._t_s, gang)
        self._answer.events.append(self._herald.line(action, gang))

    def _serve(self, asker: str, request: NoticeRequest | LiftRequest | SwitchRequest) -> None:
        """What a person has asked for. A train's crew issues no notices."""
        t_s, answer, holder = self._t_s, self._answer, self.holders.get(asker)
        try:
            if isinstance(request, SwitchRequest):
                self._throws.ask(t_s, asker, request, answer)
            elif holder is not None and not holder.is_gang:
                raise Refused("unknown_holder", "only the dispatcher and a foreman deal in notices")
            elif isinstance(request, NoticeRequest):
                self._herald.respond(t_s, asker, request.number, self._notices.post(t_s, asker, request, answer))
            else:
                self._herald.respond(t_s, asker, request.number, self._notices.lift(asker, request, answer))
        except Refused as refusal:
            self._herald.decline(t_s, asker, request.number, refusal)

    def _cautions(self, holder: Holder) -> tuple[SlowOrder, ...]:
        cautions = self._dangers.cautions(holder)
        if holder.is_gang or not (self._notices.in_force or self._permits.admitting):
            return cautions
        return (*cautions, *self._notices.orders_for(holder), *self._permits.orders_for(holder))

    def _report(self, name: str, epoch: int, report: m.LocationReport) -> None:
        if name in self._records.closed:
            return
        holder = self.holders.get(name) or self._roster.add(Holder(name))
        if holder.is_gang:
            return
        if not holder.version:
            holder.epoch, holder.origin = epoch, report.head
        taken_over = holder.epoch != epoch
        if report.finished:
            self._close(holder)
            return
        holder.epoch = epoch
        holder.hear(self._t_s, report)
        if not holder.reversing:
            holder.trim(checks.released_by_report(self._t_s, self._layout, self._field, holder, report.safe_rear))
        self._roster.locate(holder)
        self._changed[name] = holder
        self._records.note(holder)
        # Under fixed block, one that has run past a signal, or faces one that will not clear, is told by radio.
        waits = holder.stands and report.end_m is not None and report.end_m - holder.front_m < checks.STRANDED_M
        if taken_over or (self._fixed and waits and (report.end_m or 0) < holder.issued_m):
            self._publish(holder, "repeated", shaken=True)

    def _field_report(self, unit: str, epoch: int, report: m.FieldReport) -> None:
        changed = self._field.take(unit, report)
        self._changed_circuits.update(changed)
        self._occupancy.stir(unit)
        spans = [span for circuit in changed for span in self._layout.circuit_spans[circuit]]
        for holder in self._roster.along(tuple(spans)):
            by_circuits = self._fixed or (holder.by_voice and holder.under_way)
            trusted = holder.barred_by is None and not holder.reversing
            if by_circuits and trusted and holder.version and not holder.is_gang:
                released_m = holder.path.start_m
                checks.follow_circuits(self._t_s, self._layout, self._field, holder)
                if holder.path.start_m > released_m:
                    self._roster.locate(holder)
                    self._changed[holder.name] = holder
                    self._records.note(holder)
        if self._fixed and self._unit_epochs.get(unit, 1) < epoch:  # It has restarted, with its signals at stop.
            for holder in self.holders.values():
                if holder.version and not holder.is_gang:
                    self._herald.tell(self._t_s, holder)
        self._unit_epochs[unit] = epoch

    def _close(self, holder: Holder) -> None:
        """Only the holder's own word ends it: silence frees nothing (hazard 10)."""
        if holder.name in self.holders:
            self._roster.remove(holder)
            self._answer.events.append(self._herald.line("released", holder))
        self._records.close(holder)
        self._link.hang_up(holder.name, about=f"authority {holder.name}")
        self._turned_away.pop(holder.name, None)
        self._halts.forget(holder.name)
        if holder.is_gang:
            self._permits.forget(holder)
        self._changed[holder.name] = holder

    def _publish(self, holder: Holder, action: str, *, shaken: bool, emergency: bool = False) -> None:
        holder.version += 1
        holder.shaken |= shaken
        holder.cautions = self._cautions(holder)
        self._changed[holder.name] = holder
        self._records.write(holder)
        self._herald.tell(self._t_s, holder, emergency=emergency)
        self._answer.events.append(self._herald.line(action, holder))

    def _tell_management_all(self) -> None:
        self._changed |= self.holders
        self._link.send(MANAGEMENT, self._alarms.closures)
        if self._notices.in_force or self._records.had_notices:
            self._notices.tell_management()

    def _inform_management(self) -> None:
        for name, holder in self._changed.items():
            self._herald.status(holder, closed=self.holders.get(name) is not holder)
            self._occupancy.stir(name)
        self._changed.clear()
        if self._records.finished:
            for name in list(self._records.finished):
                if not self._link.awaits(MANAGEMENT, f"holder_status {name}"):
                    self._records.forget(name)

    def _refuse(self, name: str, refusal: Refused) -> None:
        self._answer.events.append(self._herald.refuse(name, refusal))
