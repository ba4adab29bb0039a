"""The life of an authority: request, check, reserve, line the switches, confirm, issue, cut and reverse."""

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.cautions import Cautions
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.dangers import Dangers
from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.halts import Halts
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.messages import AuthorityRequest, Poll
from atcs.protocol.node import earliest
from atcs.protocol.plant import Lie, Switch
from atcs.track.layout import Layout
from atcs.track.path import Path


class Authorities:
    def __init__(
        self,
        layout: Layout,
        desk: Desk,
        field: Field,
        roster: Roster,
        occupancy: Occupancy,
        dangers: Dangers,
        halts: Halts,
        cautions: Cautions,
    ) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._fixed = layout.rules.signalling == "fixed"
        self._desk = desk
        self._field = field
        self._roster = roster
        self._occupancy = occupancy
        self._dangers = dangers
        self._halts = halts
        self._cautions = cautions

    def reserve(self, holder: Holder, request: AuthorityRequest) -> None:
        """Check and reserve in one step, so that no two requests both see free track (hazard 11)."""
        asked, switching = Path(request.spans, request.start_m), request.switching
        if holder.path.spans or holder.version:
            if asked.end_m <= holder.wanted_m:
                return
            issued_m, added_m = holder.issued_m, holder.wanted_m
        else:
            issued_m = added_m = asked.start_m
        path = checks.extended(self._layout, holder, asked, switching=switching)
        self._check_free(holder.name, path.between(issued_m, asked.end_m))
        self._roster.give(holder, path)
        for circuit, _, _ in self._layout.circuits_along(path):  # It may now explain something there.
            self._occupancy.stir(self._layout.circuit_units[circuit])
        if request.restricted or holder.on_sight:
            holder.mark(path.between(added_m, asked.end_m), on_sight=request.restricted)
        holder.issued_m, holder.wanted_m, holder.switching = issued_m, asked.end_m, switching
        if not holder.version:
            holder.believed_m = holder.head_m = issued_m
            self._roster.locate(holder)

    def restrict(self, holder: Holder, end_m: int) -> None:
        """What is issued is cut just there: the signal before might be nearer than the train can stop."""
        self._cut(holder, max(end_m, holder.head_m + 1), "restricted")
        reserved_m = self._layout.last_end_by(holder.path, end_m)
        holder.give_up(max(reserved_m, holder.issued_m) if holder.version else holder.issued_m)
        self._desk.changed[holder.name] = holder

    def reverse(self, holder: Holder, at_m: int, end_m: int) -> None:
        if holder.reversals and at_m == holder.reversed_at_m:
            return
        checks.check_reversible(self._control, holder, at_m, self._dangers.known.values())
        holder.give_up(holder.issued_m)
        holder.reverse(self._layout, at_m, end_m)
        holder.cleared_s = self._desk.t_s + 1
        self._roster.locate(holder)
        self.publish(holder, "reversed", shaken=True)

    def protect(self, holder: Holder) -> None:
        """Keep a train's authority short of every danger, and give it as much of its reservation as that leaves."""
        bar_m, barred_by = holder.wanted_m, None
        if self._dangers.known and (bar := self._dangers.first_bar(holder)):
            bar_m, barred_by = bar
        if barred_by != holder.barred_by:
            holder.barred_by, self._desk.changed[holder.name] = barred_by, holder
            holder.cleared_s = self._desk.t_s + 1  # What has been moving on its track was not the train.
        halt_m = self._halts.review(holder) if holder.halted_by or self._halts.possible else holder.wanted_m
        if bar_m < holder.issued_m:
            if not self._asks_first(holder, bar_m):
                end_m = checks.stand_short_m(self._layout, holder.path, bar_m)
                self._cut(holder, end_m if end_m >= holder.stop_m(self._desk.t_s) else bar_m, "cut")
        elif halt_m < holder.issued_m:
            self._cut(holder, halt_m, "restricted")
        elif holder.wanted_m > holder.issued_m and not holder.reversing:
            try:
                self._line_and_issue(holder, min(bar_m, holder.wanted_m), halt_m)
            except Refused as refusal:
                self._desk.take_back(holder, refusal)
        if holder.version and self._cautions.have_changed(holder):
            self.publish(holder, "cautioned", shaken=True, emergency=True)

    def publish(self, holder: Holder, action: str, *, shaken: bool, emergency: bool = False) -> None:
        holder.version += 1
        holder.shaken |= shaken
        holder.cautions = self._cautions.of(holder)
        self._desk.announce(holder, action, emergency=emergency)

    def _check_free(self, name: str, track: Path) -> None:
        checks.check_free(self._desk.t_s, self._layout, self._field, self._roster, name, track)

    def _asks_first(self, holder: Holder, bar_m: int) -> bool:
        """A train that may well be past a danger gets a moment to say so, before it is put into emergency."""
        if holder.report and not holder.passed_m <= bar_m < holder.passed_m + holder.run_since_m(self._desk.t_s):
            return False
        if holder.asked_s is None:
            holder.asked_s = self._desk.t_s
            self._desk.link.send(holder.name, Poll())
        return self._desk.t_s < holder.asked_s + self._control.retry_s

    def _line_and_issue(self, holder: Holder, to_m: int, halt_m: int) -> None:
        to_m = self._occupancy.admits_to_m(self._desk.t_s, holder, holder.path.between(holder.issued_m, to_m))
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
        holder.lining_s = self._desk.t_s if holder.lining_s is None else holder.lining_s
        timeout_s = holder.lining_s + self._control.reserve_timeout_s
        if self._desk.t_s >= timeout_s:
            names = [f"switch {switch.id}" for switch in unconfirmed]
            raise Refused("switch", f"the field did not confirm {', '.join(names)}", *names)
        expiry_s = min(holder.ordered_s[s.id] for s in unconfirmed) + self._control.switch_age_s
        self._desk.answer.wake_s = earliest(self._desk.answer.wake_s, timeout_s, expiry_s)

    def _lined(self, holder: Holder, switch: Switch, lie: Lie) -> bool:
        """Every switch is ordered, even one that seems to lie right: only its answer shows that it does."""
        ordered_s = holder.ordered_s.get(switch.id)
        if ordered_s is not None and self._field.confirms(self._desk.t_s, switch, lie, ordered_s):
            return True
        if ordered_s is None or self._desk.t_s >= ordered_s + self._control.switch_age_s:
            holder.ordered_s[switch.id] = self._desk.t_s
            self._desk.herald.order(self._desk.t_s, holder.name, switch, lie, self._desk.answer)
        return False

    def _issue(self, holder: Holder, to_m: int) -> None:
        first = not holder.version
        # After a cut, or at its origin on the line, a train may have no signal to tell it of more.
        short_of_signal = self._fixed and self._layout.last_end_by(holder.path, holder.issued_m) != holder.issued_m
        shaken = short_of_signal or holder.believed_m > holder.issued_m or (first and holder.origin is not None)
        holder.issued_m, holder.believed_m = to_m, max(holder.believed_m, to_m)
        if first:
            holder.cleared_s = self._desk.t_s + 1
        if first or not holder.located:
            self._roster.locate(holder)
        holder.ordered_s.clear()
        self.publish(holder, "issued", shaken=shaken)

    def _cut(self, holder: Holder, end_m: int, action: str) -> None:
        """The track that is cut stays protected until the train confirms (hazards 8 and 9)."""
        end_m = max(end_m, holder.path.start_m + 1)
        if holder.version and end_m < holder.issued_m:
            holder.issued_m = end_m
            self.publish(holder, action, shaken=True, emergency=action == "cut")
