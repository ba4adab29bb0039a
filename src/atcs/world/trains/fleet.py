"""All the trains of a run: makes each one when it is due, runs them ahead, and finds where two of them meet."""

from collections.abc import Iterable

from msgspec.structs import replace

from atcs.physics.locomotive import Locomotive
from atcs.protocol.setup import OnboardSetup
from atcs.protocol.traffic import FULL_TANK_L, Service
from atcs.scenario import model
from atcs.world.chance import lateness_s, with_real_dwells
from atcs.world.outcome import Journey
from atcs.world.surroundings import Surroundings
from atcs.world.trains.engine import Engine
from atcs.world.trains.train import Train
from atcs.world.trains.yards import Yards
from atcs.world.unimpeded import Unimpeded


class Fleet:
    def __init__(self, scenario: model.Scenario, planned: Iterable[Service], around: Surroundings) -> None:
        self._around = around
        self._rules = around.layout.rules
        self._chance = scenario.chance
        self._fuel_l = {vehicle.id: vehicle.fuel_l for vehicle in scenario.roster}
        self._locomotives: dict[str, Locomotive | None] = {}
        self._unimpeded = Unimpeded(around.layout)
        self.journeys: dict[str, Journey] = {}
        services = [self._expect(*pair) for pair in zip(scenario.trains, planned, strict=True)]
        self._yards = Yards(services, self._rules.control.make_up_s, around.agenda, self._switch_on)
        self.busy_until_s = max((service.depart_s for service in services), default=0)
        """The last departure, or the last move of a train that has since been switched off."""

    def add(self, train: model.Train, planned: Service) -> None:
        service = self._expect(train, planned)
        self._yards.add(service)
        self.busy_until_s = max(self.busy_until_s, service.depart_s)

    def change_work(self, service: Service) -> None:
        """Its delay is reckoned by its new work. Its crew learns of that from its computer."""
        journey = self.journeys[service.train]
        journey.unimpeded_s, journey.unimpeded_use = self._unimpeded.alone(service, self._locomotives[service.train])

    def strike_off(self, name: str) -> None:
        if self.journeys.pop(name, None):
            self._yards.strike_off(name)

    def switch_off(self, train: Train) -> None:
        around = self._around
        self.busy_until_s = max(self.busy_until_s, train.moved_s)
        del around.trains[train.name]
        train.switch_off()
        around.aerials.switched_off(train.name)
        if engine := around.engines.pop(train.name, None):
            around.agenda.book(engine, None)

    def watch_faulty_engines(self) -> None:
        for train in self._around.trains.values():
            if train.condition.faults and train.condition.has("engine_overheat", "oil_leak"):
                self._watch_engine(train)

    def plan(self, t_s: int) -> None:
        """Run ahead each train that this tick has touched, as far as nothing can happen to it unseen."""
        around = self._around
        for train, other in self._neighbours():
            if not train.state == other.state == "wrecked" and around.monitor.collided(t_s, train, other):
                train.wreck(t_s)
                other.wreck(t_s)
        for train in around.touched:
            waiting = train.state == "waiting"
            around.agenda.book(train, train.plan(t_s))
            around.aerials.follow(t_s, train)
            if waiting and train.state != "waiting":
                self._yards.left(t_s, train.service)
            if around.has_signals and train.state != "gone":
                train.lookout.look(t_s, train, train.way)
                if train.lookout.sighted:
                    around.signals.watch(train, train.lookout.sighted)
        for train, other in self._neighbours():
            if train.due_s is not None and not train.state == other.state == "wrecked":
                to_s = max(min(train.due_s, other.motion.end_s), t_s + 1)
                if (contact_s := around.monitor.first_contact_s(train, other, t_s + 1, to_s)) is not None:
                    around.agenda.book(train, contact_s)
        around.touched.clear()

    def _neighbours(self) -> list[tuple[Train, Train]]:
        """Each touched train with each that it could hit. A turnout's circuit covers all that it fouls."""
        shared, occupants = self._around.devices.shared, self._around.devices.occupants
        if not shared:
            return []
        return [
            (train, self._around.trains[name])
            for train in self._around.touched
            for _, circuit in train.wheels.circuits
            if circuit in shared
            for name in occupants[circuit]
            if name != train.name
        ]

    def _expect(self, train: model.Train, planned: Service) -> Service:
        """Returns its run as it will really be."""
        name, due_s, seed = planned.train, planned.depart_s, self._around.seed
        service, late_s = with_real_dwells(planned, self._chance, seed), lateness_s(name, self._chance, seed)
        running_s, use = self._unimpeded.alone(service, train.locomotive)
        self.journeys[name] = Journey(name, due_s, running_s, late_s=late_s, unimpeded_use=use)
        self._locomotives[name] = train.locomotive
        self._around.ups[name] = train.up
        self._around.aerials.expect(train)
        return replace(service, depart_s=due_s + late_s) if late_s else service

    def _switch_on(self, service: Service) -> None:
        journey = self.journeys[service.train]
        flat_out, locomotive = self._unimpeded.flat_out(service), self._locomotives[service.train]
        train = self._around.trains[service.train] = Train(service, journey, self._around, flat_out, locomotive)
        if service.locomotive in self._fuel_l or train.condition.has("engine_overheat", "oil_leak"):
            self._watch_engine(train)
        self._around.wiring.switched_on[service.train] = OnboardSetup(rules=self._rules, equipped=service.equipped)

    def _watch_engine(self, train: Train) -> None:
        around = self._around
        if train.name not in around.engines:
            fuel_l = self._fuel_l.get(train.service.locomotive or "")
            report_s = None if fuel_l is None else self._rules.control.health_report_s
            engine = Engine(train, FULL_TANK_L if fuel_l is None else fuel_l, report_s, around.wiring, around.agenda)
            around.engines[train.name] = engine
            around.agenda.book(engine, around.agenda.now_s + 1)
