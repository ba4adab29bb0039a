"""The railroad as it really is. A tick is `advance`, then `readings` and `take` for each node called, then `plan`."""

from math import inf
from typing import Final

from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY
from atcs.protocol.messages import Authority, Envelope
from atcs.protocol.node import earliest, sooner
from atcs.protocol.panels import NoticePosted, OrderFilled
from atcs.protocol.traffic import Service
from atcs.protocol.wires import (
    HardwareUpset,
    Output,
    Reading,
    ShutDown,
    SwitchedOff,
    VoiceCall,
)
from atcs.scenario import model
from atcs.scenario.railroad import Railroad
from atcs.world.aerials import Aerials
from atcs.world.agenda import Agenda
from atcs.world.faults import Faults
from atcs.world.gangs.gang import Gang
from atcs.world.logbook import Logbook
from atcs.world.monitor import Monitor
from atcs.world.outcome import Outcome
from atcs.world.places import is_on_track
from atcs.world.surroundings import Surroundings
from atcs.world.trackside.crossings import Crossing, Highway
from atcs.world.trackside.devices import Devices
from atcs.world.trackside.signals import Signals
from atcs.world.trackside.unit_wires import UnitWires
from atcs.world.trains.fleet import Fleet
from atcs.world.trains.train import Train
from atcs.world.trains.trouble import trouble_of
from atcs.world.wiring import Wiring

_SETTLE_S: Final = 5
"""Dispatch and the wayside units start this long before anything is asked of them."""
_TRACE_EVERY_S: Final = 120


