"""Begins each fault at its time and place, and mends it."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass

from atcs.protocol.addresses import is_reserved
from atcs.protocol.node import Event, earliest
from atcs.scenario.faults import ON_A_TRAIN, turn_of
from atcs.scenario.model import Fault
from atcs.world.faults import nodes, track, trains
from atcs.world.faults.effect import Effect
from atcs.world.faults.rogue import Rogue
from atcs.world.faults.set_out import SetOut
from atcs.world.outcome import FaultRecord, Journey
from atcs.world.surroundings import Surroundings

_EFFECTS: dict[str, type[Effect]] = {
    **dict.fromkeys(ON_A_TRAIN, trains.InATrain),
    "emergency_brake": trains.EmergencyBrake,
    "hotbox": trains.Hotbox,
    "broken_rail": track.BrokenRail,
    "high_water": track.Detected,
    "intrusion": track.Detected,
    "bridge_open": track.Detected,
    "crossing_failed": track.FailedCrossing,
    "switch_unlocked": track.UnlockedSwitch,
    "switch_stuck": track.StuckSwitch,
    "signal_dark": track.DarkSignal,
    "transponder_missing": track.MissingTransponder,
    "rogue": Rogue,
    "radio_outage": nodes.RadioOutage,
    "crash": nodes.Crash,
    "safety_hardware": nodes.SafetyHardware,
}


@dataclass(eq=False)
class _Entry:
    effect: Effect
    when: tuple[str, int] | None
    """The train that must first reach a post."""
    mend_s: int | None = None


class Faults:
    def __init__(self, faults: Iterable[Fault], around: Surroundings) -> None:
        self._around = around
        self._effects: list[Effect] = []
        self._coming: list[_Entry] = []
        self._present: list[_Entry] = []
        self.due_s: int | None = None
        self.busy_until_s = 0
        for fault in faults:
            self.add(fault, injected=False)

    def add(self, fault: Fault, *, injected: bool, when: tuple[str, int] | None = None) -> None:
        if when is None and fault.train is not None and fault.at_m is not None and fault.kind != "transponder_missing":
            when = (fault.train, fault.at_m)
        kind = SetOut if fault.kind == "hotbox" and fault.track else _EFFECTS[fault.kind]
        effect = kind(FaultRecord(fault, injected, post_m=fault.at_m), self._around)
        self._effects.append(effect)
        insort(self._coming, _Entry(effect, when), key=lambda entry: turn_of(entry.effect.fault))
        self.due_s = earliest(self.due_s, fault.start_s)

    def act(self, t_s: int) -> None:
        for entry in list(self._present):
            if entry.mend_s is not None and t_s >= entry.mend_s:
                self._mend(t_s, entry)
            elif entry.effect.watchful:
                entry.effect.tick(t_s)
        for entry in list(self._coming):
            if t_s >= entry.effect.fault.start_s:
                self._try(t_s, entry)
        dangers = self._around.monitor.dangers
        dangers.tick(t_s)
        self.due_s = earliest(
            t_s + 1 if dangers.timing or any(entry.effect.watchful for entry in self._present) else None,
            *(entry.mend_s for entry in self._present),
            *(max(entry.effect.fault.start_s, t_s + 1) for entry in self._coming),
        )

    def records(self, t_s: int, journeys: Iterable[Journey]) -> list[FaultRecord]:
        begun = [(effect, effect.record.started_s) for effect in self._effects]
        for journey in journeys:
            for effect, from_s in begun:
                to_s = t_s if effect.record.mended_s is None else effect.record.mended_s
                if from_s is not None and effect.touched(journey, from_s, to_s):
                    effect.record.touched.add(journey.train)
        return [effect.record for effect in self._effects]

    def holding_up(self, train: str) -> list[str]:
        """The faults now present in the computers and radios that a train depends on. None gives a reason itself."""
        faults = (entry.effect.fault for entry in self._present if isinstance(entry.effect, nodes.InANode))
        shared = (fault for fault in faults if fault.node is None or fault.node == train or is_reserved(fault.node))
        return list(dict.fromkeys(f"{fault.kind} of {fault.node}" if fault.node else fault.kind for fault in shared))

    def _try(self, t_s: int, entry: _Entry) -> None:
        effect = entry.effect
        if entry.when and not self._reached(t_s, *entry.when):
            return
        entry.when = None
        if not effect.can_begin(t_s):
            return
        self._coming.remove(entry)
        self._present.append(entry)
        effect.record.started_s = t_s
        effect.begin(t_s)
        lasting_s = effect.default_s if effect.fault.lasting_s is None else effect.fault.lasting_s
        entry.mend_s = None if lasting_s is None else t_s + max(lasting_s, 1)
        self.busy_until_s = max(self.busy_until_s, entry.mend_s or t_s)
        self._log("fault", effect.record)

    def _reached(self, t_s: int, name: str, post_m: int) -> bool:
        train = self._around.trains.get(name)
        if train is None or train.way is None or not train.on_line:
            return False
        at_m = train.way.post_m(train.head_m(t_s))[0]
        return at_m >= post_m if train.service.up else at_m <= post_m

    def _mend(self, t_s: int, entry: _Entry) -> None:
        self._present.remove(entry)
        entry.effect.mend(t_s)
        entry.effect.record.mended_s = t_s
        self._log("fault_mended", entry.effect.record)

    def _log(self, kind: str, record: FaultRecord) -> None:
        fault = record.fault
        details: Event = {"train": fault.train, "at_m": record.post_m, "track": fault.track, "target": fault.node}
        given = {key: value for key, value in details.items() if value is not None}
        self._around.wiring.events.append({"kind": kind, "what": fault.kind, **given, "injected": record.injected})
