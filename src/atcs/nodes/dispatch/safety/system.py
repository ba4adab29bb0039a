"""The life of an authority: request, check, reserve, line the switches, confirm, issue, restrict, release."""

from collections.abc import Mapping, Sequence

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, earliest
from atcs.protocol.plant import Lie, Position, Switch
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import Reading
from atcs.track.layout import Layout
from atcs.track.path import Path

_EPOCH = "epoch"
_HOLDER = "holder "


class SafetySystem:
    def __init__(self, layout: Layout, slow_orders: Sequence[SlowOrder], journal: Mapping[str, str]) -> None:
        self._layout = layout
        self._rules = layout.rules
        self._control = layout.rules.control
        self._slow_orders = slow_orders
        self._field = Field(layout)
        self._link = Link(SAFETY, int(journal.get(_EPOCH, 0)) + 1, self._control)
        self._ordered_s: dict[tuple[str, int], int] = {}
        self._changed: dict[str, Holder] = {}
        self._unjournalled: dict[str, Holder] = {}
        self._t_s = 0
        self._answer = Answer(records={_EPOCH: str(self._link.epoch)})
        self.holders: dict[str, Holder] = {}
        for key, text in sorted(journal.items()):
            if key.startswith(_HOLDER):  # Hazard 6: what was granted before a restart still stands.
                holder = Holder.from_journal(key.removeprefix(_HOLDER), text)
                self.holders[holder.name] = self._changed[holder.name] = holder
                self._tell(holder, by_radio=True)

    def step(self, t_s: int, inbox: Sequence[m.Envelope], readings: Sequence[Reading]) -> Answer:
        self._t_s = t_s
        for envelope in self._link.receive(t_s, inbox):
            try:
                self._take(envelope)
            except Refused as refusal:
                self._refuse(getattr(envelope.body, "holder", envelope.sender), refusal)
        for holder in self.holders.values():
            if holder.wanted_m > holder.issued_m:
                try:
                    self._line_and_issue(holder)
                except Refused as refusal:
                    self._give_up_reservation(holder, holder.issued_m)
                    self._refuse(holder.name, refusal)
        for holder in self._changed.values():
            self._send_status(holder)
        self._changed.clear()
        answer, self._answer = self._answer, Answer()
        return self._link.flush(t_s, answer)

    def _take(self, envelope: m.Envelope) -> None:
        """A train or a gang speaks only for itself, and only management asks for track."""
        sender, body = envelope.sender, envelope.body
        if type(body) is m.LocationReport:
            self._report(sender, envelope.epoch, body)
        elif type(body) is m.FieldReport:
            self._field_report(sender, body)
        elif type(body) is m.PermitRelease:
            gang = self.holders.get(sender)
            if gang and gang.is_gang and gang.version == body.number:  # Hazard 23.
                self._close(gang)
        elif sender == MANAGEMENT:
            if type(body) is m.AuthorityRequest:
                self._reserve(self._train(body.holder), Path(body.spans, body.start_m))
            elif type(body) is m.RestrictRequest:
                self._restrict(self._train(body.holder), body.end_m)
            elif type(body) is m.PermitRequest:
                self._permit(body)

    def _train(self, name: str) -> Holder:
        holder = self.holders.get(name)
        if holder is None or holder.is_gang:
            raise Refused("unknown_holder", f"no train {name} has reported")
        return holder

    def _check_free(self, name: str, track: Path) -> None:
        checks.check_free(self._t_s, self._layout, self._field, self.holders.values(), name, track)

    def _reserve(self, holder: Holder, asked: Path) -> None:
        """Check and reserve in one step, so that no two requests both see free track (hazard 11)."""
        if holder.path.spans or holder.version:
            if asked.end_m <= holder.wanted_m:
                return
            issued_m = holder.issued_m
        else:
            issued_m = asked.start_m
        path = checks.extended(self._layout, holder, asked)
        self._check_free(holder.name, path.between(issued_m, asked.end_m))
        if holder.wanted_m == holder.issued_m:
            holder.reserved_s = self._t_s
        if not holder.version:
            holder.believed_m = holder.head_m = issued_m
        holder.path, holder.issued_m, holder.wanted_m = path, issued_m, asked.end_m

    def _line_and_issue(self, holder: Holder) -> None:
        unconfirmed = [
            switch
            for at_m, switch, lie in self._layout.switches_along(holder.path) or ()
            if holder.issued_m <= at_m < holder.wanted_m and not self._lined(holder, switch, lie)
        ]
        if not unconfirmed:
            self._check_free(holder.name, holder.reserved)  # Hazard 11: things may have changed meanwhile.
            self._issue(holder)
            return
        timeout_s = holder.reserved_s + self._control.reserve_timeout_s
        if self._t_s >= timeout_s:
            names = [f"switch {switch.id}" for switch in unconfirmed]
            raise Refused("switch", f"the field did not confirm {', '.join(names)}", *names)
        expiry_s = min(self._ordered_s[holder.name, s.id] for s in unconfirmed) + self._control.switch_age_s
        self._answer.wake_s = earliest(self._answer.wake_s, timeout_s, expiry_s)

    def _lined(self, holder: Holder, switch: Switch, lie: Lie) -> bool:
        """Every switch is ordered, even one that seems to lie right: only its answer shows that it does."""
        ordered_s = self._ordered_s.get((holder.name, switch.id))
        if ordered_s is not None and self._field.confirms(self._t_s, switch, lie, ordered_s):
            return True
        if ordered_s is None or self._t_s >= ordered_s + self._control.switch_age_s:
            self._ordered_s[holder.name, switch.id] = self._t_s
            expires_s = self._t_s + self._control.switch_age_s  # Hazard 16.
            order = m.SwitchOrder(switch=switch.id, lie=lie, ordered_s=self._t_s, expires_s=expires_s)
            self._link.send(self._layout.unit_of(switch), order)
            self._answer.events.append({"kind": "switch_order", "holder": holder.name, "switch": switch.id, "lie": lie})
        return False

    def _issue(self, holder: Holder) -> None:
        first = not holder.version
        if first:
            holder.cleared_s = self._t_s + 1
        # After a restriction, or at its origin on the line, a train may have no signal to tell it of more.
        short_of_signal = (
            self._rules.signalling == "fixed"
            and self._layout.last_end_by(holder.path, holder.issued_m) != holder.issued_m
        )
        by_radio = short_of_signal or holder.believed_m > holder.issued_m or (first and holder.origin is not None)
        holder.issued_m = holder.wanted_m
        holder.believed_m = max(holder.believed_m, holder.issued_m)
        self._forget_orders(holder)
        self._publish(holder, "issued", by_radio=by_radio)

    def _restrict(self, holder: Holder, end_m: int) -> None:
        """The track that is cut stays protected until the train confirms (hazards 8 and 9)."""
        end_m = max(self._layout.last_end_by(holder.path, end_m), holder.path.start_m + 1, holder.head_m + 1)
        self._give_up_reservation(holder, max(end_m, holder.issued_m) if holder.version else holder.issued_m)
        if end_m < holder.issued_m:
            holder.issued_m = holder.wanted_m = end_m
            self._publish(holder, "restricted", by_radio=True)

    def _give_up_reservation(self, holder: Holder, beyond_m: int) -> None:
        holder.wanted_m = min(holder.wanted_m, beyond_m)
        holder.trim(holder.path.start_m)
        self._forget_orders(holder)
        self._changed[holder.name] = holder

    def _forget_orders(self, holder: Holder) -> None:
        self._ordered_s = {key: t_s for key, t_s in self._ordered_s.items() if key[0] != holder.name}

    def _permit(self, request: m.PermitRequest) -> None:
        name, path = request.holder, Path(request.spans)
        if holder := self.holders.get(name):
            if not holder.is_gang or holder.version != request.number or holder.path.spans != path.spans:
                raise Refused("conflict", f"{name} has not released what it holds", name)
        else:
            if self._layout.switches_along(path) is None:
                raise Refused("bad_path", "that is not one piece of track")
            self._check_free(name, path)
            holder = self.holders[name] = Holder(name, is_gang=True, version=request.number, path=path)
            holder.issued_m = holder.wanted_m = holder.believed_m = path.end_m
        self._journal(holder)
        self._tell(holder, by_radio=True)
        self._log("issued", holder)

    def _report(self, name: str, epoch: int, report: m.LocationReport) -> None:
        holder = self.holders.get(name)
        if holder is None or not (holder.version or holder.is_gang):
            holder = self.holders.setdefault(name, Holder(name))
            holder.epoch, holder.origin = epoch, report.head
        if holder.is_gang or holder.epoch != epoch:  # Hazard 7.
            raise Refused("second_claim", f"another computer holds {name}'s authority", name)
        if report.finished:
            self._close(holder)
            return
        if report.version == holder.version and report.can_stop:
            holder.believed_m = holder.issued_m
        holder.trim(checks.released_by_report(self._t_s, self._layout, self._field, holder, report.safe_rear))
        head_m = None if report.head is None else holder.path.distance_of(report.head)
        if report.measured_s >= holder.seen_s:
            holder.head_m = max(holder.head_m, head_m or 0)
            holder.speed_mm_s, holder.seen_s = report.speed_mm_s, report.measured_s
        self._changed[name] = self._unjournalled[name] = holder

    def _field_report(self, unit: str, report: m.FieldReport) -> None:
        changed = self._field.take(unit, report)
        if self._rules.signalling != "fixed":
            return
        spans = [span for circuit in changed for span in self._layout.plant.circuits[circuit].spans]
        for holder in self.holders.values():
            if holder.version and not holder.is_gang and any(map(holder.path.shared, spans)):
                released_m = holder.path.start_m
                checks.follow_circuits(self._t_s, self._layout, self._field, holder)
                if holder.path.start_m > released_m:
                    self._changed[holder.name] = self._unjournalled[holder.name] = holder

    def _close(self, holder: Holder) -> None:
        """Only the holder's own word ends it: silence frees nothing (hazard 10)."""
        self._log("released", holder)
        del self.holders[holder.name]
        self._unjournalled.pop(holder.name, None)
        self._answer.records[_HOLDER + holder.name] = None
        self._link.hang_up(holder.name)
        self._forget_orders(holder)
        self._changed[holder.name] = holder

    def _publish(self, holder: Holder, action: str, *, by_radio: bool) -> None:
        holder.version += 1
        self._journal(holder)
        self._tell(holder, by_radio=by_radio)
        self._log(action, holder)

    def _journal(self, holder: Holder) -> None:
        """Releases go in with the next grant: until then, to forget one only protects more."""
        self._changed[holder.name] = self._unjournalled[holder.name] = holder
        for name, each in self._unjournalled.items():
            self._answer.records[_HOLDER + name] = each.to_journal()
        self._unjournalled.clear()

    def _tell(self, holder: Holder, *, by_radio: bool) -> None:
        issued = holder.issued
        if not issued.spans:
            return
        if holder.is_gang:
            self._link.send(holder.name, m.Permit(holder=holder.name, number=holder.version, spans=issued.spans))
            return
        authority = m.Authority(
            holder=holder.name,
            train_epoch=holder.epoch,
            version=holder.version,
            start_m=issued.start_m,
            spans=issued.spans,
            exits=self._layout.leads_to_yard(issued.spans[-1]),
            slow_orders=self._slow_orders_on(issued),  # Hazard 4.
        )
        fixed = self._rules.signalling == "fixed"
        if by_radio or not fixed or self._rules.cab_updates:
            self._link.send(holder.name, authority)
        if fixed:
            for unit in dict.fromkeys(self._layout.unit_of(s) for _, s in self._layout.signals_along(holder.path)):
                self._link.send(unit, authority)

    def _slow_orders_on(self, track: Path) -> tuple[SlowOrder, ...]:
        return tuple(o for o in self._slow_orders if not o.lifted(self._t_s) and any(map(track.shared, o.spans)))

    def _send_status(self, holder: Holder) -> None:
        status = m.HolderStatus(
            holder=holder.name,
            released_m=holder.path.start_m,
            issued_m=holder.issued_m,
            protected_m=holder.path.end_m,
            head_m=holder.head_m,
            speed_mm_s=holder.speed_mm_s,
            seen_s=holder.seen_s,
            closed=holder.name not in self.holders,
        )
        self._link.send(MANAGEMENT, status)

    def _refuse(self, name: str, refusal: Refused) -> None:
        reason, text, rivals = refusal.reason, str(refusal), refusal.conflicts_with
        self._link.send(MANAGEMENT, m.Refusal(holder=name, reason=reason, conflicts_with=rivals, text=text))
        self._answer.events.append(
            {"kind": "refusal", "holder": name, "reason": reason, "conflicts_with": list(rivals), "text": text}
        )

    def _log(self, action: str, holder: Holder) -> None:
        spans = holder.issued.spans
        self._answer.events.append(
            {
                "kind": "permit" if holder.is_gang else "authority",
                "action": action,
                "holder": holder.name,
                "version": holder.version,
                "from_m": self._layout.post_m(Position(*spans[0][:2])) if spans else None,
                "to_m": self._layout.post_m(Position(spans[-1].segment, spans[-1].to_m)) if spans else None,
                "track": self._layout.segments[spans[-1].segment].track if spans else None,
            }
        )
