"""The railroad as it really is. A tick is `advance`, then `readings` and `take` for each node called, then `plan`."""

from math import inf
from typing import Final

from msgspec.structs import replace

from atcs.protocol.addresses import SAFETY
from atcs.protocol.messages import Authority, Envelope
from atcs.protocol.node import earliest, sooner
from atcs.protocol.setup import OnboardSetup
from atcs.protocol.traffic import Service
from atcs.protocol.wires import (
    HardwareUpset,
    Output,
    Reading,
    ShutDown,
    SignalAspect,
    SwitchedOff,
    ThrowSwitch,
    VoiceCall,
)
from atcs.scenario.railroad import Railroad
from atcs.world.aerials import Aerials
from atcs.world.agenda import Agenda
from atcs.world.chance import lateness_s, with_real_dwells
from atcs.world.devices import Devices
from atcs.world.faults import Faults
from atcs.world.gang import Gang
from atcs.world.logbook import Logbook
from atcs.world.monitor import Monitor
from atcs.world.outcome import Journey, Outcome
from atcs.world.signals import Signals
from atcs.world.surroundings import Surroundings
from atcs.world.train import Train
from atcs.world.unimpeded import Unimpeded
from atcs.world.wiring import Wiring
from atcs.world.yards import Yards

_SETTLE_S: Final = 5
"""Dispatch and the wayside units start this long before anything is asked of them."""
_TRACE_EVERY_S: Final = 120


