"""The railroad as it really is. A tick is `advance`, then `readings` and `take` for each node called, then `plan`."""

from math import inf
from typing import Final

from msgspec.structs import replace

from atcs.physics.locomotive import Locomotive
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.messages import Authority, Envelope
from atcs.protocol.node import earliest, sooner
from atcs.protocol.panels import NoticePosted, OrderFilled
from atcs.protocol.plant import Switch
from atcs.protocol.setup import OnboardSetup
from atcs.protocol.traffic import FULL_TANK_L, Service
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
from atcs.scenario import model
from atcs.scenario.railroad import Railroad
from atcs.world.aerials import Aerials
from atcs.world.agenda import Agenda
from atcs.world.chance import lateness_s, with_real_dwells
from atcs.world.crews.hand_switches import WALK_M
from atcs.world.faults import Faults
from atcs.world.gangs.gang import Gang
from atcs.world.logbook import Logbook
from atcs.world.monitor import Monitor
from atcs.world.outcome import Journey, Outcome
from atcs.world.surroundings import Surroundings
from atcs.world.trackside.crossings import Crossing, Highway
from atcs.world.trackside.devices import Devices
from atcs.world.trackside.signals import Signals
from atcs.world.trains.engine import Engine
from atcs.world.trains.train import Train
from atcs.world.trains.yards import Yards
from atcs.world.unimpeded import Unimpeded
from atcs.world.wiring import Wiring

_SETTLE_S: Final = 5
"""Dispatch and the wayside units start this long before anything is asked of them."""
_TRACE_EVERY_S: Final = 120


