"""Switches that a person asks for: from the console, a cab, a work vehicle, or by a code."""

from typing import Final, NamedTuple

from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.herald import Declined
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.addresses import CONSOLE
from atcs.protocol.conditions import SwitchRequest
from atcs.protocol.node import sooner
from atcs.protocol.plant import Switch
from atcs.track.layout import Layout
from atcs.track.path import turned

_NEAR_M: Final = 1000
"""A crew may work a switch that is no further than this from its own track."""


class _Throw(NamedTuple):
    asker: str
    request: SwitchRequest
    ordered_s: int


class Throws:
    def __init__(self, layout: Layout, desk: Desk, field: Field, roster: Roster) -> None:
        self._layout = layout
        self._desk = desk
        self._field = field
        self._roster = roster
        self.under_way: list[_Throw] = []

    def ask(self, asker: str, request: SwitchRequest) -> None:
        desk, t_s, switches = self._desk, self._desk.t_s, self._layout.plant.switches
        try:
            if not 0 <= request.switch < len(switches):
                raise Declined(f"there is no switch {request.switch}")
            switch = switches[request.switch]
            self._check_asker(asker, switch)
            self._check_free(asker, switch)
        except Declined as refusal:
            desk.herald.decline(t_s, asker, request.number, refusal)
            return
        if holder := self._roster.holders.get(asker):  # What the field confirmed for its route no longer holds.
            holder.ordered_s.pop(switch.id, None)
        desk.herald.order(t_s, asker, switch, request.lie, desk.answer)
        self.under_way.append(_Throw(asker, request, t_s))

    def review(self) -> None:
        """Whoever asked is answered when the switch has locked, on his order or on a later one."""
        desk, t_s = self._desk, self._desk.t_s
        for throw in list(self.under_way):
            asker, request, ordered_s = throw
            switch = self._layout.plant.switches[request.switch]
            name, give_up_s = self._name(switch), ordered_s + self._layout.rules.control.switch_age_s
            if self._field.has_locked(switch, request.lie, ordered_s):
                desk.herald.respond(t_s, asker, request.number, f"{name} is locked {request.lie}")
            elif t_s >= give_up_s:
                desk.herald.decline(t_s, asker, request.number, Declined(f"{name} did not lock {request.lie}"))
            else:
                desk.answer.wake_s = sooner(desk.answer.wake_s, give_up_s)
                continue
            self.under_way.remove(throw)

    def _check_asker(self, asker: str, switch: Switch) -> None:
        layout, name = self._layout, self._name(switch)
        if asker == CONSOLE or asker == layout.unit_of(switch):
            if switch.hand:
                raise Declined(f"{name} has no motor, and only a crew that is there can line it")
            return
        holder = self._roster.holders.get(asker)
        near = [on for span in switch.fouling for way in (span, turned(span)) for on in layout.beyond(way, _NEAR_M)]
        if holder is None or not holder.path.meets((*switch.fouling, *near)):
            raise Declined(f"{asker} holds no track near {name}")

    def _check_free(self, asker: str, switch: Switch) -> None:
        """A train may have it lined for track that is only reserved, and a gang inside its own permit (hazard 16)."""
        rivals = [
            holder.name
            for holder in self._roster.along(switch.fouling)
            if (holder.name != asker and asker not in holder.admitted)
            or (not holder.is_gang and holder.believed.meets(switch.fouling))
        ]
        if rivals:
            raise Declined(f"{self._name(switch)} is held for {', '.join(rivals)}", *rivals)
        state = self._field.circuit(self._desk.t_s, switch.circuit)
        if state is None or state.occupied:
            raise Declined(f"the track at {self._name(switch)} is not known to be clear")

    def _name(self, switch: Switch) -> str:
        return f"the switch at km {self._layout.points_m(switch) / 1000:.1f}"