class World:
    def __init__(self, railroad: Railroad) -> None:
        self._layout = layout = railroad.layout
        self._rules, scenario = layout.rules, railroad.scenario
        self.wiring = Wiring()
        self._agenda = Agenda()
        self.monitor = Monitor(layout.plant, railroad.slow_orders, self._rules.control, scenario.radio.latency_s)
        self.devices = Devices(layout, self.wiring, self._agenda)
        self.logbook = Logbook(layout)
        self.aerials = Aerials(railroad, self.wiring, self._agenda)
        self.trains: dict[str, Train] = {}
        """Those whose locomotives are switched on."""
        self.signals = Signals(layout, self.trains)
        self._around = Surroundings(
            layout,
            self.devices,
            self.signals,
            self.wiring,
            self.monitor,
            self.logbook,
            scenario.seed,
            self.trains,
            ups={train.id: train.up for train in scenario.trains},
            hotbox_detectors_m=[device.at_m for device in scenario.devices if device.kind == "hotbox_detector"],
            crews=scenario.crews,
            has_signals=self._rules.signalling == "fixed",
        )
        self.faults = Faults(scenario.faults, self._around, self.aerials)
        self.journeys: dict[str, Journey] = {}
        self._unimpeded = unimpeded = Unimpeded(layout)
        services = []
        for planned in railroad.services:
            name, due_s = planned.train, planned.depart_s
            service = with_real_dwells(planned, scenario.chance, scenario.seed)
            late_s = lateness_s(name, scenario.chance, scenario.seed)
            self.journeys[name] = Journey(name, due_s, unimpeded.running_time_s(service), late_s=late_s)
            services.append(replace(service, depart_s=due_s + late_s) if late_s else service)
        self.gangs = {
            plan.id: Gang(plan, spans, self._rules, self.wiring, self._agenda, self.monitor)
            for plan, spans in railroad.gangs
        }
        self._yards = Yards(services, self._rules.control.make_up_s, self._agenda, self._switch_on)
        self._unfinished = {*self.journeys, *self.gangs}
        self.start_s = self._traced_s = (earliest(self._agenda.next_s(), self.faults.due_s) or 0) - _SETTLE_S
        self._busy_until_s = max((service.depart_s for service in services), default=0)

    @property
    def finished(self) -> bool:
        return not self._unfinished

    @property
    def arrived(self) -> int:
        return self.logbook.arrivals

    def next_s(self, t_s: int) -> int | None:
        return t_s + 1 if self.wiring.readings else sooner(self._agenda.next_s(), self.faults.due_s)

    def busy_until_s(self) -> int:
        """The last time at which anything moved, or at which anything is due to."""
        trains = (max(t.moved_s, t.motion.go_s) for t in self.trains.values() if t.state != "wrecked")
        gangs = (gang.busy_until_s for gang in self.gangs.values())
        return max([self._busy_until_s, self.faults.busy_until_s, *trains, *gangs])

    def advance(self, t_s: int) -> None:
        self._agenda.run(t_s)
        if self.faults.due_s is not None and t_s >= self.faults.due_s:
            self.faults.act(t_s)

    def started(self, t_s: int, node: str) -> None:
        """Tell a node that has just started what its wires are saying."""
        if train := self.trains.get(node):
            train.sighted = {}
            self.wiring.call(node)
        elif gang := self.gangs.get(node):
            self.wiring.readings.pop(node, None)
            gang.use_terminal()
        else:
            self.wiring.readings[node] = [HardwareUpset(present=True)] if node == SAFETY and self.wiring.upsets else []
            self.devices.sense_all(node)
            self.signals.drop_all(t_s, node)

    def delivered(self, t_s: int, envelope: Envelope) -> None:
        body = envelope.body
        if self.monitor.dangers.present:
            self.monitor.dangers.delays.delivered(envelope)
        if type(body) is Authority and envelope.sender == SAFETY and body.holder == envelope.receiver:
            train = self.trains.get(body.holder)
            if train and train.state != "gone" and self._is_on_track(body):
                train.catch_up(t_s)  # What it has done so far is judged by what it had been told so far.
                self.monitor.told(t_s, train, body)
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
        else:
            for output in outputs:
                self._work_device(t_s, node, output)
        return any(type(output) is SwitchedOff for output in outputs) and self._switch_off(node)

    def _switch_off(self, node: str) -> bool:
        """Returns whether the node's work really is done."""
        train, gang = self.trains.get(node), self.gangs.get(node)
        if not (train and train.state == "gone") and not (gang and gang.work.to_s is not None):
            return False
        if train:
            self._busy_until_s = max(self._busy_until_s, train.moved_s)
            del self.trains[node]
            train.switch_off()
            self.aerials.switched_off(node)
        self._unfinished.discard(node)
        return True

    def plan(self, t_s: int) -> None:
        """Run ahead each train that this tick has touched, as far as nothing can happen to it unseen."""
        touched = self._around.touched
        if not touched:
            return
        for train, other in self._neighbours():
            if not train.state == other.state == "wrecked" and self.monitor.collided(t_s, train, other):
                train.wreck(t_s)
                other.wreck(t_s)
        for train in touched:
            waiting = train.state == "waiting"
            self._agenda.book(train, train.plan(t_s))
            self.aerials.follow(t_s, train)
            if waiting and train.state != "waiting":
                self._yards.left(t_s, train.service)
            if self._around.has_signals and train.state != "gone":
                train.look_out(t_s)
                if train.sighted:
                    self.signals.watch(train, train.sighted)
        for train, other in self._neighbours():
            if train.due_s is not None and not train.state == other.state == "wrecked":
                to_s = max(min(train.due_s, other.motion.end_s), t_s + 1)
                if (contact_s := self.monitor.first_contact_s(train, other, t_s + 1, to_s)) is not None:
                    self._agenda.book(train, contact_s)
        touched.clear()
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
                journey.trouble = self._trouble(self.trains.get(name))
                if "wrecked" not in journey.trouble and (outages := self.faults.holding_up(name)):
                    journey.trouble += f"; never mended: {', '.join(outages)}"
        work = [gang.work for gang in self.gangs.values()]
        passages = sorted(self.logbook.passages, key=lambda passage: passage[:2])
        journeys = list(self.journeys.values())
        faults = self.faults.records(t_s, journeys)
        return Outcome(journeys, work, passages, sorted(self.monitor.findings), t_s, faults=faults)

    def _trouble(self, train: Train | None) -> str:
        if train is None or train.way is None or train.state == "waiting":
            return "never came onto the line"
        post_m, track = train.way.post_m(train.motion.head_m)
        where = f"at km {post_m / 1000:.2f} on {track}"
        if train.state == "wrecked":
            return f"was wrecked {where}"
        if faults := self._around.conditions[train.name].faults:
            return f"stood {where}, with the fault {faults[0].kind} not mended"
        if train.motion.stalled():
            return f"stalled {where}, on a grade too steep for its locomotives"
        if train.motion.daunted():
            return f"stalled {where}, short of a descent too steep for its brakes"
        if train.journey.unimpeded_s is None:
            return f"stalled {where}, and a grade defeats it even when it runs alone"
        return f"{'was' if train.motion.speed_m_s else 'stood'} {where}"

    def _switch_on(self, service: Service) -> None:
        journey = self.journeys[service.train]
        flat_out = self._unimpeded.flat_out(service)
        self.trains[service.train] = Train(service, journey, self._around, flat_out)
        self.wiring.switched_on[service.train] = OnboardSetup(rules=self._rules, equipped=service.equipped)

    def _neighbours(self) -> list[tuple[Train, Train]]:
        """Each touched train with each that it could hit. A turnout's circuit covers all that it fouls."""
        shared, occupants = self.devices.shared, self.devices.occupants
        if not shared:
            return []
        return [
            (train, self.trains[name])
            for train in self._around.touched
            for _, circuit in train.wheels.circuits
            if circuit in shared
            for name in occupants[circuit]
            if name != train.name
        ]

    def _obey_dispatch(self, t_s: int, output: Output) -> None:
        if type(output) is ShutDown and self.wiring.shut_down_s is None:
            self.wiring.shut_down_s = t_s
            self.wiring.down[SAFETY] += 1
        elif type(output) is VoiceCall and (train := self.trains.get(output.train)):
            train.catch_up(t_s)
            train.duties.called(t_s, output)
            self.wiring.events.append({"kind": "voice_call", "train": output.train})

    def _is_on_track(self, authority: Authority) -> bool:
        return bool(authority.spans) and all(self._layout.holds(span) for span in authority.spans)

    def _work_device(self, t_s: int, unit: str, output: Output) -> None:
        """A unit is wired to its own devices only."""
        plant, layout = self._layout.plant, self._layout
        if type(output) is ThrowSwitch and 0 <= output.switch < len(plant.switches):
            switch = plant.switches[output.switch]
            if layout.unit_of(switch) == unit and self.devices.throw(t_s, switch.id, output.lie):
                names = dict.fromkeys(self.devices.occupants[switch.circuit])
                self.monitor.switch_moved(t_s, switch, [self.trains[name] for name in names])
        elif type(output) is SignalAspect and 0 <= output.signal < len(plant.signals):
            authority = output.authority
            real = authority is None or self._is_on_track(authority)
            if real and layout.unit_of(plant.signals[output.signal]) == unit:
                self.signals.show(t_s, output)
