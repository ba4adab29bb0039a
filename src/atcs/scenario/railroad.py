"""A scenario compiled into what the nodes and the world work with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from atcs.physics.air_brake import estimate_braking_ratio
from atcs.planning import solver
from atcs.protocol.addresses import CONSOLE, HANDLER, MANAGEMENT, SAFETY
from atcs.protocol.base import InputError
from atcs.protocol.plant import Position, Span
from atcs.protocol.setup import ManagementSetup, SafetySetup, Setup, WaysideSetup
from atcs.protocol.traffic import Call, Consist, Service, SlowOrder
from atcs.scenario.corridor import Corridor, Line
from atcs.scenario.coverage import gaps, handler_setup
from atcs.scenario.envelopes import unit_of
from atcs.scenario.model import (
    ALL_UNITS,
    EXTRA_GANGS,
    EXTRA_TRAINS,
    FOULING_M,
    MAIN,
    Command,
    Fault,
    Gang,
    Scenario,
    Stop,
    Train,
)
from atcs.scenario.signals import build_plant
from atcs.tables.problems import hint, quote
from atcs.track.layout import Layout
from atcs.track.margins import berth_margin_m
from atcs.track.routes import straightest

NO_SPEED_LIMIT_M_S = 150


@dataclass(frozen=True)
class Railroad:
    scenario: Scenario
    layout: Layout
    services: tuple[Service, ...]
    """In the order of the scenario's trains."""
    gangs: tuple[tuple[Gang, tuple[Span, ...]], ...]
    slow_orders: tuple[SlowOrder, ...]
    gaps: tuple[Span, ...] = ()
    """The track that no base station covers."""

    @property
    def units(self) -> list[str]:
        return sorted({circuit.unit for circuit in self.layout.plant.circuits}, key=lambda name: (len(name), name))

    @property
    def patience_s(self) -> int:
        """How long a train may stand before it is taken to be stuck. A wait for a slow yard is not held against it."""
        return self.scenario.rules.control.patience_s + max(
            (yard.interval_s for yard in self.scenario.yards), default=0
        )

    def node_names(self) -> set[str]:
        """Those of the extras that commands may start included."""
        scenario = self.scenario
        mobiles = (*(t.id for t in scenario.trains), *(g.id for g in scenario.gangs), *EXTRA_TRAINS, *EXTRA_GANGS)
        return {*self.fixed_nodes(), *mobiles}

    def check_command(self, command: Command, source: str) -> None:
        """Raises `InputError` if this railroad has nothing for the command to act on."""
        where, unit = f"{source}: the command {command.do}", command.cells.get("node")
        if unit is not None and unit not in self.units:
            raise InputError(f"{where}: no wayside unit is called {quote(unit)}; {hint(unit, self.units)}")
        if command.do == "line_switch" and not self.layout.plant.switches:
            raise InputError(f"{where}: the line has no switch; expected a siding or a crossover")

    def check_fault(self, fault: Fault, source: str) -> None:
        """Raises `InputError` if this railroad has nothing for the fault to happen to."""
        where, nodes = f"{source}: the fault {fault.kind}", sorted(self.node_names())
        if fault.node is not None and fault.node not in nodes:
            raise InputError(f"{where}: no node is called {quote(fault.node)}; {hint(fault.node, nodes)}")
        if fault.kind == "safety_hardware" and fault.node not in (None, SAFETY):
            raise InputError(f"{where}: {quote(fault.node)} is not the safety system; expected no node")
        if fault.kind.startswith("switch_") and not self.layout.plant.switches:
            raise InputError(f"{where}: the line has no switch; expected a siding or a crossover")

    def fixed_nodes(self) -> dict[str, Setup]:
        """The nodes that run from start to finish."""
        scenario, rules, plant = self.scenario, self.scenario.rules, self.layout.plant
        crossings: dict[str, Setup] = {
            device.unit: WaysideSetup(
                rules=rules, plant=plant, crossing="bridge" if device.kind == "bridge" else "diamond"
            )
            for device in scenario.devices
            if device.unit
        }
        return {
            HANDLER: handler_setup(self.scenario, plant),
            SAFETY: SafetySetup(rules=rules, plant=plant, slow_orders=self.slow_orders),
            MANAGEMENT: ManagementSetup(
                rules=rules,
                plant=plant,
                services=self.services,
                gaps=self.gaps,
                dispatching=scenario.dispatching,
                slow_orders=self.slow_orders,
                roster=scenario.roster,
                gangs=tuple((gang.id, gang.vehicle) for gang in scenario.gangs),
            ),
            **dict.fromkeys(self.units, WaysideSetup(rules=rules, plant=plant)),
            **crossings,
        }


