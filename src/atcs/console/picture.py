"""What every console would be showing, worked out from the messages, wires and events so far."""

from collections import deque
from collections.abc import Sequence

from atcs.console.belief import Belief
from atcs.console.displays import Display
from atcs.console.truth import Truth
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY, is_reserved
from atcs.protocol.messages import Ack, Envelope
from atcs.protocol.node import Event
from atcs.protocol.wires import Output, SwitchedOff

OFFICE = (SAFETY, MANAGEMENT, CONSOLE)
_LOG_LINES = 60
_UNLOGGED = (
    "waiting",
    "switch_order",
    "replan",
    "hand_over",
    "voice_exchange",
    "message_fault",
    "warning",
    "health",
)

Line = tuple[int, int, str, Event]
"""Its number, its time, its node and its event."""


class Picture:
    """Plain data, so that it can be pickled."""

    def __init__(self) -> None:
        self.belief = Belief()
        self.displays: dict[str, Display] = {}
        """Of each cab and terminal that is switched on."""
        self.truth: Truth | None = None
        self.office_log: deque[Line] = deque(maxlen=_LOG_LINES)
        self.field_log: deque[Line] = deque(maxlen=_LOG_LINES)
        """What happened out on the line, of which dispatch is not told."""
        self.faults: list[Line] = []
        self.violations = 0
        self._lines = 0
        self._off: set[str] = set()
        self._latest: dict[str, dict[str, tuple[int, int]]] = {}

    def message(self, t_s: int, envelope: Envelope, fate: str) -> None:
        body, sender, receiver = envelope.body, envelope.sender, envelope.receiver
        if type(body) is Ack:
            return
        if display := self._display(sender):
            display.sent(body)
        if fate == "delivered" and (display := self._display(receiver)):
            display.received(body)
        if (sender in OFFICE or (fate == "delivered" and receiver in OFFICE)) and self._is_news(envelope):
            self.belief.hear(t_s, envelope)

    def outputs(self, t_s: int, node: str, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if node in OFFICE:
                self.belief.see(output)
            elif type(output) is SwitchedOff:
                self.displays.pop(node, None)
                self._off.add(node)
            elif display := self._display(node):
                display.show(t_s, output)

    def event(self, t_s: int, node: str, event: Event) -> None:
        kind = event.get("kind")
        self._lines += 1
        line = (self._lines, t_s, node, event)
        if node in OFFICE:
            self.belief.note(t_s, node, event)
        elif node in self.displays:
            self.displays[node].note(t_s, event)
        if kind == "fault":
            self.faults.append(line)
        elif kind == "fault_mended":
            began = event | {"kind": "fault"}
            same = [fault for fault in self.faults if fault[3] == began]
            for fault in same[:1] or [f for f in self.faults if f[3].get("what") == event.get("what")][:1]:
                self.faults.remove(fault)
        self.violations += kind == "violation"
        routine = kind == "authority" and event.get("action") in ("issued", "repeated")
        if kind not in _UNLOGGED and not routine:
            (self.office_log if node in OFFICE else self.field_log).append(line)

    def sample(self, t_s: int, truth: Truth, _: None) -> None:
        self.truth = truth

    def _display(self, node: str) -> Display | None:
        if node not in self.displays and not (node in self._off or is_reserved(node)):
            self.displays[node] = Display()
        return self.displays.get(node)

    def _is_news(self, envelope: Envelope) -> bool:
        """A message that has been overtaken, or is a repeat, says nothing."""
        latest = self._latest.setdefault(envelope.sender, {})
        key, order = envelope.body.key, (envelope.epoch, envelope.sequence)
        if order <= latest.get(key, (-1, -1)):
            return False
        latest[key] = order
        return True
