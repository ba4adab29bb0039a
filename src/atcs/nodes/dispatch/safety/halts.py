"""Where a train must stop for its crew to see to something: a hand switch, or track that it must inspect."""

from typing import Final, NamedTuple

from atcs.nodes.dispatch.safety.checks import STRANDED_M, short_of_switches_m
from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.notices import Notices
from atcs.protocol.conditions import LineSwitch, Notice
from atcs.protocol.messages import Poll
from atcs.protocol.node import sooner
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m

_TOLD_S: Final = 30
"""For word to reach a train, and for its brakes to take hold."""
_INSPECT: Final = "its crew to stop and inspect the track"


class Halt(NamedTuple):
    at_m: int
    text: str


class _Inspection:
    """One train's dealings with one notice."""

    def __init__(self, since_s: int) -> None:
        self.since_s = since_s
        self.until_s: int | None = None
        """How long it must go on standing."""
        self.done = False


class Halts:
    def __init__(self, layout: Layout, desk: Desk, field: Field, notices: Notices) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._desk = desk
        self._field = field
        self._notices = notices
        self._has_hand_switches = any(switch.hand for switch in layout.plant.switches)
        self._inspections: dict[str, dict[int, _Inspection]] = {}
        self._prompted: dict[str, tuple[int, LineSwitch]] = {}
        """What each train was last asked to line, and the epoch of the computer that was asked."""

    @property
    def possible(self) -> bool:
        return self._has_hand_switches or bool(self._notices.in_force)

    def review(self, train: Holder) -> int:
        """Returns how far a train may go. That lies inside its authority only if it can stop there."""
        halts = [self._hand_switch(train)]
        halts += [self._inspection(train, n) for n in self._notices.in_force.values() if n.what == "stop_and_inspect"]
        first = min((halt for halt in halts if halt is not None), default=None)
        halted_by = first.text if first else None
        if halted_by != train.halted_by:
            train.halted_by, self._desk.changed[train.name] = halted_by, train
        return first.at_m if first else train.wanted_m

    def forget(self, train: str) -> None:
        self._inspections.pop(train, None)
        self._prompted.pop(train, None)

    def _hand_switch(self, train: Holder) -> Halt | None:
        layout = self._layout
        for at_m, switch, lie in layout.switches_along(train.path) or []:
            if switch.hand and train.issued_m <= at_m < train.wanted_m and self._field.lie(switch) != lie:
                prompt = LineSwitch(switch=switch.id, lie=lie)
                if self._prompted.get(train.name) != (train.epoch, prompt):
                    self._prompted[train.name] = (train.epoch, prompt)
                    self._desk.link.send(train.name, prompt)
                end_m = max(short_of_switches_m(layout, train.path, at_m), train.issued_m)
                return Halt(end_m, f"its crew to line the hand switch at km {layout.points_m(switch) / 1000:.1f}")
        self._prompted.pop(train.name, None)
        return None

    def _inspection(self, train: Holder, notice: Notice) -> Halt | None:
        """One that is too near to stop only slows. That is judged by where it has said that it is, since then."""
        entries_m = [shared[0] for shared in map(train.path.shared, notice.spans) if shared]
        if not entries_m:
            return None
        end_m, t_s = short_of_switches_m(self._layout, train.path, min(entries_m)), self._desk.t_s
        known, given = self._inspections.setdefault(train.name, {}), end_m < train.issued_m
        if notice.number not in known:
            known[notice.number] = _Inspection(t_s)
            if given:
                self._desk.link.send(train.name, Poll())
        inspection, report = known[notice.number], train.report
        if inspection.done:
            return None
        if given and (report is None or report.measured_s < inspection.since_s or not train.located):
            return Halt(train.issued_m, _INSPECT)
        if train.version:
            too_near = given and end_m < train.stop_m(t_s) + train.speed_mm_s * _TOLD_S // 1000
        else:  # A first authority must hold the whole train, and leave it room to start.
            too_near = end_m < train.front_m + overrun_m(self._control)
        inspection.done = too_near or self._has_stood(train, end_m, inspection)
        return None if inspection.done else Halt(end_m, _INSPECT)

    def _has_stood(self, train: Holder, end_m: int, inspection: _Inspection) -> bool:
        desk = self._desk
        if not (train.version and train.stands and end_m - train.front_m <= overrun_m(self._control) + STRANDED_M):
            inspection.until_s = None
            return False
        if inspection.until_s is None:
            inspection.until_s = desk.t_s + self._control.inspect_s
        if desk.t_s >= inspection.until_s:
            return True
        desk.answer.wake_s = sooner(desk.answer.wake_s, inspection.until_s)
        return False