def compile_railroad(scenario: Scenario) -> Railroad:
    """Raises `InputError` for what only shows once the track is laid."""
    if scenario.dispatching.dispatcher == "optimal" and not solver.installed():
        raise InputError(f"{scenario.source}: dispatcher: optimal needs a solver; to add it, {solver.HOW_TO_INSTALL}")
    corridor = Corridor(scenario)
    services = tuple(service_of(corridor, train) for train in scenario.trains)
    railroad = Railroad(
        scenario=scenario,
        layout=Layout(build_plant(corridor, services), scenario.rules),
        services=services,
        gangs=tuple((g, tuple(corridor.tracks[g.track].spans(g.from_m, g.to_m))) for g in scenario.gangs),
        slow_orders=tuple(_slow_orders(corridor)),
        gaps=gaps(corridor),
    )
    for service in {
        (s.entries, s.origin, s.destination, *(c.places for c in s.calls)): s for s in services[::-1]
    }.values():
        if not straightest(railroad.layout, service):
            raise InputError(
                f"{scenario.source}: stops: no way over the track takes train {service.train} to each of its stops "
                "and then to its destination; expected a crossover, or stops on other tracks"
            )
    for fault in scenario.faults:
        railroad.check_fault(fault, f"{scenario.source}: faults")
    for command in scenario.commands:
        railroad.check_command(command, f"{scenario.source}: commands")
    _check_names(railroad)
    return railroad


def _check_names(railroad: Railroad) -> None:
    """Only now is it known how many wayside units there are."""
    scenario, nodes = railroad.scenario, railroad.node_names()
    for where, names in (
        ("external", scenario.external),
        ("[radio], key units", [name for name in scenario.radio.units if name != ALL_UNITS]),
        ("message_faults", [name for f in scenario.message_faults for name in (f.sender, f.receiver) if name]),
    ):
        for name in names:
            if name not in nodes and (name, where) != (CONSOLE, "message_faults"):
                units = ", ".join(railroad.units)
                raise InputError(f"{scenario.source}: {where}: no node is called {name!r}; the units are {units}")


def consist_of(train: Train) -> Consist:
    ratio = train.braking_ratio or estimate_braking_ratio(
        train.mass_kg, train.cars + train.locomotives, train.passenger
    )
    return Consist(
        length_m=train.length_m,
        mass_kg=train.mass_kg,
        power_w=train.power_w,
        cars=train.cars,
        axles=train.axles,
        locomotives=train.locomotives,
        remote_locomotives=train.remote_locomotives,
        braking_permille=max(round(ratio * 1000), 1),
        max_speed_mm_s=int((train.max_speed_m_s or NO_SPEED_LIMIT_M_S) * 1000),
        passenger=train.passenger,
        train_class=train.train_class,
        unit=unit_of(train.locomotive) if train.locomotive else None,
    )