class World:
    def __init__(self, railroad: Railroad) -> None:
        self._layout = layout = railroad.layout
        self._rules, scenario = layout.rules, railroad.scenario
        self.wiring = Wiring()
        self.agenda = Agenda()
        self.monitor = Monitor(layout.plant, railroad.slow_orders, self._rules.control, scenario.radio.latency_s)
        self.devices = Devices(layout, self.wiring, self.agenda)
        self.logbook = Logbook(layout)
        self.aerials = Aerials(railroad, self.wiring, self.agenda)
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
            ups={},
            hotbox_detectors_m=[device.at_m for device in scenario.devices if device.kind == "hotbox_detector"],
            crews=scenario.crews,
            has_signals=self._rules.signalling == "fixed",
        )
        self.faults = Faults(scenario.faults, self._around, self.aerials)
        self.journeys: dict[str, Journey] = {}
        self._unimpeded = Unimpeded(layout)
        self._chance = scenario.chance
        self._locomotives: dict[str, Locomotive | None] = {}
        self._fuel_l = {vehicle.id: vehicle.fuel_l for vehicle in scenario.roster}
        services = [self._expect(*pair) for pair in zip(scenario.trains, railroad.services, strict=True)]
        self.gangs = {plan.id: Gang(plan, self._around, self.agenda, self.aerials) for plan in scenario.gangs}
        self._yards = Yards(services, self._rules.control.make_up_s, self.agenda, self._switch_on)
        self._struck_off: set[str] = set()
        self._unfinished = {*self.journeys, *self.gangs}
        ordered_s = (command.start_s for command in scenario.commands if command.do in ("start_train", "start_gang"))
        self.start_s = self._traced_s = (earliest(self.agenda.next_s(), self.faults.due_s, *ordered_s) or 0) - _SETTLE_S
        self.crossings: dict[str, Crossing] = {}
        """By their units."""
        for device in scenario.devices:
            if unit := device.unit:
                self.crossings[unit] = Crossing(device, unit, self._around, self.agenda)
                self.crossings[unit].expect(self.start_s + _SETTLE_S)
            elif device.kind == "highway_crossing":
                self._around.highways[device.at_m] = Highway(device, self._around, self.agenda)
        self._busy_until_s = max((service.depart_s for service in services), default=0)

    @property
    def finished(self) -> bool:
        return not self._unfinished

    @property
    def arrived(self) -> int:
        return self.logbook.arrivals

    def keep_busy(self, until_s: int) -> None:
        self._busy_until_s = max(self._busy_until_s, until_s)

    def add_train(self, train: model.Train, service: Service) -> None:
        service = self._expect(train, service)
        self._yards.add(service)
        self._unfinished.add(train.id)
        self.keep_busy(service.depart_s)

    def add_gang(self, plan: model.Gang) -> None:
        self.gangs[plan.id] = Gang(plan, self._around, self.agenda, self.aerials)
        self._unfinished.add(plan.id)

    def change_work(self, service: Service) -> None:
        """Its delay is reckoned by its new work. Its crew learns of that from its computer."""
        journey = self.journeys[service.train]
        journey.unimpeded_s, journey.unimpeded_use = self._unimpeded.alone(service, self._locomotives[service.train])

    def strike_off(self, t_s: int, name: str) -> None:
        """One whose node is running is finished once that has signed off."""
        if self.journeys.pop(name, None):
            self._yards.strike_off(name)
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

    def next_s(self, t_s: int) -> int | None:
        return t_s + 1 if self.wiring.readings else sooner(self.agenda.next_s(), self.faults.due_s)

    def busy_until_s(self) -> int:
        """The last time at which anything moved, or at which anything is due to."""
        trains = (max(t.moved_s, t.motion.go_s) for t in self.trains.values() if t.state != "wrecked")
        gangs = (gang.busy_until_s(self.agenda.now_s) for gang in self.gangs.values())
        return max([self._busy_until_s, self.faults.busy_until_s, *trains, *gangs])

    def advance(self, t_s: int) -> None:
        self.agenda.run(t_s)
        if self.faults.due_s is not None and t_s >= self.faults.due_s:
            self.faults.act(t_s)
            for train in self.trains.values():
                if train.condition.faults and train.condition.has("engine_overheat", "oil_leak"):
                    self._watch_engine(train)

    def started(self, t_s: int, node: str) -> None:
        """Tell a node that has just started what its wires are saying."""
        if train := self.trains.get(node):
            train.sighted = {}
            self.wiring.call(node)
        elif gang := self.gangs.get(node):
            self.wiring.readings.pop(node, None)
            gang.use_terminal(t_s)
        elif crossing := self.crossings.get(node):
            self.wiring.readings.pop(node, None)
            crossing.use_unit()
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
        elif crossing := self.crossings.get(node):
            crossing.take(t_s, outputs)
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
            if engine := self._around.engines.pop(node, None):
                self.agenda.book(engine, None)
        if node in self._struck_off:
            del self.gangs[node]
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
            self.agenda.book(train, train.plan(t_s))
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
                    self.agenda.book(train, contact_s)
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
        work = [gang.work for name, gang in self.gangs.items() if name not in self._struck_off]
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
        if isinstance(engine := self._around.engines.get(train.name), Engine) and engine.stopped_by:
            return f"stood {where}, with its locomotive {engine.stopped_by}"
        if train.by_hand:
            return f"was left {where} by the person who drove it"
        if train.motion.stalled():
            return f"stalled {where}, on a grade too steep for its locomotives"
        if train.motion.daunted():
            return f"stalled {where}, short of a descent too steep for its brakes"
        if train.journey.unimpeded_s is None:
            return f"stalled {where}, and a grade defeats it even when it runs alone"
        return f"{'was' if train.motion.speed_m_s else 'stood'} {where}"

    def _expect(self, train: model.Train, planned: Service) -> Service:
        """Returns its run as it will really be."""
        name, due_s, seed = planned.train, planned.depart_s, self._around.seed
        service, late_s = with_real_dwells(planned, self._chance, seed), lateness_s(name, self._chance, seed)
        running_s, use = self._unimpeded.alone(service, train.locomotive)
        self.journeys[name] = Journey(name, due_s, running_s, late_s=late_s, unimpeded_use=use)
        self._locomotives[name] = train.locomotive
        self._around.ups[name] = train.up
        self.aerials.expect(train)
        return replace(service, depart_s=due_s + late_s) if late_s else service

    def _switch_on(self, service: Service) -> None:
        journey = self.journeys[service.train]
        flat_out, locomotive = self._unimpeded.flat_out(service), self._locomotives[service.train]
        train = self.trains[service.train] = Train(service, journey, self._around, flat_out, locomotive)
        if service.locomotive in self._fuel_l or train.condition.has("engine_overheat", "oil_leak"):
            self._watch_engine(train)
        self.wiring.switched_on[service.train] = OnboardSetup(rules=self._rules, equipped=service.equipped)

    def _watch_engine(self, train: Train) -> None:
        if train.name not in self._around.engines:
            fuel_l = self._fuel_l.get(train.service.locomotive or "")
            report_s = None if fuel_l is None else self._rules.control.health_report_s
            engine = Engine(train, FULL_TANK_L if fuel_l is None else fuel_l, report_s, self.wiring, self.agenda)
            self._around.engines[train.name] = engine
            self.agenda.book(engine, self.agenda.now_s + 1)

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
        elif type(output) is NoticePosted:
            self.monitor.posted(t_s, output.notice, lifted=output.lifted)

    def _is_on_track(self, authority: Authority) -> bool:
        return bool(authority.spans) and all(self._layout.holds(span) for span in authority.spans)

    def _crew_is_at(self, t_s: int, switch: Switch) -> bool:
        post_m = self._layout.points_m(switch)
        limits_m = (gang.limits_m for gang in self.gangs.values() if gang.on_track)
        by_gang = any(low_m - WALK_M <= post_m <= high_m + WALK_M for low_m, high_m in limits_m)
        return by_gang or any(train.can_reach(t_s, post_m) for train in self.trains.values())

    def _work_device(self, t_s: int, unit: str, output: Output) -> None:
        """A unit is wired to its own devices only."""
        plant, layout = self._layout.plant, self._layout
        if type(output) is ThrowSwitch and 0 <= output.switch < len(plant.switches):
            switch = plant.switches[output.switch]
            if layout.unit_of(switch) != unit:
                return
            if switch.hand and not self._crew_is_at(t_s, switch):
                self.devices.sense(self.devices.motors[switch.id])
            elif self.devices.throw(t_s, switch.id, output.lie):
                names = dict.fromkeys(self.devices.occupants[switch.circuit])
                self.monitor.switch_moved(t_s, switch, [self.trains[name] for name in names])
        elif type(output) is SignalAspect and 0 <= output.signal < len(plant.signals):
            authority = output.authority
            real = authority is None or self._is_on_track(authority)
            if real and layout.unit_of(plant.signals[output.signal]) == unit:
                self.signals.show(t_s, output)
