"""Passes on what happens in a run: to the logs, to the consoles' taps, and to whoever listens for events."""

from collections.abc import Callable

from atcs.protocol.addresses import WORLD
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.reports.logs import Logs
from atcs.runtime.tap import Tap
from atcs.world.monitor.finding import Finding
from atcs.world.outcome import Alarm
from atcs.world.world import World


class Scribe:
    def __init__(self) -> None:
        self.logs = Logs()
        self.taps: list[Tap] = []
        self.listeners: list[Callable[[Event], None]] = []
        self.waiting_for: dict[str, str] = {}
        """By train, what management last said that it waits for."""
        self.alarms: list[Alarm] = []
        self._findings = 0

    def message(self, t_s: int, envelope: Envelope, fate: str) -> None:
        self.logs.message(envelope, t_s if fate == "delivered" else None, fate)
        for tap in self.taps:
            tap.message(t_s, envelope, fate)

    def event(self, t_s: int, node: str, event: Event) -> None:
        self.logs.event(t_s, node, event)
        for tap in self.taps:
            tap.event(t_s, node, event)
        kind = event.get("kind")
        if kind == "waiting":
            self.waiting_for[str(event.get("train"))] = str(event.get("for") or "")
        elif kind == "alarm":
            at_m = event.get("at_m")
            post_m = at_m if isinstance(at_m, int) else None
            self.alarms.append(Alarm(t_s, str(event.get("what")), str(event.get("text")), post_m))
        for listener in self.listeners:
            listener(event | {"t_s": t_s, "node": node})

    def hear_world(self, t_s: int, world: World) -> None:
        """Its events at this tick, and then what its monitor has found."""
        if world.wiring.events:
            for event in world.wiring.events:
                self.event(t_s, WORLD, event)
            world.wiring.events.clear()
        while self._findings < len(world.monitor.findings):
            self.event(t_s, "monitor", _as_event(world.monitor.findings[self._findings]))
            self._findings += 1


def _as_event(finding: Finding) -> Event:
    kind = "unavoidable" if finding.unavoidable else "violation"
    details: Event = {"what": finding.what, "who": list(finding.who), "at_m": finding.at_m, "text": finding.text}
    return {"kind": kind, "began_s": finding.t_s, **details}