def service_of(corridor: Corridor, train: Train) -> Service:
    scenario, main = corridor.scenario, corridor.tracks[MAIN]
    from_yard = train.from_m in (None, scenario.from_m if train.up else scenario.to_m)
    on_duty_s = None if train.duty_before_s is None else train.depart_s - train.duty_before_s
    yard_m = None if train.to_m is not None else scenario.to_m if train.up else scenario.from_m

    def on_main(post_m: int | None) -> Position | None:
        return None if post_m is None else main.position(post_m, arriving_up=train.up)

    return Service(
        train=train.id,
        consist=consist_of(train),
        priority=train.priority,
        depart_s=train.depart_s,
        up=train.up,
        entries=corridor.yard_ends(high=not train.up) if from_yard else (),
        origin=None if from_yard else on_main(train.from_m),
        exits=corridor.yard_ends(high=train.up) if train.to_m is None else (),
        destination=on_main(train.to_m),
        entry_speed_mm_s=int(train.entry_speed_m_s * 1000),
        calls=tuple(_calls(corridor, train)),
        equipped=train.equipped,
        off_duty_s=None if on_duty_s is None else on_duty_s + scenario.crews.hours_s,
        relief_s=scenario.crews.relief_s,
        crew_hours_s=scenario.crews.hours_s,
        yard_interval_s=next((yard.interval_s for yard in scenario.yards if yard.at_m == yard_m), 0),
        locomotive=train.lead_locomotive,
        crew=train.crew,
    )


def _calls(corridor: Corridor, train: Train) -> Iterator[Call]:
    """A track must hold the train both as it comes to a stop and as it leaves."""
    for stop in train.stops:
        after = replace(train, **stop.make_up._asdict()) if stop.make_up else train
        places = _places(corridor, max(train, after, key=lambda train: train.length_m), stop)
        yield Call(
            places=places,
            dwell_s=stop.dwell_s,
            not_before_s=stop.not_before_s,
            off_main=stop.clear_of_main or stop.track is not None,
            passing=stop.passing,
            crew_change=stop.crew_change,
            consist=consist_of(after) if stop.make_up else None,
        )
        train = after


def _places(corridor: Corridor, train: Train, stop: Stop) -> tuple[Position, ...]:
    lines = [line for line in corridor.lines if line.from_m <= stop.at_m <= line.to_m]
    if stop.clear_of_main or stop.track is not None:
        lines = [
            line
            for line in corridor.tracks.values()
            if line.from_m - 2 <= stop.at_m <= line.to_m + 2
            and stop.track in (None, line.name)
            and not (stop.clear_of_main and line.kind not in ("siding", "spur"))
        ]
        if not stop.passing:
            lines = _that_fit(corridor.scenario, train, stop, lines)
    places = [line.position(min(max(stop.at_m, line.from_m), line.to_m), arriving_up=train.up) for line in lines]
    if stop.clear_of_main:
        places = [
            line.position(_in_the_clear_m(corridor.scenario, train, stop, line), arriving_up=train.up) for line in lines
        ]
    return tuple(places)


def _in_the_clear_m(scenario: Scenario, train: Train, stop: Stop, line: Line) -> int:
    """The nearest place to a stop's post at which the whole train is between the clearance points."""
    margin_m = FOULING_M + berth_margin_m(scenario.rules.control, at_interlocking=False)
    behind_m, ahead_m = margin_m + train.length_m, FOULING_M + berth_margin_m(scenario.rules.control) // 2
    if train.up:
        return min(max(stop.at_m, line.from_m + behind_m), line.to_m - ahead_m)
    return max(min(stop.at_m, line.to_m - behind_m), line.from_m + ahead_m)


def _that_fit(scenario: Scenario, train: Train, stop: Stop, lines: list[Line]) -> list[Line]:
    needed_m = train.length_m + berth_margin_m(scenario.rules.control) + 2 * FOULING_M
    fitting = [line for line in lines if line.kind not in ("siding", "spur") or line.to_m - line.from_m >= needed_m]
    if not fitting:
        have = " and ".join(f"{line.name} has {line.to_m - line.from_m} m" for line in lines) or "there is none"
        raise InputError(
            f"{scenario.source}: stops: train {train.id} at {scenario.posts.name(stop.at_m, 3)} "
            f"needs a track of {needed_m} m from switch to switch, and {have}"
        )
    return fitting


def _slow_orders(corridor: Corridor) -> list[SlowOrder]:
    orders = []
    for order in corridor.scenario.slow_orders:
        spans = corridor.spans(order.from_m, order.to_m, order.track)
        speed_mm_s = int(order.speed_m_s * 1000)
        orders.append(SlowOrder(spans=spans, speed_mm_s=speed_mm_s, start_s=order.start_s, end_s=order.end_s))
    return orders
