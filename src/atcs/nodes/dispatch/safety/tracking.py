"""Follows each train by its own reports and the field's, and releases the track behind it."""

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.authorities import Authorities
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol import messages as m
from atcs.track.layout import Layout


class Tracking:
    def __init__(
        self, layout: Layout, desk: Desk, field: Field, roster: Roster, occupancy: Occupancy, authorities: Authorities
    ) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._fixed = layout.rules.signalling == "fixed"
        self._desk = desk
        self._field = field
        self._roster = roster
        self._occupancy = occupancy
        self._authorities = authorities
        self._unit_epochs: dict[str, int] = {}
        self.changed_circuits: set[int] = set()
        """Since the occupancy was last reviewed."""

    def listens_to(self, envelope: m.Envelope) -> bool:
        """A second computer that claims a train is not even acknowledged, so it asks until it may take over."""
        holder = self._roster.holders.get(envelope.sender)
        if holder is None or holder.is_gang or not holder.version or holder.epoch == envelope.epoch:
            return True
        name, epoch, body = holder.name, envelope.epoch, envelope.body
        if type(body) is not m.LocationReport:
            return False
        if checks.may_take_over(self._desk.t_s, self._control, holder, epoch, body):
            return True
        if holder.turned_away != epoch:
            holder.turned_away = epoch
            self._desk.refuse(name, Refused("second_claim", f"another computer holds {name}'s authority", name))
        return False

    def hear_train(self, name: str, epoch: int, report: m.LocationReport) -> Holder | None:
        """Returns the train if it has finished."""
        if name in self._desk.records.closed:
            return None
        holder = self._roster.holders.get(name) or self._roster.add(Holder(name))
        if holder.is_gang:
            return None
        if not holder.version:
            holder.epoch, holder.origin = epoch, report.head
        taken_over = holder.epoch != epoch
        if report.finished:
            return holder
        holder.epoch = epoch
        holder.hear(self._desk.t_s, report)
        if not holder.reversing:
            holder.trim(checks.released_by_report(self._desk.t_s, self._layout, self._field, holder, report.safe_rear))
        self._roster.locate(holder)
        self._desk.changed[name] = holder
        self._desk.records.note(holder)
        # Under fixed block, one that has run past a signal, or faces one that will not clear, is told by radio.
        waits = holder.stands and report.end_m is not None and report.end_m - holder.front_m < checks.STRANDED_M
        if taken_over or (self._fixed and waits and (report.end_m or 0) < holder.issued_m):
            self._authorities.publish(holder, "repeated", shaken=True)
        return None

    def hear_unit(self, unit: str, epoch: int, report: m.FieldReport) -> None:
        changed = self._field.take(unit, report)
        self.changed_circuits.update(changed)
        self._occupancy.stir(unit)
        spans = [span for circuit in changed for span in self._layout.circuit_spans[circuit]]
        for holder in self._roster.along(tuple(spans)):
            by_circuits = self._fixed or (holder.by_voice and holder.under_way)
            trusted = holder.barred_by is None and not holder.reversing
            if by_circuits and trusted and holder.version and not holder.is_gang:
                released_m = holder.path.start_m
                checks.follow_circuits(self._desk.t_s, self._layout, self._field, holder)
                if holder.path.start_m > released_m:
                    self._roster.locate(holder)
                    self._desk.changed[holder.name] = holder
                    self._desk.records.note(holder)
        if self._fixed and self._unit_epochs.get(unit, 1) < epoch:  # It has restarted, with its signals at stop.
            for holder in self._roster.holders.values():
                if holder.version and not holder.is_gang:
                    self._desk.herald.tell(self._desk.t_s, holder)
        self._unit_epochs[unit] = epoch