class World:
    def __init__(self, railroad: Railroad) -> None:
        self._layout = layout = railroad.layout
        scenario = railroad.scenario
        self.wiring = Wiring()
        self.agenda = Agenda()
        self.monitor = Monitor(layout.plant, railroad.slow_orders, layout.rules.control, scenario.radio.latency_s)
        self.devices = Devices(layout, self.wiring, self.agenda)
        self.logbook = Logbook(layout)
        self.aerials = Aerials(railroad, self.wiring, self.agenda)
        self.trains: dict[str, Train] = {}
        """Those whose locomotives are switched on."""
        self.signals = Signals(layout, self.trains)
        self._around = around = self._surroundings(scenario)
        self.faults = Faults(scenario.faults, around)
        self.gangs = {plan.id: Gang(plan, around) for plan in scenario.gangs}
        self._fleet = Fleet(scenario, railroad.services, around)
        self.journeys = self._fleet.journeys
        self._unit_wires = UnitWires(around, self.gangs)
        self._struck_off: set[str] = set()
        self._unfinished = {*self.journeys, *self.gangs}
        self._busy_until_s = 0
        ordered_s = (command.start_s for command in scenario.commands if command.do in ("start_train", "start_gang"))
        self.start_s = self._traced_s = (earliest(self.agenda.next_s(), self.faults.due_s, *ordered_s) or 0) - _SETTLE_S
        self._crossings: dict[str, Crossing] = {}
        """By their units."""
        for device in scenario.devices:
            if unit := device.unit:
                self._crossings[unit] = Crossing(device, unit, around)
                self._crossings[unit].expect(self.start_s + _SETTLE_S)
            elif device.kind == "highway_crossing":
                around.highways[device.at_m] = Highway(device, around)

    def _surroundings(self, scenario: model.Scenario) -> Surroundings:
        return Surroundings(
            self._layout,
            self.agenda,
            self.aerials,
            self.devices,
            self.signals,
            self.wiring,
            self.monitor,
            self.logbook,
            scenario.seed,
            self.trains,
            ups={},
            hotbox_detectors_m=[device.at_m for device in scenario.devices if device.kind == "hotbox_detector"],
            crews=scenario.crews,
            has_signals=self._layout.rules.signalling == "fixed",
        )

    @property
    def finished(self) -> bool:
        return not self._unfinished

    @property
    def arrived(self) -> int:
        return self.logbook.arrivals

    # What commands change.

    def keep_busy(self, until_s: int) -> None:
        self._busy_until_s = max(self._busy_until_s, until_s)

    def add_train(self, train: model.Train, service: Service) -> None:
        self._fleet.add(train, service)
        self._unfinished.add(train.id)

    def add_gang(self, plan: model.Gang) -> None:
        self.gangs[plan.id] = Gang(plan, self._around)
        self._unfinished.add(plan.id)

    def change_work(self, service: Service) -> None:
        self._fleet.change_work(service)

    def strike_off(self, t_s: int, name: str) -> None:
        """One whose node is running is finished once that has signed off."""
        self._fleet.strike_off(name)
        if train := self.trains.get(name):
            train.strike_off()
        elif (gang := self.gangs.get(name)) and gang.state != "off":
            self._struck_off.add(name)
            if gang.state != "done":
                gang.sign_off(t_s)
            if name not in self._unfinished:
                del self.gangs[name]
        else:
            if gang := self.gangs.pop(name, None):
                self.agenda.book(gang, None)
            self._unfinished.discard(name)

    # The tick.

    def next_s(self, t_s: int) -> int | None:
        return t_s + 1 if self.wiring.readings else sooner(self.agenda.next_s(), self.faults.due_s)

    def busy_until_s(self) -> int:
        """The last time at which anything moved, or at which anything is due to."""
        trains = (max(t.moved_s, t.motion.go_s) for t in self.trains.values() if t.state != "wrecked")
        gangs = (gang.busy_until_s(self.agenda.now_s) for gang in self.gangs.values())
        return max([self._busy_until_s, self._fleet.busy_until_s, self.faults.busy_until_s, *trains, *gangs])

    def advance(self, t_s: int) -> None:
        self.agenda.run(t_s)
        if self.faults.due_s is not None and t_s >= self.faults.due_s:
            self.faults.act(t_s)
            self._fleet.watch_faulty_engines()

    def started(self, t_s: int, node: str) -> None:
        """Tell a node that has just started what its wires are saying."""
        self.silenced(t_s, node)  # A new process would not know to put its signals back.
        if node == HANDLER:
            self.aerials.handler_started()
        elif train := self.trains.get(node):
            train.lookout.sighted = {}
            self.wiring.call(node)
        elif gang := self.gangs.get(node):
            self.wiring.readings.pop(node, None)
            gang.use_terminal(t_s)
        elif crossing := self._crossings.get(node):
            self.wiring.readings.pop(node, None)
            crossing.use_unit()
        else:
            self.wiring.readings[node] = [HardwareUpset(present=True)] if node == SAFETY and self.wiring.upsets else []
            self.devices.sense_all(node)

    def silenced(self, t_s: int, node: str) -> None:
        """A node has been killed, or has not answered."""
        self.signals.drop_all(t_s, node)

    def delivered(self, t_s: int, envelope: Envelope) -> None:
        """The monitor judges a train by the authorities that have reached it, so it hears of each message."""
        body = envelope.body
        if self.monitor.dangers.present:
            self.monitor.dangers.delays.delivered(envelope)
        if type(body) is Authority and envelope.sender == SAFETY and body.holder == envelope.receiver:
            train = self.trains.get(body.holder)
            if train and train.state != "gone" and is_on_track(self._layout, body):
                train.catch_up(t_s)  # What it has done so far is judged by what it had been told so far.
                self.monitor.told(t_s, train, body, envelope.sent_s)
                train.duties.version = max(train.duties.version, body.version)

    def readings(self, t_s: int, node: str) -> list[Reading]:
        train, wired = self.trains.get(node), self.wiring.readings
        readings: list[Reading] = [] if train is None else [train.gauges(t_s)]
        if node in wired:
            readings += wired[node]
            del wired[node]
        return readings

    def take(self, t_s: int, node: str, outputs: list[Output]) -> bool:
        """Returns whether the node has been switched off."""
        if train := self.trains.get(node):
            train.catch_up(t_s)
            train.take(t_s, outputs)
        elif gang := self.gangs.get(node):
            gang.take(t_s, outputs)
        elif node == SAFETY:
            for output in outputs:
                self._obey_dispatch(t_s, output)
        elif node == MANAGEMENT:
            self.wiring.for_office += [output for output in outputs if type(output) is OrderFilled]
        elif crossing := self._crossings.get(node):
            crossing.take(t_s, outputs)
        else:
            for output in outputs:
                self._unit_wires.take(t_s, node, output)
        return any(type(output) is SwitchedOff for output in outputs) and self._switch_off(node)

    def _switch_off(self, node: str) -> bool:
        """Returns whether the node's work really is done."""
        train, gang = self.trains.get(node), self.gangs.get(node)
        if not (train and train.state == "gone") and not (gang and gang.work.to_s is not None):
            return False
        if train:
            self._fleet.switch_off(train)
        if node in self._struck_off:
            del self.gangs[node]
        self._unfinished.discard(node)
        return True

    def plan(self, t_s: int) -> None:
        """Close the tick."""
        if not self._around.touched:
            return
        self._fleet.plan(t_s)
        if self.logbook.write_trace and t_s >= self._traced_s + _TRACE_EVERY_S:
            self._traced_s = t_s
            on_line = (t.motion.t_s for t in self.trains.values() if t.on_line)
            self.logbook.flush_trace(min(on_line, default=t_s))

    def outcome(self, t_s: int) -> Outcome:
        for train in self.trains.values():
            train.catch_up(t_s)
        self.logbook.flush_trace(inf)
        for name, journey in self.journeys.items():
            if journey.departed_s is not None:
                journey.on_line_s = (t_s if journey.arrived_s is None else journey.arrived_s) - journey.departed_s
            if journey.arrived_s is None:
                journey.trouble = trouble_of(self.trains.get(name), self._around)
                if "wrecked" not in journey.trouble and (outages := self.faults.holding_up(name)):
                    journey.trouble += f"; never mended: {', '.join(outages)}"
        work = [gang.work for name, gang in self.gangs.items() if name not in self._struck_off]
        passages = sorted(self.logbook.passages, key=lambda passage: passage[:2])
        journeys = list(self.journeys.values())
        faults = self.faults.records(t_s, journeys)
        return Outcome(journeys, work, passages, sorted(self.monitor.findings), t_s, faults=faults)

    def _obey_dispatch(self, t_s: int, output: Output) -> None:
        if type(output) is ShutDown and self.wiring.shut_down_s is None:
            self.wiring.shut_down_s = t_s
            self.wiring.down[SAFETY] += 1
        elif type(output) is VoiceCall and (train := self.trains.get(output.train)):
            train.catch_up(t_s)
            train.duties.called(t_s, output)
            self.wiring.events.append({"kind": "voice_call", "train": output.train})
        elif type(output) is NoticePosted:
            self.monitor.posted(t_s, output.notice, lifted=output.lifted)
