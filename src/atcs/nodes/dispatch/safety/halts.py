"""Where a train must stop for its crew to see to something: a hand switch, or track that it must inspect."""

from typing import NamedTuple

from atcs.nodes.dispatch.safety.checks import STRANDED_M, short_of_switches_m
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.notices import Notices
from atcs.protocol.conditions import LineSwitch, Notice
from atcs.protocol.link import Link
from atcs.protocol.messages import Poll
from atcs.protocol.node import Answer, sooner
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m


class Halt(NamedTuple):
    at_m: int
    text: str


class _Inspection:
    """One train's dealings with one notice."""

    def __init__(self, since_s: int) -> None:
        self.since_s = since_s
        self.stood_s: int | None = None
        self.done = False


class Halts:
    def __init__(self, layout: Layout, field: Field, notices: Notices, link: Link) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._field = field
        self._notices = notices
        self._link = link
        self.has_hand_switches = any(switch.hand for switch in layout.plant.switches)
        self._inspections: dict[str, dict[int, _Inspection]] = {}
        self._prompted: dict[str, LineSwitch] = {}

    def first(self, t_s: int, train: Holder, answer: Answer) -> Halt | None:
        """It lies inside the train's authority only if the train can stop there."""
        halts = [self._hand_switch(train)] if self.has_hand_switches else []
        for notice in self._notices.in_force.values():
            if notice.what == "stop_and_inspect":
                halts.append(self._inspection(t_s, train, notice, answer))
        found = [halt for halt in halts if halt is not None]
        return min(found) if found else None

    def forget(self, train: str) -> None:
        self._inspections.pop(train, None)
        self._prompted.pop(train, None)

    def _hand_switch(self, train: Holder) -> Halt | None:
        layout = self._layout
        for at_m, switch, lie in layout.switches_along(train.path) or []:
            if switch.hand and train.issued_m <= at_m < train.wanted_m and self._field.lie(switch) != lie:
                prompt = LineSwitch(switch=switch.id, lie=lie)
                if self._prompted.get(train.name) != prompt:
                    self._prompted[train.name] = prompt
                    self._link.send(train.name, prompt)
                end_m = max(short_of_switches_m(layout, train.path, at_m), train.issued_m)
                return Halt(end_m, f"its crew to line the hand switch at km {layout.points_m(switch) / 1000:.1f}")
        self._prompted.pop(train.name, None)
        return None

    def _inspection(self, t_s: int, train: Holder, notice: Notice, answer: Answer) -> Halt | None:
        """One that is too near to stop only slows. That is judged by a report made since it was found to be so."""
        entries_m = [shared[0] for shared in map(train.path.shared, notice.spans) if shared]
        if not entries_m:
            return None
        end_m = short_of_switches_m(self._layout, train.path, min(entries_m))
        known = self._inspections.setdefault(train.name, {})
        if notice.number not in known:
            known[notice.number] = _Inspection(t_s)
            if end_m < train.issued_m:
                self._link.send(train.name, Poll())
        inspection, text = known[notice.number], "its crew to stop and inspect the track"
        if end_m < train.issued_m and (train.report is None or train.report.measured_s < inspection.since_s):
            return None if inspection.done else Halt(train.issued_m, text)
        # A first authority must hold the whole train, and leave it room to start.
        nearest_m = (
            min(train.issued_m, train.stop_m(t_s)) if train.version else train.front_m + overrun_m(self._control)
        )
        inspection.done |= end_m < nearest_m
        if train.stands and train.version and end_m - train.front_m <= overrun_m(self._control) + STRANDED_M:
            inspection.stood_s = t_s if inspection.stood_s is None else inspection.stood_s
            inspection.done |= t_s >= inspection.stood_s + self._control.inspect_s
            if not inspection.done:
                answer.wake_s = sooner(answer.wake_s, inspection.stood_s + self._control.inspect_s)
        return None if inspection.done else Halt(end_m, text)
